//! A robot's way as straight moves, each with its rank in the fleet's order. Waits are left out.

use crate::fleet::{Dock, Layout, RobotPlan, SLIDE_CELLS, Vertex};
use crate::geometry::Point;
use crate::plan::{Failure, Status, invalid};

/// Places this near to each other are the same.
pub const SAME_M: f64 = 2e-3;

pub type Segment = [Point; 2];

#[derive(Debug, Clone, Copy)]
pub struct Waypoint {
    pub at: Point,
    /// The vertex that it is on, or else the one that slides join it to.
    pub vertex: Vertex,
    /// Of the move that ends here. Of two moves that could touch, the lower step goes first.
    pub step: usize,
    /// How long the plan charges here; 0 once the robot has.
    pub charge_s: f64,
    /// Of the charger here, if it has one.
    pub charge_yaw: Option<f64>,
    /// The yaw that the move which ends here must be driven with, if the walls allow no other.
    pub heading: Option<f64>,
}

impl Waypoint {
    pub fn on(layout: &Layout, vertex: Vertex) -> Self {
        let at = layout.floor.centre(vertex);
        Self { at, vertex, step: 0, charge_s: 0.0, charge_yaw: None, heading: None }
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
    pub radius_m: f64,
    /// The moves that the robot has made.
    pub done: usize,
    /// The moves that it may have made by now, whether or not they have since been withdrawn. No
    /// other robot is let near them.
    pub held: usize,
}

impl Route {
    /// The route of a plan from any source, if the robot can drive it to its goal.
    pub fn of(layout: &Layout, robot: usize, plan: &RobotPlan) -> Result<Self, Failure> {
        let member = &layout.members()[robot];
        let flaw = |why: String| invalid(format!("the plan of {}: {why}", member.name));
        let waypoints = waypoints(layout, robot, layout.floor.starts[robot], plan).map_err(flaw)?;
        let route = Self { waypoints, radius_m: member.robot.radius_m, done: 0, held: 0 };
        // A planner stops on a centre if the last slide is unsafe.
        let slack_m =
            if route.end().is_centre(layout) { SLIDE_CELLS * layout.cell_m() } else { SAME_M };
        let stays = plan.status == Status::BatteryLow && route.moves() == 0;
        if !stays && route.end().at.distance(member.goal.point) > slack_m {
            return Err(flaw(format!("it ends at {}, not at the goal", route.end().at)));
        }
        Ok(route)
    }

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

    /// Whether the route doubles back at a waypoint between two moves.
    pub fn turns_back_at(&self, k: usize) -> bool {
        let ([a, b], [_, c]) = (self.segment(k - 1), self.segment(k));
        (b - a).dot(c - b) < -0.1 * a.distance(b) * b.distance(c)
    }
}

/// A plan's places without its waits. `start` is the vertex that an off-centre start belongs to.
///
/// A robot may be off the centres only at the two ends of its plan, or on the way from a vertex to a
/// charger and back.
pub fn waypoints(
    layout: &Layout,
    robot: usize,
    start: Vertex,
    plan: &RobotPlan,
) -> Result<Vec<Waypoint>, String> {
    let (floor, vehicle) = (&layout.floor, layout.vehicle(robot));
    let mut found = Vec::<Waypoint>::new();
    for (step, pose) in plan.path.iter().enumerate() {
        let at = pose.point();
        let centre = floor.vertex_at(at).filter(|&vertex| floor.is_on(at, vertex));
        let has_joined = found.iter().any(|waypoint| waypoint.is_centre(layout));
        let place = |off_centre| match centre {
            Some(vertex) => Waypoint { step, ..Waypoint::on(layout, vertex) },
            None => Waypoint { at, step, ..Waypoint::on(layout, off_centre) },
        };
        let Some(last) = found.last_mut() else {
            found.push(place(start));
            continue;
        };
        let (mut next, before) = (place(last.vertex), &plan.path[step - 1]);
        let can_step = || vehicle.can_step(before.pose().into(), pose.pose().into());
        if next.at == last.at {
            if vehicle.is_cramped(at) && pose.yaw != before.yaw && !can_step() {
                return Err(format!("there is no room for its turn at {at}"));
            }
            let is_here = |dock: &&Dock| floor.is_on(at, dock.charger());
            if let Some(dock) = floor.docks.iter().find(is_here).filter(|_| pose.soc > before.soc) {
                last.charge_s += pose.t.zip(before.t).map_or(0.0, |(t, t0)| t - t0).max(1e-3);
                last.charge_yaw = dock.yaw;
            }
            continue;
        }
        let slides = || last.at.distance(at) < layout.cell_m() && can_step();
        let exists = match (last.is_centre(layout), centre.is_some()) {
            (true, true) => floor.direction(last.vertex, next.vertex).is_some(),
            (true, false) => slides(),
            (false, true) => (!has_joined || next.vertex == last.vertex) && slides(),
            (false, false) => vehicle.site.robot.footprint.is_some() && slides(),
        };
        if !exists {
            return Err(format!("the planning grid has no move from {} to {at}", last.at));
        }
        let is_cramped = centre.is_none() && !last.is_centre(layout)
            || vehicle.site.robot.footprint.is_some() && !vehicle.has_room(last.at, at);
        next.heading = is_cramped.then_some(pose.yaw);
        if !has_joined {
            found.iter_mut().for_each(|waypoint| waypoint.vertex = next.vertex);
        }
        found.push(next);
    }
    if found.is_empty() { Err("it has no poses".into()) } else { Ok(found) }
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
