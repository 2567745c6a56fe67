//! The controller: one step of steering and speed towards a target, within the vehicle's limits.

use std::f64::consts::FRAC_PI_2;

use rand::RngExt;

use super::Random;
use crate::geometry::{Point, wrap_angle};
use crate::robot::{Control, Robot, Train};

#[derive(Debug, Clone, Copy)]
pub struct State {
    pub train: Train,
    pub speed_mps: f64,
    pub steer_rad: f64,
}

impl State {
    pub fn at(&self) -> Point {
        self.train.pose.point
    }
}

/// One try at reaching a target.
#[derive(Debug, Clone, Copy)]
pub struct Aim {
    pub target: Point,
    /// Whether to slow down on the approach.
    pub halts: bool,
    /// Steps in reverse before setting off, with the nose swinging towards the target.
    pub backing: usize,
    pub steps: usize,
    /// The most steering to use.
    pub lock_rad: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Pilot<'a> {
    robot: &'a Robot,
    /// The scale of the vehicle's manoeuvres: its radius or its turning radius.
    pub length_m: f64,
    cruise_mps: f64,
    step_s: f64,
}

impl<'a> Pilot<'a> {
    pub fn new(robot: &'a Robot) -> Self {
        let (turning_m, agility_rps) = if robot.is_steered() {
            let turning_m = robot.wheelbase_m / robot.max_steer_rad.tan();
            (turning_m, robot.max_steer_rate_rps / robot.max_steer_rad)
        } else {
            (0.0, robot.max_turn_rate_rps)
        };
        let length_m = turning_m.max(robot.radius_m).max(0.25);
        // No faster than lets it turn within two lengths and stop within four.
        let safe_mps =
            (2.0 * length_m * agility_rps).min((8.0 * length_m * robot.max_accel_mps2).sqrt());
        let cruise_mps = robot.speed_mps.min(safe_mps);
        Self { robot, length_m, cruise_mps, step_s: length_m / 2.0 / cruise_mps }
    }

    /// The same pilot, under a speed limit.
    pub fn slowed(self, limit_mps: f64) -> Self {
        Self { cruise_mps: self.cruise_mps.min(limit_mps), ..self }
    }

    /// How far ahead it must know of a speed limit to keep to it.
    pub fn lookahead_m(&self) -> f64 {
        self.cruise_mps.powi(2) / (2.0 * self.robot.max_accel_mps2) + self.length_m
    }

    /// Draws what varies from one try to the next. Only a `retry` backs up with the target ahead.
    pub fn aim(&self, from: &State, target: Point, retry: bool, random: &mut Random) -> Aim {
        let (robot, local) = (self.robot, from.train.pose.to_local(target));
        let backs = match (robot.is_steered(), robot.trailers) {
            (false, _) => false,
            (true, 0) => (retry || local.x < 0.0) && random.random_bool(0.4),
            (true, _) => retry && random.random_bool(0.2),
        };
        // Full lock folds a train in a long turn, yet a short turn may need it.
        let share = if robot.trailers > 0 { random.random_range(0.5..1.0) } else { 1.0 };
        Aim {
            target,
            halts: false,
            backing: if backs { random.random_range(3..12) } else { 0 },
            steps: (2.0 * local.norm() / self.length_m) as usize + 40,
            lock_rad: share * robot.max_steer_rad,
        }
    }

    /// Where the front body would come to rest if it braked now, were its way straight.
    pub fn resting_point(&self, state: &State) -> Point {
        let run_m = state.speed_mps * state.speed_mps.abs() / (2.0 * self.robot.max_accel_mps2);
        state.train.pose.to_parent(Point::new(run_m, 0.0))
    }

    /// The control, and the exact speed at its end.
    pub fn brake(&self, state: &State) -> (Control, f64) {
        let stop_s = state.speed_mps.abs() / self.robot.max_accel_mps2;
        self.control(state, (1.001 * stop_s).min(self.step_s), 0.0, state.steer_rad)
    }

    /// The control for a step of a try, and the exact speed at its end.
    pub fn steer(&self, state: &State, aim: &Aim, step: usize) -> (Control, f64) {
        let (robot, local) = (self.robot, state.train.pose.to_local(aim.target));
        let (distance_m, error_rad) = (local.norm(), local.heading());
        if step < aim.backing {
            let steer_rad = self.backing_steer(state, error_rad);
            return self.control(state, self.step_s, -self.cruise_mps, steer_rad);
        }
        let approach_mps = (robot.max_accel_mps2 * distance_m).sqrt();
        let top_mps = if aim.halts { self.cruise_mps.min(approach_mps) } else { self.cruise_mps };
        // Steps shorten near the target, so that none jumps over a small goal.
        let arrival_s = distance_m / top_mps.max(state.speed_mps.abs()).max(1e-9);
        let duration_s = (0.7 * arrival_s).clamp(self.step_s / 200.0, self.step_s);
        if !robot.is_steered() {
            let (most, speed_mps) = (robot.max_turn_rate_rps, top_mps * error_rad.cos().max(0.0));
            let (control, speed_mps) = self.control(state, duration_s, speed_mps, 0.0);
            let turn_rate_rps = (error_rad / duration_s).clamp(-most, most);
            return (Control { turn_rate_rps, ..control }, speed_mps);
        }
        let bend = 2.0 * error_rad.clamp(-FRAC_PI_2, FRAC_PI_2).sin();
        let steer_for = |reach_m: f64| (robot.wheelbase_m * bend).atan2(reach_m);
        // Steering at a target behind it and inside its turning circle would only orbit it.
        let turning_m = robot.wheelbase_m / aim.lock_rad.tan();
        let orbits = local.x < 0.0 && local.dot(local) < 2.0 * turning_m * local.y.abs();
        let steer_rad = if orbits { 0.0 } else { steer_for(distance_m.min(2.0 * self.length_m)) };
        self.control(state, duration_s, top_mps, steer_rad.clamp(-aim.lock_rad, aim.lock_rad))
    }

    /// A car swings its nose towards the target; a snake keeps its first hitch straight.
    fn backing_steer(&self, state: &State, error_rad: f64) -> f64 {
        let robot = self.robot;
        let hitch_rad = wrap_angle(state.train.pose.yaw - state.train.trailer_yaws[0]);
        let steer_rad = match robot.trailers {
            0 => -error_rad,
            _ => (2.0 * robot.wheelbase_m * hitch_rad.sin() / robot.hitch_m).atan(),
        };
        steer_rad.clamp(-robot.max_steer_rad, robot.max_steer_rad)
    }

    /// Moves speed and steering towards these values. A change of direction waits for a stop.
    fn control(
        &self,
        state: &State,
        duration_s: f64,
        speed_mps: f64,
        steer_rad: f64,
    ) -> (Control, f64) {
        let towards = |from: f64, to: f64, rate: f64| {
            to.clamp(from - rate * duration_s, from + rate * duration_s)
        };
        let rate = |from: f64, to: f64| if from == to { 0.0 } else { (to - from) / duration_s };
        let wanted_mps = if speed_mps * state.speed_mps < 0.0 { 0.0 } else { speed_mps };
        let speed_mps = towards(state.speed_mps, wanted_mps, self.robot.max_accel_mps2);
        let steer_rad = towards(state.steer_rad, steer_rad, self.robot.max_steer_rate_rps);
        let control = Control {
            duration_s,
            speed_mps: state.speed_mps,
            accel_mps2: rate(state.speed_mps, speed_mps),
            turn_rate_rps: 0.0,
            steer_rad: state.steer_rad,
            steer_rate_rps: rate(state.steer_rad, steer_rad),
        };
        (control, speed_mps)
    }
}
