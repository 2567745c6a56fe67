//! A whole shift from a request: each job is handed in at its release, and every step is written down.

use std::sync::Arc;
use std::time::Duration;

use super::shift::Shift;
use super::{Event, Outcome, Plan, Request, Ticket};
use crate::fleet::RobotPlan;
use crate::fleet::rolling::{Stride, steps_in};
use crate::geometry::Position;
use crate::limits;
use crate::map::Maps;
use crate::plan::{Failure, PathPose, Status, invalid};
use crate::search::Budget;
use crate::site::Sites;

/// This share of the time limit is spread evenly over the releases, pickups and deliveries.
const EFFORT_SHARE: f64 = 0.85;
/// No step is given more, however much time there is.
const MOST_EFFORT_S: f64 = 0.1;
/// A message gives the causes for so many jobs.
const MOST_EXPLAINED: usize = 3;
/// A stop that is further than this from its place is worth a warning.
const OFF_PLACE_M: f64 = 2e-3;

/// One robot's steps.
#[derive(Default)]
struct Log {
    path: Vec<PathPose>,
    spent_j: f64,
    charges: usize,
    is_charging: bool,
    /// The poses, the energy and the charges up to its last move or delivery.
    kept: (usize, f64, usize),
}

pub fn plan(
    maps: &Arc<Maps>,
    sites: &Sites,
    request: &Request,
    budget: &Budget,
) -> Result<Plan, Failure> {
    request.validate()?;
    budget.report("preparing", None, None);
    let mut shift = Shift::new(maps, sites, &request.fleet, request.algorithm, budget)?;
    let (jobs, step_s) = (&request.jobs, shift.traffic.step_s());
    let mut coming: Vec<usize> = (0..jobs.len()).collect();
    coming.sort_by(|&a, &b| jobs[a].release_s.total_cmp(&jobs[b].release_s));
    require_room(&shift, coming.last().map_or(0, |&it| steps_in(jobs[it].release_s, step_s)))?;

    let mut outcomes = vec![Outcome::default(); jobs.len()];
    let mut logs: Vec<Log> = shift.robots.iter().map(|_| Log::default()).collect();
    logs.iter_mut().enumerate().for_each(|(robot, log)| {
        log.write(
            &shift,
            robot,
            Stride { to: shift.traffic.pose(robot), energy_j: 0.0, charges: false },
        )
    });
    let (mut released, mut milestones, mut slowest) = (0, 0, Duration::ZERO);
    let (began_s, allowed_s) =
        (budget.elapsed().as_secs_f64(), EFFORT_SHARE * budget.remaining().as_secs_f64());
    budget.report("searching", None, None);
    while released < jobs.len() || shift.dispatcher.has_jobs() || shift.traffic.is_under_way() {
        let step_began = budget.elapsed();
        while let Some(&job) =
            coming.get(released).filter(|&&it| steps_in(jobs[it].release_s, step_s) <= shift.step)
        {
            if let Err(why) = shift.submit(released as Ticket, jobs[job].clone(), budget) {
                budget.check()?;
                (outcomes[job].status, outcomes[job].message) =
                    (Some(why.status), Some(why.message));
            }
            (released, milestones) = (released + 1, milestones + 1);
        }
        let due_s = began_s + allowed_s * (milestones + 1) as f64 / (3 * jobs.len() + 1) as f64;
        let effort = budget
            .with_time_limit((due_s - budget.elapsed().as_secs_f64()).clamp(1e-6, MOST_EFFORT_S))?;
        if released < jobs.len() || shift.dispatcher.has_jobs() {
            shift.decide(&effort, budget).map_err(|_| out_of_time(&shift, &outcomes, budget))?;
        }
        slowest = slowest.max(budget.elapsed() - step_began);
        for event in std::mem::take(&mut shift.dispatcher.events) {
            milestones += 1;
            note(event, shift.now_s(), &coming, &mut outcomes, &mut logs);
        }
        if released < jobs.len() || shift.dispatcher.has_jobs() || shift.traffic.is_under_way() {
            require_room(&shift, shift.step + 1)?;
            for (robot, stride) in shift.advance(&|_| false).into_iter().enumerate() {
                logs[robot].write(&shift, robot, stride);
            }
        }
    }
    Ok(Plan { slowest_step_s: slowest.as_secs_f64(), ..plan_of(request, shift, outcomes, logs) })
}

fn require_room(shift: &Shift, steps: usize) -> Result<(), Failure> {
    let (robots, most) = (shift.robots.len(), limits::SHIFT_POSES);
    if steps.saturating_mul(robots) <= most {
        return Ok(());
    }
    Err(invalid(format!(
        "the shift has over {steps} steps for {robots} robots, and the limit is {most} poses; replay a part of it"
    )))
}

fn out_of_time(shift: &Shift, outcomes: &[Outcome], budget: &Budget) -> Failure {
    let (done, now_s) =
        (outcomes.iter().filter(|it| it.delivered_s.is_some()).count(), shift.now_s());
    let why = format!(
        "time ran out {now_s:.0} s into the shift, with {done} of {} jobs done; try a longer time limit",
        outcomes.len()
    );
    if budget.is_cancelled() { budget.timeout() } else { Status::Timeout.because(why) }
}

fn note(event: Event, now_s: f64, jobs: &[usize], outcomes: &mut [Outcome], logs: &mut [Log]) {
    let (Event::PickedUp { job, .. } | Event::Delivered { job, .. } | Event::Failed { job, .. }) =
        event;
    let outcome = &mut outcomes[jobs[job as usize]];
    match event {
        Event::PickedUp { robot, .. } => {
            (outcome.robot, outcome.picked_up_s) = (Some(robot), Some(now_s))
        }
        Event::Delivered { .. } => outcome.delivered_s = Some(now_s),
        Event::Failed { why, .. } => {
            (outcome.status, outcome.message) = (Some(why.status), Some(why.message))
        }
    }
    if let Some(robot) = outcome.robot.filter(|_| outcome.status.is_none()) {
        logs[robot].keep();
    }
}

impl Log {
    fn write(
        &mut self,
        shift: &Shift,
        robot: usize,
        Stride { to: pose, energy_j, charges }: Stride,
    ) {
        let gauge = shift.robots[robot].gauge;
        let has_moved = self.path.last().is_none_or(|last| last.pose() != pose && !charges);
        if shift.robots[robot].is_halted && !has_moved && shift.traffic.outset(robot).in_s == 0.0 {
            return;
        }
        let site = &shift.vehicles.each[robot].site;
        let soc = gauge.map(|it| it.soc);
        let rises = self.path.last().is_some_and(|last| soc > last.soc);
        self.path.push(PathPose { t: Some(shift.now_s()), soc, ..site.path_pose(pose) });
        self.spent_j += energy_j;
        self.charges += usize::from(rises && !std::mem::replace(&mut self.is_charging, true));
        self.is_charging = rises;
        if has_moved {
            self.keep();
        }
    }

    fn keep(&mut self) {
        self.kept = (self.path.len(), self.spent_j, self.charges);
    }
}

fn plan_of(request: &Request, shift: Shift, jobs: Vec<Outcome>, logs: Vec<Log>) -> Plan {
    let (mut warnings, recharges) = (shift.warnings, logs.iter().map(|log| log.kept.2).sum());
    let robot_plan = |(robot, Log { mut path, kept: (poses, energy_j, _), .. }): (usize, Log)| {
        let (member, site) = (&request.fleet.robots[robot], &shift.vehicles.each[robot].site);
        path.truncate(poses);
        warnings.extend(site.warnings(&member.name, path.iter().map(PathPose::pose)));
        let (name, margin_j) = (member.name.clone(), member.robot.margin_j(energy_j));
        RobotPlan { name, status: Status::Feasible, energy_j, margin_j, travel_time_s: None, path }
    };
    let robots: Vec<RobotPlan> = logs.into_iter().enumerate().map(robot_plan).collect();
    let step_s = shift.traffic.step_s();
    let off_m = jobs.iter().zip(&request.jobs).flat_map(|(it, job)| {
        let off_m = |time_s: Option<f64>, place: Position| {
            Some(
                robots[it.robot?]
                    .path
                    .get((time_s? / step_s).round() as usize)?
                    .point()
                    .distance(place.point),
            )
        };
        [off_m(it.picked_up_s, job.pickup), off_m(it.delivered_s, job.dropoff)]
    });
    let off_m = off_m.flatten().fold(0.0, f64::max);
    if off_m > request.fleet.goal_tolerance_m + OFF_PLACE_M {
        warnings.push(format!("on a grid robots stop at the centres of cells, up to {off_m:.2} m from the jobs' places"));
    }
    let mut said = rustc_hash::FxHashSet::default();
    warnings.retain(|warning| said.insert(warning.clone()));

    let mut causes: Vec<String> = jobs.iter().filter_map(|it| it.message.clone()).collect();
    if causes.len() > MOST_EXPLAINED {
        let more = causes.drain(MOST_EXPLAINED..).count();
        causes.push(format!("{more} more of the jobs cannot be done"));
    }
    let mut plan = Plan {
        status: jobs.iter().find_map(|it| it.status).unwrap_or(Status::Feasible),
        message: (!causes.is_empty()).then(|| causes.join("; ")),
        warnings,
        mean_service_s: 0.0,
        energy_j: robots.iter().map(|it| it.energy_j).sum(),
        margin_j: robots.iter().map(|it| it.margin_j).sum(),
        recharges,
        slowest_step_s: 0.0,
        step_s,
        cell_m: shift.traffic.cell_m(),
        jobs,
        robots,
    };
    plan.mean_service_s =
        plan.services_s(request).sum::<f64>() / plan.services_s(request).count().max(1) as f64;
    plan
}
