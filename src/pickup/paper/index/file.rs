//! Index files.
//!
//! The header alone shows a file to be foreign, too new, cut short or stale. The body is checked as
//! it is read, a row at a time, so memory is only ever spent on valid rows that are really there.
//!
//! # Format 1
//!
//! Numbers are little-endian, and checksums are CRC-32 as in zlib. Every format begins with the
//! same first two fields.
//!
//! | Offset | Type | Content |
//! |---|---|---|
//! | 0 | 8 bytes | `JOULEIDX` |
//! | 8 | u32 | The format, 1 |
//! | 12 | u32 | N, the number of cells that have a move out or in |
//! | 16 | u32 | T, the number of tables |
//! | 20 | u64 | The file's length in bytes |
//! | 28 | u64 | The map's fingerprint |
//! | 36 | u64 | The robot's fingerprint |
//! | 44 | u32 | The checksum of bytes 0 to 43 |
//! | 48 | N u32 | The cells, each as row × width + column from the lower-left corner |
//! | | T tables | Lightest first |
//! | | u32 | The checksum of the bytes from offset 48 up to here |
//!
//! A cell's place in the list is its *rank*. A table is its payload in kg as an f64, then N rows by
//! the source's rank. A row is a u32 count, then that many runs.
//!
//! A run is a u32, 16 × rank + move: the move serves the targets from that rank up to the next
//! run's. Ranks ascend from 0. Moves 0 to 7 are E, N, W, S, NE, NW, SW and SE along the grid's
//! axes, and 8 means that there is no way. A source's move to itself is arbitrary.
//!
//! The two fingerprints are defined in [`crate::site::fingerprint`].

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;
use std::sync::Arc;

use crc32fast::Hasher;

use super::{Index, Order, Run, Table};
use crate::files::{self, FileError};
use crate::limits;
use crate::map::Cell;
use crate::plan::{Failure, invalid};
use crate::robot::Robot;
use crate::search::Budget;
use crate::site::{CellGraph, fingerprint};

const MAGIC: &[u8; 8] = b"JOULEIDX";
const FORMAT: u32 = 1;
const HEADER_BYTES: u64 = 48;

/// The size of a file in bytes.
pub(super) fn length(cells: usize, tables: usize, runs: u64) -> u64 {
    let (cells, tables) = (cells as u64, tables as u64);
    HEADER_BYTES + 4 * cells + tables * (8 + 4 * cells) + 4 * runs + 4
}

/// Writes an index that was built for `ground`, and returns its size in bytes.
pub fn write(path: &Path, index: &Index, graph: &CellGraph) -> Result<u64, Failure> {
    let (cells, tables) = (index.order.cells(), &index.tables);
    let runs = tables.iter().flat_map(|table| &table.rows).map(|row| row.len() as u64).sum();
    let bytes = length(cells.len(), tables.len(), runs);
    let map = fingerprint::of_map(graph, &Budget::unlimited())?;
    let written = files::stream_atomically(path, |out| {
        let mut out = Writer { out, checksum: Hasher::new() };
        out.bytes(MAGIC)?;
        out.words([FORMAT, cells.len() as u32, tables.len() as u32])?;
        for long in [bytes, map, fingerprint::of_robot(&graph.site.robot)] {
            out.bytes(&long.to_le_bytes())?;
        }
        out.seal()?;
        out.words(cells.iter().map(|cell| cell.0))?;
        for table in tables {
            out.bytes(&table.payload_kg.to_le_bytes())?;
            for row in &table.rows {
                out.words([row.len() as u32].into_iter().chain(row.iter().map(|run| run.0)))?;
            }
        }
        out.seal()
    });
    written.map(|()| bytes).map_err(|error| invalid(error.to_string()))
}

/// Reads an index, if it is whole and was built for `ground`.
pub fn read(path: &Path, graph: &CellGraph, budget: &Budget) -> Result<Index, Failure> {
    let read = || {
        let (mut reader, header) = open(path, &graph.site.robot)?;
        if header.map != fingerprint::of_map(graph, budget)? {
            return Err(Fault::Stale("map"));
        }
        reader.body(&header, graph.grid.len(), budget)
    };
    read().map_err(|fault| fault.of(path))
}

/// Refuses what the header shows to be wrong before there is a map.
pub fn check_header(path: &Path, robot: &Robot) -> Result<(), Failure> {
    open(path, robot).map(drop).map_err(|fault| fault.of(path))
}

/// Refuses a path that cannot be written, or where something other than an index would be lost.
pub fn check_destination(path: &Path) -> Result<(), FileError> {
    let is_index = || {
        let mut start = Vec::new();
        let read = File::open(path).and_then(|file| file.take(8).read_to_end(&mut start));
        read.is_ok() && MAGIC.starts_with(&start)
    };
    if path.exists() && !(path.is_file() && is_index()) {
        return Err(FileError::new(
            path,
            "exists and is not an index; remove it or choose another name",
        ));
    }
    files::require_writable(path)
}

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error("cannot be read: {0}; `joule index` builds an index")]
    Unreadable(#[from] io::Error),
    #[error("is not an index file; `joule index` builds one")]
    Foreign,
    #[error(
        "is in index format {0}, but this version of joule_nav reads format {FORMAT}; upgrade, or build it again with `joule index`"
    )]
    Format(u32),
    #[error(
        "is truncated: it ends after {0} bytes; copy it again, or build it again with `joule index`"
    )]
    Truncated(u64),
    #[error("is damaged: {0}; copy it again, or build it again with `joule index`")]
    Damaged(&'static str),
    #[error("is stale: it was built for another {0}; build it again with `joule index`")]
    Stale(&'static str),
    #[error(transparent)]
    Stopped(#[from] Failure),
}

impl Fault {
    fn of(self, path: &Path) -> Failure {
        match self {
            Self::Stopped(failure) => failure,
            fault => invalid(FileError::new(path, fault).to_string()),
        }
    }
}

fn ensure(sound: bool, otherwise: &'static str) -> Result<(), Fault> {
    if sound { Ok(()) } else { Err(Fault::Damaged(otherwise)) }
}

struct Header {
    cells: u32,
    tables: u32,
    map: u64,
}

fn open(path: &Path, robot: &Robot) -> Result<(Reader, Header), Fault> {
    // Opening a pipe could wait for ever.
    if !path.metadata()?.is_file() {
        return Err(Fault::Foreign);
    }
    let file = File::open(path)?;
    let found = file.metadata()?.len();
    let file = BufReader::with_capacity(1 << 16, file);
    let mut reader = Reader { file, left: found, checksum: Hasher::new(), buffer: Vec::new() };
    if !MAGIC.starts_with(reader.bytes(found.min(8))?) {
        return Err(Fault::Foreign);
    }
    // Only the first twelve bytes are the same in every format.
    if found >= 12 {
        let format = reader.word()?;
        if format != FORMAT {
            return Err(Fault::Format(format));
        }
    }
    if found < HEADER_BYTES {
        return Err(Fault::Truncated(found));
    }
    let (cells, tables) = (reader.word()?, reader.word()?);
    let (bytes, map, built_for) = (reader.long()?, reader.long()?, reader.long()?);
    reader.seal("its header does not match its checksum")?;
    if found < bytes {
        return Err(Fault::Truncated(found));
    }
    ensure(found == bytes, "it is longer than its header says")?;
    ensure(cells as usize <= limits::INDEX_CELLS, "it claims too many cells")?;
    ensure(tables as usize <= limits::INDEX_TABLES, "it claims too many tables")?;
    if built_for != fingerprint::of_robot(robot) {
        return Err(Fault::Stale("robot"));
    }
    Ok((reader, Header { cells, tables, map }))
}

struct Reader {
    file: BufReader<File>,
    /// Bytes that have not been read.
    left: u64,
    /// Of the bytes since the last seal.
    checksum: Hasher,
    buffer: Vec<u8>,
}

impl Reader {
    fn body(&mut self, header: &Header, map_cells: usize, budget: &Budget) -> Result<Index, Fault> {
        let mut order = Order::default();
        for _ in 0..header.cells {
            budget.check()?;
            let cell = Cell(self.word()?);
            ensure(cell.index() < map_cells && order.push(cell), "its list of cells is wrong")?;
        }
        let mut tables: Vec<Arc<Table>> = Vec::new();
        for _ in 0..header.tables {
            let payload_kg = f64::from_bits(self.long()?);
            let ascends = tables.last().is_none_or(|last| last.payload_kg < payload_kg);
            ensure(ascends && payload_kg >= 0.0, "its payloads do not ascend from zero")?;
            let mut rows = Vec::new();
            for _ in 0..header.cells {
                budget.check()?;
                rows.push(self.row(header.cells)?);
            }
            tables.push(Arc::new(Table { payload_kg, rows }));
        }
        self.seal("its tables do not match their checksum")?;
        ensure(self.left == 0, "it goes on after its last table")?;
        Ok(Index { order: Arc::new(order), tables })
    }

    fn row(&mut self, cells: u32) -> Result<Box<[Run]>, Fault> {
        let count = self.word()?;
        ensure((1..=cells).contains(&count), "a row has an impossible length")?;
        let (words, _) = self.bytes(4 * u64::from(count))?.as_chunks();
        let row: Box<[Run]> = words.iter().map(|&word| Run(u32::from_le_bytes(word))).collect();
        let sound = row[0].first_rank() == 0
            && row.is_sorted_by(|a, b| a.first_rank() < b.first_rank())
            && row.iter().all(|run| run.first_rank() < cells && run.code() <= Run::NO_WAY);
        ensure(sound, "a row has an impossible run").map(|()| row)
    }

    fn bytes(&mut self, count: u64) -> Result<&[u8], Fault> {
        ensure(count <= self.left, "its tables run past its end")?;
        self.left -= count;
        self.buffer.resize(count as usize, 0);
        self.file.read_exact(&mut self.buffer)?;
        self.checksum.update(&self.buffer);
        Ok(&self.buffer)
    }

    fn word(&mut self) -> Result<u32, Fault> {
        Ok(self.bytes(4)?.iter().rfold(0, |word, &byte| word << 8 | u32::from(byte)))
    }

    fn long(&mut self) -> Result<u64, Fault> {
        Ok(u64::from(self.word()?) | u64::from(self.word()?) << 32)
    }

    fn seal(&mut self, otherwise: &'static str) -> Result<(), Fault> {
        let computed = self.checksum.clone().finalize();
        let stored = self.word()?;
        self.checksum.reset();
        ensure(stored == computed, otherwise)
    }
}

struct Writer<'a> {
    out: &'a mut dyn Write,
    /// Of the bytes since the last seal.
    checksum: Hasher,
}

impl Writer<'_> {
    fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.out.write_all(bytes)
    }

    fn words(&mut self, words: impl IntoIterator<Item = u32>) -> io::Result<()> {
        self.bytes(&words.into_iter().flat_map(u32::to_le_bytes).collect::<Vec<_>>())
    }

    fn seal(&mut self) -> io::Result<()> {
        self.out.write_all(&std::mem::take(&mut self.checksum).finalize().to_le_bytes())
    }
}
