//! The paper's second map layer: the ground under each vertex, as one kind of robot feels it.

use crate::fleet::floor::{Floor, Vertex};
use crate::geometry::Point;
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::{Footing, Laden, Site};

pub struct Ground(Vec<(Point, Footing)>);

impl Ground {
    pub fn new(floor: &Floor, site: &Site, budget: &Budget) -> Result<Self, Failure> {
        let patch = |number: u32| {
            if number.is_multiple_of(4096) {
                budget.check()?;
            }
            let centre = floor.centre(Vertex(number));
            Ok((centre, site.footing(centre)))
        };
        (0..floor.len() as u32).map(patch).collect::<Result<_, _>>().map(Self)
    }

    pub fn friction(&self, at: Vertex) -> f64 {
        self.0[at.index()].1.friction
    }

    pub fn distance_m(&self, from: Vertex, to: Vertex) -> f64 {
        self.0[to.index()].0.distance(self.0[from.index()].0)
    }

    /// Of a straight or diagonal move.
    pub fn wheel_work_j(&self, laden: &Laden, from: Vertex, to: Vertex) -> f64 {
        laden.move_j(self.0[from.index()].1, self.0[to.index()].1, self.distance_m(from, to), 0.0)
    }
}
