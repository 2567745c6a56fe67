//! How one goal's plan is corrected for what is known of a robot's battery.
//!
//! Planners go on pricing motions by the profile, so sites and indexes stay valid. They are given a
//! derated battery, which corrects every charge and every refusal, and energies are scaled afterwards.

use crate::control::drain::derated;
use crate::plan::{Failure, Status};
use crate::robot::{Battery, JOULES_PER_WH, Robot};

pub struct Outlook {
    /// To plan with.
    pub battery: Option<Battery>,
    factor: f64,
    robot: Robot,
    faults: Vec<String>,
}

impl Outlook {
    /// `battery` is the one that is fitted, which drains `factor` times as fast as predicted.
    pub fn new(robot: &Robot, battery: Option<Battery>, factor: f64, faults: Vec<String>) -> Self {
        let battery = battery.map(|battery| derated(battery, factor));
        Self { battery, factor, robot: robot.clone(), faults }
    }

    pub fn by_profile(robot: &Robot) -> Self {
        Self::new(robot, robot.battery, 1.0, Vec::new())
    }

    pub fn energy_j(&self, planned_j: f64) -> f64 {
        self.factor * planned_j
    }

    pub fn margin_j(&self, planned_j: f64) -> f64 {
        self.robot.margin_j(self.energy_j(planned_j))
    }

    pub fn warnings(&self) -> Vec<String> {
        let scaled = self.drain().map(|drain| format!("{drain}, and the plan is scaled by that"));
        self.faults.iter().cloned().chain(scaled).collect()
    }

    /// A planner's failure with its figures scaled, and those in its message explained.
    pub fn scaled(&self, mut failure: Failure) -> Failure {
        let drain = self.drain().filter(|_| failure.status == Status::BatteryLow);
        let Some((drain, battery)) = drain.zip(self.battery) else { return failure };
        failure.energy_needed_j = failure.energy_needed_j.map(|needed_j| self.factor * needed_j);
        failure.battery_needed_wh = failure.battery_needed_wh.map(|size_wh| self.factor * size_wh);
        let counted_wh = battery.capacity_j / JOULES_PER_WH;
        failure.message += &format!(
            " ({drain}, so its {:.1} Wh count as {counted_wh:.1} Wh here; multiply each figure in J or Wh by that)",
            self.factor * counted_wh
        );
        failure
    }

    fn drain(&self) -> Option<String> {
        let factor = self.factor;
        (factor != 1.0).then(|| {
            format!("the battery drains {factor:.2} times as fast as the profile predicts")
        })
    }
}
