//! Joining a new path to an old one without a stop.
//!
//! A path is planned from rest, so it may begin with a turn on the spot. A robot that is moving
//! takes a curve past that corner instead, if there is room.

use crate::geometry::{Point, Pose, wrap_angle};
use crate::site::Laden;

/// The curve leaves the old path this far before the joint, and meets the new one this far after.
const BEFORE_M: f64 = 0.5;
const AFTER_M: f64 = 1.0;
const SPACING_M: f64 = 0.1;
const LEAST_RADIUS_M: f64 = 0.6;
/// The curve may not come nearer to a wall than the corner did, unless it keeps this gap.
const ENOUGH_GAP_M: f64 = 0.2;

/// `poses[joint]` is the first pose of the new path.
pub fn blend(laden: &Laden, poses: &mut Vec<Pose>, joint: usize) -> Option<()> {
    let away_m = |index: usize| poses[index].point.distance(poses[joint].point);
    let first = (1..joint).rev().find(|&index| away_m(index) >= BEFORE_M)?;
    let last = (joint..poses.len()).find(|&index| away_m(index) >= AFTER_M)?;
    let curve = hermite(poses[first], poses[last]);

    let gap_m = |ends: &[Pose]| laden.site.least_gap_m(ends[0], ends[1], ENOUGH_GAP_M);
    let had_m = poses[first..=last].windows(2).filter_map(gap_m).reduce(f64::min)?;
    let is_sound = |ends: &[Pose]| {
        let (chord, turn_rad) =
            (ends[1].point - ends[0].point, wrap_angle(ends[1].yaw - ends[0].yaw));
        turn_rad.abs() * LEAST_RADIUS_M <= chord.dot(Point::towards(ends[0].yaw))
            && gap_m(ends) >= Some(had_m)
            && laden.leg(ends[0].point, ends[1].point).is_some()
    };
    curve.windows(2).all(is_sound).then(|| drop(poses.splice(first..=last, curve)))
}

/// The cubic from one pose to another, driven forwards.
fn hermite(from: Pose, to: Pose) -> Vec<Pose> {
    let (chord, span_m) = (to.point - from.point, from.point.distance(to.point));
    let [leaving, arriving] = [from, to].map(|end| Point::towards(end.yaw) * span_m);
    let square = chord * 3.0 - leaving * 2.0 - arriving;
    let cube = leaving + arriving - chord * 2.0;
    let count = (span_m / SPACING_M).ceil();
    let pose = |step: usize| {
        let t = step as f64 / count;
        let point = from.point + (leaving + (square + cube * t) * t) * t;
        Pose { point, yaw: (leaving + (square * 2.0 + cube * (3.0 * t)) * t).heading() }
    };
    (0..count as usize).map(pose).chain([to]).collect()
}
