//! The arguments that `joule calibrate` and `joule predict` share.

use std::path::{Path, PathBuf};

use crate::calibrate::Topics;
use crate::robot::{Profile, Robot};

#[derive(Debug, clap::Args)]
pub struct Logs {
    /// ROS 2 bags (a folder or a file; MCAP or sqlite3) or CSV files
    #[arg(required = true, value_name = "LOG")]
    pub files: Vec<PathBuf>,
    /// What the robot carried, on top of the profile's mass_kg
    #[arg(long, value_name = "KG", default_value_t = 0.0)]
    payload_kg: f64,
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

    /// A built-in profile or a file, with nothing left to look up, and its robot as it was driven.
    pub fn profile(&self, name: &str) -> Result<(Profile, Robot), String> {
        let here = Path::new("");
        let profile = Profile::named(name).flattened(here)?;
        let robot = profile.robot(here)?;
        let mass_kg = robot.loaded_kg(self.payload_kg).map_err(|failure| failure.message)?;
        Ok((profile, Robot { mass_kg, ..robot }))
    }
}
