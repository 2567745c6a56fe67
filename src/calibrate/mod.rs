//! Drive logs in, a profile out.
//!
//! A file is [read](read) as signals in time, which become a [`Log`]: short steps, each priced by
//! the robot's own energy model. [`calibrate`] fits that model's terms to the measured energy, and
//! takes `energy_margin` from its errors on runs that were left out of the fit.

mod fit;
mod gauge;
mod idle;
mod least_squares;
mod log;
mod margin;
mod motion;
mod power;
mod read;
mod signals;
mod term;
#[cfg(test)]
mod tests;
mod window;

pub use log::Log;
pub use margin::HeldOut;
pub use read::Topics;
pub use term::Term;

use self::fit::Fit;
use self::window::Window;
use crate::robot::{Drive, Profile, Robot};

/// With fewer windows than this, not even one term can be fitted and tested.
const LEAST_WINDOWS: usize = 4;
/// In simulation our follower loses this much per run in easing into its first turn and its end,
/// and so many times the time to gather speed in accelerating and braking.
const EASING_S: f64 = 2.3;
const RAMPS: f64 = 1.2;
const SIGNIFICANT_DIGITS: usize = 4;
/// Pitch is taken to be upside down if that would leave less than this share of the misfit.
const MISFIT_IF_PITCH_IS_REVERSED: f64 = 0.5;
/// Less idle power than this would not run a robot's computer.
const LEAST_CREDIBLE_IDLE_W: f64 = 2.0;

#[derive(Debug)]
pub struct Calibration {
    /// The given robot with the fitted terms and margin.
    pub robot: Robot,
    /// The terms that the logs could not determine.
    pub kept: Vec<Term>,
    pub held_out: Vec<HeldOut>,
    pub traces: Vec<Trace>,
    pub warnings: Vec<String>,
}

/// One log's power, window by window.
#[derive(Debug, serde::Serialize)]
pub struct Trace {
    pub name: String,
    pub time_s: Vec<f64>,
    pub measured_w: Vec<f64>,
    pub predicted_w: Vec<f64>,
}

pub fn calibrate(logs: &[Log], given: &Robot) -> Result<Calibration, String> {
    if given.mass_kg == 0.0 {
        return Err("the profile has no mass_kg, and friction cannot be fitted without it".into());
    }
    let runs = window::cut(logs, given);
    let windows = Vec::from_iter(runs.iter().flatten());
    if windows.len() < LEAST_WINDOWS {
        return Err(too_short(logs, given));
    }
    let fit = Fit::of(&windows, given);
    if fit.kept.len() == Term::ALL.len() {
        return Err(format!("the logs determine no term; {}", Term::Friction.advice()));
    }
    let held_out = margin::cross_validate(logs, &runs, &fit.robot);

    let mut warnings = Vec::from_iter(logs.iter().flat_map(Log::named_warnings));
    for (log, _) in logs.iter().zip(&runs).filter(|(_, windows)| windows.is_empty()) {
        warnings.push(format!("{}: measures too little energy to be used", log.name));
    }
    warnings.extend(fit.warnings.iter().cloned());
    warnings.extend(reversed_pitch(logs, &fit, given));

    let mut robot = fit.robot;
    for term in Term::ALL.into_iter().filter(|term| !fit.kept.contains(term)) {
        let value = rounded(term.of(&robot));
        term.set(&mut robot, value);
    }
    robot.energy_margin = margin::covering(&held_out);
    let unmeasured = [Term::Friction, Term::Turn].into_iter().find(|term| fit.kept.contains(term));
    if let Some(term) = unmeasured.filter(|_| given.energy_margin > robot.energy_margin) {
        robot.energy_margin = given.energy_margin;
        warnings.push(format!(
            "energy_margin stays at {}, because {} was not measured",
            given.energy_margin,
            term.key()
        ));
    }
    if logs.len() < margin::LEAST_RUNS && robot.energy_margin < given.energy_margin {
        warnings.push(format!(
            "energy_margin is lowered on the evidence of parts of a drive, which cannot show how \
             drives differ; record {} or more, or set it back to {}",
            margin::LEAST_RUNS,
            given.energy_margin
        ));
    }
    if !fit.kept.contains(&Term::Idle) && robot.idle_power_w < LEAST_CREDIBLE_IDLE_W {
        warnings.push(
            "idle_power_w is about 0: if the logs hold the motors' power alone, set it to what \
             the robot draws at rest before planning with this profile"
                .into(),
        );
    }
    if robot.climb_limit_rad(robot.mass_kg, robot.rolling_friction) < 0.0 {
        warnings.push(
            "with this rolling_friction the robot cannot drive on the level: check mass_kg, \
             static_friction, max_power_w and the logs' units"
                .into(),
        );
    }
    let traces = logs.iter().zip(&runs).map(|(log, run)| Trace::of(log, run, &robot)).collect();
    Ok(Calibration { robot, kept: fit.kept, held_out, traces, warnings })
}

impl Calibration {
    /// `given` with the fitted figures. Those have no slack left for the time that a controller
    /// loses at each stop, so unless `given` says what that is, it is our follower's.
    pub fn profile(&self, given: &Profile) -> Profile {
        let fitted = |term: Term| (!self.kept.contains(&term)).then(|| term.of(&self.robot));
        let Robot { speed_mps, max_accel_mps2, drive, .. } = self.robot;
        let stop_time_s = (drive == Some(Drive::Differential))
            .then(|| rounded(EASING_S + RAMPS * speed_mps / max_accel_mps2));
        let figures = Profile {
            rolling_friction: fitted(Term::Friction),
            turn_energy_j: fitted(Term::Turn),
            idle_power_w: fitted(Term::Idle),
            skid_power_w: fitted(Term::Skid),
            stop_energy_j: fitted(Term::Stop),
            climb_loss: fitted(Term::Climb),
            energy_margin: Some(self.robot.energy_margin),
            stop_time_s: stop_time_s.filter(|_| given.stop_time_s.is_none()),
            ..Profile::default()
        };
        figures.over(given)
    }

    /// A quantile of the relative error on the held-out runs.
    pub fn error(&self, quantile: f64) -> Option<f64> {
        signals::quantile(self.held_out.iter().map(|run| run.error().abs()), quantile)
    }
}

impl Trace {
    fn of(log: &Log, windows: &[Window], robot: &Robot) -> Self {
        let start_s = log.steps.first().map_or(0.0, |step| step.time_s);
        let column = |value: &dyn Fn(&Window) -> f64| windows.iter().map(value).collect();
        Self {
            name: log.name.clone(),
            time_s: column(&|window| window.middle_s() - start_s),
            measured_w: column(&|window| window.measured_j / window.duration_s),
            predicted_w: column(&|window| window.energy_j(robot) / window.duration_s),
        }
    }
}

fn too_short(logs: &[Log], robot: &Robot) -> String {
    let coarsest = logs.iter().filter_map(|log| log.gauge_step).max_by(f64::total_cmp);
    match coarsest {
        Some(step) => gauge::how_far_to_drive(step, LEAST_WINDOWS, robot),
        None => "the logs are too short to fit; record a minute or more of driving".into(),
    }
}

/// An IMU that faces backwards, or a file with the other convention, makes climbs look like descents.
fn reversed_pitch(logs: &[Log], fit: &Fit, given: &Robot) -> Option<String> {
    logs.iter().flat_map(|log| &log.steps).find(|step| step.rise_m != 0.0)?;
    let mut reversed = logs.to_vec();
    reversed.iter_mut().flat_map(|log| &mut log.steps).for_each(|step| step.rise_m *= -1.0);
    let runs = window::cut(&reversed, given);
    let misfit = Fit::of(&Vec::from_iter(runs.iter().flatten()), given).misfit_j2;
    (misfit < MISFIT_IF_PITCH_IS_REVERSED * fit.misfit_j2).then(|| {
        "the logs fit far better with the pitch reversed: pitch_rad must be positive nose up, and \
         an IMU's x axis must point forward"
            .into()
    })
}

fn rounded(value: f64) -> f64 {
    const NEGLIGIBLE: f64 = 1e-6;
    let digits = format!("{value:.*e}", SIGNIFICANT_DIGITS - 1);
    if value < NEGLIGIBLE { 0.0 } else { digits.parse().unwrap_or(value) }
}
