//! Figures as a person reads them, in Wh and minutes.

use std::time::Duration;

use crate::fleet::{self, Objective};
use crate::pickup::Route;
use crate::plan::PathPose;
use crate::robot::JOULES_PER_WH;
use crate::{push, tour};

/// One robot's way, whatever the task.
pub struct Journey<'a> {
    pub energy_j: f64,
    pub margin_j: f64,
    pub length_m: f64,
    pub duration_s: f64,
    pub path: &'a [PathPose],
}

impl<'a> Journey<'a> {
    pub fn of_route(route: &'a Route) -> Self {
        let &Route { energy_j, margin_j, length_m, duration_s, ref path, .. } = route;
        Self { energy_j, margin_j, length_m, duration_s, path }
    }

    pub fn of_tour(plan: &'a tour::Plan) -> Self {
        let &tour::Plan { energy_j, margin_j, length_m, duration_s, ref path, .. } = plan;
        Self { energy_j, margin_j, length_m, duration_s, path }
    }

    pub fn of_push(solution: &'a push::Solution) -> Self {
        let push::Solution { energy_j, margin_j, duration_s, path, .. } = solution;
        Self::measured(
            [energy_j, margin_j].map(|it| it.unwrap_or(0.0)),
            duration_s.unwrap_or(0.0),
            path,
        )
    }

    pub fn of_member(robot: &'a fleet::RobotPlan, step_s: f64) -> Self {
        let steps = robot.path.len().saturating_sub(1);
        Self::measured([robot.energy_j, robot.margin_j], steps as f64 * step_s, &robot.path)
    }

    fn measured([energy_j, margin_j]: [f64; 2], duration_s: f64, path: &'a [PathPose]) -> Self {
        let legs_m = path.windows(2).map(|leg| leg[0].point().distance(leg[1].point()));
        Self {
            energy_j,
            margin_j,
            length_m: legs_m.fold(0.0, |sum, leg_m| sum + leg_m),
            duration_s,
            path,
        }
    }

    pub fn last_soc(&self) -> Option<f64> {
        self.path.last()?.soc
    }

    pub fn told(&self) -> String {
        let charge = self.last_soc().map(|soc| format!(", arriving with {} charge", percent(soc)));
        let (energy, time) = (with_margin(self.energy_j, self.margin_j), minutes(self.duration_s));
        format!("{energy} over {} in {time}{}", metres(self.length_m), charge.unwrap_or_default())
    }
}

pub fn member(robot: &fleet::RobotPlan, step_s: f64) -> String {
    if robot.status.is_success() {
        Journey::of_member(robot, step_s).told()
    } else {
        format!("{}, stays where it is", robot.status.name())
    }
}

pub fn steps_and_pushes(solution: &push::Solution) -> String {
    let steps = counted(solution.steps as usize, "step", "steps");
    let pushes = counted(solution.pushes as usize, "push", "pushes");
    format!("{steps}, {pushes}{}", if solution.proved { "" } else { " (not proved best)" })
}

/// What a fleet's planner made least, in the objective's unit.
pub fn fleet_cost(plan: &fleet::Plan, objective: Objective) -> String {
    match objective {
        Objective::Energy => watt_hours(plan.cost),
        Objective::Time => format!("{} summed over the robots", minutes(plan.cost * plan.step_s)),
        Objective::Blend(_) => format!("{:.1} in the units of `weights`", plan.cost),
    }
}

/// How far a fleet's cost is above its lower bound.
pub fn fleet_gap(plan: &fleet::Plan) -> Option<String> {
    let excess = (plan.cost / plan.lower_bound - 1.0).max(0.0);
    // On lanes the bound is that of straight lines, which says nothing about the search.
    (plan.lower_bound > 0.0 && !plan.on_lanes).then(|| format!("{:.2}%", excess * 100.0))
}

pub fn skipped(plan: &tour::Plan) -> String {
    const MOST_LISTED: usize = 12;
    let numbers: Vec<String> = plan.skipped_goals.iter().map(usize::to_string).collect();
    match numbers.len() {
        0 => "no goal".into(),
        1 => format!("goal {}", numbers[0]),
        2..=MOST_LISTED => format!("goals {}", numbers.join(", ")),
        count => format!("{count} goals"),
    }
}

pub fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

pub fn watt_hours(energy_j: f64) -> String {
    let wh = energy_j / JOULES_PER_WH;
    if wh > 0.0 && wh < 0.1 { format!("{wh:.4} Wh") } else { format!("{wh:.2} Wh") }
}

pub fn with_margin(energy_j: f64, margin_j: f64) -> String {
    let margin = (margin_j > 0.0).then(|| format!(" (and a margin of {})", watt_hours(margin_j)));
    watt_hours(energy_j) + &margin.unwrap_or_default()
}

pub fn minutes(seconds: f64) -> String {
    let minutes = seconds / 60.0;
    if minutes < 1.0 { format!("{minutes:.2} min") } else { format!("{minutes:.1} min") }
}

pub fn metres(length_m: f64) -> String {
    format!("{length_m:.1} m")
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", share * 100.0)
}

pub fn planning_time(time: Duration) -> String {
    let seconds = time.as_secs_f64();
    if seconds < 1.0 { format!("{:.1} ms", seconds * 1e3) } else { format!("{seconds:.1} s") }
}
