//! Decides which terms the logs determine, and fits those.
//!
//! 1. Idle power is measured where the robot rests. Only a log without a rest has it fitted.
//! 2. The other terms are fitted to windows of 5 s by least squares, none negative. Each window is
//!    weighted by one over its predicted energy, and a glitch by less. A term is kept if its motion
//!    is missing, comes only in step with another's, or is lost in the noise.
//! 3. Skid power makes a turn cheaper the faster it is, and planners turn at `max_turn_rate_rps`.
//!    Unless the logs show what such a turn takes, at least half of the turning energy goes to
//!    `turn_energy_j`.

use std::f64::consts::{FRAC_PI_2, PI};

use super::idle;
use super::least_squares::{Solution, independence, solve};
use super::log::Step;
use super::signals::quantile;
use super::term::{PerTerm, Term};
use super::window::{Window, total};
use crate::robot::Robot;

/// What a log must hold of a motion for its term to be fitted.
const LEAST_RUN_M: f64 = 2.0;
const LEAST_TURN_RAD: f64 = FRAC_PI_2;
/// Over this far, even a rough fit of friction is worth more than a figure for other ground.
const AMPLE_RUN_M: f64 = 20.0;
const LEAST_CLIMB_M: f64 = 1.0;
const LEAST_STOPS: f64 = 4.0;
/// A step with less of the skid power than this steers along a straight.
const LEAST_TURNING_SKID: f64 = 0.15;
const LEAST_INDEPENDENCE: f64 = 0.05;
/// Windows beyond one per term, from which the errors are judged.
const SPARE_WINDOWS: usize = 2;
/// A term is determined if its standard error is within this share of its size,
const MOST_RELATIVE_ERROR: f64 = 0.3;
/// or if it is so many standard errors from the given value, which must then be wrong.
const REFUTING_ERRORS: f64 = 2.5;
const SMALL_FRICTION: f64 = 0.1;
/// Large, since even a rough climb loss serves better than none, which leaves hills too cheap.
const SMALL_CLIMB_LOSS: f64 = 0.6;
/// Noise lets the least power in a log be a little under the idle power.
const IDLE_OVER_CEILING: f64 = 1.25;
/// Turns at this share of `max_turn_rate_rps` show what the planners' turns take.
const FAST_TURN_SHARE: f64 = 2.0 / 3.0;
/// Slower ones must give that with a standard error within this share.
const MOST_EXTRAPOLATION_ERROR: f64 = 0.05;

pub struct Fit {
    pub robot: Robot,
    pub kept: Vec<Term>,
    /// The sum of the windows' squared errors.
    pub misfit_j2: f64,
    pub warnings: Vec<String>,
}

impl Fit {
    pub fn of(windows: &[&Window], given: &Robot) -> Self {
        if windows.iter().all(|window| window.sags) && given.rolling_friction > 0.0 {
            return Self::scaled(windows, given);
        }
        let (mut start, mut warnings) = (given.clone(), Vec::new());
        let mut found = Vec::new();
        if let Some(idle_w) = idle::at_rest_w(windows) {
            start.idle_power_w = idle_w;
            found.push(Term::Idle);
        }
        let mut free = distinguishable(windows, &found);
        let ceiling_w = idle::ceiling_w(windows).unwrap_or(f64::INFINITY);
        let is_too_idle = |robot: &Robot| robot.idle_power_w > IDLE_OVER_CEILING * ceiling_w;
        let mut joined = false;
        let solution = loop {
            let solution = solve(windows, &start, &directions(windows, &free, joined));
            if free.contains(&Term::Idle) && is_too_idle(&solution.robot) {
                start.idle_power_w = ceiling_w;
                found.push(Term::Idle);
                free.retain(|&term| term != Term::Idle);
            } else if !joined && makes_fast_turns_cheap(windows, &free, &solution) {
                joined = true;
                free.retain(|&term| term != Term::Skid);
            } else if let Some(vague) = last_vague(windows, &free, &solution, &start) {
                // Fitted alone, skid power would stand for all turning.
                free.retain(|&term| term != vague && (vague, term) != (Term::Turn, Term::Skid));
            } else {
                break solution;
            }
        };
        if joined && free.contains(&Term::Turn) {
            found.push(Term::Skid);
            warnings.push(format!(
                "the logs do not tell turn_energy_j from skid_power_w well enough to price a turn \
                 at {} rad/s, so half of the turning energy is put on the angle; {}",
                given.max_turn_rate_rps,
                Term::Skid.advice()
            ));
        }
        found.extend(free);
        let kept = Vec::from_iter(Term::ALL.into_iter().filter(|term| !found.contains(term)));
        if kept.contains(&Term::Idle) && is_too_idle(given) {
            warnings.push(format!(
                "the profile's idle_power_w is more than the {ceiling_w:.0} W that the robot drew \
                 at times, so the other terms are too low; if the logs hold the motors' power \
                 alone, give a profile with idle_power_w: 0"
            ));
        }
        Self::new(windows, solution.robot, kept, warnings)
    }

    /// A gauge that sags falls when the load comes, not when the energy is spent. That would fool
    /// a fit of each term, but not one of their sum.
    fn scaled(windows: &[&Window], given: &Robot) -> Self {
        let robot = solve(windows, given, &[Term::ALL.map(|term| term.of(given))]).robot;
        let kept = Term::ALL.into_iter().filter(|term| term.of(given) == 0.0).collect();
        let warning = "the percentage sags under load and cannot tell the terms apart, so the \
                       given ones are scaled together; record the battery's current to fit each";
        Self::new(windows, robot, kept, vec![warning.into()])
    }

    fn new(windows: &[&Window], robot: Robot, kept: Vec<Term>, warnings: Vec<String>) -> Self {
        let misfit_j2 = total(windows, |one| (one.energy_j(&robot) - one.measured_j).powi(2));
        Self { robot, kept, misfit_j2, warnings }
    }
}

fn turning_steps<'a>(windows: &[&Window<'a>]) -> impl Iterator<Item = &'a Step> {
    let steps = windows.iter().flat_map(|window| window.steps);
    steps.filter(|step| Robot::skid_share(step.run_m, step.turn_rad) >= LEAST_TURNING_SKID)
}

fn run_m(windows: &[&Window]) -> f64 {
    total(windows, |window| window.steps.iter().map(|step| step.run_m).sum())
}

/// The terms whose motions the logs hold, and not only in step with those of an earlier term.
fn distinguishable(windows: &[&Window], known: &[Term]) -> Vec<Term> {
    let turn_rad: f64 = turning_steps(windows).map(|step| step.turn_rad.abs()).sum();
    let mut free = Vec::new();
    for term in Term::ALL.into_iter().filter(|term| !known.contains(term)) {
        let is_driven = match term {
            Term::Friction => run_m(windows) >= LEAST_RUN_M,
            Term::Turn => turn_rad >= LEAST_TURN_RAD,
            Term::Idle => true,
            Term::Skid => free.contains(&Term::Turn),
            Term::Stop => total(windows, |window| window.amount(term)) >= LEAST_STOPS,
            Term::Climb => total(windows, |window| window.climb_m()) >= LEAST_CLIMB_M,
        };
        free.push(term);
        let has_windows = windows.len() >= free.len() + SPARE_WINDOWS;
        if !(is_driven && has_windows && independence(windows, &free) >= LEAST_INDEPENDENCE) {
            free.pop();
        }
    }
    free
}

/// The last of the terms that the logs' noise leaves open.
fn last_vague(windows: &[&Window], free: &[Term], fit: &Solution, given: &Robot) -> Option<Term> {
    let power_w = total(windows, |one| one.measured_j) / total(windows, |one| one.duration_s);
    let is_vague = |term: Term, robot: &Robot, error: f64| {
        // A term that is truly 0 has no size, so it is judged against one that would hardly
        // matter: half of the mean power, or half a second of it.
        let small = match term {
            Term::Friction => SMALL_FRICTION,
            Term::Climb => SMALL_CLIMB_LOSS,
            _ => power_w / 2.0,
        };
        let value = term.of(robot);
        let is_precise = error <= MOST_RELATIVE_ERROR * value.max(small);
        !(is_precise || (value - term.of(given)).abs() > REFUTING_ERRORS * error)
    };
    // Each turning term may be vague while their sum is not. Then both are fitted.
    let is_turning_vague = || {
        let others = Vec::from_iter(free.iter().copied().filter(|&term| term != Term::Skid));
        let joined = solve(windows, given, &directions(windows, &others, true));
        let mut errors = others.iter().zip(joined.errors);
        errors.any(|(&term, error)| term == Term::Turn && is_vague(term, &joined.robot, error))
    };
    let has_partner = |term| matches!(term, Term::Turn | Term::Skid) && free.contains(&Term::Skid);
    let is_open = |&(&term, &error): &(&Term, &f64)| {
        is_vague(term, &fit.robot, error) && (!has_partner(term) || is_turning_vague())
    };
    let (&vague, _) = free.iter().zip(&fit.errors).rfind(is_open)?;
    let has_friction = given.rolling_friction > 0.0;
    match vague {
        // At one speed, idle power and friction look alike. The given idle power stands if it can.
        Term::Friction if free.contains(&Term::Idle) => {
            let is_refuted = idle::ceiling_w(windows).is_some_and(|most| given.idle_power_w > most);
            Some(if is_refuted && has_friction { Term::Friction } else { Term::Idle })
        }
        Term::Friction if run_m(windows) >= AMPLE_RUN_M || !has_friction => None,
        _ => Some(vague),
    }
}

/// Skid power makes a turn cheaper the faster it is, and planners turn at `max_turn_rate_rps`. So
/// it may carry most of the turning energy only if the logs show that it should.
fn makes_fast_turns_cheap(windows: &[&Window], free: &[Term], fit: &Solution) -> bool {
    let robot = &fit.robot;
    let Some(turn) = free.iter().position(|&term| term == Term::Turn) else { return false };
    let energy_j = |term: Term| term.of(robot) * total(windows, |window| window.amount(term));
    if energy_j(Term::Turn) >= energy_j(Term::Skid) {
        return false;
    }
    let is_fast = |step: &&Step| {
        step.turn_rad.abs() >= FAST_TURN_SHARE * robot.max_turn_rate_rps * step.duration_s
    };
    let fast_rad = turning_steps(windows).filter(is_fast).map(|step| step.turn_rad.abs());
    let usual_rps =
        quantile(turning_steps(windows).map(|step| step.turn_rad.abs() / step.duration_s), 0.5);
    if free.contains(&Term::Skid) {
        let is_precise = fit.errors[turn] <= MOST_EXTRAPOLATION_ERROR * robot.spin_j(FRAC_PI_2);
        !is_precise && fast_rad.sum::<f64>() < 2.0 * PI
    } else {
        // The given skid power stands if the turns were fast, and it alone is not too much for them.
        robot.turn_energy_j == 0.0 || usual_rps < Some(FAST_TURN_SHARE * robot.max_turn_rate_rps)
    }
}

/// What is fitted: each free term. If `joined`, the turn energy brings with it the skid power that
/// takes as much over these windows.
fn directions(windows: &[&Window], free: &[Term], joined: bool) -> Vec<PerTerm> {
    let amount = |term: Term| total(windows, |window| window.amount(term));
    let direction = |&term: &Term| {
        let mut direction = term.unit();
        if joined && term == Term::Turn {
            direction[Term::Skid as usize] = amount(Term::Turn) / amount(Term::Skid);
        }
        direction
    };
    free.iter().map(direction).collect()
}
