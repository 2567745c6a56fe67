//! The floor in tiles of 8 by 8 cells with a bit for each, so that a search moves 64 cells at once.

use rustc_hash::FxHashMap;

use crate::fleet::floor::{Floor, Vertex};

pub const SIDE: i32 = 8;
const WEST_COLUMN: u64 = 0x0101_0101_0101_0101;
const EAST_COLUMN: u64 = WEST_COLUMN << 7;

/// Where a vertex is among the tiles.
#[derive(Debug, Clone, Copy)]
pub struct Place(u32);

impl Place {
    #[inline]
    pub fn tile(self) -> usize {
        (self.0 >> 6) as usize
    }

    #[inline]
    pub fn bit(self) -> u64 {
        1 << (self.0 & 63)
    }

    /// Its column and row in its tile.
    pub fn offset(self) -> (i32, i32) {
        ((self.0 & 7) as i32, (self.0 >> 3 & 7) as i32)
    }

    /// Its colour on a chessboard, which every move changes.
    #[inline]
    pub fn is_black(self) -> bool {
        (self.0 ^ self.0 >> 3) & 1 == 1
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Tile {
    /// Per straight direction, the cells that have a move in it.
    pub moves: [u64; 4],
    /// Per straight direction, the tile beside it. Any, if no move leads there.
    pub beside: [u32; 4],
    /// Its column and row among the tiles.
    pub index: (i32, i32),
}

/// Of cells that leave in each straight direction: where they arrive in their own tile, and where in
/// the one beside it in each direction.
#[inline(always)]
pub fn arrivals([east, north, west, south]: [u64; 4]) -> (u64, [u64; 4]) {
    let along = (east & !EAST_COLUMN) << 1 | (west & !WEST_COLUMN) >> 1;
    let across = [(east & EAST_COLUMN) >> 7, north >> 56, (west & WEST_COLUMN) << 7, south << 56];
    (along | north << 8 | south >> 8, across)
}

#[derive(Debug, Default)]
pub struct Tiles {
    /// Only those that have an open cell.
    pub each: Vec<Tile>,
    places: Vec<Place>,
}

impl Tiles {
    pub fn new(floor: &Floor) -> Self {
        let mut numbers = FxHashMap::default();
        let place = |&cell| {
            let ((column, row), count) = (floor.grid.column_row(cell), numbers.len() as u32);
            let tile = *numbers.entry((column / SIDE, row / SIDE)).or_insert(count);
            Place(tile << 6 | (row % SIDE * SIDE + column % SIDE) as u32)
        };
        let places: Vec<Place> = floor.cells.iter().map(place).collect();
        let mut each: Vec<Tile> = (0..numbers.len() as u32)
            .map(|number| Tile { moves: [0; 4], beside: [number; 4], index: (0, 0) })
            .collect();
        numbers.into_iter().for_each(|(index, number)| each[number as usize].index = index);
        for (vertex, here) in (0..).map(Vertex).zip(&places) {
            for (direction, next) in floor.neighbours(vertex) {
                let (tile, there) = (&mut each[here.tile()], places[next.index()]);
                tile.moves[direction.index()] |= here.bit();
                if there.tile() != here.tile() {
                    tile.beside[direction.index()] = there.tile() as u32;
                }
            }
        }
        Self { each, places }
    }

    #[inline]
    pub fn place(&self, vertex: Vertex) -> Place {
        self.places[vertex.index()]
    }

    /// Per tile, the vertices for which `holds` does.
    pub fn select(&self, holds: impl Fn(Vertex) -> bool) -> Vec<u64> {
        let mut cells = vec![0; self.each.len()];
        for (_, place) in (0..).map(Vertex).zip(&self.places).filter(|&(at, _)| holds(at)) {
            cells[place.tile()] |= place.bit();
        }
        cells
    }
}

/// The cells that one step of a search reaches.
pub struct Wave {
    cells: Vec<u64>,
    /// The tiles that have any, and those that had at the step before: a list that changes seldom is
    /// much faster to keep than one that is made anew.
    tiles: Vec<u32>,
    is_listed: Vec<bool>,
}

impl Wave {
    pub fn new(tiles: &Tiles) -> Self {
        let count = tiles.each.len();
        Self { cells: vec![0; count], tiles: Vec::new(), is_listed: vec![false; count] }
    }

    /// Adds the cells of a tile that are `staying`, and those that are reached by `leaving` cells in
    /// each straight direction.
    #[inline(always)]
    pub fn spread(&mut self, number: u32, tile: &Tile, staying: u64, leaving: [u64; 4]) {
        let (within, across) = arrivals(leaving);
        self.add(number, staying | within);
        self.add(tile.beside[0], across[0]);
        self.add(tile.beside[1], across[1]);
        self.add(tile.beside[2], across[2]);
        self.add(tile.beside[3], across[3]);
    }

    #[inline(always)]
    fn add(&mut self, tile: u32, cells: u64) {
        self.cells[tile as usize] |= cells;
        // One test that seldom holds, not two of which the first is a toss-up.
        if cells & u64::from(self.is_listed[tile as usize]).wrapping_sub(1) != 0 {
            self.is_listed[tile as usize] = true;
            self.tiles.push(tile);
        }
    }

    /// Empties the wave onto the end of a list of tiles with their cells, but for what `keep` drops.
    #[inline(always)]
    pub fn drain_into(
        &mut self,
        list: &mut Vec<(u32, u64)>,
        mut keep: impl FnMut(usize, u64) -> u64,
    ) {
        let mut index = 0;
        while let Some(&tile) = self.tiles.get(index) {
            let kept = keep(tile as usize, std::mem::take(&mut self.cells[tile as usize]));
            if kept == 0 {
                self.is_listed[tile as usize] = false;
                self.tiles.swap_remove(index);
            } else {
                list.push((tile, kept));
                index += 1;
            }
        }
    }
}
