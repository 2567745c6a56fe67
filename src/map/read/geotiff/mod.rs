//! GeoTIFF rasters, as GDAL reads them. What cannot be read in that way is refused by name.
//!
//! [`pixels`] gives the numbers that are stored, and [`keys`] the coordinate system.

mod keys;
mod pixels;

pub use pixels::{Tiff, is_tiff};
use tiff_reader::Ifd;

use self::keys::GeoKeys;
use super::band::Band;
use super::georeference::RawSurvey;
use crate::geometry::Point;

const PIXEL_SCALE: u16 = 33550;
const TIE_POINTS: u16 = 33922;
const TRANSFORMATION: u16 = 34264;
const KEY_DIRECTORY: u16 = 34735;
const KEY_DOUBLES: u16 = 34736;
const GDAL_METADATA: u16 = 42112;
const GDAL_NO_DATA: u16 = 42113;
const CAMERA_MODEL: u16 = 50844;
/// Its place in the key directory.
const MINOR_VERSION: usize = 2;

pub fn parse(tiff: &Tiff) -> Result<RawSurvey, String> {
    let mut survey = tiff.first_band()?;
    let image = tiff.image()?;
    let directory = tag(image, KEY_DIRECTORY, |value| value.as_u16_slice())?;
    let keys = GeoKeys::new(directory.unwrap_or_default(), &doubles(image, KEY_DOUBLES)?);
    (survey.plane, survey.z_unit_m) = (keys.plane()?, keys.vertical_unit_m()?);
    survey.projection = keys.projection();
    survey.warnings.extend(keys.distortion());

    let metadata = tag(image, GDAL_METADATA, |value| value.as_str())?;
    survey.band = metadata.map(Band::of_tiff_metadata).transpose()?.unwrap_or_default();
    let no_data = tag(image, GDAL_NO_DATA, |value| value.as_str())?;
    survey.band.no_data = no_data.map(|text| Band::number("no-data value", text)).transpose()?;

    let (scale, tie) = (doubles(image, PIXEL_SCALE)?, doubles(image, TIE_POINTS)?);
    // With a vertical coordinate system, the third of the pixel's sizes scales the heights.
    if let ([_, _, z_step], [_, _, level, _, _, z, ..]) = (&scale[..], &tie[..])
        && keys.has_vertical_system()
        && *z_step != 0.0
        && (survey.band.scale, survey.band.offset) == (None, None)
    {
        let offset = z - level * z_step;
        if directory.is_some_and(|header| header.get(MINOR_VERSION) > Some(&0)) {
            (survey.band.scale, survey.band.offset) = (Some(*z_step), Some(offset));
        } else if (*z_step, offset) != (1.0, 0.0) {
            survey.warnings.push(format!(
                "its vertical scale of {z_step} and offset of {offset} are not applied, since GDAL applies none in GeoTIFF 1.0"
            ));
        }
    }
    if let Some((first, step)) = placement(image, &scale, &tie, &mut survey.warnings)? {
        survey.place(if keys.ties_centres() { first - step * 0.5 } else { first }, step);
    }
    Ok(survey)
}

/// The coordinates of the first pixel, and their change per column and per row.
fn placement(
    image: &Ifd,
    scale: &[f64],
    tie: &[f64],
    warnings: &mut Vec<String>,
) -> Result<Option<(Point, Point)>, String> {
    let warp = |fault| Err(format!("{fault}; resample it north-up, for instance with gdalwarp"));
    if let ([step_x, step_y, ..], [column, row, _, x, y, ..]) = (scale, tie) {
        if *step_y < 0.0 {
            warnings
                .push("its pixel height is negative, and is read as north-up all the same".into());
        }
        let first = Point::new(x - column * step_x, y + row * step_y.abs());
        return Ok(Some((first, Point::new(*step_x, -step_y.abs()))));
    }
    match doubles(image, TRANSFORMATION)?[..] {
        [step_x, 0.0, _, x, 0.0, step_y, _, y, ..] => {
            Ok(Some((Point::new(x, y), Point::new(step_x, step_y))))
        }
        [] if !tie.is_empty() => warp("is placed by ground control points"),
        [] if image.tag(CAMERA_MODEL).is_some() => warp("is placed by an RPC camera model"),
        [] => Ok(None),
        _ => warp("is rotated or sheared"),
    }
}

/// A tag that is there but unreadable must not pass for absent, or the file would be misread.
fn tag<'a, T>(
    image: &'a Ifd,
    code: u16,
    read: impl FnOnce(&'a tiff_reader::TagValue) -> Option<T>,
) -> Result<Option<T>, String> {
    let unreadable = || format!("is a damaged TIFF: its tag {code} has the wrong type");
    image.tag(code).map(|tag| read(&tag.value).ok_or_else(unreadable)).transpose()
}

/// Empty if the tag is absent.
fn doubles(image: &Ifd, code: u16) -> Result<Vec<f64>, String> {
    Ok(tag(image, code, |value| value.as_f64_vec())?.unwrap_or_default())
}
