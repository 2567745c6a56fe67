//! A flood backwards from the goal, which finds out early that the goal is cut off.
//!
//! A* learns that only after visiting everything that the start leads to. The ground that leads to
//! a goal on a knoll or in a closed room is far smaller, so the search runs this slowly beside it.

use std::collections::VecDeque;

use super::Held;
use super::bound::HeldLayer;
use super::cell_set::CellSet;
use crate::map::{Cell, Direction};
use crate::pickup::Query;
use crate::site::CellGraph;

pub struct Probe<'a> {
    graph: &'a CellGraph,
    query: &'a Query,
    layers: &'a [HeldLayer<'a>],
    stand_cells: &'a CellSet,
    seen: Vec<Option<CellSet>>,
    frontier: VecDeque<(Cell, Held)>,
    given_up: bool,
}

impl<'a> Probe<'a> {
    pub fn new(
        graph: &'a CellGraph,
        query: &'a Query,
        layers: &'a [HeldLayer<'a>],
        stand_cells: &'a CellSet,
    ) -> Self {
        let (seen, frontier) = (vec![None; layers.len()], VecDeque::new());
        // Tight cells are slow to flood, and matter only to a route that starts in one.
        let given_up = graph.is_tight(query.start);
        let mut probe = Self { graph, query, layers, stand_cells, seen, frontier, given_up };
        probe.visit(query.goal, (layers.len() - 1) as Held);
        probe
    }

    /// Floods up to `cells` more cells, and says whether it is now proved that no route exists.
    pub fn proves_no_route(&mut self, cells: usize) -> bool {
        for _ in 0..cells {
            if self.given_up {
                break;
            }
            let Some((cell, held)) = self.frontier.pop_front() else { return true };
            self.step_back(cell, held);
            if self.stand_cells.contains(cell) {
                for stand in self.query.stands.iter().filter(|stand| stand.cell == cell) {
                    self.visit(cell, held & !(1 << stand.kind));
                }
            }
        }
        false
    }

    fn step_back(&mut self, to: Cell, held: Held) {
        let (graph, climb) = (self.graph, &self.layers[usize::from(held)].climb);
        for direction in Direction::ALL {
            if let Some(from) = graph.grid.neighbour(to, direction.opposite())
                && !self.seen[usize::from(held)].as_ref().is_some_and(|seen| seen.contains(from))
                && graph.is_clear(from)
                && graph.moves(from) >> direction.index() & 1 == 1
                && climb.allows(graph, from, to, direction, graph.rise_m(from, to))
            {
                self.visit(from, held);
            }
        }
    }

    fn visit(&mut self, cell: Cell, held: Held) {
        let seen = &mut self.seen[usize::from(held)];
        if seen.get_or_insert_with(|| CellSet::empty(&self.graph.grid)).insert(cell) {
            self.frontier.push_back((cell, held));
            self.given_up |= (cell, held) == (self.query.start, 0);
        }
    }
}
