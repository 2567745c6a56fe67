//! The `robot.*` parameters: a profile, and keys that go over it.

use std::path::Path;

use r2r::ParameterValue as Value;
use serde_json::{Map, Value as Json};

use super::{Parameters, wrong};
use crate::files::text::nearest;
use crate::geometry::Point;
use crate::robot::{Footprint, Profile, Robot};
use crate::ros::node::SetupError;

const DEFAULT_PROFILE: &str = "husky_a300";

/// These say which vehicle it is, and that does not change under a running node.
pub(super) const READ_ONLY: [&str; 5] =
    ["robot.profile", "robot.drive", "robot.wheelbase_m", "robot.trailers", "robot.hitch_m"];

/// The profile that the keys go over. It is kept, so that setting a key neither reads a file nor
/// takes the default profile away.
#[derive(Clone)]
pub(super) struct Base {
    name: Option<String>,
    keys: Profile,
}

impl Parameters {
    /// The robot that `robot.profile` and the other `robot.<key>` parameters describe.
    pub fn robot(&mut self) -> Result<Robot, SetupError> {
        let given = self.robot_keys()?;
        let is_default = given.is_empty();
        let own: Profile = serde_json::from_value(given.into())?;
        let base = match self.base.take() {
            Some(base) => base,
            None => {
                let name =
                    if is_default { Some(DEFAULT_PROFILE.into()) } else { own.profile.clone() };
                let named = Profile { profile: name.clone(), ..Profile::default() };
                Base { name, keys: named.flattened(Path::new(""))? }
            }
        };
        let (name, flat) = (base.name.clone(), own.over(&base.keys));
        self.base = Some(base);
        let robot = flat.robot(Path::new(""))?;

        let is_shapeless = name.is_none() && own.radius_m.is_none() && own.footprint.is_none();
        self.robot_warning = is_shapeless.then(|| {
            let lack = if robot.battery.is_none() { " with no battery" } else { "" };
            format!(
                "there is no `robot.profile` or `robot.radius_m`, so the robot is a point{lack}; \
                 set a profile such as {DEFAULT_PROFILE}, or a radius of 0 if a point is meant"
            )
        });
        for (key, json) in keys_of(&Profile { profile: Some(name.unwrap_or_default()), ..flat })? {
            let value = match json {
                Json::String(text) => Value::String(text),
                corners @ Json::Array(_) => Value::String(corners.to_string()),
                number => number
                    .as_i64()
                    .map(Value::Integer)
                    .or(number.as_f64().map(Value::Double))
                    .unwrap_or(Value::NotSet),
            };
            self.read_once.insert(format!("robot.{key}"));
            self.known.insert(format!("robot.{key}"), value);
        }
        Ok(robot)
    }

    /// Whether the user has said what shape the robot has, which the default profile does not.
    pub fn gives_shape(&self, robot: &Robot) -> Result<bool, SetupError> {
        let given = self.robot_keys()?;
        let has = |key: &str| given.get(key).is_some_and(|it| !it.is_null());
        Ok(has("radius_m") || has("footprint") || (has("profile") && !robot.is_point()))
    }

    /// What is doubtful about the robot that was read last.
    pub fn robot_warning(&self) -> Option<String> {
        self.robot_warning.clone()
    }

    fn robot_keys(&self) -> Result<Map<String, Json>, SetupError> {
        let (keys, mut given) = (keys_of(&Profile::default())?, Map::new());
        for (name, value) in &self.given {
            let Some(key) = name.strip_prefix("robot.") else { continue };
            // Unlike other unknown parameters this is fatal: the plans would be for another robot.
            if !keys.contains_key(key) {
                let meant = nearest(key, keys.keys().map(String::as_str));
                let advice = meant.map(|meant| format!("; did you mean `robot.{meant}`?"));
                return Err(
                    format!("unknown parameter `{name}`{}", advice.unwrap_or_default()).into()
                );
            }
            let json = match value {
                _ if key == "footprint" => serde_json::to_value(footprint(name, value)?)?,
                Value::String(text) if text.is_empty() => Json::Null,
                _ if key == "charge_curve" => pairs(name, value)?,
                Value::String(text) => text.as_str().into(),
                &Value::Integer(number) => number.into(),
                &Value::Double(number) if number.is_finite() => number.into(),
                other => return Err(wrong(name, other, "a finite number or a name").into()),
            };
            given.insert(key.into(), json);
            // Checked key by key, since serde's errors do not name the key.
            serde_json::from_value::<Profile>(given.clone().into()).map_err(|error| {
                format!("parameter `{name}`: {error}")
                    .replace("f64", "a number")
                    .replace("usize", "a whole number")
            })?;
        }
        Ok(given)
    }
}

/// From Nav2's string, or from x and y in turn: a parameter cannot be a list of lists. As in Nav2,
/// an empty list is no footprint.
fn footprint(name: &str, value: &Value) -> Result<Option<Footprint>, String> {
    let of_numbers = |numbers: &[f64]| match numbers.as_chunks() {
        (corners, []) => Footprint::new(corners.iter().map(|&[x, y]| Point::new(x, y)).collect()),
        _ => Err(format!("{} numbers are not an x and a y for each corner", numbers.len())),
    };
    let outline = match value {
        Value::NotSet => return Ok(None),
        Value::String(text) if matches!(text.trim(), "" | "[]") => return Ok(None),
        Value::String(text) => text.parse(),
        Value::DoubleArray(numbers) => of_numbers(numbers),
        Value::IntegerArray(numbers) => {
            of_numbers(&Vec::from_iter(numbers.iter().map(|&n| n as f64)))
        }
        other => {
            return Err(wrong(name, other, "\"[[x, y], ...]\" in quotes, or [x, y, x, y, ...]"));
        }
    };
    outline.map(Some).map_err(|why| format!("parameter `{name}`: {why}"))
}

/// From a list of lists in a string, or from the numbers in turn.
fn pairs(name: &str, value: &Value) -> Result<Json, String> {
    let pairs = match value {
        Value::String(text) => serde_json::from_str(text).ok(),
        Value::DoubleArray(numbers) => Some(numbers.chunks(2).map(Json::from).collect()),
        _ => None,
    };
    pairs.ok_or_else(|| wrong(name, value, "\"[[0.8, 0.5], ...]\" in quotes, or [0.8, 0.5, ...]"))
}

fn keys_of(profile: &Profile) -> serde_json::Result<Map<String, Json>> {
    serde_json::from_value(serde_json::to_value(profile)?)
}
