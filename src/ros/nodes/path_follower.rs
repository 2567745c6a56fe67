//! `path_follower`: serves Nav2's `follow_path`, and commands the base on `cmd_vel`.

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use r2r::nav2_msgs::action::FollowPath;

use crate::ros::action::{Limits, Server};
use crate::ros::diagnostics;
use crate::ros::follower::{Driver, follow};
use crate::ros::node;

/// One goal runs at a time; the others are those that it has just replaced.
const LIMITS: Limits = Limits { concurrent_goals: 64, result_expiry: Duration::from_secs(60) };

pub fn main() -> ExitCode {
    node::run("path_follower", |wiring, parameters| {
        let driver = Arc::new(Driver::new(wiring, parameters)?);
        let [stepped, watched, examined] = [(); 3].map(|()| driver.clone());
        driver.frames.on_odometry(wiring, move |stamp| stepped.on_odometry(stamp))?;
        wiring.after_each_spin(move |raw| watched.watch(raw));
        diagnostics::publish(wiring, move || examined.health())?;
        // At exit the server stops its goals, which commands zero.
        Server::<FollowPath::Action>::start(wiring, "follow_path", LIMITS, move |goal, handle| {
            follow(driver.clone(), goal, handle)
        })?;
        Ok(())
    })
}
