//! What came of one scenario, and its line of JSON.

use std::time::Duration;

use serde_json::{Value, json};

use super::{Plan, Problem};
use crate::geometry::{Point, wrap_angle};
use crate::plan::{Failure, Status};
use crate::{fleet, jobs};

#[derive(Debug)]
pub struct Outcome {
    pub name: String,
    /// Absent if the scenario or its files could not be read.
    pub problem: Option<Problem>,
    pub result: Result<Plan, Failure>,
    pub planning_time: Duration,
    /// Work done once per map, which later scenarios on the same map do not repeat.
    pub preparation_time: Duration,
}

impl Outcome {
    pub fn refused(name: String, failure: Failure) -> Self {
        let (planning_time, preparation_time) = (Duration::ZERO, Duration::ZERO);
        Self { name, problem: None, result: Err(failure), planning_time, preparation_time }
    }

    pub fn status(&self) -> Status {
        self.result.as_ref().map_or_else(|failure| failure.status, Plan::status)
    }

    pub fn warnings(&self) -> Vec<&String> {
        let of_maps = self.problem.iter().flat_map(|problem| &problem.world.warnings);
        of_maps.chain(self.result.iter().flat_map(Plan::warnings)).collect()
    }

    pub fn to_json(&self) -> Value {
        self.json_with(match &self.result {
            Ok(plan) => json!(plan),
            Err(failure) => json!(failure),
        })
    }

    /// The text of [`Self::to_json`]. A fleet is written a robot at a time, since a tree of values
    /// takes many times the room of its text.
    pub fn to_line(&self) -> String {
        let (fields, robots) = match &self.result {
            Ok(Plan::Fleet(plan)) => {
                let (message, warnings) = (plan.message.clone(), plan.warnings.clone());
                (
                    json!(fleet::Plan { message, warnings, robots: Vec::new(), ..*plan }),
                    &plan.robots,
                )
            }
            Ok(Plan::Jobs(plan)) => {
                let (message, warnings, jobs) =
                    (plan.message.clone(), plan.warnings.clone(), plan.jobs.clone());
                (
                    json!(jobs::Plan { message, warnings, jobs, robots: Vec::new(), ..*plan }),
                    &plan.robots,
                )
            }
            _ => return self.to_json().to_string(),
        };
        let mut rest = self.json_with(fields);
        if let Some(fields) = rest.as_object_mut() {
            fields.shift_remove("robots");
        }
        let mut line = rest.to_string();
        line.pop();
        line += r#","robots":["#;
        for (i, robot) in robots.iter().enumerate() {
            line += if i == 0 { "" } else { "," };
            line += &self.in_result_frame(json!(robot)).to_string();
        }
        line + "]}"
    }

    fn json_with(&self, fields: Value) -> Value {
        let mut line = json!({
            "name": self.name,
            "status": self.status(),
            "planning_time_s": self.planning_time.as_secs_f64(),
            "preparation_time_s": self.preparation_time.as_secs_f64(),
            "warnings": self.warnings(),
        });
        if let (Value::Object(line), Value::Object(fields)) = (&mut line, fields) {
            for (key, value) in fields {
                line.entry(key).or_insert(value);
            }
        }
        self.in_result_frame(line)
    }

    fn in_result_frame(&self, mut value: Value) -> Value {
        if let Some(raster) = self.problem.as_ref().and_then(Problem::result_frame) {
            move_poses(&mut value, &|point| raster.to_raster(point), -raster.yaw());
        }
        value
    }
}

/// Takes every object that has an `x` and a `y` into other coordinates.
pub fn move_poses(value: &mut Value, convert: &dyn Fn(Point) -> Point, turn: f64) {
    let number = |value: &Value, key: &str| value.get(key)?.as_f64();
    if let (Some(x), Some(y)) = (number(value, "x"), number(value, "y")) {
        let point = convert(Point::new(x, y));
        (value["x"], value["y"]) = (point.x.into(), point.y.into());
        if let Some(yaw) = number(value, "yaw") {
            value["yaw"] = wrap_angle(yaw + turn).into();
        }
    }
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| move_poses(item, convert, turn)),
        Value::Object(fields) => {
            fields.values_mut().for_each(|item| move_poses(item, convert, turn))
        }
        _ => {}
    }
}
