//! A planning grid with cells the size of a robot, laid over a finer map.
//!
//! A cell is open when a disc at its centre clears the walls, and a move exists when the disc
//! clears them all the way. Such a grid can miss a passage that the disc fits through: [`layouts`]
//! offers shifted grids to try, and [`Site::require_passage`] asks the site itself.

use super::Site;
use crate::geometry::{Point, Pose};
use crate::limits;
use crate::map::{Cell, Direction, Grid};
use crate::plan::{Failure, invalid, require_range};
use crate::search::Budget;

/// Shifted grids are offered until they have about this many cells together.
const CELLS_IN_ALL_LAYOUTS: usize = 100_000;
const OPEN: u8 = 1 << 4;

#[derive(Debug)]
pub struct Coarse {
    pub grid: Grid,
    /// Per cell: `OPEN`, and a bit for each straight direction that has a move.
    masks: Vec<u8>,
}

impl Coarse {
    /// Cells whose centres are off the map or have no ground are closed. Slopes are not looked at.
    pub fn new(site: &Site, grid: Grid, radius_m: f64, budget: &Budget) -> Result<Self, Failure> {
        // A disc that fits in a free cell of the walls' own grid needs no geometry.
        let holds =
            site.walls.are_cells_of(&grid) && 2.0 * radius_m <= grid.cell_x_m.min(grid.cell_y_m);
        let (mut masks, mut blocked) = (vec![0; grid.len()], vec![false; grid.width]);
        for cell in grid.cells() {
            let (column, row) = (cell.index() % grid.width, cell.index() / grid.width);
            if cell.0 % 1024 == 1023 {
                budget.check()?;
            }
            if holds && column == 0 {
                blocked.fill(false);
                site.walls.mark_near_centres(row, 0.0, &mut blocked);
            }
            let centre = grid.centre(cell);
            let fits = || if holds { !blocked[column] } else { site.disc_fits(centre, radius_m) };
            if !(fits() && site.contains(centre) && site.has_ground(centre)) {
                continue;
            }
            masks[cell.index()] = OPEN;
            for back in Direction::STRAIGHT.into_iter().skip(2) {
                let Some(before) = grid.neighbour(cell, back) else { continue };
                let slides = || holds || site.disc_slides(grid.centre(before), centre, radius_m);
                if masks[before.index()] != 0 && slides() {
                    masks[cell.index()] |= 1 << back.index();
                    masks[before.index()] |= 1 << back.opposite().index();
                }
            }
        }
        Ok(Self { grid, masks })
    }

    pub fn is_open(&self, cell: Cell) -> bool {
        self.masks[cell.index()] != 0
    }

    /// Where a straight move leads, if it exists. Moves go both ways.
    pub fn step(&self, from: Cell, direction: Direction) -> Option<Cell> {
        let exists = self.masks[from.index()] & !OPEN & 1 << direction.index() != 0;
        exists.then(|| self.grid.step(from, direction))
    }
}

/// The smallest multiple of the map's cell that a disc fits in.
pub fn cell_for(map: &Grid, radius_m: f64) -> f64 {
    let own_m = map.cell_x_m.max(map.cell_y_m);
    own_m * (2.0 * radius_m / own_m - 1e-9).ceil().max(1.0)
}

/// Grids of square cells that cover the map, along its axes. The first shares its origin; the rest
/// are shifted by parts of a cell. The map's own cells are never shifted.
pub fn layouts(map: &Grid, cell_m: f64) -> Result<Vec<Grid>, Failure> {
    require_range("map.cell_m", cell_m, 1e-4, 1e5)?;
    let laid = |shift| shifted(map, cell_m, shift);
    let first = laid(Point::default()).map_err(|why| invalid(format!("map.cell_m: {why}")))?;
    if first.len() > limits::PLANNING_CELLS {
        return Err(invalid(format!(
            "{} x {} planning cells of {cell_m} m is over the limit of {}; set a larger map.cell_m",
            first.width,
            first.height,
            limits::PLANNING_CELLS
        )));
    }
    if first == *map {
        return Ok(vec![first]);
    }
    let parts = (CELLS_IN_ALL_LAYOUTS / first.len()).isqrt().clamp(2, 8);
    // Diagonal by diagonal, so that every shift along each axis comes early.
    let shift = |i: usize| {
        Point::new((i % parts) as f64, ((i + i / parts) % parts) as f64) * (cell_m / parts as f64)
    };
    Ok((0..parts * parts).filter_map(|i| laid(shift(i)).ok()).collect())
}

/// The layout that has the centre of a cell at a given place.
pub fn centred_on(map: &Grid, cell_m: f64, at: Point) -> Option<Grid> {
    let local = map.origin.to_local(at);
    let shift = |along_m: f64| (cell_m / 2.0 - along_m).rem_euclid(cell_m);
    shifted(map, cell_m, Point::new(shift(local.x), shift(local.y))).ok()
}

fn shifted(map: &Grid, cell_m: f64, shift: Point) -> Result<Grid, String> {
    let size = map.size_m() + shift;
    let count = |length_m: f64| (length_m / cell_m - 1e-6).ceil().max(1.0) as usize;
    let origin = Pose { point: map.origin.to_parent(shift * -1.0), ..map.origin };
    Grid::new(count(size.x), count(size.y), (cell_m, cell_m), origin)
}
