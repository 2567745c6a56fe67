//! Scenario files in, results out.
//!
//! [`keys`] is the file format. A file per task turns keys into that planner's request, and the
//! [`Runner`] loads each map once, calls the planner and times it.

mod agenda;
mod fleet;
mod jobs;
mod keys;
mod outcome;
mod outside;
mod pickup;
mod problem;
mod push;
mod runner;
mod tour;
mod values;

use std::path::{Path, PathBuf};

pub use keys::{Keys, Task};
pub use outcome::Outcome;
pub use problem::{Plan, Problem, Request};
pub use runner::Runner;

use crate::files::{FileError, Input, text, yaml};
use crate::limits;

#[derive(Debug, Clone)]
pub struct Scenario {
    /// Its own, else made from the file's.
    pub name: String,
    pub file: PathBuf,
    /// A mistake in one scenario does not keep the others of its file from being planned.
    pub keys: Result<Keys, String>,
    /// Where its file could be read in more than one way.
    pub warnings: Vec<String>,
}

pub fn read(path: &Path) -> Result<Vec<Scenario>, FileError> {
    let text::Decoded { text, guessed_line } =
        text::decode(Input::open(path, limits::YAML_FILE_BYTES)?.into_bytes()?);
    let documents =
        yaml::documents::<Keys>(&text).map_err(|message| FileError::new(path, message))?;
    if documents.is_empty() {
        return Err(FileError::new(
            path,
            "holds no scenario; `joule example pickup` writes one to start from",
        ));
    }
    let guess = guessed_line.map(|line| {
        format!("line {line}: is not UTF-8, and was read as Windows-1252; save the file as UTF-8")
    });
    let warnings: Vec<String> = (guess.into_iter().chain(yaml::doubtful_comma(&text)))
        .map(|doubt| format!("{}: {doubt}", path.display()))
        .collect();
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let alone = documents.len() == 1;
    let scenarios = documents.into_iter().enumerate().map(|(i, document)| Scenario {
        name: document
            .name
            .unwrap_or_else(|| if alone { stem.to_string() } else { format!("{stem}_{i}") }),
        file: path.to_owned(),
        keys: document.content,
        warnings: warnings.clone(),
    });
    Ok(scenarios.collect())
}
