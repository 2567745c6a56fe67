//! The latest report on `battery_state`.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use r2r::sensor_msgs::msg::BatteryState;

use super::gauge::{Charge, Gauge};
use super::under;
use crate::ros::convert::from_stamp;
use crate::ros::node::{Node, SetupError};
use crate::ros::parameters::{Live, Parameters};
use crate::ros::wiring::{BEST_EFFORT, Wiring};

/// What the last message said.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BatteryReport {
    pub soc: Option<f64>,
    pub capacity_j: Option<f64>,
    pub is_present: bool,
    pub is_on_charger: bool,
    /// By its stamp, or else its arrival.
    pub measured: Duration,
}

#[derive(Debug, Default)]
struct Heard {
    gauge: Gauge,
    latest: Option<BatteryReport>,
    warned: bool,
}

#[derive(Debug, Clone)]
pub struct BatterySettings {
    topic: String,
    timeout: Live<Duration>,
}

impl BatterySettings {
    pub fn read(parameters: &mut Parameters) -> Result<Self, SetupError> {
        Ok(Self {
            topic: parameters.topic("battery_topic", "battery_state")?,
            timeout: parameters.live(|it| Ok(it.seconds("battery_timeout_s", 10.0, 0.001)?))?,
        })
    }
}

pub struct BatteryInput {
    node: Node,
    pub topic: String,
    timeout: Live<Duration>,
    heard: Mutex<Heard>,
}

impl BatteryInput {
    /// Listens under `namespace`, which is empty for the node's own robot.
    pub fn listen(
        wiring: &mut Wiring,
        namespace: &str,
        settings: &BatterySettings,
    ) -> Result<Arc<Self>, SetupError> {
        let (topic, timeout) = (under(namespace, &settings.topic), settings.timeout.clone());
        let input =
            Arc::new(Self { node: wiring.node.clone(), topic, timeout, heard: Mutex::default() });
        let listener = input.clone();
        wiring.subscribe(&input.topic, BEST_EFFORT, move |message| listener.hear(&message))?;
        Ok(input)
    }

    pub fn latest(&self) -> Option<BatteryReport> {
        self.heard.lock().latest
    }

    /// The charge from 0 to 1, or why it is unknown.
    pub fn soc(&self) -> Result<f64, String> {
        let topic = &self.topic;
        let BatteryReport { soc, measured, .. } =
            self.latest().ok_or_else(|| format!("nothing has been received on `{topic}`"))?;
        let (age, timeout) = (self.node.now().abs_diff(measured), *self.timeout.get());
        if age > timeout {
            let (age_s, most_s) = (age.as_secs_f64(), timeout.as_secs_f64());
            return Err(format!(
                "`{topic}` is stale: {age_s:.1} s old, with a battery_timeout_s of {most_s}"
            ));
        }
        soc.ok_or_else(|| format!("`{topic}` gives neither a percentage nor a charge and capacity"))
    }

    pub fn age(&self) -> Option<Duration> {
        self.latest().map(|report| self.node.now().abs_diff(report.measured))
    }

    fn hear(&self, message: &BatteryState) {
        let mut heard = self.heard.lock();
        let soc = match heard.gauge.read(message) {
            Charge::Share(share) => Some(share),
            Charge::Percent(percent) => {
                if !std::mem::replace(&mut heard.warned, true) {
                    let topic = &self.topic;
                    self.node.warn(&format!("`{topic}` has a percentage of {percent}, not 0 to 1; reading it as 0 to 100"));
                }
                Some(percent / 100.0)
            }
            Charge::Unknown => None,
        };
        let (stamp, now) = (from_stamp(&message.header.stamp), self.node.now());
        let on_charger = [
            BatteryState::POWER_SUPPLY_STATUS_CHARGING as u8,
            BatteryState::POWER_SUPPLY_STATUS_FULL as u8,
        ];
        heard.latest = Some(BatteryReport {
            soc,
            capacity_j: heard.gauge.capacity_j,
            is_present: message.present,
            is_on_charger: on_charger.contains(&message.power_supply_status),
            measured: if stamp.is_zero() { now } else { stamp.min(now) },
        });
    }
}
