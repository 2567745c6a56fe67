//! What the executions on one floor know of each other, and of the robots that none of them drives.
//!
//! Each robot has a [`Claim`] on the ground that it may be on, and no move is released into another's.
//! First come, first served: there is no order between executions, so two robots can end up waiting
//! for each other. One is then planned round the other, or [parked](super::parking) to let it by.

use super::Execution;
use super::dynamic_obstacles::{BASELINE_S, FORESIGHT_S};
use super::release::Blocker;
use super::shape::Shape;
use super::solids::Solid;
use super::trip::{NEAR_M, Trip};
use crate::geometry::{Point, Pose};
use crate::robot::Robot;

/// A bystander is no faster than this many times its profile's speed. A larger jump is a correction.
const MOST_SPEEDS: f64 = 3.0;

#[derive(Debug, Clone)]
pub struct Claim {
    pub name: String,
    pub(super) radius_m: f64,
    /// Of its execution.
    pub(super) rank: u64,
    pub(super) ground: Vec<Shape>,
    /// The same ground, for a planner.
    pub(super) solids: Vec<Solid>,
    /// Where it means to go. Empty if it is going nowhere, or nobody knows.
    pub(super) way: Vec<Point>,
    pub(super) stands: bool,
    /// Whether it waits for a stranger, or has no way to its goal.
    pub(super) is_blocked: bool,
}

impl Claim {
    /// Whether it stands, and is not known to be going anywhere.
    pub fn is_parked(&self) -> bool {
        self.stands && self.way.is_empty()
    }

    /// Whether an execution is taking it somewhere else.
    pub fn is_under_way(&self) -> bool {
        !self.way.is_empty()
    }

    pub(super) fn is_on(&self, way: &[Point], robot: &Robot) -> bool {
        let meets = |pair: &[Point]| {
            let stride = Shape::Disc([pair[0], pair[1]], robot.half_width_m());
            self.ground.iter().any(|ground| ground.touches(&stride))
        };
        way.windows(2).any(meets)
    }
}

/// A robot that is heard, and that no execution drives.
#[derive(Debug, Clone)]
pub struct Bystander {
    pose: Pose,
    velocity: Point,
    /// Where and when its velocity was last measured from.
    mark: (Point, f64),
}

impl Bystander {
    pub fn new(now_s: f64, pose: Pose) -> Self {
        Self { pose, velocity: Point::default(), mark: (pose.point, now_s) }
    }

    /// One that falls silent stays where it was last seen.
    pub fn see(&mut self, now_s: f64, pose: Option<Pose>) {
        self.pose = pose.unwrap_or(self.pose);
        let (shift, span_s) = (self.pose.point - self.mark.0, now_s - self.mark.1);
        if span_s >= BASELINE_S {
            self.velocity =
                if shift.norm() > NEAR_M { shift * span_s.recip() } else { Point::default() };
            self.mark = (self.pose.point, now_s);
        }
    }

    /// It covers where the robot will soon be if it keeps going.
    pub fn claim(&self, name: &str, robot: &Robot) -> Claim {
        let is_plausible = self.velocity.norm() <= MOST_SPEEDS * robot.speed_mps;
        let shift = self.velocity * if is_plausible { FORESIGHT_S } else { 0.0 };
        let soon = Pose { point: self.pose.point + shift, ..self.pose };
        Claim {
            name: name.into(),
            radius_m: robot.radius_m,
            rank: 0,
            ground: vec![Shape::at(robot, self.pose), Shape::of(robot, self.pose, soon)],
            solids: vec![Solid::body(robot, self.pose)],
            way: Vec::new(),
            stands: self.velocity == Point::default(),
            is_blocked: false,
        }
    }
}

impl Trip {
    /// The rest of its route; or, while it is cut off, the way that it had.
    pub fn way(&self) -> Vec<Point> {
        if self.is_parked && self.gives_way_to.is_none() {
            return self.intended.clone();
        }
        let rest = &self.route.waypoints[self.route.done..];
        rest.iter().map(|waypoint| waypoint.at).filter(|_| rest.len() > 1).collect()
    }

    /// Everywhere that it may be, for a planner.
    pub fn solids(&self, staging_m: f64) -> Vec<Solid> {
        let mut solids = Solid::held(&self.route);
        if self.intrusion(staging_m).is_some() {
            let poses = [Some(self.pose), self.errands.moves_it().then(|| self.staged(staging_m))];
            solids.extend(poses.into_iter().flatten().map(|it| Solid::body(&self.route.robot, it)));
        }
        solids
    }
}

impl Execution<'_> {
    pub fn claims(&self) -> impl Iterator<Item = Claim> {
        let staging_m = self.settings.staging_m;
        self.trips.iter().enumerate().map(move |(i, trip)| {
            let waits = matches!(trip.blocker, Some(Blocker::Robot(_)));
            let stands = trip.stands(self.now_s);
            Claim {
                name: self.request.robots[i].name.clone(),
                radius_m: trip.route.robot.radius_m,
                rank: self.rank,
                ground: trip.route.held_ground().chain(trip.intrusion(staging_m)).collect(),
                solids: trip.solids(staging_m),
                way: if self.is_immovable(i) { Vec::new() } else { trip.way() },
                stands,
                is_blocked: stands && (waits || (trip.is_parked && trip.gives_way_to.is_none())),
            }
        })
    }

    /// A robot has given way once the other is abreast of it, or is not coming.
    pub(super) fn end_giving_way(&mut self) {
        for i in 0..self.trips.len() {
            let trip = &self.trips[i];
            let Some(name) = &trip.gives_way_to else { continue };
            let is_coming = self.stranger(name).is_some_and(|other| {
                let off_m = |at: &Point| at.distance(trip.pose.point);
                let nears = other.way.iter().any(|at| off_m(at) < off_m(&other.way[0]) - NEAR_M);
                nears && !(other.stands && trip.still_s(self.now_s) > 3.0 * self.settings.stuck_s)
            });
            if !is_coming && trip.route.done == trip.route.moves() {
                (self.trips[i].gives_way_to, self.wants_afresh) = (None, true);
            }
        }
    }
}
