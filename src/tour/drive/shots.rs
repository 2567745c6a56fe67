//! The moves with which the hybrid search tries to serve the next stop at once.

use std::f64::consts::{FRAC_PI_4, PI};

use super::bend::Bend;
use super::guide::Guide;
use super::rules::Rules;
use super::track::{Corner, Mark, Track};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::tour::Place;

/// A shunt is tried within so many turning radii of a stop, at about its heading.
const SHUNT_RADII: f64 = 2.0;
const SHUNT_RAD: f64 = FRAC_PI_4;
/// It crosses to the stop's line at the steepest of so many angles that its bends leave room for.
const CROSSINGS: i32 = 24;
const STEEPEST_RAD: f64 = PI / 3.0;
const NEXT_CROSSING: f64 = 0.85;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shot {
    /// The gear that it begins in.
    pub backwards: bool,
    shape: Shape,
    /// Whether it changes gear on the stop, as at a charger with a wall behind it.
    rebounds: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    /// For a stop without a heading.
    OneBend,
    /// Each bend is given so many halves of a turning radius.
    TwoBends(u8),
    /// Across to the line of a stop that lies to the side, and back along that line.
    Shunt,
}

/// Gives each shot at a place with its estimated cost. `away` is the guide's cost to go there.
pub fn offer(guide: &Guide, place: Place, mark: &Mark, away: f64, mut push: impl FnMut(Shot, f64)) {
    let (rules, pose) = (guide.rules, mark.train.pose);
    let (stop, charges) = (rules.stop(place), rules.charges(place));
    // The papers' point keeps the moves that its results were measured with.
    let is_beside = !rules.course.site.robot.is_point()
        && stop.yaw.is_some_and(|yaw| wrap_angle(yaw - pose.yaw).abs() < SHUNT_RAD)
        && stop.point.distance(pose.point) < SHUNT_RADII * rules.least_radius_m;
    for (backwards, rate) in [(false, 1.0), (true, 1.0 + rules.reversing)] {
        for rebounds in [false, true].into_iter().take(1 + usize::from(charges)) {
            let shot = |shape| Shot { backwards, shape, rebounds };
            let halt = if rebounds { rules.easy_radius_m } else { 0.0 };
            for &room in if stop.yaw.is_some() { &[1, 3, 5][..] } else { &[0] } {
                let shape = if room == 0 { Shape::OneBend } else { Shape::TwoBends(room) };
                push(shot(shape), rate * away + f64::from(room) * rules.gap_m + halt);
            }
            let shunt = shot(Shape::Shunt);
            if let Some(cost) = is_beside.then(|| shunt.level_cost(guide, place, mark)).flatten() {
                push(shunt, cost);
            }
        }
    }
}

impl Shot {
    /// As a polyline, from the vehicle's place on.
    pub fn corners(self, guide: &Guide, place: Place, pose: Pose) -> Option<Vec<Corner>> {
        let (rules, backwards) = (guide.rules, self.backwards);
        let (stop, spot) = (rules.stop(place), guide.spots[place.0]?);
        let corner = |at, backwards| Corner { at, radius_m: rules.least_radius_m, backwards };
        let along = |yaw| Point::towards(yaw) * if backwards { -1.0 } else { 1.0 };
        let (ahead, gap_m) = (along(pose.yaw), 1.01 * rules.gap_m);
        // The corners between the vehicle and the stop, the way in, and how far past it to drive.
        let (between, way_in, past_m) = match self.shape {
            Shape::OneBend => {
                // The bend's angle depends on where its corner is, and that on the room it needs.
                let at = (0..4).try_fold(pose.point, |at, _| {
                    let angle_rad = wrap_angle((spot - at).heading() - ahead.heading());
                    Some(pose.point + ahead * (1.1 * tangent_m(rules, angle_rad)? + gap_m))
                })?;
                let spare_m = 0.8 * (rules.reach_at_m(place) - spot.distance(stop.point));
                (vec![at], Point::towards((spot - at).heading()), gap_m - spare_m)
            }
            Shape::TwoBends(room) => {
                let (arm_m, way_in) =
                    (f64::from(room) * rules.least_radius_m / 2.0, along(stop.yaw?));
                (vec![pose.point + ahead * arm_m, spot - way_in * arm_m], way_in, gap_m)
            }
            Shape::Shunt => {
                let line = Pose { point: spot, yaw: along(stop.yaw?).heading() };
                (crossing(rules, pose.point, ahead, line)?.into(), along(stop.yaw?) * -1.0, gap_m)
            }
        };
        let points = std::iter::once(pose.point).chain(between);
        let mut corners: Vec<Corner> = points.map(|at| corner(at, backwards)).collect();
        let last_gear = backwards != (self.shape == Shape::Shunt);
        corners.last_mut()?.backwards = last_gear;
        if self.rebounds {
            corners.extend([spot, spot - way_in * gap_m].map(|at| corner(at, !last_gear)));
        } else {
            corners.push(corner(spot + way_in * past_m, last_gear));
        }
        Some(corners)
    }

    fn level_cost(self, guide: &Guide, place: Place, mark: &Mark) -> Option<f64> {
        let (rules, corners) = (guide.rules, &self.corners(guide, place, mark.train.pose)?);
        let first = Mark { backwards: self.backwards, ..*mark };
        let track = Track { rules, stops: &[], corners, first, rests: [false; 2] };
        track.spans(0).map(|span| Some(span?.cost)).sum()
    }
}

fn tangent_m(rules: &Rules, angle_rad: f64) -> Option<f64> {
    Some(Bend::new(rules.robot, angle_rad, rules.least_radius_m, [false; 2])?.tangent_m)
}

/// Two corners that lead on to a line, and the place on it, past its origin, at which to halt.
fn crossing(rules: &Rules, from: Point, ahead: Point, line: Pose) -> Option<[Point; 3]> {
    let (along, gap_m) = (Point::towards(line.yaw), 1.01 * rules.gap_m);
    let steepest_rad = STEEPEST_RAD.copysign(-line.to_local(from).y);
    (0..CROSSINGS).map(|i| steepest_rad * NEXT_CROSSING.powi(i)).find_map(|angle_rad| {
        let first_m = tangent_m(rules, wrap_angle(line.yaw + angle_rad - ahead.heading()))?;
        let (first, second_m) = (from + ahead * (first_m + gap_m), tangent_m(rules, angle_rad)?);
        let across_m = -line.to_local(first).y / angle_rad.sin();
        let second = first + Point::towards(line.yaw + angle_rad) * across_m;
        let halt_m = (line.to_local(second).x + second_m + gap_m).max(2.0 * gap_m);
        (across_m > first_m + second_m).then(|| [first, second, line.point + along * halt_m])
    })
}
