//! Small maps and robots for unit tests.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use rand::{RngExt, SeedableRng};

use crate::audit::Survey;
use crate::files::yaml;
use crate::geometry::{Point, Pose, Position};
use crate::map::read::movingai;
use crate::map::{Grid, Layer, Maps, Occupancy, OccupancyRules};
use crate::robot::{Profile, Robot};

/// The robot that a YAML mapping describes.
pub fn robot(keys: &str) -> Robot {
    yaml::single_document::<Profile>(keys).unwrap().robot(Path::new("")).unwrap()
}

pub fn grid(width: usize, height: usize, cell_m: f64) -> Grid {
    Grid::new(width, height, (cell_m, cell_m), Pose::default()).unwrap()
}

/// An occupancy map drawn with `.` and `@`, top row first, rows parted by white space.
pub fn drawn(rows: &str, cell_m: f64) -> Occupancy {
    let rows: Vec<&str> = rows.split_whitespace().collect();
    let text = format!("height {}\nwidth {}\nmap\n{}", rows.len(), rows[0].len(), rows.join("\n"));
    movingai::parse_map(&text, cell_m, Pose::default()).unwrap()
}

/// A terrain with a height at the centre of each cell.
pub fn heights(
    width: usize,
    height: usize,
    cell_m: f64,
    mut at: impl FnMut(Point) -> f64,
) -> Layer {
    let grid = grid(width, height, cell_m);
    Layer::from_fn(grid, |cell| at(grid.centre(cell)))
}

/// Draws of a nearly normal noise, the same on every run.
pub fn noise(deviation: f64) -> impl FnMut() -> f64 {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    move || deviation * (0..12).map(|_| random.random::<f64>() - 0.5).sum::<f64>()
}

pub fn floor(map: Occupancy) -> Arc<Maps> {
    Arc::new(Maps::new(Some(Arc::new(map)), OccupancyRules::default(), None, None))
}

/// How far a point is from the nearest blocked cell, up to `reach_m`.
pub fn wall_distance_m(maps: &Maps, point: Point, reach_m: f64) -> f64 {
    static POINT: LazyLock<Robot> = LazyLock::new(|| robot("{}"));
    Survey::new(maps, &POINT, &[], []).clearance_m(point, reach_m)
}

pub fn at(x: f64, y: f64) -> Position {
    Point::new(x, y).into()
}

/// The same cases on every run, and no files written.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}

/// The seeds that `JOULE_SEEDS` gives as `FIRST..END`, else so many from 0.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let given = std::env::var("JOULE_SEEDS").ok();
    let ends = given.as_ref().and_then(|it| it.split_once(".."));
    ends.map_or(0..count, |(first, end)| first.parse().unwrap()..end.parse().unwrap())
}
