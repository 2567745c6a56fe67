//! `joule predict`: the energy of recorded drives, by a profile.

use serde_json::json;

use super::logs::Logs;
use super::{Error, Exit, complain, print};
use crate::calibrate::Log;
use crate::report;

#[derive(Debug, clap::Args)]
#[command(after_help = "Exit status: 0 done, 2 bad input. The other logs are still predicted.")]
pub struct Options {
    #[command(flatten)]
    logs: Logs,
    /// A built-in profile's name, or a profile file
    #[arg(long, value_name = "PROFILE")]
    robot: String,
    /// Print one line of JSON per log, and nothing else
    #[arg(long)]
    json: bool,
}

pub fn run(options: &Options) -> Result<Exit, Error> {
    let (_, robot) = options.logs.profile(&options.robot)?;
    let mut exit = Exit::Done;
    for file in &options.logs.files {
        match Log::read(file, &options.logs.topics(), &robot) {
            Ok(log) if options.json => {
                let energy_j = log.energy_j(&robot);
                let mut line = json!({
                    "log": log.name,
                    "energy_j": energy_j,
                    "margin_j": robot.margin_j(energy_j),
                    "length_m": log.length_m(),
                    "duration_s": log.duration_s(),
                    "warnings": log.warnings,
                });
                if let Some(measured_j) = log.measured_j {
                    line["measured_j"] = measured_j.into();
                }
                print(line)?;
            }
            Ok(log) => print(report::prediction_summary(&log, &robot))?,
            Err(error) => {
                if options.json {
                    print(json!({"log": file.display().to_string(), "error": error.to_string()}))?;
                }
                complain(error);
                exit = Exit::BadInput;
            }
        }
    }
    Ok(exit)
}
