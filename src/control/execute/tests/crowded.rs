//! Many robots in a warehouse, with random delays, halts, silences and a person who walks about.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::mishaps::{Mishaps, in_200_runs};
use super::world::{Ending, run};
use super::{map, request};
use crate::geometry::Point;

/// Blocks of shelves, with aisles one and two cells wide.
fn warehouse(width: usize, height: usize) -> (String, Vec<Point>) {
    let is_shelf = |x: usize, y: usize| x % 7 > 2 && x + 2 < width && matches!(y % 5, 2 | 4);
    let row = |y| (0..width).map(|x| if is_shelf(x, y) { '@' } else { '.' }).collect::<String>();
    let cells = (0..width * height).map(|i| (i % width, i / width));
    let free = cells.filter(|&(x, y)| !is_shelf(x, y));
    (
        (0..height).rev().map(row).collect::<Vec<_>>().join(" "),
        free.map(|(x, y)| Point::new(x as f64 + 0.5, y as f64 + 0.5)).collect(),
    )
}

/// Starts and goals are up to `jitter_m` off the centres.
fn crowded_run(
    seed: u64,
    robots: usize,
    size: (usize, usize),
    radius_m: f64,
    jitter_m: f64,
) -> Ending {
    let mut random = Random::seed_from_u64(seed);
    let (rows, mut free) = warehouse(size.0, size.1);
    let [starts, goals] = [(); 2].map(|()| {
        free.shuffle(&mut random);
        let mut shift = || jitter_m * random.random_range(-1.0..1.0);
        free[..robots].iter().map(|at| [at.x + shift(), at.y + shift()]).collect::<Vec<_>>()
    });
    free.retain(|at| starts.iter().all(|&[x, y]| at.distance(Point::new(x, y)) > 1.2));
    let mut mishaps = Mishaps::new(free.choose(&mut random).copied(), robots);
    let trips: Vec<_> = starts.into_iter().zip(goals).collect();
    let (maps, request) = (map(&rows), request(&format!("radius_m: {radius_m}"), &trips));

    let ending = run(&maps, &request, seed, |world, _| mishaps.befall(world));
    let person = mishaps.people[0].at;
    let near =
        ending.poses.iter().zip(&ending.states).filter(|(it, _)| it.point.distance(person) < 3.0);
    let near: Vec<_> = near.map(|(pose, state)| format!("{state} at {}", pose.point)).collect();
    assert_eq!(ending.outcome, Ok(()), "seed {seed}: the person is at {person}, among {near:?}");
    ending
}

fn hundred_robots(seed: u64) -> Ending {
    crowded_run(seed, 100, (30, 22), 0.44, if seed.is_multiple_of(2) { 0.0 } else { 0.04 })
}

#[test]
fn hundred_robots_in_a_few_runs() {
    assert!((0..4).map(|seed| hundred_robots(seed).replans).sum::<u32>() > 0);
}

#[test]
#[ignore = "scripts/simulate runs it, optimised"]
fn hundred_robots_in_200_runs() {
    in_200_runs(|seed| {
        let ending = hundred_robots(seed);
        (ending.detours, ending.replans)
    });
}

#[test]
fn long_slides_at_starts_and_goals_are_kept_apart() {
    let replans = (0..30).map(|seed| crowded_run(seed, 12, (12, 9), 0.2, 0.28).replans);
    assert!(replans.sum::<u32>() > 0);
}
