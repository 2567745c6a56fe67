//! What the search minimises. The paper's cost is the arrival time; here it is in metres at full
//! speed, with surcharges for what a real robot does badly.

use crate::push::physics::{State, World};
use crate::robot::Control;

/// What a metre with no room at all costs on top.
const SQUEEZE: f64 = 12.0;
/// What a metre of pushing costs on top.
const PUSH: f64 = 1.5;
/// What a radian of turning with an object costs on top, in robot sizes, if the robot has a flat
/// front. Where the object then goes depends on friction, which is only guessed.
const STEERED_PUSH: f64 = 6.0;
/// What a radian of turning costs on top, as a share of its time on the spot. Without this, weaving
/// would be nearly free.
pub const BEND: f64 = 0.5;
/// What a change of control costs, in robot sizes.
const CHANGE: f64 = 0.15;

/// The cost of a metre with this much room to spare.
pub fn pace(world: &World, gap_m: f64) -> f64 {
    let lack = (1.0 - gap_m / world.margin_m).clamp(0.0, 1.0);
    1.0 + SQUEEZE * lack * lack * lack
}

/// The cost of the distance in the step that led to a state.
pub fn run_m(world: &World, to: &State) -> f64 {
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
    control.duration_s * unicycle.speed_mps - control.run_m()
        + run_m(world, to)
        + BEND * unicycle.turning_m(turn_rad)
        + if steers { STEERED_PUSH * unicycle.size_m * turn_rad } else { 0.0 }
        + if changes { CHANGE * unicycle.size_m } else { 0.0 }
}

/// The cost of all the steps between these states.
pub fn way_m(world: &World, states: &[State]) -> f64 {
    states.windows(2).map(|two| step_m(world, &two[0].control, &two[1])).sum()
}
