//! Which solutions the battery allows, with the energy margin.

use std::f64::consts::FRAC_PI_2;

use super::lay::Board;
use super::prices::Stance;
use crate::plan::{Failure, Status};
use crate::push::puzzle::{Ending, Front};
use crate::push::scene::Scene;
use crate::push::{Request, Solution};

/// Leaves out the solutions that would use the reserve, with a warning. Fails if that is all. No path
/// takes less than `bound_j`.
pub fn hold(
    scene: &Scene,
    solutions: &mut Vec<Solution>,
    bound_j: impl FnOnce() -> f64,
) -> Result<Option<String>, Failure> {
    let Some((battery, soc)) = scene.request.robot.battery.zip(scene.request.soc) else {
        return Ok(None);
    };
    let (found, least_j) =
        (solutions.len(), solutions.iter().map(energy_j).fold(f64::INFINITY, f64::min));
    if let Err(failure) = battery.require(soc, least_j, "the cheapest solution found") {
        if battery.require(soc, bound_j(), "").is_err() {
            return Err(failure);
        }
        let message = format!("{failure}; a path that is not on the front may need less");
        return Err(Failure { status: Status::Timeout, message, ..failure });
    }
    solutions.retain(|solution| battery.require(soc, energy_j(solution), "").is_ok());
    let left_out = found - solutions.len();
    Ok((left_out > 0).then(|| {
        format!(
            "{left_out} of the {found} solutions would use the battery's reserve and are left out"
        )
    }))
}

pub fn energy_j(solution: &Solution) -> f64 {
    solution.energy_j.unwrap_or(0.0)
}

/// No path on this board takes less, nor any drive of a footprint.
pub fn least_energy_j(scene: &Scene, board: &Board, front: &Front) -> f64 {
    let Request { robot, objects, max_pushes, push_steps, start, goal, .. } = scene.request;
    let own_j_per_m = scene.site.least_j_per_m(scene.mass_kg);
    if scene.drives_walks() {
        let run_m = start.point.distance(goal.point) - scene.request.tolerance_m();
        return if run_m > 0.0 { own_j_per_m * run_m + robot.per_run_j() } else { 0.0 };
    }
    let lightest_kg = objects.iter().map(|object| object.mass_kg).reduce(f64::min).unwrap_or(0.0);
    let more_j_per_m = scene.site.least_j_per_m(scene.mass_kg + lightest_kg) - own_j_per_m;
    let energy_j = |moves: u32, pushes: u32| {
        (f64::from(moves) * own_j_per_m + f64::from(pushes) * more_j_per_m) * scene.cell_m
            + least_manoeuvres_j(scene, board)
    };
    if front.ending != Ending::Complete {
        return energy_j(board.least_moves, 0);
    }
    // Every path has at least the steps and the pushes of some point of a whole front.
    let bounds = front.walks.iter().map(|walk| {
        let moves = if *push_steps == 1 { walk.steps } else { board.least_moves };
        energy_j(moves, if max_pushes.is_none() { walk.pushes } else { 0 })
    });
    bounds.fold(f64::INFINITY, f64::min)
}

/// A walk that moves has a run, and a corner too unless its ends share a row or a column.
fn least_manoeuvres_j(scene: &Scene, Board { puzzle, .. }: &Board) -> f64 {
    let [from, to] = [puzzle.start, puzzle.goal].map(|cell| puzzle.grid.column_row(cell));
    let run_j = scene.site.robot.per_run_j();
    match (from.0 == to.0, from.1 == to.1) {
        (true, true) => 0.0,
        (false, false) => run_j + Stance::rolling(0.0).setting_off_j(scene, FRAC_PI_2),
        _ => run_j,
    }
}
