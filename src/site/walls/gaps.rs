//! Cells without a height, but for those that a robot is standing on.

use rustc_hash::FxHashSet;

use super::{Cause, Runs};
use crate::geometry::{Point, Position};
use crate::map::{Cell, Direction, Grid, Maps};
use crate::robot::Robot;

/// A gap that lies wholly within this many radii of a start is the robot's own blind spot.
const BLIND_RADII: f64 = 2.0;
/// The ground that a robot stands on reaches this far beyond its outline.
const TRODDEN_M: f64 = 0.05;

/// `grid` is the terrain's, and `trodden` is sorted.
pub fn runs(maps: &Maps, grid: Grid, trodden: &[Cell]) -> Runs {
    let width = grid.width;
    Runs::of_cells(Cause::Gap, grid, |row| {
        (0..width).filter(move |column| {
            let cell = Cell((row * width + column) as u32);
            maps.is_gap(cell) && trodden.binary_search(&cell).is_err()
        })
    })
}

/// The gaps that count as ground because the robot starts on them: each cell whose centre is under
/// the body or so near that the cell may be, and all of a blind spot that has such a cell.
/// A start without a yaw has the circle round the body.
pub fn under(maps: &Maps, grid: Grid, robot: &Robot, start: Position) -> Vec<Cell> {
    let near_m = grid.cell_x_m.hypot(grid.cell_y_m) / 2.0 + TRODDEN_M;
    let is_under = |centre: Point| match (&robot.footprint, start.yaw) {
        (Some(outline), Some(_)) => outline.depth_m(start.pose().to_local(centre)) > -near_m,
        _ => centre.distance(start.point) < robot.radius_m + near_m,
    };
    let is_gap = |cell: &Cell| maps.is_gap(*cell);
    let near = grid.cells_near(start.point, robot.radius_m + near_m).filter(is_gap);
    let mut trodden: Vec<Cell> = near.filter(|&cell| is_under(grid.centre(cell))).collect();

    let mut blind_spots = Vec::new();
    let mut seen = FxHashSet::default();
    let is_near = |cell| grid.centre(cell).distance(start.point) <= BLIND_RADII * robot.radius_m;
    for &first in &trodden {
        let (mut gap, mut next) = (Vec::from_iter(seen.insert(first).then_some(first)), 0);
        while let Some(&cell) = gap.get(next) {
            next += 1;
            let around =
                Direction::STRAIGHT.into_iter().filter_map(|way| grid.neighbour(cell, way));
            gap.extend(
                around.filter(|beside| is_near(cell) && is_gap(beside) && seen.insert(*beside)),
            );
        }
        if gap.iter().all(|&cell| is_near(cell)) {
            blind_spots.extend(gap);
        }
    }
    trodden.extend(blind_spots);
    trodden
}
