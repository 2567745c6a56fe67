//! A Husky's own outline among walls and boxes.

use std::f64::consts::PI;

use serde_json::{Value, json};

use super::hall::{Hall, crate_at, gap_m, gentlest, path, pose, wall_with_door};
use super::{assert_fails, front, warns, with};

#[track_caller]
fn assert_at(found: [f64; 3], wanted: [f64; 3]) {
    let turn = (found[2] - wanted[2] + PI).rem_euclid(2.0 * PI) - PI;
    let off = (found[0] - wanted[0]).hypot(found[1] - wanted[1]).max(turn.abs());
    assert!(off < 1e-3, "{found:?} is not {wanted:?}");
}

fn controls(result: &Value) -> &[Value] {
    gentlest(result)["controls"].as_array().unwrap()
}

#[test]
fn a_box_is_pushed_squarely_out_of_a_door_of_a_metre_on_a_turned_map() {
    let (yaw, is_wall) = (2.1_f64, wall_with_door(6.0, 4.0, 1.0));
    let hall =
        Hall::open().with_image("occupancy", yaw, |x, y| if is_wall(x, y) { 0 } else { 254 });
    let (sin, cos) = yaw.sin_cos();
    let at = |x: f64, y: f64, turn: f64| [x * cos - y * sin, x * sin + y * cos, yaw + turn];
    let (start, goal) = (at(2.0, 2.0, -1.0), at(10.0, 6.5, 1.0));
    let keys =
        json!({"start": start, "goal": goal, "objects": [crate_at(&at(6.0, 4.0, 0.0), 0.6)]});
    for result in hall.plans(&keys) {
        assert_eq!(result["status"], "feasible", "{result}");
        assert_at(path(&result)[0], start);
        assert_at(*path(&result).last().unwrap(), goal);
        let left = pose(&gentlest(&result)["final_objects"][0]);
        let x = left[0] * cos + left[1] * sin;
        assert!((6.8..9.0).contains(&x), "{x}");
        assert_at(left, at(x, 4.0, 0.0));
    }
}

#[test]
fn a_walk_on_the_grid_is_driven_so_that_the_front_leaves_the_box_on_its_cell() {
    let keys =
        json!({"goal": [10, 6.5, 1], "objects": [crate_at(&[6.0, 4.0], 0.8)], "push_steps": 2});
    let result = Hall::with_walls(wall_with_door(6.0, 4.0, 1.4)).plan(&keys);
    let (solution, path) = (gentlest(&result), path(&result));
    assert_eq!((&result["status"], &solution["pushes"]), (&json!("optimal"), &json!(2)));
    assert_at(path[0], [1.5, 4.0, 0.0]);
    assert_at(*path.last().unwrap(), [10.0, 6.5, 1.0]);
    let [_, last] = &solution["events"].as_array().unwrap()[..] else { panic!("{solution}") };
    let index = last["path_index"].as_u64().unwrap() as usize;
    assert_at(pose(&last["to"]), [8.5, 4.0, 0.0]);
    assert_at(path[index], [8.5 - 0.4 - 0.495, 4.0, 0.0]);
    assert_eq!(controls(&result)[index - 1]["speed_mps"], 0.5);
}

#[test]
fn doors_and_aisles_that_no_grid_fits_are_driven_through() {
    let doors = [(3.5, 2.0), (6.0, 5.6), (8.5, 2.9)].map(|(x, y)| wall_with_door(x, y, 1.5));
    let slanted = |x: f64, y: f64| (x - 6.0).abs() < 2.0 && (x - 2.0 - y).abs() > 0.9;
    for hall in [
        Hall::with_walls(wall_with_door(6.0, 5.0, 0.9)),
        Hall::with_walls(|x, y| doors.iter().any(|is_wall| is_wall(x, y))),
        Hall::with_walls(slanted),
    ] {
        let result = hall.plan(&json!({}));
        assert_eq!(
            (&result["status"], &gentlest(&result)["proved"]),
            (&json!("feasible"), &json!(false))
        );
        assert!(warns(&result, "continuous space"), "{result}");
        assert!(matches!(front(&result)[..], [(8..=20, 0)]), "{result}");
    }
}

#[test]
fn it_backs_into_an_aisle_that_is_too_narrow_to_turn_in() {
    let is_wall = wall_with_door(5.0, 4.0, 1.4);
    let hall = Hall::with_walls(|x, y| is_wall(x, y) || (x > 9.0 && (y - 6.0).abs() > 0.45));
    for result in hall.plans(&json!({"goal": [11, 6, PI], "objects": [crate_at(&[5.0, 4.0], 0.8)]}))
    {
        assert_at(*path(&result).last().unwrap(), [11.0, 6.0, PI]);
        let last_run = controls(&result).iter().rfind(|control| control["speed_mps"] != 0.0);
        assert!(last_run.unwrap()["speed_mps"].as_f64() < Some(0.0));
    }
}

#[test]
fn a_corner_and_a_box_are_passed_with_a_margin() {
    let hall = Hall::with_walls(|x, y| x < 8.0 && y > 3.0);
    let keys =
        json!({"start": [1.5, 1.5, 0], "goal": [9, 7], "objects": [crate_at(&[4.0, 0.9], 0.8)]});
    for result in hall.plans(&keys) {
        assert_eq!(gentlest(&result)["pushes"], 0);
        assert!(gap_m(&result, [8.0, 3.0]) > 0.2 && gap_m(&result, [4.4, 1.3]) > 0.2, "{result}");
    }
}

#[test]
fn a_door_that_the_grid_misses_joins_the_front_and_nothing_is_proved() {
    let (wide, narrow) = (wall_with_door(6.0, 4.0, 1.6), wall_with_door(6.0, 6.5, 0.9));
    let hall = Hall::with_walls(|x, y| wide(x, y) && narrow(x, y));
    let keys = json!({"objects": [crate_at(&[6.0, 4.0], 1.0)]});
    let result = hall.plan(&keys);
    assert_eq!((&result["status"], &gentlest(&result)["pushes"]), (&json!("feasible"), &json!(0)));
    assert!(front(&result)[0].1 > 0 && result["solutions"][0]["proved"] == false, "{result}");
    let result = hall.plan(&with(keys, &json!({"algorithm": "pamo"})));
    assert!(result["status"] == "feasible" && warns(&result, "misses a way"), "{result}");

    // The grid goes round by a far door, and cannot push through the near one.
    let (far, near) = (wall_with_door(6.0, 6.8, 1.8), wall_with_door(6.0, 1.5, 1.0));
    let keys =
        json!({"start": [4, 1.5], "goal": [9, 1.5], "objects": [crate_at(&[6.0, 1.5], 0.6)]});
    let result = Hall::with_walls(|x, y| far(x, y) && near(x, y)).plan(&keys);
    assert!(result["status"] == "feasible" && warns(&result, "shorter passage"), "{result}");
}

#[test]
fn a_failure_names_its_cause_and_its_place() {
    let is_wall = wall_with_door(6.0, 4.0, 1.0);
    let speck = Hall::open().with_image("occupancy", 0.0, |x, y| match () {
        () if is_wall(x, y) => 0,
        () if (x - 6.025).hypot(y - 4.025) < 0.01 => 205,
        () => 254,
    });
    let heavy = json!({"objects": [{"at": [6, 4], "size_m": [0.6, 0.6], "mass_kg": 900}]});
    let gently = json!({"objects": [crate_at(&[6.0, 4.0], 0.6)], "max_pushes": 0});
    for (hall, keys, words) in [
        (Hall::with_walls(wall_with_door(6.0, 4.0, 0.6)), json!({}), "narrow"),
        (speck, json!({}), "allow_unknown"),
        (Hall::with_walls(&is_wall), heavy, "grip to push object 0"),
        (Hall::with_walls(&is_wall), gently, "max_pushes is 0"),
    ] {
        for result in hall.plans(&keys) {
            assert_fails(&result, "no_path", words);
            assert!((result["blocked_at"]["x"].as_f64().unwrap() - 6.0).abs() < 0.6, "{result}");
        }
    }
}

#[test]
fn a_goal_near_a_wall_is_reached_and_one_in_it_is_neared() {
    let hall = Hall::with_walls(|x, _| x > 11.0);
    for result in hall.plans(&json!({"goal": [10.45, 4, 0]})) {
        assert_at(*path(&result).last().unwrap(), [10.45, 4.0, 0.0]);
    }
    for algorithm in ["default", "pamo", "hybrid"] {
        let keys = json!({"goal": [11.1, 4, 0], "algorithm": algorithm});
        assert_fails(&hall.plan(&keys), "goal_occupied", "inside a wall");
        let keys = with(keys, &json!({"goal_tolerance_m": 1}));
        let [x, y, _] = *path(&hall.plan(&keys)).last().unwrap();
        assert!((10.4..10.505).contains(&x) && (y - 4.0).abs() < 0.2, "{algorithm}: {x}, {y}");
        let [x, y, _] = *path(&hall.plan(&with(keys, &json!({"robot": {}})))).last().unwrap();
        assert!(x < 11.0 && (x - 11.1).hypot(y - 4.0) <= 1.0, "{algorithm}: {x}, {y}");
    }
}
