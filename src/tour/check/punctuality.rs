//! The windows, the service, the deadline, and what a plan says of its times and its value.

use super::{Plan, Request, Step};
use crate::audit::{Flaw, ensure, ensure_close};
use crate::tour::StopKind;

const SLACK_S: f64 = 1e-3;

pub fn audit(request: &Request, plan: &Plan, steps: &[Step], visits: &[usize]) -> Result<(), Flaw> {
    let schedule = &request.schedule;
    let mut goals = plan.stops.iter().filter(|stop| stop.kind == StopKind::Goal);
    let mut is_served = vec![false; request.goals.len()];
    goals.clone().for_each(|stop| is_served[stop.index] = true);
    let (served, skipped): (Vec<_>, Vec<_>) = (0..is_served.len()).partition(|&it| is_served[it]);
    if let Some(goal) = skipped.iter().find(|&&goal| schedule.of_goal(goal).value.is_none()) {
        return Err(Flaw(format!("goal {goal} is not among the stops")));
    }
    let mut listed = plan.skipped_goals.clone();
    listed.sort_unstable();
    ensure!(listed == skipped, "skipped_goals should be {skipped:?}");
    let value = served.iter().filter_map(|&goal| schedule.of_goal(goal).value).sum();
    ensure_close("value", plan.value, value)?;
    ensure!(
        !schedule.ends_at_last_goal
            || goals.next_back().map(|it| it.index + 1) == Some(is_served.len()),
        "the tour does not end at its last goal"
    );

    let Some(times_s) = plan.path.iter().map(|pose| pose.t).collect::<Option<Vec<f64>>>() else {
        ensure!(schedule.is_empty(), "a tour on a schedule needs a time at each pose");
        return Ok(());
    };
    // One piece of work begins only when the one before is done.
    let mut free_s = 0.0_f64;
    for (stop, &at) in plan.stops.iter().zip(visits) {
        let (arrival_s, name) = (times_s[at], request.name(request.place_of(stop)));
        let leaves_s = times_s[at + steps[at..].iter().take_while(|step| step.still).count()];
        if stop.path_index.is_some() {
            let is_true = |time_s: f64| (time_s - arrival_s).abs() <= SLACK_S;
            ensure!(
                stop.arrival_s.is_none_or(is_true),
                "the arrival_s at {name} should be {arrival_s:.3}"
            );
        }
        let is_there = |time_s| (arrival_s - SLACK_S..=leaves_s + SLACK_S).contains(&time_s);
        ensure!(
            stop.path_index.is_none() || stop.departure_s.is_none_or(is_there),
            "the robot is not at {name} at its departure_s"
        );
        if stop.kind == StopKind::Goal {
            let terms = schedule.of_goal(stop.index);
            let begins_s = arrival_s.max(free_s).max(terms.earliest_s);
            free_s = begins_s + terms.service_s;
            ensure!(
                begins_s <= terms.latest_s + SLACK_S,
                "{name} is served at {begins_s:.3} s, after its window's end at {} s",
                terms.latest_s
            );
            ensure!(
                free_s <= leaves_s + SLACK_S,
                "{name} is left at {leaves_s:.3} s, but its window and service last until {free_s:.3} s"
            );
        }
    }
    let (end_s, deadline_s) =
        (times_s[times_s.len() - 1], schedule.deadline_s.unwrap_or(f64::INFINITY));
    ensure!(end_s <= deadline_s + SLACK_S, "the tour ends at {end_s:.3} s, after its deadline");
    Ok(())
}
