//! Steps, drops, holes, masks and unseen ground.

use serde_json::{Value, json};

use super::yard::{Yard, poses};
use super::{assert_planned, assert_says, number};

fn is_across(x: f64) -> bool {
    (6.0..8.0).contains(&x)
}

fn in_the_middle(x: f64, y: f64) -> bool {
    is_across(x) && (3.5..6.5).contains(&y)
}

#[track_caller]
fn assert_goes_round_the_middle(result: &Value) {
    let abreast = poses(result, 0).into_iter().filter(|&[x, ..]| is_across(x));
    let aside_m = abreast.map(|[_, y, _]| (y - 5.0).abs()).reduce(f64::min).unwrap();
    assert!(aside_m > 1.5 + 0.6, "{result}");
}

#[test]
fn a_wall_dock_trench_slit_or_plank_in_the_heights_is_no_path() {
    let hazards: [fn(f64, f64) -> f64; 5] = [
        |x, _| 2.0 * f64::from((x - 7.0).abs() < 0.2),
        |x, _| 0.6 * f64::from(x < 7.0),
        |x, _| -f64::from((x - 7.0).abs() < 0.2),
        |x, y| f64::from(is_across(x) && (y - 5.0).abs() > 0.2),
        |x, y| -f64::from(is_across(x) && (y - 5.0).abs() > 0.2),
    ];
    for hazard in hazards {
        let result = Yard::new().with_heights(0.1, hazard).cross();
        assert_says(&result, "no_path", &["ada"]);
        assert!((number(&result["blocked_at"], "x") - 7.0).abs() < 1.5, "{result}");
    }
}

#[test]
fn the_whole_body_goes_round_a_pit_posts_a_hole_and_a_keep_out_zone() {
    let hazards: [fn(f64, f64) -> f64; 3] = [
        |x, y| -f64::from(in_the_middle(x, y)),
        |x, y| {
            0.5 * f64::from(
                in_the_middle(x, y) && [x, y].iter().all(|at| !(0.1..0.4).contains(&(at % 0.5))),
            )
        },
        |x, y| if in_the_middle(x, y) { f64::NAN } else { 0.0 },
    ];
    for hazard in hazards {
        assert_goes_round_the_middle(&Yard::new().with_heights(0.1, hazard).cross());
    }
    let zone =
        Yard::walled(|_, _| false).with("keepout", |x, y| 100 * u8::from(in_the_middle(x, y)));
    assert_goes_round_the_middle(&zone.cross());
}

#[test]
fn a_low_kerb_and_noise_are_driven_straight_over() {
    let noise = |x: f64, y: f64| {
        0.1 * (((x * 129.898 + y * 782.33).sin() * 43_758.545).fract().abs() - 0.5)
    };
    let kerb = |x: f64, _| 0.08 * f64::from(x > 7.0);
    let yards = [
        Yard::new().with_heights(0.05, kerb),
        Yard::new().with_heights(0.1, kerb),
        Yard::new().with_heights(0.1, noise),
    ];
    for yard in yards {
        let (result, level) = (yard.cross(), Yard::new().with_heights(0.1, |_, _| 0.0).cross());
        assert!(number(&result, "energy_j") < 1.1 * number(&level, "energy_j"), "{result}");
    }
}

#[test]
fn heights_in_whole_metres_are_a_slope_with_a_warning() {
    let result = Yard::new().with_heights(1.0, |x, _| (0.25 * x).round()).cross();
    assert_planned(&result);
    assert!(result["warnings"].to_string().contains("whole metres"), "{result}");
}

#[test]
fn robots_set_off_from_ground_that_has_no_heights() {
    let is_under = |x: f64, y: f64| (x - 2.0).abs() < 0.6 && (y % 5.0 - 2.5).abs() < 0.6;
    let yard = Yard::new().with_heights(0.1, |x, y| if is_under(x, y) { f64::NAN } else { 0.0 });
    let robots = [2.5, 7.5].map(|y| json!({"start": [2, y, 0], "goal": [12, y]}));
    assert_planned(&yard.plan(json!({"robots": robots, "time_limit_s": 2})));
}

#[test]
fn a_fleet_leaves_a_small_elevation_window_for_the_mapped_floor() {
    let yard = Yard::walled(|_, _| false).with_heights(1.0, |_, _| 0.0);
    let window = format!(
        "ncols 4\nnrows 4\nxllcorner 0\nyllcorner 3\ncellsize 1\n{}",
        "0 0 0 0\n".repeat(4)
    );
    yard.folder.write("ground.asc", window);
    let result = yard.cross();
    assert!(result["warnings"].to_string().contains("beyond the elevation map"), "{result}");
}

#[test]
fn on_the_grid_a_move_exists_only_if_every_robot_can_make_it() {
    let yard =
        Yard::new().with_heights(0.1, |x, y| 0.08 * f64::from(in_the_middle(x, y))).on_grid(true);
    let with_step = |max_step_m: f64| {
        yard.plan(json!({"time_limit_s": 2, "robots": [
            {"start": [2, 5, 0], "goal": [12, 5]},
            {"start": [1, 9, 0], "goal": [3, 9], "robot": {"max_step_m": max_step_m}},
        ]}))
    };
    assert!(poses(&with_step(0.1), 0).iter().any(|&[x, y, _]| in_the_middle(x, y)));
    assert_goes_round_the_middle(&with_step(0.02));
}

#[test]
fn on_the_grid_a_slow_zone_is_driven_round_or_else_slows_every_step() {
    let slow = |is_slow: fn(f64, f64) -> bool| {
        Yard::walled(|_, _| false)
            .with("speed_limit", |x, y| 20 * u8::from(is_slow(x, y)))
            .on_grid(true)
            .cross()
    };
    let (free, round, through) =
        (slow(|_, _| false), slow(in_the_middle), slow(|x, _| is_across(x)));
    assert!(!poses(&round, 0).iter().any(|&[x, y, _]| in_the_middle(x, y)), "{round}");
    assert_eq!(round["step_s"], free["step_s"]);
    assert!((number(&through, "step_s") / number(&free, "step_s") - 5.0).abs() < 1e-9);
    let longer_s = number(&free, "makespan") * 4.0 * number(&free, "step_s");
    assert!(
        (number(&through, "energy_j") - number(&free, "energy_j") - 85.0 * longer_s).abs() < 1e-3
    );
}
