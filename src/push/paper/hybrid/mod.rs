//! H-PAMO*: a unicycle that pushes rectangles, in continuous space.
//!
//! [`search`] tries the unicycle's controls in the [`World`], led by [`cost_to_go`]. [`straighten`]
//! tidies the result, and for a body routes replace the ways between its pushes. The search merges
//! states that are nearly the same, so it proves nothing.

mod cost;
mod cost_to_go;
mod goal;
mod search;
mod straighten;
#[cfg(test)]
mod tests;

use self::cost_to_go::CostToGo;
use self::goal::Goal;
use self::search::Limits;
use crate::geometry::{Pose, Position};
use crate::plan::{End, Failure, Status, invalid};
use crate::push::drive::{self, Way};
use crate::push::physics::{State, World, body};
use crate::push::scene::{Scene, too_heavy_note};
use crate::push::{Plan, Solution, objects};
use crate::robot::Control;
use crate::route;
use crate::search::Budget;

/// How many sizes of step are tried, each half the last, before giving up.
const REFINEMENTS: usize = 3;
/// The share of the memory limit that the estimate may take.
const ESTIMATE_SHARE: f64 = 0.25;
/// The share of the time that is left which a route may take before the search has its turn.
const ROUTE_SHARE: f64 = 0.1;
/// The share of the time that is left for tidying the way that it finds.
const TIDY_SHARE: f64 = 0.5;

pub fn plan(scene: &Scene, budget: &Budget) -> Result<Plan, Failure> {
    let request = scene.request;
    require_free_start(scene)?;
    if request.goal_tolerance_m.is_none() {
        scene.site.require_open(End::Goal, "the goal", request.goal.point)?;
    }
    let world = World::new(scene);
    let (goal, direct) = goal_and_direct_way(&world, budget)?;
    goal.require_charge()?;

    budget.report("searching", None, None);
    let found = found_ways(&world, &goal, direct, budget)?;
    let first_plan_time_s = budget.elapsed().as_secs_f64();
    let (mut best, tidying) = (None::<(f64, Solution)>, budget.share(TIDY_SHARE));
    for found in found {
        let to_beat = best.as_ref().map(|best| best.0);
        let beats = |cost: &f64| to_beat.is_none_or(|least| *cost < least);
        if to_beat.is_none() || score(&world, &goal, &found.way).is_some_and(|it| beats(&it)) {
            best = finished(&world, &goal, found, &tidying).filter(|it| beats(&it.0)).or(best);
        }
    }
    let (_, solution) =
        best.ok_or_else(|| not_found("the way that was found breaks a limit at the goal"))?;
    let heavy = (0..scene.shapes.len()).filter(|&object| scene.is_too_heavy_to_drive(object));
    let warnings = Vec::from_iter(too_heavy_note(heavy));
    Ok(scene.plan(Status::Feasible, vec![solution], warnings, first_plan_time_s))
}

struct Found {
    way: Way,
    /// Whether it is a route that pushes nothing.
    is_tidy: bool,
}

fn require_free_start(scene: &Scene) -> Result<(), Failure> {
    let request = scene.request;
    if request.robot.is_steered() {
        return Err(invalid("`hybrid` needs a robot that turns on the spot: drive: differential"));
    }
    let met = scene.shapes.iter().position(|it| body::overlaps(&request.robot, request.start, it));
    met.map_or(Ok(()), |index| {
        Err(objects::refusal(&scene.floor, request, index, "is on the robot"))
    })
}

/// The goal and, for a body, its route were the objects that can be pushed not there. That route's
/// failures are the plan's.
fn goal_and_direct_way<'a>(
    world: &World<'a>,
    budget: &Budget,
) -> Result<(Goal<'a>, Option<Way>), Failure> {
    let (scene, request) = (world.scene, world.scene.request);
    let (site, tolerance_m) = (scene.with_fixed_objects(), request.tolerance_m());
    if !scene.can_route() {
        let target = scene.settled_goal(tolerance_m, budget)?;
        site.require_passage(
            request.start.point,
            request.goal.point,
            tolerance_m,
            "the goal",
            budget,
        )
        .map_err(|failure| scene.with_fixed_note(failure))?;
        return Ok((Goal::new(scene, target), None));
    }
    let trip = scene.trip(request.start, request.goal, tolerance_m);
    let route = route::plan(site, &trip, budget).map_err(|it| scene.with_fixed_note(it))?;
    let goal = Goal::new(scene, Position { point: route.end().point, ..request.goal });
    Ok((goal, Some(drive::way_of(world, &route))))
}

/// The search's way or the route round the objects, whichever seems better. The search does not see the
/// ground, nor the turns far ahead, so for a robot that pays for turns the routes follow as rivals.
fn found_ways(
    world: &World,
    goal: &Goal,
    direct: Option<Way>,
    budget: &Budget,
) -> Result<Vec<Found>, Failure> {
    let request = world.scene.request;
    let ends = (request.start, request.goal);
    let clear = direct.as_ref().and_then(|_| {
        let (objects, budget) = (State::default(), budget.share(ROUTE_SHARE));
        let way = drive::clear_way(world, &objects, ends, request.tolerance_m(), &budget).ok()?;
        score(world, goal, &way).map(|_| way)
    });
    let arrives = |way: &Way| {
        let states = way.states(world)?;
        goal.holds(states.last()?.robot.point).then(|| cost::way_m(world, &states))
    };
    let is_in_the_way =
        |way: &Way| world.without_pushing(&State::at(way.start), &way.controls).is_none();
    let searched = match &clear {
        Some(_) if !direct.as_ref().is_some_and(is_in_the_way) => None,
        _ => {
            let to_beat_m = clear.as_ref().map(|way| arrives(way).unwrap_or(f64::INFINITY));
            Some(searched(world, goal, start_pose(world, direct.as_ref()), to_beat_m, budget))
        }
    };
    let pays = request.robot.pays_for_manoeuvres();
    let through =
        direct.filter(|way| pays && is_in_the_way(way) && score(world, goal, way).is_some());
    let (searched, failure) = match searched {
        Some(Ok(way)) => (Some(way), None),
        failed => (None, failed.and_then(Result::err)),
    };
    let round = clear.filter(|_| pays || searched.is_none());
    let ways = [(searched, false), (round, true), (through, false)].into_iter();
    let found: Vec<_> =
        ways.filter_map(|(way, is_tidy)| Some(Found { way: way?, is_tidy })).collect();
    if found.is_empty() { Err(failure.unwrap_or_else(|| budget.timeout())) } else { Ok(found) }
}

/// Where the start has no yaw, a heading at which the body is in no wall and no object.
fn start_pose(world: &World, direct: Option<&Way>) -> Pose {
    let (scene, start) = (world.scene, world.scene.request.start);
    let along_map = Pose { point: start.point, yaw: start.yaw.unwrap_or(scene.floor.origin.yaw) };
    let robot = &scene.site.robot;
    let near = world.near(&State::default(), start.point, robot.radius_m);
    let is_free =
        |pose: &Pose| near.iter().all(|(_, it)| !body::overlaps(robot, (*pose).into(), it));
    let routed = direct.filter(|_| robot.footprint.is_some()).map(|way| way.start);
    let mut poses =
        routed.into_iter().chain([along_map].into_iter().filter(|&it| scene.site.fits(it)));
    poses.find(is_free).or_else(|| scene.site.poses_at(start).find(is_free)).unwrap_or(along_map)
}

fn searched(
    world: &World,
    goal: &Goal,
    start: Pose,
    to_beat_m: Option<f64>,
    budget: &Budget,
) -> Result<Way, Failure> {
    let request = world.scene.request;
    let memory_bytes = request.memory_limit_mb * 1e6;
    let mut estimate = CostToGo::new(world, goal, ESTIMATE_SHARE * memory_bytes);
    let limits = Limits { memory_bytes: (1.0 - ESTIMATE_SHARE) * memory_bytes, to_beat_m };
    let sizes = std::iter::successors(Some(world.unicycle), |it| Some(it.refined()));
    for steps in sizes.take(if to_beat_m.is_some() { 1 } else { REFINEMENTS }) {
        if let Some(controls) =
            search::search(world, steps, &mut estimate, (start, goal), limits, budget)?
        {
            return Ok(Way { start, controls });
        }
    }
    Err(not_found("the search ran out of moves within the limits on pushes and charge"))
}

fn not_found(why: &str) -> Failure {
    Status::Timeout.because(format!("no plan was found, though one may exist: {why}"))
}

/// The tidied way's score and solution.
fn finished(world: &World, goal: &Goal, found: Found, budget: &Budget) -> Option<(f64, Solution)> {
    // Rounding differs along the tidied way, which can tip a push or a limit.
    let mut ways = tidied(world, goal, &found, budget).into_iter().chain([found.way]);
    ways.find_map(|way| Some((score(world, goal, &way)?, way.solution(world)?)))
}

/// `None` if there is nothing to tidy.
fn tidied(world: &World, goal: &Goal, found: &Found, budget: &Budget) -> Option<Way> {
    let states = found.way.states(world).filter(|_| !found.is_tidy)?;
    let controls = straighten::straighten(world, &states, &found.way.controls, budget);
    let mut way = Way { start: found.way.start, controls };
    let is_turn = |control: &Control| control.speed_mps == 0.0;
    if world.scene.request.start.yaw.is_none() && way.controls.first().is_some_and(is_turn) {
        way.start = world.step(&State::at(way.start), &way.controls.remove(0))?.robot;
    }
    if !world.scene.can_route() {
        return Some(way);
    }
    let valid = if score(world, goal, &way).is_some() { way } else { found.way.clone() };
    Some(drive::reroute(world, valid, &|states| score_of(world, goal, states), budget))
}

/// What a way costs a robot that takes routes; `None` if it does not meet the request.
fn score(world: &World, goal: &Goal, way: &Way) -> Option<f64> {
    score_of(world, goal, &way.states(world)?)
}

fn score_of(world: &World, goal: &Goal, states: &[State]) -> Option<f64> {
    goal.accepts(states.last()?).then(|| cost::drive_m(world, states))
}
