//! The order of the goals and the charger stops, given the cost of every leg.
//!
//! [`shorten`] finds a cheap order as if there were no battery, and [`charging`] gives any order its
//! best charger stops. Where those cost something, [`rebuild`] looks for an order that suits the
//! battery better. Both searches run in [`rounds`], between which [`exact`] tries for a proof.
//! [`impossible`] explains a tour that cannot be made. A tour on a schedule is [`timed`].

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
mod timed;

use std::iter::once;

pub use self::timed::{Times, departures_s, remedies};
use super::{Place, Request};
use crate::plan::{Failure, Status};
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
    /// `None` without a schedule.
    pub times: Option<Times>,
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
    fn of(request: &Request) -> Option<Self> {
        let (battery, soc) =
            request.robot.battery.zip(request.soc).filter(|_| request.uses_energy())?;
        Some(Self {
            capacity_j: battery.capacity_j,
            soc,
            reserve: battery.reserve,
            margin: battery.margin,
        })
    }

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
    /// `leg_s` is asked only for a tour on a schedule, and only where there is a way.
    pub fn new(
        request: &Request,
        mut costs: Vec<f64>,
        leg_s: impl Fn(Place, Place) -> f64,
    ) -> Self {
        let count = request.places().count();
        if request.schedule.ends_at_last_goal {
            let last = request.goals.len();
            costs[last * count..][..count].fill(f64::INFINITY);
            costs[last * count + last] = 0.0;
        }
        let times = (!request.schedule.is_empty()).then(|| {
            let ways = costs.iter().enumerate().map(|(index, cost)| match cost.is_finite() {
                true => leg_s(Place(index / count), Place(index % count)),
                false => f64::INFINITY,
            });
            Times::new(request, request.places(), ways.collect())
        });
        Self {
            goals: request.goals.len(),
            chargers: request.chargers.len(),
            costs,
            charge: Charge::of(request),
            returns: request.return_to_start,
            times,
        }
    }

    pub fn cost(&self, from: Place, to: Place) -> f64 {
        self.costs[from.0 * (1 + self.goals + self.chargers) + to.0]
    }

    pub fn cost_mut(&mut self, from: Place, to: Place) -> &mut f64 {
        &mut self.costs[from.0 * (1 + self.goals + self.chargers) + to.0]
    }

    /// 0 without a schedule.
    pub fn duration_s(&self, from: Place, to: Place) -> f64 {
        self.times.as_ref().map_or(0.0, |times| times.legs_s[from.0 * times.terms.len() + to.0])
    }

    pub fn set_duration_s(&mut self, from: Place, to: Place, duration_s: f64) {
        if let Some(times) = &mut self.times {
            times.legs_s[from.0 * times.terms.len() + to.0] = duration_s;
        }
    }

    /// Whether no leg costs or takes more than going by way of a third place.
    pub fn is_metric(&self) -> bool {
        self.has_no_shortcut(&self.costs)
            && self.times.as_ref().is_none_or(|times| self.has_no_shortcut(&times.legs_s))
    }

    /// Whether there is a leg wherever there is a way by a third place.
    fn is_transitive(&self) -> bool {
        let ways = self.costs.iter().map(|&cost| if cost.is_finite() { 0.0 } else { cost });
        self.has_no_shortcut(&Vec::from_iter(ways))
    }

    fn has_no_shortcut(&self, matrix: &[f64]) -> bool {
        const ROUNDING: f64 = 1.0 - 1e-9;
        let rows = || matrix.chunks(1 + self.goals + self.chargers);
        let is_direct = |direct: &[f64], there: f64, onward: &[f64]| {
            direct.iter().zip(onward).fold(true, |is, (it, on)| is & (ROUNDING * it <= there + on))
        };
        rows()
            .all(|row| row.iter().zip(rows()).all(|(&there, onward)| is_direct(row, there, onward)))
    }

    /// Whether the clock or the values have a say in the order.
    pub fn is_timed(&self) -> bool {
        self.times.iter().flat_map(|times| &times.terms).any(|terms| terms.sways_order())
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

/// The best order found within the budget: most value, then least cost, then fewest recharges. `battery_low` and
/// `no_path` are proved for these costs.
pub fn solve(problem: &Problem, seed: u64, budget: &Budget) -> Result<Order, Failure> {
    if problem.goals == 0 {
        let places = problem.returns.then_some(Place::START).into_iter().collect();
        let first_plan_time_s = budget.elapsed().as_secs_f64();
        return Ok(Order { places, proved: true, first_plan_time_s });
    }
    let Some(times) = &problem.times else { return search::run(problem, seed, budget) };
    if problem.is_timed() {
        return timed::solve(problem, times, seed, budget);
    }
    // Where time does not count, service is only energy, and a partial charge allows what a full one does.
    let services = times.terms.iter().map(|terms| times.idle_w * terms.service_s).cycle();
    let costs = problem.costs.iter().zip(services).map(|(cost, service_j)| cost + service_j);
    search::run(&Problem { costs: costs.collect(), times: None, ..*problem }, seed, budget)
}

/// As [`solve`], and it goes on where that ends with neither an order nor a proof: by the search for
/// schedules, which may pass through orders that overdraw the battery, and which names a battery that
/// would do if it fails too. It also takes `distances_m` that break the rule of [`Problem::costs`].
pub fn insist(
    problem: &Problem,
    request: &Request,
    seed: u64,
    budget: &Budget,
) -> Result<Order, Failure> {
    let outcome = solve(problem, seed, budget);
    let is_sound = || request.distances_m.is_none() || problem.is_metric();
    let go_on = || {
        let untimed = || Times::new(request, request.places(), problem.costs.clone());
        timed::solve(problem, &problem.times.clone().unwrap_or_else(untimed), seed, budget)
    };
    match outcome {
        _ if problem.is_timed() => outcome,
        Ok(order) => Ok(Order { proved: order.proved && is_sound(), ..order }),
        Err(failure) if failure.status != Status::Timeout && is_sound() => Err(failure),
        Err(_) => budget.check().and_then(|()| go_on()),
    }
}
