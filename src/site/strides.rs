//! Moves that a planner times itself, such as those of a grid whose cells are not the terrain's.
//!
//! Such a move is priced from its two ends, as one move of the energy model.

use super::{Effort, Laden, Site};
use crate::geometry::Point;
use crate::robot::Robot;

/// A drive this short has no slope worth the name.
const NO_RUN_M: f64 = 1e-3;

/// The ground at one end of a move. A planner may keep it, to price many moves.
#[derive(Debug, Clone, Copy)]
pub struct Footing {
    pub friction: f64,
    height_m: Option<f64>,
}

impl Footing {
    /// Where a height is missing, the ground is level.
    pub fn rise_m(self, to: Self) -> f64 {
        self.height_m.zip(to.height_m).map_or(0.0, |(from, to)| to - from)
    }

    /// Of a move between the two.
    pub(super) fn friction(self, to: Self) -> f64 {
        (self.friction + to.friction) / 2.0
    }
}

impl Site {
    /// Whether another robot meets the same walls and ground, so that
    /// [`with_robot`](Self::with_robot) gives its true site.
    pub fn also_serves(&self, other: &Robot) -> bool {
        let limits = |robot: &Robot| {
            let slopes = [robot.max_climb_rad, robot.max_descent_rad, robot.max_side_slope_rad];
            (robot.radius_m, robot.max_step_m, slopes)
        };
        limits(&self.robot) == limits(other) && self.robot.footprint == other.footprint
    }

    pub fn footing(&self, at: Point) -> Footing {
        Footing { friction: self.friction(at), height_m: self.height_m(at) }
    }

    /// The one speed at which a whole segment may be driven.
    pub fn steady_speed_mps(&self, from: Point, to: Point) -> f64 {
        let own_mps = self.robot.speed_mps;
        let Some(speed) = &self.maps.speed_mask else { return own_mps };
        let grid = &speed.mask.grid;
        let (a, b) = (grid.in_cells(from), grid.in_cells(to));
        // A hair wider, for a segment that runs along the side of a cell.
        let span = |a: f64, b: f64, count: usize| {
            (a.min(b) - 1e-6) as i32..((a.max(b) + 1.0 + 1e-6) as i32).min(count as i32)
        };
        let block = span(a.y, b.y, grid.height)
            .flat_map(|row| span(a.x, b.x, grid.width).map(move |column| (column, row)));
        let is_met = |&(column, row): &(i32, i32)| {
            let centre = Point::new(f64::from(column) + 0.5, f64::from(row) + 0.5);
            column >= 0 && centre.distance_to_segment(a, b) <= 0.5_f64.sqrt() + 1e-6
        };
        let cells = block.filter(is_met).filter_map(|(column, row)| grid.cell(column, row));
        cells
            .map(|cell| speed.scale.speed_mps(speed.mask.get(cell), own_mps))
            .fold(own_mps, f64::min)
    }
}

impl Laden<'_> {
    /// The energy of one move, whether or not the ground allows it. With no duration, it is what
    /// the motors draw.
    #[inline]
    pub fn move_j(&self, from: Footing, to: Footing, run_m: f64, duration_s: f64) -> f64 {
        self.site.robot.motors_j(self.mass_kg, from.friction(to), run_m, from.rise_m(to))
            + self.site.robot.idle_power_w * duration_s
    }

    /// As [`step`](Self::step), but held to every crease of the terrain as a route's legs are.
    pub fn timed(&self, from: Point, to: Point, run_m: f64, duration_s: f64) -> Option<Effort> {
        if !self.site.has_terrain() || from == to {
            return self.step(from, to, run_m, duration_s);
        }
        let (idle_w, leg) = (self.site.robot.idle_power_w, self.leg(from, to)?);
        let curved = leg * (run_m / from.distance(to));
        let energy_j = curved.energy_j + idle_w * (duration_s - curved.duration_s);
        Some(Effort { energy_j, duration_s, ..curved })
    }

    /// Whether the ground allows a move. A body feels every slope on the way. The papers' point
    /// feels only the two ends, but may cross no gap.
    pub fn allows_stride(&self, from: Point, to: Point) -> bool {
        let (site, run_m) = (self.site, from.distance(to));
        if run_m <= NO_RUN_M || !(site.has_terrain() || site.friction_varies()) {
            return true;
        }
        if !site.robot.is_point() {
            return self.leg(from, to).is_some();
        }
        let Some(grid) = site.grid().filter(|_| site.has_terrain()) else { return true };
        let samples = (2.0 * run_m / grid.cell_x_m.min(grid.cell_y_m)).ceil() as usize;
        self.step(from, to, run_m, 0.0).is_some()
            && (1..samples).all(|i| site.has_ground(from.lerp(to, i as f64 / samples as f64)))
    }
}
