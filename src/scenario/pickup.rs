//! The keys of `task: pickup`.

use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Keys;
use super::values::{Place, points};
use crate::files;
use crate::pickup::{Algorithm, Kind, Request};
use crate::plan::Failure;

/// One kind of object, and the places where one can be had.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a mapping with `mass_kg` and `at`")]
pub struct KindKeys {
    pub mass_kg: f64,
    pub at: Vec<Place>,
}

pub fn request(keys: &Keys, file: &Path) -> Result<Request, Failure> {
    let kind = |kind: &KindKeys| Kind { mass_kg: kind.mass_kg, at: points(Some(&kind.at)) };
    Ok(Request {
        battery: None,
        start: keys.required("start", keys.start)?,
        goal: keys.required("goal", keys.goal)?,
        goal_tolerance_m: keys.goal_tolerance_m.unwrap_or(0.0),
        payload_kg: keys.payload_kg.unwrap_or(0.0),
        collect: keys.collect.iter().flatten().map(kind).collect(),
        soc: Some(keys.soc.unwrap_or(1.0)),
        algorithm: Algorithm::named(keys.algorithm())?,
        index: keys.index.as_ref().map(|named| files::beside(file, named)),
        smooth: keys.smooth.unwrap_or(false),
    })
}
