//! ROS maps: a YAML description and a PGM or PNG image, read as Nav2's map server reads them.

use std::collections::BTreeMap;
use std::io::{BufRead, Seek};
use std::path::{Path, PathBuf};

use image::{DynamicImage, GrayAlphaImage, ImageDecoder, ImageReader};
use serde::Deserialize;
use serde_norway::Value;

use crate::files::text::{excerpt, nearest};
use crate::files::{self, FileError, yaml};
use crate::geometry::Pose;
use crate::limits;
use crate::map::{Grid, Occupancy, UNKNOWN};

const REQUIRED_KEYS: [&str; 6] =
    ["image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh"];

/// What map savers write where nothing was seen.
const UNMAPPED_GREY: usize = 205;

/// Other tools add keys of their own to these files, so unknown ones are let through.
#[derive(Debug, Deserialize)]
#[serde(expecting = "a ROS map description, with `image`, `resolution` and `origin`")]
struct Description {
    image: PathBuf,
    resolution: f64,
    origin: [f64; 3],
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

pub fn read(path: &Path, warnings: &mut Vec<String>) -> Result<Occupancy, FileError> {
    let in_yaml = |message: String| FileError::new(path, message);
    let text = files::read_text(path, limits::YAML_FILE_BYTES)?;
    refuse_misspelt_keys(&text).map_err(in_yaml)?;
    let description: Description = yaml::single_document(&text).map_err(in_yaml)?;
    let of_grey = description.occupancy_by_grey().map_err(in_yaml)?;

    let image_path = files::beside(path, &description.image);
    let input = super::open(&image_path)?;
    let length = input.length;
    let image = decode(input.into_reader()?, length)
        .map_err(|message| FileError::new(&image_path, message))?
        .into_luma_alpha8();
    let [x, y, yaw] = description.origin;
    let cell_m = (description.resolution, description.resolution);
    let grid =
        Grid::new(image.width() as usize, image.height() as usize, cell_m, Pose::new(x, y, yaw));
    if of_grey[UNMAPPED_GREY] == 0 && has_unmapped_grey(&image) {
        warnings.push(format!(
            "{}: free_thresh is {}, which makes the grey of unmapped space ({UNMAPPED_GREY}) free floor; set it to 0.196 to keep out of there",
            path.file_name().unwrap_or_default().display(),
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

fn decode(file: impl BufRead + Seek, file_bytes: u64) -> Result<DynamicImage, String> {
    let unreadable =
        |error: &dyn std::error::Error| format!("is not a readable PGM or PNG image: {error}");
    let reader = ImageReader::new(file).with_guessed_format().map_err(|e| unreadable(&e))?;
    let decoder = reader.into_decoder().map_err(|error| unreadable(&error))?;
    let (width, height) = decoder.dimensions();
    Grid::check_size(width as usize, height as usize)?;
    // One bit a pixel, deflated at its best ratio, is the densest that an honest file can be.
    if u64::from(width) * u64::from(height) / (8 * 1032) > file_bytes {
        return Err(format!(
            "is too short for the {width} x {height} pixels that its header claims"
        ));
    }
    DynamicImage::from_decoder(decoder).map_err(|error| unreadable(&error))
}

impl Description {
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
