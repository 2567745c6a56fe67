//! The site's rules, one by one. [`agreement`] holds them against the checkers' own reading.

mod agreement;
mod updates;

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use super::{Cause, Site};
use crate::audit::Survey;
use crate::geometry::{Point, Pose};
use crate::map::{Layer, Maps, Occupancy, SpeedMask, SpeedScale};
use crate::plan::End;
use crate::testing::{at, floor, grid, heights, robot};

const HUSKY: &str = "{profile: husky_a300}";

/// Six metres square, with 100 in the cells whose centres are marked.
fn marked(is_marked: impl Fn(Point) -> bool) -> Occupancy {
    let grid = grid(120, 120, 0.05);
    Occupancy::from_fn(grid, |cell| if is_marked(grid.centre(cell)) { 100 } else { 0 })
}

/// A wall along x = 3, with a door about y = 3.
fn door(width_m: f64) -> Arc<Maps> {
    floor(marked(|at| (at.x - 3.0).abs() < 0.1 && (at.y - 3.0).abs() > width_m / 2.0))
}

fn on(terrain: Layer) -> Maps {
    Maps { elevation: Some(Arc::new(terrain)), ..Maps::default() }
}

/// Whether the body can go from one pose to the other. The site and the survey must say the same.
#[track_caller]
fn goes(maps: &Maps, keys: &str, from: Pose, to: Pose) -> bool {
    let (robot, starts) = (robot(keys), [from.into()]);
    let site = Site::new(Arc::new(maps.clone()), robot.clone()).for_request(&starts, []);
    let survey = Survey::new(maps, &robot, &starts, []);
    let allowed =
        site.sweeps(from, to) && site.laden(robot.mass_kg).leg(from.point, to.point).is_some();
    let checked = (survey.sweep(from).move_to(to))
        .and_then(|()| survey.leg(robot.mass_kg, from.point, to.point));
    assert_eq!(allowed, checked.is_ok(), "{checked:?}");
    allowed
}

#[track_caller]
fn crosses(maps: &Maps, keys: &str) -> bool {
    goes(maps, keys, Pose::new(1.0, 3.0, 0.0), Pose::new(5.0, 3.0, 0.0))
}

#[test]
fn an_outline_passes_a_door_that_its_circle_cannot_but_may_not_turn_in_it() {
    assert!(crosses(&door(0.8), HUSKY));
    assert!(!crosses(&door(0.6), HUSKY));
    assert!(!crosses(&door(0.8), "{profile: husky_a300, radius_m: 0.6}"));
    assert!(!goes(&door(0.8), HUSKY, Pose::new(3.0, 3.0, 0.0), Pose::new(3.0, 3.0, FRAC_PI_2)));
}

#[test]
fn a_turn_goes_the_short_way_and_a_post_in_its_sweep_stops_it() {
    let post = floor(marked(|at| at.distance(Point::new(3.725, 3.025)) < 0.01));
    let long_nose = "{footprint: [[1, 0.1], [-0.2, 0.1], [-0.2, -0.1], [1, -0.1]]}";
    let turns =
        |yaw: f64| goes(&post, long_nose, Pose::new(3.0, 3.0, yaw), Pose::new(3.0, 3.0, -yaw));
    assert!(!turns(1.0));
    assert!(turns(2.0));
}

#[test]
fn a_body_that_starts_against_a_wall_may_leave_it_but_not_go_deeper() {
    let start = Pose::new(2.5, 1.5, 0.0);
    for keys in [HUSKY, "{radius_m: 0.5}"] {
        assert!(goes(&door(0.8), keys, start, Pose::new(1.0, 1.5, 0.0)));
        assert!(!goes(&door(0.8), keys, start, Pose::new(2.55, 1.5, 0.0)));
    }
}

#[test]
fn a_keep_out_zone_is_a_wall_to_the_whole_body() {
    let mut maps = Maps::clone(&floor(marked(|_| false)));
    maps.keepout = Some(Arc::new(marked(|at| at.distance(Point::new(3.0, 3.3)) < 0.1)));
    assert!(!crosses(&maps, HUSKY));
    assert!(crosses(&maps, "{radius_m: 0.15}"));
}

#[test]
fn a_kerb_is_a_wall_only_above_the_robots_step_whatever_the_cell_size() {
    for (cells, cell_m) in [(120, 0.05), (60, 0.1), (24, 0.25)] {
        let kerb =
            |high_m: f64| on(heights(cells, cells, cell_m, |at| high_m * f64::from(at.x > 3.0)));
        assert!(crosses(&kerb(0.08), HUSKY), "{cell_m}");
        assert!(!crosses(&kerb(0.2), HUSKY), "{cell_m}");
    }
}

#[test]
fn a_plank_over_a_trench_carries_a_point_but_not_a_husky() {
    let is_trench = |at: Point| (at.x - 3.0).abs() < 0.5 && (at.y - 3.0).abs() > 0.2;
    let maps = on(heights(60, 60, 0.1, |at| -f64::from(is_trench(at))));
    assert!(crosses(&maps, "{}"));
    assert!(!crosses(&maps, HUSKY));
}

#[test]
fn unseen_ground_is_a_wall_unless_it_is_under_the_start_or_allowed_and_hides_no_drop() {
    let blind = |x: f64, drop_m: f64| {
        let is_unseen = move |at: Point| at.distance(Point::new(x, 3.0)) < 0.8;
        on(heights(60, 60, 0.1, |at| {
            if is_unseen(at) { f64::NAN } else { -drop_m * f64::from(at.x > x) }
        }))
    };
    assert!(crosses(&blind(1.0, 0.0), HUSKY));
    assert!(!crosses(&blind(3.0, 0.0), HUSKY));
    for (drop_m, is_passable) in [(0.0, true), (2.0, false)] {
        let mut maps = blind(3.0, drop_m);
        maps.allow_unseen_ground = true;
        assert_eq!(crosses(&maps, HUSKY), is_passable);
    }
}

#[test]
fn the_edge_of_the_map_stops_an_outline_unless_the_request_begins_at_it() {
    let maps = floor(marked(|_| false));
    assert!(!goes(&maps, HUSKY, Pose::new(3.0, 3.0, 0.0), Pose::new(5.8, 3.0, 0.0)));
    assert!(goes(&maps, HUSKY, Pose::new(0.2, 3.0, 0.0), Pose::new(5.8, 3.0, 0.0)));
}

#[test]
fn a_body_may_leave_the_terrain_for_the_mapped_floor_with_a_warning() {
    let mut maps = on(heights(30, 60, 0.1, |_| 7.0));
    maps.occupancy = Some(Arc::new(marked(|_| false)));
    assert!(crosses(&maps, HUSKY));
    assert!(!crosses(&maps, "{}"));
    let warnings =
        Site::new(Arc::new(maps), robot(HUSKY)).warnings("it", [Pose::new(5.0, 3.0, 0.0)]);
    assert!(warnings.concat().contains("beyond the elevation map"), "{warnings:?}");
}

#[test]
fn a_speed_mask_costs_time_and_idle_energy() {
    let mut maps = Maps::clone(&floor(marked(|_| false)));
    let scale = SpeedScale { multiplier: 0.25, ..SpeedScale::default() };
    maps.speed_mask = Some(Arc::new(SpeedMask { mask: marked(|_| true), scale }));
    let robot = robot("{mass_kg: 10, speed_mps: 2, idle_power_w: 5, rolling_friction: 0.1}");
    let site = Site::new(Arc::new(maps), robot);
    let effort = site.laden(10.0).effort(Point::new(1.0, 3.0), Point::new(5.0, 3.0));
    assert!((effort.duration_s - 8.0).abs() < 1e-9, "{effort:?}");
    assert!((effort.energy_j - (9.81 * 4.0 + 5.0 * 8.0)).abs() < 1e-9, "{effort:?}");
}

#[test]
fn an_object_is_reached_though_it_shows_as_a_wall_but_not_through_one() {
    let (maps, robot) = (door(0.8), robot("{radius_m: 0.2, reach_m: 1}"));
    let (site, survey) =
        (Site::new(maps.clone(), robot.clone()), Survey::new(&maps, &robot, &[], []));
    for (x, y, reached) in
        [(3.0, 1.0, true), (3.4, 1.0, false), (1.6, 1.0, true), (1.4, 1.0, false)]
    {
        let (stand, object) = (Point::new(2.5, 1.0), Point::new(x, y));
        assert_eq!(
            (site.reaches(stand, object), survey.reaches(stand, object)),
            (reached, reached)
        );
    }
}

#[test]
fn a_place_that_will_not_do_is_refused_with_its_cause() {
    let mut maps = Maps::clone(&door(0.8));
    maps.keepout = Some(Arc::new(marked(|at| at.x > 5.0)));
    let site = Site::new(Arc::new(maps), robot(HUSKY));
    let why = |place| site.require_room("the goal", place).unwrap_err().message;
    assert!(why(at(5.5, 3.0)).contains(Cause::KeepOut.name()));
    assert!(why(at(2.7, 1.0)).contains("too close to a wall"));
    assert!(why(Pose::new(3.0, 3.0, FRAC_PI_2).into()).contains("at that yaw"));
    assert!(site.require_open(End::Start, "the start", Point::new(2.7, 1.0)).is_ok());
    let nearest = site.fits_near(at(2.7, 1.0), 0.5).next().unwrap();
    assert!((2.5..2.552).contains(&nearest.point.x), "{nearest:?}");
}
