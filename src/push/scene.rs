//! A request on its site: what holds for every search, on a grid or off it.

use std::cell::OnceCell;
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use super::{Algorithm, Plan, Request, Solution, objects};
use crate::geometry::{Point, Position};
use crate::map::{Grid, Rectangle, TOUCH_M};
use crate::plan::{End, Failure, PathPose, Status};
use crate::route::{self, Trip};
use crate::search::Budget;
use crate::site::Site;

/// Every query of a site looks at each obstacle on it, so more than this are left to the searches.
pub const MOST_OBSTACLES: usize = 256;

pub struct Scene<'a> {
    /// Without the objects.
    pub site: Arc<Site>,
    pub floor: Grid,
    pub request: &'a Request,
    /// The objects where they start.
    pub shapes: Vec<Rectangle>,
    pub cell_m: f64,
    /// The robot with its payload.
    pub mass_kg: f64,
    /// The cells are the map's own and the robot fits in one.
    pub is_plain: bool,
    with_fixed_objects: OnceCell<Arc<Site>>,
}

impl<'a> Scene<'a> {
    pub fn new(site: &Arc<Site>, request: &'a Request) -> Result<Self, Failure> {
        let floor = objects::require_floor(site.floor())?;
        let shapes = objects::placed(&floor, request, |at| site.is_blocked(at))?;
        let bare =
            site.without_objects(&shapes).map_err(|it| objects::in_wall(&floor, request, it))?;
        let site = bare.for_request(&[request.start], [request.goal.point]);
        let (start, goal) = (request.start.point, request.goal.point);
        floor.cell_at(start).ok_or_else(|| End::Start.outside("the start", start))?;
        site.require_open(End::Start, "the start", start)?;
        floor.cell_at(goal).ok_or_else(|| End::Goal.outside("the goal", goal))?;
        Ok(Self {
            site,
            floor,
            request,
            shapes,
            cell_m: objects::cell_m(&floor, request),
            mass_kg: request.robot.loaded_kg(request.payload_kg)?,
            is_plain: objects::is_plain(&floor, request),
            with_fixed_objects: OnceCell::new(),
        })
    }

    /// The energy of a level metre on the ground at the start.
    pub fn level_j_per_m(&self) -> f64 {
        self.site.laden(self.mass_kg).level(self.request.start.point, 1.0).energy_j
    }

    /// Whether [`route`] serves this robot.
    pub fn can_route(&self) -> bool {
        !(self.site.robot.is_point() || self.site.robot.is_steered())
    }

    /// Whether a walk on a grid must become a drive of the robot's own outline.
    pub fn drives_walks(&self) -> bool {
        self.can_route() && self.site.robot.footprint.is_some()
    }

    /// Whether the robot could not hold its speed with this object even on the flat.
    fn is_too_heavy(&self, index: usize) -> bool {
        let (robot, object) = (&self.site.robot, &self.request.objects[index]);
        if object.mass_kg == 0.0 {
            return false;
        }
        let (friction, mass_kg) =
            (self.site.friction(object.centre.point), self.mass_kg + object.mass_kg);
        robot.climb_limit_rad(mass_kg, friction) < 0.0
    }

    /// The same where contact is modelled: there only the robot's own weight is on its wheels.
    pub fn is_too_heavy_to_drive(&self, index: usize) -> bool {
        let object = &self.request.objects[index];
        let drag = self.site.friction(object.centre.point) * (self.mass_kg + object.mass_kg);
        let slips = drag > self.site.robot.static_friction * self.mass_kg;
        (object.mass_kg > 0.0 && slips) || self.is_too_heavy(index)
    }

    pub fn is_fixed_on_grid(&self, index: usize) -> bool {
        if self.drives_walks() {
            self.is_too_heavy_to_drive(index)
        } else {
            self.is_too_heavy(index)
        }
    }

    /// An object's extent along the map's axes.
    pub fn extents_m(&self, index: usize) -> Point {
        let (shape, yaw) = (&self.shapes[index], self.floor.origin.yaw);
        Point::new(shape.extent_m(yaw), shape.extent_m(yaw + FRAC_PI_2))
    }

    /// The site with the objects that no plan moves as walls.
    pub fn with_fixed_objects(&self) -> &Arc<Site> {
        self.with_fixed_objects.get_or_init(|| {
            let is_fixed = |&index: &usize| {
                self.request.max_pushes == Some(0) || self.is_too_heavy_to_drive(index)
            };
            let fixed = (0..self.shapes.len()).filter(is_fixed).take(MOST_OBSTACLES);
            self.with_obstacles(fixed.map(|index| self.shapes[index]).collect())
        })
    }

    pub fn with_obstacles(&self, shapes: Vec<Rectangle>) -> Arc<Site> {
        if shapes.is_empty() {
            return self.site.clone();
        }
        self.site.with_obstacles(shapes.into_iter().map(|shape| (shape.centre, shape.size_m)))
    }

    pub fn trip(&self, start: Position, goal: Position, tolerance_m: f64) -> Trip<'static> {
        Trip { start, goal, tolerance_m, mass_kg: self.mass_kg, goal_name: "the goal" }
    }

    /// Whether a path may end at the centre of the goal's cell, where the robot is sure to fit.
    fn ends_in_a_cell(&self) -> bool {
        self.is_plain && self.request.algorithm != Algorithm::Hybrid && !self.drives_walks()
    }

    /// Whether [`Self::settled_goal`] is a place that the robot can also get to.
    pub fn settles_by_route(&self) -> bool {
        self.can_route() && !self.ends_in_a_cell()
    }

    /// The goal or, within a tolerance, the nearest place at which the body fits.
    pub fn settled_goal(&self, tolerance_m: f64, budget: &Budget) -> Result<Position, Failure> {
        let (site, Request { start, goal, .. }) = (&self.site, self.request);
        let fits = if self.ends_in_a_cell() || start.point.distance(goal.point) <= TOUCH_M {
            site.require_open(End::Goal, "the goal", goal.point)
        } else {
            site.require_room("the goal", *goal)
        };
        match fits {
            _ if tolerance_m == 0.0 => fits.map(|()| *goal),
            _ if self.settles_by_route() => {
                let trip = self.trip(*start, *goal, tolerance_m);
                route::settle_goal(&self.site, &trip, budget)
            }
            Ok(()) => Ok(*goal),
            Err(failure) => site.fits_near(*goal, tolerance_m).next().ok_or(failure),
        }
    }

    /// Adds why objects counted as walls to a failure on [`Self::with_fixed_objects`].
    pub fn with_fixed_note(&self, mut failure: Failure) -> Failure {
        let note = match self.request.max_pushes {
            _ if failure.status == Status::Timeout => None,
            Some(0) if !self.shapes.is_empty() => Some("max_pushes is 0".into()),
            _ => too_heavy_note((0..self.shapes.len()).filter(|&i| self.is_too_heavy_to_drive(i))),
        };
        failure.message.extend(note.map(|note| format!("; {note}")));
        failure
    }

    /// The plan of these solutions, with the site's warnings before the given ones.
    pub fn plan(
        &self,
        status: Status,
        solutions: Vec<Solution>,
        more_warnings: Vec<String>,
        first_plan_time_s: f64,
    ) -> Plan {
        let paths = solutions.iter().flat_map(|solution| &solution.path).map(PathPose::pose);
        // A walk on a grid begins at a cell's centre, but it is the start that may be tight.
        let first_yaw = paths.clone().next().map(|pose| pose.yaw);
        let start = Position { yaw: self.request.start.yaw.or(first_yaw), ..self.request.start };
        let mut warnings =
            self.site.warnings("the robot", std::iter::once(start.pose()).chain(paths));
        warnings.extend(more_warnings);
        Plan { status, warnings, cell_m: self.cell_m, first_plan_time_s, solutions }
    }
}

pub fn too_heavy_note(heavy: impl Iterator<Item = usize>) -> Option<String> {
    Some(format!("the robot lacks the power or the grip to push {}", listed(heavy)?))
}

/// "object 3" or "objects 3, 5", cut short if there are many.
pub fn listed(indices: impl Iterator<Item = usize>) -> Option<String> {
    const MOST: usize = 10;
    let names: Vec<String> = indices.map(|index| index.to_string()).collect();
    match names.len() {
        0 => None,
        1 => Some(format!("object {}", names[0])),
        2..=MOST => Some(format!("objects {}", names.join(", "))),
        count => Some(format!("objects {} and {} more", names[..MOST].join(", "), count - MOST)),
    }
}
