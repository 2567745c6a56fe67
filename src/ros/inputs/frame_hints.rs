//! The usual reasons why nothing can be placed: the wrong clock, or no localiser.

use std::time::Duration;

use crate::files::text::excerpt;

/// A simulator's clock starts near zero. No wall clock has been under this since 2001.
const LEAST_WALL_TIME: Duration = Duration::from_secs(1_000_000_000);

/// What a node has heard when a lookup fails.
pub struct Symptoms<'a> {
    pub uses_sim_time: bool,
    pub now: Duration,
    /// Of the last transform or odometry that had one.
    pub last_stamp: Option<Duration>,
    /// Whether a stamp has lately been refused for lying in the future.
    pub has_future_stamps: bool,
    pub global_frame: &'a str,
    /// Whether any transform or odometry names the global frame.
    pub has_global_frame: bool,
    /// The frame in which the robot can be placed, if there is one.
    pub robot_root: Option<&'a str>,
}

impl Symptoms<'_> {
    /// `why`, followed by each likely cause and its remedy.
    pub fn explain(&self, why: String) -> String {
        let causes = [self.wrong_clock().map(String::from), self.no_localiser()];
        causes.into_iter().flatten().fold(why, |why, cause| format!("{why}. Likely cause: {cause}"))
    }

    fn wrong_clock(&self) -> Option<&'static str> {
        let is_simulated = |stamp: Duration| stamp < LEAST_WALL_TIME;
        if self.has_future_stamps {
            return Some(
                "the robot's stamps lie in this node's future; synchronise the clocks, and give every node the same use_sim_time",
            );
        }
        if self.uses_sim_time {
            return self.now.is_zero().then_some(
                "use_sim_time is set, but nothing has been heard on /clock; start the simulator, or leave use_sim_time off",
            );
        }
        (self.last_stamp.is_some_and(is_simulated) && !is_simulated(self.now)).then_some(
            "the robot's stamps are on a simulated clock, and this node is on the wall clock; launch it with use_sim_time:=true",
        )
    }

    fn no_localiser(&self) -> Option<String> {
        let root = excerpt(self.robot_root.filter(|_| !self.has_global_frame)?);
        Some(format!(
            "there is no `{}` frame, and the robot is known only in `{root}`; start a localiser, or set `global_frame: {root}` for every node",
            self.global_frame
        ))
    }
}
