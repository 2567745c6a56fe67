//! The maps as one robot meets them: whether its body can stand somewhere or make a motion, and
//! what that costs. No other code decides those things.
//!
//! [`walls`] gathers everything that the body must keep off, each at the resolution of its own map.
//! [`body`] holds a pose or a motion against them, and [`ground`] and [`laden`] price a motion and
//! hold it to the slope limits. [`drive`] adds turns and stops.
//! [`places`] and [`passage`] say why a trip is impossible. The graphs
//! that planners search, such as the [`cell_graph`], [`coarse`] grids and the [`roadmap`], are laid
//! here from those same answers, and outlast an [`update`] of the occupancy map.

mod body;
mod bounds;
mod cell_graph;
mod clearance_cache;
mod clearance_table;
pub mod coarse;
mod drive;
mod ground;
mod laden;
mod objects;
mod passage;
mod places;
mod roadmap;
mod sites;
mod strides;
#[cfg(test)]
mod tests;
mod update;
mod walls;

use std::sync::{Arc, OnceLock};

pub use cell_graph::{CellGraph, Climb, fingerprint};
pub use clearance_cache::ClearanceCache;
pub use drive::NO_TURN_RAD;
pub use laden::{Effort, Laden};
pub use roadmap::{Grade, Roadmap};
pub use sites::Sites;
pub use strides::Footing;
pub use walls::{CLEARANCE_SLACK_M, Cause};

use self::clearance_table::ClearanceTable;
use self::ground::Ground;
use self::roadmap::RoadmapTables;
use self::walls::Walls;
use crate::geometry::{Point, Pose, Position};
use crate::map::{Cell, Grid, Maps};
use crate::plan::{Failure, invalid};
use crate::robot::Robot;

/// Immutable, but for tables that fill as they are asked. Keep it between requests.
#[derive(Debug)]
pub struct Site {
    pub robot: Robot,
    maps: Arc<Maps>,
    walls: Walls,
    ground: Arc<Ground>,
    tables: Tables,
}

/// What is worked out when it is first needed.
#[derive(Debug, Default)]
struct Tables {
    /// The same site, where the body may hang over the edge of the map.
    edgeless: OnceLock<Arc<Site>>,
    /// The site that this one was made from by adding obstacles, and those obstacles.
    bare: OnceLock<(Arc<Site>, Walls)>,
    blocks: OnceLock<Option<Grid>>,
    clearance: OnceLock<Option<ClearanceTable>>,
    roadmap: OnceLock<Option<RoadmapTables>>,
}

impl Site {
    pub fn new(maps: Arc<Maps>, robot: Robot) -> Arc<Self> {
        let ground = Ground::new(&maps, &robot);
        let walls = Walls::new(&maps, &robot, &ground.steps);
        Self::of_parts(maps, robot, walls, Arc::new(ground))
    }

    fn of_parts(maps: Arc<Maps>, robot: Robot, walls: Walls, ground: Arc<Ground>) -> Arc<Self> {
        Arc::new(Self { robot, maps, walls, ground, tables: Tables::default() })
    }

    fn with_walls(&self, walls: Walls) -> Arc<Self> {
        Self::of_parts(self.maps.clone(), self.robot.clone(), walls, self.ground.clone())
    }

    /// The site of one request. Every planner calls this first; it is nearly always the same site.
    ///
    /// The ground under a start is drivable, though no sensor has seen it. And the edge of the map
    /// is no wall to a request that has a start or a stop within the robot's radius of it.
    pub fn for_request(
        self: &Arc<Self>,
        starts: &[Position],
        stops: impl IntoIterator<Item = Point>,
    ) -> Arc<Self> {
        let mut places = starts.iter().map(|start| start.point).chain(stops);
        let site = if places.any(|place| self.walls.is_near_edge(place, self.robot.radius_m)) {
            self.tables.edgeless.get_or_init(|| self.with_walls(self.walls.without(Cause::Edge)))
        } else {
            self
        };
        let walls = site.walls.with_ground_under(&site.maps, &site.robot, starts);
        walls.map_or_else(|| site.clone(), |walls| site.with_walls(walls))
    }

    /// The site with rectangles standing on it, each given by its centre and its sides.
    pub fn with_obstacles(
        self: &Arc<Self>,
        boxes: impl IntoIterator<Item = (Pose, Point)>,
    ) -> Arc<Self> {
        self.with_added(Walls::default().with_boxes(boxes))
    }

    /// The site with obstacles on some cells of a grid, given in order.
    pub fn with_obstacle_cells(self: &Arc<Self>, grid: Grid, cells: &[Cell]) -> Arc<Self> {
        self.with_added(Walls::default().with_cells(grid, cells))
    }

    fn with_added(self: &Arc<Self>, obstacles: Walls) -> Arc<Self> {
        let site = self.with_walls(self.walls.with_obstacles_of(&obstacles));
        site.tables.bare.get_or_init(|| (self.clone(), obstacles));
        site
    }

    /// The site without its obstacles, if none is within reach of a point. Its tables hold there.
    fn bare_round(&self, point: Point, reach_m: f64) -> Option<&Site> {
        let (bare, obstacles) = self.tables.bare.get()?;
        (obstacles.clearance(point, reach_m) >= reach_m).then_some(bare)
    }

    /// These walls and this ground, for a robot that is changed a little: one that is kept further
    /// from the walls, say, or off the steepest slopes.
    pub fn with_robot(&self, robot: Robot) -> Arc<Self> {
        Self::of_parts(self.maps.clone(), robot, self.walls.clone(), self.ground.clone())
    }

    /// Whether this site was made for these very maps and this robot.
    pub fn serves(&self, maps: &Arc<Maps>, robot: &Robot) -> bool {
        Arc::ptr_eq(&self.maps, maps) && self.robot == *robot
    }

    /// The cells of the terrain, else of the occupancy map, else of the friction layer. `None` on
    /// an open plane.
    pub fn grid(&self) -> Option<Grid> {
        self.ground.grid
    }

    pub fn require_grid(&self) -> Result<Grid, Failure> {
        let none = || invalid("this needs a map: give map.elevation, map.occupancy or both");
        self.grid().ok_or_else(none)
    }

    /// Whether the robot's pose may lie here at all. A body may also leave the terrain for the
    /// floor that the occupancy map shows.
    pub fn contains(&self, point: Point) -> bool {
        self.grid().is_none() || self.areas().any(|area| area.cell_at(point).is_some())
    }

    /// Whether a segment leaves one map before it has entered the other, where there are two.
    fn falls_between_maps(&self, from: Point, to: Point) -> bool {
        const ROUNDING: f64 = 1e-9;
        let mut areas = self.areas();
        let both = areas.next().zip(areas.next());
        let parts = both.and_then(|(one, other)| one.clip(from, to).zip(other.clip(from, to)));
        parts.is_some_and(|(one, other)| one.0.max(other.0) > one.1.min(other.1) + ROUNDING)
    }

    /// The grids that together make up where the robot may be; none on an open plane.
    pub fn areas(&self) -> impl Iterator<Item = Grid> + use<> {
        areas(&self.maps, &self.robot)
    }
}

fn areas(maps: &Maps, robot: &Robot) -> impl Iterator<Item = Grid> + use<> {
    let floor = maps.occupancy.as_ref().map(|map| map.grid);
    let beyond = floor.filter(|_| !robot.is_point() && floor != maps.route_grid());
    maps.route_grid().into_iter().chain(beyond)
}
