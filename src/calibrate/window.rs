//! Logs cut into windows, which are what the fit compares. Over seconds, the lag of a current
//! sensor and the energy that speeding up lends to slowing down mostly cancel.

use super::log::{Log, Step};
use super::term::{PerTerm, Term, with_terms};
use crate::robot::Robot;

const WINDOW_S: f64 = 5.0;
/// Short logs get shorter windows, so that there are about so many.
const WANTED_WINDOWS: f64 = 20.0;
const LEAST_WINDOW_S: f64 = 2.0;
const LEAST_GRADE: f64 = 0.08;

pub struct Window<'a> {
    pub steps: &'a [Step],
    pub duration_s: f64,
    pub measured_j: f64,
    /// Whether it was measured by a gauge, which says nothing of the power from step to step.
    pub coarse: bool,
    pub sags: bool,
    /// The energy that one unit of each term would take here; friction's as on level ground.
    pub amounts: PerTerm,
}

/// Each log's windows.
pub fn cut<'a>(logs: &'a [Log], robot: &Robot) -> Vec<Vec<Window<'a>>> {
    let all_s: f64 = logs.iter().map(Log::duration_s).sum();
    let window_s = (all_s / WANTED_WINDOWS).clamp(LEAST_WINDOW_S, WINDOW_S);
    let units = Term::ALL.map(|term| with_terms(robot, term.unit()));
    let windows_of = |log: &'a Log| {
        let mut windows = Vec::new();
        let (mut first, mut duration_s) = (0, 0.0);
        for (index, step) in log.steps.iter().enumerate() {
            if step.measured_j.is_none() {
                (first, duration_s) = (index + 1, 0.0);
                continue;
            }
            duration_s += step.duration_s;
            let is_last = log.steps.get(index + 1).is_none_or(|next| next.measured_j.is_none());
            if step.ends_reading && (duration_s >= window_s || is_last) {
                let steps = &log.steps[first..=index];
                let amount_j = |unit: &Robot| -> f64 {
                    let level_j = |step| Step { rise_m: 0.0, ..step }.energy_j(unit);
                    let loss_j = |step: Step| unit.climb_loss_j(unit.mass_kg, step.rise_m);
                    steps.iter().map(|&step| level_j(step) + loss_j(step)).sum()
                };
                windows.push(Window {
                    steps,
                    duration_s,
                    measured_j: steps.iter().filter_map(|step| step.measured_j).sum(),
                    coarse: log.gauge_step.is_some(),
                    sags: log.sags,
                    amounts: units.each_ref().map(amount_j),
                });
                (first, duration_s) = (index + 1, 0.0);
            }
        }
        windows
    };
    logs.iter().map(windows_of).collect()
}

impl Window<'_> {
    pub fn middle_s(&self) -> f64 {
        self.steps[0].time_s + self.duration_s / 2.0
    }

    /// Its rise, if it is steep enough that a sensor's noise or tilt cannot pass for it.
    pub fn climb_m(&self) -> f64 {
        let sum = |value: fn(&Step) -> f64| self.steps.iter().map(value).sum::<f64>();
        let rise_m = sum(|step| step.rise_m);
        if rise_m > LEAST_GRADE * sum(|step| step.run_m) { rise_m } else { 0.0 }
    }

    pub fn amount(&self, term: Term) -> f64 {
        self.amounts[term as usize]
    }

    pub fn traction_j(&self, mass_kg: f64, friction: f64) -> f64 {
        self.steps.iter().map(|step| step.traction_j(mass_kg, friction)).sum()
    }

    pub fn energy_j(&self, robot: &Robot) -> f64 {
        self.steps.iter().map(|step| step.energy_j(robot)).sum()
    }
}

pub fn total(windows: &[&Window], value: impl Fn(&Window) -> f64) -> f64 {
    windows.iter().map(|window| value(window)).sum()
}
