//! The discrete problem: goals, chargers and a table of costs, without the vehicle's dynamics.

use crate::tour::Place;
use crate::tour::order::Problem;

/// The paper's λ: what a recharge costs while a goal is in reach, as a share of a full battery.
const PENALTY: f64 = 0.02;

/// What is left to do, and the energy above the reserve to start on it.
#[derive(Debug, Clone)]
pub struct Mission {
    pub goals: Vec<Place>,
    /// Where to stop after the last goal, if anywhere.
    pub end: Option<Place>,
    pub usable_j: f64,
}

impl Mission {
    pub fn of(problem: &Problem) -> Self {
        let usable_j = problem.charge.map(|c| c.usable_j(c.soc));
        Self {
            goals: problem.goal_places().collect(),
            end: problem.returns.then_some(Place::START),
            usable_j: usable_j.unwrap_or(f64::INFINITY),
        }
    }

    /// The way to the nearest charger, if only the reserve gets the robot there.
    pub fn rescue(problem: &Problem) -> Option<Self> {
        let charge = problem.charge?;
        let cost = |to| problem.cost(Place::START, to);
        let nearest = cheapest(chargers(problem), cost)?;
        let usable_j = charge.held_j(charge.soc);
        (cost(nearest) > usable_j - charge.held_j(charge.reserve) && cost(nearest) <= usable_j)
            .then(|| Self { goals: Vec::new(), end: Some(nearest), usable_j })
    }

    pub fn abstraction<'a>(&'a self, problem: &'a Problem, from: Place) -> Abstraction<'a> {
        let places = 1 + problem.goals + problem.chargers;
        let first = (0..places).map(|to| problem.cost(from, Place(to))).collect();
        Abstraction { problem, first, goals: &self.goals, end: self.end, usable_j: self.usable_j }
    }
}

/// A mission, seen from where the robot is. No tour leaves the start a second time, so as an origin
/// [`HERE`] takes the start's number.
pub struct Abstraction<'a> {
    pub problem: &'a Problem,
    /// From here to each place.
    pub first: Vec<f64>,
    pub goals: &'a [Place],
    pub end: Option<Place>,
    pub usable_j: f64,
}

pub const HERE: Place = Place::START;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Price {
    /// Penalties apart.
    pub cost: f64,
    /// The energy up to the first charger, or to the end if there is none: equation 9.
    pub start_j: f64,
}

impl Abstraction<'_> {
    pub fn cost(&self, from: Place, to: Place) -> f64 {
        if from == HERE { self.first[to.0] } else { self.problem.cost(from, to) }
    }

    pub fn is_charger(&self, place: Place) -> bool {
        place.0 > self.problem.goals
    }

    /// The energy on leaving `to`.
    pub fn energy_after(&self, usable_j: f64, from: Place, to: Place) -> f64 {
        if self.is_charger(to) { full_j(self.problem) } else { usable_j - self.cost(from, to) }
    }

    pub fn penalty(&self) -> f64 {
        PENALTY * full_j(self.problem)
    }

    pub fn price(&self, tour: &[Place]) -> Price {
        let (mut cost, mut start_j, mut from) = (0.0, None, HERE);
        for &to in tour {
            cost += self.cost(std::mem::replace(&mut from, to), to);
            start_j = start_j.or(self.is_charger(to).then_some(cost));
        }
        Price { cost, start_j: start_j.unwrap_or(cost) }
    }
}

/// Whether a leg exists and the energy lasts for it.
pub fn affords(usable_j: f64, cost: f64) -> bool {
    cost <= usable_j && cost.is_finite()
}

/// The energy above the reserve after charging.
pub fn full_j(problem: &Problem) -> f64 {
    problem.charge.map_or(f64::INFINITY, |charge| charge.usable_j(1.0))
}

/// None if the battery does not matter.
pub fn chargers(problem: &Problem) -> impl Iterator<Item = Place> + use<> {
    problem.charger_places().take(if problem.charge.is_some() { problem.chargers } else { 0 })
}

pub fn cheapest<T: Copy>(items: impl Iterator<Item = T>, cost: impl Fn(T) -> f64) -> Option<T> {
    items.min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
}
