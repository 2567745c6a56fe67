//! The loop of one execution: readings in, paths and feedback out, on the node's clock.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use r2r::joule_nav::action::ExecuteFleet;
use r2r::joule_nav::msg::RobotProgress;
use r2r::nav_msgs::msg::Path;
use r2r::nav2_msgs::action::FollowPath;

use super::execute::Executor;
use super::follower::Follower;
use super::roster::Link;
use super::traffic::View;
use crate::control::execute::{Allowance, Execution, Order, Reading};
use crate::control::mission::Stop;
use crate::geometry::Pose;
use crate::plan::{PathPose, Status, face_along};
use crate::ros::action::GoalHandle;
use crate::ros::convert;
use crate::ros::planner::Job;
use crate::ros::refusal::Refusal;
use crate::search::Budget;

/// On the wall clock, often enough for a simulation that runs many times faster.
const LOOK_EVERY: Duration = Duration::from_millis(4);
const TICK: Duration = Duration::from_millis(40);
const FEEDBACK_PERIOD_S: f64 = 0.2;
/// A new plan that is not found in `replan_time_s` may take this many times as long.
const MOST_REPLAN_TIMES: f64 = 8.0;
/// Maps that never stop changing take no more than one part in so many of the time.
const REST_PER_REMAPPING: u32 = 4;

pub struct Run<'a, 't> {
    pub warnings: Vec<String>,
    view: &'a mut View<'t>,
    next_remapping: Instant,
    executor: &'a Executor,
    job: &'a Job,
    execution: Execution<'a>,
    links: &'a [Arc<Link>],
    followers: &'a mut [Follower],
    elapsed_s: f64,
    /// Why nobody knows where people and carts are.
    blindness: Option<String>,
}

impl<'a, 't> Run<'a, 't> {
    pub fn new(
        executor: &'a Executor,
        job: &'a Job,
        execution: Execution<'a>,
        view: &'a mut View<'t>,
        links: &'a [Arc<Link>],
        followers: &'a mut [Follower],
    ) -> Self {
        let ((warnings, elapsed_s, blindness), next_remapping) =
            (Default::default(), Instant::now());
        Self {
            warnings,
            view,
            next_remapping,
            executor,
            job,
            execution,
            links,
            followers,
            elapsed_s,
            blindness,
        }
    }

    /// Returns when the execution has ended or is cancelled. New plans are made beside the loop,
    /// which must go on stopping robots for people.
    pub fn drive(&mut self, handle: &GoalHandle<ExecuteFleet::Action>) -> Result<(), Refusal> {
        let (job, first_s, budget) = (self.job, self.executor.replan_time_s, &Budget::unlimited());
        let (node, time) =
            (&job.host.node, Allowance { first_s, most_s: MOST_REPLAN_TIMES * first_s, budget });
        thread::scope(|scope| {
            let (mut ticked, mut reported_s, mut shown) = (node.now(), f64::NEG_INFINITY, None);
            let mut planner = None::<thread::ScopedJoinHandle<_>>;
            let outcome = loop {
                thread::sleep(LOOK_EVERY);
                if job.is_cancelled() {
                    break Err(Refusal::cancelled());
                }
                let now = node.now();
                if now.abs_diff(ticked) < TICK {
                    continue;
                }
                // A simulator's clock may be set back.
                self.elapsed_s += now.saturating_sub(ticked).as_secs_f64();
                ticked = now;
                match planner.take_if(|planner| planner.is_finished()).map(|it| it.join()) {
                    Some(Ok(replanned)) => {
                        self.execution.finish_replan(replanned);
                        if let Some(why) = &self.execution.replan_failure {
                            node.warn(&format!(
                                "keeping the old plan, as replanning failed: {why}"
                            ));
                        }
                    }
                    Some(Err(_)) => break Err(Refusal::internal("the planner panicked")),
                    None => {}
                }
                self.remap();
                self.tick(handle.serial);
                if let Some(outcome) = self.outcome() {
                    break outcome;
                }
                if let Some(replan) = self.execution.begin_replan() {
                    planner = Some(scope.spawn(move || replan.solve(time)));
                }
                if shown.replace(self.execution.revision) != Some(self.execution.revision) {
                    self.show_routes();
                }
                if self.elapsed_s - reported_s >= FEEDBACK_PERIOD_S {
                    reported_s = self.elapsed_s;
                    handle.feedback(self.feedback());
                }
            };
            budget.cancel();
            outcome
        })
    }

    /// While there are no good maps, the last ones hold.
    fn remap(&mut self) {
        let started = Instant::now();
        if started >= self.next_remapping {
            self.job.host.snapshot().iter().for_each(|maps| self.execution.remap(maps));
            self.next_remapping = Instant::now() + REST_PER_REMAPPING * started.elapsed();
        }
    }

    fn tick(&mut self, goal: u64) {
        let job = self.job;
        let host = &job.host;
        let read = |(link, follower): (&Arc<Link>, &mut Follower)| Reading {
            drive: follower.drive(),
            errand: follower.verdict(),
            is_halted: link.is_halted(),
            battery: link
                .battery()
                .zip(link.robot())
                .and_then(|(it, robot)| Some(it.wary_battery(&robot)?.0)),
            pose: link.pose(&host.frames).ok().map(|pose| convert::planar(&pose)),
            soc: link.soc().ok(),
        };
        let readings: Vec<_> = self.links.iter().zip(self.followers.iter_mut()).map(read).collect();
        let sightings = self.executor.trackers.sightings(host);
        if let (Err(why), None) = (&sightings, &self.blindness) {
            host.node.warn(&format!("stopping every robot: {why}"));
        }
        self.execution.is_paused = self.executor.pause.is_on();
        let (now_s, seen) = (self.elapsed_s, sightings.as_ref().ok());
        self.view.look(job, now_s);
        let orders = self.view.tick(goal, &mut self.execution, |execution, strangers| {
            execution.tick(now_s, &readings, seen, strangers)
        });
        orders.into_iter().for_each(|(robot, order)| self.send(robot, order));
        self.execution.warnings.iter().for_each(|warning| host.node.warn(warning));
        self.warnings.append(&mut self.execution.warnings);
        self.blindness = sightings.err();
    }

    fn send(&mut self, robot: usize, order: Order) {
        let host = &self.job.host;
        let header = convert::header(&host.frames.settings.global, host.node.now());
        match (order, &mut self.followers[robot].errands) {
            (Order::Follow(poses), _) => {
                let pose = |it: &Pose| PathPose { yaw: it.yaw, ..PathPose::at(it.point) };
                let path = self.path(&Vec::from_iter(poses.iter().map(pose)));
                self.followers[robot].path.send(FollowPath::Goal { path, ..Default::default() });
            }
            (Order::Dock(pose), Some(errands)) => errands.dock(pose, header),
            (Order::Undock, Some(errands)) => errands.undock(),
            (Order::Perform(pose), Some(errands)) => {
                let stop =
                    Stop { kind: "goal", index: robot, place: 0, at: pose.into(), mass_kg: 0.0 };
                errands.perform(stop, 0, header);
            }
            _ => self.followers[robot].cancel(),
        }
    }

    fn outcome(&self) -> Option<Result<(), Refusal>> {
        let Err(failure) = self.execution.outcome()? else {
            let failed = Vec::from_iter(self.execution.failed_stops()).join("; ");
            return Some(if failed.is_empty() {
                Ok(())
            } else {
                Err(Refusal::new(212, "stop_failed", failed))
            });
        };
        Some(Err(match &self.blindness {
            _ if failure.status != Status::Timeout => failure.into(),
            Some(why) => {
                Refusal::missing_input(format!("the robots were kept standing because {why}"))
            }
            None if self.execution.unmetered().next().is_some() => {
                Refusal::missing_input(failure.message)
            }
            None => failure.into(),
        }))
    }

    fn path(&self, poses: &[PathPose]) -> Path {
        let host = &self.job.host;
        convert::path(poses, &host.frames.settings.global, host.node.now())
    }

    fn show_routes(&self) {
        for (robot, link) in self.links.iter().enumerate() {
            let way: Vec<_> = self.execution.way_ahead(robot).collect();
            let mut poses: Vec<_> = way.iter().map(|it| PathPose::at(it.point)).collect();
            face_along(&mut poses, None, None);
            poses.iter_mut().zip(&way).for_each(|(pose, it)| pose.yaw = it.yaw.unwrap_or(pose.yaw));
            link.plan.publish(&self.path(&poses));
        }
    }

    pub fn feedback(&self) -> ExecuteFleet::Feedback {
        let of_robot = |(robot, link): (usize, &Arc<Link>)| {
            let progress = self.execution.progress(robot);
            RobotProgress {
                name: link.name.clone(),
                state: progress.state.into(),
                moves_done: progress.moves_done as u32,
                moves_released: progress.moves_released as u32,
                moves_total: progress.moves_total as u32,
                soc: progress.soc.unwrap_or(f64::NAN),
            }
        };
        ExecuteFleet::Feedback {
            robots: self.links.iter().enumerate().map(of_robot).collect(),
            elapsed_s: self.elapsed_s,
            detours: self.execution.detours,
            replans: self.execution.replans,
        }
    }
}
