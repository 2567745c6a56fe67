//! A calibration and a prediction, as text and as a web page.

use serde_json::json;

use super::page::sealed;
use super::words::{counted, metres, minutes, percent, watt_hours};
use crate::calibrate::{Calibration, Log, Term};
use crate::robot::Robot;

const TEMPLATE: &str = include_str!("page/assets/calibration.html");
const STYLE: &str =
    concat!(include_str!("page/assets/page.css"), include_str!("page/assets/calibration.css"));
const SCRIPT: &str = concat!(
    include_str!("page/assets/dom.js"),
    include_str!("page/assets/charts.js"),
    include_str!("page/assets/calibration.js"),
);

pub fn prediction_summary(log: &Log, robot: &Robot) -> String {
    let energy_j = log.energy_j(robot);
    let mut line = format!(
        "{}: {} over {} in {}, with a margin of {}",
        log.name,
        watt_hours(energy_j),
        metres(log.length_m()),
        minutes(log.duration_s()),
        watt_hours(robot.margin_j(energy_j))
    );
    if let Some(measured_j) = log.measured_j {
        line += &format!("; measured {}", watt_hours(measured_j));
    }
    with_warnings(vec![line], &log.warnings)
}

pub fn calibration_summary(calibration: &Calibration, given: &Robot) -> String {
    let row = |[key, value, note]: [String; 3]| format!("{key:<17}{value:>8}  {note}");
    let mut lines = Vec::from_iter(figures(calibration, given).map(row));
    lines.extend(accuracy(calibration));
    with_warnings(lines, &calibration.warnings)
}

pub fn calibration_page(calibration: &Calibration, given: &Robot) -> String {
    let data = json!({
        "figures": Vec::from_iter(figures(calibration, given)),
        "accuracy": accuracy(calibration),
        "margin": calibration.robot.energy_margin,
        "runs": calibration.held_out,
        "traces": calibration.traces,
        "warnings": calibration.warnings,
    });
    sealed(TEMPLATE, STYLE, SCRIPT, &data)
}

/// Each key, its value, and where that comes from.
fn figures(calibration: &Calibration, given: &Robot) -> impl Iterator<Item = [String; 3]> {
    let Calibration { robot, kept, .. } = calibration;
    let terms = Term::ALL.map(|term| {
        let note = match kept.contains(&term) {
            true => format!("kept, as the logs do not determine it: {}", term.advice()),
            false => format!("was {}", term.of(given)),
        };
        [term.key().into(), term.of(robot).to_string(), note]
    });
    let was = format!("was {}", given.energy_margin);
    terms.into_iter().chain([["energy_margin".into(), robot.energy_margin.to_string(), was]])
}

fn accuracy(calibration: &Calibration) -> Option<String> {
    Some(format!(
        "On {} left out of the fit, the error is {} in the median and {} at the 90th percentile.",
        counted(calibration.held_out.len(), "run", "runs"),
        percent(calibration.error(0.5)?),
        percent(calibration.error(0.9)?)
    ))
}

/// Names from files must not steer the terminal.
fn with_warnings(lines: Vec<String>, warnings: &[String]) -> String {
    let all = lines.into_iter().chain(warnings.iter().map(|text| format!("warning: {text}")));
    Vec::from_iter(all.map(|line| line.replace(char::is_control, " "))).join("\n")
}
