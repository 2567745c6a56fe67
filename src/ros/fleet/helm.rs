//! What it takes to run an [`Execution`] in a node, whoever gives it its goals: the clock, the maps,
//! the people, the other goals' robots, and new plans on a thread beside the loop.

use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use super::execute::Executor;
use super::roster::Link;
use super::traffic::View;
use crate::control::execute::{Allowance, Execution, Order, Reading, Replanned};
use crate::plan::{PathPose, face_along};
use crate::ros::convert;
use crate::ros::planner::{Host, Job};
use crate::ros::refusal::Refusal;
use crate::search::Budget;

/// On the wall clock, often enough for a simulation that runs many times faster.
const LOOK_EVERY: Duration = Duration::from_millis(4);
const TICK: Duration = Duration::from_millis(40);
/// A new plan that is not found in `replan_time_s` may take this many times as long.
const MOST_REPLAN_TIMES: f64 = 8.0;
/// Maps that never stop changing take no more than one part in so many of the time.
const REST_PER_REMAPPING: u32 = 4;

pub type Planner<'scope> = Option<ScopedJoinHandle<'scope, Replanned>>;

pub struct Helm<'a> {
    pub view: View<'a>,
    pub elapsed_s: f64,
    /// Why nobody knows where people and carts are.
    pub blindness: Option<String>,
    executor: &'a Executor,
    host: &'a Host,
    /// Under which its claims are posted.
    goal: u64,
    ticked: Duration,
    next_remapping: Instant,
    /// The revision of the routes that were last published.
    shown: Option<u32>,
}

impl<'a> Helm<'a> {
    pub fn new(executor: &'a Executor, host: &'a Host, view: View<'a>, goal: u64) -> Self {
        let (ticked, next_remapping) = (host.node.now(), Instant::now());
        Self {
            view,
            elapsed_s: 0.0,
            blindness: None,
            executor,
            host,
            goal,
            ticked,
            next_remapping,
            shown: None,
        }
    }

    /// Waits for a moment, and says whether a tick is due.
    pub fn await_tick(&mut self) -> bool {
        thread::sleep(LOOK_EVERY);
        let now = self.host.node.now();
        let is_due = now.abs_diff(self.ticked) >= TICK;
        if is_due {
            // A simulator's clock may be set back.
            self.elapsed_s +=
                now.saturating_sub(std::mem::replace(&mut self.ticked, now)).as_secs_f64();
        }
        is_due
    }

    pub fn take_plan(
        &self,
        planner: &mut Planner,
        execution: &mut Execution,
    ) -> Result<(), Refusal> {
        if let Some(ended) = planner.take_if(|planner| planner.is_finished()) {
            execution.finish_replan(
                ended.join().map_err(|_| Refusal::internal("the planner panicked"))?,
            );
            if let Some(why) = &execution.replan_failure {
                self.host.node.warn(&format!("keeping the old plan, as replanning failed: {why}"));
            }
        }
        Ok(())
    }

    pub fn begin_plan<'scope>(
        &self,
        scope: &'scope Scope<'scope, '_>,
        planner: &mut Planner<'scope>,
        execution: &mut Execution<'a>,
        budget: &'scope Budget,
    ) where
        'a: 'scope,
    {
        let first_s = self.executor.replan_time_s;
        if let Some(replan) = execution.begin_replan() {
            *planner = Some(scope.spawn(move || {
                replan.solve(Allowance { first_s, most_s: MOST_REPLAN_TIMES * first_s, budget })
            }));
        }
    }

    /// Returns the orders. The execution's warnings are logged, and left for the caller to take.
    pub fn tick(
        &mut self,
        job: &Job,
        execution: &mut Execution,
        readings: &[Reading],
    ) -> Vec<(usize, Order)> {
        let (host, started) = (self.host, Instant::now());
        // While there are no good maps, the last ones hold.
        if started >= self.next_remapping {
            host.snapshot().iter().for_each(|maps| execution.remap(maps));
            self.next_remapping = Instant::now() + REST_PER_REMAPPING * started.elapsed();
        }
        let sightings = self.executor.trackers.sightings(host);
        if let (Err(why), None) = (&sightings, &self.blindness) {
            host.node.warn(&format!("stopping every robot: {why}"));
        }
        execution.is_paused = self.executor.pause.is_on();
        let (now_s, seen) = (self.elapsed_s, sightings.as_ref().ok());
        self.view.look(job, now_s);
        let orders = self
            .view
            .tick(self.goal, execution, |it, strangers| it.tick(now_s, readings, seen, strangers));
        execution.warnings.iter().for_each(|warning| host.node.warn(warning));
        self.blindness = sightings.err();
        orders
    }

    /// Publishes them if they have changed.
    pub fn show_routes<'l>(
        &mut self,
        execution: &Execution,
        links: impl Iterator<Item = &'l Link>,
    ) {
        if self.shown.replace(execution.revision) == Some(execution.revision) {
            return;
        }
        for (robot, link) in links.enumerate() {
            let way: Vec<_> = execution.way_ahead(robot).collect();
            let mut poses: Vec<_> = way.iter().map(|it| PathPose::at(it.point)).collect();
            face_along(&mut poses, None, None);
            poses.iter_mut().zip(&way).for_each(|(pose, it)| pose.yaw = it.yaw.unwrap_or(pose.yaw));
            link.plan.publish(&convert::path(
                &poses,
                &self.host.frames.settings.global,
                self.host.node.now(),
            ));
        }
    }
}
