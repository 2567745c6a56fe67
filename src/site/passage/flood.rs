//! Floods from both ends of a trip over everywhere that the body might be.
//!
//! A cell is entered whenever some pose in it might fit, so if either flood dries up before they
//! meet there is no way at all.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use crate::geometry::{Point, Pose};
use crate::map::{Cell, Direction, Grid};
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::Site;

/// Where the blocks prove nothing, each is cut into so many parts along a side.
const FINE_PARTS: usize = 8;
const MOST_FINE_CELLS: usize = 20_000_000;
/// A disc is let through a gap that is too narrow by this share of its radius, which keeps the
/// search for that gap short.
const LENIENCE: f64 = 0.005;
/// The headings of a cell are a bit each.
type Headings = u64;
/// Each cell in which a footprint's headings are tried takes about as long as fifty others.
const MOST_TIGHT_CELLS: usize = 40_000;

pub struct Crossing<'a> {
    pub from: Point,
    pub to: Point,
    pub within_m: f64,
    pub budget: &'a Budget,
}

impl Crossing<'_> {
    /// For the circle inside the body.
    pub fn is_closed_to_disc(&self, site: &Site) -> Result<bool, Failure> {
        let Some(blocks) = site.blocks() else { return Ok(false) };
        let radius_m = site.clearance_m(self.from, site.robot.inscribed_m());
        if radius_m < LENIENCE * blocks.cell_x_m {
            // As good as a point, which gets wherever the cells of the walls are open.
            let is_open = |at| site.contains(at) && site.has_ground(at) && site.disc_fits(at, 0.0);
            return self.dries_up(&blocks, 1, |_, cell, _| is_open(blocks.centre(cell)).into());
        }
        for grid in std::iter::once(blocks).chain(finer(&blocks)) {
            let crosses = |from: Cell, to: Cell, _| {
                let (from, to) = (grid.centre(from), grid.centre(to));
                let side_m = grid.cell_x_m * grid.cell_y_m / from.distance(to);
                let half_side = (to - from).left() * (0.5 * side_m / from.distance(to));
                let middle = from.lerp(to, 0.5);
                holds_disc(site, middle - half_side, middle + half_side, radius_m).into()
            };
            if self.dries_up(&grid, 1, crosses)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// For the footprint, made smaller by as much as it can move within a cell and a heading.
    pub fn is_closed_to_outline(&self, site: &Site) -> Result<bool, Failure> {
        let robot = &site.robot;
        let Some(grid) = site.blocks().and_then(|blocks| finer(&blocks)) else { return Ok(false) };
        let corner_m = grid.cell_x_m.hypot(grid.cell_y_m) / 2.0;
        let heading_rad = TAU / f64::from(Headings::BITS);
        let core = robot.footprint.as_ref().filter(|_| site.fits_at(self.from.into()));
        let core =
            core.and_then(|outline| outline.inset(corner_m + robot.radius_m * heading_rad / 2.0));
        let Some(core) = core else { return Ok(false) };

        let (radius_m, inscribed_m) = (core.circumscribed_m(), robot.inscribed_m());
        let mut tight = FxHashMap::<Cell, Headings>::default();
        self.dries_up(&grid, Headings::MAX, |_, cell, arriving| {
            let point = grid.centre(cell);
            let clearance_m = site.clearance_m(point, radius_m);
            if clearance_m < inscribed_m - corner_m {
                return 0;
            } else if clearance_m >= radius_m || tight.len() >= MOST_TIGHT_CELLS {
                return Headings::MAX;
            }
            let is_free = |heading: &u32| {
                let pose = Pose { point, yaw: f64::from(*heading) * heading_rad };
                site.clearance_round_m(&core.at(pose).collect::<Vec<_>>(), 1e-9) > 0.0
            };
            let free = *tight.entry(cell).or_insert_with(|| {
                (0..Headings::BITS).filter(is_free).fold(0, |free, heading| free | 1 << heading)
            });
            let turned = |reached: &Headings| {
                let wider = (reached | reached.rotate_left(1) | reached.rotate_right(1)) & free;
                (wider != *reached).then_some(wider)
            };
            std::iter::successors(Some(arriving & free), turned).last().unwrap_or(0)
        })
    }

    /// `enter` gives the headings that the body can have in a cell, having come from a neighbour
    /// with some.
    fn dries_up(
        &self,
        grid: &Grid,
        any: Headings,
        mut enter: impl FnMut(Cell, Cell, Headings) -> Headings,
    ) -> Result<bool, Failure> {
        let corner_m = grid.cell_x_m.hypot(grid.cell_y_m) / 2.0;
        let round = |place: Point, reach_m: f64| -> VecDeque<Cell> {
            let is_near =
                |&cell: &Cell| grid.centre(cell).distance(place) <= reach_m + corner_m + 1e-9;
            grid.cells_near(place, reach_m).filter(is_near).collect()
        };
        let mut pending = [round(self.from, 0.0), round(self.to, self.within_m)];
        if pending.iter().any(VecDeque::is_empty) {
            return Ok(false);
        }
        let mut reached = FxHashMap::<Cell, [Headings; 2]>::default();
        for (side, cells) in pending.iter().enumerate() {
            cells.iter().for_each(|&cell| reached.entry(cell).or_default()[side] = any);
        }
        for turn in 0_usize.. {
            let side = turn % 2;
            let Some(cell) = pending[side].pop_front() else { break };
            let here = reached[&cell];
            if here[0] & here[1] != 0 {
                return Ok(false);
            } else if turn % 256 == 0 {
                self.budget.check()?;
            }
            for next in Direction::STRAIGHT.into_iter().filter_map(|way| grid.neighbour(cell, way))
            {
                let known = &mut reached.entry(next).or_default()[side];
                let entered =
                    if here[side] & !*known == 0 { 0 } else { enter(cell, next, here[side]) };
                if entered & !*known != 0 {
                    *known |= entered;
                    pending[side].push_back(next);
                }
            }
        }
        Ok(true)
    }
}

fn finer(blocks: &Grid) -> Option<Grid> {
    let parts = (MOST_FINE_CELLS / blocks.len()).isqrt().min(FINE_PARTS);
    (parts > 1).then(|| Grid {
        width: blocks.width * parts,
        height: blocks.height * parts,
        cell_x_m: blocks.cell_x_m / parts as f64,
        cell_y_m: blocks.cell_y_m / parts as f64,
        ..*blocks
    })
}

/// Whether a disc may fit somewhere on a segment. One that lacks some room lacks room for that far.
fn holds_disc(site: &Site, from: Point, to: Point, radius_m: f64) -> bool {
    if ![from, from.lerp(to, 0.5), to].into_iter().any(|at| site.contains(at)) {
        return false;
    }
    let mut share = 0.0;
    while share <= 1.0 {
        let lack_m = radius_m - site.clearance_m(from.lerp(to, share), radius_m);
        if lack_m <= LENIENCE * radius_m {
            return true;
        }
        share += lack_m / from.distance(to);
    }
    false
}
