//! Validates a shift from any source. It holds the jobs to the robots' paths, and the paths with
//! their loads to the fleet's checker. It does not judge whether a job that is not done could have been.

use super::{Job, Outcome, Plan, Request};
use crate::audit::{self, Flaw, SLACK_M, ensure, ensure_close};
use crate::fleet::{self, Cargo, Member, RobotPlan};
use crate::geometry::Position;
use crate::map::Maps;
use crate::plan::Status;

const SLACK_S: f64 = 1e-5;
/// On a grid a robot stops on a centre, which is within so many cells of the place.
const REACH_CELLS: f64 = 1.0;

pub fn check(maps: &Maps, request: &Request, plan: &Plan) -> Result<(), Flaw> {
    request.validate().map_err(|failure| Flaw(failure.message))?;
    let (jobs, members) = (&request.jobs, &request.fleet.robots);
    ensure!(
        plan.jobs.len() == jobs.len(),
        "the plan has {} jobs, and the scenario {}",
        plan.jobs.len(),
        jobs.len()
    );
    ensure!(
        plan.robots.len() == members.len(),
        "the plan has {} robots, and the scenario {}",
        plan.robots.len(),
        members.len()
    );
    ensure!(plan.robots.iter().all(|it| !it.path.is_empty()), "a robot's path is empty");
    ensure!(plan.step_s > 0.0 && plan.step_s.is_finite(), "step_s is {}", plan.step_s);

    let mut held = vec![Vec::new(); members.len()];
    for (job, outcome) in jobs.iter().zip(&plan.jobs) {
        let found = check_job(request, plan, job, outcome)
            .map_err(|flaw| Flaw(format!("{}: {flaw}", job.name)))?;
        found.into_iter().for_each(|(robot, steps)| held[robot].push((steps, job)));
    }
    let mut cargoes = Vec::new();
    for (mut held, member) in held.into_iter().zip(members) {
        held.sort_by_key(|(steps, _)| *steps);
        for pair in held.windows(2) {
            let ((first, one), (second, other)) = (pair[0], pair[1]);
            ensure!(
                first[2] <= second[0],
                "{} has {} and {} at once",
                member.name,
                one.name,
                other.name
            );
        }
        cargoes.push(Cargo(
            held.iter().map(|(steps, job)| (steps[1]..steps[2], job.mass_kg)).collect(),
        ));
    }
    let (as_fleet, fleet_plan) = as_fleet(request, plan);
    fleet::check_laden(maps, &as_fleet, &fleet_plan, &cargoes)?;
    check_figures(request, plan)
}

/// Returns its robot, with the steps at which that begins to load, has loaded, and is rid of the load.
fn check_job(
    request: &Request,
    plan: &Plan,
    job: &Job,
    outcome: &Outcome,
) -> Result<Option<(usize, [usize; 3])>, Flaw> {
    let is_failed = outcome.status.is_some_and(|it| !it.is_success());
    ensure!(
        outcome.delivered_s.is_some() != is_failed,
        "it must have either a delivered_s or the status of a failure"
    );
    let Some((robot, picked_up_s)) = outcome.robot.zip(outcome.picked_up_s) else {
        ensure!(is_failed, "it is delivered, but has no robot or no picked_up_s");
        return Ok(None);
    };
    let (member, own) = request
        .fleet
        .robots
        .get(robot)
        .zip(plan.robots.get(robot))
        .ok_or(Flaw(format!("there is no robot {robot}")))?;
    member
        .robot
        .loaded_kg(member.payload_kg + job.mass_kg)
        .map_err(|failure| Flaw(failure.message))?;
    let handling = ((job.handling_s - SLACK_S) / plan.step_s).ceil() as usize;
    let stand = |what: &str, place: Position, time_s: f64| {
        let last = (time_s / plan.step_s).round() as usize;
        ensure_close(&format!("the time of its {what}"), time_s, last as f64 * plan.step_s)?;
        let poses = last.checked_sub(handling).and_then(|first| own.path.get(first..=last));
        let poses =
            poses.ok_or(Flaw(format!("the path of {} does not cover its {what}", own.name)))?;
        let is_on_grid =
            plan.cell_m >= 2.0 * member.robot.radius_m - SLACK_M || request.fleet.cell_m.is_some();
        let reach_m = request.fleet.goal_tolerance_m
            + if is_on_grid { REACH_CELLS * plan.cell_m - 2.0 * SLACK_M } else { 0.0 };
        for pose in poses {
            let is_there = pose.point().distance(place.point) <= reach_m + SLACK_M
                && pose.point() == poses[0].point();
            ensure!(
                is_there,
                "{} does not stand at its {what} for {} s until {time_s} s",
                own.name,
                job.handling_s
            );
            audit::ensure_heading(what, pose, place.yaw.filter(|_| !is_on_grid))?;
        }
        Ok(last)
    };
    let loaded = stand("pickup", job.pickup, picked_up_s)?;
    ensure!(
        (loaded - handling) as f64 * plan.step_s >= job.release_s - SLACK_S,
        "it is picked up before its release"
    );
    let rid = outcome
        .delivered_s
        .map_or(Ok(own.path.len() - 1), |time_s| stand("dropoff", job.dropoff, time_s))?;
    ensure!(is_failed || rid >= loaded + handling, "it is delivered before it is picked up");
    Ok(Some((robot, [loaded - handling, loaded, rid])))
}

/// The shift as the plan of a fleet whose goals are where its robots end.
fn as_fleet(request: &Request, plan: &Plan) -> (fleet::Request, fleet::Plan) {
    let member = |(member, own): (&Member, &RobotPlan)| Member {
        goal: own.path[own.path.len() - 1].point().into(),
        ..member.clone()
    };
    let robots = request.fleet.robots.iter().zip(&plan.robots).map(member).collect();
    let arrivals = || plan.robots.iter().map(|it| it.path.len() - 1);
    let fleet_plan = fleet::Plan {
        status: Status::Feasible,
        message: None,
        warnings: Vec::new(),
        energy_j: plan.energy_j,
        margin_j: plan.margin_j,
        sum_of_costs: arrivals().sum(),
        makespan: arrivals().max().unwrap_or(0),
        cost: 0.0,
        lower_bound: 0.0,
        lower_bound_j: None,
        step_s: plan.step_s,
        cell_m: plan.cell_m,
        first_plan_time_s: 0.0,
        robots: plan.robots.clone(),
        on_lanes: false,
        pace: None,
    };
    (fleet::Request { robots, allow_rings: false, ..request.fleet.clone() }, fleet_plan)
}

fn check_figures(request: &Request, plan: &Plan) -> Result<(), Flaw> {
    let status = plan.jobs.iter().find_map(|it| it.status).unwrap_or(Status::Feasible);
    ensure!(
        plan.status == status,
        "the status is {}, and the jobs make it {}",
        plan.status.name(),
        status.name()
    );
    let services_s: Vec<f64> = plan.services_s(request).collect();
    ensure_close(
        "mean_service_s",
        plan.mean_service_s,
        services_s.iter().sum::<f64>() / services_s.len().max(1) as f64,
    )?;
    // A stay on a full battery leaves no trace in the charge.
    let rises = |own: &RobotPlan| {
        let steps: Vec<bool> = own.path.windows(2).map(|pair| pair[1].soc > pair[0].soc).collect();
        steps.chunk_by(|a, b| a == b).filter(|spell| spell[0]).count()
    };
    let recharges: usize = plan.robots.iter().map(rises).sum();
    ensure!(
        plan.recharges == recharges,
        "recharges is given as {}, but is {recharges}",
        plan.recharges
    );
    Ok(())
}
