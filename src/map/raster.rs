//! A value per cell.

use super::{Cell, Grid};
use crate::geometry::Point;

#[derive(Debug, Clone, PartialEq)]
pub struct Raster<T> {
    pub grid: Grid,
    values: Vec<T>,
}

impl<T: Copy> Raster<T> {
    /// `values` run row by row from the lower-left corner.
    pub fn new(grid: Grid, values: Vec<T>) -> Result<Self, String> {
        if values.len() != grid.len() {
            let (width, height, count) = (grid.width, grid.height, values.len());
            return Err(format!("there are {count} values for {width} x {height} cells"));
        }
        Ok(Self { grid, values })
    }

    /// For files, which start with the top row.
    pub fn from_top_down(grid: Grid, values: Vec<T>) -> Result<Self, String> {
        let mut raster = Self::new(grid, values)?;
        raster.values.reverse();
        raster.values.chunks_mut(grid.width).for_each(<[T]>::reverse);
        Ok(raster)
    }

    pub fn from_fn(grid: Grid, value: impl FnMut(Cell) -> T) -> Self {
        Self { grid, values: grid.cells().map(value).collect() }
    }

    pub fn get(&self, cell: Cell) -> T {
        self.values[cell.index()]
    }

    pub fn set(&mut self, cell: Cell, value: T) {
        self.values[cell.index()] = value;
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }
}

/// Measurements such as heights; NaN is a cell without one.
pub type Layer = Raster<f64>;

impl Layer {
    /// Whether a number can be a height or a friction at all. Files mark gaps with huge values
    /// more often than they declare them.
    pub fn is_measurement(value: f64) -> bool {
        value.abs() < 1e6
    }

    pub fn value(&self, cell: Cell) -> Option<f64> {
        Some(self.get(cell)).filter(|value| !value.is_nan())
    }

    pub fn value_at(&self, point: Point) -> Option<f64> {
        self.value(self.grid.cell_at(point)?)
    }

    /// Bilinear between the centres around a point, leaving out those that have no value.
    pub fn interpolate(&self, point: Point) -> Option<f64> {
        self.value_at(point)?;
        let at = self.grid.in_cells(point) - Point::new(0.5, 0.5);
        let (column, row) = (at.x.floor(), at.y.floor());
        let (mut sum, mut total_weight) = (0.0, 0.0);
        for (dx, weight_x) in [(0, 1.0 - (at.x - column)), (1, at.x - column)] {
            for (dy, weight_y) in [(0, 1.0 - (at.y - row)), (1, at.y - row)] {
                let cell = self.grid.cell(column as i32 + dx, row as i32 + dy);
                if let Some(value) = cell.and_then(|cell| self.value(cell)) {
                    sum += weight_x * weight_y * value;
                    total_weight += weight_x * weight_y;
                }
            }
        }
        Some(sum / total_weight)
    }

    /// The rise per metre along the grid's axes: by central differences, or one-sided beside a
    /// gap or the edge.
    pub fn gradient(&self, cell: Cell) -> Point {
        let along = |(dx, dy): (i32, i32), cell_m: f64| {
            let beside = |sign| self.value(self.grid.shifted(cell, (dx * sign, dy * sign))?);
            match (beside(-1), beside(1)) {
                (Some(before), Some(after)) => (after - before) / (2.0 * cell_m),
                (Some(before), None) => (self.get(cell) - before) / cell_m,
                (None, Some(after)) => (after - self.get(cell)) / cell_m,
                (None, None) => 0.0,
            }
        };
        Point::new(along((1, 0), self.grid.cell_x_m), along((0, 1), self.grid.cell_y_m))
    }

    /// The mean over a window that reaches so many columns and rows to either side: along each row,
    /// then along each column. Where neighbours are not `joined`, or the layer ends, the window
    /// shrinks on both sides, so a plane stays the same plane.
    pub fn averaged(&self, reach: (usize, usize), joined: impl Fn(Cell, Cell) -> bool) -> Self {
        let (width, height) = (self.grid.width, self.grid.height);
        let (mut means, mut sums) = (self.clone(), Vec::new());
        for (lines, line_stride, length, stride, reach) in
            [(height, width, width, 1, reach.0), (width, 1, height, width, reach.1)]
        {
            for first in (0..lines).map(|line| line * line_stride).filter(|_| reach > 0) {
                let cells: Vec<Cell> =
                    (0..length).map(|i| Cell((first + i * stride) as u32)).collect();
                for stretch in cells.chunk_by(|&a, &b| joined(a, b)) {
                    // Sums are kept small, so that level ground stays exactly level.
                    let datum = means.get(stretch[0]);
                    sums.clear();
                    sums.push(0.0);
                    for (i, &cell) in stretch.iter().enumerate() {
                        sums.push(sums[i] + (means.get(cell) - datum));
                    }
                    for (i, &cell) in stretch.iter().enumerate() {
                        let half = reach.min(i).min(stretch.len() - 1 - i);
                        let sum = sums[i + half + 1] - sums[i - half];
                        means.set(cell, datum + sum / (2 * half + 1) as f64);
                    }
                }
            }
        }
        means
    }

    /// The least and greatest value, if there is any.
    pub fn range(&self) -> Option<(f64, f64)> {
        let widen = |(low, high): (f64, f64), &value: &f64| (low.min(value), high.max(value));
        let (low, high) = self.values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        (low <= high).then_some((low, high))
    }

    /// Whether two layers are the same, gaps included.
    pub fn same_as(&self, other: &Self) -> bool {
        let bits = |layer: &'_ Self, i: usize| layer.values[i].to_bits();
        self.grid == other.grid && (0..self.values.len()).all(|i| bits(self, i) == bits(other, i))
    }
}

/// As in `nav_msgs/OccupancyGrid`: 0 is free, 100 is occupied, and negative is unknown.
pub type Occupancy = Raster<i8>;

pub const UNKNOWN: i8 = -1;

/// Which occupancy values are walls.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct OccupancyRules {
    pub allow_unknown: bool,
    pub occupied_percent: i8,
}

impl Default for OccupancyRules {
    fn default() -> Self {
        Self { allow_unknown: false, occupied_percent: 65 }
    }
}

impl OccupancyRules {
    pub fn blocks(self, value: i8) -> bool {
        (value >= self.occupied_percent) | ((value < 0) & !self.allow_unknown)
    }
}
