//! One ant's walk: the choice of each move (equations 2 to 11, 19 and 20), under the paper's route
//! conflict-free strategy (algorithms 2 to 4).

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Variant;
use super::colony::Colony;
use super::traffic::{Conflict, Traffic};
use crate::fleet::floor::Vertex;
use crate::map::Direction;
use crate::plan::Failure;
use crate::search::Budget;

/// β. The pheromone's exponent α is 1.
const HEURISTIC_EXPONENT: i32 = 3;
/// w, x, y and z.
const ROAD_WEIGHT: f64 = 20.0;
const SMOOTHNESS_WEIGHT: f64 = 1.0;
const FRICTION_WEIGHT: f64 = 10.0;
const ENERGY_WEIGHT: f64 = 1.0;
/// Backcost of equation 7, and R of equation 20.
const SUPPRESSION: f64 = 0.01;
/// Equation 10 grows as the ground gets more even, until it drowns the pull of the goal.
const MOST_FRICTION_TERM: f64 = 2.0;

#[derive(Debug, Clone, Copy)]
pub struct Move {
    pub from: Vertex,
    pub to: Vertex,
    pub direction: Direction,
}

#[derive(Debug, Clone, Copy)]
enum Action {
    Advance(Move),
    Wait,
    /// A move back along the ant's own way.
    Retreat(Move),
}

/// The ant at one time step.
#[derive(Debug, Clone, Copy)]
struct Stance {
    at: Vertex,
    by: Action,
    heading: Option<Direction>,
    work_j: f64,
    /// The index of the stance that it advanced from to get here.
    behind: Option<usize>,
}

/// Reused for every walk of a colony.
pub struct Ant<'a> {
    colony: &'a Colony<'a>,
    traffic: &'a Traffic<'a>,
    loser: &'a [Vertex],
    goal_free_from: usize,
    most_turns: usize,
    stances: Vec<Stance>,
    /// Per vertex; equal to `stamp` where the ant has been.
    visited: Vec<u64>,
    stamp: u64,
    /// The moves to draw from, and whether each means waiting for someone to cross.
    choices: Vec<(Move, bool)>,
}

impl<'a> Ant<'a> {
    pub fn new(colony: &'a Colony, traffic: &'a Traffic, loser: &'a [Vertex]) -> Self {
        let vertices = colony.instance.floor.len();
        Self {
            colony,
            traffic,
            loser,
            goal_free_from: traffic.free_from(colony.agent.goal),
            // Enough to enter and leave every vertex, and to let everyone pass.
            most_turns: 2 * (vertices + traffic.horizon()),
            stances: Vec::new(),
            visited: vec![0; vertices],
            stamp: 0,
            choices: Vec::new(),
        }
    }

    /// A move or a wait (`None`) per step up to the goal, unless the ant dies.
    pub fn walk(
        &mut self,
        pheromone: &[[f32; 8]],
        rng: &mut Xoshiro256PlusPlus,
        budget: &Budget,
    ) -> Result<Option<Vec<Option<Move>>>, Failure> {
        let agent = self.colony.agent;
        let (at, heading) = (agent.start, agent.heading);
        self.stamp += 1;
        self.stances.clear();
        self.stances.push(Stance { at, by: Action::Wait, heading, work_j: 0.0, behind: None });
        for turn in 0..self.most_turns {
            if turn % 256 == 0 {
                budget.check()?;
            }
            let Some(&here) = self.stances.last() else { break };
            if here.at == agent.goal && self.stances.len() > self.goal_free_from {
                let steps = self.stances[1..].iter().map(|stance| match stance.by {
                    Action::Advance(step) | Action::Retreat(step) => Some(step),
                    Action::Wait => None,
                });
                return Ok(Some(steps.collect()));
            }
            match self.decide(&here, pheromone, rng) {
                Some(action) => self.take(&here, action),
                None => self.undo_last_advance(),
            }
        }
        Ok(None)
    }

    /// `None` in a dead end.
    fn decide(
        &mut self,
        here: &Stance,
        pheromone: &[[f32; 8]],
        rng: &mut Xoshiro256PlusPlus,
    ) -> Option<Action> {
        let (colony, traffic, now) = (self.colony, self.traffic, self.stances.len() - 1);
        let goal = colony.agent.goal;
        let may_wait = traffic.is_clear(here.at, here.at, now);

        // Occupancy: wait beside the goal until the last robot has passed it, or plan afresh.
        let is_early = now + 1 < self.goal_free_from;
        if is_early && (here.at == goal || colony.moves(here.at).any(|step| step.to == goal)) {
            if may_wait && here.at != goal {
                return Some(Action::Wait);
            }
            self.stamp += 1;
        }
        self.visited[here.at.index()] = self.stamp;

        // Node and swap conflicts: wait for one who crosses, go round one who comes the other way.
        let mut is_blocked = !may_wait;
        self.choices.clear();
        for step in colony.moves(here.at) {
            let conflict = traffic.conflict(step.from, step.to, now);
            is_blocked |= conflict.is_some_and(|conflict| conflict != Conflict::Parked);
            let is_open = if step.to == goal {
                !is_early
            } else {
                self.visited[step.to.index()] != self.stamp
            };
            if is_open && (conflict.is_none() || conflict == Some(Conflict::Crossing) && may_wait) {
                if step.to == goal && conflict.is_none() {
                    return Some(Action::Advance(step));
                }
                self.choices.push((step, conflict.is_some()));
            }
        }
        if let Some((step, must_wait)) = self.draw(here, pheromone, rng) {
            return Some(if must_wait { Action::Wait } else { Action::Advance(step) });
        }

        // Blockage: fall back along the way, or else wait. One that has waited in a bay leaves it
        // by falling back too.
        if !is_blocked && !matches!(here.by, Action::Wait) {
            return None;
        }
        let behind = here.behind.map(|index| self.stances[index].at);
        let back = colony.moves(here.at).find(|step| Some(step.to) == behind);
        let back = back.filter(|step| traffic.is_clear(step.from, step.to, now));
        if back.is_some() && !is_blocked {
            // The conflict is over, and the way on may lie over cells that the ant fled across.
            self.stamp += 1;
        }
        back.map(Action::Retreat).or((may_wait && is_blocked).then_some(Action::Wait))
    }

    /// Equation 2.
    fn draw(
        &self,
        here: &Stance,
        pheromone: &[[f32; 8]],
        rng: &mut Xoshiro256PlusPlus,
    ) -> Option<(Move, bool)> {
        let mut weights = self.heuristics(here);
        for (weight, (step, _)) in weights.iter_mut().zip(&self.choices) {
            if matches!(here.by, Action::Retreat(back) if back.from == step.to) {
                *weight *= SUPPRESSION;
            }
            if self.loser.get(self.stances.len()) == Some(&step.to) {
                *weight *= SUPPRESSION;
            }
            let trail = pheromone[here.at.index()][step.direction.index()];
            *weight = f64::from(trail) * weight.powi(HEURISTIC_EXPONENT);
        }
        let mut left = rng.random::<f64>() * weights.iter().sum::<f64>();
        let drawn = self.choices.iter().zip(weights).find(|(_, weight)| {
            left -= weight;
            left < 0.0
        });
        drawn.map(|(choice, _)| choice).or(self.choices.last()).copied()
    }

    /// η of each choice: equation 3 for plain ACO, else equations 6 and 8 to 11. Lengths are in cells.
    fn heuristics(&self, here: &Stance) -> [f64; 8] {
        let Colony { instance, ground, agent, ref laden, variant, .. } = *self.colony;
        let (mut to_goal, mut friction) = ([0.0; 8], [0.0; 8]);
        for (i, (step, _)) in self.choices.iter().enumerate() {
            to_goal[i] = ground.distance_m(step.to, agent.goal) / instance.floor.grid.cell_x_m;
            friction[i] = ground.friction(step.to);
        }
        let (count, friction_here) = (self.choices.len(), ground.friction(here.at));
        let (nearest, furthest) = range(&to_goal[..count], to_goal[0]);
        let (smoothest, roughest) = range(&friction[..count], friction_here);
        std::array::from_fn(|i| {
            let Some((step, _)) = self.choices.get(i) else { return 0.0 };
            if variant == Variant::Aco {
                return 1.0 / to_goal[i].max(0.01);
            }
            let road = (furthest - to_goal[i]) / (furthest - nearest + 0.01);
            let smoothness = if here.heading == Some(step.direction) { 1.0 } else { 0.5 };
            let evenness = if roughest > smoothest {
                (roughest - (friction_here - friction[i]).abs()) / (roughest - smoothest + 0.01)
            } else {
                0.0
            };
            let work_j = here.work_j + ground.wheel_work_j(laden, step.from, step.to);
            ROAD_WEIGHT * road
                + SMOOTHNESS_WEIGHT * smoothness
                + FRICTION_WEIGHT * evenness.min(MOST_FRICTION_TERM)
                + ENERGY_WEIGHT / work_j.max(1.0)
        })
    }

    fn take(&mut self, here: &Stance, by: Action) {
        let (step, behind) = match by {
            Action::Wait => return self.stances.push(Stance { by, ..*here }),
            Action::Advance(step) => (step, Some(self.stances.len() - 1)),
            Action::Retreat(step) => {
                // The ant may come this way again once the conflict is over.
                self.visited[step.from.index()] = 0;
                (step, here.behind.and_then(|index| self.stances[index].behind))
            }
        };
        let Colony { ground, ref laden, .. } = *self.colony;
        let work_j = here.work_j + ground.wheel_work_j(laden, step.from, step.to);
        let heading = Some(step.direction);
        self.stances.push(Stance { at: step.to, by, heading, work_j, behind });
    }

    /// The fallback of section 3.2.1. The dead end stays visited, and is no part of the route.
    fn undo_last_advance(&mut self) {
        while let Some(stance) = self.stances.pop() {
            if let Action::Advance(step) = stance.by {
                self.visited[step.to.index()] = self.stamp;
                return;
            }
        }
    }
}

/// The least and the greatest of `values` and `also`.
fn range(values: &[f64], also: f64) -> (f64, f64) {
    values.iter().fold((also, also), |(least, most), &value| (least.min(value), most.max(value)))
}
