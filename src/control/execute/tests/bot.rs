//! A robot without physics, which obeys late. On a grid it slides along its path at any speed; on
//! lanes the real follower steers a base that lags and turns short.

use std::collections::VecDeque;

use super::super::{Drive, Offers, Order, Reading};
use super::world::TICK_S;
use crate::control::follow::{self, Course, Follower, Step, Velocity};
use crate::control::mission::Verdict;
use crate::geometry::{Point, Pose, Position};
use crate::robot::{Battery, Robot};

const STEP_S: f64 = 0.05;
const LAG_S: f64 = 0.15;
const TURN_SHARE: f64 = 0.8;
/// How far its docking server backs it, and how long any errand takes.
const STAGING_M: f64 = 0.7;
const ERRAND_S: f64 = 3.0;

pub struct Bot {
    pub pose: Pose,
    pub robot: Robot,
    pub soc: Option<f64>,
    pub soc_per_m: f64,
    pub battery: Option<Battery>,
    /// It does not move, and nobody is told.
    pub is_halted: bool,
    pub has_emergency_stop: bool,
    /// It neither hears orders nor is heard, and drives on.
    pub is_silent: bool,
    pub offers: Offers,
    /// Those that it has been given, each with where it then was.
    pub errands: Vec<(Order, Pose)>,
    pub inbox: Vec<Order>,
    /// Where its errand takes it, and the time left.
    errand: Option<(Pose, f64)>,
    verdict: Verdict,
    path: VecDeque<Pose>,
    steering: Option<(Follower, follow::Settings, Velocity)>,
    drive: Drive,
}

impl Bot {
    pub fn new(robot: &Robot, pose: Pose, is_steered: bool) -> Self {
        let settings = follow::Settings::of(robot);
        Self {
            pose,
            robot: robot.clone(),
            soc: None,
            soc_per_m: 0.0,
            battery: None,
            is_halted: false,
            has_emergency_stop: false,
            is_silent: false,
            offers: Offers::default(),
            errands: Vec::new(),
            inbox: Vec::new(),
            errand: None,
            verdict: Verdict::Withdrawn,
            path: VecDeque::new(),
            steering: is_steered.then(|| (Follower::new(settings), settings, Velocity::ZERO)),
            drive: Drive::Stopped,
        }
    }

    /// How near to its goal it stops.
    pub fn tolerance_m(&self) -> f64 {
        if self.steering.is_some() { 0.3 } else { 0.06 }
    }

    /// For one tick. On a grid it covers `reach_m`.
    pub fn drive(&mut self, reach_m: f64) {
        let before = self.pose.point;
        if self.is_halted || self.has_emergency_stop {
            if let Some((follower, _, velocity)) = &mut self.steering {
                follower.hold();
                *velocity = Velocity::ZERO;
            }
        } else if let Some((to, left_s)) = self.errand {
            self.pose = self.pose.lerp(to, (TICK_S / left_s).min(1.0));
            self.errand = (left_s > TICK_S).then_some((to, left_s - TICK_S));
            self.verdict = if self.errand.is_some() { Verdict::Busy } else { Verdict::Done };
        } else if self.steering.is_some() {
            (0..(TICK_S / STEP_S).round() as u32).for_each(|_| self.steer());
        } else {
            self.slide(reach_m);
        }
        self.soc = self.soc.map(|soc| soc - self.soc_per_m * before.distance(self.pose.point));
    }

    fn slide(&mut self, mut reach_m: f64) {
        while let Some(&next) = self.path.front() {
            let gap_m = self.pose.point.distance(next.point);
            if gap_m > reach_m {
                self.pose.point = self.pose.point.lerp(next.point, reach_m / gap_m);
                return;
            }
            (self.pose, reach_m) = (next, reach_m - gap_m);
            self.path.pop_front();
            if self.path.is_empty() {
                self.drive = Drive::Succeeded;
            }
        }
    }

    fn steer(&mut self) {
        let Some((follower, _, velocity)) = &mut self.steering else { return };
        let mut told = Velocity::ZERO;
        match (self.drive == Drive::Busy).then(|| follower.step(self.pose, STEP_S, None)) {
            Some(Ok(Step::Drive { command, .. })) => told = command,
            Some(Ok(Step::Arrived)) => self.drive = Drive::Succeeded,
            Some(Err(_)) => self.drive = Drive::Stopped,
            None => {}
        }
        let share = STEP_S / (LAG_S + STEP_S);
        velocity.speed_mps += share * (told.speed_mps - velocity.speed_mps);
        velocity.turn_rps += share * (TURN_SHARE * told.turn_rps - velocity.turn_rps);
        self.pose.point = self.pose.to_parent(Point::new(velocity.speed_mps * STEP_S, 0.0));
        self.pose.yaw += velocity.turn_rps * STEP_S;
    }

    pub fn obey(&mut self) {
        for order in std::mem::take(&mut self.inbox) {
            let to = match &order {
                Order::Follow(path) => {
                    self.follow(path);
                    continue;
                }
                Order::Stop => {
                    (self.path, self.drive) = (VecDeque::new(), Drive::Stopped);
                    (self.errand, self.verdict) = (None, Verdict::Withdrawn);
                    self.steering.iter_mut().for_each(|(follower, ..)| follower.halt());
                    continue;
                }
                Order::Dock(dock) => *dock,
                Order::Undock => {
                    Pose { point: self.pose.to_parent(Point::new(-STAGING_M, 0.0)), ..self.pose }
                }
                Order::Perform(_) => self.pose,
            };
            (self.errand, self.verdict) = (Some((to, ERRAND_S)), Verdict::Busy);
            self.errands.push((order, self.pose));
        }
    }

    fn follow(&mut self, path: &[Pose]) {
        self.drive = Drive::Busy;
        if let Some((follower, settings, _)) = &mut self.steering {
            let mut path: Vec<Position> = path.iter().map(|&pose| pose.into()).collect();
            follow::drop_unset_yaws(&mut path, Some(self.pose.yaw));
            return follower.follow(Course::new(&path, settings).unwrap());
        }
        // It has driven on since the order was given.
        let off_m = |i: &usize| path[*i].point.distance(self.pose.point);
        let nearest = (0..path.len().min(6)).min_by(|a, b| off_m(a).total_cmp(&off_m(b)));
        self.path = path[nearest.unwrap_or(0)..].iter().copied().collect();
    }

    pub fn reading(&self) -> Reading {
        let has_heard = self.inbox.is_empty();
        Reading {
            pose: (!self.is_silent).then_some(self.pose),
            soc: self.soc,
            battery: self.battery,
            drive: if has_heard { self.drive } else { Drive::Busy },
            errand: if has_heard { self.verdict.clone() } else { Verdict::Busy },
            is_halted: self.has_emergency_stop,
        }
    }
}
