//! The follower's parameters that can be set while it drives.

use std::f64::consts::PI;

use crate::control::follow::Settings;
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
        let usual = Settings::of(&robot);
        let mut number = |name, default, range| parameters.number(name, default, range);
        let settings = Settings {
            xy_tolerance_m: number("xy_goal_tolerance_m", usual.xy_tolerance_m, 0.01..=10.0)?,
            yaw_tolerance_rad: number(
                "yaw_goal_tolerance_rad",
                usual.yaw_tolerance_rad,
                0.01..=2.0 * PI,
            )?,
            max_deviation_m: number("max_deviation_m", usual.max_deviation_m, 0.01..=1000.0)?,
            progress_timeout_s: number("progress_timeout_s", usual.progress_timeout_s, 0.1..=1e9)?,
            obstacle_timeout_s: number("obstacle_timeout_s", usual.obstacle_timeout_s, 0.0..=1e9)?,
            allow_reversing: parameters.flag("allow_reversing", usual.allow_reversing)?,
            ..usual
        };
        if settings.max_deviation_m < settings.xy_tolerance_m {
            return Err("max_deviation_m must be at least xy_goal_tolerance_m".into());
        }
        Ok(Self { robot, settings })
    }
}
