//! The site's walls as an object meets them: as rectangles. The floor's edges are walls too.

use std::sync::Arc;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle as Bounds};
use rustc_hash::FxHashMap;

use super::contact::{self, Contact};
use crate::geometry::{Point, Pose};
use crate::map::{Grid, Rectangle};
use crate::site::{Cause, Site};

/// A step is a line, but a contact needs an inside.
const LEAST_SIDE_M: f64 = 2e-3;
/// A contact is at a seam if this share of a cell further on is a wall again.
const SEAM_CELLS: f64 = 0.1;

/// Rectangles, found by their place.
pub struct Index(RTree<GeomWithData<Bounds<[f64; 2]>, usize>>);

impl Index {
    pub fn new(shapes: impl Iterator<Item = Rectangle>) -> Self {
        let entry = |(index, shape): (usize, Rectangle)| {
            let corners = shape.corners().map(|corner| [corner.x, corner.y]);
            GeomWithData::new(Bounds::from_aabb(rstar::AABB::from_points(&corners)), index)
        };
        Self(RTree::bulk_load(shapes.enumerate().map(entry).collect()))
    }

    /// All that are within `reach_m`, and maybe others.
    pub fn near(&self, point: Point, reach_m: f64) -> impl Iterator<Item = usize> {
        self.0.locate_within_distance([point.x, point.y], reach_m * reach_m).map(|entry| entry.data)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Block {
    pub shape: Rectangle,
    /// An object that is given by hand may start a little way into the occupancy map's cells, or
    /// over its edge. No such allowance is made for a drop or a keep-out zone.
    pub is_blurred: bool,
}

pub struct Blocks {
    site: Arc<Site>,
    floor: Grid,
    blocks: Vec<Block>,
    index: Index,
}

impl Blocks {
    pub fn new(site: Arc<Site>, floor: Grid) -> Self {
        let size = floor.size_m();
        let edges = [(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)].map(|(x, y)| {
            let point = floor.origin.to_parent(Point::new((x + 0.5) * size.x, (y + 0.5) * size.y));
            let shape = Rectangle { centre: Pose { point, ..floor.origin }, size_m: size };
            Block { shape, is_blurred: true }
        });
        let block = |(cause, corners)| Block {
            shape: rectangle(corners),
            is_blurred: cause == Cause::Occupancy,
        };
        let blocks: Vec<Block> = stacked(&site).into_iter().map(block).chain(edges).collect();
        Self { site, floor, index: Index::new(blocks.iter().map(|block| block.shape)), blocks }
    }

    /// Every wall within `reach_m`.
    pub fn near(&self, point: Point, reach_m: f64) -> Vec<Block> {
        let near = self.index.near(point, reach_m).map(|index| self.blocks[index]);
        near.filter(|block| block.shape.distance_m(point) <= reach_m).collect()
    }

    /// How deep a shape is in the walls that are blurred.
    pub fn depth_m(&self, shape: &Rectangle) -> f64 {
        let near = self.near(shape.centre.point, shape.size_m.norm() / 2.0).into_iter();
        let blurred = near.filter(|block| block.is_blurred);
        blurred.map(|block| shape.depth_m(&block.shape)).fold(0.0, f64::max)
    }

    /// The contacts with one block, but for those at a seam, on which a sliding object would catch.
    pub fn contacts(
        &self,
        shape: &Rectangle,
        block: &Rectangle,
        reach_m: f64,
    ) -> impl Iterator<Item = Contact> {
        let seam_m = SEAM_CELLS * self.floor.cell_x_m.min(self.floor.cell_y_m);
        let inner_m = |side_m: f64| (side_m / 2.0 - seam_m / 10.0).max(0.0);
        let half = Point::new(inner_m(block.size_m.x), inner_m(block.size_m.y));
        contact::between(shape, block, reach_m).into_iter().filter(move |contact| {
            let on = block.centre.to_local(contact.point);
            let within = Point::new(on.x.clamp(-half.x, half.x), on.y.clamp(-half.y, half.y));
            let beyond = block.centre.to_parent(within) + contact.normal * seam_m;
            self.floor.cell_at(beyond).is_some() && self.site.clearance_m(beyond, seam_m) > 0.0
        })
    }
}

/// The site's walls come row by row. Those that repeat from one row to the next are joined.
fn stacked(site: &Site) -> Vec<(Cause, [Point; 4])> {
    let key = |a: Point, b: Point| [a.x, a.y, b.x, b.y].map(f64::to_bits);
    let mut stacks: Vec<(Cause, [Point; 4])> = Vec::new();
    let mut by_top = FxHashMap::default();
    for (cause, corners) in site.wall_outlines().filter(|&(cause, _)| cause != Cause::Edge) {
        let below: Option<usize> = by_top.remove(&(cause as u8, key(corners[0], corners[1])));
        match below {
            Some(index) => stacks[index].1[2..].copy_from_slice(&corners[2..]),
            None => stacks.push((cause, corners)),
        }
        by_top
            .insert((cause as u8, key(corners[3], corners[2])), below.unwrap_or(stacks.len() - 1));
    }
    stacks
}

/// From anticlockwise corners, of which two pairs may be the same.
fn rectangle([a, b, c, d]: [Point; 4]) -> Rectangle {
    let (width_m, depth_m) = (a.distance(b), a.distance(d));
    let yaw = if width_m >= depth_m { (b - a).heading() } else { (a - d).left().heading() };
    Rectangle {
        centre: Pose { point: a.lerp(c, 0.5), yaw },
        size_m: Point::new(width_m.max(LEAST_SIDE_M), depth_m.max(LEAST_SIDE_M)),
    }
}
