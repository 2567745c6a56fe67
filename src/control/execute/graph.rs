//! The action dependency graph: each move waits for the earlier moves that it could touch.
//!
//! Every such pair is ordered, so if the moves are safe in one order that the graph allows, they
//! are safe in all, at any speeds. One order is tried out whenever a graph is built.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::route::Route;
use crate::fleet::{Member, may_touch};
use crate::geometry::Point;

/// A robot, and the index of one of its moves.
type Move = (usize, usize);

#[derive(Debug)]
pub struct Graph {
    /// Per robot and move, the moves of others that come first.
    after: Vec<Vec<Vec<Move>>>,
}

/// Why routes cannot be driven.
#[derive(Debug)]
pub enum Clash {
    Collision(usize, usize, Point),
    Ring(usize, usize, Point),
}

impl Clash {
    pub fn explain(&self, members: &[Member]) -> String {
        let (&Self::Collision(a, b, at) | &Self::Ring(a, b, at)) = self;
        let what = match self {
            Self::Collision(..) => "would collide",
            Self::Ring(..) => "are in a ring of robots that must all move at once",
        };
        format!("{} and {} {what}, at {at}", members[a].name, members[b].name)
    }
}

impl Graph {
    /// Of the moves that have yet to be made.
    pub fn new(routes: &[Route]) -> Result<Self, Clash> {
        let moves = || {
            let of = |i: usize| (routes[i].done..routes[i].moves()).map(move |k| (i, k));
            (0..routes.len()).flat_map(of)
        };
        let segment = |(i, k): Move| routes[i].segment(k);
        let longest_m = moves().map(segment).map(|[a, b]| a.distance(b)).fold(0.0, f64::max);
        let widest_m = routes.iter().map(|route| route.radius_m).fold(0.0, f64::max);
        // Moves that can touch have their middles in neighbouring buckets.
        let bucket_m = 1.01 * (longest_m + 2.0 * widest_m);

        let mut after: Vec<_> = routes.iter().map(|it| vec![Vec::new(); it.moves()]).collect();
        let mut buckets: FxHashMap<(i64, i64), Vec<Move>> = FxHashMap::default();
        for own in moves() {
            let [from, to] = segment(own);
            let middle = from.lerp(to, 0.5) * (1.0 / bucket_m);
            let (x, y) = (middle.x.floor() as i64, middle.y.floor() as i64);
            let near = (0..9).filter_map(|n| buckets.get(&(x + n % 3 - 1, y + n / 3 - 1)));
            for &other in near.flatten().filter(|other| other.0 != own.0) {
                let radii_m = routes[own.0].radius_m + routes[other.0].radius_m;
                if may_touch([from, to], segment(other), radii_m) {
                    let (first, second) =
                        if precedes(routes, other, own) { (other, own) } else { (own, other) };
                    after[second.0][second.1].push(first);
                }
            }
            buckets.entry((x, y)).or_default().push(own);
        }
        let graph = Self { after };
        graph.rehearse(routes).map(|()| graph)
    }

    /// A robot that a move still waits for, given how many moves each has made.
    pub fn awaited(&self, (i, k): Move, done: impl Fn(usize) -> usize) -> Option<usize> {
        self.after[i][k].iter().find(|&&(j, first)| done(j) <= first).map(|&(j, _)| j)
    }

    /// Makes the moves one at a time, each against where all the others then stand.
    fn rehearse(&self, routes: &[Route]) -> Result<(), Clash> {
        let mut done: Vec<_> = routes.iter().map(|route| route.done).collect();
        let mut places: Vec<_> = routes.iter().map(|it| it.waypoints[it.done].at).collect();
        let mut moved = true;
        while std::mem::take(&mut moved) {
            for (i, route) in routes.iter().enumerate() {
                while done[i] < route.moves() && self.awaited((i, done[i]), |j| done[j]).is_none() {
                    let segment = route.segment(done[i]);
                    let hit = |&j: &usize| {
                        j != i
                            && may_touch(
                                segment,
                                [places[j]; 2],
                                route.radius_m + routes[j].radius_m,
                            )
                    };
                    if let Some(j) = (0..routes.len()).find(hit) {
                        return Err(Clash::Collision(i, j, places[j]));
                    }
                    (done[i], places[i], moved) = (done[i] + 1, segment[1], true);
                }
            }
        }
        let awaited = |&i: &usize| self.awaited((i, done[i]), |j| done[j]);
        let unfinished = (0..routes.len()).find(|&i| done[i] < routes[i].moves());
        // Whoever waits leads to a ring within as many hops as there are robots.
        let mut ring = std::iter::successors(unfinished, awaited).skip(routes.len());
        ring.next().zip(ring.next()).map_or(Ok(()), |(a, b)| Err(Clash::Ring(a, b, places[a])))
    }
}

/// Within a step, a robot that leaves a place goes before the one that follows it there.
fn precedes(routes: &[Route], (i, k): Move, (j, l): Move) -> bool {
    match routes[i].waypoints[k + 1].step.cmp(&routes[j].waypoints[l + 1].step) {
        Ordering::Equal => {
            let (own, other) = (routes[i].segment(k), routes[j].segment(l));
            let radii_m = routes[i].radius_m + routes[j].radius_m;
            !may_touch(own, [other[0]; 2], radii_m) && !may_touch(other, [own[1]; 2], radii_m)
        }
        order => order.is_lt(),
    }
}
