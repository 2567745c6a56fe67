//! How far a robot has got along a path of poses, which may turn on the spot and double back.

use crate::geometry::{Point, Pose, wrap_angle};

/// A radian of yaw counts as so much distance.
const TURN_M: f64 = 0.3;
/// The robot is looked for this far ahead, beyond what it has moved since it was last found.
const REACH_M: f64 = 1.0;
/// What a metre of that costs, which keeps the robot on the way out of a path that doubles back.
const LEAP_COST: f64 = 0.2;

#[derive(Debug, Clone)]
pub struct Track {
    /// One or more.
    pub poses: Vec<Pose>,
    /// Of the last pose that was passed, plus the share of the way to the next. It never falls.
    pub index: f64,
    last_seen: Option<Pose>,
}

impl Track {
    pub fn new(poses: Vec<Pose>) -> Self {
        Self { poses, index: 0.0, last_seen: None }
    }

    pub fn passed(&self) -> usize {
        self.index as usize
    }

    /// Where the robot would be if it kept to the path.
    pub fn pose(&self) -> Pose {
        let from = self.poses[self.passed()];
        self.poses.get(self.passed() + 1).map_or(from, |&to| from.lerp(to, self.index.fract()))
    }

    pub fn advance(&mut self, robot: Pose) {
        let before = self.last_seen.replace(robot).unwrap_or(self.pose());
        let moved_m = distance_m(before, robot);
        let (mut from, mut index, mut ahead_m) = (self.pose(), self.index, 0.0);
        let mut least = distance_m(from, robot);
        for (next, &to) in self.poses.iter().enumerate().skip(self.passed() + 1) {
            let (share, length_m) = (nearest_share(from, to, robot), distance_m(from, to));
            let leap_m = (ahead_m + share * length_m - moved_m).max(0.0);
            let cost = distance_m(from.lerp(to, share), robot) + LEAP_COST * leap_m;
            if cost <= least {
                (least, self.index) = (cost, index + share * (next as f64 - index));
            }
            (from, index, ahead_m) = (to, next as f64, ahead_m + length_m);
            if ahead_m > moved_m + REACH_M {
                break;
            }
        }
    }
}

fn distance_m(a: Pose, b: Pose) -> f64 {
    a.point.distance(b.point) + TURN_M * wrap_angle(b.yaw - a.yaw).abs()
}

fn nearest_share(from: Pose, to: Pose, robot: Pose) -> f64 {
    if from.point.distance(to.point) > crate::geometry::SAME_PLACE_M {
        return robot.point.share_along(from.point, to.point);
    }
    let turned = |pose: Pose| Point::new(wrap_angle(pose.yaw - from.yaw), 0.0);
    turned(robot).share_along(turned(from), turned(to))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_robot_is_followed_out_and_back_and_through_a_turn_on_the_spot() {
        let poses = [(0.0, 0.0), (1.0, 0.0), (2.0, 0.0), (1.0, 0.0), (1.0, 1.0)];
        let poses = poses.map(|(x, yaw)| Pose::new(x, 0.0, yaw));
        let mut track = Track::new(poses.into());
        for step in 0..=80 {
            let (from, share) = ((step / 20).min(3), step as f64 / 20.0);
            let ideal = poses[from].lerp(poses[from + 1], share - from as f64);
            track.advance(Pose { point: ideal.point + Point::new(0.0, 0.02), ..ideal });
            assert!((track.index - share).abs() < 0.16, "{} at {share}", track.index);
        }
    }
}
