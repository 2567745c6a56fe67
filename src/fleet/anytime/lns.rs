//! Large-neighbourhood search with annealing, on every core.
//!
//! Each worker keeps its own copy of the plan and tries changes on it. One that it accepts goes to
//! the ledger, unless another worker has meanwhile entered a change that it collides with.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use rand::{RngExt, SeedableRng};
use rustc_hash::FxHashSet;

use super::Random;
use super::draft::{Change, Draft, robots_of};
use super::joint::LastResort;
use super::neighbourhood::Chooser;
use super::route::Router;
use super::schedule::Step;
use crate::fleet::floor::Vertex;
use crate::fleet::{Path, Solution};
use crate::plan::{Failure, Status};
use crate::search::Budget;

/// The temperature at the start, as a share of what a mean step costs. It falls to 0 at the limit.
const HEAT: f64 = 0.3;
const MOST_GREED: f64 = 0.4;
/// The flood's beam, and how often it has none.
const BEAM_STEPS: Step = 12;
const EXACT_CHANCE: f64 = 0.05;

struct Ledger {
    /// Per worker: the others' changes that it has yet to make.
    inboxes: Vec<Vec<Arc<Change>>>,
    cost: f64,
    /// The cheapest plan in which no robot runs flat.
    best: Option<(f64, Vec<Arc<[Vertex]>>)>,
    /// The robots whose paths may have changed since that plan.
    changed: FxHashSet<usize>,
    first_plan_time: Duration,
}

impl Ledger {
    fn keep_if_best(&mut self, paths: &[Arc<[Vertex]>], budget: &Budget) {
        match &mut self.best {
            None => {
                (self.best, self.first_plan_time) =
                    (Some((self.cost, paths.to_vec())), budget.elapsed())
            }
            Some((cost, best)) if self.cost < *cost => {
                *cost = self.cost;
                self.changed.drain().for_each(|robot| best[robot] = paths[robot].clone());
            }
            Some(_) => {}
        }
    }
}

pub fn improve(
    draft: &Draft,
    first_plan_time: Duration,
    random: &mut Random,
    budget: &Budget,
) -> Result<Solution, Failure> {
    let (instance, cost, workers) = (draft.instance, draft.cost(), rayon::current_num_threads());
    let best = (draft.flat_count == 0).then(|| (cost, draft.paths.clone()));
    let ledger = Mutex::new(Ledger {
        inboxes: vec![Vec::new(); workers],
        cost,
        best,
        changed: FxHashSet::default(),
        first_plan_time,
    });
    // Threads of their own, so that one long search does not keep other goals off rayon's pool.
    std::thread::scope(|scope| {
        for number in 0..workers {
            let worker = Worker {
                number,
                draft: draft.clone(),
                ledger: &ledger,
                router: Router::new(instance, budget),
                last_resort: LastResort::new(),
                random: Random::from_rng(random),
            };
            scope.spawn(move || budget.cancel_on_panic(|| worker.run(budget)));
        }
    });
    let Ledger { best, first_plan_time, .. } = ledger.into_inner();
    let Some((_, paths)) = best else {
        let flat = instance.agents.iter().zip(&draft.runs_flat).filter(|(_, flat)| **flat);
        let names: Vec<&str> = flat.map(|(agent, _)| agent.name.as_str()).collect();
        return Err(Status::Timeout.because(format!(
            "no plan was found in time that keeps {} above the reserve among the others",
            names.join(", ")
        )));
    };
    Ok(Solution {
        paths: paths.iter().map(|path| path.to_vec()).collect(),
        first_plan_time,
        ..Solution::default()
    })
}

struct Worker<'a, 'b> {
    number: usize,
    draft: Draft<'a>,
    ledger: &'b Mutex<Ledger>,
    router: Router<'a>,
    last_resort: LastResort,
    random: Random,
}

impl Worker<'_, '_> {
    fn run(mut self, budget: &Budget) {
        let bound: f64 = self.draft.least.iter().sum();
        let steps: f64 =
            self.draft.instance.agents.iter().map(|agent| f64::from(agent.downhill.steps)).sum();
        let (time_s, heat) = (budget.remaining().as_secs_f64(), HEAT * bound / steps.max(1.0));
        let mut chooser = Chooser::new();
        while !budget.is_spent() {
            let (inbox, best) = {
                let mut ledger = self.ledger.lock();
                (
                    std::mem::take(&mut ledger.inboxes[self.number]),
                    ledger.best.as_ref().map(|best| best.0),
                )
            };
            budget.report("improving", best, Some(bound));
            if best.is_some_and(|cost| cost <= bound * (1.0 + 1e-9)) {
                return;
            }
            inbox.iter().for_each(|change| self.draft.apply(change));

            let temperature = heat * budget.remaining().as_secs_f64() / time_s;
            let allowance = -temperature * (1.0 - self.random.random::<f64>()).ln();
            let robots = chooser.choose(&self.draft, &mut self.random);
            let before = self.router.effort();
            let change = self.replan(&robots, allowance);
            let handled: usize = robots.iter().map(|&robot| self.draft.paths[robot].len()).sum();
            let effort = self.router.effort() - before + handled;
            let change = change.or_else(|| self.mend_jointly(&robots, effort, budget));
            let saving = change.and_then(|change| self.enter(change, budget));
            chooser.learn(saving.unwrap_or(0.0), effort);
        }
    }

    /// Plans robots again in order, for at most `allowance` more than they cost now. On success the
    /// schedule holds the new paths; on failure it is as it was.
    fn replan(&mut self, robots: &[usize], allowance: f64) -> Option<Change> {
        let draft = &mut self.draft;
        let mending = robots.iter().any(|&robot| draft.runs_flat[robot]);
        let delay: f64 = robots.iter().map(|&robot| draft.costs[robot] - draft.least[robot]).sum();
        let mut slack = if mending { f64::INFINITY } else { delay + allowance };
        // The further the robots are from their best, the less an exact search is worth. Where
        // only steps count, far more ways tie, and it is worth less still.
        let ties = robots.iter().all(|&robot| draft.instance.agents[robot].costs.is_uniform);
        let least: f64 = robots.iter().map(|&robot| draft.least[robot]).sum();
        let share = delay / least.max(f64::MIN_POSITIVE);
        let greed = (share * if ties { 2.0 } else { 0.4 }).clamp(0.0, MOST_GREED);
        self.router.sipp.greed = (greed * self.random.random::<f64>()) as f32;
        self.router.flood.wanders = self.random.random::<f64>() < share * share;
        self.router.flood.beam =
            if self.random.random_bool(EXACT_CHANCE) { Step::MAX } else { BEAM_STEPS };
        draft.lift(robots.iter().copied());
        let mut change = Change::new();
        for &robot in robots {
            let (instance, most) = (draft.instance, draft.least[robot] + slack);
            let agent = &instance.agents[robot];
            let found = self
                .router
                .route(&draft.schedule, agent, most, &mut self.random)
                .map(|path| (instance.cost(agent, &path), path));
            let Some((cost, path)) = found.filter(|&(cost, _)| cost <= most * (1.0 + 1e-12)) else {
                draft.undo(&change, robots.iter().copied());
                return None;
            };
            slack = most - cost;
            draft.schedule.add(robot, &path);
            change.push((robot, path.into(), cost));
        }
        Some(change)
    }

    /// Like `replan`, for robots of which one runs flat, once planning them in order has wasted effort.
    fn mend_jointly(&mut self, robots: &[usize], wasted: usize, budget: &Budget) -> Option<Change> {
        let (instance, draft) = (self.draft.instance, &mut self.draft);
        if !robots.iter().any(|&robot| draft.runs_flat[robot]) {
            return None;
        }
        draft.lift(robots.iter().copied());
        let paths = self.last_resort.after_failure(wasted, draft, robots, budget);
        let priced = |(&robot, path): (&usize, Path)| {
            let cost = instance.cost(&instance.agents[robot], &path);
            (robot, path.into(), cost)
        };
        let change: Change = robots.iter().zip(paths.into_iter().flatten()).map(priced).collect();
        if change.is_empty() {
            draft.lay(robots.iter().copied());
            return None;
        }
        // The search does not see a ring that these robots would close with others.
        draft.try_laying(&change).then_some(change)
    }

    /// Enters a change in the ledger, and returns what it saves.
    fn enter(&mut self, mut change: Change, budget: &Budget) -> Option<f64> {
        let draft = &mut self.draft;
        change.retain(|(robot, path, _)| *path != draft.paths[*robot]);
        if change.is_empty() {
            return None;
        }
        let mut ledger = self.ledger.lock();
        let missed = std::mem::take(&mut ledger.inboxes[self.number]);
        if !missed.is_empty() {
            draft.undo(&change, robots_of(&change));
            missed.iter().for_each(|other| draft.apply(other));
            if missed
                .iter()
                .flat_map(|other| robots_of(other))
                .any(|theirs| robots_of(&change).any(|ours| ours == theirs))
            {
                return None;
            }
            draft.lift(robots_of(&change));
            if !draft.try_laying(&change) {
                return None;
            }
        }

        let saving = draft.record(&change);
        ledger.cost -= saving;
        ledger.changed.extend(robots_of(&change));
        if draft.flat_count == 0 {
            ledger.keep_if_best(&draft.paths, budget);
        }
        let change = Arc::new(change);
        let others =
            ledger.inboxes.iter_mut().enumerate().filter(|(number, _)| *number != self.number);
        others.for_each(|(_, inbox)| inbox.push(change.clone()));
        Some(saving)
    }
}
