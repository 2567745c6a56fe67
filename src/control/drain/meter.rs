//! The energy that the model gives for the motion that a robot is seen to make.
//!
//! It reads the maps as they are, since a site on a rolling map would have to be rebuilt for ever.

use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::Maps;
use crate::robot::{Gear, Robot};

/// Less than this is the jitter of a pose. It is counted once it has added up.
const LEAST_RUN_M: f64 = 0.1;
const LEAST_TURN_RAD: f64 = 0.1;
/// A robot that has made neither for this long is at rest.
const REST_S: f64 = 1.5;
/// A tighter curve is a turn on the spot.
const SPIN_RADIUS_M: f64 = 0.1;
/// A pose that moves faster than this many times the robot's speed, or 1 m/s, has jumped.
const JUMP_SPEEDS: f64 = 4.0;
/// Slopes are taken over this run. Over less, noise in the heights would count as climbing.
const STRETCH_M: f64 = 1.0;

/// Where a robot is seen to be.
#[derive(Debug, Clone, Copy)]
pub struct Fix {
    /// In any frame. Odometry is best, as it does not jump.
    pub pose: Pose,
    /// On the maps.
    pub place: Option<Point>,
}

#[derive(Debug, Default)]
pub struct Meter {
    counted_j: f64,
    /// The end of the last motion that was counted.
    anchor: Option<Fix>,
    /// Since then.
    still_s: f64,
    gear: Gear,
    stretch: Stretch,
}

#[derive(Debug, Default)]
struct Stretch {
    run_m: f64,
    rise_m: f64,
    /// The mean over the run.
    friction: f64,
}

impl Meter {
    /// In all, without a payload.
    pub fn spent_j(&self, robot: &Robot) -> f64 {
        let Stretch { run_m, rise_m, friction } = self.stretch;
        self.counted_j + robot.motors_j(robot.mass_kg, friction, run_m, rise_m)
    }

    /// How long the robot has not been seen to move; 0 until that is a rest.
    pub fn rest_s(&self) -> f64 {
        if self.still_s > REST_S { self.still_s } else { 0.0 }
    }

    /// Counts the time since the last call, and the motion to `fix`.
    pub fn advance(&mut self, robot: &Robot, step_s: f64, fix: Option<Fix>, maps: Option<&Maps>) {
        self.counted_j += robot.idle_power_w * step_s;
        self.still_s += step_s;
        let Some(to) = fix else { return };
        let from = *self.anchor.get_or_insert(to);
        let chord = to.pose.point - from.pose.point;
        let (run_m, turn_rad) = (chord.norm(), wrap_angle(to.pose.yaw - from.pose.yaw));
        if run_m < LEAST_RUN_M && turn_rad.abs() < LEAST_TURN_RAD {
            if self.still_s > REST_S {
                self.gear = Gear::Rest;
            }
            return;
        }
        self.anchor = Some(to);
        if run_m > JUMP_SPEEDS * robot.speed_mps.max(1.0) * step_s + LEAST_RUN_M {
            return;
        }
        let gear = match run_m < SPIN_RADIUS_M * turn_rad.abs() {
            true => Gear::Rest,
            false => Gear::of(chord.dot(Point::towards(from.pose.yaw + turn_rad / 2.0))),
        };
        let duration_s = std::mem::take(&mut self.still_s).min(REST_S.max(step_s));
        self.counted_j += robot.turning_j(run_m, turn_rad, duration_s)
            + robot.logged_stop_j(std::mem::replace(&mut self.gear, gear), gear);
        self.roll(robot, run_m, maps.zip(from.place.zip(to.place)));
    }

    /// As [`Self::advance`], over a time in which the robot has not been seen: by the straight way.
    pub fn bridge(&mut self, robot: &Robot, unseen_s: f64, to: Fix, maps: Option<&Maps>) {
        let Some(from) = self.anchor.replace(to) else { return };
        let run_m = from.pose.point.distance(to.pose.point);
        if (LEAST_RUN_M..=JUMP_SPEEDS * robot.speed_mps * unseen_s).contains(&run_m) {
            self.still_s = 0.0;
            self.roll(robot, run_m, maps.zip(from.place.zip(to.place)));
        }
    }

    fn roll(&mut self, robot: &Robot, run_m: f64, ground: Option<(&Maps, (Point, Point))>) {
        let own = robot.rolling_friction;
        let friction =
            ground.map_or(own, |(maps, (from, to))| maps.friction_at(from.lerp(to, 0.5), own));
        let rise_m = ground.and_then(|(maps, (from, to))| {
            let heights = maps.elevation.as_ref()?;
            // A place that has gone much further than the wheels is a jump of the localisation.
            let has_jumped = from.distance(to) > 2.0 * run_m + LEAST_RUN_M;
            Some(heights.interpolate(to)? - heights.interpolate(from)?).filter(|_| !has_jumped)
        });
        let stretch = &mut self.stretch;
        if run_m > 0.0 {
            stretch.run_m += run_m;
            stretch.rise_m += rise_m.unwrap_or(0.0);
            stretch.friction += (friction - stretch.friction) * run_m / stretch.run_m;
        }
        if stretch.run_m >= STRETCH_M {
            (self.counted_j, self.stretch) = (self.spent_j(robot), Stretch::default());
        }
    }
}
