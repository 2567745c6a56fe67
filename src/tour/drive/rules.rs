//! What the planner's stages agree on: the vehicle's sizes, what a motion costs, and where it may go.
//!
//! Costs are in metres of level ground: energy, plus a little for what an operator dislikes.

use std::f64::consts::FRAC_PI_2;

use super::bend::{Bend, Roll, STRAIGHT_RAD};
use super::prices::Prices;
use super::timing::gathers_speed_in_bends;
use crate::geometry::{Point, Pose, Position, wrap_angle};
use crate::plan::{Failure, invalid};
use crate::robot::{Robot, Train};
use crate::tour::Place;
use crate::tour::course::{Course, STEP_M};

/// Trailers within this angle of where they would otherwise be count as being there.
pub const SETTLED_RAD: f64 = 1e-5;
/// What a metre costs on top with none of the margin left, or too near the limit of a slope.
const TOLL: f64 = 2.0;
/// With less than this share of the margin left the toll rises steeply, so that no saving in turns
/// pays for shaving a door frame. It stops rising at the second share.
const SQUEEZE_SHARE: f64 = 0.35;
const SCRAPE_SHARE: f64 = 0.05;
/// A longer trajectory has over a million poses.
const LONGEST_M: f64 = 250e3;

#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub course: &'a Course<'a>,
    pub robot: &'a Robot,
    /// The tightest bend; 0 for a differential drive.
    pub least_radius_m: f64,
    /// A bend that needs little slowing down.
    pub easy_radius_m: f64,
    /// The straight between a standstill and a bend, in which to gather speed.
    pub gap_m: f64,
    /// What a metre in reverse costs on top. Pushed trailers magnify every error, so it is dear.
    pub reversing: f64,
    /// The goal tolerance, less what rounding may add up to.
    pub reach_m: f64,
    /// The joules that one unit of cost stands for; 1 for a robot that uses none.
    pub unit_j: f64,
    pub prices: Prices<'a>,
    /// Whether a metre takes the same energy everywhere.
    pub is_even: bool,
    /// The disc that stands for the body where its heading is not known.
    pub disc_m: f64,
    /// The gap to the walls, and the berth to steep slopes, that it costs a toll to give up.
    margin_m: f64,
    berth_m: f64,
}

impl<'a> Rules<'a> {
    pub fn new(course: &'a Course<'a>) -> Self {
        let (robot, request) = (course.robot, course.request);
        let steering_m = robot.wheelbase_m / robot.max_steer_rad.tan();
        // On a tighter circle the first trailer would fold past its limit.
        let towing_m = robot.hitch_m / robot.max_hitch_rad.min(FRAC_PI_2).sin();
        let least_radius_m = match robot.trailers {
            0 if robot.is_steered() => steering_m,
            0 => 0.0,
            _ => steering_m.max(towing_m),
        };
        let at_speed_m = (robot.speed_mps / robot.most_curve_rps()).clamp(0.1, 2.0);
        let easy_radius_m = at_speed_m.max(2.0 * least_radius_m);
        let level_j = course.laden.unit_j(request.start.point);
        let unit_j = if level_j > 0.0 { level_j } else { 1.0 };
        let per_j = if request.pays_for_manoeuvres() { 1.0 / unit_j } else { 0.0 };
        let gap_m = match robot.is_steered() {
            true => 0.05 * least_radius_m,
            false if gathers_speed_in_bends(&course.site.robot) => 0.0,
            false => 0.05 * easy_radius_m,
        };
        Self {
            course,
            robot,
            least_radius_m,
            easy_radius_m,
            gap_m,
            reversing: if robot.trailers > 0 { 4.0 } else { 0.6 },
            reach_m: within(request.tolerance_at_m(Place::START)),
            unit_j,
            prices: Prices::new(robot, per_j),
            is_even: course.site.is_uniform(),
            disc_m: robot.inscribed_m(),
            margin_m: robot.margin_m,
            berth_m: 0.0,
        }
    }

    /// The rules that keep at least this margin and this berth wherever that costs little.
    pub fn preferring(self, margin_m: f64, berth_m: f64) -> Self {
        Self { margin_m: self.margin_m.max(margin_m), berth_m, ..self }
    }

    /// The rules for finding a first track. The hybrid search is led by a cost to go that knows no
    /// turns, and would stall where they cost much more than the way.
    pub fn for_first_track(self) -> Self {
        match self.robot.is_steered() {
            true => Self { prices: self.prices.capped(self.easy_radius_m), ..self },
            false => self,
        }
    }

    pub fn reach_at_m(&self, place: Place) -> f64 {
        within(self.course.request.tolerance_at_m(place))
    }

    /// Refuses stops that are too far apart for one trajectory.
    pub fn require_short(&self, stops: &[Place]) -> Result<(), Failure> {
        let points = stops.iter().map(|&place| self.stop(place).point);
        let start = self.course.request.start.point;
        let (_, length_m) = points.fold((start, 0.0), |(from, m), to| (to, m + from.distance(to)));
        if length_m <= LONGEST_M {
            return Ok(());
        }
        let (km, most) = (length_m / 1e3, LONGEST_M / 1e3);
        let key = if self.robot.drive.is_some() { "drive" } else { "footprint" };
        Err(invalid(format!(
            "the tour is {km:.0} km long, and a trajectory may be {most} km at most; leave out robot.{key}"
        )))
    }

    /// Where a stop is. The return to the start has no heading.
    pub fn stop(&self, place: Place) -> Position {
        let at = self.course.request.at(place);
        Position { yaw: at.yaw.filter(|_| place != Place::START), ..at }
    }

    pub fn charges(&self, place: Place) -> bool {
        self.course.request.is_charger(place)
    }

    pub fn faces(stop: Position, yaw: f64) -> bool {
        stop.yaw.is_none_or(|wanted| wrap_angle(wanted - yaw).abs() < STRAIGHT_RAD)
    }

    /// Even a free ride downhill costs something, so that no path wanders.
    pub fn cost(&self, run_m: f64, energy_j: f64) -> f64 {
        if self.is_even || !self.course.request.uses_energy() {
            run_m
        } else {
            (energy_j / self.unit_j).max(0.02 * run_m)
        }
    }

    /// What a bend costs beyond its length: its energy, and a little for turning at all, for
    /// slowing down, and for stopping.
    pub fn bend_cost(&self, bend: &Bend, radius_m: f64) -> f64 {
        let tightness = (1.0 - radius_m / self.easy_radius_m).max(0.0);
        let stop = if self.robot.is_steered() { 1.0 } else { 0.4 };
        let turning = bend.angle_rad.abs() * (0.06 + 0.15 * tightness);
        self.easy_radius_m * (0.03 + turning + if bend.rests { stop } else { 0.0 })
            + self.prices.bend(bend)
    }

    /// Whether the disc that stands for the body fits here.
    pub fn fits(&self, at: Point) -> bool {
        self.course.is_on_ground(at) && self.course.site.disc_fits(at, self.disc_m)
    }

    pub fn clears_walls(&self, from: Point, to: Point) -> bool {
        self.course.site.disc_slides(from, to, self.disc_m)
    }

    /// Drives a roll, and returns its cost but for the turning, which is in that of its bend.
    pub fn roll(&self, train: &mut Train, roll: &Roll) -> Option<f64> {
        let (course, speed_mps) = (self.course, self.robot.speed_mps);
        let (mut energy_j, mut toll) = (0.0, 0.0);
        for control in course.steps(&roll.control(self.robot, speed_mps, speed_mps)) {
            let (step, run_m) = (course.step(train, &control)?, control.run_m());
            if self.margin_m > 0.0 {
                let bodies = course.bodies(train).zip(course.bodies(&step.to));
                toll += run_m * bodies.map(|(a, b)| self.toll_per_m(a, b)).fold(0.0, f64::max);
            }
            if !course.has_berth(train.pose.point, step.to.pose.point, run_m, self.berth_m) {
                toll += run_m * TOLL;
            }
            (*train, energy_j) = (step.to, energy_j + step.effort.energy_j);
        }
        Some(self.cost(roll.run_m, energy_j) + toll)
    }

    /// The same for a straight, which on even ground is one sweep once the trailers are in line.
    pub fn straight(&self, train: &mut Train, run_m: f64, backwards: bool) -> Option<f64> {
        let (course, robot, from) = (self.course, self.robot, train.pose);
        let along = Point::towards(from.yaw) * if backwards { -run_m } else { run_m };
        let to = Pose { point: from.point + along, ..from };
        if !course.sweeps(from, to) {
            return None;
        }
        let stride_m = if self.is_even { 2.0 * robot.hitch_m } else { run_m };
        let (mut left_m, mut cost) = (run_m, 0.0);
        while left_m > 1e-9 {
            let in_line = robot.trailers == 0
                || (!backwards && train.sharpest_hitch_rad(robot) < SETTLED_RAD / 10.0);
            let tail = Pose { point: train.bodies(robot).last()?, ..from };
            if self.is_even && in_line && course.fits(tail) && course.is_inside(to.point) {
                course.cruise_j(from.point, to.point, run_m)?;
                *train = Train::in_line(to);
                let clears = tail == from || course.sweeps(tail, to);
                return clears.then(|| run_m + self.line_toll(from, to));
            }
            let run_m = left_m.min(stride_m);
            cost += self.roll(train, &Roll { run_m, backwards, turn: (0.0, 0.0) })?;
            left_m -= run_m;
        }
        Some(cost)
    }

    /// The toll on a turn on the spot, the short way, if the body has room for it.
    pub fn spin(&self, from: Pose, yaw: f64) -> Option<f64> {
        let (to, angle_rad) = (Pose { yaw, ..from }, wrap_angle(yaw - from.yaw).abs());
        if self.robot.footprint.is_none() || angle_rad < STRAIGHT_RAD {
            return Some(0.0);
        }
        let swing_m = angle_rad * self.robot.radius_m;
        self.course.sweeps(from, to).then(|| swing_m * self.toll_per_m(from, to))
    }

    /// Halves a line until each part keeps the margin or is as short as a step.
    fn line_toll(&self, from: Pose, to: Pose) -> f64 {
        let (per_m, run_m) = (self.toll_per_m(from, to), from.point.distance(to.point));
        if per_m == 0.0 || run_m <= STEP_M {
            return per_m * run_m;
        }
        let middle = from.lerp(to, 0.5);
        self.line_toll(from, middle) + self.line_toll(middle, to)
    }

    /// It grows evenly as the gap shrinks, so that a door is cheapest down its middle.
    fn toll_per_m(&self, from: Pose, to: Pose) -> f64 {
        let (site, half_m) = (self.course.site, from.point.distance(to.point) / 2.0);
        let needed_m = site.robot.radius_m + self.margin_m + half_m;
        if self.margin_m == 0.0 || self.course.has_room(from.point.lerp(to.point, 0.5), needed_m) {
            return 0.0;
        }
        let gap_m = site.least_gap_m(from, to, self.margin_m).unwrap_or(0.0);
        let kept = gap_m / self.margin_m;
        TOLL * (1.0 - kept).max(0.0) * (SQUEEZE_SHARE / kept.max(SCRAPE_SHARE)).max(1.0).powi(2)
    }
}

/// A tolerance, less what rounding may add up to.
fn within(tolerance_m: f64) -> f64 {
    tolerance_m - (tolerance_m / 2.0).min(0.01)
}
