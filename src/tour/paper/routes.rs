//! The shortest paths on the roadmap from every node to every place.

use std::f64::consts::FRAC_PI_2;

use super::abstraction::{Abstraction, chargers};
use super::roadmap::Roadmap;
use super::tree::Vertex;
use crate::geometry::{Point, wrap_angle};
use crate::plan::Failure;
use crate::search::{Budget, RadixHeap};
use crate::tour::Place;
use crate::tour::order::Problem;

pub struct Routes<'a> {
    pub roadmap: &'a Roadmap<'a>,
    pub problem: Problem,
    /// Per place, then per node.
    hops: Vec<Vec<Hop>>,
}

#[derive(Clone, Copy)]
struct Hop {
    next: u32,
    /// Of the whole way.
    cost: f32,
}

impl<'a> Routes<'a> {
    pub fn new(roadmap: &'a Roadmap<'a>, budget: &Budget) -> Result<Self, Failure> {
        let request = roadmap.course.request;
        let hops = request.places().map(|to| budget.check().map(|()| hops_to(roadmap, to)));
        let hops: Vec<_> = hops.collect::<Result<_, _>>()?;
        let places = hops.len();
        let mut costs = vec![0.0; places * places];
        for (to, hops) in hops.iter().enumerate() {
            (0..places).for_each(|from| costs[from * places + to] = hops[from].cost.into());
        }
        Ok(Self { roadmap, problem: Problem::new(request, costs, |_, _| 0.0), hops })
    }

    /// Whether every goal is joined to the start, and every charger that a few batches could join.
    pub fn are_connected(&self) -> bool {
        let is_joined = |to| self.problem.cost(Place::START, to).is_finite();
        let tried = self.roadmap.is_full() || self.roadmap.draws >= 4 * self.roadmap.first_draws;
        self.problem.goal_places().all(is_joined)
            && (tried || chargers(&self.problem).all(is_joined))
    }

    /// The node nearest to a vertex, and the energy left once there.
    pub fn join(&self, vertex: &Vertex) -> (usize, f64) {
        let (course, at) = (self.roadmap.course, vertex.state.at());
        // At the start, a place on the same spot but with no way out must not be taken for it.
        let nearest = self.roadmap.nearby.nearest(at).filter(|_| at != course.request.start.point);
        let node = nearest.unwrap_or(Place::START.0);
        let run_m = at.distance(self.roadmap.nodes[node]);
        (node, vertex.usable_j - course.laden.level(at, run_m).energy_j)
    }

    pub fn abstraction<'b>(
        &'b self,
        node: usize,
        goals: &'b [Place],
        end: Option<Place>,
        usable_j: f64,
    ) -> Abstraction<'b> {
        let first = self.hops.iter().map(|hops| hops[node].cost.into()).collect();
        Abstraction { problem: &self.problem, first, goals, end, usable_j }
    }

    /// Both ends included.
    pub fn way(&self, node: usize, to: Place) -> Vec<Point> {
        let next = |&node: &usize| (node != to.0).then(|| self.hops[to.0][node].next as usize);
        std::iter::successors(Some(node), next).map(|node| self.roadmap.nodes[node]).collect()
    }
}

/// What it takes to swing from an edge into a node on to the way from there, on a curve whose
/// radius is the vehicle's length. The turn at a place is not known, and counts as a right angle.
fn turn_j(roadmap: &Roadmap, [from, node, next]: [usize; 3]) -> f64 {
    let (robot, nodes) = (roadmap.course.robot, &roadmap.nodes);
    if !robot.pays_for_manoeuvres() || nodes[from] == nodes[node] {
        return 0.0;
    }
    let heading = |from: usize, to: usize| (nodes[to] - nodes[from]).heading();
    let (turn_rad, stop_j) = match node == next {
        true => (FRAC_PI_2, robot.per_run_j()),
        false => (wrap_angle(heading(node, next) - heading(from, node)).abs(), 0.0),
    };
    let run_m = turn_rad * roadmap.length_m;
    let duration_s = robot.spin_s(turn_rad).max(run_m / robot.speed_mps);
    robot.turning_j(run_m, turn_rad, duration_s) + stop_j
}

/// Dijkstra, backwards from a place. A node keeps only its best way on, whichever way it is entered.
fn hops_to(roadmap: &Roadmap, to: Place) -> Vec<Hop> {
    let mut hops = vec![Hop { next: to.0 as u32, cost: f32::INFINITY }; roadmap.nodes.len()];
    let mut weights = vec![f64::INFINITY; hops.len()];
    let mut queue = RadixHeap::default();
    (hops[to.0].cost, weights[to.0]) = (0.0, 0.0);
    queue.push(0, to.0);
    while let Some((key, node)) = queue.pop() {
        if key != weights[node].to_bits() {
            continue;
        }
        for edge in &roadmap.edges[node] {
            let from = edge.from as usize;
            let turn_j = turn_j(roadmap, [from, node, hops[node].next as usize]);
            let weight = weights[node] + f64::from(edge.weight) + turn_j;
            if weight < weights[from] {
                weights[from] = weight;
                let cost = hops[node].cost + edge.cost + turn_j as f32;
                hops[from] = Hop { next: node as u32, cost };
                queue.push(weight.to_bits(), from);
            }
        }
    }
    hops
}
