//! The best of all routes, by labels over the sets of goals.

use rustc_hash::FxHashMap;

use super::fronts::{Front, Tree};
use super::label::{Label, Model};
use super::{Place, Route};
use crate::search::Budget;

/// A set of goals is the bits of one word.
const MOST_GOALS: usize = 64;
/// Rounding may make a place seem so late.
const SLACK_S: f64 = 1e-6;

/// Makes `best` the best of all routes, and says whether it got so far within `most_labels`. It
/// searches the sets of goals, size by size.
pub fn prove(model: &Model, best: &mut Option<Route>, most_labels: usize, budget: &Budget) -> bool {
    let (goals, mut is_done) = (model.problem.goal_places(), false);
    if model.problem.goals > MOST_GOALS {
        return false;
    }
    let (bounds, bit) = (Bounds::new(model), |goal: Place| 1_u64 << (goal.0 - 1));
    let required = model.required().into_iter().map(bit).sum::<u64>();
    let (mut tree, first) = Tree::new(model);
    let mut layer = FxHashMap::from_iter([(0, first)]);
    while !is_done {
        let mut next = FxHashMap::<u64, Front>::default();
        for (set, mut front) in layer {
            if tree.len() > most_labels || budget.is_spent() {
                return false;
            }
            tree.add_chargers(&mut front, &|at, label| bounds.may_beat(best, set, at, label));
            let end = (set & required == required).then(|| tree.end(&front)).flatten();
            if let Some(route) = end.map(|end| tree.route(end)) {
                route.offer_to(best, model);
            }
            for goal in goals.clone().filter(|&goal| set & bit(goal) == 0) {
                let set = set | bit(goal);
                let found = tree.after(&front, goal, &|at, it| bounds.may_beat(best, set, at, it));
                if !found.is_empty() {
                    next.entry(set).or_default().extend(found);
                }
            }
        }
        (is_done, layer) = (next.is_empty(), next);
    }
    true
}

/// What the rest of a tour takes at least. They hold even if a way round is shorter than a leg.
struct Bounds<'a> {
    model: &'a Model<'a>,
    /// From each place to each.
    least_s: Vec<Vec<f64>>,
    /// Of any leg to each place.
    entries: Vec<f64>,
}

impl<'a> Bounds<'a> {
    fn new(model: &'a Model<'a>) -> Self {
        let places = || (0..model.terms.len()).map(Place);
        let row = |from| places().map(|to| model.leg(from, to).duration_s).collect();
        let mut least_s: Vec<Vec<f64>> = places().map(row).collect();
        for via in 1..least_s.len() {
            let onward_s = least_s[via].clone();
            for row in &mut least_s {
                let there_s = row[via];
                row.iter_mut().zip(&onward_s).for_each(|(it, on_s)| *it = it.min(there_s + on_s));
            }
        }
        let entry = |to| {
            let others = places().filter(|&from| from != to || to == Place::START);
            others.map(|from| model.leg(from, to).cost).fold(f64::INFINITY, f64::min)
        };
        Self { model, least_s, entries: places().map(entry).collect() }
    }

    fn may_beat(&self, best: &Option<Route>, served: u64, at: Place, label: &Label) -> bool {
        let (model, deadline_s) = (self.model, self.model.terms[0].latest_s + SLACK_S);
        let soonest_s = |to: Place| label.time_s() + self.least_s[at.0][to.0];
        let (mut value, mut cost) = (0.0, label.cost + self.entries[0]);
        for goal in model.problem.goal_places() {
            if served >> (goal.0 - 1) & 1 == 0 {
                let (terms, time_s) = (&model.terms[goal.0], soonest_s(goal));
                let home_s = time_s.max(terms.earliest_s) + self.least_s[goal.0][0];
                match (time_s <= terms.latest_s + SLACK_S && home_s <= deadline_s, terms.value) {
                    (false, None) => return false,
                    (false, Some(_)) => continue,
                    (true, Some(0.0)) => {}
                    // A route that leaves this out has less value than is reckoned here.
                    (true, _) => cost += self.entries[goal.0],
                }
            }
            value += model.value(goal);
        }
        soonest_s(Place::START) <= deadline_s
            && best.as_ref().is_none_or(|best| best.is_beaten_by(value, cost, model))
    }
}
