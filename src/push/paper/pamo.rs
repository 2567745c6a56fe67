//! The paper's PAMO*: bi-objective A* over the robot's cell and the layout of the objects.
//!
//! Labels leave the queue by steps plus the distance to the goal among the walls, then by pushes.
//! So a label is dominated if its state, or the goal, was reached before with no more pushes, and
//! every walk found is on the front.

use std::collections::BTreeMap;

use crate::map::Cell;
use crate::push::layouts::{Layout, Layouts, Table};
use crate::push::meter::Meter;
use crate::push::puzzle::{Ending, Front, Puzzle, Walk};
use crate::search::Budget;

pub fn solve(puzzle: &Puzzle, budget: &Budget) -> Front {
    budget.report("searching", None, None);
    let mut meter = Meter::new(budget, puzzle.memory_bytes);
    let (mut search, mut front) = (Search::default(), Front::default());
    let outcome = search.run(puzzle, &mut meter, |walk| {
        if front.walks.is_empty() {
            front.first_plan_time = budget.elapsed();
            budget.report("searching", Some(f64::from(walk.steps)), None);
        }
        front.walks.push(walk);
    });
    meter.release(search);
    Front { ending: outcome.err().unwrap_or(Ending::Complete), ..front }
}

#[derive(Clone, Copy, Default)]
struct Label {
    cell: Cell,
    layout: Layout,
    steps: u32,
    pushes: u32,
    parent: u32,
}

#[derive(Default)]
struct Search {
    labels: Vec<Label>,
    /// By estimated steps, then pushes.
    open: BTreeMap<(u32, u32), Vec<u32>>,
    layouts: Layouts,
    /// The paper's frontier sets: the fewest pushes with which each state was expanded.
    frontier: Table,
    /// The paper's solution check: a label with this many pushes is of no use.
    too_many_pushes: u64,
}

impl Search {
    fn run(
        &mut self,
        puzzle: &Puzzle,
        meter: &mut Meter,
        mut found: impl FnMut(Walk),
    ) -> Result<(), Ending> {
        let distances = puzzle.distances(meter)?;
        if distances[puzzle.start.index()] == u32::MAX {
            return Ok(());
        }
        meter.reserve(puzzle.grid.len())?;
        let at_first = puzzle.occupancy(&puzzle.objects);
        self.too_many_pushes = puzzle.max_pushes.map_or(u64::MAX, |most| u64::from(most) + 1);
        self.offer(Label { cell: puzzle.start, ..Label::default() }, &distances);
        while let Some(index) = self.pop() {
            let label = self.labels[index as usize];
            meter.spend(4 + self.layouts.changes(label.layout).len())?;
            meter.fit(self.bytes())?;
            if self.is_dominated(label) {
                continue;
            }
            self.frontier.insert(label.layout.with_robot(label.cell), label.pushes);
            if label.cell == puzzle.goal {
                found(self.walk(index));
                if puzzle.max_pushes.is_some() || label.pushes == 0 {
                    break;
                }
                self.too_many_pushes = label.pushes.into();
                continue;
            }
            for (direction, cell) in puzzle.exits(label.cell) {
                let changes = self.layouts.changes(label.layout);
                let occupied = |at: Cell| at_first[at.index()] != changes.contains(&at);
                let mut next = Label { cell, parent: index, ..label };
                if !occupied(cell) {
                    next.steps += 1;
                } else if let Some(to) = puzzle.slid(cell, direction).filter(|&to| !occupied(to)) {
                    next.layout = self.layouts.after(label.layout, &[cell, to]);
                    next.steps += puzzle.push_steps;
                    next.pushes += 1;
                } else {
                    continue;
                }
                self.offer(next, &distances);
            }
        }
        Ok(())
    }

    fn is_dominated(&self, label: Label) -> bool {
        let state = label.layout.with_robot(label.cell);
        u64::from(label.pushes) >= self.too_many_pushes
            || self.frontier.get(state).is_some_and(|pushes| pushes <= label.pushes)
    }

    fn offer(&mut self, label: Label, distances: &[u32]) {
        if !self.is_dominated(label) {
            let key = (label.steps + distances[label.cell.index()], label.pushes);
            self.open.entry(key).or_default().push(self.labels.len() as u32);
            self.labels.push(label);
        }
    }

    fn pop(&mut self) -> Option<u32> {
        let mut ties = self.open.first_entry()?;
        let index = ties.get_mut().pop();
        if ties.get().is_empty() {
            ties.remove();
        }
        index
    }

    fn walk(&self, last: u32) -> Walk {
        let label = |index: u32| self.labels[index as usize];
        let back = std::iter::successors(Some(last), |&at| (at != 0).then(|| label(at).parent));
        let mut cells: Vec<Cell> = back.map(|index| label(index).cell).collect();
        cells.reverse();
        Walk { cells, steps: label(last).steps, pushes: label(last).pushes, proved: true }
    }

    fn bytes(&self) -> usize {
        self.labels.len() * (size_of::<Label>() + size_of::<u32>())
            + self.layouts.bytes()
            + self.frontier.bytes()
    }
}
