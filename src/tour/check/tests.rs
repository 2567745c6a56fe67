//! Each rule is shown to fail: a valid plan is spoilt, or held to a stricter request.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use super::check;
use crate::geometry::{Point, Pose, Position};
use crate::map::{Layer, Maps, OccupancyRules};
use crate::robot::Control;
use crate::search::Budget;
use crate::testing::{at, drawn, floor, grid, robot};
use crate::tour::course::{Course, Trip};
use crate::tour::legs::Legs;
use crate::tour::order::Order;
use crate::tour::testing::site;
use crate::tour::{Place, Plan, Request};

const BODY: &str = "mass_kg: 100, rolling_friction: 0.1, idle_power_w: 10, radius_m: 0.3, \
    battery_wh: 1, reserve: 0.1, charge_power_w: 100";
const SNAKE: &str = "drive: snake, wheelbase_m: 1, max_steer_deg: 45, trailers: 2, hitch_m: 1";

#[derive(Clone)]
struct Case {
    maps: Arc<Maps>,
    request: Request,
    plan: Plan,
}

type Mutation = (&'static str, fn(&mut Case));

impl Case {
    fn verdict(&self) -> String {
        check(&self.maps, &self.request, &self.plan).map_or_else(|flaw| flaw.0, |()| "valid".into())
    }

    fn assert_caught(&self, mutations: &[Mutation]) {
        assert_eq!(self.verdict(), "valid");
        for (row, (expected, mutate)) in mutations.iter().enumerate() {
            let mut case = self.clone();
            mutate(&mut case);
            assert!(case.verdict().contains(expected), "row {row}, {expected}: {}", case.verdict());
        }
    }

    /// As a plan from elsewhere, with only the fields that it must have.
    fn bare(mut self) -> Self {
        (self.plan.controls, self.plan.duration_s) = (Vec::new(), 0.0);
        for stop in &mut self.plan.stops {
            (stop.path_index, stop.charge_time_s) = (None, 0.0);
        }
        self
    }

    fn untimed(mut self) -> Self {
        self.plan.path.iter_mut().for_each(|pose| (pose.t, pose.soc) = (None, None));
        self
    }

    /// Replaces the maps with a floor that has one small post.
    fn put_post(&mut self, at: Point) {
        let mut map = crate::map::Raster::from_fn(grid(300, 300, 0.05), |_| 0);
        map.set(map.grid.cell_at(at).unwrap(), 100);
        self.maps = floor(map);
    }
}

fn request(keys: &str, start: Position, goals: &[Position], chargers: &[Point]) -> Request {
    Request {
        soc: Some(0.9),
        chargers: chargers.iter().map(|&at| at.into()).collect(),
        ..Request::new(robot(&format!("{{{BODY}, {keys}}}")), start, goals.into())
    }
}

fn terrain(height_m: fn(Point) -> f64) -> Arc<Maps> {
    let grid = grid(15, 15, 1.0);
    let heights = Layer::from_fn(grid, |cell| height_m(grid.centre(cell)));
    Arc::new(Maps::new(None, OccupancyRules::default(), Some(Arc::new(heights)), None))
}

fn walked(maps: Arc<Maps>, request: Request, places: &[usize]) -> Case {
    let order = Order { places: places.iter().copied().map(Place).collect(), ..Order::default() };
    let plan = Legs::new(&site(&maps, &request), &request, &Budget::unlimited())
        .unwrap()
        .walk(&order)
        .plan;
    Case { maps, request, plan }
}

/// Goal 0, the charger, goal 1.
fn route(maps: Arc<Maps>) -> Case {
    let goals = [Pose::new(6.5, 1.5, 1.0).into(), at(6.2, 9.3)];
    walked(maps, request("", at(1.4, 1.5), &goals, &[Point::new(9.5, 4.5)]), &[1, 3, 2])
}

/// 3 m east to the charger at (7, 4), a bend to the left up to the goal, and 1 m in reverse.
fn trajectory(keys: &str, maps: Arc<Maps>) -> Case {
    let mut request = request(keys, Pose::new(4.0, 4.0, 0.0).into(), &[], &[Point::new(7.0, 4.0)]);
    request.goals.push(request.start);
    let held = |duration_s, speed_mps, accel_mps2| Control {
        duration_s,
        speed_mps,
        accel_mps2,
        ..Control::default()
    };
    let bend = if request.robot.is_steered() {
        let steering = |steer_rad, steer_rate_rps| Control {
            steer_rad,
            steer_rate_rps,
            ..held(1.0, 1.0, 0.0)
        };
        [steering(0.0, 0.6), steering(0.6, 0.0), steering(0.6, -0.6)]
    } else {
        [Control { turn_rate_rps: FRAC_PI_2 / 3.0, ..held(1.0, 1.0, 0.0) }; 3]
    };
    let (set_off, halt) = (held(1.0, 0.0, 1.0), held(1.0, 1.0, -1.0));
    let site = site(&maps, &request);
    let course = Course::new(&site, &request).unwrap();
    let mut trip = Trip::new(&course);
    let drive = |trip: &mut Trip, controls: &[Control]| {
        controls.iter().for_each(|control| trip.drive(control).unwrap());
    };
    drive(&mut trip, &[set_off, held(2.0, 1.0, 0.0), halt]);
    trip.visit(Place(2));
    drive(&mut trip, &[&[set_off], &bend[..], &[halt]].concat());
    trip.visit(Place(1));
    let goal = trip.train.pose;
    drive(&mut trip, &[held(1.0, 0.0, -1.0), held(1.0, -1.0, 1.0)]);
    let plan = trip.finish().plan;
    request.goals[0] = goal.into();
    Case { maps, request, plan }
}

fn slope() -> Arc<Maps> {
    terrain(|at| 0.1 * at.x - 0.1 * at.y)
}

/// The rules for every robot, whatever its plan leaves out.
const STOPS: &[Mutation] = &[
    ("the path is empty", |case| case.plan.path.clear()),
    ("does not begin at the start", |case| case.request.start.point.x += 0.1),
    ("is not finite", |case| case.plan.path[1].yaw = f64::NAN),
    ("outside the map", |case| case.maps = floor(drawn("...... ......", 1.0))),
    ("goal 0", |case| case.request.goals[0].point.x += 3.0),
    ("goal 0", |case| case.request.goals[0].yaw = Some(-2.0)),
    ("charger 0", |case| case.request.chargers[0].point.y -= 3.0),
    ("charger 0", |case| case.request.chargers[0].point.y -= 0.02),
    ("charger 0", |case| case.request.chargers[0].yaw = Some(-2.0)),
    ("is not among the stops", |case| case.request.goals.push(at(1.0, 1.0))),
    ("there is no charger 0", |case| case.request.chargers.clear()),
    ("recharges is given as 2", |case| case.plan.recharges = 2),
    ("does not return", |case| case.request.return_to_start = true),
    ("length_m", |case| case.plan.length_m *= 1.02),
    ("energy_j", |case| case.plan.energy_j *= 0.5),
    ("the charge of the stop", |case| case.plan.stops[0].soc = Some(1.0)),
    ("below the reserve", |case| case.request.robot.reserve = 0.899),
];

const TIMES: &[Mutation] = &[
    ("only some", |case| case.plan.path[1].t = None),
    ("duration_s", |case| case.plan.duration_s = 5.0),
    ("energy_j", |case| case.plan.energy_j *= 1.02),
    ("the charge at pose 2", |case| case.plan.path[2].soc = Some(0.5)),
    ("charge_time_s", |case| case.plan.stops.iter_mut().for_each(|stop| stop.charge_time_s = 1.0)),
];

const SLOPES: &[Mutation] = &[
    ("climbs", |case| case.request.robot.max_climb_rad = 0.05),
    ("descends", |case| case.request.robot.max_descent_rad = 0.02),
    ("side slope", |case| case.request.robot.max_side_slope_rad = 0.05),
    ("climbs", |case| case.request.robot.max_power_w = 120.0),
];

/// What the poses of a trajectory show by themselves.
const SHAPE: &[Mutation] = &[
    ("the first pose has yaw", |case| case.request.start.yaw = Some(0.1)),
    ("body 0", |case| case.put_post(Point::new(5.6, 4.27))),
    // The second trailer starts at (2, 4), and the front never comes near this post.
    ("body 2", |case| case.put_post(Point::new(2.6, 4.27))),
    ("hitch 0", |case| case.request.robot.max_hitch_rad = 0.3),
    ("body 2: the path is in a wall", |case| case.put_post(Point::new(2.0, 4.0))),
    ("without a height", |case| case.maps = terrain(|at| if at.x == 6.5 { f64::NAN } else { 0.0 })),
];

#[test]
fn a_route_is_held_to_every_rule() {
    for maps in [Arc::default(), slope()] {
        let case = route(maps);
        case.assert_caught(&[STOPS, TIMES].concat());
        case.assert_caught(&[
            ("limits need", |case| case.request.robot.speed_mps = 0.9),
            ("out of order", |case| case.plan.stops.swap(0, 2)),
            ("pose 999", |case| case.plan.stops[2].path_index = Some(999)),
            ("no `drive`", |case| case.plan.controls.push(Control::default())),
            ("energy_j", |case| case.plan.energy_j *= 1.0001),
        ]);
        case.bare().untimed().assert_caught(STOPS);
    }
    route(slope()).assert_caught(SLOPES);
    route(slope()).assert_caught(&[("neighbouring", |case| _ = case.plan.path.remove(3))]);
    route(Arc::default())
        .assert_caught(&[("a wall is", |case| case.put_post(Point::new(4.0, 1.6)))]);
}

#[test]
fn controls_are_replayed_and_held_to_the_limits() {
    let snake = trajectory(SNAKE, Arc::default());
    snake.assert_caught(&[STOPS, TIMES, SHAPE].concat());
    snake.assert_caught(&[
        ("controls for", |case| _ = case.plan.controls.pop()),
        ("lasts -1 s", |case| case.plan.controls[0].duration_s = -1.0),
        ("the speed jumps at pose 0", |case| case.plan.controls[0].speed_mps = 0.5),
        ("the steering jumps", |case| case.plan.controls[6].steer_rad = 0.1),
        ("the speed of", |case| case.request.robot.speed_mps = 0.99),
        ("the acceleration of", |case| case.request.robot.max_accel_mps2 = 0.99),
        ("the steering angle of", |case| case.request.robot.max_steer_rad = 0.59),
        ("the steering rate of", |case| case.request.robot.max_steer_rate_rps = 0.59),
        ("the turn rate of", |case| case.plan.controls[6].turn_rate_rps = 0.1),
        ("not to the next pose", |case| case.plan.path[6].y += 0.002),
        ("not to the next pose", |case| case.request.robot.wheelbase_m = 1.1),
        ("over 0.25 m", |case| case.plan.path[6].x += 0.1),
        ("not that of the controls", |case| case.plan.path[6].t = Some(1.0)),
        ("a full charge takes", |case| {
            case.plan.stops[0].charge_time_s = 0.0;
            case.request.robot.battery.as_mut().unwrap().charge_power_w = 99.0;
        }),
        ("not at rest at the end", |case| _ = (case.plan.controls.pop(), case.plan.path.pop())),
        ("changes direction", |case| {
            (case.plan.controls[7].accel_mps2, case.plan.controls[7].duration_s) = (-1.0, 1.5);
        }),
        ("not at rest at a charger", |case| {
            let stop = &mut case.plan.stops[0];
            (stop.path_index, stop.soc) = (stop.path_index.map(|i| i - 1), None);
            (stop.charge_time_s, stop.arrival_s, stop.departure_s) = (0.0, None, None);
            case.request.chargers[0].point = case.plan.path[stop.path_index.unwrap()].point();
        }),
        // Each step is within the slack, but together they bend the path.
        ("drifted", |case| {
            let cruise = case.plan.controls[7];
            let mut pose = case.plan.path[7];
            for i in 7..100 {
                let next = pose.point() + Point::towards(pose.yaw) * cruise.run_m();
                (pose.x, pose.y, pose.yaw) = (next.x, next.y, pose.yaw + 5e-4);
                case.plan.path.insert(i + 1, pose);
                case.plan.controls.insert(i, cruise);
            }
        }),
    ]);
    trajectory("drive: differential", Arc::default()).assert_caught(&[
        ("the turn rate of", |case| case.request.robot.max_turn_rate_rps = 0.5),
        ("the steering angle of", |case| case.plan.controls[0].steer_rate_rps = 0.1),
        // A point passes through this post between two poses.
        ("in a wall", |case| {
            case.request.robot.radius_m = 0.0;
            case.put_post(case.plan.path[7].point().lerp(case.plan.path[8].point(), 0.5));
        }),
    ]);
    trajectory(SNAKE, slope()).assert_caught(SLOPES);
}

#[test]
fn a_trajectory_without_controls_is_held_to_what_its_poses_show() {
    let snake = trajectory(SNAKE, Arc::default()).bare();
    snake.assert_caught(&[STOPS, TIMES, SHAPE].concat());
    snake.assert_caught(&[
        ("limits need", |case| case.request.robot.speed_mps = 0.9),
        ("the acceleration", |case| case.request.robot.max_accel_mps2 = 0.8),
    ]);
    let untimed = snake.untimed();
    untimed.assert_caught(&[STOPS, SHAPE].concat());
    untimed.assert_caught(&[
        ("more tightly", |case| case.request.robot.max_steer_rad = 0.5),
        ("sideways", |case| case.plan.path[2].y += 0.05),
        ("over 0.25 m", |case| _ = case.plan.path.remove(7)),
    ]);
    trajectory("drive: differential", Arc::default())
        .bare()
        .assert_caught(&[("limits need", |case| case.request.robot.max_turn_rate_rps = 0.4)]);
    trajectory(SNAKE, slope()).bare().untimed().assert_caught(SLOPES);
}

#[test]
fn the_reserve_serves_only_to_go_straight_to_the_nearest_charger() {
    let chargers = [Point::new(1.0, 0.0), Point::new(0.0, 3.0)];
    let low = |soc, places: &[usize]| {
        let request = request("", at(0.0, 0.0), &[at(1.0, 1.0)], &chargers);
        walked(Arc::default(), Request { soc: Some(soc), ..request }, places)
    };
    low(0.09, &[2, 1]).assert_caught(&[("without a warning", |case| case.plan.warnings.clear())]);
    assert!(low(0.095, &[3, 1]).verdict().contains("nearest"));
    assert!(low(0.09, &[1, 2]).verdict().contains("nearest"));
    assert!(low(0.09, &[1]).verdict().contains("below the reserve at pose 1"));
    assert!(low(0.01, &[2, 1]).verdict().contains("empty"));
}

#[test]
fn a_tight_start_may_not_get_tighter() {
    trajectory("drive: differential", Arc::default()).assert_caught(&[
        ("valid", |case| case.put_post(Point::new(3.9, 4.2))),
        ("a wall is", |case| case.put_post(Point::new(4.15, 4.2))),
    ]);
}
