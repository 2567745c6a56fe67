//! Paths for a few robots at once, for those that cannot be planned one after another.
//!
//! Two nearly flat robots may have to change places at a charger several times, each leaving before
//! it has what it needs. So this is a best-first search over the places and charges of all of them.
//! It drops a state only if a robot can no longer get anywhere, or if the same places were reached
//! with no less charge in any robot. Given the effort, it finds paths whenever there are any.

mod member;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use self::member::{Member, Standing, State};
use super::draft::Draft;
use super::schedule::Step;
use crate::fleet::Path;
use crate::search::Budget;

const MOST_ROBOTS: usize = 4;
/// The effort of the first search, and of the largest, in states made.
const FIRST_EFFORT: usize = 1 << 12;
const MOST_EFFORT: usize = 1 << 24;
const MOST_NODES: usize = 250_000;
/// By how much the steps still to go are overrated, per robot: all pay while only one charges.
const GREED: f64 = 2.0;

/// Runs the search for no more than the effort that has been spent in vain on simpler ones.
pub struct LastResort {
    credit: usize,
    /// It doubles whenever it has proved too little.
    effort: usize,
}

impl LastResort {
    pub fn new() -> Self {
        Self { credit: 0, effort: FIRST_EFFORT }
    }

    /// Paths round the schedule for robots that have been lifted out of it.
    pub fn after_failure(
        &mut self,
        wasted: usize,
        draft: &Draft,
        robots: &[usize],
        budget: &Budget,
    ) -> Option<Vec<Path>> {
        self.credit += wasted;
        if self.credit < self.effort || robots.len() > MOST_ROBOTS {
            return None;
        }
        let mut search = Search::new(draft, robots);
        let paths = search.run(self.effort, budget);
        self.credit = self.credit.saturating_sub(search.effort);
        if search.effort >= self.effort {
            self.effort = MOST_EFFORT.min(2 * self.effort);
        }
        paths
    }
}

struct Node {
    states: Box<[State]>,
    step: Step,
    cost: f64,
    parent: Option<usize>,
    beaten: bool,
}

struct Search<'a, 'b> {
    draft: &'b Draft<'a>,
    members: Vec<Member<'a, 'b>>,
    /// From this step on nobody else moves, so that time no longer matters.
    settled: Step,
    nodes: Vec<Node>,
    /// Per step and places, the nodes that no other beats.
    fronts: FxHashMap<(Step, [Option<Standing>; MOST_ROBOTS]), Vec<usize>>,
    open: BinaryHeap<Reverse<(u64, usize)>>,
    effort: usize,
}

impl<'a, 'b> Search<'a, 'b> {
    fn new(draft: &'b Draft<'a>, robots: &[usize]) -> Self {
        let instance = draft.instance;
        let others = (0..draft.paths.len()).filter(|robot| !robots.contains(robot));
        let people = instance.people.iter().map(|person| match person.repeat {
            true => Step::MAX,
            false => person.steps.len() as Step,
        });
        let member =
            |&robot: &usize| Member::new(instance, &instance.agents[robot], &draft.schedule);
        Self {
            draft,
            members: robots.iter().map(member).collect(),
            settled: others
                .map(|robot| draft.paths[robot].len() as Step)
                .chain(people)
                .fold(1, Step::max),
            nodes: Vec::new(),
            fronts: FxHashMap::default(),
            open: BinaryHeap::new(),
            effort: 0,
        }
    }

    fn run(&mut self, most_effort: usize, budget: &Budget) -> Option<Vec<Path>> {
        let starts: Vec<State> = self.members.iter().map(Member::start).collect();
        self.offer(&starts, None);
        while let Some(Reverse((_, number))) = self.open.pop() {
            let node = &self.nodes[number];
            if node.states.iter().all(|state| state.standing.is_parked) {
                return Some(self.paths_to(number));
            }
            if self.effort >= most_effort || self.nodes.len() > MOST_NODES || budget.is_spent() {
                break;
            }
            let is_blind = self.settled == Step::MAX && node.step >= self.draft.schedule.horizon;
            if !node.beaten && !is_blind {
                let each = self.members.iter().zip(&node.states);
                let options: Vec<_> =
                    each.map(|(member, state)| member.next(state, node.step)).collect();
                self.combine(number, &options, &mut Vec::new());
            }
        }
        None
    }

    /// Offers every choice of the other robots' `options` that goes with the moves `chosen` so far.
    fn combine(&mut self, parent: usize, options: &[Vec<State>], chosen: &mut Vec<State>) {
        let robot = chosen.len();
        let Some(own) = options.get(robot) else {
            if self.draft.instance.allow_rings || !Self::is_ring(&self.nodes[parent].states, chosen)
            {
                self.offer(chosen, Some(parent));
            }
            return;
        };
        for next in own {
            self.effort += 1;
            let before = &self.nodes[parent].states;
            let meets = |(theirs, other): (&State, &State)| {
                let moves = [[&before[robot], next], [theirs, other]]
                    .map(|it| it.map(|state| state.standing));
                member::collide(&self.draft.instance.floor, moves[0], moves[1])
            };
            if !before.iter().zip(&*chosen).any(meets) {
                chosen.push(*next);
                self.combine(parent, options, chosen);
                chosen.pop();
            }
        }
    }

    /// A ring takes four robots, so it is one of all of them.
    fn is_ring(before: &[State], after: &[State]) -> bool {
        before.iter().zip(after).all(|(from, to)| {
            let to = to.standing.at;
            from.standing.at != to && before.iter().any(|other| other.standing.at == to)
        })
    }

    fn offer(&mut self, states: &[State], parent: Option<usize>) {
        let (step, cost) =
            parent.map_or((0, 0.0), |it| (self.nodes[it].step + 1, self.nodes[it].cost));
        let places = std::array::from_fn(|robot| states.get(robot).map(|state| state.standing));
        let front = self.fronts.entry((step.min(self.settled), places)).or_default();
        let beats =
            |one: &[State], other: &[State]| one.iter().zip(other).all(|(a, b)| a.soc >= b.soc);
        // The newest are the likeliest to beat it.
        if front.iter().rev().any(|&known| beats(&self.nodes[known].states, states)) {
            return;
        }
        front.retain(|&known| {
            let known = &mut self.nodes[known];
            known.beaten = beats(states, &known.states);
            !known.beaten
        });
        front.push(self.nodes.len());
        let cost = cost + states.iter().map(|state| state.paid).sum::<f64>();
        let to_go: f64 = states.iter().map(|state| state.steps_to_go).sum();
        // The bits of numbers that are not negative sort as the numbers do.
        let rank = (cost + GREED * states.len() as f64 * to_go).to_bits();
        self.open.push(Reverse((rank, self.nodes.len())));
        self.nodes.push(Node { states: states.into(), step, cost, parent, beaten: false });
    }

    fn paths_to(&self, last: usize) -> Vec<Path> {
        let mut line: Vec<&Node> =
            std::iter::successors(Some(&self.nodes[last]), |node| Some(&self.nodes[node.parent?]))
                .collect();
        line.reverse();
        let path_of = |robot: usize| {
            let standings = line.iter().map(|node| node.states[robot].standing);
            standings.take_while(|it| !it.is_parked).map(|it| it.at).collect()
        };
        (0..self.members.len()).map(path_of).collect()
    }
}
