//! Routes of robots that pay for their turns and stops, and the battery that must cover them.

use std::f64::consts::FRAC_PI_2;

use super::*;
use crate::plan::Status;

const TURNS: &str = "mass_kg: 100, rolling_friction: 0.1, turn_energy_j: 500, skid_power_w: 60, \
                     stop_energy_j: 20, max_turn_rate_rps: 1";

fn hall() -> Arc<Maps> {
    floor(Occupancy::from_fn(grid(80, 80, 0.25), |_| 0))
}

/// Ten metres east, from a start that faces north.
fn eastwards() -> Request {
    between(Pose::new(5.125, 10.125, FRAC_PI_2).into(), at(15.125, 10.125))
}

const MOVES_J: f64 = 981.0;
const DRIVE_J: f64 = MOVES_J + 500.0 + 60.0 * FRAC_PI_2 + 20.0;

#[test]
fn the_smoothed_route_pays_for_turns_and_the_grid_route_does_not() {
    for shape in ["", ", radius_m: 0.4"] {
        let robot = robot(&format!("{{{TURNS}, energy_margin: 0.5{shape}}}"));
        let (mut plan, smooth) = smoothed(&hall(), &robot, &eastwards());
        assert!((plan.route.energy_j - MOVES_J).abs() < 1e-6);
        assert!((smooth.route.energy_j - DRIVE_J).abs() < 1e-6, "{shape}");
        assert!((smooth.route.margin_j - DRIVE_J / 2.0).abs() < 1e-6);

        plan.smooth.as_mut().unwrap().route.energy_j = MOVES_J;
        assert!(check(&hall(), &robot, &eastwards(), &plan).unwrap_err().0.contains("energy_j"));
    }
}

#[test]
fn the_battery_must_cover_the_drive_and_its_margin_even_if_no_smoothing_is_asked_for() {
    for (shape, smooth) in
        [("", true), ("", false), (", radius_m: 0.4", true), (", radius_m: 0.4", false)]
    {
        let with = |battery_j: f64| {
            let battery_wh = battery_j / 3600.0;
            robot(&format!("{{{TURNS}, energy_margin: 0.2, battery_wh: {battery_wh}{shape}}}"))
        };
        let request = Request { smooth, ..eastwards() };
        let mut plan = planned(&hall(), &with(1.21 * DRIVE_J), &request).unwrap();
        let failure = planned(&hall(), &with(1.19 * DRIVE_J), &request).unwrap_err();
        assert_eq!(failure.status, Status::BatteryLow);
        assert!((failure.energy_needed_j.unwrap() - 1.2 * DRIVE_J).abs() < 1e-6);

        let poses = plan.smooth.iter_mut().flat_map(|smooth| &mut smooth.route.path);
        poses.chain(&mut plan.route.path).for_each(|pose| pose.soc = None);
        let flaw = check(&hall(), &with(1.19 * DRIVE_J), &request, &plan).unwrap_err();
        assert!(flaw.0.contains("reserve"), "{flaw}");
    }
}

#[test]
fn a_charge_that_covers_only_the_smoothed_path_gets_that_path_and_a_warning() {
    let robot = robot(&format!("{{{TURNS}, radius_m: 0.4, battery_wh: 0.33}}"));
    let plan = planned(&hall(), &robot, &between(at(5.125, 10.125), at(15.125, 14.125))).unwrap();
    assert!(plan.smooth.is_some() && plan.warnings[0].contains("drive the smoothed one"));
}

#[test]
fn a_place_that_is_nearer_but_off_to_the_side_loses() {
    let at = vec![Point::new(5.125, 11.125), Point::new(10.125, 12.875)];
    let request = Request {
        collect: vec![Kind { mass_kg: 0.0, at }],
        ..between(Pose::new(5.125, 10.125, 0.0).into(), Point::new(15.125, 10.125).into())
    };
    let (plan, smooth) =
        smoothed(&hall(), &robot(&format!("{{{TURNS}, radius_m: 0.4}}")), &request);
    assert_eq!((plan.route.pickups[0].index, smooth.route.pickups[0].index), (0, 1));
}

#[test]
fn a_climb_has_its_losses_off_the_grid_and_a_descent_has_none() {
    let maps = terrain(Layer::from_fn(grid(30, 3, 1.0), |cell| f64::from(cell.0 % 30) * 0.05));
    let robot = robot("{mass_kg: 100, rolling_friction: 0.1, climb_loss: 0.5}");
    let (low, high) = (at(1.5, 1.5), at(21.5, 1.5));
    for (request, loss_j) in [(between(low, high), 981.0 / 2.0), (between(high, low), 0.0)] {
        let (plan, smooth) = smoothed(&maps, &robot, &request);
        assert!((smooth.route.energy_j - plan.route.energy_j - loss_j).abs() < 1e-3);
    }
}

proptest! {
    #![proptest_config(seeded(200))]
    #[test]
    fn the_checker_agrees_on_every_turn_and_stop(seed: u64) {
        let (maps, robot, mut request) = random_case(seed);
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(!seed);
        for end in [&mut request.start, &mut request.goal] {
            end.yaw = rng.random_bool(0.5).then(|| rng.random_range(-3.0..3.0));
        }
        let robot = Robot {
            radius_m: if seed % 2 == 0 { 0.0 } else { rng.random_range(0.1..0.4) },
            turn_energy_j: rng.random_range(0.0..500.0),
            skid_power_w: rng.random_range(0.0..200.0),
            stop_time_s: rng.random_range(0.0..3.0),
            curve_rate_rps: Some(rng.random_range(0.2..2.0)),
            climb_loss: rng.random_range(0.0..0.5),
            stop_energy_j: rng.random_range(0.0..100.0),
            ..robot
        };
        if planned(&maps, &robot, &request).is_ok() {
            smoothed(&maps, &robot, &request);
        }
    }
}
