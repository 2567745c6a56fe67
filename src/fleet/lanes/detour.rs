//! A new drive round the robots that stand in the way of a known one.

use std::sync::Arc;

use super::catalogue::Stand;
use super::drive::Drive;
use super::{Scene, Sweep};
use crate::geometry::{Point, Pose, Position, bounds};
use crate::map::{Cell, Grid};
use crate::robot::Robot;
use crate::route::{self, Trip};
use crate::search::Budget;
use crate::site::Site;

/// Standing robots are planned round with this many times the margin, since sweeps are compared
/// coarsely.
pub const PLANNED_MARGINS: f64 = 1.4;
/// A way round others keeps this many margins from the walls, or nearly what the first way keeps.
const WALL_MARGINS: f64 = 0.8;
const SAME_GAP_SHARE: f64 = 0.85;
/// The most that one route may take, as a share of the time that is left.
const ROUTE_SHARE: f64 = 0.25;
/// Ground to be avoided is laid on cells of this size.
const AVOIDED_CELL_M: f64 = 0.1;
/// Robots that stand this near to a drive may shape a way round those that are on it.
const NEAR_M: f64 = 3.0;

pub struct Detour<'a> {
    pub robot: usize,
    pub to: Position,
    pub stands: &'a [Stand],
    /// The drive that it replaces.
    pub first: &'a Drive,
    /// Ground to keep off as well.
    pub avoided: &'a [&'a Sweep],
    pub margin_m: f64,
}

impl Detour<'_> {
    fn others(&self) -> impl Iterator<Item = &Stand> {
        self.stands.iter().filter(|it| it.robot != self.robot)
    }

    pub fn near(&self) -> impl Iterator<Item = &Stand> {
        self.others().filter(|it| self.first.track.touches(&it.body, NEAR_M))
    }

    /// A far crowd becomes an obstacle only if the way round the near one meets it.
    pub fn plan(&self, scene: &Scene, budget: &Budget) -> Option<Drive> {
        let (bare, grown_m) = (&scene.vehicles[self.robot].site, PLANNED_MARGINS * self.margin_m);
        let (site, from) = (avoiding(bare, self.avoided, grown_m), self.stands[self.robot].pose);
        for heeded in [Vec::from_iter(self.near()), self.others().collect()] {
            let boxes = heeded
                .iter()
                .flat_map(|it| boxes(&scene.request.robots[it.robot].robot, it.pose, grown_m));
            let drive =
                planned(scene, &site.with_obstacles(boxes), self.robot, (from, self.to), budget)?;
            match self.others().find(|it| drive.track.touches(&it.body, self.margin_m)) {
                None => return Some(drive).filter(|it| !self.squeezes(bare, it)),
                Some(met) if heeded.iter().any(|it| it.robot == met.robot) => break,
                Some(_) => {}
            }
        }
        None
    }

    /// Whether a drive comes nearer to a wall than is safe, and than the first had to.
    fn squeezes(&self, site: &Site, drive: &Drive) -> bool {
        let wanted_m = WALL_MARGINS * self.margin_m;
        let is_near = |pose: &&Pose| !site.disc_fits(pose.point, site.robot.radius_m + wanted_m);
        let least_gap_m = |drive: &Drive| {
            let near = drive.poses.iter().step_by(2).filter(is_near);
            near.map(|&pose| site.gap_m(pose, wanted_m)).fold(wanted_m, f64::min)
        };
        let gap_m = least_gap_m(drive);
        gap_m < wanted_m && gap_m < SAME_GAP_SHARE * least_gap_m(self.first)
    }
}

pub fn planned(
    scene: &Scene,
    site: &Site,
    robot: usize,
    (from, to): (Pose, Position),
    budget: &Budget,
) -> Option<Drive> {
    let vehicle = &scene.vehicles[robot];
    let trip = Trip {
        start: from.into(),
        goal: to,
        tolerance_m: 0.0,
        mass_kg: vehicle.mass_kg,
        goal_name: "",
    };
    budget.check().ok()?;
    let route = route::plan_briefly(site, &trip, &budget.share(ROUTE_SHARE))?;
    Drive::new(vehicle, &route, scene.step_s).ok()
}

/// Rectangles that together cover a body and `grown_m` round it.
fn boxes(robot: &Robot, pose: Pose, grown_m: f64) -> Vec<(Pose, Point)> {
    let grown = Point::new(2.0, 2.0) * grown_m;
    match robot.footprint.as_ref().and_then(|outline| bounds(outline.corners().iter().copied())) {
        Some((low, high)) => {
            vec![(Pose { point: pose.to_parent(low.lerp(high, 0.5)), ..pose }, high - low + grown)]
        }
        // An octagon, by the strips between its opposite sides.
        None => {
            let eighth = std::f64::consts::FRAC_PI_4;
            let size_m = Point::new(1.0, (eighth / 2.0).tan()) * (2.0 * (robot.radius_m + grown_m));
            (0..4).map(|i| (Pose { yaw: f64::from(i) * eighth, ..pose }, size_m)).collect()
        }
    }
}

fn avoiding(site: &Arc<Site>, ground: &[&Sweep], grown_m: f64) -> Arc<Site> {
    let reach = |it: &&Sweep| {
        [-1.0, 1.0].map(|side| it.centre + Point::new(side, side) * (it.radius_m + grown_m))
    };
    let Some((low, high)) = bounds(ground.iter().flat_map(reach)) else { return site.clone() };
    let [width, height] =
        [high.x - low.x, high.y - low.y].map(|m| (m / AVOIDED_CELL_M).ceil() as usize);
    let Ok(grid) =
        Grid::new(width, height, (AVOIDED_CELL_M, AVOIDED_CELL_M), Pose { point: low, yaw: 0.0 })
    else {
        return site.clone();
    };
    let under = |sweep: &&Sweep| {
        let near = grid.cells_near(sweep.centre, sweep.radius_m + grown_m);
        Vec::from_iter(near.filter(|&cell| sweep.holds(grid.centre(cell), grown_m)))
    };
    let mut cells: Vec<Cell> = ground.iter().flat_map(under).collect();
    cells.sort_unstable();
    cells.dedup();
    site.with_obstacle_cells(grid, &cells)
}
