//! Which robots must make way for one that has found no path round them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::schedule::{FOREVER, Schedule, Step};
use crate::fleet::floor::Vertex;
use crate::fleet::instance::{Agent, Instance};

/// From this many failures in a row, those who pass a robot's start or goal make way too; and from
/// that many, all on a shortest path.
const FAILURES_FOR_ENDS: u32 = 2;
const FAILURES_FOR_ALL: u32 = 5;
/// The steps that a robot in traffic is taken to need for a move, and what each setback adds.
const PACE: f64 = 1.1;
const PACE_PER_SETBACK: f64 = 0.1;
/// A robot is in the way if it parks less than this many steps after the other is expected.
const MARGIN_STEPS: f64 = 8.0;
/// In steps of detour, what it is worth to leave a parked robot be, and to spare it a step of delay.
/// That is little, since the way that it leaves open serves many.
const TOLL: f64 = 3.0;
const TOLL_PER_STEP: f64 = 0.03;
/// It keeps two robots from displacing each other for ever.
const TOLL_PER_SETBACK: f64 = 2.0;
/// By how much the steps still to go are overrated.
const GREED: f64 = 1.4;

/// The more `failures` there have just been before this one, the more robots. Some may be named
/// twice. `setbacks` counts each robot's failures so far.
pub fn of(
    instance: &Instance,
    schedule: &Schedule,
    robot: usize,
    setbacks: &[u32],
    failures: u32,
    is_trapped: bool,
) -> Vec<usize> {
    let (agent, mut robots) = (&instance.agents[robot], Vec::new());
    if !is_trapped {
        let pace = PACE + PACE_PER_SETBACK * f64::from(setbacks[robot]);
        robots = parked_on_the_way(instance, schedule, agent, pace, setbacks);
    }
    let count = 1 + failures as usize;
    if is_trapped || (failures >= FAILURES_FOR_ENDS && robots.is_empty()) {
        robots.extend(schedule.visitors(agent.start, 0, FOREVER).take(count));
    }
    if failures >= FAILURES_FOR_ENDS && !is_trapped {
        let late: Vec<usize> =
            schedule.visitors(agent.goal, agent.downhill.steps, FOREVER).collect();
        robots.extend(late.into_iter().rev().take(count - FAILURES_FOR_ENDS as usize));
    }
    if failures >= FAILURES_FOR_ALL {
        robots.extend(on_a_shortest_path(instance, schedule, agent));
    }
    robots
}

fn on_a_shortest_path(
    instance: &Instance,
    schedule: &Schedule,
    agent: &Agent,
) -> impl Iterator<Item = usize> {
    let way = std::iter::successors(Some(agent.start), |&at| {
        let mut onward = instance.floor.neighbours(at).map(|(_, next)| next);
        onward.find(|&next| agent.downhill.leads(&instance.tiles, at, next))
    });
    (0..).zip(way).flat_map(|(step, at)| schedule.visitors(at, step, step + 1))
}

#[derive(Clone, Copy)]
struct Label {
    cost: Step,
    moves: Step,
    to_go: Step,
    before: Option<Vertex>,
    is_closed: bool,
}

/// By A* that sees only parked robots, and may pass them for a toll.
fn parked_on_the_way(
    instance: &Instance,
    schedule: &Schedule,
    agent: &Agent,
    pace: f64,
    setbacks: &[u32],
) -> Vec<usize> {
    let met = |at: Vertex, moves: Step| {
        let (robot, from) = schedule.parked_on(at)?;
        let delay = f64::from(moves) * pace + MARGIN_STEPS - f64::from(from);
        (delay >= 0.0).then_some((
            robot,
            (TOLL + TOLL_PER_SETBACK * f64::from(setbacks[robot]) + TOLL_PER_STEP * delay) as Step,
        ))
    };
    let first =
        Label { cost: 0, moves: 0, to_go: agent.downhill.steps, before: None, is_closed: false };
    let mut labels = vec![Label { cost: Step::MAX, ..first }; instance.floor.len()];
    labels[agent.start.index()] = first;
    let mut open = BinaryHeap::from([Reverse((0, agent.start))]);
    while let Some(Reverse((_, at))) = open.pop().filter(|top| top.0.1 != agent.goal) {
        if std::mem::replace(&mut labels[at.index()].is_closed, true) {
            continue;
        }
        let Label { cost, moves, to_go, .. } = labels[at.index()];
        for (_, next) in instance.floor.neighbours(at) {
            let cost = cost + 1 + met(next, moves + 1).map_or(0, |(_, toll)| toll);
            let label = &mut labels[next.index()];
            if cost < label.cost && !label.is_closed && agent.charge.may_enter(next) {
                let is_nearer = agent.downhill.leads(&instance.tiles, at, next);
                let to_go = if is_nearer { to_go - 1 } else { to_go + 1 };
                *label =
                    Label { cost, moves: moves + 1, to_go, before: Some(at), is_closed: false };
                open.push(Reverse((cost + (GREED * f64::from(to_go)) as Step, next)));
            }
        }
    }
    let way = std::iter::successors(Some(agent.goal), |at| labels[at.index()].before);
    way.filter_map(|at| Some(met(at, labels[at.index()].moves)?.0)).collect()
}
