//! Images: those of ROS maps, and PNG height maps.

use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use super::georeference::RawSurvey;
use crate::files::FileError;
use crate::map::Grid;

/// One bit a pixel, deflated at its best ratio, is the densest that an honest file can be.
const MOST_PIXELS_PER_BYTE: u64 = 8 * 1032;

pub fn is_png(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x89PNG")
}

/// The format is told by the content, whatever the name.
pub fn read(path: &Path) -> Result<(DynamicImage, Option<ImageFormat>), FileError> {
    let input = super::open(path)?;
    let (length, file) = (input.length, input.into_reader()?);
    let unreadable = |error: &dyn std::error::Error| {
        FileError::new(
            path,
            format!("is not a readable PGM, PNG, BMP, JPEG or TIFF image: {error}"),
        )
    };
    let reader = ImageReader::new(file).with_guessed_format().map_err(|it| unreadable(&it))?;
    let format = reader.format();
    let decoder = reader.into_decoder().map_err(|error| unreadable(&error))?;
    let (width, height) = decoder.dimensions();
    Grid::check_size(width as usize, height as usize).map_err(|why| FileError::new(path, why))?;
    if u64::from(width) * u64::from(height) / MOST_PIXELS_PER_BYTE > length {
        let why = format!("is too short for the {width} x {height} pixels that its header claims");
        return Err(FileError::new(path, why));
    }
    Ok((DynamicImage::from_decoder(decoder).map_err(|error| unreadable(&error))?, format))
}

/// The grey levels as they are stored. A transparent pixel has no data.
pub fn levels(image: DynamicImage) -> Result<RawSurvey, String> {
    let (width, height) = (image.width() as usize, image.height() as usize);
    let is_deep = image.color().bytes_per_pixel() > image.color().channel_count();
    let white = if is_deep { u16::MAX } else { u8::MAX.into() };
    let level = |pixel: &image::Rgba<u16>| match pixel.0 {
        [_, _, _, 0] => Ok(f64::NAN),
        [red, green, blue, _] if red == green && green == blue => {
            Ok((red / (u16::MAX / white)).into())
        }
        _ => Err("is in colour, and a height map must be grey"),
    };
    let values = image.into_rgba16().pixels().map(level).collect::<Result<_, _>>()?;
    Ok(RawSurvey { width, height, values, white: Some(white.into()), ..RawSurvey::default() })
}
