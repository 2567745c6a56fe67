//! Huskies on the maps of real buildings, with random mishaps.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::mishaps::{Mishaps, in_200_runs};
use super::world::{World, run};
use super::{HUSKY, planned_s, posed};
use crate::fleet::{Member, Request};
use crate::geometry::{Point, Pose};
use crate::map::{Cell, Maps, read};
use crate::search::Budget;
use crate::site::Site;
use crate::testing::{floor, robot};

const FILES: [&str; 4] = [
    "nav2_depot/depot.yaml",
    "aws_small_warehouse/map.yaml",
    "turtlebot4_maze/maze.yaml",
    "clearpath_warehouse/warehouse.yaml",
];
const ROBOTS: usize = 6;
const PEOPLE: usize = 2;

static FLOORS: LazyLock<[(Arc<Maps>, Arc<Site>); 4]> = LazyLock::new(|| {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared");
    let data = std::env::var_os("JOULE_DATA").map_or_else(beside, PathBuf::from);
    FILES.map(|file| {
        let map = read::occupancy(
            &data.join("data/rosmaps").join(file),
            None,
            Pose::default(),
            read::Purpose::Walls,
            &mut Vec::new(),
        );
        let maps = floor(map.expect("set JOULE_DATA, or pass --skip shared_"));
        (maps.clone(), Site::new(maps, robot(HUSKY)))
    })
});

/// The floor of a seed, a request on it, and where its people start. All places are joined by
/// passages, and are too far apart for a parked robot to shut another in.
fn case(seed: u64) -> (&'static Arc<Maps>, Request, Vec<Point>) {
    let (maps, site) = &FLOORS[seed as usize % FILES.len()];
    let (grid, mut random) = (maps.floor().unwrap(), Random::seed_from_u64(seed));
    let (mut places, mut misses) = (Vec::<Pose>::new(), 0);
    while places.len() < 2 * ROBOTS + PEOPLE {
        let point = grid.centre(Cell(random.random_range(0..(grid.width * grid.height) as u32)));
        if !site.disc_fits(point, 1.0) || places.iter().any(|it| it.point.distance(point) < 2.0) {
            misses += 1;
        } else if places.first().is_none_or(|first| {
            site.require_passage(first.point, point, 0.0, "", &Budget::unlimited()).is_ok()
        }) {
            places.push(Pose { point, yaw: random.random_range(-3.1..3.1) });
        } else {
            misses += 100;
        }
        if misses > 2000 {
            (places, misses) = (Vec::new(), 0);
        }
    }
    let trips: Vec<_> = (0..ROBOTS).map(|i| (places[i], places[ROBOTS + i])).collect();
    (maps, posed(&trips), places[2 * ROBOTS..].iter().map(|it| it.point).collect())
}

fn troubled_run(seed: u64) -> (u32, u32) {
    let (maps, request, people) = case(seed);
    let part = |robots: &[Member]| Request { robots: robots.to_vec(), ..request.clone() };
    // On the two open floors, every other run splits the fleet between two goals.
    let size = if matches!(seed % 8, 4 | 7) { ROBOTS / 2 } else { ROBOTS };
    let requests: Vec<_> = request.robots.chunks(size).map(part).collect();
    let mut mishaps = Mishaps::new(people, ROBOTS);
    let endings =
        World::new(maps, &requests, seed).run(&requests, |world, _| mishaps.befall(world));
    let people: Vec<_> = mishaps.people.iter().map(|it| it.at.to_string()).collect();
    endings.into_iter().fold((0, 0), |(detours, replans), ending| {
        assert_eq!(ending.outcome, Ok(()), "seed {seed}, people at {people:?}");
        (detours + ending.detours, replans + ending.replans)
    })
}

#[test]
fn shared_floors_in_a_few_runs() {
    assert!((0..5).map(|seed| troubled_run(seed).1).sum::<u32>() > 0);
}

#[test]
#[ignore = "it takes minutes"]
fn shared_floors_in_200_runs() {
    in_200_runs(troubled_run);
}

#[test]
fn shared_floors_are_driven_in_about_the_planned_time() {
    let (mut plans_s, mut runs_s) = (0.0, 0.0);
    for seed in [0, 1, 3] {
        let (maps, request, _) = case(seed);
        let mut plan_s = None;
        let ending = run(maps, &request, seed, |_, execution| {
            plan_s.get_or_insert_with(|| planned_s(execution));
        });
        assert_eq!(ending.outcome, Ok(()));
        (plans_s, runs_s) = (plans_s + plan_s.unwrap(), runs_s + ending.duration_s);
    }
    // These robots hear every order a tick late, and turn short.
    assert!(runs_s < 1.2 * plans_s, "{runs_s} s for plans of {plans_s} s");
}
