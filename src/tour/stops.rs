//! Refuses the places that the robot cannot be at, and moves a goal to where it can be served.

use std::borrow::Cow;

use super::diagnosis::unserved;
use super::{Place, Request};
use crate::geometry::{Point, Position};
use crate::plan::{End, Failure, Status};
use crate::route;
use crate::search::Budget;
use crate::site::Site;

/// The request with each goal where a robot without a `drive` is to visit it. A trajectory uses the
/// tolerance itself, so its goals stay.
pub fn settled<'a>(
    site: &Site,
    request: &'a Request,
    budget: &Budget,
) -> Result<Cow<'a, Request>, Failure> {
    let (start, has_drive) = (request.start.point, request.robot.drive.is_some());
    site.require_open(End::Start, &request.name(Place::START), start)?;
    let mut settled = Cow::Borrowed(request);
    for place in request.places().skip(1) {
        let at = request.at(place);
        // A robot that starts against a wall may stay there.
        if site.fits_at(at) || at.point == start {
            continue;
        }
        let what = request.name(place);
        let is_charger = request.is_charger(place);
        if is_charger || request.goal_tolerance_m.is_none() || !site.contains(at.point) {
            site.require_open(End::Goal, &what, at.point)?;
        }
        // A vehicle makes do without a charger that it does not fit at, and says so.
        if has_drive && (is_charger || at.point.distance(start) <= request.tolerance_m()) {
            continue;
        }
        budget.check()?;
        let is_tolerant = !is_charger && (has_drive || request.goal_tolerance_m.is_some());
        if !is_tolerant || site.fits_near(at, request.tolerance_m()).next().is_none() {
            site.require_room(&what, at)?;
        } else if !has_drive {
            let point = nearest_fit(site, request, place, budget)
                .map_err(|failure| unserved(failure, request, place))?;
            settled.to_mut().goals[place.0 - 1].point = point;
        }
    }
    Ok(settled)
}

/// The nearest place that serves a goal, on the robot's side of the walls.
fn nearest_fit(
    site: &Site,
    request: &Request,
    place: Place,
    budget: &Budget,
) -> Result<Point, Failure> {
    let (start, goal, what) = (request.start, request.at(place), &request.name(place));
    let (tolerance_m, mass_kg) = (request.tolerance_m(), request.mass_kg());
    if !request.robot.is_point() {
        let trip = route::Trip { start, goal, tolerance_m, mass_kg, goal_name: what };
        return Ok(route::settle_goal(site, &trip, budget)?.point);
    }
    let (mut cut_off, mut refusal) = (Vec::new(), None);
    for Position { point, .. } in site.fits_near(goal, tolerance_m) {
        if cut_off.iter().any(|&other| site.disc_slides(other, point, 0.0)) {
            continue;
        }
        match site.require_passage(start.point, point, 0.0, what, budget) {
            Err(failure) if failure.status == Status::NoPath => _ = refusal.get_or_insert(failure),
            outcome => return outcome.map(|()| point),
        }
        cut_off.push(point);
    }
    refusal.map_or(Ok(goal.point), Err)
}
