//! Names what keeps the robot from a goal or a charger, which the order of the stops cannot know.

use super::{Place, Request};
use crate::plan::{Failure, Status};
use crate::route;
use crate::search::Budget;
use crate::site::Site;

/// One for each charger that the body does not fit at.
pub fn warnings(site: &Site, request: &Request) -> impl Iterator<Item = String> {
    let faults = request.charger_places().filter_map(|at| require_room(site, request, at).err());
    faults.map(|fault| format!("{fault}, so it is not used"))
}

/// The failure, with its cause on the site if one can be found.
pub fn named(failure: Failure, site: &Site, request: &Request, budget: &Budget) -> Failure {
    let is_proof = |fault: &Failure| fault.status != Status::Timeout;
    match (failure.status, failure.unserved_goals.first()) {
        (Status::NoPath, Some(&goal)) if failure.blocked_at.is_none() && !has_advice(&failure) => {
            let fault = require_passage(site, request, Place(1 + goal), budget).err();
            let Some(fault) = fault.filter(is_proof) else { return failure };
            let message = match failure.unserved_goals.len() {
                1 => fault.message,
                _ => format!("{fault}; {failure}"),
            };
            Failure { message, blocked_at: fault.blocked_at, ..failure }
        }
        (Status::BatteryLow | Status::Timeout, _) if !budget.is_cancelled() => {
            let faults = request.charger_places().filter_map(|charger| {
                require_room(site, request, charger)
                    .and_then(|()| require_way(site, request, charger, budget))
                    .err()
            });
            let mut faults = faults.filter(is_proof);
            let Some(fault) = faults.next() else { return failure };
            // The charger is the thing to mend, not the battery.
            let cause = without_advice(&failure);
            let message = format!("{fault}; without that charger, {cause}");
            Failure {
                message,
                blocked_at: fault.blocked_at,
                battery_needed_wh: None,
                deadline_needed_s: None,
                ..failure
            }
        }
        _ => failure,
    }
}

/// A failure on estimated legs proves nothing.
pub fn unproved(failure: Failure) -> Failure {
    if failure.status == Status::Timeout {
        return failure;
    }
    let message =
        format!("no tour was found, though one may exist; by estimate, {}", failure.message);
    Failure { status: Status::Timeout, message, ..failure }
}

/// Whether a failure names a battery or a deadline that would do.
pub fn has_advice(failure: &Failure) -> bool {
    failure.battery_needed_wh.or(failure.deadline_needed_s).is_some()
}

/// A failure's message, less the battery or the deadline that it ends with.
pub fn without_advice(failure: &Failure) -> &str {
    let parts = failure.message.rsplit_once("; ").filter(|_| has_advice(failure));
    parts.map_or(&failure.message, |(cause, _)| cause)
}

/// Fails with `no_path` if the walls are proved to part a stop from the start.
pub fn require_passage(
    site: &Site,
    request: &Request,
    place: Place,
    budget: &Budget,
) -> Result<(), Failure> {
    let (from, to) = (request.start.point, request.at(place).point);
    let outcome =
        site.require_passage(from, to, request.tolerance_at_m(place), &request.name(place), budget);
    outcome.map_err(|failure| unserved(failure, request, place))
}

/// The failure to reach a place, which lists that place if it is a goal that cannot be served.
pub fn unserved(failure: Failure, request: &Request, place: Place) -> Failure {
    let is_listed = failure.status == Status::NoPath && !request.is_charger(place);
    let unserved_goals = place.0.checked_sub(1).filter(|_| is_listed).into_iter().collect();
    Failure { unserved_goals, ..failure }
}

fn require_room(site: &Site, request: &Request, charger: Place) -> Result<(), Failure> {
    let at = request.at(charger);
    if at.point == request.start.point {
        return Ok(());
    }
    site.require_room(&request.name(charger), at)
}

/// Where a body that turns on the spot cannot go, no vehicle of that shape can.
fn require_way(
    site: &Site,
    request: &Request,
    charger: Place,
    budget: &Budget,
) -> Result<(), Failure> {
    budget.check()?;
    let (start, goal, mass_kg) = (request.start, request.at(charger), request.mass_kg());
    if request.robot.is_point() || goal.point == start.point {
        return require_passage(site, request, charger, budget);
    }
    let goal_name = &request.name(charger);
    let trip = route::Trip { start, goal, tolerance_m: 0.0, mass_kg, goal_name };
    route::plan(site, &trip, budget).map(drop)
}
