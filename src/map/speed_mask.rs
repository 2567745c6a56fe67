//! Nav2's speed mask: where a robot must slow down.

use super::Occupancy;
use crate::geometry::Point;

/// A limit is the mask's value times `multiplier`, plus `base`. A value of 0 is no limit.
#[derive(Debug, Clone, PartialEq)]
pub struct SpeedMask {
    pub mask: Occupancy,
    pub scale: SpeedScale,
}

/// What Nav2's `CostmapFilterInfo` says about a speed mask.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SpeedScale {
    pub base: f64,
    pub multiplier: f64,
    /// Of the robot's own speed. Otherwise limits are in m/s.
    pub in_percent: bool,
}

impl Default for SpeedScale {
    fn default() -> Self {
        Self { base: 0.0, multiplier: 1.0, in_percent: true }
    }
}

impl SpeedMask {
    /// The speed here of a robot that would drive at `own_mps`.
    pub fn speed_mps(&self, at: Point, own_mps: f64) -> f64 {
        let value = self.mask.grid.cell_at(at).map_or(0, |cell| self.mask.get(cell));
        self.scale.speed_mps(value, own_mps)
    }
}

impl SpeedScale {
    /// As in Nav2, a limit that comes to nothing or less is no limit.
    pub fn speed_mps(self, value: i8, own_mps: f64) -> f64 {
        let limit = f64::from(value) * self.multiplier + self.base;
        let limit_mps = if self.in_percent { own_mps * limit / 100.0 } else { limit };
        if value > 0 && limit_mps > 1e-6 { limit_mps.min(own_mps) } else { own_mps }
    }
}
