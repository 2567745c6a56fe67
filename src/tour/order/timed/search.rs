//! The stages of the search, and the best route so far.

use std::collections::VecDeque;

use super::super::rounds::Rounds;
use super::anneal::{Annealer, Outcome};
use super::blend::blend;
use super::label::Model;
use super::{Place, Route, exact};
use crate::search::Budget;

/// In the first round, and at most: many short runs that are blended do better than a long one.
const STEPS_PER_GOAL: usize = 50;
const MOST_STEPS_PER_GOAL: usize = 200;
/// The orders of so many of the latest runs are blended with the best.
const BLENDED: usize = 6;
/// The search ends after so many rounds in a row without a better route.
const PATIENCE: u32 = 24;
/// Up to so many goals, a proof is tried whole after the first round.
pub const FEW_GOALS: usize = 12;
/// Otherwise it may make so many labels a goal, and twice as many each round, for so many rounds.
const LABELS_PER_GOAL: usize = 100;
const PROVING_ROUNDS: usize = 8;
pub const MOST_LABELS: usize = 2_000_000;
/// The annealing leaves some time for the chargers of its last route.
const ANNEALING_SHARE: f64 = 0.97;
const BLENDING_SHARE: f64 = 0.2;
/// A search that has found nothing when this share of the time has gone leaves the rest for finding
/// out why.
const FIRST_SHARE: f64 = 0.6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Aim {
    Best,
    /// Any route, within so many rounds.
    Any(usize),
}

pub struct Found {
    pub best: Option<Route>,
    /// That it is the best or, if there is none, that none exists.
    pub proved: bool,
    /// The stops that came nearest to being a route.
    pub nearest: Vec<Place>,
    pub first_plan_time_s: Option<f64>,
}

pub fn run(model: &Model, aim: Aim, seed: u64, budget: &Budget) -> Found {
    let (annealer, goals) = (Annealer::new(model), model.problem.goals);
    let fresh = annealer.first_stops();
    let mut found =
        Found { best: None, proved: false, nearest: fresh.clone(), first_plan_time_s: None };
    let (first, later) = (budget.share(FIRST_SHARE), budget.share(ANNEALING_SHARE));
    let mut rounds = Rounds::new(seed, STEPS_PER_GOAL * goals).with_patience(PATIENCE);
    let (mut least_excess, mut orders) = (f64::INFINITY, VecDeque::new());
    for round in 0.. {
        let is_over = matches!(aim, Aim::Any(most) if round == most || found.best.is_some());
        let runs = rounds.next(if found.best.is_some() { &later } else { &first });
        let Some([one, other]) = runs.filter(|_| !found.proved && !is_over) else { break };
        let from = found.best.as_ref().map_or(&found.nearest, |best| &best.stops);
        let (one, other) = rayon::join(|| annealer.run(from, one), || annealer.run(&fresh, other));
        rounds.steps = rounds.steps.min(MOST_STEPS_PER_GOAL * goals);
        let mut has_gained = false;
        for Outcome { route, nearest, excess } in [one, other] {
            if excess < least_excess {
                (found.nearest, least_excess) = (nearest.clone(), excess);
            }
            orders.push_front(goals_of(model, route.as_ref().map_or(&nearest, |it| &it.stops)));
            has_gained |= route.is_some_and(|route| route.offer_to(&mut found.best, model));
        }
        found.report(budget);
        orders.truncate(BLENDED);
        let best = found.best.iter().map(|best| goals_of(model, &best.stops));
        let orders: Vec<_> = orders.iter().cloned().chain(best).collect();
        let blended = blend(model, &orders, found.best.as_ref(), &budget.share(BLENDING_SHARE));
        if blended.is_some_and(|route| route.offer_to(&mut found.best, model)) || has_gained {
            rounds.note_gain();
        }
        found.report(budget);
        if round < PROVING_ROUNDS && (aim == Aim::Best || found.best.is_none()) {
            let is_few = goals <= FEW_GOALS && round == 0;
            let labels = if is_few { MOST_LABELS } else { (LABELS_PER_GOAL * goals) << round };
            let share = if found.best.is_some() { later.share(0.5) } else { first.clone() };
            found.proved = exact::prove(model, &mut found.best, labels.min(MOST_LABELS), &share);
        }
        if found.best.is_none() && aim == Aim::Best {
            rounds.note_gain();
        }
    }
    if !found.proved && aim == Aim::Best {
        found.best = found.best.map(|route| with_more_goals(model, route, budget));
    }
    found.report(budget);
    found
}

impl Found {
    fn report(&mut self, budget: &Budget) {
        if let Some(best) = &self.best {
            self.first_plan_time_s.get_or_insert(budget.elapsed().as_secs_f64());
            budget.report("ordering", Some(best.cost), self.proved.then_some(best.cost));
        }
    }
}

fn goals_of(model: &Model, stops: &[Place]) -> Vec<Place> {
    stops.iter().copied().filter(|&stop| !model.is_charger(stop)).collect()
}

/// The annealing may miss a goal that needs a charger stop of its own. Each that is left out is
/// tried where it adds least.
fn with_more_goals(model: &Model, mut route: Route, budget: &Budget) -> Route {
    let is_wanted = |goal: &Place| model.value(*goal) > 0.0 && !route.stops.contains(goal);
    let mut absent: Vec<Place> = model.problem.goal_places().filter(is_wanted).collect();
    absent.sort_by(|&a, &b| model.value(b).total_cmp(&model.value(a)));
    for goal in absent {
        let mut goals = goals_of(model, &route.stops);
        let cost = |from, to| model.leg(from, to).cost;
        let detours =
            super::super::legs_of(&goals).map(|(a, b)| cost(a, goal) + cost(goal, b) - cost(a, b));
        let gap = detours.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |it| it.0);
        goals.insert(gap, goal);
        route = blend(model, &[goals], None, budget).unwrap_or(route);
    }
    route
}
