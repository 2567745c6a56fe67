//! From a raster's own coordinates and units to ground metres.

use super::band::Band;
use super::units::{FOOT_M, HeightUnit, PlaneUnit, US_FOOT_M, unit_name};
use crate::geometry::{Point, Pose};
use crate::map::{Grid, Layer};

const EQUATOR_RADIUS_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct SurveyOptions {
    pub xy_unit: Option<PlaneUnit>,
    pub z_unit: Option<HeightUnit>,
    /// The cell size of a file that gives none.
    pub cell_m: Option<f64>,
    pub origin: Pose,
    /// The heights of black and of white, in a PNG.
    pub height_range_m: Option<[f64; 2]>,
    /// False for layers, such as friction, whose values have no unit.
    pub holds_heights: bool,
}

/// What a raster's x and y mean.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Plane {
    #[default]
    Unstated,
    Linear {
        unit_m: f64,
    },
    Degrees,
    WebMercator,
}

/// A raster as its file gives it.
#[derive(Debug, Default)]
pub struct RawSurvey {
    pub width: usize,
    pub height: usize,
    /// As they are stored, top row first unless `is_bottom_up`. NaN is no data.
    pub values: Vec<f64>,
    pub is_bottom_up: bool,
    /// Whether they were stored in single precision.
    pub is_single: bool,
    /// The value of white, if they are the grey levels of a picture.
    pub white: Option<f64>,
    pub band: Band,
    /// The outer lower-left corner and the size of a cell, in the raster's coordinates.
    pub corner: Point,
    pub step: Option<Point>,
    pub plane: Plane,
    pub z_unit_m: Option<f64>,
    /// The coordinate system as a PROJ string.
    pub projection: Option<String>,
    pub warnings: Vec<String>,
}

/// A raster in ground metres, and how it got there.
#[derive(Debug)]
pub struct Survey {
    pub layer: Layer,
    pub georeference: Georeference,
    pub xy_unit: String,
    pub z_unit: String,
    pub z_unit_source: &'static str,
    /// What had to be assumed.
    pub warnings: Vec<String>,
}

/// Ties the map frame to a raster's own coordinates.
#[derive(Debug, Clone, PartialEq)]
pub struct Georeference {
    grid: Grid,
    corner: Point,
    step: Point,
    pub projection: Option<String>,
}

impl Georeference {
    pub fn to_map(&self, own: Point) -> Point {
        let offset = own - self.corner;
        self.grid.point_at(Point::new(offset.x / self.step.x, offset.y / self.step.y))
    }

    pub fn to_raster(&self, point: Point) -> Point {
        let at = self.grid.in_cells(point);
        self.corner + Point::new(at.x * self.step.x, at.y * self.step.y)
    }

    /// How far the raster's axes are turned in the map frame.
    pub fn yaw(&self) -> f64 {
        self.grid.origin.yaw
    }

    pub fn corner(&self) -> Point {
        self.corner
    }

    pub fn step(&self) -> Point {
        self.step
    }
}

impl RawSurvey {
    /// Takes the outer corner of the first pixel, and the change per column and per row.
    pub fn place(&mut self, first: Point, step: Point) {
        self.corner = Point::new(first.x, first.y.min(first.y + step.y * self.height as f64));
        self.step = Some(Point::new(step.x, step.y.abs()));
        self.is_bottom_up = step.y > 0.0;
    }

    /// Where a mask is 0, there is no data.
    pub fn hide(&mut self, mask: &[f64]) -> Result<(), String> {
        if mask.len() != self.values.len() {
            return Err("the mask is not of the raster's size".into());
        }
        let hidden = self.values.iter_mut().zip(mask).filter(|(_, shown)| **shown == 0.0);
        hidden.for_each(|(value, _)| *value = f64::NAN);
        Ok(())
    }

    pub fn on_the_ground(mut self, options: &SurveyOptions) -> Result<Survey, String> {
        let step = (self.step.or(options.cell_m.map(|cell_m| Point::new(cell_m, cell_m))))
            .ok_or("has no georeferencing, so its cell size is unknown; set map.resolution_m (for joule info: --resolution)")?;
        let plane = match options.xy_unit {
            None => self.plane,
            Some(PlaneUnit::M) => Plane::Linear { unit_m: 1.0 },
            Some(PlaneUnit::Ft) => Plane::Linear { unit_m: FOOT_M },
            Some(PlaneUnit::UsFt) => Plane::Linear { unit_m: US_FOOT_M },
            Some(PlaneUnit::Deg) => Plane::Degrees,
        };
        if !(self.corner.x.is_finite() && self.corner.y.is_finite()) {
            return Err("its lower-left corner is not a finite position".into());
        }
        let cell_m = self.cell_on_the_ground(plane, step)?;
        let grid = Grid::new(self.width, self.height, cell_m, options.origin)?;

        let (z_unit_m, z_unit_source) = match self.scale_picture(options)? {
            true => (1.0, "the height_range_m setting"),
            false => self.height_unit(options, plane)?,
        };
        self.warnings.extend(self.band.apply(&mut self.values, self.is_single));
        for value in &mut self.values {
            *value *= z_unit_m;
            if !Layer::is_measurement(*value) {
                *value = f64::NAN;
            }
        }
        // A coordinate system whose unit the user had to correct cannot be trusted.
        let projection = self.projection.filter(|_| plane == self.plane);
        Ok(Survey {
            layer: match self.is_bottom_up {
                true => Layer::new(grid, self.values)?,
                false => Layer::from_top_down(grid, self.values)?,
            },
            georeference: Georeference { grid, corner: self.corner, step, projection },
            xy_unit: match plane {
                Plane::Unstated => "metre (assumed)".into(),
                Plane::Linear { unit_m } => unit_name(unit_m),
                Plane::Degrees => "degree".into(),
                Plane::WebMercator => "Web Mercator metre".into(),
            },
            z_unit: unit_name(z_unit_m),
            z_unit_source,
            warnings: self.warnings,
        })
    }

    /// Degrees and Web Mercator are scaled for the latitude of the raster's middle.
    fn cell_on_the_ground(&self, plane: Plane, step: Point) -> Result<(f64, f64), String> {
        let (low, high) = (
            self.corner,
            self.corner + Point::new(step.x * self.width as f64, step.y * self.height as f64),
        );
        let middle_y = (low.y + high.y) / 2.0;
        let on_the_globe = low.x >= -361.0 && high.x <= 361.0 && low.y >= -91.0 && high.y <= 91.0;
        let of_angles = |latitude: f64, east: f64, north: f64| {
            let flattening = 1.0 - ECCENTRICITY_SQUARED * latitude.sin().powi(2);
            let across = EQUATOR_RADIUS_M / flattening.sqrt();
            let meridian = across * (1.0 - ECCENTRICITY_SQUARED) / flattening;
            (east * across * latitude.cos(), north * meridian)
        };
        match plane {
            Plane::Unstated if on_the_globe && step.x > 0.0 && step.x < 0.004 => Err(format!(
                "names no unit, and its cell size of {} looks like degrees; set map.xy_unit to deg or m",
                step.x
            )),
            Plane::Unstated => Ok((step.x, step.y)),
            Plane::Linear { unit_m } => Ok((step.x * unit_m, step.y * unit_m)),
            Plane::Degrees if !on_the_globe => Err(format!(
                "is tagged as degrees, but runs from {low} to {high}, which cannot be longitude and \
                 latitude; if these are metres, set `map.xy_unit: m` (for joule info: --xy-unit m)"
            )),
            Plane::Degrees => {
                Ok(of_angles(middle_y.to_radians(), step.x.to_radians(), step.y.to_radians()))
            }
            Plane::WebMercator => {
                let latitude = (middle_y / EQUATOR_RADIUS_M).sinh().atan();
                Ok(of_angles(
                    latitude,
                    step.x / EQUATOR_RADIUS_M,
                    step.y * latitude.cos() / EQUATOR_RADIUS_M,
                ))
            }
        }
    }
}
