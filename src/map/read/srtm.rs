//! SRTM tiles: a square degree of big-endian heights in metres, placed by the file's name.

use super::band::Band;
use super::georeference::{Plane, RawSurvey};
use crate::geometry::Point;

/// Columns and rows, at 3 arc seconds, at 1, and at 1 with half the columns, as near the poles.
const SIZES: [(usize, usize); 3] = [(1201, 1201), (3601, 3601), (1801, 3601)];
const VOID: f64 = -32768.0;

/// The columns and rows of a tile of so many bytes.
pub fn size(bytes: u64) -> Result<(usize, usize), String> {
    let fits = |&(width, height): &(usize, usize)| (2 * width * height) as u64 == bytes;
    SIZES.into_iter().find(fits).ok_or_else(|| {
        format!("has {bytes} bytes, which no SRTM tile has; it is cut off, or still zipped")
    })
}

pub fn parse(name: &str, bytes: &[u8]) -> Result<RawSurvey, String> {
    let (width, height) = size(bytes.len() as u64)?;
    let south_west = south_west(&name.to_ascii_uppercase())
        .ok_or("does not begin like N46E007, and an SRTM tile's name is what places it")?;
    let step = Point::new(1.0 / (width - 1) as f64, 1.0 / (height - 1) as f64);
    Ok(RawSurvey {
        width,
        height,
        values: bytes.as_chunks().0.iter().map(|&it| i16::from_be_bytes(it).into()).collect(),
        band: Band { no_data: Some(VOID), ..Band::default() },
        // The outer samples lie on the whole degrees.
        corner: south_west - step * 0.5,
        step: Some(step),
        plane: Plane::Degrees,
        z_unit_m: Some(1.0),
        projection: Some("+proj=longlat +datum=WGS84".into()),
        ..RawSurvey::default()
    })
}

fn south_west(name: &str) -> Option<Point> {
    let degrees = |text: &str, [positive, negative]: [char; 2]| {
        let size = |digits: &str| digits.parse::<u8>().ok().map(f64::from);
        match text.strip_prefix(positive) {
            Some(digits) => size(digits),
            None => Some(-size(text.strip_prefix(negative)?)?),
        }
    };
    Some(Point::new(degrees(name.get(3..7)?, ['E', 'W'])?, degrees(name.get(..3)?, ['N', 'S'])?))
}
