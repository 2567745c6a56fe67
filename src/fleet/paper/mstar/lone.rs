//! One robot's states and choices, as if no other robot of its group were there.
//!
//! A robot pays for every step, on its goal too, until it chooses to *rest* there for good. That
//! makes its cost run exactly to its last arrival.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::rules::Move;
use super::{Start, Task};
use crate::fleet::costs::{CostToGo, Motion, UNREACHABLE};
use crate::fleet::floor::Vertex;
use crate::fleet::instance::{Agent, Instance};

/// The fleet's dearest step in the common unit in which different robots' costs are added.
pub const DEAREST_STEP: u64 = 1 << 36;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    at: Vertex,
    motion: Motion,
    rests: bool,
    /// Steps since the task began, folded by the [`Clock`].
    tick: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct Choice {
    pub step: Move,
    /// The number of the state that it leads to.
    pub next: u32,
    pub cost: u64,
    /// By how much it raises cost plus estimate.
    pub regret: u64,
    /// How many bystanders it runs into.
    pub brushes: u32,
}

/// Everything around a group repeats in the end, so time can be folded and the search is finite.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    settled: usize,
    period: usize,
}

impl Clock {
    pub fn new(instance: &Instance, task: &Task) -> Self {
        let paths = task.avoided.iter().chain(&task.bystanders);
        let mut clock =
            Self { settled: paths.map(|path| path.len()).max().unwrap_or(0), period: 1 };
        for walk in instance.people.iter().chain(&instance.carts) {
            let length = walk.steps.len();
            if walk.repeat {
                // A period too long to count is one that no search lives to see.
                clock.period = (clock.period / gcd(clock.period, length)).saturating_mul(length);
            } else {
                clock.settled = clock.settled.max(length.saturating_sub(task.step));
            }
        }
        clock
    }

    fn after(self, tick: usize) -> usize {
        if tick + 1 < self.settled.saturating_add(self.period) { tick + 1 } else { self.settled }
    }
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// States are numbered as they are met, from 0 for the start.
pub struct Lone<'a> {
    instance: &'a Instance,
    task: &'a Task<'a>,
    agent: &'a Agent,
    cost_to_go: &'a CostToGo,
    clock: Clock,
    /// Common units per unit of the robot's cost table.
    weight: u64,
    /// The first tick from which nobody needs its goal.
    rests_from: usize,
    numbers: FxHashMap<State, u32>,
    states: Vec<(State, Option<Range<usize>>)>,
    pub choices: Vec<Choice>,
}

impl<'a> Lone<'a> {
    pub fn new(instance: &'a Instance, task: &'a Task, start: Start, clock: Clock) -> Self {
        let agent = &instance.agents[start.agent];
        let passes =
            task.avoided.iter().filter_map(|path| path.iter().rposition(|&at| at == agent.goal));
        let people_gone = instance.goal_free_from(agent).unwrap_or(0).saturating_sub(task.step);
        let mut lone = Self {
            instance,
            task,
            agent,
            cost_to_go: instance.cost_to_go(agent),
            clock,
            weight: task.weights[start.agent],
            rests_from: passes.map(|last| last + 1).fold(people_gone, usize::max),
            numbers: FxHashMap::default(),
            states: Vec::new(),
            choices: Vec::new(),
        };
        lone.number(State { at: start.at, motion: start.motion, rests: false, tick: 0 });
        lone
    }

    pub fn at(&self, state: u32) -> Vertex {
        self.states[state as usize].0.at
    }

    pub fn rests(&self, state: u32) -> bool {
        self.states[state as usize].0.rests
    }

    pub fn first_estimate(&self) -> u64 {
        self.estimate(self.states[0].0)
    }

    pub fn bytes(&self) -> usize {
        self.states.len() * 4 * size_of::<State>() + self.choices.len() * size_of::<Choice>()
    }

    /// Where in `choices` a state's are, best first.
    pub fn choices_of(&mut self, number: u32) -> Range<usize> {
        let (state, known) = self.states[number as usize].clone();
        if let Some(range) = known {
            return range;
        }
        let first = self.choices.len();
        if state.at == self.agent.goal && (state.rests || state.tick >= self.rests_from) {
            let tick = self.clock.after(state.tick);
            self.offer(state, State { motion: Motion::default(), rests: true, tick, ..state }, 0);
        }
        if !state.rests {
            self.offer_steps(state);
        }
        self.choices[first..].sort_by_key(|choice| (choice.regret, choice.brushes));
        self.states[number as usize].1 = Some(first..self.choices.len());
        first..self.choices.len()
    }

    fn offer_steps(&mut self, state: State) {
        let (instance, agent, task) = (self.instance, self.agent, self.task);
        let (floor, now) = (&instance.floor, task.step + state.tick);
        let moves = floor.neighbours(state.at).map(|(way, to)| (Some(way), to));
        for (direction, to) in moves.chain([(None, state.at)]) {
            let step = Move { from: state.at, to };
            let barred = !agent.charge.may_enter(to)
                || self.cost_to_go.from(to) == UNREACHABLE
                || step.meets_person(instance, now)
                || task
                    .avoided
                    .iter()
                    .any(|path| step.clashes(Move::along(path, state.tick), floor));
            if barred {
                continue;
            }
            let mut motion = state.motion;
            let mut units = u64::from(agent.costs.units.pay(state.at, direction, &mut motion));
            if step.meets_cart(instance, now) {
                units +=
                    (instance.cart_penalty(agent, to) * agent.costs.units_per_price).round() as u64;
            }
            let next = State { at: to, motion, rests: false, tick: self.clock.after(state.tick) };
            self.offer(state, next, units * self.weight);
        }
    }

    fn offer(&mut self, state: State, next: State, cost: u64) {
        let step = Move { from: state.at, to: next.at };
        let brushed =
            |path: &&&[Vertex]| step.clashes(Move::along(path, state.tick), &self.instance.floor);
        let brushes = self.task.bystanders.iter().filter(brushed).count() as u32;
        let regret = (cost + self.estimate(next)).saturating_sub(self.estimate(state));
        let next = self.number(next);
        self.choices.push(Choice { step, next, cost, regret, brushes });
    }

    /// A consistent lower bound on the cost until the robot rests.
    fn estimate(&self, State { at, motion, rests, tick }: State) -> u64 {
        if rests {
            return 0;
        }
        let prices = &self.agent.costs.units;
        let by = |(way, next)| {
            u64::from(prices.pay(at, Some(way), &mut { motion }))
                + u64::from(self.cost_to_go.rolling(next, way))
        };
        let drive = if at == self.agent.goal {
            0
        } else {
            let ways = self.instance.floor.neighbours(at);
            ways.filter(|&(_, next)| self.cost_to_go.from(next) != UNREACHABLE)
                .map(by)
                .min()
                .unwrap_or(0)
        };
        let linger = self.rests_from.saturating_sub(tick) as u64 * u64::from(prices.step);
        drive.max(linger) * self.weight
    }

    fn number(&mut self, mut state: State) -> u32 {
        if !self.agent.costs.is_directional {
            state.motion = Motion::default();
        }
        *self.numbers.entry(state).or_insert_with(|| {
            self.states.push((state, None));
            self.states.len() as u32 - 1
        })
    }
}

/// Per agent, the common units in one unit of its cost table.
pub fn weights(instance: &Instance) -> Vec<u64> {
    let mut known = FxHashMap::default();
    let dearest: Vec<f64> = (instance.agents.iter())
        .map(|agent| {
            let costs = &agent.costs;
            *known
                .entry(std::sync::Arc::as_ptr(costs))
                .or_insert_with(|| costs.exact.dearest_step())
        })
        .collect();
    let most = dearest.iter().copied().fold(0.0, f64::max);
    let weight = |(agent, &own): (&Agent, &f64)| {
        let share = if own > 0.0 { 1.0 / (agent.costs.units_per_price * most) } else { 0.0 };
        ((share * DEAREST_STEP as f64).round() as u64).max(1)
    };
    instance.agents.iter().zip(&dearest).map(weight).collect()
}
