//! Why there is no tour: which goals conflict, and the deadline or battery that would do.

use super::super::impossible::{bisected, indices, named, rounded};
use super::draft::Draft;
use super::label::Model;
use super::search::{self, Aim, FEW_GOALS, Found, MOST_LABELS};
use super::{Place, Problem, Times, exact};
use crate::limits::SCHEDULE_S;
use crate::plan::{Failure, Status};
use crate::robot::JOULES_PER_WH;
use crate::search::Budget;

/// Each deadline or battery is tried for so many rounds.
const ROUNDS: usize = 3;
/// A remedy is looked for up to this many doublings away.
const MOST_DOUBLINGS: usize = 40;

pub fn explain(model: &Model, times: &Times, found: &Found, seed: u64, budget: &Budget) -> Failure {
    if budget.is_cancelled() {
        return budget.timeout();
    }
    let problem = model.problem;
    let required = model.required();
    let conflict = conflict(model, times, found, &budget.share(0.3));
    let is_proved = found.proved || (!conflict.is_empty() && problem.is_metric());

    let (lean, lean_times) = times.restricted(problem, &required);
    let battery_needed_wh = battery_needed_wh(&lean, &lean_times, seed, &budget.share(0.5));
    let deadline_needed_s = deadline_needed_s(&lean, &lean_times, seed, budget);
    let remedy = remedies(deadline_needed_s, battery_needed_wh, "would");

    let draft = Draft::new(model, &found.nearest);
    let breach = draft
        .first_breach()
        .and_then(|at| draft.stops[..=at].iter().rfind(|&&stop| problem.is_goal(stop)).copied());
    let goals = if conflict.is_empty() { Vec::from_iter(breach) } else { conflict };
    let cause = match goals.len() {
        0 => "the goals cannot all be served".into(),
        _ if is_proved && is_impossible(problem, times, &goals, &budget.share(0.5)) => {
            let all = ["", "both "].get(goals.len() - 1).unwrap_or(&"all ");
            format!("{} cannot {all}be served{}", named(&goals), windows(times, &goals))
        }
        _ => {
            format!("{} cannot be served with the others{}", named(&goals), windows(times, &goals))
        }
    };
    let failure = match (is_proved, battery_needed_wh) {
        (true, Some(_)) => Status::BatteryLow.because(format!("{cause}; {remedy}")),
        (true, None) => Status::NoPath.because(format!("{cause}; {remedy}")),
        (false, _) => Status::Timeout.because(format!(
            "no tour was found, though one may exist; in the nearest, {cause}; {remedy}"
        )),
    };
    Failure { battery_needed_wh, deadline_needed_s, unserved_goals: indices(&goals), ..failure }
}

/// `verb` says how sure they are.
pub fn remedies(deadline_s: Option<f64>, battery_wh: Option<f64>, verb: &str) -> String {
    let deadline = deadline_s.map(|deadline_s| format!("a deadline_s of {deadline_s}"));
    let battery = battery_wh.map(|size_wh| format!("a battery of {size_wh} Wh"));
    match Vec::from_iter(deadline.into_iter().chain(battery)).join(" or ") {
        none if none.is_empty() => "no deadline or battery was found that would do".into(),
        remedies => format!("{remedies} {verb} do"),
    }
}

fn windows(times: &Times, goals: &[Place]) -> String {
    let window = |goal: &Place| {
        let terms = &times.terms[goal.0];
        let (index, earliest_s, latest_s) = (goal.0 - 1, terms.earliest_s, terms.latest_s);
        match latest_s.is_finite() {
            true => Some(format!("goal {index} from {earliest_s} to {latest_s} s")),
            false => (earliest_s > 0.0).then(|| format!("goal {index} from {earliest_s} s")),
        }
    };
    let deadline_s = Some(times.terms[0].latest_s).filter(|it| it.is_finite());
    let deadline = deadline_s.map(|deadline_s| format!("the end by {deadline_s} s"));
    let limits: Vec<String> = goals.iter().filter_map(window).chain(deadline).collect();
    if limits.is_empty() { String::new() } else { format!(" ({})", limits.join(", ")) }
}

fn is_impossible(problem: &Problem, times: &Times, goals: &[Place], budget: &Budget) -> bool {
    let ((problem, times), mut route) = (times.restricted(problem, goals), None);
    exact::prove(&Model::new(&problem, &times), &mut route, MOST_LABELS, budget) && route.is_none()
}

/// Goals that no tour serves together, and none of which can be spared from that; or none, if no few
/// are found. They are looked for round the place where the nearest route breaks the rules.
fn conflict(model: &Model, times: &Times, found: &Found, budget: &Budget) -> Vec<Place> {
    let draft = Draft::new(model, &found.nearest);
    let (problem, breach) = (model.problem, draft.first_breach().unwrap_or(0));
    let mut goals = model.required();
    goals.sort_by_key(|goal| draft.positions[goal.0].abs_diff(breach));
    let is_impossible =
        |goals: &[Place]| !budget.is_spent() && is_impossible(problem, times, goals, budget);
    let mut sets = goals.chunks(1).chain((2..=FEW_GOALS).filter_map(|count| goals.get(..count)));
    let mut conflict = sets.find(|set| is_impossible(set)).unwrap_or_default().to_vec();
    for index in (0..conflict.len()).rev() {
        let spared = conflict.remove(index);
        if conflict.is_empty() || !is_impossible(&conflict) {
            conflict.insert(index, spared);
        }
    }
    conflict.sort_unstable();
    conflict
}

fn has_route(problem: &Problem, times: &Times, seed: u64, budget: &Budget) -> bool {
    search::run(&Model::new(problem, times), Aim::Any(ROUNDS), seed, budget).best.is_some()
}

fn battery_needed_wh(problem: &Problem, times: &Times, seed: u64, budget: &Budget) -> Option<f64> {
    let charge = problem.charge?;
    let with = |charge| has_route(&Problem { charge, ..problem.clone() }, times, seed, budget);
    (charge.soc > charge.reserve && with(None)).then_some(())?;
    least(charge.capacity_j / JOULES_PER_WH, budget, |size_wh| {
        with(Some(super::super::Charge { capacity_j: size_wh * JOULES_PER_WH, ..charge }))
    })
}

fn deadline_needed_s(problem: &Problem, times: &Times, seed: u64, budget: &Budget) -> Option<f64> {
    let by = |deadline_s: f64| {
        let mut times = times.clone();
        times.terms[0].latest_s = deadline_s;
        has_route(problem, &times, seed, budget)
    };
    let given_s = times.terms[0].latest_s;
    (given_s.is_finite() && by(SCHEDULE_S)).then(|| least(given_s.max(1e-3), budget, by)).flatten()
}

/// The least number of four figures above `too_small` that does, as far as the time allows.
fn least(mut too_small: f64, budget: &Budget, does: impl Fn(f64) -> bool) -> Option<f64> {
    for _ in (0..MOST_DOUBLINGS).take_while(|_| !budget.is_spent()) {
        let doubled = rounded(2.0 * too_small, f64::ceil);
        if does(doubled) {
            return Some(bisected(too_small, doubled, budget, does));
        }
        too_small = doubled;
    }
    None
}
