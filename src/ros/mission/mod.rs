//! `execute_pickup_route`, `execute_tour` and `execute_push`: a [`Mission`] on the node's own robot.
//!
//! [`platform`] is that robot as the mission sees it, [`errands`] are the actions that it calls,
//! and [`messages`] words its feedback and its result.

mod errands;
mod messages;
mod platform;

use std::sync::Arc;
use std::time::Duration;

use futures::FutureExt;
pub use messages::{MissionAction, indices};
pub(super) use messages::{execution_action, mission_action};
use parking_lot::Mutex;
use r2r::geometry_msgs::msg::PoseArray;
use r2r::joule_nav::msg::PlannedPushes;
use r2r::nav_msgs::msg::Path;

pub(super) use self::errands::Errands;
use self::platform::RosPlatform;
use super::action::GoalHandle;
use super::chargers::Chargers;
use super::convert::pushes;
use super::inputs::{Lidars, Switch};
use super::node::SetupError;
use super::parameters::{Live, Parameters};
use super::planner::{Host, Job};
use super::refusal::Refusal;
use super::wiring::{BEST_EFFORT, LATCHED, Publisher, Wiring};
use crate::control::mission::task::Task;
use crate::control::mission::{Cause, Fault, Mission, Orders, Settings, StopPolicy};
use crate::geometry::Position;
use crate::plan::{Status, invalid};

/// A goal may come before the follower has been discovered.
const FOLLOWER_WAIT: Duration = Duration::from_secs(3);
const MOST_STOP_RETRIES: u32 = 100;

pub struct Executor {
    /// Also for the plans that the node only makes.
    pub plan: Publisher<Path>,
    pub chargers: Live<Chargers>,
    /// Of a node that pushes.
    pub pushing: Option<Pushing>,
    settings: Live<Settings>,
    lidars: Lidars,
    pause: Switch,
    emergency_stop: Switch,
    /// Locked for as long as a mission runs.
    errands: Mutex<Errands>,
}

pub struct Pushing {
    pub announcements: Publisher<PlannedPushes>,
    /// The last message on `objects`, until it is taken.
    sightings: Arc<Mutex<Option<PoseArray>>>,
}

/// What each action's goal says, beside its task.
#[derive(Default)]
pub struct Terms {
    /// None for the node's own.
    pub chargers: Vec<Position>,
    pub policy: StopPolicy,
    pub soc: Option<f64>,
    pub time_limit_s: f64,
}

impl Executor {
    pub fn start(
        wiring: &mut Wiring,
        parameters: &mut Parameters,
        host: &Host,
    ) -> Result<Self, SetupError> {
        Ok(Self {
            plan: wiring.publisher("plan", LATCHED)?,
            chargers: parameters.live(|it| Ok(Chargers::read(it)?))?,
            pushing: None,
            settings: parameters.live(settings)?,
            lidars: Lidars::listen(wiring, parameters, host.frames.clone())?,
            pause: Switch::pause(wiring)?,
            emergency_stop: Switch::emergency_stop(wiring)?,
            errands: Errands::connect(wiring, parameters)?.into(),
        })
    }

    pub fn with_pushing(self, wiring: &mut Wiring) -> Result<Self, SetupError> {
        let sightings = Arc::new(Mutex::default());
        let latest = sightings.clone();
        wiring.subscribe("objects", BEST_EFFORT, move |seen| *latest.lock() = Some(seen))?;
        let announcements = wiring.publisher(pushes::TOPIC, LATCHED)?;
        Ok(Self { pushing: Some(Pushing { announcements, sightings }), ..self })
    }

    /// Runs a mission to its end. The result is filled in however that is.
    pub fn execute<A: MissionAction>(
        &self,
        job: &mut Job,
        (goal, result, handle): (&A::Goal, &mut A::Result, &GoalHandle<A>),
        (task, terms): (impl Task + 'static, Terms),
    ) -> Result<Status, Refusal> {
        let Some(mut errands) = self.errands.try_lock() else {
            return Err(invalid("the robot is on another mission; cancel that first").into());
        };
        if terms.policy.retries > MOST_STOP_RETRIES {
            return Err(invalid(format!("stop_retries must be at most {MOST_STOP_RETRIES}")).into());
        }
        let (maps, pose) = (job.maps()?, job.start(None)?.pose());
        job.soc(terms.soc)?;
        let probe = errands.follow.availability().shared();
        let is_served = || probe.clone().now_or_never().ok_or(());
        job.patiently("waiting for the follower", FOLLOWER_WAIT, is_served)
            .map_err(|()| Refusal::missing_input("nothing serves `follow_path`".into()))?;

        let own_chargers = || self.chargers.get().places().collect();
        let orders = Orders {
            task: Box::new(task),
            chargers: Some(terms.chargers).filter(|it| !it.is_empty()).unwrap_or_else(own_chargers),
            policy: terms.policy,
            soc: terms.soc,
            time_limit_s: job.time_limit_s(terms.time_limit_s),
        };
        let settings = Settings { require_battery: job.requires_battery(), ..*self.settings.get() };
        let frame = job.host.frames.settings.global.clone();
        let feed_back = |progress: &_| handle.feedback(A::feedback_of(progress, goal, &frame));
        let mut platform = RosPlatform::new(self, job, &mut errands, job.site(&maps), &feed_back);
        let mut mission = Mission::new(&mut platform, orders, pose, settings, job.lifetime())?;
        let outcome = mission.run();
        A::account(result, &mission.progress(), mission.planning_time, goal, &frame);
        let warnings = std::mem::take(&mut mission.warnings);
        drop(mission);
        drop(platform);
        job.warnings.extend(warnings);
        job.outlook();
        Ok(outcome.map(|()| Status::Feasible)?)
    }
}

fn settings(parameters: &mut Parameters) -> Result<Settings, SetupError> {
    let mut settings = Settings::default();
    for (name, value, range) in [
        ("replan_time_s", &mut settings.replan_time_s, 0.001..=600.0),
        ("give_up_s", &mut settings.give_up_s, 0.01..=1e9),
        ("obstacle_memory_s", &mut settings.obstacle_memory_s, 1.0..=1e9),
        ("obstacle_range_m", &mut settings.obstacle_range_m, 0.0..=100.0),
        ("reroute_m", &mut settings.max_deviation_m, 0.25..=1000.0),
        ("stop_timeout_s", &mut settings.stop_timeout_s, 0.01..=1e9),
        ("charge_timeout_s", &mut settings.charge_timeout_s, 0.01..=1e9),
        ("staging_m", &mut settings.staging_m, -100.0..=100.0),
    ] {
        *value = parameters.number(name, *value, range)?;
    }
    Ok(settings)
}

impl From<Fault> for Refusal {
    fn from(Fault { cause, message, blocked_at }: Fault) -> Self {
        let refusal = match cause {
            Cause::Planner(status) => status.because(message).into(),
            Cause::NoPose => Self::tf(message),
            Cause::NoScan | Cause::NoCharge => Self::missing_input(message),
            Cause::StopFailed => Self::stop_failed(message),
            Cause::Stuck => Self::new(207, "stuck", message),
            Cause::Superseded => Self::new(200, "superseded", message),
            Cause::Cancelled => Self::cancelled(),
        };
        Self { blocked_at, ..refusal }
    }
}
