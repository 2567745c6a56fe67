//! Shifts on small floors. Every plan goes through the checker.

mod all_day;
mod flaws;
mod rules;
mod seeded;

use std::sync::Arc;

use super::*;
use crate::fleet::{Member, Objective};
use crate::map::Maps;
use crate::search::Budget;
use crate::site::Sites;
use crate::testing::{at, drawn, floor, robot};

/// A metre takes it 10 J, and a second 1 J more. It has 324 J above its reserve.
const SMALL: &str = "{mass_kg: 10.19368, rolling_friction: 0.1, idle_power_w: 1, battery_wh: 0.1, reserve: 0.1, charge_power_w: 100}";

fn hall(width: usize, height: usize) -> Arc<Maps> {
    floor(drawn(&vec![".".repeat(width); height].join(" "), 1.0))
}

fn cell(column: usize, row: usize) -> Position {
    at(column as f64 + 0.5, row as f64 + 0.5)
}

fn job(pickup: Position, dropoff: Position, release_s: f64) -> Job {
    Job { name: format!("the job of {release_s} s"), pickup, dropoff, release_s, ..Job::default() }
}

fn request(keys: &str, starts: &[Position], jobs: Vec<Job>) -> Request {
    let robot = robot(keys);
    let member = |(i, &start): (usize, &Position)| Member {
        name: format!("robot_{i}"),
        robot: robot.clone(),
        payload_kg: 0.0,
        start,
        goal: start,
        soc: Some(1.0),
        soc_map: None,
    };
    let robots = starts.iter().enumerate().map(member).collect();
    let fleet = fleet::Request { robots, objective: Objective::Time, ..fleet::Request::default() };
    Request { fleet, jobs, algorithm: Algorithm::default() }
}

fn checked(maps: &Arc<Maps>, request: &Request) -> Plan {
    let plan = plan(maps, &Sites::default(), request, &Budget::unlimited()).unwrap();
    assert_eq!(check(maps, request, &plan), Ok(()), "seed {}", request.fleet.seed);
    plan
}

fn all_done(maps: &Arc<Maps>, request: &Request) -> Plan {
    let plan = checked(maps, request);
    assert_eq!(plan.message, None, "seed {}: {:?}", request.fleet.seed, plan.warnings);
    plan
}
