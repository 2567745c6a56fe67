//! The latest `map`, with the patches that have come for it since.

use std::collections::VecDeque;
use std::sync::Arc;

use r2r::map_msgs::msg::OccupancyGridUpdate;
use r2r::nav_msgs::msg::OccupancyGrid;

use super::decoder::{Part, QUEUED_PATCHES};
use super::map_slot::{Heard, OCCUPANCY_GRID, Slot, Update, deserialise};
use crate::map::Occupancy;
use crate::ros::convert::{from_stamp, occupancy};
use crate::ros::node::{Node, SetupError};
use crate::ros::wiring::Wiring;

const PATCH_TOPIC: &str = "map_updates";

#[derive(Clone)]
pub struct Patched {
    pub now: Arc<Occupancy>,
    sent: Arc<Occupancy>,
}

pub fn listen(wiring: &mut Wiring) -> Result<Arc<Slot<Patched>>, SetupError> {
    let mut patcher = Patcher { node: wiring.node.clone(), early: VecDeque::new() };
    let slot = Slot::listen_with(wiring, "map", OCCUPANCY_GRID, move |slot, part, bytes| {
        match part {
            Part::Whole => patcher.replace(slot, deserialise(bytes)?)?,
            Part::Patch => patcher.patch(slot, deserialise(bytes)?),
        }
        Ok(())
    })?;

    // As in Nav2, the patches follow the map's topic wherever that is remapped.
    let topic = if wiring.is_remapped(PATCH_TOPIC)? {
        PATCH_TOPIC.into()
    } else {
        format!("{}_updates", wiring.resolve("map")?)
    };
    slot.decoder.subscribe(wiring, &topic, "map_msgs/msg/OccupancyGridUpdate", Part::Patch)?;
    Ok(slot)
}

struct Patcher {
    node: Node,
    /// The patches that have come before the first map.
    early: VecDeque<OccupancyGridUpdate>,
}

impl Patcher {
    fn replace(&mut self, slot: &Slot<Patched>, message: OccupancyGrid) -> Result<(), String> {
        let (frame, stamp) = (message.header.frame_id.clone(), from_stamp(&message.header.stamp));
        let sent = occupancy::decode(message)?;
        let (sent, has_changed) = match slot.latest().filter(|old| *old.map.sent == sent) {
            Some(Heard { map, .. }) => (map.sent.clone(), !Arc::ptr_eq(&map.now, &map.sent)),
            None => (Arc::new(sent), true),
        };
        let mut map = Patched { now: sent.clone(), sent };
        // A small patch overtakes a large map, but a latched one may be older than the map.
        for patch in self.early.drain(..) {
            let made = from_stamp(&patch.header.stamp);
            if made.is_zero() || made >= stamp {
                let applied = occupancy::patch(&mut map.now, &frame, &patch);
                applied.inspect_err(|why| self.node.warn(&refusal(why))).ok();
            }
        }
        slot.keep(Update { frame, map, has_changed });
        Ok(())
    }

    fn patch(&mut self, slot: &Slot<Patched>, patch: OccupancyGridUpdate) {
        let Some(Heard { mut map, frame, .. }) = slot.latest() else {
            if self.early.len() == QUEUED_PATCHES {
                self.early.pop_front();
            }
            return self.early.push_back(patch);
        };
        match occupancy::patch(&mut map.now, &frame, &patch) {
            Ok(has_changed) => slot.keep(Update { frame, map, has_changed }),
            Err(why) => slot.complain(refusal(&why)),
        }
    }
}

fn refusal(why: &str) -> String {
    format!("ignored a patch on `{PATCH_TOPIC}`: {why}")
}
