//! Dijkstra's search and A* over the roadmap, with a little extra for edges that lack room.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::geometry::Point;
use crate::map::{Cell, Direction};
use crate::plan::Failure;
use crate::route::cost::Costs;
use crate::search::Budget;
use crate::site::{Grade, Roadmap};

/// A metre without the margin counts for this much more, at the body's width. It is little, since
/// the margin must not send a robot far round.
const TIGHT_WEIGHT: f64 = 0.12;
/// A metre counts for this much more where less than `SQUEEZE_SHARE` of the half width is to spare,
/// and for far more where the body may not fit at all.
const SQUEEZE_WEIGHT: f64 = 2.0;
const SQUEEZE_SHARE: f64 = 0.1;
const DOUBT_WEIGHT: f64 = 100.0;
/// The queue counts costs in these parts of a metre.
const TICKS_PER_M: f64 = 1024.0;

/// A node's cost as the bits of an `f32`, then its flags, grade and direction of arrival. It is all
/// zeros until the node is reached, so that a large table of them costs nothing to make.
pub type Label = [u32; 2];

const SETTLED: u32 = 1 << 31;
const REACHED: u32 = 1 << 30;
const ROOT: u32 = 1 << 29;

pub trait Labelled {
    fn is_reached(&self) -> bool;
    fn cost(&self) -> f64;
    fn parent(&self, roadmap: &Roadmap, node: Cell) -> Option<Cell>;
}

impl Labelled for Label {
    fn is_reached(&self) -> bool {
        self[1] != 0
    }

    fn cost(&self) -> f64 {
        if self.is_reached() { f64::from(f32::from_bits(self[0])) } else { f64::INFINITY }
    }

    fn parent(&self, roadmap: &Roadmap, node: Cell) -> Option<Cell> {
        let arrival = Direction::from_index(self[1] as usize >> 8);
        (self[1] & ROOT == 0).then(|| roadmap.blocks().step(node, arrival.opposite()))
    }
}

/// The cheapest ways from some roots, grown a node at a time.
pub struct Tree<'a> {
    costs: &'a Costs<'a>,
    roadmap: Roadmap<'a>,
    /// Whether every metre costs `per_m`.
    pub is_level: bool,
    pub per_m: f64,
    /// Whether the ways lead to the roots, rather than from them.
    pub is_inward: bool,
    /// What a metre costs on top, by grade.
    extra: [f64; 256],
    pub labels: Vec<Label>,
    queue: BinaryHeap<Reverse<u64>>,
    settled: usize,
}

impl<'a> Tree<'a> {
    pub fn new(costs: &'a Costs, roadmap: Roadmap<'a>, minds_slopes: bool) -> Self {
        let (site, half_width_m) = (costs.site(), roadmap.half_width_m());
        let extra = |grade: usize| {
            // A grade is rounded down, so the body may fit although its grade says not.
            let spare_m =
                roadmap.clearance_m(Grade((grade as u8).saturating_add(1))) - half_width_m;
            let lack = |full_m: f64| (1.0 - spare_m / full_m).clamp(0.0, 1.0);
            let squeeze_m = (SQUEEZE_SHARE * half_width_m).min(site.roomy_m() - half_width_m);
            let doubt = if spare_m < 0.0 { DOUBT_WEIGHT } else { 0.0 };
            TIGHT_WEIGHT * lack(site.roomy_m() - half_width_m)
                + SQUEEZE_WEIGHT * lack(squeeze_m)
                + doubt
        };
        Self {
            costs,
            roadmap,
            is_level: !minds_slopes || (site.is_uniform() && costs.laden.can_move()),
            per_m: costs.of_effort(costs.laden.even_slope(site.robot.rolling_friction, 1.0, 0.0)),
            is_inward: false,
            extra: std::array::from_fn(extra),
            labels: vec![[0; 2]; roadmap.blocks().len()],
            queue: BinaryHeap::new(),
            settled: 0,
        }
    }

    pub fn edge_cost(&self, from: Point, to: Point, grade: Grade) -> Option<f64> {
        let ((from, to), run_m) =
            (if self.is_inward { (to, from) } else { (from, to) }, from.distance(to));
        let driving = match self.is_level {
            true => self.per_m * run_m,
            false => self.costs.of_effort(self.costs.laden.leg(from, to)?),
        };
        Some(driving + self.extra[usize::from(grade.0)] * run_m)
    }

    /// Whether that is the cheapest way to the node so far.
    pub fn plant(&mut self, node: Cell, grade: Grade, cost: f64, estimate: f64) -> bool {
        let is_cheaper = cost < self.labels[node.index()].cost();
        if is_cheaper {
            self.reach(node, ROOT | u32::from(grade.0), cost, estimate);
        }
        is_cheaper
    }

    #[inline]
    fn reach(&mut self, node: Cell, how: u32, cost: f64, estimate: f64) {
        self.labels[node.index()] = [(cost as f32).to_bits(), REACHED | how];
        let key = ((cost + estimate) * TICKS_PER_M) as u32;
        self.queue.push(Reverse(u64::from(key) << 32 | u64::from(node.0)));
    }

    /// Settles the most promising node, unless it promises no less than `most`. `estimate` takes a
    /// point along the blocks' axes.
    #[inline]
    pub fn grow(
        &mut self,
        most: f64,
        estimate: impl Fn(Point) -> f64,
        allows: impl Fn(Cell, Grade) -> bool,
        budget: &Budget,
    ) -> Result<Option<(Cell, f64)>, Failure> {
        let node = loop {
            let promising =
                |Reverse(entry): &Reverse<u64>| ((entry >> 32) as f64) < most * TICKS_PER_M;
            let Some(Reverse(entry)) = self.queue.pop().filter(promising) else { return Ok(None) };
            if self.labels[entry as u32 as usize][1] & SETTLED == 0 {
                break Cell(entry as u32);
            }
        };
        self.settled += 1;
        if self.settled % 256 == 1 {
            budget.check()?;
        }
        self.labels[node.index()][1] |= SETTLED;
        let (roadmap, cost) = (self.roadmap, self.labels[node.index()].cost());
        let (blocks, (column, row)) = (roadmap.blocks(), roadmap.blocks().column_row(node));
        let here = roadmap.local(node, (column, row));
        for (direction, grade) in roadmap.edges(node) {
            let (next, (columns, rows)) = (blocks.step(node, direction), direction.offset());
            let known = self.labels[next.index()];
            if known[1] & SETTLED != 0 || !allows(next, grade) {
                continue;
            }
            let there = roadmap.local(next, (column + columns, row + rows));
            let on_map = |local| if self.is_level { local } else { blocks.origin.to_parent(local) };
            let edge = self.edge_cost(on_map(here), on_map(there), grade);
            if let Some(cost) = edge.map(|edge| cost + edge).filter(|&cost| cost < known.cost()) {
                self.reach(
                    next,
                    (direction.index() as u32) << 8 | u32::from(grade.0),
                    cost,
                    estimate(there),
                );
            }
        }
        Ok(Some((node, cost)))
    }

    pub fn back_from(&self, node: Cell) -> impl Iterator<Item = Cell> {
        std::iter::successors(Some(node), |&node| {
            self.labels[node.index()].parent(&self.roadmap, node)
        })
    }

    /// Of the edge by which a node was reached.
    pub fn grade(&self, node: Cell) -> Grade {
        Grade(self.labels[node.index()][1] as u8)
    }
}
