//! A route as straights, arcs and turns on the spot.

use crate::geometry::{Point, Pose, wrap_angle};
use crate::robot::Gear;
use crate::site::{Effort, Laden};

/// An arc is driven as chords that are no longer and turn no further than this.
const CHORD_M: f64 = 0.25;
const CHORD_RAD: f64 = 0.1;
/// A turn on the spot has a pose this often, so that the short way round is never in doubt.
const SPIN_RAD: f64 = 1.0;

#[derive(Debug, Clone, PartialEq)]
pub struct Route {
    pub start: Pose,
    pub motions: Vec<Motion>,
    /// From rest to rest, with its turns and stops.
    pub effort: Effort,
}

/// A straight, an arc, or a turn on the spot.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Motion {
    /// Negative in reverse, and 0 on the spot.
    pub run_m: f64,
    /// Anticlockwise.
    pub turn_rad: f64,
}

impl Motion {
    /// The pose after a share of this motion.
    pub fn after(self, from: Pose, share: f64) -> Pose {
        let half_rad = share * self.turn_rad / 2.0;
        let chord_m =
            share * self.run_m * if half_rad == 0.0 { 1.0 } else { half_rad.sin() / half_rad };
        let point = from.point + Point::towards(from.yaw + half_rad) * chord_m;
        Pose { point, yaw: wrap_angle(from.yaw + 2.0 * half_rad) }
    }

    /// The pairs of poses between which the robot goes straight, or turns a little on the spot.
    pub fn legs(self, from: Pose) -> impl Iterator<Item = (Pose, Pose)> {
        let (run_m, turn_rad) = (self.run_m.abs(), self.turn_rad.abs());
        let count = match (run_m > 0.0, turn_rad > 0.0) {
            (true, true) => (run_m / CHORD_M).max(turn_rad / CHORD_RAD),
            (false, _) => turn_rad / SPIN_RAD,
            (true, false) => 1.0,
        };
        let count = count.ceil();
        let pose = move |i: usize| self.after(from, i as f64 / count);
        (0..count as usize).map(move |i| (pose(i), pose(i + 1)))
    }
}

impl Route {
    pub fn new(laden: &Laden, start: Pose, motions: Vec<Motion>) -> Self {
        let mut route = Self { start, motions, effort: Effort::default() };
        let (mut effort, mut gear) = (Effort::default(), Gear::Rest);
        for (from, to) in route.legs() {
            effort += laden.drive(from, to);
            effort.energy_j += laden.stop_j(&mut gear, from, to);
        }
        route.effort = effort;
        route
    }

    pub fn end(&self) -> Pose {
        self.motions.iter().fold(self.start, |pose, motion| motion.after(pose, 1.0))
    }

    /// This route, and then one that starts at its end.
    pub fn then(self, next: &Self, laden: &Laden) -> Self {
        Self::new(laden, self.start, [&self.motions[..], &next.motions].concat())
    }

    /// The [legs](Motion::legs) of all its motions.
    pub fn legs(&self) -> impl Iterator<Item = (Pose, Pose)> {
        let starts = self.motions.iter().scan(self.start, |pose, motion| {
            Some(motion.legs(std::mem::replace(pose, motion.after(*pose, 1.0))))
        });
        starts.flatten()
    }

    /// The start and the end of every leg, with more poses on straights longer than `spacing_m`.
    pub fn poses(&self, spacing_m: f64) -> Vec<Pose> {
        let along = |(from, to): (Pose, Pose)| {
            let run_m = if from.yaw == to.yaw { from.point.distance(to.point) } else { 0.0 };
            let count = (run_m / spacing_m - 1e-9).ceil().max(1.0);
            (1..count as usize).map(move |i| from.lerp(to, i as f64 / count)).chain([to])
        };
        std::iter::once(self.start).chain(self.legs().flat_map(along)).collect()
    }
}
