//! The ground that a body covers over a few near poses, and how far apart two such are.

use crate::geometry::{Point, Pose, edges, wrap_angle};
use crate::robot::Robot;

/// The convex hull of some points, grown by a radius.
#[derive(Debug, Clone)]
pub struct Sweep {
    /// Of the circle round it.
    pub centre: Point,
    pub radius_m: f64,
    points: Vec<Point>,
    grown_m: f64,
    /// Unit normals of its sides, or near enough.
    axes: Vec<Point>,
}

impl Sweep {
    /// One pose is a robot that stands. Between two, it moves evenly.
    pub fn new(robot: &Robot, poses: impl IntoIterator<Item = Pose>) -> Self {
        let poses: Vec<Pose> = poses.into_iter().collect();
        let Some(outline) = &robot.footprint else {
            return Self::of_discs(poses.iter().map(|pose| pose.point).collect(), robot.radius_m);
        };
        // Between two poses a corner swings outside the line between its places.
        let turns = poses.windows(2).map(|ends| wrap_angle(ends[1].yaw - ends[0].yaw).abs());
        let bulge_m = robot.radius_m * (1.0 - (turns.fold(0.0, f64::max) / 2.0).cos());
        let mut sweep =
            Self::of_discs(poses.iter().flat_map(|&it| outline.at(it)).collect(), bulge_m);
        sweep.axes.clear();
        let ends = poses.first().into_iter().chain(poses.last().filter(|_| poses.len() > 1));
        for &end in ends {
            let corners: Vec<Point> = outline.at(end).collect();
            edges(&corners).for_each(|(a, b)| sweep.add_axis((b - a).left()));
        }
        sweep
    }

    /// Of a disc that passes through some points.
    pub fn of_discs(points: Vec<Point>, radius_m: f64) -> Self {
        let sum = points.iter().fold(Point::default(), |sum, &point| sum + point);
        let centre = sum * (points.len().max(1) as f64).recip();
        let reach_m = points.iter().map(|point| point.distance(centre)).fold(0.0, f64::max);
        let way = points.last().zip(points.first()).map(|(&last, &first)| last - first);
        let mut sweep = Self {
            centre,
            radius_m: reach_m + radius_m,
            points,
            grown_m: radius_m,
            axes: Vec::new(),
        };
        sweep.add_axis(way.unwrap_or_default().left());
        sweep
    }

    /// No more than the distance between the two; negative if they may overlap.
    pub fn gap_m(&self, other: &Self) -> f64 {
        self.gaps_m(other).fold(f64::NEG_INFINITY, f64::max)
    }

    /// Whether [`Self::gap_m`] is under `margin_m`. It is quick for two that are far apart.
    #[inline]
    pub fn is_within(&self, other: &Self, margin_m: f64) -> bool {
        let (apart, reach_m) =
            (other.centre - self.centre, self.radius_m + other.radius_m + margin_m);
        apart.dot(apart) < reach_m * reach_m && self.gaps_m(other).all(|gap_m| gap_m < margin_m)
    }

    /// Whether a point may be within `margin_m` of it.
    pub fn holds(&self, point: Point, margin_m: f64) -> bool {
        let is_over = |&axis: &Point| {
            let (low, high) = self.shadow(axis);
            (low - margin_m..=high + margin_m).contains(&point.dot(axis))
        };
        point.distance(self.centre) <= self.radius_m + margin_m && self.axes.iter().all(is_over)
    }

    /// Along each axis that may part the two.
    fn gaps_m<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = f64> + 'a {
        // Round shapes are parted best along the line between their nearest points.
        let nearest = std::iter::once_with(|| {
            let pairs = self.points.iter().flat_map(|&a| other.points.iter().map(move |&b| b - a));
            unit(pairs.min_by(|a, b| a.dot(*a).total_cmp(&b.dot(*b))).unwrap_or_default())
        });
        let axes = std::iter::once(unit(other.centre - self.centre));
        axes.chain(self.axes.iter().chain(&other.axes).copied()).chain(nearest).map(|axis| {
            let (own, theirs) = (self.shadow(axis), other.shadow(axis));
            (theirs.0 - own.1).max(own.0 - theirs.1)
        })
    }

    fn shadow(&self, axis: Point) -> (f64, f64) {
        let along = self.points.iter().map(|point| point.dot(axis));
        let (low, high) =
            along.fold((f64::MAX, f64::MIN), |(low, high), m| (low.min(m), high.max(m)));
        (low - self.grown_m, high + self.grown_m)
    }

    fn add_axis(&mut self, way: Point) {
        let axis = unit(way);
        if self.axes.iter().all(|known| known.cross(axis).abs() > 1e-9) {
            self.axes.push(axis);
        }
    }
}

fn unit(way: Point) -> Point {
    let length_m = way.norm();
    if length_m > 0.0 { way * length_m.recip() } else { Point::new(1.0, 0.0) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::robot;

    #[test]
    fn bodies_side_by_side_are_as_far_apart_as_their_sides_until_one_turns() {
        let (husky, disc) = (robot("{profile: husky_a300}"), robot("{radius_m: 0.2}"));
        let parked = Sweep::new(&husky, [Pose::new(0.0, 1.0, 0.0)]);
        let driving = Sweep::new(&husky, [Pose::default(), Pose::new(0.3, 0.0, 0.0)]);
        assert!((parked.gap_m(&driving) - 0.302).abs() < 1e-9);
        assert!(parked.is_within(&driving, 0.31) && !parked.is_within(&driving, 0.3));
        let turning = Sweep::new(&husky, [0.6, 0.9].map(|yaw| Pose::new(0.0, 0.0, yaw)));
        assert!(parked.gap_m(&turning) < 0.05);
        let at_corner = Sweep::new(&disc, [Pose::new(0.495 + 0.3, 1.349 + 0.4, 0.0)]);
        assert!((parked.gap_m(&at_corner) - 0.3).abs() < 1e-9);
    }
}
