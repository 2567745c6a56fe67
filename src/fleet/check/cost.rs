//! A plan's cost under the objective, with the penalties for carts.
//!
//! Nearness to walls and a cart's penalty depend on which cells a planner holds open. On a plain
//! map that is known and the cost is one number; elsewhere those two terms are only bounded.

use super::Scene;
use super::body::traction_j;
use super::lattice::{Square, WAYS, beside};
use super::trip::{Action, Trip};
use crate::audit::Flaw;
use crate::fleet::{Objective, Weights};

const CART_STEPS: f64 = 5.0;

pub struct Range {
    pub least: f64,
    pub most: f64,
}

pub fn of(scene: &Scene, trips: &[Trip]) -> Result<Range, Flaw> {
    let lattice = &scene.lattice;
    let Weights { energy, time, obstacle } = match scene.request.objective {
        Objective::Energy => Weights { energy: 1.0, ..Weights::default() },
        Objective::Time => Weights { time: 1.0 / scene.step_s, ..Weights::default() },
        Objective::Blend(weights) => weights,
    };
    let carts = scene.request.carts.iter().map(|cart| lattice.walk(cart));
    let carts = carts.collect::<Result<Vec<_>, _>>()?;
    let exact = lattice.is_plain;
    let walls = if exact && obstacle > 0.0 { distances_to_walls(scene) } else { Vec::new() };
    let nearness = |square| {
        let cell = lattice.map.cell_at(lattice.centre(square));
        obstacle / cell.and_then(|cell| walls.get(cell.index())).unwrap_or(&1.0)
    };
    let is_open = |trip: &Trip, square: Square| {
        let at = lattice.centre(square);
        lattice.map.cell_at(at).is_some() && trip.survey.is_open(at)
    };
    let joins = trips.iter().any(|trip| !trip.at(0).on_centre);
    let join_steps = scene.join_steps.max(joins.into());

    let (mut sure, mut doubtful) = (0.0, 0.0);
    for trip in trips {
        let waiting = (energy * trip.member.robot.idle_power_w + time) * scene.step_s;
        for (i, step) in trip.steps[..=trip.arrival].iter().enumerate().skip(1) {
            sure += energy * step.energy_j + time * scene.step_s;
            let mut extra = 0.0;
            if matches!(step.by, Action::Move(_)) {
                extra += nearness(step.square);
            }
            if carts.iter().any(|cart| cart.at(i) == step.square) {
                let onward = (0..WAYS.len())
                    .map(|way| beside(step.square, way))
                    .filter(|&next| is_open(trip, next));
                let prices = onward.map(|next| {
                    let joules =
                        traction_j(trip.survey, trip.member, 0.0, step.point, lattice.centre(next));
                    energy * joules + nearness(next)
                });
                extra += CART_STEPS * (waiting + prices.fold(0.0, f64::max));
            }
            let on_grid = step.on_centre && step.by != Action::Slide && i > join_steps;
            *(if exact && on_grid { &mut sure } else { &mut doubtful }) += extra;
        }
    }
    Ok(Range { least: sure, most: sure + doubtful })
}

/// Per cell of the map, the four-neighbour steps to the nearest blocked one.
fn distances_to_walls(scene: &Scene) -> Vec<f64> {
    let grid = &scene.lattice.map;
    let blocked = |cell| {
        scene.maps.occupancy.as_ref().is_some_and(|map| scene.maps.rules.blocks(map.get(cell)))
    };
    let mut steps: Vec<f64> =
        grid.cells().map(|cell| if blocked(cell) { 0.0 } else { f64::INFINITY }).collect();
    // The second pass is over the map turned half round, and the second turn undoes the first.
    for _ in 0..2 {
        for i in 0..steps.len() {
            let left = (i % grid.width > 0).then(|| i - 1);
            for before in left.into_iter().chain(i.checked_sub(grid.width)) {
                steps[i] = steps[i].min(steps[before] + 1.0);
            }
        }
        steps.reverse();
    }
    steps
}
