//! A second opinion on a way that turns a lot: Lazy Theta* over the roadmap, with turns priced.
//!
//! The guide knows nothing of turns, and smoothing cannot move a way to the other side of a wall.
//! This search can. Each node is reached by a straight leg from an earlier one, its anchor, which is
//! taken on trust and tested when the node leaves the queue. A node keeps only one heading, so the
//! result is good but not proved best.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::FRAC_PI_2;

use rustc_hash::FxHashMap;

use super::{Waypoint, is_near_end, wanted_m};
use crate::geometry::{Point, wrap_angle};
use crate::map::Cell;
use crate::route::Trip;
use crate::route::cost::{Corner, Costs};
use crate::search::Budget;
use crate::site::{Roadmap, Site};

/// A way is worth a second opinion if it turns this much more than it would with no walls, and
/// that is this share of its cost.
const LEAST_EXCESS_RAD: f64 = FRAC_PI_2;
const LEAST_EXCESS_SHARE: f64 = 0.05;
/// The search gives up when the legs that it has tested add up to so many blocks.
const MOST_TESTED_BLOCKS: f64 = 1e6;
/// The queue counts costs in these parts of a metre.
const TICKS_PER_M: f64 = 1024.0;

#[derive(Debug, Clone, Copy)]
struct Label {
    at: Point,
    /// On arrival. Only the start can be without.
    yaw: Option<f64>,
    cost: f64,
    /// The cost, and a bound on the rest.
    promise: f64,
    anchor: usize,
    is_settled: bool,
}

struct Search<'a> {
    costs: &'a Costs<'a>,
    trip: &'a Trip<'a>,
    roadmap: Roadmap<'a>,
    clearance_m: f64,
    /// The first is the start's.
    labels: Vec<Label>,
    of_node: FxHashMap<Cell, usize>,
    queue: BinaryHeap<Reverse<(u64, Cell)>>,
}

/// A way that promises to cost less than `corners` do, and is no tighter.
pub fn second_opinion(
    costs: &Costs,
    trip: &Trip,
    corners: &[Corner],
    budget: &Budget,
) -> Option<Vec<Waypoint>> {
    let (from, to) = (trip.start.point, trip.goal.point);
    let yaws = corners.windows(2).map(|leg| leg[1].yaw_from(leg[0].at));
    let all_rad = turned_rad(trip.start.yaw, yaws, trip.goal.yaw);
    let excess_rad = all_rad - turned_rad(trip.start.yaw, [(to - from).heading()], trip.goal.yaw);
    if excess_rad < LEAST_EXCESS_RAD || !costs.pays_for_turns() {
        return None;
    }
    let leg_cost = |leg: &[Corner]| costs.of_effort(costs.laden.effort(leg[0].at, leg[1].at));
    let most = corners.windows(2).map(leg_cost).sum::<f64>() + costs.of_radians(all_rad);
    if costs.of_radians(excess_rad) < LEAST_EXCESS_SHARE * most {
        return None;
    }
    let start = Label {
        at: from,
        yaw: trip.start.yaw,
        cost: 0.0,
        promise: 0.0,
        anchor: 0,
        is_settled: true,
    };
    let (labels, of_node, queue) = (vec![start], FxHashMap::default(), BinaryHeap::new());
    let (roadmap, clearance_m) =
        (costs.site().roadmap()?, clearance_m(costs.site(), trip, corners));
    let mut search = Search { costs, trip, roadmap, clearance_m, labels, of_node, queue };
    let goal = search.run(most, budget)?;
    Some(search.way_to(goal))
}

/// The least that a way has away from its ends, up to what counts as roomy.
fn clearance_m(site: &Site, trip: &Trip, corners: &[Corner]) -> f64 {
    let stride_m = site.robot.half_width_m() / 2.0;
    let places = corners.windows(2).flat_map(|leg| steps(leg[0].at, leg[1].at, stride_m));
    let inner = places.filter(|&at| !is_near_end(site, [trip.start.point, trip.goal.point], at));
    inner.map(|at| site.room_m(at)).fold(wanted_m(site), f64::min)
}

/// Evenly spaced places from `from` to just short of `to`.
fn steps(from: Point, to: Point, stride_m: f64) -> impl Iterator<Item = Point> {
    let count = (from.distance(to) / stride_m).ceil();
    (0..count as usize).map(move |i| from.lerp(to, i as f64 / count))
}

fn turned_rad(first: Option<f64>, yaws: impl IntoIterator<Item = f64>, last: Option<f64>) -> f64 {
    let mut yaws = first.into_iter().chain(yaws).chain(last);
    let Some(mut before) = yaws.next() else { return 0.0 };
    yaws.map(|yaw| wrap_angle(yaw - std::mem::replace(&mut before, yaw)).abs()).sum()
}

impl Search<'_> {
    /// The label of the goal, if it costs less than `most`.
    fn run(&mut self, most: f64, budget: &Budget) -> Option<Label> {
        let (roadmap, goal) = (self.roadmap, self.trip.goal.point);
        let ends: Vec<Cell> = roadmap.joins(goal).map(|(node, _)| node).collect();
        roadmap.joins(self.trip.start.point).for_each(|(node, _)| self.offer(node, 0, most));
        let (least, mut left_m) =
            (roadmap.grade(self.clearance_m), MOST_TESTED_BLOCKS * roadmap.blocks().cell_x_m);
        while let Some(Reverse((_, node))) = self.queue.pop() {
            let index = self.of_node[&node];
            let assumed = self.labels[index];
            if assumed.is_settled || assumed.promise == f64::INFINITY {
                continue;
            }
            left_m -= assumed.at.distance(self.labels[assumed.anchor].at);
            if left_m < 0.0 || (index.is_multiple_of(64) && budget.is_spent()) {
                return None;
            }
            let Some(label) = self.tested(node, assumed).filter(|label| label.promise < most)
            else {
                // Another anchor may yet do better.
                self.labels[index].promise = f64::INFINITY;
                continue;
            };
            self.labels[index] = Label { is_settled: true, ..label };
            if ends.contains(&node) {
                let arrival = self.driven(label.anchor, goal).or_else(|| self.driven(index, goal));
                if let Some(arrival) = arrival.filter(|arrival| arrival.promise < most) {
                    return Some(arrival);
                }
            }
            let is_free = is_near_end(self.costs.site(), [self.trip.start.point, goal], label.at);
            for (direction, _) in roadmap.edges(node).filter(|edge| is_free || edge.1 >= least) {
                self.offer(roadmap.blocks().step(node, direction), label.anchor, most);
            }
        }
        None
    }

    /// Queues a leg to a node at the least that it can cost, unless the node has a better one.
    fn offer(&mut self, node: Cell, anchor: usize, most: f64) {
        let known = self.of_node.get(&node).map(|&index| (index, self.labels[index]));
        if known.is_some_and(|(_, label)| label.is_settled || label.anchor == anchor) {
            return;
        }
        let at = known.map_or_else(|| self.roadmap.point(node), |(_, label)| label.at);
        let label = self.label(anchor, at, self.costs.least(self.labels[anchor].at, at));
        if label.promise >= known.map_or(most, |(_, known)| known.promise.min(most)) {
            return;
        }
        match known {
            Some((index, _)) => self.labels[index] = label,
            None => {
                self.of_node.insert(node, self.labels.len());
                self.labels.push(label);
            }
        }
        self.queue.push(Reverse(((label.promise * TICKS_PER_M) as u64, node)));
    }

    /// The leg that was assumed to be clear, at its true cost, or a step from a neighbour if that is better.
    fn tested(&self, node: Cell, assumed: Label) -> Option<Label> {
        let straight = self.driven(assumed.anchor, assumed.at);
        if straight.is_some() && self.costs.site().is_uniform() {
            return straight;
        }
        let stepped = self.roadmap.edges(node).filter_map(|(direction, _)| {
            let index = *self.of_node.get(&self.roadmap.blocks().step(node, direction))?;
            let before = Some(self.labels[index]).filter(|label| label.is_settled)?;
            let effort = self.costs.laden.leg(before.at, assumed.at)?;
            Some(self.label(index, assumed.at, self.costs.of_effort(effort)))
        });
        stepped.chain(straight).min_by(|a, b| a.promise.total_cmp(&b.promise))
    }

    fn driven(&self, anchor: usize, to: Point) -> Option<Label> {
        let (site, from) = (self.costs.site(), self.labels[anchor].at);
        let clearance_m = self.clearance_m.min(site.room_m(to));
        site.disc_slides(from, to, clearance_m).then_some(())?;
        Some(self.label(anchor, to, self.costs.of_effort(self.costs.laden.leg(from, to)?)))
    }

    fn label(&self, anchor: usize, at: Point, leg_cost: f64) -> Label {
        let (costs, before, goal) = (self.costs, &self.labels[anchor], self.trip.goal);
        let towards = |from: Point, to: Point| (from != to).then(|| (to - from).heading());
        let yaw = towards(before.at, at).or(before.yaw);
        let cost = before.cost + leg_cost + costs.of_radians(turned_rad(before.yaw, yaw, None));
        let promise = cost
            + costs.least(at, goal.point)
            + costs.of_radians(turned_rad(yaw, towards(at, goal.point), goal.yaw));
        Label { at, yaw, cost, promise, anchor, is_settled: false }
    }

    /// In steps of a block, so that a manoeuvre has only the tight part of a leg to solve.
    fn way_to(&self, goal: Label) -> Vec<Waypoint> {
        let (mut way, mut label) = (Vec::new(), goal);
        loop {
            let before = self.labels[label.anchor];
            let places = steps(label.at, before.at, self.roadmap.blocks().cell_x_m);
            way.extend(places.map(Waypoint::unmeasured));
            if label.anchor == 0 {
                break;
            }
            label = before;
        }
        way.push(Waypoint::unmeasured(self.trip.start.point));
        way.reverse();
        way
    }
}
