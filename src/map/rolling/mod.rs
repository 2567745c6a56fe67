//! What a robot has seen of the terrain, when it arrives as a window that rolls along with it.
//!
//! A map is a window once it comes again with the same size and cells, shifted. From then on each
//! one is merged into a [`mosaic`]. Any other map replaces all that went before it.

mod block;
mod mosaic;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::mosaic::Mosaic;
use super::{Grid, Layer, Raster};
use crate::geometry::Pose;

/// A larger map is a survey, and another of its size is another survey.
const LARGEST_WINDOW_M: f64 = 100.0;
/// A cell in the mosaic, and its copy in the merged layers.
const BYTES_PER_CELL: f64 = 32.0;

/// Heights and friction on one grid of square cells.
#[derive(Debug, Clone)]
pub struct TerrainLayers {
    pub elevation: Arc<Layer>,
    pub friction: Option<Arc<Layer>>,
    /// The cells that no window has covered. `None` for a map that came in one piece.
    pub uncovered: Option<Arc<Raster<bool>>>,
}

impl TerrainLayers {
    pub fn same_as(&self, other: &Self) -> bool {
        self.elevation.same_as(&other.elevation)
            && match (&self.friction, &other.friction) {
                (Some(ours), Some(theirs)) => ours.same_as(theirs),
                (ours, theirs) => ours.is_none() && theirs.is_none(),
            }
    }
}

/// Cheap to clone. A `frame` is the pose, in the map frame, of the frame that the windows are in.
#[derive(Debug, Clone)]
pub struct TerrainMemory {
    latest: TerrainLayers,
    /// When `latest` arrived, if it was known.
    frame: Option<Pose>,
    most_cells: usize,
    mosaic: Option<Mosaic>,
}

impl TerrainMemory {
    /// With a limit too small for more than a window, nothing is remembered.
    pub fn new(first: TerrainLayers, frame: Option<Pose>, limit_mb: f64) -> Self {
        let most_cells = ((limit_mb * 1e6 / BYTES_PER_CELL) as usize).min(crate::limits::CELLS);
        Self { latest: first, frame, most_cells, mosaic: None }
    }

    pub fn latest(&self) -> &TerrainLayers {
        &self.latest
    }

    /// Takes in the next map, which is in the same frame as the last.
    pub fn add(&mut self, next: TerrainLayers, frame: Option<Pose>) {
        let (before, now) = (self.latest.elevation.grid, next.elevation.grid);
        if !self.are_one_window(before, now) {
            self.mosaic = None;
        } else if self.mosaic.is_some() || before.origin != now.origin {
            let first = || Mosaic::new(&self.latest, self.frame, self.most_cells);
            let mut mosaic = self.mosaic.take().unwrap_or_else(first);
            if mosaic.has_drifted_from(&next.elevation) {
                mosaic = Mosaic::new(&next, frame, self.most_cells);
            } else {
                mosaic.add(&next, frame);
            }
            self.mosaic = Some(mosaic);
        }
        (self.latest, self.frame) = (next, frame);
    }

    /// All that is remembered, in the windows' frame as it lies now.
    pub fn layers(&self, frame: Pose) -> TerrainLayers {
        let merged = self.mosaic.as_ref().and_then(|mosaic| mosaic.merged(frame));
        merged.unwrap_or_else(|| self.latest.clone())
    }

    fn are_one_window(&self, before: Grid, now: Grid) -> bool {
        let size_m = now.size_m();
        Grid { origin: Pose { point: now.origin.point, ..before.origin }, ..before } == now
            && size_m.x.max(size_m.y) <= LARGEST_WINDOW_M
            && now.len() < self.most_cells
    }
}
