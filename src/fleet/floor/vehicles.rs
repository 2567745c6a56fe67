//! Each robot of a fleet on its own site. Robots that are alike share one.

use std::sync::Arc;

use crate::fleet::{Member, Request};
use crate::geometry::{Point, Pose, Position, wrap_angle};
use crate::map::{Grid, Maps};
use crate::plan::{Failure, invalid};
use crate::route::{self, Route, Trip};
use crate::search::Budget;
use crate::site::{Laden, Site, Sites};

/// A body that is off its heading by less than this still drives straight.
const STRAIGHT_RAD: f64 = 1e-3;
const SAME_PLACE_M: f64 = 1e-6;

/// A robot with its load, on its site.
#[derive(Debug, Clone)]
pub struct Vehicle {
    pub site: Arc<Site>,
    pub mass_kg: f64,
}

#[derive(Debug, Clone)]
pub struct Vehicles {
    /// In the order of the request.
    pub each: Vec<Vehicle>,
    /// Of robots that are alike, the most laden, which has the tightest limits.
    pub kinds: Vec<Vehicle>,
    /// A site for each body: each has its own walls.
    pub bodies: Vec<Arc<Site>>,
    /// The grid that the planning grid covers.
    pub map: Grid,
}

impl Vehicles {
    pub fn new(
        maps: &Arc<Maps>,
        sites: &Sites,
        request: &Request,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let (mut each, mut kinds) = (Vec::new(), Vec::<Vehicle>::new());
        let mut bodies = Vec::<Arc<Site>>::new();
        for Member { robot, payload_kg, .. } in &request.robots {
            let mass_kg = robot.mass_kg + payload_kg;
            if let Some(kind) = kinds.iter_mut().find(|kind| kind.site.robot.drives_like(robot)) {
                kind.mass_kg = kind.mass_kg.max(mass_kg);
                each.push(Vehicle { mass_kg, ..kind.clone() });
                continue;
            }
            if !kinds.is_empty() {
                budget.check()?;
            }
            let site = match bodies.iter().find(|body| body.also_serves(robot)) {
                Some(body) => body.with_robot(robot.clone()),
                None => {
                    let site = for_request(&sites.get_alike(maps, robot), request);
                    bodies.push(site.clone());
                    site
                }
            };
            kinds.push(Vehicle { site: site.clone(), mass_kg });
            each.push(Vehicle { site, mass_kg });
        }
        let first = bodies.first().ok_or_else(|| invalid("a fleet needs a robot"))?;
        let map = first.floor().or(first.grid()).ok_or_else(|| {
            invalid("a fleet needs a map: give map.occupancy, map.elevation or map.friction")
        })?;
        Ok(Self { each, kinds, bodies, map })
    }

    /// Whether every robot is the papers' point.
    pub fn are_points(&self) -> bool {
        self.bodies.iter().all(|site| site.robot.is_point())
    }

    /// The one speed at which every robot may drive a segment.
    pub fn steady_speed_mps(&self, from: Point, to: Point) -> f64 {
        let each = self.kinds.iter().map(|kind| kind.site.steady_speed_mps(from, to));
        each.fold(f64::INFINITY, f64::min)
    }
}

/// Only a robot of the same body vouches for the unseen ground that it stands on.
fn for_request(site: &Arc<Site>, request: &Request) -> Arc<Site> {
    let alike = request.robots.iter().filter(|member| site.also_serves(&member.robot));
    let starts: Vec<Position> = alike.map(|member| member.start).collect();
    let ends = request.robots.iter().flat_map(|member| [member.start, member.goal]);
    let stops = ends.chain(request.chargers.iter().copied()).map(|end| end.point);
    let site = site.for_request(&starts, stops);
    if request.obstacles.is_empty() { site } else { site.with_obstacles(request.obstacles.clone()) }
}

impl Vehicle {
    pub fn laden(&self) -> Laden<'_> {
        self.site.laden(self.mass_kg)
    }

    /// Its way from its start to its goal, were it alone and free of the grid. Only a body has one.
    pub fn route(
        &self,
        member: &Member,
        tolerance_m: f64,
        budget: &Budget,
    ) -> Result<Route, Failure> {
        let (start, goal, mass_kg) = (member.start, member.goal, self.mass_kg);
        let goal_name = &format!("the goal of {}", member.name);
        route::plan(&self.site, &Trip { start, goal, tolerance_m, mass_kg, goal_name }, budget)
    }

    /// The energy of a step off the grid: no stop and no turn.
    pub fn slide_j(&self, from: Point, to: Point, step_s: f64) -> f64 {
        self.laden().move_j(
            self.site.footing(from),
            self.site.footing(to),
            from.distance(to),
            step_s,
        )
    }

    /// The same for each step of a way.
    pub fn slides_j(&self, poses: &[Position], step_s: f64) -> impl Iterator<Item = f64> {
        poses.windows(2).map(move |step| self.slide_j(step[0].point, step[1].point, step_s))
    }

    /// Whether it has a footprint, and no room to turn it round here.
    pub fn is_cramped(&self, at: Point) -> bool {
        let robot = &self.site.robot;
        robot.footprint.is_some() && !self.site.disc_fits(at, robot.radius_m)
    }

    /// Whether the walls let it drive a segment whatever its yaw.
    pub fn has_room(&self, from: Point, to: Point) -> bool {
        !self.is_cramped(from) && self.site.disc_slides(from, to, self.site.robot.radius_m)
    }

    /// Whether the walls and the ground allow a step off the grid. Where there is no room for every
    /// yaw, a footprint either turns on the spot or drives along its heading.
    pub fn can_step(&self, from: Position, to: Position) -> bool {
        let sweeps = || {
            let (from, to) = (pose_of(from)?, pose_of(to)?);
            let run = (to.point - from.point).rotated(-from.yaw);
            let is_straight = wrap_angle(to.yaw - from.yaw).abs() <= STRAIGHT_RAD
                && run.y.abs() <= STRAIGHT_RAD * run.norm();
            Some((is_straight || run.norm() <= SAME_PLACE_M) && self.site.sweeps(from, to))
        };
        let clears = self.has_room(from.point, to.point)
            || (self.site.robot.footprint.is_some() && sweeps() == Some(true));
        clears && self.laden().allows_stride(from.point, to.point)
    }
}

fn pose_of(place: Position) -> Option<Pose> {
    place.yaw.map(|_| place.pose())
}
