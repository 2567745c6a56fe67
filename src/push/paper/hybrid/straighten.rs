//! Takes the weaving out of a path. A stretch without pushes gives way to a turn, a straight run and
//! a turn, if that costs less. It ends in the same pose, so the pushes after it stay as they were.

use super::cost;
use crate::geometry::{Pose, wrap_angle};
use crate::push::physics::{State, Unicycle, World};
use crate::robot::Control;
use crate::search::Budget;

/// The most controls that one straight run replaces.
const REACH: usize = 100;

/// `states` are the replay of `controls`. When the budget is spent, the rest stays as it is.
pub fn straighten(
    world: &World,
    states: &[State],
    controls: &[Control],
    budget: &Budget,
) -> Vec<Control> {
    let mut straightened = Vec::new();
    let mut first = 0;
    while first < controls.len() {
        let last = straightened.last().copied().unwrap_or_default();
        let shortcut = longest_shortcut(world, last, &states[first..], budget);
        let (replaced, way) = shortcut.unwrap_or_else(|| (1, vec![controls[first]]));
        way.into_iter().for_each(|control| append(&world.unicycle, &mut straightened, control));
        first += replaced;
    }
    straightened
}

/// Adds a control, joining a turn on the spot to the one before it.
fn append(unicycle: &Unicycle, controls: &mut Vec<Control>, control: Control) {
    let angle = |turn: Control| turn.turn_rate_rps * turn.duration_s;
    match controls.pop_if(|last| last.speed_mps == 0.0 && control.speed_mps == 0.0) {
        Some(last) => controls.extend(unicycle.turn(angle(last) + angle(control))),
        None => controls.push(control),
    }
}

/// How many of the first controls can be replaced, and by what.
fn longest_shortcut(
    world: &World,
    last: Control,
    states: &[State],
    budget: &Budget,
) -> Option<(usize, Vec<Control>)> {
    let from = &states[0];
    let (mut before, mut cost_m, mut ends) = (last, 0.0, Vec::new());
    for to in states[1..].iter().take(REACH) {
        if to.has_pushed() {
            break;
        }
        cost_m += cost::step_m(world, &before, to);
        before = to.control;
        ends.push((to.robot, cost_m));
    }
    ends.iter().enumerate().rev().take_while(|_| !budget.is_spent()).find_map(
        |(index, &(to, cost_m))| {
            let way = cheaper_way(world, last, from, to, cost_m - 1e-6)?;
            Some((index + 1, way))
        },
    )
}

/// The direct way to a pose, if it touches nothing and costs less than `limit_m`.
fn cheaper_way(
    world: &World,
    mut last: Control,
    from: &State,
    to: Pose,
    limit_m: f64,
) -> Option<Vec<Control>> {
    let unicycle = &world.unicycle;
    let line = to.point - from.robot.point;
    let turns = [line.heading() - from.robot.yaw, to.yaw - line.heading()].map(wrap_angle);
    if line.norm() + cost::spin_m(world, turns[0].abs() + turns[1].abs()) >= limit_m {
        return None;
    }
    world
        .wall_gap_m(Pose { yaw: line.heading(), ..from.robot }, &unicycle.straight(line.norm()))?;
    let steps = (line.norm() / unicycle.step_m()).ceil();
    let run = std::iter::repeat_n(unicycle.straight(line.norm() / steps), steps as usize);
    let [first, second] = turns.map(|angle| unicycle.turn(angle));
    let way: Vec<Control> = first.into_iter().chain(run).chain(second).collect();
    let (mut state, mut cost_m) = (from.clone(), 0.0);
    for control in &way {
        state = world.step(&state, control)?;
        cost_m += cost::step_m(world, &last, &state);
        if cost_m >= limit_m || state.has_pushed() {
            return None;
        }
        last = state.control;
    }
    Some(way)
}
