//! Every algorithm against the checker, on random requests that mix all that a request can hold.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::fleet::{Algorithm, Member, Mover, Objective, Request, Weights, check, plan_once};
use crate::geometry::{Point, Position};
use crate::map::{Layer, Maps, Occupancy, OccupancyRules};
use crate::search::Budget;
use crate::testing::{grid, robot};

const CASES: u64 = 80;

fn random_case(random: &mut Random) -> (Maps, Request) {
    let grid = grid(random.random_range(5..8), random.random_range(5..8), 1.0);
    let map = Occupancy::from_fn(grid, |_| 100 * i8::from(random.random_bool(0.06)));
    let layer =
        |random: &mut Random| Arc::new(Layer::from_fn(grid, |_| random.random_range(0.05..0.4)));
    let mut open: Vec<Point> =
        grid.cells().filter(|&cell| map.get(cell) == 0).map(|cell| grid.centre(cell)).collect();
    let mut places = |random: &mut Random| {
        open.shuffle(random);
        open.clone()
    };
    let (starts, goals, others) = (places(random), places(random), places(random));
    let off_m = [0.0, 0.0, 0.3][random.random_range(0..3)];
    let near = |random: &mut Random, centre: Point| Position {
        point: centre + Point::towards(random.random_range(0.0..7.0)) * off_m,
        yaw: random.random_bool(0.3).then(|| random.random_range(-3.0..3.0)),
    };
    let member = |i: usize, random: &mut Random| Member {
        name: format!("r{i}"),
        robot: robot(&format!(
            "{{mass_kg: 10, idle_power_w: 3, stop_energy_j: 8, turn_energy_j: 5, battery_wh: 0.2, \
             charge_power_w: 200, reserve: 0.1, radius_m: {}{}}}",
            [0.0, 0.2, 0.45][random.random_range(0..3)],
            ["", ", skid_power_w: 6, energy_margin: 0.3"][i % 2]
        )),
        payload_kg: random.random_range(0.0..5.0),
        start: near(random, starts[i]),
        goal: near(random, goals[i]),
        soc: Some(if random.random_bool(0.15) { random.random_range(0.05..0.3) } else { 1.0 }),
        soc_map: random.random_bool(0.1).then(|| layer(random)),
    };
    let movers = |random: &mut Random, route: &[Point]| {
        let mover = Mover { route: route.to_vec(), repeat: random.random_bool(0.5) };
        random.random_bool(0.4).then_some(mover).into_iter().collect()
    };
    let blend = Objective::Blend(Weights { energy: 1.0, time: 5.0, obstacle: 20.0 });
    let request = Request {
        robots: (0..random.random_range(1..5)).map(|i| member(i, random)).collect(),
        objective: [Objective::Energy, Objective::Time, blend][random.random_range(0..3)],
        chargers: others[4..random.random_range(4..7)].iter().map(|&at| at.into()).collect(),
        people: movers(random, &others[..2]),
        carts: movers(random, &others[2..4]),
        allow_rings: random.random_bool(0.5),
        ..Request::default()
    };
    let friction = Some(layer(random));
    (Maps::new(Some(Arc::new(map)), OccupancyRules::default(), None, friction), request)
}

#[test]
fn every_algorithm_passes_the_checker() {
    for name in ["default", "agv", "mstar", "pfaco", "aco"] {
        let mut planned = 0;
        for seed in 0..CASES {
            let (maps, mut request) = random_case(&mut Random::seed_from_u64(seed));
            request.algorithm = Algorithm::named(name).unwrap();
            let limit_s = if name == "default" { 0.02 } else { 0.2 };
            let budget = Budget::unlimited().with_time_limit(limit_s).unwrap();
            if let Ok(plan) = plan_once(&maps, &request, &budget) {
                assert_eq!(check(&maps, &request, &plan), Ok(()), "{name}, seed {seed}");
                planned += 1;
            }
        }
        assert!(planned > CASES / 4, "{name} planned only {planned}");
    }
}
