//! The path that a follower is given for a robot's released moves.

use super::route::{SAME_M, Waypoint};
use super::trip::{NEAR_M, Target, Trip};
use crate::geometry::{Pose, wrap_angle};

/// Nav2's controllers need poses about this close together.
const SPACING_M: f64 = 0.1;
/// A path begins this far behind the robot, so that a follower knows of the curve that it is leaving.
const TRAIL_M: f64 = 0.8;
/// A move that is driven is not further off its yaws than this.
const SLIP_RAD: f64 = 0.02;
/// A follower takes yaws that are all exactly 0 for unset, and would turn round instead of reversing.
const NOT_QUITE_ZERO_RAD: f64 = 1e-9;

impl Trip {
    /// The last waypoints, as far back as the robot has been driving as it is now.
    fn trail(&self, target: Target) -> Vec<Pose> {
        let (route, done) = (&self.route, self.route.done);
        let gear = |k: usize| {
            let (from, to) = (route.waypoints[k].pose(), route.waypoints[k + 1].pose());
            let run = from.to_local(to.point).rotated(-wrap_angle(to.yaw - from.yaw) / 2.0);
            let is_driven =
                route.is_exact(k) && run.x.abs() > SAME_M && run.y.abs() < SLIP_RAD * run.x.abs();
            is_driven.then_some(run.x > 0.0)
        };
        let Some(now) = (target.waypoint > done).then(|| gear(done)).flatten() else {
            return Vec::new();
        };
        let is_behind = |&k: &usize| {
            gear(k) == Some(now) && route.waypoints[k].at.distance(self.pose.point) < TRAIL_M
        };
        let first = (0..done).rev().take_while(is_behind).last().unwrap_or(done);
        route.waypoints[first..=done].iter().map(Waypoint::pose).collect()
    }

    pub fn path(&self, target: Target) -> Vec<Pose> {
        let (mut from, mut path) = (self.place(), self.trail(target));
        let along = |from: Pose, to: Pose| {
            let count = (from.point.distance(to.point) / SPACING_M).ceil().max(1.0);
            (0..count as u32).map(move |i| from.lerp(to, f64::from(i) / count))
        };
        for k in self.route.done..target.waypoint {
            let [start, next] = [k, k + 1].map(|k| self.route.waypoints[k]);
            if next.is_exact {
                path.extend(along(from, next.pose()));
                from = next.pose();
            // A slide of a few centimetres is not worth turning for.
            } else if start.at.distance(next.at) > NEAR_M {
                // In a cramped place the robot may be reversing, and must turn on the spot.
                if start.heading != next.heading && !path.is_empty() {
                    path.push(from);
                }
                let to = self.route.arrival(k + 1);
                path.extend(along(Pose { yaw: to.yaw, ..from }, to));
                from = to;
            }
        }
        let last = self.route.waypoints[target.waypoint];
        if path.is_empty() {
            from.point = last.at;
        }
        let last_yaw = self.goal_yaw.filter(|_| target.is_goal).or(self.charge_yaw(target));
        let last_yaw = last_yaw.filter(|_| !last.is_exact);
        path.extend(last_yaw.and(last.heading).map(|_| from));
        path.push(Pose { yaw: last_yaw.unwrap_or(from.yaw), ..from });
        if last.is_exact && path[0].yaw == 0.0 {
            path[0].yaw = NOT_QUITE_ZERO_RAD;
        }
        path
    }
}
