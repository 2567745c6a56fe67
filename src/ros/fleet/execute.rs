//! `execute_fleet`: from a goal to an [`Execution`], which [`Run`] then drives.

use std::sync::Arc;
use std::time::{Duration, Instant};

use r2r::joule_nav::action::ExecuteFleet;
use r2r::joule_nav::msg::{self, FleetRobot};

use super::follower::{Followers, Lease};
use super::helm::Helm;
use super::run::Run;
use super::trackers::Trackers;
use super::{Enrolled, Roster, Task, Traffic, task_of};
use crate::control::execute::{Execution, Offers, Scene, Settings};
use crate::fleet::{Request, RobotPlan};
use crate::plan::{PathPose, Status};
use crate::ros::action::GoalHandle;
use crate::ros::convert::{self, from_stamp};
use crate::ros::inputs::Switch;
use crate::ros::mission::execution_action;
use crate::ros::node::SetupError;
use crate::ros::parameters::{Live, Parameters};
use crate::ros::planner::Job;
use crate::ros::refusal::Refusal;
use crate::ros::wiring::Wiring;

execution_action!(ExecuteFleet);

pub struct Executor {
    pub(super) trackers: Trackers,
    pub(super) pause: Switch,
    pub(super) replan_time_s: f64,
    settings: Live<Settings>,
    pub(super) cell_m: Option<f64>,
    dock_type: String,
    pub(super) roster: Arc<Roster>,
    pub(super) traffic: Arc<Traffic>,
    followers: Followers,
}

impl Executor {
    pub fn start(
        wiring: &mut Wiring,
        parameters: &mut Parameters,
        roster: Arc<Roster>,
        traffic: Arc<Traffic>,
        cell_m: Option<f64>,
    ) -> Result<Self, SetupError> {
        Ok(Self {
            trackers: Trackers::listen(wiring, parameters)?,
            pause: Switch::pause(wiring)?,
            replan_time_s: parameters.number("replan_time_s", 0.5, 0.001..=600.0)?,
            settings: parameters.live(settings)?,
            cell_m,
            dock_type: parameters.text("dock_type", "")?,
            roster,
            traffic,
            followers: Followers::default(),
        })
    }

    pub(super) fn settings(&self) -> Settings {
        *self.settings.get()
    }

    /// One robot's follower, with what is served for it.
    pub(super) fn lease(
        &self,
        job: &Job,
        name: &str,
        wait: Duration,
    ) -> Result<(Lease<'_>, Offers), Refusal> {
        let mut lease = self.followers.lease(job, &[name], wait)?;
        let offers = lease.offers(job, &self.dock_type)?;
        Ok((lease, offers[0]))
    }

    pub(super) fn is_lent(&self, name: &str) -> bool {
        self.followers.is_lent(name)
    }

    pub fn execute(
        &self,
        job: &mut Job,
        goal: &ExecuteFleet::Goal,
        result: &mut ExecuteFleet::Result,
        handle: &GoalHandle<ExecuteFleet::Action>,
    ) -> Result<Status, Refusal> {
        let (started, maps) = (Instant::now(), job.maps()?);
        // A robot starts where it is, whatever the goal says.
        let sensed = |robot: &FleetRobot| FleetRobot { use_start: false, ..robot.clone() };
        let robots: Vec<_> = goal.robots.iter().map(sensed).collect();
        let Enrolled { request, links, .. } =
            Task { robots: &robots, ..task_of!(goal) }.request(job, &self.roster)?;
        let names: Vec<_> = links.iter().map(|link| link.name.as_str()).collect();
        let mut lease = self.followers.lease(job, &names, self.roster.first_wait)?;
        let offers = lease.offers(job, &self.dock_type)?;

        let given = goal.plan.iter().map(|plan| given_plan(job, plan));
        let plans = given.collect::<Result<Vec<_>, _>>()?;
        let (host, view) = (job.host.clone(), self.traffic.view(job, &request));
        let scene = Scene {
            maps,
            sites: &host.sites,
            request: Request { cell_m: self.cell_m, ..request },
            settings: Settings { requires_battery: job.requires_battery(), ..*self.settings.get() },
            rank: handle.serial,
        };
        let budget = job.budget(goal.time_limit_s)?;
        let mut execution = match plans.is_empty() {
            true => Execution::plan(&scene, &view.strangers(), &budget)?,
            false => Execution::given(&scene, &plans, &budget)?,
        };
        job.warnings.append(&mut execution.warnings);
        offers.into_iter().enumerate().for_each(|(robot, offers)| execution.offer(robot, offers));
        result.planning_time = convert::duration(started.elapsed());

        let helm = Helm::new(self, &host, view, handle.serial);
        let mut run = Run { warnings: Vec::new(), helm, execution, links: &links };
        let outcome = run.drive(job, &mut lease.followers, handle);
        let ExecuteFleet::Feedback { robots, elapsed_s, detours, replans } = run.feedback();
        (result.robots, result.duration_s) = (robots, elapsed_s);
        (result.detours, result.replans) = (detours, replans);
        job.warnings.append(&mut run.warnings);
        for name in lease.stop_all() {
            job.warnings.push(format!(
                "{name} has not confirmed that it stopped; it may drive to the end of its released path"
            ));
        }
        outcome.map(|()| Status::Feasible)
    }
}

fn settings(parameters: &mut Parameters) -> Result<Settings, SetupError> {
    let mut settings = Settings::default();
    for (name, value, most) in [
        ("release_m", &mut settings.release_m, 100.0),
        ("max_deviation_m", &mut settings.max_deviation_m, 100.0),
        ("person_clearance_m", &mut settings.person_clearance_m, 10.0),
        ("cart_clearance_m", &mut settings.cart_clearance_m, 10.0),
        ("patience_s", &mut settings.patience_s, 1e9),
        ("stuck_s", &mut settings.stuck_s, 1e9),
        ("give_up_s", &mut settings.give_up_s, 1e9),
    ] {
        *value = parameters.number(name, *value, 0.01..=most)?;
    }
    settings.staging_m = parameters.number("staging_m", settings.staging_m, -100.0..=100.0)?;
    Ok(settings)
}

fn given_plan(job: &Job, plan: &msg::RobotPlan) -> Result<RobotPlan, Refusal> {
    let (what, mut path) = (format!("the plan of {}", plan.name), Vec::new());
    for (step, pose) in plan.path.poses.iter().enumerate() {
        let mut pose = pose.clone();
        if pose.header.frame_id.is_empty() {
            pose.header.frame_id.clone_from(&plan.path.header.frame_id);
        }
        // The stamp is a time of arrival, and no moment at which to place the pose.
        let arrival = std::mem::take(&mut pose.header.stamp);
        let at = job.position(&what, &pose)?.pose();
        path.push(PathPose {
            yaw: at.yaw,
            t: Some(from_stamp(&arrival).as_secs_f64()),
            soc: plan.soc.get(step).copied(),
            ..PathPose::at(at.point)
        });
    }
    let stays = plan.status == Status::BatteryLow.name();
    Ok(RobotPlan {
        name: plan.name.clone(),
        status: if stays { Status::BatteryLow } else { Status::Feasible },
        energy_j: plan.energy_j,
        margin_j: 0.0,
        travel_time_s: None,
        path,
    })
}
