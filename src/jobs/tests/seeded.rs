//! Random floors, fleets and jobs. Every job must be done, and the checker must agree.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::*;
use crate::geometry::Pose;
use crate::map::Occupancy;
use crate::testing::{grid, seeds};

/// Racks with aisles one cell wide, and a dead end in some of them.
fn racks(random: &mut Random) -> (Arc<Maps>, Vec<Position>) {
    let (width, height, gap) =
        (random.random_range(8..16), 1 + 2 * random.random_range(2..5), random.random_range(3..6));
    let is_wall = |x: usize, y: usize| y % 2 == 1 && x > 1 && !x.is_multiple_of(gap);
    let row =
        |y: usize| String::from_iter((0..width).map(|x| if is_wall(x, y) { '@' } else { '.' }));
    let open = (0..height)
        .flat_map(|y| (0..width).filter(move |&x| !is_wall(x, y)).map(move |x| cell(x, y)));
    (floor(drawn(&Vec::from_iter((0..height).map(row)).join(" "), 1.0)), open.collect())
}

fn shift(
    seed: u64,
    keys: &str,
    mut places: Vec<Position>,
    (robots, jobs): (usize, usize),
    random: &mut Random,
) -> Request {
    places.shuffle(random);
    let (chargers, period_s) = (
        places.split_off(places.len() - random.random_range(1..3)),
        random.random_range(0.5..12.0),
    );
    let dropoffs = random.random_range(1..places.len());
    let jobs = (0..jobs).map(|i| Job {
        mass_kg: random.random_range(0.0..3.0),
        handling_s: f64::from(random.random_range(0..4)),
        priority: f64::from(random.random_bool(0.1)),
        ..job(
            *places.choose(random).unwrap(),
            *places[..dropoffs].choose(random).unwrap(),
            (i as f64 * period_s).round(),
        )
    });
    let mut request = request(keys, &places[places.len() - robots..], jobs.collect());
    request
        .fleet
        .robots
        .iter_mut()
        .for_each(|member| member.soc = Some(random.random_range(0.5..1.0)));
    request.fleet.objective =
        if seed.is_multiple_of(3) { Objective::Energy } else { Objective::Time };
    request.algorithm = if seed % 7 == 6 { Algorithm::Threshold } else { Algorithm::Sequences };
    (request.fleet.chargers, request.fleet.seed) = (chargers, seed);
    request
}

#[test]
fn shifts_among_racks_are_done_and_valid() {
    for seed in seeds(40) {
        let random = &mut Random::seed_from_u64(seed);
        let (maps, places) = racks(random);
        let body =
            ["", "radius_m: 0.45, ", "turn_energy_j: 4, stop_energy_j: 2, energy_margin: 0.1, "]
                [seed as usize / 3 % 3];
        let keys = SMALL.replace('{', &format!("{{{body}")).replace("0.1, reserve", "0.6, reserve");
        let mut request = shift(seed, &keys, places, (random.random_range(2..8), 30), random);
        if seed % 5 == 4 {
            request.fleet.chargers[0].point.x += 0.04;
        }
        all_done(&maps, &request);
    }
}

/// Two rooms of 7 x 8 m, with one door of 1.2 m between them.
pub fn two_rooms() -> Arc<Maps> {
    let grid = grid(140, 80, 0.1);
    floor(Occupancy::from_fn(grid, |cell| {
        let at = grid.centre(cell);
        100 * i8::from((6.9..7.1).contains(&at.x) && !(3.4..4.6).contains(&at.y))
    }))
}

#[test]
fn shifts_of_huskies_through_one_door_are_done_and_valid() {
    let maps = two_rooms();
    for seed in seeds(4) {
        let random = &mut Random::seed_from_u64(seed);
        let spots = [1.2, 4.8, 9.2, 12.8].into_iter().flat_map(|x| [1.2, 4.0, 6.8].map(|y| (x, y)));
        let place = |(x, y)| {
            if random.random_bool(0.5) {
                at(x, y)
            } else {
                Pose::new(x, y, random.random_range(-3.0..3.0)).into()
            }
        };
        let mut request = shift(
            seed,
            "{profile: husky_a300, battery_wh: 25, charge_power_w: 1000}",
            spots.map(place).collect(),
            (3, 10),
            random,
        );
        // Two that are nearly empty must take turns from the start.
        request.fleet.robots[..2].iter_mut().for_each(|member| member.soc = Some(0.3));
        assert!(all_done(&maps, &request).step_s <= 0.25);
    }
}
