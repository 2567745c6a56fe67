//! Validates a smoothed route, given the valid grid route that it stands beside.
//!
//! The path is straight between its `corners`. Each leg is cut at the rows and columns of cell
//! centres, and each piece is judged as one move over ground that is bilinear between the centres.

use super::{ensure_charge, ensure_totals, mass_kg_after};
use crate::audit::{self, Effort, Flaw, SLACK_M, Survey, ensure};
use crate::geometry::{Point, wrap_angle};
use crate::map::Grid;
use crate::pickup::{MOST_SMOOTH_POSES, Request, Route, SMOOTH_SPACING_M, SmoothRoute};
use crate::plan::PathPose;

/// In cells: cuts nearer together than this are one.
const ROUNDING: f64 = 1e-5;

pub fn check(
    survey: &Survey,
    grid: &Grid,
    request: &Request,
    on_grid: &Route,
    smooth: &SmoothRoute,
) -> Result<(), Flaw> {
    let (robot, SmoothRoute { route, corners }) = (survey.robot, smooth);
    let path = &route.path;
    ensure_shape(grid, path, corners)?;
    ensure_stops(request, on_grid, smooth)?;

    let mut sweep = survey.sweep_disc(robot.radius_m, path[0].point());
    let mut total = Effort::default();
    sweep.slide_to(path[0].point())?;
    ensure_charge(robot, request, 0, &path[0], 0.0)?;
    for leg in corners.windows(2) {
        let (from, to) = (path[leg[0]].point(), path[leg[1]].point());
        let mass_kg = mass_kg_after(robot, request, route, leg[0]);
        let cells = grid.in_cells(to) - grid.in_cells(from);
        let steps = (cells.x.abs().max(cells.y.abs()) - ROUNDING).ceil().max(1.0);
        (1..=steps as usize)
            .try_for_each(|step| sweep.slide_to(from.lerp(to, step as f64 / steps)))?;
        total += survey.leg(mass_kg, from, to)?;
        ensure_charge(robot, request, leg[1], &path[leg[1]], total.energy_j)?;
    }
    ensure_totals(route, total)?;

    // The grid route runs between centres, so it is given the same two ends.
    let ends = |path: &[PathPose]| (path[0].point(), path[path.len() - 1].point());
    let ((start, goal), (first, last)) = (ends(path), ends(&on_grid.path));
    let most_j = survey.effort(robot.mass_kg + request.payload_kg, start, first).energy_j
        + on_grid.energy_j
        + survey.effort(mass_kg_after(robot, request, route, path.len()), last, goal).energy_j;
    ensure!(
        total.energy_j <= most_j * (1.0 + 1e-5) + 1e-4,
        "it takes {} J, more than the grid route's {most_j} J",
        total.energy_j
    );
    Ok(())
}

/// The poses lie close together, in order along the legs, and face the way ahead.
fn ensure_shape(grid: &Grid, path: &[PathPose], corners: &[usize]) -> Result<(), Flaw> {
    ensure!(
        corners.first() == Some(&0)
            && corners.is_sorted_by(|a, b| a < b)
            && corners.last().copied() == path.len().checked_sub(1),
        "the corners do not run from the first pose to the last"
    );
    for pose in path {
        ensure!(grid.cell_at(pose.point()).is_some(), "{} is outside the map", pose.point());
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
            ensure!(i == 0 || aside_m <= SLACK_M, "pose {i} does not face along its leg");
        }
    }
    Ok(())
}

/// It has the grid route's pickups, and at each end either the true place or the grid route's.
fn ensure_stops(request: &Request, on_grid: &Route, smooth: &SmoothRoute) -> Result<(), Flaw> {
    let Route { path, pickups, .. } = &smooth.route;
    let is_at = |i: usize, place: Point| path[i].point().distance(place) <= SLACK_M;
    let (last, grid_last) = (path.len() - 1, on_grid.path.len() - 1);
    ensure!(
        is_at(0, request.start.point) || is_at(0, on_grid.path[0].point()),
        "the path does not begin at the start"
    );
    ensure!(
        is_at(last, request.goal.point) || is_at(last, on_grid.path[grid_last].point()),
        "the path does not end at the goal"
    );
    audit::ensure_heading("the last pose", &path[last], request.goal.yaw)?;
    ensure!(pickups.len() == on_grid.pickups.len(), "the pickups are not one of each kind");
    for (pickup, wanted) in pickups.iter().zip(&on_grid.pickups) {
        let (kind, index, i) = (wanted.kind, wanted.index, pickup.path_index);
        ensure!(
            (pickup.kind, pickup.index) == (kind, index)
                && smooth.corners.contains(&i)
                && is_at(i, on_grid.path[wanted.path_index].point()),
            "pose {i} is not a corner at place {index} of kind {kind}"
        );
    }
    Ok(())
}
