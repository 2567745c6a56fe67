//! `joule resolve`: a scenario with nothing left to look up, for programs that send it as a goal.

use std::path::PathBuf;

use serde_json::Value;

use super::{Error, Exit, print};
use crate::scenario::{self, Runner};

#[derive(Debug, clap::Args)]
pub struct Options {
    /// The scenario file
    file: PathBuf,
    /// Print every scenario of the file, one a line, and not only the first
    #[arg(long)]
    all: bool,
}

pub fn run(options: &Options) -> Result<Exit, Error> {
    let file = std::path::absolute(&options.file)?;
    let (count, mut runner) = (if options.all { usize::MAX } else { 1 }, Runner::default());
    for scenario in scenario::read(&file)?.iter().take(count) {
        let mut keys = runner.problem(scenario)?.keys;
        keys.name = Some(scenario.name.clone());
        for path in keys
            .map
            .iter_mut()
            .flat_map(|map| {
                let masks = [&mut map.keepout, &mut map.speed_limit];
                [&mut map.occupancy, &mut map.elevation, &mut map.friction].into_iter().chain(masks)
            })
            .chain([&mut keys.index])
            .flatten()
        {
            *path = crate::files::beside(&file, &path);
        }
        let mut value = serde_json::to_value(keys)?;
        drop_nulls(&mut value);
        print(value)?;
    }
    Ok(Exit::Done)
}

fn drop_nulls(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        Value::Object(fields) => {
            fields.retain(|_, field| !field.is_null());
            fields.values_mut().for_each(drop_nulls);
        }
        _ => {}
    }
}
