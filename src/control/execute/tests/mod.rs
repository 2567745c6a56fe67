mod bot;
mod contact;
mod cramped;
mod crowded;
mod floors;
mod lanes;
mod mishaps;
mod world;

use std::sync::Arc;

use self::mishaps::Person;
use self::world::{TICK_S, World, run};
use super::{Execution, Scene, Settings, Sightings};
use crate::fleet::{Member, Objective, Request, RobotPlan};
use crate::geometry::{Point, Pose};
use crate::map::Maps;
use crate::plan::{PathPose, Status};
use crate::search::Budget;
use crate::site::Sites;
use crate::testing::{at, drawn, floor, robot};

const HUSKY: &str = "profile: husky_a300";
const SMALL: &str = "radius_m: 0.35";
const CORRIDOR: &str = "@@@@@@@@@@ .......... @@@@@@@@@@";
const BAY: &str = "@@@@.@@@@@ .......... @@@@@@@@@@";
const LOOP: &str = ".......... .@@@@@@@@. .......... @@@@@@@@@@";
const EAST: ([f64; 2], [f64; 2]) = ([0.5, 1.5], [9.5, 1.5]);
const WEST: ([f64; 2], [f64; 2]) = (EAST.1, EAST.0);
const MIDWAY: Point = Point::new(5.5, 1.5);

fn map(rows: &str) -> Arc<Maps> {
    floor(drawn(rows, 1.0))
}

fn request(keys: &str, trips: &[([f64; 2], [f64; 2])]) -> Request {
    let robot = robot(keys);
    let member = |(i, (start, goal)): (usize, &([f64; 2], [f64; 2]))| Member {
        name: format!("r{i}"),
        robot: robot.clone(),
        payload_kg: 0.0,
        start: at(start[0], start[1]),
        goal: at(goal[0], goal[1]),
        soc: None,
        soc_map: None,
    };
    let robots = trips.iter().enumerate().map(member).collect();
    Request { robots, objective: Objective::Time, ..Request::default() }
}

/// Of Huskies.
fn posed(trips: &[(Pose, Pose)]) -> Request {
    let mut request = request(HUSKY, &vec![EAST; trips.len()]);
    for (member, &(start, goal)) in request.robots.iter_mut().zip(trips) {
        (member.start, member.goal) = (start.into(), goal.into());
    }
    Request { objective: Objective::Energy, ..request }
}

fn scene<'a>(maps: &Arc<Maps>, sites: &'a Sites, request: &Request) -> Scene<'a> {
    let (maps, request) = (maps.clone(), request.clone());
    Scene { maps, sites, request, settings: Settings::default(), rank: 0 }
}

/// Of a first plan on lanes, whose steps take 0.1 s.
fn planned_s(execution: &Execution) -> f64 {
    let last = execution.trips.iter().map(|trip| trip.route.end().step).max().unwrap();
    0.1 * (last / super::waypoints::RANKS) as f64
}

fn person_at(place: Option<Point>) -> Option<Sightings> {
    Some(Sightings { people: Vec::from_iter(place), carts: Vec::new() })
}

#[test]
fn robots_swap_through_a_bay_whoever_is_late() {
    for seed in 0..10 {
        let ending = run(&map(BAY), &request(SMALL, &[EAST, WEST]), seed, |world, _| {
            let from_s = seed as f64;
            world.bots[seed as usize % 2].is_halted = (from_s..from_s + 8.0).contains(&world.now_s);
        });
        assert_eq!((ending.outcome, ending.replans), (Ok(()), 0));
    }
}

#[test]
fn a_robot_waits_for_a_person_where_there_is_no_other_way() {
    let mut yielded = false;
    let ending = run(&map(CORRIDOR), &request(SMALL, &[EAST]), 0, |world, execution| {
        world.seen = person_at((world.now_s < 30.0).then_some(MIDWAY));
        yielded |= execution.progress(0).state == "yielding";
    });
    assert_eq!((ending.outcome, ending.detours, yielded), (Ok(()), 0, true));
}

#[test]
fn a_person_who_steps_into_released_cells_is_stopped_for_and_gone_round() {
    let mut place = None;
    let trips = [([1.5, 1.5], [9.5, 1.5]), ([0.5, 1.5], [8.5, 1.5])];
    let ending = run(&map(LOOP), &request(SMALL, &trips), 0, |world, _| {
        let leader = world.bots[0].pose.point;
        place = place.or((leader.x > 3.7).then_some(leader + Point::new(1.1, 0.0)));
        world.seen = person_at(place);
    });
    assert_eq!(ending.outcome, Ok(()));
    assert!(ending.detours + ending.replans > 0);
}

/// The stall of a crowded run, on its own: the person cannot get past a robot, nor far from the goal.
#[test]
fn robots_make_room_for_a_person_whom_they_have_penned_in_on_a_goal() {
    let maps = map("............ ............ .@@@@@@@@@@. ............ @@@@@@@@@@@@");
    let trips = [([0.5, 1.5], [5.5, 1.5]), ([7.5, 1.5], [7.5, 1.5])];
    for seed in 0..5 {
        let mut person = Person::new(Point::new(6.0, 1.5));
        let ending = run(&maps, &request("radius_m: 0.44", &trips), seed, |world, _| {
            person.walk(world);
            world.seen = person_at(Some(person.at));
        });
        assert_eq!(ending.outcome, Ok(()), "seed {seed}");
    }
}

#[test]
fn a_cart_is_waited_for_longer_than_a_person() {
    let detours = |is_cart: bool, leaves_s: f64| {
        let ending = run(&map(LOOP), &request(SMALL, &[EAST]), 0, |world, _| {
            let mut seen = person_at((world.now_s < leaves_s).then_some(MIDWAY)).unwrap();
            if is_cart {
                std::mem::swap(&mut seen.people, &mut seen.carts);
            }
            world.seen = Some(seen);
        });
        assert_eq!(ending.outcome, Ok(()));
        ending.detours
    };
    assert_eq!([detours(false, 13.0), detours(true, 13.0), detours(true, 1e9)], [1, 0, 1]);
}

#[test]
fn nobody_drives_while_people_cannot_be_seen() {
    let ending = run(&map(CORRIDOR), &request(SMALL, &[EAST]), 0, |world, _| {
        world.seen.take_if(|_| world.bots[0].pose.point.x > 3.0);
    });
    assert!(ending.outcome.is_err() && ending.poses[0].point.x < 3.5);
}

#[test]
fn a_silent_robot_is_planned_round_and_rejoins() {
    let trips = [([2.5, 1.5], [8.5, 1.5]), ([0.5, 1.5], [7.5, 1.5])];
    let ending = run(&map(LOOP), &request(SMALL, &trips), 0, |world, execution| {
        world.bots[0].is_silent = world.now_s > 0.5 && execution.progress(1).state != "arrived";
    });
    assert_eq!(ending.outcome, Ok(()));
    assert!(ending.replans > 0);
}

#[test]
fn a_robot_that_never_moves_again_is_named() {
    let ending = run(&map(BAY), &request(SMALL, &[EAST, WEST]), 0, |world, _| {
        world.bots[1].is_halted = world.now_s > 1.0;
    });
    let failure = ending.outcome.unwrap_err();
    assert_eq!(failure.status, Status::Timeout);
    assert!(failure.message.contains("does not follow") && failure.message.contains(": r1 at"));
}

#[test]
fn a_robot_that_leaves_its_path_rejoins_unless_it_keeps_doing_so() {
    let outcome = |mut jumps: u32| {
        let ending = run(&map(LOOP), &request(SMALL, &[EAST]), 0, |world, _| {
            let at = &mut world.bots[0].pose.point;
            if at.x > 3.0 && jumps > 0 {
                (at.x, jumps) = (1.5, jumps - 1);
            }
        });
        ending.outcome
    };
    assert_eq!(outcome(1), Ok(()));
    assert!(outcome(10).unwrap_err().message.contains("off its released path"));
}

#[test]
fn the_robots_of_two_goals_swap_through_a_bay() {
    for trips in [[EAST, WEST], [WEST, EAST]] {
        let both = request(SMALL, &trips);
        let requests =
            [0, 1].map(|i| Request { robots: vec![both.robots[i].clone()], ..both.clone() });
        for ending in World::new(&map(BAY), &requests, 0).run(&requests, |_, _| {}) {
            assert_eq!(ending.outcome, Ok(()));
        }
    }
}

#[test]
fn a_wall_that_is_mapped_on_a_grid_is_gone_round() {
    let mut later = Some(map(".......... .@@@@@@@@. .......@.. @@@@@@@@@@"));
    let ending = run(&map(LOOP), &request(SMALL, &[EAST]), 0, |world, _| {
        if let Some(maps) = later.take_if(|_| world.now_s > 1.0) {
            world.maps = maps;
        }
    });
    assert_eq!((ending.outcome, ending.replans), (Ok(()), 1));
}

/// A full battery lasts 20 m, and the charger is 3 m along.
fn on_battery(soc: f64, has_charger: bool) -> Request {
    let keys = "{mass_kg: 100, rolling_friction: 0.1, battery_wh: 0.545, charge_power_w: 200, reserve: 0.1}";
    let mut request = request(keys, &[EAST]);
    request.robots[0].soc = Some(soc);
    request.chargers.extend(has_charger.then_some(at(3.5, 1.5)));
    request
}

/// Drains the battery as the model says, and charges it far more slowly, up to `most`.
fn use_battery(world: &mut World, execution: &Execution, most: f64) {
    let bot = &mut world.bots[0];
    bot.soc_per_m = 0.05;
    if execution.progress(0).state == "charging" {
        bot.soc = bot.soc.map(|soc| (soc + 0.001 * TICK_S).min(most));
    }
    assert!(bot.soc > Some(0.1), "the reserve is used");
}

#[test]
fn charging_lasts_until_the_measured_charge_suffices() {
    let charging_to = |most| {
        run(&map(CORRIDOR), &on_battery(0.3, true), 0, |world, it| use_battery(world, it, most))
    };
    let (slow, cut_short) = (charging_to(1.0), charging_to(0.3));
    assert_eq!((slow.outcome, slow.replans), (Ok(()), 0));
    assert!(slow.duration_s > 250.0);
    assert!(cut_short.outcome.unwrap_err().message.contains("stopped rising at 30%"));
}

#[test]
fn a_robot_charges_for_its_margin_and_its_fresh_plan_is_not_found_wanting() {
    let with_margin = |soc: f64, margin: f64| {
        let mut request = on_battery(soc, true);
        let robot = &mut request.robots[0].robot;
        (robot.energy_margin, robot.battery.as_mut().unwrap().margin) = (margin, margin);
        run(&map(CORRIDOR), &request, 0, |world, it| use_battery(world, it, 1.0))
    };
    // In the last, only the margin takes it into the reserve on its way to the charger.
    let runs = [with_margin(0.35, 0.0), with_margin(0.35, 0.5), with_margin(0.28, 0.5)];
    assert!(runs.iter().all(|it| it.outcome.is_ok() && it.replans == 0));
    assert!(runs[1].duration_s > runs[0].duration_s + 30.0);
}

#[test]
fn a_charge_lower_than_planned_leads_to_a_charger_or_to_staying() {
    let [with, without] = [true, false].map(|has_charger| {
        run(&map(CORRIDOR), &on_battery(0.9, has_charger), 0, |world, execution| {
            if world.now_s > 0.5 && world.now_s < 0.7 {
                world.bots[0].soc = Some(0.4);
            }
            use_battery(world, execution, 1.0);
        })
    });
    assert_eq!((with.outcome, with.replans), (Ok(()), 1));
    assert_eq!(without.outcome.unwrap_err().status, Status::BatteryLow);
    assert_eq!(without.states, ["staying"]);
}

/// Why a plan, given as cells, is refused for robots that stand `off_m` from its starts.
fn refusal(paths: &[&[(u8, u8)]], off_m: f64) -> Option<String> {
    let centre = |&(x, y): &(u8, u8)| [f64::from(x) + 0.5, f64::from(y) + 0.5];
    let trips: Vec<_> =
        paths.iter().map(|it| (centre(&it[0]), centre(&it[it.len() - 1]))).collect();
    let (maps, mut request) = (map("... ... ..@"), request(SMALL, &trips));
    let plan = |(member, path): (&Member, &&[(u8, u8)])| RobotPlan {
        name: member.name.clone(),
        status: Status::Feasible,
        energy_j: 0.0,
        margin_j: 0.0,
        travel_time_s: None,
        path: path.iter().map(centre).map(|[x, y]| PathPose::at(Point::new(x, y))).collect(),
    };
    let plans: Vec<_> = request.robots.iter().zip(paths).map(plan).collect();
    request.robots.iter_mut().for_each(|member| member.start.point.x += off_m);
    let sites = Sites::default();
    let given = Execution::given(&scene(&maps, &sites, &request), &plans, &Budget::unlimited());
    given.err().map(|it| it.message)
}

#[test]
fn a_plan_that_cannot_be_driven_is_refused() {
    let ring: [&[_]; 4] =
        [&[(0, 0), (1, 0)], &[(1, 0), (1, 1)], &[(1, 1), (0, 1)], &[(0, 1), (0, 0)]];
    assert_eq!(refusal(&ring[..3], 0.1), None);
    assert_eq!(refusal(&[&[(0, 0), (1, 1)]], 0.0), None);
    for (found, expected) in [
        (refusal(&ring, 0.0), "ring"),
        (refusal(&ring[..3], 0.3), "its plan starts at"),
        (refusal(&[&[(0, 0), (1, 0)], &[(1, 0), (0, 0)]], 0.0), "collide"),
        (refusal(&[&[(0, 1), (1, 1), (2, 1)], &[(1, 0), (1, 1), (1, 2)]], 0.0), "r0"),
        (refusal(&[&[(0, 1), (1, 1), (2, 1)], &[(1, 1)]], 0.0), "collide"),
        (refusal(&[&[(1, 0), (2, 1)]], 0.0), "no move"),
        (refusal(&[&[(1, 0), (2, 0), (2, 1)]], 0.0), "no move"),
    ] {
        assert!(found.as_ref().is_some_and(|it| it.contains(expected)), "{expected}: {found:?}");
    }
}
