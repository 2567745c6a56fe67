//! Whether a path has got to a place: a goal, a cell, or something to collect.

use super::{Flaw, SLACK_M, Survey, ensure, ensure_heading};
use crate::geometry::{Point, Position};
use crate::map::{Cell, Grid};
use crate::plan::PathPose;

/// The line from a robot to an object is looked at this often, or in so many places.
const SIGHT_SAMPLE_M: f64 = 0.005;
const MOST_SIGHT_SAMPLES: f64 = 1e4;
/// A line that is in a wall for less than this only clips its corner.
const CLIPPED_M: f64 = 0.035;

/// The pose is within the tolerance of the goal, and has the goal's yaw if there is one.
pub fn ensure_arrives(pose: &PathPose, goal: Position, tolerance_m: f64) -> Result<(), Flaw> {
    let off_m = pose.point().distance(goal.point);
    ensure!(
        off_m <= tolerance_m + SLACK_M,
        "the path does not end at the goal, but {off_m:.3} m from it"
    );
    ensure_heading("the last pose", pose, goal.yaw)
}

/// The cell whose centre a pose is.
pub fn cell_of(grid: &Grid, pose: &PathPose) -> Result<Cell, Flaw> {
    let cell = grid
        .cell_at(pose.point())
        .ok_or_else(|| Flaw(format!("{} is outside the map", pose.point())))?;
    let off_centre = grid.centre(cell).distance(pose.point());
    ensure!(
        off_centre <= SLACK_M + 0.02 * grid.cell_x_m,
        "{} is not the centre of a cell",
        pose.point()
    );
    Ok(cell)
}

impl Survey<'_> {
    /// Whether a route that is at `cell` is at `place`: in its cell or, where walls keep the robot
    /// from that cell's centre, in one beside it.
    pub fn is_at(&self, grid: &Grid, cell: Cell, place: Point) -> bool {
        let Some(own) = grid.cell_at(place) else { return false };
        let radius_m = self.robot.radius_m;
        let ((x0, y0), (x1, y1)) = (grid.column_row(own), grid.column_row(cell));
        let slides_to = |cell| self.sweep_disc(radius_m, place).slide_to(grid.centre(cell)).is_ok();
        let fits = || self.clearance_m(grid.centre(own), radius_m + SLACK_M) > radius_m;
        let is_beside = (x1 - x0).abs().max((y1 - y0).abs()) == 1;
        own == cell || (is_beside && !(fits() && slides_to(own)) && slides_to(cell))
    }

    /// Whether a robot at `stand` can collect an object. The object may show as a wall itself, but
    /// no other wall may stand between the two.
    pub fn reaches(&self, stand: Point, object: Point) -> bool {
        let distance_m = stand.distance(object);
        distance_m <= self.robot.reach_m + SLACK_M && {
            let samples = (distance_m / SIGHT_SAMPLE_M).ceil().clamp(1.0, MOST_SIGHT_SAMPLES);
            let line = (0..=samples as usize).map(|i| stand.lerp(object, i as f64 / samples));
            let solid: Vec<bool> = line.map(|at| self.is_occupied(at)).collect();
            let stretches = solid.chunk_by(|a, b| a == b);
            let long = stretches.filter(|run| run.len() as f64 * distance_m / samples > CLIPPED_M);
            long.map(|run| run[0]).is_sorted()
        }
    }

    fn is_occupied(&self, at: Point) -> bool {
        let map = self.maps.occupancy.as_ref();
        let value = map.and_then(|map| Some(map.get(map.grid.cell_at(at)?)));
        value.is_some_and(|value| self.maps.rules.blocks(value))
    }
}
