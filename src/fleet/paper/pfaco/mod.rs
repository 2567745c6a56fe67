//! Priority-free ant colony optimisation (Li and Yang, Math. Biosci. Eng. 20(2), 2023).
//!
//! A [`colony`] finds each robot's route as if it were alone, and the robots are ranked by that
//! route's energy, least first. In that order each keeps its route if the [`traffic`] ahead of it
//! allows, or else sends out [`ant`]s that give way. If none arrives there is a second try, steered
//! off the route that failed. If that fails too, the robot is ranked above the first one in its way
//! and the rest are planned again. The method is incomplete, so giving up is a `timeout`.

mod ant;
mod colony;
mod ground;
#[cfg(test)]
mod tests;
mod traffic;

use std::sync::Arc;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use self::colony::{Colony, Route};
use self::ground::Ground;
use self::traffic::Traffic;
use crate::fleet::charge::Endurance;
use crate::fleet::instance::Instance;
use crate::fleet::{Path, Request, Solution};
use crate::plan::{Failure, Status, invalid};
use crate::search::Budget;
use crate::site::Site;

/// The paper sets no limit, and there are factorially many orders.
const ORDERS_PER_ROBOT: usize = 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    /// ECACO under the priority and conflict rules.
    Pfaco,
    /// Plain ACO under the same rules.
    Aco,
    /// ECACO for one robot.
    Ecaco(Neighbourhood),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Neighbourhood {
    Four,
    /// A diagonal needs one of the cells beside it open.
    Eight,
    /// A diagonal needs both.
    SafeEight,
}

impl Variant {
    fn neighbourhood(self) -> Neighbourhood {
        if let Self::Ecaco(neighbourhood) = self { neighbourhood } else { Neighbourhood::Four }
    }
}

/// The ants feel the friction itself, where other solvers need only the instance's prices.
pub fn solve(
    instance: &Instance,
    request: &Request,
    variant: Variant,
    budget: &Budget,
) -> Result<Solution, Failure> {
    require_supported(instance, variant)?;
    let mut grounds: Vec<(&Arc<Site>, Ground)> = Vec::new();
    let mut ground_of = Vec::new();
    for site in instance.agents.iter().map(|agent| &agent.vehicle.site) {
        let known = grounds.iter().position(|(other, _)| Arc::ptr_eq(other, site));
        ground_of.push(known.unwrap_or(grounds.len()));
        if known.is_none() {
            grounds.push((site, Ground::new(&instance.floor, site, budget)?));
        }
    }
    let colonies: Vec<_> = (instance.agents.iter().zip(ground_of))
        .map(|(agent, ground)| Colony {
            instance,
            ground: &grounds[ground].1,
            agent,
            laden: agent.vehicle.laden(),
            objective: request.objective,
            variant,
        })
        .collect();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(request.seed);

    budget.report("planning each robot alone", None, None);
    let empty = Traffic::empty(instance);
    let streams: Vec<_> = colonies.iter().map(|_| Xoshiro256PlusPlus::from_rng(&mut rng)).collect();
    let alone = colonies.par_iter().zip(streams).map(|(colony, mut rng)| {
        colony.search(&empty, &[], &mut rng, budget)?.ok_or_else(|| {
            gave_up(&format!("no ant found a route within the charge of {}", colony.agent.name))
        })
    });
    let alone = alone.collect::<Result<Vec<_>, _>>()?;

    budget.report("resolving conflicts", None, None);
    let paths = coordinate(instance, &colonies, &alone, &mut rng, budget)?;
    let diagonal = variant.neighbourhood() != Neighbourhood::Four;
    let warnings = colonies.iter().zip(&alone).filter(|_| diagonal).map(|(colony, route)| {
        let (length_m, energy_j) = colony.any_angle(&route.moves);
        format!(
            "diagonal moves are driven as two straight steps; at any angle the route is {length_m:.2} m and {energy_j:.1} J"
        )
    });
    let warnings = warnings.collect();
    Ok(Solution { paths, first_plan_time: budget.elapsed(), warnings, ..Solution::default() })
}

fn require_supported(instance: &Instance, variant: Variant) -> Result<(), Failure> {
    if matches!(variant, Variant::Ecaco(_)) && instance.agents.len() > 1 {
        return Err(invalid("the ecaco algorithms plan for one robot; use pfaco for several"));
    }
    if variant.neighbourhood() != Neighbourhood::Four && !instance.people.is_empty() {
        return Err(invalid("diagonal moves have no rule for avoiding people; use ecaco4"));
    }
    let must_charge =
        |endurance: &Endurance| matches!(endurance, Endurance::Limited { direct: false, .. });
    match instance.agents.iter().find(|agent| must_charge(&agent.charge.endurance)) {
        Some(agent) => Err(invalid(format!(
            "{} must recharge on its way, and ant colonies plan no stops at chargers; use the default algorithm",
            agent.name
        ))),
        None => Ok(()),
    }
}

/// The robots by ascending energy.
fn priorities(instance: &Instance, alone: &[Route]) -> Vec<usize> {
    let energies_j: Vec<f64> = (instance.agents.iter().zip(alone))
        .map(|(agent, route)| {
            agent.energy.exact.of_path(&instance.floor, agent.heading, &route.path)
        })
        .collect();
    let mut order: Vec<usize> = (0..alone.len()).collect();
    order.sort_by(|&a, &b| energies_j[a].total_cmp(&energies_j[b]));
    order
}

/// The paper's prioritised conflict-free strategy (section 4.1).
fn coordinate(
    instance: &Instance,
    colonies: &[Colony],
    alone: &[Route],
    rng: &mut Xoshiro256PlusPlus,
    budget: &Budget,
) -> Result<Vec<Path>, Failure> {
    let mut order = priorities(instance, alone);
    let mut tried = FxHashSet::from_iter([order.clone()]);
    let mut traffic = Traffic::of_people(instance);
    while let Some(&robot) = order.get(traffic.paths().len()) {
        budget.check()?;
        let (colony, wanted) = (&colonies[robot], &alone[robot].path);
        if traffic.admits(wanted) {
            traffic.push(wanted.clone());
            continue;
        }
        let mut found = colony.search(&traffic, &[], rng, budget)?;
        if found.is_none() {
            found = colony.search(&traffic, wanted, rng, budget)?;
        }
        if let Some(route) = found {
            traffic.push(route.path);
            continue;
        }
        let rank = traffic.first_in_the_way(wanted).unwrap_or(0);
        order[rank..=traffic.paths().len()].rotate_right(1);
        if tried.len() >= ORDERS_PER_ROBOT * order.len() || !tried.insert(order.clone()) {
            let (name, orders) = (&colony.agent.name, tried.len());
            return Err(gave_up(&format!(
                "no ant found {name} a free route (orders of priority tried: {orders})"
            )));
        }
        traffic.truncate(rank);
    }
    let mut paths = vec![Path::new(); order.len()];
    order.iter().zip(traffic.paths()).for_each(|(&robot, path)| paths[robot].clone_from(path));
    Ok(paths)
}

fn gave_up(why: &str) -> Failure {
    Status::Timeout.because(format!(
        "the ant colony gave up: {why}; a plan may exist, so try another seed or the default algorithm"
    ))
}
