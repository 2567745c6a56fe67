//! The default solver: a first plan at once, then better ones until time is up.
//!
//! [`lacam`] finds a collision-free plan or proves that there is none; it counts only steps.
//! [`priority`] tries for a cheaper plan to go on from. [`lns`] then takes a few robots out at a time
//! and puts them back one by one on their cheapest paths round everyone else, at the true prices.
//! That is also where robots that would run flat are sent to chargers: a plan counts only once none
//! would. Those that cannot be put back one by one are planned [`joint`]ly.
//!
//! Where only time costs anything, a robot is put back by a [`flood`] through space and time, 64
//! cells to a word, which crowds of 10,000 rely on. The joint search is complete for a fleet of up
//! to four, within its limit on states.

mod blockers;
mod draft;
mod flood;
mod joint;
mod lacam;
mod lns;
mod neighbourhood;
mod pibt;
mod presence;
mod priority;
mod route;
mod schedule;
mod sipp;
#[cfg(test)]
mod tests;

use std::panic::resume_unwind;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rayon::prelude::*;
pub(super) use schedule::{FOREVER, Gap, Schedule, Step};

use self::draft::Draft;
use super::Solution;
use super::instance::Instance;
use crate::plan::Failure;
use crate::search::Budget;

pub fn solve(instance: &Instance, seed: u64, budget: &Budget) -> Result<Solution, Failure> {
    budget.report("finding a first plan", None, None);
    let mut random = Random::seed_from_u64(seed);
    let first = lacam::search(instance, &mut random, budget)?;
    let mut first_plan_time = budget.elapsed();
    let least: Vec<f64> =
        instance.agents.par_iter().map(|agent| instance.least_cost(agent, budget)).collect();
    let mut draft = Draft::new(instance, first, &least);
    let (valid, bound) = (draft.flat_count == 0, least.iter().sum());
    budget.report("improving", valid.then(|| draft.cost()), Some(bound));

    let horizon = draft.schedule.horizon;
    let fresh: Vec<_> = std::thread::scope(|scope| {
        let tries = (0..rayon::current_num_threads()).map(|_| {
            let (mut random, least) = (Random::from_rng(&mut random), &least);
            let plan = move || priority::plan(instance, least, horizon, &mut random, budget);
            scope.spawn(move || budget.cancel_on_panic(plan))
        });
        let tries: Vec<_> = tries.collect();
        let ends = tries.into_iter().map(|thread| thread.join());
        ends.filter_map(|end| end.unwrap_or_else(|panic| resume_unwind(panic))).collect()
    });
    for fresh in fresh.into_iter().map(|paths| Draft::new(instance, paths, &least)) {
        if draft.flat_count > 0 {
            (draft, first_plan_time) = (fresh, budget.elapsed());
        } else if fresh.cost() < draft.cost() {
            draft = fresh;
        }
    }
    lns::improve(&draft, first_plan_time, &mut random, budget)
}
