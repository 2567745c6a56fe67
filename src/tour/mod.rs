//! Tours: the least-energy way to visit every goal, recharging as needed.
//!
//! [`legs`] gives the energy between every two places, and [`order`] chooses the order of the goals
//! and the charger stops. For a robot with a `drive`, [`drive`] makes a trajectory instead, which
//! follows the vehicle's equations over the [`course`]. The paper's system is in [`paper`].
//! A tour on a [`schedule`] is driven in the same ways, and then given its [`stays`].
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
mod request;
mod schedule;
mod stays;
mod stops;
mod taut;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use check::check;
pub use request::Request;
pub use schedule::{Charging, Schedule, Terms};
use serde::{Deserialize, Serialize};

use crate::plan::{Failure, PathPose, Status, algorithm_named, invalid};
use crate::robot::Control;
use crate::search::Budget;
use crate::site::Site;

pub const DEFAULT_TIME_LIMIT_S: f64 = 5.0;
/// The tolerance of a stop that has none: what rounding may add up to.
const EXACT_M: f64 = 2e-4;
/// A smaller run, turn or speed is a rounding error.
const STILL: f64 = 1e-9;
/// The share of the time in which a disc without a `drive` looks for a smooth path.
const SMOOTH_SHARE: f64 = 0.6;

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
    /// The optional goals that are left out, and the value of those that are not.
    #[serde(default)]
    pub skipped_goals: Vec<usize>,
    #[serde(default)]
    pub value: f64,
    /// At a charger, and wherever else the robot stays, the pose is there twice: on arrival and on
    /// leaving.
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
    #[serde(default)]
    pub arrival_s: Option<f64>,
    /// After any waiting, service and charging.
    #[serde(default)]
    pub departure_s: Option<f64>,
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
    let request = &*request.as_driven();
    let plane =
        request.distances_m.as_ref().map(|_| Site::new(Arc::default(), request.robot.clone()));
    let site = plane.as_ref().unwrap_or(site);
    let stops = request.places().skip(1).map(|place| request.at(place).point);
    let site = &site.for_request(&[request.start], stops);
    let request = &*stops::settled(site, request, budget)?;
    let outcome = match request.algorithm {
        Algorithm::Paper(_) if !request.schedule.is_empty() || plane.is_some() => Err(invalid(
            "the paper's algorithms know no windows, service, values, deadline, partial charging or distances_m; use the default",
        )),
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
