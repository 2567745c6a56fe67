use std::f64::consts::FRAC_PI_2;

use super::*;
use crate::geometry::Point;
use crate::map::{Maps, OccupancyRules};
use crate::site::Site;
use crate::testing::{at, grid, robot};

const STEADY: Option<Pose> = Some(Pose::new(0.0, 0.0, 0.0));

/// 8 m square, in cells of 0.1 m.
fn window(x: f64, y: f64, height_m: impl Fn(Point) -> f64) -> TerrainLayers {
    let grid = Grid { origin: Pose::new(x - 4.0, y - 4.0, 0.0), ..grid(80, 80, 0.1) };
    whole(Layer::from_fn(grid, |cell| height_m(grid.centre(cell))))
}

fn whole(elevation: Layer) -> TerrainLayers {
    TerrainLayers { elevation: Arc::new(elevation), friction: None, uncovered: None }
}

fn level(_: Point) -> f64 {
    0.0
}

/// Level ground, but for a disc of 0.5 m.
fn disc(x: f64, y: f64, height_m: f64) -> impl Fn(Point) -> f64 + Copy {
    move |at| if at.distance(Point::new(x, y)) < 0.5 { height_m } else { 0.0 }
}

fn memory_of(maps: impl IntoIterator<Item = TerrainLayers>, limit_mb: f64) -> TerrainMemory {
    let mut maps = maps.into_iter();
    let mut memory = TerrainMemory::new(maps.next().unwrap(), STEADY, limit_mb);
    maps.for_each(|map| memory.add(map, STEADY));
    memory
}

fn merged(maps: impl IntoIterator<Item = TerrainLayers>) -> TerrainLayers {
    memory_of(maps, 64.0).layers(Pose::default())
}

fn height_m(layers: &TerrainLayers, x: f64, y: f64) -> Option<f64> {
    layers.elevation.value_at(Point::new(x, y))
}

#[test]
fn shifted_windows_add_up_to_the_ground_that_they_passed_over() {
    let slope = |at: Point| 0.125 * at.x - 0.25 * at.y;
    let layers = merged((0..20).map(|i| window(-1.3 * f64::from(i), 0.7 * f64::from(i), slope)));
    let (grid, uncovered) = (layers.elevation.grid, layers.uncovered.unwrap());
    assert_eq!((grid.width, grid.height), (80 + 19 * 13, 80 + 19 * 7));
    for cell in grid.cells() {
        let error_m = layers.elevation.get(cell) - slope(grid.centre(cell));
        assert!(if uncovered.get(cell) { error_m.is_nan() } else { error_m.abs() < 1e-5 });
    }
    assert!(uncovered.get(crate::map::Cell(0)));
}

#[test]
fn a_new_obstacle_replaces_old_ground_but_a_blind_spot_does_not() {
    let (post, blind) = (disc(2.0, 2.0, 1.0), disc(1.0, 0.0, f64::NAN));
    let layers = merged([window(0.0, 0.0, level), window(1.0, 0.0, |at| post(at) + blind(at))]);
    assert_eq!((height_m(&layers, 2.0, 2.0), height_m(&layers, 1.0, 0.0)), (Some(1.0), Some(0.0)));
    // Nor does the robot's standing still make it forget.
    let layers = merged([0.0, 5.0, 5.0].map(|x| window(x, 0.0, disc(x, 0.0, f64::NAN))));
    assert_eq!(height_m(&layers, -3.0, 0.0), Some(0.0));
}

#[test]
fn friction_is_remembered_with_the_heights() {
    let muddy = |x| TerrainLayers {
        friction: Some(window(x, 0.0, |_| 0.5).elevation),
        ..window(x, 0.0, level)
    };
    let friction = merged([muddy(0.0), window(6.0, 0.0, level)]).friction.unwrap();
    assert_eq!([3.0, 9.0].map(|x| friction.value_at(Point::new(x, 0.0))), [Some(0.5), None]);
}

#[test]
fn a_whole_map_replaces_the_one_before() {
    let rolled = || [window(0.0, 0.0, level), window(3.0, 0.0, level)];
    let flat = |width, cell_m, x| {
        let grid = Grid { origin: Pose::new(x, 0.0, 0.0), ..grid(width, 80, cell_m) };
        whole(Layer::from_fn(grid, |_| 0.0))
    };
    for maps in [
        vec![window(0.0, 0.0, level), window(0.0, 0.0, disc(1.0, 1.0, f64::NAN))],
        [&rolled()[..], &[flat(81, 0.1, 0.0)]].concat(),
        [&rolled()[..], &[flat(80, 0.2, 0.0)]].concat(),
        vec![flat(500, 1.0, 0.0), flat(500, 1.0, 100.0)],
    ] {
        let layers = merged(maps.clone());
        assert!(layers.same_as(maps.last().unwrap()) && layers.uncovered.is_none());
    }
    assert!(memory_of(rolled(), 0.0).layers(Pose::default()).same_as(&rolled()[1]));
}

#[test]
fn the_farthest_ground_is_forgotten_first() {
    let out = (0..100).map(|i| window(4.0 * f64::from(i), 0.0, level));
    let mut memory = memory_of(out, 2.0);
    let layers = memory.layers(Pose::default());
    assert!(layers.elevation.grid.len() as f64 * BYTES_PER_CELL <= 2e6);
    assert_eq!(
        [399.0, 350.0, 300.0].map(|x| height_m(&layers, x, 0.0)),
        [Some(0.0), Some(0.0), None]
    );

    memory.add(window(1e8, -1e8, level), STEADY);
    assert_eq!(memory.layers(Pose::default()).elevation.grid.len(), 80 * 80);
}

#[test]
fn old_ground_stays_put_in_the_map_frame_while_the_window_moves_with_its_own() {
    let mut memory = memory_of([window(0.0, 0.0, disc(1.0, 2.0, 1.0))], 64.0);
    memory.add(window(12.0, 0.0, disc(12.0, 2.0, 2.0)), STEADY);
    for frame in [Pose::new(0.8, -0.3, 0.02), Pose::new(3.0, 0.0, FRAC_PI_2)] {
        let layers = memory.layers(frame);
        let old = frame.to_local(Point::new(1.0, 2.0));
        assert_eq!(height_m(&layers, old.x, old.y), Some(1.0));
        assert_eq!(height_m(&layers, old.x, old.y - 0.7), Some(0.0));
        assert_eq!(height_m(&layers, 12.0, 2.0), Some(2.0));
    }
}

#[test]
fn the_jitter_of_localisation_does_not_fill_a_hole() {
    let hole = disc(1.0, 1.0, f64::NAN);
    let mut memory = memory_of([window(0.0, 0.0, hole)], 64.0);
    for i in 1..20 {
        let jitter = Point::towards(f64::from(i)) * 0.3;
        memory.add(window(0.1 * f64::from(i), 0.0, hole), Some(Pose { point: jitter, yaw: 0.0 }));
    }
    let layers = memory.layers(Pose::default());
    assert_eq!([0.6, 1.0, 1.4].map(|x| height_m(&layers, x, 1.0)), [None; 3]);
}

#[test]
fn heights_that_have_drifted_leave_no_false_step() {
    let at_once = vec![window(0.0, 0.0, level), window(1.0, 0.0, |_| 0.3)];
    // Out and back, rising too slowly for any two windows in a row to disagree.
    let there_and_back = (0..60)
        .map(|i: i32| window(f64::from(30 - (i - 30).abs()), 0.0, move |_| 0.01 * f64::from(i)));
    for maps in [at_once, there_and_back.collect()] {
        let heights = merged(maps).elevation;
        let rows = heights.values().chunks(heights.grid.width);
        assert!(rows.flat_map(|row| row.windows(2)).all(|z| (z[1] - z[0]).abs() < 0.06));
    }
}

#[test]
fn to_a_body_a_hole_is_a_wall_but_floor_that_no_window_covered_is_level() {
    let layers = merged([window(4.0, 4.0, disc(6.0, 4.0, f64::NAN)), window(14.0, 14.0, level)]);
    let site = |floor: Option<Grid>| {
        let floor = floor.map(|grid| Arc::new(Raster::from_fn(grid, |_| 0)));
        let heights = Some(layers.elevation.clone());
        let mut maps = Maps::new(floor, OccupancyRules::default(), heights, None);
        maps.uncovered = layers.uncovered.clone();
        Site::new(Arc::new(maps), robot("{profile: husky_a300}"))
    };
    let (indoors, between) = (site(Some(grid(20, 20, 1.0))), at(14.0, 4.0).pose());
    assert!(!indoors.fits(at(6.0, 4.0).pose()));
    assert!(indoors.sweeps(at(7.5, 4.0).pose(), between));
    let warnings = indoors.warnings("the robot", [between]);
    assert!(matches!(&warnings[..], [only] if only.contains("beyond the elevation map")));
    assert!(!site(None).fits(between), "no map shows a floor there");
}
