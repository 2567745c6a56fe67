//! What seeded runs suffer: halts, silences and people who walk about.

use std::f64::consts::FRAC_PI_8;

use rand::RngExt;

use super::contact::Body;
use super::world::{TICK_S, World};
use crate::geometry::Point;

/// Walks straight, turns at walls and robots, and now and then stands for a while.
pub struct Person {
    pub at: Point,
    heading: Point,
    stands_until_s: f64,
}

impl Person {
    pub fn new(at: Point) -> Self {
        Self { at, heading: Point::new(1.0, 0.0), stands_until_s: 0.0 }
    }

    pub fn walk(&mut self, world: &mut World) {
        let next = self.at + self.heading * TICK_S;
        let is_on_floor = |at: Point| world.maps.floor().is_some_and(|it| it.cell_at(at).is_some());
        let is_free = [0.3, -0.3].iter().all(|&by| is_on_floor(next + Point::new(by, by)))
            && !(0..16).any(|i| {
                world.maps.is_blocked(next + Point::towards(f64::from(i) * FRAC_PI_8) * 0.3)
            })
            && world.bots.iter().filter(|bot| bot.pose.point.distance(next) < 2.0).all(|bot| {
                let body = Body::of(&bot.robot, bot.pose);
                body.distance_m(next) > body.distance_m(self.at).min(0.7)
            });
        if world.random.random_bool(0.01) {
            self.stands_until_s = world.now_s + world.random.random_range(2.0..12.0);
        }
        if !is_free {
            self.heading = Point::towards(world.random.random_range(0.0..6.3));
        } else if world.now_s >= self.stands_until_s {
            self.at = next;
        }
    }
}

pub struct Mishaps {
    pub people: Vec<Person>,
    troubled_until_s: Vec<f64>,
}

impl Mishaps {
    pub fn new(people: impl IntoIterator<Item = Point>, robots: usize) -> Self {
        Self {
            people: people.into_iter().map(Person::new).collect(),
            troubled_until_s: vec![0.0; robots],
        }
    }

    pub fn befall(&mut self, world: &mut World) {
        self.people.iter_mut().for_each(|person| person.walk(world));
        world.seen.as_mut().unwrap().people = self.people.iter().map(|person| person.at).collect();
        let robots = self.troubled_until_s.len() as f64;
        for (bot, until_s) in world.bots.iter_mut().zip(&mut self.troubled_until_s) {
            if world.now_s < *until_s {
                continue;
            }
            // Most halts are brief. In the first minute, about three outlast the fleet's patience.
            let is_long = world.now_s < 60.0 && world.random.random_bool(0.01 / robots);
            bot.is_halted = is_long || world.random.random_bool(0.01);
            bot.is_silent = is_long && world.random.random_bool(0.5);
            if bot.is_halted {
                let span_s = if is_long { 12.0..40.0 } else { 0.0..3.0 };
                *until_s = world.now_s + world.random.random_range(span_s);
                // A silent Husky drives on as far as it was told.
                bot.is_halted = !bot.is_silent || bot.robot.footprint.is_none();
            }
        }
    }
}

/// Runs seeds 0 to 199, or those that `JOULE_SEEDS` gives as `FIRST..END`, and prints a summary.
pub fn in_200_runs(run: impl Fn(u64) -> (u32, u32) + Sync) {
    // Not on rayon's pool, where a run would hold up another's planner.
    let endings: Vec<_> = std::thread::scope(|scope| {
        let attempt = |seed| {
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| run(seed))).map_err(|_| seed)
        };
        let seeds = crate::testing::seeds(200);
        let halves = [0, 1].map(|skip| seeds.clone().skip(skip).step_by(2));
        let halves = halves.map(|seeds| scope.spawn(move || Vec::from_iter(seeds.map(attempt))));
        halves.into_iter().flat_map(|half| half.join().unwrap()).collect()
    });
    let failed: Vec<_> = endings.iter().filter_map(|it| it.err()).collect();
    let (detours, replans) =
        endings.iter().flatten().fold((0, 0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
    let sound = endings.len() - failed.len();
    println!(
        "{sound} runs without a collision or deadlock, with {detours} detours and {replans} new plans"
    );
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
}
