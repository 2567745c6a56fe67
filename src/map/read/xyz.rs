//! XYZ text: a line for each cell of a regular grid, in any order. A cell without one has no data.

use super::georeference::RawSurvey;
use crate::files::number;
use crate::files::text::excerpt;
use crate::geometry::Point;
use crate::map::Grid;

/// Rounding may put a coordinate this share of a cell off its grid.
const ROUNDING: f64 = 0.1;
/// Points that fill less of their grid are a cloud that merely has rounded coordinates.
const LEAST_FILLED: f64 = 0.02;
/// How the names of the three columns may begin.
const NAMES: [&[&str]; 3] =
    [&["x", "lon", "east"], &["y", "lat", "north"], &["z", "alt", "height", "elev"]];
const NOT_A_GRID: &str =
    "its points are not a regular grid; grid them first, with gdal_grid or PDAL";

pub fn parse(text: &str) -> Result<RawSurvey, String> {
    let (points, warnings) = points(text)?;
    let (columns, rows) = (Axis::through(&points, 0)?, Axis::through(&points, 1)?);
    let (width, height) = (columns.count, rows.count);
    if (points.len() as f64) < LEAST_FILLED * width as f64 * height as f64 {
        return Err(NOT_A_GRID.into());
    }
    Grid::check_size(width, height)?;
    let mut values = vec![f64::NAN; width * height];
    for [x, y, z] in points {
        let (column, row) = columns.index(x).zip(rows.index(y)).ok_or(NOT_A_GRID)?;
        let value = &mut values[row * width + column];
        if !value.is_nan() && *value != z {
            return Err(format!("gives two values at ({x}, {y}); it must give one for each cell"));
        }
        *value = z;
    }
    let step = Point::new(columns.step, rows.step);
    let mut survey = RawSurvey { width, height, values, warnings, ..RawSurvey::default() };
    survey.place(Point::new(columns.first, rows.first) - step * 0.5, step);
    Ok(survey)
}

fn points(text: &str) -> Result<(Vec<[f64; 3]>, Vec<String>), String> {
    let is_filled = |line: &str| cells(line).iter().any(|cell| !cell.is_empty());
    let mut lines = (1..).zip(text.lines().map(str::trim)).filter(|it| is_filled(it.1)).peekable();
    let is_title = |line: &str| {
        line.starts_with('#') || cells(line).iter().all(|it| number::parse(it, '.').is_none())
    };
    let titles = std::iter::from_fn(|| lines.next_if(|(_, line)| is_title(line)));
    let named = titles.filter_map(|(_, line)| named_columns(line.trim_start_matches('#'))).last();
    let places = named.unwrap_or([0, 1, 2]);
    let proved = |(_, line)| cells(line).into_iter().find_map(number::decimal_mark);
    let mark = lines.clone().find_map(proved).unwrap_or('.');

    let (mut points, mut has_more) = (Vec::new(), false);
    for (line, text) in lines {
        let cells = cells(text);
        has_more |= cells.iter().skip(3).any(|cell| !cell.is_empty());
        let value = |axis: usize| match cells.get(places[axis]) {
            Some(cell) if axis == 2 && number::is_missing(cell) => Ok(f64::NAN),
            cell => cell.and_then(|cell| number::parse(cell, mark)).ok_or_else(|| {
                format!("line {line}: `{}` is not x, y and z as three numbers", excerpt(text))
            }),
        };
        points.push([value(0)?, value(1)?, value(2)?]);
    }
    let assumed = "has more than three columns, of which the first are read as x, y and z";
    Ok((points, Vec::from_iter((has_more && named.is_none()).then(|| assumed.into()))))
}

/// A comma parts cells only where nothing else does, since it may mark decimals.
fn cells(line: &str) -> Vec<&str> {
    let tidy = |cell| str::trim_matches(cell, [' ', '"', ',']);
    let mut is_quoted = false;
    let is_separator = |letter| {
        is_quoted ^= letter == '"';
        letter == ',' && !is_quoted
    };
    match [';', '\t', '|'].into_iter().find(|&mark| line.contains(mark)) {
        Some(mark) => line.split(mark).map(tidy).collect(),
        None if line.split_whitespace().count() >= 3 && !line.contains('(') => {
            line.split_whitespace().map(tidy).collect()
        }
        None => line.split(is_separator).map(tidy).collect(),
    }
}

fn named_columns(header: &str) -> Option<[usize; 3]> {
    let header = header.to_lowercase();
    let cells = cells(&header);
    let place =
        |names: &[&str]| cells.iter().position(|it| names.iter().any(|n| it.starts_with(n)));
    Some([place(NAMES[0])?, place(NAMES[1])?, place(NAMES[2])?])
}

/// Evenly spaced coordinates.
struct Axis {
    first: f64,
    step: f64,
    count: usize,
}

impl Axis {
    fn through(points: &[[f64; 3]], axis: usize) -> Result<Self, String> {
        let mut all: Vec<f64> = points.iter().map(|point| point[axis]).collect();
        all.sort_unstable_by(f64::total_cmp);
        all.dedup();
        let [first, .., last] = all[..] else {
            return Err("needs at least two columns and two rows of points".into());
        };
        // Each gap is counted by itself, or the rounding in the least one would add up.
        let gaps = || all.windows(2).map(|pair| pair[1] - pair[0]);
        let least = gaps().fold(f64::INFINITY, f64::min);
        let steps: f64 = gaps().map(|gap| (gap / least).round()).sum();
        Ok(Self { first, step: (last - first) / steps, count: (steps as usize).saturating_add(1) })
    }

    fn index(&self, coordinate: f64) -> Option<usize> {
        let steps = (coordinate - self.first) / self.step;
        let index = steps.round() as usize;
        ((steps - steps.round()).abs() <= ROUNDING && index < self.count).then_some(index)
    }
}
