//! Huskies on lanes, steered by the real follower.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use super::super::{Execution, Offers, Order};
use super::bot::Bot;
use super::world::{TICK_S, World, run};
use super::{HUSKY, person_at, planned_s, posed, scene};
use crate::control::drain::derated;
use crate::fleet::{self, Request};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::{Maps, Occupancy};
use crate::search::Budget;
use crate::site::Sites;
use crate::testing::{floor, grid, robot};

const WEST: Pose = Pose::new(2.0, 4.0, 0.0);
const EAST: Pose = Pose::new(14.0, 4.0, 0.0);
const ABOUT: Pose = Pose { yaw: PI, ..EAST };
const MIDWAY: Point = Point::new(8.0, 4.0);

/// 16 x 8 m.
fn hall(is_wall: impl Fn(Point) -> bool) -> Arc<Maps> {
    let grid = grid(160, 80, 0.1);
    floor(Occupancy::from_fn(grid, |cell| if is_wall(grid.centre(cell)) { 100 } else { 0 }))
}

fn open() -> Arc<Maps> {
    hall(|_| false)
}

/// Two rooms, joined by a corridor that is one Husky wide.
fn dumbbell() -> Arc<Maps> {
    hall(|at| (4.0..12.0).contains(&at.x) && (at.y - 4.0).abs() > 0.7)
}

fn goals(trips: &[(Pose, Pose)]) -> Vec<Request> {
    let all = posed(trips);
    all.robots.iter().map(|it| Request { robots: vec![it.clone()], ..all.clone() }).collect()
}

#[test]
fn an_unhindered_husky_keeps_its_speed_round_corners() {
    let maps = hall(|at| (7.0..9.0).contains(&at.x) && at.y < 5.5);
    let (mut before, mut slow_s, mut plan_s) = (WEST.point, 0.0, None);
    let ending = run(&maps, &posed(&[(WEST, EAST)]), 0, |world, execution| {
        let at = world.bots[0].pose.point;
        let is_slow = std::mem::replace(&mut before, at).distance(at) < 0.15 * TICK_S;
        slow_s += TICK_S * f64::from(is_slow && (3.5..12.5).contains(&at.x));
        plan_s.get_or_insert_with(|| planned_s(execution));
    });
    assert_eq!((ending.outcome, slow_s), (Ok(()), 0.0));
    assert!(
        ending.duration_s < 1.15 * plan_s.unwrap() + 1.0,
        "{} for {plan_s:?}",
        ending.duration_s
    );
    assert!(wrap_angle(ending.poses[0].yaw).abs() < 0.11);
}

#[test]
fn huskies_parked_a_metre_apart_drive_off() {
    let trip = |i: i32| {
        (
            Pose::new(6.0 + f64::from(i), 1.0, FRAC_PI_2),
            Pose::new(13.0 - 3.0 * f64::from(i), 6.5, 0.0),
        )
    };
    let ending = run(&open(), &posed(&[0, 1, 2, 3].map(trip)), 0, |_, _| {});
    assert_eq!((ending.outcome, ending.replans), (Ok(()), 0));
}

#[test]
fn a_husky_goes_round_a_person_who_steps_up_close() {
    for ahead_m in [1.3, 4.0] {
        let mut place = None;
        let ending = run(&open(), &posed(&[(WEST, EAST)]), 0, |world, _| {
            let at = world.bots[0].pose.point;
            place = place.or((at.x > 4.0).then_some(at + Point::new(ahead_m, 0.0)));
            world.seen = person_at(place);
        });
        assert_eq!((ending.outcome, ending.detours), (Ok(()), 1));
    }
}

#[test]
fn a_husky_waits_for_a_person_in_the_only_corridor() {
    let ending = run(&dumbbell(), &posed(&[(WEST, EAST)]), 0, |world, _| {
        world.seen = person_at((world.now_s < 20.0).then_some(MIDWAY));
    });
    assert_eq!((ending.outcome, ending.replans), (Ok(()), 0));
}

#[test]
fn a_wall_that_is_mapped_ahead_is_gone_round_or_stopped_for() {
    for (top_m, has_way) in [(6.0, true), (8.0, false)] {
        let mut later = Some(hall(|at| (10.0..10.3).contains(&at.x) && at.y < top_m));
        let ending = run(&open(), &posed(&[(WEST, EAST)]), 0, |world, _| {
            if let Some(maps) = later.take_if(|_| world.bots[0].pose.point.x > 4.0) {
                world.maps = maps;
            }
        });
        assert_eq!(ending.outcome.is_ok(), has_way, "{ending:?}");
    }
}

#[test]
fn a_parked_robot_is_gone_round_or_named() {
    let past = |maps: Arc<Maps>| {
        let requests = goals(&[(WEST, EAST)]);
        let mut world = World::new(&maps, &requests, 0);
        world.bots.push(Bot::new(&robot(HUSKY), Pose { point: MIDWAY, yaw: 0.0 }, true));
        world.run(&requests, |_, _| {}).remove(0).outcome
    };
    assert_eq!(past(open()), Ok(()));
    assert!(past(dumbbell()).unwrap_err().message.contains("by parked1"));
}

#[test]
fn the_robots_of_two_goals_get_past_each_other() {
    let across = (Pose::new(5.0, 1.0, FRAC_PI_2), Pose::new(5.0, 7.0, FRAC_PI_2));
    let head_on = (ABOUT, Pose { yaw: PI, ..WEST });
    for (maps, other) in [(open(), across), (open(), head_on), (dumbbell(), head_on)] {
        let requests = goals(&[(WEST, EAST), other]);
        for ending in World::new(&maps, &requests, 0).run(&requests, |_, _| {}) {
            assert_eq!(ending.outcome, Ok(()));
            assert!(ending.duration_s < 90.0, "{ending:?}");
        }
    }
}

#[test]
fn a_robot_whose_pose_jumps_stops_and_rejoins_while_the_other_drives_on() {
    let beside = |pose: Pose| Pose::new(pose.point.x, 5.4, 0.0);
    let mut jump = Some(Point::new(0.0, 0.6));
    let ending =
        run(&open(), &posed(&[(WEST, EAST), (beside(WEST), beside(EAST))]), 0, |world, _| {
            let pose = &mut world.bots[0].pose;
            pose.point = pose.point + jump.take_if(|_| pose.point.x > 5.0).unwrap_or_default();
        });
    assert_eq!(ending.outcome, Ok(()));
    assert!(ending.replans > 0);
}

#[test]
fn an_emergency_stop_is_planned_round_and_waited_out() {
    let behind = (Pose::new(0.8, 4.0, 0.0), Pose::new(12.0, 4.0, 0.0));
    let trips = [(Pose::new(3.0, 4.0, 0.0), EAST), behind];
    let ending = run(&open(), &posed(&trips), 0, |world, execution| {
        world.bots[0].has_emergency_stop = (3.0..200.0).contains(&world.now_s);
        if (60.0..199.0).contains(&world.now_s) {
            assert_eq!([0, 1].map(|i| execution.progress(i).state), ["paused", "arrived"]);
        }
    });
    assert_eq!(ending.outcome, Ok(()));
}

/// A battery that lasts about 20 m, and a charger on the way.
fn on_battery() -> (Request, f64) {
    let mut request = posed(&[(WEST, EAST)]);
    let member = &mut request.robots[0];
    member.robot = robot("{profile: husky_a300, battery_wh: 2, charge_power_w: 400}");
    (member.soc, request.chargers) = (Some(0.4), vec![Pose::new(5.0, 4.0, 0.0).into()]);
    (request, 245.0 / 7200.0)
}

fn charge(world: &mut World, execution: &Execution) {
    let bot = &mut world.bots[0];
    if execution.progress(0).state == "charging" {
        bot.soc = bot.soc.map(|soc| (soc + 0.01 * TICK_S).min(1.0));
    }
}

#[test]
fn a_husky_charges_for_the_drain_that_it_has_been_seen_to_have() {
    let (request, soc_per_m) = on_battery();
    let mut least: f64 = 1.0;
    let ending = run(&open(), &request, 0, |world, execution| {
        charge(world, execution);
        let bot = &mut world.bots[0];
        bot.soc_per_m = 1.5 * soc_per_m;
        bot.battery =
            bot.robot.battery.filter(|_| bot.pose.point.x > 4.0).map(|it| derated(it, 1.5));
        least = least.min(bot.soc.unwrap());
    });
    assert_eq!(ending.outcome, Ok(()));
    assert!(least > 0.15, "{least}");
}

#[test]
fn servers_dock_undock_and_work_and_whoever_waits_behind_makes_room() {
    let (mut request, _) = on_battery();
    let mut second = request.robots[0].clone();
    second.name = "second".into();
    (second.start, second.goal) =
        (Pose::new(0.7, 4.0, 0.0).into(), Pose::new(14.0, 6.0, 0.0).into());
    request.robots.push(second);
    let requests = [request];
    let mut world = World::new(&open(), &requests, 0);
    world
        .bots
        .iter_mut()
        .for_each(|bot| bot.offers = Offers { dock: true, undock: true, perform: true });
    let endings = world.run(&requests, |world, execution| {
        for (i, bot) in world.bots.iter_mut().enumerate() {
            let rise = if execution.progress(i).state == "charging" { 0.01 * TICK_S } else { 0.0 };
            bot.soc = bot.soc.map(|soc| soc + rise);
        }
    });
    assert_eq!(endings[0].outcome, Ok(()));
    for bot in &world.bots {
        let [(Order::Dock(dock), staged), (Order::Undock, _), (Order::Perform(_), _)] =
            &bot.errands[..]
        else {
            panic!("{:?}", bot.errands)
        };
        assert!(
            dock.point.distance(Point::new(5.0, 4.0)) < 1e-6
                && staged.point.distance(dock.point) < 1.1
        );
    }
}

#[test]
fn a_given_plan_is_checked_against_the_walls_and_the_other_bodies() {
    let (sites, budget) = (Sites::default(), || Budget::unlimited().with_time_limit(5.0).unwrap());
    let requests = goals(&[(WEST, EAST), (ABOUT, Pose { yaw: PI, ..WEST })]);
    let plans = requests
        .iter()
        .map(|it| fleet::plan(&open(), &sites, it, &budget()).unwrap().robots.remove(0));
    let plans: Vec<_> = plans.collect();
    let refusal = |maps: Arc<Maps>, trips: &[(Pose, Pose)]| {
        let scene = scene(&maps, &sites, &posed(trips));
        Execution::given(&scene, &plans[..trips.len()], &budget()).err().map(|it| it.message)
    };
    assert_eq!(refusal(dumbbell(), &[(Pose { yaw: 1.0, ..WEST }, ABOUT)]), None);
    let slot = || hall(|at| at.x < 4.0 && (at.y - 4.0).abs() > 0.5);
    for (found, expected) in [
        (refusal(hall(|at| at.distance(MIDWAY) < 0.3), &[(WEST, EAST)]), "no move"),
        (refusal(slot(), &[(Pose { yaw: PI, ..WEST }, EAST)]), "no move"),
        (refusal(open(), &[(WEST, Pose::new(14.0, 5.0, 0.0))]), "not at the goal"),
        (refusal(open(), &[(WEST, EAST), (ABOUT, Pose { yaw: PI, ..WEST })]), "collide"),
    ] {
        assert!(found.as_ref().is_some_and(|it| it.contains(expected)), "{expected}: {found:?}");
    }
}
