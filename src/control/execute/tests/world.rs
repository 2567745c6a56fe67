//! Executions that share a floor, and a check after every tick that nothing has been hit.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::super::replan::Replanned;
use super::super::{Allowance, Bystander, Claim, Execution, Scene, Settings, Sightings};
use super::bot::Bot;
use super::contact::Body;
use crate::fleet::{Request, uses_lanes};
use crate::geometry::{Point, Pose};
use crate::map::Maps;
use crate::plan::{Failure, Status};
use crate::search::Budget;
use crate::site::Sites;

pub const TICK_S: f64 = 0.2;
const PERSON_RADIUS_M: f64 = 0.25;
/// Contact is looked for this often within a tick.
const LOOKS: u32 = 4;

pub struct World {
    pub now_s: f64,
    pub maps: Arc<Maps>,
    /// Those of each goal in turn. Any more are driven by none.
    pub bots: Vec<Bot>,
    pub seen: Option<Sightings>,
    pub random: Random,
    pub settings: Settings,
    seed: u64,
}

#[derive(Debug)]
pub struct Ending {
    pub outcome: Result<(), Failure>,
    pub poses: Vec<Pose>,
    pub states: Vec<&'static str>,
    pub duration_s: f64,
    pub detours: u32,
    pub replans: u32,
}

struct Goal<'a> {
    execution: Execution<'a>,
    request: &'a Request,
    first_bot: usize,
    answer: Option<(f64, Replanned)>,
    ending: Option<Ending>,
}

/// Plans and executes a request. `meddle` runs before every tick. Any contact panics, and so does
/// a success that leaves a robot off its goal.
pub fn run(
    maps: &Arc<Maps>,
    request: &Request,
    seed: u64,
    meddle: impl FnMut(&mut World, &Execution),
) -> Ending {
    let requests = std::slice::from_ref(request);
    World::new(maps, requests, seed).run(requests, meddle).remove(0)
}

impl World {
    pub fn new(maps: &Arc<Maps>, requests: &[Request], seed: u64) -> Self {
        let bots = requests.iter().flat_map(|request| {
            request.robots.iter().map(|member| {
                let mut bot =
                    Bot::new(&member.robot, member.start.pose(), uses_lanes(maps, request));
                bot.soc = member.soc;
                bot
            })
        });
        let (seen, random) = (Some(Sightings::default()), Random::seed_from_u64(seed));
        let (maps, bots, settings) = (maps.clone(), bots.collect(), Settings::default());
        Self { now_s: 0.0, maps, bots, seen, random, settings, seed }
    }

    /// `meddle` is shown the first request's execution.
    pub fn run(
        &mut self,
        requests: &[Request],
        mut meddle: impl FnMut(&mut Self, &Execution),
    ) -> Vec<Ending> {
        let (sites, mut goals) = (Sites::default(), Vec::<Goal>::new());
        for (rank, request) in (0..).zip(requests) {
            let first_bot: usize = goals.iter().map(|goal| goal.request.robots.len()).sum();
            let (maps, settings) = (self.maps.clone(), self.settings);
            let mut execution =
                begin(&Scene { maps, sites: &sites, request: request.clone(), settings, rank });
            (0..request.robots.len())
                .for_each(|i| execution.offer(i, self.bots[first_bot + i].offers));
            goals.push(Goal { execution, request, first_bot, answer: None, ending: None });
        }
        while goals.iter().any(|goal| goal.ending.is_none()) {
            meddle(self, &goals[0].execution);
            for n in 0..goals.len() {
                let strangers = self.strangers(&goals, n);
                if goals[n].ending.is_none() {
                    self.tick(&mut goals[n], strangers);
                }
            }
            self.step();
            assert!(self.now_s < 3000.0, "seed {}: no end", self.seed);
        }
        goals.into_iter().filter_map(|goal| goal.ending).collect()
    }

    fn strangers(&self, goals: &[Goal], own: usize) -> Vec<Claim> {
        let parked = |i: usize| {
            let bot = &self.bots[i];
            Bystander::new(0.0, bot.pose).claim(&format!("parked{i}"), &bot.robot)
        };
        let driven: usize = goals.iter().map(|goal| goal.request.robots.len()).sum();
        let mut claims: Vec<_> = (driven..self.bots.len()).map(parked).collect();
        for (_, goal) in goals.iter().enumerate().filter(|&(n, _)| n != own) {
            match goal.ending {
                Some(_) => {
                    claims.extend((goal.first_bot..).take(goal.request.robots.len()).map(parked))
                }
                None => claims.extend(goal.execution.claims()),
            }
        }
        claims
    }

    fn tick(&mut self, goal: &mut Goal, strangers: Vec<Claim>) {
        let (execution, count) = (&mut goal.execution, goal.request.robots.len());
        let bots = &mut self.bots[goal.first_bot..][..count];
        if let Some((_, replanned)) = goal.answer.take_if(|(due_s, _)| *due_s <= self.now_s) {
            execution.finish_replan(replanned);
        }
        execution.remap(&self.maps);
        let readings: Vec<_> = bots.iter().map(Bot::reading).collect();
        let orders = execution.tick(self.now_s, &readings, self.seen.as_ref(), strangers);
        if let Some(outcome) = execution.outcome() {
            for (bot, member) in bots.iter().zip(&goal.request.robots).filter(|_| outcome.is_ok()) {
                let off_m = bot.pose.point.distance(member.goal.point);
                assert!(
                    off_m < bot.tolerance_m(),
                    "seed {}: {} is {off_m} m off",
                    self.seed,
                    member.name
                );
            }
            goal.ending = Some(Ending {
                outcome,
                poses: bots.iter().map(|bot| bot.pose).collect(),
                states: (0..count).map(|robot| execution.progress(robot).state).collect(),
                duration_s: self.now_s,
                detours: execution.detours,
                replans: execution.replans,
            });
            return;
        }
        if let Some(replan) = execution.begin_replan() {
            let due_s = self.now_s + self.random.random_range(0.0..2.0);
            let first_s = first_limit_s(&self.maps, goal.request);
            let time = Allowance { first_s, most_s: 2.0, budget: &Budget::unlimited() };
            goal.answer = Some((due_s, replan.solve(time)));
        }
        orders.into_iter().for_each(|(robot, order)| bots[robot].inbox.push(order));
    }

    fn step(&mut self) {
        let before: Vec<_> = self.bots.iter().map(|bot| bot.pose).collect();
        for bot in &mut self.bots {
            bot.drive(self.random.random_range(0.3..1.0) * TICK_S);
            if !bot.is_silent {
                bot.obey();
            }
        }
        self.now_s += TICK_S;

        let people: Vec<Point> = self.seen.iter().flat_map(|seen| seen.people.clone()).collect();
        let body = |i: usize, look: u32| {
            let share = f64::from(look) / f64::from(LOOKS);
            Body::of(&self.bots[i].robot, before[i].lerp(self.bots[i].pose, share))
        };
        for (i, a) in self.bots.iter().enumerate().filter(|(i, a)| a.pose != before[*i]) {
            let (at, own) = (a.pose.point, Body::of(&a.robot, a.pose));
            let context = || format!("seed {}, {:.1} s: robot {i} at {at}", self.seed, self.now_s);
            assert!(!own.hits_wall(&self.maps), "{} hits a wall", context());
            let is_clear = |&person: &Point| own.distance_m(person) >= PERSON_RADIUS_M;
            assert!(people.iter().all(is_clear), "{} hits a person", context());
            for (j, b) in self.bots.iter().enumerate().filter(|&(j, _)| j != i) {
                let reach_m = a.robot.radius_m + b.robot.radius_m + 2.0 * TICK_S;
                let hits = at.distance(b.pose.point) < reach_m
                    && (1..=LOOKS).any(|look| body(i, look).hits(&body(j, look)));
                assert!(!hits, "{} hits robot {j} at {}", context(), b.pose.point);
            }
        }
    }
}

/// A first plan soon, however loaded the machine. Where lanes run out of time, the grid will not do.
fn begin<'a>(scene: &Scene<'a>) -> Execution<'a> {
    let limit_s = |n| first_limit_s(&scene.maps, &scene.request) * 2f64.powi(n);
    let attempt =
        |n| Execution::plan(scene, &[], &Budget::unlimited().with_time_limit(limit_s(n))?);
    let found = (0..10).map(attempt).find(|found| match found {
        Ok(it) => it.trips[0].goal.is_exact == uses_lanes(&scene.maps, &scene.request),
        Err(failure) => failure.status != Status::Timeout,
    });
    found.expect("a first plan").unwrap()
}

fn first_limit_s(maps: &Maps, request: &Request) -> f64 {
    if uses_lanes(maps, request) { 0.125 } else { 0.01 }
}
