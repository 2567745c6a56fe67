//! Kinematic bases that lag, skid and stick, in a loop with the follower.

use std::collections::VecDeque;
use std::sync::LazyLock;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::super::{Course, Fault, Follower, Obstacles, Settings, Step, Velocity};
use crate::geometry::{Point, Pose, Position, wrap_angle};
use crate::robot::Robot;
use crate::testing::robot;

pub const HUSKY: Settings = Settings {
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
pub struct Plant {
    pub step_s: f64,
    pub delay_steps: usize,
    pub lag_s: f64,
    pub speed_share: f64,
    pub turn_share: f64,
    /// This much of a command to turn is lost to friction.
    pub sticks_rps: f64,
    /// In the measured pose, in metres and radians.
    pub noise: f64,
}

pub const IDEAL: Plant = Plant {
    step_s: 0.02,
    delay_steps: 0,
    lag_s: 0.0,
    speed_share: 1.0,
    turn_share: 1.0,
    sticks_rps: 0.0,
    noise: 0.0,
};
pub const SKIDDING: Plant =
    Plant { step_s: 0.05, lag_s: 0.25, speed_share: 0.95, turn_share: 0.6, noise: 0.005, ..IDEAL };
pub const SLUGGISH: Plant = Plant {
    step_s: 0.1,
    delay_steps: 1,
    lag_s: 0.4,
    turn_share: 0.45,
    sticks_rps: 0.1,
    ..SKIDDING
};
pub const PLANTS: [Plant; 3] = [IDEAL, SKIDDING, SLUGGISH];

pub struct Drive {
    pub plant: Plant,
    pub follower: Follower,
    pub pose: Pose,
    pub velocity: Velocity,
    pub under_way: VecDeque<Velocity>,
    pub random: Xoshiro256PlusPlus,
    pub trace: Vec<(Pose, Velocity)>,
    pub hits: Vec<Point>,
}

pub static BODY: LazyLock<Robot> = LazyLock::new(|| robot("{profile: husky_a300}"));

impl Drive {
    pub fn new(plant: Plant, settings: Settings, pose: Pose, path: &[Position]) -> Self {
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
    pub fn along(plant: Plant, path: &[Position]) -> Self {
        Self::new(plant, HUSKY, path[0].pose(), path).arrive(path)
    }

    pub fn follow(&mut self, path: &[Position]) {
        self.follower.follow(Course::new(path, &self.follower.settings).unwrap());
    }

    /// Whether it is still under way. Every command is held to the limits.
    pub fn step(&mut self) -> Result<bool, Fault> {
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

    pub fn run_for(&mut self, seconds: f64) -> Result<(), Fault> {
        let end_s = self.seconds() + seconds;
        while self.seconds() < end_s && self.step()? {}
        Ok(())
    }

    pub fn arrive(mut self, path: &[Position]) -> Self {
        let (goal, plant, limits) = (path.last().unwrap(), self.plant, self.follower.settings);
        assert_eq!(self.run_for(f64::INFINITY), Ok(()), "{plant:?} at {:?}", self.pose);
        let off_m = self.pose.point.distance(goal.point);
        let off_rad = goal.yaw.map_or(0.0, |yaw| wrap_angle(yaw - self.pose.yaw).abs());
        assert!(off_m <= limits.xy_tolerance_m + plant.noise, "{plant:?}: {off_m} m");
        assert!(off_rad <= limits.yaw_tolerance_rad + plant.noise, "{plant:?}: {off_rad} rad");
        self
    }

    pub fn seconds(&self) -> f64 {
        self.trace.len() as f64 * self.plant.step_s
    }

    pub fn speeds(&self) -> impl Iterator<Item = f64> {
        self.trace.iter().map(|(_, command)| command.speed_mps)
    }

    /// The robot kept near the path, and came near each of its poses in their order.
    pub fn assert_tracks(&self, path: &[Position], within_m: f64) {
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
