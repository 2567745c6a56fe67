//! What makes a robot stand without being a failure: its emergency stop, and a user's pause.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use r2r::std_msgs::msg::Bool;
use r2r::std_srvs::srv::SetBool;

use crate::ros::node::SetupError;
use crate::ros::wiring::{BEST_EFFORT, Wiring, respond};

/// It stays as it was last set, whether or not a goal is running.
#[derive(Clone, Default)]
pub struct Switch(Arc<AtomicBool>);

impl Switch {
    pub fn emergency_stop(wiring: &mut Wiring) -> Result<Self, SetupError> {
        Self::emergency_stop_of(wiring, "")
    }

    /// Of the robot under a namespace.
    pub fn emergency_stop_of(wiring: &mut Wiring, namespace: &str) -> Result<Self, SetupError> {
        let whose = if namespace.is_empty() { String::new() } else { format!(" of {namespace}") };
        let topic = super::under(namespace, "platform/emergency_stop");
        let (switch, node) = (Self::default(), wiring.node.clone());
        let set = switch.clone();
        wiring.subscribe(&topic, BEST_EFFORT, move |Bool { data }| {
            if set.0.swap(data, Relaxed) != data {
                node.info(&format!(
                    "the emergency stop{whose} is {}",
                    if data { "on" } else { "off" }
                ));
            }
        })?;
        Ok(switch)
    }

    pub fn pause(wiring: &mut Wiring) -> Result<Self, SetupError> {
        let (switch, node) = (Self::default(), wiring.node.clone());
        let set = switch.clone();
        wiring.service::<SetBool::Service>("~/pause", move |request| {
            set.0.store(request.message.data, Relaxed);
            let message = match request.message.data {
                true => "paused: no goal of this node moves a robot until it is resumed",
                false => "resumed",
            };
            node.info(message);
            let response = || SetBool::Response { success: true, message: message.into() };
            respond(&node, "pause", request, response);
        })?;
        Ok(switch)
    }

    pub fn is_on(&self) -> bool {
        self.0.load(Relaxed)
    }
}
