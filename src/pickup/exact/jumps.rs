//! Jump points, for level floors of one friction.
//!
//! There all moves in one direction cost the same, so among the best routes is one that goes
//! diagonally as early as it can and otherwise turns only round the corner of a wall. The search
//! jumps from one such turn to the next, 64 cells at a time, and visits nothing in between.

use super::ticks::Spot;
use crate::map::{Cell, Direction, Grid};
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::CellGraph;

/// A column and a row, or a step between two.
type At = (i32, i32);

/// The cells that the robot fits in, along rows and again along columns.
#[derive(Debug)]
pub struct Floor([Lines; 2]);

/// A bit per cell, line by line, inside a border of wall.
#[derive(Debug)]
struct Lines {
    /// Words per line.
    stride: usize,
    clear: Vec<u64>,
    /// Where a run up a line must stop, and a run down it: in a wall, or just past one beside it.
    stops: [Vec<u64>; 2],
}

/// A floor with the cells that one query must not jump over.
pub struct Jumps<'a> {
    floor: &'a Floor,
    /// Their bits in each of the floor's `Lines`, sorted.
    targets: [Vec<usize>; 2],
}

impl Floor {
    pub fn new(graph: &CellGraph, budget: &Budget) -> Result<Self, Failure> {
        let Grid { width, height, .. } = graph.grid;
        let (mut rows, mut columns) = (Lines::walled(width, height), Lines::walled(height, width));
        for row in 0..height as i32 {
            budget.check()?;
            for column in 0..width as i32 {
                let clear = graph.is_clear(Cell((row * width as i32 + column) as u32));
                rows.set((column, row), clear);
                columns.set((row, column), clear);
            }
        }
        Ok(Self([rows.with_stops(), columns.with_stops()]))
    }

    #[inline]
    pub fn is_clear(&self, at: At) -> bool {
        self.0[0].is_clear(self.0[0].bit(at))
    }
}

impl Lines {
    fn walled(length: usize, lines: usize) -> Self {
        let stride = (length + 2).div_ceil(64);
        Self { stride, clear: vec![0; stride * (lines + 2)], stops: Default::default() }
    }

    #[inline]
    fn bit(&self, (along, line): At) -> usize {
        (line + 1) as usize * self.stride * 64 + (along + 1) as usize
    }

    #[inline]
    fn set(&mut self, at: At, clear: bool) {
        let bit = self.bit(at);
        self.clear[bit / 64] |= u64::from(clear) << (bit % 64);
    }

    #[inline]
    fn is_clear(&self, bit: usize) -> bool {
        self.clear[bit / 64] >> (bit % 64) & 1 == 1
    }

    fn with_stops(self) -> Self {
        // An index before the first word wraps round, and reads as wall like one after the last.
        let word = |index: usize| self.clear.get(index).copied().unwrap_or(0);
        let stops = |behind: &dyn Fn(usize) -> u64| {
            let opens = |beside| word(beside) & !behind(beside);
            let stop =
                |i: usize| !word(i) | opens(i.wrapping_sub(self.stride)) | opens(i + self.stride);
            (0..self.clear.len()).map(stop).collect()
        };
        let up = stops(&|i| word(i) << 1 | word(i.wrapping_sub(1)) >> 63);
        let down = stops(&|i| word(i) >> 1 | word(i.wrapping_add(1)) << 63);
        Self { stops: [up, down], ..self }
    }

    #[inline]
    fn stop_above(&self, bit: usize) -> usize {
        let mut index = bit / 64;
        let mut word = self.stops[0][index] & !1 << (bit % 64);
        while word == 0 {
            index += 1;
            word = self.stops[0][index];
        }
        index * 64 + word.trailing_zeros() as usize
    }

    #[inline]
    fn stop_below(&self, bit: usize) -> usize {
        let mut index = bit / 64;
        let mut word = self.stops[1][index] & !(!0 << (bit % 64));
        while word == 0 {
            index -= 1;
            word = self.stops[1][index];
        }
        index * 64 + word.ilog2() as usize
    }
}

impl<'a> Jumps<'a> {
    pub fn new(floor: &'a Floor, targets: &[At]) -> Self {
        let [rows, columns] = &floor.0;
        let mut targets: [Vec<_>; 2] = [
            targets.iter().map(|&at| rows.bit(at)).collect(),
            targets.iter().map(|&(column, row)| columns.bit((row, column))).collect(),
        ];
        targets.iter_mut().for_each(|bits| bits.sort_unstable());
        Self { floor, targets }
    }

    /// The jumps worth making from a spot that was reached by `arrival`, and the moves in each.
    /// `None` at a tight spot, whose moves obey other rules.
    pub fn from(
        &self,
        spot: Spot,
        arrival: Option<Direction>,
    ) -> Option<impl Iterator<Item = (Direction, u32)>> {
        let at = (spot.column, spot.row);
        let came = arrival.map(Direction::offset);
        let came = came.filter(|&(x, y)| self.floor.is_clear((at.0 - x, at.1 - y)));
        let jump = move |direction: Direction| {
            let step = direction.offset();
            if came.is_some_and(|came| !self.may_follow(at, came, step)) {
                return None;
            }
            let moves = if direction.is_diagonal() {
                self.diagonal(at, step)
            } else {
                self.straight(at, step)
            };
            Some((direction, moves?))
        };
        self.floor.is_clear(at).then(|| Direction::ALL.into_iter().filter_map(jump))
    }

    fn may_follow(&self, at: At, came: At, step: At) -> bool {
        if came.0 != 0 && came.1 != 0 {
            return [came, (came.0, 0), (0, came.1)].contains(&step);
        }
        let side = if came.0 == 0 { (step.0, 0) } else { (0, step.1) };
        let past_a_wall = || !self.floor.is_clear((at.0 - came.0 + side.0, at.1 - came.1 + side.1));
        let turns_back = step.0 * came.0 + step.1 * came.1 < 0;
        step == came || (!turns_back && past_a_wall())
    }

    /// The moves to the next target or turn; `None` if a wall comes first.
    #[inline]
    fn straight(&self, at: At, step: At) -> Option<u32> {
        let (axis, at) = if step.1 == 0 { (0, at) } else { (1, (at.1, at.0)) };
        let (lines, targets) = (&self.floor.0[axis], &self.targets[axis]);
        let from = lines.bit(at);
        let to = if step.0 + step.1 > 0 {
            let target = targets.get(targets.partition_point(|&bit| bit <= from));
            lines.stop_above(from).min(target.copied().unwrap_or(usize::MAX))
        } else {
            let target = targets[..targets.partition_point(|&bit| bit < from)].last();
            lines.stop_below(from).max(target.copied().unwrap_or(0))
        };
        lines.is_clear(to).then_some(to.abs_diff(from) as u32)
    }

    fn diagonal(&self, mut at: At, (x, y): At) -> Option<u32> {
        let mut moves = 0;
        while [(x, 0), (0, y), (x, y)]
            .iter()
            .all(|by| self.floor.is_clear((at.0 + by.0, at.1 + by.1)))
        {
            (at, moves) = ((at.0 + x, at.1 + y), moves + 1);
            if self.straight(at, (x, 0)).or_else(|| self.straight(at, (0, y))).is_some()
                || self.targets[0].binary_search(&self.floor.0[0].bit(at)).is_ok()
            {
                return Some(moves);
            }
        }
        None
    }
}
