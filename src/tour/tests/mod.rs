//! Tours are priced and chosen by the energy of a drive, and held to the battery with the margin.

mod schedule;

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::paper::Method;
use super::testing::{checked, facing, request};
use super::{Algorithm, Plan, Request, StopKind, check};
use crate::geometry::{Position, wrap_angle};
use crate::map::Raster;
use crate::plan::{Failure, Status};
use crate::testing::{at, drawn, floor, grid, seeded};

const DISC: &str = "radius_m: 0.3";
const DIFFERENTIAL: &str = "radius_m: 0.3, drive: differential";
const POINT: &str = "radius_m: 0, drive: differential";
const CAR: &str = "radius_m: 0.3, drive: car, wheelbase_m: 0.5, max_steer_deg: 40";
const SQUARE: &str = "footprint: [[0.3, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.3, -0.2]]";
/// A quarter turn takes about as much as four metres.
const TURNS: &str = "turn_energy_j: 300, skid_power_w: 100, stop_energy_j: 40";
const NRPA: Algorithm = Algorithm::Paper(Method::Nrpa);

fn on_plane(request: &Request) -> Result<Plan, Failure> {
    checked(&Arc::default(), request)
}

fn goal_order(tour: &Plan) -> Vec<usize> {
    tour.stops.iter().filter(|stop| stop.kind == StopKind::Goal).map(|stop| stop.index).collect()
}

/// The formula over the poses and their times, on level ground.
fn integral_j(request: &Request, tour: &Plan) -> f64 {
    let (robot, mut gear) = (&request.robot, 0.0);
    let steps = tour.path.windows(2).filter(|pair| pair[1].soc <= pair[0].soc).map(|pair| {
        let (chord, time_s) = (pair[1].point() - pair[0].point(), pair[1].t? - pair[0].t?);
        let (run_m, turn_rad) = (chord.norm(), wrap_angle(pair[1].yaw - pair[0].yaw).abs());
        let next = if run_m < 1e-9 { 0.0 } else { chord.rotated(-pair[0].yaw).x.signum() };
        let sets_off = std::mem::replace(&mut gear, next) != next && next != 0.0;
        let skid = if turn_rad < 1e-9 { 0.0 } else { turn_rad / (turn_rad + run_m / 2.0) };
        let turning_j = robot.turn_energy_j * turn_rad / FRAC_PI_2;
        let stop_j = if sets_off { robot.stop_energy_j } else { 0.0 };
        let power_w = robot.idle_power_w + robot.skid_power_w * skid;
        Some(98.1 * run_m + turning_j + stop_j + power_w * time_s)
    });
    steps.sum::<Option<f64>>().unwrap()
}

#[test]
fn a_turn_on_the_spot_and_a_run_cost_what_the_model_says() {
    let keys = format!("{TURNS}, idle_power_w: 10, max_turn_rate_rps: 0.5, energy_margin: 0.25");
    let (spin_j, run_j) = (300.0 + (100.0 + 10.0) * PI, 10.0 * (98.1 + 10.0) + 40.0);
    for (start, goal, energy_j) in [
        (at(0.0, 0.0), at(0.0, 10.0), run_j),
        (facing(0.0, 0.0, 0.0), at(0.0, 10.0), spin_j + run_j),
        (facing(0.0, 0.0, 0.0), facing(0.0, 10.0, PI), 2.0 * spin_j + run_j),
    ] {
        let request = request(DISC, &keys, start, &[goal]);
        let tour = on_plane(&Request { algorithm: NRPA, ..request.clone() }).unwrap();
        assert!((tour.energy_j - energy_j).abs() < 1e-6, "{} for {energy_j}", tour.energy_j);
        assert_eq!(tour.margin_j, 0.25 * tour.energy_j);
        let tour = on_plane(&request).unwrap();
        assert!((0.9..1.02).contains(&(tour.energy_j / energy_j)), "{}", tour.energy_j);
        assert_eq!(tour.status, Status::Feasible);
    }
}

#[test]
fn the_papers_point_pays_for_its_moves_alone() {
    let goals = [at(3.0, 0.0), at(3.0, 4.0)];
    let tour = on_plane(&request("radius_m: 0", TURNS, at(0.0, 0.0), &goals)).unwrap();
    assert!((tour.energy_j - 7.0 * 98.1).abs() < 1e-6 && tour.status == Status::Optimal);
}

/// The goal behind the robot first is 2 m shorter, but takes a second half turn.
#[test]
fn the_order_that_turns_round_twice_loses() {
    let goals = [at(-6.0, 0.0), at(8.0, 0.0)];
    for body in [DISC, SQUARE, DIFFERENTIAL, POINT] {
        for (keys, order) in [("", [0, 1]), (TURNS, [1, 0])] {
            let tour = on_plane(&request(body, keys, facing(0.0, 0.0, 0.0), &goals)).unwrap();
            assert_eq!(goal_order(&tour), order, "{body}, {keys}");
        }
    }
}

/// Across two rows is 21 m with six quarter turns; up one and down the other is 27 m with two.
#[test]
fn a_zigzag_through_the_goals_loses() {
    let goals = [1.0, 2.0, 3.0].map(|i| [at(4.0 * i, 0.0), at(4.0 * i, 3.0)]).concat();
    for body in [DISC, DIFFERENTIAL, CAR] {
        let with = |keys| on_plane(&request(body, keys, facing(0.0, 0.0, 0.0), &goals)).unwrap();
        let (blind, aware) = (with(""), with(TURNS));
        assert_eq!(goal_order(&aware), [0, 2, 4, 5, 3, 1], "{body}");
        let blind_j = integral_j(&request(body, TURNS, at(0.0, 0.0), &goals), &blind);
        assert!(aware.energy_j < 1.01 * blind_j, "{body}: {} and {blind_j}", aware.energy_j);
    }
}

#[test]
fn a_slalom_loses_to_a_longer_way_round() {
    let rows = "............. .@@@@@@@@@@@. ....@...@.... ..@.@.@.@.@.. ..@...@...@..";
    let maps = floor(drawn(rows, 1.5));
    let north_m = |tour: &Plan| tour.path.iter().map(|pose| pose.y).fold(0.0, f64::max);
    let with = |keys| {
        let request = request(POINT, keys, facing(0.75, 0.75, FRAC_PI_2), &[at(18.75, 0.75)]);
        checked(&maps, &request).unwrap()
    };
    let (blind, aware) = (with(""), with("turn_energy_j: 2000"));
    let turned_rad = |tour: &Plan| {
        tour.path.windows(2).map(|pair| wrap_angle(pair[1].yaw - pair[0].yaw).abs()).sum::<f64>()
    };
    assert!(north_m(&blind) < 4.5 && north_m(&aware) > 6.0 && blind.length_m < aware.length_m);
    assert!(turned_rad(&aware) < 0.8 * turned_rad(&blind), "{}", turned_rad(&aware));
}

/// The goal takes 0.82 Wh of the 0.9 above the reserve.
#[test]
fn a_tour_that_fits_only_without_the_margin_recharges_or_is_refused() {
    let bodies = ["radius_m: 0", DISC, SQUARE, DIFFERENTIAL, CAR];
    for (body, algorithm) in bodies.into_iter().flat_map(|b| [(b, Algorithm::Best), (b, NRPA)]) {
        let with = |size_wh: f64, margin: f64, chargers: &[Position]| {
            let keys = format!("battery_wh: {size_wh}, reserve: 0.1, energy_margin: {margin}");
            let request = request(body, &keys, at(0.0, 0.0), &[at(30.0, 0.0)]);
            on_plane(&Request { chargers: chargers.into(), algorithm, ..request })
        };
        let recharged = with(1.0, 0.3, &[at(15.0, 1.0)]).unwrap();
        let (stop, used) = (recharged.stops[0], 15.0 * 98.1 / 3600.0);
        assert_eq!(recharged.recharges, 1, "{body}");
        if algorithm == Algorithm::Best {
            assert!((stop.soc.unwrap() - (1.0 - used)).abs() < 0.01, "{body}: {stop:?}");
            assert_eq!(with(1.0, 0.0, &[at(15.0, 1.0)]).unwrap().recharges, 0, "{body}");
            let refusal = with(1.0, 0.3, &[]).unwrap_err();
            assert_eq!(refusal.status, Status::BatteryLow, "{body}");
            assert!(refusal.message.contains("energy_margin of 30%"), "{refusal}");
            let needed_wh = refusal.battery_needed_wh.unwrap();
            assert!((1.17..1.45).contains(&needed_wh), "{body}: {needed_wh}");
            assert!(with(needed_wh, 0.3, &[]).is_ok(), "{body}");
        }
    }
}

/// The moves take 0.65 Wh, and the turns over 0.4 Wh more.
#[test]
fn a_tour_that_fits_only_without_its_turns_recharges_or_is_refused() {
    let goals = [at(6.0, 0.0), at(6.0, 6.0), at(0.0, 6.0)];
    for (body, algorithm) in
        [(DISC, Algorithm::Best), (DISC, NRPA), (DIFFERENTIAL, Algorithm::Best)]
    {
        let with = |size_wh: f64, chargers: &[Position]| {
            let keys = format!("battery_wh: {size_wh}, {TURNS}");
            let request = request(body, &keys, facing(0.0, 0.0, -FRAC_PI_2), &goals);
            let chargers = chargers.into();
            on_plane(&Request { chargers, return_to_start: true, algorithm, ..request })
        };
        assert_eq!(with(0.8, &[at(4.0, 6.0)]).unwrap().recharges, 1, "{body}");
        let refusal = with(0.8, &[]).unwrap_err();
        assert_eq!(refusal.status, Status::Timeout, "{body}");
        if algorithm == Algorithm::Best {
            assert!(with(refusal.battery_needed_wh.unwrap(), &[]).is_ok(), "{body}");
        }
    }
}

/// The charger is 8.2% away, and 10.6% with the margin.
#[test]
fn the_margin_decides_whether_the_reserve_is_used_and_whether_it_lasts() {
    for body in ["radius_m: 0", DIFFERENTIAL] {
        let from = |soc| {
            let keys = "battery_wh: 1, reserve: 0.2, energy_margin: 0.3";
            let request = request(body, keys, at(0.0, 0.0), &[at(15.0, 0.0)]);
            on_plane(&Request { soc: Some(soc), chargers: vec![at(3.0, 0.0)], ..request })
        };
        assert!(from(0.32).unwrap().warnings.is_empty(), "{body}");
        assert!(from(0.29).unwrap().warnings[0].contains("uses its reserve"), "{body}");
        assert_eq!(from(0.09).unwrap_err().status, Status::BatteryLow, "{body}");
    }
}

#[test]
fn the_checker_refuses_a_plan_without_its_turns_or_its_margin() {
    let (maps, goals) = (Arc::default(), [at(6.0, 0.0), at(6.0, 6.0), at(0.0, 9.0)]);
    for body in [DISC, SQUARE, DIFFERENTIAL, CAR] {
        let with = |keys: &str| request(body, keys, facing(0.0, 0.0, 0.0), &goals);
        let flaw = |keys: &str, tour: &Plan| check(&maps, &with(keys), tour).unwrap_err().0;
        let mut tour = on_plane(&with("battery_wh: 0.6")).unwrap();
        assert!(flaw("battery_wh: 0.6, energy_margin: 0.3", &tour).contains("energy_margin"));
        tour.margin_j = 1.0;
        assert!(flaw("battery_wh: 0.6, energy_margin: 0.01", &tour).contains("margin_j"));
        tour.path.iter_mut().for_each(|pose| (pose.t, pose.soc) = (None, None));
        for key in ["turn_energy_j: 50", "skid_power_w: 50", "stop_energy_j: 50"] {
            assert!(flaw(key, &tour).contains("energy_j"), "{body}, {key}: {}", flaw(key, &tour));
        }
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    /// Pillars stand apart, so every request has a tour.
    #[test]
    fn random_tours_agree_with_the_formula_and_keep_the_margin(seed: u64, kind in 0..8_usize) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let grid = grid(18, 18, 1.25);
        let maps = floor(Raster::from_fn(grid, |cell| {
            let (column, row) = grid.column_row(cell);
            if column / 2 % 3 == 1 && row / 2 % 3 == 1 { 100 } else { 0 }
        }));
        let [turn_j, skid_w, stop_j, margin] =
            [300.0, 150.0, 30.0, 0.4].map(|most| random.random_range(0.0..most));
        let keys = format!(
            "battery_wh: 4, reserve: 0.1, idle_power_w: 10, turn_energy_j: {turn_j}, skid_power_w: {skid_w}, stop_energy_j: {stop_j}, energy_margin: {margin}"
        );
        let body = [DISC, SQUARE, DIFFERENTIAL, POINT, CAR, DISC, DIFFERENTIAL, CAR][kind];
        let mut place = || {
            let street = 7.5 * f64::from(random.random_range(1..3));
            let (along, yaw) = (random.random_range(3.0..19.5), random.random_range(-3.0..3.0));
            let on_street = if random.random() { at(street, along) } else { at(along, street) };
            Position { yaw: random.random_bool(if kind < 6 { 0.3 } else { 0.0 }).then_some(yaw), ..on_street }
        };
        let (start, goals) = (place(), [(); 4].map(|()| place()));
        let mut request = request(body, &keys, start, &goals);
        (request.chargers, request.return_to_start) = (vec![place(), place()], seed % 2 == 0);
        (request.soc, request.seed) = (Some(0.6), seed);
        request.algorithm = if kind < 5 { Algorithm::Best } else { NRPA };
        let tour = checked(&maps, &request);
        prop_assert!(tour.is_ok(), "{tour:?}");

        // The poses may not show a halt at a charger as the end of a run.
        let tour = tour.unwrap();
        let missed_j = tour.energy_j - integral_j(&request, &tour);
        let slack_j = 0.01 * tour.energy_j + stop_j * tour.recharges as f64;
        prop_assert!(missed_j.abs() <= slack_j, "{missed_j} of {}", tour.energy_j);
        let mut full = 0.6;
        for pair in tour.path.windows(2) {
            let (before, soc) = (pair[0].soc.unwrap(), pair[1].soc.unwrap());
            full = if soc > before { 1.0 } else { full };
            prop_assert!(full - (1.0 + margin) * (full - soc) >= 0.1 - 1e-9);
        }
    }
}
