//! Builds tables: one Dijkstra sweep per row, rows in parallel.
//!
//! On gentle ground many routes cost the same, and rounding would pick among them at random, which
//! breaks rows into short runs. So costs are whole numbers that tie exactly, a sweep keeps every best
//! first move, and each run goes on for as long as its targets have one in common.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::{Index, Order, Run, Table, file};
use crate::limits;
use crate::map::Direction;
use crate::pickup::paper::Load;
use crate::plan::{Failure, invalid, require_count};
use crate::search::{Budget, RadixHeap};
use crate::site::CellGraph;

/// The cost of a table's dearest move.
const MOST_TICKS: f64 = (1 << 28) as f64;
/// An estimate rests on this many rows of each table for each thread.
const SAMPLE_ROWS: usize = 12;

/// An index that is yet to be built.
pub struct Builder<'a> {
    graph: &'a CellGraph,
    order: Arc<Order>,
    pub payloads_kg: Vec<f64>,
}

pub struct Estimate {
    pub time: Duration,
    pub bytes: u64,
}

impl<'a> Builder<'a> {
    pub fn new(graph: &'a CellGraph, mut payloads_kg: Vec<f64>) -> Result<Self, Failure> {
        payloads_kg.sort_by(f64::total_cmp);
        payloads_kg.dedup();
        require_count("payloads to build tables for", payloads_kg.len(), limits::INDEX_TABLES)?;
        payloads_kg.iter().try_for_each(|&kg| graph.site.robot.loaded_kg(kg).map(drop))?;
        let most = limits::INDEX_CELLS;
        let order = Order::depth_first(graph, most, &Budget::unlimited())?.ok_or_else(|| {
            invalid(format!("an index covers at most {most} open cells; crop or resample the map"))
        })?;
        Ok(Self { graph, order: Arc::new(order), payloads_kg })
    }

    /// Also the number of rows in each table.
    pub fn cells(&self) -> usize {
        self.order.cells().len()
    }

    /// Scales up from a few rows of each table, spread over the map.
    pub fn estimate(&self) -> Estimate {
        let cells = self.cells();
        let samples = cells.min(SAMPLE_ROWS * rayon::current_num_threads());
        let (mut time, mut runs) = (Duration::ZERO, 0);
        for &payload_kg in &self.payloads_kg {
            let graph = Graph::new(self.graph, &self.order, payload_kg);
            let started = Instant::now();
            let sources = (0..samples).into_par_iter().map(|i| (2 * i + 1) * cells / (2 * samples));
            let rows = sources.map_init(Sweep::default, |sweep, source| sweep.row(&graph, source));
            runs += rows.map(|row| row.len()).sum::<usize>();
            time += started.elapsed();
        }
        let scale = cells as f64 / samples.max(1) as f64;
        let bytes = file::length(cells, self.payloads_kg.len(), (runs as f64 * scale) as u64);
        Estimate { time: time.mul_f64(scale), bytes }
    }

    pub fn build(&self, on_row: &(dyn Fn() + Sync)) -> Result<Index, Failure> {
        let budget = Budget::unlimited();
        let table = |&kg: &f64| Table::build(self.graph, &self.order, kg, &budget, on_row);
        let tables = self.payloads_kg.iter().map(|kg| table(kg).map(Arc::new));
        Ok(Index { order: self.order.clone(), tables: tables.collect::<Result<_, _>>()? })
    }
}

impl Table {
    pub fn build(
        graph: &CellGraph,
        order: &Order,
        payload_kg: f64,
        budget: &Budget,
        on_row: &(dyn Fn() + Sync),
    ) -> Result<Self, Failure> {
        let graph = Graph::new(graph, order, payload_kg);
        let rows = (0..graph.0.len()).into_par_iter().map_init(Sweep::default, |sweep, source| {
            budget.check()?;
            let row = sweep.row(&graph, source);
            on_row();
            Ok(row)
        });
        Ok(Self { payload_kg, rows: rows.collect::<Result<_, Failure>>()? })
    }
}

/// By rank and direction, where a move leads and its cost in ticks. A move that cannot be made leads
/// back to its own cell. Every cost is positive, so following first moves never goes in a circle.
struct Graph(Vec<[(u32, u32); 8]>);

impl Graph {
    fn new(graph: &CellGraph, order: &Order, payload_kg: f64) -> Self {
        let load = Load::new(graph, payload_kg);
        // Without the lift, which all routes share, most moves cost one of three constants.
        let step = |from, direction| {
            let (to, cost_j) = load.step(from, direction)?;
            Some((order.rank(to)?, cost_j - load.lift_j(from, to)))
        };
        let steps = || order.cells().iter().map(|&from| Direction::ALL.map(|way| step(from, way)));
        let dearest_j = steps().flatten().flatten().map(|(_, cost_j)| cost_j).fold(0.0, f64::max);
        let ticks = |cost_j: f64| ((cost_j / dearest_j * MOST_TICKS).round() as u32).max(1);
        let edges = (0_u32..).zip(steps()).map(|(own, steps)| {
            steps.map(|step| step.map_or((own, 1), |(to, cost_j)| (to, ticks(cost_j))))
        });
        Self(edges.collect())
    }
}

/// Scratch space, by rank.
#[derive(Default)]
struct Sweep {
    ticks: Vec<u64>,
    /// The best first moves, a bit for each of a run's codes.
    moves: Vec<u16>,
    open: RadixHeap<u32>,
}

impl Sweep {
    fn row(&mut self, graph: &Graph, source: usize) -> Box<[Run]> {
        self.ticks.clear();
        self.ticks.resize(graph.0.len(), u64::MAX);
        self.moves.clear();
        self.moves.resize(graph.0.len(), 1 << Run::NO_WAY);
        self.open.clear();

        // Nobody asks the way from a cell to itself, so the source joins any run.
        (self.ticks[source], self.moves[source]) = (0, (2 << Run::NO_WAY) - 1);
        for (code, &(to, step)) in graph.0[source].iter().enumerate() {
            self.reach(to, step.into(), 1 << code);
        }
        while let Some((ticks, here)) = self.open.pop() {
            if ticks == self.ticks[here as usize] {
                let moves = self.moves[here as usize];
                for &(to, step) in &graph.0[here as usize] {
                    self.reach(to, ticks + u64::from(step), moves);
                }
            }
        }
        runs(&self.moves)
    }

    #[inline]
    fn reach(&mut self, rank: u32, ticks: u64, moves: u16) {
        let (known, known_moves) = (&mut self.ticks[rank as usize], &mut self.moves[rank as usize]);
        *known_moves |= if ticks == *known { moves } else { 0 };
        if ticks < *known {
            (*known, *known_moves) = (ticks, moves);
            self.open.push(ticks, rank);
        }
    }
}

/// The fewest runs that give each target one of its moves.
fn runs(moves: &[u16]) -> Box<[Run]> {
    let (mut runs, mut first_rank, mut common) = (Vec::new(), 0, u16::MAX);
    for (rank, &own) in (0..).zip(moves) {
        if common & own == 0 {
            runs.push(Run::new(first_rank, common.trailing_zeros()));
            (first_rank, common) = (rank, own);
        }
        common &= own;
    }
    runs.push(Run::new(first_rank, common.trailing_zeros()));
    runs.as_slice().into()
}
