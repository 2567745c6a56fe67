//! The latest `elevation_map`, and what its earlier windows showed.

use std::sync::Arc;

use r2r::grid_map_msgs::msg::GridMap;

use super::Frames;
use super::map_slot::{Heard, Slot, Update};
use crate::limits;
use crate::map::{TerrainLayers, TerrainMemory, fill_holes};
use crate::ros::convert;
use crate::ros::convert::grid_map::{self, Terrain};
use crate::ros::node::SetupError;
use crate::ros::parameters::Parameters;
use crate::ros::wiring::Wiring;

const DEFAULT_MEMORY_MB: f64 = 64.0;

pub fn listen(
    wiring: &mut Wiring,
    parameters: &mut Parameters,
    frames: Arc<Frames>,
) -> Result<Arc<Slot<TerrainMemory>>, SetupError> {
    let fill_holes_cells = parameters.count("fill_holes_cells", 0, 0..=limits::CELLS)?;
    let limit_mb = parameters.number("elevation_memory_mb", DEFAULT_MEMORY_MB, 0.0..=1e6)?;
    let update = move |message: GridMap, old: Option<Heard<TerrainMemory>>| {
        let Terrain { mut elevation, friction } = grid_map::decode(&message)?;
        fill_holes(&mut elevation, fill_holes_cells);
        let (elevation, friction) = (Arc::new(elevation), friction.map(Arc::new));
        let layers = TerrainLayers { elevation, friction, uncovered: None };
        let frame = message.header.frame_id;
        let lies_at = frames.locate(&frame).and_then(|pose| convert::level(&pose)).ok();
        let Some(Heard { mut map, .. }) = old.filter(|old| old.frame == frame) else {
            let map = TerrainMemory::new(layers, lies_at, limit_mb);
            return Ok(Update { frame, map, has_changed: true });
        };
        let has_changed = !layers.same_as(map.latest());
        map.add(if has_changed { layers } else { map.latest().clone() }, lies_at);
        Ok(Update { frame, map, has_changed })
    };
    Slot::listen(wiring, "elevation_map", "grid_map_msgs/msg/GridMap", update)
}
