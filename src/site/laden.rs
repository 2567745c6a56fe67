//! What driving costs at one load, and whether the slopes allow it. Walls are not looked at here.
//!
//! Height, friction and gradient are bilinear between the cells' centres. A leg is cut wherever it
//! crosses a row or a column of centres, which is where that surface has its creases, and each
//! piece is one move of the energy model. A grid move is a single piece, so it costs here just what
//! it costs in a search of the grid, and a longer leg can step over no ridge.

use std::ops::{Add, AddAssign, Mul};

use super::Site;
use crate::geometry::{Point, SAME_PLACE_M};
use crate::map::{Cell, Grid};
use crate::robot::{GRAVITY, Robot};

/// Less than this, in cells, is rounding.
const HAIR: f64 = 1e-5;

/// What a motion takes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Effort {
    pub energy_j: f64,
    /// Along the ground.
    pub length_m: f64,
    pub duration_s: f64,
}

impl Add for Effort {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            energy_j: self.energy_j + other.energy_j,
            length_m: self.length_m + other.length_m,
            duration_s: self.duration_s + other.duration_s,
        }
    }
}

impl AddAssign for Effort {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f64> for Effort {
    type Output = Self;
    fn mul(self, share: f64) -> Self {
        let Self { energy_j, length_m, duration_s } = self;
        Self {
            energy_j: share * energy_j,
            length_m: share * length_m,
            duration_s: share * duration_s,
        }
    }
}

/// The robot on its site with a load.
#[derive(Debug, Clone, Copy)]
pub struct Laden<'a> {
    pub site: &'a Site,
    pub mass_kg: f64,
    /// On the robot's own friction.
    climb_grade: f64,
    descent_grade: f64,
    side_grade: f64,
}

/// A part of a leg.
#[derive(Debug, Clone, Copy)]
pub struct Piece {
    /// Where it begins and ends, as shares of its leg.
    pub shares: (f64, f64),
    pub rise_m: f64,
    pub effort: Effort,
    run_m: f64,
    friction: f64,
    gradient: Point,
}

/// The ground at a point.
#[derive(Default)]
struct Spot {
    /// NaN on unseen ground.
    height_m: f64,
    friction: f64,
    /// Along the grid's axes; left at zero for a robot with no limit on the side slope.
    gradient: Point,
    speed_mps: f64,
}

impl Site {
    /// `mass_kg` is the robot's with all that it carries or pushes.
    pub fn laden(&self, mass_kg: f64) -> Laden<'_> {
        let robot = &self.robot;
        Laden {
            site: self,
            mass_kg,
            climb_grade: Robot::grade_of(robot.climb_limit_rad(mass_kg, robot.rolling_friction)),
            descent_grade: Robot::grade_of(robot.max_descent_rad),
            side_grade: Robot::grade_of(robot.max_side_slope_rad),
        }
    }
}

impl Laden<'_> {
    /// The energy of a metre of level ground, at the robot's own friction and speed.
    pub fn level_j_per_m(&self) -> f64 {
        let robot = &self.site.robot;
        robot.move_energy_j(self.mass_kg, robot.rolling_friction, 1.0, 0.0)
    }

    /// Whether the robot has the power and the grip to drive on level ground at all.
    pub fn can_move(&self) -> bool {
        self.climb_grade >= 0.0
    }

    /// What one even slope takes at full speed. No way with that run and rise takes less.
    #[inline]
    pub fn even_slope(&self, friction: f64, run_m: f64, rise_m: f64) -> Effort {
        let (robot, length_m) = (&self.site.robot, (run_m * run_m + rise_m * rise_m).sqrt());
        let energy_j = robot.move_energy_j(self.mass_kg, friction, run_m, rise_m);
        Effort { energy_j, length_m, duration_s: length_m / robot.speed_mps }
    }

    /// The gain in potential energy; negative downhill.
    pub fn lift_j(&self, rise_m: f64) -> f64 {
        self.mass_kg * GRAVITY * rise_m
    }

    /// Whether a turn on the spot keeps to the limit on the side slope. That slope is greatest when
    /// the robot faces along the contour, as it does between facing up and facing down.
    pub fn may_turn(&self, at: Point, from_yaw: f64, to_yaw: f64) -> bool {
        let gradient = self.site.gradient(at);
        let rise = |yaw| gradient.dot(Point::towards(yaw));
        gradient.norm() <= self.side_grade || rise(from_yaw) * rise(to_yaw) > 0.0
    }

    /// What a straight leg takes at the robot's speed, if the ground allows it.
    pub fn leg(&self, from: Point, to: Point) -> Option<Effort> {
        self.leg_within(from, to, f64::INFINITY)
    }

    /// The same, if it takes no more than `most_j`.
    pub fn leg_within(&self, from: Point, to: Point, most_j: f64) -> Option<Effort> {
        if self.site.is_uniform() {
            let run_m = from.distance(to);
            let effort = self.even_slope(self.site.robot.rolling_friction, run_m, 0.0);
            return match run_m > SAME_PLACE_M {
                true => (self.can_move() && effort.energy_j <= most_j).then_some(effort),
                false => Some(Effort::default()),
            };
        }
        if self.site.falls_between_maps(from, to) {
            return None;
        }
        let yaw = self.site.grid().map_or(0.0, |grid| grid.origin.yaw);
        let along = (to - from).rotated(-yaw);
        let across = along.left() * (1.0 / along.norm());
        self.pieces(from, to).try_fold(Effort::default(), |before, piece| {
            let total = before + piece.effort;
            let is_fine = total.energy_j <= most_j
                && self.allows(
                    piece.friction,
                    piece.run_m,
                    piece.rise_m,
                    piece.gradient.dot(across),
                )
                && self.avoids_gaps(from.lerp(to, piece.shares.0), from.lerp(to, piece.shares.1));
            is_fine.then_some(total)
        })
    }

    /// What a straight leg takes, whether or not the ground allows it.
    pub fn effort(&self, from: Point, to: Point) -> Effort {
        self.pieces(from, to).fold(Effort::default(), |total, piece| total + piece.effort)
    }

    pub fn pieces(&self, from: Point, to: Point) -> impl Iterator<Item = Piece> {
        let (robot, leg_m) = (&self.site.robot, from.distance(to));
        let grid = self.site.grid().filter(|_| !self.site.is_uniform());
        let among = |point| grid.map_or(Point::default(), |grid| among_centres(&grid, point));
        let (a, b) = (among(from), among(to));
        let hair = HAIR / (b.x - a.x).abs().max((b.y - a.y).abs());
        let spot = move |share| self.spot(grid.as_ref(), a.lerp(b, share), from.lerp(to, share));
        let (mut begin, mut here) = (0.0, spot(0.0));
        std::iter::from_fn(move || {
            if begin == 1.0 || leg_m <= SAME_PLACE_M {
                return None;
            }
            let past = begin + hair;
            let cut = next_crossing(a.x, b.x, past).min(next_crossing(a.y, b.y, past)).max(past);
            let end = if cut > 1.0 - hair { 1.0 } else { cut };
            let there = spot(end);
            let (run_m, rise_m) = ((end - begin) * leg_m, there.height_m - here.height_m);
            let rise_m = if rise_m.is_nan() { 0.0 } else { rise_m };
            let friction = (here.friction + there.friction) / 2.0;
            let speed_mps = if here.speed_mps == there.speed_mps {
                here.speed_mps
            } else {
                2.0 / (here.speed_mps.recip() + there.speed_mps.recip())
            };
            let length_m = (run_m * run_m + rise_m * rise_m).sqrt();
            let energy_j = robot.motors_j(self.mass_kg, friction, run_m, rise_m)
                + robot.idle_power_w / speed_mps * length_m;
            let piece = Piece {
                shares: (begin, end),
                rise_m,
                effort: Effort { energy_j, length_m, duration_s: length_m / speed_mps },
                run_m,
                friction,
                gradient: (here.gradient + there.gradient) * 0.5,
            };
            (begin, here) = (end, there);
            Some(piece)
        })
    }

    /// What one step of a timed trajectory takes, if the ground allows it: `run_m` of driving, on a
    /// curve or straight, between two near points.
    pub fn step(&self, from: Point, to: Point, run_m: f64, duration_s: f64) -> Option<Effort> {
        let (site, chord) = (self.site, to - from);
        if ![from, from.lerp(to, 0.5), to].into_iter().all(|at| site.has_ground(at)) {
            return None;
        }
        let (here, there) = (site.footing(from), site.footing(to));
        let (friction, rise_m) = (here.friction(there), here.rise_m(there));
        let chord_m = chord.norm();
        let side_grade =
            || (site.gradient(from) + site.gradient(to)).dot(chord.left()) / (2.0 * chord_m);
        (chord_m <= 1e-9 || self.allows(friction, chord_m, rise_m, side_grade())).then(|| Effort {
            energy_j: self.move_j(here, there, run_m, duration_s),
            length_m: run_m.hypot(rise_m),
            duration_s,
        })
    }

    fn allows(&self, friction: f64, run_m: f64, rise_m: f64, side_grade: f64) -> bool {
        let climb_grade = if self.site.friction_varies() {
            Robot::grade_of(self.site.robot.climb_limit_rad(self.mass_kg, friction))
        } else {
            self.climb_grade
        };
        rise_m <= climb_grade * run_m
            && -rise_m <= self.descent_grade * run_m
            && side_grade.abs() <= self.side_grade
    }

    /// Like a grid move, a point's piece needs a height at every centre around it. One that stays
    /// inside a cell, as from a start to its centre, needs only that cell's.
    fn avoids_gaps(&self, from: Point, to: Point) -> bool {
        let heights = self.site.ground.heights.as_ref().filter(|_| self.site.robot.is_point());
        let Some(heights) = heights else { return true };
        let (grid, has_height) = (&heights.grid, |cell| heights.value(cell).is_some());
        let mut around = weights(grid, among_centres(grid, from.lerp(to, 0.5)));
        around.all(|(cell, weight)| weight < HAIR || has_height(cell))
            || grid
                .cell_at(from)
                .is_some_and(|cell| has_height(cell) && grid.cell_at(to) == Some(cell))
    }

    /// Centres without a height are left out. With none left, or off the grid, the ground is unseen.
    #[inline]
    fn spot(&self, grid: Option<&Grid>, at: Point, point: Point) -> Spot {
        let (site, speed_mps) = (self.site, self.site.speed_mps(point));
        let (heights, friction) = (site.ground.heights.as_deref(), site.cell_friction());
        let is_on = |grid: &&Grid| {
            at.x.min(at.y) >= -0.5 - HAIR
                && (at.x - grid.width as f64).max(at.y - grid.height as f64) <= HAIR - 0.5
        };
        let (mut sum, mut total) = (Spot::default(), 0.0);
        for (cell, weight) in grid.filter(is_on).into_iter().flat_map(|grid| weights(grid, at)) {
            let height_m = heights.map_or(0.0, |heights| heights.get(cell));
            if !height_m.is_nan() {
                total += weight;
                sum.height_m += weight * height_m;
                sum.friction +=
                    weight * friction.map_or(site.robot.rolling_friction, |all| all[cell.index()]);
                if let Some(heights) = heights.filter(|_| self.side_grade.is_finite()) {
                    sum.gradient = sum.gradient + heights.gradient(cell) * weight;
                }
            }
        }
        if total == 0.0 {
            return Spot { height_m: f64::NAN, friction: site.friction(point), speed_mps, ..sum };
        }
        let scale = 1.0 / total;
        Spot {
            height_m: sum.height_m * scale,
            friction: sum.friction * scale,
            gradient: sum.gradient * scale,
            speed_mps,
        }
    }
}

/// A point's column and row, which are whole numbers at the centres.
fn among_centres(grid: &Grid, point: Point) -> Point {
    grid.in_cells(point) - Point::new(0.5, 0.5)
}

/// The centres around a point, with their bilinear weights.
#[inline]
fn weights(grid: &Grid, at: Point) -> impl Iterator<Item = (Cell, f64)> {
    let (x, y) = (at.x.max(0.0), at.y.max(0.0));
    let (column, row) = (x as i32, y as i32);
    let (u, v) = (x - f64::from(column), y - f64::from(row));
    [(0, 0, (1.0 - u) * (1.0 - v)), (1, 0, u * (1.0 - v)), (0, 1, (1.0 - u) * v), (1, 1, u * v)]
        .into_iter()
        .filter(|&(_, _, weight)| weight > 1e-12)
        .filter_map(move |(dx, dy, weight)| Some((grid.cell(column + dx, row + dy)?, weight)))
}

/// The first share of the way from `a` to `b`, after `past`, at which a whole number is reached.
#[inline]
fn next_crossing(a: f64, b: f64, past: f64) -> f64 {
    if (b - a).abs() < HAIR {
        return 1.0;
    }
    let at = a + (b - a) * past;
    let line = if b > a { at.floor() + 1.0 } else { at.ceil() - 1.0 };
    (line - a) / (b - a)
}
