//! A recorded drive as short steps, each with what it measured.

use std::path::Path;

use super::read::{self, Topics};
use super::signals::Signals;
use super::{gauge, motion, power};
use crate::files::FileError;
use crate::robot::{Gear, Robot};

#[derive(Debug, Clone)]
pub struct Log {
    pub name: String,
    pub(super) steps: Vec<Step>,
    pub measured_j: Option<f64>,
    /// Where the energy comes from a gauge: the least fall of it that means something.
    pub(super) gauge_step: Option<f64>,
    /// Whether that gauge reads lower under load.
    pub(super) sags: bool,
    pub warnings: Vec<String>,
}

/// From one sample of the motion to the next.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub time_s: f64,
    pub duration_s: f64,
    /// Horizontal, and never negative.
    pub run_m: f64,
    pub rise_m: f64,
    pub turn_rad: f64,
    pub gear_before: Gear,
    pub gear: Gear,
    pub measured_j: Option<f64>,
    /// Whether the energy up to its end is known. A gauge tells that only when it falls.
    pub ends_reading: bool,
}

impl Step {
    pub fn traction_j(&self, mass_kg: f64, friction: f64) -> f64 {
        Robot::traction_j(mass_kg, friction, self.run_m, self.rise_m)
    }

    pub fn energy_j(&self, robot: &Robot) -> f64 {
        self.traction_j(robot.mass_kg, robot.rolling_friction)
            + robot.climb_loss_j(robot.mass_kg, self.rise_m)
            + robot.idle_power_w * self.duration_s
            + robot.turning_j(self.run_m, self.turn_rad, self.duration_s)
            + robot.logged_stop_j(self.gear_before, self.gear)
    }

    pub fn is_still(&self) -> bool {
        self.run_m == 0.0 && self.turn_rad == 0.0
    }
}

impl Log {
    /// `robot` has the size of the battery, for a log with nothing but its percentage.
    pub fn read(path: &Path, topics: &Topics, robot: &Robot) -> Result<Self, FileError> {
        Self::of(path.display().to_string(), read::signals(path, topics)?, robot)
            .map_err(|message| FileError::new(path, message))
    }

    pub(super) fn of(name: String, mut signals: Signals, robot: &Robot) -> Result<Self, String> {
        let mut warnings = std::mem::take(&mut signals.warnings);
        let steps = motion::steps(&signals, &mut warnings)?;
        let mut log =
            Self { name, steps, measured_j: None, gauge_step: None, sags: false, warnings };
        // A driver that does not measure the current often says 0 in place of NaN.
        if signals.power_w.values().any(|power_w| power_w != 0.0) {
            power::measure(&mut log, &signals)?;
        } else if !signals.percentage.samples.is_empty() {
            gauge::measure(&mut log, &signals, robot)?;
        }
        Ok(log)
    }

    pub fn energy_j(&self, robot: &Robot) -> f64 {
        self.sum(|step| step.energy_j(robot))
    }

    pub fn length_m(&self) -> f64 {
        self.sum(|step| step.run_m.hypot(step.rise_m))
    }

    /// Without the gaps.
    pub fn duration_s(&self) -> f64 {
        self.sum(|step| step.duration_s)
    }

    pub(super) fn sum(&self, value: impl Fn(&Step) -> f64) -> f64 {
        self.steps.iter().fold(0.0, |sum, step| sum + value(step))
    }

    pub(super) fn named_warnings(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(|warning| format!("{}: {warning}", self.name))
    }

    /// Leaves out the stretches of rest in which the robot charged.
    pub(super) fn leave_out_charging(&mut self, charges: impl Fn(&Step) -> bool) {
        /// A shorter one is noise, or the end of braking.
        const LEAST_CHARGE_S: f64 = 2.0;
        let charges = |step: &Step| step.is_still() && charges(step);
        let (mut kept, mut charged_s) = (Vec::with_capacity(self.steps.len()), 0.0);
        for stretch in self.steps.chunk_by(|a, b| charges(a) && charges(b)) {
            let duration_s: f64 = stretch.iter().map(|step| step.duration_s).sum();
            if duration_s >= LEAST_CHARGE_S && charges(&stretch[0]) {
                charged_s += duration_s;
            } else {
                kept.extend_from_slice(stretch);
            }
        }
        self.steps = kept;
        if charged_s > 0.0 {
            self.warnings.push(format!("{charged_s:.0} s of charging are left out"));
        }
    }
}
