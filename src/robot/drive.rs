//! What a drive takes on top of its moves: turning, stopping, and the losses of a climb.
//!
//! ```text
//! turn_energy_j · |Δyaw| / (π/2) + skid_power_w · ∫ |ω| / (|ω| + |v| / 2 m) dt + stop_energy_j per stop
//!     + climb_loss · m g max(0, Δz)
//! ```
//!
//! A log shows how long everything took. A plan has to foresee that, by `curve_rate_rps` and
//! `stop_time_s`.

use std::f64::consts::FRAC_PI_2;

use super::{GRAVITY, Robot};

/// A curve of this radius draws half of `skid_power_w`.
const HALF_SKID_RADIUS_M: f64 = 2.0;
/// Most runs begin with a turn on the spot, and this share of `stop_time_s` is lost in that.
const EASING_TURN_SHARE: f64 = 0.25;

/// A follower brakes with this share of the acceleration, and keeps the rest for corrections.
pub const BRAKING_SHARE: f64 = 0.7;
/// The time in which a follower's turn rate goes from zero to its limit.
pub const TURN_RAMP_S: f64 = 0.5;

/// Which way the robot's pose travels. A robot that turns on the spot is at rest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Gear {
    #[default]
    Rest,
    Forward,
    Reverse,
}

impl Gear {
    /// Of a run or a speed, which is negative in reverse.
    pub fn of(signed: f64) -> Self {
        match signed {
            _ if signed > 0.0 => Self::Forward,
            _ if signed < 0.0 => Self::Reverse,
            _ => Self::Rest,
        }
    }

    /// Whether a run begins here. Each run ends in one stop, which is paid for as it begins.
    pub fn sets_off_in(self, next: Self) -> bool {
        next != Self::Rest && next != self
    }
}

impl Robot {
    /// What the motors draw for one move of a drive, with `mass_kg` in all.
    #[inline]
    pub fn motors_j(&self, mass_kg: f64, friction: f64, run_m: f64, rise_m: f64) -> f64 {
        Self::traction_j(mass_kg, friction, run_m, rise_m) + self.climb_loss_j(mass_kg, rise_m)
    }

    #[inline]
    pub fn climb_loss_j(&self, mass_kg: f64, rise_m: f64) -> f64 {
        self.climb_loss * mass_kg * GRAVITY * rise_m.max(0.0)
    }

    /// The share of `skid_power_w` that a motion draws: 0 on a straight, 1 on the spot. It takes a
    /// run and a turn, or a speed and a turn rate.
    pub fn skid_share(run: f64, turn: f64) -> f64 {
        if turn == 0.0 { 0.0 } else { turn.abs() / (turn.abs() + run.abs() / HALF_SKID_RADIUS_M) }
    }

    /// What turning adds to a motion of steady curvature, or to a turn on the spot.
    pub fn turning_j(&self, run_m: f64, turn_rad: f64, duration_s: f64) -> f64 {
        self.turn_energy_j * turn_rad.abs() / FRAC_PI_2
            + self.skid_power_w * Self::skid_share(run_m, turn_rad) * duration_s
    }

    /// How long a turn on the spot lasts, where no trajectory times it.
    pub fn spin_s(&self, turn_rad: f64) -> f64 {
        turn_rad.abs() / self.max_turn_rate_rps
    }

    /// The [`turning_j`](Self::turning_j) of such a turn, so without its idle power.
    pub fn spin_j(&self, turn_rad: f64) -> f64 {
        self.turning_j(0.0, turn_rad, self.spin_s(turn_rad))
    }

    /// The fastest that a curve is driven round.
    pub fn most_curve_rps(&self) -> f64 {
        self.curve_rate_rps
            .filter(|_| !self.is_steered())
            .map_or(self.max_turn_rate_rps, |rps| rps.min(self.max_turn_rate_rps))
    }

    /// The least time that a turn takes, on the spot or along a curve.
    pub fn least_turn_s(&self, run_m: f64, turn_rad: f64) -> f64 {
        if run_m == 0.0 { self.spin_s(turn_rad) } else { turn_rad.abs() / self.most_curve_rps() }
    }

    /// What a plan pays for each run: its stop, and the power drawn in `stop_time_s`.
    pub fn per_run_j(&self) -> f64 {
        let easing_w = self.idle_power_w + EASING_TURN_SHARE * self.skid_power_w;
        self.stop_energy_j + easing_w * self.stop_time_s
    }

    /// What it costs a plan to go on in the gear `next`, after moving in `gear`.
    pub fn stop_j(&self, gear: Gear, next: Gear) -> f64 {
        if gear.sets_off_in(next) { self.per_run_j() } else { 0.0 }
    }

    /// The same in a recorded drive, whose clock already has the time lost.
    pub fn logged_stop_j(&self, gear: Gear, next: Gear) -> f64 {
        if gear.sets_off_in(next) { self.stop_energy_j } else { 0.0 }
    }

    /// Whether a drive takes more than its moves.
    pub fn pays_for_manoeuvres(&self) -> bool {
        self.turn_energy_j + self.skid_power_w + self.per_run_j() + self.climb_loss > 0.0
    }

    /// What `energy_margin` adds to a prediction.
    pub fn margin_j(&self, energy_j: f64) -> f64 {
        self.energy_margin * energy_j
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::Gear::{Forward, Rest, Reverse};
    use crate::testing::robot;

    #[test]
    fn skidding_is_nothing_on_a_straight_half_at_two_metres_and_whole_on_the_spot() {
        let robot = robot("{turn_energy_j: 50, skid_power_w: 100, max_turn_rate_rps: 0.5}");
        assert_eq!(robot.turning_j(3.0, 0.0, 3.0), 0.0);
        assert!((robot.turning_j(-2.0 * PI, PI, 4.0) - (100.0 + 200.0)).abs() < 1e-9);
        assert!((robot.spin_j(-PI) - (100.0 + 200.0 * PI)).abs() < 1e-9);
    }

    #[test]
    fn every_run_pays_one_stop() {
        let robot = robot("{stop_energy_j: 3, idle_power_w: 1, skid_power_w: 4, stop_time_s: 2}");
        let gears = [Rest, Forward, Forward, Reverse, Rest, Rest, Reverse, Rest];
        let paid_j: f64 = gears.windows(2).map(|pair| robot.stop_j(pair[0], pair[1])).sum();
        assert_eq!(paid_j, 21.0);
        assert_eq!(robot.logged_stop_j(Rest, Forward), 3.0);
    }
}
