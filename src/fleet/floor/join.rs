//! Gives each robot a vertex of its own, such that all can slide to theirs at once without touching.

use super::{ON_CENTRE_M, Vertex};
use crate::geometry::Point;
use crate::search::Budget;

/// How often the search for one robot's vertex may move another robot.
const MOST_EVICTIONS: usize = 200;

/// A robot at its start or goal.
#[derive(Debug, Clone, Copy)]
pub struct Disc {
    pub at: Point,
    pub radius_m: f64,
    /// Whether it only claims a vertex, and does not slide there.
    pub stays: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Spot {
    pub vertex: Vertex,
    pub at: Point,
}

/// Whether two discs, whose radii add up to `radii_m`, touch while each moves evenly along its
/// segment. Points may not meet either.
pub fn touch(a: [Point; 2], b: [Point; 2], radii_m: f64) -> bool {
    let nearest_m = Point::default().distance_to_segment(a[0] - b[0], a[1] - b[1]);
    nearest_m < (radii_m - 1e-6).max(2.0 * ON_CENTRE_M)
}

/// The distance between two segments.
pub fn gap_m([a, b]: [Point; 2], [c, d]: [Point; 2]) -> f64 {
    let side = |p: Point, q: Point, r: Point| (q.x - p.x) * (r.y - p.y) - (q.y - p.y) * (r.x - p.x);
    // Rounding must not make segments on one line cross.
    let parts = |p, q, r, s| side(p, q, r) * side(p, q, s) < -1e-12;
    if parts(a, b, c, d) && parts(c, d, a, b) {
        return 0.0;
    }
    let ends = [(a, c, d), (b, c, d), (c, a, b), (d, a, b)];
    ends.into_iter().map(|(p, q, r)| p.distance_to_segment(q, r)).fold(f64::INFINITY, f64::min)
}

/// Whether two discs, whose radii add up to `radii_m`, can touch if each may be anywhere on its
/// segment. For moves on the grid that means sharing a cell.
pub fn may_touch(a: [Point; 2], b: [Point; 2], radii_m: f64) -> bool {
    let reach_m = (radii_m - 1e-6).max(2.0 * ON_CENTRE_M);
    let apart = |axis: fn(Point) -> f64| {
        let (a, b) = (a.map(axis), b.map(axis));
        a[0].min(a[1]) - b[0].max(b[1]) >= reach_m || b[0].min(b[1]) - a[0].max(a[1]) >= reach_m
    };
    !apart(|p| p.x) && !apart(|p| p.y) && gap_m(a, b) < reach_m
}

/// The pairs of discs that are within `reach_m`, the lower index first.
fn near_pairs(discs: &[Disc], reach_m: f64) -> impl Iterator<Item = (usize, usize)> {
    let mut order: Vec<usize> = (0..discs.len()).collect();
    order.sort_by(|&i, &j| discs[i].at.x.total_cmp(&discs[j].at.x));
    (0..order.len()).flat_map(move |rank| {
        let (i, at) = (order[rank], discs[order[rank]].at);
        let strip = order[rank + 1..].iter().take_while(|&&j| discs[j].at.x - at.x <= reach_m);
        let near = strip.filter(|&&j| discs[j].at.distance(at) <= reach_m);
        near.map(|&j| (i.min(j), i.max(j))).collect::<Vec<_>>()
    })
}

pub fn first_overlap(discs: &[Disc]) -> Option<(usize, usize)> {
    let widest_m = discs.iter().map(|disc| disc.radius_m).fold(ON_CENTRE_M, f64::max);
    near_pairs(discs, 2.0 * widest_m).find(|&(i, j)| {
        touch([discs[i].at; 2], [discs[j].at; 2], discs[i].radius_m + discs[j].radius_m)
    })
}

/// A vertex for each disc out of its `spots`, the earlier the better; or a disc that got none.
pub fn assign(
    discs: &[Disc],
    spots: &[Vec<Spot>],
    cell_m: f64,
    budget: &Budget,
) -> Result<Vec<Vertex>, usize> {
    let mut near = vec![Vec::new(); discs.len()];
    // Further apart, two discs can neither touch nor want the same vertex.
    for (i, j) in near_pairs(discs, 4.5 * cell_m) {
        near[i].push(j);
        near[j].push(i);
    }
    let chosen = vec![None; discs.len()];
    let mut search = Search { discs, spots, near, chosen, undo: Vec::new(), evictions: 0 };
    for i in 0..discs.len() {
        search.evictions = 0;
        search.undo.clear();
        if !search.place(i) || (search.evictions > 0 && budget.is_spent()) {
            return Err(i);
        }
    }
    Ok(search.chosen.into_iter().flatten().map(|spot| spot.vertex).collect())
}

/// Augmenting paths as in bipartite matching, except that one choice may evict several robots.
struct Search<'a> {
    discs: &'a [Disc],
    spots: &'a [Vec<Spot>],
    near: Vec<Vec<usize>>,
    chosen: Vec<Option<Spot>>,
    /// The changes made for the newest robot. No robot in it is evicted again.
    undo: Vec<(usize, Option<Spot>)>,
    evictions: usize,
}

impl Search<'_> {
    fn place(&mut self, i: usize) -> bool {
        let spots = self.spots;
        if let Some(&free) = spots[i].iter().find(|&&spot| self.in_the_way(i, spot).is_empty()) {
            self.set(i, Some(free));
            return true;
        }
        for &spot in &spots[i] {
            let evicted = self.in_the_way(i, spot);
            self.evictions += evicted.len();
            if self.evictions > MOST_EVICTIONS || self.undo.iter().any(|(j, _)| evicted.contains(j))
            {
                continue;
            }
            let mark = self.undo.len();
            self.set(i, Some(spot));
            evicted.iter().for_each(|&j| self.set(j, None));
            if evicted.iter().all(|&j| self.place(j)) {
                return true;
            }
            self.undo.drain(mark..).rev().for_each(|(j, before)| self.chosen[j] = before);
        }
        false
    }

    fn set(&mut self, i: usize, spot: Option<Spot>) {
        self.undo.push((i, std::mem::replace(&mut self.chosen[i], spot)));
    }

    fn in_the_way(&self, i: usize, spot: Spot) -> Vec<usize> {
        let slide = |disc: Disc, to: Spot| [disc.at, if disc.stays { disc.at } else { to.at }];
        let clashes = |&j: &usize| {
            let (a, b) = (self.discs[i], self.discs[j]);
            self.chosen[j].is_some_and(|other| {
                other.vertex == spot.vertex
                    || touch(slide(a, spot), slide(b, other), a.radius_m + b.radius_m)
            })
        };
        self.near[i].iter().copied().filter(clashes).collect()
    }
}
