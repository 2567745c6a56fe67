//! The robot with one payload: what its moves cost (equation 5), and the Z* heuristic (equation 6).

use crate::map::{Cell, Direction};
use crate::robot::Robot;
use crate::site::{CellGraph, Climb, Laden};

/// Charged on top of the energy, so that ground that costs nothing is crossed by the shortest way.
const TOKEN_J_PER_M: f64 = 1e-6;

pub struct Load<'a> {
    pub graph: &'a CellGraph,
    pub payload_kg: f64,
    laden: Laden<'a>,
    climb: Climb,
    least_friction: f64,
    /// The rise per metre that no move exceeds, wherever it is.
    steepest_grade: f64,
}

impl<'a> Load<'a> {
    pub fn new(graph: &'a CellGraph, payload_kg: f64) -> Self {
        let (robot, friction_range) = (&graph.site.robot, graph.friction_range());
        let (mass_kg, least_friction) = (robot.mass_kg + payload_kg, friction_range.0);
        Self {
            graph,
            payload_kg,
            laden: graph.site.laden(mass_kg),
            climb: Climb::new(graph, mass_kg, friction_range),
            least_friction,
            steepest_grade: Robot::grade_of(robot.climb_limit_rad(mass_kg, least_friction)),
        }
    }

    /// Where a move leads and what it costs, if the robot can make it.
    #[inline]
    pub fn step(&self, from: Cell, direction: Direction) -> Option<(Cell, f64)> {
        let graph = self.graph;
        if graph.moves(from) >> direction.index() & 1 == 0 {
            return None;
        }
        let to = graph.grid.step(from, direction);
        let rise_m = graph.rise_m(from, to);
        let cost_j = || {
            let run_m = graph.run_m(direction);
            graph.effort_over(self.laden.mass_kg, from, to, run_m).energy_j + TOKEN_J_PER_M * run_m
        };
        self.climb.allows(graph, from, to, direction, rise_m).then(|| (to, cost_j()))
    }

    /// The cost of the straight line or, where that is too steep, of a zigzag at the climb limit.
    /// It is consistent, and equation 6's three cases are those of the two maxima that it takes.
    #[inline]
    pub fn heuristic_j(&self, from: Cell, to: Cell) -> f64 {
        let grid = &self.graph.grid;
        let (a, b) = (grid.column_row(from), grid.column_row(to));
        let (x_m, y_m) =
            (f64::from(b.0 - a.0) * grid.cell_x_m, f64::from(b.1 - a.1) * grid.cell_y_m);
        let rise_m = self.graph.rise_m(from, to);
        let zigzag_m = if self.steepest_grade > 0.0 { rise_m / self.steepest_grade } else { 0.0 };
        let run_m = (x_m * x_m + y_m * y_m).sqrt().max(zigzag_m);
        self.laden.even_slope(self.least_friction, run_m, rise_m).energy_j + TOKEN_J_PER_M * run_m
    }

    /// The gain in potential energy, which is the same for every route between two cells.
    pub fn lift_j(&self, from: Cell, to: Cell) -> f64 {
        self.laden.lift_j(self.graph.rise_m(from, to))
    }
}
