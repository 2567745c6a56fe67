//! Whether the body can stand at a pose, or be swept from one pose to another.
//!
//! Where a wall is further than the robot's radius every heading fits, so a footprint is looked at
//! only nearer than that.

use super::{CLEARANCE_SLACK_M, Cause, Site};
use crate::geometry::{Point, Pose, edges, wrap_angle};
use crate::robot::Footprint;

/// A footprint nearer than this to a wall touches it.
const CONTACT_M: f64 = 1e-3;
/// While it turns, a footprint is looked at whenever a corner may have moved this far.
const MOST_STRIDE_M: f64 = 0.1;
/// The same, for a body that is still leaving a wall.
const LEAVING_STRIDE_M: f64 = 0.02;

impl Site {
    pub fn has_walls(&self) -> bool {
        !self.walls.is_empty()
    }

    pub fn has_walls_of(&self, cause: Cause) -> bool {
        self.walls.has(cause)
    }

    /// The corners of everything that counts as a wall, for drawing. A step has no thickness.
    pub fn wall_outlines(&self) -> impl Iterator<Item = (Cause, [Point; 4])> {
        self.walls.outlines()
    }

    /// The distance to the nearest wall, or `reach_m` if none is nearer. It is 0 inside a wall.
    pub fn clearance_m(&self, point: Point, reach_m: f64) -> f64 {
        self.walls.clearance(point, reach_m)
    }

    /// The least clearance anywhere on a segment, or `reach_m` if that is less.
    pub fn clearance_along_m(&self, from: Point, to: Point, reach_m: f64) -> f64 {
        self.walls.clearance_along(from, to, reach_m, 0.0)
    }

    /// The same for a solid polygon, such as an object that is being pushed.
    pub fn clearance_round_m(&self, corners: &[Point], reach_m: f64) -> f64 {
        self.walls.clearance_round(corners, reach_m, 0.0)
    }

    /// Whether a disc here clears every wall. With the robot's radius, it fits at every heading.
    pub fn disc_fits(&self, point: Point, radius_m: f64) -> bool {
        let reach_m = needed_m(radius_m);
        self.walls.clearance(point, reach_m) >= reach_m - CLEARANCE_SLACK_M
    }

    /// Whether a disc can slide along a segment. A disc that starts too close to a wall may, so
    /// long as it gets no closer; a point may not touch a wall.
    pub fn disc_slides(&self, from: Point, to: Point, radius_m: f64) -> bool {
        let needed_m = self.walls.clearance(from, needed_m(radius_m));
        let least_m = needed_m - CLEARANCE_SLACK_M;
        let found_m = self.walls.clearance_along(from, to, needed_m, least_m);
        found_m > 0.0 && found_m >= least_m
    }

    /// Whether the body can stand here.
    pub fn fits(&self, pose: Pose) -> bool {
        self.contains(pose.point)
            && match &self.robot.footprint {
                Some(outline) => self.outline_gap_m(outline, pose, CONTACT_M) >= CONTACT_M,
                None => self.disc_fits(pose.point, self.robot.radius_m),
            }
    }

    /// The distance from the body to the nearest wall: 0 if they touch, and at most `reach_m`.
    pub fn gap_m(&self, pose: Pose, reach_m: f64) -> f64 {
        let radius_m = self.robot.radius_m;
        match &self.robot.footprint {
            Some(outline) => self.outline_gap_m(outline, pose, reach_m),
            None => (self.walls.clearance(pose.point, radius_m + reach_m) - radius_m).max(0.0),
        }
    }

    /// Whether the body clears the walls as it moves straight from one pose to the other, with its
    /// yaw turning the short way. A body that starts against a wall may move until it is free, so
    /// long as its pose gets no nearer to one.
    pub fn sweeps(&self, from: Pose, to: Pose) -> bool {
        self.least_gap_m(from, to, 0.0).is_some()
    }

    /// If the body [`sweeps`](Self::sweeps), about the least gap that it keeps, up to `reach_m`.
    pub fn least_gap_m(&self, from: Pose, to: Pose, reach_m: f64) -> Option<f64> {
        if !self.contains(to.point) {
            return None;
        }
        let (radius_m, reach_m) = (self.robot.radius_m, reach_m.max(CONTACT_M));
        let too_near_m = if self.robot.footprint.is_some() { radius_m + reach_m } else { 0.0 };
        let spare_m =
            self.walls.clearance_along(from.point, to.point, radius_m + reach_m, too_near_m)
                - radius_m;
        match &self.robot.footprint {
            _ if spare_m >= reach_m - CLEARANCE_SLACK_M => Some(reach_m),
            Some(outline) => self.outline_sweep(outline, from, to, reach_m),
            None => (spare_m > 0.0 || self.disc_slides(from.point, to.point, radius_m))
                .then_some(spare_m.max(0.0)),
        }
    }

    fn outline_gap_m(&self, outline: &Footprint, pose: Pose, reach_m: f64) -> f64 {
        let corners: Vec<Point> = outline.at(pose).collect();
        self.walls.clearance_round(&corners, reach_m, 0.0)
    }

    fn outline_sweep(
        &self,
        outline: &Footprint,
        from: Pose,
        to: Pose,
        reach_m: f64,
    ) -> Option<f64> {
        let turn_rad = wrap_angle(to.yaw - from.yaw).abs();
        // No part of the body moves further than this.
        let travel_m = from.point.distance(to.point) + turn_rad * self.robot.radius_m;
        let (mut share, mut gap_m) = (0.0, self.outline_gap_m(outline, from, reach_m));
        let (mut here, mut least_m) = (from, gap_m);
        while gap_m < CONTACT_M && share < 1.0 {
            share = (share + LEAVING_STRIDE_M / travel_m).min(1.0);
            let (next, before_m) = (from.lerp(to, share), gap_m);
            gap_m = self.outline_gap_m(outline, next, reach_m);
            let gets_no_nearer = if before_m > 0.0 {
                gap_m > 0.0 && gap_m >= before_m - CLEARANCE_SLACK_M
            } else {
                self.disc_slides(here.point, next.point, self.robot.radius_m)
            };
            here = gets_no_nearer.then_some(next)?;
        }
        if turn_rad * self.robot.radius_m <= CLEARANCE_SLACK_M {
            let sliding_m = self.slide_gap_m(outline, here, to.point - here.point, reach_m);
            return (sliding_m >= CONTACT_M).then_some(least_m.min(sliding_m));
        }
        while share < 1.0 {
            share = (share + gap_m.min(MOST_STRIDE_M) / travel_m).min(1.0);
            gap_m = self.outline_gap_m(outline, from.lerp(to, share), reach_m.max(MOST_STRIDE_M));
            least_m = least_m.min(gap_m);
            if gap_m < CONTACT_M {
                return None;
            }
        }
        Some(least_m)
    }

    /// The ground that a sliding body covers is what its leading sides sweep.
    fn slide_gap_m(&self, outline: &Footprint, from: Pose, by: Point, reach_m: f64) -> f64 {
        let corners: Vec<Point> = outline.at(from).collect();
        let leads = |&(a, b): &(Point, Point)| by.cross(b - a) > CLEARANCE_SLACK_M * a.distance(b);
        edges(&corners).filter(leads).fold(reach_m, |gap_m, (a, b)| {
            self.walls.clearance_round(&[a, a + by, b + by, b], gap_m, CONTACT_M)
        })
    }
}

/// The clearance that a disc needs: its radius, or a hair's breadth for a point.
fn needed_m(radius_m: f64) -> f64 {
    radius_m.max(2.0 * CLEARANCE_SLACK_M)
}
