//! The A* itself.

use super::Held;
use super::bound::Bound;
use super::cell_set::CellSet;
use super::jumps::Jumps;
use super::labels::{Arrival, Labels};
use super::probe::Probe;
use super::ticks::{Spot, Ticks};
use crate::map::{Cell, Direction};
use crate::pickup::{Pickup, Query, Walk};
use crate::plan::{Failure, Status};
use crate::search::{Budget, RadixHeap};
use crate::site::CellGraph;

/// Eight bytes each.
const MOST_LABELS: usize = 150_000_000;
/// Expansions between looks at the budget. One that jumps can scan much of the map.
const STEPS_PER_POLL: usize = 1024;
const JUMPS_PER_POLL: usize = 16;
/// The cells that the probe floods at each of those looks.
const PROBED_PER_POLL: usize = 48;

#[derive(Debug, Default)]
pub struct Scratch {
    pub labels: Labels,
    open: RadixHeap<(Cell, Held)>,
}

pub struct Search<'a> {
    pub graph: &'a CellGraph,
    pub ticks: &'a Ticks,
    pub query: &'a Query,
    pub bound: &'a Bound<'a>,
    pub jumps: Option<&'a Jumps<'a>>,
    pub scratch: &'a mut Scratch,
}

impl Search<'_> {
    pub fn run(&mut self, budget: &Budget) -> Result<Option<Walk>, Failure> {
        let (graph, query, layers) = (self.graph, self.query, &self.bound.layers);
        self.scratch.labels.reset(graph.grid.len(), layers.len());
        self.scratch.open.clear();
        let everything = (layers.len() - 1) as Held;
        let mut stand_cells = CellSet::empty(&graph.grid);
        for stand in &query.stands {
            stand_cells.insert(stand.cell);
        }
        let mut probe = Probe::new(graph, query, layers, &stand_cells);
        self.reach(self.bound.start, 0, 0, Arrival::Taking(0));

        let mut until_poll = 0;
        while let Some((_, (cell, held))) = self.scratch.open.pop() {
            let Some(cost) = self.scratch.labels.close(cell, held) else { continue };
            if cell == query.goal && held == everything {
                return Ok(Some(self.walk_back(everything)));
            }
            if until_poll == 0 {
                until_poll = if self.jumps.is_some() { JUMPS_PER_POLL } else { STEPS_PER_POLL };
                self.check_resources(budget)?;
                if probe.proves_no_route(PROBED_PER_POLL) {
                    break;
                }
            }
            until_poll -= 1;
            let here = self.ticks.spot(graph, cell);
            if !self.jumps.is_some_and(|jumps| self.jump_from(jumps, here, held, cost)) {
                self.step_from(here, held, cost);
            }
            if stand_cells.contains(cell) {
                self.take_at(here, held, cost);
            }
        }
        Ok(None)
    }

    fn check_resources(&self, budget: &Budget) -> Result<(), Failure> {
        if self.scratch.labels.len() > MOST_LABELS {
            return Err(Status::Timeout.because(
                "the search outgrew its memory; use fewer kinds of object or a smaller map",
            ));
        }
        budget.check()
    }

    #[inline]
    fn step_from(&mut self, here: Spot, held: Held, cost: u64) {
        let (graph, layer) = (self.graph, &self.bound.layers[usize::from(held)]);
        // Most neighbours are too steep, or were reached too cheaply to improve on. Sorting them
        // out without a branch each is what makes an expansion fast.
        let around = graph.offsets().map(|offset| Cell(here.cell.0.wrapping_add(offset)));
        let promising =
            self.scratch.labels.dearer_than(around, held, layer.least.0.map(|least| cost + least));
        let possible = graph.moves(here.cell) & !layer.climb.rules_out(graph, here.cell, around);
        for direction in Direction::each_in(possible & promising) {
            let there = self.ticks.step(graph, here, direction);
            let rise_m = graph.rise_m(here.cell, there.cell);
            if layer.climb.allows(graph, here.cell, there.cell, direction, rise_m) {
                let traction = self.ticks.traction(graph, here, there, direction);
                let idle =
                    self.bound.idle_cost(direction, rise_m, graph.slowness(here.cell, there.cell));
                let cost = cost + layer.weight * traction + idle;
                self.reach(there, held, cost, Arrival::Moving(direction));
            }
        }
    }

    /// Says whether jumps apply here.
    fn jump_from(&mut self, jumps: &Jumps, here: Spot, held: Held, cost: u64) -> bool {
        let (graph, layer) = (self.graph, &self.bound.layers[usize::from(held)]);
        let arrival = match self.scratch.labels.arrival(here.cell, held) {
            Arrival::Moving(direction) => Some(direction),
            Arrival::Taking(_) => None,
        };
        let Some(onward) = jumps.from(here, arrival) else { return false };
        for (direction, moves) in onward {
            let offset = graph.offsets()[direction.index()].wrapping_mul(moves);
            let there = self.ticks.spot(graph, Cell(here.cell.0.wrapping_add(offset)));
            // An overloaded robot cannot even hold its speed on the level.
            if layer.climb.allows(graph, here.cell, there.cell, direction, 0.0) {
                let cost = cost + u64::from(moves) * layer.least.0[direction.index()];
                self.reach(there, held, cost, Arrival::Moving(direction));
            }
        }
        true
    }

    fn take_at(&mut self, here: Spot, held: Held, cost: u64) {
        for stand in self
            .query
            .stands
            .iter()
            .filter(|stand| stand.cell == here.cell && held >> stand.kind & 1 == 0)
        {
            let cost = cost + self.bound.fee(stand.kind, here);
            self.reach(here, held | 1 << stand.kind, cost, Arrival::Taking(stand.kind));
        }
    }

    #[inline]
    fn reach(&mut self, spot: Spot, held: Held, cost: u64, arrival: Arrival) {
        if self.scratch.labels.improve(spot.cell, held, cost, arrival)
            && let Some(total) = self.bound.total(spot, held, cost)
        {
            self.scratch.open.push(total, (spot.cell, held));
        }
    }

    fn walk_back(&mut self, mut held: Held) -> Walk {
        let mut cell = self.query.goal;
        let mut walk = Walk { cells: vec![cell], pickups: Vec::new() };
        while (cell, held) != (self.query.start, 0) {
            match self.scratch.labels.arrival(cell, held) {
                Arrival::Moving(direction) => {
                    // A jump began at the first cell whose label accounts for the cost.
                    let least = self.bound.layers[usize::from(held)].least.0[direction.index()];
                    let mut cost = self.scratch.labels.cost(cell, held);
                    loop {
                        cell = self.graph.grid.step(cell, direction.opposite());
                        walk.cells.push(cell);
                        cost -= least;
                        if self.scratch.labels.cost(cell, held) <= cost {
                            break;
                        }
                    }
                }
                Arrival::Taking(kind) => {
                    held &= !(1 << kind);
                    let stand = self
                        .query
                        .stands
                        .iter()
                        .find(|stand| stand.cell == cell && stand.kind == kind);
                    let from_end = walk.cells.len();
                    walk.pickups.extend(stand.map(|stand| Pickup {
                        kind,
                        index: stand.index,
                        path_index: from_end,
                    }));
                }
            }
        }
        walk.cells.reverse();
        walk.pickups.reverse();
        walk.pickups
            .iter_mut()
            .for_each(|pickup| pickup.path_index = walk.cells.len() - pickup.path_index);
        walk
    }
}
