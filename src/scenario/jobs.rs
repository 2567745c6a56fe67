//! The keys of `task: jobs`, and its list of jobs as a spreadsheet saves it.

use std::fmt;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::Keys;
use super::values::Place;
use crate::files::sheet::{Row, Sheet};
use crate::files::text::excerpt;
use crate::files::{self, FileError};
use crate::geometry::{Point, Position};
use crate::jobs::{Algorithm, Job, Request};
use crate::limits;
use crate::map::Maps;
use crate::plan::{Failure, invalid};

const COLUMNS: [&str; 11] = [
    "name",
    "pickup_x",
    "pickup_y",
    "pickup_yaw",
    "dropoff_x",
    "dropoff_y",
    "dropoff_yaw",
    "release_s",
    "mass_kg",
    "handling_s",
    "priority",
];
/// A row with such a name is no job, though its columns add up to places.
const SUMS: [&str; 6] = ["total", "totals", "subtotal", "grand total", "sum", "summe"];
const NAME: usize = 0;
/// Each is followed by its y and its yaw.
const PICKUP: usize = 1;
const DROPOFF: usize = 4;
const RELEASE: usize = 7;
const MASS: usize = 8;
const HANDLING: usize = 9;
const PRIORITY: usize = 10;

#[derive(Debug, Clone, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Jobs {
    Listed(Vec<JobKeys>),
    /// A CSV file.
    File(PathBuf),
}

/// Something to be carried from one place to another.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a mapping with `pickup` and `dropoff`")]
pub struct JobKeys {
    /// job_0, job_1 and so on if omitted.
    #[schemars(extend("type" = ["string", "number", "null"]))]
    pub name: Option<String>,
    pub pickup: Place,
    pub dropoff: Place,
    /// When it becomes known; 0 if omitted.
    pub release_s: Option<f64>,
    pub mass_kg: Option<f64>,
    /// How long the robot stands at each end.
    pub handling_s: Option<f64>,
    /// The higher goes first; 0 if omitted.
    pub priority: Option<f64>,
}

// By hand, because an untagged enum would lose the key and the line of a mistake inside it.
impl<'de> Deserialize<'de> for Jobs {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Forms;
        impl<'de> Visitor<'de> for Forms {
            type Value = Jobs;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a list of jobs, or the name of a CSV file")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Jobs, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(items)).map(Jobs::Listed)
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<Jobs, E> {
                Ok(Jobs::File(name.into()))
            }
        }
        deserializer.deserialize_any(Forms)
    }
}

/// Replaces a file of jobs by its list, and returns the warnings about it.
pub fn read_list(keys: &mut Keys, file: &Path) -> Result<Vec<String>, Failure> {
    let Some(Jobs::File(named)) = &keys.jobs else { return Ok(Vec::new()) };
    let path = files::beside(file, named);
    let parsed = files::read_text(&path, limits::JOB_LIST_BYTES)
        .and_then(|text| parse(&text).map_err(|why| FileError::new(&path, why)));
    let (listed, warnings) = parsed.map_err(|error| invalid(error.to_string()))?;
    keys.jobs = Some(Jobs::Listed(listed));
    Ok(warnings.iter().map(|warning| format!("{}: {warning}", path.display())).collect())
}

fn parse(text: &str) -> Result<(Vec<JobKeys>, Vec<String>), String> {
    let needed = "a list of jobs needs the columns pickup_x, pickup_y, dropoff_x and dropoff_y";
    let sheet = Sheet::find(text, &COLUMNS).ok_or_else(|| format!("has no header; {needed}"))?;
    sheet.require(&[PICKUP, PICKUP + 1, DROPOFF, DROPOFF + 1], needed)?;
    let mut warnings: Vec<String> =
        (0..COLUMNS.len()).filter_map(|column| sheet.slip(column)).collect();
    let unused: Vec<_> =
        sheet.unknown().filter(|it| !it.is_empty()).map(|it| excerpt(it).to_string()).collect();
    if warnings.is_empty() && !unused.is_empty() {
        warnings.push(format!("these columns are not used: {}", unused.join(", ")));
    }
    let mut jobs = Vec::new();
    sheet.each_row(PICKUP, |row| {
        let is_remark =
            [PICKUP, PICKUP + 1, DROPOFF, DROPOFF + 1].iter().all(|&it| row.cell(it).is_empty());
        if is_remark {
            let warning =
                || format!("rows without places are left out, such as line {}", row.line());
            warnings.extend((!warnings.iter().any(|it| it.starts_with("rows"))).then(warning));
            return Ok(());
        }
        if SUMS.contains(&row.cell(NAME).trim_end_matches(':').to_lowercase().as_str()) {
            warnings.push(format!("line {} is taken for a sum, and left out", row.line()));
            return Ok(());
        }
        row.require_no_more_cells()?;
        jobs.push(JobKeys {
            name: Some(row.cell(NAME).to_owned()).filter(|name| !name.is_empty()),
            pickup: place(&row, PICKUP)?,
            dropoff: place(&row, DROPOFF)?,
            release_s: row.number(RELEASE)?,
            mass_kg: row.number(MASS)?,
            handling_s: row.number(HANDLING)?,
            priority: row.number(PRIORITY)?,
        });
        Ok(())
    })?;
    Ok((jobs, warnings))
}

fn place(row: &Row, x: usize) -> Result<Place, String> {
    let given = |column: usize| {
        row.number(column)?.ok_or_else(|| format!("line {} has no {}", row.line(), COLUMNS[column]))
    };
    Ok(Place(Position { point: Point::new(given(x)?, given(x + 1)?), yaw: row.number(x + 2)? }))
}

/// Also resolves `keys`: its robots and jobs have names.
pub fn request(keys: &mut Keys, file: &Path, maps: &Maps) -> Result<Request, Failure> {
    let (fleet, algorithm) =
        (super::fleet::fleet(keys, file, maps)?, Algorithm::named(keys.algorithm())?);
    let Some(Jobs::Listed(listed)) = &mut keys.jobs else {
        return Err(invalid(
            "task jobs needs `jobs: [{pickup: [x, y], dropoff: [x, y]}]`, or `jobs: FILE.csv`",
        ));
    };
    let job = |(index, keys): (usize, &mut JobKeys)| Job {
        name: keys.name.get_or_insert_with(|| format!("job_{index}")).clone(),
        pickup: keys.pickup.0,
        dropoff: keys.dropoff.0,
        release_s: keys.release_s.unwrap_or(0.0),
        mass_kg: keys.mass_kg.unwrap_or(0.0),
        handling_s: keys.handling_s.unwrap_or(0.0),
        priority: keys.priority.unwrap_or(0.0),
    };
    Ok(Request { fleet, jobs: listed.iter_mut().enumerate().map(job).collect(), algorithm })
}
