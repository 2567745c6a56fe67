//! What a shift's robots were doing when, and the figures by which a site is sized.

use serde::Serialize;

use super::words::{minutes, percent, watt_hours};
use crate::jobs::{Plan, Request};
use crate::plan::PathPose;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Activity {
    Standing,
    Empty,
    Handling,
    Loaded,
    Charging,
}

/// By robot and step.
pub fn activities(plan: &Plan, request: &Request) -> Vec<Vec<Activity>> {
    let of_step = |pair: &[PathPose]| match pair[1].pose() != pair[0].pose() {
        _ if pair[1].soc > pair[0].soc => Activity::Charging,
        true => Activity::Empty,
        false => Activity::Standing,
    };
    let mut all: Vec<Vec<Activity>> =
        plan.robots.iter().map(|it| it.path.windows(2).map(of_step).collect()).collect();
    for (outcome, job) in plan.jobs.iter().zip(&request.jobs) {
        let Some((steps, loaded_s)) =
            outcome.robot.and_then(|it| all.get_mut(it)).zip(outcome.picked_up_s)
        else {
            continue;
        };
        let step = |time_s: f64| (time_s / plan.step_s).round() as usize;
        let (loaded, rid) = (step(loaded_s), outcome.delivered_s.map_or(steps.len(), step));
        let (first, unloading) = (
            step(loaded_s - job.handling_s),
            outcome.delivered_s.map_or(rid, |it| step(it - job.handling_s)),
        );
        for (i, activity) in steps
            .iter_mut()
            .enumerate()
            .take(rid)
            .skip(first)
            .filter(|it| *it.1 != Activity::Charging)
        {
            *activity = if (loaded..unloading).contains(&i) {
                Activity::Loaded
            } else {
                Activity::Handling
            };
        }
    }
    all
}

/// Each a label and its value in words.
pub fn figures(plan: &Plan, request: &Request) -> Vec<(&'static str, String)> {
    let services_s: Vec<f64> = plan.services_s(request).collect();
    let done = services_s.len();
    let mut figures = vec![
        ("Jobs done", format!("{done} of {}", plan.jobs.len())),
        ("Shift", minutes(plan.duration_s())),
    ];
    if done > 0 {
        figures.push(("Mean service", minutes(plan.mean_service_s)));
        figures.push(("Longest service", minutes(services_s.iter().copied().fold(0.0, f64::max))));
        figures.push(("Energy per job", watt_hours(plan.energy_j / done as f64)));
    }
    figures.push(("Energy", watt_hours(plan.energy_j)));
    let (activities, steps) =
        (activities(plan, request).concat(), (plan.duration_s() / plan.step_s).max(1.0));
    let share = |of: &[Activity], among: usize| {
        percent(
            activities.iter().filter(|it| of.contains(it)).count() as f64 / (steps * among as f64),
        )
    };
    figures.push((
        "Robots at work",
        share(&[Activity::Empty, Activity::Handling, Activity::Loaded], plan.robots.len()),
    ));
    let lowest =
        plan.robots.iter().flat_map(|it| &it.path).filter_map(|pose| pose.soc).reduce(f64::min);
    figures.extend(lowest.map(|soc| ("Lowest charge", percent(soc))));
    if let chargers @ 1.. = request.fleet.chargers.len() {
        figures.push(("Chargers in use", share(&[Activity::Charging], chargers)));
        figures.push(("Recharges", plan.recharges.to_string()));
    }
    figures
}
