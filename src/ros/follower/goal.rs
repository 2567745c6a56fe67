//! One `follow_path` goal, from its message to its result.

use std::sync::Arc;

use r2r::nav2_msgs::action::FollowPath;

use super::driver::Driver;
use crate::control::follow::{Course, Fault, Pace};
use crate::geometry::Position;
use crate::plan::PathPose;
use crate::ros::action::{Action, GoalHandle, Outcome};
use crate::ros::convert;
use crate::ros::nav2::require_stock;
use crate::ros::refusal::Refusal;

pub type Handle = GoalHandle<FollowPath::Action>;

/// Why a goal ends short of its path's end.
#[derive(Debug, Clone, thiserror::Error)]
pub enum Stop {
    #[error("the goal was cancelled")]
    Cancelled,
    #[error("a newer goal has replaced this one")]
    Replaced,
    #[error("{0}")]
    Other(String),
    #[error("{0}")]
    UnknownController(String),
    #[error("{0}")]
    Tf(String),
    #[error("{0}")]
    Odometry(String),
    #[error(transparent)]
    Fault(#[from] Fault),
}

impl Stop {
    /// As in Nav2, being cancelled or replaced is not an error.
    pub fn code(&self) -> u16 {
        match self {
            Self::Cancelled | Self::Replaced => 0,
            Self::Other(_) => 100,
            Self::UnknownController(_) => 101,
            Self::Tf(_) => 102,
            Self::Fault(Fault::EmptyPath | Fault::BadPose(_)) => 103,
            Self::Fault(Fault::Stuck(_) | Fault::NoCloser(_)) => 105,
            Self::Fault(Fault::OffPath { .. }) => 106,
            Self::Odometry(_) => 107,
        }
    }

    fn result(&self) -> FollowPath::Result {
        let error_msg = convert::text(&self.to_string());
        FollowPath::Result { error_code: self.code(), error_msg, ..Default::default() }
    }
}

impl Action for FollowPath::Action {
    fn refuse(result: &mut Self::Result, refusal: Refusal) {
        *result = Stop::Other(refusal.message).result();
    }
}

pub async fn follow(
    driver: Arc<Driver>,
    goal: FollowPath::Goal,
    handle: Handle,
) -> Outcome<FollowPath::Result> {
    let handle = Arc::new(handle);
    let mut ended = driver.take_over(handle.clone(), course(&driver, &goal));
    let verdict = loop {
        tokio::select! {
            biased;
            verdict = &mut ended => break verdict.unwrap_or(Err(Stop::Replaced)),
            () = handle.cancelled() => driver.cancel(&handle),
        }
    };
    Outcome {
        succeeded: verdict.is_ok(),
        result: verdict.err().map(|stop| stop.result()).unwrap_or_default(),
    }
}

/// The path is fixed in the global frame now, so one in the robot's frame does not move with it.
fn course(driver: &Driver, goal: &FollowPath::Goal) -> Result<Course, Stop> {
    require_stock("controller_id", &goal.controller_id, &["FollowPath"])
        .map_err(Stop::UnknownController)?;
    require_stock(
        "goal_checker_id",
        &goal.goal_checker_id,
        &["general_goal_checker", "goal_checker"],
    )
    .and(require_stock("progress_checker_id", &goal.progress_checker_id, &["progress_checker"]))
    .map_err(Stop::Other)?;

    let path = &goal.path;
    let first = path.poses.first().ok_or(Fault::EmptyPath)?;
    let header = if path.header.frame_id.is_empty() { &first.header } else { &path.header };
    let frames = &driver.frames;
    let frame = frames.locate(&header.frame_id).map_err(|why| Stop::Tf(frames.explain(why)))?;
    let (mut positions, mut timed) = (Vec::new(), Vec::new());
    for (index, stamped) in path.poses.iter().enumerate() {
        let local = convert::from_pose(&stamped.pose).ok_or(Fault::BadPose(index))?;
        let pose = convert::planar(&(frame * local));
        let yaw = convert::is_set(&stamped.pose.orientation).then_some(pose.yaw);
        positions.push(Position { point: pose.point, yaw });
        let stamp = Some(convert::from_stamp(&stamped.header.stamp));
        let t = stamp.filter(|_| driver.pacing.by_stamps).map(|stamp| stamp.as_secs_f64());
        timed.push(PathPose { t, z: Some(local.translation.z), ..PathPose::at(pose.point) });
    }
    let mut pace = Pace::of_times(&timed);
    let masked = driver.pacing.speed_mask.speeds(&driver.frames, driver.settings.speed_mps);
    if let Some(allowed_mps) = masked.map_err(Stop::Tf)? {
        pace = pace.within(&timed, allowed_mps);
    }
    Ok(Course::paced(&positions, &pace, &driver.settings)?)
}
