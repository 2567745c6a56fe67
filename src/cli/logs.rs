//! The arguments that `joule calibrate` and `joule predict` share.

use std::path::{Path, PathBuf};

use crate::calibrate::Topics;
use crate::robot::{Profile, Robot};

#[derive(Debug, clap::Args)]
pub struct Logs {
    /// ROS 2 bags (a folder or a file; MCAP or sqlite3) or CSV files
    #[arg(required = true, value_name = "LOG")]
    pub files: Vec<PathBuf>,
    /// The Odometry topic, if a bag has several
    #[arg(long, value_name = "TOPIC")]
    odom_topic: Option<String>,
    /// The BatteryState topic, if a bag has several
    #[arg(long, value_name = "TOPIC")]
    battery_topic: Option<String>,
    /// The Imu topic, if a bag has several
    #[arg(long, value_name = "TOPIC")]
    imu_topic: Option<String>,
}

impl Logs {
    pub fn topics(&self) -> Topics {
        Topics {
            odometry: self.odom_topic.clone(),
            battery: self.battery_topic.clone(),
            imu: self.imu_topic.clone(),
        }
    }
}

/// A built-in profile or a file, with nothing left to look up, and its robot.
pub fn profile(name: &str) -> Result<(Profile, Robot), String> {
    let here = Path::new("");
    let profile = Profile::named(name).flattened(here)?;
    let robot = profile.robot(here)?;
    Ok((profile, robot))
}
