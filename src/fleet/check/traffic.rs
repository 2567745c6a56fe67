//! The robots against each other and against people.

use rustc_hash::FxHashMap;

use super::Scene;
use super::trip::{Action, Trip};
use crate::audit::{Flaw, SLACK_M, ensure};
use crate::geometry::Point;

pub fn check_robots(scene: &Scene, trips: &[Trip]) -> Result<(), Flaw> {
    let makespan = trips.iter().map(|trip| trip.arrival).max().unwrap_or(0);
    for step in 0..=makespan {
        check_cells(trips, step, scene.request.allow_rings)?;
    }
    let mut by_x: Vec<&Trip> = trips.iter().collect();
    let within_m = 2.0 * (scene.lattice.widest_radius_m + scene.lattice.reach_m());
    for step in 0..makespan {
        let x = |trip: &Trip| trip.at(step).point.x;
        by_x.sort_by(|a, b| x(a).total_cmp(&x(b)));
        for (i, a) in by_x.iter().enumerate() {
            let mut near = by_x[i + 1..].iter().take_while(|b| x(b) - x(a) <= within_m);
            near.try_for_each(|b| check_discs(a, b, step))?;
        }
    }
    Ok(())
}

/// Shared cells at a step, and swaps and rings on the way to the next. Robots that are off the
/// centres hold no cell: their discs decide.
fn check_cells(trips: &[Trip], step: usize, allow_rings: bool) -> Result<(), Flaw> {
    let name = |robot: usize| &trips[robot].member.name;
    let mut holders = FxHashMap::default();
    for (robot, trip) in trips.iter().enumerate().filter(|(_, trip)| trip.at(step).on_centre) {
        if let Some(other) = holders.insert(trip.at(step).square, robot) {
            let (a, b, at) = (name(other), name(robot), trip.at(step).point);
            return Err(Flaw(format!("{a} and {b} share the cell at {at} at step {step}")));
        }
    }
    let leader = |trip: &Trip| {
        let next = trip.steps.get(step + 1).filter(|next| matches!(next.by, Action::Move(_)))?;
        holders.get(&next.square).copied()
    };
    let leaders: Vec<Option<usize>> = trips.iter().map(leader).collect();
    let mut reached_from = vec![None; trips.len()];
    for first in 0..trips.len() {
        let mut next = Some(first);
        while let Some(robot) = next.filter(|&robot| reached_from[robot].is_none()) {
            reached_from[robot] = Some(first);
            next = leaders[robot];
        }
        let on_ring = next.filter(|&robot| reached_from[robot] == Some(first));
        if let Some((robot, ahead)) = on_ring.and_then(|robot| Some((robot, leaders[robot]?))) {
            let (a, b) = (name(robot), name(ahead));
            ensure!(leaders[ahead] != Some(robot), "{a} and {b} swap cells after step {step}");
            ensure!(allow_rings, "{a} and {b} are in a ring that moves at once after step {step}");
        }
    }
    Ok(())
}

/// Both drive straight and steadily from one step to the next. Two that stand too close at their
/// starts need only get no closer.
fn check_discs(a: &Trip, b: &Trip, step: usize) -> Result<(), Flaw> {
    let apart = |step| a.at(step).point - b.at(step).point;
    let radii_m = a.member.robot.radius_m + b.member.robot.radius_m;
    let (from, to) = (apart(step), apart(step + 1));
    let gap_m = match from == to {
        true => from.norm(),
        false => Point::default().distance_to_segment(from, to),
    };
    ensure!(
        gap_m > 1e-9 && gap_m >= radii_m.min(apart(0).norm()) - SLACK_M,
        "{} and {} come within {gap_m:.3} m after step {step}, where {radii_m:.3} m is needed",
        a.member.name,
        b.member.name
    );
    Ok(())
}

pub fn check_people(scene: &Scene, trips: &[Trip]) -> Result<(), Flaw> {
    for (number, person) in scene.request.people.iter().enumerate() {
        let walk = scene.lattice.walk(person)?;
        for trip in trips {
            let name = &trip.member.name;
            // A whole round after the robot's arrival shows all that will ever happen.
            for step in 0..=trip.arrival + walk.squares.len() {
                let (here, next) = (trip.at(step), trip.at(step + 1));
                // No plan can help who is in the same cell before the robots have joined the grid.
                let excused = step == 0 && scene.join_steps > 0;
                ensure!(
                    excused || walk.at(step) != here.square,
                    "{name} shares the cell at {} with person {number} at step {step}",
                    here.point
                );
                ensure!(
                    (walk.at(step), walk.at(step + 1)) != (next.square, here.square),
                    "{name} swaps cells with person {number} after step {step}"
                );
            }
        }
    }
    Ok(())
}
