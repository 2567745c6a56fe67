//! CSV as people save it: any separator, decimal mark, letter case and order of columns, with
//! titles, blank rows and empty cells.

use csv::{ReaderBuilder, StringRecord};

use super::number;
use super::text::{excerpt, nearest};

const SEPARATORS: [u8; 5] = *b",;\t| ";
const MOST_TITLE_LINES: usize = 100;
/// An unknown column that is so alike to a missing one is a slip for it.
const SLIP_LIKENESS: f64 = 0.9;

/// A table with some of the `columns` that its reader knows, which are asked for by their numbers.
pub struct Sheet<'a> {
    columns: &'a [&'a str],
    separator: u8,
    names: Vec<String>,
    /// The text below the header, and the lines above that.
    body: &'a str,
    lines: u64,
}

pub struct Row<'a> {
    sheet: &'a Sheet<'a>,
    record: StringRecord,
    places: &'a [Option<usize>],
    decimal_mark: char,
}

impl<'a> Sheet<'a> {
    /// Its header is the early line with the most of the `columns`. `None` if no line has any.
    pub fn find(text: &'a str, columns: &'a [&'a str]) -> Option<Self> {
        let (mut body, mut best) = (text, None::<Self>);
        for (lines, line) in (1..).zip(text.split_inclusive('\n').take(MOST_TITLE_LINES)) {
            body = &body[line.len()..];
            for separator in SEPARATORS {
                let cells = reader(line, separator).into_records().flatten().next();
                let names = cells.iter().flatten().map(plain_name).collect();
                let sheet = Self { columns, separator, names, body, lines };
                if sheet.known() > best.as_ref().map_or(0, Self::known) {
                    best = Some(sheet);
                }
            }
        }
        best
    }

    /// Refuses a sheet that lacks a column, which `needed` then explains, or that has one twice.
    pub fn require(&self, required: &[usize], needed: &str) -> Result<(), String> {
        if let Some(&missing) = required.iter().find(|&&column| !self.has(column)) {
            let meant = nearest(self.columns[missing], self.unknown());
            let advice = meant.map(|name| format!(" (is it `{}`?)", excerpt(name)));
            let (name, advice) = (self.columns[missing], advice.unwrap_or_default());
            return Err(format!("has no column {name}{advice}; {needed}"));
        }
        let count = |name: &str| self.names.iter().filter(|own| *own == name).count();
        let twice = self.columns.iter().find(|name| count(name) > 1);
        twice.map_or(Ok(()), |name| Err(format!("has more than one column {name}")))
    }

    pub fn has(&self, column: usize) -> bool {
        self.place(column).is_some()
    }

    pub fn unknown(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str).filter(|name| !self.columns.contains(name))
    }

    /// A warning if a column is missing, and there is a misspelling of it.
    pub fn slip(&self, column: usize) -> Option<String> {
        let (known, mut unknown) =
            (self.columns[column], self.unknown().filter(|_| !self.has(column)));
        let name = unknown.find(|name| strsim::jaro_winkler(name, known) >= SLIP_LIKENESS)?;
        Some(format!("the column `{}` is not used; it would be as {known}", excerpt(name)))
    }

    /// Visits each row that is not blank. The columns from `first_number` on hold numbers.
    pub fn each_row(
        &self,
        first_number: usize,
        mut visit: impl FnMut(Row) -> Result<(), String>,
    ) -> Result<(), String> {
        let places: Vec<_> = (0..self.columns.len()).map(|column| self.place(column)).collect();
        let proved = |record: StringRecord| {
            places[first_number..]
                .iter()
                .flatten()
                .find_map(|&place| number::decimal_mark(record.get(place)?))
        };
        let usual_mark = if self.separator == b';' { ',' } else { '.' };
        let decimal_mark = self.records().find_map(proved).unwrap_or(usual_mark);
        let mut filled = self.records().filter(|record| record.iter().any(|cell| !cell.is_empty()));
        filled.try_for_each(|record| {
            visit(Row { sheet: self, record, places: &places, decimal_mark })
        })
    }

    fn place(&self, column: usize) -> Option<usize> {
        self.names.iter().position(|name| name == self.columns[column])
    }

    fn known(&self) -> usize {
        (0..self.columns.len()).filter(|&column| self.has(column)).count()
    }

    fn records(&self) -> impl Iterator<Item = StringRecord> {
        // Rows of any length are allowed and the text is UTF-8, so none can fail.
        reader(self.body, self.separator).into_records().flatten()
    }
}

impl Row<'_> {
    pub fn cell(&self, column: usize) -> &str {
        self.places[column].and_then(|at| self.record.get(at)).unwrap_or("")
    }

    /// `None` if the cell is empty, or says that it has no value.
    pub fn number(&self, column: usize) -> Result<Option<f64>, String> {
        let cell = self.cell(column);
        if number::is_missing(cell) {
            return Ok(None);
        }
        number::parse(cell, self.decimal_mark).map(Some).ok_or_else(|| {
            let (name, cell) = (self.sheet.columns[column], excerpt(cell));
            format!("line {}: {name} is `{cell}`, which is not a number", self.line())
        })
    }

    pub fn has_number(&self, column: usize) -> bool {
        number::parse(self.cell(column), self.decimal_mark).is_some()
    }

    pub fn require_no_more_cells(&self) -> Result<(), String> {
        if self.record.iter().skip(self.sheet.names.len()).all(str::is_empty) {
            return Ok(());
        }
        Err(format!(
            "line {} has more cells than the header; with decimal commas, part the cells with semicolons",
            self.line()
        ))
    }

    /// It counts through the text, so ask only for a message.
    pub fn line(&self) -> u64 {
        // The reader's position is before the blank lines that it skips.
        let (body, start) =
            (self.sheet.body, self.record.position().map_or(0, |it| it.byte() as usize));
        let below = body[start..].trim_start_matches('\n');
        self.sheet.lines + 1 + body[..body.len() - below.len()].lines().count() as u64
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
