//! A Husky without physics, in a world that may differ from its map. The real follower drives it,
//! and the real estimator learns its drain. Contacts and charge are worked out here alone.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use crate::control::drain::{self, Drain, Fix, Observation, Reading, derated};
use crate::control::follow::{
    self, Course, Follower, Lookout, Obstacles, Pace, Pushing, Step, Velocity,
};
use crate::control::lidar::Scan;
use crate::control::mission::{
    Charge, Errand, Platform, Progress, Senses, Service, State, Stop, Verdict,
};
use crate::control::track::Track;
use crate::geometry::{Point, Pose, edges};
use crate::map::{Occupancy, Rectangle};
use crate::plan::PathPose;
use crate::robot::Robot;
use crate::search::Budget;
use crate::site::Site;
use crate::testing::{floor, grid, robot};

const STEP_S: f64 = 0.1;
const LAG_S: f64 = 0.2;
const RAYS: usize = 181;
const LIDAR_AHEAD_M: f64 = 0.45;
const BODY_M: Point = Point::new(0.99, 0.698);
const PAD_M: f64 = 0.3;
const WORK_S: f64 = 2.0;
const LONGEST_S: f64 = 3000.0;
pub const SIZE_M: Point = Point::new(22.0, 12.0);

pub fn block(x: f64, y: f64, length_m: f64, width_m: f64) -> Rectangle {
    Rectangle { centre: Pose::new(x, y, 0.0), size_m: Point::new(length_m, width_m) }
}

/// The doors in the wall that parts the hall at x = 11, each 1.6 m wide.
pub const DOORS: [Point; 2] = [Point::new(11.0, 3.0), Point::new(11.0, 9.0)];

pub fn shut(door: usize) -> Rectangle {
    block(DOORS[door].x, DOORS[door].y, 0.4, 1.6)
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Event {
    /// It waits until the robot is clear of the place.
    Unmapped(Rectangle),
    Mapped(Rectangle),
    Gone(Rectangle),
    /// The error of the localisation, in the robot's frame.
    Jump(Pose),
    Scans(bool),
    Poses(bool),
    Gauge(bool),
    Pause(bool),
    Cancel,
    /// The object with this index is moved by so much.
    Shove(usize, Point),
}

pub enum Doing {
    Following,
    /// Until this time.
    Working(Stop, f64),
    Moving {
        to: Pose,
        is_docked: bool,
    },
}

pub struct World {
    pub pose: Pose,
    pub soc: f64,
    pub drain_factor: f64,
    /// Each with its time.
    pub events: Vec<(f64, Event)>,
    pub solids: Vec<Rectangle>,
    /// Each with whether it moves when pushed.
    pub objects: Vec<(Rectangle, bool)>,
    /// Each with the charge up to which it works.
    pub chargers: Vec<(Point, f64)>,
    /// Whether the work succeeds at a stop, on an attempt. `None` if nothing does work.
    pub works: Option<fn(Stop, u32) -> bool>,
    pub has_docks: bool,
    pub lifetime: Budget,

    pub time_s: f64,
    pub lowest_soc: f64,
    pub contact: Option<Point>,
    /// With where the robot believed itself to be.
    pub performed: Vec<(Stop, Point)>,
    pub calls: Vec<&'static str>,
    pub trace: Vec<(f64, Point, State)>,
    pub site: Arc<Site>,

    pub mapped: Vec<Rectangle>,
    pub error: Pose,
    /// Scans, poses and the gauge.
    pub is_heard: [bool; 3],
    pub is_paused: bool,
    pub is_docked: bool,
    pub velocity: Velocity,
    pub follower: Follower,
    pub lookout: Lookout,
    pub doing: Option<Doing>,
    pub verdict: Verdict,
    pub drain: Drain,
    pub reading: f64,
}

fn settings() -> follow::Settings {
    follow::Settings::of(&robot("{speed_mps: 1, max_accel_mps2: 1, max_turn_rate_rps: 1.5}"))
}

fn site_of(walls: &[Rectangle], robot: Robot) -> Arc<Site> {
    let grid = grid(220, 120, 0.1);
    let mut map = Occupancy::from_fn(grid, |_| 0);
    walls.iter().flat_map(|wall| wall.cells(grid, 0.04)).for_each(|cell| map.set(cell, 100));
    Site::new(floor(map), robot)
}

impl World {
    /// Two rooms with two doors between them, and `furniture` on the map too.
    pub fn new(pose: Pose, furniture: &[Rectangle]) -> Self {
        let robot =
            robot("{profile: husky_a300, battery_wh: 20, charge_power_w: 3000, stop_time_s: 1}");
        let sides = [0.1, 11.9].map(|y| block(11.0, y, 22.0, 0.2));
        let ends = [0.1, 21.9].map(|x| block(x, 6.0, 0.2, 12.0));
        let parting = [(1.1, 2.2), (6.0, 4.4), (10.9, 2.2)].map(|(y, m)| block(11.0, y, 0.4, m));
        let mapped = [&sides[..], &ends, &parting, furniture].concat();
        Self {
            pose,
            soc: 1.0,
            drain_factor: 1.0,
            events: Vec::new(),
            solids: mapped.clone(),
            objects: Vec::new(),
            chargers: Vec::new(),
            works: Some(|_, _| true),
            has_docks: false,
            lifetime: Budget::unlimited(),
            time_s: 0.0,
            lowest_soc: 1.0,
            contact: None,
            performed: Vec::new(),
            calls: Vec::new(),
            trace: Vec::new(),
            site: site_of(&mapped, robot.clone()),
            mapped,
            error: Pose::default(),
            is_heard: [true; 3],
            is_paused: false,
            is_docked: false,
            velocity: Velocity::ZERO,
            follower: Follower::new(settings()),
            lookout: Lookout::new(),
            doing: None,
            verdict: Verdict::Withdrawn,
            drain: Drain::new(robot),
            reading: 1.0,
        }
    }

    pub fn believed(&self) -> Pose {
        Pose { point: self.pose.point + self.error.point, yaw: self.pose.yaw + self.error.yaw }
    }

    pub fn is_idle(&self) -> bool {
        self.doing.is_none()
    }

    fn happen(&mut self) {
        let (at, now_s) = (self.pose.point, self.time_s);
        let is_due = |&mut (time_s, event): &mut (f64, Event)| match event {
            Event::Unmapped(shape) | Event::Mapped(shape) if shape.distance_m(at) < 2.0 => false,
            _ => time_s <= now_s,
        };
        for (_, event) in Vec::from_iter(self.events.extract_if(.., is_due)) {
            let before = self.mapped.len();
            match event {
                Event::Unmapped(shape) => self.solids.push(shape),
                Event::Mapped(shape) => {
                    [&mut self.solids, &mut self.mapped].into_iter().for_each(|it| it.push(shape))
                }
                Event::Gone(shape) => [&mut self.solids, &mut self.mapped]
                    .into_iter()
                    .for_each(|it| it.retain(|it| *it != shape)),
                Event::Jump(error) => self.error = error,
                Event::Scans(is_on) => self.is_heard[0] = is_on,
                Event::Poses(is_on) => self.is_heard[1] = is_on,
                Event::Gauge(is_on) => self.is_heard[2] = is_on,
                Event::Pause(is_on) => self.is_paused = is_on,
                Event::Cancel => self.lifetime.cancel(),
                Event::Shove(object, by) => {
                    let centre = &mut self.objects[object].0.centre;
                    centre.point = centre.point + by;
                }
            }
            if self.mapped.len() != before {
                self.site = site_of(&self.mapped, self.site.robot.clone());
            }
        }
    }

    fn scan(&self) -> Scan {
        let origin =
            Pose { point: self.pose.to_parent(Point::new(LIDAR_AHEAD_M, 0.0)), ..self.pose };
        let shapes = self.solids.iter().chain(self.objects.iter().map(|(shape, _)| shape));
        let sides: Vec<_> = shapes.flat_map(|it| Vec::from_iter(edges(&it.corners()))).collect();
        let (first_rad, step_rad) = (-0.75 * PI, 1.5 * PI / (RAYS - 1) as f64);
        let range_m = |ray: usize| {
            let way = Point::towards(origin.yaw + first_rad + ray as f64 * step_rad);
            let crossings = sides.iter().filter_map(|&(a, b)| {
                let (to_a, across) = (a - origin.point, way.cross(b - a));
                let (range_m, share) = (to_a.cross(b - a) / across, to_a.cross(way) / across);
                (range_m > 0.0 && (0.0..=1.0).contains(&share)).then_some(range_m)
            });
            crossings.fold(f64::INFINITY, f64::min)
        };
        Scan {
            origin,
            height_m: 0.39,
            first_rad,
            step_rad,
            ranges_m: (0..RAYS).map(range_m).collect(),
        }
    }

    fn command(&mut self, scan: Option<&Scan>) -> Velocity {
        let (believed, mut command) = (self.believed(), Velocity::ZERO);
        let ended = match (&self.doing, scan) {
            (Some(Doing::Following), _) if !self.is_heard[1] => {
                Some(Verdict::Failed("no pose".into()))
            }
            (Some(Doing::Following), None) => {
                self.follower.hold();
                None
            }
            (Some(Doing::Following), Some(scan)) => {
                let hits =
                    self.lookout.hits(std::slice::from_ref(scan), self.time_s, self.pose, believed);
                let obstacles = Obstacles::new(&self.site.robot, believed, hits);
                match self.follower.step(believed, STEP_S, Some(&obstacles)) {
                    Ok(Step::Drive { command: next, .. }) => {
                        command = next;
                        None
                    }
                    Ok(Step::Arrived) => Some(Verdict::Done),
                    Err(fault) => Some(Verdict::Failed(fault.to_string())),
                }
            }
            (&Some(Doing::Working(stop, until_s)), _) if self.time_s >= until_s => {
                self.performed.push((stop, believed.point));
                Some(Verdict::Done)
            }
            (&Some(Doing::Moving { to, is_docked }), _) => {
                assert!(to.point.distance(self.pose.point) < 1.0, "it is not staged");
                (self.pose, self.is_docked) = (to, is_docked);
                Some(Verdict::Done)
            }
            _ => None,
        };
        if let Some(verdict) = ended {
            self.follower.halt();
            (self.doing, self.verdict) = (None, verdict);
        }
        command
    }

    /// An object moves with the robot that overlaps it, unless it is fixed or against a wall.
    fn drive(&mut self, command: Velocity) {
        let (share, now) = (STEP_S / (LAG_S + STEP_S), &mut self.velocity);
        now.speed_mps += share * (command.speed_mps - now.speed_mps);
        now.turn_rps += share * (0.8 * command.turn_rps - now.turn_rps);
        let way = Point::towards(self.pose.yaw) * (now.speed_mps * STEP_S);
        let centre =
            Pose { point: self.pose.point + way, yaw: self.pose.yaw + now.turn_rps * STEP_S };
        assert!(!self.is_docked || way.norm() < 1e-3, "it drives off without undocking");
        let body = Rectangle { centre, size_m: BODY_M };
        for (object, is_movable) in &mut self.objects {
            let before_m = Rectangle { centre: self.pose, ..body }.depth_m(object);
            if body.depth_m(object) > before_m.max(0.0) {
                let by = way * (body.depth_m(object) / way.norm().max(1e-9)).min(1.0);
                let moved = Rectangle {
                    centre: Pose { point: object.centre.point + by, ..object.centre },
                    ..*object
                };
                if !*is_movable || self.solids.iter().any(|wall| wall.overlaps(&moved)) {
                    self.velocity = Velocity::ZERO;
                    return;
                }
                *object = moved;
            }
        }
        self.pose = centre;
        if self.solids.iter().any(|wall| wall.overlaps(&body)) {
            self.contact.get_or_insert(centre.point);
        }
    }

    fn spend(&mut self) -> Charge {
        let (robot, Velocity { speed_mps, turn_rps }) = (&self.site.robot, self.velocity);
        let battery = robot.battery.unwrap();
        let mass_kg = robot.mass_kg + self.performed.iter().map(|it| it.0.mass_kg).sum::<f64>();
        let skid_share = turn_rps.abs() / (turn_rps.abs() + speed_mps.abs() / 2.0 + 0.01);
        let power_w = robot.idle_power_w
            + mass_kg * 9.81 * robot.rolling_friction * speed_mps.abs()
            + robot.turn_energy_j * turn_rps.abs() / FRAC_PI_2
            + robot.skid_power_w * skid_share;
        let is_on = |&(at, up_to): &(Point, f64)| {
            at.distance(self.pose.point) <= PAD_M && self.soc <= up_to && speed_mps.abs() < 0.02
        };
        let is_on_charger = self.chargers.iter().any(is_on) && self.is_docked == self.has_docks;
        let gain_w =
            if is_on_charger { battery.charge_power_w } else { -self.drain_factor * power_w };
        self.soc = (self.soc + gain_w * STEP_S / battery.capacity_j).min(1.0);
        self.lowest_soc = self.lowest_soc.min(self.soc);

        let reading = self.is_heard[2].then(|| (100.0 * self.soc).round() / 100.0);
        self.reading = reading.unwrap_or(self.reading);
        if (self.time_s / STEP_S).round() % (drain::PERIOD_S / STEP_S) == 0.0 {
            let (capacity_j, is_discharging) = (battery.capacity_j, !is_on_charger);
            self.drain.observe(Observation {
                time_s: self.time_s,
                fix: Some(Fix { pose: self.pose, place: None }),
                maps: None,
                reading: reading.map(|soc| Reading { soc, capacity_j, is_discharging }),
            });
        }
        let drain_factor = self.drain.wary_factor();
        Charge {
            battery: derated(battery, drain_factor),
            drain_factor,
            measured: reading.ok_or("the gauge is silent".into()),
            bound: Some(self.reading - drain_factor * self.drain.used_since_reading()),
            is_on_charger: is_on_charger && reading.is_some(),
        }
    }
}

impl Platform for World {
    fn sense(&mut self) -> Senses {
        assert!(self.time_s < LONGEST_S, "the mission never ends: {:?}", self.trace.last());
        self.happen();
        let scan = self.is_heard[0].then(|| self.scan());
        let (command, believed) = (self.command(scan.as_ref()), self.believed());
        let as_believed = |it: Pose| Pose {
            point: believed.to_parent(self.pose.to_local(it.point)),
            yaw: it.yaw + self.error.yaw,
        };
        let scans = scan.map(|scan| vec![Scan { origin: as_believed(scan.origin), ..scan }]);
        self.drive(command);
        self.time_s += STEP_S;
        Senses {
            time_s: self.time_s,
            pose: self.is_heard[1].then(|| self.believed()).ok_or("there is no pose".into()),
            site: self.site.clone(),
            charge: Some(self.spend()),
            scans: scans
                .map(|it| if self.is_heard[1] { it } else { vec![] })
                .ok_or("the lidar is silent".into()),
            objects: Some(self.objects.iter().map(|(shape, _)| shape.centre).collect()),
            hold: self.is_paused.then(|| "paused".into()),
        }
    }

    fn offers(&mut self, service: Service) -> bool {
        if service == Service::Perform { self.works.is_some() } else { self.has_docks }
    }

    fn begin(&mut self, errand: Errand) {
        self.verdict = Verdict::Busy;
        let (call, doing) = match errand {
            Errand::Follow { path, pushed } => {
                let poses: Vec<_> = path.iter().map(PathPose::pose).collect();
                let positions: Vec<_> = poses.iter().map(|&pose| pose.into()).collect();
                self.follower
                    .follow(Course::paced(&positions, &Pace::of_times(path), &settings()).unwrap());
                self.lookout.pushing =
                    Some(Pushing { track: Track::new(poses), first: 0, pushed: pushed.into() });
                ("follow", Some(Doing::Following))
            }
            Errand::Perform { stop, attempt } => {
                let works = self.works.unwrap()(stop, attempt);
                self.verdict =
                    if works { Verdict::Busy } else { Verdict::Failed("it slipped".into()) };
                ("perform", works.then_some(Doing::Working(stop, self.time_s + WORK_S)))
            }
            Errand::Dock(to) => ("dock", Some(Doing::Moving { to, is_docked: true })),
            Errand::Undock => {
                let to = Pose { point: self.pose.to_parent(Point::new(-0.7, 0.0)), ..self.pose };
                ("undock", Some(Doing::Moving { to, is_docked: false }))
            }
        };
        self.calls.push(call);
        self.doing = doing;
    }

    fn verdict(&mut self) -> Verdict {
        self.verdict.clone()
    }

    fn abandon(&mut self) -> Verdict {
        self.follower.halt();
        if self.doing.take().is_some() {
            self.verdict = Verdict::Withdrawn;
        }
        self.verdict()
    }

    fn report(&mut self, progress: &Progress) {
        self.trace.push((self.time_s, self.pose.point, progress.state));
    }

    fn show(&mut self, _: &[PathPose]) {}

    fn warn(&mut self, _: &str) {}
}
