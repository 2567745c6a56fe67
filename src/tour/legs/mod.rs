//! The least energy between every two places, for a robot without a `drive`.
//!
//! On an open plane a leg is a straight line. On a map it is a slide to the centre of a cell, the
//! cheapest moves between cells, and a slide to the next place.

mod net;

use std::sync::Arc;

use net::Net;

use super::log::Log;
use super::order::{self, Order, Problem};
use super::{Place, Plan, Request, StopKind};
use crate::map::{Cell, Direction};
use crate::plan::{End, Failure, PathPose, Status, face_along, tight_start_warning};
use crate::robot::Robot;
use crate::search::Budget;
use crate::site::{CellGraph, Effort, Site};

/// Too little to count against a battery, but of two ways that take no energy the shorter wins.
const TIE_J_PER_M: f64 = 1e-11;

pub struct Legs<'a> {
    request: &'a Request,
    pub problem: Problem,
    net: Option<Net>,
}

impl<'a> Legs<'a> {
    pub fn new(site: &Arc<Site>, request: &'a Request, budget: &Budget) -> Result<Self, Failure> {
        let (robot, places) = (&request.robot, request.places());
        if site.grid().is_none() {
            let limit_rad = robot.climb_limit_rad(request.mass_kg(), robot.rolling_friction);
            let can_move = Robot::grade_of(limit_rad) >= 0.0;
            let cost = |from, to| match request.at(from).point.distance(request.at(to).point) {
                run_m if run_m == 0.0 || can_move => {
                    price(request, robot.rolling_friction, run_m, 0.0)
                }
                _ => f64::INFINITY,
            };
            let costs = places.flat_map(|from| request.places().map(move |to| cost(from, to)));
            return Ok(Self {
                request,
                problem: Problem::new(request, costs.collect()),
                net: None,
            });
        }

        let ground = CellGraph::new(site.clone())?;
        let anchors = anchors(&ground, request)?;
        let slides: Vec<f64> = places
            .clone()
            .map(|place| {
                let (at, cell) = (request.at(place).point, anchors[place.0]);
                let run_m = at.distance(ground.grid.centre(cell));
                price(request, ground.friction(cell, cell), run_m, 0.0)
            })
            .collect();
        let net = Net::new(ground, anchors, request, budget)?;
        let cost = |from: Place, to: Place| {
            let same = request.at(from).point == request.at(to).point;
            if same { 0.0 } else { slides[from.0] + net.cost(from, to) + slides[to.0] }
        };
        let costs = places.flat_map(|from| request.places().map(move |to| cost(from, to)));
        let problem = Problem::new(request, costs.collect());
        Ok(Self { request, problem, net: Some(net) })
    }

    /// The best tour over these legs. Nothing is proved by legs that may not be the cheapest.
    pub fn plan(&self, budget: &Budget) -> Result<Plan, Failure> {
        let exact = self.net.as_ref().is_none_or(Net::is_exact);
        match order::solve(&self.problem, self.request.seed, &budget.share(0.9)) {
            Ok(order) => Ok(self.walk(&Order { proved: order.proved && exact, ..order })),
            Err(failure) => Err(if exact { failure } else { budget.timeout() }),
        }
    }

    /// The plan that takes the legs in this order.
    pub fn walk(&self, order: &Order) -> Plan {
        let (request, robot) = (self.request, &self.request.robot);
        let mut log = Log::new(request, self.pose(Place::START));
        let mut from = Place::START;
        for &to in &order.places {
            for (pose, friction) in self.way(from, to) {
                let here = log.here();
                let run_m = here.point().distance(pose.point());
                let rise_m = pose.z.unwrap_or(0.0) - here.z.unwrap_or(0.0);
                if run_m > 1e-9 {
                    let length_m = run_m.hypot(rise_m);
                    let energy_j = robot.move_energy_j(request.mass_kg(), friction, run_m, rise_m);
                    log.go(
                        pose,
                        Effort { energy_j, length_m, duration_s: length_m / robot.speed_mps },
                    );
                }
            }
            log.visit(to);
            from = to;
        }
        let mut plan = log.finish();
        face_along(&mut plan.path, request.start.yaw, None);
        turn_to_goals(&mut plan, request);
        if let Some(net) = &self.net {
            let cells = plan.path.iter().filter_map(|pose| net.ground.grid.cell_at(pose.point()));
            let cells: Vec<Cell> = std::iter::once(net.anchors[0]).chain(cells).collect();
            plan.warnings.extend(net.ground.warnings(&cells));
            let fits = net.ground.site.disc_fits(request.start.point, robot.radius_m);
            if !fits && !net.ground.is_tight(net.anchors[0]) {
                plan.warnings.push(tight_start_warning("the robot"));
            }
        }
        Plan {
            status: Status::of_plan(order.proved),
            first_plan_time_s: order.first_plan_time_s,
            ..plan
        }
    }

    /// A place has the height of its cell.
    fn pose(&self, place: Place) -> PathPose {
        let z = self.net.as_ref().and_then(|net| net.ground.pose(net.anchors[place.0]).z);
        PathPose { z, ..PathPose::at(self.request.at(place).point) }
    }

    /// The poses of a leg, each with the friction on the way to it.
    fn way(&self, from: Place, to: Place) -> Vec<(PathPose, f64)> {
        let same = self.request.at(from).point == self.request.at(to).point;
        let Some(net) = self.net.as_ref().filter(|_| !same) else {
            return vec![(self.pose(to), self.request.robot.rolling_friction)];
        };
        let (ground, mut last) = (&net.ground, net.anchors[from.0]);
        let mut way = Vec::new();
        for cell in net.cells(from, to) {
            way.push((ground.pose(cell), ground.friction(last, cell)));
            last = cell;
        }
        way.push((self.pose(to), ground.friction(last, last)));
        way
    }
}

/// Gives each goal's pose the goal's heading. Where a pose already serves another, it is repeated.
fn turn_to_goals(plan: &mut Plan, request: &Request) {
    let mut taken = request.start.yaw.map(|_| 0);
    for number in 0..plan.stops.len() {
        let stop = plan.stops[number];
        let goal = request.goals.get(stop.index).filter(|_| stop.kind == StopKind::Goal);
        let Some((yaw, mut at)) = goal.and_then(|goal| goal.yaw).zip(stop.path_index) else {
            continue;
        };
        if taken == Some(at) && plan.path[at].yaw != yaw {
            plan.path.insert(at, plan.path[at]);
            at += 1;
            for later in &mut plan.stops[number..] {
                later.path_index = later.path_index.map(|index| index + 1);
            }
        }
        (plan.path[at].yaw, taken) = (yaw, Some(at));
    }
}

fn price(request: &Request, friction: f64, run_m: f64, rise_m: f64) -> f64 {
    if request.uses_energy() {
        request.robot.move_energy_j(request.mass_kg(), friction, run_m, rise_m)
            + TIE_J_PER_M * run_m
    } else {
        run_m.hypot(rise_m)
    }
}

/// The cell of each place. The slide between the two is part of the path, so it must clear the walls.
fn anchors(ground: &CellGraph, request: &Request) -> Result<Vec<Cell>, Failure> {
    let (grid, start) = (&ground.grid, request.start.point);
    let slides = |from, to| ground.site.disc_slides(from, to, ground.site.robot.radius_m);
    let enters = |cell, at| !ground.is_tight(cell) && slides(grid.centre(cell), at);
    let anchor = |place: Place| {
        let (what, at) = (request.name(place), request.at(place).point);
        let end = if place == Place::START { End::Start } else { End::Goal };
        let usual = ground.anchor(at, end, &what)?;
        let joins =
            |&cell: &Cell| slides(at, grid.centre(cell)) && (at == start || enters(cell, at));
        let around =
            Direction::ALL.into_iter().filter_map(|way| grid.neighbour(grid.cell_at(at)?, way));
        let distance = |cell: &Cell| grid.centre(*cell).distance(at);
        let others = around.filter(|&cell| !ground.height_m(cell).is_nan()).filter(joins);
        let found = Some(usual).filter(joins);
        found.or_else(|| others.min_by(|a, b| distance(a).total_cmp(&distance(b)))).ok_or_else(
            || match end {
                End::Start => {
                    end.occupied(&what, at, "has no cell within reach that the robot fits in")
                }
                End::Goal => ground.too_tight(&what, at),
            },
        )
    };
    let anchors = request.places().map(anchor).collect::<Result<Vec<_>, _>>()?;
    if request.return_to_start && !request.goals.is_empty() && !enters(anchors[0], start) {
        return Err(ground.too_tight("the start, to which the tour returns,", start));
    }
    Ok(anchors)
}
