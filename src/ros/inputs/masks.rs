//! Nav2's keep-out and speed masks.

use std::sync::Arc;

use r2r::nav_msgs::msg::OccupancyGrid;

use super::Frames;
use super::map_slot::{Heard, OCCUPANCY_GRID, Slot, Update};
use crate::geometry::Point;
use crate::map::{Occupancy, SpeedMask, SpeedScale};
use crate::ros::convert::occupancy;
use crate::ros::node::SetupError;
use crate::ros::parameters::Parameters;
use crate::ros::wiring::Wiring;

pub fn listen_to_keepout(wiring: &mut Wiring) -> Result<Arc<Slot<Arc<Occupancy>>>, SetupError> {
    listen(wiring, "keepout_mask", |mask| mask)
}

pub struct SpeedMaskInput(pub(super) Arc<Slot<Arc<SpeedMask>>>);

impl SpeedMaskInput {
    pub fn listen(wiring: &mut Wiring, parameters: &mut Parameters) -> Result<Self, SetupError> {
        let usual = SpeedScale::default();
        let scale = SpeedScale {
            base: parameters.number("speed_mask_base", usual.base, -1e6..=1e6)?,
            multiplier: parameters.number("speed_mask_multiplier", usual.multiplier, -1e6..=1e6)?,
            in_percent: parameters.flag("speed_mask_in_percent", usual.in_percent)?,
        };
        listen(wiring, "speed_mask", move |mask| SpeedMask { mask, scale }).map(Self)
    }

    /// If there is a mask, the speed at a point of the global frame for a robot that would drive
    /// at `own_mps`. It waits for a mask that is being decoded.
    pub fn speeds(
        &self,
        frames: &Frames,
        own_mps: f64,
    ) -> Result<Option<impl Fn(Point) -> f64 + use<>>, String> {
        self.0.decoder.catch_up();
        let placed = self.0.placed(frames)?;
        Ok(placed.map(|(mask, at)| move |point| mask.speed_mps(at.frame.to_local(point), own_mps)))
    }
}

fn listen<T: PartialEq + Send + Sync + 'static>(
    wiring: &mut Wiring,
    topic: &'static str,
    mask_of: impl Fn(Occupancy) -> T + Send + 'static,
) -> Result<Arc<Slot<Arc<T>>>, SetupError> {
    Slot::listen(
        wiring,
        topic,
        OCCUPANCY_GRID,
        move |message: OccupancyGrid, old: Option<Heard<Arc<T>>>| {
            let (frame, mask) =
                (message.header.frame_id.clone(), mask_of(occupancy::decode(message)?));
            let same = old.map(|old| old.map).filter(|old| **old == mask);
            let has_changed = same.is_none();
            Ok(Update { frame, map: same.unwrap_or_else(|| Arc::new(mask)), has_changed })
        },
    )
}
