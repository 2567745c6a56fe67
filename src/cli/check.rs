//! `joule check`.

use std::path::PathBuf;

use serde_json::Value;

use super::{Error, Exit, draw, numbered, print};
use crate::files::{self, FileError};
use crate::limits;
use crate::plan::Status;
use crate::report::Scene;
use crate::scenario::{self, Runner, Scenario};
use crate::site::Sites;

#[derive(Debug, clap::Args)]
#[command(after_help = "Exit status: 0 every plan is valid, 1 some plan is not, 2 bad input.")]
pub struct Options {
    /// The scenario file
    file: PathBuf,
    /// Results as `joule plan --json` prints them; matched to scenarios by name, else by order
    #[arg(value_name = "RESULT.json")]
    results: PathBuf,
    /// Draw each valid plan; later ones go to OUT-2.png and so on
    #[arg(long, value_name = "OUT.png")]
    image: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<Exit, Error> {
    let scenarios = scenario::read(&options.file)?;
    let in_results = |message: String| FileError::new(&options.results, message);
    let text = files::read_text(&options.results, limits::MAP_FILE_BYTES)?;
    let mut results = Vec::new();
    for value in serde_json::Deserializer::from_str(&text).into_iter() {
        match value.map_err(|error| in_results(format!("is not JSON: {error}")))? {
            Value::Array(several) => results.extend(several),
            one => results.push(one),
        }
    }
    if results.is_empty() {
        return Err(in_results("holds no result".into()).into());
    }

    let mut runner = Runner::default();
    let mut exit = Exit::Done;
    for (index, result) in results.into_iter().enumerate() {
        let scenario = scenario_of(&result, index, &scenarios).ok_or_else(|| {
            in_results(format!(
                "result {} has no scenario in {}",
                index + 1,
                options.file.display()
            ))
        })?;
        let name = scenario.name.replace(char::is_control, " ");
        if let Some(status) = failure_without_a_plan(&result) {
            print(format_args!("{name}: {}, so there is no plan to check", status.name()))?;
            continue;
        }
        let problem = runner.problem(scenario)?;
        match problem.check(result) {
            Ok(plan) => {
                print(format_args!("{name}: valid"))?;
                if let Some(path) = &options.image {
                    draw(
                        &Scene::of(&problem, Ok(&plan), &Sites::default()),
                        &numbered(path, index),
                    )?;
                }
            }
            Err(flaw) => {
                print(format_args!("{name}: INVALID: {}", flaw.0.replace(char::is_control, " ")))?;
                exit = Exit::NoPlan;
            }
        }
    }
    Ok(exit)
}

fn scenario_of<'a>(
    result: &Value,
    index: usize,
    scenarios: &'a [Scenario],
) -> Option<&'a Scenario> {
    let Some(name) = result.get("name").and_then(Value::as_str) else {
        return scenarios.get(index);
    };
    scenarios.get(index).into_iter().chain(scenarios).find(|scenario| scenario.name == name)
}

/// A fleet's `battery_low` still holds a plan for the robots that can go.
fn failure_without_a_plan(result: &Value) -> Option<Status> {
    let status: Status = serde_json::from_value(result.get("status")?.clone()).ok()?;
    (!status.is_success() && result.get("robots").is_none()).then_some(status)
}
