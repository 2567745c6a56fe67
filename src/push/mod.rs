//! Pushing: paths through objects that the robot can shove out of its way.
//!
//! On a grid the answer is the Pareto front of steps against pushes. [`board`] turns a [`scene`] into
//! a [`puzzle`], and its walks back into poses. The default search is [`front`]; the paper's two are
//! under [`paper`]. Off the grid, [`physics`] says what a motion does to the objects, and [`drive`]
//! joins the pushes by routes. The default goes off the grid where no grid serves the site.

mod board;
mod check;
mod drive;
mod front;
mod layouts;
mod meter;
mod objects;
mod paper;
mod physics;
mod puzzle;
mod scene;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use check::check;
pub use objects::{cleared, outlines, rectangles};
pub use physics::body::gap_m;
pub use physics::replay;
use serde::{Deserialize, Serialize};

use self::paper::{hybrid, pamo};
use self::scene::Scene;
use crate::geometry::{Point, Position};
use crate::limits;
use crate::plan::{
    Failure, PathPose, Status, algorithm_named, invalid, require_count, require_position,
    require_range,
};
use crate::robot::{Control, Robot};
use crate::search::Budget;
use crate::site::Site;

pub const DEFAULT_TIME_LIMIT_S: f64 = 10.0;
pub const DEFAULT_MEMORY_LIMIT_MB: f64 = 1000.0;
const HYBRID_GOAL_TOLERANCE_M: f64 = 0.25;

#[derive(Debug, Clone)]
pub struct Request {
    pub robot: Robot,
    pub payload_kg: f64,
    /// The charge at the start. If it is unknown, solutions are not held to the battery.
    pub soc: Option<f64>,
    pub start: Position,
    pub goal: Position,
    pub objects: Vec<Object>,
    /// With a limit, only the quickest path within it is wanted.
    pub max_pushes: Option<u32>,
    /// The time steps that a push takes on the grid.
    pub push_steps: u32,
    /// The planning cell size, if not the smallest that the robot fits in.
    pub cell_m: Option<f64>,
    /// How far from the goal the path may end, if the robot cannot be on it.
    pub goal_tolerance_m: Option<f64>,
    pub memory_limit_mb: f64,
    pub algorithm: Algorithm,
}

/// A rectangle that the robot may push.
#[derive(Debug, Clone, Copy)]
pub struct Object {
    pub centre: Position,
    /// Along its own x and y; `None` for one planning cell.
    pub size_m: Option<Point>,
    pub mass_kg: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Plan {
    pub status: Status,
    #[serde(default)]
    pub warnings: Vec<String>,
    #[serde(default)]
    pub cell_m: f64,
    #[serde(default)]
    pub first_plan_time_s: f64,
    /// Fewest steps first.
    pub solutions: Vec<Solution>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Solution {
    pub steps: u32,
    pub pushes: u32,
    /// Known to lie on the Pareto front.
    #[serde(default)]
    pub proved: bool,
    #[serde(default)]
    pub energy_j: Option<f64>,
    /// What the robot's `energy_margin` adds.
    #[serde(default)]
    pub margin_j: Option<f64>,
    #[serde(default)]
    pub duration_s: Option<f64>,
    pub path: Vec<PathPose>,
    #[serde(default)]
    pub events: Option<Vec<Event>>,
    /// In the order of the request's objects.
    #[serde(default)]
    pub final_objects: Option<Vec<PathPose>>,
    /// Off the grid: `controls[i]` leads from pose `i` to pose `i + 1`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub controls: Vec<Control>,
}

/// An object has moved.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub object: usize,
    /// The robot's pose just after the push.
    pub path_index: usize,
    pub to: PathPose,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Algorithm {
    #[default]
    Front,
    Pamo,
    Hybrid,
}

impl Algorithm {
    pub fn named(name: &str) -> Result<Self, Failure> {
        algorithm_named(
            name,
            &[("default", Self::Front), ("pamo", Self::Pamo), ("hybrid", Self::Hybrid)],
        )
    }
}

/// `site` is that of the request's robot, and may show the objects as walls.
pub fn plan(site: &Arc<Site>, request: &Request, budget: &Budget) -> Result<Plan, Failure> {
    request.validate()?;
    if !site.robot.drives_like(&request.robot) {
        return Err(invalid("the site was made for another robot than the request's"));
    }
    budget.report("preparing", None, None);
    let scene = Scene::new(site, request)?;
    match request.algorithm {
        Algorithm::Front => board::plan(&scene, front::solve, budget),
        Algorithm::Pamo => board::plan(&scene, pamo::solve, budget),
        Algorithm::Hybrid => hybrid::plan(&scene, budget),
    }
}

impl Request {
    /// The goal's tolerance, as given or as the algorithm has it.
    fn tolerance_m(&self) -> f64 {
        let is_hybrid = self.algorithm == Algorithm::Hybrid;
        self.goal_tolerance_m.unwrap_or(if is_hybrid { HYBRID_GOAL_TOLERANCE_M } else { 0.0 })
    }

    pub fn validate(&self) -> Result<(), Failure> {
        require_position("the start", self.start)?;
        require_position("the goal", self.goal)?;
        require_range("soc", self.soc.unwrap_or(1.0), 0.0, 1.0)?;
        require_range("push_steps", f64::from(self.push_steps), 1.0, 100.0)?;
        require_range("goal_tolerance_m", self.goal_tolerance_m.unwrap_or(0.0), 0.0, 1e6)?;
        require_range("memory_limit_mb", self.memory_limit_mb, 1.0, 1e6)?;
        self.robot.loaded_kg(self.payload_kg)?;
        require_count("objects", self.objects.len(), limits::OBJECTS)?;
        for (index, object) in self.objects.iter().enumerate() {
            require_position(&format!("object {index}"), object.centre)?;
            require_range(&format!("the mass of object {index}"), object.mass_kg, 0.0, 1e6)?;
            for side_m in object.size_m.into_iter().flat_map(|size| [size.x, size.y]) {
                require_range(&format!("a side of object {index}"), side_m, 1e-2, 1e3)?;
            }
        }
        Ok(())
    }
}
