use std::sync::Arc;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::detour;
use crate::geometry::{Point, Position, wrap_angle};
use crate::map::{Maps, OccupancyRules, Raster};
use crate::plan::Status;
use crate::robot::Control;
use crate::search::Budget;
use crate::testing::{at, drawn, floor, grid, seeded};
use crate::tour::course::Course;
use crate::tour::testing::{self, checked, facing, site};
use crate::tour::{Plan, Request, StopKind, check, plan};

const DRIVES: [&str; 3] = [
    "drive: differential",
    "drive: car, wheelbase_m: 0.8, max_steer_deg: 40",
    "drive: snake, wheelbase_m: 0.8, max_steer_deg: 40, trailers: 2, hitch_m: 0.6",
];

/// For a disc of 0.4 m.
fn request(drive: &str, keys: &str, start: Position, goals: &[Position]) -> Request {
    testing::request(&format!("radius_m: 0.4, {drive}"), keys, start, goals)
}

fn reversed_m(tour: &Plan) -> f64 {
    tour.controls.iter().filter(|control| control.speed_mps < 0.0).map(Control::run_m).sum()
}

#[test]
fn goals_in_a_row_are_one_straight_drive() {
    for drive in DRIVES {
        let request = request(drive, "", at(0.0, 0.0), &[at(20.0, 0.1), at(10.0, -0.1)]);
        let tour = checked(&Arc::default(), &request).unwrap();
        assert!(tour.length_m < 19.85, "{drive}: {}", tour.length_m);
        assert!(tour.duration_s < 21.5, "{drive}: {}", tour.duration_s);
    }
}

#[test]
fn a_goals_heading_is_kept() {
    let goals = [facing(6.0, 3.0, 2.0), facing(6.0, 3.0, -1.0), facing(0.0, 0.0, 3.0)];
    for drive in DRIVES {
        let tour = checked(&Arc::default(), &request(drive, "", at(0.0, 0.0), &goals)).unwrap();
        for stop in &tour.stops {
            let yaw = tour.path[stop.path_index.unwrap()].yaw;
            assert!(wrap_angle(yaw - goals[stop.index].yaw.unwrap()).abs() < 1e-4, "{drive}");
        }
    }
}

#[test]
fn no_goals_repeated_goals_and_a_goal_on_a_charger() {
    for drive in DRIVES {
        for goals in [&[][..], &[at(0.1, 0.0)]] {
            let tour = checked(&Arc::default(), &request(drive, "", at(0.0, 0.0), goals)).unwrap();
            assert_eq!(tour.path.len(), 1);
        }
        let goals = [at(25.0, 5.0), at(25.0, 5.0), at(25.0, 5.0)];
        let mut request = request(drive, "battery_wh: 1, charge_power_w: 50", at(0.0, 0.0), &goals);
        (request.chargers, request.return_to_start) = (vec![goals[0]], true);
        let tour = checked(&Arc::default(), &request).unwrap();
        assert_eq!((tour.stops.len(), tour.recharges), (4, 1), "{drive}");
    }
}

#[test]
fn the_reserve_is_spent_only_to_reach_the_nearest_charger() {
    for drive in DRIVES {
        let mut request =
            request(drive, "battery_wh: 2, reserve: 0.2", at(0.0, 0.0), &[at(20.0, 0.0)]);
        (request.soc, request.chargers) = (Some(0.15), vec![at(6.0, 0.0), at(1.0, 2.0)]);
        let tour = checked(&Arc::default(), &request).unwrap();
        assert_eq!((tour.stops[0].kind, tour.stops[0].index), (StopKind::Charger, 1), "{drive}");
        assert!(tour.warnings[0].contains("reserve"));
    }
}

#[test]
fn a_vehicle_leaves_a_tight_start_and_backs_out_of_a_dead_end() {
    let maps = floor(drawn("@@@@@@@@@ @.....@@@ @.......@ @.....@@@ @.....@@@ @@@@@@@@@", 1.5));
    for drive in DRIVES {
        let mut request = request(drive, "", at(4.0, 1.8), &[at(11.0, 5.25)]);
        (request.return_to_start, request.goal_tolerance_m) = (true, Some(0.4));
        assert_eq!(checked(&maps, &request).unwrap().warnings.len(), 1, "{drive}");
    }
}

#[test]
fn only_what_is_proved_is_called_impossible() {
    let walled = floor(drawn("...@... ...@... ...@...", 2.0));
    let goals = [at(4.0, 4.0), at(12.0, 3.0)];
    let failure = checked(&walled, &request(DRIVES[1], "", at(2.0, 3.0), &goals)).unwrap_err();
    assert_eq!((failure.status, failure.unserved_goals), (Status::NoPath, vec![1]));

    let far = request(DRIVES[0], "battery_wh: 1", at(0.0, 0.0), &[at(50.0, 0.0)]);
    let failure = checked(&Arc::default(), &far).unwrap_err();
    assert_eq!((failure.status, failure.unserved_goals), (Status::BatteryLow, vec![0]));
    assert!((1.36..1.55).contains(&failure.battery_needed_wh.unwrap()));
}

/// The straight line is 8 m, and the way round the wall 33.3 m, which takes 0.91 Wh.
#[test]
fn a_detour_beyond_the_battery_names_its_goal_and_a_battery_that_does() {
    let maps = floor(drawn("....... ...@... ...@... ...@... ...@...", 4.0));
    for (drive, size_wh, status) in [
        (DRIVES[0], 0.89, Status::Timeout),
        (DRIVES[1], 0.75, Status::BatteryLow),
        (DRIVES[2], 0.5, Status::BatteryLow),
    ] {
        let with = |size_wh: f64| {
            let keys = format!("battery_wh: {size_wh}");
            checked(&maps, &request(drive, &keys, facing(10.0, 2.0, 1.5), &[at(18.0, 2.0)]))
        };
        let failure = with(size_wh).unwrap_err();
        assert_eq!((failure.status, failure.unserved_goals), (status, vec![0]), "{drive}");
        let needed_wh = failure.battery_needed_wh.unwrap();
        let advice = format!("cannot serve goal 0; one of {needed_wh} Wh should do");
        assert!(failure.message.ends_with(&advice), "{}", failure.message);
        assert!(needed_wh < 1.2 && with(needed_wh).is_ok(), "{drive}: {needed_wh}");
    }
}

#[test]
fn a_cancelled_search_returns_its_best_trajectory() {
    let goals: Vec<_> =
        (1..11).map(|i| at(f64::from(i * 37 % 61), f64::from(i * i % 53))).collect();
    let (maps, request) = (Arc::default(), request(DRIVES[2], "", at(0.0, 0.0), &goals));
    let budget = Budget::unlimited();
    std::thread::scope(|scope| {
        let search = scope.spawn(|| plan(&site(&maps, &request), &request, &budget));
        while budget.progress().stage != "driving" && !search.is_finished() {
            std::thread::yield_now();
        }
        budget.cancel();
        check(&maps, &request, &search.join().unwrap().unwrap()).unwrap();
    });
}

#[test]
fn the_goal_tolerance_can_save_a_tour() {
    let mut request = request(DRIVES[1], "battery_wh: 1", at(0.0, 0.0), &[at(37.5, 0.0)]);
    request.goal_tolerance_m = Some(1.0);
    checked(&Arc::default(), &request).unwrap();
}

#[test]
fn a_car_turns_round_rather_than_reverse_far() {
    for drive in &DRIVES[1..] {
        let tour =
            checked(&Arc::default(), &request(drive, "", at(0.0, 0.0), &[at(-60.0, 0.0)])).unwrap();
        assert!(reversed_m(&tour) < 4.0, "{drive}");
    }
}

#[test]
fn a_car_drives_forwards_up_and_down_a_long_slope() {
    let grid = grid(36, 20, 1.0);
    let slope = Raster::from_fn(grid, |cell| 0.3 * grid.centre(cell).x);
    let maps = Arc::new(Maps::new(None, OccupancyRules::default(), Some(Arc::new(slope)), None));
    let mut request = request(DRIVES[1], "", facing(6.0, 10.0, 3.0), &[at(30.0, 10.0)]);
    request.return_to_start = true;
    let tour = checked(&maps, &request).unwrap();
    assert!(reversed_m(&tour) < 6.0 && tour.length_m < 62.0, "{}", tour.length_m);
}

#[test]
fn a_snake_drives_round_rather_than_back_out_of_an_aisle() {
    let rows = "............ ..@@@@@@@@.. ............ ..@@@@@@@@.. ..@@@@@@@@..";
    let mut request = request(DRIVES[2], "", facing(2.0, 5.0, 0.0), &[at(14.0, 5.0)]);
    request.return_to_start = true;
    assert!(reversed_m(&checked(&floor(drawn(rows, 2.0)), &request).unwrap()) < 2.0);
}

#[test]
fn a_steep_hill_is_driven_round() {
    let (grid, top) = (grid(30, 20, 1.0), Point::new(15.0, 10.0));
    let hill =
        Raster::from_fn(grid, |cell| 4.0 * (-grid.centre(cell).distance(top).powi(2) / 12.0).exp());
    let maps = Arc::new(Maps::new(None, OccupancyRules::default(), Some(Arc::new(hill)), None));
    for drive in &DRIVES[..2] {
        let limits = "max_climb_deg: 15, max_descent_deg: 15, max_side_slope_deg: 10";
        let tour =
            checked(&maps, &request(drive, limits, at(3.0, 10.0), &[at(27.0, 10.0)])).unwrap();
        assert!(tour.path.iter().all(|pose| pose.point().distance(top) > 4.0), "{drive}");
        assert!(tour.length_m < 30.0, "{drive}: {}", tour.length_m);
    }
}

proptest! {
    #![proptest_config(seeded(9))]

    /// Pillars stand apart, so every request has a tour.
    #[test]
    fn random_tours_pass_the_checker(seed: u64, drive in 0..3_usize, returns: bool) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let grid = grid(9, 9, 2.5);
        let maps = floor(Raster::from_fn(grid, |cell| {
            let (column, row) = grid.column_row(cell);
            if column % 3 == 1 && row % 3 == 1 && random.random_bool(0.8) { 100 } else { 0 }
        }));
        let keys = format!(
            "battery_wh: 2.5, reserve: 0.1, idle_power_w: 10, speed_mps: {}, max_accel_mps2: {}, max_steer_rate_rps: {}",
            random.random_range(0.5..3.0), random.random_range(0.3..2.0), random.random_range(0.5..3.0),
        );
        let mut place = || {
            let [x, y] = [(); 2].map(|()| 7.5 * f64::from(random.random_range(1..3)) + random.random_range(-0.5..0.5));
            let (along, yaw) = (random.random_range(3.0..19.5), random.random_range(-3.0..3.0));
            let on_street = if random.random() { at(x, along) } else { at(along, y) };
            Position { yaw: random.random_bool(0.3).then_some(yaw), ..on_street }
        };
        let (start, goals) = (place(), [(); 4].map(|()| place()));
        let mut request = request(DRIVES[drive], &keys, start, &goals);
        (request.chargers, request.return_to_start) = (vec![place(), place()], returns);
        (request.soc, request.seed) = (Some(0.6), seed);
        let tour = checked(&maps, &request);
        prop_assert!(tour.is_ok(), "{tour:?}");

        // What proves a tour impossible must never exceed what was driven.
        let site = site(&maps, &request);
        let (tour, course) = (tour.unwrap(), Course::new(&site, &request).unwrap());
        let least_m = detour::least_runs_m(&course, &Budget::unlimited()).unwrap();
        let mut from = (0, 0);
        for stop in &tour.stops {
            let first = if stop.kind == StopKind::Goal { 1 } else { 1 + goals.len() };
            let to = (first + stop.index, stop.path_index.unwrap());
            let run_m: f64 = tour.controls[from.1..to.1].iter().map(Control::run_m).sum();
            prop_assert!(least_m[from.0 * request.places().count() + to.0] <= run_m);
            from = to;
        }
    }
}
