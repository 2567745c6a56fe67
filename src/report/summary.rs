//! A few lines about an outcome for a person.

use super::words::{self, Journey, counted, minutes, percent};
use crate::scenario::{Outcome, Plan, Problem, Request};
use crate::tour::{self, StopKind};
use crate::{fleet, jobs, pickup, push};

/// Of robots, solutions or warnings.
const MOST_LISTED: usize = 8;
const FIGURES_PER_LINE: usize = 4;
const MOST_STOPS_LISTED: usize = 20;

pub fn summary(outcome: &Outcome) -> String {
    let time = words::planning_time(outcome.planning_time);
    let mut lines = vec![format!("{}: {} in {time}", outcome.name, outcome.status().name())];
    let problem = outcome.problem.as_ref();
    lines.extend(match &outcome.result {
        Err(failure) => vec![failure.message.clone()],
        Ok(Plan::Pickup(plan)) => pickup_lines(plan, problem),
        Ok(Plan::Tour(plan)) => tour_lines(plan),
        Ok(Plan::Push(plan)) => shortened(plan.solutions.iter().map(push_line), "solutions"),
        Ok(Plan::Fleet(plan)) => fleet_lines(plan, problem),
        Ok(Plan::Jobs(plan)) => shift_lines(plan, problem),
    });
    let warnings = outcome.warnings().into_iter().map(|warning| format!("warning: {warning}"));
    lines.extend(shortened(warnings, "warnings"));
    // Names come from files, and must not be able to drive the terminal.
    let printable = |line: &String| line.replace(char::is_control, " ");
    lines.iter().map(printable).collect::<Vec<_>>().join("\n  ")
}

fn shortened(lines: impl Iterator<Item = String>, what: &str) -> Vec<String> {
    let mut lines: Vec<_> = lines.collect();
    if lines.len() > MOST_LISTED {
        let more = lines.drain(MOST_LISTED - 1..).count();
        lines.push(format!("and {more} more {what}; --report or --json gives them all"));
    }
    lines
}

fn pickup_lines(plan: &pickup::Plan, problem: Option<&Problem>) -> Vec<String> {
    let route = &plan.route;
    let mut lines = vec![Journey::of_route(route).told()];
    if let Some(smooth) = &plan.smooth {
        lines.push(format!("smoothed: {}", Journey::of_route(&smooth.route).told()));
    }
    lines.extend(route.pickups.iter().map(|pickup| {
        let at = route.path[pickup.path_index].point();
        // The raster's coordinates may be degrees, which need more digits.
        let at = match problem.and_then(Problem::result_frame).map(|own| own.to_raster(at)) {
            Some(own) => format!("({:.6}, {:.6})", own.x, own.y),
            None => at.to_string(),
        };
        format!("collects kind {} from place {} at {at}", pickup.kind, pickup.index)
    }));
    lines
}

fn tour_lines(plan: &tour::Plan) -> Vec<String> {
    let mut lines = vec![Journey::of_tour(plan).told()];
    if plan.stops.len() > MOST_STOPS_LISTED {
        lines.push(format!("{} stops, {} of them to charge", plan.stops.len(), plan.recharges));
    } else if !plan.stops.is_empty() {
        let stops = plan.stops.iter().map(|stop| match stop.kind {
            StopKind::Goal => stop.index.to_string(),
            StopKind::Charger => {
                format!("charger {} at {}", stop.index, percent(stop.soc.unwrap_or(1.0)))
            }
        });
        lines.push(format!("visits {}", stops.collect::<Vec<_>>().join(", ")));
    }
    if !plan.skipped_goals.is_empty() || plan.value > 0.0 {
        lines.push(format!("collects a value of {}; skips {}", plan.value, words::skipped(plan)));
    }
    let charging_s: f64 = plan.stops.iter().map(|stop| stop.charge_time_s).sum();
    if charging_s > 0.0 {
        lines.push(format!("charging takes {} of that time", minutes(charging_s)));
    }
    lines
}

fn push_line(solution: &push::Solution) -> String {
    format!("{}: {}", words::steps_and_pushes(solution), Journey::of_push(solution).told())
}

fn fleet_lines(plan: &fleet::Plan, problem: Option<&Problem>) -> Vec<String> {
    let ground = match plan.on_lanes {
        true => format!("of {:.2} s on lanes", plan.step_s),
        false => format!("on cells of {:.2} m", plan.cell_m),
    };
    let mut lines = vec![format!(
        "{} for {} in {}: {} {ground}",
        words::with_margin(plan.energy_j, plan.margin_j),
        counted(plan.robots.len(), "robot", "robots"),
        minutes(plan.makespan as f64 * plan.step_s),
        counted(plan.makespan, "step", "steps"),
    )];
    if let Some(Request::Fleet(request)) = problem.map(|problem| &problem.request)
        && let Some(gap) = words::fleet_gap(plan)
    {
        let cost = words::fleet_cost(plan, request.objective);
        lines.push(format!("cost {cost}, {gap} above the lower bound"));
    }
    // A larger fleet is told by its totals alone.
    if plan.robots.len() <= MOST_LISTED {
        let line = |robot: &fleet::RobotPlan| {
            format!("{}: {}", robot.name, words::member(robot, plan.step_s))
        };
        lines.extend(plan.robots.iter().map(line));
    }
    let reasons = plan.message.iter().flat_map(|message| message.split("; "));
    lines.extend(shortened(reasons.map(str::to_owned), "reasons"));
    lines
}

fn shift_lines(plan: &jobs::Plan, problem: Option<&Problem>) -> Vec<String> {
    let Some(Request::Jobs(request)) = problem.map(|problem| &problem.request) else {
        return Vec::new();
    };
    let told = |(label, value): &(&str, String)| format!("{}: {value}", label.to_lowercase());
    let figures = super::shift::figures(plan, request);
    let mut lines: Vec<_> = figures
        .chunks(FIGURES_PER_LINE)
        .map(|it| Vec::from_iter(it.iter().map(told)).join(", "))
        .collect();
    lines.extend(shortened(
        plan.jobs.iter().filter_map(|it| it.message.clone()),
        "jobs that are not done",
    ));
    lines
}
