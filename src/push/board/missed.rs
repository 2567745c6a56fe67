//! Ways that the real body has and a grid lacks: through a door that is narrower than its cells, or
//! past an object that does not fill its own.

use super::lay::Board;
use crate::geometry::{Point, Position};
use crate::plan::{Failure, Status};
use crate::push::drive::{self, manhattan_m};
use crate::push::physics::{State, World};
use crate::push::{Algorithm, Solution};
use crate::route;
use crate::search::Budget;

/// Any grid rounds a detour up, by as much as a cell out and a cell back.
const ROUNDING_CELLS: f64 = 2.0;

/// Looks for such a way, and lets one without a push take its place among the `solutions`. Returns
/// a warning unless it finds that there is none.
pub fn mend_front(
    world: &World,
    board: &Board,
    goal: Position,
    solutions: &mut Vec<Solution>,
    budget: &Budget,
) -> Option<String> {
    let (scene, request) = (world.scene, world.scene.request);
    let is_shorter = |places: Vec<Point>, moves: u32| {
        manhattan_m(scene, places) < (f64::from(moves) - ROUNDING_CELLS) * scene.cell_m
    };
    let unsettled = |failure: Failure| {
        (failure.status == Status::Timeout)
            .then(|| "it is not known whether the robot has a better way than the grid's".into())
    };
    let misses = format!("the grid of {:.2} m cells misses", scene.cell_m);

    let gentlest = solutions.last()?;
    let mut doubt = None;
    match drive::clear_way(world, &State::default(), (request.start, goal), 0.0, budget) {
        Err(failure) => doubt = unsettled(failure),
        Ok(way) => {
            let is_wanted = |clear: &Solution| match (gentlest.pushes, request.max_pushes) {
                (0, _) => {
                    is_shorter(clear.path.iter().map(|it| it.point()).collect(), gentlest.steps)
                }
                (_, None) => true,
                (_, Some(_)) => clear.steps <= gentlest.steps,
            };
            if let Some(clear) = way.solution(world).filter(|it| it.pushes == 0 && is_wanted(it)) {
                if request.algorithm != Algorithm::Front {
                    return Some(format!(
                        "{misses} a way without a push, which the default algorithm finds"
                    ));
                }
                solutions.retain(|solution| solution.steps < clear.steps && solution.pushes > 0);
                solutions.push(clear);
                return Some(format!("{misses} a way without a push; the last solution takes it"));
            }
        }
    }
    match route::plan(&scene.site, &scene.trip(request.start, goal, 0.0), budget) {
        Err(failure) => doubt.or(unsettled(failure)),
        Ok(route) => {
            let places = route.poses(f64::INFINITY).iter().map(|pose| pose.point).collect();
            let warning = format!(
                "{misses} a shorter passage, in which objects stand; `algorithm: hybrid` can push through it"
            );
            is_shorter(places, board.least_moves).then_some(warning).or(doubt)
        }
    }
}
