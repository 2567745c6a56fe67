//! The world as the planners see it: grids of occupancy, height and friction.

mod grid;
mod holes;
mod objects;
mod raster;
pub mod read;
mod rectangle;
mod rolling;
mod speed_mask;
mod terrain;

use std::sync::Arc;

pub use grid::{Cell, Direction, Grid};
pub use holes::fill_holes;
pub use objects::InWall;
pub use raster::{Layer, Occupancy, OccupancyRules, Raster, UNKNOWN};
pub use rectangle::{Rectangle, TOUCH_M};
pub use rolling::{TerrainLayers, TerrainMemory};
pub use speed_mask::{SpeedMask, SpeedScale};
pub use terrain::Terrain;

/// The value from which a keep-out mask forbids a cell. To Nav2 the lower ones are only dear.
pub const KEEP_OUT: i8 = 100;

/// An immutable snapshot of every map. Each may have its own resolution and origin.
#[derive(Debug, Clone, Default)]
pub struct Maps {
    pub occupancy: Option<Arc<Occupancy>>,
    pub rules: OccupancyRules,
    /// Heights in metres.
    pub elevation: Option<Arc<Layer>>,
    /// The cells of `elevation` that lie between the windows that it was merged from.
    pub uncovered: Option<Arc<Raster<bool>>>,
    /// Rolling friction. Where it has no value, the robot's own applies.
    pub friction: Option<Arc<Layer>>,
    /// Nav2's keep-out mask.
    pub keepout: Option<Arc<Occupancy>>,
    pub speed_mask: Option<Arc<SpeedMask>>,
    /// Whether gaps in the heights are level ground.
    pub allow_unseen_ground: bool,
}

impl Maps {
    pub fn new(
        occupancy: Option<Arc<Occupancy>>,
        rules: OccupancyRules,
        elevation: Option<Arc<Layer>>,
        friction: Option<Arc<Layer>>,
    ) -> Self {
        Self { occupancy, rules, elevation, friction, ..Self::default() }
    }

    /// The grid that routes are planned on: the terrain's, else the occupancy map's, else the
    /// friction layer's.
    pub fn route_grid(&self) -> Option<Grid> {
        let of_layer = |layer: &Option<Arc<Layer>>| layer.as_ref().map(|layer| layer.grid);
        of_layer(&self.elevation)
            .or(self.occupancy.as_ref().map(|map| map.grid))
            .or(of_layer(&self.friction))
    }

    /// Whether these are the earlier maps but for values in the occupancy map, as after an update
    /// of a costmap.
    pub fn is_update_of(&self, earlier: &Self) -> bool {
        fn shares<T>(one: &Option<Arc<T>>, other: &Option<Arc<T>>) -> bool {
            one.as_ref().map(Arc::as_ptr) == other.as_ref().map(Arc::as_ptr)
        }
        let Self {
            occupancy,
            rules,
            elevation,
            uncovered,
            friction,
            keepout,
            speed_mask,
            allow_unseen_ground,
        } = earlier;
        self.occupancy.as_ref().zip(occupancy.as_ref()).is_some_and(|(a, b)| a.grid == b.grid)
            && (self.rules, self.allow_unseen_ground) == (*rules, *allow_unseen_ground)
            && shares(&self.elevation, elevation)
            && shares(&self.uncovered, uncovered)
            && shares(&self.friction, friction)
            && shares(&self.keepout, keepout)
            && shares(&self.speed_mask, speed_mask)
    }

    /// Whether a cell of `elevation` is a gap. Floor that the occupancy map shows between merged
    /// windows has no height either, but it is beyond the elevation map.
    pub fn is_gap(&self, cell: Cell) -> bool {
        let is_uncovered_floor = |(uncovered, floor): (&Raster<bool>, &Occupancy)| {
            uncovered.get(cell) && floor.grid.cell_at(uncovered.grid.centre(cell)).is_some()
        };
        self.elevation.as_ref().is_some_and(|heights| heights.get(cell).is_nan())
            && !self
                .uncovered
                .as_deref()
                .zip(self.occupancy.as_deref())
                .is_some_and(is_uncovered_floor)
    }

    /// The rolling friction at a point, given the robot's own.
    pub fn friction_at(&self, point: crate::geometry::Point, own: f64) -> f64 {
        self.friction.as_ref().and_then(|layer| layer.value_at(point)).unwrap_or(own)
    }
}
