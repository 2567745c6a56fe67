//! One robot's colony: generations of ants, and the pheromone that their routes leave (algorithm 1).

use rand_xoshiro::Xoshiro256PlusPlus;

use super::ant::{Ant, Move};
use super::ground::Ground;
use super::traffic::Traffic;
use super::{Neighbourhood, Variant};
use crate::fleet::costs::Motion;
use crate::fleet::floor::Vertex;
use crate::fleet::instance::{Agent, Instance};
use crate::fleet::{Objective, Path};
use crate::map::Direction;
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::Laden;

/// Ants and generations in table 1, and for the fleets of section 5.3.2 on floors over 20 x 20.
const TABLE_1: (usize, usize) = (30, 50);
const WAREHOUSE: (usize, usize) = (20, 10);
const SMALL_FLOOR_CELLS: usize = 400;
/// ρ: the share of the pheromone that outlasts a generation.
const RESIDUE: f32 = 0.8;
const LEAST_PHEROMONE: f32 = 10.0;
const MOST_PHEROMONE: f32 = 40.0;
/// Q of plain ACO.
const DEPOSIT_CELLS: f64 = 100.0;

pub struct Colony<'a> {
    pub instance: &'a Instance,
    pub ground: &'a Ground,
    pub agent: &'a Agent,
    pub laden: Laden<'a>,
    pub objective: Objective,
    pub variant: Variant,
}

pub struct Route {
    /// As searched, without the waits.
    pub moves: Vec<Move>,
    /// As driven.
    pub path: Path,
    /// What the colony minimises: the objective for ECACO, the length for plain ACO.
    score: f64,
}

impl Colony<'_> {
    /// The best route of any ant. Ants shun being where `loser` is at the same step.
    pub fn search(
        &self,
        traffic: &Traffic,
        loser: &[Vertex],
        rng: &mut Xoshiro256PlusPlus,
        budget: &Budget,
    ) -> Result<Option<Route>, Failure> {
        let floor = &self.instance.floor;
        let is_warehouse = self.instance.agents.len() > 1 && floor.len() > SMALL_FLOOR_CELLS;
        let (ants, generations) = if is_warehouse { WAREHOUSE } else { TABLE_1 };
        budget.check()?;
        let mut pheromone = vec![[LEAST_PHEROMONE; 8]; floor.len()];
        let mut ant = Ant::new(self, traffic, loser);
        let mut best: Option<Route> = None;
        for _ in 0..generations {
            let mut routes = Vec::with_capacity(ants);
            for _ in 0..ants {
                routes.extend(ant.walk(&pheromone, rng, budget)?.map(|steps| self.route(steps)));
            }
            self.lay(&mut pheromone, &routes);
            // Routes that would drain the battery still guide the colony towards cheaper ones.
            routes.retain(|route| self.instance.within_charge(self.agent, &route.path));
            best = best.into_iter().chain(routes).min_by(|a, b| a.score.total_cmp(&b.score));
        }
        Ok(best)
    }

    /// Equations 4 and 5, or 16 to 18. ECACO's Q is the generation's best score: with a fixed Q,
    /// whether a trail ever rises above the least pheromone would depend on the robot's mass.
    fn lay(&self, pheromone: &mut [[f32; 8]], routes: &[Route]) {
        let (deposit, least, most) = if self.variant == Variant::Aco {
            (DEPOSIT_CELLS, 0.0, f32::MAX)
        } else {
            let best = routes.iter().map(|route| route.score).fold(f64::INFINITY, f64::min);
            (best, LEAST_PHEROMONE, MOST_PHEROMONE)
        };
        pheromone.as_flattened_mut().iter_mut().for_each(|trail| *trail *= RESIDUE);
        for route in routes.iter().filter(|route| route.score > 0.0) {
            for step in &route.moves {
                pheromone[step.from.index()][step.direction.index()] +=
                    (deposit / route.score) as f32;
            }
        }
        pheromone.as_flattened_mut().iter_mut().for_each(|trail| *trail = trail.clamp(least, most));
    }

    /// `steps` holds `None` for a wait.
    fn route(&self, steps: Vec<Option<Move>>) -> Route {
        let (floor, agent) = (&self.instance.floor, self.agent);
        let mut path = vec![agent.start];
        for step in &steps {
            let at = path[path.len() - 1];
            path.extend(step.and_then(|step| self.cheaper_side(step, &path)));
            path.push(step.map_or(at, |step| step.to));
        }
        let moves: Vec<Move> = steps.into_iter().flatten().collect();
        let score = match (self.variant, self.objective) {
            (Variant::Aco, _) => moves.len() as f64,
            (Variant::Ecaco(ways), Objective::Energy) if ways != Neighbourhood::Four => {
                let driven_j = agent.energy.exact.of_path(floor, agent.heading, &path);
                let carts_j = self.instance.cost(agent, &path) - driven_j;
                self.any_angle(&moves).1 + carts_j
            }
            _ => self.instance.cost(agent, &path),
        };
        Route { moves, path, score }
    }

    /// The vertex by which a diagonal move is driven after `path`.
    fn cheaper_side(&self, step: Move, path: &[Vertex]) -> Option<Vertex> {
        if !step.direction.is_diagonal() {
            return None;
        }
        let floor = &self.instance.floor;
        let last = path.last_chunk().and_then(|&[from, to]| floor.direction(from, to));
        let price = |&side: &Vertex| {
            let mut motion =
                Motion { heading: last.or(self.agent.heading), rolling: last.is_some() };
            [(step.from, side), (side, step.to)].into_iter().fold(0.0, |sum, (from, to)| {
                sum + self.agent.costs.exact.pay(from, floor.direction(from, to), &mut motion)
            })
        };
        let sides = self.sides(step.from, step.direction).map(|(side, _)| side);
        sides.min_by(|a, b| price(a).total_cmp(&price(b)))
    }

    /// The ways to drive a diagonal as two straight steps: the vertex between, and the end.
    fn sides(&self, from: Vertex, diagonal: Direction) -> impl Iterator<Item = (Vertex, Vertex)> {
        let (a, b) = (diagonal.index() % 4, (diagonal.index() + 1) % 4);
        [(a, b), (b, a)].into_iter().filter_map(move |(first, second)| {
            let side = self.straight(from, first)?;
            Some((side, self.straight(side, second)?))
        })
    }

    fn straight(&self, from: Vertex, direction: usize) -> Option<Vertex> {
        let to = self.instance.floor.next[from.index()][direction];
        (to != Vertex::NONE && self.agent.charge.may_enter(to)).then_some(to)
    }

    /// The moves of the colony's neighbourhood.
    pub fn moves(&self, from: Vertex) -> impl Iterator<Item = Move> {
        let (directions, open_sides) = match self.variant.neighbourhood() {
            Neighbourhood::Four => (4, 0),
            Neighbourhood::Eight => (8, 1),
            Neighbourhood::SafeEight => (8, 2),
        };
        Direction::ALL.into_iter().take(directions).filter_map(move |direction| {
            let to = if direction.is_diagonal() {
                self.sides(from, direction).nth(open_sides - 1)?.1
            } else {
                self.straight(from, direction.index())?
            };
            Some(Move { from, to, direction })
        })
    }

    /// The length in metres and the energy in joules, were the diagonals driven as such.
    pub fn any_angle(&self, moves: &[Move]) -> (f64, f64) {
        let prices = &self.agent.energy.exact;
        let eighths = |way: Direction| way.index() % 4 * 2 + usize::from(way.is_diagonal());
        let (mut length_m, mut energy_j, mut last) = (0.0, 0.0, None);
        for step in moves {
            length_m += self.ground.distance_m(step.from, step.to);
            energy_j += self.ground.wheel_work_j(&self.laden, step.from, step.to);
            if last != Some(step.direction) {
                let heading = last.or(self.agent.heading).unwrap_or(step.direction);
                let turn = eighths(heading).abs_diff(eighths(step.direction));
                energy_j += prices.stop + prices.turn * turn.min(8 - turn) as f64 / 2.0;
            }
            last = Some(step.direction);
        }
        (length_m, energy_j + prices.step * length_m / self.instance.floor.grid.cell_x_m)
    }
}
