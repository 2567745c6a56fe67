//! The robot's controls: the paper's eight, scaled to its limits.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_8};

use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::Grid;
use crate::robot::{Control, Robot};

/// Speed and turn rate, as shares of the greatest. The paper's greatest are 1 m/s and 0.5 rad/s.
const SHARES: [(f64, f64); 8] = [
    (1.0, 0.0),
    (1.0, 0.5),
    (1.0, -0.5),
    (1.0, 1.0),
    (1.0, -1.0),
    (0.0, 1.0),
    (0.0, -1.0),
    (-0.2, 0.0),
];

/// Outside the search, the robot reverses at this share of its speed.
const REVERSE_SHARE: f64 = 0.5;
/// An arc that strays no further than this from its chord is as good as the chord.
pub const FLAT_M: f64 = 5e-4;

#[derive(Debug, Clone, Copy)]
pub struct Unicycle {
    pub speed_mps: f64,
    /// Of the search's arcs.
    pub turn_rate_rps: f64,
    /// Of turns on the spot, and the most along a route.
    spin_rate_rps: f64,
    /// The length that stands for the width of the paper's robot.
    pub size_m: f64,
    /// The side of the cells in which states count as the same.
    pub cell_m: f64,
    pub cell_rad: f64,
}

impl Unicycle {
    pub fn new(robot: &Robot, map: &Grid) -> Self {
        let size_m = (2.0 * robot.inscribed_m()).max(map.cell_x_m).max(map.cell_y_m).max(0.25);
        // A fast robot keeps the paper's turning circle if it can.
        let turn_rate_rps = (0.5 * robot.speed_mps.max(1.0)).min(robot.max_turn_rate_rps);
        Self {
            speed_mps: robot.speed_mps,
            turn_rate_rps,
            // Routes are chosen at the robot's own rate, and a slower turn would skid for longer.
            spin_rate_rps: match robot.pays_for_manoeuvres() {
                true => robot.max_turn_rate_rps,
                false => turn_rate_rps,
            },
            size_m,
            cell_m: 0.2 * size_m,
            cell_rad: FRAC_PI_8,
        }
    }

    /// The same with cells and steps of half the size.
    pub fn refined(&self) -> Self {
        Self { cell_m: self.cell_m / 2.0, cell_rad: self.cell_rad / 2.0, ..*self }
    }

    pub fn step_m(&self) -> f64 {
        2.0 * self.cell_m
    }

    /// Each lasts long enough to leave its cell.
    pub fn controls(&self) -> [Control; 8] {
        SHARES.map(|(speed, turn)| {
            let most_rps = if speed == 0.0 { self.spin_rate_rps } else { self.turn_rate_rps };
            let (speed_mps, turn_rate_rps) = (speed * self.speed_mps, turn * most_rps);
            let (drive_s, turn_s) =
                (self.step_m() / speed_mps.abs(), self.cell_rad / turn_rate_rps.abs());
            let duration_s = drive_s.min(turn_s);
            Control { duration_s, speed_mps, turn_rate_rps, ..Control::default() }
        })
    }

    /// A turn on the spot, the shorter way round; none if there is nothing to turn.
    pub fn turn(&self, angle: f64) -> Option<Control> {
        let angle = wrap_angle(angle);
        (angle.abs() > 1e-9).then(|| Control {
            duration_s: angle.abs() / self.spin_rate_rps,
            turn_rate_rps: self.spin_rate_rps.copysign(angle),
            ..Control::default()
        })
    }

    /// In reverse if the run is negative.
    pub fn straight(&self, run_m: f64) -> Control {
        let speed_mps = self.speed_mps * if run_m < 0.0 { -REVERSE_SHARE } else { 1.0 };
        Control { duration_s: run_m / speed_mps, speed_mps, ..Control::default() }
    }

    /// A straight, an arc or a turn on the spot, in steps so short that their poses describe it.
    pub fn along(&self, run_m: f64, turn_rad: f64) -> impl Iterator<Item = Control> + use<> {
        let duration_s = self.straight(run_m).duration_s.max(turn_rad.abs() / self.spin_rate_rps);
        let to_be_flat = ((run_m * turn_rad).abs() / (7.0 * FLAT_M)).sqrt();
        let to_be_gentle = turn_rad.abs() / if run_m == 0.0 { FRAC_PI_2 } else { FRAC_PI_8 / 4.0 };
        let steps = (run_m.abs() / self.step_m()).max(to_be_flat).max(to_be_gentle).ceil();
        let step = Control {
            duration_s: duration_s / steps,
            speed_mps: run_m / duration_s,
            turn_rate_rps: turn_rad / duration_s,
            ..Control::default()
        };
        std::iter::repeat_n(step, if duration_s > 1e-9 { steps as usize } else { 0 })
    }

    /// The distance that the robot could drive in the time that its sharpest arc takes to turn.
    pub fn turning_m(&self, angle: f64) -> f64 {
        angle.abs() * self.speed_mps / self.turn_rate_rps
    }
}

/// Where a control has led after `t` seconds.
pub fn pose_at(from: Pose, control: &Control, t: f64) -> Pose {
    let half_turn = control.turn_rate_rps * t / 2.0;
    let shortening = if half_turn == 0.0 { 1.0 } else { half_turn.sin() / half_turn };
    let chord = Point::towards(from.yaw + half_turn) * (control.speed_mps * t * shortening);
    Pose { point: from.point + chord, yaw: wrap_angle(from.yaw + 2.0 * half_turn) }
}

/// The same motion at no more than a given speed.
pub fn slowed(control: &Control, most_mps: f64) -> Control {
    let share = most_mps / control.speed_mps.abs();
    if share >= 1.0 {
        return *control;
    }
    Control {
        duration_s: control.duration_s / share,
        speed_mps: most_mps.copysign(control.speed_mps),
        turn_rate_rps: control.turn_rate_rps * share,
        ..*control
    }
}
