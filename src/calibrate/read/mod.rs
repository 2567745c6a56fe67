//! Logs as files hold them. A file's first bytes say what it is, whatever its name.

mod bag;
mod table;

use std::path::Path;

pub use bag::Topics;

use super::signals::Signals;
use crate::files::{self, FileError, Input};
use crate::limits;

pub fn signals(path: &Path, topics: &Topics) -> Result<Signals, FileError> {
    if path.is_dir() {
        return bag::read_folder(path, topics);
    }
    if path.ends_with(bag::METADATA) && path.is_file() {
        return bag::read_folder(&files::beside(path, "."), topics);
    }
    // A pipe can be opened only once, and only a table can come through one.
    if path.is_file() && bag::is_bag(&Input::open(path, u64::MAX)?.head) {
        return bag::read_file(path, topics);
    }
    table::parse(&files::read_text(path, limits::LOG_CSV_BYTES)?)
        .map_err(|message| FileError::new(path, message))
}
