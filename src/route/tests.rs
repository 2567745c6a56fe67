use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::audit::Survey;
use crate::geometry::{Pose, wrap_angle};
use crate::map::{Maps, Occupancy};
use crate::robot::Robot;
use crate::testing::{floor, grid, robot, seeded};

const HUSKY: &str = "{profile: husky_a300}";

/// A floor plan of 5 cm cells, 12 m square, drawn in a frame that is turned about its middle.
struct Plan {
    maps: Arc<Maps>,
    frame: Pose,
}

impl Plan {
    fn new(yaw: f64, is_free: impl Fn(f64, f64) -> bool) -> Self {
        let (grid, frame) = (grid(240, 240, 0.05), Pose::new(6.0, 6.0, yaw));
        let value = |at: Point| if at.norm() < 5.9 && is_free(at.x, at.y) { 0 } else { 100 };
        Self {
            maps: floor(Occupancy::from_fn(grid, |cell| value(frame.to_local(grid.centre(cell))))),
            frame,
        }
    }

    fn with_door(yaw: f64, width_m: f64) -> Self {
        Self::new(yaw, |x, y| x.abs() > 0.08 || y.abs() < width_m / 2.0)
    }

    fn pose(&self, [x, y, yaw]: [f64; 3]) -> Position {
        Pose { point: self.frame.to_parent(Point::new(x, y)), yaw: yaw + self.frame.yaw }.into()
    }

    fn route(&self, keys: &str, start: [f64; 3], goal: [f64; 3]) -> Result<Route, Failure> {
        checked(&self.maps, &robot(keys), self.pose(start), self.pose(goal), 0.0)
    }

    fn least_gap_m(&self, route: &Route) -> f64 {
        let site = Site::new(self.maps.clone(), robot(HUSKY));
        route.poses(0.02).into_iter().map(|pose| site.gap_m(pose, 1.0)).fold(1.0, f64::min)
    }
}

/// The route, once the checkers' own reading of the maps has passed it.
fn checked(
    maps: &Arc<Maps>,
    robot: &Robot,
    start: Position,
    goal: Position,
    tolerance_m: f64,
) -> Result<Route, Failure> {
    let site = Site::new(maps.clone(), robot.clone()).for_request(&[start], [goal.point]);
    let trip = Trip { start, goal, tolerance_m, mass_kg: robot.mass_kg, goal_name: "the goal" };
    let route = plan(&site, &trip, &Budget::unlimited())?;
    let survey = Survey::new(maps, robot, &[start], [goal.point]);
    let mut sweep = survey.sweep(route.start);
    for pose in route.poses(0.25) {
        sweep.move_to(pose).unwrap();
    }
    for (end, pose, slack_m) in [(start, route.start, 0.0), (goal, route.end(), tolerance_m)] {
        assert!(end.point.distance(pose.point) <= slack_m + 1e-6, "{end:?} {pose:?}");
        assert!(end.yaw.is_none_or(|yaw| wrap_angle(yaw - pose.yaw).abs() < 1e-6));
    }
    Ok(route)
}

fn turns(route: &Route) -> usize {
    route.motions.iter().filter(|motion| motion.turn_rad != 0.0).count()
}

#[test]
fn open_floor_is_a_turn_a_straight_and_a_turn() {
    let route =
        Plan::new(0.3, |_, _| true).route(HUSKY, [-3.0, 0.0, 1.0], [3.0, 0.0, -1.0]).unwrap();
    let runs: Vec<f64> =
        route.motions.iter().map(|motion| (motion.run_m * 1e6).round() / 1e6).collect();
    assert_eq!(runs, [0.0, 6.0, 0.0]);
}

#[test]
fn a_door_is_taken_down_the_middle_however_the_map_is_turned() {
    for yaw in [0.0, 0.2, 0.5, PI / 4.0, 2.0] {
        let plan = Plan::with_door(yaw, 0.9);
        let route = plan.route(HUSKY, [-2.0, 3.0, 0.0], [2.0, 3.0, 0.0]).unwrap();
        // The door leaves 0.1 m on each side, less what the cells' corners take.
        assert!(plan.least_gap_m(&route) > 0.05, "{yaw}: {}", plan.least_gap_m(&route));
        assert!(turns(&route) <= 6 && route.effort.length_m < 9.5, "{yaw}: {route:?}");
    }
}

#[test]
fn a_door_that_is_too_narrow_is_named_and_placed() {
    let plan = Plan::with_door(0.4, 0.6);
    let failure = plan.route(HUSKY, [-2.0, 3.0, 0.0], [2.0, 3.0, 0.0]).unwrap_err();
    assert_eq!(failure.status, Status::NoPath);
    assert!(failure.message.contains("too narrow"), "{failure}");
    assert!(failure.blocked_at.unwrap().distance(plan.frame.point) < 0.3);
}

#[test]
fn an_aisle_too_narrow_to_turn_in_is_backed_into_and_backed_out_of() {
    let plan = Plan::new(0.7, |x, y| x < 0.0 || (x < 3.5 && y.abs() < 0.48));
    for (start, goal) in [([-3.0, 2.0, 0.0], [2.8, 0.0, PI]), ([2.8, 0.0, 0.0], [-3.0, 2.0, 0.0])] {
        let route = plan.route(HUSKY, start, goal).unwrap();
        let reversed_m: f64 = route.motions.iter().map(|motion| (-motion.run_m).max(0.0)).sum();
        assert!((2.8..4.5).contains(&reversed_m), "{route:?}");
    }
    let round = plan.route(HUSKY, [2.8, 0.0, 0.0], [2.0, 0.0, PI]).unwrap();
    assert!(round.effort.length_m > 4.0);
}

#[test]
fn a_corner_that_a_long_body_cannot_turn_is_proved_closed() {
    let plan = Plan::new(0.0, |x, y| (y.abs() < 0.4 && x < 0.4) || (x.abs() < 0.4 && y > -0.4));
    let long = "{footprint: [[0.9, 0.3], [-0.9, 0.3], [-0.9, -0.3], [0.9, -0.3]]}";
    let failure = plan.route(long, [-3.0, 0.0, 0.0], [0.0, 3.0, FRAC_PI_2]).unwrap_err();
    assert_eq!(failure.status, Status::NoPath, "{failure}");
    assert!(failure.message.contains("to turn in"), "{failure}");
}

#[test]
fn the_margin_is_kept_round_a_corner_which_becomes_an_arc() {
    let plan = Plan::new(0.1, |x, y| x < 0.0 || y < 0.0);
    let route = plan.route(HUSKY, [-1.5, 4.0, -FRAC_PI_2], [4.0, -1.5, 0.0]).unwrap();
    assert!(plan.least_gap_m(&route) >= 0.25, "{}", plan.least_gap_m(&route));
    assert!(route.motions.iter().any(|motion| motion.run_m > 0.0 && motion.turn_rad > 0.0));
}

#[test]
fn a_tight_gap_is_taken_only_if_the_roomy_way_is_much_longer() {
    let least_gap_m = |wide_at_m: f64| {
        let plan =
            Plan::new(0.0, |x, y| x.abs() > 0.08 || y.abs() < 0.45 || (y - wide_at_m).abs() < 1.0);
        plan.least_gap_m(&plan.route(HUSKY, [-4.5, 0.0, 0.0], [4.5, 0.0, 0.0]).unwrap())
    };
    assert!(least_gap_m(1.8) >= 0.25);
    assert!(least_gap_m(4.5) < 0.15);
}

#[test]
fn a_body_that_starts_against_a_wall_leaves_it() {
    let plan = Plan::new(0.0, |_, y| y > 0.0);
    for start in [[0.0, 0.33, 0.0], [0.0, 0.45, -FRAC_PI_2], [0.0, 0.4, 0.5]] {
        plan.route(HUSKY, start, [-2.0, 3.0, 0.0]).unwrap();
    }
}

#[test]
fn a_goal_in_a_wall_is_refused_or_moved_within_its_tolerance() {
    let plan = Plan::new(0.3, |x, _| x.abs() > 0.1);
    let (start, goal) = (plan.pose([-3.0, 1.0, 0.0]), plan.pose([0.05, 0.0, 0.0]).point.into());
    let with = |tolerance_m| checked(&plan.maps, &robot(HUSKY), start, goal, tolerance_m);
    assert_eq!(with(0.0).unwrap_err().status, Status::GoalOccupied);
    assert_eq!(with(0.2).unwrap_err().status, Status::GoalOccupied);
    // The nearest place that fits is behind the wall.
    let end = plan.frame.to_local(with(1.0).unwrap().end().point);
    assert!((-0.7..-0.44).contains(&end.x), "{end}");
}

#[test]
fn a_disc_passes_a_corridor_that_is_exactly_as_wide() {
    let maps = floor(crate::testing::drawn("..@@@ @.@@@ @...@ @@@..", 1.0));
    let (start, goal) = (crate::testing::at(0.5, 3.5), crate::testing::at(4.5, 0.5));
    checked(&maps, &robot("{radius_m: 0.5}"), start, goal, 0.0).unwrap();
}

const SKIDDING: &str = "{profile: husky_a300, turn_energy_j: 400, skid_power_w: 150}";
const GLIDING: &str = "{profile: husky_a300, turn_energy_j: 0, skid_power_w: 0, stop_energy_j: 0}";

/// What a route takes for a robot that pays for its turns.
fn skidding_j(plan: &Plan, route: Route) -> f64 {
    let site = Site::new(plan.maps.clone(), robot(SKIDDING));
    Route::new(&site.laden(site.robot.mass_kg), route.start, route.motions).effort.energy_j
}

#[test]
fn a_slalom_that_saves_a_metre_loses_however_the_map_is_turned() {
    for yaw in [0.0, 0.4, 1.0, 2.5] {
        let plan = Plan::new(yaw, |x, y| {
            let is_baffle = |at_m: f64, side: f64| (x - at_m).abs() < 0.1 && side * y > -0.4;
            let is_divider = x.abs() < 2.6 && (2.2..2.4).contains(&y);
            let in_slalom = y < 2.3
                && [(-2.4, 1.0), (0.0, -1.0), (2.4, 1.0)]
                    .iter()
                    .any(|&(at_m, side)| is_baffle(at_m, side));
            !(is_divider || in_slalom)
        });
        let [direct, thrifty] = [GLIDING, SKIDDING]
            .map(|keys| plan.route(keys, [-5.0, -1.0, 0.6], [5.0, -1.0, -0.6]).unwrap());
        let top_m = |route: &Route| {
            route
                .poses(1.0)
                .iter()
                .map(|pose| plan.frame.to_local(pose.point).y)
                .fold(0.0, f64::max)
        };
        assert!(top_m(&direct) < 2.2 && top_m(&thrifty) > 2.4, "{yaw}");
        assert!(thrifty.effort.length_m > direct.effort.length_m + 0.3, "{yaw}");
        assert!(thrifty.effort.energy_j < skidding_j(&plan, direct), "{yaw}");
    }
}

#[test]
fn the_headings_at_the_ends_decide_the_side_of_a_pillar() {
    let plan = Plan::new(0.2, |x, y| x.abs() > 0.5 || !(-1.5..1.0).contains(&y));
    for side in [1.0, -1.0] {
        let route = plan.route(SKIDDING, [-3.0, 0.0, side], [3.0, 0.0, -side]).unwrap();
        let is_on_side = |pose: &Pose| side * plan.frame.to_local(pose.point).y > -1e-6;
        assert!(route.poses(1.0).iter().all(is_on_side), "{side}");
    }
}

#[test]
fn a_route_pays_for_its_turns_and_its_stop() {
    let keys = "{radius_m: 0.3, idle_power_w: 10, turn_energy_j: 100, skid_power_w: 50, \
                stop_energy_j: 7, max_turn_rate_rps: 0.5}";
    let route = Plan::new(0.0, |_, _| true).route(keys, [-3.0, 0.0, FRAC_PI_2], [3.0, 0.0, 0.0]);
    let spin_s = FRAC_PI_2 / 0.5;
    let energy_j = 10.0 * (6.0 + spin_s) + 100.0 + 50.0 * spin_s + 7.0;
    assert!((route.unwrap().effort.energy_j - energy_j).abs() < 1e-6);
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn among_random_boxes_every_route_is_clear_and_none_is_missed_that_a_circle_has(seed: u64) {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut pose = || [rng.random_range(-4.0..4.0), rng.random_range(-4.0..4.0), rng.random_range(-PI..PI)];
        let boxes: Vec<Pose> = (0..14).map(|_| pose()).map(|[x, y, yaw]| Pose::new(x, y, yaw)).collect();
        let is_in = |at: Point| at.x.abs() < 0.9 && at.y.abs() < 0.15;
        let plan = Plan::new(0.0, |x, y| !boxes.iter().any(|own| is_in(own.to_local(Point::new(x, y)))));
        let lopsided = "{footprint: [[0.8, 0.2], [0.3, 0.1], [-0.2, 0.35], [-0.2, -0.3], [0.7, -0.25]], margin_m: 0.1}";
        let keys = if seed % 2 == 0 { HUSKY } else { lopsided };
        let site = Site::new(plan.maps.clone(), robot(keys));
        let mut ends = std::iter::repeat_with(pose).filter(|&end| site.fits_at(plan.pose(end)));
        let (start, goal) = (ends.next().unwrap(), ends.next().unwrap());
        if let Err(failure) = plan.route(keys, start, goal) {
            let circle = format!("{{radius_m: {}}}", site.robot.radius_m + 0.05);
            let has_room = site.disc_fits(plan.pose(start).point, site.robot.radius_m + 0.05);
            prop_assert!(!has_room || plan.route(&circle, start, goal).is_err(), "{failure}");
        }
    }
}
