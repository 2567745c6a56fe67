//! The grid that a plan moves on, recovered from the request and the plan's own poses.

use std::collections::BTreeMap;

use crate::audit::{Flaw, SLACK_M, ensure, ensure_close};
use crate::fleet::{Mover, Plan, Request};
use crate::geometry::{Point, Pose};
use crate::limits;
use crate::map::{Grid, Maps};
use crate::plan::PathPose;

/// A column and a row.
pub type Square = (i64, i64);

/// Anticlockwise from the map's +x.
pub const WAYS: [Square; 4] = [(1, 0), (0, 1), (-1, 0), (0, -1)];

pub struct Lattice {
    pub cell_m: f64,
    /// The map that it is laid over, along the same axes.
    pub map: Grid,
    /// Whether its cells are the occupancy map's own, with flat ground and no masks. Which cells are open
    /// is then plain; otherwise a planner has some choice in it.
    pub is_plain: bool,
    pub widest_radius_m: f64,
    origin: Pose,
}

impl Lattice {
    pub fn of(maps: &Maps, request: &Request, plan: &Plan) -> Result<Self, Flaw> {
        let map = maps.occupancy.as_ref().map(|map| map.grid).or(maps.route_grid());
        let map = map.ok_or(Flaw("the scenario has no map".into()))?;
        let radii_m = request.robots.iter().map(|member| member.robot.radius_m);
        let widest_radius_m = radii_m.fold(0.0, f64::max);
        let multiple = (2.0 * widest_radius_m / map.cell_x_m - 1e-9).ceil().max(1.0);
        let is_square = (map.cell_x_m - map.cell_y_m).abs() < 1e-9;
        let claimed_m = Some(plan.cell_m).filter(|&cell_m| cell_m != 0.0);
        let cell_m = (request.cell_m)
            .or((is_square && multiple == 1.0).then_some(map.cell_x_m))
            .or(claimed_m)
            .or_else(|| commonest_move_m(&map, plan))
            .unwrap_or(multiple * map.cell_x_m);
        ensure!((1e-4..=1e6).contains(&cell_m), "the cell size is {cell_m} m");
        ensure_close("cell_m", claimed_m.unwrap_or(cell_m), cell_m)?;

        let is_own = is_square && multiple == 1.0 && (cell_m - map.cell_x_m).abs() < 1e-9;
        let is_plain = is_own
            && maps.elevation.is_none()
            && maps.keepout.is_none()
            && maps.speed_mask.is_none();
        let mut lattice = Self { cell_m, map, is_plain, widest_radius_m, origin: map.origin };
        // Unless the robots fit the map's own cells, these may be shifted to meet its passages.
        if let Some(centre) = lattice.a_centre(request, plan).filter(|_| !is_own)
            && !lattice.is_centre(centre)
        {
            let shift = centre - lattice.centre(lattice.square(centre));
            lattice.origin.point = lattice.origin.point + shift;
        }
        Ok(lattice)
    }

    /// One end of a move or, if there is none, a pose that is at no start, goal or charger.
    fn a_centre(&self, request: &Request, plan: &Plan) -> Option<Point> {
        let is_move = |pair: &&[PathPose]| {
            let run = (pair[1].point() - pair[0].point()).rotated(-self.origin.yaw);
            let (x, y) = (run.x.abs(), run.y.abs());
            x.min(y) <= SLACK_M && (x.max(y) - self.cell_m).abs() <= SLACK_M.min(1e-3 * self.cell_m)
        };
        let mut later_steps = plan.robots.iter().flat_map(|robot| robot.path.windows(2).skip(1));
        later_steps.find(is_move).map(|pair| pair[0].point()).or_else(|| {
            request.robots.iter().zip(&plan.robots).find_map(|(member, robot)| {
                let ends =
                    [member.start, member.goal].into_iter().chain(request.chargers.iter().copied());
                let mut points = robot.path.iter().map(PathPose::point);
                points.find(|point| ends.clone().all(|end| point.distance(end.point) > SLACK_M))
            })
        })
    }

    pub fn square(&self, point: Point) -> Square {
        let local = self.origin.to_local(point);
        let index = |along_m: f64| (along_m / self.cell_m + 1e-9).floor() as i64;
        (index(local.x), index(local.y))
    }

    pub fn centre(&self, (column, row): Square) -> Point {
        self.origin.to_parent(Point::new(column as f64 + 0.5, row as f64 + 0.5) * self.cell_m)
    }

    pub fn is_centre(&self, point: Point) -> bool {
        self.centre(self.square(point)).distance(point) <= SLACK_M
    }

    /// How far a start or goal may be from the centre that stands for it.
    pub fn reach_m(&self) -> f64 {
        1.5 * self.cell_m + SLACK_M
    }

    /// The index in [`WAYS`] that is nearest to a yaw.
    pub fn way_of(&self, yaw: f64) -> usize {
        ((yaw - self.origin.yaw) / std::f64::consts::FRAC_PI_2).round().rem_euclid(4.0) as usize % 4
    }

    /// Places that are not neighbours are joined by a straight walk of a cell per step.
    pub fn walk(&self, mover: &Mover) -> Result<Walk, Flaw> {
        let mut places: Vec<Square> = mover.route.iter().map(|&at| self.square(at)).collect();
        places.extend(places.first().copied().filter(|_| mover.repeat));
        let mut squares = Vec::new();
        for (&(x0, y0), &(x1, y1)) in places.iter().zip(places.iter().skip(1)) {
            let steps = (x1 - x0).abs().max((y1 - y0).abs()).max(1);
            ensure!(
                squares.len() + steps as usize <= limits::MOVER_STEPS,
                "a person's or cart's route is too long"
            );
            let gone = |span: i64, step: i64| ((span * step) as f64 / steps as f64).round() as i64;
            squares.extend((0..steps).map(|i| (x0 + gone(x1 - x0, i), y0 + gone(y1 - y0, i))));
        }
        squares.extend(places.last().filter(|_| !mover.repeat));
        Ok(Walk { squares, repeat: mover.repeat })
    }
}

pub fn beside((column, row): Square, way: usize) -> Square {
    (column + WAYS[way].0, row + WAYS[way].1)
}

/// A person's or cart's cell at each step.
pub struct Walk {
    pub squares: Vec<Square>,
    pub repeat: bool,
}

impl Walk {
    pub fn at(&self, step: usize) -> Square {
        let count = self.squares.len();
        self.squares[if self.repeat { step % count } else { step.min(count - 1) }]
    }
}

/// The commonest length of the moves that cannot be slides, since they are neither first nor last.
fn commonest_move_m(map: &Grid, plan: &Plan) -> Option<f64> {
    let mut by_millimetres = BTreeMap::new();
    for robot in &plan.robots {
        for pair in robot.path.windows(3).skip(1) {
            let length_m = pair[0].point().distance(pair[1].point());
            if length_m > SLACK_M {
                by_millimetres.entry((length_m * 1e3).round() as i64).or_insert((0, length_m)).0 +=
                    1;
            }
        }
    }
    let (_, length_m) = by_millimetres.into_values().max_by_key(|&(count, _)| count)?;
    let whole_m = (length_m / map.cell_x_m).round() * map.cell_x_m;
    Some(if (whole_m - length_m).abs() <= 2.0 * SLACK_M { whole_m } else { length_m })
}
