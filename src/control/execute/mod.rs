//! Carries a fleet's plan out with robots that are late, slow or stopped.
//!
//! The plan's times are dropped and its order is kept, in a [`graph`]. A robot is given a move only
//! once every earlier move near it has been seen to end, and only a few at a time. Whatever then
//! fails, it stops on moves that it alone holds.
//!
//! An [`Execution`] is a state machine without a clock, threads or messages. Each tick takes the
//! time, the robots' readings and the [`dynamic_obstacles`], and returns orders for the path followers. A robot
//! that is kept waiting takes a [`detour`]; one that is stuck or short of [`charge`] calls for a
//! [`replan`].

mod charge;
mod detour;
mod dynamic_obstacles;
mod fit;
mod graph;
mod replan;
mod report;
mod route;
#[cfg(test)]
mod tests;
mod trip;

use self::charge::Gauge;
use self::dynamic_obstacles::DynamicObstacles;
pub use self::dynamic_obstacles::Sightings;
use self::graph::{Clash, Graph};
use self::route::Route;
use self::trip::{NEAR_RAD, Trip};
use crate::fleet::{Layout, RobotPlan};
use crate::geometry::{Pose, wrap_angle};
use crate::plan::{Failure, Status, invalid};

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// A robot is given another move while less than this lies before it.
    pub release_m: f64,
    /// A robot further than this from its released moves ends the execution.
    pub max_deviation_m: f64,
    /// From a person's centre to a robot's edge.
    pub person_clearance_m: f64,
    pub cart_clearance_m: f64,
    /// How long a robot waits for a person before it looks for another way.
    pub patience_s: f64,
    /// How long the fleet waits for a robot, and a robot for a cart.
    pub stuck_s: f64,
    /// How long no robot may make a move or charge before the execution ends.
    pub give_up_s: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            release_m: 2.0,
            max_deviation_m: 0.5,
            person_clearance_m: 0.6,
            cart_clearance_m: 0.6,
            patience_s: 3.0,
            stuck_s: 10.0,
            give_up_s: 120.0,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Reading {
    /// `None` while the robot is silent.
    pub pose: Option<Pose>,
    pub soc: Option<f64>,
    pub drive: Drive,
}

/// What has become of the last path that a robot was given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Drive {
    /// Not known to have ended.
    Busy,
    Succeeded,
    /// It failed or was cancelled, or there has been none.
    Stopped,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Order {
    /// Replaces any earlier path.
    Follow(Vec<Pose>),
    Stop,
}

pub struct Execution<'a> {
    pub detours: u32,
    pub replans: u32,
    /// Every robot is stopped, and nobody is given up on.
    pub is_paused: bool,
    /// Counts the changes of routes.
    pub revision: u32,
    /// Why the last attempt at a new plan failed, if it did.
    pub replan_failure: Option<String>,
    layout: &'a Layout,
    settings: Settings,
    trips: Vec<Trip>,
    graph: Graph,
    obstacles: DynamicObstacles,
    now_s: f64,
    /// When a robot last made a move or was charging.
    progress_s: f64,
    wants_replan: bool,
    is_replanning: bool,
    replan_from_s: f64,
}

impl<'a> Execution<'a> {
    /// Takes a plan and a pose for each robot of the layout. The plan may come from anywhere: it is
    /// refused unless it is safe to drive from there.
    pub fn new(
        layout: &'a Layout,
        plans: &[RobotPlan],
        poses: &[Pose],
        settings: Settings,
    ) -> Result<Self, Failure> {
        let (members, mut trips) = (layout.members(), Vec::new());
        if !plans.iter().map(|plan| &plan.name).eq(members.iter().map(|member| &member.name)) {
            return Err(invalid("the plan does not list the goal's robots, in the same order"));
        }
        for (i, ((member, plan), &pose)) in members.iter().zip(plans).zip(poses).enumerate() {
            let route = Route::of(layout, i, plan)?;
            let start = route.waypoints[0].at;
            if start.distance(pose.point) > settings.max_deviation_m / 2.0 {
                let (name, at) = (&member.name, pose.point);
                return Err(invalid(format!("{name} is at {at}, but its plan starts at {start}")));
            }
            let (vehicle, planned) = (layout.vehicle(i), plan.path[0].pose());
            let measured = Pose { point: planned.point, ..pose };
            let turns = route.moves() > 0 && wrap_angle(pose.yaw - planned.yaw).abs() > NEAR_RAD;
            if turns && !vehicle.can_step(measured.into(), planned.into()) {
                let name = &member.name;
                return Err(invalid(format!(
                    "{name} has no room to turn to the first yaw of its plan"
                )));
            }
            let mut trip =
                Trip::new(layout, route, pose, member.goal.yaw, Gauge::new(member, plan));
            if plan.status == Status::BatteryLow && trip.route.moves() == 0 {
                trip.stays = Some("its charge will not take it to its goal".into());
                trip.is_bypassed = true;
            }
            trips.push(trip);
        }
        let routes: Vec<_> = trips.iter().map(|trip| trip.route.clone()).collect();
        let graph = Graph::new(&routes).map_err(|clash| {
            invalid(format!("the plan cannot be driven: {}", clash.explain(members)))
        })?;
        Ok(Self {
            detours: 0,
            replans: 0,
            is_paused: false,
            revision: 0,
            replan_failure: None,
            layout,
            settings,
            trips,
            graph,
            obstacles: DynamicObstacles::default(),
            now_s: 0.0,
            progress_s: 0.0,
            wants_replan: false,
            is_replanning: false,
            replan_from_s: 0.0,
        })
    }

    /// `now_s` counts from the start. Without `sightings` nobody knows where people are, and every
    /// robot is stopped. Returns the orders that must be sent, each with its robot.
    pub fn tick(
        &mut self,
        now_s: f64,
        readings: &[Reading],
        sightings: Option<&Sightings>,
    ) -> Vec<(usize, Order)> {
        self.now_s = now_s;
        self.observe(readings);
        let sightings = sightings.filter(|_| !self.is_paused);
        if let Some(seen) = sightings {
            self.obstacles.see(now_s, seen, &self.settings);
            if !self.is_replanning {
                self.detour_the_due();
            }
        }
        (0..self.trips.len()).for_each(|i| self.release(i, sightings.is_some()));
        let order = |(i, trip): (usize, &mut Trip)| Some((i, trip.order(now_s)?));
        self.trips.iter_mut().enumerate().filter_map(order).collect()
    }

    fn observe(&mut self, readings: &[Reading]) {
        let (now_s, settings) = (self.now_s, &self.settings);
        for (i, (trip, reading)) in self.trips.iter_mut().zip(readings).enumerate() {
            let before = trip.route.done;
            trip.observe(now_s, reading, settings);
            trip.gauge.read(reading.soc, trip.route.done);
            trip.charge(now_s, self.layout, i, settings);
            trip.is_bypassed &= trip.stays.is_some() || trip.is_stuck(now_s, settings);
            // The plan that is being made starts from the ends of the held moves.
            if !self.is_replanning {
                trip.let_go(now_s);
            }
            if trip.route.done > before || trip.gauge.is_charging() || self.is_paused {
                self.progress_s = now_s;
            }
        }
    }

    /// Works out afresh how far a robot may drive, which withdraws what is no longer safe.
    fn release(&mut self, i: usize, sees_people: bool) {
        let (trip, route) = (&self.trips[i], &self.trips[i].route);
        let (mut k, mut from, mut ahead_m) = (route.done, trip.place(), 0.0);
        let (mut awaits, mut hazard) = (None, None);
        while k < route.moves() && sees_people && !trip.is_silent {
            if k >= route.held {
                // Where a route doubles back, a pose would not tell which move the robot is on.
                let pauses =
                    route.waypoints[k].charge_s > 0.0 || (k > route.done && route.turns_back_at(k));
                let is_enough = ahead_m >= self.settings.release_m;
                // The others were planned as if a move of step 0 had been made.
                let stays = trip.stays.is_some() && route.waypoints[k + 1].step > 0;
                if pauses || is_enough || stays || self.is_replanning {
                    break;
                }
                awaits = self.graph.awaited((i, k), |j| self.trips[j].route.done);
            }
            let to = route.waypoints[k + 1].at;
            hazard = self.obstacles.in_the_way([from, to], route.radius_m);
            if awaits.is_some() || hazard.is_some() {
                break;
            }
            (k, from, ahead_m) = (k + 1, to, ahead_m + from.distance(to));
        }

        let stands = k == route.done && trip.stays.is_none();
        let patience_s = hazard.filter(|_| stands).map(|hazard| hazard.patience_s);
        let is_stranded = stands && k == route.moves() && trip.falls_short();
        let trip = &mut self.trips[i];
        (trip.released, trip.route.held) = (k, trip.route.held.max(k));
        (trip.awaits, trip.is_yielding) = (awaits, patience_s.is_some());
        trip.detour_at_s = (patience_s.or(is_stranded.then_some(0.0)))
            .map(|wait_s| trip.detour_at_s.unwrap_or(self.now_s + wait_s));
    }

    /// Whether the others must find their way round a robot.
    fn is_immovable(&self, i: usize) -> bool {
        self.trips[i].stays.is_some() || self.trips[i].is_stuck(self.now_s, &self.settings)
    }

    fn routes(&self) -> Vec<Route> {
        self.trips.iter().map(|trip| trip.route.clone()).collect()
    }

    /// Every change of routes comes through here, and is refused unless it can be driven.
    fn adopt(&mut self, routes: Vec<Route>) -> Result<(), Clash> {
        self.graph = Graph::new(&routes)?;
        self.trips.iter_mut().zip(routes).for_each(|(trip, route)| trip.take(route));
        self.revision += 1;
        Ok(())
    }
}
