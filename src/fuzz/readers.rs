//! Each parser behind a file name, with what must hold of whatever it accepts.

use std::path::Path;

use super::samples;
use crate::calibrate::{Log, Topics};
use crate::files::FileError;
use crate::geometry::Pose;
use crate::map::read::{self, Purpose, SurveyOptions};
use crate::map::{Cell, Grid};
use crate::plan::Status;
use crate::robot::Profile;
use crate::scenario::{self, Outcome, Runner};
use crate::search::Budget;

pub struct Reader {
    pub name: &'static str,
    /// A content that it accepts.
    pub sample: fn() -> Vec<u8>,
    /// Says whether the file was accepted.
    pub read: fn(&Path) -> bool,
}

const fn reader(name: &'static str, sample: fn() -> Vec<u8>, read: fn(&Path) -> bool) -> Reader {
    Reader { name, sample, read }
}

pub const READERS: [Reader; 17] = [
    reader("case.tif", samples::geotiff, survey),
    reader("case.asc", || samples::HILL.into(), survey),
    reader("case.xyz", || samples::POINTS.into(), survey),
    reader("hill.prj", || samples::SYSTEM.into(), |path| survey(&path.with_extension("asc"))),
    reader("hill.asc.aux.xml", || samples::AUX.into(), |it| survey(&it.with_file_name("hill.asc"))),
    reader("levels.png", samples::png, height_map),
    reader("levels.pgw", || samples::WORLD.into(), |path| height_map(&path.with_extension("png"))),
    reader("case.map", || samples::FLOOR.into(), occupancy),
    reader("case.scen", || samples::TRIPS.into(), trips),
    reader("case.yaml", || samples::ROOM.into(), occupancy),
    reader("room.pgm", || samples::PIXELS.into(), |path| occupancy(&path.with_extension("yaml"))),
    reader("text.yaml", || samples::SCENARIOS.into(), scenarios),
    reader("robot.yaml", samples::profile, |path| Profile::named("robot.yaml").robot(path).is_ok()),
    reader("jobs.csv", || samples::JOBS.into(), |it| scenarios(&it.with_file_name("shift.yaml"))),
    reader("log.csv", samples::log_table, log),
    reader("log.mcap", samples::bag, log),
    reader("case.pcpd", samples::index, index),
];

const LONGEST_MESSAGE: usize = 5000;

fn accepted<T>(outcome: Result<T, FileError>) -> Option<T> {
    outcome.inspect_err(|error| assert!(error.to_string().len() < LONGEST_MESSAGE)).ok()
}

fn assert_usable(grid: Grid) {
    let last = grid.centre(Cell(grid.len() as u32 - 1));
    assert!(last.x.is_finite() && last.y.is_finite() && grid.cell_x_m.min(grid.cell_y_m) > 0.0);
}

fn occupancy(path: &Path) -> bool {
    let read = read::occupancy(path, None, Pose::default(), Purpose::Walls, &mut Vec::new());
    let Some(map) = accepted(read) else { return false };
    assert!(map.values().iter().all(|value| (-1..=100).contains(value)));
    assert_usable(map.grid);
    true
}

pub fn survey(path: &Path) -> bool {
    survey_with(path, None)
}

fn height_map(path: &Path) -> bool {
    survey_with(path, Some([0.0, 10.0]))
}

fn survey_with(path: &Path, height_range_m: Option<[f64; 2]>) -> bool {
    let options = SurveyOptions { holds_heights: true, height_range_m, ..SurveyOptions::default() };
    let Some(survey) = accepted(read::survey(path, &options)) else { return false };
    assert!(survey.layer.values().iter().all(|value| !value.is_infinite()));
    let own = survey.georeference.to_raster(survey.layer.grid.centre(Cell(0)));
    assert!(!own.x.is_nan() && !own.y.is_nan());
    assert_usable(survey.layer.grid);
    true
}

fn trips(path: &Path) -> bool {
    let grid = Grid::new(6, 5, (1.0, 1.0), Pose::default()).unwrap();
    let trips = accepted(read::trips(path, grid, 2));
    trips
        .inspect(|trips| assert!(trips.concat().iter().all(|it| it.index() < grid.len())))
        .is_some()
}

fn scenarios(path: &Path) -> bool {
    let (all, mut runner) = (accepted(scenario::read(path)), Runner::default());
    all.is_some_and(|all| all.iter().all(|scenario| runner.problem(scenario).is_ok()))
}

fn log(path: &Path) -> bool {
    let robot = Profile::named("husky_a200").robot(path).unwrap();
    let log = accepted(Log::read(path, &Topics::default(), &robot));
    log.inspect(|log| assert!(log.energy_j(&robot).is_finite())).is_some()
}

/// With its length and checksums mended, the damage reaches the tables and the search.
fn index(path: &Path) -> bool {
    const AMPLY_S: f64 = 60.0;
    let mut bytes = std::fs::read(path).unwrap();
    if let length @ 52.. = bytes.len() {
        bytes[20..28].copy_from_slice(&(length as u64).to_le_bytes());
        for sealed in [0..44, 48..length - 4] {
            let checksum = crc32fast::hash(&bytes[sealed.clone()]).to_le_bytes();
            bytes[sealed.end..][..4].copy_from_slice(&checksum);
        }
    }
    std::fs::write(path, bytes).unwrap();
    planned(&path.with_file_name("indexed.yaml"), AMPLY_S).is_some()
}

/// The outcome of a file's first scenario, unless it is refused as bad input. Whatever is planned
/// must pass its checker.
pub fn planned(path: &Path, time_limit_s: f64) -> Option<Outcome> {
    let mut scenario = scenario::read(path).ok()?.swap_remove(0);
    scenario.keys.as_mut().ok()?.time_limit_s = Some(time_limit_s);
    let outcome = Runner::default().run(&scenario, &Budget::unlimited());
    if let (Some(problem), Ok(_)) = (&outcome.problem, &outcome.result) {
        problem.check(outcome.to_json()).unwrap();
    }
    (outcome.status() != Status::InvalidRequest).then_some(outcome)
}
