//! An execution that goes on for good: robots come and go, and are given one goal after another.

use super::charge::Gauge;
use super::graph::Graph;
use super::route::{Route, Waypoint};
use super::start::Kind;
use super::trip::Trip;
use super::{Execution, Offers, Scene};
use crate::control::mission::Verdict;
use crate::fleet::{self, Member, Request};
use crate::geometry::{Pose, Position};
use crate::plan::{Failure, invalid};
use crate::search::Budget;

/// Where a robot is to go next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Destination {
    pub at: Position,
    pub payload_kg: f64,
    /// Whether it is a charger, for a docking server to take the robot onto.
    pub docks: bool,
}

impl<'a> Execution<'a> {
    /// With no robot yet.
    pub fn empty(scene: &Scene<'a>) -> Result<Self, Failure> {
        let request = Request { robots: Vec::new(), ..scene.request.clone() };
        Self::of_routes(
            &Scene { request, maps: scene.maps.clone(), ..*scene },
            Vec::new(),
            Vec::new(),
            &[],
            Kind::Bodies,
        )
    }

    /// The robots and their goals may change only between plans.
    pub fn is_between_plans(&self) -> bool {
        !self.is_replanning
    }

    /// Adds a robot as the last, with its start for its goal. It fails while another may be on that ground.
    pub fn admit(&mut self, member: Member, offers: Offers) -> Result<(), Failure> {
        let (pose, robot, mut request) =
            (member.start.pose(), member.robot.clone(), self.request.clone());
        request
            .robots
            .iter_mut()
            .zip(&self.trips)
            .for_each(|(it, trip)| it.start = trip.pose.into());
        request.robots.push(Member { goal: member.start, ..member });
        let vehicles = fleet::vehicles(&self.maps, self.sites, &request, &Budget::unlimited())?;
        let here = if fleet::uses_lanes(&self.maps, &request) {
            Waypoint::exactly(pose)
        } else {
            Waypoint::at(pose.point)
        };
        let route = Route {
            waypoints: vec![here],
            speed_mps: robot.speed_mps,
            robot: robot.into(),
            done: 0,
            held: 0,
        };
        let mut routes = self.held_routes();
        routes.push(route.clone());
        Graph::new(&routes).map_err(|clash| invalid(clash.explain(&request.robots)))?;

        let trip =
            Trip::new(route, vehicles[vehicles.len() - 1].clone(), pose, None, Gauge::default());
        self.strangers.retain(|it| request.robots.iter().all(|own| own.name != it.name));
        self.trips.push(trip.since(self.now_s));
        (self.request, self.vehicles) = (request, vehicles);
        self.offer(self.trips.len() - 1, offers);
        self.trips.last_mut().into_iter().for_each(|trip| trip.errands.assign(false));
        self.wants_afresh |= self.trips.iter().any(|trip| trip.route.held < trip.route.moves());
        self.adopt(routes).map_err(|clash| invalid(clash.explain(&self.request.robots)))
    }

    /// Takes out a robot that stands or is silent. The later ones move up.
    pub fn dismiss(&mut self, robot: usize) {
        self.request.robots.remove(robot);
        self.vehicles.remove(robot);
        self.trips.remove(robot);
        self.trips.iter_mut().for_each(|trip| trip.awaits = None);
        // Routes that fitted together still do with one fewer.
        self.wants_afresh |=
            self.adopt(self.routes()).is_err() || self.trips.iter().any(Trip::falls_short);
    }

    /// The robot drives on until a new plan is ready.
    pub fn redirect(&mut self, robot: usize, to: Destination) {
        let (member, trip) = (&mut self.request.robots[robot], &mut self.trips[robot]);
        (member.goal, member.payload_kg) = (to.at, to.payload_kg);
        self.vehicles[robot].mass_kg = member.robot.mass_kg + to.payload_kg;
        trip.aim_at(to.at);
        trip.errands.assign(to.docks);
        self.wants_afresh = true;
    }

    /// Where a robot can first be sent on from.
    pub fn outset(&self, robot: usize) -> Pose {
        self.seat(robot)
    }

    pub fn has_arrived(&self, robot: usize) -> bool {
        let trip = &self.trips[robot];
        trip.has_arrived() && !trip.errands.moves_it() && trip.staging().is_none()
    }

    /// Whether a robot has nothing under way, or cannot be told anything.
    pub fn is_inert(&self, robot: usize) -> bool {
        self.trips[robot].is_silent || self.trips[robot].is_at_rest(self.now_s)
    }

    /// Whether it does not move as it is told, or keeps leaving its path.
    pub fn is_failing(&self, robot: usize) -> bool {
        let trip = &self.trips[robot];
        self.is_immovable(robot)
            || (trip.keeps_straying() && self.now_s - trip.strays.1 < self.settings.give_up_s)
    }

    /// Roots a robot that has arrived to its place, and has it perform there if that is served.
    pub fn begin_work(&mut self, robot: usize) {
        self.trips[robot].errands.begin_work();
    }

    /// `None` if nothing serves the work.
    pub fn work(&self, robot: usize) -> Option<Verdict> {
        self.trips[robot].errands.work()
    }

    /// Ends the work, whether it is done or not.
    pub fn end_work(&mut self, robot: usize) {
        self.trips[robot].errands.assign(false);
    }
}
