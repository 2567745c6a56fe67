//! The beginning of an execution: a plan is made, or a given one is checked.

use std::sync::Arc;

use super::charge::Gauge;
use super::dynamic_obstacles::DynamicObstacles;
use super::graph::Graph;
use super::room::Room;
use super::route::{Route, SAME_M, Waypoint};
use super::traffic::Claim;
use super::trip::{NEAR_RAD, Trip};
use super::{Execution, Settings, obstacles, waypoints};
use crate::fleet::{self, Layout, Member, Request, RobotPlan, SLIDE_CELLS, Vehicle};
use crate::geometry::{Pose, wrap_angle};
use crate::map::Maps;
use crate::plan::{Failure, PathPose, Status, invalid};
use crate::search::Budget;
use crate::site::Sites;

/// Of the time for a first plan, this much goes into one that passes the parked robots.
const AROUND_SHARE: f64 = 0.7;

/// What an execution begins with.
pub struct Scene<'a> {
    pub maps: Arc<Maps>,
    pub sites: &'a Sites,
    /// Its starts are the measured poses.
    pub request: Request,
    pub settings: Settings,
    /// Among the executions on one floor, the higher gives way first.
    pub rank: u64,
}

/// How a plan's poses are to be read.
#[derive(Clone)]
pub(super) enum Kind {
    OnGrid(Arc<Layout>),
    /// On a grid that is not at hand, at this speed if it is known.
    Discs(Option<f64>),
    Bodies,
}

impl<'a> Execution<'a> {
    /// Plans round the strangers that are going nowhere. Where they leave no way, the robots drive
    /// up to them and wait.
    pub fn plan(scene: &Scene<'a>, strangers: &[Claim], budget: &Budget) -> Result<Self, Failure> {
        let (maps, request) = (&scene.maps, &scene.request);
        let obstacles = obstacles(maps, request, strangers.iter().filter(|it| !it.is_under_way()));
        let around = (!obstacles.is_empty()).then(|| {
            scene.first_plan(&Request { obstacles, ..request.clone() }, &budget.share(AROUND_SHARE))
        });
        let (plan, kind) = match around {
            Some(Ok(found)) if found.0.status.is_success() => found,
            _ => scene.first_plan(request, budget)?,
        };
        let vehicles = fleet::vehicles(maps, scene.sites, request, &Budget::unlimited())?;
        let of_robot = |i: usize| scene.route(i, &vehicles[i], &plan.robots[i], &kind);
        let routes = (0..vehicles.len()).map(of_robot).collect::<Result<_, _>>()?;
        Ok(Self {
            warnings: plan.warnings,
            ..Self::of_routes(scene, vehicles, routes, &plan.robots, kind)?
        })
    }

    /// Takes a plan from anywhere. It is refused unless it is safe to drive from the robots' poses.
    pub fn given(scene: &Scene<'a>, plans: &[RobotPlan], budget: &Budget) -> Result<Self, Failure> {
        let (maps, request) = (&scene.maps, &scene.request);
        let vehicles = fleet::vehicles(maps, scene.sites, request, budget)?;
        if !plans.iter().map(|plan| &plan.name).eq(request.robots.iter().map(|it| &it.name)) {
            return Err(invalid("the plan does not list the goal's robots, in the same order"));
        }
        // A grid depends on the starts, and is of use only if it is the one that the plan was made on.
        let mut planned = request.clone();
        for (Member { name, start, .. }, plan) in planned.robots.iter_mut().zip(plans) {
            let first = plan.path.first().ok_or_else(|| flaw(name, "it has no poses"))?.pose();
            if first.point.distance(start.point) > scene.settings.max_deviation_m / 2.0 {
                let (at, first) = (start.point, first.point);
                return Err(invalid(format!("{name} is at {at}, but its plan starts at {first}")));
            }
            *start = first.into();
        }
        let read_as = |kind: Kind| {
            let of_robot = |i: usize| scene.checked_route(i, &vehicles[i], &plans[i], &kind);
            let routes = (0..plans.len()).map(of_robot).collect::<Result<_, _>>()?;
            Self::of_routes(scene, vehicles.clone(), routes, plans, kind)
        };
        let has_true_yaws = |plan: &RobotPlan| waypoints::of_bodies(&[], &plan.path).is_ok();
        if fleet::uses_lanes(maps, request) && plans.iter().all(has_true_yaws) {
            return read_as(Kind::Bodies);
        }
        let layout = Layout::new(maps, scene.sites, &planned, budget);
        let on_grid = layout.and_then(|layout| read_as(Kind::OnGrid(Arc::new(layout))));
        on_grid.or_else(|_| read_as(Kind::Discs(None)))
    }

    pub(super) fn of_routes(
        scene: &Scene<'a>,
        vehicles: Vec<Vehicle>,
        routes: Vec<Route>,
        plans: &[RobotPlan],
        kind: Kind,
    ) -> Result<Self, Failure> {
        let members = &scene.request.robots;
        let graph = Graph::new(&routes).map_err(|clash| {
            invalid(format!("the plan cannot be driven: {}", clash.explain(members)))
        })?;
        let layout = if let Kind::OnGrid(layout) = kind { Some(layout) } else { None };
        let trip = |(i, mut route): (usize, Route)| {
            let (member, vehicle) = (&members[i], vehicles[i].clone());
            route.price(&vehicle);
            let gauge = Gauge::new(member, &plans[i]);
            let mut trip = Trip::new(route, vehicle, member.start.pose(), member.goal.yaw, gauge);
            if let Some(layout) = &layout {
                trip.entry = trip.route.since_centre(layout, trip.route.moves());
                trip.goal_yaw = layout.members()[i].goal.yaw;
            }
            if plans[i].status == Status::BatteryLow && trip.route.moves() == 0 {
                trip.stays = Some("its charge will not take it to its goal".into());
                trip.is_bypassed = true;
            }
            trip
        };
        Ok(Self {
            trips: routes.into_iter().enumerate().map(trip).collect(),
            detours: 0,
            replans: 0,
            is_paused: false,
            revision: 0,
            replan_failure: None,
            warnings: Vec::new(),
            maps: scene.maps.clone(),
            sites: scene.sites,
            request: scene.request.clone(),
            vehicles,
            layout,
            is_remapped: false,
            gone_round: Vec::new(),
            strangers: Vec::new(),
            rank: scene.rank,
            settings: scene.settings,
            graph,
            obstacles: DynamicObstacles::default(),
            room: Room::default(),
            now_s: 0.0,
            progress_s: 0.0,
            wants_replan: false,
            wants_afresh: false,
            wants_detour: false,
            is_replanning: false,
            replan_from_s: 0.0,
            replan_pause_s: 0.0,
        })
    }
}

impl Scene<'_> {
    fn first_plan(
        &self,
        request: &Request,
        budget: &Budget,
    ) -> Result<(fleet::Plan, Kind), Failure> {
        if fleet::uses_lanes(&self.maps, request) {
            let plan = fleet::plan(&self.maps, self.sites, request, budget)?;
            let kind = if plan.on_lanes {
                Kind::Bodies
            } else {
                Kind::Discs(Some(plan.cell_m / plan.step_s))
            };
            return Ok((plan, kind));
        }
        let layout = Layout::new(&self.maps, self.sites, request, budget)?;
        Ok((layout.plan(budget)?, Kind::OnGrid(Arc::new(layout))))
    }

    fn route(
        &self,
        i: usize,
        vehicle: &Vehicle,
        plan: &RobotPlan,
        kind: &Kind,
    ) -> Result<Route, Failure> {
        let (member, chargers) = (&self.request.robots[i], &self.request.chargers);
        let (waypoints, speed_mps) = match kind {
            Kind::OnGrid(it) => {
                (waypoints::on_grid(it, i, it.floor.starts[i], plan), Some(it.floor.speed_mps))
            }
            Kind::Discs(speed_mps) => {
                (Ok(waypoints::of_discs(vehicle, chargers, &plan.path)), *speed_mps)
            }
            Kind::Bodies => (waypoints::of_bodies(chargers, &plan.path), None),
        };
        Ok(Route {
            waypoints: waypoints.map_err(|why| flaw(&member.name, &why))?,
            robot: Arc::new(member.robot.clone()),
            speed_mps: speed_mps.unwrap_or(member.robot.speed_mps),
            done: 0,
            held: 0,
        })
    }

    /// The route of a given plan, if the robot can drive it from its pose to its goal.
    fn checked_route(
        &self,
        i: usize,
        vehicle: &Vehicle,
        plan: &RobotPlan,
        kind: &Kind,
    ) -> Result<Route, Failure> {
        let Member { name, start, goal, .. } = &self.request.robots[i];
        let stays = plan.status == Status::BatteryLow
            && plan.path.iter().all(|it| it.point() == plan.path[0].point());
        let planned = plan.path[0].pose();
        let measured = Pose { point: planned.point, ..start.pose() };
        let differs = |yaw: f64, pose: &PathPose| wrap_angle(yaw - pose.yaw).abs() > NEAR_RAD;
        let mut plan = plan.clone();
        if matches!(kind, Kind::Bodies) && !stays {
            // The turns that the plan leaves out are moves like any other. Every plan gains a first
            // step, so that they all stay on one clock.
            let (first, last) = (plan.path[0], plan.path[plan.path.len() - 1]);
            let yaw = if differs(measured.yaw, &first) { measured.yaw } else { first.yaw };
            plan.path.insert(0, PathPose { yaw, ..first });
            let turn = goal
                .yaw
                .filter(|&yaw| differs(yaw, &last) && last.point().distance(goal.point) <= SAME_M);
            plan.path.extend(turn.map(|yaw| PathPose { yaw, ..last }));
        }
        let route = self.route(i, vehicle, &plan, kind)?;
        let turns = route.moves() > 0 && differs(measured.yaw, &plan.path[0]);
        if turns && !vehicle.can_step(measured.into(), planned.into()) {
            return Err(invalid(format!(
                "{name} has no room to turn to the first yaw of its plan"
            )));
        }
        let is_shut = |&k: &usize| {
            !route.is_open(k, vehicle) || !can_turn_for(&route, k, vehicle, planned.yaw)
        };
        if let Some(k) =
            (0..route.moves()).filter(|_| !matches!(kind, Kind::OnGrid(_))).find(is_shut)
        {
            let [from, to] = route.segment(k);
            return Err(flaw(name, &format!("the maps allow no move from {from} to {to}")));
        }
        // A planner on a grid stops on a centre if the last slide is unsafe.
        let slide_m = match kind {
            Kind::OnGrid(it) if route.end().is_centre(it) => SLIDE_CELLS * it.cell_m(),
            _ => SAME_M,
        };
        if !stays && route.end().at.distance(goal.point) > slide_m + self.request.goal_tolerance_m {
            return Err(flaw(name, &format!("it ends at {}, not at the goal", route.end().at)));
        }
        Ok(route)
    }
}

/// Whether there is room for the turn on the spot that a move which is not exact begins with.
fn can_turn_for(route: &Route, k: usize, vehicle: &Vehicle, first_yaw: f64) -> bool {
    let Waypoint { at: point, .. } = route.waypoints[k];
    let before = if k > 0 { route.arrival(k) } else { Pose { point, yaw: first_yaw } };
    let after = Pose { point, ..route.arrival(k + 1) };
    route.is_exact(k) || !vehicle.is_cramped(point) || vehicle.can_step(before.into(), after.into())
}

fn flaw(name: &str, why: &str) -> Failure {
    invalid(format!("the plan of {name}: {why}"))
}
