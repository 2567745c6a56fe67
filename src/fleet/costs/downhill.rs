//! Which moves lead towards a goal, in a bit per cell.
//!
//! On a grid, two neighbours' distances to the goal differ by exactly one. A distance's lowest bit
//! follows from the cell's colour on a chessboard, so its second bit tells which of the two is
//! nearer. Whole distances for ten thousand robots would take gigabytes.
//!
//! The search is Hadlock's. A cell's distance is its Manhattan distance plus two for each detour, a
//! move of its shortest way that makes the Manhattan distance greater. All cells with the same number of
//! detours are found together, a tile at a time.

use std::array::from_fn;
use std::collections::VecDeque;

use super::tiles::{Place, SIDE, Tiles, arrivals};
use super::{Cost, UNREACHABLE};
use crate::fleet::floor::Vertex;

#[derive(Debug, Default)]
pub struct Downhill {
    /// Per tile.
    second_bits: Vec<u64>,
    /// Per tile, bounds on the steps to the goal from any of its cells that has a way there.
    pub ranges: Vec<(Cost, Cost)>,
    /// Per tile, the cells that may be entered, unless all may.
    open: Option<Vec<u64>>,
    goal_is_black: bool,
    /// The steps from the start.
    pub steps: Cost,
}

/// How a tile's cells lie to the goal. It is the same for all tiles on the same sides of the goal's.
struct Quadrant {
    /// Per straight direction, the cells from which a move in it leads further from the goal.
    outward: [u64; 4],
    /// Of their Manhattan distances.
    second_bits: u64,
}

impl Quadrant {
    /// For a tile whose first cell is so many columns and rows from the goal.
    fn new(columns: i32, rows: i32) -> Self {
        let mut quadrant = Self { outward: [0; 4], second_bits: 0 };
        for bit in 0..SIDE * SIDE {
            let (x, y) = (columns + bit % SIDE, rows + bit / SIDE);
            for (cells, holds) in quadrant.outward.iter_mut().zip([x >= 0, y >= 0, x <= 0, y <= 0])
            {
                *cells |= u64::from(holds) << bit;
            }
            quadrant.second_bits |= u64::from((x.abs() + y.abs()) & 2 != 0) << bit;
        }
        quadrant
    }
}

/// Cells that are yet to be searched from.
struct Seeds {
    cells: Vec<u64>,
    tiles: VecDeque<u32>,
}

impl Seeds {
    #[inline]
    fn add(&mut self, tile: u32, cells: u64) {
        if cells != 0 {
            if self.cells[tile as usize] == 0 {
                self.tiles.push_back(tile);
            }
            self.cells[tile as usize] |= cells;
        }
    }
}

impl Downhill {
    pub fn new(tiles: &Tiles, start: Vertex, goal: Vertex, open: Option<Vec<u64>>) -> Self {
        let (start, goal, count) = (tiles.place(start), tiles.place(goal), tiles.each.len());
        let (home, (goal_x, goal_y)) = (tiles.each[goal.tile()].index, goal.offset());
        let corner = |(x, y): (i32, i32)| (SIDE * x - goal_x, SIDE * y - goal_y);
        let quadrants = [-1, 0, 1]
            .map(|x| [-1, 0, 1].map(|y| corner((x, y))).map(|(x, y)| Quadrant::new(x, y)));
        let (mut second_bits, mut ranges) = (vec![0; count], vec![(UNREACHABLE, 0); count]);
        let mut unseen = open.clone().unwrap_or_else(|| vec![u64::MAX; count]);
        unseen[goal.tile()] |= goal.bit();
        let [mut now, mut later] =
            from_fn(|_| Seeds { cells: vec![0; count], tiles: VecDeque::new() });
        now.add(goal.tile() as u32, goal.bit());
        let (mut detours, mut steps) = (0, UNREACHABLE);
        while let Some(number) = now.tiles.pop_front() {
            let (index, tile) = (number as usize, &tiles.each[number as usize]);
            let (x, y) = (tile.index.0 - home.0, tile.index.1 - home.1);
            let quadrant = &quadrants[(x.signum() + 1) as usize][(y.signum() + 1) as usize];
            let outward: [u64; 4] = from_fn(|way| tile.moves[way] & quadrant.outward[way]);
            let cells = fill(std::mem::take(&mut now.cells[index]), outward, unseen[index]);
            if cells != 0 {
                unseen[index] ^= cells;
                let (x, y) = corner((x, y));
                let distance = |x: i32, y: i32| x.unsigned_abs() + y.unsigned_abs() + 2 * detours;
                let near = |first: i32| 0.clamp(first, first + SIDE - 1);
                let far = |first: i32| first.abs().max((first + SIDE - 1).abs());
                ranges[index] =
                    (ranges[index].0.min(distance(near(x), near(y))), distance(far(x), far(y)));
                second_bits[index] |= cells
                    & if detours % 2 == 0 { quadrant.second_bits } else { !quadrant.second_bits };
                if index == start.tile() && cells & start.bit() != 0 {
                    steps = distance(x + start.offset().0, y + start.offset().1);
                }
                let (_, onward) = arrivals(outward.map(|moves| moves & cells));
                let (back_within, back) =
                    arrivals(from_fn(|way| cells & tile.moves[way] & !outward[way]));
                later.add(number, back_within & unseen[index]);
                for (way, beside) in tile.beside.into_iter().enumerate() {
                    now.add(beside, onward[way] & unseen[beside as usize]);
                    later.add(beside, back[way] & unseen[beside as usize]);
                }
            }
            if now.tiles.is_empty() {
                std::mem::swap(&mut now, &mut later);
                detours += 1;
            }
        }
        Self { second_bits, ranges, open, goal_is_black: goal.is_black(), steps }
    }

    /// The cells of a tile that the robot may enter.
    #[inline]
    pub fn open(&self, tile: usize) -> u64 {
        self.open.as_ref().map_or(u64::MAX, |open| open[tile])
    }

    /// Whether the move between two neighbours is one of a shortest way.
    #[inline]
    pub fn leads(&self, tiles: &Tiles, from: Vertex, to: Vertex) -> bool {
        self.leads_between(tiles.place(from), tiles.place(to))
    }

    #[inline(always)]
    pub fn leads_between(&self, from: Place, to: Place) -> bool {
        let second_bit = |at: Place| self.second_bits[at.tile()] & at.bit() != 0;
        let (here, there) = (second_bit(from), second_bit(to));
        let is_even = from.is_black() == self.goal_is_black;
        ((here != there) == is_even) & (self.open(to.tile()) & to.bit() != 0)
    }
}

/// The `open` cells of a tile that `moves` lead to from the open ones of `seeds`.
#[inline]
fn fill(seeds: u64, moves: [u64; 4], open: u64) -> u64 {
    let (mut cells, mut before) = (seeds & open, 0);
    while cells != before {
        before = cells;
        cells |= arrivals(moves.map(|moves| moves & cells)).0 & open;
    }
    cells
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus as Random;

    use super::*;
    use crate::fleet::costs::CostToGo;
    use crate::fleet::{Member, Request, instance_once};
    use crate::map::Occupancy;
    use crate::testing::{at, floor, grid, robot, seeded};

    proptest! {
        #![proptest_config(seeded(60))]
        #[test]
        fn it_agrees_with_a_plain_breadth_first_search(seed: u64) {
            let random = &mut Random::seed_from_u64(seed);
            let grid = grid(random.random_range(2..40), random.random_range(2..40), 1.0);
            let map = Occupancy::from_fn(grid, |cell| if cell.index() > 0 && random.random_bool(0.25) { 100 } else { 0 });
            let (start, goal) = (at(0.5, 0.5), at(0.5, 0.5));
            let member = Member { name: "ada".into(), robot: robot("{}"), payload_kg: 0.0, start, goal, soc: None, soc_map: None };
            let instance = instance_once(&floor(map), &Request { robots: vec![member], ..Request::default() }).unwrap();
            let (floor, tiles) = (&instance.floor, &instance.tiles);
            let [start, goal] = [(); 2].map(|()| Vertex(random.random_range(0..floor.len() as u32)));
            let is_open = |at: Vertex| at.0 % 11 != 5 || at == goal;
            let downhill = Downhill::new(tiles, start, goal, Some(tiles.select(is_open)));
            let plain = CostToGo::steps(floor, goal, is_open);
            prop_assert_eq!(downhill.steps, plain.from(start));
            for from in (0..floor.len() as u32).map(Vertex).filter(|&at| plain.from(at) != UNREACHABLE) {
                let (least, most) = downhill.ranges[tiles.place(from).tile()];
                prop_assert!((least..=most).contains(&plain.from(from)));
                for (_, to) in floor.neighbours(from) {
                    prop_assert_eq!(downhill.leads(tiles, from, to), plain.from(to) < plain.from(from));
                }
            }
        }
    }
}
