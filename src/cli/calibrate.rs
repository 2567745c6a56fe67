//! `joule calibrate`: a profile fitted to recorded drives.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::logs::Logs;
use super::{Error, Exit, print};
use crate::calibrate::{Calibration, Log, Term, calibrate};
use crate::files::{self, FileError};
use crate::report;
use crate::robot::{Profile, Robot};

const DEFAULT_ROBOT: &str = "husky_a300";

#[derive(Debug, clap::Args)]
#[command(after_help = "Exit status: 0 fitted, 2 bad input or too little of it.")]
pub struct Options {
    #[command(flatten)]
    logs: Logs,
    /// The profile with the mass and all else that is not fitted: a name or a file [default: husky_a300]
    #[arg(long, value_name = "PROFILE")]
    robot: Option<String>,
    /// Write the whole profile, with the fitted figures
    #[arg(long, value_name = "FITTED.yaml")]
    output: Option<PathBuf>,
    /// Write one self-contained web page that plots predicted against measured
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Print one line of JSON, and nothing else
    #[arg(long)]
    json: bool,
}

pub fn run(options: &Options) -> Result<Exit, Error> {
    let (given, robot) = options.logs.profile(options.robot.as_deref().unwrap_or(DEFAULT_ROBOT))?;
    for output in options.output.iter().chain(&options.report) {
        files::require_writable(output)?;
        require_no_log(output, &options.logs.files)?;
    }
    let read = |file: &PathBuf| measured_log(file, &options.logs, &robot);
    let logs = options.logs.files.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let mut calibration = calibrate(&logs, &robot)?;
    if options.robot.is_none() {
        let mass_kg = robot.mass_kg;
        let warning = format!("no --robot is given, so it is a {DEFAULT_ROBOT} of {mass_kg} kg");
        calibration.warnings.insert(0, warning);
    }
    let profile = calibration.profile(&given);
    profile.robot(Path::new("")).map_err(|why| {
        format!("the fit is not a possible robot ({why}); check mass_kg and the logs' units")
    })?;

    if let Some(path) = &options.output {
        files::write_atomically(path, profile_text(&calibration, &profile)?.as_bytes())?;
    }
    if let Some(path) = &options.report {
        files::write_atomically(path, report::calibration_page(&calibration, &robot).as_bytes())?;
    }
    if options.json {
        print(to_json(&calibration))?;
        return Ok(Exit::Done);
    }
    print(report::calibration_summary(&calibration, &robot))?;
    match &options.output {
        Some(path) => print(format_args!("Wrote {0}. Use it as `robot: {0}`.", path.display()))?,
        None => print("To save the profile, add --output FITTED.yaml.")?,
    }
    Ok(Exit::Done)
}

/// `--output *.csv`, with its own name forgotten, must not cost a log.
fn require_no_log(output: &Path, logs: &[PathBuf]) -> Result<(), FileError> {
    let Ok(existing) = output.canonicalize() else { return Ok(()) };
    let is_read = logs.iter().any(|log| log.canonicalize().is_ok_and(|log| log == existing));
    let looks_like_one =
        ["csv", "mcap", "db3", "zstd"].contains(&files::extension(output).as_str());
    if is_read || looks_like_one || output.ends_with("metadata.yaml") {
        return Err(FileError::new(output, "is a log, so it is not overwritten"));
    }
    Ok(())
}

fn measured_log(file: &Path, logs: &Logs, robot: &Robot) -> Result<Log, FileError> {
    let log = Log::read(file, &logs.topics(), robot)?;
    if log.measured_j.is_some() {
        return Ok(log);
    }
    let needed = "measures no energy: it needs power_w, voltage_v with current_a, or percentage, \
                  which a bag has in a sensor_msgs/msg/BatteryState";
    let reasons = [needed].into_iter().chain(log.warnings.iter().map(String::as_str));
    Err(FileError::new(file, Vec::from_iter(reasons).join("; ")))
}

fn to_json(calibration: &Calibration) -> Value {
    let Calibration { robot, kept, held_out, warnings, .. } = calibration;
    let figures = Term::ALL.map(|term| (term.key(), term.of(robot)));
    let mut object = Value::from_iter(figures);
    object["energy_margin"] = robot.energy_margin.into();
    object["kept"] = Value::from_iter(kept.iter().map(|term| (term.key(), term.advice())));
    object["median_error"] = json!(calibration.error(0.5));
    object["p90_error"] = json!(calibration.error(0.9));
    object["held_out"] = json!(held_out);
    object["warnings"] = json!(warnings);
    object
}

/// Every key is written out, so that the file needs no other.
fn profile_text(calibration: &Calibration, profile: &Profile) -> Result<String, Error> {
    let keys = serde_json::to_value(profile)?;
    let mut text = String::from("# Fitted by `joule calibrate`.\n");
    for term in Term::ALL {
        text += &format!("{}: {}", term.key(), term.of(&calibration.robot));
        if calibration.kept.contains(&term) {
            text += &format!("  # kept, not fitted; to find it, {}", term.advice());
        }
        text += "\n";
    }
    text += &format!("energy_margin: {}\n", calibration.robot.energy_margin);
    if let Some(time_s) = profile.stop_time_s {
        text +=
            &format!("stop_time_s: {time_s}  # not fitted; path_follower's unless it was given\n");
    }
    text += "\n# As given.\n";
    for (key, value) in keys.as_object().into_iter().flatten() {
        let is_written = ["energy_margin", "stop_time_s"].contains(&key.as_str())
            || Term::ALL.iter().any(|term| term.key() == key);
        if !is_written && !value.is_null() {
            // JSON is YAML too, and keeps a footprint on one line.
            let value = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            text += &format!("{key}: {}\n", value.replace(',', ", "));
        }
    }
    Ok(text)
}
