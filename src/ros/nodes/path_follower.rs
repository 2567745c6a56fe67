//! `path_follower`: serves Nav2's `follow_path`, and commands the base on `cmd_vel`.

use std::f64::consts::PI;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use r2r::nav2_msgs::action::FollowPath;

use crate::control::follow::{CAREFUL_SHARE, Settings};
use crate::robot::Drive;
use crate::ros::action::{Limits, Server};
use crate::ros::diagnostics;
use crate::ros::follower::{Driver, Output, Pacing, Timeouts, follow};
use crate::ros::inputs::{FrameSettings, Frames, SpeedMaskInput};
use crate::ros::node::{self, SetupError};
use crate::ros::parameters::Parameters;

/// One goal runs at a time; the others are those that it has just replaced.
const LIMITS: Limits = Limits { concurrent_goals: 64, result_expiry: Duration::from_secs(60) };

pub fn main() -> ExitCode {
    node::run("path_follower", |wiring, parameters| {
        let settings = settings(parameters)?;
        let timeouts = Timeouts::new(
            parameters.seconds("odom_timeout_s", 0.5, 0.01)?,
            parameters.flag("use_sim_time", false)?,
        );
        let frames = Frames::listen(wiring, "", FrameSettings::read(parameters)?)?;
        let stamped = parameters.flag("stamped_cmd_vel", true)?;
        let output = Output::new(wiring, stamped, &frames.settings.robot_base)?;
        let pacing = Pacing {
            by_stamps: parameters.flag("pace_by_stamps", true)?,
            speed_mask: SpeedMaskInput::listen(wiring, parameters)?,
        };
        let driver =
            Driver::new(wiring.node.clone(), settings, timeouts, frames.clone(), pacing, output);

        let driver = Arc::new(driver);
        let [stepped, watched, examined] = [(); 3].map(|()| driver.clone());
        frames.on_odometry(wiring, move |stamp| stepped.on_odometry(stamp))?;
        wiring.after_each_spin(move |_| watched.watch());
        diagnostics::publish(wiring, move || examined.health())?;
        // At exit the server stops its goals, which commands zero.
        Server::<FollowPath::Action>::start(wiring, "follow_path", LIMITS, move |goal, handle| {
            follow(driver.clone(), goal, handle)
        })?;
        Ok(())
    })
}

fn settings(parameters: &mut Parameters) -> Result<Settings, SetupError> {
    let robot = parameters.robot()?;
    if matches!(robot.drive, Some(Drive::Car | Drive::Snake)) {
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
        allow_reversing: parameters.flag("allow_reversing", true)?,
    };
    if settings.max_deviation_m < settings.xy_tolerance_m {
        return Err("max_deviation_m must be at least xy_goal_tolerance_m".into());
    }
    Ok(settings)
}
