//! An object's shape: its distance to points and to other objects, and the cells under it.

use super::{Cell, Grid};
use crate::geometry::{Point, Pose};

/// Shapes that overlap by no more than this only touch.
pub const TOUCH_M: f64 = 1e-3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rectangle {
    pub centre: Pose,
    /// Along its own x and y.
    pub size_m: Point,
}

impl Rectangle {
    /// Anticlockwise.
    pub fn corners(&self) -> [Point; 4] {
        [(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)]
            .map(|(x, y)| self.centre.to_parent(Point::new(x * self.size_m.x, y * self.size_m.y)))
    }

    /// The distance from the outline; negative inside.
    pub fn distance_m(&self, point: Point) -> f64 {
        let local = self.centre.to_local(point);
        let (x, y) = (local.x.abs() - self.size_m.x / 2.0, local.y.abs() - self.size_m.y / 2.0);
        Point::new(x.max(0.0), y.max(0.0)).norm() + x.max(y).min(0.0)
    }

    /// The least of [`Self::distance_m`] on a segment, along which it is convex.
    pub fn distance_along_m(&self, mut from: Point, mut to: Point) -> f64 {
        for _ in 0..30 {
            let (near, far) = (from.lerp(to, 0.45), from.lerp(to, 0.55));
            if self.distance_m(near) < self.distance_m(far) { to = far } else { from = near }
        }
        self.distance_m(from)
    }

    /// The length of its shadow on an axis with this heading.
    pub fn extent_m(&self, yaw: f64) -> f64 {
        let axis = Point::towards(yaw - self.centre.yaw);
        axis.x.abs() * self.size_m.x + axis.y.abs() * self.size_m.y
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.depth_m(other) > TOUCH_M
    }

    /// The least move that parts the two; negative if they are apart.
    pub fn depth_m(&self, other: &Self) -> f64 {
        let apart = other.centre.point - self.centre.point;
        let quarter = std::f64::consts::FRAC_PI_2;
        let depth_m = |yaw: f64| {
            (self.extent_m(yaw) + other.extent_m(yaw)) / 2.0 - apart.dot(Point::towards(yaw)).abs()
        };
        let axes = [self.centre.yaw, other.centre.yaw].into_iter().flat_map(|a| [a, a + quarter]);
        axes.map(depth_m).fold(f64::INFINITY, f64::min)
    }

    /// The cells whose centres are less than `margin_m` outside the outline.
    pub fn cells(self, grid: Grid, margin_m: f64) -> impl Iterator<Item = Cell> {
        let at = grid.in_cells(self.centre.point);
        let span = |at: f64, turn: f64, cell_m: f64, count: usize| {
            let reach = (self.extent_m(grid.origin.yaw + turn) / 2.0 + margin_m) / cell_m;
            (at - reach) as usize..((at + reach + 1.0) as usize).min(count)
        };
        let columns = span(at.x, 0.0, grid.cell_x_m, grid.width);
        span(at.y, std::f64::consts::FRAC_PI_2, grid.cell_y_m, grid.height)
            .flat_map(move |row| columns.clone().map(move |x| Cell((row * grid.width + x) as u32)))
            .filter(move |&cell| self.distance_m(grid.centre(cell)) < margin_m - 1e-9)
    }
}
