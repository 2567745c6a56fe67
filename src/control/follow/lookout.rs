//! What the follower must not touch: a lidar's hits, less those on objects that it is to push.

use crate::control::lidar::{Memory, Scan};
use crate::control::pushes::{Pushed, without_objects};
use crate::control::track::Track;
use crate::geometry::{Point, Pose};

const CELL_M: f64 = 0.02;
/// Enough to stop from a Husky's top speed.
const RANGE_M: f64 = 8.0;
/// Hits that have passed out of sight, as beside the tail, are kept this long and this near.
const MEMORY_S: f64 = 10.0;
const REMEMBERED_M: f64 = 2.0;
/// Any other hit is kept only until the next scans have come.
const RECENT_S: f64 = 1.0;

pub struct Lookout {
    pub pushing: Option<Pushing>,
    /// In the frame of the odometry, which never jumps.
    memory: Memory,
}

/// The path that is being driven, as a part of one that pushes objects.
pub struct Pushing {
    pub track: Track,
    /// The pose of the whole path at which the part begins.
    pub first: usize,
    pub pushed: Vec<Pushed>,
}

impl Lookout {
    pub fn new() -> Self {
        Self { pushing: None, memory: Memory::new(CELL_M, RANGE_M) }
    }

    /// The scans are in the frame of `by_odometry`, and the hits in that of `on_path`.
    pub fn hits(
        &mut self,
        scans: &[Scan],
        now_s: f64,
        by_odometry: Pose,
        on_path: Pose,
    ) -> Vec<Point> {
        if !scans.is_empty() {
            self.memory.forget(|hit, seen_s| {
                let is_near = hit.distance(by_odometry.point) <= REMEMBERED_M;
                (now_s - seen_s).abs() > if is_near { MEMORY_S } else { RECENT_S }
            });
        }
        scans.iter().for_each(|scan| self.memory.see(scan, now_s, |_| true));
        let objects = self.pushing.as_mut().map_or_else(Vec::new, |it| {
            it.track.advance(on_path);
            it.pushed.iter().map(|pushed| pushed.at(it.first as f64 + it.track.index)).collect()
        });
        let hits = self.memory.hits().map(|hit| on_path.to_parent(by_odometry.to_local(hit)));
        without_objects(&objects, hits)
    }
}
