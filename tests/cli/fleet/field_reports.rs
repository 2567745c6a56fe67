//! Inputs that have broken other planners.

use std::f64::consts::FRAC_PI_2;

use serde_json::{Value, json};

use super::charge::{small_battery, socs};
use super::{Site, assert_planned, assert_says, cells, centre, number, path, trip, with};

#[track_caller]
fn assert_warns(result: &Value, words: &str) {
    assert!(result["warnings"].to_string().contains(words), "{result}");
}

#[test]
fn a_robot_too_close_to_a_wall_first_moves_clear() {
    let site = Site::new(&((".".repeat(60) + " ").repeat(40) + &"@".repeat(60)));
    let from = |y: f64| {
        site.plan(json!({
            "map": {"resolution_m": 0.05}, "robot": {"radius_m": 0.3},
            "robots": [{"name": "ada", "start": [0.5, y], "goal": [2.5, 1.5]}],
        }))
    };
    let result = from(0.3);
    assert_warns(&result, "closer to a wall");
    let ys: Vec<f64> = path(&result, 0).iter().map(|pose| number(pose, "y")).collect();
    let leaving = ys.iter().position(|&y| y >= 0.35 - 1e-6).unwrap();
    assert!(ys[..=leaving].is_sorted() && ys[leaving..].iter().all(|&y| y > 0.349), "{ys:?}");
    assert_says(&from(0.02), "start_occupied", &["ada"]);
}

#[test]
fn a_turned_map_gives_the_same_path_turned() {
    let (sin, cos) = 1.56_f64.sin_cos();
    let turned = |x: f64, y: f64| [3.0 + cos * x - sin * y, -2.0 + sin * x + cos * y];
    let result = Site::new("@@. @@. ...").plan(json!({
        "map": {"origin": [3, -2, 1.56]},
        "robots": [{"start": turned(0.5, 0.5), "goal": turned(2.5, 2.5)}],
    }));
    let corridor = [(0.5, 0.5), (1.5, 0.5), (2.5, 0.5), (2.5, 1.5), (2.5, 2.5)];
    assert_eq!(path(&result, 0).len(), corridor.len());
    for (pose, (x, y)) in path(&result, 0).iter().zip(corridor) {
        let [x, y] = turned(x, y);
        assert!((number(pose, "x") - x).hypot(number(pose, "y") - y) < 1e-6, "{result}");
    }
}

#[test]
fn a_goal_in_the_last_cell_and_on_the_maps_edge() {
    let to =
        |goal| Site::new("... ...").plan(json!({"robots": [{"start": [0.5, 0.5], "goal": goal}]}));
    assert_eq!(to([2.5, 1.5])["sum_of_costs"], 3);
    assert_planned(&to([2.999, 1.999]));
    assert_eq!(to([3.0, 2.0])["status"], "goal_outside_map");
}

#[test]
fn the_last_pose_has_the_goals_yaw_even_if_the_robot_is_already_there() {
    let result = Site::new("... ...").plan(json!({"robots": [
        {"start": [0.5, 0.5, 0], "goal": [0.5, 0.5, FRAC_PI_2]},
        {"start": [0.5, 1.5], "goal": [2.5, 1.5, FRAC_PI_2]},
    ]}));
    assert_eq!(result["sum_of_costs"], 2);
    for robot in 0..2 {
        assert!((number(path(&result, robot).last().unwrap(), "yaw") - FRAC_PI_2).abs() < 1e-6);
    }
}

#[test]
fn a_strip_without_heights_is_driven_round() {
    let site = Site::new("... ... ...").raster("ground.asc", &["0 0 0", "0 -1 0", "0 -1 0"]);
    let robots = [trip("ada", (0, 0), (2, 0))];
    let result = site.plan(json!({"map": {"elevation": "ground.asc"}, "robots": robots}));
    assert!(cells(&result, 0).contains(&(1, 2)), "{result}");
}

#[test]
fn a_robot_under_its_reserve_may_reach_the_nearest_charger_and_says_so() {
    let result = Site::new("......").plan(json!({
        "robot": small_battery(), "soc": 0.15, "chargers": [centre((0, 0)), centre((4, 0))],
        "robots": [trip("ada", (1, 0), (5, 0))],
    }));
    assert_eq!(cells(&result, 0)[..3], [(1, 0), (0, 0), (0, 0)]);
    assert_warns(&result, "reserve");
}

#[test]
fn after_charging_is_cut_short_the_plan_starts_from_the_measured_charge() {
    let result = Site::new(&".".repeat(61)).plan(json!({
        "robot": small_battery(), "soc": 0.3, "chargers": [centre((0, 0))],
        "robots": [trip("ada", (0, 0), (60, 0))],
    }));
    assert_eq!(socs(&result, 0)[0], 0.3);
    assert_eq!(result["sum_of_costs"], 3 + 60);
}

#[test]
fn two_robots_take_turns_on_the_one_charger() {
    let row = ".".repeat(12);
    for parked_goal in [(11, 0), (1, 1)] {
        let result = Site::new(&[&*row; 3].join(" ")).plan(json!({
            "robot": small_battery(), "chargers": [centre((1, 1))], "soc": 0.26,
            "robots": [trip("parked", (1, 1), parked_goal), trip("needy", (0, 1), (11, 2))],
        }));
        assert_planned(&result);
        let charges = |robot| socs(&result, robot).windows(2).any(|pair| pair[1] > pair[0]);
        assert!(charges(1) && (charges(0) || parked_goal == (1, 1)), "{result}");
    }
}

#[test]
fn two_robots_swap_ends_again_and_again_in_a_corridor_with_one_bay() {
    let site = Site::new("@@.@@@@ .......");
    let mut ends = [(0, 0), (6, 0)];
    for seed in 0..3 {
        let robots = [trip("ada", ends[0], ends[1]), trip("bob", ends[1], ends[0])];
        let scenario = json!({"robots": robots, "allow_rings": false});
        let result = site.plan(with(scenario, "seed", json!(seed)));
        assert!((0..2).any(|robot| cells(&result, robot).contains(&(2, 1))), "{result}");
        ends.reverse();
    }
}

#[test]
fn a_goal_that_is_walled_off_names_its_robot() {
    let robots = [trip("ada", (0, 0), (1, 1)), trip("bob", (0, 1), (3, 0))];
    let result = Site::new("..@. ..@.").plan(json!({"robots": robots}));
    assert_says(&result, "no_path", &["bob"]);
    assert!(!result["message"].to_string().contains("ada"));
}
