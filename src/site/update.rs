//! A site after its occupancy map has changed here and there, as a costmap does every second.
//!
//! It keeps its ground, and all of its tables that no changed wall is near enough to affect.

use std::sync::{Arc, OnceLock};

use super::{Site, Tables};
use crate::geometry::Point;
use crate::map::{Grid, Maps, Occupancy, OccupancyRules};

/// Changes are placed to within a square of so many cells to a side.
const PATCH_CELLS: usize = 4;

/// Where walls have come or gone.
#[derive(Debug, Default)]
pub struct Changes {
    centres: Vec<Point>,
    /// No changed wall is further than this from one of the centres.
    radius_m: f64,
}

impl Site {
    /// `maps` must be [an update of](Maps::is_update_of) this site's.
    pub(super) fn updated(&self, maps: Arc<Maps>) -> Arc<Self> {
        let both = self.maps.occupancy.as_deref().zip(maps.occupancy.as_deref());
        let changes = both.map(|(old, new)| Changes::between(old, new, maps.rules));
        let (changes, own) = (changes.unwrap_or_default(), &self.tables);
        let tables = Tables {
            clearance: carried_over(&own.clearance, |table| table.clear_of(&changes)),
            roadmap: carried_over(&own.roadmap, |tables| tables.clear_of(self, &changes)),
            ..Tables::default()
        };
        let walls = self.walls.with_occupancy_of(&maps);
        Arc::new(Self {
            robot: self.robot.clone(),
            ground: self.ground.clone(),
            maps,
            walls,
            tables,
        })
    }
}

fn carried_over<T>(slot: &OnceLock<Option<T>>, copy: impl FnOnce(&T) -> T) -> OnceLock<Option<T>> {
    slot.get().map_or_else(OnceLock::new, |table| table.as_ref().map(copy).into())
}

impl Changes {
    fn between(old: &Occupancy, new: &Occupancy, rules: OccupancyRules) -> Self {
        let (grid, mut patches) = (new.grid, Vec::new());
        let rows = old.values().chunks(grid.width).zip(new.values().chunks(grid.width));
        for (row, (old, new)) in rows.enumerate().filter(|(_, (old, new))| old != new) {
            let columns = (0..grid.width).filter(|&x| rules.blocks(old[x]) != rules.blocks(new[x]));
            for patch in columns.map(|column| (column / PATCH_CELLS, row / PATCH_CELLS)) {
                if patches.last() != Some(&patch) {
                    patches.push(patch);
                }
            }
        }
        patches.sort_unstable();
        patches.dedup();
        let middle = |patch: usize| (patch as f64 + 0.5) * PATCH_CELLS as f64;
        let centre = |(column, row)| grid.point_at(Point::new(middle(column), middle(row)));
        let radius_m = PATCH_CELLS as f64 * grid.cell_x_m.hypot(grid.cell_y_m) / 2.0;
        Self { centres: patches.into_iter().map(centre).collect(), radius_m }
    }

    /// For each cell of a table, whether a change may be within `reach_m` of its centre.
    pub fn near(&self, table: &Grid, reach_m: f64) -> Vec<bool> {
        let mut is_near = vec![false; table.len()];
        for &centre in &self.centres {
            let cells = table.cells_near(centre, reach_m + self.radius_m);
            cells.for_each(|cell| is_near[cell.index()] = true);
        }
        is_near
    }
}
