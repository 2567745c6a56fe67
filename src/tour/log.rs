//! Writes a plan down as the robot goes: its poses, its stops, and the time and charge at each.
//! On a schedule it leaves the stays out, as they depend on what follows.

use super::stays::with_stays;
use super::{Place, Plan, Request, STILL, Stop, StopKind};
use crate::geometry::{Point, wrap_angle};
use crate::plan::{PathPose, Status};
use crate::robot::{Control, Gear};
use crate::site::Effort;

#[derive(Debug, Clone)]
pub struct Log<'a> {
    request: &'a Request,
    pub plan: Plan,
    here: PathPose,
    /// The charge if all of the margin has been used.
    least_soc: Option<f64>,
    /// Of a robot without a `drive`.
    gear: Gear,
    legs: Vec<Leg>,
    /// The energy, the length and the time at the last visit.
    visited: (f64, f64, f64),
}

/// A finished plan, which has not yet been held to the battery.
pub struct Driven {
    pub plan: Plan,
    /// One for each visit.
    pub legs: Vec<Leg>,
    least_soc_at_end: Option<f64>,
}

#[derive(Debug, Clone, Copy)]
pub struct Leg {
    pub energy_j: f64,
    pub length_m: f64,
    pub duration_s: f64,
    /// On arrival, if all of the margin has been used.
    least_soc: Option<f64>,
}

impl Driven {
    /// The plan, if it keeps to the battery and to the schedule.
    pub fn kept(&self, request: &Request, is_rescue: bool) -> Option<Plan> {
        let reserve = request.robot.reserve;
        if request.schedule.is_empty() {
            return self.keeps(reserve, is_rescue).then(|| self.plan.clone());
        }
        let spends_reserve =
            |leg: &Leg| leg.energy_j > 0.0 && leg.least_soc.is_some_and(|it| it < reserve - 1e-9);
        with_stays(request, self)
            .filter(|_| is_rescue || !self.legs.first().is_some_and(spends_reserve))
    }

    /// Whether the charge stays above the reserve with the margin. A rescue may spend the reserve
    /// on its first leg.
    pub fn keeps(&self, reserve: f64, is_rescue: bool) -> bool {
        let first_floor = if is_rescue { 0.0 } else { reserve };
        let floors = std::iter::once(first_floor).chain(std::iter::repeat(reserve));
        let charges = self.legs.iter().map(|leg| leg.least_soc).chain([self.least_soc_at_end]);
        self.plan.energy_j == 0.0
            || charges.zip(floors).all(|(soc, floor)| soc.is_none_or(|soc| soc >= floor))
    }
}

impl<'a> Log<'a> {
    pub fn new(request: &'a Request, start: PathPose) -> Self {
        let here = PathPose { t: Some(0.0), soc: request.robot.battery.and(request.soc), ..start };
        let plan = Plan {
            status: Status::Feasible,
            warnings: Vec::new(),
            energy_j: 0.0,
            margin_j: 0.0,
            length_m: 0.0,
            duration_s: 0.0,
            recharges: 0,
            first_plan_time_s: 0.0,
            stops: Vec::new(),
            skipped_goals: Vec::new(),
            value: 0.0,
            path: vec![here],
            controls: Vec::new(),
        };
        let (gear, legs, visited) = Default::default();
        Self { request, plan, here, least_soc: here.soc, gear, legs, visited }
    }

    pub fn here(&self) -> PathPose {
        self.here
    }

    /// Goes on to a pose, for just this effort.
    pub fn go(&mut self, to: PathPose, effort: Effort) {
        let battery = self.request.robot.battery;
        self.plan.energy_j += effort.energy_j;
        self.plan.length_m += effort.length_m;
        self.plan.duration_s += effort.duration_s;
        let soc = battery.zip(self.here.soc).map(|(b, soc)| b.soc_after(soc, effort.energy_j));
        self.least_soc =
            battery.zip(self.least_soc).map(|(b, soc)| b.least_soc_after(soc, effort.energy_j));
        self.here = PathPose { t: Some(self.plan.duration_s), soc, ..to };
        self.plan.path.push(self.here);
    }

    /// Takes a robot without a `drive` on to a pose. To the effort of the move it adds the turning
    /// and the stops that the poses show.
    pub fn follow(&mut self, to: PathPose, mut effort: Effort) {
        if !self.request.pays_for_manoeuvres() {
            return self.go(to, effort);
        }
        let (robot, chord) = (&self.request.robot, to.point() - self.here.point());
        let turn_rad = wrap_angle(to.yaw - self.here.yaw);
        let ahead_m = chord.dot(Point::towards(self.here.yaw + turn_rad / 2.0));
        let run_m = if chord.norm() > STILL { chord.norm().copysign(ahead_m) } else { 0.0 };
        let has_begun = self.plan.path.len() > 1 || !self.legs.is_empty();
        if run_m == 0.0 && !has_begun && self.request.starts_at_any_heading() {
            self.here.yaw = to.yaw;
            self.plan.path[0] = self.here;
            return;
        }
        if run_m != 0.0 || turn_rad.abs() > STILL {
            let slowed_s = (robot.spin_s(turn_rad) - effort.duration_s).max(0.0);
            let (before, duration_s) = (self.gear, effort.duration_s + slowed_s);
            self.gear = Gear::of(run_m);
            effort.duration_s = duration_s;
            effort.energy_j += robot.idle_power_w * slowed_s
                + robot.turning_j(run_m, turn_rad, duration_s)
                + robot.stop_j(before, self.gear);
        }
        self.go(to, effort);
    }

    /// Counts the present pose as a visit to a place. At a charger a vehicle must be at rest.
    pub fn visit(&mut self, place: Place) {
        let Plan { energy_j, length_m, duration_s: now_s, .. } = self.plan;
        let before = std::mem::replace(&mut self.visited, (energy_j, length_m, now_s));
        self.legs.push(Leg {
            energy_j: energy_j - before.0,
            length_m: length_m - before.1,
            duration_s: now_s - before.2,
            least_soc: self.least_soc,
        });
        let Some((kind, index)) = self.request.stop(place) else { return };
        let (soc, path_index) = (self.here.soc, Some(self.plan.path.len() - 1));
        let (arrival_s, departure_s) = (Some(now_s), Some(now_s));
        let mut stop =
            Stop { kind, index, soc, path_index, charge_time_s: 0.0, arrival_s, departure_s };
        let charge = self.request.battery_on(index).zip(soc).filter(|_| kind == StopKind::Charger);
        if charge.is_some() || self.request.terms(place).halts() {
            self.gear = Gear::Rest;
        }
        if let Some((battery, soc)) = charge.filter(|_| self.request.schedule.is_empty()) {
            let duration_s = battery.time_to_fill_s(soc);
            (stop.charge_time_s, stop.departure_s) = (duration_s, Some(now_s + duration_s));
            (self.here.soc, self.least_soc) = (Some(1.0), Some(1.0));
            self.go(self.here, Effort { duration_s, ..Effort::default() });
            self.plan.recharges += 1;
            if self.request.robot.drive.is_some() {
                self.plan.controls.push(Control::rest(self.plan.controls.last(), duration_s));
            }
        }
        self.plan.stops.push(stop);
    }

    pub fn finish(self) -> Driven {
        let (robot, mut plan) = (&self.request.robot, self.plan);
        plan.margin_j = robot.margin_j(plan.energy_j);
        let (request, mut is_served) = (self.request, vec![false; self.request.goals.len()]);
        for stop in plan.stops.iter().filter(|stop| stop.kind == StopKind::Goal) {
            is_served[stop.index] = true;
            plan.value += request.schedule.of_goal(stop.index).value.unwrap_or(0.0);
        }
        plan.skipped_goals = (0..is_served.len()).filter(|&goal| !is_served[goal]).collect();
        let first_charge =
            plan.stops.iter().zip(&self.legs).find(|(stop, _)| stop.kind == StopKind::Charger);
        if let Some((stop, leg)) = first_charge
            && leg.least_soc.is_some_and(|soc| soc < robot.reserve - 1e-9)
        {
            let with_margin =
                if robot.energy_margin > 0.0 { " with the energy_margin" } else { "" };
            plan.warnings.push(format!(
                "no charger is within reach above the reserve{with_margin}, so the robot uses its reserve to go to the nearest, charger {}",
                stop.index
            ));
        }
        Driven { plan, legs: self.legs, least_soc_at_end: self.least_soc }
    }
}
