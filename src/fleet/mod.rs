//! Fleets: collision-free paths for many robots, at least energy or time.
//!
//! Robots move to one of four neighbours or wait, a cell per time step. [`floor`] turns the maps
//! into that graph and [`instance`] puts robots and people on it, with their [`costs`] and
//! [`charge`]. A solver returns a vertex per robot and step, and [`output`] turns those back into
//! poses. The default solver is [`anytime`]; the papers' are in [`paper`].
//!
//! Robots that are too large for the map's own cells leave the grid for [`lanes`], with the grid on
//! [`standby`]. A fleet whose goals keep changing is planned by [`rolling`].

mod anytime;
mod charge;
mod check;
mod costs;
mod floor;
mod instance;
mod lanes;
mod layout;
mod output;
mod paper;
pub mod rolling;
mod standby;

use std::sync::Arc;
use std::time::Duration;

pub use check::{Cargo, check, check_laden};
pub use floor::{Approach, Dock, SLIDE_CELLS, Vehicle, Vehicles, Vertex, gap_m, may_touch};
pub use lanes::Sweep;
pub use layout::{Layout, Resumed, vehicles};
use serde::{Deserialize, Serialize};

use self::floor::Floor;
use self::instance::Instance;
use self::paper::pfaco;
use crate::geometry::{Point, Pose, Position};
use crate::limits;
use crate::map::{Grid, Layer, Maps};
use crate::plan::{
    Failure, PathPose, Status, algorithm_named, invalid, require_count, require_position,
    require_range,
};
use crate::robot::Robot;
use crate::search::Budget;
use crate::site::Sites;

pub const DEFAULT_TIME_LIMIT_S: f64 = 3.0;
/// Where lanes could serve if no grid does, looking for one takes at most this share of the time.
const LAYING_SHARE: f64 = 0.6;

#[derive(Debug, Clone, Default)]
pub struct Request {
    pub robots: Vec<Member>,
    pub objective: Objective,
    /// A robot charges while it stands on one, with its yaw if it has one.
    pub chargers: Vec<Position>,
    /// How far from its goal a robot may end, if its body does not fit there.
    pub goal_tolerance_m: f64,
    /// No robot shares a cell with a person or swaps with one.
    pub people: Vec<Mover>,
    /// Sharing a cell with a cart costs five more steps' worth.
    pub carts: Vec<Mover>,
    /// Rectangles that stand on the floor for this plan, each by its centre and its sides.
    pub obstacles: Vec<(Pose, Point)>,
    /// The planning cell size, if not the smallest that the robots fit in.
    pub cell_m: Option<f64>,
    /// Whether robots may move round a closed ring all at once, which real ones cannot.
    pub allow_rings: bool,
    pub algorithm: Algorithm,
    pub seed: u64,
}

#[derive(Debug, Clone)]
pub struct Member {
    pub name: String,
    pub robot: Robot,
    pub payload_kg: f64,
    pub start: Position,
    pub goal: Position,
    /// The charge at the start. If it is unknown, the robot is not held to its battery.
    pub soc: Option<f64>,
    /// The predicted charge in each cell. It replaces the energy model's prediction: the robot
    /// keeps to cells that have a value of at least its reserve.
    pub soc_map: Option<Arc<Layer>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Objective {
    /// Joules.
    #[default]
    Energy,
    /// The sum of the steps of the robots' last arrivals.
    Time,
    Blend(Weights),
}

impl Objective {
    fn per_joule(self) -> f64 {
        match self {
            Self::Energy => 1.0,
            Self::Time => 0.0,
            Self::Blend(weights) => weights.energy,
        }
    }

    /// The cost of a step off the grid.
    fn of_slide(self, energy_j: f64, step_s: f64) -> f64 {
        match self {
            Self::Energy => energy_j,
            Self::Time => 1.0,
            Self::Blend(weights) => weights.energy * energy_j + weights.time * step_s,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Weights {
    /// Per joule.
    pub energy: f64,
    /// Per second until a robot's last arrival.
    pub time: f64,
    /// Per cell entered, divided by its distance in cells to the nearest wall.
    pub obstacle: f64,
}

/// A predicted route: a place per time step. Places further apart are joined by a walk.
#[derive(Debug, Clone)]
pub struct Mover {
    pub route: Vec<Point>,
    /// Whether it goes back to its first place and starts again, or stays at its last.
    pub repeat: bool,
}

/// With the status `battery_low`, some robots stay behind and the plan holds for the rest.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Plan {
    pub status: Status,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(default)]
    pub warnings: Vec<String>,
    pub energy_j: f64,
    /// The sum of the robots' margins.
    #[serde(default)]
    pub margin_j: f64,
    pub sum_of_costs: usize,
    pub makespan: usize,
    /// In the objective's unit, with the penalties for carts.
    #[serde(default)]
    pub cost: f64,
    /// The sum of what each robot would cost alone.
    #[serde(default)]
    pub lower_bound: f64,
    /// The same bound, if the objective is energy.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lower_bound_j: Option<f64>,
    #[serde(default)]
    pub step_s: f64,
    #[serde(default)]
    pub cell_m: f64,
    #[serde(default)]
    pub first_plan_time_s: f64,
    pub robots: Vec<RobotPlan>,
    /// Whether robots drive lanes rather than a grid. A plan that was read from a file does not say.
    #[serde(skip)]
    pub on_lanes: bool,
    /// The grid on which people and carts walk, and the time that a cell takes them. A plan that
    /// was read from a file has none.
    #[serde(skip)]
    pub pace: Option<(Grid, f64)>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RobotPlan {
    pub name: String,
    pub status: Status,
    pub energy_j: f64,
    /// What its `energy_margin` adds.
    #[serde(default)]
    pub margin_j: f64,
    /// By the AGV paper's model, which adds delays for turns and obstacles. Only `agv` gives it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub travel_time_s: Option<f64>,
    /// A pose per time step, up to the last arrival.
    pub path: Vec<PathPose>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Algorithm {
    #[default]
    Anytime,
    Agv,
    MStar,
    Ants(pfaco::Variant),
}

impl Algorithm {
    pub fn named(name: &str) -> Result<Self, Failure> {
        algorithm_named(
            name,
            &[
                ("default", Self::Anytime),
                ("agv", Self::Agv),
                ("mstar", Self::MStar),
                ("pfaco", Self::Ants(pfaco::Variant::Pfaco)),
                ("aco", Self::Ants(pfaco::Variant::Aco)),
                ("ecaco4", Self::Ants(pfaco::Variant::Ecaco(pfaco::Neighbourhood::Four))),
                ("ecaco8", Self::Ants(pfaco::Variant::Ecaco(pfaco::Neighbourhood::Eight))),
                ("ecaco8_safe", Self::Ants(pfaco::Variant::Ecaco(pfaco::Neighbourhood::SafeEight))),
            ],
        )
    }
}

/// A robot's vertex at each time step, up to its last arrival.
type Path = Vec<Vertex>;

/// A solver's answer: a path per agent, free of collisions and within every robot's charge.
#[derive(Debug, Default)]
struct Solution {
    paths: Vec<Path>,
    /// Whether the solver has proved that nothing is cheaper. Meeting the lower bound need not be said.
    proved: bool,
    first_plan_time: Duration,
    /// Per agent; empty if the solver has no model of them.
    travel_times_s: Vec<f64>,
    warnings: Vec<String>,
}

pub fn plan(
    maps: &Arc<Maps>,
    sites: &Sites,
    request: &Request,
    budget: &Budget,
) -> Result<Plan, Failure> {
    request.validate()?;
    budget.report("preparing", None, None);
    let vehicles = Vehicles::new(maps, sites, request, budget)?;
    let settled = floor::settled(&vehicles, request, budget)?;
    let on_grid_within = |laying: &Budget, budget: &Budget| {
        plan_on(Floor::new(&vehicles, &settled, laying)?, &vehicles, &settled, budget)
    };
    let on_lanes =
        |on_first_plan: &dyn Fn()| lanes::plan(&vehicles, &settled, budget, on_first_plan);
    if !lanes::come_first(&vehicles.map, request) {
        let laying = budget.share(if lanes::can_serve(request) { LAYING_SHARE } else { 1.0 });
        on_grid_within(&laying, budget).or_else(|failure| {
            let may_help = failure.status == Status::Timeout && lanes::can_serve(request);
            may_help.then(|| on_lanes(&|| ())).and_then(Result::ok).ok_or(failure)
        })
    } else if floor::are_circles_apart(&settled) {
        standby::plan(budget, on_lanes, |budget| on_grid_within(budget, budget))
    } else {
        on_lanes(&|| ())
    }
}

/// Whether [`plan`] takes the robots along lanes, rather than over a grid.
pub fn uses_lanes(maps: &Maps, request: &Request) -> bool {
    maps.floor().or(maps.route_grid()).is_some_and(|map| lanes::come_first(&map, request))
}

fn plan_on(
    floor: Floor,
    vehicles: &Vehicles,
    request: &Request,
    budget: &Budget,
) -> Result<Plan, Failure> {
    let excuse = floor.excuse(vehicles, request);
    let instance = Instance::new(floor, vehicles, request, budget).map_err(&excuse)?;
    let solution = match request.algorithm {
        Algorithm::Anytime => anytime::solve(&instance, request.seed, budget),
        Algorithm::Agv => paper::agv::solve(&instance, request.seed, budget),
        Algorithm::MStar => paper::mstar::solve(&instance, request.seed, budget),
        Algorithm::Ants(variant) => pfaco::solve(&instance, request, variant, budget),
    };
    output::plan(&instance, request, solution.map_err(excuse)?, budget)
}

/// Plans on sites that are made for this one request.
#[cfg(test)]
fn plan_once(maps: &Maps, request: &Request, budget: &Budget) -> Result<Plan, Failure> {
    plan(&Arc::new(maps.clone()), &Sites::default(), request, budget)
}

#[cfg(test)]
fn on_floor_once<T>(
    maps: &Maps,
    request: &Request,
    budget: &Budget,
    then: impl FnOnce(Floor, &Vehicles, &Request, &Budget) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let vehicles = Vehicles::new(&Arc::new(maps.clone()), &Sites::default(), request, budget)?;
    let request = floor::settled(&vehicles, request, budget)?;
    then(Floor::new(&vehicles, &request, budget)?, &vehicles, &request, budget)
}

#[cfg(test)]
fn plan_on_grid_once(maps: &Maps, request: &Request, budget: &Budget) -> Result<Plan, Failure> {
    on_floor_once(maps, request, budget, plan_on)
}

#[cfg(test)]
fn instance_once(maps: &Maps, request: &Request) -> Result<Instance, Failure> {
    on_floor_once(maps, request, &Budget::unlimited(), Instance::new)
}

impl Request {
    pub fn validate(&self) -> Result<(), Failure> {
        require_count("robots", self.robots.len(), limits::ROBOTS)?;
        require_count("chargers", self.chargers.len(), limits::CHARGERS)?;
        require_count("people and carts", self.people.len() + self.carts.len(), limits::MOVERS)?;
        require_range("goal_tolerance_m", self.goal_tolerance_m, 0.0, 1e6)?;
        let mut names = std::collections::HashSet::new();
        for Member { name, robot, payload_kg, start, goal, soc, .. } in &self.robots {
            if !names.insert(name) {
                return Err(invalid(format!("two robots are named {name}")));
            }
            require_position(&format!("the start of {name}"), *start)?;
            require_position(&format!("the goal of {name}"), *goal)?;
            require_range(&format!("the soc of {name}"), soc.unwrap_or(1.0), 0.0, 1.0)?;
            robot
                .loaded_kg(*payload_kg)
                .map_err(|failure| invalid(format!("{name}: {failure}")))?;
        }
        self.chargers.iter().try_for_each(|&at| require_position("a charger", at))?;
        for mover in self.people.iter().chain(&self.carts) {
            if mover.route.is_empty() {
                return Err(invalid("a person or cart has an empty route"));
            }
            mover.route.iter().try_for_each(|&at| {
                require_position("a place on a person's or cart's route", at)
            })?;
        }
        if let Objective::Blend(Weights { energy, time, obstacle }) = self.objective {
            [energy, time, obstacle]
                .into_iter()
                .try_for_each(|weight| require_range("a weight", weight, 0.0, 1e9))?;
        }
        Ok(())
    }
}
