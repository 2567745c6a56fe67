//! Feeds the follower's [`follow::Lookout`] with scans, and with the pushes that planners announce.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use r2r::joule_nav::msg::PlannedPushes;
use r2r::nav_msgs::msg::Path;

use crate::control::follow::{self, Pushing};
use crate::control::track::Track;
use crate::geometry::{Point, Pose};
use crate::ros::convert::{self, pushes};
use crate::ros::inputs::{Frames, Lidars};
use crate::ros::node::SetupError;
use crate::ros::parameters::Parameters;
use crate::ros::wiring::{LATCHED, Wiring};

pub struct Lookout {
    lidars: Lidars,
    frames: Arc<Frames>,
    lookout: follow::Lookout,
    announced: Arc<Mutex<Option<Arc<PlannedPushes>>>>,
    path: Path,
    /// The announcement that the path was last compared with.
    compared: Option<Arc<PlannedPushes>>,
}

impl Lookout {
    pub fn listen(
        wiring: &mut Wiring,
        parameters: &mut Parameters,
        frames: Arc<Frames>,
    ) -> Result<Self, SetupError> {
        let announced = Arc::new(Mutex::default());
        let latest = announced.clone();
        wiring.subscribe(pushes::TOPIC, LATCHED, move |it| *latest.lock() = Some(Arc::new(it)))?;
        Ok(Self {
            lidars: Lidars::listen(wiring, parameters, frames.clone())?,
            frames,
            lookout: follow::Lookout::new(),
            announced,
            path: Path::default(),
            compared: None,
        })
    }

    /// Gives a warning, if the first path is to be driven without a lidar.
    pub fn follow(&mut self, path: Path) -> Option<String> {
        let is_first = self.path.poses.is_empty();
        (self.path, self.compared, self.lookout.pushing) = (path, None, None);
        self.lidars.never_heard().filter(|_| is_first)
    }

    /// The hits in the frame in which the robot is at `pose`, or why the robot is blind.
    pub fn hits(&mut self, pose: Pose, now: Duration) -> Result<Vec<Point>, String> {
        // Odometry that is too old for a pose may still set the pace, and TF then places the robot.
        let (frame, by_odometry) = self.frames.odometry().unwrap_or_default();
        let here =
            convert::planar(&self.frames.locate_robot_in(&frame, None).unwrap_or(by_odometry));
        let scans = self.lidars.take(&frame)?;
        self.compare_with_announcement();
        Ok(self.lookout.hits(&scans, now.as_secs_f64(), here, pose))
    }

    /// A later plan for another path leaves the present one's objects as they are.
    fn compare_with_announcement(&mut self) {
        let is_new = |it: &Arc<_>| self.compared.as_ref().is_none_or(|old| !Arc::ptr_eq(old, it));
        let Some(announced) = self.announced.lock().clone().filter(is_new) else { return };
        let poses = &self.path.poses;
        let found = announced.solutions.iter().find_map(|solution| {
            let mut parts = solution.path.poses.windows(poses.len().max(1));
            let first =
                parts.position(|part| part.iter().zip(poses).all(|(a, b)| a.pose == b.pose))?;
            let poses =
                poses.iter().map(|it| Some(convert::planar(&convert::from_pose(&it.pose)?)));
            let track = Track::new(poses.collect::<Option<Vec<_>>>().filter(|it| !it.is_empty())?);
            Some(Pushing { track, first, pushed: pushes::pushed(&announced.objects, solution)? })
        });
        self.lookout.pushing = self.lookout.pushing.take().or(found);
        self.compared = Some(announced);
    }
}
