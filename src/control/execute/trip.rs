//! One robot: how far it has got by its measured pose, and what its follower has been told.

use super::charge::Gauge;
use super::detour::Search;
use super::route::{Route, Segment, Waypoint};
use super::{Drive, Order, Reading, Settings};
use crate::fleet::Layout;
use crate::geometry::{Point, Pose, wrap_angle};

/// A robot this near to a waypoint has reached it, and one that shifts less has not moved.
const NEAR_M: f64 = 0.05;
pub const NEAR_RAD: f64 = 0.1;
/// A robot that has not moved for this long is at rest.
const REST_S: f64 = 0.5;
/// An order that has had no effect for this long is given again.
const REPEAT_S: f64 = 2.0;
/// Nav2's controllers need poses about this close together.
const SPACING_M: f64 = 0.1;

/// What an order asks for.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Target {
    waypoint: usize,
    is_goal: bool,
}

#[derive(Debug)]
pub struct Trip {
    pub route: Route,
    /// The moves that it is to make now: from `route.done` to `route.held`.
    pub released: usize,
    pub goal: Waypoint,
    /// From the goal's vertex to the goal.
    pub entry: Vec<Waypoint>,
    pub goal_yaw: Option<f64>,
    pub gauge: Gauge,
    /// Why it is left behind for lack of charge.
    pub stays: Option<String>,
    /// The last that was measured.
    pub pose: Pose,
    pub is_silent: bool,
    /// The robot whose move it waits for.
    pub awaits: Option<usize>,
    /// If it stands for a person or cart, or its route stops short: when to look for another way.
    pub detour_at_s: Option<f64>,
    pub is_yielding: bool,
    pub search: Option<Search>,
    /// Whether the others have been planned round it since it got stuck.
    pub is_bypassed: bool,
    /// Whether its route ends where another robot needs to pass.
    pub is_in_the_way: bool,
    drive: Drive,
    /// The last order, unless that was to stop, and when it was given.
    ordered: Option<(Target, f64)>,
    /// Where and when it last moved.
    moved: (Pose, f64),
    /// When it last moved, or was heard and had no need to.
    well_s: f64,
}

impl Trip {
    pub fn new(
        layout: &Layout,
        route: Route,
        pose: Pose,
        goal_yaw: Option<f64>,
        gauge: Gauge,
    ) -> Self {
        Self {
            goal: route.end(),
            entry: route.since_centre(layout, route.moves()),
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

    pub fn observe(&mut self, now_s: f64, reading: &Reading, settings: &Settings) {
        (self.drive, self.is_silent) = (reading.drive, reading.pose.is_none());
        let Some(pose) = reading.pose else { return };
        self.pose = pose;
        let (mark, _) = self.moved;
        let has_moved = pose.point.distance(mark.point) > NEAR_M
            || wrap_angle(pose.yaw - mark.yaw).abs() > NEAR_RAD;
        if has_moved {
            self.moved = (pose, now_s);
        }
        self.advance(settings);
        if has_moved || self.wanted().is_none() {
            self.well_s = now_s;
        }
    }

    fn advance(&mut self, settings: &Settings) {
        let (route, at) = (&mut self.route, self.pose.point);
        if let (Some((Target { waypoint, .. }, _)), Drive::Succeeded) = (self.ordered, self.drive)
            && at.distance(route.waypoints[waypoint].at) <= settings.max_deviation_m
        {
            route.done = route.done.max(waypoint);
        }
        // Held moves never double back, so the nearest is the one that it is on.
        let off_m = |k: &usize| at.distance_to_segment(route.segment(*k)[0], route.segment(*k)[1]);
        if let Some(k) = (route.done..route.held).min_by(|a, b| off_m(a).total_cmp(&off_m(b))) {
            route.done = k + usize::from(at.distance(route.segment(k)[1]) <= NEAR_M);
        }
        self.released = self.released.max(route.done);
    }

    /// How far it is from everywhere that it should be.
    pub fn deviation_m(&self) -> f64 {
        let off_m = |[a, b]: Segment| self.pose.point.distance_to_segment(a, b);
        self.route.held_segments().map(off_m).fold(f64::INFINITY, f64::min)
    }

    /// Whether its follower has no order, and it has been seen to stand still.
    pub fn is_at_rest(&self, now_s: f64) -> bool {
        !self.is_silent && self.drive != Drive::Busy && now_s - self.moved.1 >= REST_S
    }

    /// Lets go of withdrawn moves, once it is certain that the robot will not make them.
    pub fn let_go(&mut self, now_s: f64) {
        if self.is_at_rest(now_s) && self.released == self.route.done {
            let done = self.route.done;
            let is_between = self.drive != Drive::Succeeded
                && self.place().distance(self.route.waypoints[done].at) > NEAR_M;
            self.route.held = done + usize::from(is_between);
        }
    }

    /// The nearest point on the move that it is making.
    pub fn place(&self) -> Point {
        let route = &self.route;
        let [from, to] = route.held_segments().take(2).last().unwrap_or_default();
        from.lerp(to, self.pose.point.share_along(from, to))
    }

    pub fn falls_short(&self) -> bool {
        self.route.end().at != self.goal.at
    }

    pub fn has_arrived(&self) -> bool {
        self.has_reached(Target { waypoint: self.route.moves(), is_goal: true })
    }

    fn has_reached(&self, target: Target) -> bool {
        self.drive == Drive::Succeeded
            && self.route.done == target.waypoint
            && self.ordered.is_some_and(|(ordered, _)| ordered == target)
    }

    /// The yaw of the charger that it has yet to use at a target.
    fn charge_yaw(&self, target: Target) -> Option<f64> {
        let waypoint = &self.route.waypoints[target.waypoint];
        waypoint.charge_yaw.filter(|_| waypoint.charge_s > 0.0 && self.stays.is_none())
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

    fn wanted(&self) -> Option<Target> {
        let is_goal =
            self.released == self.route.moves() && !self.falls_short() && self.stays.is_none();
        let target = Target { waypoint: self.released, is_goal };
        let must_turn = is_goal || self.charge_yaw(target).is_some();
        let has_work = self.released > self.route.done || (must_turn && !self.has_reached(target));
        has_work.then_some(target)
    }

    /// What its follower must be told, if anything.
    pub fn order(&mut self, now_s: f64) -> Option<Order> {
        let Some(target) = self.wanted().filter(|_| !self.is_silent) else {
            let is_withdrawn = |(target, _): &mut (Target, f64)| target.waypoint > self.route.done;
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

    fn path(&self, target: Target) -> Vec<Pose> {
        let (mut from, mut yaw, mut path) = (self.place(), self.pose.yaw, Vec::new());
        for k in self.route.done..target.waypoint {
            let [start, to] = self.route.segment(k);
            let [before, heading] = [k, k + 1].map(|k| self.route.waypoints[k].heading);
            // A slide of a few centimetres is not worth turning for.
            if start.distance(to) > NEAR_M {
                // In a cramped place the robot may be reversing, and must turn on the spot.
                if before != heading && !path.is_empty() {
                    path.push(Pose { point: from, yaw });
                }
                yaw = heading.unwrap_or((to - start).heading());
                let count = (from.distance(to) / SPACING_M).ceil();
                let along = |i| Pose { point: from.lerp(to, f64::from(i) / count), yaw };
                path.extend((0..count as u32).map(along));
                from = to;
            }
        }
        if path.is_empty() {
            from = self.route.waypoints[target.waypoint].at;
        }
        let last_yaw = self.goal_yaw.filter(|_| target.is_goal).or(self.charge_yaw(target));
        let is_cramped = self.route.waypoints[target.waypoint].heading.is_some();
        path.extend(last_yaw.filter(|_| is_cramped).map(|_| Pose { point: from, yaw }));
        path.push(Pose { point: from, yaw: last_yaw.unwrap_or(yaw) });
        path
    }
}
