//! People and carts as they are seen now, and where they are heading.

use super::Settings;
use super::route::Segment;
use super::shape::{Shape, Stride};
use crate::geometry::Point;

/// Velocities are measured over one to two of these.
pub const BASELINE_S: f64 = 0.4;
pub const FORESIGHT_S: f64 = 1.5;
/// Sightings have no identities. Two that are further apart than this allows are not the same one.
const FASTEST_MPS: f64 = 3.0;
/// Somebody slower than this is standing.
const STANDING_MPS: f64 = 0.2;

#[derive(Debug, Clone, Default)]
pub struct Sightings {
    pub people: Vec<Point>,
    pub carts: Vec<Point>,
}

#[derive(Debug, Clone, Copy)]
pub struct Hazard {
    pub at: Point,
    /// Where it will soon be if it keeps going.
    soon: Point,
    pub clearance_m: f64,
    /// How long a robot waits for it before looking for another way.
    pub patience_s: f64,
}

impl Hazard {
    /// Whether it bars a move where it is now. A robot that is too near already may move away.
    pub fn bars(&self, segment: Segment, radius_m: f64) -> bool {
        let (from, over) = (Shape::Disc([segment[0]; 2], radius_m), Shape::Disc(segment, radius_m));
        Stride { from, over, ends: segment }.nears(&Shape::spot(self.at), self.clearance_m)
    }

    pub fn is_standing(&self) -> bool {
        self.at.distance(self.soon) < STANDING_MPS * FORESIGHT_S
    }
}

#[derive(Debug, Default)]
pub struct DynamicObstacles {
    pub hazards: Vec<Hazard>,
    /// Two earlier sightings with their times, the older first.
    before: [(f64, Sightings); 2],
}

impl DynamicObstacles {
    pub fn see(&mut self, now_s: f64, seen: &Sightings, settings: &Settings) {
        if now_s - self.before[1].0 >= BASELINE_S {
            self.before.swap(0, 1);
            self.before[1] = (now_s, seen.clone());
        }
        let (then_s, then) = &self.before[0];
        let hazard = |at: Point, earlier: &[Point], clearance_m, patience_s| {
            let velocities = earlier.iter().map(|&from| (at - from) * (1.0 / (now_s - then_s)));
            let velocity = (velocities.filter(|velocity| velocity.norm() <= FASTEST_MPS))
                .min_by(|a, b| a.norm().total_cmp(&b.norm()));
            let soon = at + velocity.unwrap_or_default() * FORESIGHT_S;
            Hazard { at, soon, clearance_m, patience_s }
        };
        let person =
            |&at| hazard(at, &then.people, settings.person_clearance_m, settings.patience_s);
        let cart = |&at| hazard(at, &then.carts, settings.cart_clearance_m, settings.stuck_s);
        self.hazards = seen.people.iter().map(person).chain(seen.carts.iter().map(cart)).collect();
    }

    /// The first that is in the way of a move, or is about to be.
    pub fn in_the_way(&self, stride: &Stride) -> Option<&Hazard> {
        self.hazards.iter().find(|it| {
            let track = Shape::Disc([it.at, it.soon], 0.0);
            // A robot that stands in somebody's track may drive out of it.
            stride.nears(&Shape::spot(it.at), it.clearance_m)
                || (stride.nears(&track, it.clearance_m) && !stride.from.touches(&track))
        })
    }
}
