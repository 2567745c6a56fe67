//! A robot's first route: A* over its cell and heading, on the floor as it is at the start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::view::View;
use crate::fleet::Path;
use crate::fleet::costs::{CostTable, Motion};
use crate::plan::Failure;
use crate::search::Budget;

/// The cheapest route at the prices of `costs`, from the start to the goal, if there is one.
pub fn route(view: &View, costs: &CostTable, budget: &Budget) -> Result<Option<Path>, Failure> {
    let (floor, agent) = (&view.instance.floor, view.agent);
    let least_move = view.least_move(costs);
    let steps_to_go = view.instance.steps_to_go(agent);
    let estimate = |at| u64::from(steps_to_go.from(at)) * least_move;
    let first = (agent.start, Motion { heading: agent.heading, rolling: false });
    // Each a state, its cost and its parent.
    let mut nodes = vec![(first, 0, None)];
    let mut best = FxHashMap::from_iter([(first, 0)]);
    let mut open = BinaryHeap::from([(Reverse(0), 0)]);
    while let Some((_, node)) = open.pop() {
        budget.check()?;
        let ((at, motion), cost, _) = nodes[node];
        if at == agent.goal {
            let back = std::iter::successors(Some(node), |&node| nodes[node].2);
            let mut path: Path = back.map(|node| nodes[node].0.0).collect();
            path.reverse();
            return Ok(Some(path));
        }
        if cost > best[&(at, motion)] {
            continue;
        }
        for (direction, next) in floor.neighbours(at) {
            let Some(toll) = view.toll(next, costs) else { continue };
            let mut motion = motion;
            let cost = cost + toll + u64::from(costs.units.pay(at, Some(direction), &mut motion));
            let state = (next, if costs.is_directional { motion } else { Motion::default() });
            if best.get(&state).is_none_or(|&known| cost < known) {
                best.insert(state, cost);
                open.push((Reverse(cost + estimate(next)), nodes.len()));
                nodes.push((state, cost, Some(node)));
            }
        }
    }
    Ok(None)
}
