//! The way between a place and the open floor.
//!
//! The grid is laid for the circle round a robot. Where only its footprint fits, it turns on the
//! spot as far as the walls allow, and drives straight ahead or back until the circle fits too.

use std::f64::consts::TAU;

use super::Vehicle;
use crate::geometry::{Point, Pose, Position, wrap_angle};
use crate::plan::End;

/// A slide is shorter than a move, so that it asks for no more speed.
pub const SLIDE_CELLS: f64 = 0.99;
/// The longest straight, in radii of the robot, and how often it is looked at in one radius.
const MOST_RADII: u32 = 8;
const LOOKS_PER_RADIUS: u32 = 6;
const HEADINGS: i32 = 144;
/// Of two ways that are about as long, the one that is driven forwards is taken.
const REVERSING_RADII: f64 = 0.5;

/// A pose per step, from the place itself out to where the robot can turn round. On the open floor
/// that is the place alone.
#[derive(Debug, Clone)]
pub struct Approach(Vec<Position>);

impl Approach {
    pub fn at(place: Position) -> Self {
        Self(vec![place])
    }

    /// `outward` begins with the place.
    pub fn through(outward: Vec<Position>) -> Option<Self> {
        (!outward.is_empty()).then_some(Self(outward))
    }

    /// For a robot that will not move. It is given a yaw if only some fit.
    pub fn staying(vehicle: &Vehicle, place: Position) -> Self {
        let fit = vehicle.is_cramped(place.point).then(|| vehicle.site.poses_at(place).next());
        Self::at(fit.flatten().map_or(place, Position::from))
    }

    /// The shortest that `suits`. It is driven outwards from a start, and inwards to a goal.
    pub fn find(
        vehicle: &Vehicle,
        end: End,
        place: Position,
        cell_m: f64,
        suits: impl Fn(&Self) -> bool,
    ) -> Option<Self> {
        if !vehicle.is_cramped(place.point) {
            return Some(Self::at(place));
        }
        let radius_m = vehicle.site.robot.radius_m;
        let mut straights = Vec::new();
        for (pose, turn_rad) in headings(vehicle, place) {
            for sign in [1.0, -1.0] {
                let Some(run_m) = run_to_room_m(vehicle, pose, sign) else { continue };
                let reverses = (sign < 0.0) == (end == End::Start);
                let extra_m = radius_m * (turn_rad + REVERSING_RADII * f64::from(reverses));
                straights.push((run_m + extra_m, pose, sign * run_m));
            }
        }
        straights.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut ways = straights.into_iter().map(|(_, pose, run_m)| {
            let turned = place.yaw.is_some_and(|yaw| yaw != pose.yaw);
            let steps = (run_m.abs() / (SLIDE_CELLS * cell_m)).ceil() as u32;
            let along = |step: u32| {
                let ahead = Point::new(run_m * f64::from(step) / f64::from(steps), 0.0);
                Position::from(Pose { point: pose.to_parent(ahead), ..pose })
            };
            Self(turned.then_some(place).into_iter().chain((0..=steps).map(along)).collect())
        });
        ways.find(|way| way.is_drivable(vehicle, end) && suits(way))
    }

    pub fn is_drivable(&self, vehicle: &Vehicle, end: End) -> bool {
        self.0.windows(2).all(|pair| match end {
            End::Start => vehicle.can_step(pair[0], pair[1]),
            End::Goal => vehicle.can_step(pair[1], pair[0]),
        })
    }

    pub fn outward(&self) -> &[Position] {
        &self.0
    }

    pub fn place(&self) -> Position {
        self.0[0]
    }

    /// Where a slide joins it to the centre of a cell.
    pub fn mouth(&self) -> Point {
        self.0[self.steps()].point
    }

    pub fn steps(&self) -> usize {
        self.0.len() - 1
    }

    /// The straight that it lies on.
    pub fn segment(&self) -> [Point; 2] {
        [self.place().point, self.mouth()]
    }
}

/// The poses that the robot can turn to at a place, each with the size of its turn.
fn headings(vehicle: &Vehicle, place: Position) -> Vec<(Pose, f64)> {
    let (site, own) = (&vehicle.site, place.pose());
    let turn_rad = |count: i32| TAU * f64::from(count) / f64::from(HEADINGS);
    let turned = |count: i32| Pose { yaw: wrap_angle(own.yaw + turn_rad(count)), ..own };
    if place.yaw.is_none() {
        let all = (0..HEADINGS).map(|count| (turned(count), 0.0));
        let (fitting, touching): (Vec<_>, Vec<_>) = all.partition(|&(pose, _)| site.fits(pose));
        return if fitting.is_empty() { touching } else { fitting };
    }
    // A body that touches a wall already would only be pressed further into it.
    let most = if site.fits(own) { HEADINGS / 4 } else { 0 };
    let towards = |side: i32| {
        let counts = (1..=most).map(move |count| side * count);
        counts.take_while(move |&count| site.sweeps(turned(count - side), turned(count)))
    };
    let turns = towards(1).chain(towards(-1)).map(|count| (turned(count), turn_rad(count).abs()));
    std::iter::once((own, 0.0)).chain(turns).collect()
}

/// How far ahead, or behind if `sign` is negative, the circle round the robot first fits.
fn run_to_room_m(vehicle: &Vehicle, from: Pose, sign: f64) -> Option<f64> {
    let (site, robot) = (&vehicle.site, &vehicle.site.robot);
    let least_m = site.clearance_m(from.point, robot.inscribed_m());
    let at = |run_m: f64| from.to_parent(Point::new(sign * run_m, 0.0));
    (1..=MOST_RADII * LOOKS_PER_RADIUS)
        .map(|look| robot.radius_m * f64::from(look) / f64::from(LOOKS_PER_RADIUS))
        .take_while(|&run_m| site.contains(at(run_m)) && site.disc_fits(at(run_m), least_m))
        .find(|&run_m| !vehicle.is_cramped(at(run_m)))
}
