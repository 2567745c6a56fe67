//! The `joule` command: a file per subcommand.

mod calibrate;
mod check;
mod example;
mod export;
mod index;
mod info;
mod logs;
mod plan;
mod predict;
mod progress;
mod resolve;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::files::{self, FileError};
use crate::report::{self, Scene};

/// Energy-aware planners for ground robots.
#[derive(Debug, Parser)]
#[command(
    name = "joule",
    version,
    after_help = "Exit status: 0 all planned, 1 some scenario has no plan, 2 bad input."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Plan every scenario in the given files
    Plan(plan::Options),
    /// Validate plans from any source against their scenarios
    Check(check::Options),
    /// Fit a robot's energy figures to recorded drives
    Calibrate(calibrate::Options),
    /// Predict the energy of recorded drives, and compare it with the measured
    Predict(predict::Options),
    /// Describe a map: size, cell size, units, heights or occupancy
    Info(info::Options),
    /// Build the tables of the pickup algorithm `pcpd` for a scenario's map and robot
    Index(index::Options),
    /// Write a ready scenario with its maps
    Example(example::Options),
    /// Write a file's first scenario as a Gazebo world, with a ros_gz bridge configuration
    Export(export::Options),
    /// Print a file's first scenario as JSON, with paths, profiles and coordinates resolved
    Resolve(resolve::Options),
    /// Print a JSON Schema of the scenario format, for editors
    Schema,
}

/// The exit status; of several, the worst counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Done,
    NoPlan,
    BadInput,
}

type Error = Box<dyn std::error::Error>;

pub fn main() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::Plan(options) => plan::run(&options),
        Command::Check(options) => check::run(&options),
        Command::Calibrate(options) => calibrate::run(&options),
        Command::Predict(options) => predict::run(&options),
        Command::Info(options) => info::run(&options),
        Command::Index(options) => index::run(&options),
        Command::Example(options) => example::run(&options),
        Command::Export(options) => export::run(&options),
        Command::Resolve(options) => resolve::run(&options),
        Command::Schema => {
            print(format!("{:#}", schemars::schema_for!(crate::scenario::Keys).as_value()))
                .map(|()| Exit::Done)
        }
    };
    ExitCode::from(match result {
        Ok(exit) => exit as u8,
        // The reader has seen enough, as `head` does.
        Err(error)
            if error
                .downcast_ref()
                .is_some_and(|e: &std::io::Error| e.kind() == std::io::ErrorKind::BrokenPipe) =>
        {
            141
        }
        Err(error) => {
            complain(error);
            Exit::BadInput as u8
        }
    })
}

/// Unlike `println!`, this does not panic when the output is closed.
fn print(line: impl std::fmt::Display) -> Result<(), Error> {
    let line = format!("{line}\n");
    Ok(std::io::stdout().write_all(line.as_bytes())?)
}

fn complain(error: impl std::fmt::Display) {
    let text = error.to_string().replace(char::is_control, " ");
    // If even this fails there is nowhere left to say so.
    let _ = writeln!(std::io::stderr(), "error: {text}");
}

/// The first scenario's output goes to `OUT.png`, the second's to `OUT-2.png`, and so on.
fn numbered(path: &Path, index: usize) -> PathBuf {
    if index == 0 {
        return path.to_owned();
    }
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{}", index + 1));
    name.extend(path.extension().into_iter().flat_map(|extension| [".".as_ref(), extension]));
    path.with_file_name(name)
}

fn draw(scene: &Scene, path: &Path) -> Result<(), FileError> {
    let bytes = report::png(scene).map_err(|message| FileError::new(path, message))?;
    files::write_atomically(path, &bytes)
}
