//! The follower on paths of points and corners.

mod drivable;
mod obstacles;
mod rig;

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use self::rig::*;
use super::*;
use crate::geometry::{Point, Position};

/// The sluggish base swings wide in its first bend, before its skid has been learnt.
const WITHIN_M_IN_BENDS: [f64; 3] = [0.13, 0.13, 0.25];

fn poses(poses: &[(f64, f64, f64)]) -> Vec<Position> {
    poses.iter().map(|&(x, y, yaw)| Pose::new(x, y, yaw).into()).collect()
}

/// Each pose faces the next, as on a grid path.
fn through(points: impl IntoIterator<Item = (f64, f64)>) -> Vec<Position> {
    let points: Vec<_> = points.into_iter().map(|(x, y)| Point::new(x, y)).collect();
    let pose = |index: usize| {
        let from = index.min(points.len() - 2);
        Pose { point: points[index], yaw: (points[from + 1] - points[from]).heading() }.into()
    };
    (0..points.len()).map(pose).collect()
}

fn curve(point: impl Fn(f64) -> (f64, f64)) -> Vec<Position> {
    through((0..=100).map(|step| point(TAU * f64::from(step) / 100.0)))
}

#[test]
fn a_straight_path_is_joined_without_weaving_and_driven_at_full_speed() {
    let path = through([(0.0, 0.0), (20.0, 0.0)]);
    for plant in PLANTS {
        let drive = Drive::new(plant, HUSKY, Pose::new(0.0, 0.6, 0.0), &path).arrive(&path);
        let mut late = drive.trace.iter().filter(|(pose, _)| pose.point.x > 8.0);
        assert!(late.all(|(pose, _)| pose.point.y.abs() < 0.04), "{plant:?}");
        assert!(drive.seconds() < 30.0, "{plant:?}: {} s", drive.seconds());
    }
}

#[test]
fn sharp_corners_are_not_cut() {
    let path = through([(0., 0.), (3., 0.), (3., 1.), (2., 1.), (2., 3.), (2., 2.), (4., 4.)]);
    for (plant, within_m) in PLANTS.into_iter().zip([0.05, 0.06, 0.15]) {
        let drive = Drive::along(plant, &path);
        drive.assert_tracks(&path, within_m);
        assert!(drive.speeds().all(|speed| speed >= 0.0));
    }
}

#[test]
fn gentle_corners_are_driven_through_closely() {
    let path = through([(0., 0.), (3., 0.), (4., 1.), (5., 1.), (6., 2.), (10., 2.)]);
    for (plant, within_m) in PLANTS.into_iter().zip(WITHIN_M_IN_BENDS) {
        let drive = Drive::along(plant, &path);
        drive.assert_tracks(&path, within_m);
        let mut midway = drive.trace.iter().filter(|(pose, _)| (1.0..9.0).contains(&pose.point.x));
        assert!(midway.all(|(_, command)| command.speed_mps > 0.1), "{plant:?}");
    }
}

#[test]
fn a_fine_staircase_is_driven_without_stops() {
    let path = through((0..200).map(|n| (0.05 * f64::from((n + 1) / 2), 0.05 * f64::from(n / 2))));
    for plant in PLANTS {
        let drive = Drive::along(plant, &path);
        drive.assert_tracks(&path, 0.15);
        assert!(drive.seconds() < 20.0, "{plant:?}: {} s", drive.seconds());
    }
}

#[test]
fn paths_that_cross_and_repeat_themselves_are_driven_in_order() {
    let eight = curve(|t| (4.0 * t.sin(), 2.0 * (2.0 * t).sin()));
    let two_laps = curve(|t| ((2.0 * t).sin(), 1.0 - (2.0 * t).cos()));
    for plant in PLANTS {
        Drive::along(plant, &eight).assert_tracks(&eight, 0.2);
        Drive::along(plant, &two_laps).assert_tracks(&two_laps, 0.2);
    }
}

#[test]
fn a_round_trip_is_joined_at_its_start_although_its_end_is_nearer() {
    let path = through([(0.0, 0.0), (1.0, 0.0), (1.0, 0.3), (0.0, 0.3)]);
    let drive = Drive::new(IDEAL, HUSKY, Pose::new(0.0, 0.2, 0.0), &path).arrive(&path);
    drive.assert_tracks(&path, 0.2);
}

#[test]
fn it_slows_down_before_a_tight_curve() {
    let bend = (0..=10)
        .map(|n| f64::from(n) * PI / 10.0)
        .map(|t| (5.0 + 0.4 * t.sin(), 0.4 - 0.4 * t.cos()));
    let path = through([(0.0, 0.0)].into_iter().chain(bend).chain([(0.0, 0.8)]));
    for (plant, within_m) in PLANTS.into_iter().zip(WITHIN_M_IN_BENDS) {
        let drive = Drive::along(plant, &path);
        drive.assert_tracks(&path, within_m);
        let mut in_bend = drive.trace.iter().filter(|(pose, _)| pose.point.x > 5.1);
        assert!(in_bend.all(|(_, command)| command.speed_mps < 0.7), "{plant:?}");
    }
}

#[test]
fn it_reverses_where_the_poses_face_backwards_unless_forbidden() {
    let back = (0..=10).map(|n| f64::from(n) * FRAC_PI_2 / 10.0);
    let back = back.map(|t| (3.0 - 2.0 * t.sin(), 2.0 - 2.0 * t.cos(), -t));
    let path = poses(&[(0.0, 0.0, 0.0)].into_iter().chain(back).collect::<Vec<_>>());
    for plant in PLANTS {
        let drive = Drive::along(plant, &path);
        drive.assert_tracks(&path, 0.15);
        assert!(drive.speeds().any(|speed| speed < -0.5));
        assert!(drive.trace.iter().all(|(pose, _)| pose.yaw.abs() < 2.0), "it turned round");
    }
    let forwards = Settings { allow_reversing: false, ..HUSKY };
    let drive = Drive::new(IDEAL, forwards, path[0].pose(), &path).arrive(&path);
    assert!(drive.speeds().all(|speed| speed >= 0.0));
}

#[test]
fn repeated_poses_and_single_poses_are_driven() {
    let waits = poses(&[
        (0., 0., 0.),
        (0., 0., 0.),
        (2., 0., 0.),
        (2., 0., 0.),
        (4., 0., 0.),
        (4., 0., 3.),
    ]);
    for plant in PLANTS {
        let drive = Drive::along(plant, &waits);
        let mut midway = drive.trace.iter().filter(|(pose, _)| (pose.point.x - 2.0).abs() < 0.2);
        assert!(midway.all(|(_, command)| command.speed_mps > 0.9));
        for goal in [(0.0, 0.0, 0.0), (0.0, 0.0, PI), (0.0, 0.2, 0.0), (-3.0, 1.0, 1.0)] {
            let path = poses(&[goal]);
            Drive::new(plant, HUSKY, Pose::default(), &path).arrive(&path);
        }
    }
}

#[test]
fn a_new_path_is_taken_up_at_speed() {
    let mut drive = Drive::new(SKIDDING, HUSKY, Pose::default(), &through([(0., 0.), (5., 0.)]));
    drive.run_for(3.0).unwrap();
    let (longer, before) = (through((0..10).map(|x| (f64::from(x), 0.0))), drive.trace.len());
    drive.follow(&longer);
    drive.run_for(3.0).unwrap();
    assert!(drive.speeds().skip(before).all(|speed| speed > 0.99));
    let back = through([(drive.pose.point.x, 0.0), (0.0, 0.0)]);
    drive.follow(&back);
    drive.arrive(&back);
}

#[test]
fn random_paths_are_driven_by_slow_and_fast_robots() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(6);
    for case in 0..90 {
        let settings = Settings {
            speed_mps: random.random_range(0.2..2.0),
            accel_mps2: random.random_range(0.3..2.0),
            turn_rate_rps: random.random_range(0.5..2.0),
            ..HUSKY
        };
        let curve_rate_rps = CAREFUL_SHARE * settings.turn_rate_rps;
        let settings = Settings { curve_rate_rps, ..settings };
        let (mut point, mut yaw) = (Point::default(), 0.0);
        let path = through((0..8).map(|_| {
            yaw += random.random_range(-2.0..2.0);
            point = point + Point::towards(yaw) * random.random_range(0.05..3.0);
            (point.x, point.y)
        }));
        let start = Pose { point: path[0].point, yaw: random.random_range(-PI..PI) };
        Drive::new(PLANTS[case % 3], settings, start, &path)
            .arrive(&path)
            .assert_tracks(&path, 0.35);
    }
}

#[test]
fn it_carries_on_after_being_held_in_a_curve() {
    let circle = curve(|t| (2.0 * t.sin(), 2.0 - 2.0 * t.cos()));
    for plant in PLANTS {
        let mut drive = Drive::new(plant, HUSKY, Pose::default(), &circle);
        drive.run_for(4.0).unwrap();
        drive.plant = Plant { speed_share: 0.0, turn_share: 0.0, ..plant };
        drive.run_for(6.0).unwrap();
        drive.plant = plant;
        drive.arrive(&circle).assert_tracks(&circle, 0.2);
    }
}

#[test]
fn a_base_that_has_been_held_sets_off_gently() {
    let path = through([(0.0, 0.0), (20.0, 0.0)]);
    let mut drive = Drive::new(IDEAL, HUSKY, Pose::default(), &path);
    drive.run_for(4.0).unwrap();
    assert_eq!(drive.speeds().last(), Some(1.0));
    drive.plant.speed_share = 0.0;
    drive.run_for(5.0).unwrap();
    assert!(drive.speeds().last() < Some(0.26));
    drive.plant = IDEAL;
    drive.arrive(&path);
}

#[test]
fn a_robot_that_is_off_the_path_is_a_fault() {
    let path = through([(0.0, 0.0), (10.0, 0.0)]);
    let mut drive = Drive::new(IDEAL, HUSKY, Pose::new(0.0, 1.1, 0.0), &path);
    assert!(matches!(drive.step(), Err(Fault::OffPath { .. })));
    let mut drive = Drive::new(IDEAL, HUSKY, Pose::default(), &path);
    drive.run_for(3.0).unwrap();
    drive.pose.point.y = -1.1;
    assert!(matches!(drive.step(), Err(Fault::OffPath { .. })));
}

#[test]
fn a_stuck_robot_is_a_fault_however_often_the_path_is_replaced() {
    let path = through([(0.0, 0.0), (10.0, 0.0)]);
    let mut drive =
        Drive::new(Plant { speed_share: 0.0, ..SKIDDING }, HUSKY, Pose::default(), &path);
    let fault = (0..20).find_map(|_| {
        drive.follow(&path);
        drive.run_for(1.0).err()
    });
    assert!(matches!(fault, Some(Fault::Stuck(seconds)) if (10.0..10.2).contains(&seconds)));
}

#[test]
fn a_robot_that_spins_and_gets_nowhere_is_a_fault() {
    let mut follower = Follower::new(HUSKY);
    follower.follow(Course::new(&through([(0.0, 0.0), (10.0, 0.0)]), &HUSKY).unwrap());
    let fault = (0..600)
        .find_map(|n| follower.step(Pose::new(0., 0., 0.1 * f64::from(n)), 0.1, None).err());
    assert!(matches!(fault, Some(Fault::NoCloser(_))));
}

#[test]
fn empty_and_broken_paths_are_refused() {
    let fault = |path: &[_]| Course::new(&poses(path), &HUSKY).unwrap_err();
    assert_eq!(fault(&[]), Fault::EmptyPath);
    assert_eq!(fault(&[(0.0, 0.0, 0.0), (f64::NAN, 0.0, 0.0)]), Fault::BadPose(1));
    assert_eq!(fault(&[(0.0, 0.0, f64::INFINITY)]), Fault::BadPose(0));
}
