//! Following a path with a base that can turn on the spot, by regulated pure pursuit.
//!
//! The path is cut into legs at its sharp corners and changes of direction ([`course`]). Along a
//! leg the robot drives the arc to a point ahead, more slowly in curves and towards the leg's end;
//! between legs it turns on the spot ([`pursuit`]). A drivable path, whose yaws are its headings, may
//! pass a door with centimetres to spare, so the robot steers by its curvature and pursues only to
//! correct an error. [`pace`] finds the slow stretches, and [`base`] keeps commands within the
//! limits and makes up for lag and skid. The robot slows and stops for what the [`guard`] finds in
//! the way of its body, and never steers round it.

mod base;
mod course;
mod guard;
mod leg;
mod lookout;
mod pace;
mod progress;
mod pursuit;
#[cfg(test)]
mod tests;
mod yaws;

use base::Base;
pub use course::Course;
pub use guard::Obstacles;
pub use lookout::{Lookout, Pushing};
pub use pace::Pace;
use progress::Progress;
use pursuit::Pursuit;
pub use yaws::drop_unset_yaws;

use crate::geometry::Pose;
use crate::robot::{BRAKING_SHARE, Robot};

/// The share of the turn rate that curves are planned with; the rest is left for corrections.
const PLANNED_SHARE: f64 = 0.7;
/// The share of the turn rate for the curves of a drivable path, unless the profile gives a rate.
const CAREFUL_SHARE: f64 = 0.3;
/// After a gap in the poses, a command changes no more than it may in this time.
const LONGEST_STEP_S: f64 = 0.5;

/// Every figure is positive and finite.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub speed_mps: f64,
    pub accel_mps2: f64,
    pub turn_rate_rps: f64,
    /// Along the curves of a drivable path.
    pub curve_rate_rps: f64,
    pub xy_tolerance_m: f64,
    pub yaw_tolerance_rad: f64,
    pub max_deviation_m: f64,
    pub progress_timeout_s: f64,
    pub obstacle_timeout_s: f64,
    pub allow_reversing: bool,
}

impl Settings {
    /// The robot's own limits, with the default tolerances.
    pub fn of(robot: &Robot) -> Self {
        Self {
            speed_mps: robot.speed_mps,
            accel_mps2: robot.max_accel_mps2,
            turn_rate_rps: robot.max_turn_rate_rps,
            curve_rate_rps: robot.curve_rate_rps.unwrap_or(CAREFUL_SHARE * robot.max_turn_rate_rps),
            xy_tolerance_m: 0.15,
            yaw_tolerance_rad: 0.1,
            max_deviation_m: 1.0,
            progress_timeout_s: 10.0,
            obstacle_timeout_s: 30.0,
            allow_reversing: true,
        }
    }

    fn braking_mps2(&self) -> f64 {
        BRAKING_SHARE * self.accel_mps2
    }

    /// Keeps to the turn rate, and sideways to the acceleration.
    fn speed_in_curve_mps(&self, curvature: f64) -> f64 {
        (PLANNED_SHARE * self.turn_rate_rps / curvature)
            .min((self.braking_mps2() / curvature).sqrt())
    }

    /// A drivable path curves tightly only where it has no room, and so none for an error either.
    fn speed_in_drivable_curve_mps(&self, curvature: f64) -> f64 {
        self.speed_in_curve_mps(curvature).min(self.curve_rate_rps / curvature)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Velocity {
    pub speed_mps: f64,
    pub turn_rps: f64,
}

impl Velocity {
    pub const ZERO: Self = Self { speed_mps: 0.0, turn_rps: 0.0 };
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Step {
    Drive { command: Velocity, to_go_m: f64 },
    Arrived,
}

#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum Fault {
    #[error("the path has no poses")]
    EmptyPath,
    #[error("pose {0} of the path holds a number that is not finite, or far too large")]
    BadPose(usize),
    #[error("the robot is {off_m:.2} m off the path, with a max_deviation_m of {most_m}")]
    OffPath { off_m: f64, most_m: f64 },
    #[error("the robot has not moved for {0:.1} s")]
    Stuck(f64),
    #[error("the robot has come no closer to its goal for {0:.1} s")]
    NoCloser(f64),
    #[error("the lidar has shown something in the robot's way for {0:.1} s")]
    Blocked(f64),
}

/// One robot's controller. It outlives its paths, so that a new one is taken up without a jolt.
#[derive(Debug)]
pub struct Follower {
    settings: Settings,
    base: Base,
    progress: Progress,
    pursuit: Option<Pursuit>,
}

impl Follower {
    pub fn new(settings: Settings) -> Self {
        Self { settings, base: Base::new(), progress: Progress::default(), pursuit: None }
    }

    /// Replaces the path, at the present speed.
    pub fn follow(&mut self, course: Course) {
        self.pursuit = Some(Pursuit::new(course));
        self.progress.change_path();
    }

    /// Drops the path. The caller commands zero.
    pub fn halt(&mut self) {
        (self.pursuit, self.progress) = (None, Progress::default());
        self.base.halt();
    }

    /// Applies from the next step. The curves of the present path keep their speeds.
    pub fn adjust(&mut self, settings: Settings) {
        self.settings = settings;
    }

    /// Keeps the path while the robot is made to stand. The caller commands zero.
    pub fn hold(&mut self) {
        self.progress = Progress::default();
        self.base.halt();
    }

    /// The command for a robot that is at `pose`, `elapsed_s` after the last step. After anything
    /// but [`Step::Drive`] the follower has halted.
    pub fn step(
        &mut self,
        pose: Pose,
        elapsed_s: f64,
        obstacles: Option<&Obstacles>,
    ) -> Result<Step, Fault> {
        let step = self.drive(pose, elapsed_s.clamp(0.0, LONGEST_STEP_S), obstacles);
        if !matches!(step, Ok(Step::Drive { .. })) {
            self.halt();
        }
        step
    }

    fn drive(
        &mut self,
        pose: Pose,
        elapsed_s: f64,
        obstacles: Option<&Obstacles>,
    ) -> Result<Step, Fault> {
        let pursuit = self.pursuit.as_mut().ok_or(Fault::EmptyPath)?;
        self.base.observe(pose, elapsed_s);
        pursuit.step(&self.settings, &mut self.base, pose, elapsed_s)?;
        if pursuit.has_arrived() {
            return Ok(Step::Arrived);
        }
        let to_go_m = pursuit.to_go_m();
        if obstacles.is_some_and(|it| pursuit.give_way(&self.settings, &mut self.base, pose, it)) {
            self.progress.wait(&self.settings, elapsed_s)?;
        } else {
            self.progress.check(&self.settings, pose, to_go_m, elapsed_s)?;
        }
        Ok(Step::Drive { command: self.base.command, to_go_m })
    }
}
