//! The steps of a tour over `distances_m`. Each leg is one step, which ends at its stop.

use super::{Plan, Request, Step};
use crate::audit::{Flaw, SLACK_M, ensure};
use crate::robot::Robot;
use crate::tour::Place;

pub fn steps(request: &Request, plan: &Plan, visits: &[usize]) -> Result<Vec<Step>, Flaw> {
    ensure!(plan.controls.is_empty(), "there are controls, but the ways are the user's own");
    let (robot, last) = (&request.robot, plan.path.len() - 1);
    let mut steps = vec![Step { still: true, ..Step::default() }; last];
    let stops = plan.stops.iter().map(|stop| request.place_of(stop)).zip(visits.iter().copied());
    let (mut from, mut left) = (Place::START, 0);
    for (to, arrival) in stops.chain(request.return_to_start.then_some((Place::START, last))) {
        let leg = format!("the leg from {} to {}", request.name(from), request.name(to));
        let length_m = request.distance_m(from, to).unwrap_or(f64::INFINITY);
        ensure!(length_m.is_finite(), "there is no road for {leg}");
        ensure!(arrival > left || length_m == 0.0, "{leg} has no pose of its own");
        let is_move = |i: usize| plan.path[i].point().distance(plan.path[i + 1].point()) > SLACK_M;
        if arrival > left && (length_m > 0.0 || is_move(arrival - 1)) {
            let traction_j =
                Robot::traction_j(request.mass_kg(), robot.rolling_friction, length_m, 0.0);
            let least_s = length_m / robot.speed_mps;
            steps[arrival - 1] = Step { traction_j, length_m, least_s, ..Step::default() };
        }
        (from, left) = (to, arrival);
    }
    let moves =
        plan.path.windows(2).map(|ends| ends[0].point().distance(ends[1].point()) > SLACK_M);
    match moves.zip(&steps).position(|(moves, step)| moves && step.still) {
        Some(i) => Err(Flaw(format!("pose {} is at no stop", i + 1))),
        None => Ok(steps),
    }
}
