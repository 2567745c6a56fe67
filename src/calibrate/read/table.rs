//! CSV as people save it: any separator, decimal mark, letter case and order of columns, with
//! titles, blank rows and empty cells.

use csv::{ReaderBuilder, StringRecord};

use super::number;
use crate::calibrate::signals::{Series, Signals, Twist, gap_s, quantile};
use crate::files::text::{excerpt, nearest};
use crate::limits;

const COLUMNS: [&str; 8] = [
    "time_s",
    "speed_mps",
    "yaw_rate_rps",
    "pitch_rad",
    "power_w",
    "voltage_v",
    "current_a",
    "percentage",
];
const TIME: usize = 0;
const SPEED: usize = 1;
const YAW_RATE: usize = 2;
const PITCH: usize = 3;
const POWER: usize = 4;
const VOLTAGE: usize = 5;
const CURRENT: usize = 6;
const PERCENTAGE: usize = 7;
const REQUIRED: [usize; 3] = [TIME, SPEED, YAW_RATE];

const SEPARATORS: [u8; 5] = *b",;\t| ";
const MOST_TITLE_LINES: usize = 100;
/// An unknown column that is so alike to a missing one is a slip for it.
const SLIP_LIKENESS: f64 = 0.9;
/// A time that goes back by more than this is a clock that started again,
const MOST_DISORDER_S: f64 = 1.0;
/// unless more than this share of the rows go back: then they are sorted in some other way.
const MOST_RESTART_SHARE: f64 = 0.05;

/// A value for each of `COLUMNS`, NaN where there is none.
type Row = [f64; COLUMNS.len()];

struct Header<'a> {
    separator: u8,
    names: Vec<String>,
    /// The text below it, and the lines above that.
    body: &'a str,
    lines: u64,
}

pub fn parse(text: &str) -> Result<Signals, String> {
    let header = Header::find(text)?;
    let mut warnings = header.slips();
    let mut rows = header.rows(&mut warnings)?;
    put_in_order(&mut rows, &mut warnings);
    let column = |index: usize| Series::from_iter(rows.iter().map(|row| (row[TIME], row[index])));
    let (mut power_w, voltage, yaw_rate) = (column(POWER), column(VOLTAGE), column(YAW_RATE));
    let mut voltage_v = None;
    if power_w.samples.is_empty() {
        let product = |row: &Row| Some((row[TIME], voltage.at(row[TIME])? * row[CURRENT]));
        power_w = rows.iter().filter_map(product).collect();
        voltage_v = quantile(voltage.values(), 0.5);
    }
    let twist = |row: &Row| {
        let (time_s, speed_mps) = (row[TIME], row[SPEED]);
        let own = Some(row[YAW_RATE]).filter(|rate| rate.is_finite());
        Some(Twist { time_s, speed_mps, yaw_rate_rps: own.or_else(|| yaw_rate.at(time_s))? })
    };
    Ok(Signals {
        twists: rows.iter().filter(|row| row[SPEED].is_finite()).filter_map(twist).collect(),
        pitch_rad: column(PITCH),
        power_w,
        voltage_v,
        percentage: column(PERCENTAGE),
        charging: Series::default(),
        warnings,
    })
}

impl<'a> Header<'a> {
    fn find(text: &'a str) -> Result<Self, String> {
        let (mut body, mut best) = (text, None::<Self>);
        for (lines, line) in (1..).zip(text.split_inclusive('\n').take(MOST_TITLE_LINES)) {
            body = &body[line.len()..];
            for separator in SEPARATORS {
                let cells = reader(line, separator).into_records().flatten().next();
                let names = cells.iter().flatten().map(plain_name).collect();
                let header = Self { separator, names, body, lines };
                if header.known() > best.as_ref().map_or(0, Self::known) {
                    best = Some(header);
                }
            }
        }
        let needed = "a CSV log needs the columns time_s, speed_mps and yaw_rate_rps";
        let header = best.ok_or_else(|| format!("is not a ROS 2 bag, and {needed}"))?;
        if let Some(&missing) = REQUIRED.iter().find(|&&column| header.place(column).is_none()) {
            let meant = nearest(COLUMNS[missing], header.unknown());
            let advice = meant.map(|name| format!(" (is it `{}`?)", excerpt(name)));
            let (name, advice) = (COLUMNS[missing], advice.unwrap_or_default());
            return Err(format!("has no column {name}{advice}; {needed}"));
        }
        let count = |name: &str| header.names.iter().filter(|own| *own == name).count();
        match COLUMNS.iter().find(|name| count(name) > 1) {
            Some(name) => Err(format!("has more than one column {name}")),
            None => Ok(header),
        }
    }

    fn place(&self, column: usize) -> Option<usize> {
        self.names.iter().position(|name| name == COLUMNS[column])
    }

    fn known(&self) -> usize {
        (0..COLUMNS.len()).filter_map(|column| self.place(column)).count()
    }

    fn unknown(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str).filter(|name| !COLUMNS.contains(name))
    }

    /// A misspelt optional column would otherwise go unnoticed.
    fn slips(&self) -> Vec<String> {
        let missing = (0..COLUMNS.len()).filter(|&column| self.place(column).is_none());
        let slip = |column: usize| {
            let (known, mut unknown) = (COLUMNS[column], self.unknown());
            let name = unknown.find(|name| strsim::jaro_winkler(name, known) >= SLIP_LIKENESS)?;
            Some(format!("the column `{}` is not used; it would be as {known}", excerpt(name)))
        };
        // Any power makes the other ways to measure energy needless.
        let needed = |&column: &usize| column < POWER || self.place(POWER).is_none();
        missing.filter(needed).filter_map(slip).collect()
    }

    fn records(&self) -> impl Iterator<Item = StringRecord> {
        // Rows of any length are allowed and the text is UTF-8, so none can fail.
        reader(self.body, self.separator).into_records().flatten()
    }

    fn rows(&self, warnings: &mut Vec<String>) -> Result<Vec<Row>, String> {
        let places: [_; COLUMNS.len()] = std::array::from_fn(|column| self.place(column));
        let proved = |record: StringRecord| {
            places.iter().flatten().find_map(|&place| number::decimal_mark(record.get(place)?))
        };
        let usual_mark = if self.separator == b';' { ',' } else { '.' };
        let mark = self.records().find_map(proved).unwrap_or(usual_mark);
        let (mut rows, mut skipped) = (Vec::new(), None);
        for record in self.records().filter(|record| record.iter().any(|cell| !cell.is_empty())) {
            let cell = |column: usize| places[column].and_then(|at| record.get(at)).unwrap_or("");
            // The reader's position is before the blank lines that it skips.
            let line = || {
                let start = record.position().map_or(0, |position| position.byte() as usize);
                let below = self.body[start..].trim_start_matches('\n');
                self.lines + 1 + self.body[..self.body.len() - below.len()].lines().count() as u64
            };
            if number::parse(cell(TIME), mark).is_none() {
                skipped.get_or_insert_with(|| {
                    format!("line {} has `{}`", line(), excerpt(cell(TIME)))
                });
                continue;
            }
            if record.iter().skip(self.names.len()).any(|cell| !cell.is_empty()) {
                return Err(format!(
                    "line {} has more cells than the header; with decimal commas, part the cells \
                     with semicolons",
                    line()
                ));
            }
            let mut row = [f64::NAN; COLUMNS.len()];
            for (column, value) in row.iter_mut().enumerate() {
                if !number::is_missing(cell(column)) {
                    *value = number::parse(cell(column), mark).ok_or_else(|| {
                        let (name, cell) = (COLUMNS[column], excerpt(cell(column)));
                        format!("line {}: {name} is `{cell}`, which is not a number", line())
                    })?;
                }
            }
            if rows.len() == limits::LOG_SAMPLES {
                return Err(format!("has over {} rows; split it", limits::LOG_SAMPLES));
            }
            rows.push(row);
        }
        match skipped {
            Some(first) if rows.is_empty() => {
                return Err(format!("time_s must be a number of seconds, but {first}"));
            }
            Some(first) => warnings.push(format!("rows without a time_s are left out: {first}")),
            None => {}
        }
        Ok(rows)
    }
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).trim(csv::Trim::All);
    builder.from_reader(text.as_bytes())
}

/// `Time (s)` is `time_s`, and `Speed [m/s]` is `speed_mps`.
fn plain_name(cell: &str) -> String {
    let cell = cell.to_lowercase().replace("m/s", "mps").replace("rad/s", "rps");
    let words = cell.split(|letter: char| !letter.is_alphanumeric());
    Vec::from_iter(words.filter(|word| !word.is_empty())).join("_")
}

fn put_in_order(rows: &mut [Row], warnings: &mut Vec<String>) {
    let periods_s = Vec::from_iter(rows.windows(2).map(|pair| pair[1][TIME] - pair[0][TIME]));
    let backward = periods_s.iter().filter(|&&period_s| period_s < 0.0).count();
    if backward as f64 <= (MOST_RESTART_SHARE * rows.len() as f64).max(1.0) {
        let (pause_s, mut shift_s) = (2.0 * gap_s(periods_s.iter().copied()), 0.0);
        for (row, &period_s) in rows.iter_mut().skip(1).zip(&periods_s) {
            if period_s < -MOST_DISORDER_S {
                shift_s += pause_s - period_s;
            }
            row[TIME] += shift_s;
        }
        if shift_s > 0.0 {
            warnings.push("time_s starts again, which is taken as a gap".into());
        }
    }
    rows.sort_by(|a, b| a[TIME].total_cmp(&b[TIME]));
}
