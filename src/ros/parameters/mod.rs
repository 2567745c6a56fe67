//! Parameters: read and checked at the start, and again whenever a [`Live`] one is set.

mod live;
mod robot;
mod sections;
mod services;

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::Duration;

pub use live::Live;
use r2r::ParameterValue as Value;
use r2r::indexmap::IndexMap;
use serde::de::DeserializeOwned;

use self::sections::Sections;
use super::node::SetupError;
use super::wiring::{Wiring, require_relative_name};
use crate::files::text::nearest;

/// YAML 1.1, and so rcl, has these for false and true as well.
const OLD_BOOLEANS: [[&str; 3]; 2] = [["n", "no", "off"], ["y", "yes", "on"]];

#[derive(Default)]
pub struct Parameters {
    /// From the command line, parameter files and the services.
    given: IndexMap<String, Value>,
    /// Every parameter that the node has asked for, with the value in force.
    known: IndexMap<String, Value>,
    /// Those that were read outside [`Self::live`].
    read_once: HashSet<String>,
    readers: Vec<live::Reader>,
    /// Settled when the robot is first read.
    base: Option<robot::Base>,
    robot_warning: Option<String>,
}

impl Parameters {
    pub fn given_to(node: &r2r::Node) -> Result<Self, SetupError> {
        let given = node
            .params
            .lock()
            .map(|mut all| all.drain(..).map(|(name, given)| (name, given.value)).collect());
        let mut parameters = Self { given: given.unwrap_or_default(), ..Self::default() };
        let sections = Sections::of_arguments(&Vec::from_iter(std::env::args()))?;
        parameters.given.extend(sections.passed_over(&node.fully_qualified_name()?));
        // `ros2 launch` only warns of a file that is not there, so the launch files name it here too.
        let file = parameters.text("params_file", "")?;
        if !file.is_empty() && !Path::new(&file).is_file() {
            return Err(format!("the params_file {file} does not exist, or is not a file").into());
        }
        Ok(parameters)
    }

    pub fn flag(&mut self, name: &str, default: bool) -> Result<bool, String> {
        let value = self.take(name, Value::Bool(default));
        let flag = match &value {
            &Value::Bool(flag) => Some(flag),
            Value::String(word) => {
                let has_word = |words: &[&str; 3]| words.contains(&word.to_lowercase().as_str());
                OLD_BOOLEANS.iter().position(has_word).map(|index| index == 1)
            }
            _ => None,
        };
        let flag = flag.ok_or_else(|| wrong(name, &value, "true or false"))?;
        self.known.insert(name.into(), Value::Bool(flag));
        Ok(flag)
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

    pub fn texts(&mut self, name: &str, default: &[&str]) -> Result<Vec<String>, String> {
        match self.take(name, Value::StringArray(default.iter().map(|&it| it.into()).collect())) {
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

    /// Drops the parameters that start with `prefix`, which a shared file gives to every node.
    pub fn ignore(&mut self, prefix: &str) {
        self.given.retain(|name, _| !name.starts_with(prefix));
    }

    /// Warns about parameters that nothing has read, and starts the parameter services.
    pub fn serve(self, wiring: &mut Wiring) -> Result<(), SetupError> {
        for name in self.given.keys().filter(|&name| !self.known.contains_key(name)) {
            let advice = self.advice_on(name);
            wiring.node.warn(&format!("ignoring the unknown parameter `{name}`{advice}"));
        }
        self.robot_warning.iter().for_each(|warning| wiring.node.warn(warning));
        services::serve(wiring, self)
    }

    fn advice_on(&self, unknown: &str) -> String {
        let meant = nearest(unknown, self.known.keys().map(String::as_str));
        meant.map(|meant| format!("; did you mean `{meant}`?")).unwrap_or_default()
    }

    fn take(&mut self, name: &str, default: Value) -> Value {
        self.read_once.insert(name.into());
        let value = self.given.get(name).cloned().unwrap_or(default);
        self.known.entry(name.into()).or_insert(value).clone()
    }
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
