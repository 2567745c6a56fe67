//! Huskies on lanes: each with its own body and speed, through whatever that body fits.

use std::f64::consts::{FRAC_PI_2, PI};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use super::charge::socs;
use super::yard::{Yard, door, poses};
use super::{assert_planned, assert_says, number};
use crate::support::{Folder, shared, table};

fn open() -> Yard {
    Yard::walled(|_, _| false)
}

fn swap() -> Value {
    json!({"robots": [
        {"name": "ada", "start": [2, 5, 0], "goal": [12, 5]},
        {"name": "bob", "start": [12, 5, PI], "goal": [2, 5]},
    ]})
}

/// The length of each step.
fn steps_m(result: &Value, robot: usize) -> Vec<f64> {
    let poses = poses(result, robot);
    poses.windows(2).map(|two| (two[1][0] - two[0][0]).hypot(two[1][1] - two[0][1])).collect()
}

fn top_speed_mps(result: &Value, robot: usize) -> f64 {
    steps_m(result, robot).into_iter().fold(0.0, f64::max) / number(result, "step_s")
}

#[track_caller]
fn assert_on_lanes(result: &Value) {
    assert_planned(result);
    assert!(number(result, "step_s") <= 0.1, "{result}");
}

#[test]
fn two_huskies_swap_ends_by_a_bay_whatever_its_place() {
    for bay_x in [4.0, 6.3, 9.55] {
        let is_bay = |x: f64, y: f64| (x - bay_x).abs() < 0.8 && (5.0..7.2).contains(&y);
        let result = Yard::walled(|x, y| (y - 5.0).abs() > 0.65 && !is_bay(x, y)).plan(swap());
        assert_on_lanes(&result);
        assert!((0..2).any(|robot| poses(&result, robot).iter().any(|pose| pose[1] > 5.7)));
    }
}

#[test]
fn with_no_room_to_pass_no_plan_is_claimed_and_none_is_ruled_out() {
    let mut keys = swap();
    keys["time_limit_s"] = json!(1);
    let result = Yard::walled(|_, y| (y - 5.0).abs() > 0.65).plan(keys);
    assert_says(&result, "timeout", &["may exist"]);
}

#[test]
fn huskies_that_are_parked_a_metre_apart_drive_off_and_those_that_overlap_are_named() {
    let trip = |i: u8| {
        let (x, goal_x) = (5.0 + f64::from(i), 11.0 - 2.5 * f64::from(i));
        json!({"start": [x, 1, FRAC_PI_2], "goal": [goal_x, 8]})
    };
    let yard = open();
    assert_on_lanes(&yard.plan(json!({"robots": Vec::from_iter((0..4).map(trip))})));

    let in_file = std::fs::read_to_string(yard.folder.path("fleet.yaml")).unwrap();
    yard.folder.write("fleet.yaml", in_file.replace("[6.0,1,", "[5.0,1.9,"));
    let run = yard.folder.joule(["plan", "fleet.yaml"]);
    assert!(run.code == 2 && run.err.contains("robot_0 and robot_1 overlap"), "{}", run.err);
}

#[test]
fn a_small_slow_robot_takes_its_own_door_and_holds_nobody_back() {
    let result = Yard::walled(door(0.5)).plan(json!({"robots": [
        {"start": [2, 8, 0], "goal": [6, 8]},
        {"start": [5, 5, 0], "goal": [9, 5], "robot": {"radius_m": 0.17, "speed_mps": 0.3}},
    ]}));
    assert_on_lanes(&result);
    assert!(top_speed_mps(&result, 0) > 0.9 && top_speed_mps(&result, 1) <= 0.3 + 1e-6);
}

#[test]
fn a_kerb_that_stops_one_robot_does_not_stop_another() {
    let yard = Yard::new().with_heights(0.1, |x, _| 0.08 * f64::from(x > 7.0));
    let result = yard.plan(json!({"robots": [
        {"start": [2, 8, 0], "goal": [12, 8]},
        {"start": [2, 5, 0], "goal": [5, 5], "robot": {"max_step_m": 0.02}},
    ]}));
    assert_on_lanes(&result);
}

#[test]
fn a_slow_zone_slows_only_those_in_it() {
    let is_slow = |x: f64, y: f64| (6.0..8.0).contains(&x) && y < 7.0;
    let yard = Yard::walled(|_, y| (y - 7.0).abs() < 0.1)
        .with("speed_limit", |x, y| 20 * u8::from(is_slow(x, y)));
    let result = yard.plan(json!({"robots": [
        {"start": [2, 4, 0], "goal": [12, 4]}, {"start": [2, 9, 0], "goal": [12, 9]},
    ]}));
    let steps = |robot| poses(&result, robot).len();
    assert!(top_speed_mps(&result, 0) > 0.9 && steps(0) > steps(1) + 70, "{result}");
}

#[test]
fn a_turn_takes_time_and_energy() {
    let from = |yaw: f64| open().plan(json!({"robots": [{"start": [2, 5, yaw], "goal": [12, 5]}]}));
    let (ahead, across) = (from(0.0), from(FRAC_PI_2));
    assert!(number(&across, "makespan") > number(&ahead, "makespan") + 10.0);
    assert!(number(&across, "energy_j") > number(&ahead, "energy_j") + 200.0);
}

#[test]
fn two_nearly_flat_huskies_take_turns_on_one_charger_at_any_charge() {
    for soc in [0.1004, 0.1005, 0.1006, 0.1007] {
        let result = open().plan(json!({
            "soc": soc, "chargers": [[2, 5]], "time_limit_s": 5,
            "robots": [{"start": [2, 5, 0], "goal": [13, 9]}, {"start": [2, 7, 0], "goal": [13, 1]}],
        }));
        assert_on_lanes(&result);
        assert!((0..2).all(|robot| socs(&result, robot).windows(2).any(|it| it[1] > it[0])));
    }
}

#[test]
fn a_husky_lets_a_person_through_the_door_first() {
    let with = |people: Value| {
        let robots = json!([{"start": [4, 5, 0], "goal": [12, 5]}]);
        Yard::walled(door(1.2)).plan(json!({"robots": robots, "people": people}))
    };
    let (alone, met) =
        (with(json!([])), with(json!([{"route": [[9.4, 5.6], [5.6, 5.6], [5.6, 9]]}])));
    assert_on_lanes(&met);
    assert!(number(&met, "makespan") > number(&alone, "makespan"));
    assert_says(
        &with(json!([{"route": [[12, 2], [12, 8]], "repeat": true}])),
        "no_path",
        &["person"],
    );
}

#[test]
fn random_fleets_among_pillars_have_valid_plans() {
    let yard = Yard::walled(|x, y| x % 3.5 < 0.4 && y % 2.5 < 0.4);
    for seed in 0..5 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        // The middles of the bays between the pillars.
        let mut places: Vec<_> = (0..16).map(|i| [f64::from(i % 4), f64::from(i / 4)]).collect();
        let mut place = || {
            let [column, row] = places.swap_remove(random.random_range(0..places.len()));
            json!([1.9 + 3.5 * column, 1.4 + 2.5 * row, random.random_range(-PI..PI)])
        };
        let robots = Vec::from_iter((0..6).map(|_| json!({"start": place(), "goal": place()})));
        assert_planned(&yard.plan(json!({"robots": robots, "seed": seed, "time_limit_s": 1})));
    }
}

#[test]
fn check_refuses_robots_that_touch_or_jump_to_speed() {
    let yard = open();
    let crossing = yard.plan(json!({"robots": [
        {"name": "ada", "start": [3, 5, 0], "goal": [11, 5]},
        {"name": "bob", "start": [7, 1, FRAC_PI_2], "goal": [7, 9]},
    ]}));
    let complaint = |result: &Value| {
        yard.folder.write("wrong.json", result.to_string());
        let run = yard.folder.joule(["check", "fleet.yaml", "wrong.json"]);
        assert_eq!(run.code, 1);
        run.out + &run.err
    };
    let mut hasty = crossing.clone();
    hasty["robots"][0]["path"].as_array_mut().unwrap().drain(1..60);
    assert!(complaint(&hasty).contains("too fast"));

    // Each is right for its own robot, so only their meeting can be wrong.
    let mut blind = crossing;
    let scenario = std::fs::read_to_string(yard.folder.path("fleet.yaml")).unwrap();
    let trips = serde_json::from_str::<Value>(&scenario).unwrap()["robots"].clone();
    for robot in 0..2 {
        blind["robots"][robot] =
            open().plan(json!({"robots": [trips[robot]]}))["robots"][0].clone();
    }
    assert!(complaint(&blind).contains("ada and bob touch"));
}

#[test]
fn shared_floors_are_planned_with_little_more_than_the_lone_trips() {
    let file = shared("acceptance/fleet_floors.yaml");
    let results = Folder::new().plan_and_check(&file, &["--time-limit", "6"]);
    let answers = table("acceptance/fleet_floors.csv");
    assert_eq!(results.len(), answers.len());
    let mut ratios = Vec::new();
    for (result, answer) in results.iter().zip(answers) {
        assert_planned(result);
        let robots = 0..result["robots"].as_array().unwrap().len();
        let length_m: f64 = robots.flat_map(|robot| steps_m(result, robot)).sum();
        ratios.extend(answer["lone_length_m"].parse().map(|lone_m: f64| length_m / lone_m));
    }
    assert!(ratios.iter().sum::<f64>() <= 1.1 * ratios.len() as f64, "{ratios:?}");
}
