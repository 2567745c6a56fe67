//! The least that any way can take, and other figures that hold whichever way is driven.

use super::{Effort, Laden, Site};
use crate::geometry::{Point, Pose};
use crate::robot::{GRAVITY, Robot};

/// A metre of frictionless ground is still given a price, as if it had this friction.
const LEAST_FRICTION: f64 = 1e-3;
/// Heights are not looked up over more cells than this to either side.
const MOST_REACH_CELLS: i32 = 200;

/// Lower bounds on energy, by the easiest ground of the whole site.
#[derive(Debug, Clone, Copy)]
pub struct EnergyBound<'a> {
    laden: Laden<'a>,
    friction: f64,
}

impl<'a> Laden<'a> {
    pub fn bound(&self) -> EnergyBound<'a> {
        EnergyBound { laden: *self, friction: self.site.least_friction() }
    }

    /// What a level run takes at the robot's own speed, on the ground that is at a point.
    pub fn level(&self, at: Point, run_m: f64) -> Effort {
        let robot = &self.site.robot;
        let energy_j = robot.move_energy_j(self.mass_kg, self.site.friction(at), run_m, 0.0);
        Effort { energy_j, length_m: run_m, duration_s: run_m / robot.speed_mps }
    }

    /// Whether the slope at a point is under a share of every limit, whatever the heading.
    pub fn is_gentle(&self, at: Point, share: f64) -> bool {
        let (site, robot) = (self.site, &self.site.robot);
        let climb_rad = robot.climb_limit_rad(self.mass_kg, site.friction(at));
        let limit_rad = climb_rad.min(robot.max_descent_rad).min(robot.max_side_slope_rad);
        site.gradient(at).norm() < share * Robot::grade_of(limit_rad)
    }

    /// The work of a metre of climb.
    pub fn lift_j_per_m(&self) -> f64 {
        self.mass_kg * GRAVITY
    }

    /// The energy of a level metre at a point, as a unit for other costs: above 0 even without
    /// friction.
    pub fn unit_j(&self, at: Point) -> f64 {
        let friction = self.site.friction(at).max(LEAST_FRICTION);
        self.site.robot.move_energy_j(self.mass_kg, friction, 1.0, 0.0)
    }
}

impl EnergyBound<'_> {
    /// No way that is at least this long and rises at least this much takes less.
    pub fn least_j(&self, run_m: f64, rise_m: f64) -> f64 {
        Robot::traction_j(self.laden.mass_kg, self.friction, run_m, rise_m)
            + self.laden.site.robot.idle_j_per_m() * run_m
    }

    /// Whether the robot lacks the grip or the power to move anywhere.
    pub fn is_stuck(&self) -> bool {
        let Laden { site, mass_kg, .. } = self.laden;
        !site.has_terrain()
            && Robot::grade_of(site.robot.climb_limit_rad(mass_kg, self.friction)) < 0.0
    }
}

impl Site {
    /// The least and the greatest height that the robot may have within a distance of a point.
    /// They are infinite if that is not known, or if there is unseen ground to climb for nothing.
    pub fn heights_near(&self, at: Point, within_m: f64) -> (f64, f64) {
        let Some(terrain) = &self.ground.heights else { return (0.0, 0.0) };
        let grid = terrain.grid;
        let reach = (within_m / grid.cell_x_m.min(grid.cell_y_m) + 2.0) as i32;
        let is_known = reach < MOST_REACH_CELLS && !self.has_unseen_ground();
        let middle = grid.cell_at(at).filter(|_| is_known);
        let heights = middle.into_iter().flat_map(|middle| {
            let steps = (-reach..=reach).flat_map(|x| (-reach..=reach).map(move |y| (x, y)));
            steps.filter_map(move |step| terrain.value(grid.shifted(middle, step)?))
        });
        let range = heights.map(|z| (z, z)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        range.unwrap_or((f64::NEG_INFINITY, f64::INFINITY))
    }

    /// The distance over which height or friction can change; infinite if neither does.
    pub fn ground_cell_m(&self) -> f64 {
        let layers = self.maps.elevation.iter().chain(&self.maps.friction);
        layers.map(|layer| layer.grid.cell_x_m).fold(f64::INFINITY, f64::min)
    }

    /// The lowest speed limit within a distance of a point, which must be under the mask's cell.
    pub fn least_speed_mps(&self, at: Point, within_m: f64) -> f64 {
        let Some(mask) = &self.maps.speed_mask else { return self.robot.speed_mps };
        let frame = Pose { point: at, yaw: mask.mask.grid.origin.yaw };
        let offsets = [-within_m, 0.0, within_m];
        let around = offsets.into_iter().flat_map(|x| offsets.map(|y| Point::new(x, y)));
        around.map(|offset| self.speed_mps(frame.to_parent(offset))).fold(f64::INFINITY, f64::min)
    }
}
