//! A tour's shape: a polyline with a [`Bend`] at each corner.
//!
//! Stops are not tied to corners. Each is served, in order, where the vehicle first passes within
//! reach of it, so corners can come and go freely.

use std::f64::consts::PI;

use super::bend::{Bend, Roll};
use super::rules::Rules;
use crate::geometry::{Point, Pose, wrap_angle};
use crate::robot::Train;
use crate::tour::Place;

#[derive(Debug, Clone, Copy)]
pub struct Corner {
    pub at: Point,
    /// 0 for a turn on the spot.
    pub radius_m: f64,
    /// The gear on the line that leaves it.
    pub backwards: bool,
}

#[derive(Debug, Clone, Copy)]
pub enum Piece {
    Roll(Roll),
    /// A turn on the spot, or just a standstill.
    Spin(f64),
    Visit(Place),
}

/// The state in which the vehicle enters a bend.
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    pub train: Train,
    pub backwards: bool,
    pub served: usize,
}

#[derive(Clone, Copy)]
pub struct Track<'a> {
    pub rules: &'a Rules<'a>,
    pub stops: &'a [Place],
    pub corners: &'a [Corner],
    /// The state at the first corner.
    pub first: Mark,
    /// Whether the vehicle is at rest at the first corner, and at the last.
    pub rests: [bool; 2],
}

/// A bend and the straight after it.
pub struct Span {
    index: usize,
    bend: Bend,
    straight_m: f64,
    /// Where the next bend starts.
    end: Pose,
    /// The cost on even ground.
    pub cost: f64,
}

impl<'a> Track<'a> {
    pub fn whole(rules: &'a Rules<'a>, stops: &'a [Place], corners: &'a [Corner]) -> Self {
        let first = Mark { train: rules.course.start, backwards: false, served: 0 };
        Self { rules, stops, corners, first, rests: [true; 2] }
    }

    pub fn bend(&self, index: usize) -> Option<Bend> {
        let (robot, corner) = (self.rules.robot, self.corners[index]);
        if index + 1 == self.corners.len() {
            return Some(Bend { rests: self.rests[1], ..Bend::default() });
        }
        let (yaw, backwards) = match index.checked_sub(1) {
            Some(before) => (self.yaw(before), self.corners[before].backwards),
            None => (self.first.train.pose.yaw, self.first.backwards),
        };
        let angle_rad = wrap_angle(self.yaw(index) - yaw);
        let bend = Bend::new(robot, angle_rad, corner.radius_m, [backwards, corner.backwards])?;
        if index > 0 {
            return Some(bend);
        }
        let angle_rad = if self.turns_freely(index) { 0.0 } else { bend.angle_rad };
        let rests = bend.rests || self.rests[0];
        (bend.tangent_m == 0.0).then_some(Bend { rests, angle_rad, ..bend })
    }

    /// The spans from a corner on; `None` for one whose bends do not fit on its line.
    pub fn spans(&self, from: usize) -> impl Iterator<Item = Option<Span>> {
        let mut next = self.bend(from);
        (from..self.corners.len()).map(move |index| {
            let (bend, corner) = (next?, self.corners[index]);
            let Some(ahead) = self.corners.get(index + 1) else {
                let end = Pose { point: corner.at, yaw: 0.0 };
                return Some(Span { index, bend, straight_m: 0.0, end, cost: 0.0 });
            };
            next = self.bend(index + 1);
            let (after, line_m) = (next?, corner.at.distance(ahead.at));
            let straight_m = line_m - bend.tangent_m - after.tangent_m;
            let stands = |bend: Bend| bend.rests && bend.tangent_m == 0.0;
            let gathers = (bend.rests || after.rests) && !(stands(bend) && stands(after));
            // A route's bends may follow each other at once, but for rounding.
            let touching_m = if self.rules.gap_m == 0.0 { -1e-7 } else { 0.0 };
            let least_m = touching_m + if gathers { self.rules.gap_m } else { 0.0 };
            if line_m < 1e-6 || straight_m < least_m {
                return None;
            }
            let straight_m = straight_m.max(0.0);
            let point = ahead.at.lerp(corner.at, after.tangent_m / line_m);
            let rolls = bend.halves.as_flattened().iter();
            let reversed_m =
                rolls.filter(|roll| roll.backwards).map(|roll| roll.run_m).sum::<f64>()
                    + if corner.backwards { straight_m } else { 0.0 };
            let extra =
                self.rules.bend_cost(&bend, corner.radius_m) + self.rules.reversing * reversed_m;
            let cost = bend.run_m() + straight_m + extra;
            Some(Span { index, bend, straight_m, end: Pose { point, yaw: self.yaw(index) }, cost })
        })
    }

    /// Drives a span and returns its cost, or `None` if the course does not allow it.
    pub fn drive(&self, span: &Span, mark: &mut Mark, emit: &mut impl FnMut(Piece)) -> Option<f64> {
        let (rules, bend, corner) = (self.rules, &span.bend, self.corners[span.index]);
        let is_last = span.index + 1 == self.corners.len();
        let mut cost = span.cost - bend.run_m() - span.straight_m;
        for (half, rolls) in bend.halves.iter().enumerate() {
            for roll in rolls.iter().filter(|roll| roll.run_m > 1e-9) {
                cost += rules.roll(&mut mark.train, roll)?;
                emit(Piece::Roll(*roll));
            }
            if half == 0 {
                let leaving_yaw = (!is_last).then_some(span.end.yaw);
                let (toll, spun_rad) = self.serve_in_bend(bend, leaving_yaw, mark, emit)?;
                // The bend's own turn is in the span's cost, but not that to face a stop.
                let extra_rad = (spun_rad - bend.angle_rad.abs()).max(0.0);
                let is_paid = !self.turns_freely(span.index);
                cost += toll + if is_paid { rules.prices.spin(extra_rad) } else { 0.0 };
            }
        }
        if !is_last {
            (mark.backwards, mark.train.pose.yaw) = (corner.backwards, span.end.yaw);
            self.serve_on_straight(span.straight_m, mark, emit);
            cost += rules.straight(&mut mark.train, span.straight_m, corner.backwards)?;
            mark.train.pose = span.end;
        }
        Some(cost)
    }

    /// Drives all of it, and returns the last state and the cost.
    pub fn drive_all(&self, emit: &mut impl FnMut(Piece)) -> Option<(Mark, f64)> {
        let spans: Vec<Span> = self.spans(0).collect::<Option<_>>()?;
        let mut mark = self.first;
        let costs = spans.iter().map(|span| self.drive(span, &mut mark, emit));
        let cost = costs.sum::<Option<f64>>()?;
        Some((mark, cost))
    }

    /// What is to be driven, in order.
    pub fn pieces(&self) -> Option<Vec<Piece>> {
        let mut pieces = Vec::new();
        self.drive_all(&mut |piece| match piece {
            Piece::Roll(roll) if roll.run_m < 1e-9 => {}
            _ => pieces.push(piece),
        })?;
        Some(pieces)
    }

    /// Whether this corner is the start of a robot that may set off any way.
    fn turns_freely(&self, index: usize) -> bool {
        index == 0 && self.rests[0] && self.rules.course.request.starts_at_any_heading()
    }

    /// The heading on the line that leaves a corner.
    fn yaw(&self, index: usize) -> f64 {
        let (from, to) = (self.corners[index], self.corners[index + 1]);
        wrap_angle((to.at - from.at).heading() + if from.backwards { PI } else { 0.0 })
    }

    /// Returns the toll on its turns on the spot, and their angle in all.
    fn serve_in_bend(
        &self,
        bend: &Bend,
        leaving_yaw: Option<f64>,
        mark: &mut Mark,
        emit: &mut impl FnMut(Piece),
    ) -> Option<(f64, f64)> {
        let spins = bend.rests && !self.rules.robot.is_steered();
        let (pose, mut toll, mut spun_rad) = (&mut mark.train.pose, 0.0, 0.0);
        let mut spin_to = |pose: &mut Pose, yaw: Option<f64>, then: Option<Place>| {
            if bend.rests {
                let yaw = yaw.filter(|_| spins).unwrap_or(pose.yaw);
                toll += self.rules.spin(*pose, yaw)?;
                let angle_rad = wrap_angle(yaw - std::mem::replace(&mut pose.yaw, yaw));
                spun_rad += angle_rad.abs();
                emit(Piece::Spin(angle_rad));
            }
            then.into_iter().for_each(|place| emit(Piece::Visit(place)));
            Some(())
        };
        while let Some(&place) = self.stops.get(mark.served) {
            let stop = self.rules.stop(place);
            if stop.point.distance(pose.point) > self.rules.reach_at_m(place)
                || !(spins || Rules::faces(stop, pose.yaw))
                || (self.rules.course.request.rests_at(place) && !bend.rests)
            {
                break;
            }
            spin_to(pose, stop.yaw, Some(place))?;
            mark.served += 1;
        }
        spin_to(pose, leaving_yaw, None)?;
        Some((toll, spun_rad))
    }

    /// Each stop is served where the straight comes nearest to it.
    fn serve_on_straight(&self, run_m: f64, mark: &mut Mark, emit: &mut impl FnMut(Piece)) {
        let (pose, backwards) = (mark.train.pose, mark.backwards);
        let along = Point::towards(pose.yaw) * if backwards { -1.0 } else { 1.0 };
        let roll = |run_m| Piece::Roll(Roll { run_m, backwards, turn: (0.0, 0.0) });
        let mut done_m = 0.0_f64;
        while let Some(&place) = self.stops.get(mark.served) {
            let stop = self.rules.stop(place);
            let gap_m =
                if self.rules.course.request.rests_at(place) { self.rules.gap_m } else { 0.0 };
            let (least_m, most_m) = (done_m.max(gap_m), run_m - gap_m);
            let at_m = (stop.point - pose.point).dot(along).min(most_m).max(least_m);
            let miss_m = stop.point.distance(pose.point + along * at_m);
            if least_m > most_m
                || miss_m > self.rules.reach_at_m(place)
                || !Rules::faces(stop, pose.yaw)
            {
                break;
            }
            emit(roll(at_m - done_m));
            if self.rules.course.request.rests_at(place) {
                emit(Piece::Spin(0.0));
            }
            emit(Piece::Visit(place));
            (done_m, mark.served) = (at_m, mark.served + 1);
        }
        emit(roll(run_m - done_m));
    }
}
