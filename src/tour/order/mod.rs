//! The order of the goals and the charger stops, given the cost of every leg.
//!
//! [`shorten`] finds a cheap order as if there were no battery, and [`charging`] gives any order its
//! best charger stops. Where those cost something, [`rebuild`] looks for an order that suits the
//! battery better. Both searches run in [`rounds`], between which [`exact`] tries for a proof.
//! [`impossible`] explains a tour that cannot be made.

mod bound;
mod charging;
mod exact;
mod impossible;
mod rebuild;
mod rounds;
mod search;
mod shorten;
#[cfg(test)]
mod tests;

use std::iter::once;

use super::{Place, Request};
use crate::plan::Failure;
use crate::search::Budget;

#[derive(Debug, Clone)]
pub struct Problem {
    pub goals: usize,
    pub chargers: usize,
    /// Row by row, from each place to each: joules, or metres for a robot that uses no energy.
    /// Infinite where there is no way. A leg may cost more one way than the other.
    /// The proofs take it that no leg costs more than going by way of a third place.
    pub costs: Vec<f64>,
    /// `None` if the battery does not matter.
    pub charge: Option<Charge>,
    pub returns: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Charge {
    pub capacity_j: f64,
    /// Shares of the capacity.
    pub soc: f64,
    pub reserve: f64,
    /// Every joule counts `1 + margin` times.
    pub margin: f64,
}

impl Charge {
    /// The predicted energy that a share of the battery is good for.
    pub fn held_j(&self, share: f64) -> f64 {
        share * self.capacity_j / (1.0 + self.margin)
    }

    /// The same for what lies above the reserve, at some charge.
    pub fn usable_j(&self, soc: f64) -> f64 {
        self.held_j((soc - self.reserve).max(0.0))
    }
}

#[derive(Debug, Clone, Default)]
pub struct Order {
    /// After the start. A closed tour ends with the start.
    pub places: Vec<Place>,
    pub proved: bool,
    /// How long the budget had run when the first valid order was found.
    pub first_plan_time_s: f64,
}

impl Problem {
    pub fn new(request: &Request, costs: Vec<f64>) -> Self {
        let battery = request.robot.battery.zip(request.soc).filter(|_| request.uses_energy());
        Self {
            goals: request.goals.len(),
            chargers: request.chargers.len(),
            costs,
            charge: battery.map(|(battery, soc)| Charge {
                capacity_j: battery.capacity_j,
                soc,
                reserve: battery.reserve,
                margin: battery.margin,
            }),
            returns: request.return_to_start,
        }
    }

    pub fn cost(&self, from: Place, to: Place) -> f64 {
        self.costs[from.0 * (1 + self.goals + self.chargers) + to.0]
    }

    pub fn cost_mut(&mut self, from: Place, to: Place) -> &mut f64 {
        &mut self.costs[from.0 * (1 + self.goals + self.chargers) + to.0]
    }

    /// Those that the reserve may be spent to get to, if no charger is in reach without.
    pub fn nearest_chargers(&self) -> Vec<Place> {
        let away = |place| self.cost(Place::START, place);
        let least = self.charger_places().map(away).fold(f64::INFINITY, f64::min);
        self.charger_places().filter(|&at| away(at) <= least).collect()
    }

    /// The cost of a leg of the tour seen as a cycle: the way back is free if the tour is open.
    fn leg(&self, from: Place, to: Place) -> f64 {
        if to == Place::START && !self.returns { 0.0 } else { self.cost(from, to) }
    }

    pub fn goal_places(&self) -> impl Iterator<Item = Place> + Clone + use<> {
        (1..=self.goals).map(Place)
    }

    pub fn charger_places(&self) -> impl Iterator<Item = Place> + Clone + use<> {
        (1 + self.goals..1 + self.goals + self.chargers).map(Place)
    }

    fn is_goal(&self, place: Place) -> bool {
        (1..=self.goals).contains(&place.0)
    }

    fn total(&self, stops: &[Place]) -> f64 {
        legs_of(stops).map(|(from, to)| self.leg(from, to)).sum()
    }

    /// The dearest leg that can be taken, as a scale for the others. Never zero.
    fn scale(&self) -> f64 {
        self.costs.iter().filter(|cost| cost.is_finite()).fold(1e-30, |most, &cost| cost.max(most))
    }
}

/// The legs from the start, through the stops, and back.
fn legs_of(stops: &[Place]) -> impl Iterator<Item = (Place, Place)> {
    let stops = stops.iter().copied();
    once(Place::START).chain(stops.clone()).zip(stops.chain(once(Place::START)))
}

/// The best order found within the budget: least cost, then fewest recharges. `battery_low` and
/// `no_path` are proved for these costs.
pub fn solve(problem: &Problem, seed: u64, budget: &Budget) -> Result<Order, Failure> {
    if problem.goals == 0 {
        let places = problem.returns.then_some(Place::START).into_iter().collect();
        let first_plan_time_s = budget.elapsed().as_secs_f64();
        return Ok(Order { places, proved: true, first_plan_time_s });
    }
    search::run(problem, seed, budget)
}
