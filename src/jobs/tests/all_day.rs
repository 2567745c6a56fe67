//! A long shift in a warehouse, with robots that miss steps and one that breaks down under a load.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::shift::Shift;
use super::*;
use crate::fleet::rolling::Stride;

const ROBOT: &str = "{mass_kg: 100, rolling_friction: 0.02, idle_power_w: 10, battery_wh: 20, reserve: 0.1, charge_power_w: 600}";
/// The share of its steps that each robot misses.
const LATE_SHARE: f64 = 0.02;
/// The jobs keep the robots about half busy.
const SECONDS_PER_JOB_AND_SIDE: f64 = 1.6;

/// The resident memory in MB, where the system tells it.
fn resident_mb() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.trim().trim_end_matches(" kB").parse::<f64>().ok()? / 1e3)
}

/// No two robots share a cell or swap, and none jumps or enters a wall.
fn assert_apart(maps: &Maps, before: &[Point], strides: &[Stride]) {
    let square = |at: Point| (at.x as i64, at.y as i64);
    let (mut cells, mut moves) = (FxHashSet::default(), FxHashSet::default());
    for (&from, Stride { to, .. }) in before.iter().zip(strides) {
        assert!(from.distance(to.point) <= 1.0 && !maps.is_blocked(to.point));
        assert!(cells.insert(square(to.point)), "two robots are at {}", to.point);
        assert!(
            from == to.point || !moves.contains(&(square(to.point), square(from))),
            "two robots swap at {from}"
        );
        moves.insert((square(from), square(to.point)));
    }
}

fn work(robots: usize, (width, height): (usize, usize), hours: f64) {
    let is_rack =
        |x: usize, y: usize| y % 4 == 2 && !x.is_multiple_of(11) && (5..width - 5).contains(&x);
    let row = |y: usize| {
        String::from_iter((0..width).map(|x| if is_rack(x, height - 1 - y) { '@' } else { '.' }))
    };
    let maps = floor(drawn(&Vec::from_iter((0..height).map(row)).join(" "), 1.0));
    let inner = (1..height - 1)
        .flat_map(|y| (2..width - 2).filter(move |&x| !is_rack(x, y)).map(move |x| cell(x, y)));
    let (places, random) = (Vec::from_iter(inner), &mut Random::seed_from_u64(1));
    let mut fleet =
        request(ROBOT, &Vec::from_iter(places.sample(random, robots).copied()), Vec::new()).fleet;
    let chargers = robots.div_ceil(10);
    fleet.chargers = (0..chargers)
        .map(|i| cell(i % 2 * (width - 1), (2 * i + 1) * height / (2 * chargers)))
        .collect();
    let budget = Budget::unlimited();
    let mut shift =
        Shift::new(&maps, &Sites::default(), &fleet, Algorithm::default(), &budget).unwrap();

    let (steps, jobs_per_step) = (
        (3600.0 * hours) as usize,
        robots as f64 / (SECONDS_PER_JOB_AND_SIDE * (width + height) as f64),
    );
    let (mut open, mut released, mut failed) = (FxHashMap::default(), 0, Vec::new());
    let (mut longest, mut lowest_soc, mut broken, mut memory_mb) = (0, 1.0_f64, None, Vec::new());
    while shift.step < steps || !open.is_empty() {
        while (released as f64) < jobs_per_step * shift.step.min(steps) as f64 {
            let [pickup, dropoff] = [0, 1].map(|_| *places.choose(random).unwrap());
            match shift.submit(
                released,
                Job { mass_kg: 20.0, handling_s: 3.0, ..job(pickup, dropoff, shift.now_s()) },
                &budget,
            ) {
                Ok(()) => open.extend([(released, shift.step)]),
                Err(why) => failed.push(why.message),
            }
            released += 1;
        }
        shift.decide(&budget.with_time_limit(1e-3).unwrap(), &budget).unwrap();
        for event in std::mem::take(&mut shift.dispatcher.events) {
            match event {
                Event::PickedUp { robot, .. } if broken.is_none() && 3 * shift.step > steps => {
                    shift.halt(*broken.insert(robot), Status::Timeout, "breaks down");
                }
                Event::PickedUp { .. } => {}
                Event::Delivered { job, .. } => {
                    longest = longest.max(shift.step - open.remove(&job).expect("it ends once"))
                }
                Event::Failed { job, why, .. } => {
                    failed.push(open.remove(&job).map(|_| why.message).expect("it ends once"))
                }
            }
        }
        let is_late: Vec<bool> = (0..robots).map(|_| random.random_bool(LATE_SHARE)).collect();
        let before: Vec<Point> = (0..robots).map(|it| shift.traffic.pose(it).point).collect();
        assert_apart(&maps, &before, &shift.advance(&|robot| is_late[robot]));
        let working = shift.robots.iter().filter(|it| !it.is_halted);
        lowest_soc = working.map(|it| it.gauge.unwrap().least).fold(lowest_soc, f64::min);
        memory_mb.extend(resident_mb_every(steps / 6, shift.step));
        assert!(shift.step < steps + 1000, "{} jobs never end", open.len());
    }
    println!(
        "{released} jobs, {} not done; the longest took {longest} s, and the lowest charge was {lowest_soc:.3}",
        failed.len()
    );
    println!("resident MB after each sixth of the shift: {memory_mb:.0?}");
    assert!(lowest_soc >= 0.1 && shift.warnings.len() == 1, "{:?}", shift.warnings);
    // Only its own job, and those for the cell that it stands on.
    assert_eq!(failed.iter().filter(|why| why.contains("breaks down")).count(), 1);
    let wreck = shift.traffic.pose(broken.unwrap()).point.to_string();
    assert!(failed.iter().all(|why| why.contains(&wreck)), "{failed:?}");
}

fn resident_mb_every(period: usize, step: usize) -> Option<f64> {
    step.is_multiple_of(period).then(resident_mb).flatten()
}

#[test]
fn twenty_robots_work_for_an_hour() {
    work(20, (32, 17), 1.0);
}

#[test]
#[ignore = "it takes minutes"]
fn a_hundred_robots_work_for_a_day() {
    work(100, (65, 41), 24.0);
}
