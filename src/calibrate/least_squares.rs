//! Weighted least squares with no negative coefficient.
//!
//! A window's error grows with its energy, so each is weighted by one over its prediction. That
//! also makes the predicted total equal the measured one. Descents make the model bend in the
//! friction, so it is linearised anew with each set of weights.

use nalgebra::{DMatrix, DVector};

use super::signals::quantile;
use super::term::{PerTerm, Term, with_terms};
use super::window::{Window, total};
use crate::robot::Robot;

const ROUNDS: usize = 8;
const FRICTION_NUDGE: f64 = 1e-4;
/// No window weighs more than one that takes this share of the mean energy.
const LEAST_ENERGY_SHARE: f64 = 0.1;
/// A window that is off by more than so many median errors, and by more than its whole prediction,
/// is a glitch. Its weight is cut as by Huber's rule.
const GLITCH_MEDIANS: f64 = 5.0;
const MOST_CORRELATION: f64 = 0.9;

pub struct Solution {
    pub robot: Robot,
    /// The standard error of each direction's coefficient.
    pub errors: Vec<f64>,
}

/// Fits a coefficient to each direction. Terms that are in no direction stay as in `start`.
pub fn solve(windows: &[&Window], start: &Robot, directions: &[PerTerm]) -> Solution {
    let is_free = |term: Term| directions.iter().any(|direction| direction[term as usize] > 0.0);
    let fixed = Term::ALL.map(|term| if is_free(term) { 0.0 } else { term.of(start) });
    let mean_j = total(windows, |window| window.measured_j.abs()) / windows.len() as f64;
    let least_j = (LEAST_ENERGY_SHARE * mean_j).max(f64::EPSILON);
    let mut roots = DVector::from_element(windows.len(), 1.0);
    let mut solution =
        Solution { robot: start.clone(), errors: vec![f64::INFINITY; directions.len()] };
    if directions.is_empty() {
        return solution;
    }
    for round in 0..ROUNDS {
        // From a friction at which no descent is free, so that every step has a say.
        let friction = match is_free(Term::Friction) && round == 0 {
            true => 1.0,
            false => solution.robot.rolling_friction,
        };
        let lines = Vec::from_iter(windows.iter().map(|window| line(window, start, friction)));
        let design = DMatrix::from_fn(windows.len(), directions.len(), |row, column| {
            roots[row] * dot(&lines[row].1, &directions[column])
        });
        let target = DVector::from_fn(windows.len(), |row, _| {
            roots[row] * (windows[row].measured_j - lines[row].0 - dot(&lines[row].1, &fixed))
        });
        let coefficients = non_negative(&design, &target);
        let values = Term::ALL.map(|term| {
            let parts = directions.iter().zip(&coefficients).map(|(to, by)| to[term as usize] * by);
            fixed[term as usize] + parts.sum::<f64>()
        });
        let errors = standard_errors(&design, &(target - &design * coefficients));
        solution = Solution { robot: with_terms(start, values), errors };

        let predicted = Vec::from_iter(lines.iter().map(|line| line.0 + dot(&line.1, &values)));
        let scale_j = |row: usize| predicted[row].max(least_j);
        let error = |row: usize| (windows[row].measured_j - predicted[row]) / scale_j(row).sqrt();
        let usual = quantile((0..windows.len()).map(|row| error(row).abs()), 0.5).unwrap_or(0.0);
        roots = DVector::from_fn(windows.len(), |row, _| {
            let most = (GLITCH_MEDIANS * usual).max(scale_j(row).sqrt());
            ((most / error(row).abs()).min(1.0) / scale_j(row)).sqrt()
        });
    }
    solution
}

/// The share of the last term's amounts that no mix of the other terms' amounts can mimic.
pub fn independence(windows: &[&Window], terms: &[Term]) -> f64 {
    let amounts = DMatrix::from_fn(windows.len(), terms.len(), |row, column| {
        windows[row].amount(terms[column])
    });
    let last = terms.len() - 1;
    let own = amounts.tr_mul(&amounts).cholesky().map(|factor| factor.l()[(last, last)]);
    own.map_or(0.0, |own| own / amounts.column(last).norm())
}

/// A window's energy near a friction, as a constant and an amount of each term.
fn line(window: &Window, robot: &Robot, friction: f64) -> (f64, PerTerm) {
    let traction_j = window.traction_j(robot.mass_kg, friction);
    let slope =
        (window.traction_j(robot.mass_kg, friction + FRICTION_NUDGE) - traction_j) / FRICTION_NUDGE;
    let mut amounts = window.amounts;
    amounts[Term::Friction as usize] = slope;
    (traction_j - slope * friction, amounts)
}

fn dot(a: &PerTerm, b: &PerTerm) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// With so few columns, every choice of those that are not zero can be tried.
fn non_negative(design: &DMatrix<f64>, target: &DVector<f64>) -> DVector<f64> {
    let (gram, moments, count) = (design.tr_mul(design), design.tr_mul(target), design.ncols());
    let (mut best, mut most_explained) = (DVector::zeros(count), 0.0);
    for choice in 1..1_usize << count {
        let used = Vec::from_iter((0..count).filter(|column| choice >> column & 1 == 1));
        let Some(factor) = gram.select_rows(&used).select_columns(&used).cholesky() else {
            continue;
        };
        let moments = moments.select_rows(&used);
        let found = factor.solve(&moments);
        let explained = found.dot(&moments);
        if explained > most_explained && found.iter().all(|&value| value >= 0.0) {
            (best, most_explained) = (DVector::zeros(count), explained);
            used.iter().zip(&found).for_each(|(&column, &value)| best[column] = value);
        }
    }
    best
}

/// Neighbouring windows share their patch of ground, so they count as fewer than they are.
fn standard_errors(design: &DMatrix<f64>, residuals: &DVector<f64>) -> Vec<f64> {
    let (rows, columns) = design.shape();
    let squares = residuals.norm_squared().max(f64::MIN_POSITIVE);
    let lagged: f64 = residuals.as_slice().windows(2).map(|pair| pair[0] * pair[1]).sum();
    let correlation = (lagged / squares).clamp(0.0, MOST_CORRELATION);
    let variance =
        squares / rows.saturating_sub(columns) as f64 * (1.0 + correlation) / (1.0 - correlation);
    match design.tr_mul(design).cholesky() {
        Some(factor) => factor.inverse().diagonal().iter().map(|x| (x * variance).sqrt()).collect(),
        None => vec![f64::INFINITY; columns],
    }
}
