//! The plan of a lone robot that keeps to no grid.

use super::body::{ensure_ground, ensure_under_mask, traction_j};
use crate::audit::{self, Flaw, SLACK_M, SLACK_SOC, Survey, ensure, ensure_close};
use crate::fleet::{Objective, Plan, Request};
use crate::geometry::wrap_angle;
use crate::robot::Gear;

const MOST_STEP_S: f64 = 0.25;
const ON_THE_SPOT_M: f64 = 1e-6;

/// A cell of the grid holds the whole robot, unless the request says otherwise.
pub fn is_such(request: &Request, plan: &Plan) -> bool {
    let is_finer = |radius_m: f64| plan.cell_m > 0.0 && plan.cell_m < 2.0 * radius_m - 1e-6;
    request.cell_m.is_none()
        && matches!(&request.robots[..], [only] if is_finer(only.robot.radius_m))
}

pub fn check(survey: &Survey, request: &Request, plan: &Plan) -> Result<(), Flaw> {
    let (member, own, step_s) = (&request.robots[0], &plan.robots[0], plan.step_s);
    let (robot, path) = (&member.robot, &own.path);
    ensure!(own.name == member.name, "its place in the plan is taken by {}", own.name);
    ensure!(plan.status.is_success() && own.status.is_success(), "its status is not a plan's");
    let is_alone = request.people.is_empty() && request.carts.is_empty();
    ensure!(is_alone && member.soc_map.is_none(), "people, carts and a soc_map need the grid");
    ensure!(step_s > 0.0 && step_s <= MOST_STEP_S, "off the grid, step_s may not be {step_s}");
    ensure_close("cell_m", plan.cell_m, robot.speed_mps * step_s)?;
    let (first, last) = path.first().zip(path.last()).ok_or(Flaw("the path is empty".into()))?;
    ensure!(
        first.point().distance(member.start.point) <= SLACK_M,
        "the path does not begin at the start"
    );
    audit::ensure_heading("the first pose", first, member.start.yaw)?;
    audit::ensure_arrives(last, member.goal, request.goal_tolerance_m)?;

    let (mut sweep, mut energy_j, mut gear) = (survey.sweep(first.pose()), 0.0, Gear::Rest);
    for (i, pair) in (1..).zip(path.windows(2)) {
        let (from, to) = (pair[0].pose(), pair[1].pose());
        let (run, turn_rad) = (from.to_local(to.point), wrap_angle(to.yaw - from.yaw).abs());
        let mut drive = || {
            ensure!(run.norm() <= plan.cell_m + SLACK_M, "it drives too fast");
            ensure!(turn_rad <= robot.max_turn_rate_rps * step_s + 1e-3, "it turns too fast");
            sweep.drive_to(to)?;
            ensure_ground(survey, member, from.point, to.point)?;
            ensure_under_mask(survey, from.point, to.point, step_s)?;
            let next = if run.norm() > ON_THE_SPOT_M { Gear::of(run.x) } else { Gear::Rest };
            energy_j += traction_j(survey, member, from.point, to.point)
                + robot.idle_power_w * step_s
                + robot.turning_j(run.norm(), turn_rad, step_s)
                + robot.stop_j(gear, next);
            gear = next;
            pair[1].t.map_or(Ok(()), |t| ensure_close("t", t, f64::from(i) * step_s))?;
            let Some((battery, soc)) = robot.battery.zip(member.soc) else { return Ok(()) };
            let least = battery.least_soc_after(soc, energy_j);
            ensure!(least >= battery.reserve - SLACK_SOC, "the charge is below the reserve");
            let soc = battery.soc_after(soc, energy_j);
            pair[1].soc.map_or(Ok(()), |claimed| ensure_close("the charge", claimed, soc))
        };
        drive().map_err(|flaw: Flaw| Flaw(format!("in step {i}, {flaw}")))?;
    }

    let steps = path.len() - 1;
    ensure_close("its energy_j", own.energy_j, energy_j)?;
    ensure_close("energy_j", plan.energy_j, energy_j)?;
    ensure!(
        [plan.sum_of_costs, plan.makespan] == [steps; 2],
        "sum_of_costs and makespan are {steps}"
    );
    let cost = match request.objective {
        Objective::Energy => energy_j,
        Objective::Time => steps as f64,
        Objective::Blend(weights) => {
            weights.energy * energy_j + weights.time * steps as f64 * step_s
        }
    };
    ensure!(plan.lower_bound <= cost * (1.0 + 1e-4), "lower_bound is over the cost of {cost}");
    if plan.cost == 0.0 { Ok(()) } else { ensure_close("cost", plan.cost, cost) }
}
