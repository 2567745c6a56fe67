//! Units of length, and the one that a raster's heights are in.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::georeference::{Plane, RawSurvey, SurveyOptions};
use crate::files::text::excerpt;
use crate::map::Layer;

pub(super) const FOOT_M: f64 = 0.3048;
pub(super) const US_FOOT_M: f64 = 1200.0 / 3937.0;

/// The unit of a raster's heights.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub enum HeightUnit {
    #[serde(alias = "metre", alias = "metres", alias = "meter", alias = "meters")]
    M,
    Cm,
    Mm,
    #[serde(alias = "foot", alias = "feet")]
    Ft,
    UsFt,
}

/// The unit of a raster's x and y.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub enum PlaneUnit {
    #[serde(alias = "metre", alias = "metres", alias = "meter", alias = "meters")]
    M,
    #[serde(alias = "foot", alias = "feet")]
    Ft,
    UsFt,
    #[serde(alias = "degree", alias = "degrees")]
    Deg,
}

impl RawSurvey {
    /// Whether `height_range_m` has set the scale. Grey levels must get one from somewhere.
    pub(super) fn scale_picture(&mut self, options: &SurveyOptions) -> Result<bool, String> {
        let range_m = options.height_range_m.filter(|_| options.holds_heights);
        let has_unit = options.holds_heights && options.z_unit.is_some();
        match (self.white, range_m) {
            (Some(white), Some([low, high])) if low != high && [low, high].into_iter().all(Layer::is_measurement) => {
                (self.band.scale, self.band.offset) = (Some((high - low) / white), Some(low));
                Ok(true)
            }
            (Some(_), Some(_)) => Err("map.height_range_m must be two different heights".into()),
            (None, Some(_)) => Err("has a scale of its own; map.height_range_m is for a PNG".into()),
            (Some(_), None) if self.band.scale.is_none() && !has_unit => Err(match options.holds_heights {
                true => "is a picture, whose greys have no scale; set map.height_range_m to the heights of black and white (for joule info: --height-range)",
                false => "is a picture, whose greys have no scale; save it as a GeoTIFF",
            }.into()),
            _ => Ok(false),
        }
    }

    /// In metres, with where it is stated.
    pub(super) fn height_unit(
        &self,
        options: &SurveyOptions,
        plane: Plane,
    ) -> Result<(f64, &'static str), String> {
        if !options.holds_heights {
            return Ok((1.0, "none"));
        } else if let Some(unit) = options.z_unit {
            return Ok((unit.in_metres(), "the z_unit setting"));
        }
        let stated_m = match self.z_unit_m {
            None => named_unit_m(self.band.unit.as_deref().unwrap_or_default())?,
            stated_m => stated_m,
        };
        Ok(match (stated_m, plane) {
            (Some(unit_m), _) => (unit_m, "the file's vertical unit"),
            (None, Plane::Linear { unit_m }) => (unit_m, "the file's horizontal unit"),
            _ => (1.0, "assumed"),
        })
    }
}

impl HeightUnit {
    fn in_metres(self) -> f64 {
        match self {
            Self::M => 1.0,
            Self::Cm => 0.01,
            Self::Mm => 0.001,
            Self::Ft => FOOT_M,
            Self::UsFt => US_FOOT_M,
        }
    }
}

fn named_unit_m(name: &str) -> Result<Option<f64>, String> {
    Ok(Some(match name.to_lowercase().as_str() {
        "" | "unknown" | "unspecified" | "none" => return Ok(None),
        "m" | "metre" | "metres" | "meter" | "meters" => 1.0,
        "dm" | "decimetre" | "decimetres" | "decimeter" | "decimeters" => 0.1,
        "cm" | "centimetre" | "centimetres" | "centimeter" | "centimeters" => 0.01,
        "mm" | "millimetre" | "millimetres" | "millimeter" | "millimeters" => 0.001,
        "ft" | "foot" | "feet" => FOOT_M,
        "us survey foot" | "us survey feet" | "us-ft" | "ftus" | "foot_us" => US_FOOT_M,
        _ => {
            let name = excerpt(name);
            return Err(format!(
                "gives its heights in `{name}`, which is no unit known here; set map.z_unit"
            ));
        }
    }))
}

pub(super) fn unit_name(unit_m: f64) -> String {
    [
        (1.0, "metre"),
        (0.01, "centimetre"),
        (0.001, "millimetre"),
        (FOOT_M, "foot"),
        (US_FOOT_M, "US survey foot"),
    ]
    .into_iter()
    .find(|(size, _)| (size - unit_m).abs() < 1e-9)
    .map_or_else(|| format!("{unit_m} m"), |(_, name)| name.into())
}
