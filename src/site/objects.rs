//! What pushing asks of a site: the floor without the objects that it shows, and what a
//! move that takes longer than it must costs.

use std::sync::Arc;

use super::walls::Walls;
use super::{Cause, Effort, Laden, Site};
use crate::geometry::Point;
use crate::map::{Grid, InWall, Rectangle};
use crate::robot::Robot;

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
        let walls = Walls::new(&maps, &self.robot, &self.ground.steps);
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

impl Laden<'_> {
    /// The energy of a move between two cells' centres, whether or not the ground allows it.
    pub fn move_j(&self, from: Point, to: Point, rise_m: f64, duration_s: f64) -> f64 {
        let friction = self.site.friction(from).midpoint(self.site.friction(to));
        Robot::traction_j(self.mass_kg, friction, from.distance(to), rise_m)
            + self.site.robot.idle_power_w * duration_s
    }

    /// As [`step`](Self::step), but held to every crease of the terrain as a route's legs are.
    pub fn timed(&self, from: Point, to: Point, run_m: f64, duration_s: f64) -> Option<Effort> {
        if !self.site.has_terrain() || from == to {
            return self.step(from, to, run_m, duration_s);
        }
        let (idle_w, leg) = (self.site.robot.idle_power_w, self.leg(from, to)?);
        let curved = leg * (run_m / from.distance(to));
        let energy_j = curved.energy_j + idle_w * (duration_s - curved.duration_s);
        Some(Effort { energy_j, duration_s, ..curved })
    }
}
