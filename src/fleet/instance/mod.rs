//! A request on the floor's graph: what every solver starts from.

mod movers;

use std::sync::{Arc, OnceLock};

pub use movers::Walk;
use rayon::prelude::*;

use crate::fleet::charge::{Charge, Endurance, Source};
use crate::fleet::costs::{
    CostTable, CostToGo, Downhill, Tiles, UNREACHABLE, cost_tables, require_memory,
};
use crate::fleet::floor::{Floor, Vehicle, Vehicles, Vertex, touch};
use crate::fleet::{Member, Request};
use crate::limits;
use crate::map::Direction;
use crate::plan::{Failure, Status, require_count};
use crate::search::Budget;

/// Up to this many entries in all robots' distance tables together, they are kept by heading.
const ROOMY_TABLE_ENTRIES: usize = 100_000_000;
const CART_STEPS: f64 = 5.0;

#[derive(Debug)]
pub struct Instance {
    /// Robots that stay behind and people who never move are closed off in it.
    pub floor: Floor,
    pub tiles: Tiles,
    /// In the order of the request.
    pub agents: Vec<Agent>,
    pub people: Vec<Walk>,
    pub carts: Vec<Walk>,
    pub step_s: f64,
    pub allow_rings: bool,
}

#[derive(Debug)]
pub struct Agent {
    pub name: String,
    pub vehicle: Vehicle,
    pub start: Vertex,
    /// The start, for a robot that stays behind.
    pub goal: Vertex,
    /// The direction nearest to the start's yaw.
    pub heading: Option<Direction>,
    /// The objective's prices.
    pub costs: Arc<CostTable>,
    /// The prices in joules.
    pub energy: Arc<CostTable>,
    /// The shortest ways to the goal, over the vertices that the robot may enter.
    pub downhill: Downhill,
    pub charge: Charge,
    steps_to_go: OnceLock<CostToGo>,
    cost_to_go: OnceLock<CostToGo>,
}

impl Instance {
    pub fn new(
        floor: Floor,
        vehicles: &Vehicles,
        request: &Request,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let mut instance = Self::unsettled(floor, vehicles, request, budget)?;
        // Each round follows one that left another robot behind, so there is an end.
        while !instance.settle(request, budget)? {
            let floor =
                Floor::around(vehicles, request, |i| instance.agents[i].charge.stays(), budget)?;
            let before = std::mem::replace(
                &mut instance,
                Self::unsettled(floor, vehicles, request, budget)?,
            );
            for (i, agent) in
                before.agents.into_iter().enumerate().filter(|(_, a)| a.charge.stays())
            {
                instance.leave_behind(i, agent.charge.endurance, request);
            }
        }
        instance.require_room_from_people()?;
        instance.require_room_off_the_grid(request)?;
        Ok(instance)
    }

    fn unsettled(
        mut floor: Floor,
        vehicles: &Vehicles,
        request: &Request,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        require_memory(&floor, request)?;
        let mut steps = 0;
        let mut walk = |mover| {
            let walk = Walk::new(mover, &floor)?;
            steps += walk.steps.len();
            require_count("steps on people's and carts' routes", steps, limits::ALL_MOVER_STEPS)?;
            Ok(walk)
        };
        let people = request.people.iter().map(&mut walk).collect::<Result<Vec<_>, Failure>>()?;
        let carts = request.carts.iter().map(walk).collect::<Result<Vec<_>, Failure>>()?;
        let cost_tables = cost_tables(&floor, vehicles, request, budget)?;
        let agents = request.robots.iter().zip(cost_tables).enumerate().map(
            |(i, (member, (costs, energy)))| Agent {
                name: member.name.clone(),
                start: floor.starts[i],
                goal: floor.goals[i],
                heading: member.start.yaw.map(|yaw| floor.heading(yaw)),
                costs,
                energy,
                downhill: Downhill::default(),
                steps_to_go: OnceLock::new(),
                charge: Charge::new(member, i, &floor, &vehicles.each[i]),
                vehicle: vehicles.each[i].clone(),
                cost_to_go: OnceLock::new(),
            },
        );
        let agents = agents.collect();
        for person in people.iter().filter(|person| person.steps[0] != Vertex::NONE) {
            if person.steps.iter().all(|&at| at == person.steps[0]) {
                floor.close(person.steps[0]);
            }
        }
        Ok(Self {
            step_s: floor.step_s(),
            floor,
            tiles: Tiles::default(),
            agents,
            people,
            carts,
            allow_rings: request.allow_rings,
        })
    }

    /// The least cost to the agent's goal in its cost table's units, worked out when first asked for.
    pub fn cost_to_go<'a>(&self, agent: &'a Agent) -> &'a CostToGo {
        if agent.costs.is_uniform {
            return self.steps_to_go(agent);
        }
        agent.cost_to_go.get_or_init(|| self.table(agent, &agent.costs, agent.goal))
    }

    /// The least steps to the agent's goal, worked out when first asked for.
    pub fn steps_to_go<'a>(&self, agent: &'a Agent) -> &'a CostToGo {
        let open = |vertex| agent.charge.may_enter(vertex);
        agent.steps_to_go.get_or_init(|| CostToGo::steps(&self.floor, agent.goal, open))
    }

    pub fn table(&self, agent: &Agent, costs: &CostTable, goal: Vertex) -> CostToGo {
        let by_heading = 4 * self.floor.len() * self.agents.len() <= ROOMY_TABLE_ENTRIES;
        CostToGo::priced(&self.floor, costs, goal, by_heading, |vertex| {
            agent.charge.may_enter(vertex)
        })
    }

    /// What the agent would cost alone. If there is no time to work that out, only its steps count.
    pub fn least_cost(&self, agent: &Agent, budget: &Budget) -> f64 {
        if agent.costs.is_uniform || (agent.cost_to_go.get().is_none() && budget.is_spent()) {
            return f64::from(agent.downhill.steps) * agent.costs.exact.step;
        }
        self.cost_to_go(agent).least_price(&self.floor, &agent.costs, agent.start, agent.heading)
    }

    pub fn lower_bound(&self, budget: &Budget) -> f64 {
        let each: Vec<f64> =
            self.agents.par_iter().map(|agent| self.least_cost(agent, budget)).collect();
        each.iter().sum()
    }

    /// A path's cost under the objective, with the penalties for carts.
    pub fn cost(&self, agent: &Agent, path: &[Vertex]) -> f64 {
        let prices = &agent.costs.exact;
        let driven = if agent.costs.is_uniform {
            (path.len() - 1) as f64 * prices.step
        } else {
            prices.of_path(&self.floor, agent.heading, path)
        };
        if self.carts.is_empty() {
            return driven;
        }
        let meetings = path
            .iter()
            .enumerate()
            .skip(1)
            .filter(|&(step, &at)| self.carts.iter().any(|cart| cart.at(step) == at));
        driven + meetings.map(|(_, &at)| self.cart_penalty(agent, at)).sum::<f64>()
    }

    /// The cost of one step on a vertex that a cart is on: five steps of driving there.
    pub fn cart_penalty(&self, agent: &Agent, at: Vertex) -> f64 {
        let prices = &agent.costs.exact;
        CART_STEPS * (prices.step + prices.moves[at.index()].into_iter().fold(0.0, f64::max))
    }

    /// The first step from which no person comes to the agent's goal any more.
    pub fn goal_free_from(&self, agent: &Agent) -> Option<usize> {
        self.people
            .iter()
            .try_fold(0, |latest, person| Some(latest.max(person.gone_from(agent.goal)?)))
    }

    /// Finds who must stay behind. Each such robot is a wall to the others, which may strand more.
    /// Returns `false` if one is in the way of another's slide onto the grid.
    fn settle(&mut self, request: &Request, budget: &Budget) -> Result<bool, Failure> {
        loop {
            self.tiles = Tiles::new(&self.floor);
            let stayers = self.agents.iter().filter(|agent| agent.charge.stays());
            let blockers: Vec<&str> = stayers.map(|agent| agent.name.as_str()).collect();
            let survey = |agent: &Agent| {
                budget.check()?;
                let towards_goal = |open| Downhill::new(&self.tiles, agent.start, agent.goal, open);
                let open = matches!(agent.charge.source, Source::Map(_))
                    .then(|| self.tiles.select(|vertex| agent.charge.may_enter(vertex)));
                let downhill = towards_goal(open);
                if downhill.steps == UNREACHABLE && towards_goal(None).steps == UNREACHABLE {
                    let by = if blockers.is_empty() {
                        "a person who never moves".into()
                    } else {
                        format!("{}, left behind for lack of charge", blockers.join(", "))
                    };
                    return Err(Status::NoPath.because(format!(
                        "the way of {} to its goal is blocked by {by}",
                        agent.name
                    )));
                }
                let endurance = Endurance::of(self, agent, downhill.steps, budget)?;
                Ok((downhill, endurance))
            };
            let surveys =
                self.agents.par_iter().map(survey).collect::<Result<Vec<_>, Failure>>()?;
            let mut stranded = Vec::new();
            for (i, (downhill, endurance)) in surveys.into_iter().enumerate() {
                self.agents[i].downhill = downhill;
                if self.agents[i].charge.stays() {
                    continue;
                }
                if matches!(endurance, Endurance::Stays(_)) {
                    self.leave_behind(i, endurance, request);
                    stranded.push(&request.robots[i]);
                } else {
                    self.agents[i].charge.endurance = endurance;
                }
            }
            if stranded.is_empty() {
                return Ok(true);
            }
            let hits = |(i, (agent, member)): (usize, (&Agent, &Member))| {
                let slide = [self.floor.exits[i].mouth(), self.floor.centre(agent.start)];
                let radii_m = |other: &Member| member.robot.radius_m + other.robot.radius_m;
                !agent.charge.stays()
                    && stranded
                        .iter()
                        .any(|other| touch(slide, [other.start.point; 2], radii_m(other)))
            };
            if self.agents.iter().zip(&request.robots).enumerate().any(hits) {
                return Ok(false);
            }
        }
    }

    /// The robot stays at its real start, which may be in the way on several cells.
    fn leave_behind(&mut self, index: usize, endurance: Endurance, request: &Request) {
        let (agent, member) = (&mut self.agents[index], &request.robots[index]);
        (agent.goal, agent.charge.endurance) = (agent.start, endurance);
        let others = request.robots.iter().enumerate().filter(|&(i, _)| i != index);
        let widest_m = others.map(|(_, other)| other.robot.radius_m).fold(0.0, f64::max);
        self.floor.close(agent.start);
        self.floor.close_round(member.start.point, member.robot.radius_m + widest_m);
        self.floor.close_docks_round(member, widest_m);
    }

    /// The solvers do not see a robot before it has joined the grid, nor one that never does.
    fn require_room_off_the_grid(&self, request: &Request) -> Result<(), Failure> {
        let grid = &self.floor.grid;
        for (number, person) in request.people.iter().enumerate() {
            let cells = person.cells(grid)?;
            let last = cells.len() - 1;
            let theirs = |step: usize| {
                Some(cells[if person.repeat { step % cells.len() } else { step.min(last) }])
            };
            for (i, (agent, member)) in self.agents.iter().zip(&request.robots).enumerate() {
                let (name, start) = (&agent.name, member.start.point);
                let meets = if agent.charge.stays() {
                    grid.cell_at(start).is_some_and(|own| cells.contains(&own))
                } else {
                    let exit = self.floor.exit(i);
                    let own = |step: usize| grid.cell_at(exit[step].point);
                    (0..self.floor.join_steps).any(|step| {
                        let (here, next) = (own(step), own(step + 1));
                        (theirs(step) == here && (step > 0 || here == next))
                            || (theirs(step), theirs(step + 1)) == (next, here)
                    })
                };
                if meets {
                    return Err(Status::NoPath.because(format!(
                        "{name} cannot get out of the way of person {number} at {start}"
                    )));
                }
            }
        }
        Ok(())
    }

    fn require_room_from_people(&self) -> Result<(), Failure> {
        for agent in &self.agents {
            let name = &agent.name;
            if let Some(person) = self.people.iter().position(|person| person.at(0) == agent.start)
            {
                return Err(Status::StartOccupied
                    .because(format!("{name} starts on the cell of person {person}")));
            }
            let pinned = self.floor.neighbours(agent.start).next().is_none();
            if self.goal_free_from(agent).is_none_or(|step| pinned && step > 0) {
                return Err(Status::NoPath.because(format!(
                    "{name} cannot stay at {}: it is on a person's route",
                    self.floor.centre(agent.goal)
                )));
            }
        }
        Ok(())
    }
}
