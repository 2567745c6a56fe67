//! Validates a push plan by playing its paths, with no code of the searches, the board or the
//! physics. A solution is a walk on the [`grid`] or, if it has controls, a [`continuous`] drive.

mod continuous;
mod grid;
mod outline;

use super::{Algorithm, Plan, Request, objects};
use crate::audit::{Flaw, Survey, ensure, ensure_close};
use crate::map::Maps;
use crate::plan::{Failure, Status};

pub fn check(maps: &Maps, request: &Request, plan: &Plan) -> Result<(), Flaw> {
    let refused = |failure: Failure| Flaw(format!("the request is invalid: {failure}"));
    request.validate().map_err(refused)?;
    ensure!(plan.status.is_success(), "the status is {}", plan.status.name());
    ensure!(!plan.solutions.is_empty(), "there is no solution");
    let maps = &objects::cleared(maps, request).map_err(refused)?;
    let floor = objects::require_floor(maps.floor()).map_err(refused)?;
    if plan.cell_m != 0.0 {
        ensure_close("cell_m", plan.cell_m, objects::cell_m(&floor, request))?;
    }
    let (robot, is_hybrid) = (&request.robot, request.algorithm == Algorithm::Hybrid);
    if is_hybrid {
        ensure!(plan.solutions.len() == 1, "`hybrid` gives exactly one solution");
        let is_modest = plan.status == Status::Feasible && !plan.solutions[0].proved;
        ensure!(is_modest, "`hybrid` proves nothing");
    }
    let survey = Survey::new(maps, robot, &[request.start], [request.goal.point]);
    for (index, solution) in plan.solutions.iter().enumerate() {
        let stays = solution.path.len() == 1 && robot.footprint.is_some() && !robot.is_steered();
        let checked = if is_hybrid || stays || !solution.controls.is_empty() {
            continuous::check(&survey, floor, request, solution)
        } else {
            grid::check(&survey, floor, request, solution)
        };
        let energy_j = checked.map_err(|flaw| Flaw(format!("solution {index}: {flaw}")))?;
        if let Some(margin_j) = solution.margin_j {
            let what = format!("the margin_j of solution {index}");
            ensure_close(&what, margin_j, robot.margin_j(energy_j))?;
        }
    }
    for (index, pair) in plan.solutions.windows(2).enumerate() {
        ensure!(
            pair[0].steps < pair[1].steps && pair[0].pushes > pair[1].pushes,
            "solution {} does not have more steps and fewer pushes than the one before",
            index + 1
        );
    }
    Ok(())
}
