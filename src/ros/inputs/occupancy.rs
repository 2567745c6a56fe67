//! The latest `map`, with the patches that have come for it since.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;
use r2r::map_msgs::msg::OccupancyGridUpdate;
use r2r::nav_msgs::msg::OccupancyGrid;

use super::map_slot::{Heard, Slot, Subscription, Update};
use crate::map::Occupancy;
use crate::ros::convert::{from_stamp, occupancy};
use crate::ros::node::SetupError;
use crate::ros::wiring::Wiring;

const PATCH_TOPIC: &str = "map_updates";
/// So many patches may wait for the spin, or for the first map.
const QUEUED_PATCHES: usize = 100;

#[derive(Clone)]
pub struct Patched {
    pub now: Arc<Occupancy>,
    sent: Arc<Occupancy>,
    /// A latched map arrives on both subscriptions, and its second coming must not undo a patch.
    /// This is the one that has had it, while the other has not.
    heard_only_on: Option<Subscription>,
}

pub fn listen(wiring: &mut Wiring) -> Result<Arc<Slot<Patched>>, SetupError> {
    let early = Arc::new(Mutex::new(VecDeque::<OccupancyGridUpdate>::new()));
    let (waiting, node) = (early.clone(), wiring.node.clone());
    let slot = Slot::listen(wiring, "map", move |message: OccupancyGrid, old, subscription| {
        let stamp = from_stamp(&message.header.stamp);
        let mut update = replaced(old, message, subscription)?;
        // A small patch overtakes a large map, but a latched one may be older than the map.
        for patch in waiting.lock().drain(..) {
            let made = from_stamp(&patch.header.stamp);
            if made.is_zero() || made >= stamp {
                let applied = occupancy::patch(&mut update.map.now, &update.frame, &patch);
                applied.inspect_err(|why| node.warn(&refusal(why))).ok();
            }
        }
        Ok(update)
    })?;

    // As in Nav2, the patches follow the map's topic wherever that is remapped.
    let topic = if wiring.is_remapped(PATCH_TOPIC)? {
        PATCH_TOPIC.into()
    } else {
        format!("{}_updates", wiring.resolve("map")?)
    };
    for subscription in Subscription::BOTH {
        let (slot, early) = (slot.clone(), early.clone());
        wiring.subscribe(&topic, subscription.qos().keep_last(QUEUED_PATCHES), move |patch| {
            let Some(Heard { mut map, frame, .. }) = slot.latest() else {
                let mut early = early.lock();
                if early.len() == QUEUED_PATCHES {
                    early.pop_front();
                }
                return early.push_back(patch);
            };
            match occupancy::patch(&mut map.now, &frame, &patch) {
                Ok(has_changed) => slot.keep(Update { frame, map, has_changed }),
                Err(why) => slot.complain(refusal(&why)),
            }
        })?;
    }
    Ok(slot)
}

fn refusal(why: &str) -> String {
    format!("ignored a patch on `{PATCH_TOPIC}`: {why}")
}

fn replaced(
    old: Option<Heard<Patched>>,
    message: OccupancyGrid,
    subscription: Subscription,
) -> Result<Update<Patched>, String> {
    let (frame, sent) = (message.header.frame_id.clone(), occupancy::decode(message)?);
    let fresh = |sent: Arc<Occupancy>| Patched {
        now: sent.clone(),
        sent,
        heard_only_on: Some(subscription),
    };
    let (map, has_changed) = match old.filter(|old| old.frame == frame && *old.map.sent == sent) {
        Some(Heard { map, .. }) if map.heard_only_on.is_some_and(|it| it != subscription) => {
            (Patched { heard_only_on: None, ..map }, false)
        }
        Some(Heard { map, .. }) => (fresh(map.sent.clone()), !Arc::ptr_eq(&map.now, &map.sent)),
        None => (fresh(Arc::new(sent)), true),
    };
    Ok(Update { frame, map, has_changed })
}
