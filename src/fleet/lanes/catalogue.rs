//! Every drive that has been planned, and the conflicts between those that have been compared.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::drive::{Drive, Track};
use super::ends::Ends;
use super::{Scene, Sweep};
use crate::geometry::{Point, Pose, Position, bounds};
use crate::map::{Cell, Grid};
use crate::robot::Robot;
use crate::route::{self, Trip};
use crate::search::Budget;
use crate::site::Site;

/// Standing robots are planned round with this many times the margin, since sweeps are compared
/// coarsely.
const PLANNED_MARGINS: f64 = 1.4;
/// A way round others keeps this many margins from the walls, or nearly what the first way keeps.
const WALL_MARGINS: f64 = 0.8;
const SAME_GAP_SHARE: f64 = 0.85;
/// The most that one route may take, as a share of the time that is left.
const ROUTE_SHARE: f64 = 0.25;
/// Ground to be avoided is laid on cells of this size.
const AVOIDED_CELL_M: f64 = 0.1;
/// Robots that stand this near to a drive may shape a way round those that are on it.
const NEAR_M: f64 = 3.0;
/// So many drives are kept between the same two places.
const MOST_VARIANTS: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DriveId(usize);

/// A robot, where it stands and where it is to go. Each number is kept by its bits.
type Journey = (usize, [u64; 6]);

/// A robot at rest.
#[derive(Debug, Clone)]
pub struct Stand {
    pub robot: usize,
    pub pose: Pose,
    pub body: Sweep,
}

/// What keeps one drive from starting, relative to the start of another's track. In steps.
#[derive(Debug, Default)]
pub struct Conflicts {
    /// The ranges of offsets at which the two would meet, in order and apart.
    pub offsets: Vec<(f64, f64)>,
    /// The last step at which the other passes the place where the drive ends.
    pub end_passed: Option<f64>,
    /// The first and last step at which the drive passes the place where the other begins.
    pub passes_start: Option<(f64, f64)>,
}

/// What a drive is compared with.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Other {
    Drive(DriveId),
    Walk(usize),
}

pub struct Catalogue<'a> {
    /// What bodies keep between them.
    pub margin_m: f64,
    pub scene: &'a Scene<'a>,
    pub budget: Budget,
    /// Where a robot last stepped aside for a drive, in each manner.
    pub refuges: FxHashMap<(usize, Option<DriveId>, bool, usize), Position>,
    drives: Vec<Arc<Drive>>,
    /// The first of each is the way with nobody about. It is empty if there is none.
    variants: FxHashMap<Journey, Vec<DriveId>>,
    /// The journeys that have been planned round something, by the bits of where that was.
    tried: FxHashSet<(Journey, Vec<u64>)>,
    conflicts: FxHashMap<(DriveId, Other), Conflicts>,
}

impl Stand {
    pub fn new(scene: &Scene, robot: usize, pose: Pose) -> Self {
        Self { robot, pose, body: Sweep::new(&scene.request.robots[robot].robot, [pose]) }
    }
}

impl<'a> Catalogue<'a> {
    pub fn new(scene: &'a Scene<'a>, ends: &Ends, margin_m: f64, budget: &Budget) -> Self {
        let margin_m = margin_m.min(0.9 * ends.least_gap_m / PLANNED_MARGINS);
        let lone =
            |robot| (journey(robot, ends.starts[robot], ends.goals[robot]), vec![DriveId(robot)]);
        let (refuges, tried, conflicts) = Default::default();
        let variants = (0..ends.lone.len()).map(lone).collect();
        Self {
            margin_m,
            scene,
            budget: budget.clone(),
            refuges,
            drives: ends.lone.clone(),
            variants,
            tried,
            conflicts,
        }
    }

    pub fn drive(&self, id: DriveId) -> &Arc<Drive> {
        &self.drives[id.0]
    }

    /// The way with nobody about.
    pub fn bare(&mut self, robot: usize, from: Pose, to: Position) -> Option<DriveId> {
        let key = journey(robot, from, to);
        if !self.variants.contains_key(&key) {
            let planned = self.planned(&self.scene.vehicles[robot].site, robot, from, to);
            self.variants.insert(key, planned.into_iter().collect());
        }
        self.variants[&key].first().copied()
    }

    /// Those of `stands` that a drive of `robot` does not clear.
    pub fn blockers<'s>(
        &self,
        robot: usize,
        id: DriveId,
        stands: &'s [Stand],
    ) -> impl Iterator<Item = &'s Stand> {
        let (track, margin_m) = (&self.drive(id).track, self.margin_m);
        stands.iter().filter(move |it| it.robot != robot && track.touches(&it.body, margin_m))
    }

    /// The known drives that clear all the others where they stand. If there is none, one is looked
    /// for. A far crowd becomes an obstacle only if that drive meets it.
    pub fn clear(&mut self, robot: usize, to: Position, stands: &[Stand]) -> Vec<DriveId> {
        let Some(bare) = self.bare(robot, stands[robot].pose, to) else { return Vec::new() };
        let known = self.variants[&journey(robot, stands[robot].pose, to)].iter().copied();
        let clear: Vec<_> =
            known.filter(|&id| self.blockers(robot, id, stands).next().is_none()).collect();
        if clear.is_empty() {
            self.round(robot, to, stands, bare, &[]).into_iter().collect()
        } else {
            clear
        }
    }

    /// A new drive like `first` that keeps off some ground, and clears the others where they stand.
    pub fn round(
        &mut self,
        robot: usize,
        to: Position,
        stands: &[Stand],
        first: DriveId,
        avoided: &[&Sweep],
    ) -> Option<DriveId> {
        let (from, scene) = (stands[robot].pose, self.scene);
        let key = journey(robot, from, to);
        let others = || stands.iter().filter(|it| it.robot != robot);
        let track = &self.drive(first).track;
        let near: Vec<&Stand> = others().filter(|it| track.touches(&it.body, NEAR_M)).collect();
        let places = near.iter().flat_map(|it| [it.pose.point.x, it.pose.point.y, it.pose.yaw]);
        let marks =
            places.chain(avoided.iter().map(|it| it.centre.x + it.centre.y)).map(f64::to_bits);
        let is_full = !avoided.is_empty() && self.variants[&key].len() >= MOST_VARIANTS;
        if is_full || !self.tried.insert((key, marks.collect())) {
            return None;
        }
        let grown_m = PLANNED_MARGINS * self.margin_m;
        let site = avoiding(&scene.vehicles[robot].site, avoided, grown_m);
        for heeded in [near, others().collect()] {
            let boxes = heeded
                .iter()
                .flat_map(|it| boxes(&scene.request.robots[it.robot].robot, it.pose, grown_m));
            let id = self.planned(&site.with_obstacles(boxes), robot, from, to)?;
            let is_heeded = |it: &Stand| heeded.iter().any(|known| known.robot == it.robot);
            let met = self.blockers(robot, id, stands).next().map(is_heeded);
            let Some(is_vain) = met.or_else(|| self.squeezes(robot, id, first).then_some(true))
            else {
                self.variants.entry(key).or_default().push(id);
                return Some(id);
            };
            self.drives.pop();
            if is_vain {
                break;
            }
        }
        None
    }

    /// Whether a way round others comes nearer to a wall than is safe, and than `first` had to.
    fn squeezes(&self, robot: usize, id: DriveId, first: DriveId) -> bool {
        let (site, wanted_m) = (&self.scene.vehicles[robot].site, WALL_MARGINS * self.margin_m);
        let least_gap_m = |id| {
            let is_near =
                |pose: &&Pose| !site.disc_fits(pose.point, site.robot.radius_m + wanted_m);
            let near = self.drive(id).poses.iter().step_by(2).filter(is_near);
            near.map(|&pose| site.gap_m(pose, wanted_m)).fold(wanted_m, f64::min)
        };
        let gap_m = least_gap_m(id);
        gap_m < wanted_m && gap_m < SAME_GAP_SHARE * least_gap_m(first)
    }

    /// `start` is the other's body before its track begins.
    pub fn conflicts(
        &mut self,
        id: DriveId,
        other: Other,
        track: &Track,
        start: Option<&Sweep>,
    ) -> &Conflicts {
        let margin_m = if matches!(other, Other::Walk(_)) { 0.0 } else { self.margin_m };
        let drive = &self.drives[id.0];
        self.conflicts.entry((id, other)).or_insert_with(|| {
            let mut offsets = Vec::new();
            for (sweep, first, last) in &drive.track.parts {
                offsets.extend(
                    track.near(sweep, margin_m).map(|(from, to)| (from - last, to - first)),
                );
            }
            offsets.sort_by(|a, b| a.0.total_cmp(&b.0));
            offsets.dedup_by(|later, earlier| {
                let overlap = later.0 <= earlier.1;
                earlier.1 = if overlap { earlier.1.max(later.1) } else { earlier.1 };
                overlap
            });
            let passes =
                start.and_then(|it| drive.track.near(it, margin_m).reduce(|a, b| (a.0, b.1)));
            let end_passed = track.near(&drive.ends[1], margin_m).last().map(|(_, last)| last);
            Conflicts { offsets, end_passed, passes_start: passes }
        })
    }

    fn planned(&mut self, site: &Site, robot: usize, from: Pose, to: Position) -> Option<DriveId> {
        let vehicle = &self.scene.vehicles[robot];
        let trip = Trip {
            start: from.into(),
            goal: to,
            tolerance_m: 0.0,
            mass_kg: vehicle.mass_kg,
            goal_name: "",
        };
        self.budget.check().ok()?;
        let route = route::plan_briefly(site, &trip, &self.budget.share(ROUTE_SHARE))?;
        self.drives.push(Arc::new(Drive::new(vehicle, &route, self.scene.step_s).ok()?));
        Some(DriveId(self.drives.len() - 1))
    }
}

fn journey(robot: usize, from: Pose, to: Position) -> Journey {
    let numbers =
        [from.point.x, from.point.y, from.yaw, to.point.x, to.point.y, to.yaw.unwrap_or(f64::MAX)];
    (robot, numbers.map(f64::to_bits))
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
