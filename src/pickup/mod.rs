//! Pickup routes: the least-energy way from a start to a goal that collects one object of each kind.
//!
//! An object adds its mass from its cell onward, which raises the cost of every later move and
//! tightens the climb limit. The default algorithm is one exact A* over (cell, kinds held); see
//! [`exact`]. The paper's algorithms are in [`paper`]. On request, [`smooth`] adds a version of the
//! route that is not tied to the grid.

mod check;
mod exact;
mod paper;
mod route;
mod smooth;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::Arc;

pub use check::check;
pub use paper::index;
use serde::{Deserialize, Serialize};

use self::paper::Answer;
use crate::geometry::{Point, Position};
use crate::ground::Ground;
use crate::limits;
use crate::map::{Cell, Maps};
use crate::plan::{
    End, Failure, PathPose, Status, algorithm_named, invalid, require_count, require_position,
    require_range,
};
use crate::robot::Robot;
use crate::search::Budget;

pub const DEFAULT_TIME_LIMIT_S: f64 = 60.0;
/// A smoothed path's poses are at most this far apart, unless that would take more than about
/// `MOST_SMOOTH_POSES`.
const SMOOTH_SPACING_M: f64 = 0.25;
const MOST_SMOOTH_POSES: f64 = 50_000.0;

#[derive(Debug, Clone, Default)]
pub struct Request {
    pub start: Position,
    pub goal: Position,
    /// How far from the goal the route may end, if the body does not fit there.
    pub goal_tolerance_m: f64,
    /// Carried from the start.
    pub payload_kg: f64,
    pub collect: Vec<Kind>,
    /// The charge at the start. If it is unknown, the route is not held to the battery.
    pub soc: Option<f64>,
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
    /// A pose per cell.
    #[serde(flatten)]
    pub route: Route,
    /// Only if the route is a drivable one, not on the grid: as in [`SmoothRoute`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub corners: Option<Vec<usize>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub smooth: Option<SmoothRoute>,
}

/// The same pickups, joined by straight legs at any angle.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SmoothRoute {
    #[serde(flatten)]
    pub route: Route,
    /// The poses at which legs begin and end, by their place in the path.
    pub corners: Vec<usize>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Route {
    pub energy_j: f64,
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
    ZStar,
    Pcpd,
}

impl Algorithm {
    pub fn named(name: &str) -> Result<Self, Failure> {
        algorithm_named(
            name,
            &[("default", Self::Exact), ("zstar", Self::ZStar), ("pcpd", Self::Pcpd)],
        )
    }
}

/// Plans for one robot on one snapshot of the maps. Keep it between requests: it remembers what it
/// has worked out about the ground. Requests may run at the same time.
#[derive(Debug)]
pub struct Planner {
    ground: Ground,
    exact: exact::Exact,
    tables: paper::Store,
}

/// A request in terms of cells.
#[derive(Debug)]
struct Query {
    start: Cell,
    goal: Cell,
    /// The robot with its first payload.
    mass_kg: f64,
    kinds_kg: Vec<f64>,
    sites: Vec<Site>,
}

/// A place where the robot can take on an object.
#[derive(Debug, Clone, Copy)]
struct Site {
    cell: Cell,
    kind: usize,
    index: usize,
}

/// A search's answer.
#[derive(Debug, Default)]
struct Walk {
    cells: Vec<Cell>,
    pickups: Vec<Pickup>,
}

impl Planner {
    pub fn new(maps: Arc<Maps>, robot: Robot) -> Result<Self, Failure> {
        let ground = Ground::new(maps, robot)?;
        Ok(Self { exact: exact::Exact::new(&ground), tables: paper::Store::default(), ground })
    }

    /// Whether this planner was made for these very maps and this robot.
    pub fn serves(&self, maps: &Arc<Maps>, robot: &Robot) -> bool {
        Arc::ptr_eq(&self.ground.maps, maps) && self.ground.robot == *robot
    }

    /// Makes the tables that speed up later requests, whatever their load, on rayon's threads.
    /// Requests need not wait for this: with or without it they get the least energy.
    pub fn prepare(&self, budget: &Budget) -> Result<(), Failure> {
        budget.report("preparing the map", None, None);
        self.exact.prepare(&self.ground, budget)
    }

    pub fn plan(&self, request: &Request, budget: &Budget) -> Result<Plan, Failure> {
        let mut warnings = Vec::new();
        let query = self.query(request, &mut warnings)?;
        budget.report("searching", None, None);
        let exact = || self.exact.search(&self.ground, &query, budget);
        let finish = |walk: Option<Walk>| -> Result<_, Failure> {
            let walk = walk.ok_or_else(|| self.no_route(request, &query))?;
            let route = route::along(&self.ground, request, &walk);
            if let Some((battery, soc)) = self.ground.robot.battery.zip(request.soc) {
                battery.require(soc, route.energy_j, "the least-energy route")?;
            }
            Ok((route, self.ground.warnings(&walk.cells)))
        };
        let answer = match request.algorithm {
            Algorithm::Exact => Answer::Proved(exact()?),
            Algorithm::ZStar => paper::zstar(&self.ground, request, &query, budget)?,
            Algorithm::Pcpd => paper::pcpd(&self.ground, &self.tables, request, &query, budget)?,
        };
        let (status, (route, cautions)) = match answer {
            Answer::Proved(walk) => (Status::Optimal, finish(walk)?),
            // Only an exact search may say `no_path` or `battery_low`.
            Answer::Unproved(walk) => {
                let second_opinion = |_| {
                    warnings.push(paper::FALLBACK_WARNING.into());
                    finish(exact()?)
                };
                (Status::Feasible, finish(walk).or_else(second_opinion)?)
            }
        };
        warnings.extend(cautions);
        let smooth = request
            .smooth
            .then(|| smooth::smooth(&self.ground, request, &route, budget, &mut warnings));
        Ok(Plan { status, warnings, route, corners: None, smooth })
    }

    /// Reads or builds the tables that a request for `pcpd` needs, so that `plan` need not.
    pub fn fetch_tables(&self, request: &Request, budget: &Budget) -> Result<(), Failure> {
        if request.algorithm == Algorithm::Pcpd {
            self.query(request, &mut Vec::new())?;
            self.tables.index_for(&self.ground, request, budget)?;
        }
        Ok(())
    }

    fn query(&self, request: &Request, warnings: &mut Vec<String>) -> Result<Query, Failure> {
        let ground = &self.ground;
        request.validate(&ground.robot)?;
        let start = ground.anchor(request.start.point, End::Start, "the start")?;
        let goal = ground.anchor(request.goal.point, End::Goal, "the goal")?;
        let out_of_reach = |cell| ground.is_tight(cell) && !ground.is_tight(start);
        if out_of_reach(goal) {
            return Err(ground.too_tight("the goal", request.goal.point));
        }

        let mut sites = Vec::new();
        for (kind, Kind { at, .. }) in request.collect.iter().enumerate() {
            let mut unusable = Vec::new();
            for (index, &point) in at.iter().enumerate() {
                match ground.anchor(point, End::Goal, "it") {
                    Ok(cell) if out_of_reach(cell) => {
                        unusable.push((index, ground.too_tight("it", point)))
                    }
                    Ok(cell) => sites.push(Site { cell, kind, index }),
                    Err(why) => unusable.push((index, why)),
                }
            }
            if let Some((index, why)) = unusable.first() {
                let (count, all) = (unusable.len(), at.len());
                let message = format!(
                    "{count} of the {all} places of kind {kind} cannot be used, such as place {index}: {why}"
                );
                if count == all {
                    return Err(Status::NoPath.because(message));
                }
                warnings.push(message);
            }
        }
        let kinds_kg = request.collect.iter().map(|kind| kind.mass_kg).collect();
        Ok(Query {
            start,
            goal,
            mass_kg: ground.robot.mass_kg + request.payload_kg,
            kinds_kg,
            sites,
        })
    }

    fn no_route(&self, request: &Request, query: &Query) -> Failure {
        if self.ground.is_tight(query.goal) {
            return self.ground.too_tight("the goal", request.goal.point);
        }
        let robot = &self.ground.robot;
        let by_way = if query.sites.is_empty() { "" } else { " by way of an object of each kind" };
        let mut message = format!("no route reaches the goal{by_way}");
        let mass_kg = query.mass_kg + query.kinds_kg.iter().sum::<f64>();
        let climb_deg = robot.climb_limit_rad(mass_kg, robot.rolling_friction).to_degrees();
        if climb_deg < 0.0 || (climb_deg < 89.0 && self.ground.maps.elevation.is_some()) {
            message +=
                &format!("; at its full {mass_kg} kg the robot can climb {climb_deg:.1} degrees");
        }
        Status::NoPath.because(message)
    }
}

impl Request {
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
