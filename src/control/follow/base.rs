//! What the base does with commands. It answers late, and a skid-steer base also turns more slowly
//! than it is told to, by a share that depends on the ground and the load. Both are learnt while
//! driving, by normalised least mean squares, and commands are scaled up to make that share good.

use super::{Settings, Velocity};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::robot::TURN_RAMP_S;

/// The time constant of the base's answer to a command: as first assumed, and as it may be learnt.
const FIRST_LAG_S: f64 = 0.25;
const LEAST_LAG_S: f64 = 0.05;
const MOST_LAG_S: f64 = 0.6;
/// The lag shows only while the speed changes, so it must be learnt in less time than the skid.
const LAG_LEARNING_S: f64 = 0.5;
const FAINT_MPS2: f64 = 0.3;
const LEARNING_S: f64 = 1.0;
/// Turns slower than this are mostly noise, and teach little.
const FAINT_RPS: f64 = 0.1;
pub const LEAST_TURN_SHARE: f64 = 0.25;
/// A command leads the measured speed by no more than this much acceleration. So a base that a
/// joystick has held sets off gently, and one that pushes a load still gets a reason to pull.
const LEAD_S: f64 = 0.25;
const LEAST_LEAD_MPS: f64 = 0.15;
/// In metres and in radians per second.
const AT_REST: f64 = 0.02;

#[derive(Debug)]
pub struct Base {
    pub command: Velocity,
    /// The commands so far, delayed as the base delays them.
    lagged: Velocity,
    /// The share of a commanded turn that takes place.
    turn_share: f64,
    lag_s: f64,
    /// It follows a rise at once and a fall slowly, so that noise never brakes the robot.
    measured_mps: f64,
    last_pose: Option<Pose>,
}

impl Base {
    pub fn new() -> Self {
        Self {
            command: Velocity::ZERO,
            lagged: Velocity::ZERO,
            turn_share: 1.0,
            lag_s: FIRST_LAG_S,
            measured_mps: 0.0,
            last_pose: None,
        }
    }

    /// Takes the base to be standing, and keeps what has been learnt.
    pub fn halt(&mut self) {
        *self = Self { turn_share: self.turn_share, lag_s: self.lag_s, ..Self::new() };
    }

    /// Notes the pose after the last command has been in force for `elapsed_s`.
    pub fn observe(&mut self, pose: Pose, elapsed_s: f64) {
        let (caught_up, before_mps) =
            (1.0 - (-elapsed_s / self.lag_s).exp(), self.lagged.speed_mps);
        self.lagged.speed_mps += (self.command.speed_mps - self.lagged.speed_mps) * caught_up;
        self.lagged.turn_rps += (self.command.turn_rps - self.lagged.turn_rps) * caught_up;
        let Some(last) = self.last_pose.replace(pose).filter(|_| elapsed_s > 0.0) else { return };
        let speed_mps = last.to_local(pose.point).x.abs() / elapsed_s;
        let fading_mps = self.measured_mps * (-elapsed_s / MOST_LAG_S).exp();
        self.measured_mps = speed_mps.min(self.command.speed_mps.abs()).max(fading_mps);
        // Bounded, so that a jump in localisation is not taken for a motion.
        let error = |surprise: f64, cause: f64, faint: f64| {
            (surprise * cause / (cause.powi(2) + faint.powi(2)))
                .clamp(-2.0 * elapsed_s, 2.0 * elapsed_s)
        };
        let told_rps = self.lagged.turn_rps;
        let surprise_rad = wrap_angle(pose.yaw - last.yaw) - self.turn_share * told_rps * elapsed_s;
        let change = error(surprise_rad, told_rps, FAINT_RPS) / LEARNING_S;
        self.turn_share = (self.turn_share + change).clamp(LEAST_TURN_SHARE, 1.0);

        let accel_mps2 = (self.lagged.speed_mps - before_mps) / elapsed_s;
        let shortfall_m = self.lagged.speed_mps * elapsed_s - last.to_local(pose.point).x;
        let change_s = error(shortfall_m, accel_mps2, FAINT_MPS2) / LAG_LEARNING_S;
        self.lag_s = (self.lag_s + change_s).clamp(LEAST_LAG_S, MOST_LAG_S);
    }

    /// Where the base would come to rest if it were told to stop now. Steering from there takes
    /// the lag out of the loop.
    pub fn coasted(&self, pose: Pose) -> Pose {
        let turn_rad = self.turn_share * self.lagged.turn_rps * self.lag_s;
        let way = Point::towards(pose.yaw + turn_rad / 2.0) * (self.lagged.speed_mps * self.lag_s);
        Pose { point: pose.point + way, yaw: pose.yaw + turn_rad }
    }

    pub fn is_at_rest(&self) -> bool {
        self.command == Velocity::ZERO
            && self.lagged.speed_mps.abs().max(self.lagged.turn_rps.abs()) < AT_REST
    }

    /// The motion that the last command asks for.
    pub fn intended(&self) -> Velocity {
        Velocity { turn_rps: self.turn_share * self.command.turn_rps, ..self.command }
    }

    /// Slows the command at once, on the same arc.
    pub fn brake_to(&mut self, share: f64) {
        self.command.speed_mps *= share;
        self.command.turn_rps *= share;
    }

    pub fn lag_s(&self) -> f64 {
        self.lag_s
    }

    /// The fastest turn that really takes place.
    pub fn most_turn_rps(&self, settings: &Settings) -> f64 {
        self.turn_share * settings.turn_rate_rps
    }

    /// Changes the commanded speed towards `speed_mps`, and the command to turn towards what
    /// brings about `turn_rps` of the new speed, as far as the limits allow in `elapsed_s`.
    pub fn steer(
        &mut self,
        settings: &Settings,
        elapsed_s: f64,
        speed_mps: f64,
        turn_rps: impl FnOnce(f64) -> f64,
    ) {
        let ramp = |from: f64, to: f64, rate: f64| {
            to.clamp(from - rate * elapsed_s, from + rate * elapsed_s)
        };
        let most_rps = settings.turn_rate_rps;
        let most_mps = self.measured_mps + (settings.accel_mps2 * LEAD_S).max(LEAST_LEAD_MPS);
        let speed_mps = speed_mps.clamp(-most_mps, most_mps);
        let speed_mps = ramp(self.command.speed_mps, speed_mps, settings.accel_mps2);
        let turn_rps = (turn_rps(speed_mps) / self.turn_share).clamp(-most_rps, most_rps);
        let turn_rps = ramp(self.command.turn_rps, turn_rps, most_rps / TURN_RAMP_S);
        self.command = Velocity { speed_mps, turn_rps };
    }
}
