//! The keys of `task: tour`.

use super::Keys;
use crate::plan::Failure;
use crate::robot::Robot;
use crate::tour::{Algorithm, Request};

pub fn request(keys: &Keys, robot: &Robot) -> Result<Request, Failure> {
    Ok(Request {
        robot: robot.clone(),
        payload_kg: keys.payload_kg.unwrap_or(0.0),
        soc: Some(keys.soc.unwrap_or(1.0)),
        start: keys.required("start", keys.start)?,
        goals: keys.goals.iter().flatten().map(|place| place.0).collect(),
        chargers: keys.chargers.iter().flatten().map(|place| place.0).collect(),
        return_to_start: keys.return_to_start.unwrap_or(false),
        goal_tolerance_m: keys.goal_tolerance_m,
        algorithm: Algorithm::named(keys.algorithm())?,
        seed: keys.seed.unwrap_or(0),
    })
}
