//! The terrain's colours. Gazebo's renderer crashes on a height map that has none.

use std::io::Cursor;

use image::{DynamicImage, ImageFormat, Rgb, RgbImage};

use super::File;
use super::sdf::Element;
use crate::geometry::Point;
use crate::map::Layer;
use crate::plan::{Failure, invalid};

const COLOUR_FILE: &str = "terrain_colour.png";
const NORMAL_FILE: &str = "terrain_normal.png";
const SIDE_PX: u32 = 1024;
const LOW: [f64; 3] = [105.0, 140.0, 90.0];
const HIGH: [f64; 3] = [205.0, 190.0, 150.0];
/// Where the map has no height, and the ground is made up.
const UNMAPPED: Rgb<u8> = Rgb([140, 145, 140]);
/// In a normal map: no bumps.
const FLAT: Rgb<u8> = Rgb([128, 128, 255]);
/// Every other band of heights is darker, as on a map with contours.
const BANDS: f64 = 16.0;
const BAND_SHADE: f64 = 0.93;

/// One picture over a square of the world, tinted by height. Small tiles stall software rendering.
pub fn tinted(
    elevation: &Layer,
    corner: Point,
    side_m: f64,
    files: &mut Vec<File>,
) -> Result<Element, Failure> {
    let (low_m, high_m) = elevation.range().unwrap_or_default();
    let colours = RgbImage::from_fn(SIDE_PX, SIDE_PX, |x, y| {
        let pixel = Point::new(f64::from(x) + 0.5, f64::from(SIDE_PX - y) - 0.5);
        let height_m = elevation.interpolate(corner + pixel * (side_m / f64::from(SIDE_PX)));
        height_m.map_or(UNMAPPED, |z_m| {
            let share = (z_m - low_m) / (high_m - low_m);
            let shade = if ((share * BANDS) as u32).is_multiple_of(2) { 1.0 } else { BAND_SHADE };
            Rgb([0, 1, 2].map(|i| (shade * (LOW[i] + share * (HIGH[i] - LOW[i]))) as u8))
        })
    });
    files.push(png(COLOUR_FILE, colours.into())?);
    files.push(png(NORMAL_FILE, RgbImage::from_pixel(4, 4, FLAT).into())?);
    Ok(Element::new("texture")
        .text("diffuse", COLOUR_FILE)
        .text("normal", NORMAL_FILE)
        .numbers("size", [side_m]))
}

pub fn png(name: &str, image: DynamicImage) -> Result<File, Failure> {
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, ImageFormat::Png).map_err(|error| invalid(error.to_string()))?;
    Ok((name.into(), bytes.into_inner()))
}
