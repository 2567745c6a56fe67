//! What turning adds to an order of stops. A table of legs cannot hold that, since the turn at a
//! stop depends on the leg before it as well as on the leg after.

use rustc_hash::FxHashMap;

use super::guide::Guide;
use super::rules::Rules;
use crate::geometry::wrap_angle;
use crate::tour::Place;

/// The headings at the ends of a leg, and the cost of the corners between.
#[derive(Clone, Copy)]
struct Shape {
    leaving: f64,
    arriving: f64,
    corners: f64,
}

pub struct Turns<'a> {
    rules: &'a Rules<'a>,
    guide: &'a Guide<'a>,
    /// Worked out when first asked for. `None` for a leg that need not be driven.
    shapes: FxHashMap<(Place, Place), Option<Shape>>,
}

impl<'a> Turns<'a> {
    pub fn new(rules: &'a Rules<'a>, guide: &'a Guide<'a>) -> Self {
        Self { rules, guide, shapes: FxHashMap::default() }
    }

    /// `None` if the robot may set off any way.
    pub fn first_heading(&self) -> Option<f64> {
        let course = self.rules.course;
        (!course.request.starts_at_any_heading()).then_some(course.start.pose.yaw)
    }

    /// The joules that turns and stops add to a leg. `heading` becomes that at its end.
    pub fn leg_j(&mut self, from: Place, to: Place, heading: &mut Option<f64>) -> f64 {
        let (rules, shape, mut cost) = (self.rules, self.shape(from, to), 0.0);
        let rests = from == Place::START || rules.charges(from);
        let mut turn_to = |yaw: f64, then: f64, rests: bool| {
            heading.replace(then).map_or(0.0, |old| self.at_stop(wrap_angle(yaw - old), rests))
        };
        if let Some(shape) = shape {
            cost += turn_to(shape.leaving, shape.arriving, rests) + shape.corners;
            cost += if rests { rules.prices.stop() } else { 0.0 };
        }
        if let Some(yaw) = rules.stop(to).yaw {
            cost += turn_to(yaw, yaw, rules.charges(to));
        }
        cost * rules.unit_j
    }

    /// The joules of a leg's own corners, whichever way the robot faces at its ends.
    pub fn corners_j(&mut self, from: Place, to: Place) -> f64 {
        self.shape(from, to).map_or(0.0, |shape| shape.corners * self.rules.unit_j)
    }

    /// The joules of a turn at a goal.
    pub fn turn_j(&self, angle_rad: f64) -> f64 {
        self.at_stop(angle_rad, false) * self.rules.unit_j
    }

    /// The cheaper of a turn on the spot and a curve, which swings wide to pass over the stop.
    fn at_stop(&self, angle_rad: f64, rests: bool) -> f64 {
        let (rules, angle_rad) = (self.rules, angle_rad.abs());
        let curve = |radius_m: f64| {
            let detour_m = radius_m * (angle_rad - 2.0 * (angle_rad / 2.0).sin());
            rules.prices.curve(angle_rad, radius_m) + detour_m
        };
        let sharp = match rules.robot.is_steered() {
            true => curve(rules.least_radius_m),
            false => rules.prices.spin(angle_rad) + if rests { 0.0 } else { rules.prices.stop() },
        };
        sharp.min(curve(rules.easy_radius_m))
    }

    fn shape(&mut self, from: Place, to: Place) -> Option<Shape> {
        let (rules, guide) = (self.rules, self.guide);
        *self.shapes.entry((from, to)).or_insert_with(|| {
            let way = guide.way(from, to)?;
            if way.len() == 2 && way[0].distance(way[1]) <= rules.reach_at_m(to) {
                return None;
            }
            let headings: Vec<f64> = way.windows(2).map(|w| (w[1] - w[0]).heading()).collect();
            let corner = |pair: &[f64]| {
                let angle_rad = wrap_angle(pair[1] - pair[0]);
                rules.prices.curve(angle_rad, rules.easy_radius_m)
            };
            let corners = headings.windows(2).map(corner).sum();
            Some(Shape { leaving: *headings.first()?, arriving: *headings.last()?, corners })
        })
    }
}
