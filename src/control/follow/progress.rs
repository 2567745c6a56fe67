//! Noticing that a robot gets nowhere: it does not move, or it moves without coming closer.

use std::f64::consts::TAU;

use super::base::LEAST_TURN_SHARE;
use super::{Fault, Settings};
use crate::geometry::{Pose, wrap_angle};

/// What counts as a move, for all but the slowest robots.
const MOVE_M: f64 = 0.1;
const TURN_RAD: f64 = 0.2;

#[derive(Debug, Default)]
pub struct Progress {
    last_move: Option<Pose>,
    still_s: f64,
    least_to_go_m: Option<f64>,
    no_closer_s: f64,
    /// For obstacles, since the last move.
    waited_s: f64,
}

impl Progress {
    /// The time without a move goes on counting, or replanning would hide that a robot is stuck.
    pub fn change_path(&mut self) {
        self.least_to_go_m = None;
    }

    /// Waiting for an obstacle has a limit of its own.
    pub fn wait(&mut self, settings: &Settings, elapsed_s: f64) -> Result<(), Fault> {
        self.waited_s += elapsed_s;
        if self.waited_s > settings.obstacle_timeout_s {
            return Err(Fault::Blocked(self.waited_s));
        }
        Ok(())
    }

    pub fn check(
        &mut self,
        settings: &Settings,
        pose: Pose,
        to_go_m: f64,
        elapsed_s: f64,
    ) -> Result<(), Fault> {
        let timeout_s = settings.progress_timeout_s;
        let move_m = MOVE_M.min(settings.speed_mps * timeout_s / 10.0);
        let turn_rad = TURN_RAD.min(settings.turn_rate_rps * timeout_s / 10.0);
        self.still_s += elapsed_s;
        self.no_closer_s += elapsed_s;
        if self.last_move.is_none_or(|last| {
            last.point.distance(pose.point) > move_m
                || wrap_angle(pose.yaw - last.yaw).abs() > turn_rad
        }) {
            (self.last_move, self.still_s, self.waited_s) = (Some(pose), 0.0, 0.0);
        }
        if self.least_to_go_m.is_none_or(|least_m| to_go_m < least_m - move_m) {
            (self.least_to_go_m, self.no_closer_s) = (Some(to_go_m), 0.0);
        }
        let slowest_full_turn_s = TAU / (LEAST_TURN_SHARE * settings.turn_rate_rps);
        if self.still_s > timeout_s {
            Err(Fault::Stuck(self.still_s))
        } else if self.no_closer_s > timeout_s + slowest_full_turn_s {
            Err(Fault::NoCloser(self.no_closer_s))
        } else {
            Ok(())
        }
    }
}
