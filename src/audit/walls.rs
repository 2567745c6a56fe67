//! The walls near a place, each as one cell or one side of a cell, and distances to them.

use rustc_hash::FxHashSet;

use super::Survey;
use super::relief::Axis;
use crate::geometry::{Point, Position, edges, encloses};
use crate::map::{Cell, Direction, Grid, KEEP_OUT};

/// The ground under a start reaches this far beyond the body.
const TRODDEN_M: f64 = 0.05;
/// Things nearer than this touch.
const TOUCH_M: f64 = 1e-10;
/// A gap that lies within so many radii of a start is hidden from the robot by its own body.
const BLIND_RADII: f64 = 2.0;

const EDGE: &str = "the edge of the map";

pub struct Wall {
    pub name: &'static str,
    /// The corners of a cell, or the two ends of a step.
    corners: Vec<Point>,
    /// A circle round it.
    pub middle: Point,
    radius_m: f64,
}

impl Wall {
    /// `offsets` are in cells from the lower-left corner of a cell.
    fn new(name: &'static str, grid: &Grid, (x, y): (i32, i32), offsets: &[(i32, i32)]) -> Self {
        let corner = |&(dx, dy): &(i32, i32)| {
            grid.point_at(Point::new(f64::from(x + dx), f64::from(y + dy)))
        };
        let corners: Vec<Point> = offsets.iter().map(corner).collect();
        let middle = corners[0].lerp(corners[corners.len() / 2], 0.5);
        Self { name, middle, radius_m: middle.distance(corners[0]), corners }
    }

    fn of_cell(name: &'static str, grid: &Grid, column_row: (i32, i32)) -> Self {
        Self::new(name, grid, column_row, &[(0, 0), (1, 0), (1, 1), (0, 1)])
    }
}

/// The nearest of these walls to a point, a segment or a solid polygon, with its distance.
pub fn nearest<'w>(walls: &'w [Wall], shape: &[Point]) -> Option<(f64, &'w Wall)> {
    let mut nearest: Option<(f64, &Wall)> = None;
    for wall in walls {
        let at_least_m = distance_to(shape, wall.middle) - wall.radius_m;
        if nearest.is_none_or(|(least_m, _)| at_least_m < least_m) {
            let gap_m = gap_m(shape, &wall.corners);
            nearest = nearest.filter(|&(least_m, _)| least_m <= gap_m).or(Some((gap_m, wall)));
        }
    }
    nearest
}

/// The distance to the [`nearest`] wall; infinite if there is none.
pub fn distance_m(walls: &[Wall], shape: &[Point]) -> f64 {
    nearest(walls, shape).map_or(f64::INFINITY, |(gap_m, _)| gap_m)
}

fn distance_to(shape: &[Point], point: Point) -> f64 {
    if shape.len() > 2 && encloses(shape, point) {
        return 0.0;
    }
    edges(shape).map(|(a, b)| point.distance_to_segment(a, b)).fold(f64::INFINITY, f64::min)
}

fn gap_m(one: &[Point], other: &[Point]) -> f64 {
    let from_corners = |of: &[Point], to: &[Point]| {
        of.iter().map(|&corner| distance_to(to, corner)).fold(f64::INFINITY, f64::min)
    };
    let gap_m = from_corners(one, other).min(from_corners(other, one));
    let crosses = || edges(one).any(|side| edges(other).any(|across| cross(side, across)));
    if gap_m < TOUCH_M || crosses() { 0.0 } else { gap_m }
}

fn cross((a, b): (Point, Point), (c, d): (Point, Point)) -> bool {
    let (along_c, along_d) = ((b - a).dot(c - a), (b - a).dot(d - a));
    // Without this, rounding could make two pieces of one line cross.
    let is_abreast = along_c.max(along_d) >= 0.0 && along_c.min(along_d) <= (b - a).dot(b - a);
    is_abreast
        && (b - a).cross(c - a) * (b - a).cross(d - a) < 0.0
        && (d - c).cross(a - c) * (d - c).cross(b - c) < 0.0
}

impl Survey<'_> {
    /// The distance to the nearest wall, or `reach_m` if none is nearer. It is 0 inside a wall.
    pub fn clearance_m(&self, point: Point, reach_m: f64) -> f64 {
        self.clearance_round_m(&[point], reach_m)
    }

    /// The same for a segment, or for a solid polygon such as an object that is being pushed.
    pub fn clearance_round_m(&self, corners: &[Point], reach_m: f64) -> f64 {
        let Some(&first) = corners.first() else { return reach_m };
        let middle = first.lerp(corners[corners.len() / 2], 0.5);
        let radius_m = corners.iter().map(|corner| corner.distance(middle)).fold(0.0, f64::max);
        distance_m(&self.walls_near(middle, radius_m + reach_m), corners).min(reach_m)
    }

    /// Whether a point is in no wall, and on none.
    pub fn is_open(&self, point: Point) -> bool {
        self.clearance_m(point, 10.0 * TOUCH_M) > 0.0
    }

    /// Every wall within `reach_m` of a point, and some that are a little further.
    pub(super) fn walls_near(&self, point: Point, reach_m: f64) -> Vec<Wall> {
        let (maps, mut walls) = (self.maps, Vec::new());
        let mut add_cells = |name, grid: &Grid, blocks: &dyn Fn(Cell) -> bool| {
            let blocked = grid.cells_near(point, reach_m).filter(|&cell| blocks(cell));
            walls.extend(blocked.map(|cell| Wall::of_cell(name, grid, grid.column_row(cell))));
        };
        if let Some(map) = &maps.occupancy {
            add_cells("a wall", &map.grid, &|cell| maps.rules.blocks(map.get(cell)));
        }
        if let Some(mask) = &maps.keepout {
            add_cells("a keep-out zone", &mask.grid, &|cell| mask.get(cell) >= KEEP_OUT);
        }
        if let Some((terrain, relief)) = maps.elevation.as_ref().zip(self.relief.as_ref()) {
            let grid = &terrain.grid;
            if !maps.allow_unseen_ground {
                let is_gap = |cell| maps.is_gap(cell) && !self.trodden.contains(&cell);
                add_cells("ground without a height", grid, &is_gap);
            }
            for cell in grid.cells_near(point, reach_m) {
                for (axis, side) in
                    [(Axis::Row, [(1, 0), (1, 1)]), (Axis::Column, [(0, 1), (1, 1)])]
                {
                    if relief.has_step_after(cell, axis) {
                        walls.push(Wall::new(
                            "a step or a drop",
                            grid,
                            grid.column_row(cell),
                            &side,
                        ));
                    }
                }
            }
        }
        if self.is_fenced {
            walls.extend(self.fence_near(point, reach_m));
        }
        walls
    }

    pub(super) fn is_near_edge(&self, place: Point) -> bool {
        let radius_m = self.robot.radius_m;
        distance_m(&self.fence_near(place, radius_m), &[place]) < radius_m
    }

    /// The cells just outside each map, but for those whose centres are on another.
    fn fence_near(&self, point: Point, reach_m: f64) -> Vec<Wall> {
        let mut fence = Vec::new();
        for area in self.areas() {
            let (at, width, height) = (area.in_cells(point), area.width as i32, area.height as i32);
            let within = |at: f64, cell_m: f64, count: i32| {
                let line = |offset_m: f64| (at + offset_m / cell_m).floor() as i32;
                line(-reach_m).max(-1)..=line(reach_m).min(count)
            };
            let (columns, rows) =
                (within(at.x, area.cell_x_m, width), within(at.y, area.cell_y_m, height));
            let sides = [-1, width].into_iter().filter(|x| columns.contains(x));
            let ends = [-1, height].into_iter().filter(|y| rows.contains(y));
            let ring = (sides.flat_map(|x| rows.clone().map(move |y| (x, y))))
                .chain(ends.flat_map(|y| columns.clone().map(move |x| (x, y))));
            let cells = ring.map(|column_row| Wall::of_cell(EDGE, &area, column_row));
            fence.extend(cells.filter(|wall| !self.contains(wall.middle)));
        }
        fence
    }

    /// The cells without a height that lie under a robot at its start or may come very near
    /// to it, and the rest of each such gap that is small enough to be its blind spot.
    pub(super) fn gaps_under(&self, start: Position) -> Vec<Cell> {
        let terrain = self.maps.elevation.as_ref().filter(|_| self.relief.is_some());
        let Some(terrain) = terrain else { return Vec::new() };
        let (grid, radius_m) = (&terrain.grid, self.robot.radius_m);
        let near_m = grid.cell_x_m.hypot(grid.cell_y_m) / 2.0 + TRODDEN_M;
        let outline = self.robot.footprint.as_ref().filter(|_| start.yaw.is_some());
        let body: Option<Vec<Point>> = outline.map(|outline| outline.at(start.pose()).collect());
        let from_start_m = |cell| grid.centre(cell).distance(start.point);
        let from_body_m = |cell| {
            body.as_ref()
                .map_or(from_start_m(cell) - radius_m, |body| distance_to(body, grid.centre(cell)))
        };
        let is_gap = |cell: &Cell| self.maps.is_gap(*cell);
        let near = grid.cells_near(start.point, radius_m + near_m).filter(is_gap);
        let mut under: Vec<Cell> = near.filter(|&cell| from_body_m(cell) < near_m).collect();

        let mut seen = FxHashSet::default();
        for first in under.clone() {
            let (mut open, mut gap, mut is_small) = (vec![first], Vec::new(), true);
            while let Some(cell) = open.pop() {
                if from_start_m(cell) > BLIND_RADII * radius_m {
                    is_small = false;
                } else if seen.insert(cell) {
                    gap.push(cell);
                    let beside = Direction::STRAIGHT.map(|way| grid.neighbour(cell, way));
                    open.extend(beside.into_iter().flatten().filter(is_gap));
                }
            }
            under.extend(gap.into_iter().filter(|_| is_small));
        }
        under
    }
}
