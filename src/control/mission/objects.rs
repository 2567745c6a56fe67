//! Where the movable objects are: as seen or, failing that, as the plan has pushed them.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use super::leg::Leg;
use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::Rectangle;
use crate::site::Site;

/// A body this near to an object presses on it.
pub const PRESSING_M: f64 = 0.08;
/// An object is not where the plan needs it once a corner is this far off.
const ASTRAY_M: f64 = 0.2;
/// The same while it is being pushed, when its sighting lags behind it.
const ASTRAY_MOVING_M: f64 = 0.45;
/// Where not every object is seen, a sighting further than this from one is of something else.
const SAME_OBJECT_M: f64 = 2.0;
/// Objects further than this from the robot, or from a leg, do not matter to it.
const NEAR_M: f64 = 10.0;
const BESIDE_M: f64 = 2.0;

#[derive(Debug)]
pub struct Objects {
    pub now: Vec<Rectangle>,
    /// Those that the robot has failed to move.
    pub fixed: Vec<usize>,
    /// By the legs before the present one.
    pub pushes_made: u32,
    declared: Vec<Rectangle>,
    /// Where the present plan has each by now.
    planned: Vec<Rectangle>,
}

impl Objects {
    pub fn new(declared: Vec<Rectangle>) -> Self {
        let (now, planned) = (declared.clone(), declared.clone());
        Self { now, fixed: Vec::new(), pushes_made: 0, declared, planned }
    }

    /// A plan has been made for the objects where they are now.
    pub fn replanned(&mut self) {
        self.planned.clone_from(&self.now);
    }

    /// Moves each object on as the leg has pushed it, from wherever it was last seen.
    pub fn follow(&mut self, leg: &Leg) {
        for pushed in &leg.pushed {
            let (now, next) = (&mut self.now[pushed.object].centre, pushed.at(leg.track.index));
            let before = std::mem::replace(&mut self.planned[pushed.object], next).centre;
            now.point = now.point + (next.centre.point - before.point);
            now.yaw += wrap_angle(next.centre.yaw - before.yaw);
        }
    }

    /// Gives each sighting to the nearest object that has none yet.
    pub fn see(&mut self, sightings: &[Pose]) {
        let reach_m = if sightings.len() == self.now.len() { f64::INFINITY } else { SAME_OBJECT_M };
        let mut pairs = Vec::new();
        for (object, shape) in self.now.iter().enumerate() {
            let distances = sightings.iter().map(|seen| seen.point.distance(shape.centre.point));
            let near = distances.enumerate().filter(|&(_, off_m)| off_m <= reach_m);
            pairs.extend(near.map(|(seen, off_m)| (off_m, object, seen)));
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut is_placed, mut is_used) =
            (vec![false; self.now.len()], vec![false; sightings.len()]);
        for (_, object, seen) in pairs {
            if !is_placed[object] && !is_used[seen] {
                (is_placed[object], is_used[seen]) = (true, true);
                self.now[object].centre = sightings[seen];
            }
        }
    }

    /// An object that is not where the plan has it, and that matters to what is left of the leg.
    pub fn astray(&self, leg: &Leg, is_robot_still: bool) -> Option<usize> {
        let matters = |shape: &Rectangle| {
            let mut ahead = leg.track.poses[leg.track.passed()..].windows(2);
            let (at, reach_m) = (shape.centre.point, BESIDE_M + shape.size_m.norm() / 2.0);
            ahead.any(|ends| at.distance_to_segment(ends[0].point, ends[1].point) <= reach_m)
        };
        self.now.iter().zip(&self.planned).enumerate().position(|(object, (now, planned))| {
            let mut own = leg.pushed.iter().filter(|pushed| pushed.object == object);
            let is_moving = !is_robot_still && own.any(|pushed| pushed.is_moving(leg.track.index));
            offset_m(now, planned) > if is_moving { ASTRAY_MOVING_M } else { ASTRAY_M }
                && (matters(now) || matters(planned))
        })
    }

    pub fn near(&self, place: Point) -> Vec<Rectangle> {
        self.now.iter().filter(|it| it.distance_m(place) <= NEAR_M).copied().collect()
    }

    /// A map shows an object where it stood when the map was made, or where it stands now.
    pub fn cleared_from(&self, site: &Arc<Site>) -> Arc<Site> {
        let cleared = |site: Arc<Site>, shapes| site.without_objects(shapes).unwrap_or(site);
        cleared(cleared(site.clone(), &self.declared), &self.now)
    }

    /// For a way that pushes nothing.
    pub fn standing_on(&self, site: &Arc<Site>) -> Arc<Site> {
        if self.now.is_empty() {
            return site.clone();
        }
        site.with_obstacles(self.now.iter().map(|shape| (shape.centre, shape.size_m)))
    }
}

/// About how far a corner has moved. A detector cannot tell a box's sides apart.
fn offset_m(a: &Rectangle, b: &Rectangle) -> f64 {
    let period_rad = if a.size_m.x == a.size_m.y { FRAC_PI_2 } else { 2.0 * FRAC_PI_2 };
    let turn_rad = (a.centre.yaw - b.centre.yaw).rem_euclid(period_rad);
    let swing_m = turn_rad.min(period_rad - turn_rad) * a.size_m.norm() / 2.0;
    a.centre.point.distance(b.centre.point).max(swing_m)
}
