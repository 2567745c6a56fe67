//! The cells that an index covers, in the order of its rows and of the targets within a row.

use rustc_hash::FxHashMap;

use crate::map::{Cell, Direction};
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::CellGraph;

#[derive(Debug, Default)]
pub struct Order {
    cells: Vec<Cell>,
    ranks: FxHashMap<Cell, u32>,
}

impl Order {
    /// Every cell that has a move out of it or into it, in depth-first preorder; or `None` if there
    /// are more than `most`.
    pub fn depth_first(
        graph: &CellGraph,
        most: usize,
        budget: &Budget,
    ) -> Result<Option<Self>, Failure> {
        let (mut order, mut stack) = (Self::default(), Vec::new());
        for root in graph.grid.cells() {
            if root.0.is_multiple_of(1024) {
                budget.check()?;
            }
            stack.extend((graph.moves(root) != 0).then_some(root));
            while let Some(cell) = stack.pop() {
                if !order.push(cell) {
                    continue;
                }
                if order.cells.len() > most {
                    return Ok(None);
                }
                let top = stack.len();
                let moves = Direction::each_in(graph.moves(cell));
                stack.extend(moves.map(|direction| graph.grid.step(cell, direction)));
                // Straight moves first, so that the order sweeps the ground and leaves no gaps.
                stack[top..].reverse();
            }
        }
        Ok(Some(order))
    }

    /// Gives a cell the next rank, unless it has one, and says whether it did.
    pub(super) fn push(&mut self, cell: Cell) -> bool {
        let next = self.cells.len() as u32;
        let is_new = *self.ranks.entry(cell).or_insert(next) == next;
        self.cells.extend(is_new.then_some(cell));
        is_new
    }

    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    #[inline]
    pub fn rank(&self, cell: Cell) -> Option<u32> {
        self.ranks.get(&cell).copied()
    }
}
