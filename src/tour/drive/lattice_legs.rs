//! A first track for a differential drive that the router cannot serve, such as a point: A* over
//! the lattice from stop to stop, turning on the spot. A line is driven on the course only when the
//! search takes it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::guide::Guide;
use super::track::Corner;
use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::Cell;
use crate::robot::Train;
use crate::search::Budget;
use crate::tour::Place;

/// Fails with the number of stops that it got to.
pub fn search(guide: &Guide, stops: &[Place], budget: &Budget) -> Result<Vec<Corner>, usize> {
    let mut points = vec![guide.rules.course.start.pose.point];
    for (served, &place) in stops.iter().enumerate() {
        let here = points[points.len() - 1];
        if here.distance(guide.rules.stop(place).point) > guide.rules.reach_at_m(place) {
            let heading = match points[..] {
                [.., before, _] => (here - before).heading(),
                _ => guide.rules.course.start.pose.yaw,
            };
            let from = Pose { point: here, yaw: heading };
            points.extend(leg(guide, from, place, budget).ok_or(served)?);
        }
    }
    points.dedup_by(|a, b| a.distance(*b) < 1e-5);
    Ok(points.into_iter().map(|at| Corner { at, radius_m: 0.0, backwards: false }).collect())
}

/// The points after `start`. A corner is priced as the curve that polishing will make of it.
fn leg(guide: &Guide, start: Pose, to: Place, budget: &Budget) -> Option<Vec<Point>> {
    let (rules, spot, from) = (guide.rules, guide.spots[to.0]?, start.point);
    let turn = |reached: &[(Point, f64, usize)], index: usize, to: Point| {
        let (here, _, before) = reached[index];
        if rules.prices.are_free() || here == to {
            return 0.0;
        }
        let yaw = if index == 0 { start.yaw } else { (here - reached[before].0).heading() };
        rules.prices.curve(wrap_angle((to - here).heading() - yaw), rules.easy_radius_m)
    };
    let drive = |from: Point, to: Point| {
        let mut train = Train::in_line(Pose { point: from, yaw: (to - from).heading() });
        rules.straight(&mut train, from.distance(to), false)
    };
    let Some(lattice) = &guide.lattice else { return drive(from, spot).map(|_| vec![spot]) };
    // Each point reached, with its cost and the one before. The queue's `None` is the spot.
    let mut reached = vec![(from, 0.0, 0)];
    let (mut queue, mut closed) = (BinaryHeap::new(), FxHashSet::<Cell>::default());
    let mut exits = lattice.links(rules, from, true);
    loop {
        let (index, (here, cost, _)) = (reached.len() - 1, reached[reached.len() - 1]);
        for (cell, step) in exits.drain(..).filter(|(cell, _)| !closed.contains(cell)) {
            // A little greed keeps the search from trying every equal way.
            let turning = lattice.points[cell.index()].map_or(0.0, |to| turn(&reached, index, to));
            let total = cost + step + turning + 1.02 * guide.at_cell(to, cell);
            queue.extend(total.is_finite().then_some(Reverse((
                total.to_bits(),
                index,
                Some(cell),
            ))));
        }
        if here.distance(spot) <= guide.near_m() + rules.robot.radius_m {
            let total = drive(here, spot).map(|step| cost + step + turn(&reached, index, spot));
            queue.extend(total.map(|total| Reverse((total.to_bits(), index, None))));
        }
        loop {
            let Reverse((_, before, cell)) = queue.pop().filter(|_| !budget.is_spent())?;
            let Some(cell) = cell else {
                let chain = std::iter::successors(Some(before), |&index| Some(reached[index].2));
                let way = chain.take_while(|&index| index > 0).map(|index| reached[index].0);
                let mut points: Vec<Point> = std::iter::once(spot).chain(way).collect();
                points.reverse();
                return Some(points);
            };
            let point = lattice.points[cell.index()].filter(|_| !closed.contains(&cell));
            let (last, cost, _) = reached[before];
            if let Some((point, step)) = point.and_then(|point| Some((point, drive(last, point)?)))
            {
                closed.insert(cell);
                reached.push((point, cost + step + turn(&reached, before, point), before));
                exits.extend(lattice.exits(cell).map(|(cell, step)| (cell, f64::from(step))));
                break;
            }
        }
    }
}
