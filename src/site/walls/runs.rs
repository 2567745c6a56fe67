//! Exact distances from points and segments to one layer of walls.
//!
//! The walls are solid rectangles in rows. Each row is kept as its sorted runs, so building takes
//! one pass and a query looks only at the rows within reach. It passes over whole bands of rows
//! that have no wall near. A step is a run without width, or lies in a row without depth.

use std::ops::Range;

use super::Cause;
use super::rows::{Rows, Run};
use super::segment::{may_be_nearer, segment_to_box, span_between};
use crate::geometry::{Point, Pose, bounds, encloses};
use crate::map::{Cell, Grid, Occupancy};

const BAND_ROWS: usize = 8;

#[derive(Debug)]
pub struct Runs {
    pub cause: Cause,
    /// The grid, if the walls are whole cells of one or of the ring round it.
    pub cells: Option<Grid>,
    origin: Point,
    /// The unit vector along a row.
    axis: Point,
    /// From one row to the next.
    pitch_m: f64,
    depth_m: f64,
    /// In metres from the origin.
    rows: Rows,
    bands: Rows,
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
        let edge_m = |column: usize| column as f64 * grid.cell_x_m;
        let in_metres = move |span: Range<usize>| (edge_m(span.start), edge_m(span.end));
        let rows = Rows::new(grid.height, |row| spans_in(row).map(in_metres));
        let bands = rows.banded(BAND_ROWS);
        let (origin, axis) = (grid.origin.point, Point::towards(grid.origin.yaw));
        let (pitch_m, depth_m) = (grid.cell_y_m, grid.cell_y_m);
        Self { cause, cells: None, origin, axis, pitch_m, depth_m, rows, bands, hollow: None }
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

    /// The cells whose value `blocks`.
    pub fn of_mask(cause: Cause, mask: &Occupancy, blocks: impl Fn(i8) -> bool) -> Self {
        let (width, blocks) = (mask.grid.width, &blocks);
        let spans_in = |row: usize| {
            let (values, mut end) = (&mask.values()[row * width..][..width], 0);
            std::iter::from_fn(move || {
                let start = end + leading(&values[end..], |value| !blocks(value));
                end = start + leading(&values[start..], blocks);
                (start < end).then_some(start..end)
            })
        };
        Self { cells: Some(mask.grid), ..Self::new(cause, mask.grid, spans_in) }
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
            cells: Some(area),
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
        !self.rows.has_runs()
    }

    pub fn clearance(&self, point: Point, reach_m: f64) -> f64 {
        let at = self.local(point);
        if self.is_hollow_round(at, reach_m) {
            return reach_m;
        }
        let mut nearest_squared = reach_m * reach_m;
        let squared_to =
            |(bottom, top): (f64, f64)| (bottom - at.y).max(at.y - top).max(0.0).powi(2);
        // Says whether the band was near enough to matter.
        let mut look_along = |band| {
            let across = squared_to(self.band_edges(band));
            let matters = across < nearest_squared;
            if matters && across + self.bands.distance(band, at.x).powi(2) < nearest_squared {
                for row in self.rows_of(band) {
                    let along = self.rows.distance(row, at.x).powi(2);
                    nearest_squared = nearest_squared.min(along + squared_to(self.row_edges(row)));
                }
            }
            matters
        };
        // Outwards from the point, so that a near wall ends the search early.
        let own = ((at.y + (self.pitch_m - self.depth_m)) / self.pitch_m) as usize;
        let own = own.min(self.rows.len() - 1) / BAND_ROWS;
        let (mut above, mut below) = (own..self.bands.len(), (0..own).rev());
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
        // Where along a band a wall may be nearer than `nearest`.
        let beside = |(bottom, top): (f64, f64), nearest: f64| {
            let (left, right) = span_between(a, b, bottom - nearest, top + nearest)?;
            Some((left - nearest, right + nearest))
        };
        for band in self.bands_between(a.y.min(b.y) - reach_m, a.y.max(b.y) + reach_m) {
            let edges = self.band_edges(band);
            let Some(span) = beside(edges, nearest) else { continue };
            let is_near = |run| may_be_nearer(a, b, corners(run, edges), nearest);
            if !self.bands.touching(band, span).any(is_near) {
                continue;
            }
            for row in self.rows_of(band) {
                for run in self.rows.touching(row, span) {
                    let wall = corners(run, self.row_edges(row));
                    if may_be_nearer(a, b, wall, nearest) {
                        nearest = nearest.min(segment_to_box(a, b, wall));
                    }
                }
                if nearest == 0.0 || nearest < too_near_m {
                    return nearest;
                }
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
        let span = (low.x, high.x);
        let has_corner_inside = |row| {
            let corner = |run: &Run| self.on_map(Point::new(run.0, self.row_edges(row).0));
            let mut within =
                self.rows.touching(row, span).filter(|run| low.x <= run.0 && run.1 <= high.x);
            within.any(|run| encloses(corners, corner(run)))
        };
        let bands = self.bands_between(low.y, high.y);
        let near = bands.filter(|&band| self.bands.touching(band, span).next().is_some());
        !(self.is_hollow_round(low, 0.0) && self.is_hollow_round(high, 0.0))
            && near.flat_map(|band| self.rows_of(band)).any(has_corner_inside)
    }

    pub fn mark_near_centres(&self, row: usize, reach_m: f64, near: &mut [bool]) {
        let Some(grid) = &self.cells else { return };
        let corner = self.local(grid.origin.point);
        let (y, reach_m) = (corner.y + (row as f64 + 0.5) * grid.cell_y_m, reach_m.max(0.0));
        for other in self.rows_between(y - reach_m, y + reach_m) {
            let (bottom, top) = self.row_edges(other);
            let dy = (bottom - y).max(y - top).max(0.0);
            let dx = (reach_m * reach_m - dy * dy).max(0.0).sqrt();
            let column =
                |x: f64| (((x - corner.x) / grid.cell_x_m - 0.5).ceil() as usize).min(grid.width);
            for run in self.rows.row(other) {
                near[column(run.0 - dx)..column(run.1 + dx)].fill(true);
            }
        }
    }

    pub fn outlines(&self) -> impl Iterator<Item = [Point; 4]> {
        (0..self.rows.len()).flat_map(move |row| {
            let (bottom, top) = self.row_edges(row);
            self.rows.row(row).iter().map(move |&(left, right)| {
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

    fn rows_of(&self, band: usize) -> Range<usize> {
        band * BAND_ROWS..((band + 1) * BAND_ROWS).min(self.rows.len())
    }

    fn band_edges(&self, band: usize) -> (f64, f64) {
        let rows = self.rows_of(band);
        (self.row_edges(rows.start).0, self.row_edges(rows.end - 1).1)
    }

    fn bands_between(&self, low: f64, high: f64) -> Range<usize> {
        let rows = self.rows_between(low, high);
        rows.start / BAND_ROWS..rows.end.div_ceil(BAND_ROWS)
    }

    fn row_edges(&self, row: usize) -> (f64, f64) {
        let top = if self.depth_m > 0.0 { row + 1 } else { row };
        (row as f64 * self.pitch_m, top as f64 * self.pitch_m)
    }

    fn rows_between(&self, low: f64, high: f64) -> Range<usize> {
        let end = (high / self.pitch_m + 1.0) as usize;
        (low / self.pitch_m) as usize..end.min(self.rows.len())
    }
}

fn corners(&(left, right): &Run, (bottom, top): (f64, f64)) -> (Point, Point) {
    (Point::new(left, bottom), Point::new(right, top))
}

/// How many values pass a test before the first that fails it. Whole chunks are tested without a
/// branch, which the compiler does in one step each.
fn leading(values: &[i8], passes: impl Fn(i8) -> bool) -> usize {
    const CHUNK: usize = 32;
    let all_pass = |chunk: &&[i8; CHUNK]| chunk.iter().fold(true, |all, &it| all & passes(it));
    let whole = CHUNK * values.as_chunks().0.iter().take_while(all_pass).count();
    whole + values[whole..].iter().take_while(|&&value| passes(value)).count()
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
