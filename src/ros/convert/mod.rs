//! Between ROS messages and the planners' own types.

pub mod grid_map;
pub mod markers;
pub mod occupancy;
pub mod pushes;

use std::time::Duration;

use nalgebra::{Isometry3, Quaternion, Translation3, UnitQuaternion, Vector3};
use r2r::builtin_interfaces::msg as time;
use r2r::geometry_msgs::msg as geometry;
use r2r::joule_nav::msg;
use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Header;

use crate::geometry::{Point, Pose};
use crate::plan::PathPose;
use crate::robot::Control;

pub type Transform = Isometry3<f64>;

/// A map is treated as level up to this tilt, which localisation in three dimensions leaves behind.
const MOST_TILT_DEG: f64 = 2.0;

/// Text that r2r can send: it panics on NUL.
pub fn text(text: &str) -> String {
    text.replace('\0', "\\0")
}

/// The decimal that a `float32` stands for. A plain cast turns a resolution of 0.05 into
/// 0.0500000007, which moves the edges of cells.
pub fn widen(number: f32) -> f64 {
    number.to_string().parse().unwrap_or(f64::NAN)
}

pub fn stamp(time: Duration) -> time::Time {
    time::Time { sec: time.as_secs().try_into().unwrap_or(i32::MAX), nanosec: time.subsec_nanos() }
}

pub fn from_stamp(stamp: &time::Time) -> Duration {
    Duration::new(stamp.sec.try_into().unwrap_or(0), stamp.nanosec)
}

pub fn duration(duration: Duration) -> time::Duration {
    let time::Time { sec, nanosec } = stamp(duration);
    time::Duration { sec, nanosec }
}

pub fn header(frame: &str, time: Duration) -> Header {
    Header { stamp: stamp(time), frame_id: frame.into() }
}

pub fn pose(pose: Pose, z: f64) -> geometry::Pose {
    let (sin, cos) = (pose.yaw / 2.0).sin_cos();
    geometry::Pose {
        position: geometry::Point { x: pose.point.x, y: pose.point.y, z },
        orientation: geometry::Quaternion { x: 0.0, y: 0.0, z: sin, w: cos },
    }
}

/// For a result's `blocked_at`.
pub fn points(place: Option<Point>) -> Vec<geometry::Point> {
    place.into_iter().map(|Point { x, y }| geometry::Point { x, y, z: 0.0 }).collect()
}

/// A path that begins at `start`, each pose stamped with the time at which it is reached.
pub fn path(poses: &[PathPose], frame: &str, start: Duration) -> Path {
    let stamped = |at: &PathPose| {
        let after = Duration::try_from_secs_f64(at.t.unwrap_or(0.0)).unwrap_or_default();
        geometry::PoseStamped {
            header: header(frame, start.saturating_add(after)),
            pose: pose(at.pose(), at.z.unwrap_or(0.0)),
        }
    };
    Path { header: header(frame, start), poses: poses.iter().map(stamped).collect() }
}

pub fn control(control: &Control) -> msg::Control {
    let &Control { duration_s, speed_mps, accel_mps2, turn_rate_rps, steer_rad, steer_rate_rps } =
        control;
    msg::Control { duration_s, speed_mps, accel_mps2, turn_rate_rps, steer_rad, steer_rate_rps }
}

/// A charge per pose; empty if the charge is unknown.
pub fn charges(poses: &[PathPose]) -> Vec<f64> {
    poses.iter().filter_map(|pose| pose.soc).collect()
}

/// Whether a quaternion was filled in at all.
pub fn is_set(q: &geometry::Quaternion) -> bool {
    Quaternion::new(q.w, q.x, q.y, q.z).norm() > 1e-6
}

/// `None` if a number is NaN or absurd. A quaternion of zeros counts as no rotation.
pub fn transform(shift: [f64; 3], q: &geometry::Quaternion) -> Option<Transform> {
    let sane = shift.iter().chain(&[q.x, q.y, q.z, q.w]).all(|number| number.abs() < 1e9);
    let rotation =
        is_set(q).then(|| UnitQuaternion::new_normalize(Quaternion::new(q.w, q.x, q.y, q.z)));
    sane.then(|| Transform::from_parts(Translation3::from(shift), rotation.unwrap_or_default()))
}

pub fn from_pose(pose: &geometry::Pose) -> Option<Transform> {
    transform([pose.position.x, pose.position.y, pose.position.z], &pose.orientation)
}

/// A pose as seen from above.
pub fn planar(pose: &Transform) -> Pose {
    let ahead = pose.rotation * Vector3::x();
    Pose { point: Point::new(pose.translation.x, pose.translation.y), yaw: ahead.y.atan2(ahead.x) }
}

/// The planar pose of something that has to lie flat, such as a map.
pub fn level(pose: &Transform) -> Result<Pose, String> {
    let tilt_deg = (pose.rotation * Vector3::z()).z.clamp(-1.0, 1.0).acos().to_degrees();
    if tilt_deg > MOST_TILT_DEG {
        return Err(format!(
            "it is tilted by {tilt_deg:.1} degrees; a map must be level to within {MOST_TILT_DEG}"
        ));
    }
    Ok(planar(pose))
}
