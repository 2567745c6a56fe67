//! The steps of a robot without a `drive`.
//!
//! On level, even ground any straight line will do. On a terrain or a friction map a step is a move
//! between neighbouring cells, or a level slide between a stop and the centre of its cell.

use super::{Plan, Request, Step, after_pose};
use crate::audit::{self, Flaw, SLACK_M, Survey, Sweep, ensure};
use crate::geometry::Point;
use crate::map::{Cell, Grid};
use crate::robot::Robot;

/// How often a straight line is tested against the walls.
const SAMPLE_M: f64 = 0.05;

pub fn steps(survey: &Survey, request: &Request, plan: &Plan) -> Result<Vec<Step>, Flaw> {
    ensure!(plan.controls.is_empty(), "there are controls, but the robot has no `drive`");
    let mut sweep = survey.sweep_disc(request.robot.radius_m, request.start.point);
    sweep.slide_to(request.start.point)?;
    let pairs = plan.path.windows(2).enumerate();
    pairs
        .map(|(i, pair)| {
            step(survey, request, &mut sweep, pair[0].point(), pair[1].point())
                .map_err(after_pose(i))
        })
        .collect()
}

pub fn sweep_line(survey: &Survey, sweep: &mut Sweep, from: Point, to: Point) -> Result<(), Flaw> {
    let samples = survey.maps.occupancy.as_ref().map_or(1.0, |_| from.distance(to) / SAMPLE_M);
    let samples = samples.ceil().clamp(1.0, 1e5);
    (1..=samples as usize).try_for_each(|i| sweep.slide_to(from.lerp(to, i as f64 / samples)))
}

fn step(
    survey: &Survey,
    request: &Request,
    sweep: &mut Sweep,
    from: Point,
    to: Point,
) -> Result<Step, Flaw> {
    let (robot, mass_kg, run_m) = (&request.robot, request.mass_kg(), from.distance(to));
    let of = |traction_j, length_m: f64| {
        Ok(Step { traction_j, length_m, least_s: length_m / robot.speed_mps, still: false })
    };
    if run_m <= 1e-9 {
        return Ok(Step { still: true, ..Step::default() });
    }
    if let Some(grid) = survey.grid() {
        if let Some((a, b)) = neighbours(&grid, from, to) {
            sweep.slide_to(to)?;
            let effort = survey.grid_move(&grid, mass_kg, a, b)?;
            return of(effort.traction_j, effort.length_m);
        }
        let slide = |centre, end: Point| {
            let cell = centred(&grid, centre)?;
            let mut places = request.places().map(|place| request.at(place).point);
            let place = places.find(|place| place.distance(end) <= SLACK_M)?;
            survey.is_at(&grid, cell, place).then_some(centre)
        };
        if let Some(centre) = slide(from, to).or_else(|| slide(to, from)) {
            sweep.slide_to(to)?;
            let friction = survey.friction(centre);
            return of(Robot::traction_j(mass_kg, friction, run_m, 0.0), run_m);
        }
    }
    ensure!(survey.is_uniform(), "{from} and {to} are not the centres of neighbouring cells");
    audit::ensure_slopes(robot, mass_kg, robot.rolling_friction, to - from, 0.0, Point::default())?;
    sweep_line(survey, sweep, from, to)?;
    of(Robot::traction_j(mass_kg, robot.rolling_friction, run_m, 0.0), run_m)
}

fn centred(grid: &Grid, point: Point) -> Option<Cell> {
    grid.cell_at(point).filter(|&cell| grid.centre(cell).distance(point) <= SLACK_M)
}

fn neighbours(grid: &Grid, from: Point, to: Point) -> Option<(Cell, Cell)> {
    let (a, b) = (centred(grid, from)?, centred(grid, to)?);
    let ((x0, y0), (x1, y1)) = (grid.column_row(a), grid.column_row(b));
    ((x1 - x0).abs().max((y1 - y0).abs()) == 1).then_some((a, b))
}
