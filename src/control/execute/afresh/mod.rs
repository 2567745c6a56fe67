//! A new plan on the latest maps, by [`fleet::plan`](crate::fleet::plan). Whatever stands in the way
//! is an obstacle, and a robot that is cut off by that is parked.
//!
//! This file poses the problem and takes the answer; [`solve`] is the planner's part.

mod solve;

use self::solve::Part;
pub use self::solve::{Afresh, Fresh};
use super::Execution;
use super::release::{BERTH_M, Blocker, DRIFT_M};
use super::room::ROOM_M;
use super::route::Waypoint;
use super::shape::{Shape, Stride};
use super::solids::Solid;
use super::traffic::Claim;
use super::waypoints::{self, LONGEST_MOVE_M};
use crate::fleet::{Member, Request};
use crate::geometry::{Point, Pose};
use crate::plan::End;

/// The most moves by which a robot backs away from somebody before it goes round them.
const MOST_BACKING_MOVES: u32 = 5;
/// Somebody who is walking is planned round only this near to a robot that stands for people.
const HINDERING_M: f64 = 2.5;
/// An obstacle that has shifted further than this is gone.
const SHIFTED_M: f64 = 0.3;

impl<'a> Execution<'a> {
    /// Unless `is_needed`, the plan is only wanted for a way round a person or cart.
    pub(super) fn afresh(&mut self, is_needed: bool) -> Afresh<'a> {
        self.trips.iter_mut().for_each(|trip| trip.sit_down(self.now_s));
        let (mut parts, mut robots, mut solids) = (Vec::<Part>::new(), Vec::new(), self.solids());
        for (i, trip) in self.trips.iter().enumerate() {
            let (route, seat) = (&trip.route, self.seat(i));
            let is_open = self.vehicles[i].site.require_open(End::Start, "", seat.point).is_ok();
            if !self.can_be_planned(i)
                || !is_open
                || (trip.is_astray && !trip.is_at_rest(self.now_s))
            {
                solids.extend(trip.solids(self.settings.staging_m));
                continue;
            }
            let backing = self.backing(i, seat, &parts);
            let (member, start) = (&self.request.robots[i], backing.last().map_or(seat, |&it| it));
            robots.push(Member {
                start: start.into(),
                goal: if trip.has_arrived() { start.into() } else { member.goal },
                soc: trip.gauge.at(member, route, route.held),
                ..member.clone()
            });
            let (gives_way_to, keeps_off) = self.owed_way(i, start);
            let vacated = self.vacated(i, start);
            parts.push(Part {
                robot: i,
                seat,
                backing,
                wants_detour: trip.is_yielding,
                is_awaited: self.trips.iter().any(|other| other.awaits == Some(i)),
                is_parked: !vacated.is_empty() || trip.gives_way_to.is_some(),
                gives_way_to,
                keeps_off: keeps_off.into_iter().chain(vacated).collect(),
            });
        }
        let request =
            Request { robots, people: Vec::new(), carts: Vec::new(), ..self.request.clone() };
        let (maps, vehicles) = (self.maps.clone(), self.vehicles.clone());
        Afresh { maps, sites: self.sites, vehicles, request, parts, solids, is_needed }
    }

    /// The ground that a robot is on and must leave, for another to undock or a person to get out.
    fn vacated(&self, i: usize, start: Pose) -> Vec<Shape> {
        let robot = &self.trips[i].route.robot;
        let fellows = self.trips.iter().enumerate().filter(|&(j, _)| j != i);
        let aprons = fellows.filter_map(|(_, other)| other.apron(self.settings.staging_m));
        let room = |&spot: &Point| Shape::Disc([spot; 2], (ROOM_M - robot.radius_m).max(0.0));
        let (needed, body) =
            (aprons.chain(self.room.spots().iter().map(room)), Shape::at(robot, start));
        needed.filter(|it| it.is_within(&body, BERTH_M)).collect()
    }

    /// The strangers, people and carts that are worth planning round.
    fn solids(&self) -> Vec<Solid> {
        let blocks = |it: &Claim| {
            self.trips
                .iter()
                .any(|trip| matches!(&trip.blocker, Some(Blocker::Robot(name)) if *name == it.name))
        };
        let strangers = self.strangers.iter().filter(|it| it.stands || blocks(it));
        let hinders = |at: Point| {
            self.trips
                .iter()
                .any(|trip| trip.is_yielding && trip.pose.point.distance(at) < HINDERING_M)
        };
        let hazards = self.obstacles.hazards.iter().filter(|it| it.is_standing() || hinders(it.at));
        strangers
            .flat_map(|it| it.solids.iter().copied())
            .chain(hazards.map(Solid::round))
            .collect()
    }

    /// Whether a parked robot has reason to hope for a way now.
    pub(super) fn may_have_opened(&self) -> bool {
        let fixed = (0..self.trips.len()).filter(|&i| !self.can_be_planned(i));
        let mut solids = self.solids();
        solids.extend(fixed.flat_map(|i| self.trips[i].solids(self.settings.staging_m)));
        let is_gone =
            |at: &Point| solids.iter().all(|it| it.centre.point.distance(*at) > SHIFTED_M);
        self.is_remapped
            || self.gone_round.iter().any(is_gone)
            || self.now_s > self.replan_from_s + self.settings.stuck_s
    }

    /// The pose that a robot's new route begins with.
    pub(super) fn seat(&self, i: usize) -> Pose {
        let (trip, route) = (&self.trips[i], &self.trips[i].route);
        let is_exact = route.waypoints[route.done].is_exact;
        match route.held > route.done {
            true => route.arrival(route.held),
            false if trip.is_astray || (is_exact && trip.deviation_m() > DRIFT_M) => trip.pose,
            false => trip.place(),
        }
    }

    /// Poses straight back or ahead, to where a robot has room to go round the people beside it.
    fn backing(&self, i: usize, seat: Pose, others: &[Part]) -> Vec<Pose> {
        let (trip, robot) = (&self.trips[i], &*self.trips[i].route.robot);
        let has_room = |pose: Pose| {
            let body = Shape::at(robot, pose);
            (self.obstacles.hazards.iter())
                .all(|it| body.gap_m(&Shape::spot(it.at)) >= Solid::reach_m(it))
        };
        let is_exact = trip.route.waypoints[trip.route.held].is_exact;
        if !is_exact || trip.has_arrived() || trip.gauge.is_charging() || has_room(seat) {
            return Vec::new();
        }
        let fellows = self.trips.iter().enumerate().filter(|&(j, _)| j != i);
        let mut taken: Vec<_> = fellows.flat_map(|(_, it)| it.route.held_ground()).collect();
        taken.extend(self.strangers.iter().flat_map(|it| it.ground.iter().cloned()));
        for part in others {
            let robot = &self.trips[part.robot].route.robot;
            taken.push(Shape::of(
                robot,
                part.seat,
                part.backing.last().map_or(part.seat, |&it| it),
            ));
        }
        let is_free = |to: Pose| {
            let (from, over) = (Shape::at(robot, seat), Shape::of(robot, seat, to));
            let stride = Stride { from, over, ends: [seat.point, to.point] };
            self.vehicles[i].can_step(seat.into(), to.into())
                && self.obstacles.in_the_way(&stride).is_none()
                && !taken.iter().any(|it| stride.nears(it, BERTH_M))
        };
        let towards = |sign: f64| {
            let ahead = |count: u32| Point::new(sign * LONGEST_MOVE_M * f64::from(count), 0.0);
            let pose = |count: u32| Pose { point: seat.to_parent(ahead(count)), ..seat };
            let mut counts = (1..=MOST_BACKING_MOVES).take_while(|&count| is_free(pose(count)));
            Some((1..=counts.find(|&count| has_room(pose(count)))?).map(pose).collect())
        };
        towards(-1.0).or_else(|| towards(1.0)).unwrap_or_default()
    }

    /// The stranger that a robot should let by if it is cut off, and the ground which that one needs.
    fn owed_way(&self, i: usize, start: Pose) -> (Option<String>, Vec<Shape>) {
        let (trip, body) = (&self.trips[i], Shape::at(&self.trips[i].route.robot, start));
        let ground = |it: &Claim| {
            Vec::from_iter(
                it.way.windows(2).map(|pair| Shape::Disc([pair[0], pair[1]], it.radius_m)),
            )
        };
        let is_owed = |it: &&Claim| match &trip.gives_way_to {
            Some(name) => *name == it.name,
            None => it.is_blocked && ground(it).iter().any(|way| way.is_within(&body, BERTH_M)),
        };
        let owed = self.strangers.iter().find(is_owed);
        (owed.map(|it| it.name.clone()), owed.map(ground).unwrap_or_default())
    }

    pub(super) fn take_fresh(&mut self, fresh: Fresh) -> Result<(), String> {
        let Fresh { parts, plans, on_lanes, speed_mps, vehicles, maps, gone_round } = fresh;
        let mut routes = self.held_routes();
        for (part, plan) in parts.iter().zip(&plans) {
            let (route, chargers) = (&mut routes[part.robot], &self.request.chargers);
            if route.held == route.done {
                let seat = &mut route.waypoints[route.done];
                (seat.at, seat.heading) = (part.seat.point, seat.is_exact.then_some(part.seat.yaw));
            }
            route.waypoints.extend(part.backing.iter().map(|&pose| Waypoint::exactly(pose)));
            route.go_on(match on_lanes {
                true => waypoints::of_bodies(chargers, &plan.path)?,
                false => waypoints::of_discs(&vehicles[part.robot], chargers, &plan.path),
            });
            route.speed_mps = speed_mps.unwrap_or(route.speed_mps);
        }
        let ways: Vec<_> = parts.iter().map(|part| self.trips[part.robot].way()).collect();
        self.adopt_plans(routes, parts.iter().map(|part| part.robot).zip(&plans))?;

        (self.layout, self.gone_round) = (None, gone_round);
        self.is_remapped = !std::sync::Arc::ptr_eq(&maps, &self.maps);
        // One that could not take part tries again as a parked robot does.
        self.trips.iter_mut().for_each(|trip| trip.is_parked |= trip.is_astray);
        for (part, way) in parts.into_iter().zip(ways) {
            let trip = &mut self.trips[part.robot];
            self.detours += u32::from(part.wants_detour && !part.is_parked);
            if !part.is_parked {
                trip.goal = trip.route.end();
            } else if !trip.is_parked {
                trip.intended = way;
            }
            (trip.is_parked, trip.gives_way_to) =
                (part.is_parked, part.gives_way_to.filter(|_| part.is_parked));
            (trip.is_astray, trip.errands.has_moved_it) = (false, false);
            (trip.detour_at_s, trip.planned_on) = (None, vehicles[part.robot].clone());
        }
        (self.wants_afresh, self.wants_detour) = (false, false);
        self.find_walls();
        Ok(())
    }
}
