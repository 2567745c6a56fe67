use proptest::prelude::*;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::{Random, lacam, priority};
use crate::fleet::{
    Member, Mover, Objective, Request, Solution, check, instance_once, output, plan_once,
};
use crate::map::Occupancy;
use crate::plan::Status;
use crate::search::Budget;
use crate::testing::{at, drawn, floor, grid, robot, seeded};

fn member(
    number: usize,
    keys: &str,
    start: crate::geometry::Position,
    goal: crate::geometry::Position,
) -> Member {
    Member {
        name: format!("r{number}"),
        robot: robot(keys),
        payload_kg: 0.0,
        start,
        goal,
        soc: Some(1.0),
        soc_map: None,
    }
}

proptest! {
    #![proptest_config(seeded(300))]
    #[test]
    fn every_plan_passes_the_checker(seed: u64) {
        let random = &mut Random::seed_from_u64(seed);
        let grid = grid(random.random_range(4..9), random.random_range(4..9), 1.0);
        let map = Occupancy::from_fn(grid, |_| if random.random_bool(0.08) { 100 } else { 0 });
        let mut open: Vec<_> = grid.cells().filter(|&cell| map.get(cell) == 0).map(|cell| grid.centre(cell)).collect();
        let radius = ["", "", ", radius_m: 0.45"][random.random_range(0..3)];
        let battery = ["", ", battery_wh: 0.08, charge_power_w: 100, reserve: 0.1"][random.random_range(0..2)];
        let skids = ["", ", skid_power_w: 6, energy_margin: 0.3"][random.random_range(0..2)];
        let keys = format!("{{mass_kg: 10, rolling_friction: 0.2, idle_power_w: 3, stop_energy_j: 8, turn_energy_j: 5{radius}{battery}{skids}}}");
        open.shuffle(random);
        let starts = open.clone();
        open.shuffle(random);
        let count = random.random_range(1..=open.len() / 3);
        let mover = |random: &mut Random| Mover { route: open[count..count + 2].to_vec(), repeat: random.random_bool(0.5) };
        let request = Request {
            robots: (0..count).map(|i| member(i, &keys, starts[i].into(), open[i].into())).collect(),
            objective: if random.random_bool(0.5) { Objective::Time } else { Objective::Energy },
            chargers: open[open.len() - 3..].iter().map(|&at| at.into()).collect(),
            people: random.random_bool(0.4).then(|| mover(random)).into_iter().collect(),
            carts: random.random_bool(0.3).then(|| mover(random)).into_iter().collect(),
            allow_rings: random.random_bool(0.5),
            ..Request::default()
        };
        let maps = floor(map);
        if let Ok(plan) = plan_once(&maps, &request, &Budget::unlimited().with_time_limit(0.01).unwrap()) {
            prop_assert_eq!(check(&maps, &request, &plan), Ok(()));
            prop_assert!(plan.lower_bound <= plan.cost * (1.0 + 1e-5));
        }
    }
}

#[test]
fn a_fresh_plan_for_a_crowded_warehouse_has_no_collisions_and_beats_the_first() {
    let random = &mut Random::seed_from_u64(1);
    let grid = grid(62, 30, 1.0);
    let is_shelf = |(x, y): (i32, i32)| (8..54).contains(&x) && (x - 8) % 12 < 10 && y % 4 > 1;
    let map =
        Occupancy::from_fn(grid, |cell| if is_shelf(grid.column_row(cell)) { 100 } else { 0 });
    let open = grid.cells().filter(|&cell| map.get(cell) == 0);
    let mut starts: Vec<_> = open.map(|cell| grid.centre(cell)).collect();
    let mut goals = starts.clone();
    starts.shuffle(random);
    goals.shuffle(random);
    let robots = (0..starts.len() / 4).map(|i| member(i, "{}", starts[i].into(), goals[i].into()));
    let mut request =
        Request { robots: robots.collect(), objective: Objective::Time, ..Request::default() };
    let (maps, budget) = (floor(map), Budget::unlimited());
    for allow_rings in [true, false] {
        request.allow_rings = allow_rings;
        let instance = instance_once(&maps, &request).unwrap();
        let least: Vec<f64> = instance.agents.iter().map(|it| it.downhill.steps.into()).collect();
        let first = lacam::search(&instance, random, &budget).unwrap();
        let fresh = priority::plan(&instance, &least, 1000, random, &budget).unwrap();
        let [first, fresh] = [first, fresh].map(|paths| {
            let solution = Solution { paths, ..Solution::default() };
            let plan = output::plan(&instance, &request, solution, &budget).unwrap();
            assert_eq!(check(&maps, &request, &plan), Ok(()));
            plan.cost
        });
        assert!(fresh < 0.9 * first, "{fresh} against {first}");
    }
}

#[test]
fn a_ring_is_the_only_way_round_a_full_square() {
    let corners = [at(0.5, 0.5), at(1.5, 0.5), at(1.5, 1.5), at(0.5, 1.5)];
    let robots = (0..4).map(|i| member(i, "{}", corners[i], corners[(i + 1) % 4])).collect();
    let mut request =
        Request { robots, objective: Objective::Time, allow_rings: true, ..Request::default() };
    let maps = floor(drawn(".. ..", 1.0));
    assert_eq!(plan_once(&maps, &request, &Budget::unlimited()).unwrap().sum_of_costs, 4);
    request.allow_rings = false;
    assert_eq!(
        plan_once(&maps, &request, &Budget::unlimited()).unwrap_err().status,
        Status::NoPath
    );
}

#[test]
fn a_robot_that_gives_way_waits_before_its_run_and_not_in_the_middle() {
    let maps = floor(drawn("@@@.@ @@@.@ @@@.@ ..... @@@.@", 1.0));
    let request = Request {
        robots: vec![member(0, "{stop_energy_j: 100}", at(0.5, 1.5), at(4.5, 1.5))],
        people: vec![Mover { route: vec![at(3.5, 4.5).point, at(3.5, 0.5).point], repeat: false }],
        ..Request::default()
    };
    let plan = plan_once(&maps, &request, &Budget::unlimited()).unwrap();
    assert_eq!((plan.status, plan.energy_j), (Status::Optimal, 100.0));
}

#[test]
fn a_shorter_zigzag_loses_to_a_way_round_if_the_robot_skids() {
    let maps = floor(drawn("..... .@@@. .@... ...@@", 1.0));
    let steps = |keys: &str| {
        let robots = vec![member(0, keys, at(0.5, 0.5), at(4.5, 2.5))];
        let request = Request { robots, ..Request::default() };
        plan_once(&maps, &request, &Budget::unlimited()).unwrap().sum_of_costs
    };
    assert_eq!((steps("{idle_power_w: 1}"), steps("{idle_power_w: 1, skid_power_w: 5}")), (6, 8));
}
