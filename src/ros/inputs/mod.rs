//! What nodes listen to. Each input keeps the latest it has heard, and waits for nothing but the
//! decoding of a map that has arrived.

mod battery;
mod decoder;
mod frame_hints;
mod frames;
mod gauge;
mod lidars;
mod map_slot;
mod maps;
mod masks;
mod occupancy;
mod pose_history;
mod switch;
mod terrain;
mod tf_tree;

pub use battery::{BatteryInput, BatteryReport, BatterySettings};
pub use frames::{FrameSettings, Frames};
pub use gauge::VOLTAGE_SWING;
pub use lidars::Lidars;
pub use maps::{Edition, MapInput};
pub use masks::SpeedMaskInput;
pub use switch::Switch;

/// A topic under a robot's namespace, which may be empty.
fn under(namespace: &str, topic: &str) -> String {
    if namespace.is_empty() { topic.into() } else { format!("{namespace}/{topic}") }
}
