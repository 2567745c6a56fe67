//! The set of files that make up one world.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{
    Georeference, HeightUnit, PlaneUnit, Purpose, Survey, SurveyOptions, occupancy, survey,
};
use crate::files::FileError;
use crate::geometry::{Pose, doubtful_yaw};
use crate::map::{Maps, OccupancyRules, SpeedMask, SpeedScale, fill_holes};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct MapFiles {
    pub occupancy: Option<PathBuf>,
    pub elevation: Option<PathBuf>,
    pub friction: Option<PathBuf>,
    pub keepout: Option<PathBuf>,
    /// In percent of the robot's speed.
    pub speed_limit: Option<PathBuf>,
    /// The cell size of files that give none.
    pub resolution_m: Option<f64>,
    /// Where the lower-left corner of every map but a ROS map lies.
    pub origin: Pose,
    /// The heights of black and of white, if the elevation map is a PNG.
    pub height_range_m: Option<[f64; 2]>,
    pub z_unit: Option<HeightUnit>,
    pub xy_unit: Option<PlaneUnit>,
    pub rules: OccupancyRules,
    pub fill_holes_cells: usize,
    pub allow_unseen_ground: bool,
}

#[derive(Debug)]
pub struct Loaded {
    pub maps: Maps,
    /// Of the elevation raster, else of the friction raster.
    pub georeference: Option<Georeference>,
    pub warnings: Vec<String>,
}

impl MapFiles {
    pub fn load(&self) -> Result<Loaded, FileError> {
        let mut warnings = Vec::from_iter(doubtful_yaw("map.origin", self.origin.yaw));
        let mut read = |path: &Option<PathBuf>, purpose| {
            let read =
                |path| occupancy(path, self.resolution_m, self.origin, purpose, &mut warnings);
            path.as_deref().map(read).transpose()
        };
        let walls = read(&self.occupancy, Purpose::Walls)?;
        let keepout = read(&self.keepout, Purpose::Mask)?;
        let speeds = read(&self.speed_limit, Purpose::Mask)?;
        let options = self.survey_options(true);
        let mut terrain =
            self.elevation.as_deref().map(|path| survey(path, &options)).transpose()?;
        if let Some(terrain) = &mut terrain {
            fill_holes(&mut terrain.layer, self.fill_holes_cells);
            warnings.append(&mut terrain.warnings);
        }

        let mut friction = None;
        if let Some(path) = &self.friction {
            let mut found = self.measurements(path, "friction", 10.0)?;
            warnings.append(&mut found.warnings);
            if let Some(terrain) = &terrain {
                warnings.extend(lay_over(&mut found, terrain));
            }
            friction = Some(found);
        }
        let georeference =
            terrain.as_ref().or(friction.as_ref()).map(|found| found.georeference.clone());
        let layer = |found: Option<Survey>| found.map(|found| Arc::new(found.layer));
        let mut maps = Maps::new(walls.map(Arc::new), self.rules, layer(terrain), layer(friction));
        maps.keepout = keepout.map(Arc::new);
        maps.speed_mask =
            speeds.map(|mask| Arc::new(SpeedMask { mask, scale: SpeedScale::default() }));
        maps.allow_unseen_ground = self.allow_unseen_ground;
        Ok(Loaded { maps, georeference, warnings })
    }

    /// A raster of values from 0 to `most`, placed as these maps are.
    pub fn measurements(&self, path: &Path, what: &str, most: f64) -> Result<Survey, FileError> {
        let found = survey(path, &self.survey_options(false))?;
        match found.layer.range() {
            Some((low, high)) if low < 0.0 || high > most => Err(FileError::new(
                path,
                format!("holds values from {low} to {high}; {what} must be from 0 to {most}"),
            )),
            _ => Ok(found),
        }
    }

    fn survey_options(&self, holds_heights: bool) -> SurveyOptions {
        SurveyOptions {
            xy_unit: self.xy_unit,
            z_unit: self.z_unit,
            cell_m: self.resolution_m,
            origin: self.origin,
            height_range_m: self.height_range_m,
            holds_heights,
        }
    }
}

/// A friction raster with the terrain's rows and columns matches it cell for cell, whatever units
/// its own file names. Any other keeps its cell size and starts at the terrain's corner.
fn lay_over(friction: &mut Survey, terrain: &Survey) -> Option<String> {
    let (own, under) = (friction.layer.grid, terrain.layer.grid);
    let corner = terrain.georeference.to_map(friction.georeference.corner());
    let same_step = friction.georeference.step().distance(terrain.georeference.step())
        < 1e-6 * terrain.georeference.step().x;
    if same_step && (own.width, own.height) == (under.width, under.height) {
        friction.layer.grid = under;
    }
    under.cell_at(corner).is_some_and(|cell| cell.0 != 0).then(|| {
        "the friction raster is laid from the terrain's lower-left corner, although its own corner lies elsewhere; crop both to one extent".into()
    })
}
