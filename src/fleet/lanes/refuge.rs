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
/// A place with no room to turn counts as this much further.
const CRAMPED_M: f64 = 1.5;
/// What a refuge keeps from walls if it can, and what it must.
const WALL_GAP_M: f64 = 0.15;
const LEAST_WALL_GAP_M: f64 = 0.04;
/// Places to pull over at are tried this far apart along a way, and by such steps to its side.
const PULL_OVER_M: f64 = 2.0;
const SIDESTEP_M: f64 = 0.05;

pub struct Wish<'a> {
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

    /// The best first, by a search of the roadmap outwards from the robot.
    pub fn refuges(&self, scene: &Scene) -> Vec<Position> {
        let (site, from) = (&scene.vehicles[self.robot].site, self.stands[self.robot].pose.point);
        let (robot, Some(roadmap)) = (&site.robot, site.roadmap()) else { return Vec::new() };
        let key = |way_m: f64, at: Point| {
            Reverse(
                (1e3 * (way_m + self.towards.map_or(0.0, |goal| 0.9 * goal.distance(at)))) as u64,
            )
        };
        // Each entry has its way in millimetres, and once it has been looked at, its place.
        let mut open = BinaryHeap::new();
        for (node, _) in roadmap.joins(from) {
            let way_m = from.distance(roadmap.point(node));
            open.push((key(way_m, roadmap.point(node)), (1e3 * way_m) as u64, node, None));
        }
        let (mut seen, mut cramped, mut found) =
            (FxHashSet::default(), Vec::new(), Vec::<Position>::new());
        while let Some((_, way_mm, node, place)) = open.pop().filter(|_| seen.len() < MOST_NODES) {
            let (at, way_m) = (roadmap.point(node), way_mm as f64 / 1e3);
            let is_new = found.iter().all(|known| known.point.distance(at) >= APART_M);
            if let Some(index) = place {
                let pose: Option<Pose> =
                    self.cramped_pose(scene, cramped[index as usize]).filter(|_| is_new);
                found.extend(pose.map(Position::from));
            } else if seen.insert(node) {
                let disc = |radius_m| Sweep::of_discs(vec![at], radius_m);
                let core = disc(robot.inscribed_m());
                let is_taken = |it: &Stand| it.robot != self.robot && it.body.is_within(&core, 0.0);
                if !self.passes_others && self.stands.iter().any(is_taken) {
                    continue;
                }
                if is_new && self.is_free(&core) {
                    if site.disc_fits(at, robot.radius_m + WALL_GAP_M)
                        && self.is_free(&disc(robot.radius_m))
                    {
                        found.push(at.into());
                    } else if robot.footprint.is_some()
                        || site.disc_fits(at, robot.radius_m + LEAST_WALL_GAP_M)
                    {
                        open.push((
                            key(way_m + CRAMPED_M, at),
                            way_mm,
                            node,
                            Some(cramped.len() as u32),
                        ));
                        cramped.push(at);
                    }
                }
                for (direction, _) in roadmap.edges(node) {
                    let next = roadmap.blocks().step(node, direction);
                    let (there, onward_m) =
                        (roadmap.point(next), way_m + at.distance(roadmap.point(next)));
                    if !seen.contains(&next) {
                        open.push((key(onward_m, there), (1e3 * onward_m) as u64, next, None));
                    }
                }
            }
            if found.len() == MOST_REFUGES {
                break;
            }
        }
        found
    }

    /// The pose at a place that is free and furthest from the walls.
    fn cramped_pose(&self, scene: &Scene, at: Point) -> Option<Pose> {
        let site = &scene.vehicles[self.robot].site;
        let gaps = site.poses_at(at.into()).map(|pose| (site.gap_m(pose, WALL_GAP_M), pose));
        let is_fit = |&(gap_m, pose): &(f64, Pose)| {
            gap_m >= LEAST_WALL_GAP_M && self.is_free(&Sweep::new(&site.robot, [pose]))
        };
        gaps.filter(is_fit).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, pose)| pose)
    }

    /// In an aisle with room for two only if both keep to a side: poses against a wall beside the
    /// other's drive, which it must then steer round. The nearest first.
    pub fn kerbsides(&self, scene: &Scene, other: &Drive) -> Vec<Position> {
        let (site, own) = (&scene.vehicles[self.robot].site, self.stands[self.robot].pose);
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
