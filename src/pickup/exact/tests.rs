//! The speed-ups against plain Dijkstra, on maps big enough for them to matter.

use std::sync::Arc;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::bound::Bound;
use crate::geometry::Pose;
use crate::map::{Grid, Layer, Maps, Occupancy, OccupancyRules};
use crate::pickup::tests::{between, dijkstra, random_case, terrain};
use crate::pickup::{Kind, OnGrid, Planner, Request, check};
use crate::plan::Status;
use crate::robot::Robot;
use crate::search::Budget;
use crate::testing::{at, floor, grid, robot, seeded};

fn grid_of(planner: &Planner) -> Arc<OnGrid> {
    planner.grid_on(planner.site().clone()).unwrap()
}

/// Plans before and after preparing, and holds both answers to the checker and to Dijkstra.
fn agrees(maps: &Arc<Maps>, robot: &Robot, request: &Request) {
    let (planner, budget) = (
        Planner::new(crate::site::Site::new(maps.clone(), robot.clone())).unwrap(),
        Budget::unlimited(),
    );
    let unprepared = grid_of(&planner).plan(request, &budget);
    planner.prepare(&budget).unwrap();
    let least = dijkstra(maps, robot, request);
    for answer in [unprepared, grid_of(&planner).plan(request, &budget)] {
        match (answer, least) {
            (Ok(plan), Some(least)) => {
                check(maps, robot, request, &plan).unwrap();
                let energy_j = plan.route.energy_j;
                assert!(
                    (energy_j - least).abs() <= 1e-5 * least + 0.01,
                    "{energy_j} against {least}"
                );
            }
            (Err(failure), None) => {
                assert!(
                    matches!(failure.status, Status::NoPath | Status::GoalOccupied),
                    "{failure}"
                )
            }
            (answer, least) => panic!("{answer:?} against {least:?}"),
        }
    }
}

/// Long enough one way for a jump to cross from word to word.
fn random_grid(rng: &mut Rng) -> Grid {
    let (long, short) = (rng.random_range(1..140), rng.random_range(1..14));
    let (width, height) = if rng.random() { (long, short) } else { (short, long) };
    let cell_m = if rng.random() {
        (1.0, 1.0)
    } else {
        (rng.random_range(0.5..2.0), rng.random_range(0.5..2.0))
    };
    Grid::new(width, height, cell_m, Pose::new(1.0, 2.0, rng.random_range(-3.0..3.0))).unwrap()
}

fn random_walls(rng: &mut Rng, grid: Grid) -> Occupancy {
    let share = rng.random_range(0.0..0.55_f64).powi(2);
    Occupancy::from_fn(grid, |cell| if cell.0 > 0 && rng.random_bool(share) { 100 } else { 0 })
}

fn random_request(rng: &mut Rng, walls: &Occupancy) -> Request {
    let open: Vec<_> = walls.grid.cells().filter(|&cell| walls.get(cell) == 0).collect();
    let place = |rng: &mut Rng| walls.grid.centre(open[rng.random_range(0..open.len())]);
    let ends = between(place(rng).into(), place(rng).into());
    let collect = (0..rng.random_range(0..3)).map(|_| Kind {
        mass_kg: rng.random_range(0.0..30.0),
        at: (0..rng.random_range(1..6)).map(|_| place(rng)).collect(),
    });
    Request { collect: collect.collect(), payload_kg: rng.random_range(0.0..40.0), ..ends }
}

/// A third are wide enough to make the cells beside a wall tight.
fn random_robot(rng: &mut Rng) -> Robot {
    let radius_m = if rng.random_bool(0.33) { rng.random_range(0.3..1.2) } else { 0.0 };
    let (idle_w, power_w) = (rng.random_range(0..2) * 85, rng.random_range(400..900));
    robot(&format!(
        "{{mass_kg: 80, rolling_friction: 0.3, radius_m: {radius_m}, idle_power_w: {idle_w}, max_power_w: {power_w}}}"
    ))
}

proptest! {
    #![proptest_config(seeded(400))]
    #[test]
    fn rough_ground_agrees_with_dijkstra(seed: u64) {
        let (maps, robot, request) = random_case(seed);
        agrees(&maps, &robot, &request);
    }

    #[test]
    fn floors_agree_with_dijkstra(seed: u64) {
        let rng = &mut Rng::seed_from_u64(seed);
        let grid = random_grid(rng);
        let walls = random_walls(rng, grid);
        let request = random_request(rng, &walls);
        agrees(&floor(walls), &random_robot(rng), &request);
    }

    #[test]
    fn hills_with_walls_agree_with_dijkstra(seed: u64) {
        let rng = &mut Rng::seed_from_u64(seed);
        let grid = random_grid(rng);
        let (walls, height_m) = (random_walls(rng, grid), rng.random_range(0.0..1.5));
        let heights = Layer::from_fn(grid, |cell| {
            let at = grid.centre(cell);
            height_m * (at.x / 5.0).sin() * (at.y / 3.0).cos() + rng.random_range(0.0..0.1)
        });
        let friction = rng.random_bool(0.4).then(|| Layer::from_fn(grid, |_| rng.random_range(0.1..0.4)));
        let request = random_request(rng, &walls);
        let rules = OccupancyRules::default();
        let maps = Maps::new(Some(Arc::new(walls)), rules, Some(Arc::new(heights)), friction.map(Arc::new));
        agrees(&Arc::new(maps), &random_robot(rng), &request);
    }
}

/// 80 kg can climb onto the plateau in the upper rows anywhere, and 120 kg only by the ramp in the
/// last column. Nothing can climb the pillar at (3, 3).
fn plateau() -> Planner {
    let grid = grid(60, 40, 1.0);
    let heights = Layer::from_fn(grid, |cell| match grid.column_row(cell) {
        (3, 3) => 9.0,
        (59, row) => f64::from((row - 10).clamp(0, 20)) * 0.02,
        (_, 20..) => 0.4,
        _ => 0.0,
    });
    Planner::new(crate::site::Site::new(terrain(heights), robot("{profile: pickup_paper}")))
        .unwrap()
}

/// The bound on a whole route, over its plain value.
fn gain_from_landmarks(planner: &Planner, request: &Request) -> Option<f64> {
    let (exact, graph, budget) =
        (&grid_of(planner).exact, &grid_of(planner).graph, Budget::unlimited());
    planner.prepare(&budget).unwrap();
    let query = grid_of(planner).query(request, request.goal.point, &mut Vec::new()).unwrap();
    let total = |landmarks| {
        let bound = Bound::new(graph, &exact.ticks, landmarks, &query, &budget).unwrap();
        bound.total(bound.start, 0, 0)
    };
    Some(total(exact.landmarks.get())? as f64 / total(None).unwrap() as f64)
}

#[test]
fn landmarks_foresee_the_detour_of_a_heavy_robot_and_an_unreachable_goal() {
    let (planner, light) = (plateau(), between(at(10.5, 10.5), at(10.5, 30.5)));
    assert_eq!(gain_from_landmarks(&planner, &light), Some(1.0));
    let heavy = Request { payload_kg: 40.0, ..light };
    assert!(gain_from_landmarks(&planner, &heavy).unwrap() > 3.0);
    assert_eq!(gain_from_landmarks(&planner, &between(at(10.5, 10.5), at(3.5, 3.5))), None);
}

#[test]
fn a_goal_that_is_cut_off_is_refused_without_a_search_of_the_map() {
    let planner = plateau();
    let failure = planner.plan(&between(at(50.5, 30.5), at(3.5, 3.5)), &Budget::unlimited());
    assert_eq!(failure.unwrap_err().status, Status::NoPath);
    assert!(
        grid_of(&planner).exact.spare.lock()[0].labels.len()
            < grid_of(&planner).graph.grid.len() / 4
    );
}

#[test]
fn a_cancelled_preparation_leaves_nothing_behind() {
    let (planner, budget) = (plateau(), Budget::unlimited());
    budget.cancel();
    assert_eq!(planner.prepare(&budget).unwrap_err().status, Status::Timeout);
    assert!(grid_of(&planner).exact.landmarks.get().is_none());
}
