//! Exact distances from points and segments to the blocked cells of an occupancy map.
//!
//! A blocked cell is a solid square. Each row is kept as its sorted runs of blocked cells, so
//! building takes one pass and a query looks only at the rows within reach. There is nothing
//! beyond the map's edge: whether a robot may go there is the planner's business.

use super::{Grid, Occupancy, OccupancyRules};
use crate::geometry::Point;

/// A clearance this much under a radius still counts as clear, so that a robot exactly as wide as
/// a corridor is not refused over rounding.
pub const CLEARANCE_SLACK_M: f64 = 1e-6;

#[derive(Debug, Clone)]
pub struct Walls {
    pub grid: Grid,
    /// Left and right edge of each run, in metres from the grid's origin.
    runs: Vec<(f64, f64)>,
    /// Row `r` owns `runs[row_starts[r]..row_starts[r + 1]]`.
    row_starts: Vec<usize>,
}

impl Walls {
    pub fn new(map: &Occupancy, rules: OccupancyRules) -> Self {
        let grid = map.grid;
        let (mut runs, mut row_starts) = (Vec::new(), vec![0]);
        for row in map.values().chunks(grid.width) {
            let mut column = 0;
            for run in row.chunk_by(|&a, &b| rules.blocks(a) == rules.blocks(b)) {
                let end = column + run.len();
                if rules.blocks(run[0]) {
                    runs.push((column as f64 * grid.cell_x_m, end as f64 * grid.cell_x_m));
                }
                column = end;
            }
            row_starts.push(runs.len());
        }
        Self { grid, runs, row_starts }
    }

    /// The distance to the nearest wall, or `reach_m` if none is nearer. It is 0 inside a wall.
    pub fn clearance(&self, point: Point, reach_m: f64) -> f64 {
        let at = self.grid.origin.to_local(point);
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
        let own = ((at.y / self.grid.cell_y_m) as usize).min(self.grid.height - 1);
        let (mut above, mut below) = (own..self.grid.height, (0..own).rev());
        while above.next().is_some_and(&mut look_along) | below.next().is_some_and(&mut look_along)
        {
        }
        nearest_squared.sqrt().min(reach_m)
    }

    /// The least clearance anywhere on a segment, or `reach_m` if that is less.
    pub fn clearance_along(&self, from: Point, to: Point, reach_m: f64) -> f64 {
        self.clearance_down_to(from, to, reach_m, 0.0)
    }

    /// The same, but any wall nearer than `too_near_m` ends the search.
    fn clearance_down_to(&self, from: Point, to: Point, reach_m: f64, too_near_m: f64) -> f64 {
        let (a, b) = (self.grid.origin.to_local(from), self.grid.origin.to_local(to));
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

    /// Whether a disc can slide along a segment. A disc that starts too close to a wall may, so
    /// long as it gets no closer; a point may not touch a wall.
    pub fn lets_through(&self, from: Point, to: Point, radius_m: f64) -> bool {
        let needed = self.clearance(from, Self::reach_for(radius_m));
        let found = self.clearance_down_to(from, to, needed, needed - CLEARANCE_SLACK_M);
        found > 0.0 && found >= needed - CLEARANCE_SLACK_M
    }

    /// Whether a disc here clears every wall.
    pub fn fits(&self, point: Point, radius_m: f64) -> bool {
        let reach = Self::reach_for(radius_m);
        self.clearance(point, reach) >= reach - CLEARANCE_SLACK_M
    }

    /// Fills `near` with whether each centre in a row of the map is in a wall or within `reach_m`.
    pub fn near_centres(&self, row: usize, reach_m: f64, near: &mut Vec<bool>) {
        let (grid, reach_m) = (&self.grid, reach_m.max(0.0));
        near.clear();
        near.resize(grid.width, false);
        let y = (row as f64 + 0.5) * grid.cell_y_m;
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

    /// The clearance that a robot needs: its radius, or a hair's breadth for a point.
    pub fn reach_for(radius_m: f64) -> f64 {
        radius_m.max(2.0 * CLEARANCE_SLACK_M)
    }

    fn row(&self, row: usize) -> &[(f64, f64)] {
        &self.runs[self.row_starts[row]..self.row_starts[row + 1]]
    }

    fn row_edges(&self, row: usize) -> (f64, f64) {
        (row as f64 * self.grid.cell_y_m, (row + 1) as f64 * self.grid.cell_y_m)
    }

    fn rows_between(&self, low: f64, high: f64) -> std::ops::Range<usize> {
        let end = (high / self.grid.cell_y_m + 1.0) as usize;
        (low / self.grid.cell_y_m) as usize..end.min(self.grid.height)
    }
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
