//! M* against Dijkstra over all joint states, which has its own rules and exact prices.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};
use std::sync::Arc;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::fleet::{Member, Mover, Objective, Request};
use crate::map::Layer;
use crate::testing::{at, drawn, floor, robot};

/// A robot between the centres of two cells of 1 m, given as column and row from the lower left.
pub fn member(start: (u8, u8), goal: (u8, u8)) -> Member {
    let centre = |(x, y): (u8, u8)| at(f64::from(x) + 0.5, f64::from(y) + 0.5);
    let (name, robot) = (format!("{start:?}"), robot("{}"));
    Member {
        name,
        robot,
        payload_kg: 0.0,
        start: centre(start),
        goal: centre(goal),
        soc: None,
        soc_map: None,
    }
}

pub fn mover(cells: &[(u8, u8)], repeat: bool) -> Mover {
    Mover { route: cells.iter().map(|&cell| member(cell, cell).start.point).collect(), repeat }
}

pub fn instance(rows: &str, request: &Request) -> Result<Instance, Failure> {
    crate::fleet::instance_once(&floor(drawn(rows, 1.0)), request)
}

/// A crowded floor of six or seven cells, with a random choice of all the rules.
pub fn tiny(seed: u64) -> Option<Instance> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let rows = ["... ...", "..@ ... @..", ".... @.@.", "... .@. ..@"][random.random_range(0..4)];
    let open = rows.split(' ').rev().zip(0..).flat_map(|(row, y)| {
        row.chars().zip(0..).filter(|&(cell, _)| cell == '.').map(move |(_, x)| (x, y))
    });
    let mut cells: Vec<(u8, u8)> = open.collect();
    let mut shuffled = || {
        cells.shuffle(&mut random);
        cells.clone()
    };
    let (starts, goals, person, cart) = (shuffled(), shuffled(), shuffled(), shuffled());
    let mut request = Request { allow_rings: random.random(), ..Request::default() };
    let by_time = random.random();
    request.objective = if by_time { Objective::Time } else { Objective::Energy };
    for i in 0..random.random_range(2..if by_time { 5 } else { 4 }) {
        let mut member = member(starts[i], goals[i]);
        let robot = &mut member.robot;
        (robot.mass_kg, robot.rolling_friction) = (random.random_range(1.0..30.0), 0.1);
        [robot.idle_power_w, robot.stop_energy_j, robot.turn_energy_j] =
            [(); 3].map(|()| f64::from(random.random_range(0..3)) * 4.0);
        (robot.reserve, robot.skid_power_w) = (0.2, robot.turn_energy_j / 2.0);
        member.start.yaw = random.random_bool(0.5).then_some(0.0);
        if random.random_bool(0.15) {
            let soc = |_| if random.random_bool(0.15) { 0.1 } else { 0.5 };
            member.soc_map = Some(Arc::new(Layer::from_fn(drawn(rows, 1.0).grid, soc)));
        }
        request.robots.push(member);
    }
    request.people.extend(random.random_bool(0.4).then(|| mover(&person[..2], random.random())));
    request.carts.extend(random.random_bool(0.4).then(|| mover(&cart[..2], random.random())));
    let mut instance = instance(rows, &request).ok()?;
    instance.floor.tight_corners = random.random_bool(0.3);
    Some(instance)
}

fn is_legal(instance: &Instance, step: usize, from: &[Vertex], to: &[Vertex]) -> bool {
    let way = |i: usize| instance.floor.direction(from[i], to[i]);
    let ahead = |i: usize| (0..from.len()).find(|&j| j != i && from[j] == to[i]);
    (0..from.len()).all(|i| {
        let lap =
            std::iter::successors(ahead(i), |&j| ahead(j)).take(from.len()).position(|j| j == i);
        let cuts = instance.floor.tight_corners && ahead(i).is_some_and(|j| way(j) != way(i));
        let hits = instance.people.iter().any(|person| {
            person.at(step + 1) == to[i]
                || (person.at(step), person.at(step + 1)) == (to[i], from[i])
        });
        !to[..i].contains(&to[i])
            && lap.is_none_or(|lap| lap > 1 && instance.allow_rings)
            && !cuts
            && !hits
    })
}

/// Asserts that the paths keep every rule, and returns their cost.
pub fn checked_cost(instance: &Instance, paths: &[Path]) -> f64 {
    let places =
        |step: usize| paths.iter().map(|path| path[step.min(path.len() - 1)]).collect::<Vec<_>>();
    for step in 0..paths.iter().map(Vec::len).max().unwrap() + 30 {
        assert!(
            is_legal(instance, step, &places(step), &places(step + 1)),
            "step {step} of {paths:?}"
        );
    }
    let cost = |(agent, path): (&crate::fleet::instance::Agent, &Path)| {
        assert_eq!((path[0], path[path.len() - 1]), (agent.start, agent.goal));
        assert!(
            path.windows(2).all(|p| p[0] == p[1] || instance.floor.direction(p[0], p[1]).is_some())
        );
        assert!(instance.within_charge(agent, path));
        instance.cost(agent, path)
    };
    instance.agents.iter().zip(paths).map(cost).sum()
}

/// A robot's cell, and its motion until it has arrived for good.
type Pose = (Vertex, Option<Motion>);

pub fn brute_force(instance: &Instance) -> Option<f64> {
    let walks = || instance.people.iter().chain(&instance.carts);
    let period: usize = walks().filter(|walk| walk.repeat).map(|walk| walk.steps.len()).product();
    let settled = walks().map(|walk| walk.steps.len()).max().unwrap_or(0);
    let first = instance
        .agents
        .iter()
        .map(|a| (a.start, Some(Motion { heading: a.heading, rolling: false })));
    let mut states: Vec<(usize, Vec<Pose>)> = vec![(0, first.collect())];
    // Floats that are not negative are ordered as their bits are.
    let (mut open, mut seen) = (BinaryHeap::from([Reverse((0, 0))]), HashSet::new());
    while let Some(Reverse((bits, index))) = open.pop() {
        let (step, poses) = states[index].clone();
        if !seen.insert((step, poses.clone())) {
            continue;
        }
        if poses.iter().all(|pose| pose.1.is_none()) {
            return Some(f64::from_bits(bits));
        }
        let mut joint: Vec<(f64, Vec<Pose>)> = vec![(f64::from_bits(bits), Vec::new())];
        for (agent, &(here, motion)) in instance.agents.iter().zip(&poses) {
            let mut own = Vec::new();
            if here == agent.goal
                && (step..step + 30).all(|t| instance.people.iter().all(|p| p.at(t) != here))
            {
                own.push((0.0, (here, None)));
            }
            for to in instance.floor.neighbours(here).map(|(_, to)| to).chain([here]) {
                let Some(mut motion) = motion.filter(|_| agent.charge.may_enter(to)) else {
                    continue;
                };
                let mut price =
                    agent.costs.exact.pay(here, instance.floor.direction(here, to), &mut motion);
                if instance.carts.iter().any(|cart| cart.at(step + 1) == to) {
                    price += instance.cart_penalty(agent, to);
                }
                own.push((
                    price,
                    (to, Some(if agent.costs.is_directional { motion } else { Motion::default() })),
                ));
            }
            joint = (joint.iter())
                .flat_map(|(cost, so_far)| {
                    own.iter()
                        .map(move |&(price, pose)| (cost + price, [so_far, &[pose][..]].concat()))
                })
                .collect();
        }
        let cells = |poses: &[Pose]| poses.iter().map(|pose| pose.0).collect::<Vec<_>>();
        for (cost, next) in joint {
            if is_legal(instance, step, &cells(&poses), &cells(&next)) {
                open.push(Reverse((cost.to_bits(), states.len())));
                states.push((if step + 1 < settled + period { step + 1 } else { settled }, next));
            }
        }
    }
    None
}

#[test]
fn plans_are_optimal_and_no_path_is_true() {
    let (mut coupled, mut impossible) = (0, 0);
    for (seed, instance) in (0..800).filter_map(|seed| Some((seed, tiny(seed)?))) {
        let budget = Budget::unlimited();
        match (solve(&instance, 0, &budget), brute_force(&instance)) {
            (Ok(solution), Some(least)) => {
                let cost = checked_cost(&instance, &solution.paths);
                assert!((cost - least).abs() <= 1e-4 * least, "seed {seed}: {cost}, not {least}");
                coupled += usize::from(cost > instance.lower_bound(&budget) + 1e-6);
            }
            (Err(failure), None) if failure.status == Status::NoPath => impossible += 1,
            (found, least) => panic!("seed {seed}: {found:?}, but the least cost is {least:?}"),
        }
    }
    assert!(coupled > 100 && impossible > 10, "{coupled} coupled, {impossible} impossible");
}

#[test]
fn a_robot_that_leaves_its_goal_pays_for_having_waited_there() {
    let robots = vec![member((0, 1), (5, 1)), member((4, 1), (4, 1))];
    let request = Request { robots, objective: Objective::Time, ..Request::default() };
    let instance = instance("...... @@@@.@", &request).unwrap();
    let solution = solve(&instance, 0, &Budget::unlimited()).unwrap();
    assert_eq!(checked_cost(&instance, &solution.paths), 10.0);
}

#[test]
fn a_cancelled_search_proves_nothing() {
    let request = Request {
        robots: vec![member((0, 0), (2, 0)), member((2, 0), (0, 0))],
        ..Request::default()
    };
    let (instance, budget) = (instance("...", &request).unwrap(), Budget::unlimited());
    assert_eq!(solve(&instance, 0, &budget).unwrap_err().status, Status::NoPath);
    budget.cancel();
    assert_eq!(solve(&instance, 0, &budget).unwrap_err().status, Status::Timeout);
}
