//! Refuses the starts, goals and chargers that no grid could serve, and moves each goal that the
//! robot does not fit at to the nearest place within the tolerance.

use std::borrow::Cow;

use super::join::{Disc, first_overlap, touch};
use super::{Approach, ON_CENTRE_M, Vehicle, Vehicles};
use crate::fleet::{Member, Request, lanes};
use crate::geometry::{Point, Position};
use crate::plan::{End, Failure, Status, invalid};
use crate::robot::Robot;
use crate::search::Budget;

/// The request with the goals that the robots will really be given.
pub fn settled<'a>(
    vehicles: &Vehicles,
    request: &'a Request,
    budget: &Budget,
) -> Result<Cow<'a, Request>, Failure> {
    for (vehicle, member) in vehicles.each.iter().zip(&request.robots) {
        require_open(vehicles, vehicle, End::Start, member)?;
    }
    // On lanes a robot is its own outline, and only what fits within that is known to be in the way.
    let radius_m =
        if lanes::come_first(&vehicles.map, request) { Robot::inscribed_m } else { circle_m };
    require_apart(request, End::Start, radius_m)?;
    let mut settled = Cow::Borrowed(request);
    for (i, (vehicle, member)) in vehicles.each.iter().zip(&request.robots).enumerate() {
        let room = require_open(vehicles, vehicle, End::Goal, member)
            .and_then(|()| require_room(vehicle, member));
        let may_move = request.goal_tolerance_m > 0.0 && !stays_put(member);
        if may_move && (room.is_err() || vehicle.is_cramped(member.goal.point)) {
            match nearest_fit(vehicle, &settled, i, budget)? {
                Some(fit) => settled.to_mut().robots[i].goal = fit,
                None => room.map_err(|failure| beyond_tolerance(failure, request))?,
            }
        } else {
            room?;
        }
    }
    require_apart(&settled, End::Goal, radius_m)?;
    for (i, charger) in request.chargers.iter().enumerate() {
        let open =
            vehicles.bodies[0].require_open(End::Goal, &format!("charger {i}"), charger.point);
        open.map_err(|failure| Failure { status: Status::InvalidRequest, ..failure })?;
    }
    Ok(settled)
}

/// Whether the robots have room at their ends even as the circles that a grid takes them for.
pub fn are_circles_apart(request: &Request) -> bool {
    [End::Start, End::Goal].into_iter().all(|end| require_apart(request, end, circle_m).is_ok())
}

fn circle_m(robot: &Robot) -> f64 {
    robot.radius_m
}

/// As in "the goal of ada".
pub fn name(end: End, member: &Member) -> String {
    format!("the {} of {}", word(end), member.name)
}

fn word(end: End) -> &'static str {
    if end == End::Start { "start" } else { "goal" }
}

pub fn place(end: End, member: &Member) -> Position {
    if end == End::Start { member.start } else { member.goal }
}

pub fn stays_put(member: &Member) -> bool {
    let Member { start, goal, robot, .. } = member;
    let turns = robot.footprint.is_some() && goal.yaw.is_some() && goal.yaw != start.yaw;
    goal.point.distance(start.point) <= ON_CENTRE_M && !turns
}

/// A point is held to both the occupancy map and the terrain, where a body needs only one.
fn require_open(
    vehicles: &Vehicles,
    vehicle: &Vehicle,
    end: End,
    member: &Member,
) -> Result<(), Failure> {
    let (what, at) = (name(end, member), place(end, member).point);
    if member.robot.is_point() && vehicles.map.cell_at(at).is_none() {
        return Err(end.outside(&what, at));
    }
    if member.robot.is_point() && !vehicle.site.contains(at) {
        return Err(end.occupied(&what, at, "has no height in the elevation map"));
    }
    vehicle.site.require_open(end, &what, at)
}

fn require_room(vehicle: &Vehicle, member: &Member) -> Result<(), Failure> {
    if stays_put(member) {
        return Ok(());
    }
    vehicle.site.require_room(&name(End::Goal, member), member.goal)
}

fn beyond_tolerance(failure: Failure, request: &Request) -> Failure {
    let tolerance_m = request.goal_tolerance_m;
    let message = format!("{failure}, and there is no room within {tolerance_m} m of it");
    Failure { message, ..failure }
}

fn require_apart(request: &Request, end: End, radius_m: fn(&Robot) -> f64) -> Result<(), Failure> {
    let disc = |member: &Member| Disc {
        at: place(end, member).point,
        radius_m: radius_m(&member.robot),
        stays: false,
    };
    let discs: Vec<Disc> = request.robots.iter().map(disc).collect();
    let Some((i, j)) = first_overlap(&discs) else { return Ok(()) };
    let (a, b) = (discs[i], discs[j]);
    let names = format!("{} and {}", request.robots[i].name, request.robots[j].name);
    let (end, apart_m) = (word(end), a.at.distance(b.at));
    Err(invalid(if apart_m <= 2.0 * ON_CENTRE_M {
        format!("{names} have the same {end}, {}", a.at)
    } else {
        let needed_m = a.radius_m + b.radius_m;
        format!(
            "{names} overlap: their {end}s are {apart_m:.3} m apart, and their radii need {needed_m:.3} m"
        )
    }))
}

/// The nearest fit that is clear of the other goals, can be driven into from the open floor, and is
/// not on the far side of a wall. Failing that, simply the nearest, for the planner to explain.
fn nearest_fit(
    vehicle: &Vehicle,
    request: &Request,
    robot: usize,
    budget: &Budget,
) -> Result<Option<Position>, Failure> {
    let (site, member) = (&vehicle.site, &request.robots[robot]);
    let radius_m = member.robot.radius_m;
    let others = || request.robots.iter().enumerate().filter(|&(other, _)| other != robot);
    let is_taken = |at: Point| {
        others().any(|(_, it)| touch([at; 2], [it.goal.point; 2], radius_m + it.robot.radius_m))
    };
    let (mut nearest, mut cut_off) = (None, Vec::<Point>::new());
    for fit in site.fits_near(member.goal, request.goal_tolerance_m) {
        budget.check()?;
        if is_taken(fit.point) {
            continue;
        }
        nearest.get_or_insert(fit);
        if cut_off.iter().any(|&other| site.disc_slides(other, fit.point, 0.0))
            || Approach::find(vehicle, End::Goal, fit, 2.0 * radius_m, |_| true).is_none()
        {
            continue;
        }
        let is_in_sight = site.disc_slides(member.start.point, fit.point, radius_m);
        let passage = || site.require_passage(member.start.point, fit.point, 0.0, "", budget);
        match if is_in_sight { Ok(()) } else { passage() } {
            Err(failure) if failure.status == Status::NoPath => cut_off.push(fit.point),
            passed => return passed.map(|()| Some(fit)),
        }
    }
    Ok(nearest)
}
