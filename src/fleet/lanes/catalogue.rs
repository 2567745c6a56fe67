//! Every drive that has been planned, and the conflicts between those that have been compared.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::detour::{self, Detour, PLANNED_MARGINS};
use super::drive::{Drive, Track};
use super::ends::Ends;
use super::{Scene, Sweep};
use crate::geometry::{Pose, Position};
use crate::search::Budget;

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

    /// Takes in a drive that was planned with another catalogue.
    pub fn adopt(&mut self, drive: Arc<Drive>) -> DriveId {
        self.drives.push(drive);
        DriveId(self.drives.len() - 1)
    }

    pub fn drive(&self, id: DriveId) -> &Arc<Drive> {
        &self.drives[id.0]
    }

    /// The way with nobody about.
    pub fn bare(&mut self, robot: usize, from: Pose, to: Position) -> Option<DriveId> {
        let key = journey(robot, from, to);
        if let Entry::Vacant(entry) = self.variants.entry(key) {
            entry.insert(Vec::new());
            let site = &self.scene.vehicles[robot].site;
            self.add(key, detour::planned(self.scene, site, robot, (from, to), &self.budget)?);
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
    /// for.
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
        let (key, first) = (journey(robot, stands[robot].pose, to), self.drive(first).clone());
        let detour = Detour { robot, to, stands, first: &first, avoided, margin_m: self.margin_m };
        let places = detour.near().flat_map(|it| [it.pose.point.x, it.pose.point.y, it.pose.yaw]);
        let marks =
            places.chain(avoided.iter().map(|it| it.centre.x + it.centre.y)).map(f64::to_bits);
        let is_full = !avoided.is_empty() && self.variants[&key].len() >= MOST_VARIANTS;
        if is_full || !self.tried.insert((key, marks.collect())) {
            return None;
        }
        Some(self.add(key, detour.plan(self.scene, &self.budget)?))
    }

    /// Plans, on every core, the detours that the robots need if each goes to its goal in turn.
    pub fn foresee(&mut self, ends: &Ends, order: &[usize]) {
        let (scene, margin_m) = (self.scene, self.margin_m);
        let needed = (0..order.len()).into_par_iter().with_max_len(1).filter_map(|turn| {
            let stand = |robot: usize| match order[..turn].contains(&robot) {
                true => Stand::new(scene, robot, ends.lone[robot].end()),
                false => Stand::new(scene, robot, ends.starts[robot]),
            };
            self.budget.check().ok()?;
            let (robot, stands) = (order[turn], &Vec::from_iter((0..order.len()).map(stand)));
            self.blockers(robot, DriveId(robot), stands).next()?;
            let (to, first) = (ends.goals[robot], &ends.lone[robot]);
            let detour = Detour { robot, to, stands, first, avoided: &[], margin_m };
            Some((journey(robot, ends.starts[robot], to), detour.plan(scene, &self.budget)?))
        });
        for (key, drive) in needed.collect::<Vec<_>>() {
            self.add(key, drive);
        }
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

    fn add(&mut self, key: Journey, drive: Drive) -> DriveId {
        let id = self.adopt(Arc::new(drive));
        self.variants.entry(key).or_default().push(id);
        id
    }
}

fn journey(robot: usize, from: Pose, to: Position) -> Journey {
    let numbers =
        [from.point.x, from.point.y, from.yaw, to.point.x, to.point.y, to.yaw.unwrap_or(f64::MAX)];
    (robot, numbers.map(f64::to_bits))
}
