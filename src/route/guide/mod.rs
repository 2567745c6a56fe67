//! The way over the site's roadmap that a route will follow.

mod any_angle;
mod cost_field;
mod tree;

pub use any_angle::second_opinion;
pub use cost_field::{Arrival, CostField, efforts_to};
use rustc_hash::FxHashSet;

use self::tree::Tree;
use super::cost::Costs;
use crate::geometry::Point;
use crate::map::Cell;
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::{Grade, Roadmap, Site};

/// A way on which the body can spin with this share of its margin is taken instead of a tighter one,
/// if it costs no more than `ROOMY_DETOUR` times as much.
const ROOMY_SHARE: f64 = 0.7;
const ROOMY_DETOUR: f64 = 1.18;
/// Within so many radii of an end, the room is what it is.
const END_RADII: f64 = 2.5;
/// The estimate is raised by this much, which takes A* straight across a plateau.
const GREED: f64 = 1.03;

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
        let wanted_m = wanted_m(site);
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
        is_near_end(self.costs.site(), [self.from, self.to], point)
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

/// The clearance of a way that counts as roomy.
fn wanted_m(site: &Site) -> f64 {
    site.robot.radius_m + ROOMY_SHARE * site.robot.margin_m
}

fn is_near_end(site: &Site, ends: [Point; 2], point: Point) -> bool {
    ends.iter().any(|end| end.distance(point) < END_RADII * site.robot.radius_m)
}
