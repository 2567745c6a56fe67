//! Where people and carts are at each time step.

use crate::fleet::Mover;
use crate::fleet::floor::{Floor, Vertex};
use crate::geometry::Point;
use crate::limits;
use crate::map::{Cell, Grid};
use crate::plan::{Failure, invalid, require_count};

/// One person's or cart's vertex at each step; `Vertex::NONE` where no robot can be anyway.
#[derive(Debug, Clone)]
pub struct Walk {
    pub steps: Vec<Vertex>,
    pub repeat: bool,
}

impl Mover {
    /// Its cell at each step of the plan, open or not. Places that are not neighbours are joined by
    /// a straight walk of one cell per step, which may be diagonal.
    pub fn cells(&self, grid: &Grid) -> Result<Vec<Cell>, Failure> {
        let cell_of = |&at| {
            grid.cell_at(at).ok_or_else(|| {
                invalid(format!("a person's or cart's route leaves the map at {at}"))
            })
        };
        let places = self.route.iter().map(cell_of).collect::<Result<Vec<_>, _>>()?;
        let mut cells = places[..1].to_vec();
        let back = self.repeat.then_some(places[0]);
        for to in places[1..].iter().copied().chain(back) {
            let ((x0, y0), (x1, y1)) =
                (grid.column_row(cells[cells.len() - 1]), grid.column_row(to));
            let count = (x1 - x0).abs().max((y1 - y0).abs()).max(1);
            let part = |span: i32, i: i32| {
                (f64::from(span) * f64::from(i) / f64::from(count)).round() as i32
            };
            cells.extend(
                (1..=count).filter_map(|i| grid.cell(x0 + part(x1 - x0, i), y0 + part(y1 - y0, i))),
            );
            require_count(
                "steps on one person's or cart's route",
                cells.len(),
                limits::MOVER_STEPS,
            )?;
        }
        cells.truncate(cells.len() - usize::from(self.repeat));
        Ok(cells)
    }

    /// The same steps along the route itself, rather than from cell to cell.
    pub fn places(&self, grid: &Grid) -> Result<Vec<Point>, Failure> {
        self.cells(grid)?;
        let cell = |at| grid.cell_at(at).map(|cell| grid.column_row(cell)).unwrap_or_default();
        let (mut places, mut from) = (self.route[..1].to_vec(), self.route[0]);
        for to in self.route[1..].iter().copied().chain(self.repeat.then_some(from)) {
            let ((x0, y0), (x1, y1)) = (cell(from), cell(to));
            let count = (x1 - x0).abs().max((y1 - y0).abs()).max(1);
            places.extend((1..=count).map(|i| from.lerp(to, f64::from(i) / f64::from(count))));
            from = to;
        }
        places.truncate(places.len() - usize::from(self.repeat));
        Ok(places)
    }

    /// Whether it is in the cell that holds `place` at `step` of the plan, or later.
    pub(in crate::fleet) fn comes_to(&self, grid: &Grid, place: Point, step: usize) -> bool {
        self.cells(grid).is_ok_and(|cells| {
            let first = if self.repeat { 0 } else { step.min(cells.len() - 1) };
            grid.cell_at(place).is_some_and(|cell| cells[first..].contains(&cell))
        })
    }
}

impl Walk {
    pub fn new(mover: &Mover, floor: &Floor) -> Result<Self, Failure> {
        let cells = mover.cells(&floor.grid)?;
        let mut steps: Vec<Vertex> =
            cells.iter().map(|cell| floor.vertices[cell.index()]).collect();
        // The solvers' clock starts once the robots stand on the grid.
        if mover.repeat {
            let shift = floor.join_steps % steps.len();
            steps.rotate_left(shift);
        } else {
            steps.drain(..floor.join_steps.min(steps.len() - 1));
        }
        Ok(Self { steps, repeat: mover.repeat })
    }

    #[inline]
    pub fn at(&self, step: usize) -> Vertex {
        self.steps
            [if self.repeat { step % self.steps.len() } else { step.min(self.steps.len() - 1) }]
    }

    /// The first step from which it never comes to a vertex again; `None` if it always will.
    pub fn gone_from(&self, vertex: Vertex) -> Option<usize> {
        match self.steps.iter().rposition(|&at| at == vertex) {
            None => Some(0),
            Some(last) => (!self.repeat && last + 1 < self.steps.len()).then_some(last + 1),
        }
    }
}
