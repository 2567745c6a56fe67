//! `cmd_vel`, in whichever type the base takes.

use std::time::Duration;

use r2r::geometry_msgs::msg::{Twist, TwistStamped};

use crate::control::follow::Velocity;
use crate::ros::convert;
use crate::ros::node::SetupError;
use crate::ros::wiring::{Publisher, RELIABLE, Wiring};

const TOPIC: &str = "cmd_vel";
const TYPES: [&str; 2] = ["geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"];

pub struct Output {
    publisher: Typed,
    absolute_topic: String,
}

enum Typed {
    Plain(Publisher<Twist>),
    Stamped { publisher: Publisher<TwistStamped>, frame: String },
}

impl Output {
    pub fn new(wiring: &mut Wiring, stamped: bool, frame: &str) -> Result<Self, SetupError> {
        let publisher = if stamped {
            Typed::Stamped { publisher: wiring.publisher(TOPIC, RELIABLE)?, frame: frame.into() }
        } else {
            Typed::Plain(wiring.publisher(TOPIC, RELIABLE)?)
        };
        Ok(Self { publisher, absolute_topic: wiring.resolve(TOPIC)? })
    }

    pub fn send(&self, command: Velocity, stamp: Duration) {
        let mut twist = Twist::default();
        (twist.linear.x, twist.angular.z) = (command.speed_mps, command.turn_rps);
        match &self.publisher {
            Typed::Plain(publisher) => publisher.publish(&twist),
            Typed::Stamped { publisher, frame } => {
                publisher.publish(&TwistStamped { header: convert::header(frame, stamp), twist });
            }
        }
    }

    /// If another node uses the topic with the other type, what to do about it.
    pub fn mismatch(&self, node: &r2r::Node) -> Option<String> {
        let is_stamped = matches!(self.publisher, Typed::Stamped { .. });
        let [own, other] = [is_stamped, !is_stamped].map(|it| TYPES[usize::from(it)]);
        let types = node.get_topic_names_and_types().ok()?.remove(&self.absolute_topic)?;
        types.iter().any(|name| name == other).then(|| {
            format!(
                "`{TOPIC}` is sent as {own}, but another node has it as {other}; if that is the base, set stamped_cmd_vel to {}",
                !is_stamped
            )
        })
    }
}
