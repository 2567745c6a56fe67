//! A path from one halt to the next: what is left of it, and whether it is still clear.

use std::sync::Arc;

use super::Stop;
use super::blend::blend;
use crate::control::pushes::Pushed;
use crate::control::track::Track;
use crate::geometry::{Pose, Position, wrap_angle};
use crate::map::Rectangle;
use crate::plan::{Failure, PathPose};
use crate::robot::Gear;
use crate::route::{self, Trip};
use crate::search::Budget;
use crate::site::{Effort, Site};
use crate::tour;

const POSE_SPACING_M: f64 = 0.25;
/// A gap that is wider than this may shrink to it. A narrower one may shrink by `GAP_SLACK_M`, since
/// a lidar's hits wander from cell to cell.
const ENOUGH_GAP_M: f64 = 0.18;
const GAP_SLACK_M: f64 = 0.07;
/// A robot can take up a leg from this near.
const JOIN_M: f64 = 0.2;
const JOIN_RAD: f64 = 0.3;
/// The tolerance of a tour's goal that is to be reached exactly.
const EXACT_M: f64 = 0.05;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Halt {
    Stop(Stop),
    Charger(usize),
    /// Somewhere to plan from.
    Waypoint,
    End,
}

/// Where any other way to a halt must lead.
#[derive(Debug, Clone, Copy)]
pub struct Target {
    pub at: Position,
    pub tolerance_m: f64,
}

impl Target {
    pub fn exactly(at: impl Into<Position>) -> Self {
        Self { at: at.into(), tolerance_m: 0.0 }
    }
}

#[derive(Debug, Clone)]
pub struct Leg {
    pub track: Track,
    pub halt: Halt,
    pub target: Target,
    pub mass_kg: f64,
    pub pushed: Vec<Pushed>,
    /// What those moves count as, towards a limit on pushes.
    pub pushes: u32,
    /// If the leg ends before a charger for the docking server to take over, the charger's pose.
    pub dock: Option<Pose>,
    /// From the leg's end to the nearest charger, once worked out; infinite if none is in reach.
    pub haven_j: Option<f64>,
    /// Up to each pose.
    totals: Vec<Effort>,
    /// From each pose to the next, when the leg was planned.
    rooms: Vec<Room>,
}

#[derive(Debug, Clone, Copy)]
struct Room {
    /// `None` if the body touches a wall.
    gap_m: Option<f64>,
    is_gentle: bool,
    /// Whether all that is pushed there clears the walls.
    fits_objects: bool,
}

impl Leg {
    /// `poses` are one or more.
    pub fn new(
        site: &Arc<Site>,
        poses: Vec<Pose>,
        mass_kg: f64,
        halt: Halt,
        target: Target,
    ) -> Self {
        let (laden, mut gear) = (site.laden(mass_kg), Gear::Rest);
        let mut totals = vec![Effort::default()];
        for (index, ends) in poses.windows(2).enumerate() {
            let mut total = totals[index] + laden.drive(ends[0], ends[1]);
            total.energy_j += laden.stop_j(&mut gear, ends[0], ends[1]);
            totals.push(total);
        }
        let mut leg = Self {
            track: Track::new(poses),
            halt,
            target,
            mass_kg,
            pushed: Vec::new(),
            pushes: 0,
            dock: None,
            haven_j: None,
            totals,
            rooms: Vec::new(),
        };
        leg.rooms = leg.rooms_on(site, leg.track.pose()).collect();
        leg
    }

    /// The least-energy way that the planners find, with no regard to the battery.
    pub fn planned(
        site: &Arc<Site>,
        from: Position,
        (halt, target): (Halt, Target),
        mass_kg: f64,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let (robot, Target { at, tolerance_m }) = (&site.robot, target);
        let poses = if robot.is_point() || robot.is_steered() {
            let request = tour::Request {
                payload_kg: (mass_kg - robot.mass_kg).max(0.0),
                soc: None,
                goal_tolerance_m: Some(tolerance_m.max(EXACT_M)),
                ..tour::Request::new(robot.clone(), from, vec![at])
            };
            tour::plan(site, &request, budget)?.path.iter().map(PathPose::pose).collect()
        } else {
            let goal_name = &halt.name();
            let trip = Trip { start: from, goal: at, tolerance_m, mass_kg, goal_name };
            route::plan(&site.for_request(&[from], [at.point]), &trip, budget)?
                .poses(POSE_SPACING_M)
        };
        Ok(Self::new(site, poses, mass_kg, halt, target))
    }

    /// The same leg with objects pushed along it, which makes it take `energy_j` in all.
    pub fn pushing(mut self, site: &Arc<Site>, pushed: Vec<Pushed>, energy_j: f64) -> Self {
        let mut indices: Vec<_> = pushed.iter().flat_map(|it| &it.moves).map(|it| it.0).collect();
        indices.sort_unstable();
        let each_j = (energy_j - self.left().energy_j).max(0.0) / indices.len().max(1) as f64;
        for (index, total) in self.totals.iter_mut().enumerate() {
            total.energy_j += each_j * indices.partition_point(|&by| by <= index) as f64;
        }
        self.pushed = pushed;
        self.rooms = self.rooms_on(site, self.track.pose()).collect();
        self
    }

    /// What is left of this leg as far as the pose `handover`, and then `next`, which starts there.
    pub fn spliced(&self, site: &Arc<Site>, handover: usize, next: &Self) -> Self {
        let lead = &self.track.poses[self.track.passed()..handover];
        let mut poses = [lead, &next.track.poses].concat();
        blend(&site.laden(next.mass_kg), &mut poses, lead.len());
        Self::new(site, poses, next.mass_kg, next.halt, next.target)
    }

    pub fn end(&self) -> Pose {
        self.track.poses[self.track.poses.len() - 1]
    }

    pub fn left(&self) -> Effort {
        self.totals[self.totals.len() - 1] + self.so_far() * -1.0
    }

    pub fn has_pushes_ahead(&self) -> bool {
        self.pushed.iter().flat_map(|it| &it.moves).any(|&(by, _)| by as f64 > self.track.index)
    }

    pub fn can_be_joined_from(&self, robot: Pose) -> bool {
        let here = self.track.pose();
        here.point.distance(robot.point) <= JOIN_M
            && wrap_angle(here.yaw - robot.yaw).abs() <= JOIN_RAD
    }

    /// The first pose at least `ahead_m` further on.
    pub fn pose_beyond(&self, ahead_m: f64) -> usize {
        let length_m = self.so_far().length_m + ahead_m;
        self.totals.partition_point(|total| total.length_m < length_m)
    }

    /// The first pose ahead from which the way on is worse than it was planned to be.
    pub fn blocked_from(&self, site: &Arc<Site>, robot: Pose) -> Option<usize> {
        let is_worse = |(now, planned): (Room, &Room)| {
            let is_tight = |was_m: f64| now.gap_m.is_none_or(|gap_m| gap_m < was_m - GAP_SLACK_M);
            planned.gap_m.is_some_and(is_tight)
                || (planned.is_gentle && !now.is_gentle)
                || (planned.fits_objects && !now.fits_objects)
        };
        let passed = self.track.passed();
        Some(passed + self.rooms_on(site, robot).zip(&self.rooms[passed..]).position(is_worse)?)
    }

    /// From the last pose that was passed, which is reached at `begins_s`.
    pub fn path_ahead(&self, site: &Site, begins_s: f64) -> Vec<PathPose> {
        let passed = self.track.passed();
        let offset_s = begins_s - self.totals[passed].duration_s;
        let timed = |(&pose, total): (&Pose, &Effort)| PathPose {
            t: Some(total.duration_s + offset_s),
            ..site.path_pose(pose)
        };
        self.track.poses.iter().zip(&self.totals).skip(passed).map(timed).collect()
    }

    /// What is pushed, with its moves counted along [`Self::path_ahead`].
    pub fn pushed_ahead(&self) -> Vec<Pushed> {
        let passed = self.track.passed();
        let ahead = |pushed: &Pushed| {
            let moves = pushed.moves.iter().filter(|&&(by, _)| by > passed);
            let moves = moves.map(|&(by, to)| (by - passed, to)).collect();
            Pushed { object: pushed.object, first: pushed.at(passed as f64), moves }
        };
        self.pushed.iter().map(ahead).collect()
    }

    fn so_far(&self) -> Effort {
        let (passed, share) = (self.track.passed(), self.track.index.fract());
        let next = self.totals.get(passed + 1).unwrap_or(&self.totals[passed]);
        self.totals[passed] * (1.0 - share) + *next * share
    }

    fn rooms_on(&self, site: &Arc<Site>, robot: Pose) -> impl Iterator<Item = Room> {
        let starts = [self.track.poses[0].into(), robot.into()];
        let site = site.for_request(&starts, [self.end().point]);
        let segments = self.track.poses.windows(2).enumerate().skip(self.track.passed());
        segments.map(move |(index, ends)| {
            let is_clear = |shape: Rectangle| site.clearance_round_m(&shape.corners(), 1e-3) > 0.0;
            let (next, pushed) = ((index + 1) as f64, self.pushed.iter());
            Room {
                gap_m: site.least_gap_m(ends[0], ends[1], ENOUGH_GAP_M),
                is_gentle: site.laden(self.mass_kg).leg(ends[0].point, ends[1].point).is_some(),
                fits_objects: pushed
                    .filter(|it| it.is_moving(next))
                    .all(|it| is_clear(it.at(next))),
            }
        })
    }
}

impl Halt {
    pub fn name(self) -> String {
        match self {
            Self::Stop(Stop { kind, index, .. }) => format!("{kind} {index}"),
            Self::Charger(index) => format!("charger {index}"),
            Self::Waypoint | Self::End => "the goal".into(),
        }
    }
}
