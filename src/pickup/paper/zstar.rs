//! The paper's baseline (algorithm 1): for every place, one Z* search to it and one from it to the
//! goal. Z* is A* with [`Load::heuristic_j`]. The searches share nothing but their memory.

use super::{Answer, Errand, Load};
use crate::map::{Cell, Direction};
use crate::plan::Failure;
use crate::search::{Budget, RadixHeap};

pub(super) fn baseline(errand: &Errand, budget: &Budget) -> Result<Answer, Failure> {
    let mut search = ZStar::new(errand.loads[0].graph.grid.len());
    let (mut least_j, mut best) = (f64::INFINITY, None);
    for (place, &(cell, _)) in errand.places.iter().enumerate() {
        match search.by_way_of(errand, cell, budget) {
            Ok(Some((energy_j, legs))) if energy_j < least_j => {
                (least_j, best) = (energy_j, Some(errand.join(place, legs)));
                budget.report("searching", Some(least_j), None);
            }
            Ok(_) => {}
            Err(_) if best.is_some() && !budget.is_cancelled() => {
                return Ok(Answer::Unproved(best));
            }
            Err(timeout) => return Err(timeout),
        }
    }
    Ok(Answer::Proved(best))
}

/// A way with its energy, if there is one.
type Found<Way> = Result<Option<(f64, Way)>, Failure>;

#[derive(Clone, Copy)]
struct Label {
    cell: Cell,
    cost_j: f64,
    /// The number of the label before; the first label's is its own.
    parent: u32,
    closed: bool,
}

struct ZStar {
    /// The number of each cell's label. Earlier searches leave numbers behind, so one counts only
    /// if that label names the cell; thus nothing has to be cleared.
    numbers: Vec<u32>,
    labels: Vec<Label>,
    /// Keyed by the bits of f, which sort as f does since it is never negative.
    open: RadixHeap<u32>,
}

impl ZStar {
    fn new(cells: usize) -> Self {
        Self { numbers: vec![0; cells], labels: Vec::new(), open: RadixHeap::default() }
    }

    fn by_way_of(
        &mut self,
        errand: &Errand,
        place: Cell,
        budget: &Budget,
    ) -> Found<[Vec<Cell>; 2]> {
        let [light, heavy] = &errand.loads;
        let Some((first_j, first)) = self.leg(light, errand.start, place, budget)? else {
            return Ok(None);
        };
        let second = self.leg(heavy, place, errand.goal, budget)?;
        Ok(second.map(|(second_j, second)| (first_j + second_j, [first, second])))
    }

    fn leg(&mut self, load: &Load, from: Cell, to: Cell, budget: &Budget) -> Found<Vec<Cell>> {
        self.labels.clear();
        self.open.clear();
        self.reach(load, Label { cell: from, cost_j: 0.0, parent: 0, closed: false }, to);
        let mut turns = 0_u32;
        while let Some((_, parent)) = self.open.pop() {
            if turns.is_multiple_of(1024) {
                budget.check()?;
            }
            turns += 1;
            let here = self.labels[parent as usize];
            if here.cell == to {
                return Ok(Some((here.cost_j, self.cells_to(parent))));
            }
            if here.closed {
                continue;
            }
            self.labels[parent as usize].closed = true;
            for direction in Direction::ALL {
                if let Some((cell, step_j)) = load.step(here.cell, direction) {
                    let cost_j = here.cost_j + step_j;
                    self.reach(load, Label { cell, cost_j, parent, closed: false }, to);
                }
            }
        }
        Ok(None)
    }

    #[inline]
    fn reach(&mut self, load: &Load, label: Label, to: Cell) {
        let number = &mut self.numbers[label.cell.index()];
        match self.labels.get_mut(*number as usize).filter(|known| known.cell == label.cell) {
            Some(known) if known.closed || known.cost_j <= label.cost_j => return,
            Some(known) => *known = label,
            None => {
                *number = self.labels.len() as u32;
                self.labels.push(label);
            }
        }
        self.open.push((label.cost_j + load.heuristic_j(label.cell, to)).to_bits(), *number);
    }

    fn cells_to(&self, last: u32) -> Vec<Cell> {
        let before = |&number: &u32| (number != 0).then(|| self.labels[number as usize].parent);
        let numbers = std::iter::successors(Some(last), before);
        let mut cells: Vec<_> = numbers.map(|number| self.labels[number as usize].cell).collect();
        cells.reverse();
        cells
    }
}
