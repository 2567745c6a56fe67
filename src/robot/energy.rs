//! The one energy model: what a move costs, and which slopes the robot can take.

use std::f64::consts::FRAC_PI_2;

use super::Robot;

pub const GRAVITY: f64 = 9.81;
/// A slope this close to a limit is allowed.
pub const SLOPE_SLACK_RAD: f64 = 1e-9;

impl Robot {
    /// The work at the wheels. Braking downhill gives nothing back.
    pub fn traction_j(mass_kg: f64, friction: f64, run_m: f64, rise_m: f64) -> f64 {
        (mass_kg * GRAVITY * (friction * run_m + rise_m)).max(0.0)
    }

    /// The energy of one move at the robot's speed, with `mass_kg` in all.
    pub fn move_energy_j(&self, mass_kg: f64, friction: f64, run_m: f64, rise_m: f64) -> f64 {
        let length_m = (run_m * run_m + rise_m * rise_m).sqrt();
        Self::traction_j(mass_kg, friction, run_m, rise_m) + self.idle_j_per_m() * length_m
    }

    pub fn idle_j_per_m(&self) -> f64 {
        self.idle_power_w / self.speed_mps
    }

    /// The mass that takes as much to roll on the level as the robot draws in idle power.
    pub fn idle_as_mass_kg(&self, friction: f64) -> f64 {
        self.idle_j_per_m() / (GRAVITY * friction)
    }

    /// The steepest climb that safety, grip and power all allow. It is negative where the robot
    /// cannot even hold its speed on the flat.
    pub fn climb_limit_rad(&self, mass_kg: f64, friction: f64) -> f64 {
        let grip = (self.static_friction - friction).atan();
        let sine = self.max_power_w / (self.speed_mps * mass_kg * GRAVITY * friction.hypot(1.0));
        let power = if sine <= 1.0 { sine.asin() - friction.atan() } else { FRAC_PI_2 };
        self.max_climb_rad.min(grip).min(power)
    }

    /// The rise per metre of run at a slope limit, with the slack included.
    pub fn grade_of(limit_rad: f64) -> f64 {
        let slope = limit_rad + SLOPE_SLACK_RAD;
        if slope >= FRAC_PI_2 { f64::INFINITY } else { slope.tan() }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::robot;

    #[test]
    fn a_move_costs_friction_climb_and_idle_power() {
        let robot = robot("{mass_kg: 80, speed_mps: 2, idle_power_w: 10}");
        let up = robot.move_energy_j(100.0, 0.5, 4.0, 3.0);
        assert!((up - (100.0 * 9.81 * 5.0 + 25.0)).abs() < 1e-9);
        assert!((robot.move_energy_j(100.0, 0.5, 4.0, -3.0) - 25.0).abs() < 1e-9);
    }

    #[test]
    fn grip_limits_a_light_robot_and_power_a_heavy_one() {
        let robot = robot("{profile: pickup_paper}");
        assert!((robot.climb_limit_rad(80.0, 0.5).to_degrees() - 26.565).abs() < 1e-3);
        assert!((robot.climb_limit_rad(140.0, 0.5).to_degrees() - 5.68).abs() < 1e-2);
    }
}
