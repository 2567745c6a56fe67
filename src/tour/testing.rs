//! What the tours' unit tests share.

use std::sync::Arc;

use super::{Plan, Request, check, plan};
use crate::geometry::{Pose, Position};
use crate::map::Maps;
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::Site;
use crate::testing::robot;

pub fn site(maps: &Arc<Maps>, request: &Request) -> Arc<Site> {
    Site::new(maps.clone(), request.robot.clone())
}

/// A metre takes 98.1 J, so a watt-hour lasts for 36.7 m.
pub fn request(body: &str, keys: &str, start: Position, goals: &[Position]) -> Request {
    let robot = robot(&format!("{{mass_kg: 100, rolling_friction: 0.1, {body}, {keys}}}"));
    Request { seed: 1, ..Request::new(robot, start, goals.to_vec()) }
}

pub fn facing(x: f64, y: f64, yaw: f64) -> Position {
    Pose::new(x, y, yaw).into()
}

/// A plan that has passed the checker.
pub fn checked(maps: &Arc<Maps>, request: &Request) -> Result<Plan, Failure> {
    // Each search ends by itself, long before this.
    let tour = plan(&site(maps, request), request, &Budget::unlimited().with_time_limit(300.0)?)?;
    check(maps, request, &tour).unwrap_or_else(|flaw| panic!("{flaw}: {request:?}"));
    Ok(tour)
}
