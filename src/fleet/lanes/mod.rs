//! Fleets on real floors: each robot drives [routes](crate::route) of its own body, at its own speed.
//!
//! A plan is a sequence of [`drive`]s, each from rest to rest. Every drive is clear of where all
//! the other robots stand at that point of the sequence, so the robots could drive it one at a time.
//! The [`timetable`] then starts each drive as early as those before it allow, which always
//! succeeds, and keeps an order that real robots can follow at any speeds.
//!
//! [`attempt`] builds such a sequence for one order of the robots. A robot that is shut in has the
//! others step aside to a [`refuge`], and one that is short of charge goes by way of [`charging`].
//! [`search`] tries orders until time is up. The [`catalogue`] keeps every drive and every conflict
//! that has been worked out, so that another order costs microseconds.

mod attempt;
mod catalogue;
mod charging;
mod detour;
mod drive;
mod ends;
mod output;
mod people;
mod refuge;
mod rolling;
mod search;
mod sweep;
mod timetable;

pub use rolling::Rolling;
pub use sweep::Sweep;

use super::floor::{Vehicle, Vehicles};
use super::{Algorithm, Member, Objective, Plan, Request};
use crate::map::Grid;
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::coarse;

/// A time in steps from the start.
type Step = i64;

/// No robot moves further in a step. The chord of a longer one could stray sideways from a curve.
const MOST_STEP_M: f64 = 0.1;
const MOST_STEP_S: f64 = 0.1;

/// Whether the robots have bodies, and nothing in the request has a meaning only on a grid.
pub fn can_serve(request: &Request) -> bool {
    let is_body = |member: &Member| !member.robot.is_point() && member.soc_map.is_none();
    request.cell_m.is_none()
        && request.algorithm == Algorithm::Anytime
        && request.robots.iter().all(is_body)
}

/// Whether the robots are also too large for the cells of `map`. Lanes do not price nearness to
/// walls, and giving way on them is made for robots that turn on the spot.
pub fn come_first(map: &Grid, request: &Request) -> bool {
    let weighs_walls = matches!(request.objective, Objective::Blend(it) if it.obstacle > 0.0);
    can_serve(request)
        && !weighs_walls
        && !request.robots.iter().any(|member| member.robot.is_steered())
        && coarse::cell_for(map, widest_m(request)) > map.cell_x_m.max(map.cell_y_m)
}

/// What is the same in every attempt.
struct Scene<'a> {
    request: &'a Request,
    vehicles: &'a [Vehicle],
    step_s: f64,
}

impl<'a> Scene<'a> {
    fn new(vehicles: &'a Vehicles, request: &'a Request) -> Self {
        let step_m = MOST_STEP_M.min(widest_m(request));
        let step_s = MOST_STEP_S.min(step_m / top_speed_mps(request));
        Self { request, vehicles: &vehicles.each, step_s }
    }

    /// The objective's price of some energy and some steps.
    fn cost(&self, energy_j: f64, steps: Step) -> f64 {
        let objective = self.request.objective;
        objective.per_joule() * energy_j + steps as f64 * objective.of_slide(0.0, self.step_s)
    }

    fn idle_j(&self, robot: usize, steps: Step) -> f64 {
        self.request.robots[robot].robot.idle_power_w * self.step_s * steps as f64
    }
}

/// For a request that has been [settled](super::floor::settled).
pub fn plan(
    vehicles: &Vehicles,
    request: &Request,
    budget: &Budget,
    on_first_plan: &dyn Fn(),
) -> Result<Plan, Failure> {
    let scene = Scene::new(vehicles, request);
    let traffic = people::Traffic::new(&scene, &vehicles.map)?;
    let ends = ends::Ends::new(&scene, &traffic, budget)?;
    let found = search::run(&scene, &ends, &traffic, budget, on_first_plan)?;
    output::plan(&scene, &ends, &traffic, &found)
}

fn widest_m(request: &Request) -> f64 {
    request.robots.iter().map(|member| member.robot.radius_m).fold(0.0, f64::max)
}

fn top_speed_mps(request: &Request) -> f64 {
    request.robots.iter().map(|member| member.robot.speed_mps).fold(0.0, f64::max)
}
