//! Robots with a footprint, among walls.

use std::f64::consts::PI;

use super::*;

const ACROSS: &str = "start: [2, 3, 0], goals: [[10, 9]]";

#[test]
fn a_footprint_goes_down_the_middle_of_a_door_that_its_circle_would_not_pass() {
    let folder = with_hall(door(0.9));
    for robot in [HUSKY, RECTANGLE, HUSKY_CAR] {
        for goals in ["[10, 9]", "[10, 9], [10, 3]"] {
            let result =
                planned(&folder, robot, &format!("{HALL}, start: [2, 3, 0], goals: [{goals}]"));
            let in_door = poses(&result).into_iter().filter(|[x, ..]| (5.9..6.3).contains(x));
            let aside_m = in_door.map(|[_, y, _]| (y - 6.0).abs()).reduce(f64::max).unwrap();
            assert!(aside_m < 0.07, "{robot}: {aside_m}");
        }
    }
    let disc = plan(&folder, "profile: husky_a300, radius_m: 0.6", &format!("{HALL}, {ACROSS}"));
    assert_eq!(disc["status"], "no_path");
}

#[test]
fn a_door_that_is_too_narrow_is_named_with_its_place() {
    let folder = with_hall(door(0.6));
    for (robot, algorithm) in [
        (HUSKY, "default"),
        (RECTANGLE, "default"),
        (HUSKY_CAR, "default"),
        (HUSKY, "nrpa"),
        ("radius_m: 0.4", "default"),
    ] {
        let result = plan(&folder, robot, &format!("{HALL}, {ACROSS}, algorithm: {algorithm}"));
        assert!(result["status"] == "no_path" && says(&result["message"], "narrow"), "{result}");
        assert!(
            says(&result["message"], "(6.") && result["unserved_goals"] == json!([0]),
            "{result}"
        );
    }
}

#[test]
fn an_unknown_pixel_in_a_door_names_the_key_that_allows_it() {
    let folder = Folder::new();
    draw(&folder, "hall", "trinary", |x, y| match door(1.1)(x, y) {
        true => 0,
        false if (x - 6.125).hypot(y - 6.025) < 0.02 => 205,
        false => 254,
    });
    let result = plan(&folder, HUSKY, &format!("{HALL}, {ACROSS}"));
    assert!(result["status"] == "no_path" && says(&result["message"], "allow_unknown"), "{result}");
    planned(
        &folder,
        HUSKY,
        &format!("map: {{occupancy: hall.yaml, allow_unknown: true}}, {ACROSS}"),
    );
}

#[test]
fn it_backs_into_an_aisle_that_is_too_narrow_to_turn_in() {
    let folder = with_hall(|x, y| x > 8.0 && (y - 6.0).abs() > 0.5);
    for others in ["", ", [3, 9]"] {
        let result = planned(
            &folder,
            HUSKY,
            &format!("{HALL}, start: [2, 3, 0], goals: [[10.5, 6, {PI}]{others}]"),
        );
        let mut in_aisle = poses(&result).into_iter().filter(|[x, ..]| *x > 8.5).peekable();
        assert!(in_aisle.peek().is_some() && in_aisle.all(|[.., yaw]| yaw.cos() < -0.9));
    }
}

#[test]
fn a_corner_is_rounded_with_the_margin_and_without_a_halt() {
    let folder = with_hall(|x, y| x < 6.0 && y > 6.0);
    for goals in ["[9, 10.5]", "[9, 10.5], [8.3, 8]"] {
        let result =
            planned(&folder, HUSKY, &format!("{HALL}, start: [1.5, 5, 0], goals: [{goals}]"));
        let corner_m =
            poses(&result).iter().map(|[x, y, _]| (x - 6.0).hypot(y - 6.0)).fold(9.0, f64::min);
        assert!(corner_m > 0.349 + 0.2 && halts(&result) == 1, "{corner_m}, {}", halts(&result));
    }
}

#[test]
fn a_goal_near_a_wall_or_in_it_is_served_from_where_the_body_fits() {
    let folder = with_hall(door(0.0));
    let to = |goal: &str| format!("{HALL}, start: [2, 3, 0], goals: [{goal}");
    for robot in [HUSKY, RECTANGLE] {
        let [x, ..] = pose_of_stop(&planned(&folder, robot, &to("[5.45, 8]]")), 0);
        assert!((x - 5.45).abs() < 1e-3, "{robot}: {x}");
    }
    // The far side of the wall is the nearer.
    for robot in [HUSKY, RECTANGLE, HUSKY_CAR, "radius_m: 0.3", "", "drive: differential"] {
        assert_eq!(plan(&folder, robot, &to("[6.15, 8]]"))["status"], "goal_occupied");
        let [x, ..] =
            pose_of_stop(&planned(&folder, robot, &to("[6.15, 8]], goal_tolerance_m: 1")), 0);
        assert!((5.14..6.0).contains(&x), "{robot}: {x}");
    }
}

#[test]
fn a_car_shunts_to_a_goal_at_its_side() {
    let car = "profile: husky_a300, drive: car, wheelbase_m: 1.2, max_steer_deg: 25";
    for aside_m in [0.4, -1.0, 1.5] {
        let keys = format!("start: [0, 0, 0], goals: [[0, {aside_m}, 0]]");
        let length_m = number(&planned(&Folder::new(), car, &keys)["length_m"]);
        assert!(length_m < 11.0, "{aside_m}: {length_m}");
    }
}

#[test]
fn a_start_without_a_yaw_faces_along_its_aisle() {
    let folder = with_hall(|x, y| y < 5.0 && (x - 6.0).abs() > 0.45);
    let result = planned(&folder, HUSKY, &format!("{HALL}, start: [6, 2], goals: [[9, 9]]"));
    assert!(poses(&result)[0][2].sin() > 0.99 && !says(&result["warnings"], "closer"), "{result}");
}

#[test]
fn the_checker_holds_a_plan_to_the_footprint() {
    let folder = with_hall(door(0.6));
    let slim = "footprint: [[0.495, 0.2], [-0.495, 0.2], [-0.495, -0.2], [0.495, -0.2]]";
    for drive in ["", "drive: differential"] {
        planned(&folder, &format!("{slim}, {drive}"), &format!("{HALL}, {ACROSS}"));
        let scenario = std::fs::read_to_string(folder.path("tour.yaml")).unwrap();
        folder.write("tour.yaml", scenario.replace("0.2]", "0.349]"));
        let run = folder.joule(["check", "tour.yaml", "results.json"]);
        assert!(run.code == 1 && run.out.contains("touches"), "{}", run.out);
    }
}
