//! A path as a robot drives it: legs, with a stop at each sharp corner and change of direction.

use std::f64::consts::{FRAC_PI_3, PI};

use super::leg::{LEAST_DRIVABLE_PIVOT_RAD, Leg, Nearest};
use super::{Fault, Pace, Settings};
use crate::geometry::{Point, Position, wrap_angle};

/// Poses closer than this are one place.
const SAME_PLACE_M: f64 = 0.005;
/// Between a grid's 45 degrees, which are driven through, and its 90.
const SHARP_RAD: f64 = FRAC_PI_3;
/// A corner must be sharp at this scale too, or every step of a fine staircase would be one.
const CORNER_SPAN_M: f64 = 0.2;
/// A path's own turn on the spot is a stop if it is larger than this.
const LEAST_PIVOT_RAD: f64 = 0.35;
/// A drivable path's yaws agree this well with its direction of travel, and its arcs come in
/// pieces that turn no more than this.
const MOST_SLIP_RAD: f64 = 0.08;
const MOST_ARC_RAD: f64 = 0.6;
/// A robot joins a path within this distance of its start.
const EARLY_M: f64 = 5.0;
/// The path's first approach to the robot is over once it has drawn away again by this much.
const RECEDED_M: f64 = 0.1;

/// One or more poses in a row at the same point.
struct Place {
    point: Point,
    arrival_yaw: Option<f64>,
    departure_yaw: Option<f64>,
    /// From one to the other, through all the poses here.
    turn_rad: f64,
    /// As far as the next place.
    limit_mps: f64,
}

impl Place {
    fn is_pivot(&self, least_rad: f64) -> bool {
        let yaws = self.arrival_yaw.zip(self.departure_yaw);
        yaws.is_some_and(|(from, to)| wrap_angle(to - from).abs() > least_rad)
    }

    /// One pose that faces backwards proves nothing: at a corner it may face along the other side.
    fn reverses_to(&self, next: &Self) -> bool {
        let travel = (next.point - self.point).heading();
        let opposes = |yaw: Option<f64>| yaw.is_some_and(|yaw| (yaw - travel).cos() < -0.5);
        opposes(self.departure_yaw) && opposes(next.arrival_yaw)
    }

    /// The direction of travel on leaving and on arriving, if the yaws show a straight or an arc.
    fn headings_to(&self, next: &Self, reverse: bool) -> Option<(f64, f64)> {
        let behind = if reverse { PI } else { 0.0 };
        let (from, to) = (self.departure_yaw? + behind, next.arrival_yaw? + behind);
        let turn_rad = wrap_angle(to - from);
        let slip_rad = wrap_angle((next.point - self.point).heading() - from - turn_rad / 2.0);
        (slip_rad.abs() <= MOST_SLIP_RAD && turn_rad.abs() <= MOST_ARC_RAD).then_some((from, to))
    }
}

#[derive(Debug)]
pub struct Course {
    /// The legs still to drive, last first, each with the length of those that follow it.
    legs: Vec<(Leg, f64)>,
    pub goal: Position,
    /// The path's turn on the spot at its end.
    pub last_turn_rad: f64,
}

impl Course {
    #[cfg(test)]
    pub fn new(path: &[Position], settings: &Settings) -> Result<Self, Fault> {
        Self::paced(path, &Pace::default(), settings)
    }

    pub fn paced(path: &[Position], pace: &Pace, settings: &Settings) -> Result<Self, Fault> {
        let &goal = path.last().ok_or(Fault::EmptyPath)?;
        if let Some(index) = path.iter().position(|pose| !pose.is_sane()) {
            return Err(Fault::BadPose(index));
        }
        let places = places(path, pace);
        let last_turn_rad = places.last().map_or(0.0, |place| place.turn_rad);
        let mut course = Self { legs: Vec::new(), goal, last_turn_rad };
        let mut beyond_m = 0.0;
        for leg in split(&places, settings).into_iter().rev() {
            let length_m = leg.length_m();
            course.legs.push((leg, beyond_m));
            beyond_m += length_m;
        }
        Ok(course)
    }

    /// Drops the legs before the path's first approach to `robot`, and returns the distance along
    /// the leg of that approach. The nearest point of all could be the end of a round trip.
    pub fn join(&mut self, robot: Point, within_m: f64) -> f64 {
        if self.legs.is_empty() {
            self.legs.push((Leg::new(vec![robot, self.goal.point], false), 0.0));
        }
        let mut best = (self.legs.len() - 1, Nearest { along_m: 0.0, off_m: f64::INFINITY });
        let mut early_m = EARLY_M;
        'search: for (index, (leg, _)) in self.legs.iter().enumerate().rev() {
            for (pass, end_off_m) in leg.passes(robot, 0.0, leg.length_m()) {
                if pass.off_m < best.1.off_m - 1e-6 {
                    best = (index, pass);
                }
                let receded = best.1.off_m <= within_m && end_off_m > best.1.off_m + RECEDED_M;
                if receded || pass.along_m > early_m {
                    break 'search;
                }
            }
            early_m -= leg.length_m();
            if early_m < 0.0 {
                break;
            }
        }
        self.legs.truncate(best.0 + 1);
        best.1.along_m
    }

    /// The leg being driven, once the course has been joined.
    pub fn leg(&self) -> &Leg {
        &self.legs[self.legs.len() - 1].0
    }

    /// The distance to the goal from this far along the leg being driven.
    pub fn remaining_m(&self, along_m: f64) -> f64 {
        self.legs.last().map_or(0.0, |(leg, beyond_m)| leg.length_m() - along_m + beyond_m)
    }

    pub fn is_on_last_leg(&self) -> bool {
        self.legs.len() == 1
    }

    /// Goes on to the next leg, if there is one.
    pub fn advance(&mut self) -> bool {
        self.legs.len() > 1 && self.legs.pop().is_some()
    }
}

fn places(path: &[Position], pace: &Pace) -> Vec<Place> {
    let mut places: Vec<Place> = Vec::new();
    for (index, &Position { point, yaw }) in path.iter().enumerate() {
        let limit_mps = pace.limit_mps(index);
        match places.last_mut() {
            Some(last) if last.point.distance(point) < SAME_PLACE_M => {
                let yaws = last.departure_yaw.zip(yaw);
                last.turn_rad += yaws.map_or(0.0, |(from, to)| wrap_angle(to - from));
                (last.departure_yaw, last.limit_mps) = (yaw, limit_mps);
            }
            _ => places.push(Place {
                point,
                arrival_yaw: yaw,
                departure_yaw: yaw,
                turn_rad: 0.0,
                limit_mps,
            }),
        }
    }
    places
}

fn split(places: &[Place], settings: &Settings) -> Vec<Leg> {
    let points = |places: &[Place]| places.iter().map(|place| place.point).collect();
    let reverses =
        |index: usize| settings.allow_reversing && places[index].reverses_to(&places[index + 1]);
    let headings = |index: usize| places[index].headings_to(&places[index + 1], reverses(index));
    let whole = Leg::new(points(places), false);
    let (mut legs, mut first) = (Vec::new(), 0);
    for index in 1..places.len() {
        let is_sharp = |span_m| whole.bend_rad(index, span_m) > SHARP_RAD;
        let is_drivable = || headings(index - 1).and(headings(index)).is_some();
        let stops = index + 1 == places.len()
            || reverses(index) != reverses(first)
            || places[index].is_pivot(LEAST_PIVOT_RAD)
            || (places[index].is_pivot(LEAST_DRIVABLE_PIVOT_RAD) && is_drivable())
            || (is_sharp(SAME_PLACE_M) && is_sharp(CORNER_SPAN_M));
        if stops {
            let all_headings: Option<Vec<_>> = (first..index).map(headings).collect();
            let in_curve = |curvature| match all_headings {
                Some(_) => settings.speed_in_drivable_curve_mps(curvature),
                None => settings.speed_in_curve_mps(curvature),
            };
            let leg = Leg::new(points(&places[first..=index]), reverses(first))
                .slowed(settings.braking_mps2(), in_curve)
                .paced(places[first..index].iter().map(|place| place.limit_mps))
                .headed(places[first].turn_rad, all_headings.into_iter().flatten());
            legs.push(leg);
            first = index;
        }
    }
    legs
}
