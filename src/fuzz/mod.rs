//! Fuzzing of every parser that the project wrote. Each of the [`readers`] must refuse a file with
//! a message, or give something that can be used.
//!
//! `scripts/fuzz` drives them with libFuzzer, which is guided by coverage. Its inputs are a reader's
//! file name, a line break and the file's content; one that fails belongs in `found/`.
//! The tests replay those, and make `seeded` mutations that know the formats.

#![allow(clippy::unwrap_used)]

mod readers;
mod samples;
#[cfg(test)]
mod seeded;

use std::path::{Path, PathBuf};

use self::readers::READERS;

/// The samples' files, in a folder that a reader's own file is written to.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::Builder::new().prefix("joule-fuzz-").tempdir().unwrap());
        samples::files().into_iter().for_each(|(name, content)| drop(folder.write(name, content)));
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::write(&path, content).unwrap();
        path
    }
}

/// Gives one of libFuzzer's inputs to the reader that it names. `false` if it names none.
pub fn read(input: &[u8]) -> bool {
    thread_local!(static FOLDERS: Vec<Folder> = READERS.iter().map(|_| Folder::new()).collect());
    READERS.iter().enumerate().any(|(number, reader)| {
        let content = input.strip_prefix(format!("{}\n", reader.name).as_bytes());
        let write = |content| FOLDERS.with(|folders| folders[number].write(reader.name, content));
        content.map(|content| (reader.read)(&write(content))).is_some()
    })
}

/// Writes a valid input for each reader.
pub fn write_corpus(corpus: &Path) {
    for reader in &READERS {
        let input = [reader.name.as_bytes(), b"\n", &(reader.sample)()].concat();
        std::fs::write(corpus.join(reader.name), input).unwrap();
    }
}

#[test]
fn the_first_corpus_and_what_was_once_found_are_read_without_a_panic() {
    let corpus = tempfile::tempdir().unwrap();
    write_corpus(corpus.path());
    let found = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/fuzz/found");
    for file in [corpus.path(), &found]
        .into_iter()
        .flat_map(|it| it.read_dir().into_iter().flatten().flatten())
    {
        assert!(read(&std::fs::read(file.path()).unwrap()), "{file:?}");
    }
}
