//! A walk as poses, pushes, times and energy.

use std::collections::HashMap;

use super::prices::{self, Stance};
use crate::geometry::{Point, Pose, Position};
use crate::map::Cell;
use crate::plan::{PathPose, face_along};
use crate::push::drive::{self, Run};
use crate::push::physics::World;
use crate::push::puzzle::{Puzzle, Walk};
use crate::push::scene::Scene;
use crate::push::{Event, Request, Solution};
use crate::robot::Gear;
use crate::search::Budget;
use crate::site::Effort;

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

/// The solution that goes through these places and makes these pushes, whose `path_index` counts
/// the places. A turn that takes time is a pose of its own.
pub fn along(scene: &Scene, places: &[Point], events: &[Event]) -> Solution {
    let Request { robot, soc, start, goal, objects, push_steps, .. } = scene.request;
    let stamped = |point: Point, yaw: f64, spent: Effort| PathPose {
        t: Some(spent.duration_s),
        soc: robot.battery.zip(*soc).map(|(battery, soc)| battery.soc_after(soc, spent.energy_j)),
        ..scene.site.path_pose(Pose { point, yaw })
    };
    let mut final_objects: Vec<PathPose> =
        (0..objects.len()).map(|index| placed(scene, index, objects[index].centre.point)).collect();
    let (mut coming, mut made) = (events.iter().peekable(), Vec::new());
    let (mut stance, mut spent, mut path) =
        (Stance::at_start(scene), Effort::default(), Vec::new());
    for (index, &at) in places.iter().enumerate() {
        let next = places.get(index + 1).copied();
        let onward = next.map(|next| (next - at).heading()).or(goal.yaw);
        path.push(stamped(at, stance.yaw.or(onward).unwrap_or(0.0), spent));
        let Some(yaw) = onward else { break };
        if let Some(turn) = stance.turn(scene, yaw) {
            spent += turn;
            path.push(stamped(at, yaw, spent));
            stance = Stance { yaw: Some(yaw), gear: Gear::Rest };
        }
        let Some(next) = next else { break };
        let event = coming.next_if(|event| event.path_index == index + 1);
        spent += prices::stride(scene, at, next, event.map(|event| event.object));
        spent.energy_j += stance.setting_off_j(scene, yaw);
        stance = Stance::rolling(yaw);
        if let Some(&event) = event {
            final_objects[event.object] = event.to;
            made.push(Event { path_index: path.len(), ..event });
        }
    }
    if !robot.pays_for_manoeuvres() {
        face_along(&mut path, start.yaw, goal.yaw);
    }
    let (moves, pushes) = (places.len().saturating_sub(1) as u32, made.len() as u32);
    Solution {
        steps: moves + pushes * (push_steps - 1),
        pushes,
        energy_j: Some(spent.energy_j),
        margin_j: Some(robot.margin_j(spent.energy_j)),
        duration_s: Some(spent.duration_s),
        path,
        events: Some(made),
        final_objects: Some(final_objects),
        ..Solution::default()
    }
}

/// On the grid an object keeps its heading.
fn placed(scene: &Scene, object: usize, at: Point) -> PathPose {
    let yaw = scene.request.objects[object].centre.yaw.unwrap_or(scene.floor.origin.yaw);
    scene.site.path_pose(Pose { point: at, yaw })
}
