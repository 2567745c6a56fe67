//! What pushing asks of a site: the floor without the objects that it shows.

use std::sync::Arc;

use super::walls::Walls;
use super::{Cause, Site};
use crate::geometry::Point;
use crate::map::{Grid, InWall, Rectangle};

impl Site {
    /// The cells of the occupancy map, on which objects stand.
    pub fn floor(&self) -> Option<Grid> {
        self.maps.floor()
    }

    /// Whether the occupancy map is blocked at a place.
    pub fn is_blocked(&self, at: Point) -> bool {
        self.maps.is_blocked(at)
    }

    /// The site on which these objects are no walls, though the occupancy map may show them. Call it
    /// before [`Site::for_request`].
    pub fn without_objects(self: &Arc<Self>, shapes: &[Rectangle]) -> Result<Arc<Self>, InWall> {
        let Some(maps) = self.maps.without_objects(shapes)? else { return Ok(self.clone()) };
        let walls =
            Walls::new(&maps, &self.robot, &self.ground.steps).with_obstacles_of(&self.walls);
        Ok(Self::of_parts(Arc::new(maps), self.robot.clone(), walls, self.ground.clone()))
    }

    /// Whether every wall within the map is a whole cell of this grid.
    pub fn walls_are_cells_of(&self, grid: &Grid) -> bool {
        self.walls.without(Cause::Edge).are_cells_of(grid)
    }

    /// No metre of driving with `mass_kg` in all takes less.
    pub fn least_j_per_m(&self, mass_kg: f64) -> f64 {
        // Downhill, a move may take no traction at all.
        let rise_m = if self.has_terrain() { f64::MIN } else { 0.0 };
        self.laden(mass_kg).bound().least_j(1.0, rise_m)
    }
}
