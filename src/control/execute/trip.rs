//! One robot: how far it has got by its measured pose, and what its follower has been told.

use super::charge::Gauge;
use super::detour::Search;
use super::errands::Errands;
use super::release::Blocker;
use super::route::{Route, Segment, Waypoint};
use super::{Drive, Order, Reading, Settings};
use crate::fleet::Vehicle;
use crate::geometry::{Point, Pose, Position, wrap_angle};

/// A robot this near to a waypoint has reached it, and one that shifts less has not moved.
pub const NEAR_M: f64 = 0.05;
pub const NEAR_RAD: f64 = 0.1;
/// A robot that has not moved for this long is at rest.
const REST_S: f64 = 0.5;
/// An order that has had no effect for this long is given again.
pub const REPEAT_S: f64 = 2.0;
/// A robot that keeps to its route for this long is forgiven for having left it.
const FORGIVEN_S: f64 = 30.0;
/// A robot that leaves its path more often than this in a row cannot be driven.
const MOST_STRAYS: u32 = 4;

/// What an order asks for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Target {
    pub waypoint: usize,
    pub is_goal: bool,
}

#[derive(Debug)]
pub struct Trip {
    pub route: Route,
    /// The moves that it is to make now: from `route.done` to `route.held`.
    pub released: usize,
    /// The robot on the maps that its route was made for.
    pub planned_on: Vehicle,
    /// The first move that the latest maps forbid.
    pub wall_at: Option<usize>,
    pub goal: Waypoint,
    /// On a grid, from the goal's vertex to the goal.
    pub entry: Vec<Waypoint>,
    pub goal_yaw: Option<f64>,
    pub gauge: Gauge,
    pub errands: Errands,
    /// Why it is left behind for lack of charge.
    pub stays: Option<String>,
    /// The last that was measured.
    pub pose: Pose,
    pub is_silent: bool,
    /// Whether its emergency stop is on.
    pub is_halted: bool,
    /// Whether it may not drive because its battery has fallen silent.
    pub is_unmetered: bool,
    /// Whether it is off its route, and needs a new one from where it is.
    pub is_astray: bool,
    /// How often it has lately gone astray, and when it last did.
    pub strays: (u32, f64),
    /// The robot whose move it waits for.
    pub awaits: Option<usize>,
    pub blocker: Option<Blocker>,
    /// If something keeps it standing, or its route stops short: when to look for another way.
    pub detour_at_s: Option<f64>,
    pub is_yielding: bool,
    pub search: Option<Search>,
    /// Whether the others have been planned round it since it got stuck.
    pub is_bypassed: bool,
    /// Whether its route ends where another robot needs to pass.
    pub is_in_the_way: bool,
    /// Whether the last plan made afresh had no way to its goal.
    pub is_parked: bool,
    /// The way that it had before it was parked.
    pub intended: Vec<Point>,
    /// The robot of another goal that it has been parked for.
    pub gives_way_to: Option<String>,
    pub drive: Drive,
    /// The last order, unless that was to stop, and when it was given.
    ordered: Option<(Target, f64)>,
    /// Where and when it last moved.
    moved: (Pose, f64),
    /// When it last moved, or was heard and had no need to.
    well_s: f64,
}

impl Trip {
    pub fn new(
        route: Route,
        vehicle: Vehicle,
        pose: Pose,
        goal_yaw: Option<f64>,
        gauge: Gauge,
    ) -> Self {
        Self {
            goal: route.end(),
            entry: Vec::new(),
            planned_on: vehicle,
            wall_at: None,
            errands: Errands::default(),
            is_halted: false,
            is_unmetered: false,
            is_astray: false,
            strays: (0, 0.0),
            blocker: None,
            is_parked: false,
            intended: Vec::new(),
            gives_way_to: None,
            route,
            released: 0,
            goal_yaw,
            gauge,
            stays: None,
            pose,
            is_silent: false,
            awaits: None,
            detour_at_s: None,
            is_yielding: false,
            search: None,
            is_bypassed: false,
            is_in_the_way: false,
            drive: Drive::Stopped,
            ordered: None,
            moved: (pose, 0.0),
            well_s: 0.0,
        }
    }

    /// For a robot that joins an execution that is under way.
    pub fn since(self, now_s: f64) -> Self {
        Self { moved: (self.pose, now_s), well_s: now_s, ..self }
    }

    /// Gives it a goal that its route does not lead to yet.
    pub fn aim_at(&mut self, goal: Position) {
        (self.goal, self.goal_yaw) = (Waypoint::at(goal.point), goal.yaw);
        self.ordered.iter_mut().for_each(|(target, _)| target.is_goal = false);
    }

    pub fn keeps_straying(&self) -> bool {
        self.strays.0 > MOST_STRAYS
    }

    pub fn observe(&mut self, now_s: f64, reading: &Reading, settings: &Settings) {
        (self.drive, self.is_silent) = (reading.drive, reading.pose.is_none());
        self.is_halted = reading.is_halted;
        self.is_unmetered =
            settings.requires_battery && self.route.robot.battery.is_some() && self.gauge.is_lost;
        self.hear_errand(now_s, &reading.errand);
        let Some(pose) = reading.pose else { return };
        self.pose = pose;
        let (mark, _) = self.moved;
        let has_moved = pose.point.distance(mark.point) > NEAR_M
            || wrap_angle(pose.yaw - mark.yaw).abs() > NEAR_RAD;
        if has_moved {
            self.moved = (pose, now_s);
        }
        let strays = self.deviation_m() > settings.max_deviation_m && !self.errands.moves_it();
        if strays && !self.is_astray {
            let (count, last_s) = self.strays;
            self.strays = (if now_s - last_s < FORGIVEN_S { count + 1 } else { 1 }, now_s);
        }
        self.is_astray = strays || self.errands.has_moved_it;
        if !self.is_astray {
            self.advance(settings);
        }
        let is_kept = self.is_halted || self.is_unmetered || self.errands.cannot_undock();
        if has_moved || (self.wanted().is_none() && !is_kept) {
            self.well_s = now_s;
        }
    }

    fn advance(&mut self, settings: &Settings) {
        let (route, pose) = (&mut self.route, self.pose);
        if let (Some((Target { waypoint, .. }, _)), Drive::Succeeded) = (self.ordered, self.drive)
            && pose.point.distance(route.waypoints[waypoint].at) <= settings.max_deviation_m
        {
            route.done = route.done.max(waypoint);
        }
        // Held moves never double back, so the nearest is the one that it is on.
        let off_m = |k: usize| (route.travel_m(pose, route.nearest(k, pose)), k);
        if let Some((_, k)) = (route.done..route.held).map(off_m).min_by(|a, b| a.0.total_cmp(&b.0))
        {
            route.done = k + usize::from(route.off_m(k + 1, pose) <= NEAR_M);
        }
        self.released = self.released.max(route.done);
    }

    /// How far it is from everywhere that it should be.
    pub fn deviation_m(&self) -> f64 {
        let off_m = |[a, b]: Segment| self.pose.point.distance_to_segment(a, b);
        self.route.held_segments().map(off_m).fold(f64::INFINITY, f64::min)
    }

    /// Whether something of its own keeps it from driving.
    pub fn is_held(&self) -> bool {
        self.is_silent || self.is_halted || self.is_unmetered || self.is_astray
    }

    /// How long it has not been seen to move.
    pub fn still_s(&self, now_s: f64) -> f64 {
        now_s - self.moved.1
    }

    pub fn stands(&self, now_s: f64) -> bool {
        self.still_s(now_s) >= REST_S
    }

    /// Whether its follower has no order, and it has been seen to stand still.
    pub fn is_at_rest(&self, now_s: f64) -> bool {
        !self.is_silent
            && self.drive != Drive::Busy
            && !self.errands.is_busy()
            && self.stands(now_s)
    }

    /// Lets go of withdrawn moves, once it is certain that the robot will not make them.
    pub fn let_go(&mut self, now_s: f64) {
        if self.is_at_rest(now_s) && self.released == self.route.done {
            let done = self.route.done;
            let is_between =
                self.drive != Drive::Succeeded && self.route.off_m(done, self.place()) > NEAR_M;
            self.route.held = done + usize::from(is_between);
        }
    }

    /// If it rests part of the way through a withdrawn move, makes that move begin where it is.
    pub fn sit_down(&mut self, now_s: f64) {
        let (done, place) = (self.route.done, self.place());
        if self.is_at_rest(now_s) && self.released == done && self.route.held > done {
            let next = self.route.waypoints[done + 1];
            let here = &mut self.route.waypoints[done];
            (here.at, here.is_exact) = (place.point, next.is_exact);
            here.heading = if next.is_exact { Some(place.yaw) } else { next.heading };
            self.route.held = done;
        }
    }

    /// The nearest pose on the move that it is making.
    pub fn place(&self) -> Pose {
        let (route, here) = (&self.route, &self.route.waypoints[self.route.done]);
        match route.held > route.done {
            true => route.nearest(route.done, self.pose),
            false if here.is_exact => here.pose(),
            false => Pose { point: here.at, yaw: self.pose.yaw },
        }
    }

    pub fn falls_short(&self) -> bool {
        let end = self.route.end();
        self.is_parked
            || end.at != self.goal.at
            || (end.is_exact && end.heading != self.goal.heading)
    }

    pub fn has_arrived(&self) -> bool {
        !self.is_astray && self.has_reached(Target { waypoint: self.route.moves(), is_goal: true })
    }

    fn has_reached(&self, target: Target) -> bool {
        self.drive == Drive::Succeeded
            && self.route.done == target.waypoint
            && self.ordered.is_some_and(|(ordered, _)| ordered == target)
    }

    /// The yaw of the charger that it has yet to use at a target.
    pub fn charge_yaw(&self, target: Target) -> Option<f64> {
        let waypoint = &self.route.waypoints[target.waypoint];
        let is_due = waypoint.charge_s > 0.0 && self.stays.is_none() && !self.errands.is_docked;
        waypoint.charge_yaw.filter(|_| is_due)
    }

    /// Whether it has been silent, or has not moved as it was told, for too long.
    pub fn is_stuck(&self, now_s: f64, settings: &Settings) -> bool {
        now_s - self.well_s > settings.stuck_s && !self.has_arrived()
    }

    /// Takes a route that goes on from its held moves, or from a place on them.
    pub fn take(&mut self, route: Route) {
        self.released = self.released.clamp(route.done, route.held);
        self.route = route;
    }

    pub fn wanted(&self) -> Option<Target> {
        let waypoint = self.staging().map_or(self.released, |(k, _)| k.min(self.released));
        let is_goal = waypoint == self.route.moves() && !self.falls_short() && self.stays.is_none();
        let target = Target { waypoint, is_goal };
        let must_turn = is_goal || self.charge_yaw(target).is_some();
        let has_work = waypoint > self.route.done || (must_turn && !self.has_reached(target));
        (has_work && !self.errands.is_busy()).then_some(target)
    }

    /// What its follower must be told, if anything.
    pub fn order(&mut self, now_s: f64) -> Option<Order> {
        let Some(target) = self.wanted().filter(|_| !self.is_held()) else {
            let must_stop = self.is_held() && self.drive == Drive::Busy;
            let is_withdrawn =
                |(target, _): &mut (Target, f64)| must_stop || target.waypoint > self.route.done;
            return self.ordered.take_if(is_withdrawn).map(|_| Order::Stop);
        };
        let stands = |(ordered, at_s): (Target, f64)| {
            ordered == target && now_s - at_s.max(self.moved.1) < REPEAT_S
        };
        if self.ordered.is_some_and(stands) {
            return None;
        }
        (self.ordered, self.drive) = (Some((target, now_s)), Drive::Busy);
        Some(Order::Follow(self.path(target)))
    }
}
