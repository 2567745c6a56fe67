//! Where Gazebo's window first looks from.

use std::f64::consts::FRAC_PI_2;

use super::mesh::{Vertex, vertex};
use crate::geometry::Point;

/// Steep enough to see over walls and hills.
const PITCH: f64 = 1.15;
pub const FIELD_OF_VIEW_DEG: f64 = 60.0;
/// The shares of the view's width that the scene may take, across and up. The window's shape is
/// the user's, and its toolbars cover the top and the bottom.
const FILL: [f64; 2] = [0.9, 0.62];
/// Room for a robot or a marker at the edge.
const MARGIN_M: f64 = 1.2;
const LEAST_DISTANCE_M: f64 = 8.0;
/// From farther than this, markers are enlarged.
const ROOM_DISTANCE_M: f64 = 30.0;
/// North is up unless another side gives a view that is this much closer.
const WORTH_TURNING: f64 = 0.8;

#[derive(Debug, Clone, Copy)]
pub struct Camera {
    eye: Vertex,
    yaw: f64,
    pub distance_m: f64,
}

impl Camera {
    /// The closest view, from the south or from the west, that holds all these points.
    pub fn framing(points: &[Vertex]) -> Self {
        let first = points.first().copied().unwrap_or_default();
        let (low, high) =
            points.iter().fold((first, first), |(low, high), at| (low.inf(at), high.sup(at)));
        let [north, east] =
            [FRAC_PI_2, 0.0].map(|yaw| Self::along(yaw, (low + high) / 2.0, points));
        if east.distance_m < WORTH_TURNING * north.distance_m { east } else { north }
    }

    /// Each edge of the view is a plane that touches the points. The eye is where the top and the
    /// bottom meet or where the sides do, whichever is farther back.
    fn along(yaw: f64, centre: Vertex, points: &[Vertex]) -> Self {
        let ahead = vertex(Point::towards(yaw) * PITCH.cos(), -PITCH.sin());
        let left = vertex(Point::towards(yaw).left(), 0.0);
        let (mut aim, mut distance_m) = (centre, LEAST_DISTANCE_M);
        for (axis, fill) in [left, ahead.cross(&left)].into_iter().zip(FILL) {
            let slope = fill * (FIELD_OF_VIEW_DEG.to_radians() / 2.0).tan();
            let [one, other] = [axis, -axis].map(|side| {
                let reach =
                    points.iter().map(|point| (point - centre).dot(&(side - ahead * slope)));
                reach.fold(0.0, f64::max) + MARGIN_M
            });
            aim += axis * (one - other) / 2.0;
            distance_m = distance_m.max((one + other) / 2.0 / slope);
        }
        Self { eye: aim - ahead * distance_m, yaw, distance_m }
    }

    /// As SDF writes one.
    pub fn pose(&self) -> [f64; 6] {
        [self.eye.x, self.eye.y, self.eye.z, 0.0, PITCH, self.yaw]
    }

    /// How many times their least size markers must be, to be seen from here.
    pub fn zoom(&self) -> f64 {
        (self.distance_m / ROOM_DISTANCE_M).max(1.0)
    }
}
