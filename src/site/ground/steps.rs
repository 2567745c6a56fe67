//! Where the ground breaks too sharply for a body: kerbs, walls, drops, and the steepest slopes.
//!
//! Along each row and column, two cells no further apart than half the body's side may differ by
//! `max_step_m`, or by what the robot can climb over that distance. Where they differ by more, the
//! highest rise between them is a step. So a kerb is found even if the survey has blurred it.

use crate::map::{Cell, Terrain};
use crate::robot::Robot;

/// Heights are often stored to a millimetre.
const STEP_SLACK_M: f64 = 1e-3;
/// So many deviations of the survey's noise are allowed on top of a slope.
const NOISE_ALLOWANCE: f64 = 1.5;
/// What parts a step from a slope, for a robot that has `max_step_m` and no slope limit.
const DEFAULT_GRADE: f64 = 1.0;

/// The sides between neighbouring cells that no part of the body may cross. Both lists are sorted.
#[derive(Debug, Default)]
pub struct Steps {
    /// The cells with a step between them and the next column.
    pub after_column: Vec<Cell>,
    pub after_row: Vec<Cell>,
}

impl Steps {
    pub fn new(terrain: &Terrain, robot: &Robot) -> Self {
        let (grid, values) = (terrain.heights.grid, terrain.heights.values());
        let (mut steps, mut line) = (Self::default(), Vec::new());
        let rule = Rule::new(robot, grid.cell_x_m, terrain.noise_m);
        for (row, heights) in values.chunks(grid.width).enumerate() {
            let cell = |column| Cell((row * grid.width + column) as u32);
            steps.after_column.extend(rule.steps_in(heights).map(cell));
        }
        let rule = Rule::new(robot, grid.cell_y_m, terrain.noise_m);
        for column in 0..grid.width {
            line.clear();
            line.extend(values[column..].iter().step_by(grid.width));
            let cell = |row| Cell((row * grid.width + column) as u32);
            steps.after_row.extend(rule.steps_in(&line).map(cell));
        }
        steps.after_row.sort_unstable();
        steps
    }

    /// Whether a step lies between a cell and the next in its row or column.
    pub fn part(&self, cell: Cell, next: Cell, width: usize) -> bool {
        let in_column = next.index() - cell.index() == width;
        (if in_column { &self.after_row } else { &self.after_column }).binary_search(&cell).is_ok()
    }
}

struct Rule {
    step_m: f64,
    /// What a slope may rise from one cell to the next.
    slope_m: f64,
    noise_m: f64,
    /// The most cells that a step may be spread over.
    span: usize,
}

impl Rule {
    fn new(robot: &Robot, cell_m: f64, noise_m: f64) -> Self {
        let grades = [robot.max_climb_rad, robot.max_descent_rad].map(Robot::grade_of);
        let span = super::cells_within(robot, cell_m);
        let grade = if span > 0 {
            let limited = grades.into_iter().filter(|grade| grade.is_finite()).reduce(f64::max);
            limited.or(robot.max_step_m.map(|_| DEFAULT_GRADE)).unwrap_or(f64::INFINITY)
        } else {
            // Cells as large as the body show slopes, which it may be able to cross at a slant.
            grades[0].max(grades[1]).hypot(Robot::grade_of(robot.max_side_slope_rad))
        };
        Self {
            step_m: robot.max_step_m.unwrap_or(0.0) + STEP_SLACK_M,
            slope_m: grade * cell_m,
            noise_m: NOISE_ALLOWANCE * noise_m,
            span: span.max(1),
        }
    }

    fn is_too_high(&self, rise_m: f64, cells: usize) -> bool {
        rise_m > self.step_m.max(self.slope_m * cells as f64 + self.noise_m)
    }

    /// Each `i` for which a step lies between `heights[i]` and the next.
    fn steps_in(&self, heights: &[f64]) -> impl Iterator<Item = usize> {
        (0..heights.len().saturating_sub(1)).filter(move |&i| {
            match (heights[i].is_nan(), heights[i + 1].is_nan()) {
                (false, false) => self.is_step(heights, i),
                (false, true) => self.hides_drop(heights[i], heights[i + 1..].iter()),
                (true, false) => self.hides_drop(heights[i + 1], heights[..=i].iter().rev()),
                (true, true) => false,
            }
        })
    }

    fn is_step(&self, heights: &[f64], i: usize) -> bool {
        let rise_m = |i: usize| (heights[i + 1] - heights[i]).abs();
        if rise_m(i) <= self.slope_m {
            return false;
        }
        let is_no_higher = |&other: &usize| rise_m(other) <= rise_m(i);
        let mut firsts = (0..=i).rev().take(self.span).take_while(is_no_higher);
        firsts.any(|first| {
            let lasts = (i..(first + self.span).min(heights.len() - 1)).take_while(is_no_higher);
            lasts
                .map(|last| last + 1)
                .any(|end| self.is_too_high((heights[end] - heights[first]).abs(), end - first))
        })
    }

    /// A sensor sees nothing just behind a drop, so its rim is a step even where gaps are allowed.
    fn hides_drop<'a>(&self, rim_m: f64, beyond: impl Iterator<Item = &'a f64>) -> bool {
        let far_side = (1..).zip(beyond).find(|(_, height_m)| !height_m.is_nan());
        far_side.is_some_and(|(cells, height_m)| self.is_too_high(rim_m - height_m, cells))
    }
}
