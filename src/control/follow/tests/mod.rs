//! The follower in a loop with kinematic bases that lag, skid and stick.

mod drivable;
mod obstacles;

use std::collections::VecDeque;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::LazyLock;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::geometry::{Point, Position, wrap_angle};
use crate::robot::Robot;
use crate::testing::robot;

const HUSKY: Settings = Settings {
    speed_mps: 1.0,
    accel_mps2: 1.0,
    turn_rate_rps: 1.5,
    curve_rate_rps: 0.45,
    xy_tolerance_m: 0.15,
    yaw_tolerance_rad: 0.1,
    max_deviation_m: 1.0,
    progress_timeout_s: 10.0,
    obstacle_timeout_s: 30.0,
    allow_reversing: true,
};

#[derive(Debug, Clone, Copy)]
struct Plant {
    step_s: f64,
    delay_steps: usize,
    lag_s: f64,
    speed_share: f64,
    turn_share: f64,
    /// This much of a command to turn is lost to friction.
    sticks_rps: f64,
    /// In the measured pose, in metres and radians.
    noise: f64,
}

const IDEAL: Plant = Plant {
    step_s: 0.02,
    delay_steps: 0,
    lag_s: 0.0,
    speed_share: 1.0,
    turn_share: 1.0,
    sticks_rps: 0.0,
    noise: 0.0,
};
const SKIDDING: Plant =
    Plant { step_s: 0.05, lag_s: 0.25, speed_share: 0.95, turn_share: 0.6, noise: 0.005, ..IDEAL };
const SLUGGISH: Plant = Plant {
    step_s: 0.1,
    delay_steps: 1,
    lag_s: 0.4,
    turn_share: 0.45,
    sticks_rps: 0.1,
    ..SKIDDING
};
const PLANTS: [Plant; 3] = [IDEAL, SKIDDING, SLUGGISH];
/// The sluggish base swings wide in its first bend, before its skid has been learnt.
const WITHIN_M_IN_BENDS: [f64; 3] = [0.13, 0.13, 0.25];

struct Drive {
    plant: Plant,
    follower: Follower,
    pose: Pose,
    velocity: Velocity,
    under_way: VecDeque<Velocity>,
    random: Xoshiro256PlusPlus,
    trace: Vec<(Pose, Velocity)>,
    hits: Vec<Point>,
}

static BODY: LazyLock<Robot> = LazyLock::new(|| robot("{profile: husky_a300}"));

impl Drive {
    fn new(plant: Plant, settings: Settings, pose: Pose, path: &[Position]) -> Self {
        let mut drive = Self {
            plant,
            follower: Follower::new(settings),
            pose,
            velocity: Velocity::ZERO,
            under_way: vec![Velocity::ZERO; plant.delay_steps].into(),
            random: Xoshiro256PlusPlus::seed_from_u64(1),
            trace: vec![(pose, Velocity::ZERO)],
            hits: Vec::new(),
        };
        drive.follow(path);
        drive
    }

    /// Drives a whole path from its first pose.
    fn along(plant: Plant, path: &[Position]) -> Self {
        Self::new(plant, HUSKY, path[0].pose(), path).arrive(path)
    }

    fn follow(&mut self, path: &[Position]) {
        self.follower.follow(Course::new(path, &self.follower.settings).unwrap());
    }

    /// Whether it is still under way. Every command is held to the limits.
    fn step(&mut self) -> Result<bool, Fault> {
        let Plant { step_s, lag_s, noise, .. } = self.plant;
        let [x, y, yaw] = [self.pose.point.x, self.pose.point.y, self.pose.yaw]
            .map(|value| value + noise * self.random.random_range(-1.0..1.0));
        let pose = Pose::new(x, y, yaw);
        let seen = self.hits.iter().map(|&hit| pose.to_parent(self.pose.to_local(hit)));
        let obstacles = Obstacles::new(&BODY, pose, seen);
        let Step::Drive { command, .. } = self.follower.step(pose, step_s, Some(&obstacles))?
        else {
            return Ok(false);
        };
        let (limits, last) = (self.follower.settings, self.trace.last().unwrap().1);
        assert!(command.speed_mps.abs() <= limits.speed_mps);
        assert!(command.turn_rps.abs() <= limits.turn_rate_rps);
        let gives_way = !self.hits.is_empty() && command.speed_mps.abs() < last.speed_mps.abs();
        let change_mps = (command.speed_mps - last.speed_mps).abs();
        assert!(gives_way || change_mps <= limits.accel_mps2 * step_s + 1e-9);
        assert!(self.seconds() < 600.0, "it never ends");

        self.under_way.push_back(command);
        let told = self.under_way.pop_front().unwrap();
        let turn_rps =
            (told.turn_rps.abs() - self.plant.sticks_rps).max(0.0).copysign(told.turn_rps);
        let (share, now) = (step_s / (lag_s + step_s), &mut self.velocity);
        now.speed_mps += share * (self.plant.speed_share * told.speed_mps - now.speed_mps);
        now.turn_rps += share * (self.plant.turn_share * turn_rps - now.turn_rps);
        self.pose.point = self.pose.to_parent(Point::new(now.speed_mps * step_s, 0.0));
        self.pose.yaw = wrap_angle(self.pose.yaw + now.turn_rps * step_s);
        self.trace.push((self.pose, command));
        Ok(true)
    }

    fn run_for(&mut self, seconds: f64) -> Result<(), Fault> {
        let end_s = self.seconds() + seconds;
        while self.seconds() < end_s && self.step()? {}
        Ok(())
    }

    fn arrive(mut self, path: &[Position]) -> Self {
        let (goal, plant, limits) = (path.last().unwrap(), self.plant, self.follower.settings);
        assert_eq!(self.run_for(f64::INFINITY), Ok(()), "{plant:?} at {:?}", self.pose);
        let off_m = self.pose.point.distance(goal.point);
        let off_rad = goal.yaw.map_or(0.0, |yaw| wrap_angle(yaw - self.pose.yaw).abs());
        assert!(off_m <= limits.xy_tolerance_m + plant.noise, "{plant:?}: {off_m} m");
        assert!(off_rad <= limits.yaw_tolerance_rad + plant.noise, "{plant:?}: {off_rad} rad");
        self
    }

    fn seconds(&self) -> f64 {
        self.trace.len() as f64 * self.plant.step_s
    }

    fn speeds(&self) -> impl Iterator<Item = f64> {
        self.trace.iter().map(|(_, command)| command.speed_mps)
    }

    /// The robot kept near the path, and came near each of its poses in their order.
    fn assert_tracks(&self, path: &[Position], within_m: f64) {
        let (plant, mut next) = (self.plant, 0);
        for (Pose { point, .. }, _) in &self.trace {
            let offs =
                path.windows(2).map(|way| point.distance_to_segment(way[0].point, way[1].point));
            let off_m = offs.fold(f64::INFINITY, f64::min);
            assert!(off_m <= within_m, "{plant:?}: {off_m} m off at {point}");
            next += path[next..]
                .iter()
                .take_while(|at| at.point.distance(*point) < within_m + 0.05)
                .count();
        }
        assert_eq!(next, path.len(), "{plant:?} missed a pose");
    }
}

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
