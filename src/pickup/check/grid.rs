//! Validates a route from cell to neighbouring cell. The circle round the body must clear the walls.

use super::Errand;
use crate::audit::{self, Effort, Flaw, Odometer, ensure};
use crate::geometry::Pose;
use crate::pickup::Route;

pub fn check(errand: &Errand, route: &Route) -> Result<(), Flaw> {
    let Errand { survey, grid, request } = errand;
    let path = &route.path;
    let cells =
        path.iter().map(|pose| audit::cell_of(grid, pose)).collect::<Result<Vec<_>, _>>()?;
    let last = path.last().ok_or(Flaw("the path is empty".into()))?;
    ensure!(
        errand.is_centre_for(&path[0], request.start.point),
        "the path does not begin at the start"
    );
    if errand.is_centre_for(last, request.goal.point) {
        audit::ensure_heading("the last pose", last, request.goal.yaw)?;
    } else {
        audit::ensure_arrives(last, request.goal, request.goal_tolerance_m)?;
    }
    errand.ensure_pickups(route, "at", |_| true)?;

    let mut disc = survey.sweep_disc(survey.robot.radius_m, grid.centre(cells[0]));
    // Where the circle starts against a wall, the outline within it may still be free.
    let mut body = (!disc.is_free()).then(|| survey.sweep(path[0].pose()));
    let mut total = Effort::default();
    for (i, pose) in path.iter().enumerate() {
        if i > 0 && cells[i] != cells[i - 1] {
            total += survey.grid_move(
                grid,
                errand.mass_kg_after(route, i - 1),
                cells[i - 1],
                cells[i],
            )?;
        }
        disc.slide_to(grid.centre(cells[i]))?;
        body.as_mut().map_or(Ok(()), |body| body.move_to(pose.pose()))?;
        errand.ensure_charge(i, pose, total.energy_j)?;
    }
    errand.ensure_totals(route, total)
}

/// A valid route that comes with no other will be driven, and must have the charge for its corners.
pub fn ensure_charge_for_turns(errand: &Errand, route: &Route) -> Result<(), Flaw> {
    let robot = errand.survey.robot;
    let (mut odometer, mut spent_j) = (Odometer::new(robot), route.energy_j);
    let mut drive = |from, to| spent_j += odometer.drive(from, to, Effort::default()).energy_j;
    let mut here = route.path[0].pose();
    for next in route.path.iter().map(|pose| pose.point()) {
        if next != here.point {
            let turned = Pose { yaw: (next - here.point).heading(), ..here };
            drive(here, turned);
            here = Pose { point: next, ..turned };
            drive(turned, here);
        }
    }
    drive(here, route.path[route.path.len() - 1].pose());
    ensure!(
        !robot.pays_for_manoeuvres() || errand.spares_reserve(spent_j),
        "with its turns and stops, the path takes the charge below the reserve"
    );
    Ok(())
}
