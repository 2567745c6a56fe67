//! Walks of robots that pay for their turns, against those of the paper's robot.

use std::sync::Arc;

use proptest::prelude::*;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::geometry::{Pose, Position};
use crate::map::{Grid, Maps, Occupancy};
use crate::plan::PathPose;
use crate::push::tests::{checked, through};
use crate::push::{Algorithm, Object, Plan, Request};
use crate::site::Site;
use crate::testing::{at, drawn, floor, grid, robot, seeded};

fn on_cells(keys: &str, start: Position, goal: Position, objects: &[Position]) -> Request {
    let object = |&centre: &Position| Object { centre, size_m: None, mass_kg: 0.0 };
    let objects: Vec<_> = objects.iter().map(object).collect();
    Request { robot: robot(keys), start, goal, algorithm: Algorithm::Front, ..through(&objects) }
}

fn front(plan: &Plan) -> Vec<(u32, u32)> {
    plan.solutions.iter().map(|it| (it.steps, it.pushes)).collect()
}

/// The quarter turns of each solution, for a robot that pays for nothing else.
fn turns(maps: &Arc<Maps>, start: Position, goal: Position, objects: &[Position]) -> Vec<f64> {
    let plan = checked(maps, &on_cells("{turn_energy_j: 1}", start, goal, objects)).unwrap();
    plan.solutions.iter().map(|it| (it.energy_j.unwrap() * 1e6).round() / 1e6).collect()
}

#[test]
fn a_staircase_loses_to_a_corner() {
    let (start, goal) = (at(0.5, 0.5), at(4.5, 4.5));
    for rows in ["@@@.. @@... @.... ..... .....", "..... ..... ....@ ...@@ ..@@@"] {
        assert_eq!(turns(&floor(drawn(rows, 1.0)), start, goal, &[]), [1.0]);
    }
    let posts = floor(drawn("@.... ..... ..... ..... ....@", 1.0));
    assert_eq!(turns(&posts, start, goal, &[]), [2.0]);
}

#[test]
fn the_yaws_of_the_ends_choose_the_corner() {
    let maps = floor(drawn("... ... ...", 1.0));
    let north = std::f64::consts::FRAC_PI_2;
    for (from, to) in [(0.0, north), (north, 0.0)] {
        let (start, goal) = (Pose::new(0.5, 0.5, from), Pose::new(2.5, 2.5, to));
        assert_eq!(turns(&maps, start.into(), goal.into(), &[]), [1.0]);
    }
}

#[test]
fn of_objects_that_take_as_many_pushes_the_one_on_the_straightest_way_is_pushed() {
    let maps = floor(drawn("....... ....... ....... ....... .......", 1.0));
    let row = [0.5, 1.5, 2.5, 3.5, 4.5].map(|y| at(3.5, y));
    for (start, goal) in [(at(0.5, 0.5), at(3.5, 4.5)), (at(0.5, 4.5), at(3.5, 0.5))] {
        assert_eq!(turns(&maps, start, goal, &row), [1.0]);
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn turns_change_no_front_and_no_walk_is_dearer_than_the_papers(seed: u64) {
        let random = &mut Random::seed_from_u64(seed);
        let origin = Pose::new(-3.0, 7.0, [0.0, 0.7][random.random_range(0..2)]);
        let grid = Grid { origin, ..grid(6, 5, 1.0) };
        let map = Occupancy::from_fn(grid, |_| 100 * i8::from(random.random_bool(0.12)));
        let mut open: Vec<Position> =
            grid.cells().filter(|&cell| map.get(cell) == 0).map(|cell| grid.centre(cell).into()).collect();
        open.shuffle(random);
        let [start, goal] = [open[0], open[random.random_range(0..9)]].map(|end| {
            Position { yaw: random.random_bool(0.5).then(|| random.random_range(-3.0..3.0)), ..end }
        });
        let keys = "{mass_kg: 10, rolling_friction: 0.1, idle_power_w: 3, battery_wh: 10";
        let mut plain = on_cells(&format!("{keys}}}"), start, goal, &open[1..7]);
        plain.push_steps = random.random_range(1..3);
        plain.objects.iter_mut().for_each(|it| it.mass_kg = random.random_range(0.0..9.0));
        let more = "turn_energy_j: 9, skid_power_w: 20, stop_energy_j: 4, energy_margin: 0.3";
        let paying = Request { robot: robot(&format!("{keys}, {more}}}")), ..plain.clone() };

        let maps = floor(map);
        let (before, after) = (checked(&maps, &plain), checked(&maps, &paying));
        prop_assert_eq!(before.as_ref().map(front), after.as_ref().map(front));
        for (before, after) in before.iter().zip(&after).flat_map(|(a, b)| a.solutions.iter().zip(&b.solutions)) {
            let scene = crate::push::Scene::new(&Site::new(maps.clone(), paying.robot.clone()), &paying).unwrap();
            let places: Vec<_> = before.path.iter().map(PathPose::point).collect();
            let as_it_was = super::solution::along(&scene, &places, before.events.as_ref().unwrap());
            prop_assert!(after.energy_j.unwrap() <= as_it_was.energy_j.unwrap() + 1e-6);
        }
    }
}
