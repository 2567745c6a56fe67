//! A site and requests for the tests of continuous pushing.

use std::sync::Arc;

use super::{Algorithm, Object, Plan, Request};
use crate::audit::Flaw;
use crate::geometry::{Point, Pose};
use crate::map::{Grid, Maps, Raster};
use crate::plan::{Failure, Status};
use crate::search::Budget;
use crate::site::Site;
use crate::testing::{floor, grid, robot};

/// Two rooms, 12 by 8 m in all, with a door of 1.8 m at (6, 4).
pub fn rooms_on(grid: Grid) -> Arc<Maps> {
    floor(Raster::from_fn(grid, |cell| {
        let Point { x, y } = grid.origin.to_local(grid.centre(cell));
        let is_wall = (x - 6.0).abs() < 0.1 && (y - 4.0).abs() > 0.9;
        if is_wall || (x - 6.0).abs() > 5.9 || (y - 4.0).abs() > 3.9 { 100 } else { 0 }
    }))
}

pub fn rooms() -> Arc<Maps> {
    rooms_on(grid(120, 80, 0.1))
}

pub fn crate_at(x: f64, y: f64, yaw: f64) -> Object {
    Object {
        centre: Pose::new(x, y, yaw).into(),
        size_m: Some(Point::new(0.8, 0.8)),
        mass_kg: 10.0,
    }
}

pub fn through(objects: &[Object]) -> Request {
    Request {
        robot: robot("{profile: husky_a300}"),
        payload_kg: 0.0,
        soc: Some(0.9),
        start: Pose::new(2.0, 4.0, 0.0).into(),
        goal: Pose::new(10.0, 6.0, 1.0).into(),
        objects: objects.to_vec(),
        max_pushes: None,
        push_steps: 1,
        cell_m: None,
        goal_tolerance_m: None,
        memory_limit_mb: 5.0,
        algorithm: Algorithm::Hybrid,
    }
}

pub fn planned(maps: &Arc<Maps>, request: &Request, budget: &Budget) -> Result<Plan, Failure> {
    super::plan(&Site::new(maps.clone(), request.robot.clone()), request, budget)
}

pub fn judged(maps: &Arc<Maps>, request: &Request, plan: &Plan) -> Result<(), Flaw> {
    super::check(maps, request, plan)
        .and_then(|()| super::replay(maps, request, plan).map_err(Flaw))
}

pub fn checked(maps: &Arc<Maps>, request: &Request) -> Result<Plan, Status> {
    let plan = planned(maps, request, &Budget::unlimited()).map_err(|failure| failure.status)?;
    judged(maps, request, &plan).unwrap();
    Ok(plan)
}
