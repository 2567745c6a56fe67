//! What does a path cost? Gives each robot its cost [`table`]s, if there is memory for them.

mod cost_to_go;
mod downhill;
mod table;
mod tiles;

use std::sync::{Arc, OnceLock};

pub use cost_to_go::CostToGo;
pub use downhill::Downhill;
pub use table::{Cost, CostTable, Motion, Prices, UNREACHABLE};
pub use tiles::{Tiles, Wave};

use crate::fleet::floor::{Floor, Vehicles, Vertex};
use crate::fleet::{Member, Objective, Request};
use crate::limits;
use crate::map::Direction;
use crate::plan::{Failure, invalid};
use crate::search::Budget;

fn alike(one: &Member, other: &Member) -> bool {
    one.robot == other.robot && one.payload_kg == other.payload_kg
}

/// Every open cell holds two distances per robot, and prices per kind of robot and load.
pub fn require_memory(floor: &Floor, request: &Request) -> Result<(), Failure> {
    let (robots, cells) = (request.robots.len(), floor.len());
    let tables_per_kind = if matches!(request.objective, Objective::Blend(_)) { 2 } else { 1 };
    let mut kinds: Vec<&Member> = Vec::new();
    for member in &request.robots {
        if kinds.iter().any(|kind| alike(kind, member)) {
            continue;
        }
        kinds.push(member);
        let cell_bytes = 8 * robots + 48 * (1 + tables_per_kind * kinds.len());
        if cell_bytes as u64 * cells as u64 > limits::FLEET_TABLE_BYTES {
            return Err(invalid(format!(
                "{robots} robots on {cells} open cells is too much for the limit of {} GB; set a larger map.cell_m or the robots' radius_m",
                limits::FLEET_TABLE_BYTES / 1_000_000_000
            )));
        }
    }
    Ok(())
}

type Tables = (Arc<CostTable>, Arc<CostTable>);

/// Each robot's tables for the objective and for energy. Robots that are alike share theirs.
pub fn cost_tables(
    floor: &Floor,
    vehicles: &Vehicles,
    request: &Request,
    budget: &Budget,
) -> Result<Vec<Tables>, Failure> {
    let step_s = floor.step_s();
    let time = Arc::new(CostTable::new(Prices::time(floor)));
    let wall_cells = OnceLock::new();
    let mut known: Vec<(&Member, Tables)> = Vec::new();
    let of_member = |(member, vehicle)| {
        if let Some((_, cost_tables)) = known.iter().find(|(other, _)| alike(other, member)) {
            return Ok(cost_tables.clone());
        }
        budget.check()?;
        let energy = Arc::new(CostTable::new(Prices::energy(vehicle, floor)));
        let costs = match request.objective {
            Objective::Energy => energy.clone(),
            Objective::Time => time.clone(),
            Objective::Blend(weights) => {
                let wall_cells = wall_cells.get_or_init(|| distances_to_walls(floor));
                Arc::new(CostTable::new(Prices::blend(
                    &energy.exact,
                    weights,
                    floor,
                    wall_cells,
                    step_s,
                )))
            }
        };
        known.push((member, (costs.clone(), energy.clone())));
        Ok((costs, energy))
    };
    request.robots.iter().zip(&vehicles.each).map(of_member).collect()
}

/// In steps: 1 beside a closed cell, infinite on a floor without any. The map's edge is no wall.
fn distances_to_walls(floor: &Floor) -> Vec<f64> {
    let walled = |&vertex: &Vertex| {
        let on_map =
            |way: &Direction| floor.grid.neighbour(floor.cells[vertex.index()], *way).is_some();
        Direction::STRAIGHT.into_iter().filter(on_map).count() > floor.neighbours(vertex).count()
    };
    let mut distances = vec![f64::INFINITY; floor.len()];
    let mut queue: std::collections::VecDeque<Vertex> =
        (0..floor.len() as u32).map(Vertex).filter(walled).collect();
    queue.iter().for_each(|vertex| distances[vertex.index()] = 1.0);
    while let Some(here) = queue.pop_front() {
        for (_, next) in floor.neighbours(here) {
            if distances[next.index()].is_infinite() {
                distances[next.index()] = distances[here.index()] + 1.0;
                queue.push_back(next);
            }
        }
    }
    distances
}
