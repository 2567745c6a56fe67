//! One robot's earliest arrival round a schedule, where only steps count.
//!
//! In a crowd, A* makes a label for every gap on every one of many equal ways. This search instead
//! keeps all the cells that the robot can be on at each step, a tile of 64 in a word, and then walks
//! back from the goal through them.

use rand::RngExt;

use super::Random;
use super::presence::{Presence, Slice};
use super::schedule::{FOREVER, Step};
use crate::fleet::Path;
use crate::fleet::costs::{Cost, Wave};
use crate::fleet::floor::Vertex;
use crate::fleet::instance::{Agent, Instance};
use crate::search::Budget;

const TRAPPED_STEPS: usize = 16;

pub struct Flood<'a> {
    instance: &'a Instance,
    budget: &'a Budget,
    wave: Wave,
    /// Of the tiles of the step in hand.
    slices: Vec<Slice>,
    /// The tiles that the robot can be in, with their cells, for one step after another.
    reached: Vec<(u32, u64)>,
    /// Per step, where its tiles begin; and last, where they end.
    firsts: Vec<usize>,
    /// Per vertex, the step from which a robot could be parked there if it were alone.
    wanted_from: Vec<Step>,
    /// Tiles reached so far.
    pub effort: usize,
    /// A tile is dropped once all of it is this many steps further from the goal than all of another.
    pub beam: Cost,
    /// Whether a robot with time to spare moves at random instead of waiting. On a packed floor,
    /// that finds more.
    pub wanders: bool,
}

impl<'a> Flood<'a> {
    pub fn new(instance: &'a Instance, budget: &'a Budget) -> Self {
        let mut wanted_from = vec![FOREVER; instance.floor.len()];
        for agent in &instance.agents {
            wanted_from[agent.goal.index()] = agent.downhill.steps;
        }
        let (wave, reached, firsts) = (Wave::new(&instance.tiles), Vec::new(), Vec::new());
        Self {
            instance,
            budget,
            wave,
            slices: Vec::new(),
            reached,
            firsts,
            wanted_from,
            effort: 0,
            beam: Cost::MAX,
            wanders: false,
        }
    }

    /// A path that ends on the goal at a step from `earliest` to `latest`.
    pub fn path(
        &mut self,
        presence: &Presence,
        agent: &Agent,
        (earliest, latest): (Step, Step),
        random: &mut Random,
    ) -> Option<Path> {
        let (tiles, downhill) = (&self.instance.tiles, &agent.downhill);
        let start = tiles.place(agent.start);
        self.reached.clear();
        self.reached.push((start.tile() as u32, start.bit()));
        self.firsts.clear();
        self.firsts.extend([0, 1]);
        if earliest > latest {
            return None;
        }
        let mut step = 0;
        while step < earliest || !self.reaches(agent.goal, step) {
            let front = &self.reached[self.firsts[step as usize]..];
            step += 1;
            if front.is_empty() || step > latest || (step % 256 == 0 && self.budget.is_spent()) {
                return None;
            }
            self.effort += front.len();
            let mut best = Cost::MAX;
            // In a loop of their own, the waits for memory overlap.
            self.slices.clear();
            self.slices.extend(front.iter().map(|&(tile, _)| *presence.at(tile as usize, step)));
            for (&(number, cells), slice) in front.iter().zip(&self.slices) {
                let tile = &tiles.each[number as usize];
                let swaps = slice.swaps();
                let leaving = std::array::from_fn(|way| cells & tile.moves[way] & !swaps[way]);
                self.wave.spread(number, tile, cells, leaving);
                best = best.min(downhill.ranges[number as usize].1);
            }
            let furthest = (latest - step).min(best.saturating_add(self.beam));
            self.wave.drain_into(&mut self.reached, |tile, cells| {
                match downhill.ranges[tile].0 <= furthest {
                    true => cells & !presence.at(tile, step).held() & downhill.open(tile),
                    false => 0,
                }
            });
            self.firsts.push(self.reached.len());
        }
        Some(self.trace(presence, agent, step, random))
    }

    /// Whether the last search left the robot nowhere to be soon after its start.
    pub fn was_trapped(&self) -> bool {
        self.firsts.len() < TRAPPED_STEPS
            && matches!(self.firsts[..], [.., first, end] if first == end)
    }

    #[inline]
    fn reaches(&self, at: Vertex, step: Step) -> bool {
        let (place, step) = (self.instance.tiles.place(at), step as usize);
        let front = &self.reached[self.firsts[step]..self.firsts[step + 1]];
        let tile = front.iter().find(|&&(tile, _)| tile as usize == place.tile());
        tile.is_some_and(|(_, cells)| cells & place.bit() != 0)
    }

    /// Of the equally early paths, one that keeps off the goals that others could have reached, and
    /// that waits rather than moves.
    fn trace(
        &self,
        presence: &Presence,
        agent: &Agent,
        arrival: Step,
        random: &mut Random,
    ) -> Path {
        let Instance { floor, tiles, .. } = self.instance;
        let mut path = vec![agent.goal; arrival as usize + 1];
        for step in (0..arrival).rev() {
            let (to, chances) = (path[step as usize + 1], random.random::<[u8; 5]>());
            let rank = |at: Vertex, chance: u8| {
                let is_wanted = at != agent.goal && self.wanted_from[at.index()] <= step;
                let fuss = match at == to || self.wanders {
                    true => 0,
                    false => 2 - u32::from(agent.downhill.leads(tiles, at, to)),
                };
                u32::from(is_wanted) << 16 | fuss << 8 | u32::from(chance)
            };
            let mut best =
                (if self.reaches(to, step) { rank(to, chances[4]) } else { u32::MAX }, to);
            for (back, from) in floor.neighbours(to) {
                let (rank, place) = (rank(from, chances[back.index()]), tiles.place(from));
                let swaps = || presence.at(place.tile(), step + 1).swaps()[back.opposite().index()];
                if rank < best.0 && self.reaches(from, step) && swaps() & place.bit() == 0 {
                    best = (rank, from);
                }
            }
            path[step as usize] = best.1;
        }
        path
    }
}
