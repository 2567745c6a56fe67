//! Everything that a body must keep off, as one layer of [`runs`] for each cause.

mod gaps;
mod rows;
mod runs;
mod segment;

use std::sync::Arc;

use self::runs::Runs;
use super::ground::Steps;
use crate::geometry::{Point, Pose, Position, edges};
use crate::map::{Cell, Grid, KEEP_OUT, Maps};
use crate::robot::Robot;

/// A clearance this much under a radius still counts as clear, so that a robot exactly as wide as
/// a corridor is not refused over rounding.
pub const CLEARANCE_SLACK_M: f64 = 1e-6;

/// Why something is a wall.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// Occupied cells, and unknown ones unless they are allowed.
    Occupancy,
    KeepOut,
    /// Cells without a height.
    Gap,
    /// A step, a drop, or a slope that no heading can take.
    Step,
    /// The edge of the map.
    Edge,
    /// A rectangle that a planner has put there, or what a lidar has seen.
    Obstacle,
}

#[derive(Debug, Clone, Default)]
pub struct Walls {
    /// None is empty.
    layers: Vec<Arc<Runs>>,
}

impl Walls {
    /// The papers' point meets gaps and steps only through the rules of a move.
    pub fn new(maps: &Maps, robot: &Robot, steps: &Steps) -> Self {
        let mut walls = Self::default().with_occupancy_of(maps);
        if let Some(mask) = &maps.keepout {
            walls.add(Runs::of_mask(Cause::KeepOut, mask, |value| value >= KEEP_OUT));
        }
        if let Some(terrain) = maps.elevation.as_ref().filter(|_| !robot.is_point()) {
            if !maps.allow_unseen_ground {
                walls.add(gaps::runs(maps, terrain.grid, &[]));
            }
            walls.add(Runs::between_columns(terrain.grid, &steps.after_column));
            walls.add(Runs::between_rows(terrain.grid, &steps.after_row));
        }
        if robot.footprint.is_some() {
            let areas: Vec<Grid> = super::areas(maps, robot).collect();
            let is_off_map = |point| areas.iter().all(|area| area.cell_at(point).is_none());
            areas.iter().for_each(|&area| walls.add(Runs::round(area, is_off_map)));
        }
        walls
    }

    fn add(&mut self, layer: Runs) {
        if !layer.is_empty() {
            self.layers.push(Arc::new(layer));
        }
    }

    pub fn with_occupancy_of(&self, maps: &Maps) -> Self {
        let (mut walls, rules) = (Self::default(), maps.rules);
        if let Some(map) = &maps.occupancy {
            walls.add(Runs::of_mask(Cause::Occupancy, map, |value| rules.blocks(value)));
        }
        walls.layers.extend(self.without(Cause::Occupancy).layers);
        walls
    }

    pub fn without(&self, cause: Cause) -> Self {
        Self { layers: self.layers.iter().filter(|layer| layer.cause != cause).cloned().collect() }
    }

    /// `None` if no start stands in a gap.
    pub fn with_ground_under(
        &self,
        maps: &Maps,
        robot: &Robot,
        starts: &[Position],
    ) -> Option<Self> {
        let terrain = maps.elevation.as_ref().filter(|_| self.has(Cause::Gap))?;
        let mut trodden: Vec<_> = starts
            .iter()
            .flat_map(|&start| gaps::under(maps, terrain.grid, robot, start))
            .collect();
        trodden.sort_unstable();
        trodden.first()?;
        let mut walls = self.without(Cause::Gap);
        walls.add(gaps::runs(maps, terrain.grid, &trodden));
        Some(walls)
    }

    pub fn with_boxes(&self, boxes: impl IntoIterator<Item = (Pose, Point)>) -> Self {
        let mut walls = self.clone();
        boxes.into_iter().for_each(|(centre, size_m)| walls.add(Runs::of_box(centre, size_m)));
        walls
    }

    /// `cells` are in order.
    pub fn with_cells(mut self, grid: Grid, cells: &[Cell]) -> Self {
        self.add(Runs::of_cells(Cause::Obstacle, grid, |row| runs::columns(&grid, cells, row)));
        self
    }

    pub fn with_obstacles_of(&self, other: &Self) -> Self {
        let obstacles = other.layers.iter().filter(|layer| layer.cause == Cause::Obstacle);
        Self { layers: self.layers.iter().chain(obstacles).cloned().collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.layers.is_empty()
    }

    pub fn has(&self, cause: Cause) -> bool {
        self.layers.iter().any(|layer| layer.cause == cause)
    }

    /// Whether every wall is a cell of this grid.
    pub fn are_cells_of(&self, grid: &Grid) -> bool {
        self.layers.iter().all(|layer| layer.cells.as_ref() == Some(grid))
    }

    pub fn is_near_edge(&self, point: Point, reach_m: f64) -> bool {
        let mut edges = self.layers.iter().filter(|layer| layer.cause == Cause::Edge);
        edges.any(|edge| edge.clearance(point, reach_m) < reach_m)
    }

    /// The distance to the nearest wall, or `reach_m` if none is nearer. It is 0 inside a wall.
    pub fn clearance(&self, point: Point, reach_m: f64) -> f64 {
        self.layers.iter().fold(reach_m, |nearest_m, layer| layer.clearance(point, nearest_m))
    }

    /// What the nearest wall within `reach_m` is.
    pub fn nearest(&self, point: Point, reach_m: f64) -> Option<Cause> {
        let distances =
            self.layers.iter().map(|layer| (layer.clearance(point, reach_m), layer.cause));
        let near = distances.filter(|&(distance_m, _)| distance_m < reach_m);
        near.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, cause)| cause)
    }

    /// The least clearance anywhere on a segment, or `reach_m` if that is less. Any wall nearer
    /// than `too_near_m` ends the search.
    pub fn clearance_along(&self, from: Point, to: Point, reach_m: f64, too_near_m: f64) -> f64 {
        let mut nearest_m = reach_m;
        for layer in &self.layers {
            if nearest_m > 0.0 && nearest_m >= too_near_m {
                nearest_m = layer.clearance_along(from, to, nearest_m, too_near_m);
            }
        }
        nearest_m
    }

    /// The same for a solid polygon.
    pub fn clearance_round(&self, corners: &[Point], reach_m: f64, too_near_m: f64) -> f64 {
        let sides = edges(corners);
        let nearest_m = sides
            .fold(reach_m, |nearest_m, (a, b)| self.clearance_along(a, b, nearest_m, too_near_m));
        let holds_wall = || self.layers.iter().any(|layer| layer.reaches_into(corners));
        if nearest_m > 0.0 && nearest_m >= too_near_m && holds_wall() { 0.0 } else { nearest_m }
    }

    /// Marks the centres in a row that are in a wall or within `reach_m` of one. The walls must be
    /// [cells of](Self::are_cells_of) the grid that `near` is a row of.
    pub fn mark_near_centres(&self, row: usize, reach_m: f64, near: &mut [bool]) {
        self.layers.iter().for_each(|layer| layer.mark_near_centres(row, reach_m, near));
    }

    /// The corners of every wall, with its cause. A step has no thickness.
    pub fn outlines(&self) -> impl Iterator<Item = (Cause, [Point; 4])> {
        self.layers.iter().flat_map(|layer| layer.outlines().map(|corners| (layer.cause, corners)))
    }
}
