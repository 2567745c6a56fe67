//! The path that a follower is given for a robot's released moves.

use super::trip::{NEAR_M, Target, Trip};
use crate::geometry::Pose;

/// Nav2's controllers need poses about this close together.
const SPACING_M: f64 = 0.1;
/// A follower takes yaws that are all exactly 0 for unset, and would turn round instead of reversing.
const NOT_QUITE_ZERO_RAD: f64 = 1e-9;

impl Trip {
    pub fn path(&self, target: Target) -> Vec<Pose> {
        let (mut from, mut path) = (self.place(), Vec::new());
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
