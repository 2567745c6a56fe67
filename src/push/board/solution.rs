//! A walk as poses, pushes, times and energy, and what the battery allows.

use std::collections::HashMap;

use super::lay::Board;
use crate::geometry::{Point, Pose, Position};
use crate::map::Cell;
use crate::plan::{Failure, PathPose, Status, face_along};
use crate::push::drive::{self, Run};
use crate::push::physics::World;
use crate::push::puzzle::{Ending, Front, Puzzle, Walk};
use crate::push::scene::Scene;
use crate::push::{Event, Request, Solution};
use crate::search::Budget;

/// A pose per cell.
pub fn of(scene: &Scene, puzzle: &Puzzle, walk: &Walk) -> Solution {
    let grid = &puzzle.grid;
    let mut holders: HashMap<Cell, usize> = puzzle.objects.iter().copied().zip(0..).collect();
    let mut events = Vec::new();
    for (path_index, pair) in (1..).zip(walk.cells.windows(2)) {
        if let Some(object) = holders.remove(&pair[1]) {
            let beyond = Cell(2 * pair[1].0 - pair[0].0);
            holders.insert(beyond, object);
            let to = placed(scene, object, grid.centre(beyond));
            events.push(Event { object, path_index, to });
        }
    }
    let places: Vec<Point> = walk.cells.iter().map(|&cell| grid.centre(cell)).collect();
    Solution { proved: walk.proved, ..along(scene, &places, &events) }
}

/// The same pushes, made by the robot's outline from the start's own pose to `goal`. `None` if the
/// objects do not go where the grid takes them.
pub fn driven(
    world: &World,
    on_grid: &Solution,
    goal: Position,
    budget: &Budget,
) -> Option<Solution> {
    let centres: Vec<Point> = on_grid.path.iter().map(PathPose::point).collect();
    let follows = |a: &Event, b: &Event| b.path_index == a.path_index + 1 && a.object == b.object;
    let (mut runs, mut done) = (Vec::new(), 0);
    for events in on_grid.events.as_deref()?.chunk_by(follows) {
        let (first, last) = (events.first()?, events.last()?);
        let via = centres[done..first.path_index].to_vec();
        runs.push(Run {
            via,
            object: last.object,
            to: last.to.point(),
            pushes: events.len() as u32,
        });
        done = last.path_index;
    }
    let solution = drive::walk(world, &runs, (&centres[done..], goal), budget)?.solution(world)?;
    let Solution { steps, pushes, proved, .. } = *on_grid;
    (solution.pushes == pushes).then_some(Solution { steps, proved, ..solution })
}

/// The solution that goes through these places and makes these pushes.
pub fn along(scene: &Scene, places: &[Point], events: &[Event]) -> Solution {
    let Request { robot, soc, start, goal, objects, push_steps, .. } = scene.request;
    let site = &scene.site;
    let mut final_objects: Vec<PathPose> =
        (0..objects.len()).map(|index| placed(scene, index, objects[index].centre.point)).collect();
    let mut coming = events.iter().peekable();
    let (mut steps, mut energy_j, mut duration_s) = (0, 0.0, 0.0);
    let mut path: Vec<PathPose> = Vec::new();
    for (index, &at) in places.iter().enumerate() {
        let pose = site.path_pose(Position::from(at).pose());
        if let Some(last) = path.last() {
            let (mut mass_kg, mut lasts) = (scene.mass_kg, 1);
            if let Some(event) = coming.next_if(|event| event.path_index == index) {
                final_objects[event.object] = event.to;
                (mass_kg, lasts) = (mass_kg + objects[event.object].mass_kg, *push_steps);
            }
            let (laden, from) = (site.laden(mass_kg), last.point());
            let rise_m = pose.z.zip(last.z).map_or(0.0, |(to, from)| to - from);
            let step_s = if site.speed_varies() {
                laden.effort(from, at).duration_s
            } else {
                scene.cell_m.hypot(rise_m) / robot.speed_mps
            };
            let move_s = step_s * f64::from(lasts);
            energy_j += laden.move_j(from, at, rise_m, move_s);
            duration_s += move_s;
            steps += lasts;
        }
        let soc = robot.battery.zip(*soc).map(|(battery, soc)| battery.soc_after(soc, energy_j));
        path.push(PathPose { t: Some(duration_s), soc, ..pose });
    }
    face_along(&mut path, start.yaw, goal.yaw);
    Solution {
        steps,
        pushes: events.len() as u32,
        energy_j: Some(energy_j),
        duration_s: Some(duration_s),
        path,
        events: Some(events.to_vec()),
        final_objects: Some(final_objects),
        ..Solution::default()
    }
}

/// On the grid an object keeps its heading.
fn placed(scene: &Scene, object: usize, at: Point) -> PathPose {
    let yaw = scene.request.objects[object].centre.yaw.unwrap_or(scene.floor.origin.yaw);
    scene.site.path_pose(Pose { point: at, yaw })
}

/// Leaves out the solutions that would use the reserve, with a warning. Fails if that is all.
pub fn hold_to_battery(
    scene: &Scene,
    board: &Board,
    front: &Front,
    solutions: &mut Vec<Solution>,
) -> Result<Option<String>, Failure> {
    let Some((battery, soc)) = scene.request.robot.battery.zip(scene.request.soc) else {
        return Ok(None);
    };
    let energy_j = |solution: &Solution| solution.energy_j.unwrap_or(0.0);
    let (found, least_j) =
        (solutions.len(), solutions.iter().map(energy_j).fold(f64::INFINITY, f64::min));
    if let Err(failure) = battery.require(soc, least_j, "the cheapest solution found") {
        if battery.require(soc, least_energy_j(scene, board, front), "").is_err() {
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

/// No path on this board takes less, nor any drive of a footprint.
fn least_energy_j(scene: &Scene, board: &Board, front: &Front) -> f64 {
    let Request { objects, max_pushes, push_steps, start, goal, .. } = scene.request;
    let own_j_per_m = scene.site.least_j_per_m(scene.mass_kg);
    if scene.drives_walks() {
        return own_j_per_m * (start.point.distance(goal.point) - scene.request.tolerance_m());
    }
    let lightest_kg = objects.iter().map(|object| object.mass_kg).reduce(f64::min).unwrap_or(0.0);
    let more_j_per_m = scene.site.least_j_per_m(scene.mass_kg + lightest_kg) - own_j_per_m;
    let energy_j = |moves: u32, pushes: u32| {
        (f64::from(moves) * own_j_per_m + f64::from(pushes) * more_j_per_m) * scene.cell_m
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
