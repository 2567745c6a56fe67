//! Lower bounds on the length of any way round the walls, from each stop's tolerance to each.
//!
//! A grid is laid over the map, and a cell is shut only if the vehicle fits nowhere in it. Dijkstra
//! runs between the corners of the open cells, along their sides and diagonals. A shortest way
//! through those cells bends only at corners, so such steps overstate it by a known share at most.

use rayon::prelude::*;

use super::lattice::lay;
use crate::geometry::Point;
use crate::map::{Cell, Direction, Grid};
use crate::plan::Failure;
use crate::search::{Budget, RadixHeap};
use crate::site::Site;
use crate::tour::course::Course;

/// The cells of one place's sweep, and of all sweeps together.
const MOST_CELLS: f64 = 1e5;
const CELLS_IN_ALL: f64 = 1.5e6;

/// In metres, row by row, from each place to each. Empty without walls, or if the maps differ in
/// extent, so that no one grid holds every way.
pub fn least_runs_m(course: &Course, budget: &Budget) -> Result<Vec<f64>, Failure> {
    let (site, request) = (course.site, course.request);
    let Some(area) = course.area.filter(|_| site.has_walls() && site.areas().count() == 1) else {
        return Ok(Vec::new());
    };
    let places: Vec<_> = request.places().collect();
    let cells = lay(area, MOST_CELLS.min(CELLS_IN_ALL / places.len() as f64));
    // A vehicle that starts near a wall may stay as near.
    let radius_m = site.clearance_m(request.start.point, course.robot.inscribed_m());
    let mesh = Mesh::new(site, area, cells, radius_m, budget)?;
    let near = |place| mesh.corners_near(request.at(place).point, request.tolerance_at_m(place));
    let ends: Vec<Vec<Cell>> = (places.par_iter())
        .map(|&at| budget.check().map(|()| near(at)))
        .collect::<Result<_, _>>()?;
    let rows = ends.par_iter().map(|from| {
        let steps_m = mesh.sweep(from, budget)?;
        let least = |to: &Vec<Cell>| {
            let steps_m = to.iter().map(|end| steps_m[end.index()]).fold(f64::INFINITY, f64::min);
            mesh.least_m(steps_m)
        };
        Ok(ends.iter().map(least).collect())
    });
    Ok(rows.collect::<Result<Vec<Vec<f64>>, Failure>>()?.concat())
}

struct Mesh {
    cells: Grid,
    open: Vec<bool>,
    /// One wider and higher: each of its cells stands for its lower left corner.
    corners: Grid,
    diagonal_m: f64,
}

impl Mesh {
    fn new(
        site: &Site,
        map: Grid,
        cells: Grid,
        radius_m: f64,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let diagonal_m = cells.cell_x_m.hypot(cells.cell_y_m);
        // Then a cell whose centre is in a wall is wholly in it.
        let nested = site.walls_are_cells_of(&map)
            && cells.width.is_multiple_of(map.width)
            && cells.height.is_multiple_of(map.height);
        let open = (0..cells.len() as u32).into_par_iter().map(|cell| {
            let room_m = site.clearance_m(cells.centre(Cell(cell)), radius_m + 1e-3);
            let fits = room_m + diagonal_m / 2.0 > radius_m - 1e-3;
            budget.check().map(|()| fits && (room_m > 0.0 || !nested))
        });
        let corners = Grid { width: cells.width + 1, height: cells.height + 1, ..cells };
        Ok(Self { cells, open: open.collect::<Result<_, _>>()?, corners, diagonal_m })
    }

    /// Among them is the nearest corner of every point within a distance.
    fn corners_near(&self, at: Point, within_m: f64) -> Vec<Cell> {
        let (at, grid) = (self.cells.origin.to_local(at), self.corners);
        let is_near = |&corner: &Cell| {
            let (x, y) = grid.column_row(corner);
            let corner = Point::new(f64::from(x) * grid.cell_x_m, f64::from(y) * grid.cell_y_m);
            corner.distance(at) <= within_m + self.diagonal_m / 2.0 + 1e-9
        };
        grid.cells().filter(is_near).collect()
    }

    /// Whether a step runs along or across an open cell.
    fn allows(&self, from: Cell, way: Direction) -> bool {
        let ((x, y), (dx, dy)) = (self.corners.column_row(from), way.offset());
        let beside = |at: i32, step: i32| at - i32::from(step <= 0)..=at - i32::from(step < 0);
        let is_open = |x, y| self.cells.cell(x, y).is_some_and(|cell| self.open[cell.index()]);
        beside(x, dx).any(|x| beside(y, dy).any(|y| is_open(x, y)))
    }

    /// The length of the steps to each corner, from the nearest of some.
    fn sweep(&self, from: &[Cell], budget: &Budget) -> Result<Vec<f64>, Failure> {
        let (mut steps_m, mut queue) =
            (vec![f64::INFINITY; self.corners.len()], RadixHeap::default());
        for &corner in from {
            steps_m[corner.index()] = 0.0;
            queue.push(0, corner);
        }
        let runs_m = Direction::ALL.map(|way| (way, self.corners.run_m(way)));
        let mut taken = 0_usize;
        while let Some((key, here)) = queue.pop() {
            if taken.is_multiple_of(4096) {
                budget.check()?;
            }
            taken += 1;
            for (way, run_m) in runs_m {
                let Some(next) = self.corners.neighbour(here, way) else { continue };
                let total_m = f64::from_bits(key) + run_m;
                if total_m < steps_m[next.index()] && self.allows(here, way) {
                    steps_m[next.index()] = total_m;
                    queue.push(total_m.to_bits(), next);
                }
            }
        }
        Ok(steps_m)
    }

    /// Steps lengthen a line most when it halves the widest angle between two of them. Each end of
    /// a way is within half a diagonal of its corner.
    fn least_m(&self, steps_m: f64) -> f64 {
        let widest_rad = (self.cells.cell_x_m.min(self.cells.cell_y_m) / self.diagonal_m).acos();
        (steps_m * (widest_rad / 2.0).cos() - self.diagonal_m).max(0.0)
    }
}
