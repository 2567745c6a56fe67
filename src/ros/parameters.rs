//! Parameters: read and checked once at the start, then shown read-only through the usual services.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use r2r::indexmap::IndexMap;
use r2r::{Parameter, ParameterValue as Value, RosParams};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value as Json};

use super::node::SetupError;
use super::wiring::{Wiring, require_relative_name};
use crate::files::text::nearest;
use crate::geometry::Point;
use crate::robot::{Footprint, Profile, Robot};

const DEFAULT_PROFILE: &str = "husky_a300";

pub struct Parameters {
    /// From the command line and parameter files, and not yet read.
    given: IndexMap<String, Value>,
    /// Every parameter that the node has asked for, with the value in force.
    known: IndexMap<String, Value>,
}

impl Parameters {
    pub fn given_to(node: &r2r::Node) -> Self {
        let given = node
            .params
            .lock()
            .map(|mut all| all.drain(..).map(|(name, given)| (name, given.value)).collect());
        Self { given: given.unwrap_or_default(), known: IndexMap::new() }
    }

    pub fn flag(&mut self, name: &str, default: bool) -> Result<bool, String> {
        match self.take(name, Value::Bool(default)) {
            Value::Bool(flag) => Ok(flag),
            other => Err(wrong(name, &other, "true or false")),
        }
    }

    pub fn text(&mut self, name: &str, default: &str) -> Result<String, String> {
        match self.take(name, Value::String(default.into())) {
            Value::String(text) => Ok(text),
            other => Err(wrong(name, &other, "a string")),
        }
    }

    pub fn frame(&mut self, name: &str, default: &str) -> Result<String, String> {
        match self.text(name, default)?.trim_start_matches('/') {
            "" => Err(format!("parameter `{name}` is empty; it must name a frame")),
            frame => Ok(frame.into()),
        }
    }

    /// A topic's name under a robot's namespace.
    pub fn topic(&mut self, name: &str, default: &str) -> Result<String, String> {
        let topic = self.text(name, default)?;
        require_relative_name(&topic)
            .map_err(|why| format!("parameter `{name}` is not a relative topic: {why}"))?;
        Ok(topic)
    }

    pub fn texts(&mut self, name: &str) -> Result<Vec<String>, String> {
        match self.take(name, Value::StringArray(Vec::new())) {
            Value::StringArray(texts) => Ok(texts),
            // An empty array in YAML has no type.
            Value::NotSet => Ok(Vec::new()),
            other => Err(wrong(name, &other, "an array of strings")),
        }
    }

    /// One of an enum's names, or `None` for the empty string.
    pub fn choice<T: DeserializeOwned>(
        &mut self,
        name: &str,
        default: &str,
    ) -> Result<Option<T>, String> {
        let word = Some(self.text(name, default)?).filter(|word| !word.is_empty());
        serde_json::from_value(word.into())
            .map_err(|error| format!("parameter `{name}`: {error}").replace("variant", "value"))
    }

    pub fn number(
        &mut self,
        name: &str,
        default: f64,
        range: RangeInclusive<f64>,
    ) -> Result<f64, String> {
        let value = self.take(name, Value::Double(default));
        let number = as_number(&value).filter(|number| range.contains(number));
        let number = number.ok_or_else(|| {
            wrong(name, &value, &format!("a number from {} to {}", range.start(), range.end()))
        })?;
        self.known.insert(name.into(), Value::Double(number));
        Ok(number)
    }

    pub fn seconds(
        &mut self,
        name: &str,
        default_s: f64,
        least_s: f64,
    ) -> Result<Duration, String> {
        self.number(name, default_s, least_s..=1e9).map(Duration::from_secs_f64)
    }

    pub fn count(
        &mut self,
        name: &str,
        default: usize,
        range: RangeInclusive<usize>,
    ) -> Result<usize, String> {
        match self.take(name, Value::Integer(default as i64)) {
            Value::Integer(count)
                if usize::try_from(count).is_ok_and(|count| range.contains(&count)) =>
            {
                Ok(count as usize)
            }
            other => Err(wrong(
                name,
                &other,
                &format!("a whole number from {} to {}", range.start(), range.end()),
            )),
        }
    }

    pub fn numbers(&mut self, name: &str, default: &[f64]) -> Result<Vec<f64>, String> {
        match self.take(name, Value::DoubleArray(default.into())) {
            Value::DoubleArray(numbers) if numbers.iter().all(|number| number.is_finite()) => {
                Ok(numbers)
            }
            Value::IntegerArray(numbers) => {
                Ok(numbers.into_iter().map(|number| number as f64).collect())
            }
            // An empty array in YAML has no type.
            Value::NotSet => Ok(default.into()),
            other => Err(wrong(name, &other, "an array of finite numbers")),
        }
    }

    /// The robot that `robot.profile` and the other `robot.<key>` parameters describe.
    pub fn robot(&mut self) -> Result<Robot, SetupError> {
        let mut given = Map::new();
        let keys = keys_of(&Profile::default())?;
        for key in keys.keys() {
            let name = format!("robot.{key}");
            let Some(value) = self.given.shift_remove(&name) else { continue };
            let json = match &value {
                _ if key == "footprint" => serde_json::to_value(footprint(&name, &value)?)?,
                Value::String(text) if text.is_empty() => Json::Null,
                Value::String(text) => text.as_str().into(),
                &Value::Integer(number) => number.into(),
                &Value::Double(number) if number.is_finite() => number.into(),
                other => return Err(wrong(&name, other, "a finite number or a name").into()),
            };
            given.insert(key.clone(), json);
            // Checked key by key, since serde's errors do not name the key.
            serde_json::from_value::<Profile>(given.clone().into()).map_err(|error| {
                format!("parameter `{name}`: {error}")
                    .replace("f64", "a number")
                    .replace("usize", "a whole number")
            })?;
        }
        // Unlike other unknown parameters this is fatal: the plans would be for another robot.
        if let Some(key) = self.given.keys().find_map(|name| name.strip_prefix("robot.")) {
            let meant = nearest(key, keys.keys().map(String::as_str));
            let advice =
                meant.map(|meant| format!("; did you mean `robot.{meant}`?")).unwrap_or_default();
            return Err(format!("unknown parameter `robot.{key}`{advice}").into());
        }
        let profile = if given.is_empty() {
            Profile::named(DEFAULT_PROFILE)
        } else {
            serde_json::from_value(given.into())?
        };

        let flat = profile.flattened(Path::new(""))?;
        let robot = flat.robot(Path::new(""))?;
        for (key, json) in
            keys_of(&Profile { profile: Some(profile.profile.unwrap_or_default()), ..flat })?
        {
            let value = match json {
                Json::String(text) => Value::String(text),
                corners @ Json::Array(_) => Value::String(corners.to_string()),
                number => number
                    .as_i64()
                    .map(Value::Integer)
                    .or(number.as_f64().map(Value::Double))
                    .unwrap_or(Value::NotSet),
            };
            self.known.insert(format!("robot.{key}"), value);
        }
        Ok(robot)
    }

    /// Drops the parameters that start with `prefix`, which a shared file gives to every node.
    pub fn ignore(&mut self, prefix: &str) {
        self.given.retain(|name, _| !name.starts_with(prefix));
    }

    /// Warns about parameters that nothing has read, and starts the parameter services.
    pub fn serve(self, wiring: &mut Wiring) -> Result<(), SetupError> {
        for name in self.given.keys() {
            let meant = nearest(name, self.known.keys().map(String::as_str));
            let advice =
                meant.map(|meant| format!("; did you mean `{meant}`?")).unwrap_or_default();
            wiring.node.warn(&format!("ignoring the unknown parameter `{name}`{advice}"));
        }
        let (services, _changes) = wiring
            .raw
            .make_derived_parameter_handler(Arc::new(Mutex::new(ReadOnly(self.known))))?;
        tokio::spawn(services);
        Ok(())
    }

    fn take(&mut self, name: &str, default: Value) -> Value {
        let value = self.given.shift_remove(name).unwrap_or(default);
        self.known.entry(name.into()).or_insert(value).clone()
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

fn keys_of(profile: &Profile) -> serde_json::Result<Map<String, Json>> {
    serde_json::from_value(serde_json::to_value(profile)?)
}

fn as_number(value: &Value) -> Option<f64> {
    match *value {
        Value::Double(number) => Some(number),
        Value::Integer(number) => Some(number as f64),
        _ => None,
    }
}

fn wrong(name: &str, value: &Value, wanted: &str) -> String {
    let found = match value {
        Value::String(text) => format!("the string {text:?}"),
        Value::Double(number) => format!("{number:?}"),
        Value::Integer(number) => number.to_string(),
        other => format!("of type {}", other.type_name()),
    };
    format!("parameter `{name}` is {found}; it must be {wanted}")
}

/// Refuses every change, since none would have an effect.
struct ReadOnly(IndexMap<String, Value>);

impl RosParams for ReadOnly {
    fn register_parameters(
        &mut self,
        _: &str,
        _: Option<Parameter>,
        listed: &mut IndexMap<String, Parameter>,
    ) -> r2r::Result<()> {
        let described = |value: &Value| Parameter {
            value: value.clone(),
            description: "Read once, at the start.",
        };
        let set = self.0.iter().filter(|(_, value)| **value != Value::NotSet);
        listed.extend(set.map(|(name, value)| (name.clone(), described(value))));
        Ok(())
    }

    fn get_parameter(&mut self, name: &str) -> r2r::Result<Value> {
        self.0
            .get(name)
            .cloned()
            .ok_or_else(|| r2r::Error::InvalidParameterName { name: name.into() })
    }

    fn set_parameter(&mut self, name: &str, value: &Value) -> r2r::Result<()> {
        self.check_parameter(name, value)
    }

    fn check_parameter(&self, name: &str, value: &Value) -> r2r::Result<()> {
        match self.0.get(name) {
            None => Err(r2r::Error::InvalidParameterName { name: name.into() }),
            Some(current) if current == value => Ok(()),
            Some(_) => {
                let msg = "it is read-only; restart the node to change it".into();
                Err(r2r::Error::ParameterValueConv { name: name.into(), msg })
            }
        }
    }
}
