//! What turning and stopping add to the energy of a track, before it has been timed.

use super::bend::{Bend, Roll};
use super::timing::{curvature, top_mps};
use crate::robot::Robot;

/// In the costs of the rules. All are 0 for a robot that pays for no manoeuvre.
#[derive(Clone, Copy)]
pub struct Prices<'a> {
    robot: &'a Robot,
    /// The cost of a joule.
    per_j: f64,
}

impl<'a> Prices<'a> {
    pub fn new(robot: &'a Robot, per_j: f64) -> Self {
        Self { robot, per_j }
    }

    /// Scaled down, if need be, until neither a stop nor a radian at this radius costs more than
    /// the radius.
    pub fn capped(self, radius_m: f64) -> Self {
        let dearest = self.stop().max(self.curve(1.0, radius_m));
        Self { per_j: self.per_j * (radius_m / dearest).min(1.0), ..self }
    }

    pub fn are_free(&self) -> bool {
        self.per_j == 0.0
    }

    /// With the idle power of the time that braking and gathering speed lose.
    pub fn stop(&self) -> f64 {
        let robot = self.robot;
        let lost_s = robot.drive.map_or(0.0, |_| robot.speed_mps / robot.max_accel_mps2);
        self.per_j * (robot.per_run_j() + robot.idle_power_w * lost_s)
    }

    /// A turn on the spot, without its stop.
    pub fn spin(&self, angle_rad: f64) -> f64 {
        let robot = self.robot;
        self.per_j * (robot.spin_j(angle_rad) + robot.idle_power_w * robot.spin_s(angle_rad))
    }

    /// What an arc takes beyond a straight of its length.
    pub fn curve(&self, angle_rad: f64, radius_m: f64) -> f64 {
        let speed_mps = self.robot.speed_mps.min(self.robot.most_curve_rps() * radius_m);
        self.arc(angle_rad.abs() * radius_m, angle_rad, speed_mps)
    }

    pub fn bend(&self, bend: &Bend) -> f64 {
        if self.are_free() {
            return 0.0;
        }
        let rolls = bend.halves.as_flattened().iter().filter(|roll| roll.run_m > 0.0);
        let turning = match bend.run_m() > 0.0 {
            true => rolls.map(|roll| self.roll(roll)).sum(),
            false => self.spin(bend.angle_rad),
        };
        turning + if bend.rests { self.stop() } else { 0.0 }
    }

    fn roll(&self, roll: &Roll) -> f64 {
        let turn_rad = roll.run_m * curvature(self.robot, roll.turn.0.midpoint(roll.turn.1));
        self.arc(roll.run_m, turn_rad, top_mps(self.robot, roll))
    }

    fn arc(&self, run_m: f64, turn_rad: f64, speed_mps: f64) -> f64 {
        let (robot, duration_s) = (self.robot, run_m / speed_mps);
        let lost_s = duration_s - run_m / robot.speed_mps;
        self.per_j * (robot.turning_j(run_m, turn_rad, duration_s) + robot.idle_power_w * lost_s)
    }
}
