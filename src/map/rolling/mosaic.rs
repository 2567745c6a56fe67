//! Windows merged into square tiles, on the cells of the first window.
//!
//! Cells are merged in the windows' own frame, which is steady over short distances: merging in the
//! map frame would let the jitter of localisation fill a hole with the floor beside it. But that
//! frame drifts, so a tile that has left the window stays where it then was in the map frame.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::TerrainLayers;
use super::block::{Block, TILE_CELLS, index_in_tile};
use crate::geometry::{Point, Pose};
use crate::map::{Grid, Layer, Raster};

/// If most of the ground has risen or sunk by more than this, it is the frame that has moved.
const MOST_HEIGHT_DRIFT_M: f64 = 0.05;

/// What is known of a cell that a window has covered. Either figure may be NaN.
#[derive(Debug, Clone, Copy)]
struct Sample {
    height_m: f32,
    friction: f32,
}

#[derive(Debug, Clone)]
struct Tile {
    samples: Arc<[Option<Sample>; TILE_CELLS]>,
    /// Holds all of its samples.
    covered: Block,
    /// The number of the last window over it, and where that window's frame lay.
    window: u64,
    frame: Option<Pose>,
}

#[derive(Debug, Clone)]
pub struct Mosaic {
    /// The first window's grid. Columns and rows run on beyond it, to all sides.
    lattice: Grid,
    tiles: BTreeMap<(i64, i64), Tile>,
    windows: u64,
    latest: Block,
    has_friction: bool,
    most_cells: usize,
}

/// A tile as it lies among the cells of the latest window.
struct Placed {
    key: (i64, i64),
    /// Of the lattice as the tile knew it, in cells.
    pose: Pose,
    bounds: Block,
}

impl Mosaic {
    pub fn new(first: &TerrainLayers, frame: Option<Pose>, most_cells: usize) -> Self {
        let mut mosaic = Self {
            lattice: first.elevation.grid,
            tiles: BTreeMap::new(),
            windows: 0,
            latest: Block::default(),
            has_friction: false,
            most_cells,
        };
        mosaic.add(first, frame);
        mosaic
    }

    /// A new height replaces the old one, but a cell without a height erases nothing.
    pub fn add(&mut self, window: &TerrainLayers, frame: Option<Pose>) {
        let block = self.block_of(&window.elevation.grid);
        (self.windows, self.latest) = (self.windows + 1, block);
        self.has_friction |= window.friction.is_some();
        for key in block.tiles().places() {
            let covered = Block::of_tile(key).within(block);
            let blank = || Tile { samples: Arc::new([None; _]), covered, window: 0, frame };
            let tile = self.tiles.entry(key).or_insert_with(blank);
            (tile.covered, tile.window, tile.frame) =
                (tile.covered.joined(covered), self.windows, frame);
            let samples = Arc::make_mut(&mut tile.samples);
            for place in covered.places() {
                let (cell, sample) = (block.cell(place), &mut samples[index_in_tile(place)]);
                let newest = |layer: Option<&Layer>, old: Option<f32>| {
                    let new = layer.and_then(|layer| layer.value(cell));
                    new.map(|value| value as f32).or(old).unwrap_or(f32::NAN)
                };
                *sample = Some(Sample {
                    height_m: newest(Some(&window.elevation), sample.map(|old| old.height_m)),
                    friction: newest(window.friction.as_deref(), sample.map(|old| old.friction)),
                });
            }
        }
        let kept = self.nearest_that_fit(frame).0;
        self.tiles = kept.iter().filter_map(|it| self.tiles.remove_entry(&it.key)).collect();
    }

    /// Whether the window's heights have another datum than those that it overlaps, or than those
    /// of an earlier visit that it is just coming upon. Merging would leave a false step round it.
    pub fn has_drifted_from(&self, window: &Layer) -> bool {
        let block = self.block_of(&window.grid);
        let (mut all_m, mut revisited_m) = (Vec::new(), Vec::new());
        for key in block.tiles().places() {
            let Some(tile) = self.tiles.get(&key) else { continue };
            for place in tile.covered.within(block).places() {
                let old_m = tile.samples[index_in_tile(place)].map_or(f32::NAN, |it| it.height_m);
                let rise_m = window.get(block.cell(place)) - f64::from(old_m);
                if !rise_m.is_nan() {
                    all_m.push(rise_m);
                    revisited_m.extend((!self.latest.contains(place)).then_some(rise_m));
                }
            }
        }
        // Fewer cells than this may all be on one new obstacle.
        let enough = window.grid.width.min(window.grid.height).div_ceil(2);
        [all_m, revisited_m].into_iter().filter(|rises| rises.len() >= enough).any(|mut rises| {
            let middle = rises.len() / 2;
            rises.select_nth_unstable_by(middle, f64::total_cmp).1.abs() > MOST_HEIGHT_DRIFT_M
        })
    }

    /// `None` if the windows have strayed so far that no grid can hold them.
    pub fn merged(&self, frame: Pose) -> Option<TerrainLayers> {
        let (mut placed, bounds) = self.nearest_that_fit(Some(frame));
        let corner = self.lattice.point_at(Point::new(bounds.left as f64, bounds.bottom as f64));
        let origin = Pose { point: corner, ..self.lattice.origin };
        let cell_m = (self.lattice.cell_x_m, self.lattice.cell_y_m);
        let grid = Grid::new(bounds.width(), bounds.height(), cell_m, origin).ok()?;
        let mut elevation = Layer::from_fn(grid, |_| f64::NAN);
        let mut friction = self.has_friction.then(|| elevation.clone());
        let mut uncovered = Raster::from_fn(grid, |_| true);

        // Where drift has laid two tiles over each other, the newer wins.
        placed.sort_by_key(|it| self.tiles[&it.key].window);
        for Placed { key, pose, bounds: own } in placed {
            let (tile, ahead) = (&self.tiles[&key], Point::towards(pose.yaw));
            for place in own.places() {
                let away = Point::new(place.0 as f64 + 0.5, place.1 as f64 + 0.5) - pose.point;
                let source = (ahead.dot(away).floor() as i64, ahead.cross(away).floor() as i64);
                let sample = tile.samples[index_in_tile(source)];
                let Some(sample) = sample.filter(|_| tile.covered.contains(source)) else {
                    continue;
                };
                let cell = bounds.cell(place);
                elevation.set(cell, sample.height_m.into());
                friction.iter_mut().for_each(|layer| layer.set(cell, sample.friction.into()));
                uncovered.set(cell, false);
            }
        }
        Some(TerrainLayers {
            elevation: Arc::new(elevation),
            friction: friction.map(Arc::new),
            uncovered: Some(Arc::new(uncovered)),
        })
    }

    /// The tiles of the latest window, then the others by their distance from it, for as long as
    /// they and the block round them are within the limit.
    fn nearest_that_fit(&self, frame: Option<Pose>) -> (Vec<Placed>, Block) {
        let is_old = |it: &Placed| self.tiles[&it.key].window < self.windows;
        let distance = |it: &Placed| it.bounds.centre().distance(self.latest.centre());
        let mut placed: Vec<_> = self.tiles.keys().map(|&key| self.place(key, frame)).collect();
        placed.sort_by_cached_key(|it| (is_old(it), distance(it) as u64));
        let (mut bounds, mut count) = (self.latest, 0);
        for tile in &placed {
            let wider = bounds.joined(tile.bounds);
            let cells = wider.width().saturating_mul(wider.height()).max((count + 1) * TILE_CELLS);
            if is_old(tile) && cells > self.most_cells {
                break;
            }
            (bounds, count) = (wider, count + 1);
        }
        placed.truncate(count);
        (placed, bounds)
    }

    fn place(&self, key: (i64, i64), frame: Option<Pose>) -> Placed {
        let tile = &self.tiles[&key];
        let moved = tile.frame.zip(frame).filter(|(then, now)| then != now);
        let Some((then, now)) = moved.filter(|_| tile.window < self.windows) else {
            return Placed { key, pose: Pose::default(), bounds: tile.covered };
        };
        let corner = now.to_local(then.to_parent(self.lattice.origin.point));
        let pose = Pose { point: self.lattice.in_cells(corner), yaw: then.yaw - now.yaw };
        Placed { key, pose, bounds: tile.covered.moved(pose) }
    }

    /// A window that has shifted by part of a cell goes to the nearest cells.
    fn block_of(&self, window: &Grid) -> Block {
        let corner = self.lattice.in_cells(window.origin.point);
        let (left, bottom) = (corner.x.round() as i64, corner.y.round() as i64);
        Block {
            left,
            bottom,
            right: left + window.width as i64,
            top: bottom + window.height as i64,
        }
    }
}
