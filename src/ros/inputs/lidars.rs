//! Planar lidars. One that has never been heard is not there; once heard, it must keep coming.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use nalgebra::Vector3;
use parking_lot::Mutex;
use r2r::sensor_msgs::msg::LaserScan;

use super::Frames;
use crate::control::lidar::Scan;
use crate::geometry::Pose;
use crate::ros::convert::{self, Transform, from_stamp};
use crate::ros::node::{Node, SetupError};
use crate::ros::parameters::{Live, Parameters};
use crate::ros::wiring::{BEST_EFFORT, Wiring, require_relative_name};

/// So many scans of a topic wait to be taken. It may carry those of several lidars.
const QUEUED_SCANS: usize = 4;

pub struct Lidars {
    node: Node,
    frames: Arc<Frames>,
    timeout: Live<Duration>,
    topics: Vec<(String, Arc<Mutex<Heard>>)>,
}

#[derive(Default)]
struct Heard {
    /// Each with when it was measured.
    waiting: VecDeque<(LaserScan, Duration)>,
    /// When the last scan that could be used was measured.
    used: Option<Duration>,
    /// What was wrong with the last scan.
    fault: Option<String>,
}

impl Heard {
    fn has_been_read(&self) -> bool {
        self.used.is_some() || self.fault.is_some()
    }
}

impl Lidars {
    pub fn listen(
        wiring: &mut Wiring,
        parameters: &mut Parameters,
        frames: Arc<Frames>,
    ) -> Result<Self, SetupError> {
        let mut topics = Vec::new();
        let names = parameters.texts("scan_topics", &["scan"])?;
        // An empty array has no type in ROS, so `[""]` is the way to name none.
        for topic in names.into_iter().filter(|name| !name.is_empty()) {
            require_relative_name(topic.strip_prefix('/').unwrap_or(&topic))
                .map_err(|why| format!("parameter `scan_topics` has a bad name: {why}"))?;
            let heard = Arc::new(Mutex::<Heard>::default());
            let (queue, node) = (heard.clone(), wiring.node.clone());
            wiring.subscribe(
                &topic,
                BEST_EFFORT.keep_last(QUEUED_SCANS),
                move |scan: LaserScan| {
                    let (stamp, waiting) =
                        (from_stamp(&scan.header.stamp), &mut queue.lock().waiting);
                    waiting.drain(..(waiting.len() + 1).saturating_sub(QUEUED_SCANS));
                    waiting.push_back((scan, if stamp.is_zero() { node.now() } else { stamp }));
                },
            )?;
            topics.push((topic, heard));
        }
        let timeout = parameters.live(|it| Ok(it.seconds("scan_timeout_s", 1.0, 0.01)?))?;
        Ok(Self { node: wiring.node.clone(), frames, timeout, topics })
    }

    /// The scans since the last call, placed in `frame`; or why the robot is blind.
    pub fn take(&self, frame: &str) -> Result<Vec<Scan>, String> {
        let (now, timeout, mut scans) = (self.node.now(), *self.timeout.get(), Vec::new());
        let is_fresh = |measured: Duration| now.abs_diff(measured) <= timeout;
        let stale = || format!("is stale, with a scan_timeout_s of {}", timeout.as_secs_f64());
        for (topic, heard) in &self.topics {
            let heard = &mut *heard.lock();
            for (message, measured) in heard.waiting.drain(..) {
                let placed = match is_fresh(measured) {
                    true => self.placed(&message, frame, measured),
                    false => Err(stale()),
                };
                heard.used =
                    heard.used.filter(|_| placed.is_err()).or(placed.is_ok().then_some(measured));
                heard.fault = placed.map(|scan| scans.push(scan)).err();
            }
            if heard.has_been_read() && !heard.used.is_some_and(is_fresh) {
                return Err(format!("`{topic}` {}", heard.fault.clone().unwrap_or_else(stale)));
            }
        }
        Ok(scans)
    }

    /// A warning, if topics are named and none has ever been heard.
    pub fn never_heard(&self) -> Option<String> {
        let is_silent = |heard: &Heard| heard.waiting.is_empty() && !heard.has_been_read();
        let names = Vec::from_iter(self.topics.iter().map(|(topic, _)| format!("`{topic}`")));
        let are_silent = self.topics.iter().all(|(_, heard)| is_silent(&heard.lock()));
        (are_silent && !names.is_empty()).then(|| {
            format!(
                "driving blind: no lidar has been heard on {}; set scan_topics",
                names.join(", ")
            )
        })
    }

    fn placed(&self, message: &LaserScan, frame: &str, at: Duration) -> Result<Scan, String> {
        let (frames, own) = (&self.frames, &message.header.frame_id);
        let (first_rad, step_rad) = (message.angle_min, message.angle_increment);
        if !(first_rad.is_finite() && step_rad.is_normal()) || message.ranges.is_empty() {
            return Err("has no rays, or angles that are not finite".into());
        }
        let unplaced = |why| format!("cannot be placed: {why}");
        let mount = match own.is_empty() {
            true => Transform::identity(),
            false => frames.between(&frames.settings.robot_base, own, None).map_err(unplaced)?,
        };
        let robot = convert::planar(&frames.locate_robot_in(frame, Some(at)).map_err(unplaced)?);
        // A lidar that hangs upside down sweeps the other way round.
        let (on_robot, sense) =
            (convert::planar(&mount), (mount.rotation * Vector3::z()).z.signum());
        Ok(Scan {
            origin: Pose { point: robot.to_parent(on_robot.point), yaw: robot.yaw + on_robot.yaw },
            height_m: mount.translation.z,
            first_rad: sense * f64::from(first_rad),
            step_rad: sense * f64::from(step_rad),
            ranges_m: message.ranges.iter().map(|&range| range_m(message, range)).collect(),
        })
    }
}

/// By REP 117, and by older drivers that give 0 for no reading.
fn range_m(message: &LaserScan, range: f32) -> f64 {
    match range {
        f32::NEG_INFINITY => f64::from(message.range_min),
        _ if range <= 0.0 || range < message.range_min => f64::NAN,
        _ if message.range_max > 0.0 && range >= message.range_max => f64::INFINITY,
        _ => f64::from(range),
    }
}
