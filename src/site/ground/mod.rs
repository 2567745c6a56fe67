//! The ground under the robot: its height, slope and friction, and the speed that is allowed on it.
//!
//! The papers' point feels every cell. A body feels the mean of the ground that it covers, and
//! meets [`steps`] as walls. Where a body may be although there is no height, the ground is level.

mod steps;

use std::sync::{Arc, OnceLock};

pub use steps::Steps;

use super::Site;
use crate::geometry::{Point, Pose};
use crate::map::{Cell, Grid, Layer, Maps, Terrain};
use crate::plan::PathPose;
use crate::robot::Robot;

#[derive(Debug)]
pub struct Ground {
    pub grid: Option<Grid>,
    /// As the robot feels them.
    pub heights: Option<Arc<Layer>>,
    pub steps: Steps,
    pub was_terraced: bool,
    /// Per cell of `grid`, if there is a friction layer.
    friction: OnceLock<Arc<[f64]>>,
    least_friction: OnceLock<Option<f64>>,
}

impl Ground {
    pub fn new(maps: &Maps, robot: &Robot) -> Self {
        let as_surveyed = Self {
            grid: maps.route_grid(),
            heights: maps.elevation.clone(),
            steps: Steps::default(),
            was_terraced: false,
            friction: OnceLock::new(),
            least_friction: OnceLock::new(),
        };
        let Some(survey) = maps.elevation.as_ref().filter(|_| !robot.is_point()) else {
            return as_surveyed;
        };
        let terrain = Terrain::mended(survey);
        let steps = Steps::new(&terrain, robot);
        let within = |cell_m| cells_within(robot, cell_m);
        let heights = match (within(survey.grid.cell_x_m), within(survey.grid.cell_y_m)) {
            (0, 0) => terrain.heights,
            reach => Arc::new(terrain.heights.averaged(reach, |a, b| {
                !(survey.get(a) + survey.get(b)).is_nan() && !steps.part(a, b, survey.grid.width)
            })),
        };
        Self { heights: Some(heights), steps, was_terraced: terrain.was_terraced, ..as_surveyed }
    }
}

/// How many cells to either side of its own the robot covers.
fn cells_within(robot: &Robot, cell_m: f64) -> usize {
    (robot.half_side_m() / cell_m) as usize
}

impl Site {
    pub fn has_terrain(&self) -> bool {
        self.ground.heights.is_some()
    }

    pub fn friction_varies(&self) -> bool {
        self.maps.friction.is_some()
    }

    pub fn speed_varies(&self) -> bool {
        self.maps.speed_mask.is_some()
    }

    /// Whether every metre costs the same.
    pub fn is_uniform(&self) -> bool {
        !(self.has_terrain() || self.friction_varies() || self.speed_varies())
    }

    /// The height of the robot here; `None` where the terrain has none, or there is no terrain.
    pub fn height_m(&self, at: Point) -> Option<f64> {
        self.ground.heights.as_ref()?.interpolate(at)
    }

    /// Whether there is ground to drive on. Only a point needs to ask: to a body gaps are walls.
    pub fn has_ground(&self, at: Point) -> bool {
        !self.robot.is_point()
            || self.ground.heights.as_ref().is_none_or(|heights| heights.value_at(at).is_some())
    }

    /// The rise per metre along the map's x and y, in the cell that holds a point.
    pub fn gradient(&self, at: Point) -> Point {
        let of = |heights: &Layer| {
            let cell = heights.grid.cell_at(at).filter(|&cell| heights.value(cell).is_some())?;
            Some(heights.gradient(cell).rotated(heights.grid.origin.yaw))
        };
        self.ground.heights.as_deref().and_then(of).unwrap_or_default()
    }

    pub fn friction(&self, at: Point) -> f64 {
        self.maps.friction_at(at, self.robot.rolling_friction)
    }

    /// No ground has less rolling friction than this.
    pub fn least_friction(&self) -> f64 {
        let least = self
            .ground
            .least_friction
            .get_or_init(|| Some(self.maps.friction.as_ref()?.range()?.0));
        least.unwrap_or(f64::INFINITY).min(self.robot.rolling_friction)
    }

    /// The robot's speed, or less where the speed mask says so.
    pub fn speed_mps(&self, at: Point) -> f64 {
        let own_mps = self.robot.speed_mps;
        self.maps.speed_mask.as_ref().map_or(own_mps, |mask| mask.speed_mps(at, own_mps))
    }

    /// A pose with its height.
    pub fn path_pose(&self, pose: Pose) -> PathPose {
        PathPose { yaw: pose.yaw, z: self.height_m(pose.point), ..PathPose::at(pose.point) }
    }

    /// The friction at the centre of each cell of [`Site::grid`], if it varies.
    pub(super) fn cell_friction(&self) -> Option<&Arc<[f64]>> {
        let grid = self.grid().filter(|_| self.friction_varies())?;
        let of_cell = |cell: Cell| self.friction(grid.centre(cell));
        Some(self.ground.friction.get_or_init(|| grid.cells().map(of_cell).collect()))
    }
}
