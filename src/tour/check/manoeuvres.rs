//! The turns and stops of a path, as its poses and controls show them.

use crate::audit::SLACK_M;
use crate::geometry::{Pose, wrap_angle};
use crate::robot::{Gear, Robot};

/// A smaller run, turn or speed is none.
const NOTHING: f64 = 1e-9;
/// A path without a `drive` has no corner where it turns by less.
const CORNER_RAD: f64 = 1e-6;

/// How the robot gets from one pose to the next.
#[derive(Debug, Clone, Copy, Default)]
pub struct Manoeuvre {
    /// Negative in reverse.
    run_m: f64,
    turn_rad: f64,
    gear: Gear,
    /// Whether it is known to be at rest at the first pose.
    from_rest: bool,
    /// The turns on the spot before and after the move, which the poses leave to be understood.
    spins_rad: [f64; 2],
}

impl Manoeuvre {
    /// Along an arc, or on the spot.
    pub fn arc(run_m: f64, turn_rad: f64) -> Self {
        let [run_m, turn_rad] = [run_m, turn_rad].map(significant);
        Self { run_m, turn_rad, gear: Gear::of(run_m), ..Self::default() }
    }

    /// A control, with its speed at first and its mean speed.
    pub fn controlled(first_mps: f64, mean_mps: f64, duration_s: f64, turn_rad: f64) -> Self {
        Self {
            run_m: mean_mps * duration_s,
            turn_rad: significant(turn_rad),
            gear: Gear::of(significant(mean_mps)),
            from_rest: significant(first_mps) == 0.0,
            ..Self::default()
        }
    }

    /// Of a robot without a `drive`. Unless the yaws show a curve, it turns on the spot to face the
    /// next pose, and again to take that pose's yaw.
    pub fn between(from: Pose, to: Pose, has_heading: bool) -> Self {
        let turn_rad = wrap_angle(to.yaw - from.yaw);
        let chord = (to.point - from.point).rotated(-from.yaw - turn_rad / 2.0);
        let run_m = chord.norm();
        if chord.y.abs() <= run_m * turn_rad.abs() / 4.0 + SLACK_M.min(0.1 * run_m) + NOTHING {
            return Self::arc(run_m.copysign(chord.x), turn_rad);
        }
        let heading = (to.point - from.point).heading();
        let spins_rad = [if has_heading { from.yaw } else { heading }, to.yaw]
            .map(|yaw| wrap_angle(yaw - heading).abs())
            .map(|spin_rad| if spin_rad > CORNER_RAD { spin_rad } else { 0.0 });
        Self { spins_rad, ..Self::arc(run_m, 0.0) }
    }

    pub fn turns(&self) -> bool {
        self.turn_rad != 0.0
    }

    /// The least time for it, if its move alone takes `move_s`.
    pub fn least_s(&self, robot: &Robot, move_s: f64) -> f64 {
        move_s.max(robot.spin_s(self.turn_rad)) + robot.spin_s(self.spins_rad.iter().sum())
    }

    /// What it adds to the move, idle power apart. `gear` becomes the one that it ends in.
    pub fn energy_j(&self, robot: &Robot, duration_s: f64, gear: &mut Gear) -> f64 {
        if self.gear == Gear::Rest && !self.turns() && duration_s <= NOTHING && !self.from_rest {
            // The same pose twice.
            return 0.0;
        }
        let [before_rad, after_rad] = self.spins_rad;
        let before = if self.from_rest || before_rad > 0.0 { Gear::Rest } else { *gear };
        *gear = if after_rad > 0.0 { Gear::Rest } else { self.gear };
        robot.stop_j(before, self.gear)
            + robot.turning_j(self.run_m, self.turn_rad, duration_s)
            + robot.spin_j(before_rad + after_rad)
    }
}

fn significant(value: f64) -> f64 {
    if value.abs() > NOTHING { value } else { 0.0 }
}
