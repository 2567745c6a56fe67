//! The three kinds of mission. Each asks its planner for what is left, and cuts the plan into legs.

mod pickup;
mod push;
mod tour;

use std::sync::Arc;

pub use self::pickup::Pickup;
pub use self::push::Push;
pub use self::tour::Tour;
use super::leg::{Leg, Target};
use super::objects::Objects;
use super::stays::Stay;
use super::stops::Stops;
use crate::geometry::{Pose, Position};
use crate::map::Rectangle;
use crate::plan::{Failure, PathPose};
use crate::robot::Battery;
use crate::search::Budget;
use crate::site::Site;
use crate::tour::Schedule;

pub trait Task {
    fn plan(&self, situation: &Situation, budget: &Budget) -> Result<Itinerary, Failure>;

    fn payload_kg(&self, stops: &Stops) -> f64;

    fn stop_count(&self) -> usize {
        0
    }

    /// The places at which a stop can be done, and has not yet failed.
    fn targets(&self, _site: &Site, _stop: usize, _stops: &Stops) -> Vec<Target> {
        Vec::new()
    }

    /// Whether the planner chooses the chargers. If not, the mission does, leg by leg.
    fn plans_charging(&self) -> bool {
        false
    }

    /// Its times count from the mission's start.
    fn schedule(&self) -> Option<&Schedule> {
        None
    }

    /// If it is not the robot's own.
    fn charger_power_w(&self, _charger: usize) -> Option<f64> {
        None
    }

    /// Where a round trip ends.
    fn home(&self) -> Option<Target> {
        None
    }

    /// What may be pushed, as it stands at the start.
    fn objects(&self, _site: &Site) -> Vec<Rectangle> {
        Vec::new()
    }
}

pub struct Situation<'a> {
    pub site: &'a Arc<Site>,
    pub from: Pose,
    /// The stops to plan for.
    pub open: &'a [usize],
    pub stops: &'a Stops,
    pub objects: &'a Objects,
    /// For a task that plans its charging.
    pub charge: Option<(Battery, f64)>,
    pub drain_factor: f64,
    pub now_s: f64,
    pub has_set_off: bool,
    /// Those that may work, each with its number.
    pub chargers: Vec<(usize, Position)>,
}

#[derive(Default)]
pub struct Itinerary {
    /// None if nothing is left to do.
    pub legs: Vec<Leg>,
    pub warnings: Vec<String>,
    pub stay: Option<Stay>,
}

fn poses(path: &[PathPose]) -> Vec<Pose> {
    path.iter().map(PathPose::pose).collect()
}
