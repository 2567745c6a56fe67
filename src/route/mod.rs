//! A way from A to B that a body can drive, for a robot that can turn on the spot.
//!
//! The [`guide`] is the cheapest way over the site's roadmap that the body's width gets through.
//! Wherever the body has no room to spin on it, [`manoeuvre`] searches over poses and headings.
//! [`smooth`] then lowers the [`cost`] of the whole, which straightens it, keeps the margin and lines
//! it up for doors. If it still turns a lot, a search that prices turns looks for a way round the
//! other side of things. Last, [`fillet`] rounds the corners. A route is valid at every stage, but is not
//! proved to be the best.
//!
//! The papers' point needs none of that, and only has its grid route pulled [`taut`].

mod cost;
mod escape;
mod fillet;
mod goal;
mod guide;
mod manoeuvre;
mod motion;
mod smooth;
mod taut;
#[cfg(test)]
mod tests;

pub use goal::settle_goal;
pub use guide::{Arrival, CostField, efforts_to};
pub use motion::{Motion, Route};
pub use taut::Chain;

use self::cost::{Corner, Costs};
use self::guide::{Guide, Waypoint};
use self::manoeuvre::{Care, Stuck};
use crate::geometry::{Point, Position};
use crate::plan::{End, Failure, Status};
use crate::search::Budget;
use crate::site::Site;

/// So many passages may turn out to be too tight before the finest search is tried.
const MOST_DETOURS: usize = 12;

#[derive(Debug, Clone, Copy)]
pub struct Trip<'a> {
    /// Without a yaw, an end has any heading that fits.
    pub start: Position,
    pub goal: Position,
    /// If the body cannot get to the goal, it ends at the nearest place within this that it can.
    pub tolerance_m: f64,
    /// The robot's, with all that it carries.
    pub mass_kg: f64,
    /// For messages, such as "the goal" or "charger 2".
    pub goal_name: &'a str,
}

pub fn plan(site: &Site, trip: &Trip, budget: &Budget) -> Result<Route, Failure> {
    plan_along(site, trip, None, budget)
}

/// As [`plan`], for a caller that tries many trips and does not ask why one fails. It gives up
/// where the finest search would begin, and asks for no second opinion.
pub fn plan_briefly(site: &Site, trip: &Trip, budget: &Budget) -> Option<Route> {
    site.require_open(End::Start, "", trip.start.point).ok()?;
    let costs = Costs::new(site, trip.mass_kg);
    let escape = site.fits_at(trip.goal).then(|| escape::from_wall(&costs, trip.start))?.ok()?;
    let trip = Trip { start: escape.as_ref().map_or(trip.start, |it| it.end().into()), ..*trip };
    let corners = search_with_detours(&costs, &trip, budget).ok()?.ok()?;
    let route =
        fillet::rounded(&costs, &trip, &smooth::smoothed(&costs, &trip, &corners, budget).0);
    Some(escape.map_or_else(|| route.clone(), |escape| escape.then(&route, &costs.laden)))
}

/// As [`plan`], for a caller that may know a good way already: points between which the circle
/// round the body slides, from near the start to near the goal.
pub fn plan_along(
    site: &Site,
    trip: &Trip,
    way: Option<&[Point]>,
    budget: &Budget,
) -> Result<Route, Failure> {
    site.require_open(End::Start, "the start", trip.start.point)?;
    let costs = Costs::new(site, trip.mass_kg);
    let (escape, way) = match way.and_then(|way| escape::along(&costs, trip.start, way)) {
        Some((escape, rest)) => (Some(escape), Some(rest)),
        None => (escape::from_wall(&costs, trip.start)?, way),
    };
    let start = escape.as_ref().map_or(trip.start, |escape| escape.end().into());
    let between = |goal| {
        let trip = Trip { start, goal, ..*trip };
        let given = way.and_then(|way| {
            let points = [&[start.point], way, &[goal.point]].concat();
            let way: Vec<Waypoint> = points.into_iter().map(Waypoint::unmeasured).collect();
            manoeuvre::along(&costs, &trip, &way, Care::Usual, budget).ok()
        });
        let corners = match given {
            Some(corners) => smooth::smoothed(&costs, &trip, &corners, budget).0,
            None => best_of_two(&costs, &trip, &search(&costs, &trip, budget)?, budget),
        };
        Ok(fillet::rounded(&costs, &trip, &corners))
    };
    let route = goal::first_reached(site, &Trip { start, ..*trip }, budget, between)?;
    Ok(match escape {
        Some(escape) => escape.then(&route, &costs.laden),
        None => route,
    })
}

/// A valid way, smoothed; or one with fewer turns, if that comes out cheaper.
fn best_of_two(costs: &Costs, trip: &Trip, first: &[Corner], budget: &Budget) -> Vec<Corner> {
    let (first, cost) = smooth::smoothed(costs, trip, first, budget);
    let second = guide::second_opinion(costs, trip, &first, budget).and_then(|way| {
        let found = manoeuvre::along(costs, trip, &way, Care::Usual, budget);
        let corners = found.and_then(|corners| manoeuvre::upright(costs, corners)).ok()?;
        Some(smooth::smoothed(costs, trip, &corners, budget))
    });
    second.filter(|&(_, other)| other < cost).map_or(first, |(second, _)| second)
}

/// The first way that turned out too tight and where, if the roadmap had one at all.
type Dead = Option<(Vec<Waypoint>, Point)>;

/// The corners of a way that the usual care finds, past as many tight passages as need be.
fn search_with_detours(
    costs: &Costs,
    trip: &Trip,
    budget: &Budget,
) -> Result<Result<Vec<Corner>, Dead>, Failure> {
    let mut guide = Guide::new(costs, trip.start.point, trip.goal.point);
    let mut first_failure = None;
    for _ in 0..MOST_DETOURS {
        let Some(way) = guide.way(budget)? else { break };
        let found = manoeuvre::along(costs, trip, &way, Care::Usual, budget);
        match found.and_then(|corners| manoeuvre::upright(costs, corners)) {
            Ok(corners) => return Ok(Ok(corners)),
            Err(Stuck(at)) => {
                first_failure.get_or_insert((way, at));
                if !guide.close_round(at) {
                    break;
                }
            }
        }
    }
    Ok(Err(first_failure))
}

/// The corners of some valid way.
fn search(costs: &Costs, trip: &Trip, budget: &Budget) -> Result<Vec<Corner>, Failure> {
    let (site, from, to) = (costs.site(), trip.start.point, trip.goal.point);
    let first_failure = match search_with_detours(costs, trip, budget)? {
        Ok(corners) => return Ok(corners),
        Err(first_failure) => first_failure,
    };
    site.require_passage(from, to, 0.0, trip.goal_name, budget)?;
    let Some((way, at)) = first_failure else { return Err(too_steep(costs, trip, budget)) };
    let what = trip.goal_name;
    if site.lacks_turning_room(from, to, &budget.share(0.5)) {
        let why = format!(
            "no route reaches {what}: the passage at {at} is too narrow for the robot to turn in"
        );
        return Err(Status::NoPath.because(why).at(at));
    }
    let found = manoeuvre::along(costs, trip, &way, Care::Utmost, budget);
    found.and_then(|corners| manoeuvre::upright(costs, corners)).map_err(|Stuck(at)| {
        let is_roomy = site.disc_fits(at, site.robot.radius_m);
        let fault = if is_roomy && site.has_terrain() { "steep" } else { "narrow" };
        let why = format!(
            "no route to {what} was found, though one may exist: the passage at {at} is too {fault} for the robot, or very nearly"
        );
        if budget.is_cancelled() { budget.timeout() } else { Status::Timeout.because(why).at(at) }
    })
}

/// The failure of a trip that has no way on the roadmap, though no wall is proved to close it.
fn too_steep(costs: &Costs, trip: &Trip, budget: &Budget) -> Failure {
    let (laden, what) = (costs.laden, trip.goal_name);
    let level = Guide::new(costs, trip.start.point, trip.goal.point).ignoring_slopes().way(budget);
    let is_steep = |leg: &&[Waypoint]| laden.leg(leg[0].at, leg[1].at).is_none();
    match level.map(|way| Some(way?.windows(2).find(is_steep)?[0].at)) {
        Ok(Some(at)) => {
            let (robot, mass_kg) = (&laden.site.robot, laden.mass_kg);
            let climb_deg = robot.climb_limit_rad(mass_kg, laden.site.friction(at)).to_degrees();
            let why = format!(
                "no route reaches {what}: the ground is too steep, as at {at}; at its full {mass_kg} kg the robot can climb {climb_deg:.1} degrees"
            );
            Status::NoPath.because(why).at(at)
        }
        Ok(None) => Status::Timeout.because(format!(
            "no route to {what} was found, though one may exist: every way is too narrow for the robot, or very nearly"
        )),
        Err(failure) => failure,
    }
}
