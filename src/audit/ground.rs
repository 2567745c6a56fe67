//! What a motion over the ground takes, and whether its slopes are allowed. Walls are not looked at.
//!
//! A straight leg is cut at the rows and columns of cell centres, and each piece is one move over
//! ground that is bilinear between the centres. Where there is no height, a body finds it level.

use std::ops::AddAssign;

use super::{Flaw, Survey, ensure};
use crate::geometry::{Point, SAME_PLACE_M};
use crate::map::{Cell, Grid};
use crate::robot::{Robot, SLOPE_SLACK_RAD};

/// In cells: cuts nearer together than this are one.
const ROUNDING: f64 = 1e-5;
/// A centre with less weight than this has no say.
const LEAST_WEIGHT: f64 = 1e-12;
/// A leg is not followed across more rows or columns than this.
const MOST_CUTS: usize = 10_000_000;

/// What a motion takes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Effort {
    /// With the idle power.
    pub energy_j: f64,
    /// Without it.
    pub traction_j: f64,
    pub length_m: f64,
    /// At the most speed that the robot and the speed mask allow.
    pub duration_s: f64,
}

impl AddAssign for Effort {
    fn add_assign(&mut self, other: Self) {
        self.energy_j += other.energy_j;
        self.traction_j += other.traction_j;
        self.length_m += other.length_m;
        self.duration_s += other.duration_s;
    }
}

/// The ground at one end of a move.
#[derive(Clone, Copy)]
struct Spot {
    point: Point,
    height_m: Option<f64>,
    friction: f64,
    /// In the map frame.
    gradient: Point,
}

/// Holds a move to the robot's three slope limits. `gradient` is the ground's, in the map frame.
pub fn ensure_slopes(
    robot: &Robot,
    mass_kg: f64,
    friction: f64,
    run: Point,
    rise_m: f64,
    gradient: Point,
) -> Result<(), Flaw> {
    let slope = rise_m.atan2(run.norm());
    let side = (gradient.dot(Point::new(-run.y, run.x)) / run.norm()).abs().atan();
    for (what, angle, limit) in [
        ("climbs", slope, robot.climb_limit_rad(mass_kg, friction)),
        ("descends", -slope, robot.max_descent_rad),
        ("crosses a side slope of", side, robot.max_side_slope_rad),
    ] {
        let (degrees, most) = (angle.to_degrees(), limit.to_degrees());
        ensure!(
            angle <= limit + 2.0 * SLOPE_SLACK_RAD,
            "it {what} {degrees:.2} degrees, over the limit of {most:.2}"
        );
    }
    Ok(())
}

impl Survey<'_> {
    /// The height that the robot feels; `None` where the terrain has none, or there is no terrain.
    pub fn height_m(&self, at: Point) -> Option<f64> {
        let grid = self.maps.elevation.as_ref()?.grid;
        self.cell_height_m(grid.cell_at(at)?)?;
        self.blended(&grid, grid.in_cells(at), at).height_m
    }

    /// Whether there is ground to drive on. Only a point needs to ask: to a body gaps are walls.
    pub fn has_ground(&self, at: Point) -> bool {
        let terrain = self.maps.elevation.as_ref().filter(|_| self.robot.is_point());
        terrain.is_none_or(|terrain| terrain.value_at(at).is_some())
    }

    /// The rise per metre along the map's x and y, in the cell that holds a point.
    pub fn gradient(&self, at: Point) -> Point {
        let in_cell = |grid: Grid| Some(self.cell_gradient(&grid, grid.cell_at(at)?));
        self.grid().and_then(in_cell).unwrap_or_default()
    }

    pub fn friction(&self, at: Point) -> f64 {
        self.maps.friction_at(at, self.robot.rolling_friction)
    }

    /// The robot's speed, or less where the speed mask says so.
    pub fn speed_mps(&self, at: Point) -> f64 {
        let own_mps = self.robot.speed_mps;
        self.maps.speed_mask.as_ref().map_or(own_mps, |mask| mask.speed_mps(at, own_mps))
    }

    /// Whether every metre costs the same.
    pub fn is_uniform(&self) -> bool {
        let maps = self.maps;
        maps.elevation.is_none() && maps.friction.is_none() && maps.speed_mask.is_none()
    }

    /// Holds a move between neighbouring cells to the slope limits. A point, which has no body to
    /// sweep, may not enter a wall or a gap, or cut the corner of one.
    pub fn grid_move(
        &self,
        grid: &Grid,
        mass_kg: f64,
        from: Cell,
        to: Cell,
    ) -> Result<Effort, Flaw> {
        let ((x0, y0), (x1, y1)) = (grid.column_row(from), grid.column_row(to));
        let (a, b) = (grid.centre(from), grid.centre(to));
        ensure!((x1 - x0).abs().max((y1 - y0).abs()) == 1, "{a} and {b} are not neighbours");
        let cells = [grid.cell(x0, y1), grid.cell(x1, y0), Some(from), Some(to)];
        let mut centres = cells.into_iter().flatten().map(|cell| grid.centre(cell));
        ensure!(
            !self.robot.is_point() || centres.all(|at| self.has_ground(at) && self.is_open(at)),
            "the move from {a} to {b} enters a blocked cell or cuts its corner"
        );
        let centre =
            |x, y, at| self.blended(grid, Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5), at);
        let (from, to) = (centre(x0, y0, a), centre(x1, y1, b));
        self.ensure_allowed(mass_kg, from, to)
            .map_err(|flaw| Flaw(format!("the move from {a} to {b} is forbidden: {flaw}")))?;
        Ok(self.price(mass_kg, from, to, a.distance(b)))
    }

    /// What a straight leg takes, if the ground allows it.
    pub fn leg(&self, mass_kg: f64, from: Point, to: Point) -> Result<Effort, Flaw> {
        let spots = self.cuts(from, to);
        for piece in spots.windows(2) {
            let (from, to) = (piece[0], piece[1]);
            self.ensure_off_gaps(from.point, to.point)
                .and_then(|()| self.ensure_allowed(mass_kg, from, to))
                .map_err(|flaw| {
                    Flaw(format!("the drive at {} is forbidden: {flaw}", from.point))
                })?;
        }
        Ok(self.total(mass_kg, &spots))
    }

    /// What a straight leg takes, whether or not the ground allows it.
    pub fn effort(&self, mass_kg: f64, from: Point, to: Point) -> Effort {
        self.total(mass_kg, &self.cuts(from, to))
    }

    /// What one step of a trajectory takes, if the ground allows it: `run_m` of driving, on a curve
    /// or straight, between two near points.
    pub fn step(&self, mass_kg: f64, from: Point, to: Point, run_m: f64) -> Result<Effort, Flaw> {
        for at in [from, from.lerp(to, 0.5), to] {
            ensure!(self.has_ground(at), "{at} has no height");
        }
        let [from, to] = [from, to].map(|point| Spot {
            point,
            height_m: self.height_m(point),
            friction: self.friction(point),
            gradient: self.gradient(point),
        });
        if from.point.distance(to.point) > SAME_PLACE_M {
            self.ensure_allowed(mass_kg, from, to)?;
        }
        Ok(self.driven(mass_kg, from, to, run_m))
    }

    fn total(&self, mass_kg: f64, spots: &[Spot]) -> Effort {
        let mut total = Effort::default();
        for piece in spots.windows(2) {
            total +=
                self.driven(mass_kg, piece[0], piece[1], piece[0].point.distance(piece[1].point));
        }
        total
    }

    /// Off the papers' grid, a climb has its losses.
    fn driven(&self, mass_kg: f64, from: Spot, to: Spot, run_m: f64) -> Effort {
        let loss_j = self.robot.climb_loss_j(mass_kg, friction_and_rise_m(from, to).1);
        let mut effort = self.price(mass_kg, from, to, run_m);
        effort += Effort { energy_j: loss_j, traction_j: loss_j, ..Effort::default() };
        effort
    }

    /// Half of a move is driven at the speed of each end.
    fn price(&self, mass_kg: f64, from: Spot, to: Spot, run_m: f64) -> Effort {
        let (friction, rise_m) = friction_and_rise_m(from, to);
        let traction_j = Robot::traction_j(mass_kg, friction, run_m, rise_m);
        let length_m = run_m.hypot(rise_m);
        let half_s = |end: Spot| length_m / 2.0 / self.speed_mps(end.point);
        let duration_s = half_s(from) + half_s(to);
        let energy_j = traction_j + self.robot.idle_power_w * duration_s;
        Effort { energy_j, traction_j, length_m, duration_s }
    }

    fn ensure_allowed(&self, mass_kg: f64, from: Spot, to: Spot) -> Result<(), Flaw> {
        let (friction, rise_m) = friction_and_rise_m(from, to);
        let gradient = (from.gradient + to.gradient) * 0.5;
        ensure_slopes(self.robot, mass_kg, friction, to.point - from.point, rise_m, gradient)
    }

    /// A point needs a height at every centre around it, unless it stays inside one cell.
    fn ensure_off_gaps(&self, from: Point, to: Point) -> Result<(), Flaw> {
        let terrain = self.maps.elevation.as_ref().filter(|_| self.robot.is_point());
        let Some(terrain) = terrain else { return Ok(()) };
        let (grid, is_gap) = (&terrain.grid, |cell| terrain.value(cell).is_none());
        let own = grid.cell_at(from).filter(|&cell| grid.cell_at(to) == Some(cell));
        let mut around = around(grid, grid.in_cells(from.lerp(to, 0.5)));
        ensure!(
            own.is_some_and(|cell| !is_gap(cell))
                || !around.any(|(cell, weight)| weight > 2.0 * ROUNDING && is_gap(cell)),
            "it enters or skirts a cell without a height"
        );
        Ok(())
    }

    /// The ends of a leg's pieces.
    fn cuts(&self, from: Point, to: Point) -> Vec<Spot> {
        if from.distance(to) <= SAME_PLACE_M {
            return Vec::new();
        }
        let Some(grid) = self.grid().filter(|_| !self.is_uniform()) else {
            return vec![self.unseen(from), self.unseen(to)];
        };
        let (a, b) = (grid.in_cells(from), grid.in_cells(to));
        let mut cuts = Vec::new();
        for (a, b) in
            [(a.x, b.x), (a.y, b.y)].into_iter().filter(|(a, b)| (b - a).abs() >= ROUNDING)
        {
            let lines = (a.min(b).floor() as i64..=a.max(b).floor() as i64).take(MOST_CUTS);
            cuts.extend(lines.map(|line| (line as f64 + 0.5 - a) / (b - a)));
        }
        let least = ROUNDING / (b.x - a.x).abs().max((b.y - a.y).abs());
        cuts.retain(|&cut| cut > least && cut < 1.0 - least);
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|later, earlier| *later - *earlier <= least);
        let shares = [0.0].into_iter().chain(cuts).chain([1.0]);
        shares.map(|share| self.blended(&grid, a.lerp(b, share), from.lerp(to, share))).collect()
    }

    /// The mean over those centres around a point that have a height.
    fn blended(&self, grid: &Grid, in_cells: Point, point: Point) -> Spot {
        let is_within = |at: f64, count: usize| (-ROUNDING..=count as f64 + ROUNDING).contains(&at);
        let is_on = is_within(in_cells.x, grid.width) && is_within(in_cells.y, grid.height);
        let (mut total, mut height_m, mut friction, mut gradient) =
            (0.0, 0.0, 0.0, Point::default());
        for (cell, weight) in around(grid, in_cells).filter(|_| is_on) {
            if let Some(cell_height_m) = self.cell_height_m(cell) {
                total += weight;
                height_m += weight * cell_height_m;
                friction += weight * self.friction(grid.centre(cell));
                gradient = gradient + self.cell_gradient(grid, cell) * weight;
            }
        }
        if total == 0.0 {
            return self.unseen(point);
        }
        let (height_m, friction) = (Some(height_m / total), friction / total);
        Spot { point, height_m, friction, gradient: gradient * total.recip() }
    }

    fn unseen(&self, point: Point) -> Spot {
        Spot { point, height_m: None, friction: self.friction(point), gradient: Point::default() }
    }

    fn cell_height_m(&self, cell: Cell) -> Option<f64> {
        match (&self.relief, &self.maps.elevation) {
            (Some(relief), _) => relief.felt_height_m(cell),
            (None, Some(terrain)) => terrain.value(cell),
            (None, None) => Some(0.0),
        }
    }

    /// From the neighbours on both sides, or from the cell itself where one has no height.
    fn cell_gradient(&self, grid: &Grid, cell: Cell) -> Point {
        let Some(own_m) = self.cell_height_m(cell) else { return Point::default() };
        let grade = |(dx, dy): (i32, i32), cell_m: f64| {
            let beside =
                |sign: i32| self.cell_height_m(grid.shifted(cell, (sign * dx, sign * dy))?);
            let (before, after) = (beside(-1), beside(1));
            let cells = if before.is_some() && after.is_some() { 2.0 } else { 1.0 };
            (after.unwrap_or(own_m) - before.unwrap_or(own_m)) / (cells * cell_m)
        };
        Point::new(grade((1, 0), grid.cell_x_m), grade((0, 1), grid.cell_y_m))
            .rotated(grid.origin.yaw)
    }
}

fn friction_and_rise_m(from: Spot, to: Spot) -> (f64, f64) {
    let rise_m = from.height_m.zip(to.height_m).map_or(0.0, |(from, to)| to - from);
    ((from.friction + to.friction) / 2.0, rise_m)
}

/// The centres less than a cell away along both axes, each weighted by how much less.
fn around(grid: &Grid, in_cells: Point) -> impl Iterator<Item = (Cell, f64)> {
    let near = |at: f64| {
        let first = (at - 0.5).floor();
        [first, first + 1.0]
            .into_iter()
            .map(move |line| (line as i32, 1.0 - (line + 0.5 - at).abs()))
    };
    let pairs = near(in_cells.x).flat_map(move |x| near(in_cells.y).map(move |y| (x, y)));
    let weighted = pairs.filter_map(|(x, y)| Some((grid.cell(x.0, y.0)?, x.1 * y.1)));
    weighted.filter(|&(_, weight)| weight > LEAST_WEIGHT)
}
