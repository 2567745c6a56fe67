//! Doors, bays, goals at walls, and chargers.

use std::f64::consts::FRAC_PI_2;

use serde_json::{Value, json};

use super::charge::socs;
use super::yard::{UNKNOWN, Yard, door, poses};
use super::{assert_planned, assert_says, number};

/// Huskies that cross the yard in opposite directions.
fn pair() -> Value {
    json!({"time_limit_s": 2, "robots": [
        {"name": "ada", "start": [2, 5, 0], "goal": [12, 5]},
        {"name": "bob", "start": [12, 8, 3], "goal": [2, 8]},
    ]})
}

/// Below y = 2 there are only bays 0.9 m wide, at x = 2, 7 and 12.
fn bays() -> Yard {
    Yard::walled(|x, y| y < 0.2 || (y < 2.0 && (x % 5.0 - 2.0).abs() > 0.45))
}

/// The poses that a robot has gained charge on.
fn charging(result: &Value, robot: usize) -> Vec<[f64; 3]> {
    let (socs, poses) = (socs(result, robot), poses(result, robot));
    (1..socs.len())
        .filter(|&i| socs[i] > socs[i - 1])
        .flat_map(|i| [poses[i - 1], poses[i]])
        .collect()
}

#[track_caller]
fn assert_all_at(poses: &[[f64; 3]], wanted: [f64; 3]) {
    let is_there = |pose: &[f64; 3]| (0..3).all(|i| (pose[i] - wanted[i]).abs() < 1e-5);
    assert!(!poses.is_empty() && poses.iter().all(is_there), "{poses:?}");
}

#[test]
fn two_huskies_pass_a_door_that_is_too_narrow_for_the_grid() {
    assert_planned(&Yard::walled(door(0.9)).plan(pair()));
    let on_grid = Yard::walled(door(0.9)).on_grid(true).plan(pair());
    assert_says(&on_grid, "timeout", &["too coarse", "ada", "map.cell_m"]);
    assert!((number(&on_grid["blocked_at"], "x") - 7.0).abs() < 0.5, "{on_grid}");
}

#[test]
fn a_door_that_is_too_narrow_or_has_an_unknown_pixel_is_named() {
    assert_says(&Yard::walled(door(0.6)).plan(pair()), "no_path", &["ada", "narrow", ", 5.00)"]);
    let speck = |x: f64, y: f64| (x - 7.025).abs().max((y - 5.025).abs()) < 0.02;
    let yard = Yard::new().with("occupancy", |x, y| {
        if speck(x, y) { UNKNOWN } else { 100 * u8::from(door(1.2)(x, y)) }
    });
    assert_says(&yard.cross(), "no_path", &["ada", "allow_unknown"]);
}

#[test]
fn staggered_doors_and_a_slanted_aisle_have_a_plan() {
    let doors = [(4.0, 2.0), (7.0, 7.6), (10.0, 3.3)];
    let staggered = Yard::walled(|x, y| {
        doors.iter().any(|at| (x - at.0).abs() < 0.1 && (y - at.1).abs() > 0.75)
    });
    assert_planned(&staggered.cross());
    let slanted = Yard::walled(|x, y| (4.0..10.0).contains(&x) && (x - y - 2.0).abs() > 1.06);
    assert_planned(&slanted.cross());
}

#[test]
fn huskies_back_out_of_bays_that_are_too_narrow_to_turn_in() {
    for is_on_grid in [false, true] {
        let result = bays().on_grid(is_on_grid).plan(json!({"time_limit_s": 2, "robots": [
            {"start": [2, 1, -FRAC_PI_2], "goal": [12, 1, FRAC_PI_2]},
            {"start": [12, 1, FRAC_PI_2], "goal": [7, 1]},
        ]}));
        assert_eq!(result["warnings"], json!([]), "{result}");
        for [x, y, yaw] in [0, 1].into_iter().flat_map(|robot| poses(&result, robot)) {
            assert!(y > 2.0 || yaw.cos().abs() < 0.1, "({x}, {y}) has yaw {yaw}");
        }
    }
}

#[test]
fn a_goal_at_a_wall_ends_at_the_nearest_pose_that_fits() {
    for is_on_grid in [false, true] {
        let yard = Yard::walled(|x, _| (10.0..10.2).contains(&x)).on_grid(is_on_grid);
        let to = |x: f64, tolerance_m: f64| {
            yard.plan(json!({"goal_tolerance_m": tolerance_m, "time_limit_s": 5, "robots": [
                {"name": "ada", "start": [2, 2, 0], "goal": [x, 2]},
                {"name": "bob", "start": [2, 8, 0], "goal": [6, 8]},
            ]}))
        };
        let end_x = |result: Value| poses(&result, 0).last().unwrap()[0];
        assert_eq!(end_x(to(9.45, 0.0)), 9.45);
        assert_says(&to(10.05, 0.0), "goal_occupied", &["ada"]);
        assert_says(&to(10.05, 0.2), "goal_occupied", &["ada", "0.2 m"]);
        // From the second, the far side of the wall is nearer.
        for x in [10.05, 10.15] {
            assert!((9.55..9.66).contains(&end_x(to(x, 1.0))));
        }
    }
}

#[test]
fn robots_charge_on_the_chargers_own_poses() {
    for is_on_grid in [false, true] {
        let chargers = [[3.3, 6.4, 2.5], [7.0, 1.0, -FRAC_PI_2]];
        let result = bays().on_grid(is_on_grid).plan(json!({
        "robot": {"profile": "husky_a300", "battery_wh": 100, "charge_power_w": 1000}, "soc": 0.09,
        "goal_tolerance_m": 2, "chargers": chargers, "time_limit_s": 2,
        "robots": [{"start": [2, 8, 0], "goal": [12, 8]}, {"start": [8, 4, 0], "goal": [12, 5]}],
    }));
        assert_planned(&result);
        (0..2).for_each(|robot| assert_all_at(&charging(&result, robot), chargers[robot]));
    }
}

#[test]
fn a_charger_that_the_body_does_not_fit_on_is_named() {
    for is_on_grid in [false, true] {
        let from = |soc: f64| {
            Yard::walled(|_, y| y < 1.0).on_grid(is_on_grid).plan(json!({
            "soc": soc, "chargers": [[3, 1.2]], "robots": [{"start": [2, 5, 0], "goal": [12, 5]}],
        }))
        };
        assert_says(&from(0.1001), "battery_low", &["charger 0", "too close"]);
        assert!(from(1.0)["warnings"].to_string().contains("charger 0"));
    }
}
