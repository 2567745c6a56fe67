//! The terrain as a body meets it: where the steps are, and the mean height under the body.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::map::{Cell, Layer, Terrain};
use crate::robot::Robot;

/// A step may be this much over `max_step_m`, for heights that are stored to a millimetre.
const ROUNDING_M: f64 = 1e-3;
/// A slope may be over its limit by so many deviations of the noise.
const NOISE_DEVIATIONS: f64 = 1.5;
/// The steepest slope of a robot that has only `max_step_m`.
const DIAGONAL_GRADE: f64 = 1.0;

#[derive(Debug, Clone, Copy)]
pub enum Axis {
    Row,
    Column,
}

pub struct Relief {
    heights: Arc<Layer>,
    step_m: f64,
    noise_m: f64,
    /// By [`Axis`]: how many cells the body covers to either side of its own.
    reach: [i32; 2],
    /// By [`Axis`]: what a slope may rise from one cell to the next.
    slope_m: [f64; 2],
    felt: RefCell<FxHashMap<Cell, f64>>,
}

impl Relief {
    pub fn new(terrain: &Terrain, robot: &Robot) -> Self {
        let cells_m = [terrain.heights.grid.cell_x_m, terrain.heights.grid.cell_y_m];
        let reach = cells_m.map(|cell_m| (robot.half_side_m() / cell_m) as i32);
        let slope_m = [0, 1].map(|axis| cells_m[axis] * steepest_grade(robot, reach[axis] > 0));
        Self {
            heights: terrain.heights.clone(),
            step_m: robot.max_step_m.unwrap_or(0.0) + ROUNDING_M,
            noise_m: NOISE_DEVIATIONS * terrain.noise_m,
            reach,
            slope_m,
            felt: RefCell::default(),
        }
    }

    /// Whether a step parts a cell from the next along an axis. It does if the rise between them is
    /// the highest in some stretch under the body that rises too much, or if it is the rim of a gap
    /// whose far side lies too low.
    pub fn has_step_after(&self, cell: Cell, axis: Axis) -> bool {
        let height_m = |cells: i32| self.heights.value(self.along(cell, axis, cells)?);
        let slope_m = self.slope_m[axis as usize];
        let is_too_much = |rise_m: f64, cells: i32| {
            rise_m > self.step_m && rise_m > slope_m * f64::from(cells) + self.noise_m
        };
        let drops_beyond = |rim: i32, rim_m: f64, way: i32| {
            let line =
                (1..).map_while(|cells| Some((cells, self.along(cell, axis, rim + way * cells)?)));
            let mut seen = line.filter_map(|(cells, at)| Some((cells, self.heights.value(at)?)));
            seen.next().is_some_and(|(cells, far_m)| is_too_much(rim_m - far_m, cells))
        };
        let own_rise_m = match (height_m(0), height_m(1)) {
            (Some(here_m), Some(next_m)) => (next_m - here_m).abs(),
            (Some(rim_m), None) => return drops_beyond(0, rim_m, 1),
            (None, Some(rim_m)) => return drops_beyond(1, rim_m, -1),
            (None, None) => return false,
        };
        let rise_m = |first, last| Some((height_m(last)? - height_m(first)?).abs());
        let span = self.reach[axis as usize].max(1);
        let mut stretches =
            (1 - span..=0).flat_map(|first| (1..=first + span).map(move |last| (first, last)));
        own_rise_m > slope_m
            && stretches.any(|(first, last)| {
                rise_m(first, last).is_some_and(|rise_m| is_too_much(rise_m, last - first))
                    && (first..last)
                        .all(|i| rise_m(i, i + 1).is_some_and(|rise_m| rise_m <= own_rise_m))
            })
    }

    /// The mean down a column of the means along the rows.
    pub fn felt_height_m(&self, cell: Cell) -> Option<f64> {
        self.heights.value(cell)?;
        let along_row = |cell| self.mean(cell, Axis::Row, |cell| self.heights.get(cell));
        let mut felt = self.felt.borrow_mut();
        Some(*felt.entry(cell).or_insert_with(|| self.mean(cell, Axis::Column, along_row)))
    }

    /// Takes in a cell on each side at a time, until either side meets a gap, a step or the edge.
    fn mean(&self, middle: Cell, axis: Axis, value: impl Fn(Cell) -> f64) -> f64 {
        let seen =
            |cells| self.along(middle, axis, cells).filter(|&at| self.heights.value(at).is_some());
        let pair = |cells: i32| {
            let (before, inner, after) = (seen(-cells)?, seen(cells - 1)?, seen(cells)?);
            let is_parted = self.has_step_after(before, axis) || self.has_step_after(inner, axis);
            (!is_parted).then_some([before, after])
        };
        let own = value(middle);
        let others = (1..=self.reach[axis as usize]).map_while(pair).flatten();
        let (above, count) =
            others.fold((0.0, 1.0), |(sum, count), at| (sum + (value(at) - own), count + 1.0));
        own + above / count
    }

    fn along(&self, cell: Cell, axis: Axis, cells: i32) -> Option<Cell> {
        let offset = match axis {
            Axis::Row => (cells, 0),
            Axis::Column => (0, cells),
        };
        self.heights.grid.shifted(cell, offset)
    }
}

/// On cells smaller than the body, the steeper of its limits up and down. Larger cells show slopes,
/// which it may cross at a slant.
fn steepest_grade(robot: &Robot, cells_are_small: bool) -> f64 {
    let (up, down) = (Robot::grade_of(robot.max_climb_rad), Robot::grade_of(robot.max_descent_rad));
    match (up.is_finite(), down.is_finite()) {
        _ if !cells_are_small => up.max(down).hypot(Robot::grade_of(robot.max_side_slope_rad)),
        (true, true) => up.max(down),
        (false, false) if robot.max_step_m.is_some() => DIAGONAL_GRADE,
        _ => up.min(down),
    }
}
