//! Reading and writing users' files: size limits, text encodings, YAML errors, atomic output.

mod input;
pub mod number;
pub mod sheet;
pub mod text;
pub mod yaml;

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub use input::Input;

/// A file that could not be read or written, and what to do about it.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{}: {message}", path.display())]
pub struct FileError {
    path: PathBuf,
    message: String,
}

impl FileError {
    pub(crate) fn new(path: &Path, message: impl ToString) -> Self {
        Self { path: path.to_owned(), message: message.to_string() }
    }
}

pub fn read_text(path: &Path, most_bytes: u64) -> Result<String, FileError> {
    Ok(text::decode(Input::open(path, most_bytes)?.into_bytes()?).text)
}

/// `named` as seen from the folder that holds `file`. It may be written with Windows' backslashes.
pub fn beside(file: &Path, named: impl AsRef<Path>) -> PathBuf {
    let folder = file.parent().unwrap_or(Path::new(""));
    let literal = folder.join(&named);
    match named.as_ref().to_str().filter(|name| name.contains('\\') && !literal.exists()) {
        Some(name) => folder.join(name.replace('\\', "/")),
        None => literal,
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The extension in lower case; empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().map(|text| text.to_string_lossy().to_lowercase()).unwrap_or_default()
}

/// Replaces `path` in one step, so that a failure leaves the old file whole.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    stream_atomically(path, |file| file.write_all(bytes))
}

/// The same, for content that is too large to copy.
pub fn stream_atomically(
    path: &Path,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    let write = || -> io::Result<()> {
        let mut file = BufWriter::new(temporary_beside(path)?);
        content(&mut file)?;
        let file = file.into_inner()?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        Ok(())
    };
    write().map_err(|error| unwritable(path, &error))
}

/// For finding out before long work, and not after it.
pub fn require_writable(path: &Path) -> Result<(), FileError> {
    let names_a_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    if names_a_folder || path.metadata().is_ok_and(|found| !found.is_file()) {
        return Err(FileError::new(path, "cannot be written: it is not a regular file"));
    }
    temporary_beside(path).map(drop).map_err(|error| unwritable(path, &error))
}

fn temporary_beside(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    // The default for a temporary file is private; the result should follow the umask.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.tempfile_in(folder_of(path))
}

fn unwritable(path: &Path, error: &io::Error) -> FileError {
    match error.kind() {
        io::ErrorKind::NotFound => {
            FileError::new(path, "cannot be written: there is no such folder")
        }
        kind => FileError::new(path, format!("cannot be written: {kind}")),
    }
}
