//! Exact distances from points and segments to one layer of walls.
//!
//! The walls are solid rectangles in rows. Each row is kept as its sorted runs, so building takes
//! one pass and a query looks only at the rows within reach. A step is a run without width, or lies
//! in a row without depth.

use std::ops::Range;

use super::Cause;
use crate::geometry::{Point, Pose, bounds, encloses};
use crate::map::{Cell, Grid};

#[derive(Debug)]
pub struct Runs {
    pub cause: Cause,
    /// The grid, if the walls are whole cells of one.
    pub cells: Option<Grid>,
    origin: Point,
    /// The unit vector along a row.
    axis: Point,
    /// From one row to the next.
    pitch_m: f64,
    depth_m: f64,
    /// Left and right edge of each run, in metres from the origin.
    runs: Vec<(f64, f64)>,
    /// Row `r` owns `runs[row_starts[r]..row_starts[r + 1]]`.
    row_starts: Vec<usize>,
    /// The corners of a box that is known to hold no wall.
    hollow: Option<(Point, Point)>,
}

impl Runs {
    /// `spans_in` gives a row's walls from left to right, in columns of `grid`.
    fn new<S: Iterator<Item = Range<usize>>>(
        cause: Cause,
        grid: Grid,
        mut spans_in: impl FnMut(usize) -> S,
    ) -> Self {
        let (mut runs, mut row_starts) = (Vec::<(f64, f64)>::new(), vec![0]);
        let edge_m = |column: usize| column as f64 * grid.cell_x_m;
        for row in 0..grid.height {
            let mut open: Option<Range<usize>> = None;
            for span in spans_in(row) {
                match &mut open {
                    Some(run) if run.end == span.start => run.end = span.end,
                    _ => runs
                        .extend(open.replace(span).map(|run| (edge_m(run.start), edge_m(run.end)))),
                }
            }
            runs.extend(open.map(|run| (edge_m(run.start), edge_m(run.end))));
            row_starts.push(runs.len());
        }
        let (origin, axis) = (grid.origin.point, Point::towards(grid.origin.yaw));
        let (pitch_m, depth_m) = (grid.cell_y_m, grid.cell_y_m);
        Self { cause, cells: None, origin, axis, pitch_m, depth_m, runs, row_starts, hollow: None }
    }

    /// `blocked_in` gives a row's blocked columns in order.
    pub fn of_cells<C: Iterator<Item = usize>>(
        cause: Cause,
        grid: Grid,
        blocked_in: impl Fn(usize) -> C,
    ) -> Self {
        let spans_in = |row| blocked_in(row).map(|column| column..column + 1);
        Self { cells: Some(grid), ..Self::new(cause, grid, spans_in) }
    }

    /// The right side of each of these sorted cells.
    pub fn between_columns(grid: Grid, cells: &[Cell]) -> Self {
        Self::new(Cause::Step, grid, |row| columns(&grid, cells, row).map(|x| x + 1..x + 1))
    }

    /// The upper side of each of these sorted cells.
    pub fn between_rows(grid: Grid, cells: &[Cell]) -> Self {
        let origin = Pose { point: grid.point_at(Point::new(0.0, 1.0)), ..grid.origin };
        let spans_in = |row| columns(&grid, cells, row).map(|x| x..x + 1);
        Self { depth_m: 0.0, ..Self::new(Cause::Step, Grid { origin, ..grid }, spans_in) }
    }

    /// The ring of cells just outside a grid, where their centres are off the map.
    pub fn round(area: Grid, is_off_map: impl Fn(Point) -> bool) -> Self {
        let origin = Pose { point: area.point_at(Point::new(-1.0, -1.0)), ..area.origin };
        let ring = Grid { width: area.width + 2, height: area.height + 2, origin, ..area };
        let is_off_map = &is_off_map;
        let spans_in = |row: usize| {
            let stride = if row == 0 || row == ring.height - 1 { 1 } else { ring.width - 1 };
            let centre =
                move |x: usize| ring.point_at(Point::new(x as f64 + 0.5, row as f64 + 0.5));
            (0..ring.width)
                .step_by(stride)
                .filter(move |&x| is_off_map(centre(x)))
                .map(|x| x..x + 1)
        };
        let cell = Point::new(area.cell_x_m, area.cell_y_m);
        Self {
            hollow: Some((cell, cell + area.size_m())),
            ..Self::new(Cause::Edge, ring, spans_in)
        }
    }

    pub fn of_box(centre: Pose, size_m: Point) -> Self {
        let origin = Pose { point: centre.to_parent(size_m * -0.5), ..centre };
        let grid = Grid { width: 1, height: 1, cell_x_m: size_m.x, cell_y_m: size_m.y, origin };
        Self::new(Cause::Obstacle, grid, |_| std::iter::once(0..1))
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn clearance(&self, point: Point, reach_m: f64) -> f64 {
        let at = self.local(point);
        if self.is_hollow_round(at, reach_m) {
            return reach_m;
        }
        let mut nearest_squared = reach_m * reach_m;
        // Says whether the row was near enough to matter.
        let mut look_along = |row| {
            let (bottom, top) = self.row_edges(row);
            let dy = (bottom - at.y).max(at.y - top).max(0.0);
            let matters = dy * dy < nearest_squared;
            if matters {
                let runs = self.row(row);
                let next = runs.partition_point(|run| run.1 < at.x);
                let right = runs.get(next).map_or(f64::INFINITY, |run| (run.0 - at.x).max(0.0));
                let left = runs[..next].last().map_or(f64::INFINITY, |run| at.x - run.1);
                let dx = left.min(right);
                nearest_squared = nearest_squared.min(dx * dx + dy * dy);
            }
            matters
        };
        // Outwards from the point, so that a near wall ends the search early.
        let own = ((at.y + (self.pitch_m - self.depth_m)) / self.pitch_m) as usize;
        let own = own.min(self.rows() - 1);
        let (mut above, mut below) = (own..self.rows(), (0..own).rev());
        while above.next().is_some_and(&mut look_along) | below.next().is_some_and(&mut look_along)
        {
        }
        if nearest_squared < reach_m * reach_m { nearest_squared.sqrt() } else { reach_m }
    }

    pub fn clearance_along(&self, from: Point, to: Point, reach_m: f64, too_near_m: f64) -> f64 {
        let (a, b) = (self.local(from), self.local(to));
        if self.is_hollow_round(a, reach_m) && self.is_hollow_round(b, reach_m) {
            return reach_m;
        }
        let mut nearest = reach_m;
        for row in self.rows_between(a.y.min(b.y) - reach_m, a.y.max(b.y) + reach_m) {
            let (runs, (bottom, top)) = (self.row(row), self.row_edges(row));
            // Most rows have no wall even beside the segment's bounding box.
            let runs = &runs[runs.partition_point(|run| run.1 < a.x.min(b.x) - nearest)..];
            if runs.first().is_none_or(|run| run.0 > a.x.max(b.x) + nearest) {
                continue;
            }
            let Some((left, right)) = span_between(a, b, bottom - nearest, top + nearest) else {
                continue;
            };
            let (left, right) = (left - nearest, right + nearest);
            let first = runs.partition_point(|run| run.1 < left);
            for run in runs[first..].iter().take_while(|run| run.0 <= right) {
                let (low, high) = (Point::new(run.0, bottom), Point::new(run.1, top));
                nearest = nearest.min(segment_to_box(a, b, low, high));
            }
            if nearest == 0.0 || nearest < too_near_m {
                break;
            }
        }
        nearest
    }

    /// Whether some run has a corner inside a polygon. One that touches no side of the polygon is
    /// either all inside it or all outside.
    pub fn reaches_into(&self, corners: &[Point]) -> bool {
        let Some((low, high)) = bounds(corners.iter().map(|&corner| self.local(corner))) else {
            return false;
        };
        !(self.is_hollow_round(low, 0.0) && self.is_hollow_round(high, 0.0))
            && self.rows_between(low.y, high.y).any(|row| {
                let (runs, (bottom, _)) = (self.row(row), self.row_edges(row));
                let runs = runs[runs.partition_point(|run| run.0 < low.x)..].iter();
                runs.take_while(|run| run.1 <= high.x)
                    .any(|run| encloses(corners, self.on_map(Point::new(run.0, bottom))))
            })
    }

    pub fn mark_near_centres(&self, row: usize, reach_m: f64, near: &mut [bool]) {
        let Some(grid) = &self.cells else { return };
        let (y, reach_m) = ((row as f64 + 0.5) * grid.cell_y_m, reach_m.max(0.0));
        for other in self.rows_between(y - reach_m, y + reach_m) {
            let (bottom, top) = self.row_edges(other);
            let dy = (bottom - y).max(y - top).max(0.0);
            let dx = (reach_m * reach_m - dy * dy).max(0.0).sqrt();
            let column = |x: f64| ((x / grid.cell_x_m - 0.5).ceil() as usize).min(grid.width);
            for run in self.row(other) {
                near[column(run.0 - dx)..column(run.1 + dx)].fill(true);
            }
        }
    }

    pub fn outlines(&self) -> impl Iterator<Item = [Point; 4]> {
        (0..self.rows()).flat_map(move |row| {
            let (bottom, top) = self.row_edges(row);
            self.row(row).iter().map(move |&(left, right)| {
                [(left, bottom), (right, bottom), (right, top), (left, top)]
                    .map(|(x, y)| self.on_map(Point::new(x, y)))
            })
        })
    }

    fn local(&self, point: Point) -> Point {
        let offset = point - self.origin;
        Point::new(self.axis.dot(offset), self.axis.cross(offset))
    }

    fn on_map(&self, local: Point) -> Point {
        self.origin + self.axis * local.x + self.axis.left() * local.y
    }

    fn is_hollow_round(&self, at: Point, reach_m: f64) -> bool {
        self.hollow.is_some_and(|(low, high)| {
            (at.x - low.x).min(at.y - low.y).min(high.x - at.x).min(high.y - at.y) >= reach_m
        })
    }

    fn rows(&self) -> usize {
        self.row_starts.len() - 1
    }

    fn row(&self, row: usize) -> &[(f64, f64)] {
        &self.runs[self.row_starts[row]..self.row_starts[row + 1]]
    }

    fn row_edges(&self, row: usize) -> (f64, f64) {
        let top = if self.depth_m > 0.0 { row + 1 } else { row };
        (row as f64 * self.pitch_m, top as f64 * self.pitch_m)
    }

    fn rows_between(&self, low: f64, high: f64) -> Range<usize> {
        let end = (high / self.pitch_m + 1.0) as usize;
        (low / self.pitch_m) as usize..end.min(self.rows())
    }
}

/// The columns of those sorted cells that lie in a row.
pub fn columns<'a>(
    grid: &Grid,
    cells: &'a [Cell],
    row: usize,
) -> impl Iterator<Item = usize> + use<'a> {
    let (first, width) = (row * grid.width, grid.width);
    let from_first = cells[cells.partition_point(|cell| cell.index() < first)..].iter();
    from_first.map(move |cell| cell.index() - first).take_while(move |&column| column < width)
}

/// The x range of the part of a segment that lies between two heights.
fn span_between(a: Point, b: Point, bottom: f64, top: f64) -> Option<(f64, f64)> {
    let (mut enter, mut leave) = (0.0, 1.0);
    if a.y != b.y {
        let (s, t) = ((bottom - a.y) / (b.y - a.y), (top - a.y) / (b.y - a.y));
        (enter, leave) = (s.min(t).max(0.0), s.max(t).min(1.0));
    } else if !(bottom..=top).contains(&a.y) {
        return None;
    }
    let (p, q) = (a.lerp(b, enter).x, a.lerp(b, leave).x);
    (enter <= leave).then_some((p.min(q), p.max(q)))
}

fn segment_to_box(a: Point, b: Point, low: Point, high: Point) -> f64 {
    if span_between(a, b, low.y, high.y)
        .is_some_and(|(left, right)| left <= high.x && right >= low.x)
    {
        return 0.0;
    }
    let squared = |gap: Point| gap.dot(gap);
    let to_box =
        |p: Point| squared(p - Point::new(p.x.max(low.x).min(high.x), p.y.max(low.y).min(high.y)));
    let to_segment = |corner: Point| squared(corner - a.lerp(b, corner.share_along(a, b)));
    let sides = [low.x, high.x].into_iter();
    let corners =
        sides.map(|x| to_segment(Point::new(x, low.y)).min(to_segment(Point::new(x, high.y))));
    corners.fold(to_box(a).min(to_box(b)), f64::min).sqrt()
}
