//! Tables of traction to and from a few cells at the map's edge, for a few climb limits.
//!
//! By the triangle inequality, no route from `a` to `b` has less traction than
//! `table[b] - table[a]`. Traction in ticks does not depend on the load, and a heavier robot has
//! only fewer moves, so the tables made for one mass hold for every greater one.

use rayon::prelude::*;

use super::cell_set::CellSet;
use super::sweep::{FAR, Moves, UNREACHED, Way};
use super::ticks::{Spot, Ticks};
use super::tiling::Tiling;
use crate::map::{Cell, Direction, Grid};
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::{CellGraph, Climb};

/// A bigger map gets fewer tables.
const MOST_BYTES: usize = 512 << 20;
const MOST_LEVELS: usize = 8;
/// Each level rules out about this much more of the uphill moves than the one before.
const SHARE_PER_LEVEL: f64 = 0.1;
/// The places of the landmarks, as shares of the map's width and height, the best first.
const PLACES: [(f64, f64); 8] =
    [(0., 0.), (1., 1.), (0., 1.), (1., 0.), (0.5, 0.), (0.5, 1.), (0., 0.5), (1., 0.5)];

/// Some of a level's tables, a bit each.
pub type Choice = u16;

/// By rising mass.
#[derive(Debug, Default)]
pub struct Landmarks(Vec<Level>);

#[derive(Debug)]
pub struct Level {
    mass_kg: f64,
    tiling: Tiling,
    tables: Vec<Vec<i32>>,
}

impl Landmarks {
    pub fn new(graph: &CellGraph, ticks: &Ticks, budget: &Budget) -> Result<Self, Failure> {
        let pairs = MOST_BYTES / (2 * size_of::<i32>() * graph.grid.len());
        if pairs == 0 {
            return Ok(Self::default());
        }
        let masses_kg = level_masses_kg(graph, ticks, (pairs / 4).clamp(1, MOST_LEVELS));
        let places = &PLACES[..(pairs / masses_kg.len()).min(PLACES.len())];
        let level = |mass_kg| Level::new(graph, ticks, mass_kg, places, budget);
        masses_kg.into_par_iter().map(level).collect::<Result<_, _>>().map(Self)
    }

    /// The tightest level that holds for this mass.
    pub fn level(&self, mass_kg: f64) -> Option<&Level> {
        self.0.iter().rfind(|level| level.mass_kg <= mass_kg)
    }
}

impl Level {
    fn new(
        graph: &CellGraph,
        ticks: &Ticks,
        mass_kg: f64,
        places: &[(f64, f64)],
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let moves = Moves::new(graph, &Climb::new(graph, mass_kg, ticks.friction_range), budget)?;
        let [downstream, upstream] = moves.mainland(budget)?;
        let tiling = Tiling::new(&graph.grid);
        let table = |(&place, way)| {
            // A landmark in a pit, or one that nothing can climb to, would tell nothing.
            let among = if way == Way::Out { &upstream } else { &downstream };
            let landmark = nearest(&graph.grid, place, among);
            let signed = |ticks| if way == Way::Out { ticks } else { UNREACHED - ticks };
            Ok(tiling.arrange(&graph.grid, &moves.sweep(ticks, landmark, way, budget)?, signed))
        };
        let tables = places.par_iter().flat_map(|place| [(place, Way::Out), (place, Way::Back)]);
        Ok(Self { mass_kg, tiling, tables: tables.map(table).collect::<Result<_, Failure>>()? })
    }

    pub fn all(&self) -> Choice {
        Choice::MAX >> (Choice::BITS as usize - self.tables.len())
    }

    /// The `count` tables that give the highest bound between two cells.
    pub fn best(&self, from: Spot, to: Spot, count: usize) -> Choice {
        let [from, to] = [from, to].map(|spot| self.tiling.index(spot.column, spot.row));
        let mut gains = [(i32::MIN, 0); Choice::BITS as usize];
        for (number, table) in self.tables.iter().enumerate() {
            gains[number] = (table[to] - table[from], 1 << number);
        }
        gains.sort_unstable();
        gains.iter().rev().take(count).map(|(_, bit)| bit).sum()
    }

    /// No route between two clear cells has less traction than this; `None` if there is no route.
    #[inline]
    pub fn least_traction(&self, mut choice: Choice, from: Spot, to: Spot) -> Option<u64> {
        let [from, to] = [from, to].map(|spot| self.tiling.index(spot.column, spot.row));
        let mut least = 0;
        while choice != 0 {
            let table = &self.tables[choice.trailing_zeros() as usize];
            least = least.max(table[to] - table[from]);
            choice &= choice - 1;
        }
        (least <= FAR).then_some(least as u64)
    }
}

/// The empty robot's mass, then those at which it has lost equal shares of the map's uphill moves.
fn level_masses_kg(graph: &CellGraph, ticks: &Ticks, most: usize) -> Vec<f64> {
    let (grid, robot) = (&graph.grid, &graph.site.robot);
    let open = |mass_kg, moves: &[(Cell, Cell, Direction)]| {
        let climb = Climb::new(graph, mass_kg, ticks.friction_range);
        let allowed = |&&(from, to, direction): &&(_, _, _)| {
            climb.allows(graph, from, to, direction, graph.rise_m(from, to))
        };
        moves.iter().filter(allowed).count() as f64
    };
    let sample = grid.cells().step_by((grid.len() / 500) | 1).flat_map(|from| {
        Direction::each_in(graph.moves(from)).map(move |way| (from, grid.step(from, way), way))
    });
    let uphill: Vec<_> = sample.filter(|&(from, to, _)| graph.rise_m(from, to) > 0.0).collect();

    let heaviest_kg = robot.mass_kg + robot.max_payload_kg.min(1e6);
    let at_first = open(robot.mass_kg, &uphill);
    let lost = |mass_kg| (at_first - open(mass_kg, &uphill)) / at_first.max(1.0);
    let span = lost(heaviest_kg).min(SHARE_PER_LEVEL * MOST_LEVELS as f64);
    let levels = ((span / SHARE_PER_LEVEL).round() as usize).clamp(1, most);
    let mut masses_kg = vec![robot.mass_kg];
    for level in 1..levels {
        let (mut low_kg, mut high_kg) = (robot.mass_kg, heaviest_kg);
        while high_kg - low_kg > 0.01 {
            let middle_kg = low_kg.midpoint(high_kg);
            let is_light = lost(middle_kg) < span * level as f64 / levels as f64;
            *(if is_light { &mut low_kg } else { &mut high_kg }) = middle_kg;
        }
        masses_kg.push(high_kg);
    }
    masses_kg.dedup();
    masses_kg
}

fn nearest(grid: &Grid, place: (f64, f64), among: &CellSet) -> Cell {
    let (x, y) = ((place.0 * grid.width as f64) as i32, (place.1 * grid.height as f64) as i32);
    let distance = |&cell: &Cell| {
        let (column, row) = grid.column_row(cell);
        (column - x).abs() + (row - y).abs()
    };
    grid.cells().filter(|&cell| among.contains(cell)).min_by_key(distance).unwrap_or_default()
}
