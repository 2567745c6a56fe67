//! Random missions, with everything going wrong at once.

use std::collections::BTreeMap;
use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::world::SIZE_M;
use super::*;
use crate::map::Rectangle;

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    fn between(&mut self, range: Range<f64>) -> f64 {
        self.0.random_range(range)
    }

    fn count(&mut self, range: Range<usize>) -> Range<usize> {
        0..self.0.random_range(range)
    }

    /// At least `clear_m` from every one of `shapes`, and from the wall between the rooms.
    fn place(&mut self, shapes: &[Rectangle], clear_m: f64) -> Point {
        loop {
            let at =
                Point::new(self.between(1.5..SIZE_M.x - 1.5), self.between(1.5..SIZE_M.y - 1.5));
            if (at.x - 11.0).abs() > 1.5 && shapes.iter().all(|it| it.distance_m(at) > clear_m) {
                return at;
            }
        }
    }

    fn shape(&mut self, point: Point) -> Rectangle {
        let centre = Pose { point, yaw: self.between(0.0..3.0) };
        Rectangle { centre, size_m: Point::new(self.between(0.3..1.2), self.between(0.3..1.2)) }
    }

    fn mishaps(&mut self, spared: &[Rectangle]) -> Vec<(f64, Event)> {
        let mut events = Vec::new();
        for _ in self.count(3..10) {
            let (from_s, place) = (self.between(0.0..50.0), self.place(spared, 2.0));
            let (shape, door) = (self.shape(place), shut(self.0.random_range(0..2)));
            let error = Pose::new(
                self.between(-0.6..0.6),
                self.between(-0.6..0.6),
                self.between(-0.1..0.1),
            );
            let (begins, ends, longest_s) = match self.0.random_range(0..10) {
                0..3 => (Event::Unmapped(shape), Event::Gone(shape), 300.0),
                3 => (Event::Unmapped(door), Event::Gone(door), 100.0),
                4 => (Event::Mapped(door), Event::Gone(door), 100.0),
                5 => (Event::Scans(false), Event::Scans(true), 10.0),
                6 => (Event::Poses(false), Event::Poses(true), 10.0),
                7 => (Event::Gauge(false), Event::Gauge(true), 30.0),
                _ => (Event::Jump(error), Event::Jump(Pose::default()), 10.0),
            };
            events.extend([(from_s, begins), (from_s + self.between(1.0..longest_s), ends)]);
        }
        events
    }
}

fn mission(seed: u64) -> Run {
    let mut dice = Dice(Xoshiro256PlusPlus::seed_from_u64(seed));
    let mut taken = [START.point, GOAL].map(|at| block(at.x, at.y, 0.1, 0.1)).to_vec();
    for _ in dice.count(0..5) {
        let place = dice.place(&taken, 2.5);
        taken.push(dice.shape(place));
    }
    let mut places = |count| Vec::from_iter(dice.count(count).map(|_| dice.place(&taken, 1.0)));
    let job = match seed % 5 {
        0 | 1 => Job::Pickup(vec![places(1..4), places(1..3)]),
        2 | 3 => Job::Tour(places(2..6), seed.is_multiple_of(2)),
        _ => Job::Push(20.0),
    };
    let mut world = match job {
        Job::Push(_) => pushing::doorway(&taken[2..], !seed.is_multiple_of(3)),
        _ => World::new(START, &taken[2..]),
    };
    // One charger in each room works, and a third does not.
    let mut chargers = [(0.0, 0.0), (1.0, -1.0), (1.0, 1.0)].map(|(up_to, side)| {
        loop {
            let at = dice.place(&taken, 1.2);
            if (at.x - 11.0) * side >= 0.0 {
                break (at, up_to);
            }
        }
    });
    chargers.rotate_left(seed as usize % 3);
    let spared = chargers.map(|(at, _)| block(at.x, at.y, 0.1, 0.1));
    world.chargers = chargers.into();
    world.events = dice.mishaps(&spared);
    (world.soc, world.drain_factor) = (dice.between(0.25..0.8), dice.between(0.9..1.7));
    world.works = Some(|stop, attempt| (stop.at.point.x * 1e3) as u32 % 7 + attempt > 1);
    let policy = StopPolicy { retries: 1, skips_failed: !seed.is_multiple_of(4) };
    run_with(world, &job, policy, Settings { replan_time_s: 0.1, ..Settings::default() })
}

/// Most must also succeed, since a robot that never moves is sound too.
fn assert_sound(seeds: Range<u64>) {
    let (mut endings, mut lowest_soc) = (BTreeMap::<String, usize>::new(), 1.0_f64);
    for seed in seeds.clone() {
        println!("seed {seed}");
        let Run { outcome, world, .. } = mission(seed);
        *endings
            .entry(outcome.map_or_else(|it| format!("{:?}", it.cause), |()| "done".into()))
            .or_default() += 1;
        lowest_soc = lowest_soc.min(world.lowest_soc);
    }
    println!("{endings:?}; the lowest charge was {lowest_soc:.3}");
    assert!(3 * endings["done"] >= 2 * seeds.count());
}

#[test]
fn ten_seeded_missions_are_sound() {
    assert_sound(0..10);
}

#[test]
#[ignore = "takes several minutes"]
fn five_hundred_seeded_missions_are_sound() {
    assert_sound(crate::testing::seeds(500));
}
