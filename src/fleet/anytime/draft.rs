//! The plan that is being improved.

use std::sync::Arc;

use rand::RngExt;

use super::Random;
use super::schedule::{Schedule, Step};
use crate::fleet::Path;
use crate::fleet::charge::{Endurance, Source};
use crate::fleet::floor::Vertex;
use crate::fleet::instance::{Agent, Instance};

const LONGEST_PATH: f64 = 200_000.0;

/// A plan free of collisions, in which some robots may still run flat.
#[derive(Clone)]
pub struct Draft<'a> {
    pub instance: &'a Instance,
    pub schedule: Schedule<'a>,
    pub paths: Vec<Arc<[Vertex]>>,
    pub costs: Vec<f64>,
    pub runs_flat: Vec<bool>,
    pub flat_count: usize,
    /// What each robot would cost alone.
    pub least: &'a [f64],
}

/// New paths for some robots, with their costs. All keep to the charge.
pub type Change = Vec<(usize, Arc<[Vertex]>, f64)>;

impl<'a> Draft<'a> {
    pub fn new(instance: &'a Instance, paths: Vec<Path>, least: &'a [f64]) -> Self {
        let pairs = || instance.agents.iter().zip(&paths);
        let runs_flat: Vec<bool> =
            pairs().map(|(agent, path)| !instance.within_charge(agent, path)).collect();
        let flat = instance.agents.iter().zip(&runs_flat).filter(|(_, flat)| **flat);
        let charging = flat.map(|(agent, _)| charging_steps(agent));
        let (longest, grid) = (paths.iter().map(Vec::len).max().unwrap_or(0), instance.floor.grid);
        let horizon = 2 * longest
            + 8 * (grid.width + grid.height)
            + charging.sum::<f64>().min(LONGEST_PATH) as usize;
        let mut schedule = Schedule::with_people(instance, horizon as Step);
        paths.iter().enumerate().for_each(|(robot, path)| schedule.add(robot, path));
        Self {
            instance,
            schedule,
            costs: pairs().map(|(agent, path)| instance.cost(agent, path)).collect(),
            paths: paths.into_iter().map(Arc::from).collect(),
            flat_count: runs_flat.iter().filter(|&&flat| flat).count(),
            runs_flat,
            least,
        }
    }

    pub fn cost(&self) -> f64 {
        self.costs.iter().sum()
    }

    /// One that runs flat; otherwise robots are drawn about in proportion to their delays.
    pub fn delayed_robot(&self, random: &mut Random) -> usize {
        if self.flat_count > 0 && random.random_bool(0.8) {
            let mut flat = (0..self.paths.len()).filter(|&robot| self.runs_flat[robot]);
            return flat.nth(random.random_range(0..self.flat_count)).unwrap_or(0);
        }
        let (mut chosen, mut total) = (random.random_range(0..self.paths.len()), 0.0);
        for _ in 0..8 {
            let robot = random.random_range(0..self.paths.len());
            let delay = (self.costs[robot] - self.least[robot]).max(0.0).sqrt();
            total += delay;
            if random.random::<f64>() * total < delay {
                chosen = robot;
            }
        }
        chosen
    }

    pub fn lift(&mut self, robots: impl IntoIterator<Item = usize>) {
        robots.into_iter().for_each(|robot| self.schedule.remove(&self.paths[robot]));
    }

    pub fn lay(&mut self, robots: impl IntoIterator<Item = usize>) {
        robots.into_iter().for_each(|robot| self.schedule.add(robot, &self.paths[robot]));
    }

    /// Takes a change that is already in the schedule into the records, and returns what it saves.
    pub fn record(&mut self, change: &Change) -> f64 {
        let mut saving = 0.0;
        for (robot, path, cost) in change {
            saving += std::mem::replace(&mut self.costs[*robot], *cost) - cost;
            self.paths[*robot] = path.clone();
            self.flat_count -= usize::from(std::mem::take(&mut self.runs_flat[*robot]));
        }
        saving
    }

    pub fn apply(&mut self, change: &Change) {
        self.lift(robots_of(change));
        self.record(change);
        self.lay(robots_of(change));
    }

    /// Puts a change for lifted robots into the schedule; or, if it meets anyone, their recorded paths.
    pub fn try_laying(&mut self, change: &Change) -> bool {
        for (laid, (robot, path, _)) in change.iter().enumerate() {
            if !self.schedule.admits(path) {
                self.undo(&change[..laid], robots_of(change));
                return false;
            }
            self.schedule.add(*robot, path);
        }
        true
    }

    /// Takes the paths of a change, or of its first part, out of the schedule, and puts back the
    /// recorded paths of `robots`.
    pub fn undo(
        &mut self,
        laid: &[(usize, Arc<[Vertex]>, f64)],
        robots: impl IntoIterator<Item = usize>,
    ) {
        laid.iter().for_each(|(_, path, _)| self.schedule.remove(path));
        self.lay(robots);
    }
}

/// Ample time for a robot to charge, by whichever charger it starts. More would only lengthen the
/// searches that fail, which run to the horizon wherever a person keeps passing.
fn charging_steps(agent: &Agent) -> f64 {
    let (Source::Model(model), Endurance::Limited { legs, .. }) =
        (&agent.charge.source, &agent.charge.endurance)
    else {
        return 0.0;
    };
    let journeys = legs.stations.iter().map(|station| station.from_start + station.rest);
    let longest = journeys.filter(|share| share.is_finite()).fold(0.0, f64::max);
    let gain = model.soc_per_step - agent.energy.exact.step / model.capacity_j;
    let wanted = 4.0 * longest + (agent.charge.reserve - model.soc).max(0.0);
    if gain > 0.0 { wanted / gain } else { 0.0 }
}

pub fn robots_of(change: &Change) -> impl Iterator<Item = usize> {
    change.iter().map(|(robot, ..)| *robot)
}
