//! The follower's parameters that can be set while it drives.

use std::f64::consts::PI;

use crate::control::follow::{CAREFUL_SHARE, Settings};
use crate::robot::Robot;
use crate::ros::node::SetupError;
use crate::ros::parameters::Parameters;

pub struct Tuning {
    pub robot: Robot,
    pub settings: Settings,
}

impl Tuning {
    pub fn read(parameters: &mut Parameters) -> Result<Self, SetupError> {
        let robot = parameters.robot()?;
        if robot.is_steered() {
            return Err("robot.drive must be `differential`: the follower turns on the spot".into());
        }
        let settings = Settings {
            speed_mps: robot.speed_mps,
            accel_mps2: robot.max_accel_mps2,
            turn_rate_rps: robot.max_turn_rate_rps,
            curve_rate_rps: robot.curve_rate_rps.unwrap_or(CAREFUL_SHARE * robot.max_turn_rate_rps),
            xy_tolerance_m: parameters.number("xy_goal_tolerance_m", 0.15, 0.01..=10.0)?,
            yaw_tolerance_rad: parameters.number("yaw_goal_tolerance_rad", 0.1, 0.01..=2.0 * PI)?,
            max_deviation_m: parameters.number("max_deviation_m", 1.0, 0.01..=1000.0)?,
            progress_timeout_s: parameters.number("progress_timeout_s", 10.0, 0.1..=1e9)?,
            obstacle_timeout_s: parameters.number("obstacle_timeout_s", 30.0, 0.0..=1e9)?,
            allow_reversing: parameters.flag("allow_reversing", true)?,
        };
        if settings.max_deviation_m < settings.xy_tolerance_m {
            return Err("max_deviation_m must be at least xy_goal_tolerance_m".into());
        }
        Ok(Self { robot, settings })
    }
}
