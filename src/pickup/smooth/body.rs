//! The drivable route of a robot that has a body, and whether it takes the place of the grid's.

use super::stops::{Stands, Stop};
use crate::geometry::{Point, Position};
use crate::pickup::path::{self, Stretch};
use crate::pickup::{Plan, Request, Route, SmoothRoute};
use crate::plan::{End, Failure, Status};
use crate::route::{self, Trip};
use crate::search::Budget;
use crate::site::{Cause, Site};

/// On uneven ground, a roadmap with more nodes than this is not searched if the grid has a way. The
/// second is for sites with an occupancy map, whose doors the grid may miss.
const MOST_OPEN_NODES: usize = 60_000;
const MOST_NODES: usize = 1_000_000;
/// Straightening alone saves at most 8% of a grid route. One that is longer than the drivable route
/// by this factor has missed a passage.
const DETOUR: f64 = 1.15;
/// With the grid's way to fall back on, the roadmap is searched for no longer than this.
const PATIENCE_S: f64 = 5.0;
/// So many stands may turn out to be out of the body's way before the request fails.
const MOST_CHOICES: usize = 8;
/// So many other choices of places are driven, to see whether they turn less.
const MOST_RIVALS: usize = 3;

/// A route with its warnings.
type Found = (SmoothRoute, Vec<String>);

/// Whether drivable routes are searched for on this site, rather than laid along the grid's.
pub fn searches_roadmap(site: &Site) -> bool {
    let most = if site.has_walls_of(Cause::Occupancy) { MOST_NODES } else { MOST_OPEN_NODES };
    !site.robot.is_point()
        && (site.is_uniform() || site.blocks().is_none_or(|blocks| blocks.len() <= most))
}

/// Completes or replaces what the search of the grid came to.
pub fn for_body(
    site: &Site,
    request: &Request,
    on_grid: Result<Plan, Failure>,
    budget: &Budget,
) -> Result<Plan, Failure> {
    let off_grid = |found| off_grid(request, found);
    let mut plan = match on_grid {
        Ok(plan) if !request.smooth && !may_miss_a_way(site) => return Ok(plan),
        Ok(plan) => plan,
        Err(on_grid) => {
            // A way that only the battery refuses is more to the point than one that was not found.
            let clearer = |failure: Failure| {
                let is_low =
                    [&on_grid, &failure].map(|failure| failure.status == Status::BatteryLow);
                if is_low == [true, false] { on_grid } else { failure }
            };
            return searched(site, request, budget).map(off_grid).map_err(clearer);
        }
    };
    budget.report("smoothing", Some(plan.route.energy_j), None);
    let found = match searched_patiently(site, request, budget) {
        Some(Ok(found)) if has_missed_a_way(site, request, &plan.route, &found.0.route) => {
            return Ok(off_grid(found));
        }
        _ if !request.smooth => return Ok(plan),
        Some(Ok((smooth, _))) => smooth,
        Some(Err(failure)) if failure.status == Status::BatteryLow => {
            along_grid(site, request, &plan.route, budget).map_err(|_| failure)?
        }
        _ => along_grid(site, request, &plan.route, budget)?,
    };
    plan.warnings.extend(super::warnings(request, &found, budget));
    Ok(Plan { smooth: Some(found), ..plan })
}

/// The drivable route as the only one. `None` if the grid must be searched, for a way or for the
/// reason that there is none.
pub fn without_grid(site: &Site, request: &Request, budget: &Budget) -> Option<Plan> {
    Some(off_grid(request, searched_patiently(site, request, budget)?.ok()?))
}

fn off_grid(request: &Request, (smooth, warnings): Found) -> Plan {
    Plan {
        status: Status::Feasible,
        warnings,
        route: smooth.route.clone(),
        corners: Some(smooth.corners.clone()),
        smooth: request.smooth.then_some(smooth),
    }
}

/// Leaves time for the grid's way. `None` where the roadmap is not searched.
fn searched_patiently(
    site: &Site,
    request: &Request,
    budget: &Budget,
) -> Option<Result<Found, Failure>> {
    let patience = budget.share((PATIENCE_S / budget.remaining().as_secs_f64()).min(0.5));
    searches_roadmap(site).then(|| searched(site, request, &patience))
}

/// The grid is for a circle, and has only the terrain's cells.
fn may_miss_a_way(site: &Site) -> bool {
    let has_passages = site.robot.footprint.is_some() || site.has_terrain();
    searches_roadmap(site) && ((has_passages && site.has_walls()) || site.has_unseen_ground())
}

fn has_missed_a_way(site: &Site, request: &Request, on_grid: &Route, drivable: &Route) -> bool {
    let cell_m = site.grid().map_or(0.0, |grid| grid.cell_x_m.hypot(grid.cell_y_m));
    // The grid route starts, stops and ends at the centres of cells.
    let slack_m = 2.0 * cell_m * (1 + on_grid.pickups.len()) as f64;
    let is_off_grid = |pose: &crate::plan::PathPose| {
        !site.disc_fits(pose.point(), site.robot.radius_m)
            || (site.has_terrain() && site.height_m(pose.point()).is_none())
    };
    let has_doors = site.has_terrain() && site.has_walls_of(Cause::Occupancy);
    may_miss_a_way(site)
        && drivable.energy_j <= path::as_driven_j(site, request, on_grid)
        && on_grid.length_m > DETOUR * drivable.length_m + slack_m
        && (has_doors || drivable.path.iter().any(is_off_grid))
}

/// The route through the stands that look best.
fn searched(site: &Site, request: &Request, budget: &Budget) -> Result<Found, Failure> {
    site.require_open(End::Start, "the start", request.start.point)?;
    let (mut stands, mut warnings) = Stands::new(site, request)?;
    let mut choices_left = MOST_CHOICES;
    let (stops, smooth) = loop {
        let (stops, _) = stands.choose(budget)?;
        choices_left -= 1;
        match through(site, request, request.start, &stops, request.goal, None, budget) {
            Ok(smooth) => break (stops, smooth),
            Err((Some(stop), _))
                if choices_left > 0 && !budget.is_spent() && stands.give_up(*stop) => {}
            Err((_, failure)) => return Err(failure),
        }
    };
    let smooth = best_rival(site, request, stands, stops, smooth, budget);
    request.require_charge(&site.robot, smooth.route.energy_j)?;
    let moved = super::warnings(request, &smooth, budget);
    warnings.extend(moved.into_iter().map(|warning| warning.replace("smoothed path", "path")));
    Ok((smooth, warnings))
}

/// Stands are chosen without their turns, so the next best places are driven too, for as long as
/// they might come out cheaper.
fn best_rival(
    site: &Site,
    request: &Request,
    mut stands: Stands,
    mut stops: Vec<Stop>,
    mut best: SmoothRoute,
    budget: &Budget,
) -> SmoothRoute {
    let rivals = if site.robot.pays_for_manoeuvres() { MOST_RIVALS } else { 0 };
    for turn in 0..rivals {
        let mut in_turn = stops.iter().cycle().skip(turn).take(stops.len());
        if !in_turn.any(|stop| stands.give_up_place(stop.pickup)) {
            break;
        }
        stops = match stands.choose(budget) {
            Ok((stops, least_j)) if least_j < best.route.energy_j => stops,
            _ => break,
        };
        let rival = through(site, request, request.start, &stops, request.goal, None, budget);
        best =
            rival.ok().filter(|rival| rival.route.energy_j < best.route.energy_j).unwrap_or(best);
    }
    best
}

/// The route that follows the grid's, between the true ends or else between the grid's own.
fn along_grid(
    site: &Site,
    request: &Request,
    on_grid: &Route,
    budget: &Budget,
) -> Result<SmoothRoute, Failure> {
    let (ways, point) = (super::parted(on_grid), |i: usize| on_grid.path[i].point());
    let stops: Vec<Stop> = on_grid
        .pickups
        .iter()
        .map(|&pickup| Stop { at: point(pickup.path_index), pickup })
        .collect();
    let first = Position { point: point(0), ..request.start };
    let last = Position { point: point(on_grid.path.len() - 1), ..request.goal };
    let attempt = |start, goal| {
        let smooth = through(site, request, start, &stops, goal, Some(&ways), budget)
            .map_err(|(_, failure)| failure)?;
        request.require_charge(&site.robot, smooth.route.energy_j).map(|()| smooth)
    };
    attempt(request.start, request.goal)
        .or_else(|_| attempt(request.start, last))
        .or_else(|_| attempt(first, last))
}

/// On failure, it also gives the stop that could not be reached.
fn through(
    site: &Site,
    request: &Request,
    start: Position,
    stops: &[Stop],
    goal: Position,
    ways: Option<&[Vec<Point>]>,
    budget: &Budget,
) -> Result<SmoothRoute, (Option<Box<Stop>>, Failure)> {
    let (mut here, mut mass_kg) = (start, site.robot.mass_kg + request.payload_kg);
    let (mut first, mut stretches) = (None, Vec::new());
    for (i, stop) in stops.iter().copied().map(Some).chain([None]).enumerate() {
        let name = stop.map_or("the goal".into(), |stop| stop.name());
        let (goal, tolerance_m) =
            stop.map_or((goal, request.goal_tolerance_m), |stop| (stop.at.into(), 0.0));
        let trip = Trip { start: here, goal, tolerance_m, mass_kg, goal_name: &name };
        let way = ways.map(|ways| ways[i].as_slice());
        let route = route::plan_along(site, &trip, way, budget)
            .map_err(|failure| (stop.map(Box::new), failure))?;
        first.get_or_insert(route.start);
        here = route.end().into();
        mass_kg += stop.map_or(0.0, |stop| request.collect[stop.pickup.kind].mass_kg);
        stretches
            .push(Stretch { legs: route.legs().collect(), pickup: stop.map(|stop| stop.pickup) });
    }
    Ok(path::over_legs(site, request, first.unwrap_or(start.pose()), &stretches))
}
