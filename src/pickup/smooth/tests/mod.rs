mod turns;

use std::sync::Arc;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::geometry::Pose;
use crate::map::{Grid, Layer, Maps, Occupancy, OccupancyRules};
use crate::pickup::path::{Stretch, over_legs};
use crate::pickup::tests::{between, planned, random_case, terrain};
use crate::pickup::{Algorithm, Kind, Plan, check};
use crate::robot::Robot;
use crate::site::Site;
use crate::testing::{at, drawn, floor, grid, robot, seeded};

const CART: &str = "{mass_kg: 100, rolling_friction: 0.1}";

/// The checked plan, and its smoothed route.
fn smoothed(maps: &Arc<Maps>, robot: &Robot, request: &Request) -> (Plan, SmoothRoute) {
    let plan = planned(maps, robot, &Request { smooth: true, ..request.clone() }).unwrap();
    let smooth = plan.smooth.clone().unwrap();
    (plan, smooth)
}

fn ends(route: &Route) -> (Point, Point) {
    (route.path[0].point(), route.path.last().unwrap().point())
}

#[test]
fn the_drivable_algorithm_gives_the_smoothed_route_alone_and_a_point_its_usual_plan() {
    let grid = grid(160, 100, 0.05);
    let is_wall = |at: Point| (at.x - 4.0).abs() < 0.1 && at.y < 3.0;
    let maps = floor(Occupancy::from_fn(grid, |cell| 100 * i8::from(is_wall(grid.centre(cell)))));
    let request = Request { start: at(1.0, 1.0), goal: at(7.0, 1.0), ..Request::default() };
    let drivable = Request { algorithm: Algorithm::Drivable, ..request.clone() };

    let husky = robot("{profile: husky_a300}");
    let (alone, (_, smooth)) =
        (planned(&maps, &husky, &drivable).unwrap(), smoothed(&maps, &husky, &request));
    assert_eq!(
        (alone.route.energy_j, alone.corners),
        (smooth.route.energy_j, Some(smooth.corners))
    );
    assert!(planned(&maps, &robot(CART), &drivable).unwrap().smooth.is_some());
}

proptest! {
    #![proptest_config(seeded(600))]
    #[test]
    fn between_centres_it_is_valid_and_costs_no_more(seed: u64) {
        let (maps, robot, request) = random_case(seed);
        if let Ok(plan) = planned(&maps, &robot, &Request { smooth: true, ..request }) {
            let smooth = plan.smooth.unwrap().route;
            prop_assert!(smooth.energy_j <= plan.route.energy_j + 1e-6);
            prop_assert_eq!(ends(&smooth), ends(&plan.route));
        }
    }

    #[test]
    fn off_centre_and_among_walls_on_another_grid_it_is_valid(seed: u64) {
        let (maps, robot, mut request) = random_case(seed);
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(!seed);
        let fine = Grid::new(60, 60, (0.4, 0.4), Pose::new(-9.0, -19.0, 0.2)).unwrap();
        let walls = Occupancy::from_fn(fine, |_| if rng.random_bool(0.01) { 100 } else { 0 });
        let walls = if rng.random_bool(0.5) { Some(Arc::new(walls)) } else { maps.occupancy.clone() };
        let maps = Maps::new(walls, OccupancyRules::default(), maps.elevation.clone(), maps.friction.clone());
        for end in [&mut request.start, &mut request.goal] {
            end.point = end.point + Point::towards(rng.random_range(0.0..6.3)) * 0.24;
        }
        let robot = Robot { radius_m: rng.random_range(0.0..0.6), ..robot };
        let maps = Arc::new(maps);
        if planned(&maps, &robot, &request).is_ok() {
            smoothed(&maps, &robot, &request);
        }
    }
}

#[test]
fn open_ground_is_crossed_in_one_line_between_the_true_ends() {
    let maps = terrain(Layer::from_fn(grid(30, 30, 1.0), |cell| f64::from(cell.0 % 30) * 0.05));
    let request = between(at(1.2, 1.9), Pose::new(25.2, 11.9, 2.0).into());
    let (plan, smooth) = smoothed(&maps, &robot(CART), &request);
    assert_eq!(ends(&smooth.route), (request.start.point, request.goal.point));
    assert_eq!((smooth.corners.len(), plan.warnings.len()), (2, 0));
    assert!((smooth.route.energy_j - 981.0 * (0.1 * 26.0 + 1.2)).abs() < 1e-6);
    for pose in &smooth.route.path {
        assert!((pose.z.unwrap() - (pose.x - 0.5) * 0.05).abs() < 1e-9);
    }
}

#[test]
fn the_way_round_a_wall_is_nearly_taut() {
    let grid = grid(200, 200, 0.1);
    let is_wall = |cell| matches!(grid.column_row(cell), (99..101, ..100));
    let maps = floor(Occupancy::from_fn(grid, |cell| if is_wall(cell) { 100 } else { 0 }));
    let (plan, smooth) =
        smoothed(&maps, &robot("{radius_m: 0.3}"), &between(at(1.0, 6.0), at(19.0, 6.0)));
    // A tangent, an arc round the wall's corner and half of its top, twice.
    let to_corner = Point::new(8.9, 4.0);
    let arc_m = 0.3 * (to_corner.heading() + (0.3 / to_corner.norm()).asin());
    let taut_m = 2.0 * ((to_corner.dot(to_corner) - 0.09).sqrt() + arc_m + 0.1);
    assert!(plan.route.length_m > 1.06 * taut_m);
    assert!((taut_m..1.01 * taut_m).contains(&smooth.route.length_m), "{}", smooth.route.length_m);
}

#[test]
fn a_slope_is_climbed_straight_when_light_and_in_bends_once_loaded() {
    let maps = terrain(Layer::from_fn(grid(21, 21, 1.0), |cell| f64::from(cell.0 % 21) * 0.13));
    let collect = vec![Kind { mass_kg: 60.0, at: vec![at(10.5, 10.5).point] }];
    let request = Request { collect, ..between(at(0.5, 7.5), at(20.5, 10.5)) };
    let (_, smooth) = smoothed(&maps, &robot("{profile: pickup_paper}"), &request);
    let pickup = smooth.route.pickups[0].path_index;
    assert_eq!(smooth.corners[1], pickup);
    for step in smooth.route.path[pickup..].windows(2) {
        let rise_m = step[1].z.unwrap() - step[0].z.unwrap();
        assert!(rise_m.atan2(step[0].point().distance(step[1].point())).to_degrees() < 5.69);
    }
}

#[test]
fn a_goal_at_the_start_is_one_pose_with_the_goals_yaw() {
    let request = between(Pose::new(0.2, 0.7, 0.0).into(), Pose::new(0.2, 0.7, 1.57).into());
    let (_, smooth) = smoothed(&floor(drawn("...", 1.0)), &robot(CART), &request);
    assert_eq!(
        smooth.route.path.iter().map(PathPose::pose).collect::<Vec<_>>(),
        [request.goal.pose()]
    );
}

#[test]
fn it_stops_at_a_centre_if_the_true_goal_is_too_near_a_wall_or_needs_the_reserve() {
    let maps = floor(drawn("....@", 1.0));
    let request = between(at(0.5, 0.5), at(3.9, 0.5));
    // The grid route takes 294.3 J, and the battery holds 306.
    for keys in ["{radius_m: 0.3}", "{mass_kg: 100, rolling_friction: 0.1, battery_wh: 0.085}"] {
        let (plan, smooth) = smoothed(&maps, &robot(keys), &request);
        assert_eq!(ends(&smooth.route).1, Point::new(3.5, 0.5));
        assert!(plan.warnings[0].contains("0.40 m from the goal"));
    }
}

#[test]
fn a_spent_budget_leaves_the_grid_route_at_its_own_energy() {
    let maps = terrain(Layer::from_fn(grid(12, 12, 1.0), |cell| f64::from(cell.0 % 7) * 0.15));
    let (robot, request) = (robot(CART), between(at(0.5, 0.5), at(11.5, 5.5)));
    let mut plan = planned(&maps, &robot, &request).unwrap();
    let (budget, site) = (Budget::unlimited(), Site::new(maps.clone(), robot.clone()));
    budget.cancel();
    plan = for_point(&site, &Request { smooth: true, ..request.clone() }, plan, &budget).unwrap();
    let left = plan.smooth.clone().unwrap();
    assert_eq!(left.corners.len(), plan.route.path.len());
    assert!((left.route.energy_j - plan.route.energy_j).abs() < 1e-9);
    assert!(plan.warnings[0].contains("time ran out"));
    check(&maps, &robot, &request, &plan).unwrap();
}

#[test]
fn the_checker_finds_each_flaw_in_a_route() {
    let (maps, robot) =
        (floor(drawn("..... ..@.. .....", 1.0)), robot("{profile: husky_a300, radius_m: 0.2}"));
    let collect = vec![Kind { mass_kg: 5.0, at: vec![at(2.5, 2.5).point] }];
    let request = Request { collect, ..between(at(0.5, 1.5), Pose::new(4.5, 1.5, 1.0).into()) };
    let (good, _) = smoothed(&maps, &robot, &request);
    type Spoiler = fn(&mut SmoothRoute);
    let spoilers: [(Spoiler, &str); 12] = [
        (|smooth| smooth.route.energy_j *= 0.99, "energy_j"),
        (|smooth| smooth.route.length_m *= 0.99, "length_m"),
        (|smooth| smooth.route.pickups.clear(), "one of each kind"),
        (|smooth| smooth.route.pickups[0].path_index = 0, "not a corner at place"),
        (|smooth| smooth.route.path[2].y -= 0.05, "off its leg"),
        (|smooth| smooth.route.path[2] = smooth.route.path[1], "too far"),
        (|smooth| smooth.route.path[2].yaw += 0.5, "does not face"),
        (|smooth| smooth.route.path[2].x = f64::NAN, "outside the map"),
        (|smooth| smooth.route.path.last_mut().unwrap().yaw = 0.0, "has yaw"),
        (|smooth| smooth.route.path.last_mut().unwrap().soc = Some(0.5), "the charge"),
        (|smooth| smooth.route.path.clear(), "corners"),
        (|smooth| smooth.corners.push(999), "corners"),
    ];
    for (spoil, complaint) in spoilers {
        let mut plan = good.clone();
        spoil(plan.smooth.as_mut().unwrap());
        let flaw = check(&maps, &robot, &request, &plan).unwrap_err().0;
        assert!(flaw.contains(complaint), "{complaint}: {flaw}");
    }
}

#[test]
fn the_checker_refuses_a_line_through_what_the_grid_route_goes_round() {
    let grid = grid(9, 9, 1.0);
    let middle = grid.cell(4, 4).unwrap();
    let bump = |height_m| {
        terrain(Layer::from_fn(grid, |cell| if cell == middle { height_m } else { 0.0 }))
    };
    let pillar = floor(Occupancy::from_fn(grid, |cell| if cell == middle { 100 } else { 0 }));
    for (maps, limit, row, complaint) in [
        (pillar.clone(), "radius_m: 0", 4.5, "in a wall"),
        (pillar, "radius_m: 0.6", 5.5, "a wall is"),
        (bump(f64::NAN), "radius_m: 0", 4.5, "without a height"),
        (bump(1.0), "max_climb_deg: 20", 4.5, "climbs"),
        (bump(1.0), "max_descent_deg: 20", 4.5, "descends"),
        (bump(1.0), "max_side_slope_deg: 10", 5.5, "side slope"),
        (bump(1.0), "radius_m: 0", 4.5, "more than the grid route"),
    ] {
        let robot = robot(&format!("{{mass_kg: 100, rolling_friction: 0.1, {limit}}}"));
        let request = between(at(0.5, row), at(8.5, row));
        let (mut plan, _) = smoothed(&maps, &robot, &request);
        let ends = (request.start.pose(), request.goal.pose());
        let line = Stretch { legs: vec![ends], pickup: None };
        plan.smooth =
            Some(over_legs(&Site::new(maps.clone(), robot.clone()), &request, ends.0, &[line]));
        let flaw = check(&maps, &robot, &request, &plan).unwrap_err().0;
        assert!(flaw.contains(complaint), "{complaint}: {flaw}");
    }
}
