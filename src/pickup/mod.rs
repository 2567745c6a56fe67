//! Pickup routes: the least-energy way from a start to a goal that collects one object of each kind.
//!
//! An object adds its mass from its cell onward, which raises the cost of every later move and
//! tightens the climb limit. The default algorithm is one exact A* over (cell, kinds held); see
//! [`exact`]. The paper's algorithms are in [`paper`]. They search the grid, as [`on_grid`] lays it,
//! with the circle round the body. [`smooth`] gives a route that is not tied to the grid. A body is
//! given that route as its only one where the grid has no way for it, or misses a much better one.

mod check;
mod exact;
mod on_grid;
mod paper;
mod path;
mod smooth;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::Arc;

pub use check::check;
pub use paper::index;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use self::on_grid::{OnGrid, Query, Stand, Walk};
use crate::geometry::{Point, Position};
use crate::limits;
use crate::plan::{
    Failure, PathPose, Status, algorithm_named, invalid, require_count, require_position,
    require_range,
};
use crate::robot::{Battery, Robot};
use crate::search::Budget;
use crate::site::Site;

pub const DEFAULT_TIME_LIMIT_S: f64 = 60.0;
/// A smoothed path's poses are at most this far apart, unless that would take more than about
/// `MOST_SMOOTH_POSES`.
const SMOOTH_SPACING_M: f64 = 0.25;
const MOST_SMOOTH_POSES: f64 = 50_000.0;

#[derive(Debug, Clone, Default)]
pub struct Request {
    pub start: Position,
    pub goal: Position,
    /// If the robot cannot get to the goal, it ends at the nearest place within this that it can.
    pub goal_tolerance_m: f64,
    /// Carried from the start.
    pub payload_kg: f64,
    pub collect: Vec<Kind>,
    /// The charge at the start. If it is unknown, the route is not held to the battery.
    pub soc: Option<f64>,
    /// In place of the robot's own, for one that has been seen to differ.
    pub battery: Option<Battery>,
    pub algorithm: Algorithm,
    /// A file from `joule index`. Only `pcpd` reads it.
    pub index: Option<PathBuf>,
    /// Whether to add a smoothed route to the plan.
    pub smooth: bool,
}

/// One kind of object, and the places where one can be had.
#[derive(Debug, Clone)]
pub struct Kind {
    pub mass_kg: f64,
    pub at: Vec<Point>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Plan {
    pub status: Status,
    #[serde(default)]
    pub warnings: Vec<String>,
    /// A pose per cell, unless there are `corners`.
    #[serde(flatten)]
    pub route: Route,
    /// As in a [`SmoothRoute`], if the grid could not serve and `route` is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub corners: Option<Vec<usize>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub smooth: Option<SmoothRoute>,
}

/// Straight legs at any angle. A body also turns on the spot, drives arcs and reverses.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SmoothRoute {
    #[serde(flatten)]
    pub route: Route,
    /// The poses at which legs begin and end, by their place in the path.
    pub corners: Vec<usize>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Route {
    /// Of the moves alone on the grid; with turns and stops off it.
    pub energy_j: f64,
    /// What the robot's `energy_margin` adds where the route is held to the battery.
    #[serde(default)]
    pub margin_j: f64,
    /// Along the ground, so longer than on the map where the ground slopes.
    pub length_m: f64,
    pub duration_s: f64,
    /// In the order of collection.
    #[serde(default)]
    pub pickups: Vec<Pickup>,
    pub path: Vec<PathPose>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pickup {
    pub kind: usize,
    /// Which of the kind's places.
    pub index: usize,
    pub path_index: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Algorithm {
    #[default]
    Exact,
    /// The drivable route alone, with no search of the grid unless that is needed to find it.
    Drivable,
    ZStar,
    Pcpd,
}

impl Algorithm {
    pub fn named(name: &str) -> Result<Self, Failure> {
        algorithm_named(
            name,
            &[
                ("default", Self::Exact),
                ("drivable", Self::Drivable),
                ("zstar", Self::ZStar),
                ("pcpd", Self::Pcpd),
            ],
        )
    }
}

/// Plans for one robot on its site. Keep it between requests: it remembers what it has worked out.
/// Requests may run at the same time.
#[derive(Debug)]
pub struct Planner {
    site: Arc<Site>,
    /// Laid when it is first searched.
    grid: Mutex<Option<Arc<OnGrid>>>,
    /// For the last request that had a [site of its own](Site::for_request).
    other: Mutex<Option<Arc<OnGrid>>>,
}

impl Planner {
    pub fn new(site: Arc<Site>) -> Result<Self, Failure> {
        site.require_grid()?;
        Ok(Self { site, grid: Mutex::default(), other: Mutex::default() })
    }

    pub fn site(&self) -> &Arc<Site> {
        &self.site
    }

    /// Makes the tables that speed up later requests, whatever their load, on rayon's threads.
    /// Requests need not wait for this: with or without it they get the same energy.
    pub fn prepare(&self, budget: &Budget) -> Result<(), Failure> {
        budget.report("preparing the map", None, None);
        if smooth::searches_roadmap(&self.site) {
            self.site.prepare(budget)?;
        }
        self.grid_on(self.site.clone())?.prepare(budget)
    }

    pub fn plan(&self, request: &Request, budget: &Budget) -> Result<Plan, Failure> {
        let site = self.site_for(request)?;
        let with_grid =
            |request| Self::plan_with_grid(&*self.grid_on(site.clone())?, request, budget);
        let mut plan = match request.algorithm {
            Algorithm::Drivable => match smooth::without_grid(&site, request, budget) {
                Some(plan) => plan,
                None => with_grid(&Request { smooth: true, ..request.clone() })?,
            },
            _ => with_grid(request)?,
        };
        let driven = plan.smooth.as_ref().map_or(&plan.route, |smooth| &smooth.route);
        plan.warnings.extend(site.warnings("the robot", driven.path.iter().map(PathPose::pose)));
        if plan.smooth.is_some() || plan.corners.is_some() {
            plan.warnings.extend(site.close_call(driven.path.iter().map(PathPose::pose)));
        }
        Ok(plan)
    }

    fn plan_with_grid(grid: &OnGrid, request: &Request, budget: &Budget) -> Result<Plan, Failure> {
        let site = grid.site();
        let on_grid = grid.plan(request, budget);
        // The battery must last for whatever is driven, and the grid's energy leaves out the turns.
        let must_smooth = !request.smooth
            && site.robot.pays_for_manoeuvres()
            && on_grid.as_ref().is_ok_and(|plan| {
                request
                    .require_charge(&site.robot, path::as_driven_j(site, request, &plan.route))
                    .is_err()
            });
        let smoothing = must_smooth.then(|| Request { smooth: true, ..request.clone() });
        let request = smoothing.as_ref().unwrap_or(request);
        let mut plan = match on_grid {
            Ok(plan) if site.robot.is_point() => smooth::for_point(site, request, plan, budget)?,
            Err(failure) if site.robot.is_point() || !is_about_the_grid(&failure) => {
                return Err(failure);
            }
            on_grid => smooth::for_body(site, request, on_grid, budget)?,
        };
        if must_smooth && plan.corners.is_none() {
            plan.warnings.push(
                "the charge does not cover the turns of the grid's path; drive the smoothed one"
                    .into(),
            );
        }
        Ok(plan)
    }

    /// Reads or builds the tables that a request for `pcpd` needs, so that `plan` need not.
    pub fn fetch_tables(&self, request: &Request, budget: &Budget) -> Result<(), Failure> {
        if request.algorithm == Algorithm::Pcpd {
            self.grid_on(self.site_for(request)?)?.fetch_tables(request, budget)?;
        }
        Ok(())
    }

    fn site_for(&self, request: &Request) -> Result<Arc<Site>, Failure> {
        request.validate(&self.site.robot)?;
        let places = request.collect.iter().flat_map(|kind| kind.at.iter().copied());
        Ok(self.site.for_request(&[request.start], places.chain([request.goal.point])))
    }

    fn grid_on(&self, site: Arc<Site>) -> Result<Arc<OnGrid>, Failure> {
        let mut kept = if Arc::ptr_eq(&site, &self.site) { &self.grid } else { &self.other }.lock();
        let grid = match kept.take().filter(|grid| Arc::ptr_eq(grid.site(), &site)) {
            Some(grid) => grid,
            None => Arc::new(OnGrid::new(site)?),
        };
        Ok(kept.insert(grid).clone())
    }
}

/// Whether a body might have a plan all the same, off the grid.
fn is_about_the_grid(failure: &Failure) -> bool {
    !matches!(failure.status, Status::InvalidRequest | Status::Timeout)
}

impl Request {
    /// The battery and its charge at the start, if both are known.
    fn charge(&self, robot: &Robot) -> Option<(Battery, f64)> {
        self.battery.or(robot.battery).zip(self.soc)
    }

    /// Refuses a route that would use the reserve.
    fn require_charge(&self, robot: &Robot, energy_j: f64) -> Result<(), Failure> {
        let known = self.charge(robot);
        known.map_or(Ok(()), |(battery, soc)| {
            battery.require(soc, energy_j, "the least-energy route")
        })
    }

    fn validate(&self, robot: &Robot) -> Result<(), Failure> {
        require_position("the start", self.start)?;
        require_position("the goal", self.goal)?;
        require_range("goal_tolerance_m", self.goal_tolerance_m, 0.0, 1e6)?;
        require_range("soc", self.soc.unwrap_or(1.0), 0.0, 1.0)?;
        require_count("kinds of object", self.collect.len(), limits::OBJECT_KINDS)?;
        let places = self.collect.iter().map(|kind| kind.at.len()).sum();
        require_count("places to collect from", places, limits::PICKUP_PLACES)?;
        robot.loaded_kg(self.payload_kg)?;
        for (number, kind) in self.collect.iter().enumerate() {
            require_range(&format!("collect[{number}].mass_kg"), kind.mass_kg, 0.0, 1e6)?;
            if kind.at.is_empty() {
                return Err(invalid(format!("collect[{number}].at lists no place")));
            }
            if let Some(index) = kind.at.iter().position(|point| !point.is_sane()) {
                require_position(&format!("collect[{number}].at[{index}]"), kind.at[index])?;
            }
        }
        robot.loaded_kg(
            self.payload_kg + self.collect.iter().map(|kind| kind.mass_kg).sum::<f64>(),
        )?;
        Ok(())
    }
}
