//! The shortest way onto the grid and over it, for a robot that has the floor to itself.

use super::join::{Disc, Spot};
use super::{Floor, ON_CENTRE_M};
use crate::fleet::costs::CostToGo;

/// A robot that is alone has no need of the nearest centres. It takes those that lie on its way.
pub fn keep_shortest(
    floor: &Floor,
    (from, starts): (Disc, &mut Vec<Spot>),
    (to, goals): (Disc, &mut Vec<Spot>),
) {
    let mut best = (f64::INFINITY, starts[0], goals[0]);
    for &goal in goals.iter() {
        let steps = CostToGo::steps(floor, goal.vertex, |_| true);
        for &start in starts.iter() {
            let on_grid_m = f64::from(steps.from(start.vertex)) * floor.grid.cell_x_m;
            let length_m = from.at.distance(start.at) + on_grid_m + goal.at.distance(to.at);
            if length_m < best.0 - ON_CENTRE_M {
                best = (length_m, start, goal);
            }
        }
    }
    (*starts, *goals) = (vec![best.1], vec![best.2]);
}

impl Floor {
    /// Of the first robot's shortest way, from the open floor at its start to that at its goal.
    pub(super) fn lone_length_m(&self) -> f64 {
        let (start, goal) = (self.starts[0], self.goals[0]);
        let steps = CostToGo::steps(self, goal, |_| true).from(start);
        self.exits[0].mouth().distance(self.centre(start))
            + f64::from(steps) * self.grid.cell_x_m
            + self.centre(goal).distance(self.entries[0].mouth())
    }
}
