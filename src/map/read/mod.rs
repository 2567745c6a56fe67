//! One reader per file format. A size that a header claims is checked before the rest is read.

pub mod ascii_grid;
mod geo_keys;
mod georeference;
pub mod geotiff;
mod map_files;
pub mod movingai;
pub mod ros_map;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use georeference::{Georeference, HeightUnit, PlaneUnit, Survey, SurveyOptions};
pub use map_files::MapFiles;

use super::{Cell, Grid, Occupancy};
use crate::files::{self, FileError, Input, text};
use crate::geometry::Pose;
use crate::limits;

/// Whether a file's name says occupancy rather than measurements.
pub fn is_occupancy(path: &Path) -> bool {
    matches!(files::extension(path).as_str(), "yaml" | "yml" | "map")
}

/// A ROS map, which sets its own frame, or a MovingAI map with the given cell size and origin.
pub fn occupancy(
    path: &Path,
    cell_m: Option<f64>,
    origin: Pose,
    warnings: &mut Vec<String>,
) -> Result<Occupancy, FileError> {
    match files::extension(path).as_str() {
        "yaml" | "yml" => ros_map::read(path, warnings),
        "map" => movingai::parse_map(
            &text_of(open(path)?, path, ["width", "height"])?,
            cell_m.unwrap_or(1.0),
            origin,
        )
        .map_err(|message| FileError::new(path, message)),
        _ => Err(FileError::new(
            path,
            "is not an occupancy map: give a ROS map's .yaml (not its image) or a MovingAI .map",
        )),
    }
}

/// The starts and goals of the first `count` robots of a MovingAI scenario for the map on `grid`.
pub fn trips(path: &Path, grid: Grid, count: usize) -> Result<Vec<[Cell; 2]>, FileError> {
    movingai::parse_scen(&text::decode(open(path)?.into_bytes()?).text, grid, count)
        .map_err(|message| FileError::new(path, message))
}

/// A GeoTIFF or an ESRI ASCII grid, told apart by content.
pub fn survey(path: &Path, options: &SurveyOptions) -> Result<Survey, FileError> {
    let input = open(path)?;
    let raw = if geotiff::is_tiff(&input.head) {
        let length = input.length;
        geotiff::parse(input.into_reader()?, length)
    } else {
        let projection = ["prj", "PRJ"].into_iter().find_map(|extension| {
            files::read_text(&path.with_extension(extension), limits::YAML_FILE_BYTES).ok()
        });
        ascii_grid::parse(&text_of(input, path, ["ncols", "nrows"])?, projection.as_deref())
    };
    raw.and_then(|raw| raw.on_the_ground(options)).map_err(|message| FileError::new(path, message))
}

fn open(path: &Path) -> Result<Input<'_>, FileError> {
    let input = Input::open(path, limits::MAP_FILE_BYTES)?;
    let is_whole = input.head.len() as u64 >= input.length;
    if is_whole && text::decode(input.head.clone()).text.trim().is_empty() {
        return Err(FileError::new(path, "is empty; save or copy it again"));
    }
    Ok(input)
}

/// The text of a map whose header gives its width and height after `size_keys`.
fn text_of(input: Input, path: &Path, size_keys: [&str; 2]) -> Result<String, FileError> {
    let head = text::decode(input.head.clone()).text;
    let claim = |key: &str| {
        let mut from_key = head.split_whitespace().skip_while(|w| !w.eq_ignore_ascii_case(key));
        from_key.nth(1)?.parse().ok()
    };
    if let [Some(width), Some(height)] = size_keys.map(claim) {
        Grid::check_size(width, height).map_err(|message| FileError::new(path, message))?;
    }
    Ok(text::decode(input.into_bytes()?).text)
}
