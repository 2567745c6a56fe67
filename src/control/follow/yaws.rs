//! Whether a path's yaws mean anything. NavFn and others leave them all at 0, which would read as
//! an order to reverse wherever the path leads west.

use crate::geometry::{Point, Position};

/// A path that strays further than this from the line of its yaws is not driven at them.
const SIDEWAYS_M: f64 = 0.02;
/// With nothing else to go by, a longer way backwards is not meant to be reversed.
const MOST_BACKING_M: f64 = 3.0;

/// Drops the yaws before the goal's if they were never filled in. The path is in its own frame,
/// and so is the robot's yaw.
pub fn drop_unset_yaws(path: &mut [Position], robot_yaw: Option<f64>) {
    let Some((goal, way)) = path.split_last_mut().filter(|(_, way)| way.len() > 1) else { return };
    if !way.iter().all(|pose| pose.yaw == Some(0.0)) {
        return;
    }
    let offsets = || way.iter().map(|pose| pose.point - way[0].point);
    let is_sideways = offsets().any(|offset| offset.y.abs() > SIDEWAYS_M);
    let backing_m = offsets().chain([goal.point - way[0].point]).fold(0.0, |m, it| -it.x.min(-m));
    let faces_back = robot_yaw.is_some_and(|yaw| Point::towards(yaw).x < 0.0);
    if is_sideways || backing_m > if faces_back { 0.0 } else { MOST_BACKING_M } {
        way.iter_mut().for_each(|pose| pose.yaw = None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Pose;

    fn keeps_yaws(to: (f64, f64), yaw: f64, robot_yaw: f64) -> bool {
        let pose = |i| Pose::new(to.0 * f64::from(i) / 10.0, to.1 * f64::from(i) / 10.0, yaw);
        let mut path: Vec<Position> = (0..=10).map(|i| pose(i).into()).collect();
        drop_unset_yaws(&mut path, Some(robot_yaw));
        assert!(path[10].yaw.is_some());
        path[0].yaw.is_some()
    }

    #[test]
    fn only_a_short_straight_way_back_is_reversed_at_a_yaw_of_zero() {
        assert!(keeps_yaws((-2.0, 0.0), 0.0, 0.0));
        assert!(keeps_yaws((-9.5, 0.0), 1e-9, 0.0));
        assert!(!keeps_yaws((-9.5, 0.0), 0.0, 0.0));
        assert!(!keeps_yaws((-2.0, 0.3), 0.0, 0.0));
        assert!(!keeps_yaws((-2.0, 0.0), 0.0, 3.0));
    }
}
