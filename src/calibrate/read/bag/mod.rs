//! ROS 2 bags, read without ROS. They are streamed, and only a few numbers of each wanted message
//! are kept.

mod clock;
mod mcap;
mod messages;
mod sqlite;
mod topics;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use self::topics::Recording;
pub use self::topics::Topics;
use crate::calibrate::signals::Signals;
use crate::files::{self, FileError, yaml};
use crate::limits;

pub const METADATA: &str = "metadata.yaml";
const MCAP_MAGIC: &[u8] = ::mcap::MAGIC;
const SQLITE_MAGIC: &[u8] = b"SQLite format 3\0";
const ZSTD_MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
const ROS1_MAGIC: &[u8] = b"#ROSBAG V";
const BUFFER_BYTES: usize = 1 << 16;

pub fn is_bag(head: &[u8]) -> bool {
    [MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC, ROS1_MAGIC].iter().any(|magic| head.starts_with(magic))
}

pub fn read_file(file: &Path, topics: &Topics) -> Result<Signals, FileError> {
    let mut recording = Recording::new(topics);
    read_part(file, &mut recording)
        .and_then(|()| recording.into_signals())
        .map_err(|message| FileError::new(file, message))
}

/// The parts are found by their names, because a recorder that is killed writes no metadata.
pub fn read_folder(folder: &Path, topics: &Topics) -> Result<Signals, FileError> {
    let entries = folder.read_dir().map_err(|error| FileError::new(folder, error))?;
    let mut parts = Vec::from_iter(entries.flatten().map(|entry| entry.path()));
    parts.retain(|part| {
        let plain = unpacked_name(part);
        let is_copy = plain != *part && plain.is_file();
        part.is_file() && !is_copy && ["mcap", "db3"].contains(&files::extension(&plain).as_str())
    });
    parts.sort();
    if parts.is_empty() {
        let message = "holds no .mcap or .db3 file; name a bag's own folder, or each CSV file";
        return Err(FileError::new(folder, message));
    }
    let mut recording = Recording::new(topics);
    recording.warnings.extend(missing_parts(folder, &parts));
    for part in &parts {
        read_part(part, &mut recording).map_err(|message| FileError::new(part, message))?;
    }
    recording.into_signals().map_err(|message| FileError::new(folder, message))
}

fn unpacked_name(part: &Path) -> PathBuf {
    let is_packed = ["zstd", "zst"].contains(&files::extension(part).as_str());
    if is_packed { part.with_extension("") } else { part.to_owned() }
}

fn missing_parts(folder: &Path, parts: &[PathBuf]) -> Option<String> {
    #[derive(Deserialize)]
    struct Metadata {
        rosbag2_bagfile_information: Information,
    }
    #[derive(Deserialize)]
    struct Information {
        relative_file_paths: Vec<PathBuf>,
    }
    let text = files::read_text(&folder.join(METADATA), limits::YAML_FILE_BYTES).ok()?;
    let metadata: Metadata = yaml::single_document(&text).ok()?;
    let listed = metadata.rosbag2_bagfile_information.relative_file_paths.len();
    (listed > parts.len())
        .then(|| format!("{METADATA} lists {listed} files, but the folder has {}", parts.len()))
}

fn read_part(part: &Path, recording: &mut Recording) -> Result<(), String> {
    let unreadable = |error: io::Error| format!("cannot be read: {error}");
    let mut file = BufReader::with_capacity(BUFFER_BYTES, File::open(part).map_err(unreadable)?);
    let is_packed = file.fill_buf().map_err(unreadable)?.starts_with(ZSTD_MAGIC);
    let mut content: Box<dyn Read> = match is_packed {
        true => Box::new(zstd::Decoder::with_buffer(file).map_err(unreadable)?),
        false => Box::new(file),
    };
    let mut head = Vec::new();
    (&mut content).take(SQLITE_MAGIC.len() as u64).read_to_end(&mut head).map_err(unreadable)?;
    let content = head.chain(content);

    let damage = if head.starts_with(MCAP_MAGIC) {
        mcap::read(content, recording)?
    } else if head == SQLITE_MAGIC && is_packed {
        sqlite::read(unpacked(content)?.path(), recording)?
    } else if head == SQLITE_MAGIC {
        sqlite::read(part, recording)?
    } else if head.is_empty() {
        Some("it is empty".into())
    } else if head.starts_with(ROS1_MAGIC) {
        return Err("is a ROS 1 bag; convert it with `rosbags-convert`, from PyPI's rosbags".into());
    } else {
        return Err("is neither MCAP nor sqlite3".into());
    };
    let name = part.file_name().unwrap_or_default().display();
    let warning = |damage| format!("{name} is read only up to where it is damaged: {damage}");
    recording.warnings.extend(damage.map(warning));
    Ok(())
}

/// SQLite needs a file to seek in.
fn unpacked(content: impl Read) -> Result<tempfile::NamedTempFile, String> {
    let failed =
        |error| format!("cannot be unpacked into {}: {error}", std::env::temp_dir().display());
    let mut file = tempfile::NamedTempFile::new().map_err(failed)?;
    let most_bytes = limits::UNPACKED_BAG_BYTES;
    if io::copy(&mut content.take(most_bytes + 1), &mut file).map_err(failed)? > most_bytes {
        return Err(format!("unpacks to over {} GB; unpack it with `zstd -d`", most_bytes >> 30));
    }
    Ok(file)
}
