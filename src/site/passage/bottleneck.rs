//! The place that closes a way: the tightest on the path that would take the least clearing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::geometry::Point;
use crate::map::{Cell, Direction, Grid};
use crate::search::Budget;
use crate::site::{Cause, Site};

/// The search has cells of this part of a block, unless there would be too many.
const PARTS: usize = 3;
const MOST_CELLS: usize = 4_000_000;
/// What a cell with no room at all costs, in open cells.
const WALL_PRICE: f64 = 1000.0;
/// How many times as much a wall costs that the remedy would not take away.
const OTHER_WALLS: f64 = 30.0;
/// Points across the path at which the width of a passage is looked for.
const ACROSS: i32 = 16;

pub struct Bottleneck {
    pub at: Point,
    cause: Cause,
    /// `None` where it is shut altogether.
    width_m: Option<f64>,
}

/// `relaxed` is the site with a remedy applied, if one is known to open a way.
pub fn find(
    site: &Site,
    relaxed: Option<&Site>,
    from: Point,
    to: Point,
    budget: &Budget,
) -> Option<Bottleneck> {
    let blocks = site.blocks()?;
    let parts = if blocks.len() * PARTS * PARTS <= MOST_CELLS { PARTS } else { 1 };
    let (cell_x_m, cell_y_m) = (blocks.cell_x_m / parts as f64, blocks.cell_y_m / parts as f64);
    let grid = Grid {
        width: blocks.width * parts,
        height: blocks.height * parts,
        cell_x_m,
        cell_y_m,
        ..blocks
    };
    let radius_m = site.robot.inscribed_m().max(1e-3);
    let room_m = |site: &Site, at| {
        if site.contains(at) && site.has_ground(at) { site.clearance_m(at, radius_m) } else { 0.0 }
    };
    let price = |cell| {
        let lack = |site| 1.0 - room_m(site, grid.centre(cell)) / radius_m;
        1.0 + WALL_PRICE * (lack(site) + OTHER_WALLS * relaxed.map_or(0.0, lack))
    };
    let path = cheapest_path(&grid, grid.cell_at(from)?, grid.cell_at(to)?, price, budget)?;
    let path: Vec<Point> = path.into_iter().map(|cell| grid.centre(cell)).collect();
    let tightest =
        (0..path.len()).min_by(|&a, &b| room_m(site, path[a]).total_cmp(&room_m(site, path[b])))?;

    let along = path[(tightest + PARTS).min(path.len() - 1)] - path[tightest.saturating_sub(PARTS)];
    let stride = Point::towards(along.heading()).left() * (cell_x_m / f64::from(ACROSS));
    let across = (-ACROSS..=ACROSS).map(|i| path[tightest] + stride * f64::from(i));
    let middle = across.max_by(|&a, &b| room_m(site, a).total_cmp(&room_m(site, b)))?;
    let is_passage = room_m(site, path[tightest]) > cell_x_m.min(radius_m / 2.0);
    let at = if is_passage { middle } else { path[tightest] };
    Some(Bottleneck {
        at,
        cause: site.walls.nearest(at, 2.0 * radius_m).unwrap_or(Cause::Gap),
        width_m: is_passage.then(|| 2.0 * room_m(site, at)),
    })
}

impl Bottleneck {
    pub fn describe(&self, site: &Site) -> String {
        let (at, wall, robot) = (self.at, self.cause.name(), &site.robot);
        let mut words = match self.width_m {
            None => format!("{wall} closes the way at {at}"),
            Some(width_m) => format!(
                "the passage at {at}, beside {wall}, is too narrow: about {width_m:.2} m, for a robot that is {:.2} m wide",
                2.0 * robot.half_width_m()
            ),
        };
        if let Some(step_m) = robot.max_step_m.filter(|_| self.cause == Cause::Step) {
            words += &format!("; the robot's max_step_m is {step_m}");
        }
        words
    }
}

/// A* over four neighbours. No `price` is under 1.
fn cheapest_path(
    grid: &Grid,
    start: Cell,
    goal: Cell,
    price: impl Fn(Cell) -> f64,
    budget: &Budget,
) -> Option<Vec<Cell>> {
    let (x, y) = grid.column_row(goal);
    let left = |cell| {
        let (column, row) = grid.column_row(cell);
        u64::from(column.abs_diff(x) + row.abs_diff(y))
    };
    // The price is that of the cell entered, so the first way into a cell is nearly the cheapest.
    let mut came_from = FxHashMap::from_iter([(start, start)]);
    let mut queue = BinaryHeap::from([Reverse((left(start), start))]);
    while let Some(Reverse((key, cell))) = queue.pop().filter(|_| !came_from.contains_key(&goal)) {
        if came_from.len() % 1024 == 0 && budget.is_spent() {
            return None;
        }
        for next in Direction::STRAIGHT.into_iter().filter_map(|way| grid.neighbour(cell, way)) {
            came_from.entry(next).or_insert_with(|| {
                queue.push(Reverse((key - left(cell) + price(next) as u64 + left(next), next)));
                cell
            });
        }
    }
    let back = |cell: &Cell| came_from.get(cell).copied().filter(|before| before != cell);
    let mut path: Vec<Cell> = std::iter::successors(Some(goal), back).collect();
    path.reverse();
    Some(path)
}
