//! Steps, drops, holes and masks, as the robot and what it pushes meet them.

use serde_json::{Value, json};

use super::hall::{Hall, crate_at, gap_m, gentlest, path, pose, wall_with_door};
use super::{assert_fails, warns, with};

fn figure(result: &Value, key: &str) -> f64 {
    gentlest(result)[key].as_f64().unwrap()
}

/// What the checker says of a plan that was made on another hall.
fn flaw_on(hall: &Hall, keys: &Value, result: &Value) -> String {
    hall.plan(keys);
    hall.site.flaw(result).unwrap_or_default()
}

#[test]
fn walls_docks_trenches_slits_and_planks_in_the_heights_stop_the_robot() {
    let across = |x: f64| (x - 6.0).abs() < 0.5;
    let heights: [&dyn Fn(f64, f64) -> f64; 5] = [
        &|x, _| 2.0 * f64::from(across(x)),
        &|x, _| 1.2 * f64::from(x < 6.0),
        &|x, _| -f64::from(across(x)),
        &|x, y| 2.0 * f64::from(across(x) && (y - 4.0).abs() > 0.2),
        &|x, y| -2.0 * f64::from(across(x) && (y - 4.0).abs() > 0.2),
    ];
    let level = Hall::open().plan(&json!({}));
    for at in heights {
        let hall = Hall::open().with_heights(12.0, 0.1, at);
        hall.plans(&json!({}))
            .iter()
            .for_each(|it| assert_fails(it, "no_path", "a step or a drop"));
        assert!(flaw_on(&hall, &json!({}), &level).contains("a step or a drop"));
    }
}

#[test]
fn the_whole_body_goes_round_a_pit_a_post_a_hole_and_a_keep_out_zone() {
    let within = |half_m: f64| move |x: f64, y: f64| (x - 6.0).abs().max((y - 4.0).abs()) < half_m;
    let sunk = |half_m: f64, z: f64| {
        Hall::open().with_heights(12.0, 0.1, |x, y| if within(half_m)(x, y) { z } else { 0.0 })
    };
    let fenced =
        Hall::open().with_image("keepout", 0.0, |x, y| if within(1.0)(x, y) { 0 } else { 254 });
    for (hall, half_m) in
        [(sunk(1.0, -1.0), 1.0), (sunk(0.1, 0.5), 0.1), (sunk(0.3, f64::NAN), 0.3), (fenced, 1.0)]
    {
        for result in hall.plans(&json!({})) {
            for [x, y] in [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [0.0, 0.0]] {
                assert!(gap_m(&result, [6.0 + x * half_m, 4.0 + y * half_m]) > 0.1, "{result}");
            }
        }
    }
}

#[test]
fn a_low_kerb_noise_and_unseen_floor_do_not_turn_the_robot_aside() {
    let kerb = |x: f64, _| 0.08 * f64::from(x > 6.0);
    let noise = |x: f64, y: f64| 0.05 * ((x * 127.1 + y * 311.7).sin() * 43758.5).fract();
    let blind = |x: f64, y: f64| if (x - 1.5).hypot(y - 4.0) < 0.7 { f64::NAN } else { 0.0 };
    let level_j = figure(&Hall::open().plan(&json!({})), "energy_j");
    for (hall, words) in [
        (Hall::open().with_heights(12.0, 0.05, kerb), ""),
        (Hall::open().with_heights(12.0, 0.1, kerb), ""),
        (Hall::open().with_heights(12.0, 0.1, noise), ""),
        (Hall::open().with_heights(12.0, 0.1, blind), ""),
        (Hall::open().with_heights(5.0, 0.1, |_, _| 0.0), "beyond the elevation map"),
    ] {
        for result in hall.plans(&json!({})) {
            assert!(path(&result).iter().all(|[_, y, _]| (y - 4.0).abs() < 0.3), "{result}");
            assert!((figure(&result, "energy_j") / level_j - 1.0).abs() < 0.05, "{result}");
            assert!(warns(&result, words));
        }
    }
}

#[test]
fn heights_in_whole_metres_are_a_slope_up_which_a_box_costs_more() {
    let walls = || Hall::with_walls(wall_with_door(6.0, 4.0, 1.4));
    let keys = json!({"objects": [crate_at(&[6.0, 4.0], 0.8)]});
    let sloped = walls().with_heights(12.0, 1.0, |x, _| (0.2 * x).round()).plans(&keys);
    for (up, level) in sloped.iter().zip(walls().plans(&keys)) {
        assert!(warns(up, "whole metres"), "{up}");
        assert!(figure(up, "energy_j") > figure(&level, "energy_j") + 500.0);
    }
}

#[test]
fn nothing_is_pushed_over_a_drop_or_into_a_keep_out_zone() {
    // The way straight through the door ends 2.3 m beyond it, where the grid would leave the box.
    let is_barred = |x: f64, y: f64| (8.3..9.5).contains(&x) && (y - 4.0).abs() < 1.0;
    let walls = || Hall::with_walls(wall_with_door(6.0, 4.0, 1.4));
    let keys = json!({"goal": [10.5, 6.5], "objects": [crate_at(&[6.0, 4.0], 0.8)]});
    for robot in [json!("husky_a300"), json!({"profile": "husky_a300", "radius_m": 0.61})] {
        let keys = with(json!({"robot": robot}), &keys);
        let heedless = walls().plan(&keys);
        for hall in [
            walls().with_heights(12.0, 0.1, |x, y| -f64::from(is_barred(x, y))),
            walls().with_image("keepout", 0.0, |x, y| if is_barred(x, y) { 0 } else { 254 }),
        ] {
            let flaw = flaw_on(&hall, &keys, &heedless);
            assert!(flaw.contains("object 0 is pushed into"), "{flaw}");
            for result in hall.plans(&keys) {
                for event in gentlest(&result)["events"].as_array().unwrap() {
                    let [x, y, _] = pose(&event["to"]);
                    assert!(!is_barred(x + 0.39, y), "{event}");
                }
            }
        }
    }
}

#[test]
fn a_speed_mask_costs_time_and_idle_energy() {
    let slow = Hall::open()
        .with_image("speed_limit", 0.0, |x, _| if (4.0..8.0).contains(&x) { 50 } else { 0 });
    for robot in [json!("husky_a300"), json!({"radius_m": 0.3, "idle_power_w": 85})] {
        let keys = json!({"robot": robot});
        for (slowed, free) in slow.plans(&keys).iter().zip(Hall::open().plans(&keys)) {
            let later_s = figure(slowed, "duration_s") - figure(&free, "duration_s");
            assert!((3.9..4.7).contains(&later_s), "{later_s}");
            let more_j = figure(slowed, "energy_j") - figure(&free, "energy_j");
            assert!((more_j - 85.0 * later_s).abs() < 1.0, "{more_j}");
        }
        assert!(flaw_on(&slow, &keys, &Hall::open().plan(&keys)).contains("INVALID"));
    }
}
