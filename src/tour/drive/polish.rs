//! Shortens a track by local search: corners are dropped, merged, moved, cut and rounded, and an
//! edit stays if the track is cheaper for it and can still be driven past every stop.

use std::f64::consts::TAU;
use std::ops::Range;

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::rules::{Rules, SETTLED_RAD};
use super::track::{Corner, Mark, Track};
use crate::geometry::{Point, wrap_angle};
use crate::search::Budget;
use crate::tour::log::Driven;
use crate::tour::{Place, STILL, Stop, StopKind};

const EDITS_PER_CORNER: usize = 16;
/// Smaller gains are not worth a test.
const LEAST_GAIN: f64 = 1e-3;
/// One spell of polishing takes at most this share of the time that is left.
const TIME_SHARE: f64 = 0.85;

pub struct Polish<'a> {
    rules: &'a Rules<'a>,
    pub stops: Vec<Place>,
    corners: Vec<Corner>,
    /// Per corner: the state at the start of its span, and the span's cost.
    marks: Vec<(Mark, f64)>,
}

impl<'a> Polish<'a> {
    /// `None` if the track cannot be driven past every stop, or time runs out.
    pub fn new(
        rules: &'a Rules<'a>,
        stops: Vec<Place>,
        corners: Vec<Corner>,
        budget: &Budget,
    ) -> Option<Self> {
        let track = Track::whole(rules, &stops, &corners);
        let mut mark = track.first;
        let marks = track.spans(0).map(|span| {
            Some((
                mark,
                track.drive(&span.filter(|_| !budget.is_spent())?, &mut mark, &mut |_| ())?,
            ))
        });
        let marks = marks.collect::<Option<_>>()?;
        (mark.served == stops.len()).then_some(Self { rules, stops, corners, marks })
    }

    pub fn track(&self) -> Track<'_> {
        Track::whole(self.rules, &self.stops, &self.corners)
    }

    pub fn cost(&self) -> f64 {
        self.marks.iter().map(|(_, cost)| cost).sum()
    }

    /// The track without the charger stops that it turns out not to need, if there are any.
    pub fn without_spare_charges(&self, driven: &Driven, budget: &Budget) -> Option<Self> {
        let request = self.rules.course.request;
        let kept = if request.schedule.is_empty() {
            self.stops_that_the_charge_needs(driven)?
        } else {
            // On a schedule a charger may also be the place to wait.
            let plan = driven.kept(request, true)?;
            let is_spare = |it: &Stop| {
                it.kind == StopKind::Charger && it.departure_s <= it.arrival_s.map(|it| it + STILL)
            };
            let stops = self.stops.iter().enumerate();
            stops.filter(|it| !plan.stops.get(it.0).is_some_and(is_spare)).map(|it| *it.1).collect()
        };
        let has_spare = kept.len() < self.stops.len();
        has_spare.then(|| Self::new(self.rules, kept, self.corners.clone(), budget))?
    }

    fn stops_that_the_charge_needs(&self, driven: &Driven) -> Option<Vec<Place>> {
        let (rules, battery) = (self.rules, self.rules.robot.battery?);
        let (mut soc, mut kept) = (rules.course.request.soc?, Vec::new());
        for (index, &place) in self.stops.iter().enumerate() {
            soc = battery.least_soc_after(soc, driven.legs[index].energy_j);
            if rules.charges(place) {
                let later = &self.stops[index + 1..];
                let count = later.iter().take_while(|&&later| !rules.charges(later)).count() + 1;
                let legs = driven.legs[index + 1..].iter().take(count);
                if legs.map(|leg| leg.energy_j).sum::<f64>() < battery.usable_j(soc) {
                    continue;
                }
                soc = 1.0;
            }
            kept.push(place);
        }
        Some(kept)
    }

    /// Drops and merges corners until none can go, and ends the track as early as it may.
    pub fn thin(&mut self, budget: &Budget) {
        loop {
            let (count, mut index) = (self.corners.len(), 1);
            while index < self.corners.len() && !budget.is_spent() {
                let _ = (1..=4).any(|count| self.edit(index..index + count, &[]))
                    || (1..=3).any(|more| self.merge(index, index + more));
                index += 1;
            }
            if self.corners.len() == count {
                return self.trim(budget);
            }
        }
    }

    fn trim(&mut self, budget: &Budget) {
        for halvings in (0..8).take_while(|_| !budget.is_spent()) {
            let [.., before, last] = self.corners[..] else { return };
            let share = self.rules.reach_m * 0.5_f64.powi(halvings) / last.at.distance(before.at);
            let count = self.corners.len();
            self.edit(count - 1..count, &[Corner { at: last.at.lerp(before.at, share), ..last }]);
        }
    }

    /// Sweeps until two in a row gain less than a share of the cost.
    pub fn improve(&mut self, share: f64, random: &mut Xoshiro256PlusPlus, budget: &Budget) {
        let (budget, mut idle) = (budget.share(TIME_SHARE), 0);
        while idle < 2 && !budget.is_spent() {
            let before = self.cost();
            self.sweep(random, &budget);
            idle = if self.cost() < before * (1.0 - share) { 0 } else { idle + 1 };
        }
    }

    /// Tries some random edits at every corner, then thins the track.
    fn sweep(&mut self, random: &mut Xoshiro256PlusPlus, budget: &Budget) {
        let mut index = 1;
        while index < self.corners.len() {
            for _ in 0..EDITS_PER_CORNER {
                if budget.is_spent() {
                    return;
                }
                self.vary(index, random);
            }
            index += 1;
        }
        self.thin(budget);
    }

    /// Puts one corner for a run of them, where the lines into and out of the run meet.
    fn merge(&mut self, first: usize, last: usize) -> bool {
        let Some(&[before, head, .., tail, after]) = self.corners.get(first - 1..last + 2) else {
            return false;
        };
        let (into, out) = (head.at - before.at, after.at - tail.at);
        let normal = Point::new(-out.y, out.x);
        let share = (tail.at - before.at).dot(normal) / into.dot(normal);
        let run_m = head.at.distance(tail.at);
        let meeting =
            Some(before.at + into * share).filter(|at| at.distance(head.at) < 3.0 * run_m);
        let radius_m = head.radius_m.min(tail.radius_m);
        [meeting, Some(head.at.lerp(tail.at, 0.5))]
            .into_iter()
            .flatten()
            .any(|at| self.edit(first..last + 1, &[Corner { at, radius_m, ..tail }]))
    }

    fn vary(&mut self, index: usize, random: &mut Xoshiro256PlusPlus) {
        let (rules, corner) = (self.rules, self.corners[index]);
        let (before, after) = (self.corners[index - 1], self.corners.get(index + 1).copied());
        let unit = |from: Point, to: Point| (to - from) * (1.0 / from.distance(to));
        let back = unit(corner.at, before.at);
        let on = after.map_or(back, |after| unit(corner.at, after.at));
        let line_m =
            corner.at.distance(before.at).min(corner.at.distance(after.unwrap_or(before).at));
        let (least_m, most_m) = (0.02 * rules.easy_radius_m, line_m.max(rules.easy_radius_m));
        let size_m = least_m * (most_m / least_m).powf(random.random());
        let anywhere = Point::towards(random.random_range(0.0..TAU)) * size_m;
        let either_m = if random.random() { size_m } else { -size_m };
        let moved = |corner: Corner, by: Point| Corner { at: corner.at + by, ..corner };
        if let Some(charger) = self.charger_after(index).filter(|_| random.random()) {
            let _ = self.pivot(index, charger, back * either_m, anywhere);
            return;
        }
        let mut one = |to: &[Corner]| self.edit(index..index + 1, to);
        // A slide along one line keeps that line's heading, which the start or a goal may fix.
        match (random.random_range(0..9), after) {
            (0, _) => {
                one(&[moved(corner, back * either_m)]) || one(&[moved(corner, back * -either_m)])
            }
            (1, _) => one(&[moved(corner, on * size_m)]),
            (2 | 3, _) | (_, None) => {
                one(&[moved(corner, anywhere)]) || one(&[moved(corner, anywhere * -1.0)])
            }
            (4, Some(_)) => {
                let first = Corner { backwards: before.backwards, ..moved(corner, back * size_m) };
                one(&[first, moved(corner, on * size_m)])
            }
            (5, Some(after)) => {
                let beyond = self.corners.get(index + 2).map_or(on, |far| unit(after.at, far.at));
                let share = random.random_range(-1.0..2.0);
                let slid =
                    [moved(corner, back * either_m), moved(after, beyond * (share * either_m))];
                self.edit(index..index + 2, &slid)
            }
            (6, Some(after)) => {
                let both = |by| [moved(corner, by), moved(after, by)];
                self.edit(index..index + 2, &both(anywhere))
                    || self.edit(index..index + 2, &both(anywhere * -1.0))
            }
            (_, Some(_)) => self.round(index, back + on, random),
        };
    }

    /// A charger on the line that leaves a corner, which leaves that line free only to turn.
    fn charger_after(&self, index: usize) -> Option<Point> {
        let served = self.marks[index].0.served..self.marks.get(index + 1)?.0.served;
        let charger = self.stops[served].iter().find(|&&place| self.rules.charges(place))?;
        let stop = self.rules.stop(*charger);
        let is_on_line = stop.point.distance(self.corners[index].at) > self.rules.reach_m.min(0.01);
        (stop.yaw.is_none() && is_on_line).then_some(stop.point)
    }

    /// Moves a corner, and the next one so that the line between them still passes a point.
    fn pivot(&mut self, index: usize, about: Point, by: Point, or_by: Point) -> bool {
        let (corner, after) = (self.corners[index], self.corners[index + 1]);
        [by, by * -1.0, or_by].into_iter().any(|by| {
            let at = corner.at + by;
            let beyond = about + Point::towards((about - at).heading()) * about.distance(after.at);
            self.edit(index..index + 2, &[Corner { at, ..corner }, Corner { at: beyond, ..after }])
        })
    }

    /// Changes a bend's radius, moving the corner so that the bend's middle stays if it must.
    fn round(&mut self, index: usize, inwards: Point, random: &mut Xoshiro256PlusPlus) -> bool {
        let (rules, corner) = (self.rules, self.corners[index]);
        let radius_m = (rules.easy_radius_m * random.random_range(0.1..1.5))
            .clamp(rules.least_radius_m, rules.easy_radius_m);
        let inset_m = |polish: &Self| polish.track().bend(index).map_or(0.0, |bend| bend.inset_m);
        let before_m = inset_m(self);
        self.corners[index].radius_m = radius_m;
        let growth_m = inset_m(self) - before_m;
        self.corners[index] = corner;
        let outwards = Point::towards(inwards.heading()) * -growth_m;
        radius_m != corner.radius_m
            && [0.0, 1.0, 1.5].into_iter().any(|share| {
                let at = corner.at + outwards * share;
                self.edit(index..index + 1, &[Corner { at, radius_m, ..corner }])
            })
    }

    /// Replaces some corners if that is a gain.
    fn edit(&mut self, old: Range<usize>, new: &[Corner]) -> bool {
        if old.end > self.corners.len() {
            return false;
        }
        let removed: Vec<Corner> = self.corners.splice(old.clone(), new.iter().copied()).collect();
        let from = old.start.saturating_sub(2);
        let Some(marks) = self.redrive(from, &old, new.len()) else {
            self.corners.splice(old.start..old.start + new.len(), removed);
            return false;
        };
        self.marks.splice(from..from + marks.len() + old.len() - new.len(), marks);
        true
    }

    /// The marks after an edit, from a corner until they are again as they were, if it is a gain.
    fn redrive(&self, from: usize, old: &Range<usize>, added: usize) -> Option<Vec<(Mark, f64)>> {
        let (track, robot) = (self.track(), self.rules.robot);
        let was = |index: usize| index + old.len() - added;
        let cost_until = |end: usize| self.marks[from..was(end)].iter().map(|m| m.1).sum::<f64>();
        let changed = (old.start + added + 1).min(self.corners.len());
        let mut spans = track.spans(from);
        let reshaped: Vec<_> = spans.by_ref().take(changed - from).collect::<Option<_>>()?;
        let level_cost: f64 = reshaped.iter().map(|span| span.cost).sum();
        if self.rules.is_even && level_cost > cost_until(changed) - LEAST_GAIN {
            return None;
        }
        let (mut mark, mut marks, mut cost) = (self.marks[from].0, Vec::new(), 0.0);
        for (index, span) in (from..).zip(reshaped.into_iter().map(Some).chain(spans)) {
            if index >= changed {
                let before = &self.marks[was(index)].0;
                let mut trailers = before.train.trailer_yaws.iter().zip(mark.train.trailer_yaws);
                let settled = (trailers.by_ref().take(robot.trailers))
                    .all(|(before, now)| wrap_angle(before - now).abs() < SETTLED_RAD);
                if settled && mark.served == before.served {
                    return (cost < cost_until(index) - LEAST_GAIN).then_some(marks);
                } else if mark.served < before.served && index > changed {
                    return None;
                }
            }
            let entry = mark;
            let step = track.drive(&span?, &mut mark, &mut |_| ())?;
            marks.push((entry, step));
            cost += step;
        }
        let gains = cost < cost_until(self.corners.len()) - LEAST_GAIN;
        (gains && mark.served == self.stops.len()).then_some(marks)
    }
}
