//! Tours: the least-energy way to visit every goal, recharging as needed.
//!
//! [`legs`] gives the energy between every two places, and [`order`] chooses the order of the goals
//! and the charger stops. For a robot with a `drive`, [`drive`] makes a trajectory instead, which
//! follows the vehicle's equations over the [`course`]. The paper's system is in [`paper`].
//! Before any of them [`stops`] refuses what cannot be stood on, and after a failure [`diagnosis`]
//! names what is in the way.

mod check;
mod course;
mod diagnosis;
mod drive;
mod legs;
mod log;
mod order;
mod paper;
mod stops;
mod taut;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use check::check;
use serde::{Deserialize, Serialize};

use crate::geometry::Position;
use crate::limits;
use crate::plan::{
    Failure, PathPose, Status, algorithm_named, require_count, require_position, require_range,
};
use crate::robot::{Control, Robot};
use crate::search::Budget;
use crate::site::Site;

pub const DEFAULT_TIME_LIMIT_S: f64 = 5.0;
const DEFAULT_TOLERANCE_M: f64 = 0.25;
/// The tolerance of a stop that has none: what rounding may add up to.
const EXACT_M: f64 = 2e-4;
/// A smaller run, turn or speed is a rounding error.
const STILL: f64 = 1e-9;
/// The share of the time in which a disc without a `drive` looks for a smooth path.
const SMOOTH_SHARE: f64 = 0.6;

#[derive(Debug, Clone)]
pub struct Request {
    pub robot: Robot,
    pub payload_kg: f64,
    /// The charge at the start. If it is unknown, the tour is not held to the battery.
    pub soc: Option<f64>,
    pub start: Position,
    pub goals: Vec<Position>,
    /// Each is an exact pose, with its yaw if it has one.
    pub chargers: Vec<Position>,
    /// A trajectory returns to the start's place, at any heading.
    pub return_to_start: bool,
    /// How near to a goal a trajectory must come. A path without a `drive` visits a goal exactly if
    /// the body fits there. If this is given, a goal may also lie in a wall.
    pub goal_tolerance_m: Option<f64>,
    pub algorithm: Algorithm,
    pub seed: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Plan {
    pub status: Status,
    #[serde(default)]
    pub warnings: Vec<String>,
    pub energy_j: f64,
    /// What the robot's `energy_margin` adds to that, where the tour is held to the battery.
    #[serde(default)]
    pub margin_j: f64,
    /// Along the ground.
    pub length_m: f64,
    /// Charging included.
    #[serde(default)]
    pub duration_s: f64,
    pub recharges: usize,
    #[serde(default)]
    pub first_plan_time_s: f64,
    pub stops: Vec<Stop>,
    /// At a charger the pose is there twice: on arrival, and when the battery is full.
    pub path: Vec<PathPose>,
    /// With a `drive`, `controls[i]` leads from pose `i` to pose `i + 1`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub controls: Vec<Control>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Stop {
    pub kind: StopKind,
    /// Into the request's goals or chargers.
    pub index: usize,
    /// On arrival.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub soc: Option<f64>,
    /// The pose of the arrival. Plans from elsewhere may leave it out.
    #[serde(default)]
    pub path_index: Option<usize>,
    #[serde(default)]
    pub charge_time_s: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StopKind {
    Goal,
    Charger,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Algorithm {
    #[default]
    Best,
    Paper(paper::Method),
}

impl Algorithm {
    pub fn named(name: &str) -> Result<Self, Failure> {
        algorithm_named(
            name,
            &[
                ("default", Self::Best),
                ("nrpa", Self::Paper(paper::Method::Nrpa)),
                ("threshold", Self::Paper(paper::Method::Threshold)),
                ("rrt", Self::Paper(paper::Method::Rrt)),
            ],
        )
    }
}

/// The start, then the goals, then the chargers, counted from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
struct Place(usize);

impl Place {
    const START: Self = Self(0);
}

/// `site` must be that of the request's robot.
pub fn plan(site: &Arc<Site>, request: &Request, budget: &Budget) -> Result<Plan, Failure> {
    request.validate()?;
    budget.report("preparing", None, None);
    let stops = request.places().skip(1).map(|place| request.at(place).point);
    let site = &site.for_request(&[request.start], stops);
    let request = &*stops::settled(site, request, budget)?;
    let outcome = match request.algorithm {
        Algorithm::Paper(method) => paper::plan(site, request, method, budget),
        Algorithm::Best if request.robot.drive.is_some() => drive::plan(site, request, budget),
        Algorithm::Best => path(site, request, budget),
    };
    let mut plan = outcome.map_err(|failure| diagnosis::named(failure, site, request, budget))?;
    plan.warnings.extend(diagnosis::warnings(site, request));
    Ok(plan)
}

/// The tour of a robot without a `drive`. The grid knows no headings and may miss a door, so a
/// footprint, a disc that pays for turning, and a disc that the grid fails go as a differential
/// drive would.
fn path(site: &Arc<Site>, request: &Request, budget: &Budget) -> Result<Plan, Failure> {
    let on_grid = || legs::Legs::new(site, request, budget).and_then(|legs| legs.plan(budget));
    if request.robot.footprint.is_none() && request.pays_for_manoeuvres() {
        // The grid copes with more goals, and longer tours.
        return drive::plan(site, request, &budget.share(SMOOTH_SHARE)).or_else(|failure| {
            let is_open = matches!(failure.status, Status::Timeout | Status::InvalidRequest);
            if is_open { on_grid().map_err(|_| failure) } else { Err(failure) }
        });
    } else if request.robot.footprint.is_none() {
        let outcome = on_grid();
        let is_blocked = outcome.as_ref().is_err_and(|failure| {
            use Status::*;
            matches!(
                failure.status,
                NoPath | StartOccupied | GoalOccupied | StartOutsideMap | GoalOutsideMap
            )
        });
        if !is_blocked || request.robot.is_point() {
            return outcome;
        }
    }
    drive::plan(site, request, budget)
}

impl Request {
    pub fn validate(&self) -> Result<(), Failure> {
        require_count("goals", self.goals.len(), limits::GOALS)?;
        require_count("chargers", self.chargers.len(), limits::CHARGERS)?;
        require_range("soc", self.soc.unwrap_or(1.0), 0.0, 1.0)?;
        require_range("goal_tolerance_m", self.tolerance_m(), 1e-3, 1e6)?;
        self.robot.loaded_kg(self.payload_kg)?;
        self.places().try_for_each(|place| require_position(&self.name(place), self.at(place)))
    }

    pub fn tolerance_m(&self) -> f64 {
        self.goal_tolerance_m.unwrap_or(DEFAULT_TOLERANCE_M)
    }

    /// How near to a place the robot must come, once its goals are settled.
    fn tolerance_at_m(&self, place: Place) -> f64 {
        let is_exact = self.robot.drive.is_none() || self.is_charger(place);
        if is_exact { EXACT_M } else { self.tolerance_m() }
    }

    fn is_charger(&self, place: Place) -> bool {
        place.0 > self.goals.len()
    }

    fn charger_places(&self) -> impl Iterator<Item = Place> + use<> {
        self.places().skip(1 + self.goals.len())
    }

    fn mass_kg(&self) -> f64 {
        self.robot.mass_kg + self.payload_kg
    }

    /// A robot that drives for nothing is given the shortest tour.
    fn uses_energy(&self) -> bool {
        self.mass_kg() > 0.0 || self.robot.idle_power_w > 0.0 || self.pays_for_manoeuvres()
    }

    /// The papers' point pays for its moves alone, unless it has a `drive`.
    fn pays_for_manoeuvres(&self) -> bool {
        let robot = &self.robot;
        robot.pays_for_manoeuvres() && (robot.drive.is_some() || !robot.is_point())
    }

    /// Whether a robot that pays for turning begins with the heading of its first move.
    fn starts_at_any_heading(&self) -> bool {
        self.pays_for_manoeuvres() && self.robot.drive.is_none() && self.start.yaw.is_none()
    }

    fn places(&self) -> impl Iterator<Item = Place> + Clone + use<> {
        (0..1 + self.goals.len() + self.chargers.len()).map(Place)
    }

    /// `None` for the start.
    fn stop(&self, place: Place) -> Option<(StopKind, usize)> {
        let index = place.0.checked_sub(1)?;
        Some(match index.checked_sub(self.goals.len()) {
            None => (StopKind::Goal, index),
            Some(index) => (StopKind::Charger, index),
        })
    }

    fn at(&self, place: Place) -> Position {
        match self.stop(place) {
            None => self.start,
            Some((StopKind::Goal, index)) => self.goals[index],
            Some((StopKind::Charger, index)) => self.chargers[index],
        }
    }

    fn name(&self, place: Place) -> String {
        match self.stop(place) {
            None => "the start".into(),
            Some((StopKind::Goal, index)) => format!("goal {index}"),
            Some((StopKind::Charger, index)) => format!("charger {index}"),
        }
    }
}
