//! Validates a pickup plan from any source. It shares no search code with the planner, and does
//! not judge whether the plan is the best.
//!
//! A route either runs on the [`grid`], or has corners and is made of [`legs`].

mod grid;
mod legs;
#[cfg(test)]
mod tests;

use super::{Plan, Request, Route};
use crate::audit::{self, Effort, Flaw, SLACK_SOC, Survey, ensure, ensure_close};
use crate::geometry::Point;
use crate::map::{Grid, Maps};
use crate::plan::{PathPose, Status};
use crate::robot::Robot;

/// What every part of the check reads.
struct Errand<'a> {
    survey: Survey<'a>,
    grid: Grid,
    request: &'a Request,
}

pub fn check(maps: &Maps, robot: &Robot, request: &Request, plan: &Plan) -> Result<(), Flaw> {
    request.validate(robot).map_err(|failure| Flaw(failure.message))?;
    let grid = maps.route_grid().ok_or(Flaw("the scenario has no map".into()))?;
    let places = request.collect.iter().flat_map(|kind| kind.at.iter().copied());
    let survey = Survey::new(maps, robot, &[request.start], places.chain([request.goal.point]));
    let errand = &Errand { survey, grid, request };

    if let Some(corners) = &plan.corners {
        ensure!(!robot.is_point(), "the path has corners, but a point's keeps to the grid");
        ensure!(plan.status != Status::Optimal, "a path off the grid is not proved optimal");
        legs::check(errand, &plan.route, corners)?;
    } else {
        grid::check(errand, &plan.route)?;
        if plan.smooth.is_none() {
            grid::ensure_charge_for_turns(errand, &plan.route)?;
        }
    }

    let Some(smooth) = &plan.smooth else {
        ensure!(!request.smooth, "the scenario asks for a smoothed route, but there is none");
        return Ok(());
    };
    let mut verdict = legs::check(errand, &smooth.route, &smooth.corners);
    if robot.is_point() && !robot.pays_for_manoeuvres() {
        verdict = verdict.and_then(|()| legs::ensure_no_worse(errand, &smooth.route, &plan.route));
    }
    verdict.map_err(|flaw| Flaw(format!("in the smoothed route, {flaw}")))
}

impl Errand<'_> {
    /// Whether a pose is at the centre of the cell that stands for a place on the grid.
    fn is_centre_for(&self, pose: &PathPose, place: Point) -> bool {
        audit::cell_of(&self.grid, pose)
            .is_ok_and(|cell| self.survey.is_at(&self.grid, cell, place))
    }

    /// One object of each kind is collected, each from a pose at which the robot `may_stop`. That
    /// pose is `what` its place, in a complaint.
    fn ensure_pickups(
        &self,
        route: &Route,
        what: &str,
        may_stop: impl Fn(usize) -> bool,
    ) -> Result<(), Flaw> {
        let collect = &self.request.collect;
        let mut kinds: Vec<usize> = route.pickups.iter().map(|pickup| pickup.kind).collect();
        kinds.sort_unstable();
        ensure!(kinds.into_iter().eq(0..collect.len()), "the pickups are not one of each kind");
        for pickup in &route.pickups {
            let (kind, index, i) = (pickup.kind, pickup.index, pickup.path_index);
            let is_there =
                route.path.get(i).zip(collect[kind].at.get(index)).is_some_and(|(pose, &place)| {
                    self.survey.reaches(pose.point(), place) || self.is_centre_for(pose, place)
                });
            ensure!(is_there && may_stop(i), "pose {i} is not {what} place {index} of kind {kind}");
        }
        Ok(())
    }

    /// The robot with all that it holds as it leaves pose `i`.
    fn mass_kg_after(&self, route: &Route, i: usize) -> f64 {
        let held = route.pickups.iter().filter(|pickup| pickup.path_index <= i);
        let held_kg: f64 = held.map(|pickup| self.request.collect[pickup.kind].mass_kg).sum();
        self.survey.robot.mass_kg + self.request.payload_kg + held_kg
    }

    fn ensure_charge(&self, i: usize, pose: &PathPose, spent_j: f64) -> Result<(), Flaw> {
        let Some((battery, start_soc)) = self.survey.robot.battery.zip(self.request.soc) else {
            return Ok(());
        };
        ensure!(self.spares_reserve(spent_j), "the charge falls below the reserve at pose {i}");
        let soc = battery.soc_after(start_soc, spent_j);
        ensure!(
            pose.soc.is_none_or(|claimed| (claimed - soc).abs() < 1e-4),
            "the charge at pose {i} should be {soc}"
        );
        Ok(())
    }

    /// With the energy margin added.
    fn spares_reserve(&self, spent_j: f64) -> bool {
        self.survey.robot.battery.zip(self.request.soc).is_none_or(|(battery, soc)| {
            battery.least_soc_after(soc, spent_j) >= battery.reserve.min(soc) - SLACK_SOC
        })
    }

    fn ensure_totals(&self, route: &Route, total: Effort) -> Result<(), Flaw> {
        ensure_close("energy_j", route.energy_j, total.energy_j)?;
        // A plan from elsewhere need not give its margin.
        if route.margin_j != 0.0 {
            ensure_close("margin_j", route.margin_j, self.survey.robot.margin_j(total.energy_j))?;
        }
        ensure_close("length_m", route.length_m, total.length_m)?;
        ensure_close("duration_s", route.duration_s, total.duration_s)
    }
}
