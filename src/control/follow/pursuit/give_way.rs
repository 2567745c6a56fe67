//! Slowing and stopping for obstacles. The body is moved along what is left of the leg or the turn,
//! to brake in good time, and along the present command, in case the robot is off its path.

use std::f64::consts::PI;

use super::{CREEP_MPS, Phase, Pursuit, approach, lookahead_at_m};
use crate::control::follow::Settings;
use crate::control::follow::base::Base;
use crate::control::follow::guard::{Obstacles, STRIDE_M};
use crate::geometry::{Pose, wrap_angle};

/// The robot stops this far short of what is in its way.
const STAND_OFF_M: f64 = 0.25;
/// The same in a turn on the spot, and for a wall or a dock that the path ends against.
const LEAST_STAND_OFF_M: f64 = STRIDE_M;
/// For passing close to something.
const CAUTIOUS_MPS: f64 = 0.4;
/// On a path without headings, the heading is that of a chord this far to each side.
const CHORD_M: f64 = 0.15;

impl Pursuit {
    /// Lowers the command that `base` has just been given, and says whether the robot must wait.
    pub fn give_way(
        &mut self,
        settings: &Settings,
        base: &mut Base,
        pose: Pose,
        obstacles: &Obstacles,
    ) -> bool {
        let intended = base.intended();
        let (wanted_mps, allowed_mps) = if self.phase == Phase::Driving {
            (intended.speed_mps.abs(), self.speed_on_leg_mps(settings, base, pose, obstacles))
        } else if self.phase == Phase::Backing {
            (intended.speed_mps.abs(), f64::INFINITY)
        } else {
            let wanted_mps = intended.turn_rps.abs() * obstacles.radius_m();
            (wanted_mps, self.speed_in_turn_mps(settings, base.coasted(pose), obstacles))
        };
        if wanted_mps > allowed_mps || allowed_mps == 0.0 {
            base.brake_to(allowed_mps / wanted_mps.max(f64::MIN_POSITIVE));
        }
        // Each halving shortens the arc, and leaves time to steer back to the path.
        while obstacles.are_hit(pose, base.intended(), base.lag_s() + super::APPROACH_S) {
            let Some(share) = slower(base, obstacles) else {
                base.brake_to(0.0);
                return true;
            };
            base.brake_to(share);
        }
        allowed_mps == 0.0
    }

    fn speed_on_leg_mps(
        &mut self,
        settings: &Settings,
        base: &Base,
        pose: Pose,
        obstacles: &Obstacles,
    ) -> f64 {
        let (told_mps, braking_mps2) = (base.command.speed_mps.abs(), settings.braking_mps2());
        let coasting_m = base.coasted(pose).point.distance(pose.point);
        let left_m = self.course.leg().length_m() - self.along_m;
        let horizon_m = coasting_m + lookahead_at_m(told_mps) + told_mps.powi(2) / braking_mps2;
        let strides = ((horizon_m + STAND_OFF_M).min(left_m) / STRIDE_M) as usize;
        let room = obstacles.room(self.poses_ahead(pose, told_mps).take(strides));

        let short_m = left_m - room.until_touch_m + LEAST_STAND_OFF_M;
        let is_at_end = self.course.is_on_last_leg() && short_m < settings.xy_tolerance_m;
        let stand_off_m = if is_at_end { LEAST_STAND_OFF_M } else { STAND_OFF_M };
        let to_stop_m = room.until_touch_m - stand_off_m - coasting_m;
        if to_stop_m <= 0.0 {
            if is_at_end && room.until_touch_m <= stand_off_m {
                self.phase = Phase::Settling;
            }
            return 0.0;
        }
        let to_slow_m = (room.until_close_m - coasting_m).max(0.0);
        let cautious_mps = (CAUTIOUS_MPS.powi(2) + 2.0 * braking_mps2 * to_slow_m).sqrt();
        approach(to_stop_m, braking_mps2).max(CREEP_MPS).min(cautious_mps)
    }

    /// Of the body's outermost point.
    fn speed_in_turn_mps(&self, settings: &Settings, pose: Pose, obstacles: &Obstacles) -> f64 {
        let stride_rad = (STRIDE_M / obstacles.radius_m()).copysign(self.to_turn_rad);
        let strides = 1..=(self.to_turn_rad / stride_rad) as usize;
        let room =
            obstacles.room(strides.map(|i| Pose { yaw: pose.yaw + i as f64 * stride_rad, ..pose }));
        match room.until_touch_m - LEAST_STAND_OFF_M {
            ..=0.0 => 0.0,
            to_stop_m => approach(to_stop_m, settings.braking_mps2()).max(CREEP_MPS),
        }
    }

    /// The path's poses, with the robot's present error dying away along them.
    fn poses_ahead(&self, robot: Pose, speed_mps: f64) -> impl Iterator<Item = Pose> {
        let leg = self.course.leg();
        let ideal = move |along_m: f64| {
            let Pose { point, yaw } = leg.pose_at(along_m).unwrap_or_else(|| {
                let chord = leg.at(along_m + CHORD_M) - leg.at(along_m - CHORD_M);
                Pose { point: leg.at(along_m), yaw: chord.heading() }
            });
            Pose { point, yaw: yaw + if leg.reverse { PI } else { 0.0 } }
        };
        let here = ideal(self.along_m);
        let (off, off_rad) = (robot.point - here.point, wrap_angle(robot.yaw - here.yaw));
        (1..).map(move |stride| {
            let ahead_m = f64::from(stride) * STRIDE_M;
            let (Pose { point, yaw }, share) =
                (ideal(self.along_m + ahead_m), (-ahead_m / lookahead_at_m(speed_mps)).exp());
            Pose { point: point + off * share, yaw: yaw + off_rad * share }
        })
    }
}

/// The share that halves a command, unless it is a creep already.
fn slower(base: &Base, obstacles: &Obstacles) -> Option<f64> {
    let intended = base.intended();
    let fastest_mps = intended.speed_mps.abs() + intended.turn_rps.abs() * obstacles.radius_m();
    (fastest_mps > CREEP_MPS).then_some(0.5)
}
