//! ESRI ASCII grids.

use std::collections::HashMap;

use super::georeference::RawSurvey;
use crate::files::text::{excerpt, nearest};
use crate::geometry::Point;
use crate::map::Grid;

/// A file is read as an ASCII grid if it is nothing else.
const FORMATS: &str =
    "a GeoTIFF, a PNG, an .hgt tile, .xyz text, or an ESRI ASCII grid that starts with `ncols`";
const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

pub fn parse(text: &str) -> Result<RawSurvey, String> {
    // Values are taken as one stream, so rows may be wrapped anywhere.
    let mut tokens = (1..)
        .zip(text.lines())
        .flat_map(|(line, text)| text.split_whitespace().map(move |token| (line, token)))
        .peekable();
    let mut numbers = Numbers::default();

    let mut header = HashMap::new();
    while let Some((line, word)) = tokens.next_if(|(_, token)| is_key(token)) {
        let Some(key) = KEYS.into_iter().find(|key| key.eq_ignore_ascii_case(word)) else {
            let advice = nearest(word, KEYS).map_or_else(
                || format!("expected {FORMATS}"),
                |meant| format!("did you mean `{meant}`?"),
            );
            return Err(format!("line {line}: unknown header `{}`; {advice}", excerpt(word)));
        };
        let (line, value) = tokens.next().ok_or(format!("line {line}: `{key}` has no value"))?;
        if header.insert(key, numbers.parse(line, value)?).is_some() {
            return Err(format!("line {line}: `{key}` is given twice"));
        }
    }
    let get = |key: &str| header.get(key).copied();
    let missing = |key: &str| format!("has no `{key}` header; expected {FORMATS}");
    let count = |key: &str| match get(key) {
        Some(count) if count >= 0.0 && count.fract() == 0.0 => Ok(count as usize),
        Some(count) => Err(format!("`{key}` is {count}; it must be a whole number")),
        None => Err(missing(key)),
    };
    let (width, height) = (count("ncols")?, count("nrows")?);
    Grid::check_size(width, height)?;
    let size = |key| get(key).or(get("cellsize")).ok_or_else(|| missing("cellsize"));
    let step = Point::new(size("dx")?, size("dy")?);
    let edge = |corner, centre, step: f64| {
        get(corner).or(get(centre).map(|centre| centre - step / 2.0)).unwrap_or(0.0)
    };

    // Single precision, as GDAL reads these grids and as a grid_map carries them.
    let no_data = get("nodata_value").unwrap_or(-9999.0) as f32;
    let mut values = Vec::new();
    for (line, token) in tokens {
        if values.len() == width * height {
            return Err(format!(
                "line {line}: there are more than ncols x nrows = {} values",
                values.len()
            ));
        }
        let value = numbers.parse(line, token)? as f32;
        values.push(if value == no_data { f64::NAN } else { f64::from(value) });
    }
    if values.len() < width * height {
        return Err(shortfall(text, values.len(), width, height));
    }
    numbers.require_one_reading()?;
    Ok(RawSurvey {
        width,
        height,
        values,
        corner: Point::new(
            edge("xllcorner", "xllcenter", step.x),
            edge("yllcorner", "yllcenter", step.y),
        ),
        step: Some(step),
        is_single: true,
        ..RawSurvey::default()
    })
}

fn is_key(token: &str) -> bool {
    token.starts_with(char::is_alphabetic) && token.parse::<f64>().is_err()
}

fn shortfall(text: &str, found: usize, width: usize, height: usize) -> String {
    let odd_row = (1..).zip(text.lines()).find_map(|(line, text)| {
        let count = text.split_whitespace().count();
        (!is_key(text.split_whitespace().next()?) && count != width).then_some((line, count))
    });
    let advice = match odd_row {
        Some((line, count)) => format!("line {line} has {count}; separate values with spaces"),
        None => "the file is cut off, or `nrows` is wrong".into(),
    };
    format!("there are {found} values for {width} x {height} cells; {advice}")
}

/// Reads numbers with a decimal point or a decimal comma, and notes whether the commas might be
/// separating thousands instead.
#[derive(Default)]
struct Numbers {
    first_doubtful: Option<(usize, String)>,
    commas_are_decimal: bool,
}

impl Numbers {
    fn parse(&mut self, line: usize, token: &str) -> Result<f64, String> {
        if let Ok(value) = token.parse() {
            return Ok(value);
        }
        let not_a_number = || {
            format!(
                "line {line}: `{}` is not a number; separate values with spaces",
                excerpt(token)
            )
        };
        let (whole, fraction) =
            token.split_once(',').filter(|(_, rest)| !rest.is_empty()).ok_or_else(not_a_number)?;
        let value = format!("{whole}.{fraction}").parse().map_err(|_| not_a_number())?;
        let whole = whole.trim_start_matches(['-', '+']);
        if fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0') {
            self.first_doubtful.get_or_insert_with(|| (line, token.into()));
        } else {
            self.commas_are_decimal = true;
        }
        Ok(value)
    }

    fn require_one_reading(&self) -> Result<(), String> {
        match &self.first_doubtful {
            Some((line, token)) if !self.commas_are_decimal => Err(format!(
                "line {line}: the comma in `{token}` could mark decimals or thousands, and no other \
                 value settles it; save the grid with decimal points"
            )),
            _ => Ok(()),
        }
    }
}
