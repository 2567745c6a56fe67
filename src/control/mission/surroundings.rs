//! The site that a mission plans on: the maps, and what the lidar has seen that they do not show.
//!
//! A hit counts as a wall unless it is near a mapped wall, or on the mapped ground, a declared
//! object or a charger that has a yaw. It is forgotten when a ray passes through its place, or with
//! time.

use std::sync::Arc;

use crate::control::lidar::{Memory, Scan};
use crate::control::pushes::is_on_any;
use crate::geometry::{Point, Pose};
use crate::map::{Cell, Grid, Rectangle};
use crate::site::Site;

const CELL_M: f64 = 0.05;
/// A hit this near to a mapped wall is that wall, seen with an error of localisation. Counting it
/// would close doors.
const SAME_WALL_M: f64 = 0.2;
/// The same round a place where the follower has stopped for something, and how far round it.
const SAME_WALL_CLOSELY_M: f64 = 0.03;
const CLOSE_LOOK_M: f64 = 2.0;
/// A ray that passes this low over the mapped ground may have hit it: at the lidar, and more with
/// each metre, as the robot pitches.
const GROUND_M: f64 = 0.1;
const GROUND_PER_M: f64 = 0.05;
/// A hit between these depths in a body that stands on a charger is the charger itself.
const DOCK_DEPTHS_M: std::ops::Range<f64> = -0.3..0.05;
/// Hits further from the robot are forgotten, which bounds the grid that holds them.
const FURTHEST_M: f64 = 200.0;

pub struct Surroundings {
    /// Without the movable objects.
    pub mapped: Arc<Site>,
    /// With the lidar's obstacles. It is the same `Arc` for as long as nothing changes.
    pub site: Arc<Site>,
    /// Where the follower has stopped for something that the plan did not know of.
    pub close_look: Option<Point>,
    memory: Memory,
    cells: Vec<(i64, i64)>,
}

/// What a lidar may show that is no obstacle.
pub struct Expected<'a> {
    pub robot: Pose,
    pub objects: &'a [Rectangle],
    pub docks: &'a [Pose],
}

impl Surroundings {
    pub fn new(site: &Arc<Site>, range_m: f64) -> Self {
        let (memory, cells) = (Memory::new(CELL_M, range_m), Vec::new());
        Self { mapped: site.clone(), site: site.clone(), close_look: None, memory, cells }
    }

    pub fn has_obstacles(&self) -> bool {
        !self.cells.is_empty()
    }

    pub fn remap(&mut self, mapped: Arc<Site>) {
        self.mapped = mapped;
        self.lay_obstacles();
    }

    /// Takes in new scans, and forgets what has not been seen since `since_s`.
    pub fn see(&mut self, scans: &[Scan], time_s: f64, since_s: f64, expected: &Expected) {
        let (site, close_look, robot) = (&*self.mapped, self.close_look, expected.robot);
        let is_expected = |hit: Point| {
            let depth_m = |pose| site.robot.depth_m(pose, hit, -DOCK_DEPTHS_M.start);
            depth_m(robot) > 0.0
                || is_on_any(expected.objects, hit)
                || (expected.docks.iter()).any(|&dock| DOCK_DEPTHS_M.contains(&depth_m(dock)))
        };
        for scan in scans {
            self.memory.see(scan, time_s, |hit| {
                let is_close = close_look.is_some_and(|at| at.distance(hit) <= CLOSE_LOOK_M);
                let same_m = if is_close { SAME_WALL_CLOSELY_M } else { SAME_WALL_M };
                site.clearance_m(hit, same_m) >= same_m && (is_close || !is_ground(site, scan, hit))
            });
        }
        self.memory.forget(|hit, seen_s| {
            seen_s < since_s || hit.distance(robot.point) > FURTHEST_M || is_expected(hit)
        });
        if !self.memory.cells().eq(self.cells.iter().copied()) {
            self.cells = self.memory.cells().collect();
            self.lay_obstacles();
        }
    }

    fn lay_obstacles(&mut self) {
        let columns = || self.cells.iter().map(|&(_, column)| column);
        let rows = self.cells.first().zip(self.cells.last());
        let Some((((bottom, _), (top, _)), (left, right))) =
            rows.zip(columns().min().zip(columns().max()))
        else {
            self.site = self.mapped.clone();
            return;
        };
        let (width, height) = (right - left + 1, top - bottom + 1);
        let grid = Grid {
            width: width as usize,
            height: height as usize,
            cell_x_m: CELL_M,
            cell_y_m: CELL_M,
            origin: Pose::new(left as f64 * CELL_M, *bottom as f64 * CELL_M, 0.0),
        };
        let cell =
            |&(row, column): &(i64, i64)| Cell(((row - bottom) * width + column - left) as u32);
        let cells: Vec<_> = self.cells.iter().map(cell).collect();
        self.site = self.mapped.with_obstacle_cells(grid, &cells);
    }
}

/// The lidar looks along the slope that the robot stands on, and so into the next rise.
fn is_ground(site: &Site, scan: &Scan, hit: Point) -> bool {
    let from = scan.origin.point;
    site.has_terrain()
        && site.height_m(from).zip(site.height_m(hit)).is_some_and(|(here_m, there_m)| {
            let ray_m = here_m + scan.height_m + site.gradient(from).dot(hit - from);
            let doubt_m = GROUND_M + GROUND_PER_M * from.distance(hit);
            // On even ground nothing is the ground, however low the lidar is mounted.
            ray_m - there_m <= doubt_m.min(scan.height_m - GROUND_M / 2.0)
        })
}
