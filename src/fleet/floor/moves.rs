//! The cells and moves that every robot can use. All share one graph, so a move exists only if each
//! of them can drive it both ways.

use super::{Floor, Vehicles, Vertex};
use crate::map::{Direction, Grid};
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::coarse::Coarse;

impl Floor {
    /// With nobody on it yet.
    pub(super) fn empty(vehicles: &Vehicles, grid: Grid, budget: &Budget) -> Result<Self, Failure> {
        let bodies = vehicles.bodies.iter();
        let each = bodies.map(|site| Coarse::new(site, grid, site.robot.radius_m, budget));
        let each = each.collect::<Result<Vec<_>, _>>()?;
        let is_on_map =
            |cell| grid == vehicles.map || vehicles.map.cell_at(grid.centre(cell)).is_some();
        let is_open = |&cell: &_| each.iter().all(|coarse| coarse.is_open(cell)) && is_on_map(cell);
        let cells: Vec<_> = grid.cells().filter(is_open).collect();
        let mut vertices = vec![Vertex::NONE; grid.len()];
        cells.iter().zip(0..).for_each(|(cell, number)| vertices[cell.index()] = Vertex(number));
        let step = |cell, way| match each.iter().all(|coarse| coarse.step(cell, way).is_some()) {
            true => vertices[grid.step(cell, way).index()],
            false => Vertex::NONE,
        };
        let speeds_mps = vehicles.kinds.iter().map(|kind| kind.site.robot.speed_mps);
        let mut floor = Self {
            grid,
            next: cells
                .iter()
                .map(|&cell| Direction::STRAIGHT.map(|way| step(cell, way)))
                .collect(),
            cells,
            vertices,
            starts: Vec::new(),
            goals: Vec::new(),
            exits: Vec::new(),
            entries: Vec::new(),
            docks: Vec::new(),
            berths: Vec::new(),
            unusable_chargers: Vec::new(),
            join_steps: 0,
            tight_corners: false,
            speed_mps: speeds_mps.fold(f64::INFINITY, f64::min),
            is_slowed: false,
        };
        floor.cut_steep_moves(vehicles, budget).map(|()| floor)
    }

    fn cut_steep_moves(&mut self, vehicles: &Vehicles, budget: &Budget) -> Result<(), Failure> {
        let site = &vehicles.bodies[0];
        if !site.has_terrain() && (vehicles.are_points() || !site.friction_varies()) {
            return Ok(());
        }
        let kinds: Vec<_> = vehicles.kinds.iter().map(|kind| kind.laden()).collect();
        for vertex in (0..self.len() as u32).map(Vertex) {
            budget.check()?;
            for (direction, next) in self.neighbours(vertex) {
                let (from, to) = (self.centre(vertex), self.centre(next));
                if !kinds.iter().all(|kind| kind.allows_stride(from, to)) {
                    self.cut(vertex, direction);
                }
            }
        }
        Ok(())
    }

    /// Per vertex, a label that it shares with all that it can reach.
    pub fn regions(&self) -> Vec<Vertex> {
        let (mut regions, mut pending) = (vec![Vertex::NONE; self.len()], Vec::new());
        for seed in (0..self.len() as u32).map(Vertex) {
            pending.push(seed);
            while let Some(here) = pending.pop() {
                if regions[here.index()] == Vertex::NONE {
                    regions[here.index()] = seed;
                    let next = self.neighbours(here).map(|(_, next)| next);
                    pending.extend(next.filter(|next| regions[next.index()] == Vertex::NONE));
                }
            }
        }
        regions
    }
}
