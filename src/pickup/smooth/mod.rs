//! Routes that are not tied to the grid.
//!
//! A route is parted at its pickups, so that each stretch has one mass. A [`point`] has the grid's
//! stretches pulled taut. A [`body`] gets a drivable route for each, between the [`stops`] that
//! serve it best.

mod body;
mod point;
mod stops;
#[cfg(test)]
mod tests;

pub use body::{for_body, searches_roadmap, without_grid};
pub use point::for_point;

use super::{Request, Route, SmoothRoute};
use crate::geometry::{Point, SAME_PLACE_M};
use crate::plan::PathPose;
use crate::search::Budget;

/// The points of each stretch of a grid route: one before each pickup, and one after the last.
fn parted(route: &Route) -> Vec<Vec<Point>> {
    let pickups = route.pickups.iter().map(|pickup| pickup.path_index);
    let ends: Vec<usize> =
        std::iter::once(0).chain(pickups).chain([route.path.len() - 1]).collect();
    ends.windows(2)
        .map(|ends| route.path[ends[0]..=ends[1]].iter().map(PathPose::point).collect())
        .collect()
}

fn warnings(request: &Request, smooth: &SmoothRoute, budget: &Budget) -> Vec<String> {
    let (path, mut warnings) = (&smooth.route.path, Vec::new());
    for (what, place, pose, tolerance_m) in [
        ("start", request.start.point, path.first(), 0.0),
        ("goal", request.goal.point, path.last(), request.goal_tolerance_m),
    ] {
        let off_m = pose.map_or(0.0, |pose| pose.point().distance(place));
        if off_m > SAME_PLACE_M {
            let at =
                if off_m <= tolerance_m { "within goal_tolerance_m" } else { "at a cell's centre" };
            warnings.push(format!(
                "a wall, a slope or the charge keeps the smoothed path {off_m:.2} m from the {what}, {at}"
            ));
        }
    }
    if budget.is_spent() {
        warnings.push("time ran out, so the path may be smoothed only in part".into());
    }
    warnings
}
