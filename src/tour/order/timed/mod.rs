//! The order of a tour on a schedule: with windows, a deadline, or goals that may be left out.
//!
//! The most value comes first, then the least cost, then the fewest recharges. A [`label`] is one
//! way of having come so far, with the stay at its last charger still open. [`fronts`] of them give
//! the exact stays and, for few goals, the [`exact`] order. For more, [`search`] has a [`draft`]
//! changed by [`anneal`], and the results put together by [`blend`]. Where there is no tour, [`conflict`] says why.

mod anneal;
mod blend;
mod conflict;
mod draft;
mod exact;
mod fronts;
mod label;
mod search;
#[cfg(test)]
mod tests;

pub use self::conflict::remedies;
use self::label::Model;
use self::search::Aim;
use super::{Charge, Order, Place, Problem, Request};
use crate::plan::Failure;
use crate::robot::ChargeCurve;
use crate::search::Budget;
use crate::tour::schedule::{Charging, Terms};

/// Sums of values that differ by less than this share are the same.
const SAME_VALUE: f64 = 1e-9;

/// What a problem on a schedule has besides its costs.
#[derive(Debug, Clone)]
pub struct Times {
    /// Row by row, from each place to each.
    pub legs_s: Vec<f64>,
    /// By place. The start's are those of the tour's end: its `latest_s` is the deadline.
    pub terms: Vec<Terms>,
    /// Drawn while the robot stands anywhere but on a charger.
    pub idle_w: f64,
    pub charging: Charging,
    pub curve: ChargeCurve,
    /// By charger.
    pub powers_w: Vec<f64>,
}

/// Stops that keep to the schedule and the battery.
#[derive(Debug, Clone)]
struct Route {
    /// Without the start at either end.
    stops: Vec<Place>,
    value: f64,
    cost: f64,
}

pub fn solve(
    problem: &Problem,
    times: &Times,
    seed: u64,
    budget: &Budget,
) -> Result<Order, Failure> {
    let model = &Model::new(problem, times);
    let required = model.required();
    if let Err(failure) = super::impossible::require_ways(problem, required)
        && problem.is_transitive()
    {
        return Err(failure);
    }
    let mut found = search::run(model, Aim::Best, seed, budget);
    found.proved = found.proved && (!model.has_unlike_chargers() || problem.is_metric());
    match (found.best.take(), found.first_plan_time_s) {
        (Some(Route { stops: mut places, .. }), Some(first_plan_time_s)) => {
            places.extend(problem.returns.then_some(Place::START));
            Ok(Order { places, proved: found.proved, first_plan_time_s })
        }
        _ => Err(conflict::explain(model, times, &found, seed, budget)),
    }
}

/// When each charger among the stops is left, if they can be kept to. The legs lead to each stop,
/// and then to the tour's end.
pub fn departures_s(
    request: &Request,
    stops: &[Place],
    legs_j: &[f64],
    legs_s: &[f64],
) -> Option<Vec<f64>> {
    // Each stop is a place of its own here, since two ways to one charger may differ.
    let mut numbered: Vec<usize> = (0..stops.len()).collect();
    numbered.sort_by_key(|&turn| request.is_charger(stops[turn]));
    let mut route = vec![Place::START; stops.len()];
    numbered.iter().zip(1..).for_each(|(&turn, number)| route[turn] = Place(number));
    let places = [Place::START].into_iter().chain(numbered.iter().map(|&turn| stops[turn]));

    let count = 1 + stops.len();
    let [costs, legs_s] = [legs_j, legs_s].map(|legs| {
        let mut matrix = vec![f64::INFINITY; count * count];
        super::legs_of(&route).zip(legs).for_each(|((a, b), &leg)| matrix[a.0 * count + b.0] = leg);
        matrix
    });
    let times = Times::new(request, places, legs_s);
    let chargers = stops.iter().filter(|&&stop| request.is_charger(stop)).count();
    let (goals, charge) = (stops.len() - chargers, Charge::of(request));
    let problem = Problem { goals, chargers, costs, charge, returns: true, times: None };
    fronts::departures_s(&Model::new(&problem, &times), &route)
}

impl Times {
    /// `places` are the start, some goals and some chargers.
    pub fn new(
        request: &Request,
        places: impl Iterator<Item = Place> + Clone,
        legs_s: Vec<f64>,
    ) -> Self {
        let chargers =
            places.clone().filter_map(|place| place.0.checked_sub(1 + request.goals.len()));
        let batteries = chargers.filter_map(|charger| request.battery_on(charger));
        Self {
            legs_s,
            terms: places.map(|place| request.terms(place)).collect(),
            idle_w: request.robot.idle_power_w,
            charging: request.schedule.charging,
            curve: request.robot.battery.map(|battery| battery.curve).unwrap_or_default(),
            powers_w: batteries.map(|battery| battery.charge_power_w).collect(),
        }
    }

    /// The problem that has only some of the goals.
    fn restricted(&self, problem: &Problem, goals: &[Place]) -> (Problem, Self) {
        let places = [Place::START].into_iter().chain(goals.iter().copied());
        let places: Vec<Place> = places.chain(problem.charger_places()).collect();
        let pick = |matrix: &[f64]| {
            let row = |from: &Place| from.0 * self.terms.len();
            let rows = places.iter().flat_map(|from| places.iter().map(move |to| row(from) + to.0));
            rows.map(|index| matrix[index]).collect()
        };
        let terms = places.iter().map(|place| self.terms[place.0]).collect();
        let times =
            Self { legs_s: pick(&self.legs_s), terms, powers_w: self.powers_w.clone(), ..*self };
        (
            Problem { goals: goals.len(), costs: pick(&problem.costs), times: None, ..*problem },
            times,
        )
    }
}

impl Route {
    fn new(model: &Model, stops: Vec<Place>, cost: f64) -> Self {
        Self { value: stops.iter().map(|&stop| model.value(stop)).sum(), stops, cost }
    }

    fn is_beaten_by(&self, value: f64, cost: f64, model: &Model) -> bool {
        let slack = SAME_VALUE * self.value.max(model.least_value);
        value > self.value + slack
            || (value >= self.value - slack && cost < self.cost - model.tie / 2.0)
    }

    /// Says whether it is the better.
    fn offer_to(self, best: &mut Option<Self>, model: &Model) -> bool {
        let is_better =
            best.as_ref().is_none_or(|it| it.is_beaten_by(self.value, self.cost, model));
        if is_better {
            *best = Some(self);
        }
        is_better
    }
}
