//! People and carts, live from `people` and `carts`.
//!
//! A topic that has never been heard means that there are none. Once heard, it must keep coming:
//! a tracker that has stopped is not an empty floor.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use r2r::geometry_msgs::msg::PoseArray;

use crate::control::execute::Sightings;
use crate::geometry::Point;
use crate::limits;
use crate::ros::convert::{self, from_stamp};
use crate::ros::node::SetupError;
use crate::ros::parameters::Parameters;
use crate::ros::planner::Host;
use crate::ros::wiring::{BEST_EFFORT, Wiring};

pub struct Trackers {
    people: Arc<Tracker>,
    carts: Arc<Tracker>,
}

struct Tracker {
    topic: &'static str,
    timeout: Duration,
    /// With when it was measured.
    latest: Mutex<Option<(PoseArray, Duration)>>,
}

impl Trackers {
    pub fn listen(wiring: &mut Wiring, parameters: &mut Parameters) -> Result<Self, SetupError> {
        let timeout = parameters.seconds("tracker_timeout_s", 2.0, 0.001)?;
        let mut listen = |topic| {
            let tracker = Arc::new(Tracker { topic, timeout, latest: Mutex::default() });
            let (listener, node) = (tracker.clone(), wiring.node.clone());
            let hear = move |message: PoseArray| {
                let (stamp, now) = (from_stamp(&message.header.stamp), node.now());
                let measured = if stamp.is_zero() { now } else { stamp.min(now) };
                *listener.latest.lock() = Some((message, measured));
            };
            wiring.subscribe(topic, BEST_EFFORT, hear).map(|()| tracker)
        };
        Ok(Self { people: listen("people")?, carts: listen("carts")? })
    }

    /// In the global frame; or why they are not known.
    pub fn sightings(&self, host: &Host) -> Result<Sightings, String> {
        let of = |it: &Tracker| it.places(host).map_err(|why| format!("`{}` {why}", it.topic));
        Ok(Sightings { people: of(&self.people)?, carts: of(&self.carts)? })
    }
}

impl Tracker {
    fn places(&self, host: &Host) -> Result<Vec<Point>, String> {
        let Some((message, measured)) = self.latest.lock().clone() else { return Ok(Vec::new()) };
        if host.node.now().abs_diff(measured) > self.timeout {
            let most_s = self.timeout.as_secs_f64();
            return Err(format!("is stale, with a tracker_timeout_s of {most_s}"));
        }
        if message.poses.len() > limits::MOVERS {
            return Err(format!("has more than {} poses", limits::MOVERS));
        }
        let frame = (host.frames.locate_at(&message.header.frame_id, measured))
            .map_err(|why| format!("cannot be placed: {why}"))?;
        let place = |pose| Some(convert::planar(&(frame * convert::from_pose(pose)?)).point);
        let places: Option<_> = message.poses.iter().map(place).collect();
        places.ok_or_else(|| "has a pose that is not finite".into())
    }
}
