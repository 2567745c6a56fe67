//! The robot's body against an object: how far apart they are, and where they touch.
//!
//! A footprint need not be convex, so each of its sides meets the object by itself. That is exact
//! while the overlap is shallow, as it is after one slice of a push.

use super::contact::Contact;
use crate::geometry::{Point, Pose, Position, edges, encloses};
use crate::map::{Rectangle, TOUCH_M};
use crate::robot::{Footprint, Robot};

/// The outward normals of an object's faces, in its own frame.
const FACES: [Point; 4] =
    [Point::new(1.0, 0.0), Point::new(0.0, 1.0), Point::new(-1.0, 0.0), Point::new(0.0, -1.0)];
/// Less than this is rounding.
const HAIR: f64 = 1e-6;

/// The robot, just after a short move.
#[derive(Debug, Clone, Copy)]
pub struct Pusher<'a> {
    pub pose: Pose,
    pub before: Pose,
    pub footprint: Option<&'a Footprint>,
    /// Of the disc, if there is no footprint.
    pub radius_m: f64,
}

impl Pusher<'_> {
    pub fn presses(&self, shape: &Rectangle) -> bool {
        gap_of(self.footprint, self.radius_m, self.pose, shape) < -TOUCH_M
    }

    pub fn contacts(&self, shape: &Rectangle, found: &mut Vec<Contact>) {
        let moved = self.pose.point - self.before.point;
        let Some(footprint) = self.footprint else {
            return found.extend(super::contact::with_disc(
                shape,
                self.pose.point,
                self.radius_m,
                moved,
            ));
        };
        let reach_m = moved.norm().max(TOUCH_M);
        let sides = sides(footprint, self.pose, shape).into_iter();
        for side in sides.filter(|side| side.gap_m() <= reach_m) {
            let Some((normal, touches)) = side.touches() else { continue };
            found.extend(touches.map(|(point, gap_m)| {
                let point = shape.centre.to_parent(point);
                let carried = point - self.before.to_parent(self.pose.to_local(point));
                Contact { point, normal: normal.rotated(shape.centre.yaw), gap_m, carried }
            }));
        }
    }
}

/// No more than the distance from the body's outline to an object; negative where they overlap.
pub fn gap_m(robot: &Robot, pose: Pose, shape: &Rectangle) -> f64 {
    gap_of(robot.footprint.as_ref(), robot.radius_m, pose, shape)
}

/// Whether the body is in an object. Without a yaw, it must be so at every heading.
pub fn overlaps(robot: &Robot, place: Position, shape: &Rectangle) -> bool {
    let distance_m = shape.distance_m(place.point);
    let outline = robot.footprint.as_ref().filter(|_| place.yaw.is_some());
    distance_m < robot.inscribed_m() - TOUCH_M
        || outline.filter(|_| distance_m < robot.radius_m).is_some_and(|outline| {
            gap_m(robot, place.pose(), shape) < -TOUCH_M
                || encloses(outline.corners(), place.pose().to_local(shape.centre.point))
        })
}

/// How far ahead of its pose the body reaches.
pub fn front_m(robot: &Robot) -> f64 {
    let furthest =
        |outline: &Footprint| outline.corners().iter().map(|at| at.x).fold(0.0, f64::max);
    robot.footprint.as_ref().map_or(robot.radius_m, furthest)
}

fn gap_of(footprint: Option<&Footprint>, radius_m: f64, pose: Pose, shape: &Rectangle) -> f64 {
    match footprint {
        None => shape.distance_m(pose.point) - radius_m,
        Some(footprint) => {
            sides(footprint, pose, shape).iter().map(Side::gap_m).fold(f64::INFINITY, f64::min)
        }
    }
}

/// A side of the footprint, in the frame of an object.
struct Side {
    ends: [Point; 2],
    outward: Point,
    /// Half of the object's size.
    half: Point,
}

fn sides(footprint: &Footprint, pose: Pose, shape: &Rectangle) -> Vec<Side> {
    let local = Pose { point: shape.centre.to_local(pose.point), yaw: pose.yaw - shape.centre.yaw };
    let corners: Vec<Point> = footprint.at(local).collect();
    let side = |(a, b): (Point, Point)| Side {
        ends: [a, b],
        outward: (a - b).left() * a.distance(b).recip(),
        half: shape.size_m * 0.5,
    };
    edges(&corners).map(side).collect()
}

impl Side {
    /// How far the object reaches from its centre along a unit vector.
    fn extent_m(&self, along: Point) -> f64 {
        self.half.x * along.x.abs() + self.half.y * along.y.abs()
    }

    /// The gap from the object to the side, measured along a unit vector.
    fn gap_along_m(&self, axis: Point) -> f64 {
        self.ends[0].dot(axis).min(self.ends[1].dot(axis)) - self.extent_m(axis)
    }

    /// By the separating axes.
    fn gap_m(&self) -> f64 {
        let axes = FACES.into_iter().chain([self.outward, self.outward * -1.0]);
        axes.map(|axis| self.gap_along_m(axis)).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The way in which the side pushes the object, and two points of the body with their gaps.
    fn touches(&self) -> Option<(Point, [(Point, f64); 2])> {
        let best =
            |by: &dyn Fn(Point) -> f64| FACES.into_iter().max_by(|&a, &b| by(a).total_cmp(&by(b)));
        let (face, inward) = (best(&|face| self.gap_along_m(face))?, self.outward * -1.0);
        if self.gap_along_m(inward) >= self.gap_along_m(face) - HAIR {
            // The object's nearest face lies against this side.
            let face = best(&|face| face.dot(inward))?;
            let corner = |way: Point| face * self.extent_m(face) + way * self.extent_m(way);
            let corners = [face.left(), face.left() * -1.0].map(corner);
            let along = self.outward.left();
            let under = clipped(corners, along, self.ends[0].dot(along), self.ends[1].dot(along))?;
            let touch = |at: Point| {
                let gap_m = (at - self.ends[0]).dot(self.outward);
                (at + inward * gap_m, gap_m)
            };
            return Some((self.outward, under.map(touch)));
        }
        // A corner of the body is on a face. A side cannot push what lies behind it.
        let reach_m = self.extent_m(face.left());
        let over = clipped(self.ends, face.left(), -reach_m, reach_m)?;
        let touch = |at: Point| (at, at.dot(face) - self.extent_m(face));
        (face.dot(inward) > HAIR).then(|| (face * -1.0, over.map(touch)))
    }
}

/// The part of a segment that lies between two distances along an axis.
fn clipped([a, b]: [Point; 2], axis: Point, low: f64, high: f64) -> Option<[Point; 2]> {
    let (from, to) = (a.dot(axis), b.dot(axis));
    let within = |own: Point, at: f64| match at.max(low).min(high) {
        kept if kept == at => own,
        kept => a.lerp(b, (kept - from) / (to - from)),
    };
    (from.max(to) >= low && from.min(to) <= high).then(|| [within(a, from), within(b, to)])
}
