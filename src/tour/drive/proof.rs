//! Proves a tour impossible, by finding no order even when every leg is given the least that any
//! trajectory could take for it. That leaves out turns and stops, which only add to it.
//!
//! The bound on a leg runs from the edge of one stop's tolerance to the next: the straight line, or
//! about 92% of the shortest way round the walls if that is more.

use super::detour;
use super::leg_estimates::LegEstimates;
use crate::plan::{Failure, Status};
use crate::search::Budget;
use crate::tour::Place;
use crate::tour::course::Course;
use crate::tour::diagnosis::{has_advice, require_passage, unproved, without_advice};
use crate::tour::order::{self, Problem};

/// Fails if the tour is proved impossible, and otherwise says why the estimates gave no order.
pub fn explain(
    course: &Course,
    estimates: &mut LegEstimates,
    failure: Failure,
    budget: &Budget,
) -> Result<Failure, Failure> {
    let ample = estimates.ample(&budget.share(0.2));
    let advise = |failure| advise(failure, &ample, course.request.seed, budget);
    require_possible(course, &estimates.initial, budget).map_err(advise)?;
    Ok(unproved(advise(failure)))
}

/// Fails with `no_path` or `battery_low` if that is proved. `estimate` tells where to look.
fn require_possible(course: &Course, estimate: &Problem, budget: &Budget) -> Result<(), Failure> {
    let bounds = bounds(course, estimate, budget)?;
    match order::solve(&bounds, course.request.seed, &budget.share(0.2)) {
        Err(failure) if failure.status != Status::Timeout => Err(failure),
        _ => Ok(()),
    }
}

/// Replaces the battery or deadline that a failure advises, which only just meets the legs that it was found
/// on, by one for `ample` legs.
fn advise(failure: Failure, ample: &Problem, seed: u64, budget: &Budget) -> Failure {
    if !has_advice(&failure) {
        return failure;
    }
    let refusal = order::solve(ample, seed, &budget.share(0.2)).err();
    let (battery_needed_wh, deadline_needed_s) =
        refusal.map_or((None, None), |it| (it.battery_needed_wh, it.deadline_needed_s));
    let remedy = match (battery_needed_wh, deadline_needed_s) {
        (Some(size_wh), None) if !ample.is_timed() => format!("one of {size_wh} Wh should do"),
        (None, None) if !ample.is_timed() => "no size was found that would do".into(),
        _ => order::remedies(deadline_needed_s, battery_needed_wh, "should"),
    };
    let message = format!("{}; {remedy}", without_advice(&failure));
    Failure { message, battery_needed_wh, deadline_needed_s, ..failure }
}

fn bounds(course: &Course, estimate: &Problem, budget: &Budget) -> Result<Problem, Failure> {
    let (request, site, least) = (course.request, course.site, course.laden.bound());
    let tolerance_m = |place| request.tolerance_at_m(place);
    let (mut cut_off, mut heights) = (Vec::new(), Vec::new());
    for place in request.places() {
        budget.check()?;
        let (start, at) = (request.start.point, request.at(place));
        let is_away = start.distance(at.point) > tolerance_m(place);
        let is_parted = || match require_passage(site, request, place, budget) {
            Err(failure) if failure.status == Status::Timeout => Err(failure),
            outcome => Ok(outcome.is_err()),
        };
        let doubted = estimate.cost(Place::START, place).is_infinite();
        let is_unfit = request.is_charger(place) && !site.fits_at(at);
        cut_off.push((is_away && (least.is_stuck() || is_unfit)) || (doubted && is_parted()?));
        heights.push(site.heights_near(at.point, tolerance_m(place)));
    }
    // Without time for the walls, straight lines are bounds too.
    let needs_walls = estimate.charge.is_some() || estimate.is_timed();
    let detours = needs_walls.then(|| detour::least_runs_m(course, &budget.share(0.4)));
    let detours_m = detours.and_then(Result::ok).unwrap_or_default();
    let least_run_m = |from: Place, to: Place| {
        let slack_m = tolerance_m(to) + if from == Place::START { 0.0 } else { tolerance_m(from) };
        let line_m = request.at(from).point.distance(request.at(to).point) - slack_m;
        line_m.max(*detours_m.get(from.0 * cut_off.len() + to.0).unwrap_or(&0.0))
    };
    let bound = |from: Place, to: Place| {
        let run_m = least_run_m(from, to);
        if cut_off[from.0] || cut_off[to.0] || run_m.is_infinite() {
            f64::INFINITY
        } else if request.uses_energy() {
            least.least_j(run_m, heights[to.0].0 - heights[from.0].1)
        } else {
            run_m
        }
    };
    let costs = request.places().flat_map(|from| request.places().map(move |to| bound(from, to)));
    let mut bounds = Problem::new(request, costs.collect(), |from, to| {
        least_run_m(from, to) / request.robot.speed_mps
    });
    // Bounds cannot tell which charger is the nearest, to which the reserve may be spent.
    for charger in request.charger_places() {
        let cost = &mut bounds.costs[charger.0];
        if bounds.charge.is_some_and(|c| c.reserve > 0.0 && *cost <= c.held_j(c.soc)) {
            *cost = 0.0;
        }
    }
    Ok(bounds)
}
