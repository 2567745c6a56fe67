//! The latest good message of one map topic.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use r2r::WrappedTypesupport;

use super::Frames;
use super::decoder::{Decoder, Part};
use crate::geometry::Pose;
use crate::ros::convert;
use crate::ros::node::{Node, SetupError};
use crate::ros::wiring::Wiring;

#[derive(Clone)]
pub struct Heard<T> {
    pub map: T,
    pub frame: String,
    /// Grows when the map changes, not when it is merely sent again.
    version: u64,
    at: Duration,
}

/// What a message makes of a slot's map.
pub struct Update<T> {
    pub frame: String,
    pub map: T,
    pub has_changed: bool,
}

/// Which map of a topic it is, and where its frame lies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Placement {
    version: u64,
    pub frame: Pose,
    pub lift_m: f64,
}

pub const OCCUPANCY_GRID: &str = "nav_msgs/msg/OccupancyGrid";

/// Why a slot is empty.
pub struct Absence {
    /// Whether there is a sign that the topic is in use.
    pub expected: bool,
    pub why: String,
}

pub struct Slot<T> {
    topic: &'static str,
    node: Node,
    pub decoder: Arc<Decoder>,
    state: Mutex<State<T>>,
}

struct State<T> {
    latest: Option<Heard<T>>,
    /// What was wrong with the last message.
    fault: Option<String>,
    /// Kept up to date only until the first map.
    has_publisher: bool,
}

impl<T: Clone + Send + 'static> Slot<T> {
    /// `update` gets each message with the map before it. A map must be cheap to clone.
    pub fn listen<M: WrappedTypesupport>(
        wiring: &mut Wiring,
        topic: &'static str,
        type_name: &str,
        update: impl Fn(M, Option<Heard<T>>) -> Result<Update<T>, String> + Send + 'static,
    ) -> Result<Arc<Self>, SetupError> {
        Self::listen_with(wiring, topic, type_name, move |slot, _, bytes| {
            slot.keep(update(deserialise(bytes)?, slot.latest())?);
            Ok(())
        })
    }

    /// `decode` gets each message of the slot's decoder, on its thread, and says what is malformed.
    pub fn listen_with(
        wiring: &mut Wiring,
        topic: &'static str,
        type_name: &str,
        mut decode: impl FnMut(&Self, Part, &[u8]) -> Result<(), String> + Send + 'static,
    ) -> Result<Arc<Self>, SetupError> {
        let state = Mutex::new(State { latest: None, fault: None, has_publisher: false });
        let slot =
            Arc::new(Self { topic, node: wiring.node.clone(), decoder: Arc::default(), state });
        let keeper = slot.clone();
        slot.decoder.start(&wiring.node, move |part, bytes| {
            match keeper.node.recover("decoding", || decode(&keeper, part, bytes)) {
                Ok(Ok(())) => {}
                Ok(Err(why)) => {
                    keeper.complain(format!("ignored a malformed map on `{topic}`: {why}"));
                }
                Err(why) => keeper.complain(format!("ignored a map on `{topic}` after {why}")),
            }
        })?;
        slot.decoder.subscribe(wiring, topic, type_name, Part::Whole)?;
        let (watcher, absolute) = (slot.clone(), wiring.resolve(topic)?);
        wiring.after_each_spin(move |raw| {
            let mut state = watcher.state.lock();
            if state.latest.is_none() {
                state.has_publisher = raw
                    .get_publishers_info_by_topic(&absolute, false)
                    .is_ok_and(|found| !found.is_empty());
            }
        });
        Ok(slot)
    }

    pub fn latest(&self) -> Option<Heard<T>> {
        self.state.lock().latest.clone()
    }

    /// The latest map, with where it lies now.
    pub fn placed(&self, frames: &Frames) -> Result<Option<(T, Placement)>, String> {
        let Some(Heard { map, frame: name, version, .. }) = self.latest() else { return Ok(None) };
        let refuse = |why| {
            format!("the map on `{}`, in the frame `{name}`, cannot be placed: {why}", self.topic)
        };
        let pose = frames.locate(&name).map_err(refuse)?;
        let frame = convert::level(&pose).map_err(refuse)?;
        Ok(Some((map, Placement { version, frame, lift_m: pose.translation.z })))
    }

    pub fn age(&self) -> Option<Duration> {
        self.state.lock().latest.as_ref().map(|heard| self.node.now().saturating_sub(heard.at))
    }

    pub fn fault(&self) -> Option<String> {
        self.state.lock().fault.clone()
    }

    pub fn absence(&self) -> Option<Absence> {
        let (state, topic) = (self.state.lock(), self.topic);
        state.latest.is_none().then(|| Absence {
            expected: state.has_publisher || state.fault.is_some(),
            why: match &state.fault {
                Some(fault) => fault.clone(),
                None if state.has_publisher => {
                    format!("`{topic}` has a publisher, but no map has been received from it")
                }
                None => format!("no map has been received on `{topic}`, which has no publisher"),
            },
        })
    }

    pub fn keep(&self, Update { frame, map, has_changed }: Update<T>) {
        let at = self.node.now();
        let latest = match self.latest() {
            Some(old) => {
                let version = old.version + u64::from(has_changed || old.frame != frame);
                Heard { map, frame, version, at }
            }
            None => {
                self.node.info(&format!("received a map on `{}`", self.topic));
                Heard { map, frame, version: 0, at }
            }
        };
        let mut state = self.state.lock();
        (state.latest, state.fault) = (Some(latest), None);
    }

    /// Logs a fault unless it is the same as the last, and keeps it until a good message arrives.
    pub fn complain(&self, fault: String) {
        let before = self.state.lock().fault.replace(fault.clone());
        if before.as_ref() != Some(&fault) {
            self.node.error(&fault);
        }
    }
}

pub fn deserialise<M: WrappedTypesupport>(bytes: &[u8]) -> Result<M, String> {
    M::from_serialized_bytes(bytes).map_err(|error| format!("it cannot be deserialised: {error}"))
}
