//! The owner of `cmd_vel`: a command for each odometry message, and a zero whenever driving ends.
//!
//! Every command is sent under one lock, so none can follow the zero that ends its goal. Between
//! goals nothing is sent, which leaves the base to a joystick or another controller.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use r2r::nav2_msgs::action::FollowPath;
use tokio::sync::oneshot;

use super::goal::{Handle, Stop};
use super::output::Output;
use crate::control::follow::{Course, Follower, Settings, Step, Velocity};
use crate::geometry::Pose;
use crate::ros::convert;
use crate::ros::diagnostics::{Health, seconds};
use crate::ros::inputs::{Frames, SpeedMaskInput};
use crate::ros::node::Node;

const FEEDBACK_PERIOD: Duration = Duration::from_millis(100);
/// A goal may arrive before the node has heard where the robot is.
const FIRST_POSE_WAIT: Duration = Duration::from_secs(3);
/// A simulator may run slowly, so the wall clock gives it at least this long for a step.
const SIMULATOR_WAIT: Duration = Duration::from_secs(5);

type Verdict = Result<(), Stop>;

/// How long the robot may be driven without odometry.
#[derive(Debug, Clone, Copy)]
pub struct Timeouts {
    odometry: Duration,
    on_wall: Duration,
}

impl Timeouts {
    pub fn new(odometry: Duration, is_simulated: bool) -> Self {
        Self {
            odometry,
            on_wall: if is_simulated { odometry.max(SIMULATOR_WAIT) } else { odometry },
        }
    }
}

/// What may slow the robot on a stretch of its path.
pub struct Pacing {
    pub by_stamps: bool,
    pub speed_mask: SpeedMaskInput,
}

pub struct Driver {
    pub settings: Settings,
    pub frames: Arc<Frames>,
    pub pacing: Pacing,
    timeouts: Timeouts,
    node: Node,
    output: Output,
    state: Mutex<State>,
}

struct State {
    follower: Follower,
    goal: Option<Goal>,
    newest_serial: u64,
    last_odometry: Option<Duration>,
    /// The stamp of the last step; `None` while the robot stands and waits for its first.
    stepped: Option<Duration>,
    /// The same on the wall clock, or when the wait began.
    stepped_on_wall: Instant,
    last_failure: String,
}

struct Goal {
    handle: Arc<Handle>,
    end: oneshot::Sender<Verdict>,
    fed_back: Option<Duration>,
}

impl Driver {
    pub fn new(
        node: Node,
        settings: Settings,
        timeouts: Timeouts,
        frames: Arc<Frames>,
        pacing: Pacing,
        output: Output,
    ) -> Self {
        let state = Mutex::new(State {
            follower: Follower::new(settings),
            goal: None,
            newest_serial: 0,
            last_odometry: None,
            stepped: None,
            stepped_on_wall: Instant::now(),
            last_failure: String::new(),
        });
        Self { settings, frames, pacing, timeouts, node, output, state }
    }

    /// Replaces the running goal. A bad goal does too, and stops the robot: whoever sent it no
    /// longer wants the old path driven.
    pub fn take_over(
        &self,
        handle: Arc<Handle>,
        course: Result<Course, Stop>,
    ) -> oneshot::Receiver<Verdict> {
        let (end, ended) = oneshot::channel();
        let mut state = self.state.lock();
        if handle.serial < state.newest_serial {
            end.send(Err(Stop::Replaced)).ok();
            return ended;
        }
        state.newest_serial = handle.serial;
        match state.goal.replace(Goal { handle, end, fed_back: None }) {
            Some(old) => drop(old.end.send(Err(Stop::Replaced))),
            None => state.stepped_on_wall = Instant::now(),
        }
        match course {
            Ok(course) => state.follower.follow(course),
            Err(stop) => self.end(&mut state, Err(stop), self.node.now()),
        }
        ended
    }

    pub fn cancel(&self, handle: &Handle) {
        let mut state = self.state.lock();
        if state.newest_serial == handle.serial {
            self.end(&mut state, Err(Stop::Cancelled), self.node.now());
        }
    }

    pub fn on_odometry(&self, stamp: Duration) {
        let state = &mut *self.state.lock();
        let elapsed = stamp.saturating_sub(state.last_odometry.replace(stamp).unwrap_or(stamp));
        if state.goal.is_none() {
            return;
        }
        let pose = match self.pose(state) {
            Ok(pose) => pose,
            Err(_) if state.stepped.is_none() => return self.output.send(Velocity::ZERO, stamp),
            Err(stop) => return self.end(state, Err(stop), stamp),
        };
        let (command, to_go_m) = match state.follower.step(pose, elapsed.as_secs_f64()) {
            Ok(Step::Drive { command, to_go_m }) => (command, to_go_m),
            Ok(Step::Arrived) => return self.end(state, Ok(()), stamp),
            Err(fault) => return self.end(state, Err(fault.into()), stamp),
        };
        self.output.send(command, stamp);
        (state.stepped, state.stepped_on_wall) = (Some(stamp), Instant::now());

        let is_due = |last: Duration| stamp.abs_diff(last) >= FEEDBACK_PERIOD;
        if let Some(goal) = state.goal.as_mut().filter(|goal| goal.fed_back.is_none_or(is_due)) {
            goal.fed_back = Some(stamp);
            goal.handle.feedback(FollowPath::Feedback {
                distance_to_goal: to_go_m as f32,
                speed: command.speed_mps.abs() as f32,
            });
        }
    }

    /// Ends a goal whose odometry has stopped. The wall clock is for when `/clock` has stopped too,
    /// and for stamps that lie in the future.
    pub fn watch(&self) {
        let (state, now) = (&mut *self.state.lock(), self.node.now());
        let Timeouts { odometry, on_wall } = self.timeouts;
        let waited = state.stepped_on_wall.elapsed();
        let is_late = match state.stepped {
            Some(stamp) => now.saturating_sub(stamp) > odometry || waited > on_wall,
            None => waited > FIRST_POSE_WAIT.max(odometry),
        };
        if is_late && state.goal.is_some() {
            let silence = format!("the odometry is stale: none for {:.2} s", waited.as_secs_f64());
            let stop = self.pose(state).err().unwrap_or(Stop::Odometry(silence));
            self.end(state, Err(stop), now);
        }
    }

    pub fn health(&self) -> Health {
        let state = self.state.lock();
        let age = state.last_odometry.map(|stamp| self.node.now().saturating_sub(stamp));
        Health {
            troubles: self.pose(&state).err().iter().map(Stop::to_string).collect(),
            values: vec![
                ("odom_age_s".into(), seconds(age)),
                ("active_goals".into(), usize::from(state.goal.is_some()).to_string()),
                ("last_failure".into(), convert::text(&state.last_failure)),
            ],
        }
    }

    fn pose(&self, state: &State) -> Result<Pose, Stop> {
        let Some(stamp) = state.last_odometry else {
            let topic = self.frames.odometry_topic();
            return Err(Stop::Odometry(format!("no odometry has been received on `{topic}`")));
        };
        let age = self.node.now().saturating_sub(stamp);
        if age > self.timeouts.odometry {
            let (age_s, most_s) = (age.as_secs_f64(), self.timeouts.odometry.as_secs_f64());
            return Err(Stop::Odometry(self.frames.explain(format!(
                "the odometry is stale: {age_s:.2} s old, with an odom_timeout_s of {most_s}"
            ))));
        }
        let pose = self.frames.locate_robot().map_err(|why| Stop::Tf(self.frames.explain(why)))?;
        Ok(convert::planar(&pose))
    }

    fn end(&self, state: &mut State, verdict: Verdict, stamp: Duration) {
        let Some(goal) = state.goal.take() else { return };
        self.output.send(Velocity::ZERO, stamp);
        state.follower.halt();
        state.stepped = None;
        if let Some(stop) = verdict.as_ref().err().filter(|stop| stop.code() != 0) {
            state.last_failure = stop.to_string();
            self.node.warn(&format!("stopped: {stop}"));
        }
        goal.end.send(verdict).ok();
    }
}
