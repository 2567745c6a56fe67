//! The ground: a slab, or a height map resampled to Gazebo's rules.
//!
//! Gazebo wants a square image of 2ⁿ + 1 pixels a side, north up, with no gaps; its brightest pixel
//! stands at the full `size` in z. The physics (gz-physics 7) spreads N pixels over `size` as cells,
//! obeys the collision's pose and ignores `pos`. The renderer spreads them as N corners, obeys only
//! `pos`, and so cannot turn a map.
//!
//! So a pixel lies on each cell's centre, the terrain is padded with the heights of its edge, and a
//! cell without data takes the nearest height. A rotated map is resampled, and a very large one
//! coarsened.

use std::collections::VecDeque;
use std::f64::consts::FRAC_PI_8;

use image::{ImageBuffer, Luma};

use super::entities::Entities;
use super::sdf::{Element, Shape, fixture};
use super::{File, texture};
use crate::geometry::{Point, Pose};
use crate::map::{Direction, Grid, Layer, Maps};
use crate::plan::{Failure, invalid};

const IMAGE_FILE: &str = "terrain.png";
const MOST_PIXELS: usize = 4097;
/// Less relief than this is level ground.
const LEVEL_M: f64 = 1e-3;
/// How far a slab reaches beyond all that the scenario names.
const MARGIN_M: f64 = 50.0;

#[derive(Debug)]
pub struct Terrain {
    /// A cell per pixel, along the world's axes and without gaps.
    heights: Layer,
    low_m: f64,
    high_m: f64,
    /// The map's height at the world's z = 0: that of the ground under the first robot.
    pub z_offset_m: f64,
}

impl Terrain {
    pub fn new(
        maps: &Maps,
        entities: &Entities,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Failure> {
        let heights = match maps.elevation.as_deref() {
            Some(elevation) => resampled(elevation, warnings),
            None => {
                let map = maps.route_grid().into_iter().flat_map(|grid| corners(&grid));
                let (least, most) = bounds(map.chain(entities.places.iter().copied()));
                let margin = Point::new(MARGIN_M, MARGIN_M);
                Layer::from_fn(square(1, least - margin, most - least + margin * 2.0), |_| 0.0)
            }
        };
        let start = entities.robots.first().map(|spawn| spawn.start.point);
        let z_offset_m = start.and_then(|at| heights.interpolate(at)).unwrap_or(0.0);
        let heights = Layer::from_fn(heights.grid, |cell| heights.get(cell) - z_offset_m);
        let (low_m, high_m) =
            heights.range().ok_or_else(|| invalid("the terrain has no heights"))?;
        Ok(Self { heights, low_m, high_m, z_offset_m })
    }

    pub fn is_level(&self) -> bool {
        self.high_m - self.low_m < LEVEL_M
    }

    /// The least distance over which the ground can bend.
    pub fn pixel_m(&self) -> f64 {
        let grid = self.heights.grid;
        if self.is_level() { f64::INFINITY } else { grid.cell_x_m.min(grid.cell_y_m) }
    }

    pub fn height_m(&self, at: Point) -> Option<f64> {
        self.heights.interpolate(at)
    }

    /// The height at which something with this reach is set down, so that no part starts buried.
    pub fn footing_m(&self, what: &str, at: Point, reach_m: f64) -> Result<f64, Failure> {
        let under = self
            .height_m(at)
            .ok_or_else(|| invalid(format!("{what} at {at} is outside the terrain")))?;
        let rim = (0..16).map(|i| at + Point::towards(f64::from(i) * FRAC_PI_8) * reach_m);
        Ok(rim.filter_map(|point| self.height_m(point)).fold(under, f64::max))
    }

    /// Bounds on the heights within a polygon.
    pub fn range_m(&self, polygon: [Point; 4]) -> (f64, f64) {
        let grid = self.heights.grid;
        let (least, most) = bounds(polygon.map(|corner| grid.in_cells(corner)));
        let pixel = |at: f64| (at as usize).min(grid.width - 1);
        let rows = pixel(least.y - 0.5)..=pixel(most.y + 0.5);
        let columns = pixel(least.x - 0.5)..=pixel(most.x + 0.5);
        rows.flat_map(|row| &self.heights.values()[row * grid.width..][columns.clone()])
            .fold((self.high_m, self.low_m), |(low, high), &z| (low.min(z), high.max(z)))
    }

    pub fn model(&self, maps: &Maps, files: &mut Vec<File>) -> Result<Element, Failure> {
        let grid = self.heights.grid;
        let size = grid.size_m();
        let centre = Pose { point: grid.origin.point + size * 0.5, yaw: 0.0 };
        let Some(elevation) = maps.elevation.as_deref().filter(|_| !self.is_level()) else {
            let slab = Shape::Box([size.x, size.y, 1.0]);
            let parts = [slab.collision("ground"), slab.visual("ground", [0.8; 3])];
            return Ok(fixture("ground", parts.map(|part| part.at(centre, self.low_m - 0.5))));
        };
        files.push(self.image()?);
        let map = |size: Point| {
            Element::new("heightmap")
                .text("uri", IMAGE_FILE)
                .numbers("size", [size.x, size.y, self.high_m - self.low_m])
                .text("sampling", "1")
        };
        let drawn_m = size - Point::new(grid.cell_x_m, grid.cell_y_m);
        let corner = centre.point - drawn_m * 0.5;
        let drawn = map(drawn_m)
            .with(texture::tinted(elevation, corner, drawn_m.x.max(drawn_m.y), files)?)
            .numbers("pos", [centre.point.x, centre.point.y, self.low_m]);
        let collision = Element::named("collision", "ground")
            .at(centre, self.low_m)
            .with(Element::new("geometry").with(map(size)));
        let visual =
            Element::named("visual", "ground_visual").with(Element::new("geometry").with(drawn));
        Ok(fixture("ground", [collision, visual]))
    }

    fn image(&self) -> Result<File, Failure> {
        let side = self.heights.grid.width as u32;
        let per_m = f64::from(u16::MAX) / (self.high_m - self.low_m);
        let image = ImageBuffer::from_fn(side, side, |x, y| {
            let z = self.heights.values()[((side - 1 - y) * side + x) as usize];
            Luma([((z - self.low_m) * per_m).round() as u16])
        });
        texture::png(IMAGE_FILE, image.into())
    }
}

/// A map along the world's axes keeps a pixel on each cell's centre. A turned one gets two per cell.
fn resampled(elevation: &Layer, warnings: &mut Vec<String>) -> Layer {
    let grid = elevation.grid;
    let (least, most) = bounds(corners(&grid));
    let extent = most - least;
    let fine_m = grid.cell_x_m.min(grid.cell_y_m) / 2.0;
    let mut pixel_m = match grid.origin.yaw {
        0.0 => Point::new(grid.cell_x_m, grid.cell_y_m),
        _ => Point::new(fine_m, fine_m),
    };
    // The surface ends at the outer pixels' centres, so one more lies beyond each edge.
    let inner = (MOST_PIXELS - 2) as f64;
    let needed = (extent.x / pixel_m.x).max(extent.y / pixel_m.y) - 1e-6;
    if needed > inner {
        pixel_m.x = pixel_m.x.max(extent.x / inner);
        pixel_m.y = pixel_m.y.max(extent.y / inner);
        let (x, y) = (pixel_m.x, pixel_m.y);
        warnings.push(format!(
            "the terrain is coarsened to {x:.2} x {y:.2} m; crop it for more detail"
        ));
    }
    let side = (needed.min(inner).ceil() as usize + 1).next_power_of_two() + 1;

    if elevation.values().iter().any(|z| z.is_nan()) {
        warnings.push("gaps in the terrain, which plans avoid, take the nearest height".into());
    }
    let pixels = square(side, least - pixel_m, pixel_m);
    let height = |cell| elevation.interpolate(pixels.centre(cell)).unwrap_or(f64::NAN);
    let mut heights = Layer::from_fn(pixels, height);
    spread(&mut heights);
    heights
}

/// Gives each cell without a value that of the nearest one, breadth first.
fn spread(layer: &mut Layer) {
    let grid = layer.grid;
    let mut queue: VecDeque<_> = grid.cells().filter(|&cell| layer.value(cell).is_some()).collect();
    while let Some(cell) = queue.pop_front() {
        for next in Direction::STRAIGHT.into_iter().filter_map(|way| grid.neighbour(cell, way)) {
            if layer.value(next).is_none() {
                layer.set(next, layer.get(cell));
                queue.push_back(next);
            }
        }
    }
}

fn square(side: usize, corner: Point, cell_m: Point) -> Grid {
    let origin = Pose { point: corner, yaw: 0.0 };
    Grid { width: side, height: side, cell_x_m: cell_m.x, cell_y_m: cell_m.y, origin }
}

fn corners(grid: &Grid) -> [Point; 4] {
    let Point { x, y } = grid.size_m();
    [(0.0, 0.0), (x, 0.0), (x, y), (0.0, y)].map(|(x, y)| grid.origin.to_parent(Point::new(x, y)))
}

/// The lower left and upper right corners of the box round some points.
fn bounds(points: impl IntoIterator<Item = Point>) -> (Point, Point) {
    let far = Point::new(f64::INFINITY, f64::INFINITY);
    points.into_iter().fold((far, far * -1.0), |(least, most), Point { x, y }| {
        (Point::new(least.x.min(x), least.y.min(y)), Point::new(most.x.max(x), most.y.max(y)))
    })
}
