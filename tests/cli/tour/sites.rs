//! A body on rough ground, and under masks.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

const ACROSS: &str = "map: {elevation: ground.asc}, start: [2, 6, 0], goals: [[10, 6]]";
const BODIES: [&str; 4] = [HUSKY, HUSKY_CAR, RECTANGLE, "radius_m: 0.5, max_step_m: 0.1"];
const NO_HEIGHT: f64 = -9999.0;

/// With `ground.asc`: a square of 12 m.
fn with_heights(cell_m: f64, mut height_m: impl FnMut(f64, f64) -> f64) -> Folder {
    let count = (12.0 / cell_m).round() as usize;
    let centre = |cell: usize| (cell as f64 + 0.5) * cell_m;
    let mut text = format!(
        "ncols {count}\nnrows {count}\nxllcorner 0\nyllcorner 0\ncellsize {cell_m}\nNODATA_value {NO_HEIGHT}\n"
    );
    for i in 0..count * count {
        text += &format!("{:.3} ", height_m(centre(i % count), centre(count - 1 - i / count)));
    }
    let folder = Folder::new();
    folder.write("ground.asc", text);
    folder
}

#[test]
fn walls_docks_trenches_slits_and_planks_close_the_way() {
    let grounds: [fn(f64, f64) -> f64; 5] = [
        |x, _| if (5.5..6.0).contains(&x) { 2.0 } else { 0.0 },
        |x, _| if x < 6.0 { 1.2 } else { 0.0 },
        |x, _| if (5.5..6.0).contains(&x) { -0.8 } else { 0.0 },
        |x, y| if (5.5..6.0).contains(&x) && (y - 6.0).abs() > 0.2 { 1.0 } else { 0.0 },
        |x, y| if (5.0..7.0).contains(&x) && (y - 6.0).abs() > 0.2 { -1.5 } else { 0.0 },
    ];
    for ground in grounds {
        let folder = with_heights(0.1, ground);
        for robot in BODIES {
            let result = plan(&folder, robot, ACROSS);
            assert!(result["status"] == "no_path" && says(&result["message"], "step"), "{result}");
        }
    }
}

#[test]
fn the_whole_body_goes_round_a_pit_a_post_and_a_hole() {
    for height_m in [-1.0, 0.5, NO_HEIGHT] {
        let is_in = |x: f64, y: f64| (x - 6.0).abs().max((y - 6.2).abs()) < 0.1;
        let folder = with_heights(0.1, |x, y| if is_in(x, y) { height_m } else { 0.0 });
        for robot in BODIES {
            let poses = poses(&planned(&folder, robot, ACROSS));
            assert!(poses.iter().all(|[x, y, _]| (x - 6.0).hypot(y - 6.2) > 0.449), "{robot}");
        }
    }
}

#[test]
fn a_low_kerb_is_crossed_straight_at_any_cell_size() {
    for cell_m in [0.05, 0.1, 0.5] {
        let folder = with_heights(cell_m, |x, _| if x > 6.0 { 0.08 } else { 0.0 });
        assert!(number(&planned(&folder, HUSKY, ACROSS)["length_m"]) < 8.05);
    }
}

#[test]
fn noise_changes_neither_the_route_nor_its_energy() {
    let keys = "map: {elevation: ground.asc}, start: [2, 2, 0], goals: [[10, 2.5], [9, 10]]";
    let [clean, noisy] = [0.0, 0.03].map(|deviation_m| {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let noise = |_, _| deviation_m * (0..12).map(|_| random.random::<f64>() - 0.5).sum::<f64>();
        planned(&with_heights(0.1, noise), HUSKY, keys)
    });
    assert!((number(&noisy["energy_j"]) / number(&clean["energy_j"]) - 1.0).abs() < 0.03);
    let turns = poses(&noisy).windows(2).map(|pair| (pair[1][2] - pair[0][2]).abs()).sum::<f64>();
    assert!(turns < 2.2 && halts(&noisy) <= 2, "{turns}");
}

#[test]
fn heights_in_whole_metres_are_driven_as_slopes_with_a_warning() {
    let folder = with_heights(1.0, |x, _| (0.25 * x).round());
    assert!(says(&planned(&folder, HUSKY, ACROSS)["warnings"], "whole metres"));
}

#[test]
fn it_sets_off_from_ground_that_no_sensor_has_seen() {
    let is_under = |x: f64, y: f64| (x - 2.0).abs() < 0.45 && (y - 6.0).abs() < 0.3;
    planned(&with_heights(0.1, |x, y| if is_under(x, y) { NO_HEIGHT } else { 0.0 }), HUSKY, ACROSS);
}

#[test]
fn a_door_in_the_occupancy_map_is_found_under_a_coarse_terrain() {
    let folder = with_heights(1.0, |x, _| 0.05 * x);
    draw(&folder, "hall", "trinary", |x, y| if door(0.9)(x, y) { 0 } else { 254 });
    let map = "map: {elevation: ground.asc, occupancy: hall.yaml}";
    for robot in [HUSKY, "radius_m: 0.35"] {
        planned(&folder, robot, &format!("{map}, start: [2, 3, 0], goals: [[10, 9], [10, 2]]"));
    }
}

#[test]
fn a_keep_out_zone_is_kept_out_of() {
    let folder = with_hall(|_, _| false);
    draw(&folder, "mask", "trinary", |x, y| if (x - 6.0).hypot(y - 6.0) < 1.5 { 0 } else { 254 });
    let keys =
        "map: {occupancy: hall.yaml, keepout: mask.yaml}, start: [2, 6, 0], goals: [[10, 6]]";
    for robot in BODIES {
        let poses = poses(&planned(&folder, robot, keys));
        assert!(poses.iter().all(|[x, y, _]| (x - 6.0).hypot(y - 6.0) > 1.8), "{robot}");
    }
}

/// The strip is 2 m wide, and allows a quarter of the speed.
#[test]
fn a_speed_mask_slows_the_robot_and_the_checker_insists_on_it() {
    let folder = with_hall(|_, _| false);
    draw(&folder, "mask", "raw", |x, _| if (5.0..7.0).contains(&x) { 25 } else { 0 });
    let trip = "start: [2, 6, 0], goals: [[10, 6]]";
    let slow = format!("map: {{occupancy: hall.yaml, speed_limit: mask.yaml}}, {trip}");
    for robot in BODIES {
        let duration_s = number(&planned(&folder, robot, &slow)["duration_s"]);
        assert!((13.5..17.0).contains(&duration_s), "{robot}: {duration_s}");
        let scenario = std::fs::read(folder.path("tour.yaml")).unwrap();
        planned(&folder, robot, &format!("{HALL}, {trip}"));
        folder.write("tour.yaml", scenario);
        let run = folder.joule(["check", "tour.yaml", "results.json"]);
        assert!(run.code == 1 && run.out.contains("limit"), "{}", run.out);
    }
    planned(&folder, HUSKY, &format!("{slow}, algorithm: nrpa"));
}
