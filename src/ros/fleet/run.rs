//! The loop of one execution: readings in, paths and feedback out, on the node's clock.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use r2r::joule_nav::action::ExecuteFleet;
use r2r::joule_nav::msg::RobotProgress;
use r2r::nav_msgs::msg::Path;
use r2r::nav2_msgs::action::FollowPath;

use super::execute::Executor;
use super::follower::{self, Follower};
use super::roster::Link;
use crate::control::execute::{Execution, Order, Reading};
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

pub struct Run<'a> {
    executor: &'a Executor,
    job: &'a Job,
    execution: Execution<'a>,
    links: &'a [Arc<Link>],
    followers: &'a mut [Follower],
    elapsed_s: f64,
    /// Why nobody knows where people and carts are.
    blindness: Option<String>,
}

impl<'a> Run<'a> {
    pub fn new(
        executor: &'a Executor,
        job: &'a Job,
        execution: Execution<'a>,
        links: &'a [Arc<Link>],
        followers: &'a mut [Follower],
    ) -> Self {
        Self { executor, job, execution, links, followers, elapsed_s: 0.0, blindness: None }
    }

    /// Returns when the execution has ended or is cancelled. New plans are made beside the loop,
    /// which must go on stopping robots for people.
    pub fn drive(&mut self, handle: &GoalHandle<ExecuteFleet::Action>) -> Result<(), Refusal> {
        let (job, limit_s, budget) = (self.job, self.executor.replan_time_s, &Budget::unlimited());
        let node = &job.host.node;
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
                self.tick();
                if let Some(outcome) = self.outcome() {
                    break outcome;
                }
                if let Some(replan) = self.execution.begin_replan() {
                    let solve = move || replan.solve(limit_s, MOST_REPLAN_TIMES * limit_s, budget);
                    planner = Some(scope.spawn(solve));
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

    fn tick(&mut self) {
        let job = self.job;
        let host = &job.host;
        let read = |(link, follower): (&Arc<Link>, &mut Follower)| Reading {
            drive: follower::drive(follower),
            pose: link.pose(&host.frames).ok().map(|pose| convert::planar(&pose)),
            soc: link.soc().ok(),
        };
        let readings: Vec<_> = self.links.iter().zip(self.followers.iter_mut()).map(read).collect();
        let sightings = self.executor.trackers.sightings(host);
        if let (Err(why), None) = (&sightings, &self.blindness) {
            host.node.warn(&format!("stopping every robot: {why}"));
        }
        self.execution.is_paused = self.executor.pause.is_on();
        for (robot, order) in
            self.execution.tick(self.elapsed_s, &readings, sightings.as_ref().ok())
        {
            match order {
                Order::Follow(poses) => {
                    let pose = |it: &Pose| PathPose { yaw: it.yaw, ..PathPose::at(it.point) };
                    let path = self.path(&Vec::from_iter(poses.iter().map(pose)));
                    self.followers[robot].send(FollowPath::Goal { path, ..Default::default() });
                }
                Order::Stop => self.followers[robot].cancel(),
            }
        }
        self.blindness = sightings.err();
    }

    fn outcome(&self) -> Option<Result<(), Refusal>> {
        Some(self.execution.outcome()?.map_err(|failure| match &self.blindness {
            Some(why) if failure.status == Status::Timeout => {
                Refusal::missing_input(format!("the robots were kept standing because {why}"))
            }
            _ => failure.into(),
        }))
    }

    fn path(&self, poses: &[PathPose]) -> Path {
        let host = &self.job.host;
        convert::path(poses, &host.frames.settings.global, host.node.now())
    }

    fn show_routes(&self) {
        for (robot, link) in self.links.iter().enumerate() {
            let mut poses: Vec<_> = self.execution.way_ahead(robot).map(PathPose::at).collect();
            face_along(&mut poses, None, None);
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
