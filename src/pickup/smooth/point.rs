//! The papers' point keeps its grid route's pickups, and has the stretches between them pulled taut.
//! If it pays for turns or stops, it turns on the spot at each corner.
//!
//! A change is kept only if it costs no energy. So the result can pass the grid's only by the way
//! between the true ends and their cells' centres, and by turns and stops.

use crate::geometry::{Point, Pose, SAME_PLACE_M, wrap_angle};
use crate::pickup::path::{self, Stretch};
use crate::pickup::{Plan, Request, Route, SmoothRoute};
use crate::plan::{Failure, face_along};
use crate::route::{Chain, Motion};
use crate::search::Budget;
use crate::site::{NO_TURN_RAD, Site};

/// Adds the smoothed route, if the request asks for one. When the budget is spent it adds what it has.
pub fn for_point(
    site: &Site,
    request: &Request,
    mut plan: Plan,
    budget: &Budget,
) -> Result<Plan, Failure> {
    if request.smooth {
        budget.report("smoothing", Some(plan.route.energy_j), None);
        let mut smooth = taut(site, request, &plan.route, true, budget);
        // The way from and to the cells' centres is extra, and may be more than the battery has left.
        if request.require_charge(&site.robot, smooth.route.energy_j).is_err() {
            smooth = taut(site, request, &plan.route, false, budget);
            request.require_charge(&site.robot, smooth.route.energy_j)?;
        }
        plan.warnings.extend(super::warnings(request, &smooth, budget));
        plan.smooth = Some(smooth);
    }
    Ok(plan)
}

fn taut(
    site: &Site,
    request: &Request,
    route: &Route,
    true_ends: bool,
    budget: &Budget,
) -> SmoothRoute {
    let taken_kg = route.pickups.iter().map(|pickup| request.collect[pickup.kind].mass_kg);
    let masses_kg = std::iter::once(request.payload_kg).chain(taken_kg).scan(
        site.robot.mass_kg,
        |mass_kg, more_kg| {
            *mass_kg += more_kg;
            Some(*mass_kg)
        },
    );
    let chain =
        |(mass_kg, points): (f64, Vec<Point>)| Chain::new(site.laden(mass_kg), points.into_iter());
    let mut chains: Vec<Chain> = masses_kg.zip(super::parted(route)).map(chain).collect();
    if true_ends {
        reach_true_ends(site, &mut chains, request);
    }
    chains.iter_mut().for_each(|chain| chain.straighten(budget));

    let pose = |point| Pose { point, yaw: 0.0 };
    let stretch = |(i, chain): (usize, &Chain)| Stretch {
        legs: (chain.legs().filter(|(from, to)| from.distance(*to) > SAME_PLACE_M))
            .map(|(from, to)| (pose(from), pose(to)))
            .collect(),
        pickup: route.pickups.get(i).copied(),
    };
    let mut stretches: Vec<Stretch> = chains.iter().enumerate().map(stretch).collect();
    let mut start = pose(chains[0].first());
    if site.robot.pays_for_manoeuvres() {
        start.yaw = add_turns(&mut stretches, start.point, request);
        return path::over_legs(site, request, start, &stretches);
    }
    let mut smooth = path::over_legs(site, request, start, &stretches);
    face_along(&mut smooth.route.path, request.start.yaw, request.goal.yaw);
    smooth
}

/// Faces every leg forwards, with turns on the spot between them, and gives the first heading.
fn add_turns(stretches: &mut [Stretch], start: Point, request: &Request) -> f64 {
    let heading = |&(from, to): &(Pose, Pose)| (to.point - from.point).heading();
    let first_leg = stretches.iter().find_map(|stretch| stretch.legs.first()).map(heading);
    let first = request.start.yaw.or(first_leg).or(request.goal.yaw).unwrap_or(0.0);
    let turn = |from: Pose, yaw: f64| {
        let turn_rad = Some(wrap_angle(yaw - from.yaw)).filter(|rad| rad.abs() > NO_TURN_RAD);
        turn_rad.into_iter().flat_map(move |turn_rad| Motion { run_m: 0.0, turn_rad }.legs(from))
    };
    let mut here = Pose { point: start, yaw: first };
    for stretch in &mut *stretches {
        for leg in std::mem::take(&mut stretch.legs) {
            let [from, to] = [leg.0, leg.1].map(|pose| Pose { yaw: heading(&leg), ..pose });
            stretch.legs.extend(turn(here, from.yaw).chain([(from, to)]));
            here = to;
        }
    }
    if let Some((last, yaw)) = stretches.last_mut().zip(request.goal.yaw) {
        last.legs.extend(turn(here, yaw));
    }
    first
}

fn reach_true_ends(site: &Site, chains: &mut [Chain], request: &Request) {
    let (start, goal) = (request.start.point, request.goal.point);
    // With a tolerance, the goal may be where the robot cannot.
    let is_open = site.contains(goal) && site.has_ground(goal);
    if let [only] = chains
        && is_open
        && only.go_direct(start, goal)
    {
        return;
    }
    if let Some(first) = chains.first_mut() {
        first.begin_at(start);
    }
    if let Some(last) = chains.last_mut().filter(|_| is_open) {
        last.end_at(goal);
    }
}
