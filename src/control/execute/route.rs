//! A robot's way as short moves, each with its rank in the fleet's order. Waits are left out.
//!
//! On a grid a move is a straight line, and the robot is a disc that may face any way. On lanes it is
//! exact: the true body goes from pose to pose, and a turn on the spot is a move too.

use std::sync::Arc;

use super::shape::{Shape, Stride};
use crate::fleet::{Layout, Vehicle, Vertex};
use crate::geometry::{Point, Pose, Position, wrap_angle};
use crate::robot::Robot;

/// Poses this near to each other could be mistaken for each other, given a follower's error.
const ALIKE_M: f64 = 0.6;
/// For telling poses apart, a turn counts as a drive at no less than this radius.
const LEAST_ARM_M: f64 = 0.3;
/// Places this near to each other are the same.
pub const SAME_M: f64 = 2e-3;

pub type Segment = [Point; 2];

#[derive(Debug, Clone, Copy)]
pub struct Waypoint {
    pub at: Point,
    /// The vertex that it is on, or else the one that slides join it to. `NONE` without a grid.
    pub vertex: Vertex,
    /// Of the move that ends here. Of two moves that could touch, the lower step goes first.
    pub step: usize,
    /// How long the plan charges here; 0 once the robot has.
    pub charge_s: f64,
    /// Of the charger here, if it has one.
    pub charge_yaw: Option<f64>,
    /// The yaw that the move which ends here must be driven with, if the walls allow no other.
    /// If the move is exact, the yaw that it ends with.
    pub heading: Option<f64>,
    pub is_exact: bool,
    /// What the move that ends here should take.
    pub energy_j: f64,
}

impl Waypoint {
    pub fn at(at: Point) -> Self {
        let (step, charge_s, charge_yaw, heading, is_exact, energy_j) = Default::default();
        Self { at, vertex: Vertex::NONE, step, charge_s, charge_yaw, heading, is_exact, energy_j }
    }

    pub fn on(layout: &Layout, vertex: Vertex) -> Self {
        Self { vertex, ..Self::at(layout.floor.centre(vertex)) }
    }

    pub fn exactly(pose: Pose) -> Self {
        Self { heading: Some(pose.yaw), is_exact: true, ..Self::at(pose.point) }
    }

    pub fn pose(&self) -> Pose {
        Position { point: self.at, yaw: self.heading }.pose()
    }

    pub fn is_centre(&self, layout: &Layout) -> bool {
        self.at == layout.floor.centre(self.vertex)
    }
}

/// Move `k` leads from waypoint `k` to the next.
#[derive(Debug, Clone)]
pub struct Route {
    /// Never empty.
    pub waypoints: Vec<Waypoint>,
    pub robot: Arc<Robot>,
    /// The speed that its plan counts on, for the moves that are not exact.
    pub speed_mps: f64,
    /// The moves that the robot has made.
    pub done: usize,
    /// The moves that it may have made by now, whether or not they have since been withdrawn. No
    /// other robot is let near them.
    pub held: usize,
}

impl Route {
    pub fn moves(&self) -> usize {
        self.waypoints.len() - 1
    }

    pub fn end(&self) -> Waypoint {
        self.waypoints[self.moves()]
    }

    pub fn segment(&self, k: usize) -> Segment {
        [self.waypoints[k].at, self.waypoints[k + 1].at]
    }

    /// The waypoints from the last centre at or before waypoint `k`.
    pub fn since_centre(&self, layout: &Layout, k: usize) -> Vec<Waypoint> {
        let centre = self.waypoints[..=k].iter().rposition(|waypoint| waypoint.is_centre(layout));
        let rest = self.waypoints[centre.map_or(k, |centre| centre + 1)..].iter().copied();
        let first =
            centre.map_or(Waypoint::on(layout, self.waypoints[k].vertex), |k| self.waypoints[k]);
        std::iter::once(first).chain(rest).collect()
    }

    /// Everywhere that the robot may be.
    pub fn held_segments(&self) -> impl Iterator<Item = Segment> {
        let here = [self.waypoints[self.done].at; 2];
        std::iter::once(here).chain((self.done..self.held).map(|k| self.segment(k)))
    }

    /// The same, as the ground that its body may cover.
    pub fn held_ground(&self) -> impl Iterator<Item = Shape> {
        let here = (self.held == self.done).then(|| self.stand(self.done));
        here.into_iter().chain((self.done..self.held).map(|k| self.shape(k)))
    }

    pub fn is_exact(&self, k: usize) -> bool {
        self.waypoints[k + 1].is_exact
    }

    pub fn shape(&self, k: usize) -> Shape {
        self.between(&self.waypoints[k], &self.waypoints[k + 1])
    }

    pub fn stand(&self, k: usize) -> Shape {
        self.between(&self.waypoints[k], &self.waypoints[k])
    }

    fn between(&self, from: &Waypoint, to: &Waypoint) -> Shape {
        match to.is_exact {
            true => Shape::of(&self.robot, from.pose(), to.pose()),
            false => Shape::Disc([from.at, to.at], self.robot.radius_m),
        }
    }

    /// What is left of move `k` from a pose on it.
    pub fn stride(&self, k: usize, from: Pose) -> Stride {
        let to = &self.waypoints[k + 1];
        let from = Waypoint { at: from.point, heading: Some(from.yaw), ..*to };
        let (over, ends) = (self.between(&from, to), [from.at, to.at]);
        Stride { from: self.between(&from, &from), over, ends }
    }

    /// The robot's pose as it reaches waypoint `k`, which is not the first.
    pub fn arrival(&self, k: usize) -> Pose {
        let [from, point] = self.segment(k - 1);
        Pose { point, yaw: self.waypoints[k].heading.unwrap_or((point - from).heading()) }
    }

    /// The pose on move `k` that is nearest to a measured one. Off exact moves, it keeps its yaw.
    pub fn nearest(&self, k: usize, pose: Pose) -> Pose {
        let (from, to) = (self.waypoints[k].pose(), self.waypoints[k + 1].pose());
        let turn_rad = wrap_angle(to.yaw - from.yaw);
        let share = match self.is_exact(k) && from.point.distance(to.point) < SAME_M {
            true if turn_rad != 0.0 => (wrap_angle(pose.yaw - from.yaw) / turn_rad).clamp(0.0, 1.0),
            _ => pose.point.share_along(from.point, to.point),
        };
        let on = from.lerp(to, share);
        if self.is_exact(k) { on } else { Pose { yaw: pose.yaw, ..on } }
    }

    /// About how far the rim of the body travels from one pose to the other.
    pub fn travel_m(&self, from: Pose, to: Pose) -> f64 {
        let arm_m = self.robot.radius_m.max(LEAST_ARM_M);
        from.point.distance(to.point) + arm_m * wrap_angle(to.yaw - from.yaw).abs()
    }

    /// How far a pose is from a waypoint. Its yaw counts only if the waypoint is exact.
    pub fn off_m(&self, k: usize, pose: Pose) -> f64 {
        let there = &self.waypoints[k];
        if there.is_exact {
            self.travel_m(pose, there.pose())
        } else {
            pose.point.distance(there.at)
        }
    }

    /// Whether move `k` doubles back on one that has yet to be made.
    pub fn turns_back_at(&self, k: usize) -> bool {
        if !self.is_exact(k) {
            let ([a, b], [_, c]) = (self.segment(k - 1), self.segment(k));
            return (b - a).dot(c - b) < -0.1 * a.distance(b) * b.distance(c);
        }
        let (pose, mut way_m) = (|k: usize| self.waypoints[k].pose(), 0.0);
        (self.done..=k).rev().take_while(|&j| self.is_exact(j)).any(|j| {
            way_m += self.travel_m(pose(j), pose(j + 1));
            self.travel_m(pose(j), pose(k + 1)) < ALIKE_M.min(way_m / 2.0)
        })
    }

    /// Whether the walls and the ground allow move `k`.
    pub fn is_open(&self, k: usize, vehicle: &Vehicle) -> bool {
        let (from, to) = (&self.waypoints[k], &self.waypoints[k + 1]);
        if to.is_exact {
            return vehicle.site.sweeps(from.pose(), to.pose())
                && (from.at.distance(to.at) < SAME_M
                    || vehicle.laden().allows_stride(from.at, to.at));
        }
        let facing = |point| Position { point, yaw: to.heading };
        vehicle.can_step(facing(from.at), facing(to.at))
    }

    /// Goes on by a new plan, which begins on the last waypoint or a slide away from it.
    pub fn go_on(&mut self, mut planned: Vec<Waypoint>) {
        let (is_moving, first) = (self.moves() > self.done, planned[0]);
        if let Some(last) = self.waypoints.pop_if(|last| last.at.distance(first.at) <= SAME_M)
            && is_moving
        {
            // The move that ends there is under way, and stays what it is.
            let Waypoint { heading, is_exact, .. } = last;
            planned[0] = Waypoint { heading: heading.or(first.heading), is_exact, ..first };
        }
        self.waypoints.extend(planned);
    }
}

/// Gives the held moves step 0, since nothing can be put before them, and closes the gaps between
/// the other steps. Returns the last step.
pub fn renumber(routes: &mut [Route]) -> usize {
    let mut steps = vec![0];
    for route in routes.iter_mut() {
        route.waypoints[..=route.held].iter_mut().for_each(|waypoint| waypoint.step = 0);
        steps.extend(route.waypoints[route.held..].iter().map(|waypoint| waypoint.step));
    }
    steps.sort_unstable();
    steps.dedup();
    for waypoint in routes.iter_mut().flat_map(|route| &mut route.waypoints) {
        waypoint.step = steps.partition_point(|&step| step < waypoint.step);
    }
    steps.len() - 1
}
