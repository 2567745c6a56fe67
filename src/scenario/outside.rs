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
        failure.message += &format!("; the map covers {}", grid.extent(|corner| corner, 2));
        if let Some(raster) = self.result_frame() {
            // They may be degrees, which need more digits.
            let own = grid.extent(|corner| raster.to_raster(corner), 6);
            failure.message += &format!(", which is {own} in the raster's coordinates");
        }
        failure.message += self.remedy(&grid).unwrap_or_default();
        failure
    }

    /// What would put on the map a place that is off it.
    fn remedy(&self, grid: &Grid) -> Option<&'static str> {
        let (raster, frame) = (self.world.georeference.as_ref()?, self.result_frame());
        let mut keys = self.keys.clone();
        let places = keys.places_mut().into_iter().map(|place| place.0.point);
        let fits = |own: Point| grid.cell_at(raster.to_map(own)).is_some();
        places.filter(|&place| grid.cell_at(place).is_none()).find_map(|place| {
            let written = frame.map_or(place, |raster| raster.to_raster(place));
            match (fits(written), fits(Point::new(written.y, written.x)), frame) {
                (true, _, None) => Some("; the places look like the raster's own, so add `coordinates: raster`"),
                (false, true, None) => Some("; the places look like the raster's own with y first, so add `coordinates: raster` and give the longitude or easting first"),
                (false, true, Some(_)) => Some("; the places seem to have y first, so give the longitude or easting first"),
                _ => None,
            }
        })
    }
}
