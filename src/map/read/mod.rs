//! One reader per file format. A size that a header claims is checked before the rest is read.

mod ascii_grid;
mod band;
mod georeference;
mod geotiff;
mod map_files;
pub mod movingai;
mod picture;
mod ros_map;
mod side_cars;
mod srtm;
#[cfg(test)]
mod tests;
mod units;
mod xyz;

use std::path::Path;

pub use georeference::{Georeference, Survey, SurveyOptions};
pub use map_files::MapFiles;
pub use ros_map::Purpose;
pub use units::{HeightUnit, PlaneUnit};

use self::georeference::RawSurvey;
use self::geotiff::Tiff;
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
    purpose: Purpose,
    warnings: &mut Vec<String>,
) -> Result<Occupancy, FileError> {
    match files::extension(path).as_str() {
        "yaml" | "yml" => ros_map::read(path, purpose, warnings),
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

/// A raster of heights or other measurements, with the files beside it that describe it.
pub fn survey(path: &Path, options: &SurveyOptions) -> Result<Survey, FileError> {
    let refused = |message| FileError::new(path, message);
    let input = open(path)?;
    let tiff =
        geotiff::is_tiff(&input.head).then(|| Tiff::open(path)).transpose().map_err(refused)?;
    let mut raw = match &tiff {
        Some(tiff) => geotiff::parse(tiff).map_err(refused)?,
        None => other_raster(input, path)?,
    };
    side_cars::apply(path, &mut raw)?;
    // The blocks that a sparse file leaves out hold its no-data value, or else 0.
    if let Some(tiff) = tiff.filter(|_| raw.band.no_data.is_some()) {
        let cells = raw.values.iter_mut().zip(tiff.unwritten().map_err(refused)?);
        cells.filter(|(_, is_unwritten)| *is_unwritten).for_each(|(value, _)| *value = f64::NAN);
    }
    let mut survey = raw.on_the_ground(options).map_err(refused)?;
    survey.warnings.iter_mut().for_each(|warning| *warning = about(path, warning));
    Ok(survey)
}

fn other_raster(input: Input, path: &Path) -> Result<RawSurvey, FileError> {
    let refused = |message| FileError::new(path, message);
    match files::extension(path).as_str() {
        _ if picture::is_png(&input.head) => picture::levels(picture::read(path)?.0),
        "hgt" => {
            srtm::size(input.length).map_err(refused)?;
            srtm::parse(
                &path.file_name().unwrap_or_default().to_string_lossy(),
                &input.into_bytes()?,
            )
        }
        extension if is_xyz(extension, &input.head) => {
            xyz::parse(&text::decode(input.into_bytes()?).text)
        }
        _ => ascii_grid::parse(&text_of(input, path, ["ncols", "nrows"])?),
    }
    .map_err(refused)
}

fn is_xyz(extension: &str, head: &[u8]) -> bool {
    let is_ascii_grid = || text::decode(head.into()).text.to_lowercase().contains("ncols");
    matches!(extension, "xyz" | "csv" | "txt") && !is_ascii_grid()
}

/// A warning that names its file.
fn about(path: &Path, warning: &str) -> String {
    format!("{}: {warning}", path.file_name().unwrap_or_default().display())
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
