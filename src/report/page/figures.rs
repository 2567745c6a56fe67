//! The key figures of a plan, each a label and its value in words.

use crate::fleet::{self, Objective};
use crate::report::words::{self, Journey, metres, minutes, percent, watt_hours};
use crate::scenario::Plan;
use crate::tour;

pub type Figures = Vec<(&'static str, String)>;

/// For the list of scenarios; of a front, the quickest solution's.
pub fn energy_j(plan: &Plan) -> Option<f64> {
    match plan {
        Plan::Pickup(plan) => Some(plan.route.energy_j),
        Plan::Tour(plan) => Some(plan.energy_j),
        Plan::Push(plan) => plan.solutions.first()?.energy_j,
        Plan::Fleet(plan) => Some(plan.energy_j),
        Plan::Jobs(plan) => Some(plan.energy_j),
    }
}

pub fn of_journey(journey: &Journey) -> Figures {
    let mut figures = vec![
        ("Energy", watt_hours(journey.energy_j)),
        ("Time", minutes(journey.duration_s)),
        ("Distance", metres(journey.length_m)),
    ];
    figures.extend(margin(journey.margin_j));
    let rises_m = journey.path.windows(2).filter_map(|leg| Some((leg[1].z? - leg[0].z?).max(0.0)));
    figures.extend(rises_m.reduce(|sum, rise_m| sum + rise_m).map(|sum| ("Climb", metres(sum))));
    figures.extend(journey.last_soc().map(|soc| ("Charge on arrival", percent(soc))));
    figures
}

pub fn of_tour(plan: &tour::Plan) -> Figures {
    let mut figures = of_journey(&Journey::of_tour(plan));
    if plan.recharges > 0 {
        let lowest = plan.path.iter().filter_map(|pose| pose.soc).reduce(f64::min);
        figures.extend(lowest.map(|soc| ("Lowest charge", percent(soc))));
        figures.push(("Recharges", plan.recharges.to_string()));
    }
    if !plan.skipped_goals.is_empty() || plan.value > 0.0 {
        figures.extend([
            ("Value", plan.value.to_string()),
            ("Skips", super::super::words::skipped(plan)),
        ]);
    }
    figures
}

pub fn of_fleet(plan: &fleet::Plan, objective: Objective) -> Figures {
    let mut figures = vec![
        ("Energy", watt_hours(plan.energy_j)),
        ("Last arrival", minutes(plan.makespan as f64 * plan.step_s)),
        ("Robots", plan.robots.len().to_string()),
    ];
    figures.extend(margin(plan.margin_j));
    let staying = plan.robots.iter().filter(|robot| !robot.status.is_success()).count();
    figures.extend((staying > 0).then(|| ("Left behind", staying.to_string())));
    if objective == Objective::Time {
        figures.push(("Sum of arrivals", minutes(plan.sum_of_costs as f64 * plan.step_s)));
    }
    figures.extend(words::fleet_gap(plan).map(|gap| ("Above lower bound", gap)));
    figures
}

fn margin(margin_j: f64) -> Option<(&'static str, String)> {
    (margin_j > 0.0).then(|| ("Energy margin", watt_hours(margin_j)))
}
