//! Simulated annealing in rounds of doubling length, each run twice in parallel from the best so
//! far. The first rounds serve a short budget, and a few that bring nothing end the search.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::search::Budget;

const IDLE_ROUNDS: u32 = 3;
/// The last temperature of a round, as a share of its first.
const COOLING: f64 = 0.02;

pub struct Rounds {
    rng: Xoshiro256PlusPlus,
    /// In the next round.
    pub steps: usize,
    idle: u32,
    patience: u32,
}

/// One run of a round.
pub struct Run<'a> {
    pub rng: Xoshiro256PlusPlus,
    pub budget: &'a Budget,
    /// The share of the run that is over.
    pub done: f64,
    step: usize,
    steps: usize,
    allowed_s: f64,
}

impl Rounds {
    pub fn new(seed: u64, steps: usize) -> Self {
        Self { rng: Xoshiro256PlusPlus::seed_from_u64(seed), steps, idle: 0, patience: IDLE_ROUNDS }
    }

    /// With another number of idle rounds that end the search.
    pub fn with_patience(self, patience: u32) -> Self {
        Self { patience, ..self }
    }

    /// The runs of the next round, unless the search is over.
    pub fn next<'a>(&mut self, budget: &'a Budget) -> Option<[Run<'a>; 2]> {
        if self.idle >= self.patience || budget.is_spent() {
            return None;
        }
        let (steps, allowed_s) = (self.steps, budget.remaining().as_secs_f64());
        (self.steps, self.idle) = (steps.saturating_mul(2), self.idle + 1);
        let seeds: [u64; 2] = [self.rng.random(), self.rng.random()];
        let rngs = seeds.map(Xoshiro256PlusPlus::seed_from_u64);
        Some(rngs.map(|rng| Run { rng, budget, done: 0.0, step: 0, steps, allowed_s }))
    }

    pub fn note_gain(&mut self) {
        self.idle = 0;
    }
}

impl Run<'_> {
    /// How much worse the next step may make things, in units of the first temperature. `None`
    /// ends the run.
    pub fn next_leeway(&mut self) -> Option<f64> {
        let left_s = self.budget.remaining().as_secs_f64();
        if self.step == self.steps || left_s == 0.0 || self.budget.is_cancelled() {
            return None;
        }
        self.step += 1;
        // A run that the deadline will cut short still ends cold. Any other ignores the clock, so
        // that it can be repeated from its seed.
        self.done = (self.step as f64 / self.steps as f64).max(1.0 - 1.5 * left_s / self.allowed_s);
        Some(-COOLING.powf(self.done) * (1.0 - self.rng.random::<f64>()).ln())
    }
}
