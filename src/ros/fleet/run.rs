//! The loop of one `execute_fleet` goal: readings in, paths and feedback out.

use std::sync::Arc;
use std::thread;

use r2r::joule_nav::action::ExecuteFleet;
use r2r::joule_nav::msg::RobotProgress;

use super::follower::Follower;
use super::helm::Helm;
use super::roster::Link;
use crate::control::execute::Execution;
use crate::control::mission::Stop;
use crate::plan::Status;
use crate::ros::action::GoalHandle;
use crate::ros::planner::Job;
use crate::ros::refusal::Refusal;
use crate::search::Budget;

const FEEDBACK_PERIOD_S: f64 = 0.2;

pub struct Run<'a> {
    pub warnings: Vec<String>,
    pub helm: Helm<'a>,
    pub execution: Execution<'a>,
    pub links: &'a [Arc<Link>],
}

impl Run<'_> {
    /// Returns when the execution has ended or is cancelled. New plans are made beside the loop,
    /// which must go on stopping robots for people.
    pub fn drive(
        &mut self,
        job: &Job,
        followers: &mut [Follower],
        handle: &GoalHandle<ExecuteFleet::Action>,
    ) -> Result<(), Refusal> {
        let budget = &Budget::unlimited();
        thread::scope(|scope| {
            let (mut reported_s, mut planner) = (f64::NEG_INFINITY, None);
            let outcome = loop {
                let is_due = self.helm.await_tick();
                if job.is_cancelled() {
                    break Err(Refusal::cancelled());
                } else if !is_due {
                    continue;
                }
                if let Err(refusal) = self.helm.take_plan(&mut planner, &mut self.execution) {
                    break Err(refusal);
                }
                self.tick(job, followers);
                if let Some(outcome) = self.outcome() {
                    break outcome;
                }
                self.helm.begin_plan(scope, &mut planner, &mut self.execution, budget);
                self.helm.show_routes(&self.execution, self.links.iter().map(Arc::as_ref));
                if self.helm.elapsed_s - reported_s >= FEEDBACK_PERIOD_S {
                    reported_s = self.helm.elapsed_s;
                    handle.feedback(self.feedback());
                }
            };
            budget.cancel();
            outcome
        })
    }

    fn tick(&mut self, job: &Job, followers: &mut [Follower]) {
        let read = |(link, follower): (&Arc<Link>, &mut Follower)| link.read(&job.host, follower);
        let readings: Vec<_> = self.links.iter().zip(followers.iter_mut()).map(read).collect();
        for (index, order) in self.helm.tick(job, &mut self.execution, &readings) {
            let stop = |at| Stop { kind: "goal", index, place: 0, at, mass_kg: 0.0 };
            followers[index].obey(&job.host, order, stop, "");
        }
        self.warnings.append(&mut self.execution.warnings);
    }

    fn outcome(&self) -> Option<Result<(), Refusal>> {
        let Err(failure) = self.execution.outcome()? else {
            let failed = Vec::from_iter(self.execution.failed_stops()).join("; ");
            return Some(if failed.is_empty() {
                Ok(())
            } else {
                Err(Refusal::stop_failed(failed))
            });
        };
        Some(Err(match &self.helm.blindness {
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
            elapsed_s: self.helm.elapsed_s,
            detours: self.execution.detours,
            replans: self.execution.replans,
        }
    }
}
