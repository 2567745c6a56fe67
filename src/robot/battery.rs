//! Charge as a share of the battery, and the reserve that no plan may use.
//!
//! A plan's energies and charges are predictions. It is held to the battery as if every joule took
//! `1 + margin`.

use super::ChargeCurve;
use crate::plan::{Failure, Status};

pub const JOULES_PER_WH: f64 = 3600.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Battery {
    pub capacity_j: f64,
    pub reserve: f64,
    /// The robot's `energy_margin`.
    pub margin: f64,
    /// Infinite if charging takes no time worth counting.
    pub charge_power_w: f64,
    pub curve: ChargeCurve,
}

impl Battery {
    /// The most that a plan may be predicted to take, so that with its margin it spares the
    /// reserve. It is negative below the reserve.
    pub fn usable_j(&self, soc: f64) -> f64 {
        (soc - self.reserve) * self.capacity_j / (1.0 + self.margin)
    }

    /// The predicted charge.
    pub fn soc_after(&self, soc: f64, energy_j: f64) -> f64 {
        soc - energy_j / self.capacity_j
    }

    /// The charge if all of the margin is used.
    pub fn least_soc_after(&self, soc: f64, energy_j: f64) -> f64 {
        self.soc_after(soc, (1.0 + self.margin) * energy_j)
    }

    pub fn time_to_fill_s(&self, soc: f64) -> f64 {
        let fills = self.curve.fills_to(1.0) - self.curve.fills_to(soc);
        fills * self.capacity_j / self.charge_power_w
    }

    /// The charge after a time on a charger.
    pub fn soc_charged(&self, soc: f64, duration_s: f64) -> f64 {
        if duration_s >= self.time_to_fill_s(soc) {
            return 1.0;
        }
        let fills = duration_s * self.charge_power_w / self.capacity_j;
        self.curve.soc_after(self.curve.fills_to(soc) + fills)
    }

    /// What it takes however full it is, for planners that know one power only.
    pub fn least_charge_power_w(&self) -> f64 {
        self.charge_power_w * self.curve.least_share()
    }

    /// Fails with `battery_low` if spending `energy_j` and its margin would use the reserve.
    pub fn require(&self, soc: f64, energy_j: f64, what: &str) -> Result<(), Failure> {
        let usable_j = self.usable_j(soc).max(0.0);
        if energy_j <= usable_j + 1e-9 * self.capacity_j {
            return Ok(());
        }
        let needed_j = (1.0 + self.margin) * energy_j;
        let with_margin = match self.margin > 0.0 {
            true => format!(" with the energy_margin of {:.0}%", self.margin * 100.0),
            false => String::new(),
        };
        let message = format!(
            "{what} needs {needed_j:.0} J ({:.2} Wh){with_margin}, but at {:.0}% charge only {:.2} Wh lie above the {:.0}% reserve",
            needed_j / JOULES_PER_WH,
            soc * 100.0,
            (1.0 + self.margin) * usable_j / JOULES_PER_WH,
            self.reserve * 100.0,
        );
        Err(Failure { energy_needed_j: Some(needed_j), ..Status::BatteryLow.because(message) })
    }
}
