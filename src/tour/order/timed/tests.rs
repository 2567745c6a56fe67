//! The solver against an exhaustive search that shares none of its reasoning.
//!
//! All times are whole seconds and all charges whole joules, and a charger gives a whole number of
//! joules a second. The exhaustive search tries every move, and every quarter of a second on a charger.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rustc_hash::FxHashMap;

use super::*;
use crate::plan::Status;
use crate::testing::{at, robot, seeds};
use crate::tour::testing::checked;
use crate::tour::{Plan, Schedule};

/// The exhaustive search counts seconds and joules in so many parts, so that the end of a charge
/// may fall between two seconds.
const PARTS: i64 = 4;
const HORIZON_S: i64 = 400;

/// A metre takes a second, and 2 J with the idle power.
fn random(seed: u64, goals: usize) -> Request {
    let random = &mut Random::seed_from_u64(seed);
    let (idle_w, capacity_j) = (random.random_range(0..2), 4 * random.random_range(5..16));
    let curve = if random.random_bool(0.5) { "[[0.5, 0.5]]" } else { "[]" };
    let robot = robot(&format!(
        "{{mass_kg: {}, rolling_friction: 1, idle_power_w: {idle_w}, battery_wh: {}, reserve: {}, charge_power_w: 2, charge_curve: {curve}}}",
        f64::from(2 - idle_w) / crate::robot::GRAVITY,
        f64::from(capacity_j) / 3600.0,
        [0.0, 0.25].choose(random).unwrap(),
    ));
    let chargers = random.random_range(0..3);
    let mut place =
        || at(f64::from(random.random_range(0..6)), f64::from(random.random_range(0..6)));
    let places: Vec<_> = (0..1 + goals + chargers).map(|_| place()).collect();
    let uphill = f64::from(random.random_range(0..2));
    let road_m = |a: usize, b: usize| {
        let way = places[b].point - places[a].point;
        way.x.abs() + way.y.abs() + uphill * way.y.max(0.0)
    };
    let span_s = 9 * goals as i32 + 10;
    let terms = (0..goals).map(|_| {
        let earliest_s = f64::from(random.random_range(-span_s / 2..span_s).max(0));
        Terms {
            earliest_s,
            latest_s: earliest_s + [8.0, 25.0, 50.0, f64::INFINITY].choose(random).unwrap(),
            service_s: f64::from(random.random_range(0..3)),
            value: random.random_bool(0.4).then(|| f64::from(random.random_range(1..5))),
        }
    });
    let schedule = Schedule {
        terms: terms.collect(),
        deadline_s: Some(f64::from(random.random_range(span_s..2 * span_s))),
        charging: if random.random_bool(0.7) { Charging::Partial } else { Charging::Full },
        ends_at_last_goal: false,
    };
    let count = places.len();
    Request {
        chargers: places[1 + goals..].into(),
        charger_powers_w: (0..chargers).map(|_| random.random_bool(0.4).then_some(4.0)).collect(),
        distances_m: Some((0..count * count).map(|it| road_m(it / count, it % count)).collect()),
        return_to_start: random.random_bool(0.5),
        soc: Some(1.0),
        schedule,
        seed,
        ..Request::new(robot, places[0], places[1..=goals].into())
    }
}

/// The most value, and the least energy for that. States are taken in the order of their times, and
/// one is dropped only if the very same time, place and goals have been reached fuller and cheaper.
fn exhaustive(request: &Request) -> Option<(f64, f64)> {
    let (battery, goals) = (request.robot.battery?, request.goals.len());
    let parts = |figure: f64| (figure.min(1e9) * PARTS as f64).round() as i64;
    let (full, idle) = (parts(battery.capacity_j), request.robot.idle_power_w as i64);
    let (floor, end) =
        (parts(battery.capacity_j * battery.reserve), parts(request.schedule.deadline_s?));
    assert!(end < PARTS * HORIZON_S);
    let road = |from, to| parts(request.distance_m(from, to).unwrap());
    let gain = |charger: Place, charge: i64| {
        let power = request.battery_on(charger.0 - 1 - goals).unwrap().charge_power_w as i64;
        // What lies past the knee comes at half the power.
        let is_slow = |charge| !battery.curve.knees().is_empty() && 2 * charge >= full;
        let first = charge + if is_slow(charge) { power / 2 } else { power };
        let over = if is_slow(first) && !is_slow(charge) { first - full / 2 } else { 0 };
        (first - over + over / 2).min(full)
    };
    let nearest = request.charger_places().map(|it| road(Place::START, it)).min().unwrap_or(0);

    type States = FxHashMap<(u32, Place), Vec<(i64, i64)>>;
    let mut at_time = vec![States::default(); end as usize + 1];
    let mut best = None::<(f64, f64)>;
    at_time[0].insert((0, Place::START), vec![(full, 0)]);
    for time in 0..=end {
        let mut now: Vec<_> = std::mem::take(&mut at_time[time as usize])
            .into_iter()
            .flat_map(|(key, states)| states.into_iter().map(move |state| (key, state)))
            .collect();
        while let Some(((served, here), (charge, spent))) = now.pop() {
            let mut reach = |when: i64, key, state: (i64, i64)| {
                let Some(states) = at_time.get_mut(when as usize) else { return };
                let known = states.entry(key).or_default();
                if known.iter().all(|it| it.0 < state.0 || it.1 > state.1) {
                    known.retain(|it| it.0 > state.0 || it.1 < state.1);
                    known.push(state);
                    now.extend((when == time).then_some((key, state)));
                }
            };
            if request.is_charger(here) {
                reach(time + 1, (served, here), (gain(here, charge), spent));
                if request.schedule.charging == Charging::Full && charge < full {
                    continue;
                }
            }
            for to in request.places().skip(1).filter(|&to| to != here) {
                let (terms, way) = (request.terms(to), road(here, to));
                let begins = (time + way).max(parts(terms.earliest_s));
                let leaves = begins + parts(terms.service_s);
                let used = 2 * way + idle * (leaves - time - way);
                let is_rescue = here == Place::START && request.is_charger(to) && way == nearest;
                let bit = if request.is_charger(to) { 0 } else { 1 << to.0 };
                let keeps = charge - used >= if is_rescue { 0 } else { floor };
                if served & bit == 0 && begins <= parts(terms.latest_s) && keeps {
                    reach(leaves, (served | bit, to), (charge - used, spent + used));
                }
            }
            let home = if request.return_to_start { road(here, Place::START) } else { 0 };
            let (done, left): (Vec<_>, Vec<_>) =
                (1..=goals).partition(|goal| served >> goal & 1 == 1);
            let value = |&goal: &usize| request.terms(Place(goal)).value;
            let is_whole = left.iter().all(|goal| value(goal).is_some());
            if is_whole && time + home <= end && (home == 0 || charge - 2 * home >= floor) {
                let found =
                    (done.iter().filter_map(value).sum(), (spent + 2 * home) as f64 / PARTS as f64);
                best =
                    Some(best.filter(|it| (it.0, -it.1) >= (found.0, -found.1)).unwrap_or(found));
            }
        }
    }
    best
}

fn planned(request: &Request) -> Result<Plan, Failure> {
    checked(&Default::default(), request)
}

#[test]
fn up_to_ten_goals_the_optimum_is_that_of_an_exhaustive_search() {
    let (mut tours, mut charged, mut skipped, mut refused) = (0, 0, 0, 0);
    for seed in seeds(70) {
        let request = random(seed, 1 + seed as usize % 10);
        match (planned(&request), exhaustive(&request)) {
            (Ok(plan), Some((value, energy_j))) => {
                assert_eq!((plan.status, plan.value), (Status::Optimal, value), "seed {seed}");
                assert!(
                    (plan.energy_j - energy_j).abs() < 1e-6,
                    "seed {seed}: {} J, not {energy_j}",
                    plan.energy_j
                );
                tours += 1;
                charged += usize::from(plan.recharges > 0);
                skipped += usize::from(!plan.skipped_goals.is_empty());
            }
            (Err(failure), None) => {
                assert!(
                    matches!(failure.status, Status::NoPath | Status::BatteryLow),
                    "seed {seed}: {failure}"
                );
                assert_remedies_do(&request, &failure);
                refused += 1;
            }
            (plan, best) => panic!("seed {seed}: {plan:?}, not {best:?}"),
        }
    }
    assert!(
        tours > 15 && charged > 6 && skipped > 3 && refused > 5,
        "{tours} {charged} {skipped} {refused}"
    );
}

fn assert_remedies_do(request: &Request, failure: &Failure) {
    if let Some(deadline_s) = failure.deadline_needed_s {
        let by = |deadline_s| {
            let schedule = Schedule { deadline_s: Some(deadline_s), ..request.schedule.clone() };
            planned(&Request { schedule, ..request.clone() }).is_ok()
        };
        assert!(by(deadline_s) && !by(0.998 * deadline_s), "{failure}");
    }
    if let Some(size_wh) = failure.battery_needed_wh {
        let mut larger = request.clone();
        larger.robot.battery.as_mut().unwrap().capacity_j = 3600.0 * size_wh;
        assert!(planned(&larger).is_ok(), "{failure}");
    }
}

#[test]
fn the_annealing_alone_mostly_finds_what_is_proved_best_and_never_beats_it() {
    let (mut tours, mut matched) = (0, 0);
    for seed in seeds(30) {
        let request = Request { charger_powers_w: Vec::new(), ..random(seed, 10) };
        let Ok(plan) = planned(&request) else { continue };
        let roads_m = request.distances_m.clone().unwrap();
        let costs = roads_m.iter().map(|road_m| 2.0 * road_m).collect();
        let problem =
            Problem::new(&request, costs, |from, to| request.distance_m(from, to).unwrap());
        let (model, budget) =
            (Model::new(&problem, problem.times.as_ref().unwrap()), Budget::unlimited());
        let (annealer, mut best) = (anneal::Annealer::new(&model), None);
        let mut rounds = super::super::rounds::Rounds::new(seed, 500);
        for run in std::iter::from_fn(|| rounds.next(&budget)).flatten() {
            annealer
                .run(&annealer.first_stops(), run)
                .route
                .map(|it| it.offer_to(&mut best, &model));
        }
        let best = best.unwrap();
        assert!((best.value, -best.cost) <= (plan.value, 1e-6 - plan.energy_j), "seed {seed}");
        tours += 1;
        matched += usize::from(best.value == plan.value && best.cost < plan.energy_j + 1e-6);
    }
    assert!(tours > 5 && 5 * matched >= 4 * tours, "{matched} of {tours}");
}
