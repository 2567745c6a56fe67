//! Robots, people and carts that a plan must go round, as the rectangles that a planner takes.

use std::f64::consts::{FRAC_PI_4, FRAC_PI_8, SQRT_2};
use std::sync::Arc;

use super::dynamic_obstacles::Hazard;
use super::route::Route;
use super::shape::Shape;
use super::traffic::Claim;
use crate::fleet::{self, Member, Request};
use crate::geometry::{Point, Pose, Position, bounds};
use crate::map::Maps;
use crate::robot::Robot;

/// Lanes keep this far from a robot where they can: further than a release must.
const BERTH_M: f64 = 0.2;
/// What an obstacle leaves to a start or a goal, and what is added to a clearance.
const SPARE_M: f64 = 0.03;
/// No obstacle is smaller, so that the papers' point is one too.
const LEAST_RADIUS_M: f64 = 0.02;

#[derive(Debug, Clone, Copy)]
pub struct Solid {
    pub centre: Pose,
    form: Form,
}

#[derive(Debug, Clone, Copy)]
enum Form {
    /// A robot, by its sides or its radius.
    Box(Point),
    Disc(f64),
    /// A person or cart, by the clearance that it is due.
    Clearance(f64),
}

impl Solid {
    pub fn body(robot: &Robot, pose: Pose) -> Self {
        match robot.footprint.as_ref().and_then(|it| bounds(it.corners().iter().copied())) {
            Some((low, high)) => {
                let centre = Pose { point: pose.to_parent(low.lerp(high, 0.5)), ..pose };
                Self { centre, form: Form::Box(high - low) }
            }
            None => Self { centre: pose, form: Form::Disc(robot.radius_m) },
        }
    }

    pub fn held(route: &Route) -> Vec<Self> {
        let of_waypoint = |k: usize| match &route.waypoints[k] {
            it if it.is_exact => Self::body(&route.robot, it.pose()),
            it => Self { centre: it.pose(), form: Form::Disc(route.robot.radius_m) },
        };
        (route.done..=route.held).map(of_waypoint).collect()
    }

    pub fn round(hazard: &Hazard) -> Self {
        let centre = Pose { point: hazard.at, yaw: 0.0 };
        Self { centre, form: Form::Clearance(hazard.clearance_m) }
    }

    /// How far from a person or cart a body must start for its whole clearance to be planned round.
    pub fn reach_m(hazard: &Hazard) -> f64 {
        (hazard.clearance_m + SPARE_M) / FRAC_PI_8.cos() + SPARE_M
    }

    /// They never cover a start, and a robot's berth covers no goal either.
    fn rectangles(&self, berth_m: f64, starts: &[Shape], goals: &[Shape]) -> Vec<(Pose, Point)> {
        let room_m = |core: &[Shape], goals: &[Shape]| {
            let gap_m = |end: &Shape| core.iter().map(|it| it.gap_m(end)).fold(f64::MAX, f64::min);
            let goals = goals.iter().map(gap_m).filter(|&gap_m| gap_m > 0.0);
            starts.iter().map(gap_m).chain(goals).fold(f64::MAX, f64::min) - SPARE_M
        };
        let (radius_m, room_m) = match self.form {
            Form::Box(sides) => {
                let corner = |(x, y): (f64, f64)| {
                    self.centre.to_parent(Point::new(x * sides.x, y * sides.y))
                };
                let corners = [(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)].map(corner);
                let rim =
                    [0, 1, 2, 3].map(|i| Shape::Disc([corners[i], corners[(i + 1) % 4]], 0.0));
                let grown_m = 2.0 * (room_m(&rim, goals) / SQRT_2).clamp(0.0, berth_m);
                return vec![(self.centre, sides + Point::new(grown_m, grown_m))];
            }
            Form::Disc(radius_m) => {
                let disc = Shape::Disc([self.centre.point; 2], radius_m);
                (radius_m + berth_m, radius_m + room_m(&[disc], goals))
            }
            Form::Clearance(clearance_m) => {
                (clearance_m + SPARE_M, room_m(&[Shape::spot(self.centre.point)], &[]))
            }
        };
        // Four rectangles make an octagon, whose corners stand out from the circle within it.
        let across_m = 2.0 * radius_m.min(room_m * FRAC_PI_8.cos()).max(LEAST_RADIUS_M);
        let turned = |i: i32| Pose { yaw: f64::from(i) * FRAC_PI_4, ..self.centre };
        (0..4).map(|i| (turned(i), Point::new(across_m, across_m * FRAC_PI_8.tan()))).collect()
    }
}

/// For [`Request::obstacles`].
pub fn rectangles(maps: &Arc<Maps>, request: &Request, solids: &[Solid]) -> Vec<(Pose, Point)> {
    if solids.is_empty() {
        return Vec::new();
    }
    let berth_m = if fleet::uses_lanes(maps, request) { BERTH_M } else { 0.0 };
    let ends = |end: fn(&Member) -> Position| {
        Vec::from_iter(request.robots.iter().map(|it| standing(&it.robot, end(it))))
    };
    let (starts, goals) = (ends(|it| it.start), ends(|it| it.goal));
    solids.iter().flat_map(|solid| solid.rectangles(berth_m, &starts, &goals)).collect()
}

/// The same, for strangers.
pub fn obstacles<'c>(
    maps: &Arc<Maps>,
    request: &Request,
    strangers: impl IntoIterator<Item = &'c Claim>,
) -> Vec<(Pose, Point)> {
    let solids: Vec<_> = strangers.into_iter().flat_map(|it| it.solids.iter().copied()).collect();
    rectangles(maps, request, &solids)
}

/// Without a yaw, the robot may need its whole circle.
pub fn standing(robot: &Robot, place: Position) -> Shape {
    match place.yaw {
        Some(_) => Shape::at(robot, place.pose()),
        None => Shape::Disc([place.point; 2], robot.radius_m),
    }
}
