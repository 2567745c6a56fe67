//! One `follow_path` goal, from its message to its result.

use std::sync::Arc;

use r2r::nav2_msgs::action::FollowPath;

use super::driver::Driver;
use crate::control::follow::{Course, Fault, Pace, drop_unset_yaws};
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
    #[error("the lidar has been of no use for too long: {0}")]
    Blind(String),
    #[error("{0}; {1}")]
    Unheard(Fault, String),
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
            Self::Fault(Fault::Blocked(_)) => 104,
            Self::Fault(Fault::Stuck(_) | Fault::NoCloser(_)) | Self::Unheard(..) => 105,
            Self::Fault(Fault::OffPath { .. }) => 106,
            Self::Odometry(_) | Self::Blind(_) => 107,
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
    let mut ended = driver.take_over(handle.clone(), course(&driver, &goal), goal.path);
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

/// The course, and the frame that it is driven in: the path's own, so that a jump of the
/// localisation leaves a path in `odom` alone. One in a frame on the robot is fixed where it lies now.
fn course(driver: &Driver, goal: &FollowPath::Goal) -> Result<(Course, String), Stop> {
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
    let (frames, own) = (&driver.frames, &header.frame_id);
    let unplaced = |why| Stop::Tf(frames.explain(why));
    let frame = if frames.is_on_robot(own) { "" } else { own };
    let stamp = Some(convert::from_stamp(&header.stamp));
    let placement = frames.between(frame, own, stamp).map_err(unplaced)?;
    // Its own frame may be connected to nothing, while the robot is known to be in the global one.
    let robot = frames.locate_robot_in(frame, None);
    if frames.locate_robot().is_ok() {
        robot.clone().map_err(unplaced)?;
    }

    let (mut positions, mut timed) = (Vec::new(), Vec::new());
    for (index, stamped) in path.poses.iter().enumerate() {
        let local = convert::from_pose(&stamped.pose).ok_or(Fault::BadPose(index))?;
        let pose = convert::planar(&(placement * local));
        let yaw = convert::is_set(&stamped.pose.orientation).then_some(pose.yaw);
        positions.push(Position { point: pose.point, yaw });
        let t = Some(convert::from_stamp(&stamped.header.stamp).as_secs_f64());
        timed.push(PathPose { t, z: Some(local.translation.z), ..PathPose::at(pose.point) });
    }
    // A planner that times its poses also knows which way they face.
    if frame == own && !timed.windows(2).any(|pair| pair[1].t > pair[0].t && pair[0].t > Some(0.0))
    {
        drop_unset_yaws(&mut positions, robot.ok().map(|robot| convert::planar(&robot).yaw));
    }

    let settings = driver.tuning.get().settings;
    let mut pace = if driver.paces_by_stamps { Pace::of_times(&timed) } else { Pace::default() };
    if let Some(allowed_mps) =
        driver.speed_mask.speeds(frames, settings.speed_mps).map_err(Stop::Tf)?
    {
        let in_global = convert::planar(&frames.locate(frame).map_err(unplaced)?);
        pace = pace.within(&timed, |point| allowed_mps(in_global.to_parent(point)));
    }
    Ok((Course::paced(&positions, &pace, &settings)?, frame.into()))
}
