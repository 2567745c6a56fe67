//! What turns the numbers that a raster stores into measurements, as GDAL's XML states it.

use roxmltree::{Document, Node};

use crate::files::text::excerpt;

/// Numbers that files use for "no data" without saying so.
const SENTINELS: [f64; 5] = [-9999.0, -32767.0, -32768.0, -99999.0, -999_999.0];
/// A real measurement has others less than this far above it.
const SENTINEL_GAP: f64 = 1000.0;

#[derive(Debug, Clone, Default)]
pub struct Band {
    pub no_data: Option<f64>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    /// By name.
    pub unit: Option<String>,
}

impl Band {
    /// The first band's items in the tag `GDAL_METADATA`.
    pub fn of_tiff_metadata(xml: &str) -> Result<Self, String> {
        let document = Document::parse(xml.trim()).map_err(|error| {
            format!("its GDAL metadata, which may hold a scale, is damaged: {error}")
        })?;
        let is_first_bands = |item: &Node| item.attribute("sample").is_none_or(|it| it == "0");
        let items = || document.descendants().filter(is_first_bands);
        let item = |role| items().find(|item| item.attribute("role") == Some(role))?.text();
        Self::of_texts([None, item("scale"), item("offset"), item("unittype")])
    }

    /// The first band in the root element of an `.aux.xml` file.
    pub fn of_side_car(root: Node) -> Result<Self, String> {
        let is_first =
            |it: &Node| it.has_tag_name("PAMRasterBand") && it.attribute("band") == Some("1");
        let band = root.children().find(is_first);
        let child = |name| band?.children().find(|child| child.has_tag_name(name))?.text();
        Self::of_texts(["NoDataValue", "Scale", "Offset", "UnitType"].map(child))
    }

    fn of_texts([no_data, scale, offset, unit]: [Option<&str>; 4]) -> Result<Self, String> {
        let number = |what, text: Option<&str>| text.map(|it| Self::number(what, it)).transpose();
        Ok(Self {
            no_data: number("no-data value", no_data)?,
            scale: number("scale", scale)?,
            offset: number("offset", offset)?,
            unit: unit.map(|name| name.trim().to_owned()),
        })
    }

    pub fn number(what: &str, text: &str) -> Result<f64, String> {
        let refusal = |_| format!("its {what}, `{}`, is not a number", excerpt(text));
        text.trim().replace(',', ".").parse().map_err(refusal)
    }

    /// This band, with what it leaves unsaid taken from another.
    pub fn over(self, other: Self) -> Self {
        let is_scaled = self.scale.is_some() || self.offset.is_some();
        let (scale, offset) =
            if is_scaled { (self.scale, self.offset) } else { (other.scale, other.offset) };
        Self {
            no_data: self.no_data.or(other.no_data),
            scale,
            offset,
            unit: self.unit.or(other.unit),
        }
    }

    /// Turns stored numbers into measurements, and no data into NaN. It warns of what it assumes.
    pub fn apply(&self, values: &mut [f64], is_single: bool) -> Option<String> {
        // The value is declared as decimal text, and single-precision pixels hold the nearest f32.
        let no_data = self.no_data.map(|it| if is_single { f64::from(it as f32) } else { it });
        let sentinel = sentinel(values.iter().copied().filter(|&value| Some(value) != no_data));
        let (scale, offset) = (self.scale.unwrap_or(1.0), self.offset.unwrap_or(0.0));
        for value in values {
            let is_missing = Some(*value) == no_data || Some(*value) == sentinel;
            *value = if is_missing { f64::NAN } else { *value * scale + offset };
        }
        sentinel
            .map(|it| format!("{it} is taken to mean no data, although the file does not say so"))
    }
}

fn sentinel(values: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let found = values.clone().find(|value| *value < 0.0 && SENTINELS.contains(value))?;
    let mut others = values.filter(|&value| value != found);
    (!others.any(|value| (value - found).abs() < SENTINEL_GAP)).then_some(found)
}
