//! Jobs: a stream of transport orders, for a fleet that works all day.
//!
//! The [`dispatcher`] decides who takes which job and who charges when, and gives each robot its
//! next calls. A [`shift`] joins it to the fleet's [rolling traffic](crate::fleet::rolling), and
//! [`replay`] feeds that a scenario's jobs, each at its release and no sooner.

mod check;
mod dispatcher;
mod replay;
mod shift;
#[cfg(test)]
mod tests;

pub use check::check;
pub use dispatcher::{Dispatcher, Event, Stage, Ticket};
pub use replay::plan;
use serde::{Deserialize, Serialize};

use crate::fleet::{self, RobotPlan};
use crate::geometry::{Point, Position};
use crate::limits;
use crate::plan::{
    Failure, Status, algorithm_named, require_count, require_position, require_range,
};

pub const DEFAULT_TIME_LIMIT_S: f64 = 60.0;
/// A year.
const LONGEST_S: f64 = 3.2e7;

#[derive(Debug, Clone)]
pub struct Request {
    /// Its robots' goals are their starts.
    pub fleet: fleet::Request,
    pub jobs: Vec<Job>,
    pub algorithm: Algorithm,
}

#[derive(Debug, Clone, Default)]
pub struct Job {
    pub name: String,
    pub pickup: Position,
    pub dropoff: Position,
    pub release_s: f64,
    pub mass_kg: f64,
    /// How long the robot stands at each end.
    pub handling_s: f64,
    /// The higher goes first.
    pub priority: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Algorithm {
    #[default]
    Sequences,
    /// The baseline: the nearest free robot takes the oldest job, and a low battery is filled.
    Threshold,
}

/// If a job is not done, the status is that of the first such, and the plan holds for the rest.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Plan {
    pub status: Status,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(default)]
    pub warnings: Vec<String>,
    /// From release to delivery, over the jobs that are done.
    pub mean_service_s: f64,
    pub energy_j: f64,
    #[serde(default)]
    pub margin_j: f64,
    pub recharges: usize,
    pub step_s: f64,
    #[serde(default)]
    pub cell_m: f64,
    /// The longest that the plans for one step took.
    #[serde(default)]
    pub slowest_step_s: f64,
    /// In the order of the request.
    pub jobs: Vec<Outcome>,
    /// Each path ends with the robot's last move or delivery.
    pub robots: Vec<RobotPlan>,
}

/// What came of a job. Its times are those at which the handling is over.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Outcome {
    pub robot: Option<usize>,
    pub picked_up_s: Option<f64>,
    pub delivered_s: Option<f64>,
    /// Why it is not done.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub status: Option<Status>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
}

impl Algorithm {
    pub fn named(name: &str) -> Result<Self, Failure> {
        algorithm_named(name, &[("default", Self::Sequences), ("threshold", Self::Threshold)])
    }
}

impl Job {
    pub fn validate(&self) -> Result<(), Failure> {
        let of = |key: &str| format!("the {key} of {}", self.name);
        require_position(&of("pickup"), self.pickup)?;
        require_position(&of("dropoff"), self.dropoff)?;
        require_range(&of("release_s"), self.release_s, 0.0, LONGEST_S)?;
        require_range(&of("handling_s"), self.handling_s, 0.0, LONGEST_S)?;
        require_range(&of("mass_kg"), self.mass_kg, 0.0, 1e6)?;
        require_range(&of("priority"), self.priority, -1e9, 1e9)
    }
}

impl Request {
    /// The places of the pickups and of the dropoffs, each once.
    pub fn stations(&self) -> (Vec<Point>, Vec<Point>) {
        let distinct = |end: fn(&Job) -> Position| {
            let mut seen = rustc_hash::FxHashSet::default();
            let points = self.jobs.iter().map(|job| end(job).point);
            points
                .filter(|at| at.is_sane() && seen.insert([at.x, at.y].map(f64::to_bits)))
                .collect()
        };
        (distinct(|job| job.pickup), distinct(|job| job.dropoff))
    }

    fn validate(&self) -> Result<(), Failure> {
        self.fleet.validate()?;
        require_count("jobs", self.jobs.len(), limits::JOBS)?;
        self.jobs.iter().try_for_each(Job::validate)
    }
}

impl Plan {
    pub fn duration_s(&self) -> f64 {
        self.robots.iter().map(|it| it.path.len().saturating_sub(1)).max().unwrap_or(0) as f64
            * self.step_s
    }

    /// From release to delivery, for each job that is done.
    pub fn services_s<'a>(&'a self, request: &'a Request) -> impl Iterator<Item = f64> + 'a {
        self.jobs
            .iter()
            .zip(&request.jobs)
            .filter_map(|(it, job)| Some(it.delivered_s? - job.release_s))
    }
}
