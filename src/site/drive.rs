//! What a path takes when it is driven: its moves, and its turns and stops too.

use super::{Effort, Laden};
use crate::geometry::{Point, Pose, SAME_PLACE_M, wrap_angle};
use crate::robot::Gear;

/// Less than this is no turn.
pub const NO_TURN_RAD: f64 = 1e-7;

impl Laden<'_> {
    /// What it takes to go from one pose of a path to the next, or to turn there on the spot.
    /// [`stop_j`](Self::stop_j) adds the stops.
    pub fn drive(&self, from: Pose, to: Pose) -> Effort {
        let moving = self.effort(from.point, to.point);
        let run_m = if moving.length_m > 0.0 { from.point.distance(to.point) } else { 0.0 };
        moving + self.turning(run_m, wrap_angle(to.yaw - from.yaw), moving.duration_s)
    }

    /// What a turn adds to a run that would last `moving_s`. A curve that is too tight for
    /// the robot's curve rate is driven more slowly.
    pub fn turning(&self, run_m: f64, turn_rad: f64, moving_s: f64) -> Effort {
        let robot = &self.site.robot;
        let duration_s = (robot.least_turn_s(run_m, turn_rad) - moving_s).max(0.0);
        let energy_j = robot.turning_j(run_m, turn_rad, moving_s + duration_s)
            + robot.idle_power_w * duration_s;
        Effort { energy_j, length_m: 0.0, duration_s }
    }

    /// What the stop costs, if a run begins between two poses. It also moves `gear` on.
    pub fn stop_j(&self, gear: &mut Gear, from: Pose, to: Pose) -> f64 {
        let chord = to.point - from.point;
        let next = match chord.norm() > SAME_PLACE_M {
            true => Gear::of(chord.dot(Point::towards(from.yaw))),
            false if wrap_angle(to.yaw - from.yaw).abs() > NO_TURN_RAD => Gear::Rest,
            false => *gear,
        };
        self.site.robot.stop_j(std::mem::replace(gear, next), next)
    }

    /// What it costs to stop, turn on the spot and set off again.
    pub fn corner_j(&self, turn_rad: f64) -> f64 {
        match turn_rad.abs() > NO_TURN_RAD {
            true => self.turning(0.0, turn_rad, 0.0).energy_j + self.site.robot.per_run_j(),
            false => 0.0,
        }
    }

    /// The same for every corner of a line of points.
    pub fn corners_j(&self, points: impl IntoIterator<Item = Point>) -> f64 {
        let mut points = points.into_iter();
        let Some(mut here) = points.next() else { return 0.0 };
        let (mut yaw, mut total_j) = (None, 0.0);
        for next in points {
            if here.distance(next) > SAME_PLACE_M {
                let heading = (next - here).heading();
                total_j += yaw.map_or(0.0, |yaw| self.corner_j(wrap_angle(heading - yaw)));
                (here, yaw) = (next, Some(heading));
            }
        }
        total_j
    }
}
