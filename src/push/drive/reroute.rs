//! Makes a search's way one that a real robot can repeat.
//!
//! Routes take the place of the ways between pushes. A footprint pushes squarely where it can, since
//! what a glancing push does depends on friction. And each object is let go as early as is worth
//! while: a flat front would otherwise carry it for as long as the robot drives on.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use super::legs::{approach, leg, straight};
use super::{EXACT_M, Way};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::TOUCH_M;
use crate::push::physics::{State, World, body};
use crate::search::Budget;

/// A way between two pushes that is shorter than so many robot sizes is a part of them.
const SHORTEST_LEG_SIZES: f64 = 2.0;
/// A square push goes as far as the search took the object, and so many robot sizes further.
const FURTHER_SIZES: [f64; 3] = [1.5, 0.0, 4.0];
/// It may cost so many robot sizes more than the search's push.
const SQUARE_WORTH_SIZES: f64 = 15.0;
/// The share of the time that is left for one route. To learn that there is none can take long.
const ROUTE_SHARE: f64 = 0.05;
/// A push is cut short at no more than so many places.
const MOST_CUTS: usize = 12;

/// The cost of a whole way's states, or `None` if they do not meet the request.
pub type Score<'a> = &'a dyn Fn(&[State]) -> Option<f64>;

/// When the budget is spent, the rest stays as it is.
pub fn reroute(world: &World, mut way: Way, score: Score, budget: &Budget) -> Way {
    if world.scene.site.robot.footprint.is_some() {
        way = edited(world, way, score, budget, |editor, pushes| {
            let [before, push, next] = pushes.first_chunk()?;
            Some(editor.squared(before.end, push.clone(), next.start))
        });
    }
    edited(world, way, score, budget, |editor, pushes| {
        let [push, next] = pushes.first_chunk()?;
        Some(editor.with_leg(push.clone(), next.start))
    })
}

/// Shows `edit` the pushes from each one onward, until it returns `None`. It may give a new way.
fn edited(
    world: &World,
    mut way: Way,
    score: Score,
    budget: &Budget,
    edit: impl Fn(&Editor, &[Range<usize>]) -> Option<Option<Way>>,
) -> Way {
    let mut done = 0;
    while let Some(states) = way.states(world).filter(|_| !budget.is_spent()) {
        let editor = Editor { world, way: &way, states: &states, score, budget };
        let Some(changed) = editor.pushes().get(done..).and_then(|left| edit(&editor, left)) else {
            break;
        };
        way = changed.unwrap_or(way);
        done += 1;
    }
    way
}

struct Editor<'a> {
    world: &'a World<'a>,
    way: &'a Way,
    /// Before each step, and after the last.
    states: &'a [State],
    score: Score<'a>,
    budget: &'a Budget,
}

impl Editor<'_> {
    /// The steps of each push, between an empty one at the start and another at the end.
    fn pushes(&self) -> Vec<Range<usize>> {
        let (count, shortest_m) =
            (self.way.controls.len(), SHORTEST_LEG_SIZES * self.world.unicycle.size_m);
        let mut pushes: Vec<Range<usize>> = Vec::new();
        for step in (0..count).filter(|&step| self.states[step + 1].has_pushed()) {
            match pushes.last_mut().filter(|last| self.length_m(last.end..step) < shortest_m) {
                Some(last) => last.end = step + 1,
                None => pushes.push(step..step + 1),
            }
        }
        std::iter::once(0..0).chain(pushes).chain(std::iter::once(count..count)).collect()
    }

    fn length_m(&self, steps: Range<usize>) -> f64 {
        self.way.controls[steps].iter().map(|control| control.run_m()).sum()
    }

    /// `None` at the start, whose heading may be free.
    fn before(&self, step: usize) -> Option<&State> {
        (step > 0).then(|| &self.states[step])
    }

    /// A route to where the step `next` begins or, if there is none, as near to the goal as before.
    fn onward(&self, from: Option<&State>, next: usize) -> Option<Way> {
        let (world, request) = (self.world, self.world.scene.request);
        if next < self.way.controls.len() {
            return Some(
                approach(world, from, self.states[next].robot, &self.budget.share(ROUTE_SHARE))?.0,
            );
        }
        let off_m = |state: &State| state.robot.point.distance(request.goal.point);
        let (way, end) =
            leg(world, from, request.goal, request.tolerance_m(), &self.budget.share(ROUTE_SHARE))?;
        (off_m(&end) <= off_m(&self.states[next]) + EXACT_M).then_some(way)
    }

    /// The way with `new` in place of some steps, and its score.
    fn spliced(&self, steps: Range<usize>, new: &Way) -> Option<(f64, Way)> {
        let old = &self.way.controls;
        let changed = Way {
            start: if steps.start > 0 { self.way.start } else { new.start },
            controls: [&old[..steps.start], &new.controls, &old[steps.end..]].concat(),
        };
        Some(((self.score)(&changed.states(self.world)?)?, changed))
    }

    /// The way with a route from within or after the steps of `push` to the step `next`.
    fn with_leg(&self, push: Range<usize>, next: usize) -> Option<Way> {
        let cut_at = |cut: usize| self.spliced(cut..next, &self.onward(self.before(cut), next)?);
        let mut best = (self.length_m(push.end..next) > 0.0).then(|| cut_at(push.end)).flatten();
        let mut least = best.as_ref().map_or_else(|| (self.score)(self.states), |it| Some(it.0))?;
        let cuts = (push.start + 1..push.end).step_by(push.len().div_ceil(MOST_CUTS).max(1));
        // An object slides off a disc by itself.
        let cuts =
            cuts.take(if self.world.scene.site.robot.footprint.is_some() { MOST_CUTS } else { 0 });
        // The earlier the cut, the more the object is in the way; once it shuts it, it will stay so.
        let routed = cuts.rev().map(cut_at).skip_while(Option::is_none).map_while(|it| it);
        for (cost, changed) in routed {
            if cost < least {
                (least, best) = (cost, Some((cost, changed)));
            }
        }
        best.map(|(_, way)| way)
    }

    /// The way with one straight push through an object's centre in place of the steps of `push`,
    /// and routes from the step `first` and to the step `next`.
    fn squared(&self, first: usize, push: Range<usize>, next: usize) -> Option<Way> {
        let (world, size_m) = (self.world, self.world.unicycle.size_m);
        let object = self.states[push.start + 1].pushed().next()?.object;
        let shape = world.shape(&self.states[push.start], object);
        let shift = world.shape(&self.states[push.end], object).centre.point - shape.centre.point;
        let most = (self.score)(self.states)? + SQUARE_WORTH_SIZES * size_m;
        let driven = self.states[push.end].robot.point - self.states[push.start].robot.point;
        // An object that stands askew in a door must go through it, not the way that it faces.
        let mut yaws = [shape.centre.yaw, world.scene.floor.origin.yaw]
            .map(|axis| axis + ((driven.heading() - axis) / FRAC_PI_2).round() * FRAC_PI_2)
            .to_vec();
        yaws.dedup_by(|a, b| wrap_angle(*a - *b).abs() < 1e-3);
        yaws.into_iter().find_map(|yaw| {
            let back_m =
                body::front_m(&world.scene.site.robot) + shape.extent_m(yaw) / 2.0 + TOUCH_M;
            let touching = Pose { point: shape.centre.point - Point::towards(yaw) * back_m, yaw };
            let (to_it, lined_up) =
                approach(world, self.before(first), touching, &self.budget.share(ROUTE_SHARE))?;
            FURTHER_SIZES.into_iter().find_map(|further| {
                let (mut new, mut here) = (to_it.clone(), lined_up.clone());
                // A jam ends the push where it is.
                for control in straight(world, shift.norm() + further * size_m) {
                    let Some(on) = world.step(&here, &control) else { break };
                    new.controls.push(control);
                    here = on;
                }
                new.controls.extend(self.onward(Some(&here), next)?.controls);
                let (cost, way) = self.spliced(first..next, &new)?;
                (cost <= most).then_some(way)
            })
        })
    }
}
