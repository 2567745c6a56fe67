//! The keys of `task: push`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Keys;
use super::values::{Place, PlaceOr, Placed};
use crate::geometry::Point;
use crate::plan::Failure;
use crate::push::{Algorithm, DEFAULT_MEMORY_LIMIT_MB, Object, Request};
use crate::robot::Robot;

/// A rectangle that the robot may push.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ObjectKeys {
    /// Its centre.
    pub at: Place,
    /// Along its own x and y; one planning cell if omitted.
    pub size_m: Option<[f64; 2]>,
    /// Added to the robot's during a push; 0 if omitted.
    pub mass_kg: Option<f64>,
}

impl Placed for ObjectKeys {
    const NAME: &str = "Object";
    const KEYS: &str = "`at`, `size_m` and `mass_kg`";

    fn at(at: Place) -> Self {
        Self { at, size_m: None, mass_kg: None }
    }

    fn alone(&self) -> Option<Place> {
        None
    }
}

pub fn request(keys: &Keys, robot: &Robot) -> Result<Request, Failure> {
    let object = |PlaceOr(keys): &PlaceOr<ObjectKeys>| Object {
        centre: keys.at.0,
        size_m: keys.size_m.map(|[x, y]| Point::new(x, y)),
        mass_kg: keys.mass_kg.unwrap_or(0.0),
    };
    Ok(Request {
        robot: robot.clone(),
        payload_kg: keys.payload_kg.unwrap_or(0.0),
        soc: Some(keys.soc.unwrap_or(1.0)),
        start: keys.required("start", keys.start)?,
        goal: keys.required("goal", keys.goal)?,
        objects: keys.objects.iter().flatten().map(object).collect(),
        max_pushes: keys.max_pushes,
        push_steps: keys.push_steps.unwrap_or(1),
        cell_m: keys.map.as_ref().and_then(|map| map.cell_m),
        goal_tolerance_m: keys.goal_tolerance_m,
        memory_limit_mb: keys.memory_limit_mb.unwrap_or(DEFAULT_MEMORY_LIMIT_MB),
        algorithm: Algorithm::named(keys.algorithm())?,
    })
}
