//! The footprint of Nav2's costmap, as our plugin passes it on, for a robot that was given no shape.

use std::sync::Arc;

use parking_lot::Mutex;
use r2r::geometry_msgs::msg::Polygon;

use crate::geometry::Point;
use crate::robot::{Footprint, Robot};
use crate::ros::node::SetupError;
use crate::ros::wiring::{LATCHED, Wiring};

const TOPIC: &str = "costmap_footprint";

#[derive(Default)]
pub struct Outline(Mutex<Option<Footprint>>);

impl Outline {
    pub fn listen(self: &Arc<Self>, wiring: &mut Wiring) -> Result<(), SetupError> {
        let (kept, node) = (self.clone(), wiring.node.clone());
        wiring.subscribe(TOPIC, LATCHED, move |polygon: Polygon| {
            let corners = polygon.points.iter().map(|it| Point::new(it.x.into(), it.y.into()));
            match Footprint::new(corners.collect()) {
                Ok(footprint) => *kept.0.lock() = Some(footprint),
                Err(why) => node.warn(&format!("ignored a message on `{TOPIC}`: {why}")),
            }
        })
    }

    /// `None` until one has been heard.
    pub fn on(&self, robot: &Robot) -> Option<Arc<Robot>> {
        let footprint = self.0.lock().clone()?;
        let radius_m = footprint.radius_m();
        Some(Arc::new(Robot { footprint: Some(footprint), radius_m, ..robot.clone() }))
    }
}
