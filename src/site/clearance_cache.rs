//! Lower bounds on the clearance, for a search that asks about the same ground over and over.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::Site;
use crate::geometry::Point;
use crate::map::Grid;

/// Clearances are remembered on patches of this size, or larger if there would be too many.
const PATCH_M: f64 = 0.125;
const MOST_PATCHES: f64 = 2e7;
const LEVELS: f64 = 254.0;

#[derive(Debug)]
pub struct ClearanceCache<'a> {
    site: &'a Site,
    reach_m: f64,
    patches: Grid,
    /// Per patch: 0 until worked out, then one more than its centre's clearance in [`LEVELS`].
    levels: Vec<AtomicU8>,
}

impl<'a> ClearanceCache<'a> {
    /// Its bounds stop growing at about `reach_m`.
    pub fn new(site: &'a Site, area: Grid, reach_m: f64) -> Self {
        let size = area.size_m();
        let side_m = PATCH_M.max((size.x * size.y / MOST_PATCHES).sqrt());
        let count = |length_m: f64| (length_m / side_m).ceil() as usize;
        let (width, height) = (count(size.x), count(size.y));
        let patches = Grid { width, height, cell_x_m: side_m, cell_y_m: side_m, ..area };
        let levels = patches.cells().map(|_| AtomicU8::new(0)).collect();
        Self { site, reach_m: reach_m + side_m, patches, levels }
    }

    /// No wall is nearer than this.
    pub fn least_m(&self, at: Point) -> f64 {
        let clearance_m = |at| self.site.clearance_m(at, self.reach_m);
        let Some(patch) = self.patches.cell_at(at) else { return clearance_m(at) };
        let (centre, level) = (self.patches.centre(patch), &self.levels[patch.index()]);
        if level.load(Relaxed) == 0 {
            level.store(1 + (LEVELS * clearance_m(centre) / self.reach_m) as u8, Relaxed);
        }
        f64::from(level.load(Relaxed) - 1) * self.reach_m / LEVELS - centre.distance(at)
    }
}
