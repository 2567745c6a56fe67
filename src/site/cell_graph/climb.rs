//! The climb limit at one load.

use super::CellGraph;
use crate::map::{Cell, Direction};
use crate::robot::Robot;

#[derive(Debug, Clone, Copy)]
pub struct Climb {
    mass_kg: f64,
    /// Per direction: a rise up to the first is always allowed, and one over the second never.
    /// Between them it depends on the friction there, and only then is the limit worked out.
    rise_m: [(f64, f64); 8],
}

impl Climb {
    /// `friction_range` is the ground's, which callers work out once.
    pub fn new(graph: &CellGraph, mass_kg: f64, friction_range: (f64, f64)) -> Self {
        let grade = |friction| Robot::grade_of(graph.site.robot.climb_limit_rad(mass_kg, friction));
        // Both the grip limit and the power limit fall as friction grows.
        let (safe, most) = (grade(friction_range.1), grade(friction_range.0));
        let rise_m = Direction::ALL
            .map(|direction| (safe * graph.run_m(direction), most * graph.run_m(direction)));
        Self { mass_kg, rise_m }
    }

    /// A bit for each of the cells `around` that is too steep a climb on any friction.
    #[inline]
    pub fn rules_out(&self, graph: &CellGraph, from: Cell, around: [Cell; 8]) -> u8 {
        let Some(terrain) = &graph.heights else { return 0 };
        let (heights_m, from_m) = (terrain.values(), terrain.get(from));
        (0..8).fold(0, |mask, i| {
            let to_m = heights_m.get(around[i].index()).unwrap_or(&from_m);
            mask | u8::from(to_m - from_m > self.rise_m[i].1) << i
        })
    }

    #[inline]
    pub fn allows(
        &self,
        graph: &CellGraph,
        from: Cell,
        to: Cell,
        direction: Direction,
        rise_m: f64,
    ) -> bool {
        let (safe, most) = self.rise_m[direction.index()];
        rise_m <= safe
            || (rise_m <= most && {
                let limit =
                    graph.site.robot.climb_limit_rad(self.mass_kg, graph.friction(from, to));
                rise_m <= Robot::grade_of(limit) * graph.run_m(direction)
            })
    }
}
