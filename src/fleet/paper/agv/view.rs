//! The floor as one robot sees it at one moment, and its detours by D* Lite.

use rustc_hash::FxHashSet;

use crate::fleet::Path;
use crate::fleet::costs::CostTable;
use crate::fleet::floor::Vertex;
use crate::fleet::instance::Walk;
use crate::fleet::instance::{Agent, Instance};
use crate::plan::Failure;
use crate::search::{Budget, DStarLite, Graph};

pub struct View<'a> {
    pub instance: &'a Instance,
    pub agent: &'a Agent,
    people: FxHashSet<Vertex>,
    carts: FxHashSet<Vertex>,
    /// In the units of the agent's cost table.
    least_move: u64,
}

impl<'a> View<'a> {
    /// With the carts where they start. People come into view once one is in the way.
    pub fn new(instance: &'a Instance, agent: &'a Agent) -> Self {
        let (people, carts) = (FxHashSet::default(), places(&instance.carts, 0));
        let mut view = Self { instance, agent, people, carts, least_move: 0 };
        view.least_move = view.least_move(&agent.costs);
        view
    }

    /// What entering a cell costs on top of the move; `None` if a person or the charge mask bars it.
    pub fn toll(&self, at: Vertex, costs: &CostTable) -> Option<u64> {
        if self.people.contains(&at) || !self.agent.charge.may_enter(at) {
            return None;
        }
        // The penalty is in the objective's prices, and means nothing in any others.
        let counts = self.carts.contains(&at) && std::ptr::eq(costs, &*self.agent.costs);
        let penalty = if counts { self.instance.cart_penalty(self.agent, at) } else { 0.0 };
        Some((penalty * costs.units_per_price).round() as u64)
    }

    /// The least that any move on the floor costs.
    pub fn least_move(&self, costs: &CostTable) -> u64 {
        let edges =
            costs.units.moves.iter().flatten().zip(self.instance.floor.next.iter().flatten());
        let least = edges.filter(|&(_, &to)| to != Vertex::NONE).map(|(&price, _)| price).min();
        u64::from(costs.units.step + least.unwrap_or(0))
    }

    /// The cheapest route from `at` with the people and carts standing where they are at `step`.
    /// `search` is the same for all of a robot's detours, and repairs what has changed since the last.
    pub fn detour(
        &mut self,
        search: &mut DStarLite,
        at: Vertex,
        step: usize,
        budget: &Budget,
    ) -> Result<Option<Path>, Failure> {
        let people = std::mem::replace(&mut self.people, places(&self.instance.people, step));
        let carts = std::mem::replace(&mut self.carts, places(&self.instance.carts, step));
        search.move_to(self, at.0);
        for changed in
            people.symmetric_difference(&self.people).chain(carts.symmetric_difference(&self.carts))
        {
            search.edges_into_changed(self, changed.0);
        }
        Ok(search.path(self, budget)?.map(|nodes| nodes.into_iter().map(Vertex).collect()))
    }
}

fn places(walks: &[Walk], step: usize) -> FxHashSet<Vertex> {
    walks.iter().map(|walk| walk.at(step)).filter(|&at| at != Vertex::NONE).collect()
}

/// Cells without headings, so stops and turns are left out.
impl Graph for View<'_> {
    fn successors(&self, node: u32) -> impl Iterator<Item = (u32, u64)> {
        let costs = &*self.agent.costs;
        self.instance.floor.neighbours(Vertex(node)).filter_map(move |(way, next)| {
            let price = costs.units.step + costs.units.moves[node as usize][way.index()];
            Some((next.0, u64::from(price) + self.toll(next, costs)?))
        })
    }

    fn predecessors(&self, node: u32) -> impl Iterator<Item = u32> {
        self.instance.floor.neighbours(Vertex(node)).map(|(_, before)| before.0)
    }

    fn estimate(&self, from: u32, to: u32) -> u64 {
        let floor = &self.instance.floor;
        let [a, b] = [from, to].map(|node| floor.grid.column_row(floor.cells[node as usize]));
        u64::from(a.0.abs_diff(b.0) + a.1.abs_diff(b.1)) * self.least_move
    }
}
