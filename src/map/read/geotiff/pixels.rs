//! The numbers that a TIFF stores: its first band, less what its alpha band or its mask hides.

use tiff_reader::{ByteOrder, Ifd, OpenOptions, TiffError, TiffFile};

use crate::limits;
use crate::map::Grid;
use crate::map::read::georeference::RawSurvey;

const SUBFILE_TYPE: u16 = 254;
const OVERVIEW: u32 = 1;
const MASK: u32 = 4;
const ORIENTATION: u16 = 274;
const TOP_LEFT: u16 = 1;
const EXTRA_SAMPLES: u16 = 338;
const LERC: u16 = 34887;
const UNSIGNED: u16 = 1;
const SIGNED: u16 = 2;
const FLOAT: u16 = 3;
/// Not even ZSTD packs more, so a header that claims more is lying.
const MOST_PIXELS_PER_BYTE: usize = 1 << 16;

pub fn is_tiff(bytes: &[u8]) -> bool {
    matches!(bytes, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

pub struct Tiff(TiffFile);

impl Tiff {
    pub fn open(path: &std::path::Path) -> Result<Self, String> {
        let decode_output_bytes = limits::CELLS * size_of::<f64>();
        let options = OpenOptions { decode_output_bytes, ..OpenOptions::default() };
        TiffFile::open_with_options(path, options).map(Self).map_err(unreadable)
    }

    pub(super) fn image(&self) -> Result<&Ifd, String> {
        self.0.ifd(0).map_err(unreadable)
    }

    /// With no place and no units.
    pub fn first_band(&self) -> Result<RawSurvey, String> {
        let image = self.image()?;
        let (width, height) = (image.width() as usize, image.height() as usize);
        Grid::check_size(width, height)?;
        require_numbers(image)?;
        let values = self.band(image, 0)?;
        let is_single = image.raster_layout().is_ok_and(|layout| {
            layout.sample_format == FLOAT && layout.bytes_per_sample <= size_of::<f32>()
        });
        let mut survey = RawSurvey { width, height, values, is_single, ..RawSurvey::default() };

        let alpha = alpha_band(image);
        if let Some(alpha) = alpha {
            survey.hide(&self.band(image, alpha)?)?;
        }
        let bands = usize::from(image.samples_per_pixel()) - usize::from(alpha.is_some());
        if bands > 1 {
            survey.warnings.push(format!("has {bands} bands, of which the first is read"));
        }
        let others = || self.0.ifds().iter().skip(1);
        if let Some(mask) = others().find(|other| subfile_type(other) == MASK) {
            survey.hide(&self.band(mask, 0)?)?;
        }
        if others().any(|other| subfile_type(other) & (OVERVIEW | MASK) == 0) {
            survey.warnings.push("holds several images, of which the first is read".into());
        }
        Ok(survey)
    }

    /// Row by row, in the file's order.
    fn band(&self, image: &Ifd, band: usize) -> Result<Vec<f64>, String> {
        let layout = image.raster_layout().map_err(unreadable)?;
        let (width, height) = (layout.width, layout.height);
        let tile = image.tile_width().zip(image.tile_height()).unwrap_or_default();
        let pixels = width.saturating_mul(height).max(tile.0 as usize * tile.1 as usize);
        if pixels > limits::CELLS || (pixels / MOST_PIXELS_PER_BYTE) as u64 > self.0.source().len()
        {
            return Err(format!(
                "is too short for the {width} x {height} cells that its header claims"
            ));
        }
        if image.compression() == LERC {
            // GDAL packs swapped bytes in the one, and hides alpha in LERC's mask in the other.
            if self.0.byte_order() == ByteOrder::BigEndian && layout.bytes_per_sample > 1 {
                return Err(unsupported("LERC compression in a big-endian file"));
            } else if layout.bytes_per_sample == 1 && alpha_band(image).is_some() {
                return Err(unsupported("LERC compression of bytes with an alpha band"));
            }
        }
        let bytes = self.0.read_band_bytes_from_ifd(image, band).map_err(unreadable)?;
        let mut values = match (layout.sample_format, layout.bytes_per_sample) {
            (UNSIGNED, 1) => widen(&bytes, |it| u8::from_ne_bytes(it).into()),
            (UNSIGNED, 2) => widen(&bytes, |it| u16::from_ne_bytes(it).into()),
            (UNSIGNED, 4) => widen(&bytes, |it| u32::from_ne_bytes(it).into()),
            (UNSIGNED, 8) => widen(&bytes, |it| u64::from_ne_bytes(it) as f64),
            (SIGNED, 1) => widen(&bytes, |it| i8::from_ne_bytes(it).into()),
            (SIGNED, 2) => widen(&bytes, |it| i16::from_ne_bytes(it).into()),
            (SIGNED, 4) => widen(&bytes, |it| i32::from_ne_bytes(it).into()),
            (SIGNED, 8) => widen(&bytes, |it| i64::from_ne_bytes(it) as f64),
            (FLOAT, 2) => widen(&bytes, |it| half::f16::from_ne_bytes(it).into()),
            (FLOAT, 4) => widen(&bytes, |it| f32::from_ne_bytes(it).into()),
            (FLOAT, 8) => widen(&bytes, f64::from_ne_bytes),
            _ => return Err(unsupported(&format!("samples of {} bits", layout.bits_per_sample))),
        };
        values.truncate(width * height);
        Ok(values)
    }

    /// For each pixel of the first band, whether it lies in a block that a sparse file leaves out.
    pub fn unwritten(&self) -> Result<impl Iterator<Item = bool>, String> {
        let image = self.image()?;
        let (width, height) = (image.width().max(1), image.height());
        let (block, lengths) = match image.tile_width().zip(image.tile_height()) {
            Some(tile) => (tile, image.tile_byte_counts()),
            None => ((width, image.rows_per_strip()), image.strip_byte_counts()),
        };
        let (block_width, block_height) = (block.0.max(1), block.1.max(1));
        let (across, lengths) = (width.div_ceil(block_width), lengths.unwrap_or_default());
        let blocks = (0..height).flat_map(move |row| {
            (0..width).map(move |column| row / block_height * across + column / block_width)
        });
        let is_sparse = lengths.contains(&0);
        Ok(blocks
            .take_while(move |_| is_sparse)
            .map(move |block| lengths.get(block as usize) == Some(&0)))
    }
}

fn widen<const N: usize>(bytes: &[u8], value: fn([u8; N]) -> f64) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(value).collect()
}

fn subfile_type(image: &Ifd) -> u32 {
    image.tag(SUBFILE_TYPE).and_then(|tag| tag.value.as_u32()).unwrap_or(0)
}

/// Extra samples are the last of a pixel, and the kinds 1 and 2 are alpha.
fn alpha_band(image: &Ifd) -> Option<usize> {
    let extra = image.tag(EXTRA_SAMPLES)?.value.as_u16_slice()?;
    let first = usize::from(image.samples_per_pixel()).checked_sub(extra.len())?;
    Some(first + extra.iter().position(|kind| matches!(kind, 1 | 2))?).filter(|&band| band > 0)
}

/// Refuses an image whose samples are not measurements in rows from the top left.
fn require_numbers(image: &Ifd) -> Result<(), String> {
    let colours = match image.photometric_interpretation() {
        None | Some(0..=2 | 4) => None,
        Some(3) => Some("a colour palette"),
        Some(5) => Some("CMYK colours"),
        Some(6) => Some("YCbCr colours"),
        Some(_) => Some("Lab or other colours"),
    };
    if let Some(colours) = colours {
        return Err(format!("holds {colours}, not measurements; give the raster that it shows"));
    }
    let orientation = image.tag(ORIENTATION).and_then(|tag| tag.value.as_u16());
    if let Some(other) = orientation.filter(|&orientation| orientation != TOP_LEFT) {
        return Err(unsupported(&format!("orientation {other}, which mirrors or turns it")));
    }
    let compression = match image.compression() {
        // None, LZW, deflate, PackBits, deflate again, LERC and ZSTD.
        1 | 5 | 8 | 32773 | 32946 | LERC | 50000 => return Ok(()),
        2..=4 => "CCITT".into(),
        6 | 7 => "JPEG".into(),
        34925 => "LZMA".into(),
        50001 => "WebP".into(),
        50002 | 52546 => "JPEG XL".into(),
        code => format!("code {code}"),
    };
    Err(unsupported(&format!("{compression} compression")))
}

fn unsupported(what: &str) -> String {
    format!(
        "uses a TIFF feature that is not supported: {what}; convert it with `gdal_translate -ot Float32 -co COMPRESS=DEFLATE`"
    )
}

fn unreadable(error: TiffError) -> String {
    match error {
        TiffError::UnsupportedSampleFormat(5 | 6) => unsupported("complex numbers"),
        TiffError::UnsupportedSampleFormat(code) => unsupported(&format!("sample format {code}")),
        TiffError::UnsupportedBitsPerSample(bits) => {
            unsupported(&format!("samples of {bits} bits"))
        }
        TiffError::UnsupportedPredictor(code) => unsupported(&format!("predictor {code}")),
        _ => format!("is a damaged or cut-off TIFF: {error}"),
    }
}
