//! The objects that a path is meant to push, and where they are as the robot gets on.

use std::collections::BTreeMap;

use crate::geometry::{Point, Pose};
use crate::map::Rectangle;

/// An object may be this far from where it is thought to be, and still be taken for itself.
const SLACK_M: f64 = 0.25;
/// A hit this near to an object's outline is on it, whatever it adjoins.
const ON_OUTLINE_M: f64 = 0.08;
/// Hits this near to each other are on one surface.
const SAME_SURFACE_M: f64 = 0.12;

/// The moves of one object along a path.
#[derive(Debug, Clone)]
pub struct Pushed {
    pub object: usize,
    pub first: Rectangle,
    /// The index of a pose of the path, and the object's pose by then. In order.
    pub moves: Vec<(usize, Pose)>,
}

impl Pushed {
    /// One for each of `shapes` that moves. A move has its object, the path's pose and its own.
    pub fn each(
        shapes: &[Rectangle],
        moves: impl IntoIterator<Item = (usize, usize, Pose)>,
    ) -> Vec<Self> {
        let mut all = BTreeMap::new();
        for (object, index, to) in moves {
            let Some(&first) = shapes.get(object) else { continue };
            let pushed = all.entry(object).or_insert(Self { object, first, moves: Vec::new() });
            pushed.moves.push((index, to));
        }
        all.into_values().collect()
    }

    /// When the robot has got to a pose of the path, or a share of the way beyond one.
    pub fn at(&self, index: f64) -> Rectangle {
        let made = self.moves.partition_point(|&(by, _)| by as f64 <= index);
        let before = made.checked_sub(1).map_or(self.first.centre, |last| self.moves[last].1);
        let centre = self.moves.get(made).map_or(before, |&(by, after)| {
            before.lerp(after, (index + 1.0 - by as f64).clamp(0.0, 1.0))
        });
        Rectangle { centre, ..self.first }
    }

    pub fn is_moving(&self, index: f64) -> bool {
        self.moves.iter().any(|&(by, _)| (by as f64 - index).abs() <= 1.0)
    }
}

/// Whether a lidar hit may be on one of these objects.
pub fn is_on_any(objects: &[Rectangle], hit: Point) -> bool {
    objects.iter().any(|object| object.distance_m(hit) <= SLACK_M)
}

/// The hits that are not on these objects. A surface that runs on beyond the slack round them is
/// something else, such as a door frame beside a box.
pub fn without_objects(objects: &[Rectangle], hits: impl Iterator<Item = Point>) -> Vec<Point> {
    let is_on_outline = |hit| objects.iter().any(|it| it.distance_m(hit).abs() <= ON_OUTLINE_M);
    let (mut doubtful, mut others): (Vec<_>, Vec<_>) =
        hits.partition(|&hit| is_on_any(objects, hit));
    let mut next = 0;
    while let Some(&other) = others.get(next).filter(|_| !doubtful.is_empty()) {
        others.extend(doubtful.extract_if(.., |hit| hit.distance(other) <= SAME_SURFACE_M));
        next += 1;
    }
    others.retain(|&hit| !is_on_outline(hit));
    others
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_that_is_a_little_off_is_exempt_and_a_wall_that_runs_into_its_place_is_not() {
        let expected = [Rectangle { centre: Pose::default(), size_m: Point::new(0.8, 0.8) }];
        let face = |x, from_y| (0..16).map(move |i| Point::new(x, from_y + 0.05 * f64::from(i)));
        assert_eq!(without_objects(&expected, face(-0.55, -0.3)), []);
        let kept = without_objects(&expected, face(-0.2, -1.0));
        assert!(kept.iter().any(|hit| hit.y > -0.28), "{kept:?}");
    }
}
