//! The AGV paper's system: A*, D* Lite and M* under a main planner that drives the fleet step by step.
//!
//! [`astar`] gives each robot a route within its charge mask. A [`driver`] waits a step for a person
//! and then takes a detour, which D* Lite repairs in its [`view`] of the floor. Robots whose next
//! moves conflict are planned together by M*. The method is neither optimal nor complete.

mod astar;
mod driver;
#[cfg(test)]
mod tests;
mod travel_time;
mod view;

use rustc_hash::FxHashMap;

use self::driver::Driver;
use super::mstar::rules::{Move, conflict};
use super::mstar::{self, Start};
use crate::fleet::costs::Motion;
use crate::fleet::instance::Instance;
use crate::fleet::{Path, Solution};
use crate::plan::{Failure, Status};
use crate::search::Budget;

/// Robots that conflict this often are planned together from then on, so that they cannot take
/// turns undoing each other's plans for ever.
const CONFLICTS_TO_TEAM_UP: usize = 4;

pub(in crate::fleet) fn solve(
    instance: &Instance,
    _seed: u64,
    budget: &Budget,
) -> Result<Solution, Failure> {
    mstar::refuse_charging_stops(instance, "agv")?;
    budget.report("searching", None, None);
    let drivers = instance.agents.iter().map(|agent| Driver::new(instance, agent, budget));
    let mut planner = MainPlanner {
        instance,
        budget,
        drivers: drivers.collect::<Result<_, _>>()?,
        teams: (0..instance.agents.len()).collect(),
        conflicts: FxHashMap::default(),
        step: 0,
    };
    planner.run()?;
    let paths: Vec<Path> = planner.drivers.iter().map(|driver| driver.path().to_vec()).collect();
    mstar::require_charge(instance, &paths, "agv")?;
    let travel_times_s = (instance.agents.iter().zip(&paths))
        .map(|(agent, path)| travel_time::travel_time_s(instance, agent, path))
        .collect();
    Ok(Solution { paths, travel_times_s, first_plan_time: budget.elapsed(), ..Solution::default() })
}

struct MainPlanner<'a> {
    instance: &'a Instance,
    budget: &'a Budget,
    drivers: Vec<Driver<'a>>,
    /// Per robot, a number that it shares with those that it is always planned with.
    teams: Vec<usize>,
    /// How often each set of robots has been in conflict.
    conflicts: FxHashMap<Vec<usize>, usize>,
    step: usize,
}

impl MainPlanner<'_> {
    fn run(&mut self) -> Result<(), Failure> {
        loop {
            for robot in 0..self.drivers.len() {
                self.budget.check()?;
                if !self.drivers[robot].react(self.step, self.budget)? {
                    self.replan(&[robot])?;
                }
            }
            if self.drivers.iter().all(|driver| driver.ahead(self.step).len() == 1) {
                return Ok(());
            }
            self.resolve_conflicts()?;
            self.step += 1;
        }
    }

    /// Couples robots until all the next moves can be made together.
    fn resolve_conflicts(&mut self) -> Result<(), Failure> {
        let mut coupled = self.teams.clone();
        loop {
            let next = |driver: &Driver| Move::along(driver.path(), self.step);
            let moves: Vec<Move> = self.drivers.iter().map(next).collect();
            let Some(mut robots) = conflict(self.instance, &moves) else { return Ok(()) };
            robots.sort_unstable();
            let count = self.conflicts.entry(robots.clone()).or_default();
            *count += 1;
            if *count >= CONFLICTS_TO_TEAM_UP {
                unite(&mut self.teams, &robots);
            }
            self.replan(&unite(&mut coupled, &robots))?;
        }
    }

    /// Has M* plan some robots from where they are now.
    fn replan(&mut self, robots: &[usize]) -> Result<(), Failure> {
        let starts: Vec<Start> = robots.iter().map(|&robot| self.start(robot)).collect();
        let others = self.drivers.iter().enumerate().filter(|(robot, _)| !robots.contains(robot));
        let others: Vec<_> = others.map(|(_, driver)| driver.ahead(self.step)).collect();
        let routes = mstar::coordinate(self.instance, &starts, self.step, &others, self.budget)
            .map_err(|failure| match failure.status {
                // Other moves before this step might have left a way out.
                Status::NoPath if self.step > 0 => Status::Timeout.because(format!(
                    "agv gave up at step {}: from there, {}",
                    self.step, failure.message
                )),
                _ => failure,
            })?;
        for (&robot, route) in robots.iter().zip(routes) {
            self.drivers[robot].follow(self.step, &route);
        }
        Ok(())
    }

    fn start(&self, robot: usize) -> Start {
        let (agent, path) = (&self.instance.agents[robot], self.drivers[robot].path());
        let mut motion = Motion { heading: agent.heading, rolling: false };
        for Move { from, to } in (0..self.step).map(|step| Move::along(path, step)) {
            agent.costs.units.pay(from, self.instance.floor.direction(from, to), &mut motion);
        }
        Start { agent: robot, at: Move::along(path, self.step).from, motion }
    }
}

/// Gives the sets of `robots` one number, and returns the members of the union.
fn unite(sets: &mut [usize], robots: &[usize]) -> Vec<usize> {
    let numbers: Vec<usize> = robots.iter().map(|&robot| sets[robot]).collect();
    let members: Vec<usize> = (0..sets.len()).filter(|&i| numbers.contains(&sets[i])).collect();
    members.iter().for_each(|&member| sets[member] = numbers[0]);
    members
}
