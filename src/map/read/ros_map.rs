//! ROS maps: a YAML description and an image, read as Nav2's map server reads them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use image::{GrayAlphaImage, ImageFormat};
use serde::Deserialize;
use serde_norway::Value;

use super::{about, picture};
use crate::files::text::{excerpt, nearest};
use crate::files::{self, FileError, yaml};
use crate::geometry::{Pose, doubtful_yaw};
use crate::limits;
use crate::map::{Grid, Occupancy, UNKNOWN};

const REQUIRED_KEYS: [&str; 6] =
    ["image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh"];

/// What map savers write where nothing was seen.
const UNMAPPED_GREY: usize = 205;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Walls,
    /// Its greys say nothing about what has been mapped.
    Mask,
}

/// Other tools add keys of their own to these files, so unknown ones are let through.
#[derive(Debug, Deserialize)]
#[serde(expecting = "a ROS map description, with `image`, `resolution` and `origin`")]
struct Description {
    image: PathBuf,
    resolution: f64,
    /// Some savers leave the yaw out, and some write `-nan`.
    origin: Vec<Value>,
    negate: Flag,
    occupied_thresh: f32,
    free_thresh: f32,
    mode: Option<String>,
}

#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "`negate` must be 0, 1, true or false")]
enum Flag {
    Word(bool),
    Number(u8),
}

pub fn read(
    path: &Path,
    purpose: Purpose,
    warnings: &mut Vec<String>,
) -> Result<Occupancy, FileError> {
    let in_yaml = |message: String| FileError::new(path, message);
    let mut warn = |warning: String| warnings.push(about(path, &warning));
    let text = files::read_text(path, limits::YAML_FILE_BYTES)?;
    // OpenCV's header is not YAML. As a comment, it keeps the lines' numbers.
    let text = text.replacen("%YAML:", "#", 1);
    refuse_misspelt_keys(&text).map_err(in_yaml)?;
    let description: Description = yaml::single_document(&text).map_err(in_yaml)?;
    let of_grey = description.occupancy_by_grey().map_err(in_yaml)?;
    let origin = description.origin(&mut warn).map_err(in_yaml)?;

    let (image, format) = picture::read(&description.image_path(path, &mut warn))?;
    let image = image.into_luma_alpha8();
    let cell_m = (description.resolution, description.resolution);
    let grid = Grid::new(image.width() as usize, image.height() as usize, cell_m, origin);
    if format == Some(ImageFormat::Jpeg) {
        warn(
            "its image is a JPEG, whose blurred greys can turn unmapped cells free; prefer a PNG"
                .into(),
        );
    }
    if purpose == Purpose::Walls && of_grey[UNMAPPED_GREY] == 0 && has_unmapped_grey(&image) {
        warn(format!(
            "free_thresh is {}, which makes the grey of unmapped space ({UNMAPPED_GREY}) free floor; set it to 0.196 to keep out of there",
            description.free_thresh
        ));
    }
    let raw = description.mode() == "raw";
    let values = image.pixels().map(|pixel| match pixel.0 {
        [grey, alpha] if raw || alpha == u8::MAX => of_grey[usize::from(grey)],
        _ => UNKNOWN,
    });
    grid.and_then(|grid| Occupancy::from_top_down(grid, values.collect())).map_err(in_yaml)
}

/// In a shaded drawing that grey is no more common than the greys next to it.
fn has_unmapped_grey(image: &GrayAlphaImage) -> bool {
    let mut counts = [0_usize; 256];
    for pixel in image.pixels().filter(|pixel| pixel[1] == u8::MAX) {
        counts[usize::from(pixel[0])] += 1;
    }
    counts[UNMAPPED_GREY] > counts[UNMAPPED_GREY - 1] + counts[UNMAPPED_GREY + 1]
}

/// An unknown key is a slip if it is like a key that is missing. Left alone, a misspelt `mode`
/// would change the map without a word.
fn refuse_misspelt_keys(text: &str) -> Result<(), String> {
    let Ok(given) = yaml::single_document::<BTreeMap<String, Value>>(text) else { return Ok(()) };
    for (key, value) in given.iter().filter(|(key, _)| !REQUIRED_KEYS.contains(&key.as_str())) {
        let mode = matches!(value.as_str(), Some("scale" | "raw")).then_some("mode");
        let missing = REQUIRED_KEYS.into_iter().chain(mode).filter(|key| !given.contains_key(*key));
        if let Some(meant) = nearest(key, missing).filter(|_| key.is_ascii()) {
            return Err(format!("unknown key `{}`; did you mean `{meant}`?", excerpt(key)));
        }
    }
    Ok(())
}

impl Description {
    fn origin(&self, warn: &mut impl FnMut(String)) -> Result<Pose, String> {
        let number = |value: &Value| value.as_f64().or_else(|| value.as_str()?.parse().ok());
        let numbers: Option<Vec<f64>> = self.origin.iter().map(number).collect();
        match numbers.unwrap_or_default()[..] {
            [x, y, yaw] if !yaw.is_nan() => {
                doubtful_yaw("the origin", yaw).into_iter().for_each(warn);
                Ok(Pose::new(x, y, yaw))
            }
            [x, y] | [x, y, _] => {
                warn("the origin has no yaw that is a number, so it is taken to be 0".into());
                Ok(Pose::new(x, y, 0.0))
            }
            _ => Err("origin: expected [x, y, yaw], with decimal points".into()),
        }
    }

    /// A map that was saved on another machine may name its image by a path from there.
    fn image_path(&self, own: &Path, warn: &mut impl FnMut(String)) -> PathBuf {
        let (named, written) = (files::beside(own, &self.image), self.image.to_string_lossy());
        let name = written.rsplit(['/', '\\']).next().unwrap_or_default();
        let near = files::beside(own, name);
        if named.exists() || !near.is_file() {
            return named;
        }
        warn(format!("there is no {}, so the {name} beside it is read", written.escape_debug()));
        near
    }

    fn mode(&self) -> String {
        self.mode.as_deref().unwrap_or("trinary").to_lowercase()
    }

    /// In single precision, as the map server compares, so that borderline greys fall the same way.
    fn occupancy_by_grey(&self) -> Result<[i8; 256], String> {
        let (free, occupied, mode) = (self.free_thresh, self.occupied_thresh, self.mode());
        if !["trinary", "scale", "raw"].contains(&mode.as_str()) {
            return Err(format!("mode: `{mode}` is unknown; use trinary, scale or raw"));
        }
        if !(0.0 <= free && free <= occupied && occupied <= 1.0) {
            return Err(format!(
                "free_thresh is {free} and occupied_thresh {occupied}; they must be in that order, from 0 to 1"
            ));
        }
        let negate = matches!(self.negate, Flag::Word(true) | Flag::Number(1..));
        Ok(std::array::from_fn(|grey| {
            let shade = grey as f32 / 255.0;
            let p = if negate { shade } else { 1.0 - shade };
            match mode.as_str() {
                "raw" if grey <= 100 => grey as i8,
                "raw" => UNKNOWN,
                _ if p <= free => 0,
                _ if p >= occupied => 100,
                "scale" => ((p - free) / (occupied - free) * 100.0).round() as i8,
                _ => UNKNOWN,
            }
        }))
    }
}
