//! The site as a graph of eight-neighbour moves between cell centres, for the circle round the body.
//!
//! Walls, gaps, descents and side slopes do not depend on the load, so they are folded into a
//! mask of moves per cell. Masks are worked out when a search first touches a cell and are kept,
//! so a first query on a huge map pays only for the part that it looks at. The climb limit depends
//! on the load and is applied by [`Climb`].

mod anchor;
mod climb;
pub mod fingerprint;

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, AtomicU16, Ordering::Relaxed};

pub use climb::Climb;

use super::{CLEARANCE_SLACK_M, Effort, Site};
use crate::geometry::Point;
use crate::map::{Cell, Direction, Grid, Layer};
use crate::plan::{Failure, PathPose};
use crate::robot::Robot;

/// How the robot fits at a cell's centre.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Blocked = 1,
    /// Nearer to a wall than the radius: a robot that starts here may leave, but none may enter.
    Tight,
    Clear,
}

#[derive(Debug)]
pub struct CellGraph {
    pub site: Arc<Site>,
    pub grid: Grid,
    /// The site's own, held here to be a step nearer.
    heights: Option<Arc<Layer>>,
    friction: Option<Arc<[f64]>>,
    /// Whether every wall is a cell of `grid`.
    has_own_walls: bool,
    run_m: [f64; 8],
    offsets: [u32; 8],
    max_descent_grade: f64,
    max_side_grade: f64,
    /// 0 until worked out.
    fits: Vec<AtomicU8>,
    /// 0 until worked out; then the mask with `KNOWN` set.
    masks: Vec<AtomicU16>,
}

const KNOWN: u16 = 1 << 8;

impl CellGraph {
    pub fn new(site: Arc<Site>) -> Result<Self, Failure> {
        let grid = site.require_grid()?;
        let robot = &site.robot;
        Ok(Self {
            grid,
            heights: site.ground.heights.clone(),
            friction: site.cell_friction().cloned(),
            has_own_walls: site.walls.are_cells_of(&grid),
            run_m: Direction::ALL.map(|direction| grid.run_m(direction)),
            offsets: Direction::ALL.map(|direction| grid.step(Cell(0), direction).0),
            max_descent_grade: Robot::grade_of(robot.max_descent_rad),
            max_side_grade: Robot::grade_of(robot.max_side_slope_rad),
            fits: grid.cells().map(|_| AtomicU8::new(0)).collect(),
            masks: grid.cells().map(|_| AtomicU16::new(0)).collect(),
            site,
        })
    }

    /// 0 without a terrain; NaN in a gap.
    #[inline]
    pub fn height_m(&self, cell: Cell) -> f64 {
        self.heights.as_ref().map_or(0.0, |terrain| terrain.get(cell))
    }

    #[inline]
    pub fn rise_m(&self, from: Cell, to: Cell) -> f64 {
        self.height_m(to) - self.height_m(from)
    }

    /// Per [`Direction`], what to add to a cell's number, wrapping round, to get its neighbour's.
    #[inline]
    pub fn offsets(&self) -> [u32; 8] {
        self.offsets
    }

    #[inline]
    pub fn run_m(&self, direction: Direction) -> f64 {
        self.run_m[direction.index()]
    }

    /// The mean of the two cells' rolling friction.
    #[inline]
    pub fn friction(&self, from: Cell, to: Cell) -> f64 {
        match &self.friction {
            Some(friction) => (friction[from.index()] + friction[to.index()]) / 2.0,
            None => self.site.robot.rolling_friction,
        }
    }

    pub fn friction_varies(&self) -> bool {
        self.friction.is_some()
    }

    /// The least and greatest rolling friction.
    pub fn friction_range(&self) -> (f64, f64) {
        let own = [self.site.robot.rolling_friction];
        let all = self.friction.as_deref().unwrap_or(&own);
        all.iter().fold((f64::INFINITY, 0.0), |(low, high), &mu| (low.min(mu), high.max(mu)))
    }

    /// The moves out of a cell that are allowed whatever the load, as bits by [`Direction`].
    #[inline]
    pub fn moves(&self, from: Cell) -> u8 {
        match self.masks[from.index()].load(Relaxed) {
            0 => self.work_out_moves(from),
            mask => mask as u8,
        }
    }

    /// The lowest and the highest ground.
    pub fn height_range_m(&self) -> (f64, f64) {
        self.heights.as_ref().and_then(|heights| heights.range()).unwrap_or_default()
    }

    /// How many times as long a move takes as it would at the robot's own speed.
    #[inline]
    pub fn slowness(&self, from: Cell, to: Cell) -> f64 {
        if !self.site.speed_varies() {
            return 1.0;
        }
        let at = |cell| self.site.robot.speed_mps / self.site.speed_mps(self.grid.centre(cell));
        (at(from) + at(to)) / 2.0
    }

    /// What the move between two neighbours takes.
    #[inline]
    pub fn effort(&self, mass_kg: f64, from: Cell, to: Cell) -> Effort {
        let run_m = self.grid.centre(from).distance(self.grid.centre(to));
        self.effort_over(mass_kg, from, to, run_m)
    }

    /// The same, for a caller that knows the move's run.
    #[inline]
    pub fn effort_over(&self, mass_kg: f64, from: Cell, to: Cell, run_m: f64) -> Effort {
        let (robot, rise_m) = (&self.site.robot, self.rise_m(from, to));
        let (length_m, slowness) =
            ((run_m * run_m + rise_m * rise_m).sqrt(), self.slowness(from, to));
        let traction_j = Robot::traction_j(mass_kg, self.friction(from, to), run_m, rise_m);
        let energy_j = traction_j + robot.idle_j_per_m() * length_m * slowness;
        Effort { energy_j, length_m, duration_s: length_m * slowness / robot.speed_mps }
    }

    /// The pose at a cell's centre, with its height if there is a terrain.
    pub fn pose(&self, cell: Cell) -> PathPose {
        let z = self.heights.as_ref().map(|terrain| terrain.get(cell));
        PathPose { z, ..PathPose::at(self.grid.centre(cell)) }
    }

    /// Whether the robot is closer to a wall than its radius at this cell.
    pub fn is_tight(&self, cell: Cell) -> bool {
        self.fit(cell) == Fit::Tight
    }

    /// Whether a route may enter this cell.
    #[inline]
    pub fn is_clear(&self, cell: Cell) -> bool {
        self.fit(cell) == Fit::Clear
    }

    #[cold]
    fn work_out_moves(&self, from: Cell) -> u8 {
        let allowed = Direction::ALL.into_iter().filter(|&direction| self.allows(from, direction));
        let mask = allowed.fold(0, |mask, direction| mask | 1 << direction.index());
        self.masks[from.index()].store(u16::from(mask) | KNOWN, Relaxed);
        mask
    }

    fn allows(&self, from: Cell, direction: Direction) -> bool {
        let Some(to) = self.grid.neighbour(from, direction) else { return false };
        let fit = self.fit(from);
        let beside = [
            Cell(from.0.wrapping_add_signed(direction.offset().0)),
            Cell(to.0.wrapping_add_signed(-direction.offset().0)),
        ];
        let open = |cell| self.fit(cell) >= fit;
        fit != Fit::Blocked
            && open(to)
            && (!direction.is_diagonal() || beside.into_iter().all(open))
            && self.slopes_allow(from, to, direction)
            // On the walls' own grid a move is nowhere tighter than at the centres around it.
            && ((fit == Fit::Clear && self.has_own_walls)
                || self.slides(self.grid.centre(from), self.grid.centre(to)))
    }

    fn slides(&self, from: Point, to: Point) -> bool {
        self.site.disc_slides(from, to, self.site.robot.radius_m)
    }

    fn slopes_allow(&self, from: Cell, to: Cell, direction: Direction) -> bool {
        let Some(terrain) = &self.heights else { return true };
        let run_m = self.run_m(direction);
        let side_grade = || {
            let (columns, rows) = direction.offset();
            let across = Point::new(
                -f64::from(rows) * self.grid.cell_y_m,
                f64::from(columns) * self.grid.cell_x_m,
            );
            ((terrain.gradient(from) + terrain.gradient(to)).dot(across) / (2.0 * run_m)).abs()
        };
        terrain.get(from) - terrain.get(to) <= self.max_descent_grade * run_m
            && (self.max_side_grade.is_infinite() || side_grade() <= self.max_side_grade)
    }

    #[inline]
    fn fit(&self, cell: Cell) -> Fit {
        match self.fits[cell.index()].load(Relaxed) {
            1 => Fit::Blocked,
            2 => Fit::Tight,
            3 => Fit::Clear,
            _ => self.work_out_fit(cell),
        }
    }

    #[cold]
    fn work_out_fit(&self, cell: Cell) -> Fit {
        if self.has_own_walls && self.site.has_walls() {
            self.work_out_row(cell.index() / self.grid.width);
            return self.fit(cell);
        }
        let fit = if self.height_m(cell).is_nan() {
            Fit::Blocked
        } else {
            self.fit_at(self.grid.centre(cell))
        };
        self.fits[cell.index()].store(fit as u8, Relaxed);
        fit
    }

    /// On the walls' own grid a whole row takes little longer than a few cells.
    fn work_out_row(&self, row: usize) {
        let (walls, radius_m) = (&self.site.walls, self.site.robot.radius_m);
        let (mut inside, mut near) = (vec![false; self.grid.width], vec![false; self.grid.width]);
        walls.mark_near_centres(row, 0.0, &mut inside);
        walls.mark_near_centres(row, radius_m - CLEARANCE_SLACK_M, &mut near);
        for (index, (inside, near)) in (row * self.grid.width..).zip(inside.into_iter().zip(near)) {
            let fit = match (inside || self.height_m(Cell(index as u32)).is_nan(), near) {
                (true, _) => Fit::Blocked,
                (false, true) => Fit::Tight,
                (false, false) => Fit::Clear,
            };
            self.fits[index].store(fit as u8, Relaxed);
        }
    }

    fn fit_at(&self, point: Point) -> Fit {
        if self.site.disc_fits(point, self.site.robot.radius_m) {
            Fit::Clear
        } else if self.site.disc_fits(point, 0.0) {
            Fit::Tight
        } else {
            Fit::Blocked
        }
    }
}
