//! Where the robot must get to, and what it may spend on the way.

use crate::geometry::{Point, Position};
use crate::plan::Failure;
use crate::push::drive::EXACT_M;
use crate::push::physics::{State, World};
use crate::push::scene::Scene;
use crate::push::{Algorithm, Request};
use crate::robot::Control;

pub struct Goal<'a> {
    request: &'a Request,
    /// The goal, or the nearest place to it at which the body fits.
    pub target: Position,
    /// How far from the request's goal the search may stop, if it is not on the target.
    pub within_m: f64,
    least_j_per_m: f64,
}

impl<'a> Goal<'a> {
    pub fn new(scene: &Scene<'a>, target: Position) -> Self {
        let request = scene.request;
        let within_m =
            if request.algorithm == Algorithm::Hybrid { request.tolerance_m() } else { 0.0 };
        Self { request, target, within_m, least_j_per_m: scene.site.least_j_per_m(scene.mass_kg) }
    }

    pub fn holds(&self, point: Point) -> bool {
        point.distance(self.target.point) <= EXACT_M
            || point.distance(self.request.goal.point) <= self.within_m
    }

    /// If the search may stop here, the turn that is left to make, if any.
    pub fn last_turn(&self, world: &World, state: &State) -> Option<Option<Control>> {
        self.holds(state.robot.point).then_some(())?;
        let turn = self.target.yaw.and_then(|yaw| world.unicycle.turn(yaw - state.robot.yaw));
        let end = world.without_pushing(state, turn.as_slice())?;
        self.is_affordable_from(&end).then_some(turn)
    }

    /// Whether a plan may end here.
    pub fn accepts(&self, end: &State) -> bool {
        let off_m = end.robot.point.distance(self.request.goal.point);
        off_m <= self.request.tolerance_m().max(EXACT_M) && self.is_affordable_from(end)
    }

    pub fn is_affordable_from(&self, state: &State) -> bool {
        let energy_j = state.energy_j + self.least_energy_j(state.robot.point);
        let charge = self.request.robot.battery.zip(self.request.soc);
        self.request.max_pushes.is_none_or(|most| state.pushes <= most)
            && charge.is_none_or(|(battery, soc)| energy_j <= battery.usable_j(soc).max(0.0))
    }

    /// Fails with `battery_low` if no path at all can be afforded.
    pub fn require_charge(&self) -> Result<(), Failure> {
        let least_j = self.least_energy_j(self.request.start.point);
        self.request.robot.battery.zip(self.request.soc).map_or(Ok(()), |(battery, soc)| {
            battery.require(soc, least_j, "even a straight line to the goal")
        })
    }

    fn least_energy_j(&self, from: Point) -> f64 {
        let left_m = from.distance(self.request.goal.point) - self.request.tolerance_m();
        (left_m - EXACT_M).max(0.0) * self.least_j_per_m
    }
}
