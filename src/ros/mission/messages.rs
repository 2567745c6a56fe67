//! The feedback and the results of the actions that move robots.

use std::time::Duration;

use crate::control::mission::Progress;
use crate::ros::planner::PlanningAction;

pub trait MissionAction: PlanningAction {
    fn feedback_of(progress: &Progress, goal: &Self::Goal, frame: &str) -> Self::Feedback;

    fn account(
        result: &mut Self::Result,
        progress: &Progress,
        planning_time: Duration,
        goal: &Self::Goal,
        frame: &str,
    );
}

pub fn indices(all: impl IntoIterator<Item = usize>) -> Vec<u32> {
    all.into_iter().map(|index| index as u32).collect()
}

/// Implements [`PlanningAction`] for an `Execute…` action, which sends its own feedback.
macro_rules! execution_action {
    ($action:ident) => {
        $crate::ros::planner::refusable_action!($action);

        impl $crate::ros::planner::PlanningAction for $action::Action {
            const ONLY_PLANS: bool = false;

            fn feedback(
                _: $crate::search::Progress,
                _: std::time::Duration,
            ) -> Option<Self::Feedback> {
                None
            }

            fn conclude(
                result: &mut Self::Result,
                status: &str,
                _: std::time::Duration,
                warnings: Vec<String>,
            ) {
                result.status = status.into();
                result.warnings =
                    warnings.iter().map(|it| $crate::ros::convert::text(it)).collect();
            }
        }
    };
}
pub(in crate::ros) use execution_action;

/// Implements [`MissionAction`]. The block fills in the task's own fields, which its feedback and
/// its result both have.
macro_rules! mission_action {
    ($action:ident, |$message:ident, $progress:ident, $goal:pat_param, $frame:pat_param| $own:block) => {
        $crate::ros::mission::execution_action!($action);

        impl $crate::ros::mission::MissionAction for $action::Action {
            fn feedback_of(
                $progress: &$crate::control::mission::Progress,
                $goal: &Self::Goal,
                $frame: &str,
            ) -> Self::Feedback {
                let mut $message = $action::Feedback {
                    state: $progress.state.name(),
                    reason: $crate::ros::convert::text(&$progress.reason),
                    soc: $progress.soc.unwrap_or(f64::NAN),
                    energy_to_go_j: $progress.to_go.energy_j,
                    time_to_go_s: $progress.to_go.duration_s,
                    distance_to_go_m: $progress.to_go.length_m,
                    elapsed_s: $progress.elapsed_s,
                    detours: $progress.detours,
                    replans: $progress.replans,
                    ..Default::default()
                };
                $own
                $message
            }

            fn account(
                $message: &mut Self::Result,
                $progress: &$crate::control::mission::Progress,
                planning_time: std::time::Duration,
                $goal: &Self::Goal,
                $frame: &str,
            ) {
                let (done, soc) = ($progress.legs_done as u32, $progress.soc.unwrap_or(f64::NAN));
                *$message = $action::Result {
                    planning_time: $crate::ros::convert::duration(planning_time),
                    robots: vec![r2r::joule_nav::msg::RobotProgress {
                        name: String::new(),
                        state: $progress.state.name(),
                        moves_done: done,
                        moves_released: done,
                        moves_total: done + $progress.legs_left as u32,
                        soc,
                    }],
                    duration_s: $progress.elapsed_s,
                    detours: $progress.detours,
                    replans: $progress.replans,
                    energy_j: $progress.driven_j,
                    soc,
                    recharges: $progress.recharges,
                    dead_chargers: $crate::ros::mission::indices($progress.dead_chargers.clone()),
                    ..Default::default()
                };
                $own
            }
        }
    };
}
pub(in crate::ros) use mission_action;
