//! The steps of a robot without a `drive`.
//!
//! On level, even ground any straight line will do. Elsewhere a step of a grid path is a move
//! between neighbouring cells, or a level slide between a stop and the centre of its cell. Such a
//! path is made for the circle round the body. A body may also leave the grid, in steps as short as
//! a trajectory's, and a footprint is then swept at the poses' yaws.

use super::manoeuvres::Manoeuvre;
use super::stops::reach_m;
use super::trajectory::SPACING_M;
use super::{Plan, Request, Step, after_pose};
use crate::audit::{Effort, Flaw, SLACK_M, Survey, ensure, ensure_heading};
use crate::geometry::Point;
use crate::map::{Cell, Grid};
use crate::robot::Robot;
use crate::tour::StopKind;

pub fn steps(survey: &Survey, request: &Request, plan: &Plan) -> Result<Vec<Step>, Flaw> {
    ensure!(plan.controls.is_empty(), "there are controls, but the robot has no `drive`");
    let (robot, first) = (&request.robot, &plan.path[0]);
    let circle = survey.sweep_disc(robot.radius_m, first.point());
    let is_on_grid = robot.is_point()
        || ((robot.footprint.is_none() || circle.is_free())
            && keeps_to_grid(survey, request, plan));
    let mut sweep = if is_on_grid { circle } else { survey.sweep(first.pose()) };
    let pays = request.pays_for_manoeuvres();
    ensure_heading("the first pose", first, request.start.yaw.filter(|_| pays || !is_on_grid))?;
    sweep.slide_to(first.point())?;
    let mut step = |i: usize| {
        let (from, to) = (plan.path[i].point(), plan.path[i + 1].point());
        sweep.drive_to(plan.path[i + 1].pose())?;
        let has_heading = i > 0 || request.start.yaw.is_some();
        let manoeuvre = match pays {
            true => Manoeuvre::between(plan.path[i].pose(), plan.path[i + 1].pose(), has_heading),
            false => Manoeuvre::default(),
        };
        if from.distance(to) <= 1e-9 {
            let (least_s, still) = (manoeuvre.least_s(robot, 0.0), !manoeuvre.turns());
            return Ok(Step { least_s, still, manoeuvre, ..Step::default() });
        }
        let on_grid = survey.grid().filter(|_| is_on_grid);
        let effort = match on_grid.and_then(|grid| grid_step(survey, request, &grid, from, to)) {
            Some(effort) => effort?,
            None => {
                let is_short = !is_on_grid && from.distance(to) <= SPACING_M + SLACK_M;
                ensure!(
                    is_short || survey.is_uniform(),
                    "{from} and {to} are not the centres of neighbouring cells"
                );
                survey.step(request.mass_kg(), from, to, from.distance(to))?
            }
        };
        let Effort { traction_j, length_m, duration_s, .. } = effort;
        let least_s = manoeuvre.least_s(robot, duration_s);
        Ok(Step { traction_j, length_m, least_s, still: false, manoeuvre })
    };
    (0..plan.path.len() - 1).map(|i| step(i).map_err(after_pose(i))).collect()
}

/// Whether every pose is at the start, at a stop, or at the centre of a cell.
fn keeps_to_grid(survey: &Survey, request: &Request, plan: &Plan) -> bool {
    let is_centre = |at| survey.grid().is_some_and(|grid| centred(&grid, at).is_some());
    let mut others = plan.path.iter().map(|pose| pose.point()).filter(|&at| !is_centre(at));
    // A stop has a pose on arrival, turned and charged, and may have one more to leave from.
    let per_stop = 3 + usize::from(request.pays_for_manoeuvres());
    others.clone().count() <= per_stop * (plan.stops.len() + 1)
        && others.all(|at| {
            let stands = plan.stops.iter().filter_map(|stop| plan.path.get(stop.path_index?));
            let places = request.places().map(|place| request.at(place).point);
            places.chain(stands.map(|pose| pose.point())).any(|place| place.distance(at) <= SLACK_M)
        })
}

/// `None` if it is neither a move nor a slide.
fn grid_step(
    survey: &Survey,
    request: &Request,
    grid: &Grid,
    from: Point,
    to: Point,
) -> Option<Result<Effort, Flaw>> {
    if let Some((a, b)) = neighbours(grid, from, to) {
        return Some(survey.grid_move(grid, request.mass_kg(), a, b));
    }
    let slide = |centre, end: Point| {
        let cell = centred(grid, centre)?;
        let mut places = request.places().map(|place| request.at(place).point);
        let reach_m = reach_m(request, StopKind::Goal);
        let serves = || request.goals.iter().any(|goal| goal.point.distance(end) <= reach_m);
        let place = places.find(|place| place.distance(end) <= SLACK_M);
        survey.is_at(grid, cell, place.or_else(|| serves().then_some(end))?).then_some(centre)
    };
    let (centre, length_m) = (slide(from, to).or_else(|| slide(to, from))?, from.distance(to));
    let traction_j = Robot::traction_j(request.mass_kg(), survey.friction(centre), length_m, 0.0);
    let duration_s = length_m / survey.speed_mps(centre);
    Some(Ok(Effort { traction_j, length_m, duration_s, ..Effort::default() }))
}

fn centred(grid: &Grid, point: Point) -> Option<Cell> {
    grid.cell_at(point).filter(|&cell| grid.centre(cell).distance(point) <= SLACK_M)
}

fn neighbours(grid: &Grid, from: Point, to: Point) -> Option<(Cell, Cell)> {
    let (a, b) = (centred(grid, from)?, centred(grid, to)?);
    let ((x0, y0), (x1, y1)) = (grid.column_row(a), grid.column_row(b));
    ((x1 - x0).abs().max((y1 - y0).abs()) == 1).then_some((a, b))
}
