//! The search's estimate: the cost to the goal round the walls, for a robot that turns freely.
//!
//! It is found by fast marching from the goal over a lattice, only as far as the search asks. The
//! objects count where they start, as ground that is slow to cross.

use super::{Goal, cost};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::{Cell, Direction, Grid, Rectangle};
use crate::plan::Failure;
use crate::push::physics::{State, World};
use crate::search::{Budget, RadixHeap};

const NODES_PER_SIZE: f64 = 8.0;
/// Nodes along the side of a tile.
const TILE: i32 = 4;
const NODE_BYTES: f64 = 9.0;
/// The cost of a metre through an object, and the same when pushes are limited.
const THROUGH_OBJECT: f64 = 4.0;
const THROUGH_OBJECT_IF_LIMITED: f64 = 20.0;
/// The cost of a metre where the robot does not fit on the lattice, but may just beside it.
const THROUGH_CRACK: f64 = 200.0;
/// Added to the straight distance where the lattice knows no way.
const LOST_M: f64 = 1e6;

pub struct CostToGo<'a> {
    world: &'a World<'a>,
    goal: Point,
    /// Of the largest disc within the body, which is what must fit.
    radius_m: f64,
    lattice: Grid,
    /// The clearance under which the robot cannot be anywhere near a node.
    shut_m: f64,
    /// Per node, and 0 until worked out, so that what is never reached takes no memory.
    paces: Vec<f32>,
    costs_m: Vec<f32>,
    settled: Vec<bool>,
    front: RadixHeap<Cell>,
}

/// What lies within reach of a point, looked up once for all the nodes round it.
struct Near {
    has_walls: bool,
    objects: Vec<(usize, Rectangle)>,
}

impl Near {
    fn new(world: &World, point: Point, reach_m: f64) -> Self {
        let has_walls = !world.scene.site.disc_fits(point, reach_m);
        Self { has_walls, objects: world.near(&State::default(), point, reach_m) }
    }
}

impl<'a> CostToGo<'a> {
    pub fn new(world: &'a World<'a>, goal: &Goal, memory_bytes: f64) -> Self {
        let (scene, unicycle, map) = (world.scene, world.unicycle, world.scene.floor);
        let size = map.size_m();
        let most = (memory_bytes / NODE_BYTES).min(1e8);
        let spacing_m = (unicycle.size_m / NODES_PER_SIZE).max((size.x * size.y / most).sqrt());
        let count = |side_m: f64| (side_m / spacing_m).ceil() as usize;
        let (width, height) = (count(size.x), count(size.y));
        let lattice = Grid { width, height, cell_x_m: spacing_m, cell_y_m: spacing_m, ..map };
        let radius_m = scene.site.robot.inscribed_m();
        // A robot that starts tight may stay so.
        let needed_m = scene.site.clearance_m(scene.request.start.point, radius_m);
        let mut estimate = Self {
            world,
            goal: goal.target.point,
            radius_m,
            lattice,
            shut_m: (needed_m - spacing_m * std::f64::consts::FRAC_1_SQRT_2).max(0.0),
            paces: vec![0.0; lattice.len()],
            costs_m: vec![0.0; lattice.len()],
            settled: vec![false; lattice.len()],
            front: RadixHeap::default(),
        };
        // The robot may not fit on the goal itself.
        let within_m = goal.within_m.min(2.0 * unicycle.size_m).max(spacing_m);
        let spot = Rectangle { centre: goal.target.pose(), size_m: Point::default() };
        for node in spot.cells(lattice, within_m) {
            let centre = lattice.centre(node);
            let near = Near::new(world, centre, radius_m + world.margin_m);
            if estimate.pace_at(centre, &near).is_finite() {
                estimate.offer(node, centre.distance(goal.target.point).max(1e-6));
            }
        }
        estimate
    }

    /// The cost from a pose to the goal, and the heading in which to set off.
    pub fn from(&mut self, pose: Pose, budget: &Budget) -> Result<(f64, f64), Failure> {
        let to_goal = self.goal - pose.point;
        let Some(node) = self.best_corner(pose.point, budget)? else {
            return Ok((LOST_M + to_goal.norm(), to_goal.heading()));
        };
        let (lattice, centre) = (self.lattice, self.lattice.centre(node));
        let past_m = self.downhill(node).rotated(lattice.origin.yaw).dot(pose.point - centre);
        let cost_m = (self.cost_m(Some(node)) - past_m).max(to_goal.norm());

        // The way is looked along for a robot's size, which evens out the lattice.
        let mut ahead = lattice.in_cells(centre);
        for _ in 0..NODES_PER_SIZE as usize {
            let Some(node) = lattice.cell(ahead.x as i32, ahead.y as i32) else { break };
            ahead = ahead + self.downhill(node);
        }
        let is_close = cost_m < 2.0 * self.world.unicycle.size_m;
        let heading = if is_close { to_goal } else { lattice.point_at(ahead) - centre }.heading();
        let off = wrap_angle(heading - pose.yaw).abs();
        Ok((cost_m + cost::coming_round_m(self.world, off), heading))
    }

    fn corners(&self, point: Point) -> [Option<Cell>; 4] {
        let at = self.lattice.in_cells(point);
        let (column, row) = ((at.x - 0.5).floor() as i32, (at.y - 0.5).floor() as i32);
        [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(x, y)| self.lattice.cell(column + x, row + y))
    }

    /// Marches on until one of the nodes round a point is settled.
    fn best_corner(&mut self, point: Point, budget: &Budget) -> Result<Option<Cell>, Failure> {
        let corners = self.corners(point);
        let by_cost = |a: &Option<Cell>, b: &_| self.cost_m(*a).total_cmp(&self.cost_m(*b));
        let best = corners.into_iter().min_by(by_cost).flatten();
        if self.cost_m(best).is_finite() {
            return Ok(best);
        }
        let mut turns = 0_u32;
        while let Some((_, node)) = self.front.pop() {
            if !std::mem::replace(&mut self.settled[node.index()], true) {
                self.spread_from(node);
                if corners.contains(&Some(node)) {
                    return Ok(Some(node));
                }
            }
            turns += 1;
            if turns.is_multiple_of(1024) {
                budget.check()?;
            }
        }
        Ok(None)
    }

    fn spread_from(&mut self, node: Cell) {
        let (column, row) = self.lattice.column_row(node);
        for (columns, rows) in Direction::STRAIGHT.into_iter().map(Direction::offset) {
            let at = (column + columns, row + rows);
            let next = self.lattice.cell(at.0, at.1).filter(|next| !self.settled[next.index()]);
            let Some(next) = next else { continue };
            if self.paces[next.index()] == 0.0 {
                self.survey_tile(next);
            }
            let step_m = f64::from(self.paces[next.index()]) * self.lattice.cell_x_m;
            if step_m.is_finite() {
                let [east, north, west, south] = self.around(at);
                let (x, y) = (east.min(west), north.min(south));
                let cost_m = if (x - y).abs() < step_m {
                    (x + y + (2.0 * step_m * step_m - (x - y) * (x - y)).sqrt()) / 2.0
                } else {
                    x.min(y) + step_m
                };
                self.offer(next, cost_m);
            }
        }
    }

    fn offer(&mut self, node: Cell, cost_m: f64) {
        let (known, cost_m) = (&mut self.costs_m[node.index()], cost_m as f32);
        if *known == 0.0 || cost_m < *known {
            *known = cost_m;
            self.front.push(u64::from(cost_m.to_bits()), node);
        }
    }

    /// Works out the paces in a node's tile. Most tiles are open floor, which one look can tell.
    fn survey_tile(&mut self, node: Cell) {
        let (world, lattice) = (self.world, self.lattice);
        let (x, y) = lattice.column_row(node);
        let (left, bottom, half) = (x - x % TILE, y - y % TILE, f64::from(TILE) / 2.0);
        let centre = lattice.point_at(Point::new(f64::from(left) + half, f64::from(bottom) + half));
        let corner_m = (half - 0.5) * std::f64::consts::SQRT_2 * lattice.cell_x_m;
        let reach_m = self.radius_m + world.margin_m + corner_m;
        let near = Near::new(world, centre, reach_m);
        let is_open = !near.has_walls && near.objects.is_empty() && self.is_even();
        for node in
            (0..TILE * TILE).filter_map(|i| lattice.cell(left + i % TILE, bottom + i / TILE))
        {
            let pace = if is_open { 1.0 } else { self.pace_at(lattice.centre(node), &near) };
            self.paces[node.index()] = pace as f32;
        }
    }

    fn pace_at(&self, point: Point, near: &Near) -> f64 {
        let (world, radius_m) = (self.world, self.radius_m);
        let site = &world.scene.site;
        let reach_m = radius_m + world.margin_m;
        let clearance_m = if near.has_walls { site.clearance_m(point, reach_m) } else { reach_m };
        if clearance_m <= self.shut_m || !site.has_ground(point) {
            return f64::INFINITY;
        }
        let mut through = if clearance_m < radius_m { THROUGH_CRACK } else { 0.0 };
        let mut gap_m = clearance_m - radius_m;
        for &(object, shape) in &near.objects {
            let distance_m = shape.distance_m(point);
            if distance_m > reach_m {
                continue;
            }
            if distance_m >= radius_m {
                gap_m = gap_m.min(world.object_gap_m(distance_m - radius_m));
            } else {
                through += match world.scene.request.max_pushes {
                    Some(0) => THROUGH_CRACK,
                    _ if world.scene.is_too_heavy_to_drive(object) => THROUGH_CRACK,
                    Some(_) => THROUGH_OBJECT_IF_LIMITED,
                    None => THROUGH_OBJECT,
                };
            }
        }
        let delay = cost::delay_m(world, site.robot.speed_mps / site.speed_mps(point) - 1.0);
        through + delay + cost::pace(world, gap_m)
    }

    /// Whether all floor that is clear of walls and objects has the same pace.
    fn is_even(&self) -> bool {
        let site = &self.world.scene.site;
        !(site.speed_varies() || (site.has_terrain() && site.robot.is_point()))
    }

    /// Infinite unless settled.
    fn cost_m(&self, node: Option<Cell>) -> f64 {
        match node {
            Some(node) if self.settled[node.index()] => f64::from(self.costs_m[node.index()]),
            _ => f64::INFINITY,
        }
    }

    #[inline]
    fn around(&self, (x, y): (i32, i32)) -> [f64; 4] {
        let cost_m = |x, y| self.cost_m(self.lattice.cell(x, y));
        [cost_m(x + 1, y), cost_m(x, y + 1), cost_m(x - 1, y), cost_m(x, y - 1)]
    }

    /// The unit vector, along the lattice's axes, in which the cost falls fastest; nothing if none.
    fn downhill(&self, node: Cell) -> Point {
        let here = self.cost_m(Some(node));
        let [east, north, west, south] = self.around(self.lattice.column_row(node));
        let fall = |ahead: f64, behind: f64| {
            (here - ahead.min(behind)).max(0.0) * if ahead < behind { 1.0 } else { -1.0 }
        };
        let fall = Point::new(fall(east, west), fall(north, south));
        if fall.norm().is_normal() { fall * fall.norm().recip() } else { Point::default() }
    }
}
