//! The length of a step under a speed mask.
//!
//! Every move lasts one step, so the whole fleet drives at one speed. The moves on which the mask
//! allows less are closed. Of the speeds that cut nobody off, the cheapest is taken: the fleet
//! either goes round a slow zone, or drives everywhere as slowly as it must there.

use rustc_hash::FxHashMap;

use super::{Floor, Vehicles, Vertex};
use crate::fleet::costs::CostToGo;
use crate::fleet::{Objective, Request};
use crate::geometry::Point;
use crate::map::Direction;
use crate::plan::Failure;
use crate::search::Budget;

/// At most about this many speeds are compared, by the journeys of about this many robots.
const SPEEDS: usize = 8;
const SAMPLED_ROBOTS: usize = 32;

/// Sets the floor's speed, and closes the moves that are too slow for it.
pub fn keep_to_mask(
    floor: &mut Floor,
    vehicles: &Vehicles,
    request: &Request,
    budget: &Budget,
) -> Result<(), Failure> {
    if !vehicles.bodies[0].speed_varies() {
        return Ok(());
    }
    let mut limits: Vec<(Vertex, Direction, f64)> = Vec::new();
    for from in (0..floor.len() as u32).map(Vertex) {
        budget.check()?;
        for (direction, to) in floor.neighbours(from).filter(|&(_, to)| from < to) {
            let limit_mps = vehicles.steady_speed_mps(floor.centre(from), floor.centre(to));
            limits.extend((limit_mps < floor.speed_mps).then_some((from, direction, limit_mps)));
        }
    }
    let top_mps = slides(floor).map(|[from, to]| vehicles.steady_speed_mps(from, to));
    let top_mps = top_mps.fold(floor.speed_mps, f64::min);
    floor.is_slowed = top_mps < floor.speed_mps || !limits.is_empty();
    let mut speeds: Vec<f64> = limits.iter().map(|limit| limit.2.min(top_mps)).collect();
    speeds.push(top_mps);
    speeds.sort_by(f64::total_cmp);
    speeds.dedup();

    // The slowest closes nothing.
    floor.speed_mps = speeds[0];
    let (regions, mut least) = (floor.regions(), cost(floor, vehicles, request));
    let mut trial = floor.clone();
    let faster = speeds[1..].iter().rev().step_by(speeds.len().div_ceil(SPEEDS)).rev();
    for &speed_mps in faster {
        budget.check()?;
        trial.speed_mps = speed_mps;
        for &(from, direction, _) in limits.iter().filter(|limit| limit.2 < speed_mps) {
            trial.cut(from, direction);
        }
        if parts_places(&trial, &regions) {
            break;
        }
        let found = cost(&trial, vehicles, request);
        if found <= least {
            (least, *floor) = (found, trial.clone());
        }
    }
    Ok(())
}

/// Every step off the grid.
fn slides(floor: &Floor) -> impl Iterator<Item = [Point; 2]> {
    let ends =
        (floor.exits.iter().zip(&floor.starts)).chain(floor.entries.iter().zip(&floor.goals));
    let of_ends =
        ends.flat_map(|(way, &vertex)| [way.segment(), [way.mouth(), floor.centre(vertex)]]);
    of_ends.chain(floor.docks.iter().flat_map(|dock| floor.steps_into(dock)))
}

/// Whether some two starts, goals or chargers that shared a region `before` no longer do.
fn parts_places(floor: &Floor, before: &[Vertex]) -> bool {
    let (after, mut became) = (floor.regions(), FxHashMap::default());
    let gates = floor.docks.iter().map(|dock| &dock.gate);
    (floor.starts.iter().chain(&floor.goals).chain(gates)).any(|place| {
        *became.entry(before[place.index()]).or_insert(after[place.index()]) != after[place.index()]
    })
}

/// Of the robots' shortest ways, were each alone on level ground.
fn cost(floor: &Floor, vehicles: &Vehicles, request: &Request) -> f64 {
    let (count, cell_m) = (floor.starts.len(), floor.grid.cell_x_m);
    let of_robot = |i: usize| {
        let steps = CostToGo::steps(floor, floor.goals[i], |_| true).from(floor.starts[i]);
        let (vehicle, step_s) = (&vehicles.each[i], floor.step_s());
        let level = vehicle.site.footing(floor.centre(floor.starts[i]));
        let step_j = vehicle.laden().move_j(level, level, cell_m, step_s);
        f64::from(steps) * request.objective.of_slide(step_j, step_s) * per_step(request, step_s)
    };
    (0..count).step_by(count.div_ceil(SAMPLED_ROBOTS)).map(of_robot).sum()
}

/// The time objective counts steps, which are not the same length at two speeds.
fn per_step(request: &Request, step_s: f64) -> f64 {
    if request.objective == Objective::Time { step_s } else { 1.0 }
}
