//! Searches of the site's roadmap: the way that a route will follow, and the cost to everywhere.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::cost::Costs;
use crate::geometry::Point;
use crate::map::Cell;
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::{Effort, Grade, Roadmap, Site};

/// A metre without the margin counts for this much more, at the body's width. It is little, since
/// the margin must not send a robot far round.
const TIGHT_WEIGHT: f64 = 0.12;
/// A metre counts for this much more where less than `SQUEEZE_SHARE` of the half width is to spare,
/// and for far more where the body may not fit at all.
const SQUEEZE_WEIGHT: f64 = 2.0;
const SQUEEZE_SHARE: f64 = 0.1;
const DOUBT_WEIGHT: f64 = 100.0;
/// A way on which the body can spin with this share of its margin is taken instead of a tighter one,
/// if it costs no more than `ROOMY_DETOUR` times as much.
const ROOMY_SHARE: f64 = 0.7;
const ROOMY_DETOUR: f64 = 1.18;
/// Within so many radii of an end, the room is what it is.
const END_RADII: f64 = 2.5;
/// The estimate is raised by this much, which takes A* straight across a plateau.
const GREED: f64 = 1.03;
/// The queue counts costs in these parts of a metre.
const TICKS_PER_M: f64 = 1024.0;

#[derive(Debug, Clone, Copy)]
pub struct Waypoint {
    pub at: Point,
    /// No more than the least clearance on the way here. If it is 0, the slopes are unchecked too.
    pub clearance_m: f64,
}

impl Waypoint {
    pub fn unmeasured(at: Point) -> Self {
        Self { at, clearance_m: 0.0 }
    }
}

/// Finds ways between two places, and others when one turns out to be too tight.
pub struct Guide<'a> {
    costs: &'a Costs<'a>,
    from: Point,
    to: Point,
    closed: FxHashSet<Cell>,
    minds_slopes: bool,
}

impl<'a> Guide<'a> {
    pub fn new(costs: &'a Costs, from: Point, to: Point) -> Self {
        Self { costs, from, to, closed: FxHashSet::default(), minds_slopes: true }
    }

    pub fn ignoring_slopes(self) -> Self {
        Self { minds_slopes: false, ..self }
    }

    /// Keeps later ways from a place. `false` if they were kept from it already.
    pub fn close_round(&mut self, place: Point) -> bool {
        let (before, site) = (self.closed.len(), self.costs.site());
        let near =
            |roadmap: Roadmap| roadmap.blocks().cells_near(place, roadmap.half_width_m() / 2.0);
        self.closed.extend(site.roadmap().into_iter().flat_map(near));
        self.closed.len() > before
    }

    /// It begins and ends at the two places.
    pub fn way(&self, budget: &Budget) -> Result<Option<Vec<Waypoint>>, Failure> {
        let (site, ends) = (self.costs.site(), [self.from, self.to].map(Waypoint::unmeasured));
        let is_level = site.is_uniform() && self.costs.laden.can_move();
        let is_plain = || {
            let is_near =
                self.from.distance(self.to) < site.robot.inscribed_m() && self.closed.is_empty();
            let needed_m = if is_near { site.robot.inscribed_m() } else { site.roomy_m() };
            (is_level || is_near)
                && site.clearance_along_m(self.from, self.to, needed_m) >= needed_m
        };
        let Some(roadmap) = site.roadmap().filter(|_| !(self.minds_slopes && is_plain())) else {
            return Ok((is_level || !self.minds_slopes || is_plain()).then(|| ends.to_vec()));
        };
        let Some((way, cost)) = self.search(roadmap, Grade(0), f64::INFINITY, budget)? else {
            return Ok(None);
        };
        let wanted_m = site.robot.radius_m + ROOMY_SHARE * site.robot.margin_m;
        let is_tight =
            |point: &Waypoint| point.clearance_m < wanted_m && !self.is_near_end(point.at);
        if site.robot.margin_m > 0.0 && way.iter().any(is_tight) {
            let roomy =
                self.search(roadmap, roadmap.grade(wanted_m), ROOMY_DETOUR * cost, budget)?;
            return Ok(Some(roomy.map_or(way, |(roomy, _)| roomy)));
        }
        Ok(Some(way))
    }

    fn is_near_end(&self, point: Point) -> bool {
        let reach_m = END_RADII * self.costs.site().robot.radius_m;
        point.distance(self.from).min(point.distance(self.to)) < reach_m
    }

    /// A*, over edges of at least a grade. It gives the way and its cost, if that is at most `most`.
    fn search(
        &self,
        roadmap: Roadmap,
        least: Grade,
        most: f64,
        budget: &Budget,
    ) -> Result<Option<(Vec<Waypoint>, f64)>, Failure> {
        let (costs, site, origin) = (self.costs, self.costs.site(), roadmap.blocks().origin);
        let mut tree = Tree::new(costs, roadmap, self.minds_slopes);
        let (goal, goal_m, is_level) =
            (origin.to_local(self.to), site.height_m(self.to), tree.is_level);
        let (per_m, least_friction) = (tree.per_m, site.least_friction());
        let estimate = |local: Point| {
            let (dx, dy) = ((goal.x - local.x).abs(), (goal.y - local.y).abs());
            if is_level {
                return GREED
                    * per_m
                    * (dx.max(dy) + (std::f64::consts::SQRT_2 - 1.0) * dx.min(dy));
            }
            let rise_m = goal_m
                .zip(site.height_m(origin.to_parent(local)))
                .map_or(0.0, |(to, from)| to - from);
            GREED * costs.of_effort(costs.laden.even_slope(least_friction, dx.hypot(dy), rise_m))
        };
        let ends: Vec<(Cell, Grade)> = roadmap.joins(self.to).collect();
        for (node, grade) in
            roadmap.joins(self.from).filter(|(node, _)| !self.closed.contains(node))
        {
            if let Some(cost) = tree.edge_cost(self.from, roadmap.point(node), grade) {
                tree.plant(node, grade, cost, estimate(origin.to_local(roadmap.point(node))));
            }
        }
        let allows = |node: Cell, grade: Grade| {
            (grade >= least || self.is_near_end(roadmap.point(node)))
                && (self.closed.is_empty() || !self.closed.contains(&node))
        };
        let (mut best, mut most) = (None, most);
        while let Some((node, cost)) = tree.grow(most, estimate, allows, budget)? {
            let join = ends.iter().find(|(end, _)| *end == node);
            let last = join.and_then(|&(_, grade)| {
                Some((tree.edge_cost(roadmap.point(node), self.to, grade)?, grade))
            });
            if let Some((last, grade)) = last.filter(|(last, _)| cost + last < most) {
                (best, most) = (Some((node, grade)), cost + last);
            }
        }
        Ok(best.map(|(node, grade)| {
            let waypoint = |at, grade| Waypoint { at, clearance_m: roadmap.clearance_m(grade) };
            let mut way = vec![waypoint(self.to, grade)];
            way.extend(
                tree.back_from(node).map(|node| waypoint(roadmap.point(node), tree.grade(node))),
            );
            way.push(waypoint(self.from, Grade::ROOMY));
            way.reverse();
            (way, most)
        }))
    }
}

/// The cheapest ways from some sources to everywhere. They know of doors, but not whether the body
/// can turn where it must, and they are a few percent longer than routes.
pub struct CostField<'a> {
    costs: Costs<'a>,
    sources: Vec<(Point, f64)>,
    /// The tree, and the source that each of its roots is joined to. `None` on an open plane.
    flood: Option<(Roadmap<'a>, Vec<Label>, rustc_hash::FxHashMap<Cell, usize>)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Arrival {
    /// With what had been spent at the source.
    pub energy_j: f64,
    pub length_m: f64,
    pub source: usize,
}

impl<'a> CostField<'a> {
    /// Each source has the joules that were spent to get there.
    pub fn new(
        site: &'a Site,
        mass_kg: f64,
        sources: &[(Point, f64)],
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let (costs, mut flood) = (Costs::new(site, mass_kg), None);
        if let Some(roadmap) = site.roadmap() {
            let (mut tree, mut roots) =
                (Tree::new(&costs, roadmap, true), rustc_hash::FxHashMap::default());
            for (source, &(point, spent_j)) in sources.iter().enumerate() {
                for (node, grade) in roadmap.joins(point) {
                    let cost = tree.edge_cost(point, roadmap.point(node), grade);
                    if cost.is_some_and(|cost| {
                        tree.plant(node, grade, costs.of_energy(spent_j) + cost, 0.0)
                    }) {
                        roots.insert(node, source);
                    }
                }
            }
            while tree.grow(f64::INFINITY, |_| 0.0, |_, _| true, budget)?.is_some() {}
            flood = Some((roadmap, tree.labels, roots));
        }
        Ok(Self { costs, sources: sources.to_vec(), flood })
    }

    pub fn to(&self, place: Point) -> Option<Arrival> {
        let laden = &self.costs.laden;
        let arrival = |source: usize, effort: Effort| Arrival {
            energy_j: self.sources[source].1 + effort.energy_j,
            length_m: effort.length_m,
            source,
        };
        let Some((roadmap, labels, roots)) = &self.flood else {
            let direct =
                |source: usize| Some(arrival(source, laden.leg(self.sources[source].0, place)?));
            let key = |arrival: &Arrival| (arrival.energy_j, arrival.length_m);
            let all = (0..self.sources.len()).filter_map(direct);
            return all.reduce(|best, other| if key(&other) < key(&best) { other } else { best });
        };
        let reached = roadmap.joins(place).filter(|(node, _)| labels[node.index()].is_reached());
        let totals = reached.filter_map(|(node, _)| {
            let last = self.costs.of_effort(laden.leg(roadmap.point(node), place)?);
            Some((labels[node.index()].cost() + last, node))
        });
        let (_, mut node) = totals.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let mut effort = laden.effort(roadmap.point(node), place);
        while let Some(before) = labels[node.index()].parent(roadmap, node) {
            effort += laden.effort(roadmap.point(before), roadmap.point(node));
            node = before;
        }
        let source = *roots.get(&node)?;
        Some(arrival(source, effort + laden.effort(self.sources[source].0, roadmap.point(node))))
    }
}

/// A node's cost as the bits of an `f32`, then its flags, grade and direction of arrival. It is all
/// zeros until the node is reached, so that a large table of them costs nothing to make.
type Label = [u32; 2];

const SETTLED: u32 = 1 << 31;
const REACHED: u32 = 1 << 30;
const ROOT: u32 = 1 << 29;

trait Labelled {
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
        let arrival = crate::map::Direction::from_index(self[1] as usize >> 8);
        (self[1] & ROOT == 0).then(|| roadmap.blocks().step(node, arrival.opposite()))
    }
}

/// The cheapest ways from some roots, grown a node at a time.
struct Tree<'a> {
    costs: &'a Costs<'a>,
    roadmap: Roadmap<'a>,
    /// Whether every metre costs `per_m`.
    is_level: bool,
    per_m: f64,
    /// What a metre costs on top, by grade.
    extra: [f64; 256],
    labels: Vec<Label>,
    queue: BinaryHeap<Reverse<u64>>,
    settled: usize,
}

impl<'a> Tree<'a> {
    fn new(costs: &'a Costs, roadmap: Roadmap<'a>, minds_slopes: bool) -> Self {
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
            extra: std::array::from_fn(extra),
            labels: vec![[0; 2]; roadmap.blocks().len()],
            queue: BinaryHeap::new(),
            settled: 0,
        }
    }

    fn edge_cost(&self, from: Point, to: Point, grade: Grade) -> Option<f64> {
        let run_m = from.distance(to);
        let driving = match self.is_level {
            true => self.per_m * run_m,
            false => self.costs.of_effort(self.costs.laden.leg(from, to)?),
        };
        Some(driving + self.extra[usize::from(grade.0)] * run_m)
    }

    /// Whether that is the cheapest way to the node so far.
    fn plant(&mut self, node: Cell, grade: Grade, cost: f64, estimate: f64) -> bool {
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
    fn grow(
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

    fn back_from(&self, node: Cell) -> impl Iterator<Item = Cell> {
        std::iter::successors(Some(node), |&node| {
            self.labels[node.index()].parent(&self.roadmap, node)
        })
    }

    /// Of the edge by which a node was reached.
    fn grade(&self, node: Cell) -> Grade {
        Grade(self.labels[node.index()][1] as u8)
    }
}
