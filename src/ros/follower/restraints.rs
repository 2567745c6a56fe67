//! What others ask of the follower while it drives: Nav2's `speed_limit`, and the emergency stop.

use std::sync::Arc;

use parking_lot::Mutex;
use r2r::nav2_msgs::msg::SpeedLimit;

use crate::ros::inputs::Switch;
use crate::ros::node::SetupError;
use crate::ros::wiring::{RELIABLE, Wiring};

pub struct Restraints {
    pub emergency_stop: Switch,
    limit: Arc<Mutex<SpeedLimit>>,
}

impl Restraints {
    pub fn listen(wiring: &mut Wiring) -> Result<Self, SetupError> {
        let (limit, node) = (Arc::new(Mutex::default()), wiring.node.clone());
        let latest = limit.clone();
        wiring.subscribe("speed_limit", RELIABLE, move |message: SpeedLimit| {
            match message.speed_limit {
                0.0.. => *latest.lock() = message,
                bad => node.warn(&format!("ignored a speed_limit of {bad}")),
            }
        })?;
        Ok(Self { emergency_stop: Switch::emergency_stop(wiring)?, limit })
    }

    /// For a robot that would drive at `own_mps`. As in Nav2, a limit of 0 is none.
    pub fn speed_mps(&self, own_mps: f64) -> f64 {
        match *self.limit.lock() {
            SpeedLimit { speed_limit: 0.0, .. } => own_mps,
            SpeedLimit { speed_limit, percentage: true, .. } => {
                own_mps.min(own_mps * speed_limit / 100.0)
            }
            SpeedLimit { speed_limit, .. } => own_mps.min(speed_limit),
        }
    }
}
