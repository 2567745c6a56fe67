//! A body's plans, written by hand so that no planner has a say in them.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use super::check;
use crate::geometry::{Point, Pose};
use crate::map::{Maps, Occupancy};
use crate::pickup::{Kind, Pickup, Plan, Request, Route};
use crate::plan::{PathPose, Status};
use crate::robot::Robot;
use crate::testing::{at, floor, grid, heights, robot};

const BOX: &str = "{footprint: [[0.5, 0.35], [-0.5, 0.35], [-0.5, -0.35], [0.5, -0.35]], \
    idle_power_w: 10, max_turn_rate_rps: 1, reach_m: 0.8, max_step_m: 0.1}";

#[derive(Clone)]
struct Case {
    maps: Maps,
    robot: Robot,
    request: Request,
    plan: Plan,
}

impl Case {
    fn verdict(&self) -> String {
        let checked = check(&self.maps, &self.robot, &self.request, &self.plan);
        checked.map_or_else(|flaw| flaw.0, |()| "valid".into())
    }
}

/// A wall along x = 3, with a door about y = 3.
fn door(width_m: f64) -> Occupancy {
    let grid = grid(120, 120, 0.05);
    let is_wall = |at: Point| (at.x - 3.0).abs() < 0.1 && (at.y - 3.0).abs() > width_m / 2.0;
    Occupancy::from_fn(grid, |cell| 100 * i8::from(is_wall(grid.centre(cell))))
}

/// A quarter turn on the spot, 3 m through the door to an object, and 0.25 m in reverse.
fn through_a_door() -> Case {
    let pose = |x, yaw| PathPose { yaw, ..PathPose::at(Point::new(x, 3.0)) };
    let mut path = vec![pose(1.5, FRAC_PI_2)];
    path.extend((0..=12).chain([11]).map(|i| pose(1.5 + 0.25 * f64::from(i), 0.0)));
    let request = Request {
        start: path[0].pose().into(),
        goal: Pose::new(4.25, 3.0, 0.0).into(),
        collect: vec![Kind { mass_kg: 0.0, at: vec![Point::new(5.2, 3.0)] }],
        ..Request::default()
    };
    let pickups = vec![Pickup { kind: 0, index: 0, path_index: 13 }];
    let route = Route {
        energy_j: 32.5 + 10.0 * FRAC_PI_2,
        margin_j: 0.0,
        length_m: 3.25,
        duration_s: 3.25 + FRAC_PI_2,
        pickups,
        path,
    };
    let corners = Some(vec![0, 1, 13, 14]);
    let plan =
        Plan { status: Status::Feasible, warnings: Vec::new(), route, corners, smooth: None };
    Case { maps: Maps::clone(&floor(door(0.8))), robot: robot(BOX), request, plan }
}

#[test]
fn a_drivable_route_is_held_to_the_body_the_site_and_its_figures() {
    type Change = fn(&mut Case);
    let changes: [(&str, Change); _] = [
        ("valid", |_| ()),
        ("touches a wall", |case| case.maps.occupancy = Some(Arc::new(door(0.6)))),
        ("touches a keep-out zone", |case| case.maps.keepout = Some(Arc::new(door(0.6)))),
        ("touches a step", |case| {
            let is_drop = |at: Point| (at.x - 3.0).abs() < 0.3 && (at.y - 3.0).abs() > 0.2;
            case.maps.elevation =
                Some(Arc::new(heights(60, 60, 0.1, |at| -f64::from(is_drop(at)))));
        }),
        ("does not face", |case| case.plan.route.path[2].yaw = 0.5),
        ("the first pose has yaw", |case| case.request.start.yaw = Some(0.0)),
        ("does not end at the goal", |case| case.request.goal = at(4.25, 3.3)),
        ("valid", |case| (case.request.goal, case.request.goal_tolerance_m) = (at(4.25, 3.3), 0.4)),
        ("not a corner at place", |case| case.robot.reach_m = 0.6),
        ("duration_s", |case| case.plan.route.duration_s = 3.25),
        ("not proved optimal", |case| case.plan.status = Status::Optimal),
        ("centre of a cell", |case| case.plan.corners = None),
    ];
    for (verdict, change) in changes {
        let mut case = through_a_door();
        change(&mut case);
        assert!(case.verdict().contains(verdict), "{verdict}: {}", case.verdict());
    }
}

#[test]
fn a_grid_route_must_clear_the_circle_round_the_body() {
    let mut case = through_a_door();
    let path: Vec<_> =
        (30..=90).map(|i| PathPose::at(Point::new(0.025 + 0.05 * f64::from(i), 3.025))).collect();
    case.request = Request { start: at(1.52, 3.02), goal: at(4.52, 3.02), ..Request::default() };
    case.plan.route = Route {
        energy_j: 30.0,
        margin_j: 0.0,
        length_m: 3.0,
        duration_s: 3.0,
        pickups: Vec::new(),
        path,
    };
    case.plan.corners = None;
    assert!(case.verdict().contains("is needed"), "{}", case.verdict());
    case.maps.occupancy = Some(Arc::new(door(1.4)));
    assert_eq!(case.verdict(), "valid");
}
