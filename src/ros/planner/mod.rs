//! What every planner node has: parameters, inputs, diagnostics, and actions that run a planner.
//!
//! A node makes a [`Host`] and gives [`Host::serve`] one blocking function per action. That function
//! gets a [`Job`], asks it for maps, poses and a budget, calls its planner and fills in the result.

mod battery_monitor;
mod diagnostics;
mod job;
mod outline;
mod outlook;
mod preparation;
mod settings;

use std::sync::Arc;
use std::time::{Duration, Instant};

pub use battery_monitor::BatteryMonitor;
pub use job::Job;
use outline::Outline;
pub use outlook::Outlook;
use parking_lot::Mutex;
use r2r::visualization_msgs::msg::MarkerArray;
use settings::Settings;

use super::action::{Action, GoalHandle, Limits, Load, Outcome, Server};
use super::convert::{
    self,
    markers::{Markers, height_m},
};
use super::inputs::{BatteryInput, BatterySettings, FrameSettings, Frames, MapInput};
use super::node::{Node, SetupError};
use super::parameters::{Live, Parameters};
use super::refusal::Refusal;
use super::wiring::{LATCHED, Publisher, Wiring};
use crate::geometry::{Point, Position};
use crate::map::Maps;
use crate::plan::Status;
use crate::robot::Robot;
use crate::search::{Budget, Progress};
use crate::site::{Site, Sites};

const FEEDBACK_PERIOD: Duration = Duration::from_millis(200);
const BLOCKED_DIAMETER_M: f64 = 0.5;
const BLOCKED_COLOUR: usize = 4;

/// An action whose goals are answered by a planner.
pub trait PlanningAction: Action {
    /// Whether the time that a goal takes is planning time.
    const ONLY_PLANS: bool = true;

    fn feedback(progress: Progress, elapsed: Duration) -> Option<Self::Feedback>;

    /// Fills in the fields that every result has, whether the goal succeeded or not.
    fn conclude(
        result: &mut Self::Result,
        status: &str,
        planning_time: Duration,
        warnings: Vec<String>,
    );
}

/// Implements [`Action`] for one of this package's actions, whose results all tell a failure alike.
macro_rules! refusable_action {
    ($action:ident) => {
        impl $crate::ros::action::Action for $action::Action {
            fn refuse(result: &mut Self::Result, refusal: $crate::ros::refusal::Refusal) {
                result.error_code = refusal.code;
                result.error_msg = $crate::ros::convert::text(&refusal.message);
                result.status = refusal.status.into();
                result.blocked_at = $crate::ros::convert::points(refusal.blocked_at);
            }
        }
    };
}
pub(super) use refusable_action;

/// Implements [`PlanningAction`] for one of this package's `Plan…` actions, which share their
/// feedback and the first fields of their results.
macro_rules! planning_action {
    ($action:ident) => {
        const _: () = {
            use std::time::Duration;

            use $crate::ros::{convert, planner};

            planner::refusable_action!($action);

            impl planner::PlanningAction for $action::Action {
                fn feedback(
                    progress: $crate::search::Progress,
                    elapsed: Duration,
                ) -> Option<Self::Feedback> {
                    Some($action::Feedback {
                        stage: progress.stage.into(),
                        elapsed_s: elapsed.as_secs_f64(),
                        best_cost: progress.best_cost.unwrap_or(f64::NAN),
                        lower_bound: progress.lower_bound.unwrap_or(f64::NAN),
                    })
                }

                fn conclude(
                    result: &mut Self::Result,
                    status: &str,
                    planning_time: Duration,
                    warnings: Vec<String>,
                ) {
                    result.status = status.into();
                    result.planning_time = convert::duration(planning_time);
                    result.warnings =
                        warnings.iter().map(|warning| convert::text(warning)).collect();
                }
            }
        };
    };
}
pub(super) use planning_action;

pub struct Host {
    pub node: Node,
    pub frames: Arc<Frames>,
    /// Those of the latest snapshot that a goal has asked for.
    pub sites: Sites,
    pub markers: Publisher<MarkerArray>,
    maps: MapInput,
    outline: Arc<Outline>,
    battery_settings: BatterySettings,
    /// The one of the node's own robot, or those of its fleet.
    batteries: Mutex<Vec<Arc<BatteryMonitor>>>,
    settings: Live<Settings>,
    learn_drain: bool,
    limits: Limits,
    last_planning_time: Mutex<Option<Duration>>,
    servers: Mutex<Vec<Box<dyn Fn() -> Load + Send>>>,
}

impl Host {
    /// For a node that plans for the robot in whose namespace it runs.
    pub fn start(
        wiring: &mut Wiring,
        parameters: &mut Parameters,
        default_time_limit_s: f64,
    ) -> Result<Arc<Self>, SetupError> {
        let host = Self::start_for_fleet(wiring, parameters, default_time_limit_s)?;
        host.frames.listen_to_odometry(wiring)?;
        host.outline.listen(wiring)?;
        host.listen_to_battery(wiring, "", host.frames.clone())?;
        Ok(host)
    }

    /// For a node that has no odometry or battery of its own.
    pub fn start_for_fleet(
        wiring: &mut Wiring,
        parameters: &mut Parameters,
        default_time_limit_s: f64,
    ) -> Result<Arc<Self>, SetupError> {
        let frames = Frames::listen(wiring, "", FrameSettings::read(parameters)?)?;
        let host = Arc::new(Self {
            node: wiring.node.clone(),
            settings: parameters.live(move |it| Settings::read(it, default_time_limit_s))?,
            maps: MapInput::listen(wiring, parameters, frames.clone())?,
            outline: Arc::default(),
            frames,
            sites: Sites::default(),
            markers: wiring.publisher("markers", LATCHED)?,
            battery_settings: BatterySettings::read(parameters)?,
            batteries: Mutex::default(),
            learn_drain: parameters.flag("learn_drain", true)?,
            limits: Limits {
                concurrent_goals: parameters.count("max_concurrent_goals", 8, 1..=256)?,
                result_expiry: parameters.seconds("result_expiry_s", 60.0, 0.1)?,
            },
            last_planning_time: Mutex::default(),
            servers: Mutex::default(),
        });
        host.watch_batteries()?;
        let examined = host.clone();
        super::diagnostics::publish(wiring, move || diagnostics::health(&examined))?;
        Ok(host)
    }

    /// The node's own robot, as its parameters were last set. A goal has its own in [`Job::robot`].
    pub fn robot(&self) -> Arc<Robot> {
        let settings = self.settings.get();
        self.outlined(&settings).unwrap_or_else(|| settings.robot.clone())
    }

    /// The robot with the footprint of Nav2's costmap, if that is to be used.
    fn outlined(&self, settings: &Settings) -> Option<Arc<Robot>> {
        if settings.gives_shape { None } else { self.outline.on(&settings.robot) }
    }

    /// That robot on the maps as they are now.
    pub fn latest_site(&self) -> Result<Arc<Site>, Refusal> {
        Ok(self.sites.get(&self.snapshot()?, &self.robot()))
    }

    /// The maps as they are now. The sites on earlier ones are let go.
    pub fn snapshot(&self) -> Result<Arc<Maps>, Refusal> {
        self.maps.snapshot().inspect(|maps| self.sites.keep_only(maps))
    }

    /// Subscribes to the battery of the robot that `frames` locate under `namespace`, and monitors it.
    pub fn listen_to_battery(
        &self,
        wiring: &mut Wiring,
        namespace: &str,
        frames: Arc<Frames>,
    ) -> Result<Arc<BatteryMonitor>, SetupError> {
        let input = BatteryInput::listen(wiring, namespace, &self.battery_settings)?;
        let battery = Arc::new(BatteryMonitor::new(self, namespace, input, frames));
        self.batteries.lock().push(battery.clone());
        Ok(battery)
    }

    /// Serves the action `name` with `plan`, which runs on a thread of its own. What it has written
    /// into the result is sent even if it then fails.
    pub fn serve<A: PlanningAction>(
        self: &Arc<Self>,
        wiring: &mut Wiring,
        name: &str,
        plan: impl Fn(&mut Job, A::Goal, &mut A::Result) -> Result<Status, Refusal>
        + Send
        + Sync
        + 'static,
    ) -> Result<(), SetupError> {
        self.serve_with_handle::<A>(wiring, name, move |job, goal, result, _| {
            plan(job, goal, result)
        })
    }

    /// As [`Self::serve`], for an action that sends its own feedback.
    pub fn serve_with_handle<A: PlanningAction>(
        self: &Arc<Self>,
        wiring: &mut Wiring,
        name: &str,
        plan: impl Fn(&mut Job, A::Goal, &mut A::Result, &GoalHandle<A>) -> Result<Status, Refusal>
        + Send
        + Sync
        + 'static,
    ) -> Result<(), SetupError> {
        let (host, plan) = (self.clone(), Arc::new(plan));
        self.serve_waiting(
            wiring,
            name,
            self.limits.concurrent_goals,
            move |goal, handle: GoalHandle<A>| {
                let (plan, handle) = (plan.clone(), Arc::new(handle));
                host.clone()
                    .run(handle.clone(), move |job, result| plan(job, goal, result, &handle))
            },
        )
    }

    /// Serves an action of which up to `most_goals` mostly wait, so that none has a thread.
    pub fn serve_waiting<A: Action, F: Future<Output = Outcome<A::Result>> + Send + 'static>(
        &self,
        wiring: &mut Wiring,
        name: &str,
        most_goals: usize,
        handler: impl Fn(A::Goal, GoalHandle<A>) -> F + Send + Sync + 'static,
    ) -> Result<(), SetupError> {
        let server = Server::<A>::start(
            wiring,
            name,
            Limits { concurrent_goals: most_goals, ..self.limits },
            handler,
        )?;
        self.servers.lock().push(Box::new(move || server.load()));
        Ok(())
    }

    /// Access to the node's inputs, with its settings as they are now.
    pub fn job(self: &Arc<Self>, lifetime: Budget) -> Job {
        Job::new(self.clone(), lifetime)
    }

    async fn run<A: PlanningAction>(
        self: Arc<Self>,
        handle: Arc<GoalHandle<A>>,
        plan: impl FnOnce(&mut Job, &mut A::Result) -> Result<Status, Refusal> + Send + 'static,
    ) -> Outcome<A::Result> {
        let (started, budget) = (Instant::now(), self.node.panics().budget(handle.serial));
        budget.report("preparing", None, None);
        let post_progress = || {
            if let Some(feedback) = A::feedback(budget.progress(), started.elapsed()) {
                handle.feedback(feedback);
            }
        };
        post_progress();

        let mut job = Job::new(self.clone(), budget.clone());
        let standing_warnings = job.warnings.clone();
        let mut planning = tokio::task::spawn_blocking(move || {
            let mut result = A::Result::default();
            (plan(&mut job, &mut result), result, job.warnings, job.maps)
        });
        let planned = loop {
            tokio::select! {
                planned = &mut planning => break planned,
                () = handle.cancelled(), if !budget.is_cancelled() => budget.cancel(),
                () = tokio::time::sleep(FEEDBACK_PERIOD) => post_progress(),
            }
        };
        let (verdict, mut result, warnings, maps) = planned.unwrap_or_else(|panic| {
            (Err(Refusal::internal(panic)), A::Result::default(), standing_warnings, None)
        });

        let (planning_time, succeeded) = (started.elapsed(), verdict.is_ok());
        if A::ONLY_PLANS {
            *self.last_planning_time.lock() = Some(planning_time);
        }
        let verdict =
            verdict.map_err(
                |refusal| if handle.is_cancelled() { handle.why_cancelled() } else { refusal },
            );
        A::conclude(
            &mut result,
            verdict.as_ref().map_or_else(|refusal| refusal.status, |status| status.name()),
            planning_time,
            warnings,
        );
        if let Err(refusal) = verdict {
            self.node.warn(&format!("{}: {}", refusal.status, refusal.message));
            refusal.blocked_at.inspect(|&place| self.show_blocked(place, maps.as_deref()));
            A::refuse(&mut result, refusal);
        }
        Outcome { succeeded, result }
    }

    fn show_blocked(&self, place: Point, maps: Option<&Maps>) {
        let header = convert::header(&self.frames.settings.global, self.node.now());
        let (at, z) = (Position::from(place).pose(), maps.map_or(0.0, |it| height_m(it, place)));
        let mut markers = Markers::added(header);
        markers.sphere("blocked", at, z, BLOCKED_DIAMETER_M, BLOCKED_COLOUR);
        self.markers.publish(&markers.message());
    }
}
