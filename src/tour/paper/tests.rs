use std::sync::Arc;

use rand::{RngExt, SeedableRng};

use super::abstraction::{Mission, Price};
use super::pilot::{Pilot, State};
use super::roadmap::{Roadmap, within};
use super::routes::Routes;
use super::{Method, Random, nrpa, threshold};
use crate::geometry::Pose;
use crate::map::Maps;
use crate::plan::Status;
use crate::robot::Train;
use crate::search::Budget;
use crate::testing::{at, drawn, floor, robot};
use crate::tour::course::Course;
use crate::tour::order::{Charge, Problem};
use crate::tour::testing::site;
use crate::tour::{Algorithm, Place, Plan, Request, StopKind, check, plan};

const METHODS: [Method; 3] = [Method::Nrpa, Method::Threshold, Method::Rrt];
const DRIVES: [&str; 3] = [
    "drive: differential",
    "drive: car, wheelbase_m: 0.6, max_steer_deg: 40",
    "drive: snake, wheelbase_m: 0.6, max_steer_deg: 40, trailers: 2, hitch_m: 0.5",
];

/// Places on a line, the start at 0, where a joule takes the robot a metre.
fn line(goals: &[f64], chargers: &[f64], capacity_j: f64) -> Problem {
    let places = [&[0.0], goals, chargers].concat();
    let costs = places.iter().flat_map(|a| places.iter().map(move |b| (a - b).abs())).collect();
    let charge = Some(Charge { capacity_j, soc: 1.0, reserve: 0.0, margin: 0.0 });
    Problem {
        goals: goals.len(),
        chargers: chargers.len(),
        costs,
        charge,
        returns: false,
        times: None,
    }
}

/// NRPA's tour and the threshold's.
fn tours(problem: &Problem) -> [Option<Vec<usize>>; 2] {
    let (mission, mut random) = (Mission::of(problem), Random::seed_from_u64(1));
    let abstraction = mission.abstraction(problem, Place::START);
    let nested = nrpa::tour(&abstraction, nrpa::LATER_LEVEL, &mut random, &Budget::unlimited());
    [nested, threshold::tour(&abstraction)].map(|tour| Some(tour?.iter().map(|p| p.0).collect()))
}

/// Two halls with a gap between them, and a battery for 45 m, too little for the closed tour.
fn halls(drive: &str, method: Method) -> (Arc<Maps>, Request) {
    let map = drawn("....@.... ....@.... ......... ......... ....@....", 3.0);
    let keys = "mass_kg: 10, rolling_friction: 0.1, idle_power_w: 1, radius_m: 0.3";
    let robot = robot(&format!("{{{keys}, battery_wh: 0.15, reserve: 0.1, {drive}}}"));
    let goals = vec![at(24.0, 12.0), at(4.0, 12.0), at(23.0, 3.0)];
    let request = Request {
        chargers: vec![at(19.0, 7.0)],
        return_to_start: true,
        goal_tolerance_m: Some(0.6),
        algorithm: Algorithm::Paper(method),
        seed: 1,
        ..Request::new(robot, at(3.0, 3.0), goals)
    };
    (floor(map), request)
}

fn checked(maps: &Arc<Maps>, request: &Request) -> Plan {
    let budget = Budget::unlimited().with_time_limit(60.0).unwrap();
    let found =
        plan(&site(maps, request), request, &budget).unwrap_or_else(|e| panic!("{e}: {request:?}"));
    check(maps, request, &found).unwrap_or_else(|flaw| panic!("{flaw:?}: {request:?}"));
    assert_eq!(found.status, Status::Feasible);
    found
}

#[test]
fn nrpa_sees_past_the_nearest_goal() {
    let [nested, greedy] = tours(&line(&[1.0, -2.0, 3.5], &[], 100.0));
    assert_eq!((nested, greedy), (Some(vec![2, 1, 3]), Some(vec![1, 3, 2])));
}

#[test]
fn nrpa_chains_chargers_where_the_threshold_gives_up() {
    assert_eq!(tours(&line(&[25.0], &[9.0, 18.0], 10.0)), [Some(vec![2, 3, 1]), None]);
    assert_eq!(tours(&line(&[29.0], &[9.0, 18.0], 10.0)), [None, None]);
}

#[test]
fn only_the_threshold_recharges_for_a_way_back_that_is_not_needed() {
    let mut problem = line(&[5.0, 6.0], &[1.0], 10.0);
    problem.charge = Some(Charge { capacity_j: 10.0, soc: 0.7, reserve: 0.0, margin: 0.0 });
    assert_eq!(tours(&problem), [Some(vec![1, 2]), Some(vec![3, 1, 2])]);
}

#[test]
fn a_tour_needs_the_energy_up_to_its_first_charger() {
    let problem = line(&[2.0, 9.0], &[5.0], 10.0);
    let mission = Mission::of(&problem);
    let price = mission.abstraction(&problem, Place::START).price(&[1, 3, 2].map(Place));
    assert_eq!(price, Price { cost: 9.0, start_j: 5.0 });
}

#[test]
fn roadmap_ways_clear_the_walls_and_cost_their_length() {
    let (maps, request) = halls(DRIVES[0], Method::Nrpa);
    let site = site(&maps, &request);
    let (course, mut random) = (Course::new(&site, &request).unwrap(), Random::seed_from_u64(1));
    let mut roadmap = Roadmap::new(&course, &mut random);
    roadmap.grow(&mut random, &Budget::unlimited()).unwrap();
    let routes = Routes::new(&roadmap, &Budget::unlimited()).unwrap();
    let way = routes.way(2, Place(1));
    let length_m: f64 = way.windows(2).map(|edge| edge[0].distance(edge[1])).sum();
    assert!(way.windows(2).all(|edge| site.disc_slides(edge[0], edge[1], 0.3)));
    assert!((21.0..27.0).contains(&length_m), "{length_m}");
    assert!((routes.problem.cost(Place(2), Place(1)) - 10.81 * length_m).abs() < 0.01);
}

#[test]
fn the_pilot_keeps_every_limit_and_stops_before_it_changes_direction() {
    let limits = "speed_mps: 3, max_accel_mps2: 0.4, max_steer_rate_rps: 0.5, max_turn_rate_rps: 1";
    let mut random = Random::seed_from_u64(1);
    for drive in DRIVES {
        let robot = robot(&format!("{{{limits}, {drive}}}"));
        let (pilot, train) = (Pilot::new(&robot), Train::in_line(Pose::default()));
        let (mut state, mut reversed) = (State { train, speed_mps: 0.0, steer_rad: 0.0 }, false);
        for _ in 0..100 {
            let aim = pilot.aim(&state, within(state.at(), 5.0, &mut random), true, &mut random);
            for step in 0..random.random_range(1..20) {
                let (control, speed_mps) = pilot.steer(&state, &aim, step);
                let steer_rad = control.steer_at(control.duration_s);
                assert!(speed_mps.abs() <= 3.0 && speed_mps * state.speed_mps >= 0.0);
                assert!((control.speed_at(control.duration_s) - speed_mps).abs() < 1e-12);
                assert!(
                    control.accel_mps2.abs() < 0.4 + 1e-9 && control.turn_rate_rps.abs() <= 1.0
                );
                assert!(control.steer_rate_rps.abs() < 0.5 + 1e-9);
                assert!(steer_rad.abs() < robot.max_steer_rad + 1e-9);
                state = State { train: state.train.after(&robot, &control), speed_mps, steer_rad };
                reversed |= speed_mps < 0.0;
            }
        }
        assert_eq!(reversed, robot.is_steered());
    }
}

#[test]
fn every_method_drives_every_vehicle_through_a_recharge() {
    for (method, drive) in METHODS.into_iter().flat_map(|m| DRIVES.map(|drive| (m, drive))) {
        let (maps, request) = halls(drive, method);
        assert!(checked(&maps, &request).recharges >= 1);
    }
}

#[test]
fn odd_requests_are_served() {
    for method in METHODS {
        let (maps, base) = halls(DRIVES[1], method);
        let open = Request { return_to_start: false, ..base.clone() };
        let none = checked(&maps, &Request { goals: Vec::new(), ..base.clone() });
        assert_eq!(none.length_m, 0.0);
        let goals = vec![base.start, at(19.0, 7.0), at(19.0, 7.0)];
        assert_eq!(checked(&maps, &Request { goals, ..open.clone() }).stops.len(), 3);
        let exact = Request { goal_tolerance_m: Some(0.05), soc: None, ..open };
        assert_eq!(checked(&Arc::default(), &exact).recharges, 0);
    }
}

#[test]
fn a_robot_below_its_reserve_goes_to_the_nearest_charger_first() {
    for drive in [DRIVES[0], "speed_mps: 1"] {
        let (maps, request) = halls(drive, Method::Nrpa);
        let found = checked(&maps, &Request { soc: Some(0.09), start: at(17.0, 7.0), ..request });
        assert_eq!((found.stops[0].kind, found.warnings.len()), (StopKind::Charger, 1));
    }
}

#[test]
fn without_a_drive_the_discrete_tour_is_the_plan() {
    for method in [Method::Nrpa, Method::Threshold] {
        let (maps, request) = halls("speed_mps: 1", method);
        assert!(checked(&maps, &request).recharges >= 1);
    }
    let (maps, request) = halls("speed_mps: 1", Method::Rrt);
    let refusal = plan(&site(&maps, &request), &request, &Budget::unlimited()).unwrap_err();
    assert_eq!(refusal.status, Status::InvalidRequest);
}

#[test]
fn a_heading_that_cannot_be_promised_is_refused() {
    let (maps, mut request) = halls(DRIVES[1], Method::Nrpa);
    request.goals[2].yaw = Some(1.0);
    let refusal = plan(&site(&maps, &request), &request, &Budget::unlimited()).unwrap_err();
    assert!(refusal.status == Status::InvalidRequest && refusal.message.contains("goal 2"));
}

#[test]
fn a_seed_repeats_a_plan() {
    let (maps, request) = halls(DRIVES[2], Method::Nrpa);
    let path = |seed| checked(&maps, &Request { seed, ..request.clone() }).path;
    assert!(path(1) == path(1) && path(1) != path(2));
}

#[test]
fn giving_up_proves_nothing() {
    for method in METHODS {
        let (maps, request) = halls(DRIVES[0], method);
        let budget = Budget::unlimited().with_time_limit(0.2).unwrap();
        let failure =
            plan(&site(&maps, &request), &Request { chargers: Vec::new(), ..request }, &budget);
        assert_eq!(failure.unwrap_err().status, Status::Timeout);
    }
}
