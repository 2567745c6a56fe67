//! Turns, stops and the energy margin.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use serde_json::{Value, json};

use super::{LOOP, Site, assert_fails, assert_near, front, through_or_round, warns, with};

/// A metre takes 108.1 J, a run 40 J, and a quarter turn on the spot 2 s and 200 + 2 x 110 J.
fn skid_steer() -> Value {
    json!({
        "mass_kg": 100, "rolling_friction": 0.1, "idle_power_w": 10, "speed_mps": 1,
        "turn_energy_j": 200, "skid_power_w": 100, "stop_energy_j": 40, "max_turn_rate_rps": PI / 4.0,
    })
}

/// The energy of a drive by [`skid_steer`], from nothing but its poses and their times.
fn integrated_j(solution: &Value) -> f64 {
    let (mut energy_j, mut gear) = (0.0, 0.0);
    for pair in solution["path"].as_array().unwrap().windows(2) {
        let change = |key: &str| pair[1][key].as_f64().unwrap() - pair[0][key].as_f64().unwrap();
        let (run_m, time_s) = (change("x").hypot(change("y")), change("t"));
        let turn = ((change("yaw") + PI).rem_euclid(TAU) - PI).abs();
        let (sin, cos) = pair[0]["yaw"].as_f64().unwrap().sin_cos();
        let next = if run_m > 0.0 { (change("x") * cos + change("y") * sin).signum() } else { 0.0 };
        energy_j += 98.1 * run_m + 10.0 * time_s + 200.0 * turn / FRAC_PI_2;
        energy_j += 100.0 * time_s * turn / (turn + run_m / 2.0);
        energy_j += if next != 0.0 && next != gear { 40.0 } else { 0.0 };
        gear = next;
    }
    energy_j
}

#[test]
fn a_walk_pays_for_its_runs_and_its_turns_on_the_spot() {
    let keys = json!({"robot": skid_steer(), "start": [0.5, 0.5, 0], "goal": [4.5, 0.5, 0]});
    let result = Site::drawn(LOOP).plan(&with(through_or_round(), &keys));
    assert_eq!(front(&result), [(4, 2), (8, 0)]);
    let [through, round] = [0, 1].map(|index| &result["solutions"][index]);
    assert_near(&through["energy_j"], 4.0 * 108.1 + 40.0);
    assert_near(&round["energy_j"], 8.0 * 108.1 + 3.0 * 40.0 + 4.0 * 420.0);
    assert_near(&round["duration_s"], 8.0 + 4.0 * 2.0);
    assert_near(&round["energy_j"], integrated_j(round));
}

#[test]
fn every_kind_of_path_takes_what_its_poses_say_and_the_checker_insists() {
    let site = Site::drawn("........ ........ ........ @@@@@.@@ ........ ........ ........");
    let footprint = json!({"footprint": [[0.3, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.3, -0.2]]});
    let trip = json!({"start": [1.5, 1.5, 0], "goal": [1.5, 4.5, 0], "objects": [[5.5, 3.5]]});
    for (body, algorithm) in
        [(json!({}), "pamo"), (footprint.clone(), "default"), (footprint, "hybrid")]
    {
        let robot = with(with(skid_steer(), &body), &json!({"energy_margin": 0.25}));
        let mut keys = with(trip.clone(), &json!({"robot": robot, "algorithm": algorithm}));
        keys["objects"][0] = json!({"at": [5.5, 3.5], "size_m": [0.7, 0.7]});
        let result = site.plan(&keys);
        let solution = &result["solutions"][0];
        let energy_j = solution["energy_j"].as_f64().unwrap_or_else(|| panic!("{result}"));
        assert!((energy_j / integrated_j(solution) - 1.0).abs() < 1e-3, "{algorithm}");
        assert_near(&solution["margin_j"], 0.25 * energy_j);

        let mut changed = result.clone();
        changed["solutions"][0]["margin_j"] = json!(1);
        assert!(site.flaw(&changed).unwrap().contains("margin_j"));
        let flaw_with = |more: Value| {
            let keys = with(keys.clone(), &json!({"robot": with(robot.clone(), &more)}));
            let scenario = with(json!({"task": "push", "map": {"occupancy": "site.map"}}), &keys);
            site.0.write("push.yaml", scenario.to_string());
            let mut bare = result.clone();
            bare["solutions"][0]["margin_j"] = Value::Null;
            site.flaw(&bare)
        };
        for key in ["turn_energy_j", "skid_power_w", "stop_energy_j"] {
            assert!(flaw_with(json!({key: 300})).unwrap().contains("energy"), "{key}");
        }
        let battery = |spare: f64| json!({"battery_wh": spare * energy_j / 3600.0, "reserve": 0});
        assert_eq!(flaw_with(battery(1.26)), None);
        assert!(flaw_with(battery(1.24)).unwrap().contains("reserve"));
    }
}

#[test]
fn a_path_that_fits_only_without_the_margin_is_left_out_or_refused() {
    let site = Site::drawn(LOOP);
    let plan = |usable_j: f64, margin: f64, algorithm: &str| {
        let battery =
            json!({"battery_wh": usable_j / 3600.0, "reserve": 0, "energy_margin": margin});
        let robot = with(skid_steer(), &battery);
        let objects = if algorithm == "hybrid" { json!([]) } else { json!([[3.5, 0.5]]) };
        let keys = json!({"robot": robot, "algorithm": algorithm, "objects": objects});
        site.plan(&with(through_or_round(), &keys))
    };
    // Straight through takes 472.4 J, and the way round 1,824.8 J.
    assert_eq!(front(&plan(1900.0, 0.0, "default")), [(4, 2), (8, 0)]);
    let result = plan(1900.0, 0.2, "default");
    assert!(front(&result) == [(4, 2)] && warns(&result, "1 of the 2 solutions would use"));
    for algorithm in ["default", "hybrid"] {
        assert_eq!(plan(500.0, 0.0, algorithm)["status"], "feasible");
        assert_fails(&plan(500.0, 0.3, algorithm), "battery_low", "energy_margin of 30%");
    }
}

#[test]
fn a_turn_at_the_start_is_held_to_the_battery() {
    let robot = with(skid_steer(), &json!({"radius_m": 0.7, "battery_wh": 1, "reserve": 0.1}));
    let plan = |soc: f64| {
        let keys =
            json!({"robot": robot, "soc": soc, "start": [2, 2, 0], "goal": [2, 2, FRAC_PI_2]});
        Site::drawn(".... .... .... ....").plan(&keys)
    };
    assert_near(&plan(0.5)["solutions"][0]["energy_j"], 420.0);
    assert_fails(&plan(0.2), "battery_low", "420 J");
}

#[test]
fn hybrid_pushes_straight_through_rather_than_swerve_if_turns_are_dear() {
    let site = Site::drawn(&".............. ".repeat(7));
    let pushes = |turn_energy_j: f64| {
        let robot = with(skid_steer(), &json!({"radius_m": 0.4, "turn_energy_j": turn_energy_j}));
        let objects = json!([{"at": [9.5, 3.5], "size_m": [0.6, 2.0]}]);
        let keys = json!({"algorithm": "hybrid", "robot": robot, "objects": objects});
        front(&site.plan(&with(keys, &json!({"start": [5.5, 3.5, 0], "goal": [11.5, 3.5]}))))[0].1
    };
    assert_eq!((pushes(0.0), pushes(2000.0)), (0, 1));
}
