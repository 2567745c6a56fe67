//! `grid_map_msgs/GridMap`.
//!
//! A layer is a column-major matrix whose rows run along x and whose columns run along y, both
//! from the largest coordinate down. It is a ring buffer that begins at the two start indices.

use r2r::grid_map_msgs::msg::{GridMap, GridMapInfo};
use r2r::std_msgs::msg::{Float32MultiArray, Header, MultiArrayDimension, MultiArrayLayout};

use crate::geometry::{Point, Pose};
use crate::map::{Grid, Layer};

const MOST_FRICTION: f64 = 10.0;

/// Layers on one grid of square cells.
#[derive(Debug)]
pub struct Terrain {
    pub elevation: Layer,
    pub friction: Option<Layer>,
}

pub fn decode(message: &GridMap) -> Result<Terrain, String> {
    if message.layers.len() != message.data.len() {
        return Err(format!(
            "it names {} layers but holds {}",
            message.layers.len(),
            message.data.len()
        ));
    }
    let grid = grid_of(&message.info)?;
    let start = (usize::from(message.outer_start_index), usize::from(message.inner_start_index));
    let decoded = |name: &str, is_valid| {
        let array = &message.data[message.layers.iter().position(|layer| layer == name)?];
        let layer = decode_layer(array, grid, start, is_valid);
        Some(layer.map_err(|why| format!("layer `{name}`: {why}")))
    };
    let layer = |name| decoded(name, Layer::is_measurement as fn(f64) -> bool);
    let mut elevation = layer("elevation").ok_or("it has no layer `elevation`")??;
    // A publisher may leave out a layer and still list it as basic.
    let others = message.basic_layers.iter().filter(|name| *name != "elevation");
    for basic in others.filter_map(|name| decoded(name, f64::is_finite)) {
        let basic = basic?;
        for cell in grid.cells().filter(|&cell| basic.value(cell).is_none()) {
            elevation.set(cell, f64::NAN);
        }
    }
    let friction = layer("friction").transpose()?;
    if let Some((least, most)) = friction.as_ref().and_then(Layer::range)
        && (least < 0.0 || most > MOST_FRICTION)
    {
        return Err(format!(
            "layer `friction` runs from {least} to {most}; it must be from 0 to {MOST_FRICTION}"
        ));
    }
    Ok(Terrain { elevation, friction })
}

fn grid_of(info: &GridMapInfo) -> Result<Grid, String> {
    let (cell_m, length_x, length_y) = (info.resolution, info.length_x, info.length_y);
    if ![cell_m, length_x, length_y].iter().all(|metres| metres.is_finite() && *metres > 0.0) {
        return Err(format!(
            "it is {length_x} x {length_y} m at a resolution of {cell_m} m; all three must be positive"
        ));
    }
    let centre = super::level(&super::from_pose(&info.pose).ok_or("its pose is not finite")?)?;
    let (width, height) = ((length_x / cell_m).round(), (length_y / cell_m).round());
    let corner = centre.to_parent(Point::new(width, height) * (-cell_m / 2.0));
    Grid::new(width as usize, height as usize, (cell_m, cell_m), Pose { point: corner, ..centre })
}

fn decode_layer(
    array: &Float32MultiArray,
    grid: Grid,
    start: (usize, usize),
    is_valid: fn(f64) -> bool,
) -> Result<Layer, String> {
    let (rows, columns) = (grid.width, grid.height);
    let data = array.data.get(array.layout.data_offset as usize..).unwrap_or_default();
    if data.len() != grid.len() {
        return Err(format!("there are {} values for {rows} x {columns} cells", data.len()));
    }
    let row_major = array.layout.dim.first().is_some_and(|outer| outer.label == "row_index");
    let sizes: Vec<_> = array.layout.dim.iter().map(|dimension| dimension.size as usize).collect();
    if !sizes.is_empty() && sizes != if row_major { [rows, columns] } else { [columns, rows] } {
        return Err(format!(
            "its dimensions {sizes:?} do not fit a map of {rows} x {columns} cells"
        ));
    }
    if start.0 >= rows || start.1 >= columns {
        return Err(format!(
            "the start indices {start:?} lie outside its {rows} x {columns} cells"
        ));
    }
    Ok(Layer::from_fn(grid, |cell| {
        let (x, y) = grid.column_row(cell);
        let i = (rows - 1 - x as usize + start.0) % rows;
        let j = (columns - 1 - y as usize + start.1) % columns;
        let value = f64::from(data[if row_major { i * columns + j } else { j * rows + i }]);
        if is_valid(value) { value } else { f64::NAN }
    }))
}

pub fn encode(terrain: &Terrain, header: Header) -> GridMap {
    let grid = terrain.elevation.grid;
    let size = grid.size_m();
    let centre = Pose { point: grid.origin.to_parent(size * 0.5), ..grid.origin };
    let named = [("elevation", Some(&terrain.elevation)), ("friction", terrain.friction.as_ref())];
    let (layers, data) = named
        .into_iter()
        .filter_map(|(name, layer)| Some((name.to_owned(), encode_layer(layer?))))
        .unzip();
    GridMap {
        header,
        info: GridMapInfo {
            resolution: grid.cell_x_m,
            length_x: size.x,
            length_y: size.y,
            pose: super::pose(centre, 0.0),
        },
        layers,
        basic_layers: vec!["elevation".into()],
        data,
        outer_start_index: 0,
        inner_start_index: 0,
    }
}

fn encode_layer(layer: &Layer) -> Float32MultiArray {
    let Grid { width, height, .. } = layer.grid;
    let dimension = |label: &str, size, stride| MultiArrayDimension {
        label: label.into(),
        size: size as u32,
        stride: stride as u32,
    };
    let dim = vec![
        dimension("column_index", height, width * height),
        dimension("row_index", width, width),
    ];
    let data = layer.values().iter().rev().map(|&value| value as f32).collect();
    Float32MultiArray { layout: MultiArrayLayout { dim, data_offset: 0 }, data }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 3 x 2 cells of 1 m, with heights 0 to 5 from the lower-left corner.
    fn ramp(origin: Pose) -> GridMap {
        let elevation =
            Layer::from_fn(Grid::new(3, 2, (1.0, 1.0), origin).unwrap(), |cell| cell.0.into());
        encode(&Terrain { elevation, friction: None }, Header::default())
    }

    #[test]
    fn the_first_value_is_at_the_largest_x_and_y() {
        assert_eq!(ramp(Pose::default()).data[0].data, [5.0, 4.0, 3.0, 2.0, 1.0, 0.0]);
    }

    #[test]
    fn a_rotated_ring_buffer_is_unwound() {
        let origin = Pose::new(4.0, -2.0, 1.0);
        let mut message = GridMap { outer_start_index: 1, inner_start_index: 1, ..ramp(origin) };
        message.data[0].data = vec![0.0, 2.0, 1.0, 3.0, 5.0, 4.0];
        let elevation = decode(&message).unwrap().elevation;
        assert_eq!(elevation.values(), [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
        assert!(elevation.grid.origin.point.distance(origin.point) < 1e-12);
    }

    #[test]
    fn malformed_messages_are_refused() {
        let spoilers: [fn(&mut GridMap); 6] = [
            |map| map.data[0].data.truncate(5),
            |map| map.data.clear(),
            |map| map.data[0].layout.dim[0].size = 3,
            |map| map.layers[0] = "height".into(),
            |map| map.info.resolution = f64::NAN,
            |map| map.outer_start_index = 3,
        ];
        for spoil in spoilers {
            let mut message = ramp(Pose::default());
            spoil(&mut message);
            assert!(decode(&message).is_err());
        }
    }
}
