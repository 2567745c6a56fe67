//! Cross-validation, and the margin that follows from its errors.
//!
//! Each run is predicted by a fit to other runs, in up to ten folds. Fewer than four logs are cut
//! into about eight parts, which stand for runs. `energy_margin` is the worst shortfall, or with 39
//! runs or more the one that covers 95%. It is at least 0.05. If friction or turning was not
//! measured, it is at least the given profile's.

use rayon::prelude::*;

use super::fit::Fit;
use super::log::Log;
use super::signals::quantile;
use super::window::{Window, total};
use crate::robot::Robot;

/// Fewer logs than this are cut into parts, about `PARTS` in all, which stand for runs.
pub const LEAST_RUNS: usize = 4;
const PARTS: usize = 8;
const MOST_FOLDS: usize = 10;
/// A run with less than this share of the usual energy says nothing of a mission's error.
const LEAST_ENERGY_SHARE: f64 = 0.05;
/// The share of new runs that the margin aims to cover.
const COVERAGE: f64 = 0.95;
/// One day's logs do not show what wear, tyres and weather change.
const LEAST_MARGIN: f64 = 0.05;
/// As much as a profile allows.
const MOST_MARGIN: f64 = 10.0;

/// A run, as predicted by a fit to other runs.
#[derive(Debug, serde::Serialize)]
pub struct HeldOut {
    pub name: String,
    pub energy_j: f64,
    pub measured_j: f64,
}

impl HeldOut {
    pub fn error(&self) -> f64 {
        self.energy_j / self.measured_j - 1.0
    }
}

type Run<'a> = (String, Vec<&'a Window<'a>>);

/// A term that only the held-out runs determine stays as in `fitted`. The given profile's value
/// would measure that profile's error, not the fit's.
pub fn cross_validate(logs: &[Log], windows: &[Vec<Window>], fitted: &Robot) -> Vec<HeldOut> {
    let runs = runs(logs, windows);
    let folds = runs.len().min(MOST_FOLDS);
    let fit_without = |fold: usize| {
        let others = runs.iter().enumerate().filter(|(index, _)| index % folds != fold);
        Fit::of(&Vec::from_iter(others.flat_map(|(_, run)| run.1.iter().copied())), fitted).robot
    };
    let robots: Vec<Robot> = (0..folds).into_par_iter().map(fit_without).collect();
    let predict = |((name, run), robot): (Run, &Robot)| HeldOut {
        name,
        energy_j: total(&run, |window| window.energy_j(robot)),
        measured_j: total(&run, |window| window.measured_j),
    };
    let mut held_out = Vec::from_iter(runs.into_iter().zip(robots.iter().cycle()).map(predict));
    let usual_j = quantile(held_out.iter().map(|run| run.measured_j), 0.5).unwrap_or(0.0);
    held_out.retain(|run| run.measured_j > (LEAST_ENERGY_SHARE * usual_j).max(0.0));
    held_out
}

fn runs<'a>(logs: &[Log], windows: &'a [Vec<Window<'a>>]) -> Vec<Run<'a>> {
    let used = Vec::from_iter(logs.iter().zip(windows).filter(|(_, run)| !run.is_empty()));
    let parts = if used.len() < LEAST_RUNS { PARTS.div_ceil(used.len().max(1)) } else { 1 };
    let mut runs = Vec::new();
    for (log, windows) in used {
        // Parts of equal energy, so that none is a rest alone.
        let all_j: f64 = windows.iter().map(|window| window.measured_j.abs()).sum();
        let (mut cut, mut spent_j) = (vec![Vec::new(); parts], 0.0);
        for window in windows {
            let middle_j = spent_j + window.measured_j.abs() / 2.0;
            cut[((middle_j / all_j * parts as f64) as usize).min(parts - 1)].push(window);
            spent_j += window.measured_j.abs();
        }
        cut.retain(|part| !part.is_empty());
        let is_whole = cut.len() == 1;
        runs.extend((1..).zip(cut).map(|(number, part)| match is_whole {
            true => (log.name.clone(), part),
            false => (format!("{}, part {number}", log.name), part),
        }));
    }
    runs
}

/// A new run is as likely to rank anywhere among n held-out ones, so the k-th smallest excess
/// covers it with a chance of k / (n + 1). It is rounded up to a whole percent.
pub fn covering(held_out: &[HeldOut]) -> f64 {
    let excess = |run: &HeldOut| run.measured_j / run.energy_j - 1.0;
    let mut excesses = Vec::from_iter(held_out.iter().map(excess));
    excesses.sort_by(f64::total_cmp);
    let rank = (COVERAGE * (excesses.len() + 1) as f64).ceil() as usize;
    let covered = excesses.get(rank - 1).or(excesses.last()).copied().unwrap_or(0.0);
    ((covered * 100.0).ceil() / 100.0).clamp(LEAST_MARGIN, MOST_MARGIN)
}
