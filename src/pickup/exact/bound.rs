//! A consistent lower bound on the cost of any route through a given (cell, layer).
//!
//! A *leg* is the bound between two cells within one layer. What is left to pay from a cell is the
//! least, over the sites that could come next, of the leg to that site plus the rest from there;
//! the rests come from a table over layers and sites, filled from the goal backwards.

use super::Held;
use super::landmarks::{Choice, Landmarks, Level};
use super::ticks::{Octile, Spot, Ticks};
use crate::map::Direction;
use crate::pickup::Query;
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::{CellGraph, Climb};

/// A crawl is priced as no slower than this, so that the cost of a route stays a 64-bit number.
const MOST_SLOWNESS: f64 = 1000.0;
/// Stands for a leg or a rest that cannot be driven. Several can be added without overflow.
const NEVER: u64 = 1 << 60;
/// The weight of the fully loaded robot, idle power included.
const FULL_WEIGHT: f64 = (1 << 20) as f64;
/// Every route through the first layer comes from the start, so a few tables per exit say nearly
/// as much there as all of them.
const TABLES_FROM_START: usize = 3;

pub struct HeldLayer<'a> {
    /// Turns ticks of traction into cost.
    pub weight: u64,
    pub climb: Climb,
    /// The cost of the cheapest move in each direction.
    pub least: Octile,
    landmarks: Option<&'a Level>,
    /// Where the route can leave this layer, least `total` first.
    exits: Vec<Exit>,
}

/// A site, or in the last layer the goal.
#[derive(Clone, Copy)]
struct Exit {
    spot: Spot,
    /// The kind taken here; 0 at the goal.
    kind: usize,
    /// The landmarks that bound a leg to here.
    tables: Choice,
    /// The bound from here on, the fee included.
    rest: u64,
    /// The bound on a whole route that leaves the layer here.
    total: u64,
}

pub struct Bound<'a> {
    graph: &'a CellGraph,
    ticks: &'a Ticks,
    pub start: Spot,
    pub layers: Vec<HeldLayer<'a>>,
    kind_weights: Vec<u64>,
    idle_per_m: f64,
    least_idle: Octile,
}

impl<'a> Bound<'a> {
    pub fn new(
        graph: &'a CellGraph,
        ticks: &'a Ticks,
        landmarks: Option<&'a Landmarks>,
        query: &Query,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        // Idle power acts like extra mass on flat ground. A robot that spends nothing at all is
        // given some, so that it gets the shortest route rather than any route.
        let full_kg = query.mass_kg + query.kinds_kg.iter().sum::<f64>();
        let idle_j_per_m = graph.site.robot.idle_j_per_m();
        let idle_kg = if full_kg + idle_j_per_m < 1e-9 {
            1.0
        } else {
            graph.site.robot.idle_as_mass_kg(ticks.typical_friction)
        };
        let per_kg = FULL_WEIGHT / (full_kg + idle_kg);
        let idle_per_m = idle_kg * per_kg * ticks.typical_friction * ticks.per_m;
        let least_idle =
            Octile(Direction::ALL.map(|direction| (idle_per_m * graph.run_m(direction)) as u64));

        let weight = |kg: f64| (kg * per_kg).round() as u64;
        let kind_weights: Vec<u64> = query.kinds_kg.iter().map(|&kg| weight(kg)).collect();
        let layers = (0..1_usize << query.kinds_kg.len()).map(|held| {
            let kinds = || (0..query.kinds_kg.len()).filter(move |kind| held >> kind & 1 == 1);
            let mass_kg = query.mass_kg + kinds().map(|kind| query.kinds_kg[kind]).sum::<f64>();
            let weight =
                weight(query.mass_kg).max(1) + kinds().map(|kind| kind_weights[kind]).sum::<u64>();
            HeldLayer {
                weight,
                least: Octile(std::array::from_fn(|i| weight * ticks.least.0[i] + least_idle.0[i])),
                landmarks: landmarks.and_then(|landmarks| landmarks.level(mass_kg)),
                climb: Climb::new(graph, mass_kg, ticks.friction_range),
                exits: Vec::new(),
            }
        });
        let layers = layers.collect();
        let start = ticks.spot(graph, query.start);
        let mut bound = Self { graph, ticks, start, layers, kind_weights, idle_per_m, least_idle };
        bound.fill_rests(query, budget)?;
        bound.fill_totals(budget)?;
        Ok(bound)
    }

    #[inline]
    pub fn idle_cost(&self, direction: Direction, rise_m: f64, slowness: f64) -> u64 {
        let flat = self.least_idle.0[direction.index()];
        if flat == 0 || (rise_m == 0.0 && slowness == 1.0) {
            return flat;
        }
        let run_m = self.graph.run_m(direction);
        flat.max(
            (self.idle_per_m
                * slowness.min(MOST_SLOWNESS)
                * (run_m * run_m + rise_m * rise_m).sqrt()) as u64,
        )
    }

    /// The cost of taking an object. Ticks leave out the net climb, which is the same for every
    /// route only while the mass is: an object taken lower down has further to be lifted.
    pub fn fee(&self, kind: usize, at: Spot) -> u64 {
        self.kind_weights[kind] * at.depth as u64
    }

    /// The least that a route can cost if it gets here for `cost`; `None` if it cannot go on.
    #[inline]
    pub fn total(&self, spot: Spot, held: Held, cost: u64) -> Option<u64> {
        let layer = &self.layers[usize::from(held)];
        let mut best = NEVER;
        for exit in &layer.exits {
            // No route through this exit or a later one is cheaper than its total, so of many
            // sites only the few that still matter are looked at.
            if exit.total >= best {
                break;
            }
            best = self.lesser(best, cost + exit.rest, layer, spot, exit);
        }
        (best < NEVER).then_some(best)
    }

    /// The lesser of `best` and `others` plus a leg. Tables are slow to read, so they are asked
    /// only if the leg could matter.
    #[inline]
    fn lesser(&self, best: u64, others: u64, layer: &HeldLayer, from: Spot, to: &Exit) -> u64 {
        let others = others + self.least_idle.between(from, to.spot);
        let plain = others + layer.weight * self.ticks.least_traction(from, to.spot);
        match layer.landmarks {
            Some(level) if plain < best => level
                .least_traction(to.tables, from, to.spot)
                .map_or(best, |traction| best.min(plain.max(others + layer.weight * traction))),
            _ => best.min(plain),
        }
    }

    fn add_exit(&mut self, held: usize, spot: Spot, kind: usize, rest: u64) {
        let layer = &mut self.layers[held];
        let tables = layer.landmarks.map_or(0, |level| match held {
            0 => level.best(self.start, spot, TABLES_FROM_START),
            _ => level.all(),
        });
        layer.exits.push(Exit { spot, kind, tables, rest, total: 0 });
    }

    fn fill_rests(&mut self, query: &Query, budget: &Budget) -> Result<(), Failure> {
        let spot = |cell| self.ticks.spot(self.graph, cell);
        let last = self.layers.len() - 1;
        self.add_exit(last, spot(query.goal), 0, 0);
        for held in (0..last).rev() {
            for stand in query.stands.iter().filter(|stand| held >> stand.kind & 1 == 0) {
                let (spot, next) = (spot(stand.cell), (held | 1 << stand.kind) as Held);
                if let Some(rest) = self.total(spot, next, self.fee(stand.kind, spot)) {
                    self.add_exit(held, spot, stand.kind, rest);
                }
                if usize::from(next) != last {
                    budget.check()?;
                }
            }
        }
        Ok(())
    }

    fn fill_totals(&mut self, budget: &Budget) -> Result<(), Failure> {
        // Per layer: the places where a route can enter it, and the least cost of getting there.
        let mut entries = vec![Vec::new(); self.layers.len()];
        entries[0].push((self.start, 0));
        for held in 0..self.layers.len() {
            let mut exits = std::mem::take(&mut self.layers[held].exits);
            let (ways_in, is_last) =
                (std::mem::take(&mut entries[held]), held + 1 == self.layers.len());
            for exit in &mut exits {
                let cost = ways_in.iter().fold(NEVER, |best, &(spot, cost)| {
                    self.lesser(best, cost, &self.layers[held], spot, exit)
                });
                exit.total = cost + exit.rest;
                if !is_last && cost < NEVER {
                    entries[held | 1 << exit.kind]
                        .push((exit.spot, cost + self.fee(exit.kind, exit.spot)));
                }
                if held > 0 {
                    budget.check()?;
                }
            }
            exits.sort_unstable_by_key(|exit| exit.total);
            self.layers[held].exits = exits;
        }
        Ok(())
    }
}
