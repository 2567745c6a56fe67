//! The grids that may be laid over the map, and the order in which to try them.

use super::ON_CENTRE_M;
use crate::geometry::Point;
use crate::map::Grid;
use crate::plan::Failure;
use crate::push::objects;
use crate::push::scene::Scene;
use crate::search::Budget;
use crate::site::coarse;

/// So many objects each get a grid that is centred on them.
const MOST_ALIGNED: usize = 16;
/// A grid of up to this many cells is cheap enough to be laid `FINE_SHIFTS` more times.
const SMALL_GRID_CELLS: usize = 10_000;
const FINE_SHIFTS: u32 = 32;

/// The grids to try: first those with the objects nearest to centres, and of those the ones
/// with the start and the goal nearest.
pub fn ranked(scene: &Scene, goal: Point, budget: &Budget) -> Result<Vec<Grid>, Failure> {
    let map = &scene.floor;
    let mut grids = coarse::layouts(map, scene.cell_m)?;
    if objects::is_own_grid(map, scene.request) {
        return Ok(grids);
    }
    let objects: Vec<Point> = scene.shapes.iter().map(|shape| shape.centre.point).collect();
    let ends = [goal, scene.request.start.point];
    for &at in objects.iter().take(MOST_ALIGNED).chain(&ends) {
        if grids.iter().all(|grid| off_centre(grid, &[at]) > 0) {
            grids.extend(coarse::centred_on(map, scene.cell_m, at));
        }
    }
    let mut ranked = Vec::new();
    for grid in grids {
        budget.check()?;
        ranked.push(((off_centre(&grid, &objects), off_centre(&grid, &ends)), grid));
    }
    ranked.sort_by_key(|&(rank, _)| rank);
    let mut grids: Vec<Grid> = ranked.into_iter().map(|(_, grid)| grid).collect();
    if grids.first().is_some_and(|grid| grid.len() <= SMALL_GRID_CELLS) {
        // Last, small steps along a diagonal, to thread a door with centimetres to spare.
        let step = Point::new(1.0, 1.0) * (scene.cell_m / f64::from(FINE_SHIFTS));
        let at = |i| map.origin.to_parent(step * (f64::from(i) + 0.5));
        grids.extend((0..FINE_SHIFTS).filter_map(|i| coarse::centred_on(map, scene.cell_m, at(i))));
    }
    Ok(grids)
}

/// How far places are from their cells' centres in all, in steps of `ON_CENTRE_M`.
fn off_centre(grid: &Grid, places: &[Point]) -> u64 {
    let off_m = |&at: &Point| grid.cell_at(at).map_or(0.0, |cell| grid.centre(cell).distance(at));
    places.iter().map(|at| (off_m(at) / ON_CENTRE_M) as u64).sum()
}
