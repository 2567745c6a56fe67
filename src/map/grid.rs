//! Where a grid's cells lie in the map frame.

use crate::geometry::{Point, Pose, bounds};
use crate::limits;

/// A cell, counted row by row from the grid's lower-left corner.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Cell(pub u32);

impl Cell {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A move to one of the eight neighbours, along the grid's own axes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Direction(u8);

impl Direction {
    /// Anticlockwise from +x.
    pub const STRAIGHT: [Self; 4] = [Self(0), Self(1), Self(2), Self(3)];
    /// The straight four, then the diagonals.
    pub const ALL: [Self; 8] =
        [Self(0), Self(1), Self(2), Self(3), Self(4), Self(5), Self(6), Self(7)];

    pub fn from_index(index: usize) -> Self {
        Self(index as u8 & 7)
    }

    pub fn index(self) -> usize {
        usize::from(self.0 & 7)
    }

    /// The change of column and row.
    pub fn offset(self) -> (i32, i32) {
        // Were it not static, every call would build the table on the stack.
        static OFFSETS: [(i32, i32); 8] =
            [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)];
        OFFSETS[self.index()]
    }

    pub fn opposite(self) -> Self {
        Self(self.0 ^ 2)
    }

    pub fn is_diagonal(self) -> bool {
        self.0 >= 4
    }

    /// The directions whose bits are set in `mask`.
    pub fn each_in(mut mask: u8) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let next = (mask != 0).then(|| Self(mask.trailing_zeros() as u8));
            mask &= mask.wrapping_sub(1);
            next
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    pub width: usize,
    pub height: usize,
    pub cell_x_m: f64,
    pub cell_y_m: f64,
    /// The outer corner of cell 0.
    pub origin: Pose,
}

impl Grid {
    pub fn new(
        width: usize,
        height: usize,
        cell_m: (f64, f64),
        origin: Pose,
    ) -> Result<Self, String> {
        Self::check_size(width, height)?;
        if let Some(bad) = [cell_m.0, cell_m.1].into_iter().find(|m| !(1e-4..=1e5).contains(m)) {
            return Err(format!("the cell size is {bad} m; it must be from 0.1 mm to 100 km"));
        }
        if !origin.point.is_sane() || !origin.yaw.is_finite() {
            return Err("the origin is not a finite pose".into());
        }
        Ok(Self { width, height, cell_x_m: cell_m.0, cell_y_m: cell_m.1, origin })
    }

    /// For readers, before they trust a header with an allocation.
    pub fn check_size(width: usize, height: usize) -> Result<(), String> {
        match width.saturating_mul(height) {
            0 => Err(format!("a map of {width} x {height} cells is empty")),
            cells if cells > limits::CELLS => Err(format!(
                "{width} x {height} cells is over the limit of {}; crop or resample the map",
                limits::CELLS
            )),
            _ => Ok(()),
        }
    }

    pub fn len(&self) -> usize {
        self.width * self.height
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> + use<> {
        (0..self.len() as u32).map(Cell)
    }

    /// The extent along the grid's own axes.
    pub fn size_m(&self) -> Point {
        Point::new(self.width as f64 * self.cell_x_m, self.height as f64 * self.cell_y_m)
    }

    /// The box round the grid in words, with its corners converted.
    pub fn extent(&self, convert: impl Fn(Point) -> Point, digits: usize) -> String {
        let size = self.size_m();
        let corners = [Point::default(), Point::new(size.x, 0.0), Point::new(0.0, size.y), size]
            .map(|corner| convert(self.origin.to_parent(corner)));
        let (low, high) = bounds(corners).unwrap_or_default();
        let range = |low: f64, high: f64| format!("from {low:.digits$} to {high:.digits$}");
        format!("x {} and y {}", range(low.x, high.x), range(low.y, high.y))
    }

    pub fn column_row(&self, cell: Cell) -> (i32, i32) {
        let width = self.width as u32;
        ((cell.0 % width) as i32, (cell.0 / width) as i32)
    }

    pub fn cell(&self, column: i32, row: i32) -> Option<Cell> {
        let inside = (column as usize) < self.width && (row as usize) < self.height;
        inside.then(|| Cell(row as u32 * self.width as u32 + column as u32))
    }

    pub fn shifted(&self, cell: Cell, (columns, rows): (i32, i32)) -> Option<Cell> {
        let (column, row) = self.column_row(cell);
        self.cell(column + columns, row + rows)
    }

    pub fn neighbour(&self, cell: Cell, direction: Direction) -> Option<Cell> {
        self.shifted(cell, direction.offset())
    }

    /// The neighbour in a direction that is known to stay on the grid.
    pub fn step(&self, cell: Cell, direction: Direction) -> Cell {
        let (columns, rows) = direction.offset();
        Cell(cell.0.wrapping_add_signed(rows * self.width as i32 + columns))
    }

    /// The horizontal length of a move.
    pub fn run_m(&self, direction: Direction) -> f64 {
        let (columns, rows) = direction.offset();
        Point::new(f64::from(columns) * self.cell_x_m, f64::from(rows) * self.cell_y_m).norm()
    }

    pub fn centre(&self, cell: Cell) -> Point {
        let (column, row) = self.column_row(cell);
        self.point_at(Point::new(f64::from(column) + 0.5, f64::from(row) + 0.5))
    }

    /// The point at a fractional column and row.
    pub fn point_at(&self, in_cells: Point) -> Point {
        self.origin.to_parent(Point::new(in_cells.x * self.cell_x_m, in_cells.y * self.cell_y_m))
    }

    /// A point's fractional column and row.
    pub fn in_cells(&self, point: Point) -> Point {
        let local = self.origin.to_local(point);
        Point::new(local.x / self.cell_x_m, local.y / self.cell_y_m)
    }

    /// The cells of the smallest block that holds everything within `reach_m` of a point.
    pub fn cells_near(&self, point: Point, reach_m: f64) -> impl Iterator<Item = Cell> + use<> {
        let (at, width) = (self.in_cells(point), self.width);
        let within = |at: f64, cell_m: f64, count: usize| {
            (at - reach_m / cell_m) as usize..((at + reach_m / cell_m + 1.0) as usize).min(count)
        };
        let columns = within(at.x, self.cell_x_m, width);
        within(at.y, self.cell_y_m, self.height)
            .flat_map(move |row| columns.clone().map(move |x| Cell((row * width + x) as u32)))
    }

    /// The shares of the way along a segment at which it enters and leaves the grid, if it does.
    pub fn clip(&self, from: Point, to: Point) -> Option<(f64, f64)> {
        let (a, b) = (self.in_cells(from), self.in_cells(to));
        let axes = [(a.x, b.x, self.width as f64), (a.y, b.y, self.height as f64)];
        let (enter, leave) =
            axes.into_iter().try_fold((0.0, 1.0), |(enter, leave), (a, b, size)| {
                if a == b {
                    return (0.0..=size).contains(&a).then_some((enter, leave));
                }
                let (s, t) = (-a / (b - a), (size - a) / (b - a));
                Some((s.min(t).max(enter), s.max(t).min(leave)))
            })?;
        (enter <= leave).then_some((enter, leave))
    }

    /// The cell that holds a point. The upper and right edges of the grid are outside it.
    pub fn cell_at(&self, point: Point) -> Option<Cell> {
        // The nudge keeps a point on a cell's edge in the same cell whatever rounding did to it.
        let at = self.in_cells(point) + Point::new(1e-9, 1e-9);
        (at.x >= 0.0 && at.y >= 0.0).then(|| self.cell(at.x as i32, at.y as i32))?
    }
}
