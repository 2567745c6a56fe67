//! Searches of the whole map at one climb limit, from which [`super::landmarks`] are made.

use super::cell_set::CellSet;
use super::ticks::Ticks;
use crate::map::{Cell, Direction};
use crate::plan::Failure;
use crate::search::{Budget, RadixHeap};
use crate::site::{CellGraph, Climb};

/// Greater distances are cut down to this, which weakens a bound and keeps it true.
pub const FAR: i32 = (1 << 30) - 1;
/// More than `FAR` above every distance, so a difference shows when only one cell was reached.
pub const UNREACHED: i32 = i32::MAX;
const CELLS_PER_POLL: usize = 1 << 14;
const HUBS_TRIED: usize = 7;

/// Whether a search follows the moves or goes against them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Out,
    Back,
}

/// The moves between clear cells. Tight ones are slow to work out, and no route re-enters them.
pub struct Moves<'a> {
    graph: &'a CellGraph,
    /// Per [`Way`] and cell, the directions in which a search goes on.
    masks: [Vec<u8>; 2],
}

impl<'a> Moves<'a> {
    pub fn new(graph: &'a CellGraph, climb: &Climb, budget: &Budget) -> Result<Self, Failure> {
        let grid = &graph.grid;
        let (mut out, mut back) = (vec![0; grid.len()], vec![0; grid.len()]);
        for from in grid.cells() {
            if from.0.is_multiple_of(1024) {
                budget.check()?;
            }
            for direction in
                Direction::each_in(if graph.is_clear(from) { graph.moves(from) } else { 0 })
            {
                let to = grid.step(from, direction);
                let allowed = climb.allows(graph, from, to, direction, graph.rise_m(from, to));
                out[from.index()] |= u8::from(allowed) << direction.index();
                back[to.index()] |= u8::from(allowed) << direction.opposite().index();
            }
        }
        Ok(Self { graph, masks: [out, back] })
    }

    /// The cells that a well-connected cell leads to, and those that lead to it.
    pub fn mainland(&self, budget: &Budget) -> Result<[CellSet; 2], Failure> {
        let grid = &self.graph.grid;
        let size = |sets: &[CellSet; 2]| sets[0].count().min(sets[1].count());
        let mut best = [CellSet::empty(grid), CellSet::empty(grid)];
        for attempt in 0..HUBS_TRIED {
            // Steps of the golden ratio spread over the map whatever its width.
            let first = ((0.37 + 0.618_034 * attempt as f64).fract() * grid.len() as f64) as u32;
            let has_moves = |cell: &Cell| self.masks.iter().all(|masks| masks[cell.index()] != 0);
            let Some(hub) = (first..grid.len() as u32).map(Cell).find(has_moves) else { continue };
            let sets = [self.flood(hub, Way::Out, budget)?, self.flood(hub, Way::Back, budget)?];
            best = std::cmp::max_by_key(best, sets, size);
            if size(&best) > grid.len() / 3 {
                break;
            }
        }
        Ok(best)
    }

    fn flood(&self, source: Cell, way: Way, budget: &Budget) -> Result<CellSet, Failure> {
        let grid = &self.graph.grid;
        let (mut seen, mut open, mut visited) = (CellSet::empty(grid), vec![source], 0_usize);
        seen.insert(source);
        while let Some(cell) = open.pop() {
            visited += 1;
            if visited.is_multiple_of(CELLS_PER_POLL) {
                budget.check()?;
            }
            let onward = Direction::each_in(self.masks[way as usize][cell.index()]);
            open.extend(onward.map(|to| grid.step(cell, to)).filter(|&next| seen.insert(next)));
        }
        Ok(seen)
    }

    /// The least traction between `source` and every cell, by Dijkstra's algorithm.
    pub fn sweep(
        &self,
        ticks: &Ticks,
        source: Cell,
        way: Way,
        budget: &Budget,
    ) -> Result<Vec<i32>, Failure> {
        let (graph, masks) = (self.graph, &self.masks[way as usize]);
        // Cells that differ by less than any move costs may be settled in any order.
        let coarseness = ticks.least.0.iter().min().map_or(0, |least| least.ilog2());
        let least = ticks.least.0.map(|least| least.min(FAR as u64) as i32);
        let offsets = graph.offsets();
        let (mut table, mut open) = (vec![UNREACHED; graph.grid.len()], RadixHeap::default());
        table[source.index()] = 0;
        open.push(0, (source, 0));
        let mut settled = 0_usize;
        while let Some((_, (cell, distance))) = open.pop() {
            if distance != table[cell.index()] {
                continue;
            }
            settled += 1;
            if settled.is_multiple_of(CELLS_PER_POLL) {
                budget.check()?;
            }
            let promising = (0..8).fold(0, |mask, i| {
                let known = table.get(cell.0.wrapping_add(offsets[i]) as usize).unwrap_or(&0);
                mask | u8::from(*known > (distance + least[i]).min(FAR)) << i
            });
            let here = ticks.spot(graph, cell);
            for direction in Direction::each_in(masks[cell.index()] & promising) {
                let there = ticks.step(graph, here, direction);
                let (from, to) = if way == Way::Out { (here, there) } else { (there, here) };
                let traction = ticks.traction(graph, from, to, direction);
                let onward = (distance as u64 + traction).min(FAR as u64) as i32;
                if onward < table[there.cell.index()] {
                    table[there.cell.index()] = onward;
                    open.push(onward as u64 >> coarseness, (there.cell, onward));
                }
            }
        }
        Ok(table)
    }
}
