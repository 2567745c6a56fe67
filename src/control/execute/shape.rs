//! The ground that a robot covers while it stands or makes one move.

use super::route::{SAME_M, Segment};
use crate::fleet::{Sweep, gap_m, may_touch};
use crate::geometry::{Point, Pose};
use crate::robot::Robot;

/// A sweep is a little larger than the ground that the body covers, so this much overlap is none.
const ROUNDING_M: f64 = 0.01;

#[derive(Debug, Clone)]
pub enum Shape {
    /// A disc of this radius along a segment: a robot at any yaw.
    Disc(Segment, f64),
    Body(Sweep),
}

impl Shape {
    /// A robot that moves evenly from one pose to another near it.
    pub fn of(robot: &Robot, from: Pose, to: Pose) -> Self {
        match robot.footprint {
            Some(_) => {
                Self::Body(Sweep::new(robot, [from, to].into_iter().skip((from == to).into())))
            }
            None => Self::Disc([from.point, to.point], robot.radius_m),
        }
    }

    pub fn at(robot: &Robot, pose: Pose) -> Self {
        Self::of(robot, pose, pose)
    }

    pub fn spot(at: Point) -> Self {
        Self::Disc([at; 2], 0.0)
    }

    /// The centre and radius of a circle round it.
    pub fn bounds(&self) -> (Point, f64) {
        match self {
            Self::Disc([a, b], radius_m) => (a.lerp(*b, 0.5), radius_m + a.distance(*b) / 2.0),
            Self::Body(sweep) => (sweep.centre, sweep.radius_m),
        }
    }

    /// Negative if they overlap.
    pub fn gap_m(&self, other: &Self) -> f64 {
        match (self, other) {
            (Self::Disc(a, a_m), Self::Disc(b, b_m)) => gap_m(*a, *b) - a_m - b_m,
            (Self::Body(a), Self::Body(b)) => a.gap_m(b),
            (Self::Body(body), Self::Disc(segment, radius_m))
            | (Self::Disc(segment, radius_m), Self::Body(body)) => {
                body.gap_m(&Sweep::of_discs(segment.to_vec(), *radius_m))
            }
        }
    }

    pub fn is_within(&self, other: &Self, margin_m: f64) -> bool {
        match (self, other) {
            (Self::Disc(a, a_m), Self::Disc(b, b_m)) => may_touch(*a, *b, a_m + b_m + margin_m),
            (Self::Body(a), Self::Body(b)) => a.is_within(b, margin_m - ROUNDING_M),
            _ => {
                let ((a, a_m), (b, b_m)) = (self.bounds(), other.bounds());
                a.distance(b) < a_m + b_m + margin_m && self.gap_m(other) < margin_m - ROUNDING_M
            }
        }
    }

    pub fn touches(&self, other: &Self) -> bool {
        self.is_within(other, 0.0)
    }
}

/// A move, and the place that it begins from.
pub struct Stride {
    pub from: Shape,
    pub over: Shape,
    pub ends: Segment,
}

impl Stride {
    /// Whether it comes within `margin_m` of something. From nearer than that, it may move away.
    pub fn nears(&self, other: &Shape, margin_m: f64) -> bool {
        if !self.over.is_within(other, margin_m) {
            return false;
        }
        let (now_m, centre) = (self.from.gap_m(other), other.bounds().0);
        if now_m < 0.0 {
            return (self.ends[1] - self.ends[0]).dot(centre - self.ends[0]) >= 0.0;
        }
        let slack_m = if matches!(self.over, Shape::Body(_)) { ROUNDING_M } else { SAME_M };
        self.over.gap_m(other) < now_m - slack_m || self.over.touches(other)
    }
}
