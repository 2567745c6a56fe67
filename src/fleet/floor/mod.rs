//! Where can the robots be? Their sites as one graph of the cells that every robot fits in.
//!
//! [`vehicles`] gives each robot its site, and [`ends`] holds the request's places against it.
//! [`lay`] tries grids, each with its [`moves`], until the robots can [`join`] one; else [`misfit`]
//! says why not. An [`approach`] leads to a cramped place, [`docks`] to the chargers, and [`speed`]
//! keeps the fleet to a speed mask. A [`lone`] robot has more choice of cells.

mod approach;
mod docks;
mod ends;
mod join;
mod lay;
mod lone;
mod misfit;
mod moves;
mod speed;
#[cfg(test)]
mod tests;
mod vehicles;

pub use approach::{Approach, SLIDE_CELLS};
pub use docks::Dock;
pub use ends::{are_circles_apart, settled};
pub use join::{gap_m, may_touch, touch};
pub use vehicles::{Vehicle, Vehicles};

use self::docks::Berth;
use super::Request;
use crate::geometry::{Point, Position};
use crate::map::{Cell, Direction, Grid};
use crate::plan::{Failure, Status};
use crate::search::Budget;

/// A place this near to the centre of a cell needs no slide.
pub const ON_CENTRE_M: f64 = 1e-3;

/// An open cell. Vertices are numbered without gaps, so that tables over them are small.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Vertex(pub u32);

impl Vertex {
    pub const NONE: Self = Self(u32::MAX);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone)]
pub struct Floor {
    /// Its cells are square.
    pub grid: Grid,
    /// Per vertex. The berths of the docks come last, each with the cell of its gate.
    pub cells: Vec<Cell>,
    /// Per cell; `Vertex::NONE` where it is closed.
    pub vertices: Vec<Vertex>,
    /// Per vertex and straight direction; `Vertex::NONE` where there is no move. Moves go both ways.
    pub next: Vec<[Vertex; 4]>,
    /// Per robot. No two are the same.
    pub starts: Vec<Vertex>,
    /// Per robot. No two are the same, and each can be reached from its start.
    pub goals: Vec<Vertex>,
    /// Per robot, from its start towards its start vertex.
    pub exits: Vec<Approach>,
    /// Per robot, from its goal towards its goal vertex.
    pub entries: Vec<Approach>,
    pub docks: Vec<Dock>,
    /// Of the last vertices.
    berths: Vec<Berth>,
    /// Each names a charger that has no dock, and says why.
    pub unusable_chargers: Vec<String>,
    /// The steps before the robots stand on their start vertices: those of the longest exit, and
    /// one more if any must slide to the centre of a cell.
    pub join_steps: usize,
    /// Whether the robots are so large for the cells that one following another round a corner
    /// would touch it.
    pub tight_corners: bool,
    /// Of every move.
    pub speed_mps: f64,
    /// Whether a speed mask has closed moves or lowered that speed.
    pub is_slowed: bool,
}

impl Floor {
    /// For a request that has been [`settled`].
    pub fn new(vehicles: &Vehicles, request: &Request, budget: &Budget) -> Result<Self, Failure> {
        lay::floor(vehicles, request, |_| false, budget)
    }

    /// A floor that the other robots join without touching those for which `stays` holds.
    pub fn around(
        vehicles: &Vehicles,
        request: &Request,
        stays: impl Fn(usize) -> bool,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        lay::floor(vehicles, request, stays, budget)
    }

    /// What a search has proved holds for the site only if this graph is the map's own.
    pub fn excuse(
        &self,
        vehicles: &Vehicles,
        request: &Request,
    ) -> impl Fn(Failure) -> Failure + use<> {
        let is_own = self.grid == vehicles.map && !self.is_slowed;
        let grid = misfit::describe(&self.grid, request);
        let remedy = misfit::remedy(request);
        move |failure| match failure.status {
            Status::NoPath if !is_own => Failure {
                status: Status::Timeout,
                message: format!("{failure}; {grid} may be too coarse: {remedy}"),
                ..failure
            },
            _ => failure,
        }
    }

    pub fn step_s(&self) -> f64 {
        self.grid.cell_x_m / self.speed_mps
    }

    /// A robot's pose at each step from its start to its start vertex.
    pub fn exit(&self, robot: usize) -> Vec<Position> {
        let way = self.exits[robot].outward();
        let before = (0..self.join_steps).map(|step| way[step.min(way.len() - 1)]);
        before.chain([self.pose(self.starts[robot])]).collect()
    }

    /// A robot's pose at each step from its goal vertex to its goal.
    pub fn entry(&self, robot: usize) -> Vec<Position> {
        let (way, vertex) = (&self.entries[robot], self.goals[robot]);
        let is_there = way.steps() == 0 && self.is_on(way.mouth(), vertex);
        let inward = way.outward().iter().rev().copied().filter(|_| !is_there);
        std::iter::once(self.pose(vertex)).chain(inward).collect()
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// Where a robot on the vertex stands.
    pub fn centre(&self, vertex: Vertex) -> Point {
        self.pose(vertex).point
    }

    /// With a yaw, if the vertex is a berth that needs one.
    pub fn pose(&self, vertex: Vertex) -> Position {
        let centre = || self.grid.centre(self.cells[vertex.index()]).into();
        self.berth(vertex).map_or_else(centre, |berth| berth.pose)
    }

    #[inline]
    fn berth(&self, vertex: Vertex) -> Option<&Berth> {
        self.berths.get(vertex.index().checked_sub(self.len() - self.berths.len())?)
    }

    pub fn has_berths(&self) -> bool {
        !self.berths.is_empty()
    }

    /// The gate that a berth is reached from; `None` for a vertex of the grid.
    #[inline]
    pub fn gate_to(&self, vertex: Vertex) -> Option<Vertex> {
        self.berth(vertex).map(|berth| berth.gate)
    }

    /// The dock in which a wait on this vertex charges.
    pub fn charger_on(&self, vertex: Vertex) -> Option<&Dock> {
        self.docks.iter().find(|dock| dock.charger() == vertex)
    }

    pub fn is_on(&self, point: Point, vertex: Vertex) -> bool {
        self.centre(vertex).distance(point) <= ON_CENTRE_M
    }

    /// The vertex of the cell that holds a point, if that is open.
    pub fn vertex_at(&self, point: Point) -> Option<Vertex> {
        self.vertices_near(point, 0).next()
    }

    /// The vertices up to `cells` columns and rows from the cell that holds a point.
    pub fn vertices_near(&self, point: Point, cells: i32) -> impl Iterator<Item = Vertex> {
        let own = self.grid.cell_at(point);
        (-cells..=cells)
            .flat_map(move |rows| (-cells..=cells).map(move |columns| (columns, rows)))
            .filter_map(move |offset| self.grid.shifted(own?, offset))
            .map(|cell| self.vertices[cell.index()])
            .filter(|&vertex| vertex != Vertex::NONE)
    }

    #[inline]
    pub fn neighbours(&self, vertex: Vertex) -> impl Iterator<Item = (Direction, Vertex)> + use<> {
        Direction::STRAIGHT
            .into_iter()
            .zip(self.next[vertex.index()])
            .filter(|&(_, next)| next != Vertex::NONE)
    }

    /// The direction that is nearest to a yaw.
    pub fn heading(&self, yaw: f64) -> Direction {
        let quarters = (yaw - self.grid.origin.yaw) / std::f64::consts::FRAC_PI_2;
        Direction::from_index(quarters.round().rem_euclid(4.0) as usize)
    }

    /// The direction of the move between two vertices; `None` for a wait.
    #[inline]
    pub fn direction(&self, from: Vertex, to: Vertex) -> Option<Direction> {
        self.next[from.index()].iter().position(|&next| next == to).map(Direction::from_index)
    }

    /// Takes away every move into and out of a vertex.
    pub fn close(&mut self, vertex: Vertex) {
        Direction::STRAIGHT.into_iter().for_each(|direction| self.cut(vertex, direction));
    }

    /// Takes away every move that comes within `reach_m`, at most a cell, of a point.
    pub fn close_round(&mut self, point: Point, reach_m: f64) {
        for vertex in self.vertices_near(point, 2).collect::<Vec<_>>() {
            for (direction, next) in self.neighbours(vertex) {
                if touch([self.centre(vertex), self.centre(next)], [point; 2], reach_m) {
                    self.cut(vertex, direction);
                }
            }
        }
    }

    /// Takes away a move and its reverse.
    pub fn cut(&mut self, from: Vertex, direction: Direction) {
        let to = std::mem::replace(&mut self.next[from.index()][direction.index()], Vertex::NONE);
        if let Some(moves) = self.next.get_mut(to.index()) {
            moves[direction.opposite().index()] = Vertex::NONE;
        }
    }
}
