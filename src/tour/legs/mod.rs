//! The least energy between every two places, for a robot without a `drive`.
//!
//! On an open plane a leg is a straight line. On a map it is a slide to the centre of a cell, the
//! cheapest moves between cells, and a slide to the next place. With `distances_m` it is what that says.

mod driven;
mod net;

use std::sync::Arc;

use net::Net;

use super::diagnosis::unproved;
use super::log::{Driven, Log};
use super::order::{self, Order, Problem};
use super::stays::with_stays;
use super::{Place, Plan, Request, STILL, StopKind};
use crate::geometry::Point;
use crate::map::{Cell, Direction};
use crate::plan::{End, Failure, PathPose, Status, face_along, invalid};
use crate::search::Budget;
use crate::site::{CellGraph, Effort, Site};

/// Too little to count against a battery, but of two ways that take no energy the shorter wins.
const TIE_J_PER_M: f64 = 1e-11;
/// The share of the time left for the order, and for one that may have to be chosen again.
const ORDER_SHARE: f64 = 0.9;
const ATTEMPT_SHARE: f64 = 0.25;

pub struct Legs<'a> {
    site: &'a Site,
    request: &'a Request,
    pub problem: Problem,
    net: Option<Net>,
}

impl<'a> Legs<'a> {
    pub fn new(
        site: &'a Arc<Site>,
        request: &'a Request,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        type Measure<'m> = &'m dyn Fn(Place, Place) -> f64;
        let problem = |cost: Measure, duration_s: Measure| {
            let is_same = |from, to| {
                request.distances_m.is_none() && request.at(from).point == request.at(to).point
            };
            let row = |from| {
                request.places().map(move |to| if is_same(from, to) { 0.0 } else { cost(from, to) })
            };
            let leg_s = |from, to| if is_same(from, to) { 0.0 } else { duration_s(from, to) };
            Problem::new(request, request.places().flat_map(row).collect(), leg_s)
        };
        if site.grid().is_none() {
            if site.has_walls() || site.speed_varies() {
                return Err(invalid("a mask needs a map: give map.occupancy or map.elevation too"));
            }
            let laden = site.laden(request.mass_kg());
            let is_stuck = laden.bound().is_stuck();
            let run_m = |from, to| {
                let line_m = || request.at(from).point.distance(request.at(to).point);
                request.distance_m(from, to).unwrap_or_else(line_m)
            };
            let cost = |from, to| match run_m(from, to) {
                run_m if run_m.is_infinite() || (is_stuck && run_m > 0.0) => f64::INFINITY,
                run_m => price(request, laden.level(request.at(from).point, run_m), run_m),
            };
            let problem = problem(&cost, &|from, to| run_m(from, to) / request.robot.speed_mps);
            return Ok(Self { site, request, problem, net: None });
        }

        let graph = CellGraph::new(site.clone())?;
        let anchors = anchors(&graph, request)?;
        let slide = |(place, &cell): (Place, &Cell)| {
            let run_m = request.at(place).point.distance(graph.grid.centre(cell));
            let effort = graph.effort_over(request.mass_kg(), cell, cell, run_m);
            (price(request, effort, run_m), effort.duration_s)
        };
        let slides: Vec<(f64, f64)> = request.places().zip(&anchors).map(slide).collect();
        let net = Net::new(graph, anchors, request, budget)?;
        let is_scheduled = !request.schedule.is_empty();
        let times_s =
            if is_scheduled { net.durations_s(request.mass_kg(), budget)? } else { Vec::new() };
        let problem = problem(
            &|from, to| slides[from.0].0 + net.cost(from, to) + slides[to.0].0,
            &|from, to| slides[from.0].1 + times_s[from.0][to.0] + slides[to.0].1,
        );
        Ok(Self { site, request, problem, net: Some(net) })
    }

    /// The best tour over these legs. Nothing is proved by legs that may not be the cheapest or, where
    /// time counts, the quickest.
    pub fn plan(&self, budget: &Budget) -> Result<Plan, Failure> {
        let request = self.request;
        let solve = |problem: &_, share| {
            order::insist(problem, request, request.seed, &budget.share(share))
        };
        if request.pays_for_manoeuvres() {
            return self.drive(|problem| Ok(solve(problem, ATTEMPT_SHARE)?.places), budget);
        }
        let exact = self.net.as_ref().is_none_or(Net::is_exact)
            && (self.site.is_uniform() || !self.problem.is_timed());
        let order = solve(&self.problem, ORDER_SHARE)
            .map_err(|it| if exact { it } else { unproved(it) })?;
        let walked = self.walk(&Order { proved: order.proved && exact, ..order });
        if request.schedule.is_empty() {
            return Ok(walked.plan);
        }
        with_stays(request, &walked).ok_or_else(|| {
            Status::Timeout
                .because("the only tour that was found misses its schedule by a rounding error")
        })
    }

    /// The plan that takes the legs in this order, and pays for their moves alone.
    pub fn walk(&self, order: &Order) -> Driven {
        let request = self.request;
        let mut log = Log::new(request, self.pose(Place::START));
        let mut from = Place::START;
        for &to in &order.places {
            for (pose, effort) in self.moves(log.here().point(), from, to) {
                log.go(pose, effort);
            }
            log.visit(to);
            from = to;
        }
        let mut walked = log.finish();
        let plan = &mut walked.plan;
        face_along(&mut plan.path, request.start.yaw, None);
        turn_to_stops(plan, request);
        plan.warnings.extend(self.site.warnings("the robot", plan.path.iter().map(PathPose::pose)));
        (plan.status, plan.first_plan_time_s) =
            (Status::of_plan(order.proved), order.first_plan_time_s);
        walked
    }

    /// The poses of a leg that begins `here`, each with what the move to it takes.
    fn moves(&self, mut here: Point, from: Place, to: Place) -> Vec<(PathPose, Effort)> {
        let mass_kg = self.request.mass_kg();
        if let Some(run_m) = self.request.distance_m(from, to) {
            let (pose, effort) = (self.pose(to), self.site.laden(mass_kg).level(here, run_m));
            return Vec::from_iter((run_m > 0.0 || pose.point() != here).then_some((pose, effort)));
        }
        let moves = self.way(from, to).into_iter().filter_map(|(pose, cells)| {
            let run_m = Some(here.distance(pose.point())).filter(|&run_m| run_m > STILL)?;
            let effort = match self.net.as_ref().zip(cells) {
                Some((net, (a, b))) => net.graph.effort_over(mass_kg, a, b, run_m),
                None => self.site.laden(mass_kg).level(here, run_m),
            };
            here = pose.point();
            Some((pose, effort))
        });
        moves.collect()
    }

    /// A place has the height of its cell.
    fn pose(&self, place: Place) -> PathPose {
        let z = self.net.as_ref().and_then(|net| net.graph.pose(net.anchors[place.0]).z);
        PathPose { z, ..PathPose::at(self.request.at(place).point) }
    }

    /// The poses of a leg, each with the cells of the move to it. A slide stays in one cell.
    fn way(&self, from: Place, to: Place) -> Vec<(PathPose, Option<(Cell, Cell)>)> {
        let same = self.request.at(from).point == self.request.at(to).point;
        let Some(net) = self.net.as_ref().filter(|_| !same) else {
            return vec![(self.pose(to), None)];
        };
        let (mut way, mut last) = (Vec::new(), net.anchors[from.0]);
        for cell in net.cells(from, to) {
            way.push((net.graph.pose(cell), Some((last, cell))));
            last = cell;
        }
        way.push((self.pose(to), Some((last, last))));
        way
    }
}

/// Gives each stop's pose the stop's heading. Where a pose already serves another, it is repeated.
fn turn_to_stops(plan: &mut Plan, request: &Request) {
    let mut taken = request.start.yaw.map(|_| 0);
    for number in 0..plan.stops.len() {
        let stop = plan.stops[number];
        let is_goal = stop.kind == StopKind::Goal;
        let places = if is_goal { &request.goals } else { &request.chargers };
        let Some((yaw, mut at)) = places[stop.index].yaw.zip(stop.path_index) else { continue };
        if taken == Some(at) && plan.path[at].yaw != yaw {
            plan.path.insert(at, plan.path[at]);
            at += 1;
            for later in &mut plan.stops[number..] {
                later.path_index = later.path_index.map(|index| index + 1);
            }
        }
        // The robot keeps its heading while it charges.
        let last = at + usize::from(!is_goal && stop.soc.is_some() && request.schedule.is_empty());
        plan.path[at..=last].iter_mut().for_each(|pose| pose.yaw = yaw);
        taken = Some(last);
    }
}

fn price(request: &Request, effort: Effort, run_m: f64) -> f64 {
    if request.uses_energy() { effort.energy_j + TIE_J_PER_M * run_m } else { effort.length_m }
}

/// The cell of each place. The slide between the two is part of the path, so it must clear the
/// walls.
fn anchors(graph: &CellGraph, request: &Request) -> Result<Vec<Cell>, Failure> {
    let (site, grid, start) = (&graph.site, &graph.grid, request.start.point);
    let radius_m = site.robot.radius_m;
    // A disc may leave a wall whichever way it faces, but a footprint may not.
    if site.robot.footprint.is_some() && !site.disc_fits(start, radius_m) {
        let why = "leaves the robot no room to turn, which this algorithm needs; use the default";
        return Err(End::Start.occupied("the start", start, why));
    }
    let slides = |from, to| site.disc_slides(from, to, radius_m);
    let enters = |cell, at| !graph.is_tight(cell) && slides(grid.centre(cell), at);
    let anchor = |place: Place| {
        let (what, at) = (request.name(place), request.at(place).point);
        let end = if place == Place::START { End::Start } else { End::Goal };
        let usual = graph.anchor(at, end, &what)?;
        let joins =
            |&cell: &Cell| slides(at, grid.centre(cell)) && (at == start || enters(cell, at));
        let around =
            Direction::ALL.into_iter().filter_map(|way| grid.neighbour(grid.cell_at(at)?, way));
        let distance = |cell: &Cell| grid.centre(*cell).distance(at);
        let others = around.filter(|&cell| !graph.height_m(cell).is_nan()).filter(joins);
        let found = Some(usual).filter(joins);
        found.or_else(|| others.min_by(|a, b| distance(a).total_cmp(&distance(b)))).ok_or_else(
            || match end {
                End::Start => {
                    end.occupied(&what, at, "has no cell within reach that the robot fits in")
                }
                End::Goal => graph.too_tight(&what, at),
            },
        )
    };
    let anchors = request.places().map(anchor).collect::<Result<Vec<_>, _>>()?;
    if request.return_to_start && !request.goals.is_empty() && !enters(anchors[0], start) {
        return Err(graph.too_tight("the start, to which the tour returns,", start));
    }
    Ok(anchors)
}
