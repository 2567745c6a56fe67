//! Docking, undocking and the work at a goal, for a robot that has servers for them.
//!
//! A docking server is handed the last straight moves to a charger, once they are released. Undocking
//! backs the robot off its route, over an apron that must be clear, and it is replanned from there.

use std::f64::consts::PI;

use super::release::{BERTH_M, Blocker};
use super::shape::{Shape, Stride};
use super::trip::{NEAR_M, REPEAT_S, Trip};
use super::{Drive, Execution, Order};
use crate::control::mission::{Service, Verdict};
use crate::fleet::Vehicle;
use crate::geometry::{Point, Pose, wrap_angle};
use crate::robot::GRAVITY;

/// A robot that starts this near to a charger may be docked at it.
const DOCKED_M: f64 = 0.3;
/// A move that is further off a charger's axis is not left to the docking server.
const OFF_AXIS_RAD: f64 = 0.2;
/// Undocking lengthens a way by about this many times `staging_m`.
const UNDOCKING_STAGINGS: f64 = 3.0;

/// What is served for a robot.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Offers {
    pub dock: bool,
    pub undock: bool,
    pub perform: bool,
}

#[derive(Debug, Default)]
pub struct Errands {
    offers: Offers,
    staging_m: f64,
    running: Option<Service>,
    is_cancelled: bool,
    /// No errand begins before this.
    from_s: f64,
    pub is_docked: bool,
    /// Whether it has undocked, and has yet to be planned from where that left it.
    pub has_moved_it: bool,
    /// The waypoint of the charger that it could not dock at, and is driven onto instead.
    missed: Option<usize>,
    has_failed_to_undock: bool,
    undockings: u32,
    has_performed: bool,
    /// Whether its goal is a charger.
    docks_at_goal: bool,
    /// Whether it is at work on its goal, and may not step aside.
    pub is_rooted: bool,
    /// Of the work at its goal.
    pub failure: Option<String>,
    pub warning: Option<String>,
}

impl Errands {
    pub fn is_busy(&self) -> bool {
        self.running.is_some()
    }

    /// For a goal at which there is no work until [`Self::begin_work`]. Any under way is cancelled.
    pub fn assign(&mut self, docks_at_goal: bool) {
        (self.has_performed, self.is_rooted, self.docks_at_goal, self.missed) =
            (true, false, docks_at_goal, None);
    }

    pub fn begin_work(&mut self) {
        (self.has_performed, self.is_rooted, self.failure) = (false, true, None);
    }

    /// `None` if nothing serves the work.
    pub fn work(&self) -> Option<Verdict> {
        let ended = self.failure.clone().map_or(Verdict::Done, Verdict::Failed);
        self.offers.perform.then_some(if self.has_performed { ended } else { Verdict::Busy })
    }

    pub fn is_performing(&self) -> bool {
        self.running == Some(Service::Perform)
    }

    /// Whether the robot may be off its route by a server's doing.
    pub fn moves_it(&self) -> bool {
        self.running == Some(Service::Undock) || self.has_moved_it
    }

    /// What a robot should take on for undocking and getting back to its route. Had it too little,
    /// its next plan would send it back to the charger, so this grows with each time.
    pub fn undocking_j(&self, vehicle: &Vehicle) -> f64 {
        let robot = &vehicle.site.robot;
        let way_m = UNDOCKING_STAGINGS * self.staging_m.abs();
        let j_per_m = vehicle.mass_kg * GRAVITY * robot.rolling_friction
            + robot.idle_power_w / robot.speed_mps;
        let once_j = way_m * j_per_m + vehicle.laden().corner_j(PI) + robot.per_run_j();
        if self.offers.undock { once_j * f64::from(1 + self.undockings) } else { 0.0 }
    }

    pub fn cannot_undock(&self) -> bool {
        self.has_failed_to_undock
    }

    pub fn state(&self) -> &'static str {
        match self.running {
            Some(Service::Dock) => "docking",
            Some(Service::Undock) => "undocking",
            _ => "working",
        }
    }
}

impl Trip {
    /// Whether it has arrived, and has nothing left to do there.
    pub fn is_finished(&self) -> bool {
        self.has_arrived() && (self.errands.has_performed || !self.errands.offers.perform)
    }

    pub fn hear_errand(&mut self, now_s: f64, verdict: &Verdict) {
        let charger = self.staging().map(|(_, charger)| charger);
        let errands = &mut self.errands;
        let Some(service) = errands.running.take_if(|_| *verdict != Verdict::Busy) else { return };
        errands.from_s = now_s + if *verdict == Verdict::Done { 0.0 } else { REPEAT_S };
        match (service, verdict) {
            (Service::Dock, Verdict::Done) => {
                errands.is_docked = true;
                self.route.done = charger.map_or(self.route.done, |k| k.min(self.route.held));
            }
            (Service::Dock, Verdict::Failed(why)) => {
                errands.missed = charger;
                errands.warning =
                    Some(format!("could not dock, and is driven onto the charger: {why}"));
            }
            (Service::Undock, Verdict::Done) => {
                errands.undockings += 1;
                (errands.is_docked, errands.has_moved_it, errands.has_failed_to_undock) =
                    (false, true, false);
            }
            (Service::Undock, Verdict::Failed(why)) if !errands.has_failed_to_undock => {
                (errands.has_failed_to_undock, errands.warning) =
                    (true, Some(format!("could not undock: {why}")));
            }
            (Service::Perform, Verdict::Done) => errands.has_performed = true,
            (Service::Perform, Verdict::Failed(why)) => {
                (errands.has_performed, errands.failure) = (true, Some(why.clone()));
            }
            _ => {}
        }
    }

    /// If it is to dock next: the waypoint from which the server takes over, and the charger's.
    pub fn staging(&self) -> Option<(usize, usize)> {
        let (route, errands) = (&self.route, &self.errands);
        if !errands.offers.dock || errands.is_docked || self.stays.is_some() {
            return None;
        }
        let charger = (route.done..route.moves()).find(|&k| route.waypoints[k].charge_s > 0.0);
        let charger =
            charger.or((errands.docks_at_goal && !self.falls_short()).then(|| route.moves()))?;
        let dock = self.dock_pose(charger);
        let is_on_approach = |k: &usize| {
            let behind = dock.to_local(route.waypoints[*k].at) * -errands.staging_m.signum();
            wrap_angle(route.arrival(k + 1).yaw - dock.yaw).abs() <= OFF_AXIS_RAD
                && route.waypoints[*k].at != route.waypoints[k + 1].at
                && behind.heading().abs() <= OFF_AXIS_RAD
                && route.waypoints[k + 1].at.distance(dock.point) < errands.staging_m.abs()
        };
        let first = (route.done..charger).rev().take_while(is_on_approach).last();
        (errands.missed != Some(charger)).then_some((first.unwrap_or(charger), charger))
    }

    fn dock_pose(&self, k: usize) -> Pose {
        let arrival = if k > 0 { self.route.arrival(k) } else { self.place() };
        Pose { yaw: self.route.waypoints[k].charge_yaw.unwrap_or(arrival.yaw), ..arrival }
    }

    fn must_undock(&self) -> bool {
        let route = &self.route;
        self.errands.is_docked
            && self.stays.is_none()
            && route.done < route.moves()
            && route.waypoints[route.done].charge_s == 0.0
    }

    /// Where undocking takes it.
    pub fn staged(&self, staging_m: f64) -> Pose {
        let dock = self.place();
        Pose { point: dock.to_parent(Point::new(-staging_m, 0.0)), ..dock }
    }

    /// The ground that it needs to undock, from when that is due until it has a new route.
    pub fn apron(&self, staging_m: f64) -> Option<Shape> {
        let is_due = self.errands.offers.undock && self.must_undock();
        let end = if self.errands.has_moved_it { self.pose } else { self.staged(staging_m) };
        (is_due || self.errands.moves_it()).then(|| Shape::of(&self.route.robot, self.place(), end))
    }
}

impl Execution<'_> {
    /// Says, before the first tick, what is served for a robot.
    pub fn offer(&mut self, robot: usize, offers: Offers) {
        let (trip, staging_m) = (&mut self.trips[robot], self.settings.staging_m);
        let is_docked = offers.undock
            && self
                .request
                .chargers
                .iter()
                .any(|it| it.point.distance(trip.pose.point) <= DOCKED_M);
        trip.errands = Errands { offers, staging_m, is_docked, ..Errands::default() };
    }

    /// The order that begins or ends an errand, if one is due.
    pub(super) fn errand(&mut self, i: usize, sees_people: bool) -> Option<Order> {
        let trip = &self.trips[i];
        let may_go = sees_people && !trip.is_held();
        if let Some(service) = trip.errands.running {
            let goes_on = match service {
                Service::Dock => may_go && trip.released == trip.route.held,
                Service::Undock => may_go && !self.has_people_behind(i),
                Service::Perform => {
                    !self.is_paused && !trip.is_halted && !trip.errands.has_performed
                }
            };
            let errands = &mut self.trips[i].errands;
            return (!goes_on && !std::mem::replace(&mut errands.is_cancelled, true))
                .then_some(Order::Stop);
        }
        if trip.must_undock() && !trip.errands.offers.undock {
            self.trips[i].errands.is_docked = false;
            return None;
        }
        let is_idle = trip.drive != Drive::Busy && trip.wanted().is_none();
        if !may_go || !is_idle || self.is_replanning || self.now_s < trip.errands.from_s {
            return None;
        }
        let (service, order) = match trip.staging() {
            _ if trip.must_undock() => {
                (Service::Undock, self.clear_apron(i).then_some(Order::Undock)?)
            }
            Some((_, charger)) if trip.released == charger => {
                (Service::Dock, Order::Dock(trip.dock_pose(charger)))
            }
            _ if trip.has_arrived() && !trip.is_finished() => {
                let yaw = trip.goal_yaw.unwrap_or(trip.pose.yaw);
                (Service::Perform, Order::Perform(Pose { point: trip.goal.at, yaw }))
            }
            _ => return None,
        };
        let errands = &mut self.trips[i].errands;
        (errands.running, errands.is_cancelled) = (Some(service), false);
        Some(order)
    }

    fn has_people_behind(&self, i: usize) -> bool {
        let (trip, robot) = (&self.trips[i], &self.trips[i].route.robot);
        let to = trip.staged(self.settings.staging_m);
        let (from, over) = (Shape::at(robot, trip.pose), Shape::of(robot, trip.pose, to));
        let stride = Stride { from, over, ends: [trip.pose.point, to.point] };
        trip.pose.point.distance(to.point) > NEAR_M && self.obstacles.in_the_way(&stride).is_some()
    }

    /// Whether a robot may undock. A fellow that waits behind it is sent aside.
    fn clear_apron(&mut self, i: usize) -> bool {
        let Some(apron) = self.trips[i].apron(self.settings.staging_m) else { return true };
        let is_on_it = |ground: &Shape| ground.is_within(&apron, BERTH_M / 2.0);
        let mut fellows = self.trips.iter().enumerate().filter(|&(j, _)| j != i);
        let fellow = fellows.find(|(_, it)| it.route.held_ground().any(|it| is_on_it(&it)));
        self.wants_afresh |= fellow.is_some_and(|(_, it)| it.is_at_rest(self.now_s));
        let stranger = || self.strangers.iter().find(|it| it.ground.iter().any(is_on_it));
        let name = fellow
            .map(|(j, _)| &self.request.robots[j].name)
            .or_else(|| stranger().map(|it| &it.name));
        self.trips[i].blocker = name.cloned().map(Blocker::Robot);
        self.trips[i].blocker.is_none() && !self.has_people_behind(i)
    }
}
