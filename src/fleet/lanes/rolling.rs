//! Rolling traffic on lanes. A robot that is free is booked one more drive, into the timetable that
//! the others are keeping, and whoever stands in its way steps aside first.

use std::collections::VecDeque;

use super::attempt::{Attempt, Choices, Manner};
use super::catalogue::Catalogue;
use super::charging::is_on_charger;
use super::drive::step_j;
use super::ends::{Ends, is_at};
use super::people::Traffic as People;
use super::search::MARGINS_M;
use super::timetable::{Departure, HEADWAY_S, Timetable};
use super::{Scene, Step, Sweep, top_speed_mps};
use crate::fleet::Request;
use crate::fleet::floor::{Vehicle, Vehicles};
use crate::fleet::rolling::standing::{self, Place, Stander};
use crate::fleet::rolling::{Call, Outset, Purpose, Stride, Traffic, Ways, steps_in};
use crate::geometry::Pose;
use crate::plan::Failure;
use crate::robot::Gear;
use crate::search::Budget;

/// A robot for which no drive was found is tried again after this long, and then twice as long.
const RETRY_S: f64 = 1.0;
const MOST_RETRY_S: f64 = 16.0;
/// After so many failures, a narrower margin is tried.
const FAILURES_PER_MARGIN: usize = 4;

pub struct Rolling {
    request: Request,
    /// Without their loads.
    vehicles: Vec<Vehicle>,
    step_s: f64,
    now: Step,
    /// The drives that are not yet over, or only just.
    timetable: Timetable,
    bodies: Vec<Body>,
    /// Whether anything has happened that could let a robot set off.
    is_stirred: bool,
}

struct Body {
    pose: Pose,
    gear: Gear,
    booked: VecDeque<Departure>,
    calls: Vec<Call>,
    soc: Option<f64>,
    place: Place,
    failures: usize,
    retry_from: Step,
    is_halted: bool,
}

impl Body {
    fn last_pose(&self) -> Pose {
        self.booked.back().map_or(self.pose, |it| it.drive.end())
    }

    fn arrival(&self, now: Step) -> Step {
        self.booked.back().map_or(now, |it| it.start + it.drive.steps())
    }

    /// The call that it is at when its drives are over.
    fn call_at_end(&self) -> Option<&Call> {
        self.calls
            .first()
            .filter(|it| it.purpose != Purpose::Wait && is_at(self.last_pose(), it.at))
    }

    fn booked_j(&self, vehicle: &Vehicle, now: Step, step_s: f64) -> f64 {
        let of_drive = |it: &Departure| {
            let done = (now - it.start).clamp(0, it.drive.steps()) as usize;
            let waits = (it.start - it.stood_from.max(now)).max(0) as f64;
            it.drive.energy_j() - it.drive.spent_j[done]
                + waits * step_s * vehicle.site.robot.idle_power_w
        };
        self.booked.iter().map(of_drive).sum()
    }
}

impl Rolling {
    pub fn new(vehicles: &Vehicles, request: &Request, budget: &Budget) -> Result<Self, Failure> {
        let scene = Scene::new(vehicles, request);
        let body = |&pose: &Pose| {
            let (gear, booked, calls, soc, failures, retry_from, is_halted) = Default::default();
            Body {
                pose,
                place: Place::Aside(pose.into()),
                gear,
                booked,
                calls,
                soc,
                failures,
                retry_from,
                is_halted,
            }
        };
        Ok(Self {
            bodies: Ends::new(&scene, &People::default(), budget)?
                .starts
                .iter()
                .map(body)
                .collect(),
            request: request.clone(),
            vehicles: vehicles.each.clone(),
            step_s: scene.step_s,
            now: 0,
            timetable: Timetable::default(),
            is_stirred: true,
        })
    }

    /// With the heavier of its load now and its load after the call that it is about to make.
    fn laden(&self, robot: usize) -> Vehicle {
        let (body, vehicle) = (&self.bodies[robot], &self.vehicles[robot]);
        let loads = body.calls.iter().take(1 + usize::from(body.call_at_end().is_some()));
        Vehicle {
            mass_kg: vehicle.mass_kg + loads.fold(0.0, |most, it| it.load_kg.max(most)),
            ..vehicle.clone()
        }
    }

    fn choose_places(&mut self) {
        let standers = self.bodies.iter().zip(&self.vehicles).map(|(body, vehicle)| Stander {
            site: &vehicle.site,
            pose: body.last_pose(),
            calls: &body.calls,
            is_fixed: body.is_halted,
            before: body.place,
        });
        let places = standing::places(&standers.collect::<Vec<_>>());
        for (body, place) in self.bodies.iter_mut().zip(places) {
            if std::mem::replace(&mut body.place, place) != place {
                (body.failures, body.retry_from) = (0, 0);
            }
        }
    }

    /// Books the drive to a robot's place, after any that clear its way.
    fn book(&mut self, robot: usize, budget: &Budget) -> bool {
        let robots = 0..self.bodies.len();
        for (i, member) in self.request.robots.iter_mut().enumerate() {
            let booked_j = self.bodies[i].booked_j(&self.vehicles[i], self.now, self.step_s);
            let charge = member.robot.battery.zip(self.bodies[i].soc);
            member.soc = charge.map(|(battery, soc)| battery.least_soc_after(soc, booked_j));
        }
        let vehicles: Vec<_> = robots.clone().map(|it| self.laden(it)).collect();
        let scene = Scene { request: &self.request, vehicles: &vehicles, step_s: self.step_s };
        let starts: Vec<Pose> = self.bodies.iter().map(Body::last_pose).collect();
        let goals = self.bodies.iter().map(|body| body.place.at()).collect();
        let ends =
            Ends { least_gap_m: self.least_gap_m(robot, &starts), starts, goals, lone: Vec::new() };

        let failures = self.bodies[robot].failures;
        let margin_m = MARGINS_M[(failures / FAILURES_PER_MARGIN).min(MARGINS_M.len() - 1)];
        let mut catalogue = Catalogue::new(&scene, &ends, margin_m, budget);
        let manner = |body: &Body| Manner {
            stays: body.is_halted
                || body.call_at_end().is_some_and(|it| it.purpose != Purpose::Work && failures < 2),
            is_hasty: body.calls.is_empty() || failures % 2 == 1,
            fussiness: failures / 2 % 3,
            ..Manner::default()
        };
        let manners = self.bodies.iter().map(manner).collect();
        let choices = Choices { order: Vec::new(), manners, explorer: Some(robot) };
        let times = |body: &Body| {
            let work = body.call_at_end().filter(|it| it.purpose == Purpose::Work);
            let arrival = body.arrival(self.now);
            (arrival, arrival + work.map_or(0, |it| steps_in(it.dwell_s, self.step_s) as Step))
        };
        let times = self.bodies.iter().map(times);
        let mut attempt =
            Attempt::resume(&mut catalogue, &ends, &choices, self.timetable.clone(), times);
        if !attempt.send(robot) {
            return false;
        }
        for departure in &attempt.timetable.departures[self.timetable.departures.len()..] {
            let body = &mut self.bodies[departure.robot];
            body.booked.push_back(departure.clone());
            if departure.robot != robot && body.calls.is_empty() {
                body.place = Place::Aside(departure.drive.end().into());
            }
        }
        self.timetable = attempt.timetable;
        true
    }

    /// Between a robot, where it stands and where it is going, and the others where they stand.
    fn least_gap_m(&self, robot: usize, stands: &[Pose]) -> f64 {
        let body = |of: usize, pose| Sweep::new(&self.request.robots[of].robot, [pose]);
        let place = self.bodies[robot].place;
        let is_still = |other: &Body| other.is_halted || other.call_at_end().is_some();
        let at_place = matches!(place, Place::Call(at) if at.yaw.is_some())
            .then(|| body(robot, place.at().pose()));
        let own = body(robot, stands[robot]);
        let gaps_m = (0..stands.len()).filter(|&other| other != robot).flat_map(|other| {
            let theirs = body(other, stands[other]);
            let to_place_m = at_place
                .as_ref()
                .filter(|_| is_still(&self.bodies[other]))
                .map(|it| it.gap_m(&theirs));
            to_place_m.filter(|&it| it > 0.0).into_iter().chain([own.gap_m(&theirs)])
        });
        gaps_m.fold(f64::INFINITY, f64::min).max(MARGINS_M[MARGINS_M.len() - 1] / 2.0)
    }
}

impl Traffic for Rolling {
    fn step_s(&self) -> f64 {
        self.step_s
    }

    fn cell_m(&self) -> f64 {
        top_speed_mps(&self.request) * self.step_s
    }

    fn pose(&self, robot: usize) -> Pose {
        self.bodies[robot].pose
    }

    fn outset(&self, robot: usize) -> Outset {
        let body = &self.bodies[robot];
        if self.is_at_call(robot) {
            return Outset { at: body.pose.point, ..Outset::default() };
        }
        Outset {
            at: body.last_pose().point,
            in_s: (body.arrival(self.now) - self.now) as f64 * self.step_s,
            energy_j: body.booked_j(&self.vehicles[robot], self.now, self.step_s),
        }
    }

    fn direct(&mut self, robot: usize, calls: &[Call], soc: Option<f64>) {
        let (body, gist) = (&mut self.bodies[robot], |it: &Call| (it.purpose, it.at));
        self.is_stirred |= !body.calls.iter().take(2).map(gist).eq(calls.iter().take(2).map(gist));
        (body.calls, body.soc) = (calls.to_vec(), soc);
    }

    fn halt(&mut self, robot: usize, _: &mut Ways) {
        (self.bodies[robot].is_halted, self.is_stirred) = (true, true);
    }

    fn plan(&mut self, _: &mut Ways, _: &Budget, budget: &Budget) -> Result<(), Failure> {
        let is_due = |it: &Body| it.failures > 0 && it.retry_from == self.now;
        if !std::mem::take(&mut self.is_stirred) && !self.bodies.iter().any(is_due) {
            return Ok(());
        }
        self.choose_places();
        let mut robots: Vec<usize> = (0..self.bodies.len()).collect();
        // Those that leave a call's place go first, since another may be waiting to take it.
        let per_s =
            |robot: usize| self.bodies[robot].calls.first().map_or(f64::INFINITY, |it| it.per_s);
        let is_called = |robot: usize| matches!(self.bodies[robot].place, Place::Call(_));
        robots
            .sort_by(|&a, &b| is_called(a).cmp(&is_called(b)).then(per_s(b).total_cmp(&per_s(a))));
        for last_round in [false, true] {
            for &robot in &robots {
                let (body, to) = (&self.bodies[robot], self.bodies[robot].place.at());
                let is_free =
                    body.booked.is_empty() && !body.is_halted && body.retry_from <= self.now;
                let is_taken = |(i, other): (usize, &Body)| {
                    let reach_m = self.request.robots[i].robot.radius_m
                        + self.request.robots[robot].robot.radius_m;
                    i != robot && other.last_pose().point.distance(to.point) < reach_m
                };
                if !is_free
                    || is_at(body.pose, to)
                    || (!last_round && self.bodies.iter().enumerate().any(is_taken))
                {
                    continue;
                }
                let is_booked = self.book(robot, budget);
                budget.check()?;
                let body = &mut self.bodies[robot];
                body.failures = if is_booked { 0 } else { body.failures + 1 };
                let pause_s = (RETRY_S * (body.failures as f64 / 2.0).exp2()).min(MOST_RETRY_S);
                body.retry_from =
                    self.now + if is_booked { 0 } else { steps_in(pause_s, self.step_s) as Step };
            }
        }
        Ok(())
    }

    fn is_at_call(&self, robot: usize) -> bool {
        let body = &self.bodies[robot];
        body.calls.first().is_some_and(|call| {
            let dwell =
                if call.purpose == Purpose::Work { steps_in(call.dwell_s, self.step_s) } else { 1 };
            call.purpose != Purpose::Wait
                && is_at(body.pose, call.at)
                && body.booked.front().is_none_or(|it| it.start >= self.now + dwell as Step)
        })
    }

    fn is_under_way(&self) -> bool {
        self.bodies.iter().any(|body| !body.booked.is_empty())
    }

    /// A timetable has no room for a body that stops short, so one robot's delay is everybody's.
    fn advance(&mut self, _: &Ways, is_late: &dyn Fn(usize) -> bool) -> Vec<Stride> {
        let (now, robots) = (self.now, 0..self.bodies.len());
        let is_held = robots.clone().any(is_late);
        let scene = Scene { request: &self.request, vehicles: &self.vehicles, step_s: self.step_s };
        let (mut strides, at_calls) =
            (Vec::new(), Vec::from_iter(robots.map(|it| self.is_at_call(it))));
        for (((body, vehicle), member), is_at_call) in
            self.bodies.iter_mut().zip(&self.vehicles).zip(&self.request.robots).zip(at_calls)
        {
            let from = body.pose;
            if let Some(next) = body.booked.front().filter(|it| it.start <= now && !is_held) {
                let done = (now + 1 - next.start).min(next.drive.steps());
                body.pose = next.drive.poses[done as usize];
                if done == next.drive.steps() {
                    body.booked.pop_front();
                    self.is_stirred = true;
                }
            }
            let load_kg = body.calls.first().map_or(0.0, |call| call.load_kg);
            let laden = Vehicle { mass_kg: vehicle.mass_kg + load_kg, ..vehicle.clone() };
            let energy_j = step_j(&laden, (from, body.pose), &mut body.gear, self.step_s);
            body.soc = body
                .soc
                .zip(member.robot.battery)
                .map(|(soc, it)| it.least_soc_after(soc, energy_j));
            if let Some(call) = body.calls.first_mut().filter(|_| is_at_call) {
                call.dwell_s = (call.dwell_s - self.step_s).max(0.0);
            }
            strides.push(Stride {
                to: body.pose,
                energy_j,
                charges: from == body.pose && is_on_charger(&scene, from),
            });
        }
        self.now += Step::from(!is_held);
        let headway = steps_in(HEADWAY_S, self.step_s) as Step;
        self.timetable.departures.retain(|it| it.start + it.drive.steps() + headway >= now);
        strides
    }
}
