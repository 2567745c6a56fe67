//! Each robot's charge, by its `soc_map` or the energy model, against its reserve and its claims.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::Scene;
use super::lattice::{Square, WAYS, beside};
use super::trip::{Action, Step, Trip, ensure_drivable, new_run_j, traction_j};
use crate::audit::{Flaw, SLACK_SOC, ensure};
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

fn has_charger(scene: &Scene, square: Square) -> bool {
    scene.request.chargers.iter().any(|at| scene.lattice.square(at.point) == square)
}

/// The charge at each step. A charger serves one robot at a time, since a centre holds only one.
fn by_model(scene: &Scene, trip: &Trip, battery: Battery, mut soc: f64) -> Result<Vec<f64>, Flaw> {
    let mut socs = Vec::with_capacity(trip.steps.len());
    for (i, step) in trip.steps.iter().enumerate() {
        let padding = i > trip.arrival && (soc >= battery.reserve - 1e-9 || trip.stays);
        if padding {
            break;
        }
        soc = battery.soc_after(soc, step.energy_j);
        if i > 0 && step.by == Action::Wait && step.on_centre && has_charger(scene, step.square) {
            let filled =
                (soc + battery.charge_power_w * scene.step_s / battery.capacity_j).min(1.0);
            // A robot may wait on a charger without using it; its claimed charge tells.
            let claimed = trip.plan.path.get(i).and_then(|pose| pose.soc);
            if claimed.is_none_or(|it| (it - filled).abs() < (it - soc).abs()) {
                soc = filled;
            }
        }
        ensure_claim(trip, i, soc)?;
        socs.push(soc);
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
    if let Some(flat) = socs.iter().position(|&soc| soc < -SLACK_SOC) {
        return Err(Flaw(format!("the battery is empty at step {flat}")));
    }
    let low = format!("the charge is below the reserve at step {last_low}");
    ensure!(!scene.request.chargers.is_empty(), "{low}");

    // The one excuse: no charger is within reach above the reserve, so it drives to the nearest.
    let mut starts = scene.request.robots.iter().map(|member| member.start.point);
    let on_grid = usize::from(!starts.all(|start| scene.lattice.is_centre(start)));
    let from = trip.at(usize::from(scene.joins));
    let (least_j, nearest) = nearest_chargers(scene, trip, from, fixed);
    ensure!(
        least_j + doubt_j(scene, trip, least_j) > battery.usable_j(socs[on_grid].min(socs[0])),
        "{low}, though a charger is within reach above it"
    );
    let leaves = |&charger: &Square| {
        let reached = trip.steps.iter().position(|step| step.square == charger)?;
        Some(reached + trip.steps[reached..].iter().take_while(|at| at.square == charger).count())
    };
    ensure!(
        nearest.iter().filter_map(leaves).any(|left| last_low < left),
        "{low}, and not on the way to the nearest charger"
    );
    Ok(())
}

/// How far the planner's least energy to a charger may be above the one found here. Off a plain
/// map, it may have closed cells that are open here.
fn doubt_j(scene: &Scene, trip: &Trip, energy_j: f64) -> f64 {
    let dearest_j = trip.steps.iter().map(|step| step.energy_j).fold(0.0, f64::max);
    1e-4 * energy_j + if scene.lattice.is_plain { 1e-9 } else { 4.0 * dearest_j }
}

/// The least energy to a charger and the cells where one is that near, by Dijkstra's algorithm.
fn nearest_chargers(
    scene: &Scene,
    trip: &Trip,
    from: &Step,
    fixed: &FxHashSet<Square>,
) -> (f64, Vec<Square>) {
    let (lattice, member) = (&scene.lattice, trip.member);
    let heading = member.start.yaw.map(|yaw| lattice.way_of(yaw));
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
        if has_charger(scene, square) {
            least_j = least_j.min(energy_j);
            most_j = least_j + doubt_j(scene, trip, least_j);
            nearest.push(square);
        }
        for way in (0..WAYS.len()).filter(|&way| !fixed.contains(&beside(square, way))) {
            let next = lattice.centre(beside(square, way));
            let mut sweep = trip.survey.sweep_disc(lattice.widest_radius_m, here);
            if ensure_drivable(scene, trip.survey, member, here, next).is_ok()
                && sweep.slide_to(next).is_ok()
            {
                let run_j = match rolling == Some(way) {
                    true => 0.0,
                    false => new_run_j(&member.robot, rolling.or(heading), way),
                };
                let idle_j = member.robot.idle_power_w * scene.step_s;
                let energy_j =
                    energy_j + idle_j + run_j + traction_j(trip.survey, member, here, next);
                queue.push(Reverse((energy_j.to_bits(), beside(square, way), Some(way))));
            }
        }
    }
    (least_j, nearest)
}
