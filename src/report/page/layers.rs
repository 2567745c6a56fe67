//! The maps as pictures, each in its own grid and made once for a page.

use std::io;
use std::sync::{Arc, Weak};

use base64::Engine;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};
use rayon::prelude::*;
use serde::Serialize;

use super::{BASE64, xy};
use crate::geometry::Point;
use crate::map::{Grid, Maps, Occupancy, Raster};
use crate::report::backdrop::{Backdrop, GAP, STEP, Tint, UNKNOWN, WALL, keepout_tint, speed_tint};
use crate::report::scene::Scene;
use crate::site::{Cause, Site};

/// Shading compresses far worse than walls do.
const MOST_GROUND_PX: usize = 1200;
const MOST_WALL_PX: usize = 4096;
const MOST_STEP_PX: f64 = 2048.0;
const MOST_STEP_PX_PER_CELL: f64 = 6.0;

#[derive(Debug, Default)]
pub struct Layers {
    all: Vec<Layer>,
    /// Held weakly, so that a long run does not keep every map in memory.
    known: Vec<(Weak<Maps>, Vec<usize>)>,
    last_site: (Weak<Site>, Vec<usize>),
}

#[derive(Debug, PartialEq, Serialize)]
pub struct Layer {
    /// The picture's top left, top right and bottom left, in the map frame.
    corners: [[f64; 2]; 3],
    /// Whether to blend its pixels when it is enlarged.
    smooth: bool,
    /// What the legend must explain.
    shows: Vec<&'static str>,
    png: String,
}

impl Layers {
    pub fn all(&self) -> &[Layer] {
        &self.all
    }

    /// The numbers of the pictures of a scene's maps and of its site's walls, from the bottom up.
    pub fn of(&mut self, scene: &Scene) -> io::Result<Vec<usize>> {
        let mut numbers = self.of_maps(&scene.maps)?;
        if let Some(site) = &scene.site {
            let key = Arc::downgrade(site);
            if !self.last_site.0.ptr_eq(&key) {
                self.last_site = (key, self.add(terrain_walls(scene))?);
            }
            numbers.extend(&self.last_site.1);
        }
        Ok(numbers)
    }

    fn of_maps(&mut self, maps: &Arc<Maps>) -> io::Result<Vec<usize>> {
        let key = Arc::downgrade(maps);
        if let Some((_, numbers)) = self.known.iter().find(|(known, _)| known.ptr_eq(&key)) {
            return Ok(numbers.clone());
        }
        let slow = maps
            .speed_mask
            .as_deref()
            .map(|limits| of_mask(&limits.mask, |value| speed_tint(limits, value), &["slow"]));
        let forbidden =
            maps.keepout.as_deref().map(|mask| of_mask(mask, keepout_tint, &["keepout"]));
        let wall_tint = |value| {
            maps.rules.blocks(value).then_some((if value < 0 { UNKNOWN } else { WALL }, 1.0))
        };
        let walls = maps.occupancy.as_deref().map(|map| of_mask(map, wall_tint, &[]));
        let numbers = self.add([ground(maps), slow, forbidden, walls].into_iter().flatten())?;
        self.known.push((key, numbers.clone()));
        Ok(numbers)
    }

    fn add(
        &mut self,
        layers: impl IntoIterator<Item = io::Result<Layer>>,
    ) -> io::Result<Vec<usize>> {
        let mut numbers = Vec::new();
        for layer in layers {
            let layer = layer?;
            let same = self.all.iter().position(|known| *known == layer);
            numbers.push(same.unwrap_or(self.all.len()));
            self.all.extend(same.is_none().then_some(layer));
        }
        Ok(numbers)
    }
}

fn ground(maps: &Maps) -> Option<io::Result<Layer>> {
    let bare = Maps::new(None, maps.rules, maps.elevation.clone(), maps.friction.clone());
    let (grid, backdrop) = (bare.route_grid()?, Backdrop::new(&bare));
    let pixel = |low: Point, high: Point| {
        // Dropping two bits that the eye does not miss makes the file far smaller.
        rgba((backdrop.colour(grid.point_at(low.lerp(high, 0.5))), 1.0)).map(|channel| channel | 3)
    };
    Some(picture(grid, MOST_GROUND_PX, maps.elevation.is_some(), pixel))
}

/// Cells without a tint are clear. A pixel that covers several shows the highest that has one.
fn of_mask(
    map: &Occupancy,
    tint: impl Fn(i8) -> Option<Tint> + Sync,
    shows: &[&'static str],
) -> io::Result<Layer> {
    let layer = picture(map.grid, MOST_WALL_PX, false, |low, high| {
        let cells = (low.y as i32..high.y.ceil() as i32).flat_map(|row| {
            (low.x as i32..high.x.ceil() as i32).filter_map(move |x| map.grid.cell(x, row))
        });
        let highest = cells.map(|cell| map.get(cell)).filter(|&value| tint(value).is_some()).max();
        highest.and_then(&tint).map_or([0; 4], rgba)
    });
    Ok(Layer { shows: shows.to_vec(), ..layer? })
}

/// The steps and gaps, on cells finer than the terrain's so that a step is a thin line.
fn terrain_walls(scene: &Scene) -> Option<io::Result<Layer>> {
    let grid = scene.maps.elevation.as_ref()?.grid;
    scene.terrain_walls().next()?;
    let scale = (MOST_STEP_PX / grid.width.max(grid.height) as f64).min(MOST_STEP_PX_PER_CELL);
    let [width, height] =
        [grid.width, grid.height].map(|cells| (cells as f64 * scale).ceil() as usize);
    let size = grid.size_m();
    let (cell_x_m, cell_y_m) = (size.x / width as f64, size.y / height as f64);
    let fine = Grid { width, height, cell_x_m, cell_y_m, ..grid };
    let (mut pixels, mut shows) = (Raster::from_fn(fine, |_| [0; 4]), Vec::new());
    for (name, colour, wanted) in [("gap", GAP, Cause::Gap), ("step", STEP, Cause::Step)] {
        for (_, corners) in scene.terrain_walls().filter(|&(cause, _)| cause == wanted) {
            let (low, high) = (fine.in_cells(corners[0]), fine.in_cells(corners[2]));
            // Half a pixel more on each side gives a step its thickness.
            let covered = |low: f64, high: f64| (low - 0.5) as i32..=(high + 0.5) as i32;
            let rows = covered(low.y, high.y);
            for cell in
                rows.flat_map(|y| covered(low.x, high.x).filter_map(move |x| fine.cell(x, y)))
            {
                pixels.set(cell, rgba((colour, 1.0)));
            }
            shows.extend((!shows.contains(&name)).then_some(name));
        }
    }
    let pixel = |low: Point, _| {
        fine.cell(low.x as i32, low.y as i32).map_or([0; 4], |cell| pixels.get(cell))
    };
    Some(picture(fine, usize::MAX, false, pixel).map(|layer| Layer { shows, ..layer }))
}

fn rgba(([red, green, blue], cover): Tint) -> [u8; 4] {
    [red, green, blue, 255.0 * cover].map(|channel| channel as u8)
}

/// `pixel` is given the corners of what a pixel covers, in cells.
fn picture(
    grid: Grid,
    most_px: usize,
    smooth: bool,
    pixel: impl Fn(Point, Point) -> [u8; 4] + Sync,
) -> io::Result<Layer> {
    let (width, height) = (grid.width.min(most_px), grid.height.min(most_px));
    let in_cells = |x: usize, y: usize| {
        let along = |px: usize, cells: usize, of_px: usize| px as f64 * cells as f64 / of_px as f64;
        Point::new(along(x, grid.width, width), along(height - y, grid.height, height))
    };
    let mut rgba = vec![0; 4 * width * height];
    rgba.par_chunks_mut(4).enumerate().for_each(|(i, bytes)| {
        let (x, y) = (i % width, i / width);
        bytes.copy_from_slice(&pixel(in_cells(x, y + 1), in_cells(x + 1, y)));
    });
    let mut png = Vec::new();
    PngEncoder::new_with_quality(&mut png, CompressionType::Default, FilterType::Adaptive)
        .write_image(&rgba, width as u32, height as u32, ExtendedColorType::Rgba8)
        .map_err(io::Error::other)?;
    let corners = [(0, 0), (width, 0), (0, height)].map(|(x, y)| xy(grid.point_at(in_cells(x, y))));
    Ok(Layer { corners, smooth, shows: Vec::new(), png: BASE64.encode(png) })
}
