//! What the search minimises. The paper's cost is the arrival time; here it is in metres at full
//! speed, with surcharges for what a real robot does badly. For a robot that pays for its manoeuvres,
//! time, turns and stops count as the metres that their energy would drive.

use crate::push::physics::{State, World};
use crate::robot::Control;

/// What a metre with no room at all costs on top.
const SQUEEZE: f64 = 12.0;
/// What a metre of pushing costs on top.
const PUSH: f64 = 1.5;
/// What a radian of turning with an object costs on top, in robot sizes, if the robot has a flat
/// front. Where the object then goes depends on friction, which is only guessed.
const STEERED_PUSH: f64 = 6.0;
/// What a radian of turning costs on top, as a share of its time on the spot, if the cost is
/// time. Without this, weaving would be nearly free.
const BEND: f64 = 0.5;
/// What a change of control costs, in robot sizes.
const CHANGE: f64 = 0.15;

/// The cost of a metre with this much room to spare.
pub fn pace(world: &World, gap_m: f64) -> f64 {
    let lack = (1.0 - gap_m / world.margin_m).clamp(0.0, 1.0);
    1.0 + SQUEEZE * lack * lack * lack
}

/// The cost of the time in which the robot could have driven so far.
pub fn delay_m(world: &World, lost_m: f64) -> f64 {
    world.metre_j.map_or(lost_m, |metre_j| lost_m * world.scene.site.robot.idle_j_per_m() / metre_j)
}

/// The cost of a turn on the spot, without its stop and its surcharges for room.
pub fn spin_m(world: &World, turn_rad: f64) -> f64 {
    let robot = &world.scene.site.robot;
    match world.metre_j {
        Some(metre_j) => {
            robot.spin_j(turn_rad) / metre_j
                + delay_m(world, robot.spin_s(turn_rad) * robot.speed_mps)
        }
        None => (1.0 + BEND) * world.unicycle.turning_m(turn_rad),
    }
}

/// What is lost by coming round to a heading that is `off_rad` away.
pub fn coming_round_m(world: &World, off_rad: f64) -> f64 {
    let (robot, unicycle) = (&world.scene.site.robot, &world.unicycle);
    let Some(metre_j) = world.metre_j else {
        return unicycle.turning_m((1.0 + BEND) * off_rad - off_rad.sin());
    };
    let arc_m = unicycle.turning_m(off_rad);
    let turning_j = robot.turning_j(arc_m, off_rad, arc_m / unicycle.speed_mps);
    let by_arc_m = unicycle.turning_m(off_rad - off_rad.sin()) + turning_j / metre_j;
    by_arc_m.min(spin_m(world, off_rad) + robot.per_run_j() / metre_j)
}

/// The cost of the distance in the step that led to a state.
fn run_m(world: &World, to: &State) -> f64 {
    let (robot, control) = (&world.scene.site.robot, &to.control);
    let turn_rad = (control.turn_rate_rps * control.duration_s).abs();
    // The corners of a footprint pass things even on the spot.
    let swing_m = robot.footprint.as_ref().map_or(0.0, |_| turn_rad * robot.radius_m);
    let pace = pace(world, to.gap_m);
    control.run_m() * (pace + if to.has_pushed() { PUSH } else { 0.0 }) + swing_m * (pace - 1.0)
}

/// The whole cost of the step that follows `last` and leads to `to`.
pub fn step_m(world: &World, last: &Control, to: &State) -> f64 {
    let (unicycle, control) = (&world.unicycle, &to.control);
    let changes =
        (last.speed_mps, last.turn_rate_rps) != (control.speed_mps, control.turn_rate_rps);
    let turn_rad = (control.turn_rate_rps * control.duration_s).abs();
    let steers = to.has_pushed() && world.scene.site.robot.footprint.is_some();
    let bend_m = match world.metre_j {
        Some(metre_j) => world.manoeuvre_j(last, control) / metre_j,
        None => BEND * unicycle.turning_m(turn_rad),
    };
    delay_m(world, control.duration_s * unicycle.speed_mps - control.run_m())
        + run_m(world, to)
        + bend_m
        + if steers { STEERED_PUSH * unicycle.size_m * turn_rad } else { 0.0 }
        + if changes { CHANGE * unicycle.size_m } else { 0.0 }
}

/// The cost of all the steps between these states.
pub fn way_m(world: &World, states: &[State]) -> f64 {
    states.windows(2).map(|two| step_m(world, &two[0].control, &two[1])).sum()
}

/// The cost by which whole ways are compared once routes are among them. It has no surcharge for
/// changes of control, and all of the energy of a robot that pays for its manoeuvres.
pub fn drive_m(world: &World, states: &[State]) -> f64 {
    let runs_m: f64 = states.iter().map(|to| run_m(world, to)).sum();
    let Some((metre_j, end)) = world.metre_j.zip(states.last()) else { return runs_m };
    let length_m: f64 = states.iter().map(|to| to.control.run_m()).sum();
    runs_m + (end.energy_j - length_m * world.scene.level_j_per_m()) / metre_j
}
