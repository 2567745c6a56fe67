//! Payload-constrained path databases: for each of a few payloads, a table of the first move of a
//! least-energy route from every cell to every other.
//!
//! A table has a row per source. Its targets are in depth-first [`Order`], in which neighbours tend
//! to share their first move, so a row is stored as runs. [`build`] works the rows out, and
//! [`file`](mod@file) keeps them with a [`fingerprint`] of what they were built for.

mod build;
pub mod file;
mod order;

use std::sync::Arc;

pub use self::build::Builder;
pub use self::order::Order;
use crate::map::{Cell, Direction};
use crate::robot::Robot;

/// The paper's number of payload buckets.
const USUAL_TABLES: u32 = 8;

/// Clones share their tables.
#[derive(Debug, Clone)]
pub struct Index {
    pub(super) order: Arc<Order>,
    /// Lightest first.
    pub(super) tables: Vec<Arc<Table>>,
}

#[derive(Debug)]
pub struct Table {
    pub(super) payload_kg: f64,
    /// By the source's rank. A row's first run starts at rank 0, and the starts ascend.
    rows: Vec<Box<[Run]>>,
}

/// Targets of consecutive ranks that share a first move: `first rank << 4 | move`.
#[derive(Debug, Clone, Copy)]
struct Run(u32);

impl Run {
    /// The move to targets that cannot be reached; 0 to 7 are directions.
    const NO_WAY: u32 = 8;

    fn new(first_rank: u32, code: u32) -> Self {
        Self(first_rank << 4 | code)
    }

    fn first_rank(self) -> u32 {
        self.0 >> 4
    }

    fn code(self) -> u32 {
        self.0 & 15
    }
}

impl Index {
    pub(super) fn tables_around(&self, payload_kg: f64) -> Vec<&Table> {
        let tables = around(&self.tables, |table| table.payload_kg, payload_kg);
        tables.iter().map(Arc::as_ref).collect()
    }

    pub(super) fn first_move(&self, table: &Table, from: Cell, to: Cell) -> Option<Direction> {
        let (row, target) = (&table.rows[self.order.rank(from)? as usize], self.order.rank(to)?);
        let code = row[row.partition_point(|run| run.first_rank() <= target) - 1].code();
        (code != Run::NO_WAY).then(|| Direction::from_index(code as usize))
    }
}

/// Equal steps from no payload to the robot's limit or, if it has none, to `heaviest_kg` at least.
pub fn usual_payloads_kg(robot: &Robot, heaviest_kg: f64) -> Vec<f64> {
    let (step_kg, steps) = if robot.max_payload_kg.is_finite() {
        (robot.max_payload_kg / f64::from(USUAL_TABLES - 1), USUAL_TABLES - 1)
    } else {
        let step_kg = (robot.mass_kg / 8.0).max(10.0);
        (step_kg, (heaviest_kg / step_kg).ceil() as u32)
    };
    let mut payloads_kg: Vec<_> = (0..=steps).map(|step| f64::from(step) * step_kg).collect();
    payloads_kg.dedup();
    payloads_kg
}

/// Of ascending buckets, the one that a payload is in, or the two that it is between. The heavier
/// one's moves are always open to the payload; if there is no such bucket, the result is empty.
pub(super) fn around<T>(buckets: &[T], kg_of: impl Fn(&T) -> f64, payload_kg: f64) -> &[T] {
    const SAME_KG: f64 = 1e-6;
    let heavier = buckets.partition_point(|bucket| kg_of(bucket) < payload_kg - SAME_KG);
    match buckets.get(heavier) {
        None => &[],
        Some(bucket) if kg_of(bucket) <= payload_kg + SAME_KG => &buckets[heavier..=heavier],
        Some(_) => &buckets[heavier.saturating_sub(1)..=heavier],
    }
}
