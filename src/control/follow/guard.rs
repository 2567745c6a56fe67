//! How far the body can go before it meets something that a lidar has seen.

use super::Velocity;
use crate::geometry::{Point, Pose};
use crate::robot::Robot;

/// A robot that was given no size is taken for a disc of this radius.
const LEAST_RADIUS_M: f64 = 0.2;
/// Nearer than this counts as touching. It is small, since a door may have centimetres to spare.
const TOUCH_M: f64 = 0.015;
/// Whatever is passed within this distance is passed slowly.
const CLOSE_M: f64 = 0.1;
/// What already counts as touching may come this much closer, so that the robot can slide past it.
const JITTER_M: f64 = 0.003;
/// Poses are tried whenever a part of the body may have moved this far.
pub const STRIDE_M: f64 = 0.03;

/// Lidar hits round a robot.
pub struct Obstacles<'a> {
    robot: &'a Robot,
    /// Each hit, with the depth inside the body at which it is touched.
    hits: Vec<(Point, f64)>,
}

/// The distances along a motion at which the body first comes close to a hit, and touches one.
#[derive(Debug, Clone, Copy)]
pub struct Room {
    pub until_close_m: f64,
    pub until_touch_m: f64,
}

impl<'a> Obstacles<'a> {
    /// A hit inside the body at `pose` is the robot's own mast, arm or load.
    pub fn new(robot: &'a Robot, pose: Pose, hits: impl IntoIterator<Item = Point>) -> Self {
        let outside = hits.into_iter().filter_map(|hit| {
            let depth_m = depth_m(robot, pose, hit, TOUCH_M);
            (depth_m < 0.0).then_some((hit, (depth_m + JITTER_M).clamp(-TOUCH_M, 0.0)))
        });
        Self { robot, hits: outside.collect() }
    }

    pub fn radius_m(&self) -> f64 {
        radius_m(self.robot)
    }

    /// Along poses that are [`STRIDE_M`] apart, the first of them one stride away.
    pub fn room(&self, poses: impl Iterator<Item = Pose>) -> Room {
        let mut room = Room { until_close_m: f64::INFINITY, until_touch_m: f64::INFINITY };
        for (strides, pose) in poses.take_while(|_| !self.hits.is_empty()).enumerate() {
            let free_m = strides as f64 * STRIDE_M;
            for &(hit, touch_m) in &self.hits {
                let depth_m = depth_m(self.robot, pose, hit, CLOSE_M);
                if depth_m > -CLOSE_M {
                    room.until_close_m = room.until_close_m.min(free_m);
                }
                if depth_m > touch_m {
                    return Room { until_touch_m: free_m, ..room };
                }
            }
        }
        room
    }

    /// Whether the body touches something if it keeps to a velocity for `duration_s`.
    pub fn are_hit(&self, from: Pose, velocity: Velocity, duration_s: f64) -> bool {
        let fastest_mps = velocity.speed_mps.abs() + velocity.turn_rps.abs() * self.radius_m();
        let strides = (fastest_mps * duration_s / STRIDE_M).ceil();
        let poses = (1..=strides as usize).map(|stride| {
            let time_s = duration_s * stride as f64 / strides;
            let turn_rad = velocity.turn_rps * time_s;
            let way = Point::towards(from.yaw + turn_rad / 2.0) * (velocity.speed_mps * time_s);
            Pose { point: from.point + way, yaw: from.yaw + turn_rad }
        });
        self.room(poses).until_touch_m.is_finite()
    }
}

fn radius_m(robot: &Robot) -> f64 {
    if robot.is_point() { LEAST_RADIUS_M } else { robot.radius_m }
}

fn depth_m(robot: &Robot, pose: Pose, point: Point, reach_m: f64) -> f64 {
    robot.depth_m(pose, point, reach_m) + radius_m(robot) - robot.radius_m
}
