//! `nav_msgs/OccupancyGrid`, and `map_msgs/OccupancyGridUpdate`.

use std::sync::Arc;

use r2r::map_msgs::msg::OccupancyGridUpdate;
use r2r::nav_msgs::msg::{MapMetaData, OccupancyGrid};
use r2r::std_msgs::msg::Header;

use crate::files::text::excerpt;
use crate::map::{Cell, Grid, Occupancy};

pub fn decode(message: OccupancyGrid) -> Result<Occupancy, String> {
    let info = &message.info;
    let origin =
        super::level(&super::from_pose(&info.origin).ok_or("its origin is not a finite pose")?)?;
    let cell_m = super::widen(info.resolution);
    Occupancy::new(
        Grid::new(info.width as usize, info.height as usize, (cell_m, cell_m), origin)?,
        message.data,
    )
}

/// Applies all of a patch or none of it to a map in `frame`, and says whether a cell has changed.
pub fn patch(
    map: &mut Arc<Occupancy>,
    frame: &str,
    patch: &OccupancyGridUpdate,
) -> Result<bool, String> {
    let &OccupancyGridUpdate { ref header, x, y, width, height, ref data } = patch;
    let [own, maps] = [&header.frame_id, frame].map(|name| name.trim_start_matches('/'));
    if !own.is_empty() && !maps.is_empty() && own != maps {
        return Err(format!("it is in the frame `{}`, and the map in `{maps}`", excerpt(own)));
    }
    if data.len() as u64 != u64::from(width) * u64::from(height) {
        return Err(format!("there are {} values for {width} x {height} cells", data.len()));
    }
    let Grid { width: columns, height: rows, .. } = map.grid;
    let fits = |first: i32, count: u32, all: usize| {
        first >= 0 && i64::from(first) + i64::from(count) <= all as i64
    };
    if !fits(x, width, columns) || !fits(y, height, rows) {
        return Err(format!(
            "its {width} x {height} cells from column {x} and row {y} do not lie within the map's {columns} x {rows}"
        ));
    }
    let cell = |i: u32| Cell((y as u32 + i / width) * columns as u32 + x as u32 + i % width);
    let values = (0..).zip(data).map(|(i, &value)| (cell(i), value));
    // A snapshot may share the map, so it is copied only for a patch that changes it.
    let has_changed = values.clone().any(|(cell, value)| map.get(cell) != value);
    if has_changed {
        let map = Arc::make_mut(map);
        values.for_each(|(cell, value)| map.set(cell, value));
    }
    Ok(has_changed)
}

pub fn encode(map: &Occupancy, header: Header) -> OccupancyGrid {
    let info = MapMetaData {
        map_load_time: header.stamp.clone(),
        resolution: map.grid.cell_x_m as f32,
        width: map.grid.width as u32,
        height: map.grid.height as u32,
        origin: super::pose(map.grid.origin, 0.0),
    };
    OccupancyGrid { header, info, data: map.values().to_vec() }
}
