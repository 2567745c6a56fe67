//! The topics that cross between Gazebo and ROS, and the plugins that report poses on them.

use serde::Serialize;

use super::sdf::{Element, plugin};
use crate::plan::{Failure, invalid};

/// A message's type in ROS and in Gazebo.
pub type Message = (&'static str, &'static str);

pub const BATTERY: Message = ("sensor_msgs/msg/BatteryState", "gz.msgs.BatteryState");
pub const BOOL: Message = ("std_msgs/msg/Bool", "gz.msgs.Boolean");
pub const CONTACTS: Message = ("ros_gz_interfaces/msg/Contacts", "gz.msgs.Contacts");
pub const TF: Message = ("tf2_msgs/msg/TFMessage", "gz.msgs.Pose_V");
pub const TWIST: Message = ("geometry_msgs/msg/TwistStamped", "gz.msgs.Twist");
const CLOCK: Message = ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock");
pub const SCAN: Message = ("sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan");
const ODOMETRY: Message = ("nav_msgs/msg/Odometry", "gz.msgs.Odometry");

/// The Gazebo topic of [`localiser`].
pub const LOCALISATION: &str = "/localisation";
const ODOMETRY_HZ: f64 = 25.0;

#[derive(Debug, Serialize)]
struct Entry {
    ros_topic_name: String,
    gz_topic_name: String,
    ros_type_name: &'static str,
    gz_type_name: &'static str,
    direction: &'static str,
    /// Whether the bridge listens in Gazebo only while someone listens in ROS.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    lazy: bool,
}

#[derive(Debug)]
pub struct Bridge(Vec<Entry>);

impl Bridge {
    pub fn with_clock() -> Self {
        let mut bridge = Self(Vec::new());
        bridge.publish("/clock".into(), "/clock", CLOCK);
        bridge
    }

    /// From Gazebo to ROS.
    pub fn publish(&mut self, ros: String, gazebo: &str, message: Message) {
        self.add(ros, gazebo, message, "GZ_TO_ROS");
    }

    /// From ROS to Gazebo.
    pub fn subscribe(&mut self, ros: String, gazebo: &str, message: Message) {
        self.add(ros, gazebo, message, "ROS_TO_GZ");
    }

    /// The plugin that publishes a model's true pose on its ROS `topic`.
    pub fn odometry(&mut self, model: &str, topic: &str, frames: [&str; 2]) -> Element {
        let gazebo = format!("/model/{model}/odometry");
        self.publish(format!("/{model}/{topic}"), &gazebo, ODOMETRY);
        true_pose(frames).text("odom_topic", gazebo)
    }

    pub fn yaml(&self) -> Result<String, Failure> {
        serde_norway::to_string(&self.0).map_err(|error| invalid(error.to_string()))
    }

    fn add(&mut self, ros: String, gazebo: &str, message: Message, direction: &'static str) {
        self.0.push(Entry {
            ros_topic_name: ros,
            gz_topic_name: gazebo.into(),
            ros_type_name: message.0,
            gz_type_name: message.1,
            direction,
            // Gazebo renders a scan only if it has a listener.
            lazy: message == SCAN,
        });
    }
}

/// On a model at the origin, this reports that `odom` is `map`, but for its height.
pub fn localiser(z_offset_m: f64) -> Element {
    fixed_transform(["map", "odom"], [0.0, 0.0, z_offset_m], LOCALISATION)
}

/// For a model at the origin. A launch file in XML could not start a static publisher for each robot.
pub fn fixed_transform(frames: [&str; 2], offset_m: [f64; 3], topic: &str) -> Element {
    true_pose(frames).numbers("xyz_offset", offset_m).text("tf_topic", topic)
}

fn true_pose([parent, child]: [&str; 2]) -> Element {
    plugin("odometry-publisher", "OdometryPublisher")
        .text("odom_frame", parent)
        .text("robot_base_frame", child)
        .text("dimensions", "3")
        .numbers("odom_publish_frequency", [ODOMETRY_HZ])
}

/// Refuses what is not one word of a topic's name in both ROS and Gazebo.
pub fn require_namespace(name: &str) -> Result<(), Failure> {
    let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_word && !name.contains("__") && name.len() <= 100 {
        return Ok(());
    }
    Err(invalid(format!(
        "{name:?} cannot name a robot's topics: use a letter, then up to 99 letters, digits and single underscores"
    )))
}
