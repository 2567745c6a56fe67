//! The occupancy map without the objects that it shows.
//!
//! A real map shows a box as blocked cells, which must not count as walls. Yet an object that was
//! put in a wall by mistake must not open a way through it. So the cells under an object are
//! cleared unless they look like part of something larger: see [`is_in_a_wall`].

use std::collections::HashSet;
use std::sync::Arc;

use super::{Cell, Direction, Grid, Maps, Occupancy, Rectangle};
use crate::geometry::Point;

/// How far a mapped face may lie from the true one.
const BLUR_M: f64 = 0.1;

/// The object with this index stands in a wall.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct InWall(pub usize);

impl Maps {
    /// The cells of the occupancy map, on which objects stand.
    pub fn floor(&self) -> Option<Grid> {
        self.occupancy.as_ref().map(|map| map.grid)
    }

    /// Whether the occupancy map is blocked at a place.
    pub fn is_blocked(&self, at: Point) -> bool {
        let value = self.occupancy.as_ref().and_then(|map| Some(map.get(map.grid.cell_at(at)?)));
        value.is_some_and(|value| self.rules.blocks(value))
    }

    /// These maps without the cells under some objects; `None` if they show none of them.
    pub fn without_objects(&self, shapes: &[Rectangle]) -> Result<Option<Self>, InWall> {
        let Some(map) = self.occupancy.as_deref() else { return Ok(None) };
        let blocks = |cell: &Cell| self.rules.blocks(map.get(*cell));
        let (mut shown, mut bare) = (Vec::new(), None);
        for (index, shape) in shapes.iter().enumerate() {
            let own = map.grid.cell_at(shape.centre.point);
            let under: Vec<Cell> = shape.cells(map.grid, 0.0).chain(own).filter(blocks).collect();
            if !under.is_empty() {
                shown.push(index);
                let bare = bare.get_or_insert_with(|| map.clone());
                under.into_iter().for_each(|cell| bare.set(cell, 0));
            }
        }
        let Some(mut bare) = bare else { return Ok(None) };
        if let Some(&index) = shown.iter().find(|&&i| is_in_a_wall(self, map, &bare, &shapes[i])) {
            return Err(InWall(index));
        }
        clear_fringes(self, &mut bare, shown.iter().map(|&index| shapes[index]));
        Ok(Some(Self { occupancy: Some(Arc::new(bare)), ..self.clone() }))
    }
}

/// Whether the blocked cells under an object belong to a wall. `bare` is the map without any object.
///
/// If they fill it, they do when they carry on beyond three of its sides: a box may stand in a
/// corner, or fill a doorway. If not, they do when a line of them runs from well inside to well
/// outside: a laser sees only the faces of a box.
fn is_in_a_wall(maps: &Maps, map: &Occupancy, bare: &Occupancy, shape: &Rectangle) -> bool {
    let grid = map.grid;
    let beyond_m = BLUR_M + grid.cell_x_m / 2.0;
    let inset_m = BLUR_M.min(shape.size_m.x.min(shape.size_m.y) / 4.0);
    let mut core: Vec<Cell> = shape.cells(grid, -inset_m).collect();
    if core.iter().all(|&cell| maps.rules.blocks(map.get(cell))) {
        let (x, y) = (shape.size_m.x / 2.0 + beyond_m, shape.size_m.y / 2.0 + beyond_m);
        let closed = [(x, 0.0), (0.0, y), (-x, 0.0), (0.0, -y)].into_iter().filter(|&(x, y)| {
            let probe = grid.cell_at(shape.centre.to_parent(Point::new(x, y)));
            probe.is_none_or(|cell| maps.rules.blocks(bare.get(cell)))
        });
        return closed.count() >= 3;
    }
    let is_occupied = |cell: &Cell| map.get(*cell) >= maps.rules.occupied_percent;
    core.retain(is_occupied);
    let mut seen: HashSet<Cell> = core.iter().copied().collect();
    while let Some(cell) = core.pop() {
        if shape.distance_m(grid.centre(cell)) <= beyond_m {
            core.extend(around(grid, cell).filter(|next| is_occupied(next) && seen.insert(*next)));
        } else if maps.rules.blocks(bare.get(cell)) {
            return true;
        }
    }
    false
}

/// A mapped box is a little larger than the real one. This clears what is left round the objects,
/// except where it is joined to anything further off.
fn clear_fringes(maps: &Maps, bare: &mut Occupancy, shapes: impl Iterator<Item = Rectangle>) {
    let grid = bare.grid;
    let blocks = |cell: &Cell| maps.rules.blocks(bare.get(*cell));
    let mut fringe: HashSet<Cell> =
        shapes.flat_map(|shape| shape.cells(grid, BLUR_M)).filter(blocks).collect();
    let is_joined =
        |cell: &Cell| around(grid, *cell).any(|next| blocks(&next) && !fringe.contains(&next));
    let mut kept: Vec<Cell> = fringe.iter().copied().filter(is_joined).collect();
    while let Some(cell) = kept.pop() {
        if fringe.remove(&cell) {
            kept.extend(around(grid, cell));
        }
    }
    fringe.into_iter().for_each(|cell| bare.set(cell, 0));
}

fn around(grid: Grid, cell: Cell) -> impl Iterator<Item = Cell> {
    Direction::ALL.into_iter().filter_map(move |way| grid.neighbour(cell, way))
}
