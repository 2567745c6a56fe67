//! `perform_job`: each goal is a job for the node's one [`Dispatcher`](crate::jobs::Dispatcher).
//!
//! The first goal opens the [`desk`] and starts two threads, which run until the node exits. The
//! [`office`] makes the dispatcher's plans and finds its robots, which may be slow. The [`floor`]
//! drives them, and never waits for the office.

mod desk;
mod floor;
mod office;

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use r2r::joule_nav::action::PerformJob;
use tokio::sync::watch;

use self::desk::{Desk, News, Setup};
use super::Executor;
use crate::jobs::{self, Ticket};
use crate::plan::{Status, invalid};
use crate::ros::action::{Action, GoalHandle, Outcome};
use crate::ros::convert;
use crate::ros::node::SetupError;
use crate::ros::parameters::Parameters;
use crate::ros::planner::{Host, refusable_action};
use crate::ros::refusal::Refusal;
use crate::ros::wiring::Wiring;
use crate::search::Budget;

/// Feedback is sent at each change of state or robot, and else this often. Every client of the
/// action gets that of every goal, so jobs that only wait say less.
const FEEDBACK_PERIOD: Duration = Duration::from_secs(1);
const QUEUED_FEEDBACK_PERIOD: Duration = Duration::from_secs(10);

refusable_action!(PerformJob);

pub struct Jobs {
    host: Arc<Host>,
    executor: Arc<Executor>,
    setup: Setup,
    /// `None` until the first goal.
    desk: Mutex<Option<Desk>>,
    /// Ends with the node.
    lifetime: Budget,
    /// Whether the floor's thread may be driving robots.
    is_driving: watch::Sender<bool>,
}

impl Jobs {
    pub fn serve(
        wiring: &mut Wiring,
        parameters: &mut Parameters,
        host: &Arc<Host>,
        executor: Arc<Executor>,
    ) -> Result<(), SetupError> {
        let jobs = Arc::new(Self {
            host: host.clone(),
            executor,
            setup: Setup::read(parameters)?,
            desk: Mutex::default(),
            lifetime: Budget::unlimited(),
            is_driving: watch::Sender::new(false),
        });
        let (lifetime, mut is_driving) = (jobs.lifetime.clone(), jobs.is_driving.subscribe());
        wiring.node.at_exit(async move {
            lifetime.cancel();
            is_driving.wait_for(|&it| !it).await.ok();
        });
        let most = parameters.count("max_jobs", 1000, 1..=crate::limits::OPEN_JOBS)?;
        host.serve_waiting::<PerformJob::Action, _>(
            wiring,
            "perform_job",
            most,
            move |goal, handle| jobs.clone().perform(goal, handle),
        )
    }

    async fn perform(
        self: Arc<Self>,
        goal: PerformJob::Goal,
        handle: GoalHandle<PerformJob::Action>,
    ) -> Outcome<PerformJob::Result> {
        let (ticket, jobs) = (handle.serial, self.clone());
        let submitted = tokio::task::spawn_blocking(move || jobs.submit(ticket, &goal)).await;
        let mut result = PerformJob::Result {
            picked_up_s: f64::NAN,
            delivered_s: f64::NAN,
            ..Default::default()
        };
        let ending = match submitted.unwrap_or_else(|panic| Err(Refusal::internal(panic))) {
            Ok((news, warnings)) => {
                result.warnings = warnings.iter().map(|it| convert::text(it)).collect();
                let last = self.follow(ticket, news, &handle).await;
                (result.robot, result.is_aboard) =
                    (last.carrier.unwrap_or_default(), last.is_aboard);
                result.picked_up_s = last.picked_up_s.unwrap_or(f64::NAN);
                let ending = last.ending.unwrap_or_else(|| Err(handle.why_cancelled()));
                result.delivered_s = if ending.is_ok() { last.elapsed_s } else { f64::NAN };
                ending
            }
            Err(refusal) => Err(refusal),
        };
        let succeeded = ending.is_ok();
        result.status = Status::Feasible.name().into();
        if let Err(refusal) = ending {
            if refusal.code != 0 {
                self.host.node.warn(&format!("{}: {}", refusal.status, refusal.message));
            }
            PerformJob::Action::refuse(&mut result, refusal);
        }
        Outcome { succeeded, result }
    }

    /// Returns the job's news, and warnings.
    fn submit(
        self: &Arc<Self>,
        ticket: Ticket,
        goal: &PerformJob::Goal,
    ) -> Result<(watch::Receiver<News>, Vec<String>), Refusal> {
        let mut inputs = self.host.job(self.lifetime.clone());
        let name = if goal.name.is_empty() { format!("job_{ticket}") } else { goal.name.clone() };
        let job = jobs::Job {
            pickup: inputs.position(&format!("the pickup of {name}"), &goal.pickup)?,
            dropoff: inputs.position(&format!("the dropoff of {name}"), &goal.dropoff)?,
            name,
            release_s: 0.0,
            mass_kg: goal.mass_kg,
            handling_s: goal.handling_s,
            priority: goal.priority,
        };
        job.validate()?;
        if self.executor.roster.listed().is_empty() {
            return Err(invalid(
                "the node has no robots for jobs; list their namespaces in the parameter `robots`",
            )
            .into());
        }
        let (maps, mut desk) = (inputs.maps()?, self.desk.lock());
        let desk = match &mut *desk {
            Some(desk) => desk,
            unopened @ None => {
                let desk = unopened.insert(Desk::open(self, &inputs, maps.clone())?);
                self.start_threads().map_err(Refusal::internal)?;
                desk
            }
        };
        let budget = inputs.budget(0.0)?;
        // A refusal must hold for the maps as they are now.
        let news = desk.submit(ticket, job.clone(), &budget).or_else(|refusal| {
            match desk.remap(self, &inputs, maps) {
                true => desk.submit(ticket, job, &budget),
                false => Err(refusal),
            }
        })?;
        Ok((news, inputs.warnings))
    }

    fn start_threads(self: &Arc<Self>) -> Result<(), SetupError> {
        let jobs = self.clone();
        self.is_driving.send_replace(true);
        self.host.node.spawn_thread("jobs", move || {
            // The node must not wait for a thread that has died.
            struct Done<'a>(&'a watch::Sender<bool>);
            impl Drop for Done<'_> {
                fn drop(&mut self) {
                    self.0.send_replace(false);
                }
            }
            let _done = Done(&jobs.is_driving);
            let ((hires, hired), (discharges, discharged)) =
                (std::sync::mpsc::channel(), std::sync::mpsc::channel());
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    jobs.lifetime.cancel_on_panic(|| office::run(&jobs, hires, discharged))
                });
                jobs.lifetime.cancel_on_panic(|| floor::run(&jobs, hired, discharges));
            });
        })
    }

    /// Sends feedback until the job ends or its goal is cancelled, and returns the last news.
    async fn follow(
        self: &Arc<Self>,
        ticket: Ticket,
        mut news: watch::Receiver<News>,
        handle: &GoalHandle<PerformJob::Action>,
    ) -> News {
        loop {
            let last = news.borrow_and_update().clone();
            if last.ending.is_some() {
                return last;
            }
            let News { state, robot, time_to_go_s, elapsed_s, .. } = last;
            let period =
                if state == desk::QUEUED { QUEUED_FEEDBACK_PERIOD } else { FEEDBACK_PERIOD };
            handle.feedback(PerformJob::Feedback {
                state: state.into(),
                robot,
                time_to_go_s,
                elapsed_s,
            });
            tokio::select! {
                _ = news.changed() => {}
                () = tokio::time::sleep(period) => {}
                () = handle.cancelled() => break,
            }
        }
        let jobs = self.clone();
        tokio::task::spawn_blocking(move || {
            jobs.desk.lock().as_mut().map(|desk| desk.cancel(ticket))
        })
        .await
        .ok();
        news.borrow().clone()
    }
}
