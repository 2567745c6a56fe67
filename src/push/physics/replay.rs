//! What no independent checker can tell: whether the objects go just where the physics takes them.

use std::sync::Arc;

use super::{State, World};
use crate::geometry::wrap_angle;
use crate::map::Maps;
use crate::plan::PathPose;
use crate::push::scene::Scene;
use crate::push::{Event, Plan, Request};
use crate::site::Site;

/// Plays a checked plan's controls in the planner's physics, which must move the objects as it says.
/// The error is the flaw.
pub fn replay(maps: &Arc<Maps>, request: &Request, plan: &Plan) -> Result<(), String> {
    if plan.solutions.iter().all(|solution| solution.controls.is_empty()) {
        return Ok(());
    }
    let site = Site::new(maps.clone(), request.robot.clone());
    let scene = Scene::new(&site, request).map_err(|failure| failure.message)?;
    let world = World::new(&scene);
    for solution in plan.solutions.iter().filter(|solution| !solution.controls.is_empty()) {
        let start = solution.path.first().map(PathPose::pose).unwrap_or_default();
        let states = (world.replay(State::at(start), &solution.controls))
            .ok_or("in a replay of the controls the robot is stopped")?;
        for &Event { object, path_index, to } in solution.events.iter().flatten() {
            let state = states.get(path_index).filter(|_| object < scene.shapes.len());
            let is_there = state.map(|state| world.shape(state, object).centre).is_some_and(|at| {
                at.point.distance(to.point()).max(wrap_angle(at.yaw - to.yaw).abs()) <= 1e-6
            });
            if !is_there {
                return Err(format!("a replay of the controls puts object {object} elsewhere"));
            }
        }
    }
    Ok(())
}
