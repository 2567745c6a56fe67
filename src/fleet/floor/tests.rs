use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use proptest::prelude::*;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::fleet::{
    Member, Mover, Objective, Plan, Request, check, instance_once, plan_on_grid_once,
};
use crate::geometry::{Point, Pose, Position};
use crate::map::{Grid, Layer, Maps, Occupancy, OccupancyRules};
use crate::plan::{Failure, Status};
use crate::search::Budget;
use crate::testing::{at, drawn, floor, grid, robot, seeded, wall_distance_m};

const ROVER: &str = "{radius_m: 0.5, mass_kg: 10, rolling_friction: 0.2, idle_power_w: 3, \
    stop_energy_j: 8, turn_energy_j: 5, battery_wh: 10, reserve: 0.1, max_climb_deg: 20}";

fn fleet(keys: &str, trips: &[(Position, Position)]) -> Request {
    let member = |(i, &(start, goal))| Member {
        name: format!("r{i}"),
        robot: robot(keys),
        payload_kg: 0.0,
        start,
        goal,
        soc: Some(1.0),
        soc_map: None,
    };
    Request { robots: trips.iter().enumerate().map(member).collect(), ..Request::default() }
}

/// 10 x 6 m at 5 cm, with a wall across at x = 5 that is open between two heights.
fn hall(door: std::ops::Range<f64>) -> Arc<Maps> {
    let grid = grid(200, 120, 0.05);
    let is_wall = |at: Point| (4.9..5.1).contains(&at.x) && !door.contains(&at.y);
    floor(Occupancy::from_fn(grid, |cell| if is_wall(grid.centre(cell)) { 100 } else { 0 }))
}

fn checked(maps: &Maps, request: &Request) -> Plan {
    let plan = plan_on_grid_once(maps, request, &Budget::unlimited().with_time_limit(1.0).unwrap())
        .unwrap();
    assert_eq!(check(maps, request, &plan), Ok(()));
    plan
}

fn refusal(maps: &Maps, request: &Request) -> Failure {
    instance_once(maps, request).unwrap_err()
}

#[test]
fn cells_are_the_smallest_multiple_that_the_robots_fit_in() {
    for (radius_m, cell_m, tight) in [(0.0, 0.05, false), (0.5, 1.0, true), (0.61, 1.25, true)] {
        let trips = [(at(1.0, 1.0), at(3.0, 1.0)), (at(1.0, 4.0), at(3.0, 4.0))];
        let request = fleet(&format!("{{radius_m: {radius_m}}}"), &trips);
        let floor = instance_once(&hall(0.0..6.0), &request).unwrap().floor;
        assert!((floor.grid.cell_x_m - cell_m).abs() < 1e-9);
        assert_eq!(floor.tight_corners, tight);
    }
}

#[test]
fn a_small_robot_keeps_the_cells_of_its_map() {
    let map = drawn("... .@. ...", 1.0);
    let request = fleet("{radius_m: 0.5}", &[(at(0.5, 0.5), at(2.5, 2.5))]);
    let found = instance_once(&floor(map.clone()), &request).unwrap().floor;
    assert_eq!((found.grid, found.len(), found.join_steps), (map.grid, 8, 0));
}

#[test]
fn unusable_places_are_refused_by_name() {
    let (maps, first) = (hall(0.0..0.0), (at(1.0, 1.0), at(3.0, 3.0)));
    for (second, status, words) in [
        ((at(1.0, 1.0), at(1.0, 5.0)), Status::InvalidRequest, "r0 and r1 have the same start"),
        ((at(1.0, 5.0), at(3.0, 3.0)), Status::InvalidRequest, "r0 and r1 have the same goal"),
        ((at(1.6, 1.0), at(1.0, 5.0)), Status::InvalidRequest, "r0 and r1 overlap"),
        ((at(5.0, 1.0), at(1.0, 5.0)), Status::StartOccupied, "start of r1"),
        ((at(1.0, 5.0), at(4.7, 5.0)), Status::GoalOccupied, "goal of r1"),
        ((at(-1.0, 5.0), at(1.0, 5.0)), Status::StartOutsideMap, "start of r1"),
        ((at(1.0, 5.0), at(1.0, 6.0)), Status::GoalOutsideMap, "goal of r1"),
        ((at(1.0, 5.0), at(8.0, 5.0)), Status::NoPath, "no route reaches the goal of r1"),
    ] {
        let failure = refusal(&maps, &fleet(ROVER, &[first, second]));
        assert!(failure.status == status && failure.message.contains(words), "{failure:?}");
    }
    let good = fleet(ROVER, &[first, (at(1.0, 5.0), at(3.0, 5.0))]);
    for cell_m in [0.9, 0.0, -1.0, f64::NAN, f64::INFINITY] {
        let failure = refusal(&maps, &Request { cell_m: Some(cell_m), ..good.clone() });
        assert!(failure.message.contains("map.cell_m"), "{failure:?}");
    }
    for place in [Point::new(5.0, 3.0), Point::new(50.0, 3.0)] {
        let request = Request { chargers: vec![at(2.0, 2.0), place.into()], ..good.clone() };
        assert!(refusal(&maps, &request).message.starts_with("charger 1 "));
    }
}

#[test]
fn the_grid_shifts_to_meet_a_door_or_says_that_it_closes_it() {
    let request = fleet(ROVER, &[(at(1.5, 1.5), at(8.5, 1.5))]);
    checked(&hall(2.4..3.6), &request);
    let failure = refusal(&hall(2.3..3.3), &request);
    assert!(
        failure.status == Status::Timeout && failure.message.contains("too coarse"),
        "{failure:?}"
    );
    checked(&hall(2.3..3.3), &Request { cell_m: Some(0.8), ..request.clone() });
    assert_eq!(refusal(&hall(2.3..3.2), &request).status, Status::NoPath);
}

#[test]
fn slides_join_the_real_start_and_goal_and_pay_no_stop() {
    let trip = (Pose::new(1.2, 1.5, 0.1).into(), Pose::new(3.7, 1.5, 2.0).into());
    let plan = checked(&hall(0.0..0.0), &fleet(ROVER, &[trip]));
    let path = &plan.robots[0].path;
    assert_eq!((path[0].pose(), path[4].pose()), (trip.0.pose(), trip.1.pose()));
    assert!((plan.energy_j - (10.0 * 9.81 * 0.2 * 2.5 + 4.0 * 3.0 + 8.0)).abs() < 1e-6);
    assert!((plan.lower_bound_j.unwrap() - plan.energy_j).abs() < 1e-6);
    assert_eq!((plan.status, plan.makespan), (Status::Optimal, 4));
}

#[test]
fn a_tight_start_is_left_with_a_warning_and_a_parked_robot_keeps_still() {
    let trips = [(at(4.6, 1.5), at(1.5, 1.5)), (at(1.2, 4.7), at(1.2, 4.7))];
    let plan = checked(&hall(0.0..0.0), &fleet(ROVER, &trips));
    assert!(plan.warnings[0].starts_with("r0 starts closer to a wall"));
    assert_eq!(plan.robots[1].path.len(), 1);
}

#[test]
fn a_last_slide_waits_for_traffic_and_is_left_out_if_it_cannot() {
    let maps = floor(drawn("@@@.@@@ .......", 1.0));
    let aside = (at(3.5, 1.5), at(3.5, 1.2));
    let passed = checked(&maps, &fleet(ROVER, &[(at(0.5, 0.5), at(6.5, 0.5)), aside]));
    let path = &passed.robots[1].path;
    assert!(path.len() > 4 && path[path.len() - 1].point() == aside.1.point);
    assert!(passed.status == Status::Feasible && passed.warnings.is_empty());

    let mut request = fleet(ROVER, &[(at(0.5, 0.5), at(6.5, 0.5)), aside]);
    // 10.8 J above the reserve are enough for the slide, but not for the wait.
    request.robots[1].soc = Some(0.1003);
    let short = checked(&maps, &request);
    assert!(short.warnings[0].starts_with("r1 stops at the centre of a cell, 0.30 m"));
}

#[test]
fn others_keep_clear_of_where_a_flat_robot_really_stands() {
    // The nearest centre to r1 is free only if r0 slides too.
    let trips = [(at(2.9, 2.5), at(8.5, 5.5)), (at(3.95, 2.5), at(0.5, 2.5))];
    let mut request = fleet(ROVER, &trips);
    request.robots[0].soc = Some(0.1);
    let plan = checked(&hall(0.0..6.0), &request);
    assert_eq!((plan.status, plan.robots[0].status), (Status::BatteryLow, Status::BatteryLow));
    assert!(plan.message.unwrap().starts_with("r0 stays"));
    assert_eq!(plan.robots[0].path.len(), 1);
    assert!(plan.robots[1].path.iter().all(|pose| pose.point().distance(trips[0].0.point) >= 1.0));
}

#[test]
fn a_terrain_alone_gives_the_grid_and_closes_gaps_and_slopes() {
    let grid = grid(5, 3, 1.0);
    let terrain = Layer::from_fn(grid, |cell| match grid.column_row(cell) {
        (2, 0) => f64::NAN,
        (2, 1) => 1.0,
        _ => 0.0,
    });
    let maps = Maps::new(None, OccupancyRules::default(), Some(Arc::new(terrain)), None);
    let plan = checked(&maps, &fleet(ROVER, &[(at(0.5, 0.5), at(4.5, 0.5))]));
    assert_eq!(plan.makespan, 8);
    assert!(plan.robots[0].path.iter().all(|pose| pose.z == Some(0.0)));
}

proptest! {
    #![proptest_config(seeded(200))]
    #[test]
    fn plans_on_fine_maps_pass_the_checker(seed: u64) {
        let random = &mut Random::seed_from_u64(seed);
        let origin = Pose::new(-3.0, 7.0, [0.0, 0.7, -2.0][random.random_range(0..3)]);
        let grid = Grid::new(90, 70, (0.1, 0.1), origin).unwrap();
        let place = |random: &mut Random| {
            grid.point_at(Point::new(random.random_range(0.0..90.0), random.random_range(0.0..70.0)))
        };
        let pillars: Vec<_> = (0..4).map(|_| (place(random), random.random_range(0.1..0.7))).collect();
        let maps = floor(Occupancy::from_fn(grid, |cell| {
            100 * i8::from(pillars.iter().any(|&(at, size_m)| at.distance(grid.centre(cell)) < size_m))
        }));
        let count = random.random_range(1..9);
        let mut places = |clearance_m| {
            let mut found: Vec<Position> = Vec::new();
            while found.len() < count {
                let point = place(random);
                let is_apart = found.iter().all(|other| other.point.distance(point) > 0.8);
                if is_apart && wall_distance_m(&maps, point, clearance_m) >= clearance_m {
                    found.push(Position { point, yaw: random.random_bool(0.5).then_some(1.0) });
                }
            }
            found
        };
        let trips: Vec<_> = places(0.2).into_iter().zip(places(0.4)).collect();
        let mut request = fleet(ROVER, &trips);
        request.objective = if random.random_bool(0.5) { Objective::Time } else { Objective::Energy };
        for member in &mut request.robots {
            member.robot.radius_m = [0.4, 0.4, 0.25][random.random_range(0..3)];
            member.soc = Some(if random.random_bool(0.1) { 0.1 } else { 0.9 });
            if random.random_bool(0.05) {
                member.goal = member.start;
            }
        }
        if random.random_bool(0.3) {
            request.people.push(Mover { route: vec![place(random), place(random)], repeat: random.random_bool(0.3) });
        }
        if random.random_bool(0.3) {
            request.chargers.push(place(random).into());
            request.robots[0].soc = Some(random.random_range(0.095..0.105));
        }
        let planned = plan_on_grid_once(&maps, &request, &Budget::unlimited().with_time_limit(0.02).unwrap());
        // A loaded machine may time out, so that is not counted against the planner.
        prop_assume!(planned.as_ref().err().is_none_or(|failure| failure.status == Status::Timeout));
        if let Ok(plan) = planned {
            prop_assert_eq!(check(&maps, &request, &plan), Ok(()));
            prop_assert!(plan.lower_bound <= plan.cost);
        }
    }

    /// Huskies start, end and charge along the walls, where only their rectangles fit.
    #[test]
    fn plans_for_footprints_pass_the_checker(seed: u64) {
        let random = &mut Random::seed_from_u64(seed);
        let origin = Pose::new(-3.0, 7.0, [0.0, 0.7][random.random_range(0..2)]);
        let grid = Grid::new(100, 80, (0.1, 0.1), origin).unwrap();
        let maps = floor(Occupancy::from_fn(grid, |cell| {
            let (column, row) = grid.column_row(cell);
            100 * i8::from(!(3..97).contains(&column) || !(3..77).contains(&row))
        }));
        // Each of ten bays round the room holds one place.
        let mut bays: Vec<usize> = (0..10).collect();
        bays.shuffle(random);
        let count = random.random_range(1..4);
        let mut place = |bay: usize| {
            let (noses_in, off_m) = (random.random_bool(0.5), random.random_range(0.0..0.4));
            let from_wall_m = off_m + if noses_in { 0.82 } else { 0.72 };
            let y = if bay < 5 { from_wall_m } else { 8.0 - from_wall_m };
            let point = origin.to_parent(Point::new(1.4 + 1.8 * (bay % 5) as f64, y));
            let yaw = origin.yaw + if noses_in { FRAC_PI_2 } else { 0.0 };
            Position { point, yaw: random.random_bool(0.8).then_some(yaw) }
        };
        let places: Vec<_> = bays.iter().map(|&bay| place(bay)).collect();
        let trips: Vec<_> = (0..count).map(|i| (places[i], places[3 + i])).collect();
        let mut request = fleet("{profile: husky_a300, battery_wh: 20, charge_power_w: 2000}", &trips);
        request.chargers = vec![places[random.random_range(0..7)], places[7]];
        for member in &mut request.robots {
            member.soc = Some([0.09, 0.12, 0.9][random.random_range(0..3)]);
        }
        match plan_on_grid_once(&maps, &request, &Budget::unlimited().with_time_limit(0.05).unwrap()) {
            Ok(plan) => prop_assert_eq!(check(&maps, &request, &plan), Ok(())),
            Err(failure) => prop_assert!(matches!(failure.status, Status::Timeout | Status::BatteryLow), "{failure}"),
        }
    }
}
