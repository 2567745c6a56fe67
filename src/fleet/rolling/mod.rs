//! Traffic that never ends: each robot has a few [`Call`]s to make, and they keep changing.
//!
//! A [`Traffic`] always holds a plan that is safe to the end, where every robot stands for good. It
//! extends and improves that plan as calls come in, and carries it out a step at a time. There is
//! one for a [`grid`] and one for lanes. [`ways`] estimates trips for whoever hands out the calls,
//! and [`standing`] finds robots on a real floor somewhere to wait.

mod grid;
pub mod standing;
mod ways;

pub use ways::{Field, Node, Way, Ways};

use super::floor::{Floor, Vehicles, settled};
use super::{Request, lanes};
use crate::geometry::{Point, Pose, Position};
use crate::plan::Failure;
use crate::search::Budget;

/// Somewhere that a robot is to go next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Call {
    pub purpose: Purpose,
    pub at: Position,
    /// How long it has yet to stand there.
    pub dwell_s: f64,
    /// Whether it is standing there already, and must go on doing so.
    pub is_begun: bool,
    /// What it carries on the way there, beyond its own payload.
    pub load_kg: f64,
    /// What each second costs until the call is over.
    pub per_s: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Work,
    /// At the charger with this number.
    Charge(usize),
    /// Anywhere near will do, and the call is never over.
    Wait,
}

/// One step of one robot.
#[derive(Debug, Clone, Copy)]
pub struct Stride {
    pub to: Pose,
    pub energy_j: f64,
    /// Whether it has stood on a charger.
    pub charges: bool,
}

/// When and where a robot is next free to go anywhere.
#[derive(Debug, Clone, Copy, Default)]
pub struct Outset {
    pub at: Point,
    pub in_s: f64,
    /// What it will spend until then.
    pub energy_j: f64,
}

pub trait Traffic {
    fn step_s(&self) -> f64;

    /// A plan's `cell_m`.
    fn cell_m(&self) -> f64;

    fn pose(&self, robot: usize) -> Pose;

    fn outset(&self, robot: usize) -> Outset;

    /// Replaces a robot's calls. It is held to its reserve if it has a `soc`.
    fn direct(&mut self, robot: usize, calls: &[Call], soc: Option<f64>);

    /// Stops a robot for good, as soon as it can stop. The others will go round it.
    fn halt(&mut self, robot: usize, ways: &mut Ways);

    /// Once `effort` is spent, only what is needed to keep the robots going is done.
    fn plan(&mut self, ways: &mut Ways, effort: &Budget, budget: &Budget) -> Result<(), Failure>;

    /// Whether a robot stands at its first call, and will until that is over.
    fn is_at_call(&self, robot: usize) -> bool;

    /// Whether some robot could not stop where it is.
    fn is_under_way(&self) -> bool;

    /// Makes a step. A robot that `is_late` misses it, and holds up those behind it.
    fn advance(&mut self, ways: &Ways, is_late: &dyn Fn(usize) -> bool) -> Vec<Stride>;
}

/// For robots whose goals are their starts.
pub fn open(
    vehicles: &Vehicles,
    request: &Request,
    budget: &Budget,
) -> Result<(Box<dyn Traffic>, Ways), Failure> {
    let request = &*settled(vehicles, request, budget)?;
    if lanes::come_first(&vehicles.map, request) {
        let traffic = lanes::Rolling::new(vehicles, request, budget)?;
        return Ok((Box::new(traffic), Ways::on_roadmaps(vehicles, request.objective)));
    }
    let floor = Floor::new(vehicles, request, budget)?;
    let traffic = grid::Rolling::new(&floor, vehicles, request);
    Ok((Box::new(traffic), Ways::on_grid(floor, vehicles, request.objective)))
}

/// A time as a whole number of steps that is no shorter.
pub fn steps_in(duration_s: f64, step_s: f64) -> usize {
    (duration_s / step_s - 1e-6).ceil() as usize
}
