//! A planar lidar, like the one on the front of a Husky.

use super::bridge::{self, Bridge, SCAN, TF};
use super::sdf::{Element, MARKER_FLAG};
use crate::geometry::Pose;

const FRAME: &str = "lidar_link";
const RATE_HZ: f64 = 10.0;
/// To each side. The rest of the robot lies in the quarter that this leaves out. At exactly
/// 135°, a seam between the renderer's cameras, the first beam reports a wall that is not there.
const HALF_SWEEP_DEG: f64 = 134.9;
const BEAMS: f64 = 541.0;
const NEAREST_M: f64 = 0.05;
const FARTHEST_M: f64 = 25.0;

/// Where a lidar is, in `base_link`.
#[derive(Debug, Clone, Copy)]
pub struct Mount {
    pub ahead_m: f64,
    pub up_m: f64,
}

impl Mount {
    pub fn place(self, part: Element) -> Element {
        part.at(Pose::new(self.ahead_m, 0.0, 0.0), self.up_m)
    }

    pub fn sensor(self, robot: &str, bridge: &mut Bridge) -> Element {
        let topic = format!("/model/{robot}/scan");
        bridge.publish(format!("/{robot}/scan"), &topic, SCAN);
        let sweep = Element::new("horizontal")
            .numbers("samples", [BEAMS])
            .numbers("min_angle", [-HALF_SWEEP_DEG.to_radians()])
            .numbers("max_angle", [HALF_SWEEP_DEG.to_radians()]);
        let lidar = Element::new("lidar")
            .with(Element::new("scan").with(sweep))
            .with(Element::new("range").numbers("min", [NEAREST_M]).numbers("max", [FARTHEST_M]))
            .text("visibility_mask", (!MARKER_FLAG).to_string());
        self.place(Element::named("sensor", "lidar").attribute("type", "gpu_lidar"))
            .text("topic", topic)
            .text("gz_frame_id", FRAME)
            .numbers("update_rate", [RATE_HZ])
            .with(lidar)
    }

    /// The plugin that puts the lidar's frame into TF, from a model at the origin.
    pub fn transform(self, robot: &str, bridge: &mut Bridge) -> Element {
        let topic = format!("/model/{robot}/lidar_tf");
        bridge.publish(format!("/{robot}/tf"), &topic, TF);
        bridge::fixed_transform(["base_link", FRAME], [self.ahead_m, 0.0, self.up_m], &topic)
    }
}
