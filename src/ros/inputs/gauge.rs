//! What a `BatteryState` means, as drivers really fill it in.

use r2r::sensor_msgs::msg::BatteryState;

use crate::robot::JOULES_PER_WH;
use crate::ros::convert::widen;

/// A full battery may read a little over 1, and more once it has been seen nearly full. Neither is 1%.
const OVERFULL: f64 = 1.2;
const OVERFULL_WHEN_FULL: f64 = 1.99;
const NEARLY_FULL: f64 = 0.9;
/// Once a driver has counted down to this, its 0.9 is a flat battery; but a drop from 80 straight
/// to 0.8 is a change of scale.
const LOW_PERCENT: f64 = 10.0;
/// The voltage moves by this share with the charge and the load, while the battery stays the same.
pub const VOLTAGE_SWING: f64 = 0.1;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Charge {
    Share(f64),
    /// Given from 0 to 100, against the message's definition.
    Percent(f64),
    Unknown,
}

#[derive(Debug, Default)]
pub struct Gauge {
    last_percent: Option<f64>,
    /// Kept until two different percentages have followed it, since one may be a glitch.
    last_share: Option<f64>,
    /// The size of the battery, once a message has given it.
    pub capacity_j: Option<f64>,
}

impl Gauge {
    pub fn read(&mut self, message: &BatteryState) -> Charge {
        self.read_size(message);
        let given = widen(message.percentage);
        let running_flat =
            self.last_share.is_none() && self.last_percent.is_some_and(|last| last <= LOW_PERCENT);
        let was_full = self.last_share.is_some_and(|last| last >= NEARLY_FULL);
        let most = if was_full { OVERFULL_WHEN_FULL } else { OVERFULL };
        let of_capacity = widen(message.charge) / widen(message.capacity);
        if (0.0..=most).contains(&given) && !running_flat {
            (self.last_share, self.last_percent) = (Some(given), None);
            Charge::Share(given.min(1.0))
        } else if (0.0..=100.0 * OVERFULL).contains(&given) {
            if self.last_percent.replace(given).is_some_and(|last| last != given) {
                self.last_share = None;
            }
            Charge::Percent(given.min(100.0))
        } else if is_measured(message.capacity) && (0.0..=OVERFULL).contains(&of_capacity) {
            Charge::Share(of_capacity.min(1.0))
        } else {
            Charge::Unknown
        }
    }

    /// Capacities are in Ah, so they say nothing without a voltage.
    fn read_size(&mut self, message: &BatteryState) {
        let capacity_ah =
            [message.capacity, message.design_capacity].into_iter().find(|&it| is_measured(it));
        let Some(capacity_ah) = capacity_ah.filter(|_| is_measured(message.voltage)) else {
            return;
        };
        let size_j = widen(capacity_ah) * widen(message.voltage) * JOULES_PER_WH;
        if self.capacity_j.is_none_or(|held_j| (size_j / held_j - 1.0).abs() > VOLTAGE_SWING) {
            self.capacity_j = Some(size_j);
        }
    }
}

/// Drivers leave what they do not know at NaN or 0.
fn is_measured(value: f32) -> bool {
    value > 0.0 && value.is_finite()
}

#[cfg(test)]
mod tests {
    use super::Charge::{Percent, Share, Unknown};
    use super::*;

    fn state(percentage: f32, charge: f32, capacity: f32) -> BatteryState {
        BatteryState { percentage, charge, capacity, ..BatteryState::default() }
    }

    fn read<const N: usize>(percentages: [f32; N]) -> [Charge; N] {
        let mut gauge = Gauge::default();
        percentages.map(|given| gauge.read(&state(given, 0.0, 0.0)))
    }

    #[test]
    fn shares_percentages_and_gaps_are_told_apart() {
        assert_eq!(
            read([0.8, 80.0, 0.5, 1.01, f32::NAN, -1.0, 500.0]),
            [Share(0.8), Percent(80.0), Share(0.5), Share(1.0), Unknown, Unknown, Unknown]
        );
        assert_eq!(Gauge::default().read(&state(f32::NAN, 10.0, 40.0)), Share(0.25));
    }

    #[test]
    fn a_battery_that_runs_flat_in_percent_does_not_look_full() {
        assert_eq!(read([2.0, 1.0, 0.9]), [Percent(2.0), Percent(1.0), Percent(0.9)]);
        assert_eq!(read([0.95, 3.0, 2.0, 1.06])[3], Percent(1.06));
    }

    #[test]
    fn neither_an_overfull_battery_nor_a_glitch_changes_the_scale() {
        assert_eq!(read([1.0, 1.06, 0.99]), [Share(1.0), Share(1.0), Share(0.99)]);
        assert_eq!(read([1.1, 1.3, 0.99]), [Share(1.0), Share(1.0), Share(0.99)]);
        assert_eq!(read([0.6, 5.0, 5.0, 0.59])[3], Share(0.59));
    }
}
