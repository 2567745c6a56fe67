//! Where each robot on a real floor is to stand next, so that no two are sent to the same ground.
//!
//! A call's place goes to whoever is on it or nearest. The others wait close by, and a robot without
//! a call parks. Both keep off the places that others are called to, and out of narrow passages.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::FRAC_PI_4;

use rustc_hash::FxHashSet;

use super::{Call, Purpose};
use crate::fleet::Sweep;
use crate::geometry::{Point, Pose, Position};
use crate::map::Cell;
use crate::site::Site;

/// Between two robots at their calls.
const CALL_GAP_M: f64 = 0.1;
/// Between a waiting robot and any other, and what it may shrink to before the robot moves again.
const WAITING_GAP_M: f64 = 0.6;
const LEAST_WAITING_GAP_M: f64 = 0.35;
/// A waiting robot leaves this many radii free round a call's place, to come and go by.
const APPROACH_RADII: f64 = 2.0;
const WALL_GAP_M: f64 = 0.15;
/// A robot that waits this near to its call, in radii, has no reason to come nearer.
const NEAR_RADII: f64 = 12.0;
const MOST_NODES: usize = 5000;

pub struct Stander<'a> {
    pub site: &'a Site,
    /// Where it is, or will be when it is next free.
    pub pose: Pose,
    pub calls: &'a [Call],
    /// Whether it cannot be sent anywhere.
    pub is_fixed: bool,
    /// Where it was last sent.
    pub before: Place,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Place {
    /// That of its first call.
    Call(Position),
    Aside(Position),
}

impl Place {
    pub fn at(self) -> Position {
        let (Self::Call(at) | Self::Aside(at)) = self;
        at
    }
}

impl Stander<'_> {
    fn body(&self, at: Position) -> Sweep {
        let is_there = at.point.distance(self.pose.point) < CALL_GAP_M;
        match at.yaw.or(is_there.then_some(self.pose.yaw)) {
            Some(yaw) => Sweep::new(&self.site.robot, [Pose { point: at.point, yaw }]),
            None => Sweep::of_discs(vec![at.point], self.site.robot.radius_m),
        }
    }

    fn call(&self) -> Option<Position> {
        self.calls
            .first()
            .filter(|it| it.purpose != Purpose::Wait && !self.is_fixed)
            .map(|it| it.at)
    }
}

pub fn places(robots: &[Stander]) -> Vec<Place> {
    let mut places: Vec<Option<Place>> = vec![None; robots.len()];
    let mut taken = Vec::<Sweep>::new();
    for (robot, place) in robots.iter().zip(&mut places).filter(|(robot, _)| robot.is_fixed) {
        taken.push(robot.body(robot.pose.into()));
        *place = Some(Place::Aside(robot.pose.into()));
    }
    let mut called: Vec<_> =
        (0..robots.len()).filter_map(|i| Some((i, robots[i].call()?))).collect();
    let claim = |&(i, at): &(usize, Position)| {
        (
            robots[i].before != Place::Call(at),
            (1e3 * robots[i].pose.point.distance(at.point)) as u64,
        )
    };
    called.sort_by_key(claim);
    for (i, at) in called {
        let body = robots[i].body(at);
        if taken.iter().all(|it| !it.is_within(&body, CALL_GAP_M)) {
            places[i] = Some(Place::Call(at));
            taken.push(body);
        }
    }
    for robot in robots.iter().filter(|robot| !robot.is_fixed) {
        let is_visited =
            |it: &&Call| it.purpose != Purpose::Wait || robot.site.robot.radius_m == 0.0;
        let reach_m = APPROACH_RADII * robot.site.robot.radius_m;
        let visited = robot.calls.iter().take(2).filter(is_visited);
        taken.extend(visited.map(|call| Sweep::of_discs(vec![call.at.point], reach_m)));
    }

    // Those that may stay where they were sent come first, so that nobody is moved for a newcomer.
    let mut parked = Vec::<Sweep>::new();
    for (robot, place) in robots.iter().zip(&mut places).filter(|(_, place)| place.is_none()) {
        let reach_m = NEAR_RADII * robot.site.robot.radius_m;
        let is_near = |at: Position| {
            robot.calls.first().is_none_or(|it| it.at.point.distance(at.point) < reach_m)
        };
        let kept = match robot.before {
            Place::Aside(at) => Some(at),
            Place::Call(_) => {
                Some(robot.pose.into()).filter(|_| can_be_passed(robot.site, robot.pose.point))
            }
        };
        let Some((at, body)) = kept.filter(|&at| is_near(at)).map(|at| (at, robot.body(at))) else {
            continue;
        };
        if taken.iter().all(|it| !it.is_within(&body, LEAST_WAITING_GAP_M))
            && parked.iter().all(|it| !it.is_within(&body, 0.0))
        {
            *place = Some(Place::Aside(at));
            parked.push(body);
        }
    }
    taken.append(&mut parked);
    let place = |(robot, place): (&Stander, Option<Place>)| {
        place.unwrap_or_else(|| {
            let near = robot.calls.first().map_or(robot.pose.point, |call| call.at.point);
            let at = nearest(robot.site, near, &taken).map_or(robot.pose.into(), Position::from);
            taken.push(robot.body(at));
            Place::Aside(at)
        })
    };
    robots.iter().zip(places).map(place).collect()
}

/// Whether there is room beside a robot for another like it to get by.
fn can_be_passed(site: &Site, at: Point) -> bool {
    let radius_m = site.robot.radius_m;
    let mut sides = (0..8).map(|i| at + Point::towards(f64::from(i) * FRAC_PI_4) * radius_m);
    sides.any(|side| site.disc_fits(side, 2.0 * radius_m + WALL_GAP_M))
}

/// The nearest place with room to turn that is clear of everything `taken`, and can be passed if any
/// such can.
fn nearest(site: &Site, to: Point, taken: &[Sweep]) -> Option<Point> {
    let (roadmap, radius_m) = (site.roadmap()?, site.robot.radius_m);
    let mut open: BinaryHeap<_> = roadmap.joins(to).map(|(node, _)| Reverse((0, node.0))).collect();
    let (mut seen, mut narrow) = (FxHashSet::default(), None);
    while let Some(Reverse((way_mm, node))) = open.pop().filter(|_| seen.len() < MOST_NODES) {
        let node = Cell(node);
        if !seen.insert(node) {
            continue;
        }
        let at = roadmap.point(node);
        let body = Sweep::of_discs(vec![at], radius_m);
        if site.disc_fits(at, radius_m + WALL_GAP_M)
            && taken.iter().all(|it| !it.is_within(&body, WAITING_GAP_M))
        {
            if can_be_passed(site, at) {
                return Some(at);
            }
            narrow.get_or_insert(at);
        }
        for (direction, _) in roadmap.edges(node) {
            let next = roadmap.blocks().step(node, direction);
            open.push(Reverse((way_mm + (1e3 * at.distance(roadmap.point(next))) as u64, next.0)));
        }
    }
    narrow
}
