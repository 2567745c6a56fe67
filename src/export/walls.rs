//! Blocked cells as few boxes: from each cell not yet covered, the longest run in its row, and as
//! many rows as repeat that run. The boxes form one mesh, since Gazebo slows with every shape it has.

use std::ops::Range;

use super::File;
use super::mesh::{Mesh, vertex};
use super::sdf::{Colour, Element, fixture, material};
use super::terrain::Terrain;
use crate::geometry::{Point, edges};
use crate::limits;
use crate::map::{Occupancy, OccupancyRules};
use crate::plan::{Failure, require_count};

const MESH_FILE: &str = "walls.stl";
/// Well above a lidar, and low enough to see a robot behind it.
const HEIGHT_M: f64 = 1.0;
const COLOUR: Colour = [0.42, 0.45, 0.5];

/// `None` if no cell is blocked.
pub fn model(
    map: &Occupancy,
    rules: OccupancyRules,
    terrain: &Terrain,
    files: &mut Vec<File>,
) -> Result<Option<Element>, Failure> {
    let grid = map.grid;
    let blocked = map.values().iter().map(|&value| rules.blocks(value)).collect();
    let blocks = cover(blocked, grid.width)?;
    let mut mesh = Mesh::default();
    for (columns, rows) in blocks {
        let (left, right, bottom, top) = (columns.start, columns.end, rows.start, rows.end);
        let corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
            .map(|(x, y)| grid.point_at(Point::new(x as f64, y as f64)));
        let (low_m, high_m) = terrain.range_m(corners);
        let top_m = high_m + HEIGHT_M;
        mesh.add_quad(corners.map(|corner| vertex(corner, top_m)));
        for (a, b) in edges(&corners) {
            mesh.add_quad([vertex(a, low_m), vertex(b, low_m), vertex(b, top_m), vertex(a, top_m)]);
        }
    }
    if mesh.is_empty() {
        return Ok(None);
    }
    files.push((MESH_FILE.into(), mesh.stl()));
    let visual = mesh.part("visual", "wall_visual", MESH_FILE).with(material(COLOUR));
    Ok(Some(fixture("wall", [mesh.part("collision", "wall", MESH_FILE), visual])))
}

/// Columns and rows.
type Block = (Range<usize>, Range<usize>);

fn cover(mut bare: Vec<bool>, width: usize) -> Result<Vec<Block>, Failure> {
    let mut blocks = Vec::new();
    for first in 0..bare.len() {
        let (left, bottom) = (first % width, first / width);
        let run = bare[first..first - left + width].iter().take_while(|&&bare| bare).count();
        if run == 0 {
            continue;
        }
        let mut top = bottom;
        for row in bare.chunks_mut(width).skip(bottom) {
            let cells = &mut row[left..left + run];
            if cells.contains(&false) {
                break;
            }
            cells.fill(false);
            top += 1;
        }
        blocks.push((left..left + run, bottom..top));
        require_count("boxes for the map's walls", blocks.len(), limits::WALL_BOXES)?;
    }
    Ok(blocks)
}
