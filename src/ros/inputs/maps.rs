//! The latest good maps and masks, and snapshots of them in the global frame.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use serde::Deserialize;

use super::map_slot::{Placement, Slot};
use super::occupancy::{self, Patched};
use super::{Frames, SpeedMaskInput, masks, terrain};
use crate::geometry::Pose;
use crate::map::{Grid, Layer, Maps, Occupancy, OccupancyRules, Raster, TerrainMemory};
use crate::ros::node::SetupError;
use crate::ros::parameters::Parameters;
use crate::ros::refusal::Refusal;
use crate::ros::wiring::Wiring;

/// The maps without which a node does not plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Required {
    /// At least one, and every one that has a publisher.
    #[default]
    Any,
    Occupancy,
    Elevation,
    Both,
    /// Only those that have a publisher. With none, the ground is an open plane.
    None,
}

/// Tells one snapshot from another: which map of each topic it holds, and where that lies. The
/// occupancy map is the first.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Edition([Option<Placement>; 4]);

pub struct MapInput {
    required: Required,
    /// The keep-out mask, then the speed mask.
    required_masks: [bool; 2],
    rules: OccupancyRules,
    allow_unseen_ground: bool,
    frames: Arc<Frames>,
    keepout: Arc<Slot<Arc<Occupancy>>>,
    speed_mask: SpeedMaskInput,
    occupancy: Arc<Slot<Patched>>,
    terrain: Arc<Slot<TerrainMemory>>,
    snapshot: Mutex<Option<(Edition, Arc<Maps>)>>,
}

impl MapInput {
    pub fn listen(
        wiring: &mut Wiring,
        parameters: &mut Parameters,
        frames: Arc<Frames>,
    ) -> Result<Self, SetupError> {
        let usual = OccupancyRules::default();
        let usual_percent = usual.occupied_percent as usize;
        Ok(Self {
            required: parameters.choice("required_maps", "any")?.unwrap_or_default(),
            required_masks: [
                parameters.flag("require_keepout_mask", false)?,
                parameters.flag("require_speed_mask", false)?,
            ],
            rules: OccupancyRules {
                allow_unknown: parameters.flag("allow_unknown", usual.allow_unknown)?,
                occupied_percent: parameters.count("occupied_percent", usual_percent, 1..=100)?
                    as i8,
            },
            allow_unseen_ground: parameters.flag("allow_unseen_ground", false)?,
            // The masks come first, so that their publishers are known of by the time a map is.
            keepout: masks::listen_to_keepout(wiring)?,
            speed_mask: SpeedMaskInput::listen(wiring, parameters)?,
            occupancy: occupancy::listen(wiring)?,
            terrain: terrain::listen(wiring, parameters, frames.clone())?,
            frames,
            snapshot: Mutex::default(),
        })
    }

    /// The maps as they are now: the same `Arc` for as long as neither they nor their frames change.
    /// It waits for those that have arrived and are still being decoded.
    pub fn snapshot(&self) -> Result<Arc<Maps>, Refusal> {
        self.keepout.decoder.catch_up();
        self.speed_mask.0.decoder.catch_up();
        self.occupancy.decoder.catch_up();
        self.terrain.decoder.catch_up();
        let mut cached = self.snapshot.lock();
        let (edition, assemble) = self.gather()?;
        let maps = match cached.take() {
            Some((known, maps)) if known == edition => maps,
            Some((known, maps)) if known.0[1..] == edition.0[1..] => {
                Arc::new(assemble(Some(&maps)))
            }
            _ => Arc::new(assemble(None)),
        };
        Ok(cached.insert((edition, maps)).1.clone())
    }

    /// Of the snapshot that would be taken now, without the work of taking it.
    pub fn edition(&self) -> Option<Edition> {
        self.gather().ok().map(|(edition, _)| edition)
    }

    /// The edition, and a way to assemble it. Given a snapshot in which only the occupancy map
    /// differs, that shares the rest with it.
    fn gather(&self) -> Result<(Edition, impl FnOnce(Option<&Maps>) -> Maps), Refusal> {
        self.check_complete().map_err(Refusal::missing_input)?;
        let unplaced = |why| Refusal::tf(self.frames.explain(why));
        let occupancy = self.occupancy.placed(&self.frames).map_err(unplaced)?;
        let terrain = self.terrain.placed(&self.frames).map_err(unplaced)?;
        let keepout = self.keepout.placed(&self.frames).map_err(unplaced)?;
        let speed_mask = self.speed_mask.0.placed(&self.frames).map_err(unplaced)?;
        let edition = Edition([
            occupancy.as_ref().map(|placed| placed.1),
            terrain.as_ref().map(|placed| placed.1),
            keepout.as_ref().map(|placed| placed.1),
            speed_mask.as_ref().map(|placed| placed.1),
        ]);
        let assemble = move |alike: Option<&Maps>| {
            let occupancy = occupancy.map(|(map, at)| moved(map.now, at.frame));
            if let Some(alike) = alike {
                return Maps { occupancy, ..alike.clone() };
            }
            let mut maps = Maps::new(occupancy, self.rules, None, None);
            if let Some((memory, at)) = terrain {
                let layers = memory.layers(at.frame);
                maps.elevation = Some(lifted(moved(layers.elevation, at.frame), at.lift_m));
                maps.friction = layers.friction.map(|layer| moved(layer, at.frame));
                maps.uncovered = layers.uncovered.map(|cells| moved(cells, at.frame));
            }
            maps.keepout = keepout.map(|(mask, at)| moved(mask, at.frame));
            maps.speed_mask = speed_mask.map(|(mut speeds, at)| {
                if at.frame != Pose::default() {
                    place(&mut Arc::make_mut(&mut speeds).mask.grid, at.frame);
                }
                speeds
            });
            maps.allow_unseen_ground = self.allow_unseen_ground;
            maps
        };
        Ok((edition, assemble))
    }

    /// Fails, naming the topics, while a map that plans must respect is missing.
    pub fn check_complete(&self) -> Result<(), String> {
        let absences = [self.occupancy.absence(), self.terrain.absence()];
        let nothing_at_all = absences
            .iter()
            .all(|absence| absence.as_ref().is_some_and(|absence| !absence.expected));
        let needed = match self.required {
            Required::Any if nothing_at_all => [true, true],
            Required::Any | Required::None => absences
                .each_ref()
                .map(|absence| absence.as_ref().is_some_and(|absence| absence.expected)),
            Required::Occupancy => [true, false],
            Required::Elevation => [false, true],
            Required::Both => [true, true],
        };
        let maps =
            absences.into_iter().zip(needed).filter_map(|(it, needed)| it.filter(|_| needed));
        let masks = [self.keepout.absence(), self.speed_mask.0.absence()].into_iter();
        let masks = masks
            .zip(self.required_masks)
            .filter_map(|(absence, required)| absence.filter(|it| required || it.expected));
        let missing: Vec<_> = maps.chain(masks).map(|absence| absence.why).collect();
        if missing.is_empty() { Ok(()) } else { Err(missing.join("; ")) }
    }

    /// A warning for each topic whose latest message was malformed.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let masks = [self.keepout.fault(), self.speed_mask.0.fault()];
        [self.occupancy.fault(), self.terrain.fault()].into_iter().chain(masks).flatten()
    }

    /// The time since the last good occupancy and elevation map.
    pub fn ages(&self) -> [Option<Duration>; 2] {
        [self.occupancy.age(), self.terrain.age()]
    }
}

fn place(grid: &mut Grid, frame: Pose) {
    grid.origin =
        Pose { point: frame.to_parent(grid.origin.point), yaw: frame.yaw + grid.origin.yaw };
}

fn moved<T: Copy>(mut raster: Arc<Raster<T>>, frame: Pose) -> Arc<Raster<T>> {
    if frame != Pose::default() {
        place(&mut Arc::make_mut(&mut raster).grid, frame);
    }
    raster
}

fn lifted(heights: Arc<Layer>, lift_m: f64) -> Arc<Layer> {
    if lift_m == 0.0 {
        return heights;
    }
    Arc::new(Layer::from_fn(heights.grid, |cell| heights.get(cell) + lift_m))
}
