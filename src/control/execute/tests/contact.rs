//! The distances between true bodies, by a geometry that knows nothing of routes or sweeps.

use crate::geometry::{Point, Pose, edges, encloses};
use crate::map::Maps;
use crate::robot::Robot;
use crate::testing::wall_distance_m;

/// A polygon or a point, grown by a radius.
pub struct Body(Vec<Point>, f64);

impl Body {
    pub fn of(robot: &Robot, pose: Pose) -> Self {
        match &robot.footprint {
            Some(outline) => {
                Self(outline.corners().iter().map(|&it| pose.to_parent(it)).collect(), 0.0)
            }
            None => Self(vec![pose.point], robot.radius_m),
        }
    }

    /// Negative for a point within it.
    pub fn distance_m(&self, point: Point) -> f64 {
        let rim_m =
            edges(&self.0).map(|(a, b)| point.distance_to_segment(a, b)).fold(f64::MAX, f64::min);
        (if encloses(&self.0, point) { -rim_m } else { rim_m }) - self.1
    }

    /// Bodies that come together from apart meet with a corner first.
    pub fn hits(&self, other: &Self) -> bool {
        let enters = |a: &Self, b: &Self| a.0.iter().any(|&corner| b.distance_m(corner) < a.1);
        enters(self, other) || enters(other, self)
    }

    pub fn hits_wall(&self, maps: &Maps) -> bool {
        if let [centre] = self.0[..] {
            return wall_distance_m(maps, centre, self.1) < self.1 - 1e-6;
        }
        let mut rim =
            edges(&self.0).flat_map(|(p, q)| (0..20).map(move |i| p.lerp(q, f64::from(i) / 20.0)));
        rim.any(|point| maps.is_blocked(point))
    }
}
