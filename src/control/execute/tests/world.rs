//! Robots without physics, which obey late and drive at any speed, and a check of their discs that
//! knows nothing of routes or cells.

use std::collections::VecDeque;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::super::replan::Replanned;
use super::super::{Drive, Execution, Order, Reading, Settings, Sightings};
use crate::fleet::{Layout, Request, RobotPlan};
use crate::geometry::{Point, Pose, edges};
use crate::map::Maps;
use crate::plan::{Failure, Status};
use crate::robot::Footprint;
use crate::search::Budget;
use crate::site::Sites;
use crate::testing::wall_distance_m;

pub const TICK_S: f64 = 0.2;
const PERSON_RADIUS_M: f64 = 0.25;

pub struct Bot {
    pub pose: Pose,
    pub radius_m: f64,
    outline: Option<Footprint>,
    pub soc: Option<f64>,
    pub soc_per_m: f64,
    pub is_halted: bool,
    /// It neither hears orders nor is heard, and drives on.
    pub is_silent: bool,
    path: VecDeque<Pose>,
    drive: Drive,
    inbox: Vec<Order>,
}

impl Bot {
    fn drive(&mut self, mut reach_m: f64) {
        while let Some(&next) = self.path.front().filter(|_| !self.is_halted) {
            let gap_m = self.pose.point.distance(next.point);
            self.soc = self.soc.map(|soc| soc - self.soc_per_m * gap_m.min(reach_m));
            if gap_m > reach_m {
                self.pose.point = self.pose.point.lerp(next.point, reach_m / gap_m);
                return;
            }
            (self.pose, reach_m) = (next, reach_m - gap_m);
            self.path.pop_front();
            if self.path.is_empty() {
                self.drive = Drive::Succeeded;
            }
        }
    }

    fn obey(&mut self) {
        for order in self.inbox.drain(..) {
            (self.path, self.drive) = match order {
                Order::Follow(path) => (path.into(), Drive::Busy),
                Order::Stop => (VecDeque::new(), Drive::Stopped),
            };
            // It has driven on since the order was given.
            let off_m = |i: &usize| self.path[*i].point.distance(self.pose.point);
            let early = 0..self.path.len().min(6);
            let nearest = early.min_by(|a, b| off_m(a).total_cmp(&off_m(b)));
            self.path.drain(..nearest.unwrap_or(0));
        }
    }

    fn reading(&self) -> Reading {
        let drive = if self.inbox.is_empty() { self.drive } else { Drive::Busy };
        Reading { pose: (!self.is_silent).then_some(self.pose), soc: self.soc, drive }
    }
}

pub struct World {
    pub now_s: f64,
    pub bots: Vec<Bot>,
    pub seen: Option<Sightings>,
    pub random: Random,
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

/// A first plan soon, however loaded the machine.
pub fn plan(layout: &Layout) -> Vec<RobotPlan> {
    let attempt = |n| layout.plan(&Budget::unlimited().with_time_limit(0.01 * 2f64.powi(n))?);
    let mut attempts = (0..12).map(attempt);
    let found = attempts.find(|it| !it.as_ref().is_err_and(|it| it.status == Status::Timeout));
    found.unwrap().unwrap().robots
}

/// Plans and executes a request. `meddle` runs before every tick. Any contact panics, and so does
/// a success that leaves a robot off its goal.
pub fn run(
    maps: &Arc<Maps>,
    request: &Request,
    seed: u64,
    mut meddle: impl FnMut(&mut World, &Execution),
) -> Ending {
    let budget = Budget::unlimited();
    let layout = Layout::new(maps, &Sites::default(), request, &budget).unwrap();
    let poses: Vec<_> = request.robots.iter().map(|member| member.start.pose()).collect();
    let mut execution =
        Execution::new(&layout, &plan(&layout), &poses, Settings::default()).unwrap();
    let bots = request.robots.iter().map(|member| Bot {
        pose: member.start.pose(),
        radius_m: member.robot.radius_m,
        outline: member.robot.footprint.clone(),
        soc: member.soc,
        soc_per_m: 0.0,
        is_halted: false,
        is_silent: false,
        path: VecDeque::new(),
        drive: Drive::Stopped,
        inbox: Vec::new(),
    });
    let (seen, random) = (Some(Sightings::default()), Random::seed_from_u64(seed));
    let mut world = World { now_s: 0.0, bots: bots.collect(), seen, random };
    let mut answer: Option<(f64, Replanned)> = None;
    let outcome = loop {
        meddle(&mut world, &execution);
        if let Some((_, replanned)) = answer.take_if(|(due_s, _)| *due_s <= world.now_s) {
            execution.finish_replan(replanned);
        }
        let readings: Vec<_> = world.bots.iter().map(Bot::reading).collect();
        let orders = execution.tick(world.now_s, &readings, world.seen.as_ref());
        if let Some(outcome) = execution.outcome() {
            break outcome;
        }
        if let Some(replan) = execution.begin_replan() {
            let due_s = world.now_s + world.random.random_range(0.0..2.0);
            answer = Some((due_s, replan.solve(0.01, 2.0, &budget)));
        }
        orders.into_iter().for_each(|(robot, order)| world.bots[robot].inbox.push(order));
        world.step(maps, seed);
        assert!(world.now_s < 3000.0, "seed {seed}: no end");
    };
    for (bot, member) in world.bots.iter().zip(&request.robots).filter(|_| outcome.is_ok()) {
        assert!(bot.pose.point.distance(member.goal.point) < 0.06, "seed {seed}: {}", member.name);
    }
    Ending {
        outcome,
        poses: world.bots.iter().map(|bot| bot.pose).collect(),
        states: (0..poses.len()).map(|robot| execution.progress(robot).state).collect(),
        duration_s: world.now_s,
        detours: execution.detours,
        replans: execution.replans,
    }
}

impl World {
    fn step(&mut self, maps: &Maps, seed: u64) {
        let before: Vec<_> = self.bots.iter().map(|bot| bot.pose.point).collect();
        for bot in &mut self.bots {
            bot.drive(self.random.random_range(0.3..1.0) * TICK_S);
            if !bot.is_silent {
                bot.obey();
            }
        }
        self.now_s += TICK_S;

        let (now_s, people) = (self.now_s, self.seen.iter().flat_map(|seen| &seen.people));
        for (i, a) in self.bots.iter().enumerate().filter(|(i, a)| a.pose.point != before[*i]) {
            let at = a.pose.point;
            let context = || format!("seed {seed}, {now_s:.1} s: robot {i} at {at}");
            let clears = match &a.outline {
                Some(outline) => {
                    let corners: Vec<Point> = outline.at(a.pose).collect();
                    let mut rim = edges(&corners)
                        .flat_map(|(p, q)| (0..20).map(move |i| p.lerp(q, f64::from(i) / 20.0)));
                    rim.all(|point| wall_distance_m(maps, point, 0.01) > 0.0)
                }
                None => wall_distance_m(maps, at, a.radius_m) >= a.radius_m - 1e-6,
            };
            assert!(clears, "{} hits a wall", context());
            for &person in people.clone() {
                let gap_m = at.distance(person) - a.radius_m;
                assert!(gap_m >= PERSON_RADIUS_M, "{} hits a person", context());
            }
            for (j, b) in self.bots.iter().enumerate().filter(|&(j, _)| j != i) {
                let (from, to) = (before[i] - before[j], at - b.pose.point);
                let hits = to.dot(to) < 9.0
                    && Point::default().distance_to_segment(from, to) < a.radius_m + b.radius_m;
                assert!(!hits, "{} hits robot {j} at {}", context(), b.pose.point);
            }
        }
    }
}
