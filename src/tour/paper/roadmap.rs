//! Algorithm 2: a probabilistic roadmap for the largest disc within the front body.

use std::f64::consts::TAU;

use rand::RngExt;

use super::Random;
use super::nearby::Nearby;
use super::pilot::Pilot;
use crate::geometry::{Point, Pose};
use crate::plan::Failure;
use crate::search::Budget;
use crate::tour::course::Course;

/// The first batch draws one point per square with this side, in the vehicle's lengths.
const SPACING: f64 = 3.0;
const FIRST_DRAWS: (f64, f64) = (300.0, 8_000.0);
/// These two bound the memory: of the edges, and of the shortest paths to all places.
const MOST_DRAWS: usize = 64_000;
const MOST_ROUTES: usize = 16_000_000;
/// An edge that grazes a wall counts up to this many times more when a way is chosen.
const GRAZING: f64 = 1.0;

pub struct Edge {
    pub from: u32,
    pub cost: f32,
    /// The cost, raised near walls.
    pub weight: f32,
}

pub struct Roadmap<'a> {
    pub course: &'a Course<'a>,
    /// The places come first, under their own numbers.
    pub nodes: Vec<Point>,
    /// Per node: the edges that lead to it.
    pub edges: Vec<Vec<Edge>>,
    pub nearby: Nearby,
    pub draws: usize,
    pub first_draws: usize,
    pub length_m: f64,
    /// The rectangle to draw from: a corner and the size.
    field: (Pose, Point),
}

impl<'a> Roadmap<'a> {
    pub fn new(course: &'a Course<'a>, random: &mut Random) -> Self {
        let (request, length_m) = (course.request, Pilot::new(course.robot).length_m);
        let mut nodes = vec![request.start.point];
        for place in request.places().skip(1) {
            let (centre, tolerance_m) = (request.at(place).point, request.tolerance_at_m(place));
            let others = (0..200).map(|_| within(centre, 0.9 * tolerance_m, random));
            let free = std::iter::once(centre).chain(others).find(|&at| is_free(course, at));
            nodes.push(free.unwrap_or(centre));
        }
        let field = course.area.map_or_else(
            || box_around(&nodes, 8.0 * length_m),
            |area| (area.origin, area.size_m()),
        );
        let squares = field.1.x * field.1.y / (SPACING * length_m).powi(2);
        let first_draws = squares.clamp(FIRST_DRAWS.0, FIRST_DRAWS.1) as usize;
        let (edges, nearby) = Default::default();
        Self { course, nodes, edges, nearby, draws: 0, first_draws, length_m, field }
    }

    pub fn is_full(&self) -> bool {
        let routes = self.nodes.len() * self.course.request.places().count();
        2 * self.draws > MOST_DRAWS || 2 * routes > MOST_ROUTES && self.draws > 0
    }

    /// Anywhere on the map, free or not.
    pub fn draw(&self, random: &mut Random) -> Point {
        let (corner, size) = self.field;
        let (x, y): (f64, f64) = random.random();
        corner.to_parent(Point::new(x * size.x, y * size.y))
    }

    /// Doubles the draws unless it is full, and joins each new node to its log₂ n nearest.
    pub fn grow(&mut self, random: &mut Random, budget: &Budget) -> Result<(), Failure> {
        let batch = if self.is_full() { 0 } else { self.draws.max(self.first_draws) };
        for _ in 0..batch {
            budget.check()?;
            let at = self.draw(random);
            self.nodes.extend(is_free(self.course, at).then_some(at));
        }
        self.draws += batch;
        self.nearby = Nearby::of(&self.nodes);
        let joined = self.edges.len();
        self.edges.resize_with(self.nodes.len(), Vec::new);
        let neighbours = (self.nodes.len() as f64).log2().ceil() as usize;
        for a in joined..self.nodes.len() {
            budget.check()?;
            for b in self.nearby.around(self.nodes[a]).filter(|&b| b != a).take(neighbours) {
                let is_new = self.edges[a].iter().all(|edge| edge.from as usize != b)
                    && self.edges[b].iter().all(|edge| edge.from as usize != a);
                let Some(factor) = is_new.then(|| self.grazing(a, b)).flatten() else { continue };
                for (from, to) in [(a, b), (b, a)] {
                    if let Some(cost) = self.cost(self.nodes[from], self.nodes[to]) {
                        let (cost, weight) = (cost as f32, (cost * factor) as f32);
                        self.edges[to].push(Edge { from: from as u32, cost, weight });
                    }
                }
            }
        }
        Ok(())
    }

    /// The factor on an edge's cost for its nearness to walls; `None` if it hits one.
    fn grazing(&self, a: usize, b: usize) -> Option<f64> {
        let site = self.course.site;
        // Only the start may lie too near a wall, and it has the least number.
        let (from, to) = (self.nodes[a.min(b)], self.nodes[a.max(b)]);
        let radius_m = self.course.robot.inscribed_m();
        let spare_m = site.clearance_along_m(from, to, radius_m + self.length_m) - radius_m;
        (spare_m > 0.0 || a.min(b) == 0 && site.disc_slides(from, to, radius_m))
            .then(|| 1.0 + GRAZING * (1.0 - spare_m / self.length_m).powi(2))
    }

    /// Joules, or metres for a robot that uses no energy; `None` where the slopes forbid it.
    fn cost(&self, from: Point, to: Point) -> Option<f64> {
        let (course, run_m) = (self.course, from.distance(to));
        let pieces = (run_m / course.site.ground_cell_m()).ceil().max(1.0);
        let at = |piece: usize| from.lerp(to, piece as f64 / pieces);
        let energy = |piece| course.cruise_j(at(piece), at(piece + 1), run_m / pieces);
        let energy_j = (0..pieces as usize).map(energy).sum::<Option<f64>>()?;
        // Among ways that cost nothing, the shortest should win.
        let per_m = if course.request.uses_energy() { 1e-6 } else { 1.0 };
        Some(energy_j + per_m * run_m)
    }
}

/// A point drawn evenly from a disc.
pub fn within(centre: Point, radius_m: f64, random: &mut Random) -> Point {
    let (turn, area): (f64, f64) = random.random();
    centre + Point::towards(turn * TAU) * (radius_m * area.sqrt())
}

fn is_free(course: &Course, at: Point) -> bool {
    course.is_on_ground(at) && course.site.disc_fits(at, course.robot.inscribed_m() + 1e-3)
}

fn box_around(points: &[Point], margin_m: f64) -> (Pose, Point) {
    let corner = |pick: fn(f64, f64) -> f64| {
        points.iter().fold(points[0], |a, b| Point::new(pick(a.x, b.x), pick(a.y, b.y)))
    };
    let margin = Point::new(margin_m, margin_m);
    let (low, high) = (corner(f64::min) - margin, corner(f64::max) + margin);
    (Pose { point: low, yaw: 0.0 }, high - low)
}
