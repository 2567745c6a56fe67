//! Validates a tour from any source. It shares no search code with the planners, integrates the
//! vehicle's equations itself, and does not judge whether the tour is the best.
//!
//! The poses are first turned into [`Step`]s, by [`route`] for a robot without a `drive` and by
//! [`trajectory`] for one with it, or by [`network`] on the user's own roads. Each has its
//! [`manoeuvres`]. [`stops`] finds the visits, [`ledger`] keeps the accounts, and [`punctuality`] holds
//! the tour to its schedule.
//!
//! As it does not search, that the reserve was used for the *nearest* charger is tested only
//! against chargers in plain sight over level ground.

mod ledger;
mod manoeuvres;
mod network;
mod punctuality;
mod route;
mod stops;
#[cfg(test)]
mod tests;
mod trajectory;
mod vehicle;

use self::manoeuvres::Manoeuvre;
use super::{Plan, Request};
use crate::audit::{Flaw, SLACK_M, Survey, ensure};
use crate::geometry::Position;
use crate::map::Maps;

/// What it takes to get from one pose to the next.
#[derive(Debug, Clone, Copy, Default)]
struct Step {
    traction_j: f64,
    length_m: f64,
    /// The least time that the robot's limits allow, or that of the control.
    least_s: f64,
    /// Whether the robot stays as it is.
    still: bool,
    manoeuvre: Manoeuvre,
}

pub fn check(maps: &Maps, request: &Request, plan: &Plan) -> Result<(), Flaw> {
    request.validate().map_err(|failure| Flaw(failure.message))?;
    let (request, plane) = (&*request.as_driven(), Maps::default());
    let maps = if request.distances_m.is_some() { &plane } else { maps };
    let first = plan.path.first().ok_or(Flaw("the path is empty".into()))?;
    ensure!(
        first.point().distance(request.start.point) <= SLACK_M,
        "the path does not begin at the start"
    );
    let stops = request.places().map(|place| request.at(place).point);
    let survey = &Survey::new(maps, &request.robot, &[request.start], stops);
    for (i, pose) in plan.path.iter().enumerate() {
        ensure!(Position::from(pose.pose()).is_sane(), "pose {i} is not finite");
        ensure!(survey.contains(pose.point()), "pose {i} is outside the map");
        ensure!(pose.t.is_some() == first.t.is_some(), "only some of the poses have a time");
    }
    let steps = match (&request.distances_m, request.robot.drive) {
        (Some(_), _) => network::steps(request, plan, &stops::visits(request, plan)?)?,
        (None, Some(_)) => trajectory::steps(survey, request, plan)?,
        (None, None) => route::steps(survey, request, plan)?,
    };
    let visits = stops::visits(request, plan)?;
    punctuality::audit(request, plan, &steps, &visits)?;
    ledger::audit(survey, request, plan, &steps, &visits)
}

/// Says where on the path a flaw lies.
fn after_pose(i: usize) -> impl Fn(Flaw) -> Flaw {
    move |flaw| Flaw(format!("after pose {i}: {flaw}"))
}
