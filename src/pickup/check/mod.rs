//! Validates a pickup plan from any source. It shares no search code with the planner, and does
//! not judge whether the plan is the best.

mod smooth;

use super::{Plan, Request, Route};
use crate::audit::{self, Effort, Flaw, SLACK_SOC, Survey, ensure, ensure_close};
use crate::map::Maps;
use crate::plan::PathPose;
use crate::robot::Robot;

pub fn check(maps: &Maps, robot: &Robot, request: &Request, plan: &Plan) -> Result<(), Flaw> {
    request.validate(robot).map_err(|failure| Flaw(failure.message))?;
    let grid = maps.route_grid().ok_or(Flaw("the scenario has no map".into()))?;
    let places = request.collect.iter().flat_map(|kind| kind.at.iter().copied());
    let survey = Survey::new(maps, robot, &[request.start], places.chain([request.goal.point]));
    let route = &plan.route;
    let cells =
        route.path.iter().map(|pose| audit::cell_of(&grid, pose)).collect::<Result<Vec<_>, _>>()?;
    ensure!(!cells.is_empty(), "the path is empty");
    let is_at =
        |i: usize, place| cells.get(i).is_some_and(|&cell| survey.is_at(&grid, cell, place));
    let last = cells.len() - 1;
    ensure!(is_at(0, request.start.point), "the path does not begin at the start");
    ensure!(is_at(last, request.goal.point), "the path does not end at the goal");
    audit::ensure_heading("the last pose", &route.path[last], request.goal.yaw)?;

    let mut kinds: Vec<usize> = route.pickups.iter().map(|pickup| pickup.kind).collect();
    kinds.sort_unstable();
    ensure!(kinds.into_iter().eq(0..request.collect.len()), "the pickups are not one of each kind");
    for pickup in &route.pickups {
        let place = request.collect[pickup.kind].at.get(pickup.index);
        let (kind, index, i) = (pickup.kind, pickup.index, pickup.path_index);
        ensure!(
            place.is_some_and(|&place| is_at(i, place)),
            "pose {i} is not at place {index} of kind {kind}"
        );
    }

    let mut sweep = survey.sweep_disc(robot.radius_m, grid.centre(cells[0]));
    let mut total = Effort::default();
    for (i, pose) in route.path.iter().enumerate() {
        if i > 0 && cells[i] != cells[i - 1] {
            let mass_kg = mass_kg_after(robot, request, route, i - 1);
            total += survey.grid_move(&grid, mass_kg, cells[i - 1], cells[i])?;
        }
        sweep.slide_to(grid.centre(cells[i]))?;
        ensure_charge(robot, request, i, pose, total.energy_j)?;
    }
    ensure_totals(route, total)?;

    let Some(smoothed) = &plan.smooth else {
        ensure!(!request.smooth, "the scenario asks for a smoothed route, but there is none");
        return Ok(());
    };
    smooth::check(&survey, &grid, request, route, smoothed)
        .map_err(|flaw| Flaw(format!("in the smoothed route, {flaw}")))
}

/// The robot with all that it holds as it leaves pose `i`.
fn mass_kg_after(robot: &Robot, request: &Request, route: &Route, i: usize) -> f64 {
    let held = route.pickups.iter().filter(|pickup| pickup.path_index <= i);
    let held_kg: f64 = held.map(|pickup| request.collect[pickup.kind].mass_kg).sum();
    robot.mass_kg + request.payload_kg + held_kg
}

fn ensure_charge(
    robot: &Robot,
    request: &Request,
    i: usize,
    pose: &PathPose,
    spent_j: f64,
) -> Result<(), Flaw> {
    let Some((battery, start_soc)) = robot.battery.zip(request.soc) else { return Ok(()) };
    let soc = battery.soc_after(start_soc, spent_j);
    ensure!(
        soc >= battery.reserve.min(start_soc) - SLACK_SOC,
        "the charge falls below the reserve at pose {i}"
    );
    ensure!(
        pose.soc.is_none_or(|claimed| (claimed - soc).abs() < 1e-4),
        "the charge at pose {i} should be {soc}"
    );
    Ok(())
}

fn ensure_totals(route: &Route, total: Effort) -> Result<(), Flaw> {
    ensure_close("energy_j", route.energy_j, total.energy_j)?;
    ensure_close("length_m", route.length_m, total.length_m)?;
    ensure_close("duration_s", route.duration_s, total.duration_s)
}
