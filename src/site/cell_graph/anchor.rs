//! From a place that a user names to the cell where a route starts or ends.

use super::{CellGraph, Climb, Fit};
use crate::geometry::Point;
use crate::map::{Cell, Direction};
use crate::plan::{End, Failure};
use crate::search::Budget;

impl CellGraph {
    /// The cell that holds `point`. If the robot fits at the point but not at that cell's centre,
    /// or a wall lies between the two, it is the nearest neighbour that the robot can slide to.
    ///
    /// The cell may be tight. No route enters such a cell from a clear one, so it serves as a goal
    /// only for a robot that starts at least as close to the wall.
    pub fn anchor(&self, point: Point, end: End, what: &str) -> Result<Cell, Failure> {
        self.site.require_open(end, what, point)?;
        let own = self.grid.cell_at(point).ok_or_else(|| end.outside(what, point))?;
        if self.height_m(own).is_nan() {
            return Err(end.occupied(what, point, "has no height in the elevation map"));
        }
        let fit = self.fit_at(point);
        let own_is_joined = self.has_own_walls
            || self.site.clearance_along_m(point, self.grid.centre(own), 1e-9) > 0.0;
        let own_fit = if own_is_joined { self.fit(own) } else { Fit::Blocked };
        if own_fit != Fit::Blocked && own_fit >= fit {
            return Ok(own);
        }
        let distance = |cell: Cell| self.grid.centre(cell).distance(point);
        Direction::ALL
            .into_iter()
            .filter_map(|direction| self.grid.neighbour(own, direction))
            .filter(|&cell| self.fit(cell) >= fit.max(Fit::Tight))
            .filter(|&cell| self.slides(point, self.grid.centre(cell)))
            .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
            .or((own_fit != Fit::Blocked).then_some(own))
            .ok_or_else(|| end.occupied(what, point, "has no open terrain cell within reach"))
    }

    /// The failure for a goal that could not be reached because it is too close to a wall.
    pub fn too_tight(&self, what: &str, point: Point) -> Failure {
        let why = format!(
            "is closer to a wall than the robot's radius of {} m",
            self.site.robot.radius_m
        );
        End::Goal.occupied(what, point, &why)
    }

    /// The clear cells whose centres are within a distance of a point, nearest first.
    pub fn clear_cells_near(&self, point: Point, reach_m: f64) -> Vec<Cell> {
        let distance_m = |cell: Cell| self.grid.centre(cell).distance(point);
        let near = self.grid.cells_near(point, reach_m).filter(|&cell| distance_m(cell) <= reach_m);
        let mut cells: Vec<Cell> = near.filter(|&cell| self.is_clear(cell)).collect();
        cells.sort_by(|&a, &b| distance_m(a).total_cmp(&distance_m(b)));
        cells
    }

    /// Per cell, whether a robot of this mass can get there.
    pub fn reachable(
        &self,
        start: Cell,
        mass_kg: f64,
        budget: &Budget,
    ) -> Result<Vec<bool>, Failure> {
        let climb = Climb::new(self, mass_kg, self.friction_range());
        let (mut reached, mut pending) = (vec![false; self.grid.len()], vec![start]);
        reached[start.index()] = true;
        while let Some(from) = pending.pop() {
            if from.0 % 1024 == 0 {
                budget.check()?;
            }
            for direction in Direction::each_in(self.moves(from)) {
                let to = self.grid.step(from, direction);
                if !reached[to.index()]
                    && climb.allows(self, from, to, direction, self.rise_m(from, to))
                {
                    reached[to.index()] = true;
                    pending.push(to);
                }
            }
        }
        Ok(reached)
    }
}
