//! A first track for a car or snake: one weighted hybrid A* through all the stops in order.
//!
//! The number of stops served is part of the state, so an arrival from which the vehicle cannot go
//! on is given up for another. A move is driven on the course only when the search takes it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::TAU;

use rustc_hash::FxHashSet;

use super::guide::Guide;
use super::rules::Rules;
use super::shots::{self, Shot};
use super::steps::{HEADINGS, Step, steps};
use super::track::{Corner, Mark, Track};
use super::visit_penalty::VisitPenalty;
use crate::geometry::{Point, Pose, wrap_angle};
use crate::search::Budget;
use crate::tour::Place;

#[derive(Clone, Copy)]
pub struct Style {
    /// The weight of the cost to go.
    pub greed: f64,
    /// The length of a short move, in turning radii.
    pub stride: f64,
    /// The search gives up after so many states without getting any nearer.
    pub patience: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Move {
    Step(u8),
    Shot(Shot),
}

struct Node {
    mark: Mark,
    cost: f64,
    from: Option<(usize, Move)>,
}

struct Search<'a> {
    guide: &'a Guide<'a>,
    rules: &'a Rules<'a>,
    stops: &'a [Place],
    style: Style,
    steps: Vec<Step>,
    /// Per stop: the cost from there to the end.
    beyond: Vec<f64>,
}

/// Fails with the number of stops that it got to.
pub fn search(
    guide: &Guide,
    stops: &[Place],
    style: Style,
    budget: &Budget,
) -> Result<Vec<Corner>, usize> {
    let (rules, mut beyond) = (guide.rules, vec![0.0; stops.len()]);
    for (index, pair) in stops.windows(2).enumerate().rev() {
        let leg = guide.spots[pair[0].0].map(|spot| guide.at_point(pair[1], spot));
        // Serving a stop must look like progress even if the vehicle then has to turn round.
        let radii = style.greed - 1.0 + rules.stop(pair[1]).yaw.map_or(0.0, |_| TAU / 2.0);
        let turning = rules.reach_m + rules.least_radius_m * radii;
        beyond[index] =
            beyond[index + 1] + leg.filter(|leg| leg.is_finite()).unwrap_or(0.0) + turning;
    }
    Search { guide, rules, stops, style, steps: steps(guide, style.stride), beyond }.run(budget)
}

impl Search<'_> {
    fn run(&self, budget: &Budget) -> Result<Vec<Corner>, usize> {
        let (rules, stops) = (self.rules, self.stops);
        let start = [self.corner(rules.course.start.pose.point, false)];
        let (mark, _) = Track::whole(rules, stops, &start).drive_all(&mut |_| ()).ok_or(0_usize)?;
        let mut nodes = vec![Node { mark, cost: 0.0, from: None }];
        let (mut queue, mut closed) = (BinaryHeap::new(), FxHashSet::default());
        let mut visits = VisitPenalty::new(rules.least_radius_m);
        let (mut most_served, mut least_to_go, mut gained_at) = (0, f64::INFINITY, 0);
        loop {
            let (index, node) = (nodes.len() - 1, &nodes[nodes.len() - 1]);
            if node.mark.served == stops.len() {
                return self.trace(&nodes).ok_or(most_served);
            }
            most_served = most_served.max(node.mark.served);
            let to_go = self.to_go(node.mark.served, node.mark.train.pose);
            if to_go < least_to_go {
                (least_to_go, gained_at) = (to_go, index);
            }
            self.offer(node, |total, way| queue.push(Reverse((total.to_bits(), index, way, 0))));
            loop {
                let goes_on = index - gained_at < self.style.patience && !budget.is_spent();
                let Reverse((total, before, way, paid)) =
                    queue.pop().filter(|_| goes_on).ok_or(most_served)?;
                let Node { mark, cost, .. } = nodes[before];
                let Some(corners) = self.corners(&mark, way) else { continue };
                if let Move::Step(step) = way {
                    // Without trailers, and far from the stop, the outcome is known beforehand.
                    let step = &self.steps[usize::from(step)];
                    let mut guess = Mark { backwards: step.backwards, ..mark };
                    let point = corners[corners.len() - 1].at;
                    guess.train.pose = Pose { point, yaw: mark.train.pose.yaw + step.end.yaw };
                    let away_m = point.distance(rules.stop(stops[mark.served]).point);
                    let known = rules.robot.trailers == 0 && away_m > rules.reach_m + step.cost;
                    if known && closed.contains(&self.key(&guess)) {
                        continue;
                    }
                    if let Some((count, penalty)) = visits.owed(&guess, paid) {
                        let total = f64::from_bits(total) + penalty;
                        queue.push(Reverse((total.to_bits(), before, way, count)));
                        continue;
                    }
                }
                let rests = [before == 0, false];
                let track = Track { rules, stops, corners: &corners, first: mark, rests };
                let Some((mark, step)) = track.drive_all(&mut |_| ()) else { continue };
                if closed.insert(self.key(&mark)) {
                    visits.visit(&mark);
                    nodes.push(Node {
                        mark,
                        cost: cost + self.rate(mark.backwards) * step,
                        from: Some((before, way)),
                    });
                    break;
                }
            }
        }
    }

    /// Greed must not make reversing look like progress, or the vehicle would never turn round.
    fn rate(&self, backwards: bool) -> f64 {
        if backwards { self.style.greed } else { 1.0 }
    }

    fn to_go(&self, served: usize, pose: Pose) -> f64 {
        let (rules, place) = (self.rules, self.stops[served]);
        let (stop, radius_m) = (rules.stop(place), rules.least_radius_m);
        // Near a stop with a heading, what is left is to turn and to get on to its line.
        let manoeuvre_m = stop.yaw.map_or(0.0, |yaw| {
            let aside_m =
                (stop.pose().to_local(pose.point).y.abs() - rules.reach_at_m(place)).max(0.0);
            let turning_m = radius_m * wrap_angle(yaw - pose.yaw).abs();
            turning_m.max(2.0 * (radius_m * aside_m).sqrt())
        });
        self.guide.at_point(place, pose.point).max(manoeuvre_m) + self.beyond[served]
    }

    /// Gives each move from a node with its estimated total.
    fn offer(&self, node: &Node, mut push: impl FnMut(f64, Move)) {
        let (rules, Mark { train, served, .. }) = (self.rules, node.mark);
        let mut offer = |way, backwards, cost: f64, to_go: f64| {
            let shift = if backwards == node.mark.backwards { 0.0 } else { rules.easy_radius_m };
            if to_go.is_finite() {
                push(
                    node.cost + shift + self.rate(backwards) * cost + self.style.greed * to_go,
                    way,
                );
            }
        };
        for (index, step) in (0..).zip(&self.steps) {
            let point = train.pose.to_parent(step.end.point);
            let to_go = self.to_go(served, Pose { point, yaw: train.pose.yaw + step.end.yaw });
            offer(Move::Step(index), step.backwards, step.cost, to_go);
        }
        let stop = rules.stop(self.stops[served]);
        let away = self.guide.at_point(self.stops[served], train.pose.point);
        let near_m = self.guide.near_m().max(6.0 * rules.least_radius_m) + rules.reach_m;
        if stop.point.distance(train.pose.point) <= near_m {
            shots::offer(self.guide, self.stops[served], &node.mark, away, |shot, cost| {
                offer(Move::Shot(shot), shot.backwards, cost, self.beyond[served]);
            });
        }
    }

    fn corner(&self, at: Point, backwards: bool) -> Corner {
        Corner { at, radius_m: self.rules.least_radius_m, backwards }
    }

    /// A move as a polyline, from the vehicle's place on.
    fn corners(&self, mark: &Mark, way: Move) -> Option<Vec<Corner>> {
        let pose = mark.train.pose;
        match way {
            Move::Shot(shot) => shot.corners(self.guide, self.stops[mark.served], pose),
            Move::Step(step) => {
                let Step { corner, radius_m, end, backwards, .. } = self.steps[usize::from(step)];
                let points =
                    [Some(Point::default()), corner, Some(end.point)].into_iter().flatten();
                let corner = |at| Corner { at: pose.to_parent(at), radius_m, backwards };
                Some(points.map(corner).collect())
            }
        }
    }

    /// States with the same key count as one.
    fn key(&self, mark: &Mark) -> (usize, [i64; 2], [i8; 4]) {
        let (robot, Pose { point, yaw }) = (self.rules.robot, mark.train.pose);
        let cell_m = 0.7 * self.style.stride * self.rules.least_radius_m;
        let heading = (yaw * HEADINGS / TAU).round().rem_euclid(HEADINGS) as i8;
        let trailers = &mark.train.trailer_yaws[..robot.trailers];
        let [first, last] = [trailers.first(), trailers.last()].map(|trailer| {
            trailer
                .map_or(0, |trailer| (wrap_angle(yaw - trailer) / self.style.stride).round() as i8)
        });
        let cell = [point.x, point.y].map(|m| (m / cell_m).floor() as i64);
        (mark.served, cell, [heading, mark.backwards.into(), first, last])
    }

    /// The track to the last node.
    fn trace(&self, nodes: &[Node]) -> Option<Vec<Corner>> {
        let mut node = nodes.last()?;
        let mut corners = vec![self.corner(node.mark.train.pose.point, node.mark.backwards)];
        while let Some((before, way)) = node.from {
            node = &nodes[before];
            corners.extend(self.corners(&node.mark, way)?.into_iter().rev().skip(1));
        }
        corners.reverse();
        Some(corners)
    }
}
