//! A graph of the ways that a body may be able to take, coarse enough to be searched quickly.
//!
//! The site is cut into blocks about as large as the body's inscribed radius, and each has one node,
//! joined to its eight neighbours. Near a wall the node moves to the roomiest point of its block, so
//! the graph runs down the middle of every door, however the door lies to the blocks. It asks only
//! that the body's width gets through: whether its length does is for the caller to find out.
//!
//! Nodes and edges are worked out when a search first touches them, and are kept.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::update::Changes;
use super::{Cause, Site};
use crate::geometry::{Point, Pose};
use crate::map::{Cell, Direction, Grid};
use crate::plan::Failure;
use crate::search::Budget;

/// On a larger site the blocks grow.
const MOST_BLOCKS: f64 = 16e6;
/// Cells are not cut into more blocks than this.
const MOST_CUT_BLOCKS: f64 = 1e6;
/// A node is this share of the body's half width from the very middle of a passage, at worst, and an
/// edge that is short of room by no more is kept as a last resort.
const DOUBT_SHARE: f64 = 0.12;
/// A node is placed to within one part in so many of its block.
const PLACES: f64 = 254.0;
const KNOWN: u32 = 1 << 31;
const OPEN: u32 = 1 << 30;
/// The node and all of its edges keep the margin.
const FAR: u32 = 1 << 29;

/// The least clearance on an edge, in equal steps from doubtful (2) to roomy (255).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Grade(pub u8);

impl Grade {
    const CLOSED: Self = Self(1);
    const DOUBTFUL: Self = Self(2);
    pub const ROOMY: Self = Self(u8::MAX);
}

#[derive(Debug)]
pub struct RoadmapTables {
    blocks: Grid,
    half_width_m: f64,
    /// 0 until worked out; then the flags, and a byte each for x and y in the block.
    nodes: Vec<AtomicU32>,
    /// 0 until worked out; then a [`Grade`] for each direction.
    edges: Vec<AtomicU64>,
}

#[derive(Debug, Clone, Copy)]
pub struct Roadmap<'a> {
    site: &'a Site,
    tables: &'a RoadmapTables,
}

impl RoadmapTables {
    /// A copy without the nodes and edges that the changes may affect.
    pub fn clear_of(&self, site: &Site, changes: &Changes) -> Self {
        let stale = changes.near(&self.blocks, self.reach_m(site));
        let node = |i: usize| if stale[i] { 0 } else { self.nodes[i].load(Relaxed) };
        let edges = |i: usize| if stale[i] { 0 } else { self.edges[i].load(Relaxed) };
        Self {
            nodes: (0..stale.len()).map(|i| AtomicU32::new(node(i))).collect(),
            edges: (0..stale.len()).map(|i| AtomicU64::new(edges(i))).collect(),
            ..*self
        }
    }

    /// A wall further than this from the centre of a block affects neither its node nor its edges.
    fn reach_m(&self, site: &Site) -> f64 {
        site.roomy_m() + 2.0 * self.blocks.cell_x_m.hypot(self.blocks.cell_y_m)
    }
}

impl Site {
    /// `None` on an open plane.
    pub fn roadmap(&self) -> Option<Roadmap<'_>> {
        let make = || {
            let blocks = self.blocks()?;
            Some(RoadmapTables {
                blocks,
                half_width_m: self.robot.half_width_m(),
                nodes: blocks.cells().map(|_| AtomicU32::new(0)).collect(),
                edges: blocks.cells().map(|_| AtomicU64::new(0)).collect(),
            })
        };
        self.tables.roadmap.get_or_init(make).as_ref().map(|tables| Roadmap { site: self, tables })
    }

    /// Fills the tables that routes are found with, on rayon's threads. No request need wait for it.
    pub fn prepare(&self, budget: &Budget) -> Result<(), Failure> {
        let Some(roadmap) = self.roadmap().filter(|_| self.has_walls()) else { return Ok(()) };
        self.clearance_table().map_or(Ok(()), |table| table.fill(self, budget))?;
        let blocks = roadmap.blocks();
        (0..blocks.height).into_par_iter().try_for_each(|row| {
            let nodes =
                (row * blocks.width..(row + 1) * blocks.width).map(|index| Cell(index as u32));
            nodes.for_each(|node| _ = roadmap.grades(node));
            budget.check()
        })
    }

    /// Blocks over everywhere that the robot may be, along the axes of the finest map with walls.
    /// They are that map's own cells, or parts of them, if those are larger than the body's inscribed radius.
    pub fn blocks(&self) -> Option<Grid> {
        *self.tables.blocks.get_or_init(|| {
            let maps = &self.maps;
            let has_walls = self.walls.has(Cause::Gap) || self.walls.has(Cause::Step);
            let terrain = maps.elevation.as_ref().filter(|_| has_walls).map(|terrain| terrain.grid);
            let masks =
                [&maps.occupancy, &maps.keepout].into_iter().flatten().map(|mask| mask.grid);
            let finest = (masks.clone().chain(terrain).chain(self.grid()))
                .min_by(|a, b| a.cell_x_m.total_cmp(&b.cell_x_m))?;
            let corners = self.areas().flat_map(|area| {
                let size = area.size_m();
                [(0.0, 0.0), (size.x, 0.0), (0.0, size.y), (size.x, size.y)]
                    .map(|(x, y)| finest.origin.to_local(area.origin.to_parent(Point::new(x, y))))
            });
            let (low, high) = crate::geometry::bounds(corners)?;
            let size = high - low;
            let smallest_m =
                |most: f64| (size.x * size.y / most).sqrt().max(size.x.max(size.y) / most);
            let least_m = self.robot.inscribed_m().max(smallest_m(MOST_BLOCKS));
            // Nodes leave the centres of cells that are not roomy, and then need nearer neighbours.
            let cell_m = finest.cell_x_m;
            let is_cut = masks.clone().any(|mask| mask == finest)
                && !self.robot.is_point()
                && cell_m < 2.0 * self.roomy_m();
            let parts =
                (cell_m / least_m).ceil().min((cell_m / smallest_m(MOST_CUT_BLOCKS)).floor());
            let parts = if is_cut { parts.max(1.0) } else { 1.0 };
            let cover = |low_m: f64, high_m: f64, cell_m: f64| {
                let block_m = if cell_m > least_m { cell_m / parts } else { least_m };
                let first = (low_m / block_m + 1e-6).floor();
                (
                    first * block_m,
                    ((high_m / block_m - 1e-6).ceil() - first).max(1.0) as usize,
                    block_m,
                )
            };
            let (x, width, cell_x_m) = cover(low.x, high.x, finest.cell_x_m);
            let (y, height, cell_y_m) = cover(low.y, high.y, finest.cell_y_m);
            let origin = Pose { point: finest.origin.to_parent(Point::new(x, y)), ..finest.origin };
            Some(Grid { width, height, cell_x_m, cell_y_m, origin })
        })
    }
}

impl Roadmap<'_> {
    /// A node is the cell of its block.
    pub fn blocks(&self) -> &Grid {
        &self.tables.blocks
    }

    /// Where a node is, in metres along the blocks' own axes.
    #[inline]
    pub fn local(&self, node: Cell, (column, row): (i32, i32)) -> Point {
        let (packed, blocks) = (self.node(node), self.blocks());
        let along =
            |index: i32, byte: u32| f64::from(index) + f64::from(byte & 0xff) * (1.0 / PLACES);
        Point::new(
            along(column, packed) * blocks.cell_x_m,
            along(row, packed >> 8) * blocks.cell_y_m,
        )
    }

    pub fn point(&self, node: Cell) -> Point {
        self.blocks().origin.to_parent(self.local(node, self.blocks().column_row(node)))
    }

    #[inline]
    pub fn edges(&self, node: Cell) -> impl Iterator<Item = (Direction, Grade)> + use<> {
        let edges = Direction::ALL.into_iter().zip(self.grades(node).to_le_bytes().map(Grade));
        edges.filter(|&(_, grade)| grade > Grade::CLOSED)
    }

    /// The nodes that a place can be joined to. One that is itself short of room, like the back of a
    /// dock, may be joined by an edge that is no tighter.
    pub fn joins(&self, place: Point) -> impl Iterator<Item = (Cell, Grade)> {
        let (site, blocks) = (self.site, self.blocks());
        let own_m = site.clearance_m(place, self.tables.half_width_m);
        let reach_m = 1.5 * blocks.cell_x_m.max(blocks.cell_y_m) + self.tables.half_width_m - own_m;
        let near = blocks.cells_near(place, reach_m).filter(|&node| self.node(node) & OPEN != 0);
        let is_far = site.room_m(place) >= site.roomy_m() + blocks.cell_x_m.max(blocks.cell_y_m);
        near.filter_map(move |node| {
            if is_far && self.node(node) & FAR != 0 {
                return Some((node, Grade::ROOMY));
            }
            let clearance_m = site.clearance_along_m(place, self.point(node), site.roomy_m());
            let is_open = clearance_m > (1.0 - DOUBT_SHARE) * own_m;
            is_open.then(|| (node, self.grade(clearance_m + self.tables.half_width_m - own_m)))
        })
    }

    /// Rounded down.
    pub fn grade(&self, clearance_m: f64) -> Grade {
        let (least_m, most_m) = self.graded_m();
        let steps = f64::from(Grade::ROOMY.0 - Grade::DOUBTFUL.0);
        match (clearance_m - least_m) / (most_m - least_m) {
            ..0.0 => Grade::CLOSED,
            share => Grade(Grade::DOUBTFUL.0 + (share.min(1.0) * steps + 1e-6) as u8),
        }
    }

    pub fn clearance_m(&self, grade: Grade) -> f64 {
        let (least_m, most_m) = self.graded_m();
        let steps = f64::from(Grade::ROOMY.0 - Grade::DOUBTFUL.0);
        least_m + (most_m - least_m) * (f64::from(grade.0) - f64::from(Grade::DOUBTFUL.0)) / steps
    }

    /// The clearance that the body needs to drive straight through a passage.
    pub fn half_width_m(&self) -> f64 {
        self.tables.half_width_m
    }

    fn graded_m(&self) -> (f64, f64) {
        ((1.0 - DOUBT_SHARE) * self.tables.half_width_m, self.site.roomy_m())
    }

    #[inline]
    fn node(&self, node: Cell) -> u32 {
        match self.tables.nodes[node.index()].load(Relaxed) {
            0 => self.fill_node(node),
            packed => packed,
        }
    }

    #[inline]
    fn grades(&self, node: Cell) -> u64 {
        match self.tables.edges[node.index()].load(Relaxed) {
            0 => self.fill_edges(node),
            grades => grades,
        }
    }

    #[cold]
    fn fill_node(&self, node: Cell) -> u32 {
        let packed = self.bare(node).map_or_else(|| self.place_node(node), |bare| bare.node(node));
        self.tables.nodes[node.index()].store(packed, Relaxed);
        packed
    }

    #[cold]
    fn fill_edges(&self, node: Cell) -> u64 {
        let grades =
            self.bare(node).map_or_else(|| self.grade_edges(node), |bare| bare.grades(node));
        self.tables.edges[node.index()].store(grades, Relaxed);
        grades
    }

    /// The roadmap without obstacles, if they are too far off to matter to a node or its neighbours.
    fn bare(&self, node: Cell) -> Option<Roadmap<'_>> {
        let (blocks, reach_m) = (self.blocks(), self.tables.reach_m(self.site));
        let bare = self.site.bare_round(blocks.centre(node), reach_m)?.roadmap();
        bare.filter(|bare| bare.blocks() == blocks)
    }

    /// Climbs the clearance from the centre of the block, in ever smaller steps.
    fn place_node(&self, node: Cell) -> u32 {
        let (site, blocks, (least_m, roomy_m)) = (self.site, self.blocks(), self.graded_m());
        let (column, row) = blocks.column_row(node);
        let point = |(x, y): (i32, i32)| {
            let corner = Point::new(f64::from(column), f64::from(row));
            blocks.point_at(corner + Point::new(f64::from(x), f64::from(y)) * (1.0 / PLACES))
        };
        let diagonal_m = blocks.cell_x_m.hypot(blocks.cell_y_m);
        let far_m = roomy_m.hypot(diagonal_m / 2.0);
        let (mut at, mut stride) = ((PLACES as i32 / 2, PLACES as i32 / 2), PLACES as i32 / 4);
        let mut clearance_m = site.clearance_m(point(at), far_m);
        let is_hopeless = clearance_m + diagonal_m / 2.0 < least_m;
        while clearance_m < roomy_m && stride > 1 && !is_hopeless {
            let tries = Direction::STRAIGHT.map(|way| {
                let along = |at: i32, sign: i32| (at + sign * stride).clamp(0, PLACES as i32);
                (along(at.0, way.offset().0), along(at.1, way.offset().1))
            });
            let tries = tries.into_iter().filter(|&to| to != at && site.contains(point(to)));
            let best = tries.map(|to| (site.clearance_m(point(to), roomy_m), to));
            match best.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((better_m, to)) if better_m > clearance_m + 1e-6 => {
                    (clearance_m, at) = (better_m, to)
                }
                _ => stride /= 2,
            }
        }
        let is_open = clearance_m >= least_m && site.contains(point(at));
        let flags =
            KNOWN | if is_open { OPEN } else { 0 } | if clearance_m >= far_m { FAR } else { 0 };
        flags | at.0 as u32 | (at.1 as u32) << 8
    }

    fn grade_edges(&self, node: Cell) -> u64 {
        let grade = |direction| {
            let Some(next) = self.blocks().neighbour(node, direction) else { return Grade::CLOSED };
            let both = self.node(node) & self.node(next);
            if both & OPEN == 0 {
                Grade::CLOSED
            } else if both & FAR != 0 {
                Grade::ROOMY
            } else {
                let (from, to, (least_m, roomy_m)) =
                    (self.point(node), self.point(next), self.graded_m());
                self.grade(self.site.walls.clearance_along(from, to, roomy_m, least_m))
            }
        };
        u64::from_le_bytes(Direction::ALL.map(|direction| grade(direction).0))
    }
}
