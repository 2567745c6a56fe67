//! Gets a body through the stretches of a way where it has no room to spin.

mod stretch;

use self::stretch::Stretch;
use super::Trip;
use super::cost::{Corner, Costs};
use super::guide::Waypoint;
use crate::geometry::{Point, SAME_PLACE_M};
use crate::search::Budget;

/// No way was found past this place.
#[derive(Debug, Clone, Copy)]
pub struct Stuck(pub Point);

#[derive(Debug, Clone, Copy)]
pub enum Care {
    Usual,
    /// For when there is no other way.
    Utmost,
}

/// The corners of a valid way that follows a guide.
pub fn along(
    costs: &Costs,
    trip: &Trip,
    way: &[Waypoint],
    care: Care,
    budget: &Budget,
) -> Result<Vec<Corner>, Stuck> {
    let (site, radius_m) = (costs.site(), costs.site().robot.radius_m);
    let spin_m = if site.robot.footprint.is_some() { radius_m * 1.005 } else { radius_m };
    let mut way = way.to_vec();
    way.dedup_by(|next, before| next.at.distance(before.at) < SAME_PLACE_M);
    if way.len() == 1 {
        way.push(Waypoint::unmeasured(trip.goal.point));
    }
    let is_roomy = |leg: &[Waypoint]| {
        let (from, to) = (leg[0].at, leg[1].at);
        let slides = || site.disc_fits(from, spin_m) && site.disc_slides(from, to, spin_m);
        let is_at_end = from == trip.start.point || to == trip.goal.point;
        ((leg[1].clearance_m >= spin_m && !is_at_end) || slides())
            && (leg[1].clearance_m > 0.0 || costs.laden.leg(from, to).is_some())
    };
    let roomy: Vec<bool> = way.windows(2).map(is_roomy).collect();
    let mut corners = vec![Corner { at: trip.start.point, reverse: false }];
    let mut first = 0;
    while first < roomy.len() {
        // A stretch takes in a roomy leg at each end, for room to line up.
        let is_involved =
            |leg: &usize| roomy[leg.saturating_sub(1)..roomy.len().min(leg + 2)].contains(&false);
        let last = first + (first..roomy.len()).take_while(is_involved).count();
        if last == first {
            first += 1;
            corners.push(Corner { at: way[first].at, reverse: false });
            continue;
        }
        let from = if first == 0 { trip.start } else { way[first].at.into() };
        let to = if last == roomy.len() { trip.goal } else { way[last].at.into() };
        let line = way[first..=last].iter().map(|waypoint| waypoint.at).collect();
        corners.extend(Stretch::new(costs, from, to, line, spin_m).solve(care, budget)?);
        first = last;
    }
    corners.dedup_by(|next, before| next.at.distance(before.at) < SAME_PLACE_M);
    Ok(corners)
}

/// Refuses a way that turns where the slope would tip the robot over.
pub fn upright(costs: &Costs, corners: Vec<Corner>) -> Result<Vec<Corner>, Stuck> {
    let tips = |three: &&[Corner]| {
        let (arriving, leaving) = (three[1].yaw_from(three[0].at), three[2].yaw_from(three[1].at));
        !costs.laden.may_turn(three[1].at, arriving, leaving)
    };
    let turns = corners.windows(3).filter(|_| costs.site().has_terrain());
    let tipping = turns.filter(tips).map(|three| three[1].at).next();
    tipping.map_or(Ok(corners), |at| Err(Stuck(at)))
}
