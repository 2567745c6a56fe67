//! Why a planning grid does not serve a request, and whether the site itself is to blame.

use super::{Vehicles, ends};
use crate::fleet::Request;
use crate::geometry::Point;
use crate::map::Grid;
use crate::plan::{End, Failure, Status};
use crate::search::Budget;

const ON_LANES: &str = "plan on lanes, with no map.cell_m, algorithm or soc_map";

#[derive(Debug, Clone, Copy)]
pub struct Misfit {
    pub robot: usize,
    pub why: Why,
}

#[derive(Debug, Clone, Copy)]
pub enum Why {
    NoCell(End),
    /// The start and the goal are in different regions of the grid.
    Cut,
    Crowded(End),
    /// The robot has no room to turn there, and no straight way to a place where it has.
    Cramped(End),
}

impl Misfit {
    /// Fails if the walls keep the robot from its goal whatever the grid.
    pub fn require_passage(
        self,
        vehicles: &Vehicles,
        request: &Request,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let (site, member) = (&vehicles.each[self.robot].site, &request.robots[self.robot]);
        let (what, within_m) = (ends::name(End::Goal, member), request.goal_tolerance_m);
        site.require_passage(member.start.point, member.goal.point, within_m, &what, budget)
    }

    /// For a request that [`require_passage`](Self::require_passage) has not refused.
    pub fn explain(
        self,
        vehicles: &Vehicles,
        request: &Request,
        grid: &Grid,
        budget: &Budget,
    ) -> Failure {
        let member = &request.robots[self.robot];
        let place =
            |end| format!("{} at {}", ends::name(end, member), ends::place(end, member).point);
        let (cells, remedy) = (describe(grid, request), remedy(request));
        let (at, message) = match self.why {
            // To the papers' point, the map's own cells are the site.
            Why::Cut if vehicles.are_points() && *grid == vehicles.map => {
                let by = match vehicles.bodies[0].has_terrain() {
                    true => {
                        "is cut off by walls, gaps in the terrain, or slopes that some robot cannot drive both ways"
                    }
                    false => "is walled off from its start",
                };
                return Status::NoPath.because(format!("{} {by}", place(End::Goal)));
            }
            Why::Cut => {
                let slopes = match vehicles.bodies[0].has_terrain() {
                    true => ", or a slope there cannot be driven both ways along its rows",
                    false => "",
                };
                let (at, passage) = match self.narrowest(vehicles, request, grid, budget) {
                    Err(failure) if failure.status == Status::NoPath => return failure,
                    Ok(Some(at)) => (at, format!("the passage at {at}")),
                    _ => (member.goal.point, "a passage".into()),
                };
                let way = format!("{passage} on the way to {}", place(End::Goal));
                let message = format!("{cells} is too coarse for {way}{slopes}; {remedy}");
                return Status::Timeout.because(message).at(at);
            }
            Why::NoCell(end) => (
                end,
                format!(
                    "{cells} is too coarse: {} is not within one step of an open cell; move it into the open, or {remedy}",
                    place(end)
                ),
            ),
            Why::Crowded(end) => (
                end,
                format!(
                    "{cells} is too coarse: {} is too close to other robots' for each to have a cell; space them out, or {remedy}",
                    place(end)
                ),
            ),
            Why::Cramped(end) => (
                end,
                format!(
                    "{cells} is too coarse: {} has no room to turn, and no short, free straight leads to a place that has; move it into the open, or {ON_LANES}",
                    place(end)
                ),
            ),
        };
        Status::Timeout.because(message).at(ends::place(at, member).point)
    }

    /// Where the robot's own way comes nearest to the walls, away from its ends. Looking for that
    /// way may prove that there is none.
    fn narrowest(
        self,
        vehicles: &Vehicles,
        request: &Request,
        grid: &Grid,
        budget: &Budget,
    ) -> Result<Option<Point>, Failure> {
        let (vehicle, member) = (&vehicles.each[self.robot], &request.robots[self.robot]);
        if member.robot.is_point() {
            return Ok(None);
        }
        let route = vehicle.route(member, request.goal_tolerance_m, budget)?;
        let (cell_m, ends) = (grid.cell_x_m, [member.start.point, member.goal.point]);
        let places = route.poses(member.robot.radius_m / 4.0).into_iter().map(|pose| pose.point);
        let between = places.filter(|&at| ends.iter().all(|end| end.distance(at) > cell_m));
        let measured = between.map(|at| (vehicle.site.clearance_m(at, 2.0 * cell_m), at));
        let near_walls = measured.filter(|&(clearance_m, _)| clearance_m < 2.0 * cell_m);
        Ok(near_walls.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, at)| at))
    }
}

/// The two largest radii.
pub fn radii_m(request: &Request) -> [f64; 2] {
    let radii = request.robots.iter().map(|member| member.robot.radius_m);
    radii.fold([0.0_f64; 2], |[a, b], r| [a.max(r), b.max(a.min(r))])
}

pub fn describe(grid: &Grid, request: &Request) -> String {
    let (cell_m, widest_m) = (grid.cell_x_m, radii_m(request)[0]);
    format!("the fleet's grid ({cell_m:.2} m cells, for a radius of {widest_m:.2} m)")
}

pub fn remedy(request: &Request) -> String {
    if request.robots.len() == 1 {
        return "set a smaller map.cell_m, or plan the trip as a pickup or a tour".into();
    }
    let least_m = (100.0 * radii_m(request).iter().sum::<f64>()).ceil() / 100.0;
    format!("set another map.cell_m (at least {least_m:.2}), or {ON_LANES}")
}
