//! Places where a robot can stand out of another's way: a bay, a side room, the edge of an aisle.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::catalogue::Stand;
use super::drive::{Drive, Track};
use super::{Scene, Sweep};
use crate::geometry::{Point, Pose, Position};

/// So many are offered, at least this far apart.
const MOST_REFUGES: usize = 4;
const APART_M: f64 = 0.7;
/// The search gives up after so many nodes of the roadmap.
const MOST_NODES: usize = 20_000;
/// Nearly all of the way to a refuge is saved later, if it leads towards the robot's goal.
const ONWARD_SHARE: f64 = 0.9;
/// A place with no room to turn counts as this much further.
const CRAMPED_M: f64 = 1.5;
/// Such places are dear to try, so only so many are, and none so near to another.
const MOST_CRAMPED: usize = 40;
const CRAMPED_APART_M: f64 = 0.12;
/// What a refuge keeps from walls if it can, and what it must.
const WALL_GAP_M: f64 = 0.15;
const LEAST_WALL_GAP_M: f64 = 0.04;
/// Places to pull over at are tried this far apart along a way, and by such steps to its side.
const PULL_OVER_M: f64 = 2.0;
const SIDESTEP_M: f64 = 0.05;

pub struct Wish<'a> {
    pub scene: &'a Scene<'a>,
    pub robot: usize,
    /// The ground to keep off, each with its margin.
    pub avoided: &'a [(&'a Track, f64)],
    pub stands: &'a [Stand],
    pub margin_m: f64,
    /// A refuge on the way to this place costs no detour.
    pub towards: Option<Point>,
    /// Whether the way to a refuge may lead through the robots that stand about.
    pub passes_others: bool,
}

impl Wish<'_> {
    fn is_free(&self, body: &Sweep) -> bool {
        let mut others = self.stands.iter().filter(|it| it.robot != self.robot);
        others.all(|it| !it.body.is_within(body, 2.0 * self.margin_m))
            && self.avoided.iter().all(|(track, margin_m)| !track.touches(body, *margin_m))
    }

    /// Whether a refuge that was found for another wish serves this one.
    pub fn holds(&self, place: Position) -> bool {
        let robot = &self.scene.request.robots[self.robot].robot;
        self.is_free(&match place.yaw {
            Some(_) => Sweep::new(robot, [place.pose()]),
            None => Sweep::of_discs(vec![place.point], robot.radius_m),
        })
    }

    /// The best first, by a search of the roadmap outwards from the robot.
    pub fn refuges(&self) -> impl Iterator<Item = Position> {
        let site = &self.scene.vehicles[self.robot].site;
        let (roadmap, from) = (site.roadmap(), self.stands[self.robot].pose.point);
        let entry = move |way_m: f64, at: Point, node, is_cramped: bool| {
            let rest_m = self.towards.map_or(0.0, |goal| ONWARD_SHARE * goal.distance(at));
            let key_m = way_m + rest_m + if is_cramped { CRAMPED_M } else { 0.0 };
            (Reverse((1e3 * key_m) as u64), (1e3 * way_m) as u64, node, is_cramped)
        };
        let mut open = BinaryHeap::new();
        if let Some(roadmap) = roadmap {
            let joins = roadmap.joins(from).map(|(node, _)| (node, roadmap.point(node)));
            open.extend(joins.map(|(node, at)| entry(from.distance(at), at, node, false)));
        }
        let (mut seen, mut tried) = (FxHashSet::default(), Vec::<Point>::new());
        let mut found = Vec::<Point>::new();
        let next = move || loop {
            let (roadmap, (_, way_mm, node, is_cramped)) = (roadmap?, open.pop()?);
            let (at, way_m) = (roadmap.point(node), way_mm as f64 / 1e3);
            let is_new = found.iter().all(|known| known.distance(at) >= APART_M);
            let mut place = None;
            if is_cramped {
                let is_untried = tried.iter().all(|it| it.distance(at) >= CRAMPED_APART_M);
                if is_new && is_untried && tried.len() < MOST_CRAMPED {
                    tried.push(at);
                    place = self.cramped_pose(at).map(Position::from);
                }
            } else if seen.len() < MOST_NODES && seen.insert(node) {
                let core = Sweep::of_discs(vec![at], site.robot.inscribed_m());
                let is_taken = |it: &Stand| it.robot != self.robot && it.body.is_within(&core, 0.0);
                if !self.passes_others && self.stands.iter().any(is_taken) {
                    continue;
                }
                if is_new && self.is_free(&core) {
                    let has_room = |radius_m, gap_m| site.disc_fits(at, radius_m + gap_m);
                    if has_room(site.robot.radius_m, WALL_GAP_M) && self.holds(at.into()) {
                        place = Some(at.into());
                    } else if has_room(site.robot.inscribed_m(), LEAST_WALL_GAP_M) {
                        open.push(entry(way_m, at, node, true));
                    }
                }
                for (direction, _) in roadmap.edges(node) {
                    let next = roadmap.blocks().step(node, direction);
                    let there = roadmap.point(next);
                    if !seen.contains(&next) {
                        open.push(entry(way_m + at.distance(there), there, next, false));
                    }
                }
            }
            if place.is_some() {
                found.push(at);
                return place;
            }
        };
        std::iter::from_fn(next).take(MOST_REFUGES)
    }

    /// The pose at a place that is free and furthest from the walls.
    fn cramped_pose(&self, at: Point) -> Option<Pose> {
        let site = &self.scene.vehicles[self.robot].site;
        let free = site.poses_at(at.into()).filter(|&pose| self.holds(pose.into()));
        let mut best = None;
        for pose in free {
            let gap_m = site.gap_m(pose, WALL_GAP_M);
            if gap_m >= WALL_GAP_M {
                return Some(pose);
            } else if gap_m >= best.map_or(LEAST_WALL_GAP_M, |(best_m, _)| best_m) {
                best = Some((gap_m, pose));
            }
        }
        best.map(|(_, pose)| pose)
    }

    /// In an aisle with room for two only if both keep to a side: poses against a wall beside the
    /// other's drive, which it must then steer round. The nearest first.
    pub fn kerbsides(&self, other: &Drive) -> Vec<Position> {
        let (site, own) = (&self.scene.vehicles[self.robot].site, self.stands[self.robot].pose);
        let least_m = site.robot.half_width_m() + self.margin_m;
        let (mut found, mut last) = (Vec::<Pose>::new(), None::<Point>);
        for pose in &other.poses {
            if last.is_some_and(|last| last.distance(pose.point) < PULL_OVER_M) {
                continue;
            }
            last = Some(pose.point);
            let yaw = pose.yaw
                + if (pose.yaw - own.yaw).cos() < 0.0 { std::f64::consts::PI } else { 0.0 };
            let farthest = [1.0, -1.0].into_iter().filter_map(|side| {
                let offsets =
                    (1..=(3.0 * least_m / SIDESTEP_M) as u32).map(|i| f64::from(i) * SIDESTEP_M);
                let aside = offsets
                    .map(|m| (m, Pose { point: pose.to_parent(Point::new(0.0, side * m)), yaw }));
                aside
                    .take_while(|&(_, it)| site.gap_m(it, WALL_GAP_M) >= 2.0 * LEAST_WALL_GAP_M)
                    .last()
            });
            let is_vacant = |pose: Pose| {
                let (body, mut others) = (Sweep::new(&site.robot, [pose]), self.stands.iter());
                others.all(|it| {
                    it.robot == self.robot || !it.body.is_within(&body, 2.0 * self.margin_m)
                }) && !other.ends[1].is_within(&body, 2.0 * self.margin_m)
            };
            found.extend(
                farthest.filter(|&(m, pose)| m >= least_m && is_vacant(pose)).map(|(_, pose)| pose),
            );
        }
        found.retain(|pose| pose.point.distance(own.point) > PULL_OVER_M);
        found.sort_by(|a, b| a.point.distance(own.point).total_cmp(&b.point.distance(own.point)));
        found.into_iter().take(MOST_REFUGES).map(Position::from).collect()
    }
}
