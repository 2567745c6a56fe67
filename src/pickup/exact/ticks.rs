//! Traction per unit of weight, in whole numbers.
//!
//! A move's traction is m g max(0, μd + Δz). The Δz of a route add up to the same whichever way it
//! goes, so they are taken out, which leaves max(μd, −Δz): friction, or the height thrown away by
//! braking. Most moves then cost one of three constants, equally good routes tie exactly, and A*
//! can run down one of them instead of widening over all that differ by rounding.
//!
//! A straight move is 2¹⁷ to 2²⁰ ticks, so rounding can only confuse routes whose energies differ
//! by a few parts in a million. Reported energies come from the model itself, not from ticks.

use crate::map::{Cell, Direction};
use crate::site::CellGraph;

/// Charged per move on top of braking, so that a free descent is still taken by the shortest way.
const TOKEN: [u64; 8] = [2, 2, 2, 2, 3, 3, 3, 3];

/// A cell with the figures that bounds need.
#[derive(Debug, Clone, Copy)]
pub struct Spot {
    pub cell: Cell,
    pub column: i32,
    pub row: i32,
    /// Ticks below the highest ground.
    pub depth: i64,
}

/// The cost of the cheapest moves, and from them of the cheapest way across an empty grid.
#[derive(Debug, Clone, Copy)]
pub struct Octile(pub [u64; 8]);

impl Octile {
    #[inline]
    pub fn between(&self, a: Spot, b: Spot) -> u64 {
        let (columns, rows) =
            (u64::from(a.column.abs_diff(b.column)), u64::from(a.row.abs_diff(b.row)));
        let both = columns.min(rows);
        both * self.0[4] + (columns - both) * self.0[0] + (rows - both) * self.0[1]
    }
}

#[derive(Debug)]
pub struct Ticks {
    /// Ticks per metre of height, or of friction times run.
    pub per_m: f64,
    pub friction_range: (f64, f64),
    /// The friction that sets the scale.
    pub typical_friction: f64,
    top_m: f64,
    /// The traction of the cheapest move in each direction.
    pub least: Octile,
}

impl Ticks {
    pub fn new(graph: &CellGraph) -> Self {
        let grid = graph.grid;
        let friction_range = graph.friction_range();
        let typical_friction = friction_range.1.max(0.05);
        let (bottom_m, top_m) = graph.height_range_m();
        // Few enough that a route all round the map fits in a landmark's table.
        let per_move = (2_f64.powi(29) / (grid.width + grid.height) as f64)
            .clamp(2_f64.powi(17), 2_f64.powi(20));
        let per_m = (per_move / (typical_friction * grid.cell_x_m.max(grid.cell_y_m)))
            .min(2_f64.powi(34) / (top_m - bottom_m));
        let least = Direction::ALL
            .map(|direction| Self::rolling(friction_range.0, graph, direction, per_m));
        Self { per_m, friction_range, typical_friction, top_m, least: Octile(least) }
    }

    #[inline]
    fn rolling(friction: f64, graph: &CellGraph, direction: Direction, per_m: f64) -> u64 {
        ((friction * graph.run_m(direction) * per_m + 0.5) as u64).max(TOKEN[direction.index()])
    }

    #[inline]
    pub fn spot(&self, graph: &CellGraph, cell: Cell) -> Spot {
        let (column, row) = graph.grid.column_row(cell);
        Spot { cell, column, row, depth: self.depth(graph, cell) }
    }

    #[inline]
    pub fn step(&self, graph: &CellGraph, from: Spot, direction: Direction) -> Spot {
        let (cell, (columns, rows)) = (graph.grid.step(from.cell, direction), direction.offset());
        Spot {
            cell,
            column: from.column + columns,
            row: from.row + rows,
            depth: self.depth(graph, cell),
        }
    }

    #[inline]
    fn depth(&self, graph: &CellGraph, cell: Cell) -> i64 {
        ((self.top_m - graph.height_m(cell)) * self.per_m) as i64
    }

    #[inline]
    pub fn traction(&self, graph: &CellGraph, from: Spot, to: Spot, direction: Direction) -> u64 {
        let rolling = if graph.friction_varies() {
            Self::rolling(graph.friction(from.cell, to.cell), graph, direction, self.per_m)
        } else {
            self.least.0[direction.index()]
        };
        (rolling as i64).max(to.depth - from.depth + TOKEN[direction.index()] as i64) as u64
    }

    /// No route from `a` to `b` has less traction than this.
    #[inline]
    pub fn least_traction(&self, a: Spot, b: Spot) -> u64 {
        let braking = b.depth - a.depth + Octile(TOKEN).between(a, b) as i64;
        (self.least.between(a, b) as i64).max(braking) as u64
    }
}
