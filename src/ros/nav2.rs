//! What Nav2 expects of its servers, and of `compute_path_to_pose` in particular.

use std::time::Duration;

use r2r::nav_msgs::msg::Path;
use r2r::nav2_msgs::action::ComputePathToPose;

use super::action::Action;
use super::convert;
use super::planner::PlanningAction;
use super::refusal::Refusal;
use crate::files::text::excerpt;
use crate::plan::{PathPose, invalid};
use crate::search::Progress;

const UNKNOWN: u16 = 200;
const LAST_CODE: u16 = 208;

/// Accepts an empty id, or one that Nav2's stock trees and parameters use.
pub fn require_stock(field: &str, id: &str, stock: &[&str]) -> Result<(), String> {
    if id.is_empty() || stock.contains(&id) {
        return Ok(());
    }
    Err(format!("the {field} `{}` is unknown; leave it empty, or use `{}`", excerpt(id), stock[0]))
}

pub fn require_planner(id: &str) -> Result<(), Refusal> {
    require_stock("planner_id", id, &["GridBased"])
        .map_err(|why| Refusal::unknown_algorithm(invalid(why)))
}

/// A path whose poses have no stamps. Nav2's controller looks up the last pose's transform at its
/// stamp, and has none for a time of arrival, which lies in the future.
pub fn path(poses: &[PathPose], frame: &str, now: Duration) -> Path {
    let mut path = convert::path(poses, frame, now);
    for pose in &mut path.poses {
        pose.header.stamp = convert::stamp(Duration::ZERO);
        // The follower takes a yaw of exactly 0 throughout for one that was never filled in.
        if pose.pose.orientation.z == 0.0 {
            pose.pose.orientation.z = f64::EPSILON;
        }
    }
    path
}

impl Action for ComputePathToPose::Action {
    fn refuse(result: &mut Self::Result, refusal: Refusal) {
        let (code, message) = if refusal.code > LAST_CODE {
            (UNKNOWN, format!("{}: {}", refusal.status, refusal.message))
        } else {
            (refusal.code, refusal.message)
        };
        (result.error_code, result.error_msg) = (code, convert::text(&message));
    }
}

impl PlanningAction for ComputePathToPose::Action {
    fn feedback(_: Progress, _: Duration) -> Option<Self::Feedback> {
        None
    }

    fn conclude(result: &mut Self::Result, _: &str, planning_time: Duration, _: Vec<String>) {
        result.planning_time = convert::duration(planning_time);
    }
}
