//! Validates a fleet plan from any source. It shares no code with the solvers or their graph, and
//! does not judge whether the plan is the best, or whether a robot left behind could have gone.
//!
//! The [`lattice`] is recovered from the plan. Each robot's [`trip`] is followed on it with its
//! [`body`] and its [`charge`] worked out, then the trips are held against each other and people in
//! [`traffic`]. A plan for a real floor keeps to no grid, and is checked in [`lanes`].

mod body;
mod charge;
mod cost;
mod lanes;
mod lattice;
#[cfg(test)]
mod tests;
mod traffic;
mod trip;

use std::ops::Range;
use std::rc::Rc;

use self::lattice::Lattice;
use self::trip::{Trip, leeway_m};
use super::{Plan, Request, RobotPlan};
use crate::audit::{Flaw, Survey, ensure, ensure_close};
use crate::map::Maps;
use crate::plan::{PathPose, Status};

/// What every part of the check reads.
struct Scene<'a> {
    maps: &'a Maps,
    request: &'a Request,
    lattice: Lattice,
    step_s: f64,
    /// The steps until every robot that drives off from a start that is no centre has reached one.
    /// They are slides or waits for all.
    join_steps: usize,
    /// How far from a charger the way into it may begin. All robots take the same way.
    docking_leeway_m: f64,
}

/// What a robot carries beyond its payload: each load in kg, with the steps at which it is taken on
/// and put down, in order.
#[derive(Debug, Clone, Default)]
pub struct Cargo(pub Vec<(Range<usize>, f64)>);

impl Cargo {
    /// On the way to the pose of a step.
    fn load_kg(&self, step: usize) -> f64 {
        let carried = self.0.get(self.0.partition_point(|(steps, _)| steps.end < step));
        carried.filter(|(steps, _)| steps.start < step).map_or(0.0, |&(_, kg)| kg)
    }

    fn busy_until(&self) -> usize {
        self.0.last().map_or(0, |(steps, _)| steps.end)
    }
}

pub fn check(maps: &Maps, request: &Request, plan: &Plan) -> Result<(), Flaw> {
    check_laden(maps, request, plan, &vec![Cargo::default(); request.robots.len()])
}

/// With a cargo for each robot.
pub fn check_laden(
    maps: &Maps,
    request: &Request,
    plan: &Plan,
    cargoes: &[Cargo],
) -> Result<(), Flaw> {
    request.validate().map_err(|failure| Flaw(failure.message))?;
    let (given, wanted) = (plan.robots.len(), request.robots.len());
    ensure!(given == wanted, "the plan has {given} robots, and the scenario {wanted}");
    let mut poses = plan.robots.iter().flat_map(|robot| &robot.path);
    ensure!(poses.all(|pose| pose.point().is_sane()), "a pose is not a finite place");

    let surveys = surveys(maps, request);
    if lanes::is_such(request, plan) {
        lanes::check(maps, &surveys, request, plan, cargoes)?;
        return check_margins(request, plan);
    }
    let lattice = Lattice::of(maps, request, plan)?;
    let speeds_mps = request.robots.iter().map(|member| member.robot.speed_mps);
    let least_s = lattice.cell_m / speeds_mps.reduce(f64::min).unwrap_or(1.0);
    // A speed mask may call for longer steps.
    let step_s = if maps.speed_mask.is_some() { least_s.max(plan.step_s) } else { least_s };
    let joins_at = |robot: &RobotPlan| {
        let mut places = robot.path.iter().map(PathPose::point);
        let moves = places.clone().any(|place| place != robot.path[0].point());
        places.position(|place| lattice.is_centre(place)).unwrap_or(usize::from(moves))
    };
    let join_steps = plan.robots.iter().map(joins_at).max().unwrap_or(0);
    let leeways_m = request.robots.iter().map(|member| leeway_m(&lattice, &member.robot));
    let docking_leeway_m = leeways_m.fold(0.0, f64::max);
    let scene = Scene { maps, request, lattice, step_s, join_steps, docking_leeway_m };

    let members = request.robots.iter().zip(&surveys);
    let trips = members.zip(&plan.robots).zip(cargoes).map(|(((member, survey), robot), cargo)| {
        Trip::follow(&scene, member, survey, robot, cargo)
            .map_err(|flaw| Flaw(format!("{}: {flaw}", member.name)))
    });
    let mut trips = trips.collect::<Result<Vec<_>, _>>()?;
    traffic::check_robots(&scene, &trips)?;
    traffic::check_people(&scene, &trips)?;
    charge::check(&scene, &mut trips)?;
    check_status(plan, &trips)?;
    check_figures(&scene, plan, &trips)?;
    check_margins(request, plan)
}

/// A margin is 0 where a result leaves it out.
fn check_margins(request: &Request, plan: &Plan) -> Result<(), Flaw> {
    let mut total_j = 0.0;
    for (member, own) in request.robots.iter().zip(&plan.robots) {
        let margin_j = member.robot.margin_j(own.energy_j);
        if own.margin_j != 0.0 {
            ensure_close(&format!("the margin_j of {}", member.name), own.margin_j, margin_j)?;
        }
        total_j += margin_j;
    }
    if plan.margin_j == 0.0 { Ok(()) } else { ensure_close("margin_j", plan.margin_j, total_j) }
}

fn surveys<'a>(maps: &'a Maps, request: &'a Request) -> Vec<Rc<Survey<'a>>> {
    let members = || request.robots.iter();
    let starts: Vec<_> = members().map(|member| member.start).collect();
    let goals = members().map(|member| member.goal.point);
    let stops: Vec<_> = goals.chain(request.chargers.iter().map(|charger| charger.point)).collect();
    Survey::of_each(maps, members().map(|member| &member.robot), &starts, &stops)
}

fn check_status(plan: &Plan, trips: &[Trip]) -> Result<(), Flaw> {
    let status = plan.status.name();
    match trips.iter().find(|trip| trip.stays) {
        Some(Trip { member, .. }) => ensure!(
            plan.status == Status::BatteryLow,
            "{} is left behind, but the status is {status}",
            member.name
        ),
        None => {
            ensure!(plan.status.is_success(), "every robot arrives, but the status is {status}")
        }
    }
    Ok(())
}

/// `step_s`, `cost` and `lower_bound` are optional: they are 0 where a result leaves them out.
fn check_figures(scene: &Scene, plan: &Plan, trips: &[Trip]) -> Result<(), Flaw> {
    for trip in trips {
        let what = format!("the energy_j of {}", trip.member.name);
        ensure_close(&what, trip.plan.energy_j, trip.energy_j())?;
    }
    ensure_close("energy_j", plan.energy_j, trips.iter().map(Trip::energy_j).sum())?;
    let arrivals = || trips.iter().map(|trip| trip.arrival);
    for (what, claimed, actual) in [
        ("sum_of_costs", plan.sum_of_costs, arrivals().sum()),
        ("makespan", plan.makespan, arrivals().max().unwrap_or(0)),
    ] {
        ensure!(claimed == actual, "{what} is given as {claimed}, but is {actual}");
    }
    if plan.step_s != 0.0 {
        ensure_close("step_s", plan.step_s, scene.step_s)?;
    }
    let cost = cost::of(scene, trips)?;
    if plan.cost != 0.0 {
        ensure_close("cost", plan.cost, plan.cost.max(cost.least).min(cost.most))?;
    }
    let (bound, most) = (plan.lower_bound, cost.most);
    let bound_j = plan.lower_bound_j.unwrap_or(0.0);
    ensure!(bound_j <= plan.energy_j * (1.0 + 1e-4) + 1e-6, "lower_bound_j is over the energy");
    ensure!(bound <= most * (1.0 + 1e-4) + 1e-6, "lower_bound is {bound}, over the cost of {most}");
    Ok(())
}
