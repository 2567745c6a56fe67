//! Of the walks with the same steps and pushes, one that takes little energy, and so has few turns.
//!
//! The front's searches count only steps and pushes. Here A* over cells and headings, by moves first
//! and energy second, replaces a stretch of a walk by the cheapest that is just as long.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::FRAC_PI_2;

use rustc_hash::{FxHashMap, FxHashSet};

use super::prices::{self, Stance};
use crate::map::{Cell, Direction};
use crate::push::meter::Meter;
use crate::push::puzzle::{Puzzle, Walk};
use crate::push::scene::Scene;
use crate::search::Budget;

/// The search for other pushes is given up after so many states.
const MOST_STATES: usize = 200_000;
/// A node, and its share of the queue and the tables.
const NODE_BYTES: usize = size_of::<Node>() + 64;

/// The same pushes, with the cheapest ways between them. What there is no time for stays as it is.
pub fn between_pushes(scene: &Scene, puzzle: &Puzzle, walk: &Walk, budget: &Budget) -> Walk {
    let mut finder = Finder::new(scene, puzzle, budget);
    let (mut cells, mut first) = (walk.cells.clone(), 0);
    for last in 0..cells.len() {
        let (at, next) = (cells[last], cells.get(last + 1).copied());
        let pushed = next.and_then(|next| Some((next, *finder.holders.get(&next)?)));
        if next.is_some() && pushed.is_none() {
            continue;
        }
        let yaw = |from, to| (puzzle.grid.centre(to) - puzzle.grid.centre(from)).heading();
        let stance = match first {
            0 => Stance::at_start(scene),
            _ => Stance::rolling(yaw(cells[first - 1], cells[first])),
        };
        let push_yaw = next.map(|next| yaw(at, next));
        let stretch = Stretch { cells: &cells[first..=last], stance, pushes: 0, push_yaw };
        if let Some(cheapest) = finder.cheapest(&stretch, usize::MAX) {
            cells[first..=last].copy_from_slice(&cheapest);
        }
        if let Some((from, object)) = pushed {
            finder.holders.remove(&from);
            finder.holders.insert(Cell(2 * from.0 - at.0), object);
        }
        first = last + 1;
    }
    Walk { cells, ..*walk }
}

/// A cheap walk with as many pushes, which may be of other objects, if a short search finds one.
pub fn with_any_pushes(
    scene: &Scene,
    puzzle: &Puzzle,
    walk: &Walk,
    budget: &Budget,
) -> Option<Walk> {
    let (stance, pushes) = (Stance::at_start(scene), walk.pushes);
    let whole = Stretch { cells: &walk.cells, stance, pushes, push_yaw: None };
    let cells = Finder::new(scene, puzzle, budget).cheapest(&whole, MOST_STATES)?;
    Some(Walk { cells, ..*walk })
}

/// A part of a walk. What replaces it has the same ends, and as many moves and pushes.
struct Stretch<'a> {
    cells: &'a [Cell],
    stance: Stance,
    pushes: u32,
    /// Of the push that comes next; `None` at the goal.
    push_yaw: Option<f64>,
}

#[derive(Clone, Copy)]
struct Node {
    cell: Cell,
    /// Of the move that led here; `None` on the first cell.
    heading: Option<Direction>,
    moves: u32,
    pushes: u32,
    energy_j: f64,
    parent: usize,
    /// The last push on the way here.
    shove: Option<usize>,
}

struct Shove {
    object: usize,
    from: Cell,
    to: Cell,
    earlier: Option<usize>,
}

struct Finder<'a> {
    scene: &'a Scene<'a>,
    puzzle: &'a Puzzle,
    meter: Meter<'a>,
    /// The objects by cell, as they stand before the stretch.
    holders: FxHashMap<Cell, usize>,
    shoves: Vec<Shove>,
    least_move_j: f64,
    corner_j: f64,
}

impl<'a> Finder<'a> {
    fn new(scene: &'a Scene<'a>, puzzle: &'a Puzzle, budget: &'a Budget) -> Self {
        Self {
            scene,
            puzzle,
            meter: Meter::new(budget, puzzle.memory_bytes),
            holders: puzzle.objects.iter().copied().zip(0..).collect(),
            shoves: Vec::new(),
            least_move_j: scene.site.least_j_per_m(scene.mass_kg) * scene.cell_m,
            corner_j: Stance::rolling(0.0).setting_off_j(scene, FRAC_PI_2),
        }
    }

    /// States that differ only in where the objects are count as one, so with pushes it may miss.
    fn cheapest(&mut self, stretch: &Stretch, most_states: usize) -> Option<Vec<Cell>> {
        let (&cell, &end) = stretch.cells.first().zip(stretch.cells.last())?;
        let moves = stretch.cells.len() as u32 - 1;
        let first = Node {
            cell,
            heading: None,
            moves: 0,
            pushes: 0,
            energy_j: 0.0,
            parent: 0,
            shove: None,
        };
        let (mut nodes, mut expanded) = (vec![first], FxHashSet::default());
        // The bits of numbers that are not negative sort as the numbers do.
        let mut queue = BinaryHeap::from([(Reverse((0, 0_u64)), 0)]);
        let mut best: Option<(f64, usize)> = None;
        while let Some((Reverse((_, bound)), index)) = queue.pop() {
            let node = nodes[index];
            if expanded.len() > most_states || best.is_some_and(|best| best.0.to_bits() <= bound) {
                break;
            }
            if !expanded.insert((node.cell, node.heading, node.pushes)) {
                continue;
            }
            self.meter.spend(1).and_then(|()| self.meter.fit(nodes.len() * NODE_BYTES)).ok()?;
            let stance = node.heading.map_or(stretch.stance, |way| Stance::rolling(self.yaw(way)));
            if (node.cell, node.moves, node.pushes) == (end, moves, stretch.pushes) {
                let energy_j = node.energy_j + self.leaving_j(stance, stretch);
                best = best.filter(|best| best.0 <= energy_j).or(Some((energy_j, index)));
            }
            for (way, to) in self.puzzle.exits(node.cell) {
                let (moves_left, left_j) = self.least_left(to, way, end);
                let least_moves = node.moves + 1 + moves_left;
                if least_moves <= moves
                    && let Some(next) = self.moved(&node, stance, way, stretch.pushes)
                {
                    let bound = (next.energy_j + left_j).to_bits();
                    queue.push((Reverse((least_moves, bound)), nodes.len()));
                    nodes.push(Node { parent: index, ..next });
                }
            }
        }
        let line = std::iter::successors(Some(best?.1), |&it| (it > 0).then(|| nodes[it].parent));
        let mut cells: Vec<Cell> = line.map(|it| nodes[it].cell).collect();
        cells.reverse();
        Some(cells)
    }

    fn yaw(&self, way: Direction) -> f64 {
        self.puzzle.grid.origin.yaw + way.index() as f64 * FRAC_PI_2
    }

    fn leaving_j(&self, stance: Stance, stretch: &Stretch) -> f64 {
        let at_goal = || stance.turn(self.scene, self.scene.request.goal.yaw?);
        match stretch.push_yaw {
            Some(yaw) => stance.setting_off_j(self.scene, yaw),
            None => at_goal().map_or(0.0, |turn| turn.energy_j),
        }
    }

    /// Bounds on the moves and the energy to `end`, for a robot that has come along `way`.
    fn least_left(&self, from: Cell, way: Direction, end: Cell) -> (u32, f64) {
        let [from, end] = [from, end].map(|cell| self.puzzle.grid.column_row(cell));
        let (left, (x, y)) = ((end.0 - from.0, end.1 - from.1), way.offset());
        let moves = left.0.abs() + left.1.abs();
        let corner_j = if left == (moves * x, moves * y) { 0.0 } else { self.corner_j };
        (moves as u32, f64::from(moves) * self.least_move_j + corner_j)
    }

    /// The node after a move, unless an object bars it.
    fn moved(
        &mut self,
        node: &Node,
        stance: Stance,
        way: Direction,
        most_pushes: u32,
    ) -> Option<Node> {
        let (grid, mut shove) = (&self.puzzle.grid, node.shove);
        let cell = grid.step(node.cell, way);
        let pushed = self.holder(cell, shove);
        if let Some(object) = pushed {
            let is_free =
                |&to: &Cell| node.pushes < most_pushes && self.holder(to, shove).is_none();
            let to = self.puzzle.slid(cell, way).filter(is_free)?;
            let earlier = shove.replace(self.shoves.len());
            self.shoves.push(Shove { object, from: cell, to, earlier });
        }
        let stride = prices::stride(self.scene, grid.centre(node.cell), grid.centre(cell), pushed);
        Some(Node {
            cell,
            heading: Some(way),
            moves: node.moves + 1,
            pushes: node.pushes + u32::from(pushed.is_some()),
            energy_j: node.energy_j
                + stance.setting_off_j(self.scene, self.yaw(way))
                + stride.energy_j,
            shove,
            ..*node
        })
    }

    /// The object on a cell after the pushes up to `last`.
    fn holder(&self, cell: Cell, last: Option<usize>) -> Option<usize> {
        let shoves = std::iter::successors(last, |&it| self.shoves[it].earlier);
        match shoves.map(|it| &self.shoves[it]).find(|it| it.from == cell || it.to == cell) {
            Some(shove) => (shove.to == cell).then_some(shove.object),
            None => self.holders.get(&cell).copied(),
        }
    }
}
