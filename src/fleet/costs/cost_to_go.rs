//! The cheapest way to a goal at a cost table's prices.

use crate::fleet::costs::{Cost, CostTable, Motion, UNREACHABLE};
use crate::fleet::floor::{Floor, Vertex};
use crate::map::Direction;
use crate::search::RadixHeap;

/// The least cost from every vertex to one goal, for a robot that is alone.
#[derive(Debug, Default)]
pub struct CostToGo {
    /// Per vertex, or per vertex and heading of a rolling robot.
    costs: Vec<Cost>,
    by_heading: bool,
}

impl CostToGo {
    /// In steps, over the vertices that are `open`.
    pub fn steps(floor: &Floor, goal: Vertex, open: impl Fn(Vertex) -> bool) -> Self {
        let mut costs = vec![UNREACHABLE; floor.len()];
        let mut queue = Vec::with_capacity(floor.len());
        costs[goal.index()] = 0;
        queue.push(goal);
        let mut done = 0;
        while let Some(&here) = queue.get(done) {
            done += 1;
            let further = costs[here.index()] + 1;
            for next in floor.next[here.index()] {
                if let Some(cost) =
                    costs.get_mut(next.index()).filter(|cost| **cost == UNREACHABLE && open(next))
                {
                    *cost = further;
                    queue.push(next);
                }
            }
        }
        Self { costs, by_heading: false }
    }

    /// In a cost table's units. Without `by_heading` the table is a quarter of the size, and leaves out
    /// stops and turns.
    pub fn priced(
        floor: &Floor,
        costs: &CostTable,
        goal: Vertex,
        by_heading: bool,
        open: impl Fn(Vertex) -> bool,
    ) -> Self {
        let by_heading = by_heading && costs.is_directional;
        let (prices, headings) = (&costs.units, if by_heading { 4 } else { 1 });
        let mut costs = vec![UNREACHABLE; floor.len() * headings];
        let mut queue = RadixHeap::default();
        let arrived = goal.index() * headings..(goal.index() + 1) * headings;
        costs[arrived.clone()].fill(0);
        arrived.for_each(|state| queue.push(0, state as u32));
        while let Some((cost, state)) = queue.pop() {
            let (cost, state) = (cost as Cost, state as usize);
            if cost > costs[state] {
                continue;
            }
            for (back, before) in floor.neighbours(Vertex((state / headings) as u32)) {
                let direction = back.opposite();
                if (by_heading && direction.index() != state % 4) || !open(before) {
                    continue;
                }
                let rolled = cost
                    .saturating_add(prices.step + prices.moves[before.index()][direction.index()]);
                for heading in Direction::STRAIGHT.into_iter().take(headings) {
                    let run = if by_heading && heading != direction {
                        prices.new_run(Some(heading), direction)
                    } else {
                        0
                    };
                    let (cost, state) = (
                        rolled.saturating_add(run).min(UNREACHABLE - 1),
                        before.index() * headings + heading.index(),
                    );
                    if cost < costs[state] {
                        costs[state] = cost;
                        queue.push(cost.into(), state as u32);
                    }
                }
            }
        }
        Self { costs, by_heading }
    }

    pub fn is_filled(&self) -> bool {
        !self.costs.is_empty()
    }

    /// For a robot that has just moved in direction `heading`.
    #[inline]
    pub fn rolling(&self, at: Vertex, heading: Direction) -> Cost {
        self.costs[if self.by_heading { at.index() * 4 + heading.index() } else { at.index() }]
    }

    /// Whatever the robot's heading.
    #[inline]
    pub fn from(&self, at: Vertex) -> Cost {
        if self.by_heading {
            self.costs[at.index() * 4..][..4]
                .iter()
                .fold(UNREACHABLE, |least, &cost| least.min(cost))
        } else {
            self.costs[at.index()]
        }
    }

    /// A lower bound, in exact prices, on the cost from a standstill. It is the least cost itself
    /// unless the table leaves out stops and turns.
    pub fn least_price(
        &self,
        floor: &Floor,
        costs: &CostTable,
        mut at: Vertex,
        heading: Option<Direction>,
    ) -> f64 {
        let (mut price, mut motion) = (0.0, Motion { heading, rolling: false });
        let counts_runs = self.by_heading || !costs.is_directional;
        while self.from(at) > 0 {
            let cost = |&(direction, next): &(Direction, Vertex)| {
                let mut motion = if counts_runs {
                    motion
                } else {
                    Motion { heading: Some(direction), rolling: true }
                };
                u64::from(costs.units.pay(at, Some(direction), &mut motion))
                    + u64::from(self.rolling(next, direction))
            };
            let best = floor.neighbours(at).min_by_key(cost);
            let Some((direction, next)) =
                best.filter(|&(direction, next)| self.rolling(next, direction) < UNREACHABLE - 1)
            else {
                return if self.from(at) == UNREACHABLE { f64::INFINITY } else { price };
            };
            if !counts_runs {
                motion = Motion { heading: Some(direction), rolling: true };
            }
            price += costs.exact.pay(at, Some(direction), &mut motion);
            at = next;
        }
        price
    }
}
