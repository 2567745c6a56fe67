//! Rectangles of cells on a lattice without edges, and the square tiles that it is cut into.

use crate::geometry::{Point, Pose};
use crate::map::Cell;

const TILE_SIDE: i64 = 32;
pub const TILE_CELLS: usize = (TILE_SIDE * TILE_SIDE) as usize;

pub fn index_in_tile((column, row): (i64, i64)) -> usize {
    (row.rem_euclid(TILE_SIDE) * TILE_SIDE + column.rem_euclid(TILE_SIDE)) as usize
}

/// The columns from `left` to before `right`, in the rows from `bottom` to before `top`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Block {
    pub left: i64,
    pub bottom: i64,
    pub right: i64,
    pub top: i64,
}

impl Block {
    pub fn of_tile((across, up): (i64, i64)) -> Self {
        let (left, bottom) = (across * TILE_SIDE, up * TILE_SIDE);
        Self { left, bottom, right: left + TILE_SIDE, top: bottom + TILE_SIDE }
    }

    /// The tiles that it touches.
    pub fn tiles(self) -> Self {
        let tile = |cell: i64| cell.div_euclid(TILE_SIDE);
        let (right, top) = (tile(self.right - 1) + 1, tile(self.top - 1) + 1);
        Self { left: tile(self.left), bottom: tile(self.bottom), right, top }
    }

    pub fn width(self) -> usize {
        (self.right - self.left) as usize
    }

    pub fn height(self) -> usize {
        (self.top - self.bottom) as usize
    }

    pub fn centre(self) -> Point {
        Point::new((self.left + self.right) as f64, (self.bottom + self.top) as f64) * 0.5
    }

    pub fn contains(self, (column, row): (i64, i64)) -> bool {
        (self.left..self.right).contains(&column) && (self.bottom..self.top).contains(&row)
    }

    pub fn places(self) -> impl Iterator<Item = (i64, i64)> {
        (self.bottom..self.top).flat_map(move |y| (self.left..self.right).map(move |x| (x, y)))
    }

    /// A place's cell in a grid that is laid on this block.
    pub fn cell(self, (column, row): (i64, i64)) -> Cell {
        Cell(((row - self.bottom) * (self.right - self.left) + column - self.left) as u32)
    }

    pub fn joined(self, other: Self) -> Self {
        let (left, bottom) = (self.left.min(other.left), self.bottom.min(other.bottom));
        Self { left, bottom, right: self.right.max(other.right), top: self.top.max(other.top) }
    }

    pub fn within(self, other: Self) -> Self {
        let (left, bottom) = (self.left.max(other.left), self.bottom.max(other.bottom));
        Self { left, bottom, right: self.right.min(other.right), top: self.top.min(other.top) }
    }

    /// The cells whose centres it may hold, once its frame lies at `pose`.
    pub fn moved(self, pose: Pose) -> Self {
        let corner = |x: i64, y: i64| {
            let at = pose.to_parent(Point::new(x as f64, y as f64));
            let (left, bottom) = (at.x.round() as i64, at.y.round() as i64);
            Self { left, bottom, right: left, top: bottom }
        };
        let side = |y| corner(self.left, y).joined(corner(self.right, y));
        side(self.bottom).joined(side(self.top))
    }
}
