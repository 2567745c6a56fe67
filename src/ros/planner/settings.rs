//! The parameters of every planner that can be set while it runs. A goal keeps those it began with.

use std::sync::Arc;
use std::time::Duration;

use crate::limits;
use crate::robot::Robot;
use crate::ros::node::SetupError;
use crate::ros::parameters::Parameters;

pub struct Settings {
    pub robot: Arc<Robot>,
    /// For every result.
    pub robot_warning: Option<String>,
    /// Otherwise the footprint of Nav2's costmap is the robot's, once it is heard.
    pub gives_shape: bool,
    pub stamps_paths: bool,
    pub map_wait: Duration,
    pub time_limit_s: f64,
    pub require_battery: bool,
}

impl Settings {
    pub fn read(
        parameters: &mut Parameters,
        default_time_limit_s: f64,
    ) -> Result<Self, SetupError> {
        let time_limits_s = 1e-6..=limits::TIME_LIMIT_S;
        let robot = Arc::new(parameters.robot()?);
        let settings = Self {
            gives_shape: parameters.gives_shape(&robot)?,
            robot,
            stamps_paths: parameters.flag("stamp_paths", true)?,
            robot_warning: parameters.robot_warning(),
            map_wait: parameters.seconds("map_wait_s", 2.0, 0.0)?,
            time_limit_s: parameters.number("time_limit_s", default_time_limit_s, time_limits_s)?,
            require_battery: parameters.flag("require_battery", false)?,
        };
        if settings.require_battery && settings.robot.battery.is_none() {
            return Err(
                "require_battery is set, but the robot has no battery size; set robot.battery_wh"
                    .into(),
            );
        }
        Ok(settings)
    }
}
