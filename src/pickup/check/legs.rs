//! Validates a route that is not tied to the grid: it is straight between its `corners`.
//!
//! A point's is the grid route pulled taut, with the same pickups and no more energy. A body's is a
//! way that it can drive, with reversing, arcs and turns on the spot, and stands by itself.
//! So does that of a point that pays for its turns.

use super::Errand;
use crate::audit::{self, Effort, Flaw, Odometer, SLACK_M, Survey, ensure};
use crate::geometry::{Point, wrap_angle};
use crate::pickup::{MOST_SMOOTH_POSES, Route, SMOOTH_SPACING_M};
use crate::plan::PathPose;

/// In cells: a leg that is longer by less than this takes no further step.
const ROUNDING: f64 = 1e-5;

pub fn check(errand: &Errand, route: &Route, corners: &[usize]) -> Result<(), Flaw> {
    let (survey, path) = (&errand.survey, &route.path);
    ensure_shape(survey, path, corners)?;
    ensure_ends(errand, path)?;
    errand.ensure_pickups(route, "a corner at", |i| corners.binary_search(&i).is_ok())?;
    ensure_clear(errand, path, corners)?;

    let (robot, mut total) = (survey.robot, Effort::default());
    let is_driven = !robot.is_point() || robot.pays_for_manoeuvres();
    let mut odometer = Odometer::new(robot);
    errand.ensure_charge(0, &path[0], 0.0)?;
    for leg in corners.windows(2) {
        let (from, to) = (path[leg[0]].pose(), path[leg[1]].pose());
        if route.pickups.iter().any(|pickup| pickup.path_index == leg[0]) {
            odometer.halt();
        }
        let moving = survey.leg(errand.mass_kg_after(route, leg[0]), from.point, to.point)?;
        total += if is_driven { odometer.drive(from, to, moving) } else { moving };
        errand.ensure_charge(leg[1], &path[leg[1]], total.energy_j)?;
    }
    errand.ensure_totals(route, total)
}

/// Holds a point's valid smoothed route to its valid grid route.
pub fn ensure_no_worse(errand: &Errand, smooth: &Route, on_grid: &Route) -> Result<(), Flaw> {
    for (pickup, wanted) in smooth.pickups.iter().zip(&on_grid.pickups) {
        let (kind, index, i) = (wanted.kind, wanted.index, pickup.path_index);
        let off_m = smooth.path[i].point().distance(on_grid.path[wanted.path_index].point());
        ensure!(
            (pickup.kind, pickup.index) == (kind, index) && off_m <= SLACK_M,
            "pose {i} is not a corner at place {index} of kind {kind}"
        );
    }
    // The grid route runs between centres, so it is given the same two ends.
    let ends = |path: &[PathPose]| (path[0].point(), path[path.len() - 1].point());
    let ((start, goal), (first, last)) = (ends(&smooth.path), ends(&on_grid.path));
    let Errand { survey, request, .. } = errand;
    let most_j = survey.effort(survey.robot.mass_kg + request.payload_kg, start, first).energy_j
        + on_grid.energy_j
        + survey.effort(errand.mass_kg_after(smooth, smooth.path.len()), last, goal).energy_j;
    ensure!(
        smooth.energy_j <= most_j * (1.0 + 1e-5) + 1e-4,
        "it takes {} J, more than the grid route's {most_j} J",
        smooth.energy_j
    );
    Ok(())
}

/// The poses lie close together, in order along the legs, and face along them.
fn ensure_shape(survey: &Survey, path: &[PathPose], corners: &[usize]) -> Result<(), Flaw> {
    ensure!(
        corners.first() == Some(&0)
            && corners.is_sorted_by(|a, b| a < b)
            && corners.last().copied() == path.len().checked_sub(1),
        "the corners do not run from the first pose to the last"
    );
    for pose in path {
        ensure!(survey.contains(pose.point()), "{} is outside the map", pose.point());
    }
    let run_m: f64 = path.windows(2).map(|step| step[0].point().distance(step[1].point())).sum();
    let spacing_m = SMOOTH_SPACING_M.max(run_m / MOST_SMOOTH_POSES) + SLACK_M;
    for leg in corners.windows(2) {
        let (from, to) = (path[leg[0]].point(), path[leg[1]].point());
        for i in leg[0]..leg[1] {
            let (here, next) = (path[i].point(), path[i + 1].point());
            ensure!(
                next.distance_to_segment(here, to) <= SLACK_M
                    && next.distance_to_segment(from, to) <= SLACK_M,
                "pose {} is off its leg",
                i + 1
            );
            ensure!(here.distance(next) <= spacing_m, "pose {i} is too far from the next");
            let aside_m =
                wrap_angle(path[i].yaw - (to - from).heading()).abs() * here.distance(next);
            let is_driven = !survey.robot.is_point()
                && audit::ensure_not_sideways(path[i].pose(), path[i + 1].pose()).is_ok();
            ensure!(
                i == 0 || aside_m <= SLACK_M || is_driven,
                "pose {i} does not face along its leg"
            );
        }
    }
    Ok(())
}

/// A robot without a footprint may instead begin or end where its grid route does.
fn ensure_ends(errand: &Errand, path: &[PathPose]) -> Result<(), Flaw> {
    let (request, first, last) = (errand.request, &path[0], &path[path.len() - 1]);
    let has_outline = errand.survey.robot.footprint.is_some();
    let is_centre_for = |pose, place: Point| !has_outline && errand.is_centre_for(pose, place);
    ensure!(
        first.point().distance(request.start.point) <= SLACK_M
            || is_centre_for(first, request.start.point),
        "the path does not begin at the start"
    );
    audit::ensure_heading("the first pose", first, request.start.yaw.filter(|_| has_outline))?;
    if is_centre_for(last, request.goal.point) {
        return audit::ensure_heading("the last pose", last, request.goal.yaw);
    }
    audit::ensure_arrives(last, request.goal, request.goal_tolerance_m)
}

/// An outline is swept from pose to pose. A disc, whose yaw does not matter, goes a cell at a time.
fn ensure_clear(errand: &Errand, path: &[PathPose], corners: &[usize]) -> Result<(), Flaw> {
    let Errand { survey, grid, .. } = errand;
    let mut sweep = survey.sweep(path[0].pose());
    sweep.move_to(path[0].pose())?;
    if survey.robot.footprint.is_some() {
        return path.iter().try_for_each(|pose| sweep.drive_to(pose.pose()));
    }
    corners.windows(2).try_for_each(|leg| {
        let (from, to) = (path[leg[0]].point(), path[leg[1]].point());
        let cells = grid.in_cells(to) - grid.in_cells(from);
        let steps = (cells.x.abs().max(cells.y.abs()) - ROUNDING).ceil().max(1.0);
        (1..=steps as usize).try_for_each(|step| sweep.slide_to(from.lerp(to, step as f64 / steps)))
    })
}
