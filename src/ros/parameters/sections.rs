//! The sections of parameter files that address a node, but that r2r passes over.
//!
//! r2r knows only `/**` and a node's exact names. rclcpp also takes nested namespaces, a name
//! without its leading slash, and the wildcards `*` for one word and `**` for any number. rcl has
//! checked the files by now, but r2r does not hand on what it read, so they are read again.
//!
//! Unlike in rclcpp, a node's bare name also matches in any namespace. Where sections disagree the
//! later wins, and one that is given again counts where it first stood.

use std::fmt;
use std::path::Path;

use r2r::ParameterValue as Value;
use r2r::indexmap::IndexMap;
use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use crate::{files, limits};

const EVERY_NODE: &str = "/**";

type Values = IndexMap<String, Value>;

/// As in rcl, sections of one name are merged where that name first stands. The later wins.
#[derive(Default)]
pub struct Sections(IndexMap<String, Values>);

impl Sections {
    pub fn of_arguments(arguments: &[String]) -> Result<Self, String> {
        let mut sections = Self::default();
        for pair in arguments.windows(2) {
            let (path, rule) = (Path::new(&pair[1]), pair[1].split_once(":="));
            match (pair[0].as_str(), rule) {
                // A pipe has been emptied by rcl, and reading it again could block.
                ("--params-file", _) if path.is_file() => {
                    let text = files::read_text(path, limits::YAML_FILE_BYTES);
                    let added = sections.add_file(&text.map_err(|error| error.to_string())?);
                    added.map_err(|error| format!("{}: {error}", path.display()))?;
                }
                // r2r has the value; only its place in the order is needed.
                ("-p" | "--param", Some((name, _))) => {
                    let (node, name) = name.split_once(':').unwrap_or((EVERY_NODE, name));
                    sections.0.entry(node.into()).or_default().insert(name.into(), Value::NotSet);
                }
                _ => {}
            }
        }
        Ok(sections)
    }

    /// The values that go over those which r2r has found for a node.
    pub fn passed_over(self, full_name: &str) -> Values {
        let (node, mut found) = (words(full_name), Values::new());
        for (section, values) in self.0 {
            let section = section.as_str();
            if [EVERY_NODE, "**", full_name].contains(&section) || node.last() == Some(&section) {
                found.retain(|name, _| !values.contains_key(name));
            } else if addresses(&words(section), &node) {
                found.extend(values);
            }
        }
        found
    }

    fn add_file(&mut self, text: &str) -> Result<(), serde_norway::Error> {
        for document in serde_norway::Deserializer::from_str(text) {
            self.add("", Yaml::deserialize(document)?);
        }
        Ok(())
    }

    fn add(&mut self, section: &str, yaml: Yaml) {
        let Yaml::Mapping(entries) = yaml else { return };
        for (key, below) in entries {
            if key == "ros__parameters" {
                flatten("", below, self.0.entry(section.into()).or_default());
            } else {
                self.add(&joined(section, '/', &key), below);
            }
        }
    }
}

fn flatten(name: &str, yaml: Yaml, values: &mut Values) {
    match yaml {
        Yaml::Value(value) => drop(values.insert(name.into(), value)),
        Yaml::Mapping(entries) => {
            for (key, below) in entries {
                flatten(&joined(name, '.', &key), below, values);
            }
        }
    }
}

fn joined(above: &str, separator: char, key: &str) -> String {
    match above {
        "" => key.into(),
        _ => format!("{}{separator}{key}", above.trim_end_matches(separator)),
    }
}

fn words(name: &str) -> Vec<&str> {
    name.split('/').filter(|word| !word.is_empty()).collect()
}

fn addresses(section: &[&str], node: &[&str]) -> bool {
    match (section, node) {
        (["**", rest @ ..], _) => (0..=node.len()).any(|skip| addresses(rest, &node[skip..])),
        ([word, rest @ ..], [own, below @ ..]) => {
            (*word == "*" || word == own) && addresses(rest, below)
        }
        _ => section.is_empty() && node.is_empty(),
    }
}

/// Unlike serde's own value, this takes a key twice, as rcl does.
enum Yaml {
    Value(Value),
    Mapping(Vec<(String, Yaml)>),
}

impl<'de> Deserialize<'de> for Yaml {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(YamlVisitor)
    }
}

struct YamlVisitor;

macro_rules! scalars {
    ($($visit:ident($($given:ident: $type:ty)?) => $value:expr,)*) => {$(
        fn $visit<E: Error>(self $(, $given: $type)?) -> Result<Yaml, E> {
            Ok(Yaml::Value($value))
        }
    )*};
}

impl<'de> Visitor<'de> for YamlVisitor {
    type Value = Yaml;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("ROS parameters")
    }

    scalars! {
        visit_none() => Value::NotSet,
        visit_unit() => Value::NotSet,
        visit_bool(flag: bool) => Value::Bool(flag),
        visit_i64(number: i64) => Value::Integer(number),
        visit_u64(number: u64) => number.try_into().map_or(Value::Double(number as f64), Value::Integer),
        visit_i128(number: i128) => Value::Double(number as f64),
        visit_u128(number: u128) => Value::Double(number as f64),
        visit_f64(number: f64) => Value::Double(number),
        visit_str(text: &str) => Value::String(text.into()),
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Result<Yaml, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = sequence.next_element()? {
            if let Yaml::Value(value) = item {
                items.push(value);
            }
        }
        Ok(Yaml::Value(array(&items)))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut mapping: A) -> Result<Yaml, A::Error> {
        let mut entries = Vec::new();
        while let Some(entry) = mapping.next_entry()? {
            entries.push(entry);
        }
        Ok(Yaml::Mapping(entries))
    }
}

/// rcl has seen to it that the items are of one type. Without any, there is no type.
fn array(items: &[Value]) -> Value {
    fn all<T>(items: &[Value]) -> Vec<T>
    where
        Value: TryInto<T>,
    {
        items.iter().filter_map(|item| item.clone().try_into().ok()).collect()
    }
    match items.first() {
        Some(Value::Bool(_)) => Value::BoolArray(all(items)),
        Some(Value::Integer(_)) => Value::IntegerArray(all(items)),
        Some(Value::Double(_)) => Value::DoubleArray(all(items)),
        Some(Value::String(_)) => Value::StringArray(all(items)),
        _ => Value::NotSet,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passed_over(text: &str) -> Vec<(String, Value)> {
        let mut sections = Sections::default();
        sections.add_file(text).unwrap();
        sections.passed_over("/a/b/n").into_iter().collect()
    }

    #[test]
    fn wildcards_stand_for_whole_words() {
        let matches = |section| addresses(&words(section), &words("/a/b/n"));
        let own = ["a/b/n", "/**/n", "/*/*/n", "/a/**", "/a/**/b/n", "/a/b/*", "/**/b/*"];
        assert_eq!(own.map(matches), [true; 7]);
        assert_eq!(["/*/n", "/*", "b/n", "/a/b", "/**/m", "/a/b/n/*"].map(matches), [false; 6]);
    }

    #[test]
    fn the_later_section_wins_and_a_repeated_one_keeps_its_place() {
        let found = passed_over(
            "/**: {ros__parameters: {x: 1}}
a: {b: {n: {ros__parameters: {x: 2, y: 2, robot: {z: [0.5, 1.0]}}}}}
n: {ros__parameters: {y: 3}}
/**: {ros__parameters: {x: 4}}",
        );
        let list = Value::DoubleArray(vec![0.5, 1.0]);
        assert_eq!(found, [("x".into(), Value::Integer(2)), ("robot.z".into(), list)]);
        assert_eq!(passed_over("# nothing\n"), []);
    }
}
