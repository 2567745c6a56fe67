//! The solver against brute force, and against a replay of its orders.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::bound::Bound;
use super::charging::Charging;
use super::exact::{self, Verdict};
use super::{Charge, Order, Place, Problem, solve};
use crate::plan::{Failure, Status};
use crate::robot::JOULES_PER_WH;
use crate::search::Budget;

const NEVER: f64 = f64::INFINITY;

fn solved(problem: &Problem) -> Result<Order, Failure> {
    solve(problem, 0, &Budget::unlimited())
}

fn on_plane(
    points: &[(f64, f64)],
    chargers: usize,
    charge: Option<Charge>,
    returns: bool,
) -> Problem {
    let costs = points.iter().flat_map(|a| points.iter().map(|b| (a.0 - b.0).hypot(a.1 - b.1)));
    Problem {
        goals: points.len() - 1 - chargers,
        chargers,
        costs: costs.collect(),
        charge,
        returns,
        times: None,
    }
}

fn battery(capacity_j: f64, soc: f64, reserve: f64) -> Option<Charge> {
    Some(Charge { capacity_j, soc, reserve, margin: 0.0 })
}

/// A plane, a small lattice full of ties, or a network with one-way legs.
fn random(seed: u64, goals: usize) -> Problem {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (chargers, kind) = (rng.random_range(0..4), seed % 3);
    let size = 1 + goals + chargers;
    let soc = if rng.random() { 1.0 } else { rng.random() };
    let charge = battery(rng.random_range(4.0..25.0), soc, [0.0, 0.2][rng.random_range(0..2)]);
    let (charge, returns) = (charge.filter(|_| rng.random_ratio(7, 8)), rng.random());
    let mut coordinate = || match kind {
        0 => rng.random_range(0.0..8.0),
        _ => f64::from(rng.random_range(0..4) * 2),
    };
    let points: Vec<_> = (0..size).map(|_| (coordinate(), coordinate())).collect();
    let mut problem = on_plane(&points, chargers, charge, returns);
    if kind == 2 {
        let costs = &mut problem.costs;
        costs.fill_with(|| if rng.random() { rng.random_range(0.0..8.0) } else { NEVER });
        for via in 0..size {
            costs[via * size + via] = 0.0;
            for (from, to) in (0..size * size).map(|leg| (leg / size, leg % size)) {
                let around = costs[from * size + via] + costs[via * size + to];
                costs[from * size + to] = around.min(costs[from * size + to]);
            }
        }
    }
    problem
}

/// The charge after a leg, if the rules allow it.
fn after_leg(problem: &Problem, from: Place, to: Place, soc: f64) -> Option<f64> {
    let cost = Some(problem.cost(from, to)).filter(|cost| cost.is_finite())?;
    let Some(Charge { capacity_j, reserve, .. }) = problem.charge else { return Some(soc) };
    let (left, charges) = (soc - cost / capacity_j, to.0 > problem.goals);
    let nearest = problem.charger_places().all(|other| problem.cost(from, other) >= cost - 1e-12);
    let floor = if from == Place::START && charges && nearest { 0.0 } else { reserve.min(soc) };
    (left >= floor - 1e-9).then_some(if charges { 1.0 } else { left })
}

/// The cost and the recharges of an order, which must be valid.
fn replay(problem: &Problem, order: &Order) -> (f64, usize) {
    let (mut here, mut soc, mut cost) = (Place::START, problem.charge.map_or(1.0, |c| c.soc), 0.0);
    for &next in &order.places {
        let after = after_leg(problem, here, next, soc);
        assert!(after.is_some(), "{order:?} fails on the way to {next:?} in {problem:?}");
        (here, soc, cost) = (next, after.unwrap_or(0.0), cost + problem.cost(here, next));
    }
    let mut goals: Vec<_> = order.places.iter().copied().filter(|&p| problem.is_goal(p)).collect();
    goals.sort_unstable();
    assert!(goals.into_iter().eq(problem.goal_places()));
    assert_eq!(order.places.last() == Some(&Place::START), problem.returns);
    (cost, order.places.iter().filter(|place| place.0 > problem.goals).count())
}

/// Tries every sequence of stops in which no charger comes twice between two goals.
fn brute_force(problem: &Problem) -> Option<(f64, usize)> {
    let mut best = (NEVER, 0);
    let chargers = problem.charger_places().fold(0_u32, |set, charger| set | 1 << charger.0);
    let mut open = vec![(Place::START, 0_u32, problem.charge.map_or(1.0, |c| c.soc), 0.0, 0)];
    while let Some((here, seen, soc, cost, recharges)) = open.pop() {
        if cost > best.0 + 1e-9 {
            continue;
        }
        if (seen & !chargers).count_ones() as usize == problem.goals
            && (!problem.returns || after_leg(problem, here, Place::START, soc).is_some())
        {
            let cost = cost + problem.leg(here, Place::START);
            if cost < best.0 - 1e-9 || (cost < best.0 + 1e-9 && recharges < best.1) {
                best = (cost, recharges);
            }
        }
        let places = problem.charger_places().chain(problem.goal_places());
        for next in places.filter(|next| seen & 1 << next.0 == 0) {
            let Some(soc) = after_leg(problem, here, next, soc) else { continue };
            let charges = !problem.is_goal(next);
            let seen = if charges { seen } else { seen & !chargers } | 1 << next.0;
            let cost = cost + problem.cost(here, next);
            open.push((next, seen, soc, cost, recharges + usize::from(charges)));
        }
    }
    best.0.is_finite().then_some(best)
}

fn with_battery(problem: &Problem, size_wh: f64) -> Problem {
    let charge = problem.charge.map(|c| Charge { capacity_j: size_wh * JOULES_PER_WH, ..c });
    Problem { charge, ..problem.clone() }
}

#[test]
fn small_tours_match_brute_force() {
    let mut seen = [0; 3];
    for seed in 0..1500 {
        let problem = random(seed, seed as usize / 3 % 6);
        match (solved(&problem), brute_force(&problem)) {
            (Ok(order), Some(best)) => {
                let (cost, recharges) = replay(&problem, &order);
                assert!(order.proved && (cost - best.0).abs() < 1e-7, "seed {seed}");
                assert_eq!(recharges, best.1, "seed {seed}");
                seen[0] += usize::from(recharges > 1);
            }
            (Err(failure), None) => {
                let has_way = brute_force(&Problem { charge: None, ..problem.clone() }).is_some();
                let status = if has_way { Status::BatteryLow } else { Status::NoPath };
                assert_eq!(failure.status, status, "seed {seed}");
                assert!(!failure.unserved_goals.is_empty(), "seed {seed}");
                let does = |size_wh| brute_force(&with_battery(&problem, size_wh)).is_some();
                match failure.battery_needed_wh {
                    Some(size_wh) => {
                        assert!(does(size_wh) && !does(size_wh * 0.998), "seed {seed}")
                    }
                    None => assert!(!does(1e3), "seed {seed}"),
                }
                seen[1 + usize::from(has_way)] += 1;
            }
            (found, best) => {
                assert_eq!(found.ok().map(|order| replay(&problem, &order)), best, "seed {seed}")
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 30), "{seen:?}");
}

#[test]
fn proofs_that_lean_on_the_bound_agree_with_a_search_that_drops_nothing() {
    let budget = Budget::unlimited();
    for seed in 0..24 {
        let problem = random(seed, 13);
        let (goals, bound) =
            (Vec::from_iter(problem.goal_places()), Bound::new(&problem, 0.0, &budget));
        let charging = &mut Charging::new(&problem, problem.charge);
        match exact::search(charging, &bound, &goals, NEVER, usize::MAX, &budget) {
            Verdict::Cheapest(best) => assert!(solved(&problem).is_ok_and(|order| {
                order.proved && (replay(&problem, &order).0 - best.cost).abs() < 1e-6
            })),
            _ => assert!(solved(&problem).is_err_and(|failure| failure.status != Status::Timeout)),
        }
    }
}

#[test]
fn large_tours_are_valid_or_name_a_battery_that_does() {
    // Only the first route of a search is needed, so each is cancelled as soon as it has one.
    let first = |problem: &Problem| {
        let budget = Budget::unlimited();
        std::thread::scope(|scope| {
            let search = scope.spawn(|| solve(problem, 0, &budget));
            while !search.is_finished() && budget.progress().best_cost.is_none() {
                std::thread::yield_now();
            }
            budget.cancel();
            search.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    };
    let mut seen = [0; 2];
    for problem in (0..24).map(|seed| random(seed, 70)) {
        let found = first(&problem);
        seen[usize::from(found.is_ok())] += 1;
        match found.map_err(|failure| failure.battery_needed_wh) {
            Ok(order) => drop(replay(&problem, &order)),
            Err(Some(size_wh)) => {
                let larger = with_battery(&problem, size_wh);
                assert!(first(&larger).is_ok_and(|order| replay(&larger, &order).0 > 0.0));
            }
            Err(None) => {}
        }
    }
    assert!(seen.iter().all(|&count| count > 3), "{seen:?}");
}

#[test]
fn the_search_finds_the_shortest_tour_of_a_lattice_and_stops_by_itself() {
    let points: Vec<_> =
        (0..80).map(|i| i * 37 % 80).map(|i| (f64::from(i % 10), f64::from(i / 10))).collect();
    let problem = on_plane(&points, 0, None, true);
    assert!(solved(&problem).is_ok_and(|order| (replay(&problem, &order).0 - 80.0).abs() < 1e-9));
}

#[test]
fn a_chain_of_chargers_leads_to_a_far_goal_and_back() {
    let points = [0.0, 34.0, 10.0, 20.0, 30.0].map(|x| (x, 0.0));
    let order = solved(&on_plane(&points, 3, battery(11.0, 1.0, 0.0), true));
    assert_eq!(order.map(|order| order.places), Ok([2, 3, 4, 1, 4, 3, 2, 0].map(Place).to_vec()));
}

#[test]
fn the_reserve_leads_only_to_the_nearest_charger() {
    let points = [0.0, 20.0, 2.0, -1.0].map(|x| (x, 0.0));
    let order = solved(&on_plane(&points, 2, battery(100.0, 0.15, 0.2), false));
    assert_eq!(order.map(|order| order.places), Ok(vec![Place(3), Place(1)]));
}

#[test]
fn a_refusal_names_the_goal_and_the_battery() {
    let points = [0.0, 100.0, 3600.0].map(|x| (x, 0.0));
    let failure = solved(&on_plane(&points, 0, battery(3600.0, 1.0, 0.0), true)).err();
    assert_eq!(
        failure.map(|failure| (failure.unserved_goals, failure.message)),
        Some((
            vec![1],
            "a battery of 1 Wh at 100% charge, with a reserve of 0%, cannot serve goal 1; one of 2 Wh would do".into()
        ))
    );
}
