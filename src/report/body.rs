//! The outline of a robot's body, at one pose and along a path.

use std::f64::consts::TAU;

use crate::geometry::{Point, Pose, wrap_angle};
use crate::plan::PathPose;
use crate::robot::Robot;

const DISC_CORNERS: u32 = 32;
/// The body is drawn again once some part of it has moved this many radii.
const SPACING_RADII: f64 = 1.0;
/// On a path that is too long for that, it is drawn about so many times.
const MOST_OUTLINES: f64 = 300.0;

/// The corners of the footprint. Without one, or without a yaw, those of the circle round the body.
pub fn outline(robot: &Robot, point: Point, yaw: Option<f64>) -> Vec<Point> {
    if let Some((footprint, yaw)) = robot.footprint.as_ref().zip(yaw) {
        return footprint.at(Pose { point, yaw }).collect();
    }
    let corner = |i| Point::towards(TAU * f64::from(i) / f64::from(DISC_CORNERS)) * robot.radius_m;
    (0..DISC_CORNERS).map(|i| point + corner(i)).collect()
}

/// The poses at which to draw the body, from the first to the last. A point has none.
pub fn shown_poses(robot: &Robot, path: &[PathPose]) -> Vec<usize> {
    if robot.is_point() || path.is_empty() {
        return Vec::new();
    }
    let swing_m = if robot.footprint.is_some() { robot.radius_m } else { 0.0 };
    let moved_m = |i: usize| {
        let (from, to) = (&path[i - 1], &path[i]);
        from.point().distance(to.point()) + swing_m * wrap_angle(to.yaw - from.yaw).abs()
    };
    let all_m: f64 = (1..path.len()).map(moved_m).sum();
    let spacing_m = (SPACING_RADII * robot.radius_m).max(all_m / MOST_OUTLINES);
    let (mut shown, mut since_m) = (vec![0], 0.0);
    for i in 1..path.len() {
        since_m += moved_m(i);
        if since_m >= spacing_m || i == path.len() - 1 {
            shown.push(i);
            since_m = 0.0;
        }
    }
    shown
}
