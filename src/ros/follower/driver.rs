//! The owner of `cmd_vel`: a command for each odometry message, and a zero whenever driving ends.
//!
//! Every command is sent under one lock, so none can follow the zero that ends its goal. Between
//! goals nothing is sent, which leaves the base to a joystick or another controller.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use r2r::nav_msgs::msg::Path;
use r2r::nav2_msgs::action::FollowPath;
use tokio::sync::oneshot;

use super::goal::{Handle, Stop};
use super::lookout::Lookout;
use super::output::Output;
use super::restraints::Restraints;
use super::tuning::Tuning;
use crate::control::follow::{Course, Fault, Follower, Obstacles, Settings, Step, Velocity};
use crate::geometry::Pose;
use crate::ros::convert;
use crate::ros::diagnostics::{Health, seconds};
use crate::ros::inputs::{FrameSettings, Frames, SpeedMaskInput};
use crate::ros::node::{Node, SetupError};
use crate::ros::parameters::{Live, Parameters};
use crate::ros::wiring::Wiring;

const FEEDBACK_PERIOD: Duration = Duration::from_millis(100);
/// A goal may arrive before the node has heard where the robot is.
const FIRST_POSE_WAIT: Duration = Duration::from_secs(3);
/// A simulator may run slowly, so the wall clock gives it at least this long for a step.
const SIMULATOR_WAIT: Duration = Duration::from_secs(5);
/// How often the types on `cmd_vel` are compared.
const TYPE_CHECK: Duration = Duration::from_secs(1);

type Verdict = Result<(), Stop>;

/// How long the robot may be driven without odometry.
#[derive(Debug, Clone, Copy)]
struct Timeouts {
    odometry: Duration,
    on_wall: Duration,
}

pub struct Driver {
    pub tuning: Live<Tuning>,
    pub frames: Arc<Frames>,
    pub paces_by_stamps: bool,
    pub speed_mask: SpeedMaskInput,
    restraints: Restraints,
    timeouts: Timeouts,
    node: Node,
    output: Output,
    state: Mutex<State>,
}

struct State {
    follower: Follower,
    lookout: Lookout,
    goal: Option<Goal>,
    newest_serial: u64,
    last_odometry: Option<Duration>,
    /// The stamp of the last step; `None` while the robot stands and waits for its first.
    stepped: Option<Duration>,
    /// The same on the wall clock, or when the wait began.
    stepped_on_wall: Instant,
    last_failure: String,
    /// When the types on `cmd_vel` were last compared, and what was wrong.
    mismatch: (Instant, Option<String>),
}

struct Goal {
    handle: Arc<Handle>,
    end: oneshot::Sender<Verdict>,
    fed_back: Option<Duration>,
    /// That the course is in; empty for the global one.
    frame: String,
    to_go_m: f64,
    /// For how long the lidar has been of no use, and why.
    blindness: Option<(Duration, String)>,
}

impl Driver {
    pub fn new(wiring: &mut Wiring, parameters: &mut Parameters) -> Result<Self, SetupError> {
        let tuning = parameters.live(Tuning::read)?;
        let odometry = parameters.seconds("odom_timeout_s", 0.5, 0.01)?;
        let is_simulated = parameters.flag("use_sim_time", false)?;
        let on_wall = if is_simulated { odometry.max(SIMULATOR_WAIT) } else { odometry };
        let frames = Frames::listen(wiring, "", FrameSettings::read(parameters)?)?;
        let stamped = parameters.flag("stamped_cmd_vel", true)?;
        let state = Mutex::new(State {
            follower: Follower::new(tuning.get().settings),
            lookout: Lookout::listen(wiring, parameters, frames.clone())?,
            goal: None,
            newest_serial: 0,
            last_odometry: None,
            stepped: None,
            stepped_on_wall: Instant::now(),
            last_failure: String::new(),
            mismatch: (Instant::now(), None),
        });
        Ok(Self {
            tuning,
            paces_by_stamps: parameters.flag("pace_by_stamps", true)?,
            speed_mask: SpeedMaskInput::listen(wiring, parameters)?,
            restraints: Restraints::listen(wiring)?,
            timeouts: Timeouts { odometry, on_wall },
            node: wiring.node.clone(),
            output: Output::new(wiring, stamped, &frames.settings.robot_base)?,
            frames,
            state,
        })
    }

    /// Replaces the running goal. A bad goal does too, and stops the robot: whoever sent it no
    /// longer wants the old path driven.
    pub fn take_over(
        &self,
        handle: Arc<Handle>,
        course: Result<(Course, String), Stop>,
        path: Path,
    ) -> oneshot::Receiver<Verdict> {
        let (end, ended) = oneshot::channel();
        let mut state = self.state.lock();
        if handle.serial < state.newest_serial {
            end.send(Err(Stop::Replaced)).ok();
            return ended;
        }
        state.newest_serial = handle.serial;
        let (frame, to_go_m) = course
            .as_ref()
            .map_or((String::new(), 0.0), |it| (it.1.clone(), it.0.remaining_m(0.0)));
        match state.goal.replace(Goal {
            handle,
            end,
            fed_back: None,
            frame,
            to_go_m,
            blindness: None,
        }) {
            Some(old) => drop(old.end.send(Err(Stop::Replaced))),
            None => state.stepped_on_wall = Instant::now(),
        }
        match course {
            Ok((course, _)) => {
                state.follower.follow(course);
                state.lookout.follow(path).inspect(|warning| self.node.warn(warning));
            }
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
        let command = match self.step(state, pose, elapsed) {
            Ok(Some(command)) => command,
            Ok(None) => return self.end(state, Ok(()), stamp),
            Err(stop) => return self.end(state, Err(stop), stamp),
        };
        self.output.send(command, stamp);
        (state.stepped, state.stepped_on_wall) = (Some(stamp), Instant::now());

        let is_due = |last: Duration| stamp.abs_diff(last) >= FEEDBACK_PERIOD;
        if let Some(goal) = state.goal.as_mut().filter(|goal| goal.fed_back.is_none_or(is_due)) {
            goal.fed_back = Some(stamp);
            goal.handle.feedback(FollowPath::Feedback {
                distance_to_goal: goal.to_go_m as f32,
                speed: command.speed_mps.abs() as f32,
            });
        }
    }

    /// The next command, or `None` on arrival.
    fn step(
        &self,
        state: &mut State,
        pose: Pose,
        elapsed: Duration,
    ) -> Result<Option<Velocity>, Stop> {
        let (tuning, hits) = (self.tuning.get(), state.lookout.hits(pose, self.node.now()));
        let Some(goal) = &mut state.goal else { return Ok(None) };
        let is_held = self.restraints.emergency_stop.is_on();
        let blind_for =
            goal.blindness.take().map_or(Duration::ZERO, |(before, _)| before + elapsed);
        let hits = match hits {
            Ok(hits) if !is_held => hits,
            Err(why)
                if !is_held && blind_for.as_secs_f64() > tuning.settings.obstacle_timeout_s =>
            {
                return Err(Stop::Blind(why));
            }
            hits => {
                goal.blindness = hits.err().filter(|_| !is_held).map(|why| (blind_for, why));
                state.follower.hold();
                return Ok(Some(Velocity::ZERO));
            }
        };
        let speed_mps = self.restraints.speed_mps(tuning.settings.speed_mps);
        state.follower.adjust(Settings { speed_mps, ..tuning.settings });
        let obstacles = (!hits.is_empty()).then(|| Obstacles::new(&tuning.robot, pose, hits));
        match (
            state.follower.step(pose, elapsed.as_secs_f64(), obstacles.as_ref()),
            &state.mismatch.1,
        ) {
            (Ok(Step::Drive { command, to_go_m }), _) => {
                goal.to_go_m = to_go_m;
                Ok(Some(command))
            }
            (Ok(Step::Arrived), _) => Ok(None),
            (Err(fault @ Fault::Stuck(_)), Some(mismatch)) => {
                Err(Stop::Unheard(fault, mismatch.clone()))
            }
            (Err(fault), _) => Err(fault.into()),
        }
    }

    /// Ends a goal whose odometry has stopped. The wall clock is for when `/clock` has stopped too,
    /// and for stamps that lie in the future.
    pub fn watch(&self, raw: &r2r::Node) {
        let (state, now) = (&mut *self.state.lock(), self.node.now());
        if state.mismatch.0.elapsed() >= TYPE_CHECK {
            state.mismatch = (Instant::now(), self.output.mismatch(raw));
        }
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
        let troubles = [
            self.pose(&state).err().map(|stop| stop.to_string()),
            state.goal.as_ref().and_then(|goal| Some(goal.blindness.clone()?.1)),
            self.restraints.emergency_stop.is_on().then(|| "the emergency stop is on".into()),
            state.mismatch.1.clone(),
        ];
        Health {
            troubles: troubles.into_iter().flatten().collect(),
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
            return Err(Stop::Odometry(
                self.frames.explain(format!("no odometry has been received on `{topic}`")),
            ));
        };
        let age = self.node.now().saturating_sub(stamp);
        if age > self.timeouts.odometry {
            let (age_s, most_s) = (age.as_secs_f64(), self.timeouts.odometry.as_secs_f64());
            return Err(Stop::Odometry(self.frames.explain(format!(
                "the odometry is stale: {age_s:.2} s old, with an odom_timeout_s of {most_s}"
            ))));
        }
        let frame = state.goal.as_ref().map_or("", |goal| &goal.frame);
        let pose = self
            .frames
            .locate_robot_in(frame, None)
            .map_err(|why| Stop::Tf(self.frames.explain(why)))?;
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
