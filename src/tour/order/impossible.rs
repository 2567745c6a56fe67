//! Why there is no tour: which goals stand in the way, and what battery would serve them.

use super::bound::Bound;
use super::charging::{Charging, Route};
use super::exact::{self, FEW_GOALS, Verdict};
use super::{Charge, Place, Problem, rebuild};
use crate::plan::{Failure, Status};
use crate::robot::JOULES_PER_WH;
use crate::search::Budget;

const MOST_GOALS_NAMED: usize = 20;

/// Fails with `no_path` if no battery would be large enough for the `required` goals.
pub fn require_ways(problem: &Problem, required: Vec<Place>) -> Result<(), Failure> {
    let way = |from, to| problem.leg(from, to).is_finite();
    let (mut goals, cut_off): (Vec<Place>, Vec<Place>) =
        required.iter().partition(|&&goal| way(Place::START, goal) && way(goal, Place::START));
    // Where ways lead one way only, the most goals that one tour can take are the longest chain.
    goals.sort_by_cached_key(|&goal| required.iter().filter(|&&to| !way(goal, to)).count());
    let mut stranded = Vec::new();
    if !problem.returns && !goals.is_sorted_by(|&from, &to| way(from, to)) {
        let mut chains: Vec<(usize, Option<usize>)> = Vec::new();
        for (index, &goal) in goals.iter().enumerate() {
            let before = (0..index).filter(|&i| way(goals[i], goal)).max_by_key(|&i| chains[i].0);
            chains.push((before.map_or(1, |i| chains[i].0 + 1), before));
        }
        let last = (0..goals.len()).max_by_key(|&i| chains[i].0);
        stranded = goals;
        for index in std::iter::successors(last, |&i| chains[i].1) {
            stranded.remove(index);
        }
    }
    let (no_return, no_way): (Vec<_>, Vec<_>) =
        cut_off.iter().partition(|&&goal| way(Place::START, goal));
    let reasons = [
        (&no_way, "there is no way from the start to", ""),
        (&no_return, "there is no way back to the start from", ""),
        (&stranded, "no tour takes in", " as well as the others, as some slopes lead one way only"),
    ];
    let reasons: Vec<String> = reasons
        .iter()
        .filter(|(goals, ..)| !goals.is_empty())
        .map(|(goals, before, after)| format!("{before} {}{after}", named(goals)))
        .collect();
    if reasons.is_empty() {
        return Ok(());
    }
    let message = format!("{}; a larger battery would not help", reasons.join("; "));
    let unserved_goals = indices(&[cut_off, stranded].concat());
    Err(Failure { unserved_goals, ..Status::NoPath.because(message) })
}

/// Those of the goals that not even a tour of their own can serve.
pub fn out_of_range(charging: &mut Charging, goals: &[Place], budget: &Budget) -> Vec<Place> {
    let goals = goals.iter().copied().take_while(|_| !budget.is_cancelled());
    goals
        .filter(|&goal| charging.place(&[goal], f64::INFINITY, &Budget::unlimited()).is_none())
        .collect()
}

/// The failure for a search whose `best` route leaves goals out. `order` is its first order.
pub fn explain(
    charging: &mut Charging,
    order: &[Place],
    best: &Route,
    proved: bool,
    budget: &Budget,
) -> Failure {
    let problem = charging.problem;
    let Some(charge) = problem.charge.filter(|_| proved) else { return budget.timeout() };
    let far = out_of_range(charging, &best.absent, budget);
    let margin = match charge.margin > 0.0 {
        true => format!(" and an energy_margin of {:.0}%", charge.margin * 100.0),
        false => String::new(),
    };
    let battery = format!(
        "a battery of {} Wh at {:.0}% charge, with a reserve of {:.0}%{margin},",
        rounded(charge.capacity_j / JOULES_PER_WH, f64::round),
        charge.soc * 100.0,
        charge.reserve * 100.0
    );
    let (unserved, problem_text) = if far.is_empty() {
        let absent = named(&best.absent);
        (&best.absent, format!("{battery} cannot serve {absent} as well as the others"))
    } else {
        (&far, format!("{battery} cannot serve {}", named(&far)))
    };
    let battery_needed_wh = battery_needed_wh(problem, charge, order, budget);
    let remedy = match battery_needed_wh {
        Some(size_wh) => format!("one of {size_wh} Wh would do"),
        None if charge.soc <= charge.reserve => "the robot must be charged first".into(),
        None => "there was no time to find a size that would do".into(),
    };
    Failure {
        battery_needed_wh,
        unserved_goals: indices(unserved),
        ..Status::BatteryLow.because(format!("{problem_text}; {remedy}"))
    }
}

/// A size with which the search finds a tour at once, at the same share of charge. With few goals
/// it is the least, to four figures.
fn battery_needed_wh(
    problem: &Problem,
    charge: Charge,
    order: &[Place],
    budget: &Budget,
) -> Option<f64> {
    let bound =
        (order.len() <= FEW_GOALS).then(|| Bound::new(problem, problem.total(order), budget));
    let does = |size_wh: f64| {
        let charge = Charge { capacity_j: size_wh * JOULES_PER_WH, ..charge };
        let charging = &mut Charging::new(problem, Some(charge));
        rebuild::first_route(charging, order, budget).absent.is_empty()
            || bound.as_ref().is_some_and(|bound| {
                let verdict =
                    exact::search(charging, bound, order, f64::INFINITY, usize::MAX, budget);
                matches!(verdict, Verdict::Cheapest(_))
            })
    };
    // Enough for the whole tour and a trip to a charger, on the charge that the robot may use.
    let shares = [charge.soc - charge.reserve, charge.soc, 1.0 - charge.reserve];
    let share = shares.into_iter().filter(|&share| share > 0.0).fold(1.0, f64::min);
    let ample_j = (problem.total(order) + 2.0 * problem.scale()) * (1.0 + charge.margin) / share;
    let enough = rounded(ample_j / JOULES_PER_WH, f64::ceil);
    if !enough.is_finite() || !does(enough) {
        return None;
    }
    Some(bisected(charge.capacity_j / JOULES_PER_WH, enough, budget, does))
}

/// The least number of four figures that `does`, as far as the time allows.
pub fn bisected(
    mut too_small: f64,
    mut enough: f64,
    budget: &Budget,
    does: impl Fn(f64) -> bool,
) -> f64 {
    while !budget.is_spent() {
        let middle = (too_small * enough).sqrt();
        let sizes = [f64::floor, f64::ceil].map(|round| rounded(middle, round));
        let Some(size) = sizes.into_iter().find(|&size| too_small < size && size < enough) else {
            break;
        };
        *if does(size) { &mut enough } else { &mut too_small } = size;
    }
    enough
}

/// To four figures.
pub fn rounded(number: f64, round: fn(f64) -> f64) -> f64 {
    let decimals = 3 - number.log10().floor().clamp(-300.0, 3.0) as i32;
    round(number * 10_f64.powi(decimals)) / 10_f64.powi(decimals)
}

pub fn indices(goals: &[Place]) -> Vec<usize> {
    let mut indices: Vec<usize> = goals.iter().map(|goal| goal.0 - 1).collect();
    indices.sort_unstable();
    indices
}

pub fn named(goals: &[Place]) -> String {
    let names: Vec<_> =
        indices(goals).iter().take(MOST_GOALS_NAMED).map(usize::to_string).collect();
    match goals.len() {
        1 => format!("goal {}", names[0]),
        ..=MOST_GOALS_NAMED => format!("goals {}", names.join(", ")),
        count => format!("goals {} and {} more", names.join(", "), count - MOST_GOALS_NAMED),
    }
}
