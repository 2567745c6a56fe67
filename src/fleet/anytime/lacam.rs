//! LaCAM: a complete depth-first search over the positions of the whole fleet.
//!
//! A configuration has too many successors to list, so [`Pibt`] makes them one at a time. Each
//! return to a configuration fixes the moves of more of its robots, breadth first, until every
//! successor has been made.

use std::rc::Rc;

use rand::RngExt;
use rustc_hash::FxHashMap;

use super::Random;
use super::pibt::Pibt;
use crate::fleet::Path;
use crate::fleet::floor::Vertex;
use crate::fleet::instance::Instance;
use crate::plan::{Failure, Status};
use crate::search::Budget;

const MOST_BYTES: usize = 300 << 20;
/// How often a step back to a known configuration starts again from the first one instead.
const RESTART_CHANCE: f64 = 0.001;

struct Node {
    at: Rc<[Vertex]>,
    parent: usize,
    step: usize,
    /// The robots, longest away from their goals first, and then those with the longest journeys.
    order: Box<[u32]>,
    /// A tree, in breadth-first order. At depth `d` it fixes the move of robot `order[d - 1]`.
    constraints: Vec<Constraint>,
    tried: usize,
}

#[derive(Clone, Copy)]
struct Constraint {
    parent: u32,
    depth: u32,
    to: Vertex,
}

pub fn search(
    instance: &Instance,
    random: &mut Random,
    budget: &Budget,
) -> Result<Vec<Path>, Failure> {
    loop {
        // Running out of memory costs only the proof: another try may find a plan.
        if let Some(paths) = attempt(instance, random, budget)? {
            return Ok(paths);
        }
    }
}

fn attempt(
    instance: &Instance,
    random: &mut Random,
    budget: &Budget,
) -> Result<Option<Vec<Path>>, Failure> {
    let agents = &instance.agents;
    let clock = Clock::new(instance);
    let earliest_end =
        agents.iter().filter_map(|agent| instance.goal_free_from(agent)).max().unwrap_or(0);
    let goals: Vec<Vertex> = agents.iter().map(|agent| agent.goal).collect();
    let mut by_journey: Box<[u32]> = (0..agents.len() as u32).collect();
    by_journey.sort_by_key(|&robot| std::cmp::Reverse(agents[robot as usize].downhill.steps));
    let mut nodes =
        vec![Node::new(agents.iter().map(|agent| agent.start).collect(), by_journey, 0, 0)];
    let mut known = FxHashMap::from_iter([((nodes[0].at.clone(), 0), 0)]);
    let (mut stack, mut pibt, mut bytes) = (vec![0], Pibt::new(instance), 0);

    while let Some(&top) = stack.last() {
        let node = &mut nodes[top];
        if node.step >= earliest_end && *node.at == *goals {
            return Ok(Some(paths_to(&nodes, top)));
        }
        budget.check()?;
        if bytes > MOST_BYTES {
            return Ok(None);
        }
        let Some(fixed) = node.next_constraints(instance, random) else {
            stack.pop();
            continue;
        };
        bytes += 8 * size_of::<Constraint>();
        let Some(at) = pibt.step(&node.at, node.step, &fixed, &node.order, random) else {
            continue;
        };
        let (at, phase) = (Rc::<[Vertex]>::from(at), clock.phase(node.step + 1));
        let number = *known.entry((at.clone(), phase)).or_insert(nodes.len());
        if number == nodes.len() {
            bytes += 8 * agents.len() + 2 * size_of::<Node>();
            let is_away = |&&robot: &&u32| at[robot as usize] != goals[robot as usize];
            let away = nodes[top].order.iter().filter(is_away);
            let order = away
                .chain(nodes[0].order.iter().filter(|robot| !is_away(robot)))
                .copied()
                .collect();
            nodes.push(Node::new(at, order, top, nodes[top].step + 1));
            stack.push(number);
        } else {
            stack.push(if random.random_bool(RESTART_CHANCE) { 0 } else { number });
        }
    }
    Err(no_way(instance, &nodes))
}

impl Node {
    fn new(at: Rc<[Vertex]>, order: Box<[u32]>, parent: usize, step: usize) -> Self {
        let constraints = vec![Constraint { parent: 0, depth: 0, to: Vertex::NONE }];
        Self { at, parent, step, order, constraints, tried: 0 }
    }

    /// The moves to fix in the next try; `None` once all have been tried.
    fn next_constraints(
        &mut self,
        instance: &Instance,
        random: &mut Random,
    ) -> Option<Vec<(usize, Vertex)>> {
        let mut constraint = *self.constraints.get(self.tried)?;
        if let Some(&robot) = self.order.get(constraint.depth as usize) {
            let (from, first) = (self.at[robot as usize], self.constraints.len());
            let options = instance.floor.neighbours(from).map(|(_, to)| to).chain([from]);
            let (parent, depth) = (self.tried as u32, constraint.depth + 1);
            self.constraints.extend(options.map(|to| Constraint { parent, depth, to }));
            rand::seq::SliceRandom::shuffle(&mut self.constraints[first..], random);
        }
        self.tried += 1;
        let mut fixed = Vec::new();
        while constraint.depth > 0 {
            fixed.push((self.order[constraint.depth as usize - 1] as usize, constraint.to));
            constraint = self.constraints[constraint.parent as usize];
        }
        Some(fixed)
    }
}

/// Two steps at which all people are in the same places, now and ever after, have the same phase.
struct Clock {
    settled: usize,
    period: usize,
}

impl Clock {
    fn new(instance: &Instance) -> Self {
        let mut clock = Self { settled: 0, period: 1 };
        for person in &instance.people {
            let length = person.steps.len();
            if person.repeat {
                let mut multiples = (1..=length).map(|times| clock.period.saturating_mul(times));
                clock.period = multiples
                    .find(|multiple| multiple.is_multiple_of(length))
                    .unwrap_or(usize::MAX);
            } else {
                clock.settled = clock.settled.max(length - 1);
            }
        }
        clock
    }

    fn phase(&self, step: usize) -> usize {
        if step < self.settled { step } else { self.settled + (step - self.settled) % self.period }
    }
}

fn paths_to(nodes: &[Node], last: usize) -> Vec<Path> {
    let mut line: Vec<&Node> = std::iter::successors(Some(&nodes[last]), |node| {
        (node.step > 0).then(|| &nodes[node.parent])
    })
    .collect();
    line.reverse();
    let path_of = |(robot, &goal): (usize, &Vertex)| {
        let arrival =
            line.iter().rposition(|node| node.at[robot] != goal).map_or(0, |step| step + 1);
        line[..=arrival].iter().map(|node| node.at[robot]).collect()
    };
    nodes[last].at.iter().enumerate().map(path_of).collect()
}

fn no_way(instance: &Instance, nodes: &[Node]) -> Failure {
    let astray = |node: &Node| -> Vec<&str> {
        let agents = instance.agents.iter().zip(node.at.iter());
        agents
            .filter(|(agent, at)| agent.goal != **at)
            .map(|(agent, _)| agent.name.as_str())
            .collect()
    };
    let fewest = nodes.iter().map(astray).min_by_key(Vec::len).unwrap_or_default();
    let cell_m = instance.floor.grid.cell_x_m;
    let at_best = if fewest.is_empty() {
        "they cannot keep out of people's way".into()
    } else {
        format!("at best, {} cannot arrive", fewest.join(", "))
    };
    Status::NoPath.because(format!(
        "on cells of {cell_m} m no order of moves gets the robots past each other; {at_best}"
    ))
}
