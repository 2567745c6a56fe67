//! A fresh plan, made one robot at a time round those before it.
//!
//! This is far cheaper than LaCAM's plan, in which robots that have long arrived are pushed off
//! their goals again. Every goal is reserved from about when its robot could be there, so that the
//! earlier paths keep off it. A robot that is shut out has a few of those in its way park later,
//! and the robots after it find that way open. It is not complete: on a packed floor it gives up.

use std::collections::VecDeque;
use std::time::Duration;

use rand::seq::SliceRandom;

use super::route::Router;
use super::schedule::{FOREVER, Schedule, Step};
use super::{Random, blockers};
use crate::fleet::Path;
use crate::fleet::instance::Instance;
use crate::search::Budget;

/// A robot whose way round the others is longer by more than this displaces them instead.
const PATIENCE_STEPS: f64 = 20.0;
const PATIENCE_SHARE: f64 = 0.1;
/// A robot is expected to be late by the share of the floor that robots cover, of its fewest steps
/// and this many more.
const RESERVING_STEPS: f64 = 25.0;
const GREED: f32 = 0.02;
/// What each failure in a row adds to the flood's beam.
const BEAM_STEPS: Step = 12;
const SEARCHES_PER_ROBOT: usize = 8;
/// It may take this much of the time, as long as it gets on: of that, the share that it may have
/// used rises with the robots that are placed, from the grace to all.
const MOST_TIME_SHARE: f64 = 0.9;
const GRACE_SHARE: f64 = 0.2;

/// `least` is what each robot would cost alone.
pub fn plan(
    instance: &Instance,
    least: &[f64],
    horizon: Step,
    random: &mut Random,
    budget: &Budget,
) -> Option<Vec<Path>> {
    let (count, budget) = (instance.agents.len(), &budget.share(MOST_TIME_SHARE));
    let mut queue: VecDeque<usize> = (0..count).collect();
    queue.make_contiguous().shuffle(random);
    let mut planner = Planner {
        instance,
        least,
        schedule: Schedule::with_people(instance, horizon),
        router: Router::new(instance, budget),
        paths: vec![Path::new(); count],
        setbacks: vec![0; count],
        queue,
        budget,
        time: budget.remaining(),
        searches_left: SEARCHES_PER_ROBOT * count,
    };
    planner.router.sipp.greed = GREED;
    (0..count).for_each(|robot| planner.reserve_goal(robot));
    while let Some(robot) = planner.queue.pop_front() {
        planner.place(robot, random)?;
    }
    Some(planner.paths)
}

struct Planner<'a> {
    instance: &'a Instance,
    least: &'a [f64],
    schedule: Schedule<'a>,
    router: Router<'a>,
    /// Empty for the robots in the queue.
    paths: Vec<Path>,
    /// Per robot, how many of its searches have failed.
    setbacks: Vec<u32>,
    queue: VecDeque<usize>,
    budget: &'a Budget,
    /// What was left of it at the start.
    time: Duration,
    searches_left: usize,
}

impl Planner<'_> {
    /// Gives a robot a path, and sends those that must make way for it back to the queue.
    fn place(&mut self, robot: usize, random: &mut Random) -> Option<()> {
        let agent = &self.instance.agents[robot];
        self.schedule.release(agent.goal);
        let (mut failures, mut displaced) = (0, Vec::new());
        let path = loop {
            self.searches_left = self.searches_left.checked_sub(1).filter(|_| self.is_on_time())?;
            self.router.flood.beam = BEAM_STEPS * failures;
            if let Some(path) = self.router.route(&self.schedule, agent, self.most(robot), random) {
                break path;
            }
            let is_trapped = self.router.flood.was_trapped();
            for other in blockers::of(
                self.instance,
                &self.schedule,
                robot,
                &self.setbacks,
                failures,
                is_trapped,
            ) {
                if self.paths[other].is_empty() {
                    self.schedule.release(self.instance.agents[other].goal);
                } else {
                    self.schedule.remove(&std::mem::take(&mut self.paths[other]));
                    self.queue.push_front(other);
                }
                displaced.push(other);
            }
            failures += 1;
            self.setbacks[robot] += 1;
        };
        self.schedule.add(robot, &path);
        self.paths[robot] = path;
        displaced.into_iter().for_each(|other| self.reserve_goal(other));
        Some(())
    }

    fn is_on_time(&self) -> bool {
        let to_place = self.queue.len() as f64 / self.paths.len() as f64;
        !self.budget.is_spent()
            && self.budget.remaining() >= self.time.mul_f64((1.0 - GRACE_SHARE) * to_place)
    }

    /// The most that a robot will pay to leave the others be.
    fn most(&self, robot: usize) -> f64 {
        let (agent, least) = (&self.instance.agents[robot], self.least[robot]);
        let steps = f64::from(agent.downhill.steps);
        let wait = (f64::from(self.schedule.free_from(agent.goal)) - steps).max(0.0);
        let patience =
            (PATIENCE_STEPS + PATIENCE_SHARE * steps) * f64::from(1 + self.setbacks[robot]);
        let per_step =
            if least > 0.0 { least / steps.max(1.0) } else { agent.costs.exact.dearest_step() };
        if per_step > 0.0 { least + (wait + patience) * per_step } else { f64::INFINITY }
    }

    fn reserve_goal(&mut self, robot: usize) {
        let agent = &self.instance.agents[robot];
        let density = self.paths.len() as f64 / self.instance.floor.len() as f64;
        let steps = f64::from(agent.downhill.steps);
        let due = steps + 1.0 + density * (steps + RESERVING_STEPS);
        let from = self.schedule.free_from(agent.goal).max(due as Step);
        if from < FOREVER {
            self.schedule.reserve(robot, agent.goal, from);
        }
    }
}
