//! The action dependency graph: each move waits for the earlier moves that it could touch.
//!
//! Every such pair is ordered, so if the moves are safe in one order that the graph allows, they
//! are safe in all, at any speeds. One order is tried out whenever a graph is built.

use rustc_hash::FxHashMap;

use super::route::Route;
use super::shape::Shape;
use crate::fleet::Member;
use crate::geometry::Point;

/// Exact moves this near to each other are ordered too, for the sake of the followers' errors.
const MARGIN_M: f64 = 0.2;

/// A robot, and the index of one of its moves.
type Move = (usize, usize);

#[derive(Debug)]
pub struct Graph {
    /// Per robot and move, the last move of each other robot that comes first.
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
        let of_route = |it: &Route| (it.done..it.moves()).map(|k| it.shape(k)).collect();
        let shapes: Vec<Vec<Shape>> = routes.iter().map(of_route).collect();
        let shape = |(i, k): Move| &shapes[i][k - routes[i].done];
        let widest_m = moves().map(|it| shape(it).bounds().1).fold(0.0, f64::max);
        // Moves that are to be ordered have their middles in neighbouring buckets.
        let bucket = |of: Move| {
            let middle = shape(of).bounds().0 * (1.0 / (2.0 * widest_m + MARGIN_M));
            (middle.x.floor() as i64, middle.y.floor() as i64)
        };
        let mut buckets: FxHashMap<(i64, i64), Vec<Move>> = FxHashMap::default();
        moves().for_each(|own| buckets.entry(bucket(own)).or_default().push(own));

        let step = |(i, k): Move| routes[i].waypoints[k + 1].step;
        let mut after: Vec<_> = routes.iter().map(|it| vec![Vec::new(); it.moves()]).collect();
        for own in moves() {
            let ((x, y), first): (_, &mut Vec<Move>) = (bucket(own), &mut after[own.0][own.1]);
            let near = (0..9).filter_map(|n| buckets.get(&(x + n % 3 - 1, y + n / 3 - 1)));
            for &other in near.flatten().rev().filter(|it| it.0 != own.0 && step(**it) <= step(own))
            {
                let is_exact = routes[own.0].is_exact(own.1) || routes[other.0].is_exact(other.1);
                if !first.iter().any(|known| known.0 == other.0 && known.1 > other.1)
                    && shape(own).is_within(shape(other), if is_exact { MARGIN_M } else { 0.0 })
                    && (step(other) < step(own) || leads(routes, other, own))
                {
                    first.retain(|known| known.0 != other.0);
                    first.push(other);
                }
            }
        }
        let graph = Self { after };
        graph.rehearse(routes, &shapes).map(|()| graph)
    }

    /// A robot that a move still waits for, given how many moves each has made.
    pub fn awaited(&self, (i, k): Move, done: impl Fn(usize) -> usize) -> Option<usize> {
        self.after[i][k].iter().find(|&&(j, first)| done(j) <= first).map(|&(j, _)| j)
    }

    /// Makes the moves one at a time, each against where all the others then stand.
    fn rehearse(&self, routes: &[Route], shapes: &[Vec<Shape>]) -> Result<(), Clash> {
        let mut done: Vec<_> = routes.iter().map(|route| route.done).collect();
        let mut stands: Vec<_> = routes.iter().map(|route| route.stand(route.done)).collect();
        let mut moved = true;
        while std::mem::take(&mut moved) {
            for (i, route) in routes.iter().enumerate() {
                while done[i] < route.moves() && self.awaited((i, done[i]), |j| done[j]).is_none() {
                    let shape = &shapes[i][done[i] - route.done];
                    if let Some(j) =
                        (0..routes.len()).find(|&j| j != i && shape.touches(&stands[j]))
                    {
                        return Err(Clash::Collision(i, j, routes[j].waypoints[done[j]].at));
                    }
                    (done[i], stands[i], moved) = (done[i] + 1, route.stand(done[i] + 1), true);
                }
            }
        }
        let awaited = |&i: &usize| self.awaited((i, done[i]), |j| done[j]);
        let unfinished = (0..routes.len()).find(|&i| done[i] < routes[i].moves());
        // Whoever waits leads to a ring within as many hops as there are robots.
        let mut ring = std::iter::successors(unfinished, awaited).skip(routes.len());
        ring.next()
            .zip(ring.next())
            .map_or(Ok(()), |(a, b)| Err(Clash::Ring(a, b, routes[a].waypoints[done[a]].at)))
    }
}

/// Within a step, a robot that leaves a place goes before the one that follows it there.
fn leads(routes: &[Route], (i, k): Move, (j, l): Move) -> bool {
    if i > j {
        return !leads(routes, (j, l), (i, k));
    }
    let (own, other) = (&routes[i], &routes[j]);
    !own.shape(k).touches(&other.stand(l)) && !other.shape(l).touches(&own.stand(k + 1))
}
