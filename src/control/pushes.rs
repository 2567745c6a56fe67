//! The objects that a path is meant to push, and where they are as the robot gets on.

use std::collections::BTreeMap;

use crate::geometry::{Point, Pose};
use crate::map::Rectangle;

/// An object may be this far from where it is thought to be, and still be taken for itself.
const SLACK_M: f64 = 0.25;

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

/// Whether a lidar hit is on one of these objects.
pub fn is_on_any(objects: &[Rectangle], hit: Point) -> bool {
    objects.iter().any(|object| object.distance_m(hit) <= SLACK_M)
}
