//! The default planner for a robot that has a heading to mind.
//!
//! [`leg_estimates`] give an order of stops, which [`reorder`] improves with its [`turns`] counted.
//! A [`track`] through them comes from the [`router`] for
//! a body that turns on the spot, from [`hybrid`] for a car or snake, and from [`lattice_legs`] for
//! a point; the last two follow a [`guide`]. [`polish`] shortens it, and [`timing`] drives it. What
//! the legs really took goes into the next of several [`rounds`]. Where no order is found,
//! [`proof`] tries to show that there is none.

mod bend;
mod detour;
mod docking;
mod guide;
mod hybrid;
mod incumbent;
mod lattice;
mod lattice_legs;
mod leg_estimates;
mod motions;
mod polish;
mod prices;
mod proof;
mod reorder;
mod rounds;
mod router;
mod rules;
mod shots;
mod steps;
#[cfg(test)]
mod tests;
mod timing;
mod track;
mod turns;
mod visit_penalty;

pub use self::docking::dock;
use self::guide::Guide;
use self::leg_estimates::LegEstimates;
use self::rounds::{Finder, Rounds};
use self::router::Router;
use self::rules::Rules;
pub use self::timing::steering;
use super::course::{Course, Trip};
use super::diagnosis::unserved;
use super::{Place, Plan, Request};
use crate::plan::{Failure, Status};
use crate::search::Budget;
use crate::site::Site;

/// How closely one guided attempt looks.
struct Care {
    /// Kept from the walls, because the timed trajectory has its poses elsewhere than the track.
    /// The hitches, the steering and the slopes get margins in proportion.
    margin_m: f64,
    lattice_cells: f64,
    /// See [`hybrid::Style`].
    stride: f64,
}

/// A later attempt is made only if the one before finds nothing.
const ATTEMPTS: [Care; 3] = [
    Care { margin_m: 0.03, lattice_cells: 2e4, stride: 0.7 },
    Care { margin_m: 0.013, lattice_cells: 1e5, stride: 0.4 },
    Care { margin_m: 0.0, lattice_cells: 4e5, stride: 0.25 },
];
/// With more places than this the lattice is coarser, as each place has a field over it.
const PLACES: f64 = 80.0;
/// The last track has still to be timed when the search ends.
const SEARCH_SHARE: f64 = 0.92;

impl Care {
    fn berth_m(&self) -> f64 {
        5.0 * self.margin_m
    }

    fn cells_for(&self, request: &Request) -> f64 {
        self.lattice_cells * (PLACES / request.places().count() as f64).min(1.0)
    }
}

pub fn plan(site: &Site, request: &Request, budget: &Budget) -> Result<Plan, Failure> {
    let course = Course::new(site, request)?;
    if request.goals.is_empty() {
        return Ok(Plan { status: Status::Optimal, ..Trip::new(&course).finish().plan });
    }
    let (budget, mut obstacle) = (&budget.share(SEARCH_SHARE), None);
    let may_retry = |failure: &Failure| failure.status == Status::Timeout && !budget.is_cancelled();
    if router::serves(&request.robot) {
        match routed(&course, budget) {
            // A route along the very limit of a slope may fail once it is timed.
            Err(failure) if may_retry(&failure) && failure.unserved_goals.is_empty() => {
                obstacle = Some(failure);
            }
            outcome => return outcome,
        }
    }
    for care in &ATTEMPTS {
        match guided(&course, care, budget) {
            Err(failure) if may_retry(&failure) => {
                if obstacle.is_none() || !(budget.is_spent() || router::serves(&request.robot)) {
                    obstacle = Some(failure);
                }
            }
            outcome => return outcome,
        }
    }
    Err(obstacle.unwrap_or_else(|| budget.timeout()))
}

fn routed(course: &Course, budget: &Budget) -> Result<Plan, Failure> {
    let (request, care) = (course.request, &ATTEMPTS[0]);
    if request.goals.len() == 1
        && request.schedule.is_empty()
        && let Some(plan) = direct(course, budget)?
    {
        return Ok(plan);
    }
    let cached = Course::resumed(course.site, request, course.start).cached();
    let rules = Rules::new(&cached).preferring(care.margin_m, care.berth_m());
    let mut router = Router::new(&rules);
    let legs = router.estimates(care.cells_for(request), budget)?;
    let guide = || Guide::new(&rules, care.cells_for(request), budget);
    let guide = request.pays_for_manoeuvres().then(guide).transpose()?;
    let estimates = LegEstimates::new(&rules, legs, guide.as_ref());
    Rounds::new(course, &rules, Finder::Routed(router), estimates, budget).run()
}

/// With one goal there is no order to choose, and no charging either if the battery lasts.
fn direct(course: &Course, budget: &Budget) -> Result<Option<Plan>, Failure> {
    let (request, rules, goal) = (course.request, Rules::new(course), Place(1));
    let stops = &[goal, Place::START][..1 + usize::from(request.return_to_start)];
    rules.require_short(stops)?;
    let legs = Router::new(&rules).legs(stops, budget);
    let legs = legs.map_err(|(_, failure)| unserved(failure, request, goal))?;
    let driven = timing::drive(course, &motions::pieces(&legs, stops), budget);
    let plan = driven.and_then(|driven| driven.kept(request, false));
    Ok(plan.map(|plan| Plan { first_plan_time_s: budget.elapsed().as_secs_f64(), ..plan }))
}

fn guided(course: &Course, care: &Care, budget: &Budget) -> Result<Plan, Failure> {
    budget.check()?;
    let mut request = course.request.clone();
    request.robot.radius_m += care.margin_m;
    request.robot.max_hitch_rad *= 1.0 - 2.0 * care.margin_m;
    request.robot.max_steer_rad *= 1.0 - care.margin_m / 3.0;
    let wary = Course::resumed(course.site, &request, course.start).for_search(care.berth_m());
    // A footprint is not made larger by the radius.
    let margin_m = if request.robot.footprint.is_some() { care.margin_m } else { 0.0 };
    let rules = Rules::new(&wary).preferring(margin_m, 0.0);
    let first_rules = rules.for_first_track();
    let guide = Guide::new(&first_rules, care.cells_for(&request), budget)?;
    let estimates = LegEstimates::new(&rules, guide.legs(budget)?, Some(&guide));
    Rounds::new(course, &rules, Finder::Guided(&guide, care.stride), estimates, budget).run()
}
