//! The turns and stops of a path that is driven from pose to pose.

use super::Effort;
use crate::geometry::{Pose, SAME_PLACE_M, wrap_angle};
use crate::robot::{Gear, Robot};

/// A smaller turn on the spot is rounding, and no reason to stop.
const LEAST_TURN_RAD: f64 = 1e-7;

/// Follows a robot from rest.
pub struct Odometer<'a> {
    robot: &'a Robot,
    gear: Gear,
}

impl<'a> Odometer<'a> {
    pub fn new(robot: &'a Robot) -> Self {
        Self { robot, gear: Gear::Rest }
    }

    /// The robot stands still here, as it does to collect something.
    pub fn halt(&mut self) {
        self.gear = Gear::Rest;
    }

    /// Adds turning and setting off to the `moving` between two poses, which is slowed if the turn
    /// would be too fast.
    pub fn drive(&mut self, from: Pose, to: Pose, moving: Effort) -> Effort {
        let (robot, turn_rad) = (self.robot, wrap_angle(to.yaw - from.yaw));
        let ahead = from.to_local(to.point);
        let run_m = if ahead.norm() > SAME_PLACE_M { ahead.norm().copysign(ahead.x) } else { 0.0 };
        let stop_j = robot.stop_j(self.gear, Gear::of(run_m));
        if run_m != 0.0 || turn_rad.abs() > LEAST_TURN_RAD {
            self.gear = Gear::of(run_m);
        }
        let duration_s = moving.duration_s.max(robot.least_turn_s(run_m, turn_rad));
        let energy_j = moving.traction_j
            + robot.idle_power_w * duration_s
            + robot.turning_j(run_m, turn_rad, duration_s)
            + stop_j;
        Effort { energy_j, duration_s, ..moving }
    }
}
