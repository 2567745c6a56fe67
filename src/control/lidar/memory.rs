//! The hits of recent scans. What a new scan can see is replaced by what it shows, and what is
//! hidden from it stays until its owner has it forgotten.

use std::collections::BTreeMap;

use super::Scan;
use crate::geometry::Point;

/// A ray that ends this little short of a remembered hit has found the same surface again.
const SAME_SURFACE_M: f64 = 0.08;

#[derive(Debug)]
pub struct Memory {
    cell_m: f64,
    range_m: f64,
    /// By row and column: the latest hit in that cell, and its time.
    hits: BTreeMap<(i64, i64), (Point, f64)>,
}

impl Memory {
    /// It keeps one hit to a cell, of those within `range_m` of the lidar.
    pub fn new(cell_m: f64, range_m: f64) -> Self {
        Self { cell_m, range_m, hits: BTreeMap::new() }
    }

    pub fn see(&mut self, scan: &Scan, time_s: f64, matters: impl Fn(Point) -> bool) {
        // Further off, the rays are so far apart that they could pass on both sides of a post.
        let is_near = |point: Point| point.distance(scan.origin.point) <= self.range_m;
        self.hits.retain(|_, &mut (hit, _)| !(is_near(hit) && scan.reaches(hit, SAME_SURFACE_M)));
        for hit in scan.hits(self.range_m).filter(|&hit| hit.is_sane() && matters(hit)) {
            let [row, column] = [hit.y, hit.x].map(|m| (m / self.cell_m).floor() as i64);
            self.hits.insert((row, column), (hit, time_s));
        }
    }

    /// Forgets every hit for which `is_gone` holds, given its place and its time.
    pub fn forget(&mut self, is_gone: impl Fn(Point, f64) -> bool) {
        self.hits.retain(|_, &mut (hit, time_s)| !is_gone(hit, time_s));
    }

    pub fn hits(&self) -> impl Iterator<Item = Point> {
        self.hits.values().map(|&(hit, _)| hit)
    }

    /// The row and column of each cell with a hit, counted from the frame's origin, in order.
    pub fn cells(&self) -> impl Iterator<Item = (i64, i64)> {
        self.hits.keys().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Pose;

    fn ahead(yaw: f64, step_rad: f64, range_m: f64) -> Scan {
        let origin = Pose::new(0.0, 0.0, yaw);
        let first_rad = -5.0 * step_rad;
        Scan { origin, height_m: 0.3, first_rad, step_rad, ranges_m: vec![range_m; 11] }
    }

    #[test]
    fn a_hit_is_forgotten_only_when_a_ray_gets_past_it() {
        for step_rad in [0.05, -0.05] {
            let mut memory = Memory::new(0.05, 5.0);
            let far = |memory: &Memory| memory.hits().filter(|hit| hit.x > 1.9).count();
            memory.see(&ahead(0.0, step_rad, 2.0), 0.0, |_| true);
            for (yaw, range_m) in [(2.0, f64::INFINITY), (0.0, f64::NAN), (0.0, 1.0)] {
                memory.see(&ahead(yaw, 2.0 * step_rad, range_m), 1.0, |_| true);
                assert_eq!(far(&memory), 11, "{yaw} {range_m}");
            }
            memory.see(&ahead(0.0, 2.0 * step_rad, f64::INFINITY), 2.0, |_| true);
            assert_eq!(far(&memory), 0);
        }
    }
}
