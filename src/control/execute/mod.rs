//! Carries a fleet's plan out with robots that are late, slow or stopped.
//!
//! The plan's times are dropped and its order is kept, in a [`graph`]. A robot is given a move only
//! once every earlier move near it has been seen to end, and only a few at a time. Whatever then
//! fails, it stops on moves that it alone holds.
//!
//! An [`Execution`] is a state machine without a clock, threads or messages. Each tick takes the
//! time, the robots' readings, the [`dynamic_obstacles`] and the rest of the [`traffic`], decides what
//! to [`release`], and returns orders. A robot that is kept waiting takes a [`detour`]; one that is
//! stuck, astray, walled in or short of [`charge`] calls for a [`replan`].

mod afresh;
mod charge;
mod detour;
mod dynamic_obstacles;
mod errands;
mod fit;
mod graph;
mod parking;
mod path;
mod release;
mod replan;
mod report;
mod room;
mod route;
mod service;
mod shape;
mod solids;
mod start;
#[cfg(test)]
mod tests;
mod traffic;
mod trip;
mod waypoints;

use std::sync::Arc;

use self::dynamic_obstacles::DynamicObstacles;
pub use self::dynamic_obstacles::Sightings;
pub use self::errands::Offers;
use self::graph::{Clash, Graph};
pub use self::replan::{Allowance, Replanned};
use self::room::Room;
use self::route::Route;
pub use self::service::Destination;
pub use self::solids::obstacles;
pub use self::start::Scene;
pub use self::traffic::{Bystander, Claim};
use self::trip::Trip;
use crate::control::mission::Verdict;
use crate::fleet::{self, Layout, Request, Vehicle};
use crate::geometry::{Point, Pose};
use crate::map::Maps;
use crate::robot::Battery;
use crate::search::Budget;
use crate::site::Sites;

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// A robot is given another move while less than this lies before it.
    pub release_m: f64,
    /// A robot further than this from its released moves is stopped, and planned from where it is.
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
    /// How far behind a charger docking begins and undocking ends. Negative for ahead of it.
    pub staging_m: f64,
    /// Whether a robot whose battery falls silent must stand.
    pub requires_battery: bool,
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
            staging_m: 0.7,
            requires_battery: false,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Reading {
    /// `None` while the robot is silent.
    pub pose: Option<Pose>,
    pub soc: Option<f64>,
    /// Derated by the drain that has been seen so far; `None` to keep the last.
    pub battery: Option<Battery>,
    pub drive: Drive,
    /// Of the last order to dock, undock or perform.
    pub errand: Verdict,
    /// Whether its emergency stop is on.
    pub is_halted: bool,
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
    Dock(Pose),
    Undock,
    /// Do the work at its goal, which is here.
    Perform(Pose),
    /// Ends whichever of those is under way.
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
    /// What has gone wrong without ending the execution, for the caller to take.
    pub warnings: Vec<String>,
    /// The latest.
    maps: Arc<Maps>,
    sites: &'a Sites,
    /// With the batteries as they were last read.
    request: Request,
    /// Each robot on the latest maps.
    vehicles: Vec<Vehicle>,
    /// The grid that every route is on, if there is one.
    layout: Option<Arc<Layout>>,
    /// Whether the maps have changed since the last plan that was made afresh.
    is_remapped: bool,
    /// Where the things stood that this plan went round.
    gone_round: Vec<Point>,
    /// The robots that are not its own.
    strangers: Vec<Claim>,
    /// Among the executions on one floor, the higher gives way first.
    rank: u64,
    settings: Settings,
    trips: Vec<Trip>,
    graph: Graph,
    obstacles: DynamicObstacles,
    room: Room,
    now_s: f64,
    /// When a robot last made a move or was charging.
    progress_s: f64,
    wants_replan: bool,
    /// For a reason that the grid does not show.
    wants_afresh: bool,
    /// Only to pass a person or cart, where there is no grid.
    wants_detour: bool,
    is_replanning: bool,
    replan_from_s: f64,
    replan_pause_s: f64,
}

impl Execution<'_> {
    /// `now_s` counts from the start. Without `sightings` nobody knows where people are, and every
    /// robot is stopped. `strangers` are the claims of all other robots, which must not change until
    /// this execution's [own](Self::claims) have been posted.
    ///
    /// Returns the orders that must be sent, each with its robot.
    pub fn tick(
        &mut self,
        now_s: f64,
        readings: &[Reading],
        sightings: Option<&Sightings>,
        strangers: Vec<Claim>,
    ) -> Vec<(usize, Order)> {
        (self.now_s, self.strangers) = (now_s, strangers);
        self.observe(readings);
        self.end_giving_way();
        let sightings = sightings.filter(|_| !self.is_paused);
        if let Some(seen) = sightings {
            self.obstacles.see(now_s, seen, &self.settings);
            self.make_room(&seen.people);
            if !self.is_replanning && self.room.spots().is_empty() {
                self.reroute_the_due();
            }
        }
        self.release_all(sightings.is_some());
        let order = |i: usize| {
            let errand = self.errand(i, sightings.is_some());
            Some((i, errand.or_else(|| self.trips[i].order(now_s))?))
        };
        (0..readings.len()).filter_map(order).collect()
    }

    /// Takes the latest maps. From the next tick, no move is released that they forbid.
    pub fn remap(&mut self, maps: &Arc<Maps>) {
        if Arc::ptr_eq(maps, &self.maps) || self.trips.is_empty() {
            self.maps = maps.clone();
            return;
        }
        for (member, trip) in self.request.robots.iter_mut().zip(&self.trips) {
            member.start = trip.pose.into();
        }
        if let Ok(vehicles) = fleet::vehicles(maps, self.sites, &self.request, &Budget::unlimited())
        {
            (self.maps, self.vehicles, self.is_remapped) = (maps.clone(), vehicles, true);
            self.find_walls();
        }
    }

    /// Only what has changed counts: a planner may allow itself what this check would not.
    fn find_walls(&mut self) {
        for (trip, vehicle) in self.trips.iter_mut().zip(&self.vehicles) {
            let (route, before) = (&trip.route, &trip.planned_on);
            let has_closed = |&k: &usize| !route.is_open(k, vehicle) && route.is_open(k, before);
            let is_new = !Arc::ptr_eq(&vehicle.site, &before.site);
            trip.wall_at = is_new.then(|| (route.done..route.moves()).find(has_closed)).flatten();
        }
    }

    fn observe(&mut self, readings: &[Reading]) {
        let (now_s, settings) = (self.now_s, &self.settings);
        for (i, (trip, reading)) in self.trips.iter_mut().zip(readings).enumerate() {
            let (before, member) = (trip.route.done, &mut self.request.robots[i]);
            member.robot.battery = reading.battery.or(member.robot.battery);
            trip.observe(now_s, reading, settings);
            trip.gauge.read(reading.soc, trip.route.done);
            trip.charge(now_s, member, settings);
            self.warnings
                .extend(trip.errands.warning.take().map(|it| format!("{} {it}", member.name)));
            trip.is_bypassed &= trip.stays.is_some() || trip.is_stuck(now_s, settings);
            // The plan that is being made starts from the ends of the held moves.
            if !self.is_replanning {
                trip.let_go(now_s);
            }
            let is_excused = self.is_paused || (trip.is_halted && !trip.is_finished());
            let is_at_work =
                (trip.gauge.is_charging() && !trip.is_unmetered) || trip.errands.is_performing();
            if trip.route.done > before || is_at_work || is_excused {
                self.progress_s = now_s;
            }
        }
    }

    /// Whether the others must find their way round a robot.
    fn is_immovable(&self, i: usize) -> bool {
        self.trips[i].stays.is_some() || self.trips[i].is_stuck(self.now_s, &self.settings)
    }

    fn routes(&self) -> Vec<Route> {
        self.trips.iter().map(|trip| trip.route.clone()).collect()
    }

    /// Every change of routes comes through here, and is refused unless it can be driven.
    fn adopt(&mut self, mut routes: Vec<Route>) -> Result<(), Clash> {
        self.graph = Graph::new(&routes)?;
        routes.iter_mut().zip(&self.vehicles).for_each(|(route, vehicle)| route.price(vehicle));
        self.trips.iter_mut().zip(routes).for_each(|(trip, route)| trip.take(route));
        self.revision += 1;
        self.find_walls();
        Ok(())
    }
}
