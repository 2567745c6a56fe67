//! Many robots in a warehouse, with random delays, halts, silences and a person who walks about.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::world::{Ending, TICK_S, World, run};
use super::{map, request};
use crate::geometry::Point;
use crate::map::Maps;
use crate::testing::wall_distance_m;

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

/// Walks straight, turns at walls and robots, and now and then stands for a while. Boxed in by
/// robots, they climb out and come back somewhere else.
struct Person {
    at: Point,
    heading: Point,
    stands_until_s: f64,
    /// Where they were when they last got anywhere, and when.
    mark: (Point, f64),
}

impl Person {
    fn walk(&mut self, maps: &Maps, size: Point, free: &[Point], world: &mut World) {
        if self.at.distance(self.mark.0) > 5.0 {
            self.mark = (self.at, world.now_s);
        } else if world.now_s > self.mark.1 + 40.0 {
            let is_clear =
                |at: &&Point| world.bots.iter().all(|it| it.pose.point.distance(**at) > 1.3);
            self.at = free.choose(&mut world.random).filter(is_clear).map_or(self.at, |&at| at);
        }
        let next = self.at + self.heading * TICK_S;
        let is_free = (0.3..size.x - 0.3).contains(&next.x)
            && (0.3..size.y - 0.3).contains(&next.y)
            && wall_distance_m(maps, next, 0.3) >= 0.3
            && world.bots.iter().all(|bot| {
                let gap_m = |at: Point| at.distance(bot.pose.point) - bot.radius_m;
                gap_m(next) > gap_m(self.at).min(0.7)
            });
        if world.random.random_bool(0.01) {
            self.stands_until_s = world.now_s + world.random.random_range(2.0..12.0);
        }
        if !is_free {
            self.heading = Point::towards(world.random.random_range(0.0..6.3));
        } else if world.now_s >= self.stands_until_s {
            self.at = next;
        }
        world.seen.as_mut().unwrap().people = vec![self.at];
    }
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
    let at = *free.choose(&mut random).unwrap();
    let mut person =
        Person { at, heading: Point::new(1.0, 0.0), stands_until_s: 0.0, mark: (at, 0.0) };
    let trips: Vec<_> = starts.into_iter().zip(goals).collect();
    let (maps, request) = (map(&rows), request(&format!("radius_m: {radius_m}"), &trips));

    let mut troubled_until_s = vec![0.0; robots];
    let ending = run(&maps, &request, seed, |world, _| {
        person.walk(&maps, Point::new(size.0 as f64, size.1 as f64), &free, world);
        for (bot, until_s) in world.bots.iter_mut().zip(&mut troubled_until_s) {
            if world.now_s < *until_s {
                continue;
            }
            // Most halts are brief. In the first minute, about three outlast the fleet's patience.
            let is_long = world.now_s < 60.0 && world.random.random_bool(0.01 / robots as f64);
            bot.is_halted = is_long || world.random.random_bool(0.01);
            bot.is_silent = is_long && world.random.random_bool(0.5);
            if bot.is_halted {
                let span_s = if is_long { 12.0..40.0 } else { 0.0..3.0 };
                *until_s = world.now_s + world.random.random_range(span_s);
            }
        }
    });
    assert_eq!(ending.outcome, Ok(()), "seed {seed}");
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
    // Not on rayon's pool, where a run would hold up another's planner.
    let endings: Vec<_> = std::thread::scope(|scope| {
        let halves = [0..100, 100..200]
            .map(|seeds| scope.spawn(|| Vec::from_iter(seeds.map(hundred_robots))));
        halves.into_iter().flat_map(|half| half.join().unwrap()).collect()
    });
    let detours: u32 = endings.iter().map(|it| it.detours).sum();
    let replans: u32 = endings.iter().map(|it| it.replans).sum();
    println!(
        "{} runs without a collision or deadlock, with {detours} detours and {replans} new plans",
        endings.len()
    );
    assert!(detours > 0 && replans > 0);
}

#[test]
fn long_slides_at_starts_and_goals_are_kept_apart() {
    let replans = (0..30).map(|seed| crowded_run(seed, 12, (12, 9), 0.2, 0.28).replans);
    assert!(replans.sum::<u32>() > 0);
}
