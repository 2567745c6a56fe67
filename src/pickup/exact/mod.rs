//! The default algorithm: one A* over (cell, kinds held).
//!
//! Each set of kinds held is a *layer*: a copy of the ground with its own mass and climb limit.
//! Taking an object is an edge from one layer to the next. [`ticks`] puts costs into integers in
//! which equally good routes tie exactly, and [`bound`] estimates what is left to pay, more closely
//! once there are [`landmarks`]. On a level floor the search [`jumps`] instead, and needs none.

mod bound;
mod cell_set;
mod jumps;
mod labels;
mod landmarks;
mod probe;
mod search;
mod sweep;
#[cfg(test)]
mod tests;
mod ticks;
mod tiling;

use std::sync::OnceLock;

use parking_lot::Mutex;

use self::bound::Bound;
use self::jumps::{Floor, Jumps};
use self::landmarks::Landmarks;
use self::search::{Scratch, Search};
use self::ticks::Ticks;
use super::{Query, Walk};
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::CellGraph;

/// Scratch space larger than this is given back after its query.
const MOST_LABELS_KEPT: usize = 4_000_000;

#[derive(Debug)]
pub struct Exact {
    ticks: Ticks,
    floor: OnceLock<Floor>,
    landmarks: OnceLock<Landmarks>,
    spare: Mutex<Vec<Scratch>>,
}

/// The kinds held, a bit each; also the number of a layer.
type Held = u8;

impl Exact {
    pub fn new(graph: &CellGraph) -> Self {
        let (floor, landmarks) = (OnceLock::new(), OnceLock::new());
        Self { ticks: Ticks::new(graph), floor, landmarks, spare: Mutex::default() }
    }

    pub fn prepare(&self, graph: &CellGraph, budget: &Budget) -> Result<(), Failure> {
        if self.floor(graph, budget)?.is_none() {
            made(&self.landmarks, || Landmarks::new(graph, &self.ticks, budget))?;
        }
        Ok(())
    }

    /// The least-energy walk, or `None` if there is none.
    pub fn search(
        &self,
        graph: &CellGraph,
        query: &Query,
        budget: &Budget,
    ) -> Result<Option<Walk>, Failure> {
        let ticks = &self.ticks;
        // The tables leave out tight cells, which only a route that starts in one can use.
        let landmarks = self.landmarks.get().filter(|_| !graph.is_tight(query.start));
        let bound = &Bound::new(graph, ticks, landmarks, query, budget)?;
        let jumps = self.jumps(graph, query, budget)?;
        let mut scratch = self.spare.lock().pop().unwrap_or_default();
        let walk =
            Search { graph, ticks, query, bound, jumps: jumps.as_ref(), scratch: &mut scratch }
                .run(budget);
        if scratch.labels.len() <= MOST_LABELS_KEPT {
            self.spare.lock().push(scratch);
        }
        walk
    }

    /// Laying out the floor takes one pass over the map. That is less than a long search without
    /// jumps, and more than a short one.
    fn jumps(
        &self,
        graph: &CellGraph,
        query: &Query,
        budget: &Budget,
    ) -> Result<Option<Jumps<'_>>, Failure> {
        let targets = query.stands.iter().map(|stand| stand.cell).chain([query.goal]);
        let targets: Vec<_> = targets.map(|cell| graph.grid.column_row(cell)).collect();
        let (column, row) = graph.grid.column_row(query.start);
        let is_near = |&(x, y): &(i32, i32)| {
            (x.abs_diff(column).max(y.abs_diff(row)) as usize) < graph.grid.len().isqrt() / 4
        };
        if self.floor.get().is_none() && targets.iter().all(is_near) {
            return Ok(None);
        }
        Ok(self.floor(graph, budget)?.map(|floor| Jumps::new(floor, &targets)))
    }

    /// `None` unless the ground is level, and of one friction and speed.
    fn floor(&self, graph: &CellGraph, budget: &Budget) -> Result<Option<&Floor>, Failure> {
        graph.site.is_uniform().then(|| made(&self.floor, || Floor::new(graph, budget))).transpose()
    }
}

/// Never waits for another thread, whose budget may be a longer one.
fn made<T>(slot: &OnceLock<T>, make: impl FnOnce() -> Result<T, Failure>) -> Result<&T, Failure> {
    match slot.get() {
        Some(value) => Ok(value),
        None => make().map(|value| slot.get_or_init(|| value)),
    }
}
