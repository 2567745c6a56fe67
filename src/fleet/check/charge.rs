//! Each robot's charge, by its `soc_map` or the energy model, against its reserve and its claims.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::Scene;
use super::body::{ensure_ground, traction_j};
use super::lattice::{Square, WAYS, beside};
use super::trip::{Action, Step, Trip, new_run_j};
use crate::audit::{Flaw, SLACK_M, SLACK_SOC, ensure, ensure_heading};
use crate::geometry::{Point, Position};
use crate::map::Layer;
use crate::robot::Battery;

const SLACK_CLAIM: f64 = 1e-4;

/// Also puts off the arrival of a robot that must charge on its goal to be above its reserve.
pub fn check(scene: &Scene, trips: &mut [Trip]) -> Result<(), Flaw> {
    let mut fixed: FxHashSet<Square> =
        trips.iter().filter(|trip| trip.stays).map(|trip| trip.at(0).square).collect();
    for person in &scene.request.people {
        let walk = scene.lattice.walk(person)?;
        fixed.extend(Some(walk.at(0)).filter(|first| walk.squares.iter().all(|at| at == first)));
    }
    for trip in trips {
        let member = trip.member;
        let checked = match (&member.soc_map, member.robot.battery.zip(member.soc)) {
            (Some(map), _) => by_map(trip, map),
            (None, Some((battery, soc))) => by_model(scene, trip, battery, soc)
                .and_then(|socs| check_reserve(scene, trip, battery, &socs, &fixed)),
            (None, None) => Ok(()),
        };
        checked.map_err(|flaw| Flaw(format!("{}: {flaw}", member.name)))?;
    }
    Ok(())
}

fn ensure_claim(trip: &Trip, step: usize, soc: f64) -> Result<(), Flaw> {
    if let Some(claimed) = trip.plan.path.get(step).and_then(|pose| pose.soc) {
        let close = (claimed - soc).abs() < SLACK_CLAIM;
        ensure!(close, "the charge at step {step} is given as {claimed}, but is {soc}");
    }
    Ok(())
}

/// The map is read at the centres. It binds only where the robot drives from cell to cell.
fn by_map(trip: &Trip, map: &Layer) -> Result<(), Flaw> {
    for (i, step) in trip.steps.iter().enumerate().filter(|(_, step)| step.on_centre) {
        let soc = map.value_at(step.point);
        ensure!(
            !matches!(step.by, Action::Move(_))
                || soc.is_some_and(|soc| soc >= trip.member.robot.reserve - SLACK_SOC),
            "at step {i} its soc_map has no value at or above the reserve"
        );
        soc.map_or(Ok(()), |soc| ensure_claim(trip, i, soc))?;
    }
    Ok(())
}

/// Whether a robot is at a charger's place. To the papers' point, that is the centre of its cell too.
fn is_on(scene: &Scene, trip: &Trip, step: &Step, charger: Point) -> bool {
    step.point.distance(charger) <= 2.0 * SLACK_M
        || (trip.member.robot.is_point()
            && step.on_centre
            && scene.lattice.square(charger) == step.square)
}

/// Whether a step is a wait on a charger, with its yaw. A last pose may have turned to the goal's.
fn may_charge(scene: &Scene, trip: &Trip, i: usize) -> bool {
    let (step, path) = (&trip.steps[i], &trip.plan.path);
    let has_turned = i + 1 == path.len() && trip.member.goal.yaw.is_some();
    let faces = |charger: &Position| {
        trip.member.robot.is_point()
            || has_turned
            || ensure_heading("", &path[i], charger.yaw).is_ok()
    };
    let serves = |charger: &Position| is_on(scene, trip, step, charger.point) && faces(charger);
    i > 0 && step.by == Action::Wait && scene.request.chargers.iter().any(serves)
}

/// How far from a charger the centre may be from which a robot docks.
fn docking_m(scene: &Scene, trip: &Trip, charger: Point) -> f64 {
    let lattice = &scene.lattice;
    let has_room = trip.survey.sweep_disc(lattice.widest_radius_m, charger).is_free();
    if has_room && lattice.is_centre(charger) {
        0.0
    } else {
        lattice.reach_m() + if has_room { 0.0 } else { scene.docking_leeway_m }
    }
}

/// The least charge at each step, with the margin used; the claims are of the predicted one. A charger
/// serves one robot at a time, since a centre holds only one.
fn by_model(scene: &Scene, trip: &Trip, battery: Battery, mut soc: f64) -> Result<Vec<f64>, Flaw> {
    let (mut socs, mut least) = (Vec::with_capacity(trip.steps.len()), soc);
    for (i, step) in trip.steps.iter().enumerate() {
        let padding = i > trip.arrival && (least >= battery.reserve - 1e-9 || trip.stays);
        if padding {
            break;
        }
        soc = battery.soc_after(soc, step.energy_j);
        least = battery.least_soc_after(least, step.energy_j);
        if may_charge(scene, trip, i) {
            let gain = battery.least_charge_power_w() * scene.step_s / battery.capacity_j;
            let filled = (soc + gain).min(1.0);
            // A robot may wait on a charger without using it; its claimed charge tells.
            let claimed = trip.plan.path.get(i).and_then(|pose| pose.soc);
            if claimed.is_none_or(|it| (it - filled).abs() <= (it - soc).abs()) {
                (soc, least) = (filled, (least + gain).min(1.0));
            }
        }
        ensure_claim(trip, i, soc)?;
        socs.push(least);
    }
    Ok(socs)
}

fn check_reserve(
    scene: &Scene,
    trip: &mut Trip,
    battery: Battery,
    socs: &[f64],
    fixed: &FxHashSet<Square>,
) -> Result<(), Flaw> {
    if trip.arrival == 0 {
        return Ok(());
    }
    trip.arrival = socs.len() - 1;
    let is_low = |&i: &usize| socs[i] < battery.reserve - SLACK_SOC;
    let Some(last_low) = (1..socs.len()).rfind(is_low) else { return Ok(()) };
    let with_margin = if battery.margin > 0.0 { " if the energy_margin is used" } else { "" };
    if let Some(flat) = socs.iter().position(|&soc| soc < -SLACK_SOC) {
        return Err(Flaw(format!("the battery is empty at step {flat}{with_margin}")));
    }
    let low = format!("the charge is below the reserve at step {last_low}{with_margin}");
    ensure!(!scene.request.chargers.is_empty(), "{low}");

    // The one excuse: no charger is within reach above the reserve, so it drives to the nearest.
    let mut starts = scene.request.robots.iter().map(|member| member.start.point);
    let off_grid = !starts.all(|start| scene.lattice.is_centre(start));
    let joined = scene.join_steps.max(off_grid.into()).min(socs.len() - 1);
    let (least_j, nearest) = nearest_chargers(scene, trip, trip.at(scene.join_steps), fixed);
    ensure!(
        least_j + doubt_j(scene, trip, least_j) > battery.usable_j(socs[joined].min(socs[0])),
        "{low}, though a charger is within reach above it"
    );
    let leaves = |&charger: &Point| {
        let is_there = |step: &Step| is_on(scene, trip, step, charger);
        let arrives = |&i: &usize| is_there(&trip.steps[i]);
        let reached = (scene.join_steps..trip.steps.len()).find(arrives)?;
        Some(reached + trip.steps[reached..].iter().take_while(|step| is_there(step)).count())
    };
    ensure!(
        nearest.iter().filter_map(leaves).any(|left| last_low < left),
        "{low}, and not on the way to the nearest charger"
    );
    Ok(())
}

/// How far the planner's least energy to a charger may be above the one found here. Off a plain
/// map, it may have closed cells that are open here, and it counts the way into a dock.
fn doubt_j(scene: &Scene, trip: &Trip, energy_j: f64) -> f64 {
    let dearest_j = trip.steps.iter().map(|step| step.energy_j).fold(0.0, f64::max);
    let docks_m =
        scene.request.chargers.iter().map(|charger| docking_m(scene, trip, charger.point));
    let docking_steps = (2.0 * docks_m.fold(0.0, f64::max) / scene.lattice.cell_m).ceil();
    let steps = docking_steps + if scene.lattice.is_plain { 0.0 } else { 4.0 };
    1e-4 * energy_j + 1e-9 + steps * dearest_j
}

/// The least energy to a charger and the chargers that are about that near, by Dijkstra's algorithm.
fn nearest_chargers(
    scene: &Scene,
    trip: &Trip,
    from: &Step,
    fixed: &FxHashSet<Square>,
) -> (f64, Vec<Point>) {
    let (lattice, member) = (&scene.lattice, trip.member);
    let heading = member.start.yaw.map(|yaw| lattice.way_of(yaw));
    let chargers = scene.request.chargers.iter().map(|charger| charger.point);
    let chargers: Vec<_> = chargers.map(|at| (at, docking_m(scene, trip, at))).collect();
    // The bits of numbers that are not negative sort as the numbers do.
    let mut queue = BinaryHeap::from([Reverse((0u64, from.square, None))]);
    let mut done = FxHashSet::default();
    let (mut least_j, mut most_j, mut nearest) = (f64::INFINITY, f64::INFINITY, Vec::new());
    while let Some(Reverse((bits, square, rolling))) = queue.pop() {
        let (energy_j, here) = (f64::from_bits(bits), lattice.centre(square));
        if energy_j > most_j {
            break;
        }
        if !done.insert((square, rolling)) {
            continue;
        }
        for &(charger, docking_m) in &chargers {
            if lattice.square(charger) == square || here.distance(charger) <= docking_m {
                if energy_j < least_j {
                    (least_j, most_j) = (energy_j, energy_j + doubt_j(scene, trip, energy_j));
                }
                nearest.push(charger);
            }
        }
        for way in (0..WAYS.len()).filter(|&way| !fixed.contains(&beside(square, way))) {
            let next = lattice.centre(beside(square, way));
            let mut sweep = trip.survey.sweep_disc(lattice.widest_radius_m, here);
            if lattice.map.cell_at(next).is_some()
                && ensure_ground(trip.survey, member, 0.0, here, next).is_ok()
                && sweep.slide_to(next).is_ok()
            {
                let run_j = match rolling == Some(way) {
                    true => 0.0,
                    false => new_run_j(&member.robot, rolling.or(heading), way),
                };
                let idle_j = member.robot.idle_power_w * scene.step_s;
                let energy_j =
                    energy_j + idle_j + run_j + traction_j(trip.survey, member, 0.0, here, next);
                queue.push(Reverse((energy_j.to_bits(), beside(square, way), Some(way))));
            }
        }
    }
    (least_j, nearest)
}
