//! The control law along one course: pursue a point ahead, turn on the spot, or settle at the goal.

mod give_way;

use std::f64::consts::{PI, TAU};

use super::base::Base;
use super::course::Course;
use super::{Fault, Settings};
use crate::geometry::{Point, Pose, wrap_angle};

/// The pursued point is this much driving ahead: a few times a base's lag, or it would weave.
const LOOKAHEAD_S: f64 = 0.9;
const LEAST_LOOKAHEAD_M: f64 = 0.3;
/// A curve's speed is kept this far beyond it, while the robot lines up again.
const CURVE_EXIT_M: f64 = 0.4;
/// A point nearer than this is steered for as if it were this far, since its bearing means little.
const LEAST_CHORD_M: f64 = 0.25;
/// The last of a distance or an angle dies away with this time constant.
const APPROACH_S: f64 = 0.4;
/// Slower than these, a heavy base may not move at all.
const CREEP_MPS: f64 = 0.08;
const CREEP_RPS: f64 = 0.15;
/// The ground behind has just been driven over, but a lidar may not see it.
const BACKING_MPS: f64 = 0.2;
/// The bearings beyond which a moving and a standing robot turn on the spot, and where that ends.
const PIVOT_MOVING_RAD: f64 = 0.8;
const PIVOT_STANDING_RAD: f64 = 0.2;
const ALIGNED_RAD: f64 = 0.05;
/// A leg's end is level with the robot when it is no further ahead than this.
const ABREAST_M: f64 = 0.005;
/// Within this distance of a drivable leg the robot keeps to its headings. Further off, or further
/// than this share of the way that is left, it heads back for the leg as for any other.
const TRACKED_M: f64 = 0.15;
const TRACKED_SHARE: f64 = 0.25;
/// On a drivable leg an error is corrected over at least this distance, or the tail would swing out.
const LEAST_CORRECTION_M: f64 = 0.4;
/// The curvature that is steered is that of this much driving ahead, since a turn takes time to begin.
const PREVIEW_S: f64 = 0.1;
const LEAST_PREVIEW_M: f64 = 0.03;

/// Where the robot should be going.
struct Aim {
    /// The turn on the spot that would face it that way.
    bearing_rad: f64,
    curvature: f64,
    /// A standing robot turns on the spot first if the bearing is more than this.
    pivot_standing_rad: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Phase {
    Driving,
    /// On the spot, to the left (1) or the right (-1).
    Turning(f64),
    /// Straight back to the end of a leg that it has overshot.
    Backing,
    Settling,
    Arrived,
}

#[derive(Debug)]
pub struct Pursuit {
    course: Course,
    /// Along the current leg. It never decreases.
    along_m: f64,
    off_m: f64,
    phase: Phase,
    /// What is left of the turn on the spot that is under way.
    to_turn_rad: f64,
    /// Whether the robot has set off along the current leg.
    has_set_off: bool,
    last_pose: Option<Pose>,
}

impl Pursuit {
    pub fn new(course: Course) -> Self {
        Self {
            course,
            along_m: 0.0,
            off_m: 0.0,
            phase: Phase::Driving,
            to_turn_rad: 0.0,
            has_set_off: false,
            last_pose: None,
        }
    }

    pub fn has_arrived(&self) -> bool {
        self.phase == Phase::Arrived
    }

    pub fn to_go_m(&self) -> f64 {
        self.course.remaining_m(self.along_m).hypot(self.off_m)
    }

    /// Gives `base` its next command.
    pub fn step(
        &mut self,
        settings: &Settings,
        base: &mut Base,
        pose: Pose,
        elapsed_s: f64,
    ) -> Result<(), Fault> {
        self.locate(settings, base, pose)?;
        let coasted = base.coasted(pose);
        // Skidding through the last turn moves a base a little; only a lot is worth a new approach.
        if self.phase == Phase::Settling
            && pose.point.distance(self.course.goal.point) > 2.0 * settings.xy_tolerance_m
        {
            self.phase = Phase::Driving;
        }
        while self.phase != Phase::Settling && self.is_leg_over(settings, coasted) {
            if self.course.advance() {
                (self.along_m, self.phase, self.has_set_off) = (0.0, Phase::Driving, false);
            } else {
                self.phase = Phase::Settling;
            }
        }
        if self.phase == Phase::Settling {
            self.settle(settings, base, pose, elapsed_s);
        } else if let Some(beyond_m) = self.overshoot_m(settings, coasted) {
            self.back_up(settings, base, beyond_m, elapsed_s);
        } else {
            self.pursue(settings, base, coasted, elapsed_s);
        }
        Ok(())
    }

    fn locate(&mut self, settings: &Settings, base: &Base, pose: Pose) -> Result<(), Fault> {
        let last = self.last_pose.replace(pose).unwrap_or_else(|| {
            self.along_m = self.course.join(pose.point, settings.max_deviation_m);
            pose
        });
        let reach_m = lookahead_at_m(base.command.speed_mps) + last.point.distance(pose.point);
        let nearest = self.course.leg().nearest(pose.point, self.along_m, reach_m);
        (self.along_m, self.off_m) = (nearest.along_m, nearest.off_m);
        if self.off_m > settings.max_deviation_m {
            return Err(Fault::OffPath { off_m: self.off_m, most_m: settings.max_deviation_m });
        }
        Ok(())
    }

    /// The robot's frame, with x in the direction in which the leg is driven.
    fn leading(&self, pose: Pose) -> Pose {
        Pose { yaw: pose.yaw + if self.course.leg().reverse { PI } else { 0.0 }, ..pose }
    }

    /// The way left to a leg's end, once that is within the tolerance: the robot then drives until
    /// it is level with the end, and does not turn to face it. A drivable path's own turn comes
    /// first however short the leg, since it may be what keeps the body off a wall.
    fn last_stretch_m(&self, settings: &Settings, pose: Pose) -> Option<f64> {
        let leg = self.course.leg();
        if !self.has_set_off && leg.begins_with_pivot() {
            return None;
        }
        let end = self.leading(pose).to_local(leg.end());
        let is_last = leg.length_m() - self.along_m <= settings.xy_tolerance_m + LEAST_LOOKAHEAD_M;
        (is_last && end.norm() <= settings.xy_tolerance_m).then_some(end.x)
    }

    fn is_leg_over(&self, settings: &Settings, pose: Pose) -> bool {
        self.last_stretch_m(settings, pose).is_some_and(|ahead_m| ahead_m <= ABREAST_M)
    }

    /// How far the robot has run straight past the end of a drivable leg, as it does when a new path
    /// ends within its braking distance. It may be in a door, so it must not turn round.
    fn overshoot_m(&self, settings: &Settings, pose: Pose) -> Option<f64> {
        let leg = self.course.leg();
        let end = self.leading(pose).to_local(leg.pose_at(leg.length_m())?.point);
        let is_past = leg.length_m() - self.along_m <= settings.xy_tolerance_m
            && (self.has_set_off || !leg.begins_with_pivot())
            && end.x < 0.0
            && end.y.abs() < settings.xy_tolerance_m;
        (is_past && settings.allow_reversing).then_some(-end.x)
    }

    fn back_up(&mut self, settings: &Settings, base: &mut Base, beyond_m: f64, elapsed_s: f64) {
        let speed_mps = approach(beyond_m, settings.braking_mps2()).min(BACKING_MPS);
        let sign = if self.course.leg().reverse { 1.0 } else { -1.0 };
        self.phase = Phase::Backing;
        base.steer(settings, elapsed_s, sign * speed_mps.min(settings.speed_mps), |_| 0.0);
    }

    fn aim_at_point_ahead(&self, pose: Pose, along_m: f64, speed_mps: f64) -> Aim {
        let (leg, lookahead_m) = (self.course.leg(), lookahead_at_m(speed_mps));
        // Looking far into a tight curve would cut it, so the speed allowed there counts too.
        let ahead_m =
            lookahead_at_m(leg.slowest_mps(along_m, along_m + lookahead_m)).min(lookahead_m);
        let target = self.leading(pose).to_local(leg.at(along_m + ahead_m));
        let pivot_standing_rad = PIVOT_STANDING_RAD;
        Aim { bearing_rad: target.heading(), curvature: curvature_to(target), pivot_standing_rad }
    }

    /// The leg's own curvature, and pursuit of its tangent for the error. This cuts no corner.
    fn aim_along_leg(
        &self,
        settings: &Settings,
        pose: Pose,
        along_m: f64,
        speed_mps: f64,
    ) -> Option<Aim> {
        let leg = self.course.leg();
        let left_m = leg.length_m() - along_m;
        if self.off_m > (TRACKED_SHARE * left_m).max(settings.xy_tolerance_m).min(TRACKED_M) {
            return None;
        }
        let preview_m = (speed_mps.abs() * PREVIEW_S).min(left_m).max(LEAST_PREVIEW_M);
        let (ideal, next) = (leg.pose_at(along_m)?, leg.pose_at(along_m + preview_m)?);
        let (pose, correction_m) =
            (self.leading(pose), lookahead_at_m(speed_mps).max(LEAST_CORRECTION_M));
        let target = pose.to_local(ideal.to_parent(Point::new(correction_m, 0.0)));
        Some(Aim {
            bearing_rad: turn_like(leg.first_turn_rad, ideal.yaw - pose.yaw),
            curvature: (next.yaw - ideal.yaw) / preview_m + curvature_to(target),
            // Further along, a heading that is a little off is one that corrects an error.
            pivot_standing_rad: if along_m < TRACKED_M {
                2.0 * ALIGNED_RAD
            } else {
                PIVOT_STANDING_RAD
            },
        })
    }

    fn pursue(&mut self, settings: &Settings, base: &mut Base, pose: Pose, elapsed_s: f64) {
        let (leg, told_mps) = (self.course.leg(), base.command.speed_mps);
        let along_m = leg.nearest(pose.point, self.along_m, lookahead_at_m(told_mps)).along_m;
        let Aim { bearing_rad, curvature, pivot_standing_rad } = self
            .aim_along_leg(settings, pose, along_m, told_mps)
            .unwrap_or_else(|| self.aim_at_point_ahead(pose, along_m, told_mps));
        let last_stretch_m = self.last_stretch_m(settings, pose);

        let pivot_rad =
            if told_mps.abs() <= CREEP_MPS { pivot_standing_rad } else { PIVOT_MOVING_RAD };
        self.phase = match self.phase {
            _ if last_stretch_m.is_some() => Phase::Driving,
            Phase::Turning(side) if bearing_rad * side > ALIGNED_RAD => Phase::Turning(side),
            _ if bearing_rad.abs() > pivot_rad => Phase::Turning(bearing_rad.signum()),
            _ => Phase::Driving,
        };
        if self.phase != Phase::Driving {
            self.to_turn_rad = bearing_rad;
            return turn_on_the_spot(settings, base, bearing_rad, CREEP_RPS, elapsed_s);
        }

        self.has_set_off = true;
        let to_stop_m = last_stretch_m
            .unwrap_or_else(|| (leg.length_m() - along_m).max(pose.point.distance(leg.end())));
        let speed_mps = approach(to_stop_m, settings.braking_mps2())
            .max(CREEP_MPS.min(settings.xy_tolerance_m))
            .min(settings.speed_mps)
            .min(leg.pace_mps(along_m).min(leg.pace_mps(self.along_m)))
            .min(leg.speed_limit_mps(along_m))
            .min(leg.slowest_mps(along_m - CURVE_EXIT_M, along_m))
            .min(base.most_turn_rps(settings) / curvature.abs());
        let sign = if leg.reverse { -1.0 } else { 1.0 };
        base.steer(settings, elapsed_s, sign * speed_mps, |speed_mps| {
            curvature * (sign * speed_mps).max(0.0)
        });
    }

    fn settle(&mut self, settings: &Settings, base: &mut Base, pose: Pose, elapsed_s: f64) {
        let Course { goal, last_turn_rad, .. } = self.course;
        let error_rad =
            |from: Pose| goal.yaw.map_or(0.0, |yaw| turn_like(last_turn_rad, yaw - from.yaw));
        let (left_rad, tolerance_rad) = (error_rad(base.coasted(pose)), settings.yaw_tolerance_rad);
        self.to_turn_rad = left_rad;
        if base.is_at_rest() && error_rad(pose).abs() <= tolerance_rad {
            self.phase = Phase::Arrived;
        } else if left_rad.abs() > tolerance_rad / 2.0 {
            let least_rps = CREEP_RPS.min(2.0 * tolerance_rad);
            turn_on_the_spot(settings, base, left_rad, least_rps, elapsed_s);
        } else {
            base.steer(settings, elapsed_s, 0.0, |_| 0.0);
        }
    }
}

/// The short way through an angle, unless the path turns the long way: the short one may hit a wall.
fn turn_like(planned_rad: f64, angle_rad: f64) -> f64 {
    let short_rad = wrap_angle(angle_rad);
    let long_rad = short_rad - TAU.copysign(short_rad);
    let most_rad = (planned_rad.abs() + PIVOT_STANDING_RAD).min(TAU - PIVOT_MOVING_RAD);
    if long_rad * planned_rad > 0.0 && long_rad.abs() <= most_rad { long_rad } else { short_rad }
}

/// Of the arc to a point in the robot's frame.
fn curvature_to(target: Point) -> f64 {
    2.0 * target.y / target.norm().max(LEAST_CHORD_M).powi(2)
}

fn lookahead_at_m(speed_mps: f64) -> f64 {
    (speed_mps.abs() * LOOKAHEAD_S).max(LEAST_LOOKAHEAD_M)
}

/// Brakes in a straight line, then turns.
fn turn_on_the_spot(
    settings: &Settings,
    base: &mut Base,
    angle_rad: f64,
    least_rps: f64,
    elapsed_s: f64,
) {
    let braking_rps2 = base.most_turn_rps(settings);
    let turn_rps = approach(angle_rad.abs(), braking_rps2).max(least_rps).copysign(angle_rad);
    base.steer(settings, elapsed_s, 0.0, |speed_mps| if speed_mps == 0.0 { turn_rps } else { 0.0 });
}

/// The speed from which `APPROACH_S` of carrying on and then `braking` cover `distance`.
fn approach(distance: f64, braking: f64) -> f64 {
    let lost = braking * APPROACH_S;
    (lost * lost + 2.0 * braking * distance).sqrt() - lost
}
