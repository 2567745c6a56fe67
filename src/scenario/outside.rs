//! What to tell a user whose place is outside the map.

use super::Problem;
use crate::geometry::Point;
use crate::map::Grid;
use crate::plan::{Failure, Status};

impl Problem {
    /// Adds the map's extent to a failure about a place outside it, and the likely remedy.
    pub(super) fn with_map_extent(&self, mut failure: Failure) -> Failure {
        let is_outside = matches!(failure.status, Status::StartOutsideMap | Status::GoalOutsideMap);
        let Some(grid) = self.world.maps.route_grid().filter(|_| is_outside) else {
            return failure;
        };
        failure.message += &format!("; the map covers {}", extent(&grid, |corner| corner, 2));
        if let Some(raster) = self.result_frame() {
            // They may be degrees, which need more digits.
            let own = extent(&grid, |corner| raster.to_raster(corner), 6);
            failure.message += &format!(", which is {own} in the raster's coordinates");
        } else if self.would_fit_as_raster_coordinates(&grid) {
            failure.message +=
                "; the places look like the raster's own, so add `coordinates: raster`";
        }
        failure
    }

    fn would_fit_as_raster_coordinates(&self, grid: &Grid) -> bool {
        let Some(raster) = &self.world.georeference else { return false };
        let is_on_map = |point| grid.cell_at(point).is_some();
        let mut keys = self.keys.clone();
        let mut places = keys.places_mut().into_iter().map(|place| place.0.point);
        places.any(|place| !is_on_map(place) && is_on_map(raster.to_map(place)))
    }
}

/// The box round a grid, in words.
fn extent(grid: &Grid, convert: impl Fn(Point) -> Point, digits: usize) -> String {
    let size = grid.size_m();
    let corners = [Point::default(), Point::new(size.x, 0.0), Point::new(0.0, size.y), size]
        .map(|corner| convert(grid.origin.to_parent(corner)));
    let range = |values: [f64; 4]| {
        let low = values.into_iter().fold(f64::INFINITY, f64::min);
        let high = values.into_iter().fold(f64::NEG_INFINITY, f64::max);
        format!("from {low:.digits$} to {high:.digits$}")
    };
    format!("x {} and y {}", range(corners.map(|at| at.x)), range(corners.map(|at| at.y)))
}
