//! M* (Wagner and Choset): optimal plans for small fleets, or proof that there is none.
//!
//! Robots follow their own best paths, and the search branches over the moves of only those that
//! are found to collide further on. [`groups`] splits the fleet into independent groups, [`search`]
//! plans one group on a [`graph`] of joint states, and [`lone`] lists each robot's choices.

mod graph;
mod groups;
mod lone;
pub mod rules;
mod search;
#[cfg(test)]
pub mod tests;

pub use groups::coordinate;

use crate::fleet::charge::Endurance;
use crate::fleet::costs::Motion;
use crate::fleet::floor::Vertex;
use crate::fleet::instance::Instance;
use crate::fleet::{Path, Solution};
use crate::plan::{Failure, Status, invalid};
use crate::search::Budget;

/// Where a robot is when a search begins.
#[derive(Debug, Clone, Copy)]
pub struct Start {
    pub agent: usize,
    pub at: Vertex,
    pub motion: Motion,
}

/// The terms of one group's search. Paths count from `step`.
struct Task<'a> {
    step: usize,
    /// Per agent, from [`lone::weights`].
    weights: &'a [u64],
    /// Paths that the group must keep clear of.
    avoided: Vec<&'a [Vertex]>,
    /// Paths that it keeps clear of where that costs nothing.
    bystanders: Vec<&'a [Vertex]>,
    /// The most that the plan may cost.
    ceiling: u64,
    most_bytes: usize,
}

pub(in crate::fleet) fn solve(
    instance: &Instance,
    _seed: u64,
    budget: &Budget,
) -> Result<Solution, Failure> {
    refuse_charging_stops(instance, "mstar")?;
    budget.report("searching", None, None);
    let starts = instance.agents.iter().enumerate().map(|(i, agent)| Start {
        agent: i,
        at: agent.start,
        motion: Motion { heading: agent.heading, rolling: false },
    });
    let paths = coordinate(instance, &starts.collect::<Vec<_>>(), 0, &[], budget)?;
    require_charge(instance, &paths, "mstar")?;
    Ok(Solution { paths, proved: true, first_plan_time: budget.elapsed(), ..Solution::default() })
}

pub fn refuse_charging_stops(instance: &Instance, algorithm: &str) -> Result<(), Failure> {
    let mut agents = instance.agents.iter();
    match agents
        .find(|agent| matches!(agent.charge.endurance, Endurance::Limited { direct: false, .. }))
    {
        None => Ok(()),
        Some(agent) => Err(invalid(format!(
            "{algorithm} plans no stops at chargers, and {} needs one; use the default algorithm",
            agent.name
        ))),
    }
}

/// The battery is no part of the state, so a plan that drains one proves nothing about the others.
pub fn require_charge(instance: &Instance, paths: &[Path], algorithm: &str) -> Result<(), Failure> {
    match instance.agents.iter().zip(paths).find(|(agent, path)| !instance.within_charge(agent, path)) {
        None => Ok(()),
        Some((agent, _)) => Err(Status::Timeout.because(format!(
            "{algorithm} gave up: its plan takes {} under its reserve; another may not, so try the default algorithm",
            agent.name
        ))),
    }
}
