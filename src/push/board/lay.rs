//! One grid as a puzzle: where the robot moves, where objects slide, and the cells of the ends.

use std::collections::{HashMap, VecDeque};

use super::{Misfit, ON_CENTRE_M};
use crate::geometry::{Point, Pose};
use crate::map::{Cell, Direction, Grid, Rectangle};
use crate::plan::{Failure, invalid};
use crate::push::puzzle::Puzzle;
use crate::push::scene::Scene;
use crate::search::Budget;
use crate::site::Laden;
use crate::site::coarse::Coarse;

pub struct Board {
    pub puzzle: Puzzle,
    /// From the start to the goal, were there no objects.
    pub least_moves: u32,
}

impl Board {
    /// `goal` is the request's, or the place that stands in for it.
    pub fn lay(
        scene: &Scene,
        grid: Grid,
        goal: Point,
        budget: &Budget,
    ) -> Result<Result<Self, Misfit>, Failure> {
        let request = scene.request;
        let mut holders = HashMap::new();
        let mut objects = Vec::new();
        for (index, shape) in scene.shapes.iter().enumerate() {
            let Some(cell) = grid.cell_at(shape.centre.point) else {
                return Ok(Err(Misfit::CutOff));
            };
            if let Some(other) = holders.insert(cell, index) {
                return Ok(Err(Misfit::SharedCell(other, index)));
            }
            objects.push(cell);
        }
        let coarse = Coarse::new(&scene.site, grid, request.robot.radius_m, budget)?;
        let (mut moves, mut slides) = masks(scene, &coarse, budget)?;
        for (index, &cell) in objects.iter().enumerate() {
            if index % 256 == 255 {
                budget.check()?;
            }
            if scene.is_fixed_on_grid(index) {
                Direction::STRAIGHT.into_iter().for_each(|way| cut(&mut slides, &grid, cell, way));
            }
            if request.objects[index].size_m.is_some() {
                cut_brushes(scene, &mut moves, &grid, cell, &scene.shapes[index]);
            }
        }

        let mut goals = joined(scene, &coarse, goal);
        goals.extend(within_tolerance(scene, &coarse));
        for start in joined(scene, &coarse, request.start.point) {
            if let Some(index) = holders.get(&start).filter(|_| scene.is_plain) {
                return Err(invalid(format!("object {index} is on the robot's cell")));
            }
            if holders.contains_key(&start) || meets_an_object(scene, grid.centre(start)) {
                continue;
            }
            if let Some((goal, least_moves)) = first_reached(&grid, &moves, start, &goals, budget)?
            {
                let puzzle = Puzzle {
                    grid,
                    moves,
                    slides,
                    objects,
                    start,
                    goal,
                    push_steps: request.push_steps,
                    max_pushes: request.max_pushes,
                    memory_bytes: (request.memory_limit_mb * 1e6) as usize,
                };
                return Ok(Ok(Self { puzzle, least_moves }));
            }
        }
        Ok(Err(Misfit::CutOff))
    }
}

/// The moves and the slides. The search does not tell objects apart, so a slide must suit the
/// largest and a slope the heaviest.
fn masks(scene: &Scene, coarse: &Coarse, budget: &Budget) -> Result<(Vec<u8>, Vec<u8>), Failure> {
    let (grid, request) = (coarse.grid, scene.request);
    let (mut largest_m, mut heaviest_kg) = (Point::default(), 0.0_f64);
    for index in (0..scene.shapes.len()).filter(|&index| !scene.is_fixed_on_grid(index)) {
        let extents_m = scene.extents_m(index);
        largest_m = Point::new(largest_m.x.max(extents_m.x), largest_m.y.max(extents_m.y));
        heaviest_kg = heaviest_kg.max(request.objects[index].mass_kg);
    }
    let (site, laden) = (&scene.site, scene.site.laden(scene.mass_kg + heaviest_kg));
    let has_terrain = site.has_terrain();
    let drives = |from, to| !has_terrain || allows(&laden, from, to);
    let fits_anywhere = scene.is_plain && site.walls_are_cells_of(&grid);
    // Cells beyond the occupancy map may lie on the terrain, but nothing is pushed there.
    let is_on_floor = |at| scene.is_plain || scene.floor.cell_at(at).is_some();
    let (mut moves, mut slides) = (vec![0; grid.len()], vec![0; grid.len()]);
    for cell in grid.cells() {
        if cell.0 % 256 == 255 {
            budget.check()?;
        }
        for way in Direction::STRAIGHT.into_iter().take(2) {
            let Some(next) = coarse.step(cell, way) else { continue };
            let (from, to) = (grid.centre(cell), grid.centre(next));
            let join = |masks: &mut [u8]| {
                masks[cell.index()] |= 1 << way.index();
                masks[next.index()] |= 1 << way.opposite().index();
            };
            if is_on_floor(from) && is_on_floor(to) && drives(from, to) && drives(to, from) {
                join(&mut moves);
                if fits_anywhere || scene.shapes.is_empty() || has_room(scene, from, to, largest_m)
                {
                    join(&mut slides);
                }
            }
        }
    }
    Ok((moves, slides))
}

/// Whether the ground allows a straight drive. The papers' point feels only its two ends, and gaps.
fn allows(laden: &Laden, from: Point, to: Point) -> bool {
    let (site, run_m) = (laden.site, from.distance(to));
    let Some(terrain) = site.grid().filter(|_| site.has_terrain() && run_m > ON_CENTRE_M) else {
        return true;
    };
    let samples = (2.0 * run_m / terrain.cell_x_m.min(terrain.cell_y_m)).ceil() as usize;
    laden.step(from, to, run_m, 0.0).is_some()
        && if site.robot.is_point() {
            (1..samples).all(|i| site.has_ground(from.lerp(to, i as f64 / samples as f64)))
        } else {
            laden.leg(from, to).is_some()
        }
}

/// Whether a box stays on the map and off the walls as it slides along one of the map's axes.
fn has_room(scene: &Scene, from: Point, to: Point, size_m: Point) -> bool {
    let (origin, side_m) =
        (scene.floor.origin, |side_m: f64| (side_m - 2.0 * ON_CENTRE_M).max(0.0));
    let slide = (to - from).rotated(-origin.yaw);
    let size_m = Point::new(side_m(size_m.x) + slide.x.abs(), side_m(size_m.y) + slide.y.abs());
    let corners =
        Rectangle { centre: Pose { point: from.lerp(to, 0.5), ..origin }, size_m }.corners();
    corners.iter().all(|&corner| scene.floor.cell_at(corner).is_some())
        && scene.site.clearance_round_m(&corners, ON_CENTRE_M) > 0.0
}

fn cut(masks: &mut [u8], grid: &Grid, cell: Cell, way: Direction) {
    if let Some(next) = grid.neighbour(cell, way) {
        masks[cell.index()] &= !(1 << way.index());
        masks[next.index()] &= !(1 << way.opposite().index());
    }
}

/// An object off its cell's centre juts into the next. This cuts the moves that would brush it in
/// passing, and leaves those along its row and column, by which it is pushed.
fn cut_brushes(scene: &Scene, moves: &mut [u8], grid: &Grid, own: Cell, shape: &Rectangle) {
    if grid.centre(own).distance(shape.centre.point) <= ON_CENTRE_M {
        return;
    }
    for side in Direction::ALL {
        let Some(cell) = grid.neighbour(own, side) else { continue };
        for way in Direction::STRAIGHT.into_iter().filter(|&w| w != side && w != side.opposite()) {
            let Some(next) = grid.neighbour(cell, way) else { continue };
            let gap_m = shape.distance_along_m(grid.centre(cell), grid.centre(next));
            if gap_m < scene.request.robot.radius_m - ON_CENTRE_M {
                cut(moves, grid, cell, way);
            }
        }
    }
}

/// The cells that a short straight drive joins to a place, nearest first.
fn joined(scene: &Scene, coarse: &Coarse, at: Point) -> Vec<Cell> {
    let (grid, robot) = (&coarse.grid, &scene.request.robot);
    let Some(own) = grid.cell_at(at) else { return Vec::new() };
    if scene.is_plain {
        return vec![own];
    }
    let around = Direction::ALL.into_iter().filter_map(|way| grid.neighbour(own, way));
    let mut cells: Vec<Cell> = [own].into_iter().chain(around).collect();
    cells.retain(|&cell| {
        let centre = grid.centre(cell);
        coarse.is_open(cell)
            && centre.distance(at) < 0.99 * scene.cell_m
            && scene.floor.cell_at(centre).is_some()
            && scene.site.disc_slides(at, centre, robot.radius_m)
            && allows(&scene.site.laden(scene.mass_kg), at, centre)
    });
    cells.sort_by(|&a, &b| grid.centre(a).distance(at).total_cmp(&grid.centre(b).distance(at)));
    cells
}

/// The open cells within the goal's tolerance, nearest first, for a robot whose goal no route has
/// settled.
fn within_tolerance(scene: &Scene, coarse: &Coarse) -> Vec<Cell> {
    let (goal, tolerance_m) = (scene.request.goal.point, scene.request.tolerance_m());
    let off_m = |cell: &Cell| coarse.grid.centre(*cell).distance(goal);
    let near = coarse.grid.cells_near(goal, tolerance_m).filter(|_| !scene.settles_by_route());
    let mut cells: Vec<Cell> =
        near.filter(|cell| coarse.is_open(*cell) && off_m(cell) <= tolerance_m).collect();
    cells.sort_by(|a, b| off_m(a).total_cmp(&off_m(b)));
    cells
}

/// Whether the robot would run into an object of known size on its way onto the grid.
fn meets_an_object(scene: &Scene, centre: Point) -> bool {
    let (start, radius_m) = (scene.request.start.point, scene.request.robot.radius_m);
    scene.shapes.iter().zip(&scene.request.objects).any(|(shape, object)| {
        object.size_m.is_some()
            && shape.centre.point.distance(start) < 2.0 * scene.cell_m + radius_m
            && shape.distance_along_m(start, centre) < radius_m - ON_CENTRE_M
    })
}

/// The first of `goals` that moves lead to, and the fewest that do.
fn first_reached(
    grid: &Grid,
    moves: &[u8],
    start: Cell,
    goals: &[Cell],
    budget: &Budget,
) -> Result<Option<(Cell, u32)>, Failure> {
    // 0 until reached, then one more than the distance.
    let mut depths = vec![0_u32; grid.len()];
    depths[start.index()] = 1;
    let (mut queue, mut visited) = (VecDeque::from([start]), 0_usize);
    while let Some(cell) = queue.pop_front() {
        if goals.first().is_none_or(|&best| best == cell) {
            break;
        }
        visited += 1;
        if visited % 16_384 == 0 {
            budget.check()?;
        }
        for next in Direction::each_in(moves[cell.index()]).map(|way| grid.step(cell, way)) {
            if depths[next.index()] == 0 {
                depths[next.index()] = depths[cell.index()] + 1;
                queue.push_back(next);
            }
        }
    }
    Ok(goals.iter().find_map(|&goal| Some((goal, depths[goal.index()].checked_sub(1)?))))
}
