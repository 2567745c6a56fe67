use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::audit::Survey;
use crate::geometry::Pose;
use crate::map::{Cell, Direction, Grid, Layer, Maps, Occupancy, OccupancyRules, fill_holes};
use crate::testing::{at, drawn, floor, grid, robot, seeded, wall_distance_m};

pub(super) fn planned(maps: &Arc<Maps>, robot: &Robot, request: &Request) -> Result<Plan, Failure> {
    let plan = Planner::new(Site::new(maps.clone(), robot.clone()))?
        .plan(request, &Budget::unlimited())?;
    check(maps, robot, request, &plan).unwrap();
    Ok(plan)
}

pub(super) fn between(start: Position, goal: Position) -> Request {
    Request { start, goal, soc: Some(1.0), ..Request::default() }
}

pub(super) fn terrain(heights: Layer) -> Arc<Maps> {
    Arc::new(Maps::new(None, OccupancyRules::default(), Some(Arc::new(heights)), None))
}

/// Whether a disc may make a move on the occupancy map's own grid.
fn has_room(maps: &Maps, robot: &Robot, from: Cell, to: Cell) -> bool {
    let radius_m = robot.radius_m;
    let Some(walls) = maps.occupancy.as_ref().filter(|_| radius_m > 0.0) else { return true };
    let grid = walls.grid;
    let fits = |cell| wall_distance_m(maps, grid.centre(cell), radius_m) >= radius_m;
    if !fits(from) {
        let site = Site::new(Arc::new(maps.clone()), robot.clone());
        return site.disc_slides(grid.centre(from), grid.centre(to), radius_m);
    }
    let ((x0, y0), (x1, y1)) = (grid.column_row(from), grid.column_row(to));
    [grid.cell(x0, y1), grid.cell(x1, y0), Some(to)].into_iter().flatten().all(fits)
}

/// Plain Dijkstra over (cell, kinds held), with the checker's rules for a move.
pub(super) fn dijkstra(maps: &Maps, robot: &Robot, request: &Request) -> Option<f64> {
    let grid = maps.route_grid().unwrap();
    let cell = |point| grid.cell_at(point).unwrap();
    let survey = Survey::new(maps, robot, &[request.start], []);
    let everything = (1 << request.collect.len()) - 1;
    let mut open = BinaryHeap::from([Reverse((0_f64.to_bits(), cell(request.start.point), 0))]);
    let mut closed = HashSet::new();
    while let Some(Reverse((bits, here, held))) = open.pop() {
        if (here, held) == (cell(request.goal.point), everything) {
            return Some(f64::from_bits(bits));
        }
        if !closed.insert((here, held)) {
            continue;
        }
        let mut mass_kg = robot.mass_kg + request.payload_kg;
        for (number, kind) in request.collect.iter().enumerate() {
            if held >> number & 1 == 1 {
                mass_kg += kind.mass_kg;
            } else if kind.at.iter().any(|&point| cell(point) == here) {
                open.push(Reverse((bits, here, held | 1 << number)));
            }
        }
        for next in Direction::ALL.into_iter().filter_map(|way| grid.neighbour(here, way)) {
            if let Ok(effort) = survey.grid_move(&grid, mass_kg, here, next)
                && has_room(maps, robot, here, next)
            {
                open.push(Reverse((
                    (f64::from_bits(bits) + effort.energy_j).to_bits(),
                    next,
                    held,
                )));
            }
        }
    }
    None
}

pub(super) fn random_case(seed: u64) -> (Arc<Maps>, Robot, Request) {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let cell_m = (rng.random_range(0.5..2.0), rng.random_range(0.5..2.0));
    let origin = Pose::new(3.0, -7.0, rng.random_range(-3.0..3.0));
    let grid = Grid::new(rng.random_range(2..16), rng.random_range(2..16), cell_m, origin).unwrap();
    let (roughness, tilt) = (rng.random_range(0.01..0.7), rng.random_range(0.0..0.3));
    let heights = Layer::from_fn(grid, |cell| match rng.random_bool(0.04) {
        true => f64::NAN,
        false => rng.random_range(0.0..roughness) + tilt * grid.centre(cell).x,
    });
    let walls = Occupancy::from_fn(grid, |_| if rng.random_bool(0.08) { 100 } else { 0 });
    let friction = Layer::from_fn(grid, |_| rng.random_range(0.0..0.6));
    let open: Vec<_> =
        grid.cells().filter(|&cell| !heights.get(cell).is_nan() && walls.get(cell) == 0).collect();
    let friction = rng.random_bool(0.4).then(|| Arc::new(friction));
    let maps = Maps::new(
        Some(Arc::new(walls)),
        OccupancyRules::default(),
        Some(Arc::new(heights)),
        friction,
    );

    let mut keys = format!("{{mass_kg: 80, rolling_friction: {}", rng.random_range(0.0..0.5));
    for key in [
        "idle_power_w: 85",
        "max_power_w: 800",
        "static_friction: 0.9",
        "max_climb_deg: 20",
        "max_descent_deg: 25",
        "max_side_slope_deg: 15",
    ] {
        if rng.random_bool(0.4) {
            keys += &format!(", {key}");
        }
    }
    let place = |rng: &mut Xoshiro256PlusPlus| grid.centre(open[rng.random_range(0..open.len())]);
    let collect = (0..rng.random_range(0..4))
        .map(|_| Kind {
            mass_kg: rng.random_range(0.0..30.0),
            at: (0..rng.random_range(1..5)).map(|_| place(rng)).collect(),
        })
        .collect();
    let request = Request {
        collect,
        payload_kg: rng.random_range(0.0..20.0),
        ..between(place(rng).into(), place(rng).into())
    };
    (Arc::new(maps), robot(&(keys + "}")), request)
}

proptest! {
    #![proptest_config(seeded(1500))]
    #[test]
    fn agrees_with_plain_dijkstra(seed: u64) {
        let (maps, robot, request) = random_case(seed);
        match (planned(&maps, &robot, &request), dijkstra(&maps, &robot, &request)) {
            (Ok(plan), Some(least)) => prop_assert!((plan.route.energy_j - least).abs() <= 1e-5 * least + 0.01),
            (Err(failure), None) => prop_assert_eq!(failure.status, Status::NoPath),
            (plan, least) => prop_assert!(false, "{plan:?} against {least:?}"),
        }
    }
}

#[test]
fn eight_kinds_are_planned_and_nine_refused() {
    let maps = terrain(Layer::from_fn(grid(12, 12, 1.0), |cell| f64::from(cell.0 % 7) * 0.05));
    let robot = robot("{mass_kg: 50, rolling_friction: 0.2}");
    let kind = |i: u32| Kind {
        mass_kg: f64::from(i * i),
        at: vec![at(f64::from(i * 5 % 12), f64::from(i)).point],
    };
    let mut request =
        Request { collect: (0..8).map(kind).collect(), ..between(at(0.5, 0.5), at(11.5, 11.5)) };
    let least = dijkstra(&maps, &robot, &request).unwrap();
    assert!((planned(&maps, &robot, &request).unwrap().route.energy_j / least - 1.0).abs() < 1e-5);
    request.collect.push(kind(8));
    assert_eq!(planned(&maps, &robot, &request).unwrap_err().status, Status::InvalidRequest);
}

#[test]
fn a_thin_wall_between_terrain_cells_is_driven_round() {
    let fine = Grid::new(100, 80, (0.1, 0.1), Pose::new(0.03, -0.4, 0.0)).unwrap();
    let wall =
        Occupancy::from_fn(
            fine,
            |cell| if matches!(fine.column_row(cell), (49, ..55)) { 100 } else { 0 },
        );
    let heights = Layer::from_fn(grid(10, 8, 1.0), |_| 0.0);
    let maps = Arc::new(Maps::new(
        Some(Arc::new(wall)),
        OccupancyRules::default(),
        Some(Arc::new(heights)),
        None,
    ));
    for (keys, top) in [("{}", 5.5), ("{radius_m: 0.7}", 6.5)] {
        let plan = planned(&maps, &robot(keys), &between(at(1.5, 1.5), at(8.5, 1.5))).unwrap();
        assert_eq!(plan.route.path.iter().map(|pose| pose.y).fold(0.0, f64::max), top);
    }
}

#[test]
fn a_robot_too_close_to_a_wall_moves_clear_but_may_not_end_there() {
    let grid = grid(40, 40, 0.1);
    let maps =
        floor(Occupancy::from_fn(grid, |cell| if grid.column_row(cell).0 < 5 { 100 } else { 0 }));
    let robot = robot("{radius_m: 0.3}");
    let (tight, clear) = (at(0.75, 1.05), at(3.05, 3.05));
    assert!(
        planned(&maps, &robot, &between(tight, clear)).unwrap().warnings[0]
            .contains("closer to a wall")
    );
    assert_eq!(
        planned(&maps, &robot, &between(clear, tight)).unwrap_err().status,
        Status::GoalOccupied
    );
    assert_eq!(
        planned(&maps, &robot, &between(at(0.45, 1.0), clear)).unwrap_err().status,
        Status::StartOccupied
    );
}

#[test]
fn a_rotated_origin_rotates_the_path() {
    let corridor = |yaw| {
        let mut map = drawn("@@@. @@@. ....", 1.0);
        map.grid.origin.yaw = yaw;
        let request = between(map.grid.centre(Cell(0)).into(), map.grid.centre(Cell(11)).into());
        planned(&floor(map), &robot("{}"), &request).unwrap().route.path
    };
    let (plain, turned) = (corridor(0.0), corridor(1.56));
    assert_eq!((plain.len(), turned.len()), (6, 6));
    assert!(
        plain.iter().zip(&turned).all(|(a, b)| a.point().rotated(1.56).distance(b.point()) < 1e-9)
    );
}

#[test]
fn the_last_cell_is_a_goal_and_the_outer_edge_is_not() {
    let (maps, robot) = (floor(drawn("... ...", 1.0)), robot("{radius_m: 0.8}"));
    assert!(planned(&maps, &robot, &between(at(0.5, 0.5), at(2.99, 1.99))).is_ok());
    assert_eq!(
        planned(&maps, &robot, &between(at(0.5, 0.5), at(3.0, 2.0))).unwrap_err().status,
        Status::GoalOutsideMap
    );
}

#[test]
fn the_last_pose_has_the_goals_yaw_even_without_a_move() {
    for x in [0.5, 2.5] {
        let request = between(Pose::new(0.5, 0.5, 0.0).into(), Pose::new(x, 0.5, 1.57).into());
        let plan = planned(&floor(drawn("...", 1.0)), &robot("{}"), &request).unwrap();
        assert_eq!(plan.route.path.last().unwrap().yaw, 1.57);
    }
}

#[test]
fn a_strip_without_heights_is_driven_over_only_once_it_is_filled() {
    let grid = grid(7, 7, 1.0);
    let mut heights = Layer::from_fn(grid, |cell| {
        if matches!(grid.column_row(cell), (3, ..5)) { f64::NAN } else { 1.0 }
    });
    let length_m = |heights: &Layer| {
        planned(&terrain(heights.clone()), &robot("{}"), &between(at(0.5, 0.5), at(6.5, 0.5)))
            .unwrap()
            .route
            .length_m
    };
    fill_holes(&mut heights, 4);
    assert!(length_m(&heights) > 12.0);
    fill_holes(&mut heights, 5);
    assert_eq!(length_m(&heights), 6.0);
}

#[test]
fn a_route_that_would_use_the_reserve_is_refused_with_its_energy() {
    let maps = floor(drawn("...........", 1.0));
    let robot = robot("{mass_kg: 100, rolling_friction: 0.1, battery_wh: 1, reserve: 0.2}");
    let with = |soc| {
        planned(&maps, &robot, &Request { soc: Some(soc), ..between(at(0.5, 0.5), at(10.5, 0.5)) })
    };
    assert!((with(0.5).unwrap().route.path[10].soc.unwrap() - (0.5 - 981.0 / 3600.0)).abs() < 1e-9);
    let failure = with(0.45).unwrap_err();
    assert_eq!(failure.status, Status::BatteryLow);
    assert!((failure.energy_needed_j.unwrap() - 981.0).abs() < 1e-6);
}

#[test]
fn the_checker_finds_each_kind_of_flaw() {
    let maps = floor(drawn("..... ..@.. .....", 1.0));
    let robot = robot("{mass_kg: 10, rolling_friction: 0.1, max_payload_kg: 5}");
    let collect = vec![Kind { mass_kg: 5.0, at: vec![at(2.5, 2.5).point] }];
    let request = Request { collect, ..between(at(0.5, 1.5), at(4.5, 1.5)) };
    let good = planned(&maps, &robot, &request).unwrap();
    type Spoiler = fn(&mut Route);
    let spoilers: [(Spoiler, &str); 5] = [
        (|route| route.energy_j *= 0.99, "energy_j"),
        (|route| route.pickups.clear(), "one of each kind"),
        (|route| route.pickups[0].path_index = 1, "not at place"),
        (|route| route.path[1].y = 1.5, "corner"),
        (|route| route.path[3].x = 0.5, "not neighbours"),
    ];
    for (spoil, complaint) in spoilers {
        let mut plan = good.clone();
        spoil(&mut plan.route);
        let flaw = check(&maps, &robot, &request, &plan).unwrap_err().0;
        assert!(flaw.contains(complaint), "{flaw}");
    }
    let overloaded = Request { payload_kg: 1.0, ..request };
    assert!(planned(&maps, &robot, &overloaded).unwrap_err().message.contains("max_payload_kg"));
}
