//! Where a trip ends: at its goal or, within a tolerance, at the nearest place that will do.

use super::{CostField, Motion, Trip};
use crate::geometry::{Pose, Position};
use crate::plan::{Failure, Status};
use crate::search::Budget;
use crate::site::Site;

/// A stand-in for the goal keeps this gap, and has room to spin no further than this straight ahead
/// or behind. Both are in the robot's radii. Otherwise it would be a place to squeeze into.
const LEAST_GAP: f64 = 0.05;
const APPROACH: f64 = 1.5;

/// Where [`plan`](super::plan) would end.
pub fn settle_goal(site: &Site, trip: &Trip, budget: &Budget) -> Result<Position, Failure> {
    let route = super::plan(site, trip, budget)?;
    let is_moved = route.end().point.distance(trip.goal.point) > 1e-6;
    Ok(if is_moved { Position { point: route.end().point, ..trip.goal } } else { trip.goal })
}

/// Tries the goal, then the nearest place that fits, then the nearest that the roadmap reaches.
pub fn first_reached<T>(
    site: &Site,
    trip: &Trip,
    budget: &Budget,
    attempt: impl Fn(Position) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let mut failure =
        match site.require_room(trip.goal_name, trip.goal).and_then(|()| attempt(trip.goal)) {
            Err(failure) if trip.tolerance_m > 0.0 && !budget.is_spent() => failure,
            outcome => return outcome,
        };
    if !site.fits_at(trip.goal) {
        let Some(nearest) = nearest(site, trip, |_| true) else {
            failure.message +=
                &format!(", and the body fits nowhere within {} m of it", trip.tolerance_m);
            return Err(failure);
        };
        match attempt(nearest) {
            Err(other) if other.status != Status::Timeout || !budget.is_spent() => failure = other,
            outcome => return outcome,
        }
    }
    let field = CostField::new(site, trip.mass_kg, &[(trip.start.point, 0.0)], budget)?;
    let reached =
        nearest(site, trip, |place| place != trip.goal && field.to(place.point).is_some());
    if let Some(found) = reached.and_then(|place| attempt(place).ok()) {
        return Ok(found);
    }
    let (from, to) = (trip.start.point, trip.goal.point);
    site.require_passage(from, to, trip.tolerance_m, trip.goal_name, budget)?;
    Err(failure)
}

fn nearest(site: &Site, trip: &Trip, accepts: impl Fn(Position) -> bool) -> Option<Position> {
    let places = || site.fits_near(trip.goal, trip.tolerance_m);
    let is_easy = |&place: &Position| site.poses_at(place).any(|pose| is_easy_to_enter(site, pose));
    let easy = places().filter(is_easy).find(|&place| accepts(place));
    easy.or_else(|| places().find(|&place| accepts(place)))
}

fn is_easy_to_enter(site: &Site, pose: Pose) -> bool {
    let radius_m = site.robot.radius_m;
    let gap_m = LEAST_GAP * radius_m;
    site.gap_m(pose, gap_m) >= gap_m - 1e-9
        && [0.0, 0.5, -0.5, 1.0, -1.0].into_iter().any(|share| {
            let from = Motion { run_m: APPROACH * radius_m, turn_rad: 0.0 }.after(pose, share);
            site.disc_fits(from.point, radius_m + gap_m) && site.sweeps(from, pose)
        })
}
