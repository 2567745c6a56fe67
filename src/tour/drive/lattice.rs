//! Points spread over the map, each joined to its sixteen neighbours by straight lines.
//!
//! A point that is too near a wall moves aside within its cell, which opens most narrow passages.
//! Walls are tested exactly, and slopes only at a few places on each line.

use rayon::prelude::*;

use super::rules::Rules;
use crate::geometry::Point;
use crate::map::{Cell, Grid};
use crate::plan::Failure;
use crate::search::Budget;

/// Opposite steps are neighbours in this list.
#[rustfmt::skip]
const STEPS: [(i32, i32); 16] = [
    (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1),
    (2, 1), (-2, -1), (1, 2), (-1, -2), (2, -1), (-2, 1), (1, -2), (-1, 2),
];

pub struct Lattice {
    pub grid: Grid,
    /// Per cell: its point, if the vehicle fits there.
    pub points: Vec<Option<Point>>,
    /// Per cell and step: the cost of coming from that neighbour.
    entries: Vec<[f32; 16]>,
}

impl Lattice {
    pub fn new(rules: &Rules, area: Grid, cells: f64, budget: &Budget) -> Result<Self, Failure> {
        let grid = lay(area, cells);
        let spots: Vec<Option<(Point, f64)>> = (0..grid.len() as u32)
            .into_par_iter()
            .map(|cell| budget.check().map(|()| spot(rules, &grid, Cell(cell))))
            .collect::<Result<_, _>>()?;
        let entries = (0..grid.len() as u32).into_par_iter().map(|cell| {
            let Some((to, to_room_m)) = spots[cell as usize] else {
                return Ok([f32::INFINITY; 16]);
            };
            budget.check()?;
            Ok(STEPS.map(|step| {
                let cost = grid.shifted(Cell(cell), step).and_then(|before| {
                    let (from, from_room_m) = spots[before.index()]?;
                    let room_m = (from_room_m + to_room_m - from.distance(to)) / 2.0;
                    (room_m > rules.disc_m || rules.clears_walls(from, to)).then_some(())?;
                    estimate(rules, from, to)
                });
                cost.map_or(f32::INFINITY, |cost| cost as f32)
            }))
        });
        let entries = entries.collect::<Result<_, Failure>>()?;
        Ok(Self {
            grid,
            points: spots.iter().map(|spot| Some(spot.as_ref()?.0)).collect(),
            entries,
        })
    }

    pub fn spacing_m(&self) -> f64 {
        self.grid.cell_x_m.max(self.grid.cell_y_m)
    }

    /// The cells from which a line leads here, with its cost.
    pub fn entries(&self, cell: Cell) -> impl Iterator<Item = (Cell, f32)> {
        let width = self.grid.width as i32;
        let lines = STEPS.into_iter().zip(self.entries[cell.index()]);
        lines
            .filter(|(_, cost)| cost.is_finite())
            .map(move |((x, y), cost)| (Cell(cell.0.wrapping_add_signed(y * width + x)), cost))
    }

    /// The cells to which a line leads from here.
    pub fn exits(&self, cell: Cell) -> impl Iterator<Item = (Cell, f32)> {
        STEPS.into_iter().enumerate().filter_map(move |(index, step)| {
            let next = self.grid.shifted(cell, step)?;
            Some((next, self.entries[next.index()][index ^ 1])).filter(|exit| exit.1.is_finite())
        })
    }

    /// The points around a place that a line joins to it, in one direction or the other.
    pub fn links(&self, rules: &Rules, at: Point, leaving: bool) -> Vec<(Cell, f64)> {
        let reach = 2 + (rules.robot.radius_m / self.spacing_m()).min(6.0) as i32;
        let steps = (-reach..=reach).flat_map(|x| (-reach..=reach).map(move |y| (x, y)));
        let link = |step| {
            let cell = self.grid.shifted(self.grid.cell_at(at)?, step)?;
            let point = self.points[cell.index()]?;
            let (from, to) = if leaving { (at, point) } else { (point, at) };
            Some((cell, line(rules, from, to)?))
        };
        steps.filter_map(link).collect()
    }
}

/// About what a straight line costs, if it seems passable.
pub fn line(rules: &Rules, from: Point, to: Point) -> Option<f64> {
    rules.clears_walls(from, to).then(|| estimate(rules, from, to))?
}

fn estimate(rules: &Rules, from: Point, to: Point) -> Option<f64> {
    let (course, run_m) = (rules.course, from.distance(to));
    let parts = match course.site.grid().filter(|_| !rules.is_even) {
        Some(area) => (run_m / area.cell_x_m.min(area.cell_y_m)).ceil().clamp(1.0, 4.0),
        None => 1.0,
    };
    let at = |part: u32| from.lerp(to, f64::from(part) / parts);
    let energies = (0..parts as u32).map(|i| course.cruise_j(at(i), at(i + 1), run_m / parts));
    Some(rules.cost(run_m, energies.sum::<Option<f64>>()?))
}

/// About so many cells. Where they are finer than the map's, one is in the middle of each of those.
pub fn lay(area: Grid, cells: f64) -> Grid {
    let size = area.size_m();
    let wanted_m = (size.x * size.y / cells).sqrt();
    let count = |own: usize, own_m: f64| match own_m / wanted_m {
        parts if parts >= 1.0 => own * (parts as usize | 1),
        parts => (own as f64 * parts).ceil() as usize,
    };
    let (width, height) = (count(area.width, area.cell_x_m), count(area.height, area.cell_y_m));
    let (cell_x_m, cell_y_m) = (size.x / width as f64, size.y / height as f64);
    Grid { width, height, cell_x_m, cell_y_m, ..area }
}

/// A cell's point, and a lower bound on its clearance.
fn spot(rules: &Rules, grid: &Grid, cell: Cell) -> Option<(Point, f64)> {
    let (radius_m, side_m) = (rules.disc_m, grid.cell_x_m.max(grid.cell_y_m));
    let site = rules.course.site;
    let reach_m = if site.has_walls() { radius_m + 1.2 * side_m } else { f64::INFINITY };
    let measured = |at: Point| (at, site.clearance_m(at, reach_m));
    let usable = |&(at, room_m): &(Point, f64)| room_m > radius_m + 1e-6 || rules.fits(at);
    let on_ground = |at: Point| rules.course.is_on_ground(at);
    let centre = measured(grid.centre(cell));
    if centre.1 + side_m / 2.0 < radius_m {
        return None;
    } else if usable(&centre) && on_ground(centre.0) {
        return Some(centre);
    }
    let middle = grid.in_cells(centre.0);
    let aside = STEPS[..8]
        .iter()
        .map(|&(x, y)| grid.point_at(middle + Point::new(x.into(), y.into()) * 0.35));
    let best = aside.filter(|&at| on_ground(at)).map(measured).max_by(|a, b| a.1.total_cmp(&b.1));
    best.filter(usable)
}
