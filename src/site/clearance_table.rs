//! The distance to the nearest wall on a fine grid, for the many look-ups that smoothing makes.
//!
//! A tile is worked out when it is first read, so a trip on a huge map pays only for its own part.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::Site;
use super::update::Changes;
use crate::geometry::Point;
use crate::map::Grid;
use crate::plan::Failure;
use crate::search::Budget;

/// A tile has so many squares along each side, and a sample at each of their corners.
const SIDE: usize = 16;
/// Samples to an inscribed radius.
const SAMPLES_PER_RADIUS: f64 = 4.0;
/// Distances are told apart up to this many radii beyond the margin.
const SPARE_RADII: f64 = 1.5;
/// On a larger area the walls themselves are asked.
const MOST_TILES: usize = 1 << 20;

type Tile = Box<[[u8; SIDE + 1]; SIDE + 1]>;

#[derive(Debug)]
pub struct ClearanceTable {
    /// Its cells are the tiles.
    grid: Grid,
    axis: Point,
    spacing_m: f64,
    reach_m: f64,
    tiles: Vec<OnceLock<Tile>>,
}

impl ClearanceTable {
    /// `None` where it would be no quicker than the walls, as on cells larger than the robot.
    pub fn new(site: &Site) -> Option<Self> {
        let (blocks, inscribed_m) = (site.blocks()?, site.robot.inscribed_m());
        let spacing_m = inscribed_m / SAMPLES_PER_RADIUS;
        let (size_m, tile_m) = (blocks.size_m(), spacing_m * SIDE as f64);
        let (width, height) = ((size_m.x / tile_m).ceil(), (size_m.y / tile_m).ceil());
        let is_worthwhile = blocks.cell_x_m <= inscribed_m && width * height <= MOST_TILES as f64;
        let (width, height) = (width as usize, height as usize);
        let grid = Grid { width, height, cell_x_m: tile_m, cell_y_m: tile_m, ..blocks };
        is_worthwhile.then(|| Self {
            grid,
            axis: Point::towards(grid.origin.yaw),
            spacing_m,
            reach_m: site.room_reach_m(),
            tiles: grid.cells().map(|_| OnceLock::new()).collect(),
        })
    }

    /// A copy without the tiles that the changes may affect.
    pub fn clear_of(&self, changes: &Changes) -> Self {
        let stale = changes.near(&self.grid, self.reach_m + self.grid.cell_x_m * FRAC_1_SQRT_2);
        let copy = |(tile, is_stale): (&OnceLock<Tile>, bool)| match is_stale {
            true => OnceLock::new(),
            false => tile.clone(),
        };
        Self { tiles: self.tiles.iter().zip(stale).map(copy).collect(), ..*self }
    }

    pub fn fill(&self, site: &Site, budget: &Budget) -> Result<(), Failure> {
        (0..self.tiles.len()).into_par_iter().try_for_each(|index| {
            self.tile(site, index);
            budget.check()
        })
    }

    /// Bilinear between the samples.
    #[inline]
    fn look_up(&self, site: &Site, point: Point) -> Option<f64> {
        let offset = (point - self.grid.origin.point) * self.spacing_m.recip();
        let (x, y) = (self.axis.dot(offset), self.axis.cross(offset));
        let (column, row) = (x as usize, y as usize);
        let tile = self.grid.cell((column / SIDE) as i32, (row / SIDE) as i32);
        let tile = self.tile(site, tile.filter(|_| x >= 0.0 && y >= 0.0)?.index());
        let along = |samples: &[u8; SIDE + 1]| {
            let (left, right) = (samples[column % SIDE], samples[column % SIDE + 1]);
            f64::from(left) + (x - column as f64) * (f64::from(right) - f64::from(left))
        };
        let (below, above) = (along(&tile[row % SIDE]), along(&tile[row % SIDE + 1]));
        Some((below + (y - row as f64) * (above - below)) * (self.reach_m / 255.0))
    }

    #[inline]
    fn tile(&self, site: &Site, index: usize) -> &Tile {
        self.tiles[index].get_or_init(|| {
            let corner =
                Point::new((index % self.grid.width) as f64, (index / self.grid.width) as f64);
            let at = |x: usize, y: usize| {
                self.grid.point_at(corner + Point::new(x as f64, y as f64) * (1.0 / SIDE as f64))
            };
            let far_m = self.reach_m + self.grid.cell_x_m;
            if let Some(bare) = site.bare_round(at(SIDE / 2, SIDE / 2), far_m)
                && let Some(table) = bare.clearance_table().filter(|table| table.grid == self.grid)
            {
                return table.tile(bare, index).clone();
            } else if site.clearance_m(at(SIDE / 2, SIDE / 2), far_m) >= far_m {
                return Box::new([[u8::MAX; _]; _]);
            }
            let sample =
                |x, y| (255.0 * site.clearance_m(at(x, y), self.reach_m) / self.reach_m) as u8;
            Box::new(std::array::from_fn(|y| std::array::from_fn(|x| sample(x, y))))
        })
    }
}

impl Site {
    /// The clearance at which the body keeps its margin at every heading.
    pub fn roomy_m(&self) -> f64 {
        self.robot.radius_m + self.margin_m()
    }

    /// The robot's margin. Even a robot that asks for none is not sent scraping along a wall.
    pub fn margin_m(&self) -> f64 {
        const LEAST_MARGIN_RADII: f64 = 0.04;
        self.robot.margin_m.max(LEAST_MARGIN_RADII * self.robot.radius_m)
    }

    /// A quick estimate of the clearance. It is exact under [`Site::surely_fits_m`], and stops
    /// growing a little beyond [`Site::roomy_m`].
    #[inline]
    pub fn room_m(&self, point: Point) -> f64 {
        let table = self.clearance_table();
        match table.and_then(|table| table.look_up(self, point)) {
            Some(room_m) if room_m >= self.surely_fits_m() => room_m,
            Some(_) => self.clearance_m(point, self.surely_fits_m()),
            None => self.clearance_m(point, self.room_reach_m()),
        }
    }

    /// Where [`Site::room_m`] gives this much, every heading fits, whatever the estimate's error.
    #[inline]
    pub fn surely_fits_m(&self) -> f64 {
        self.robot.radius_m * (1.0 + 0.5 / SAMPLES_PER_RADIUS)
    }

    fn room_reach_m(&self) -> f64 {
        let cell_m = self.blocks().map_or(0.0, |blocks| blocks.cell_x_m);
        self.roomy_m() + cell_m.max(SPARE_RADII * self.robot.radius_m)
    }

    #[inline]
    pub(super) fn clearance_table(&self) -> Option<&ClearanceTable> {
        self.tables.clearance.get_or_init(|| ClearanceTable::new(self)).as_ref()
    }
}
