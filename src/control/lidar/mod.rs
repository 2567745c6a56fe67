//! What a planar lidar shows: one [`Scan`], and a [`Memory`] of many.

mod memory;

use std::f64::consts::TAU;

pub use memory::Memory;

use crate::geometry::{Point, Pose};

#[derive(Debug, Clone)]
pub struct Scan {
    /// Where the lidar was.
    pub origin: Pose,
    /// Of the lidar, above the robot's base frame.
    pub height_m: f64,
    pub first_rad: f64,
    /// From one ray to the next; negative if they run clockwise.
    pub step_rad: f64,
    /// Infinite where a ray met nothing, and NaN where it says nothing.
    pub ranges_m: Vec<f64>,
}

impl Scan {
    pub fn hits(&self, within_m: f64) -> impl Iterator<Item = Point> {
        let near = self.ranges_m.iter().enumerate().filter(move |&(_, &m)| m <= within_m);
        near.map(|(ray, &range_m)| {
            let yaw = self.origin.yaw + self.first_rad + ray as f64 * self.step_rad;
            self.origin.point + Point::towards(yaw) * range_m
        })
    }

    /// Whether the rays on both sides of a point get to within `slack_m` of it, or beyond.
    fn reaches(&self, point: Point, slack_m: f64) -> bool {
        let local = self.origin.to_local(point);
        let turn_rad = (local.heading() - self.first_rad) * self.step_rad.signum();
        let ray = (turn_rad.rem_euclid(TAU) / self.step_rad.abs()) as usize;
        let beside = self.ranges_m.get(ray..ray.saturating_add(2));
        beside.is_some_and(|ranges| ranges.iter().all(|&m| m >= local.norm() - slack_m))
    }
}
