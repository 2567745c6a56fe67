//! Batteries that drain fast, and chargers that do not charge.

use super::*;

const RESERVE: f64 = 0.1;

fn zigzag() -> Job {
    let goals = [(3.0, 10.0), (8.0, 10.0), (14.0, 10.0), (20.0, 10.0), (20.0, 2.0), (14.0, 2.0)];
    Job::Tour(points(&goals), true)
}

fn charged(soc: f64, chargers: &[(f64, f64, f64)]) -> World {
    let chargers = chargers.iter().map(|&(x, y, up_to)| (Point::new(x, y), up_to)).collect();
    World { soc, chargers, ..hall(&[]) }
}

#[test]
fn a_tour_keeps_its_reserve_on_hard_ground_with_a_dead_charger() {
    let tried_the_dead = [0.0, 1.0].map(|first| {
        let world = charged(0.5, &[(13.0, 6.0, first), (18.0, 6.0, 1.0 - first)]);
        let run = run(World { drain_factor: 1.6, ..world }, &zigzag()).succeeded();
        assert!(run.world.lowest_soc > RESERVE && run.progress.recharges >= 1);
        run.progress.dead_chargers == [first as usize]
    });
    assert!(tried_the_dead.contains(&true));
}

#[test]
fn a_pickup_charges_first_if_it_could_not_get_back_to_a_charger() {
    let run = run(charged(0.2, &[(5.0, 5.0, 1.0)]), &TRIP).succeeded();
    assert_eq!(run.progress.recharges, 1);
    assert!(run.world.lowest_soc > RESERVE);
}

#[test]
fn without_a_charger_a_mission_that_needs_one_is_refused() {
    let run = run(charged(0.14, &[]), &TRIP).failed(Cause::Planner(Status::BatteryLow), "reserve");
    assert!(run.world.calls.is_empty());
}

#[test]
fn a_goal_that_is_a_charger_is_reached_on_the_reserve() {
    let run = run(charged(0.12, &[(GOAL.x, GOAL.y, 1.0)]), &TRIP).succeeded();
    assert_eq!(run.progress.recharges, 0);
}

#[test]
fn it_leaves_a_charger_by_the_measured_charge() {
    for (up_to, dead) in [(0.92, vec![]), (0.6, vec![0])] {
        let run = run(charged(0.2, &[(5.0, 5.0, up_to)]), &zigzag()).succeeded();
        assert_eq!(run.progress.dead_chargers, dead);
    }
}

#[test]
fn a_docking_server_takes_the_robot_on_and_off_the_charger() {
    let run = run(World { has_docks: true, ..charged(0.2, &[(5.0, 5.0, 1.0)]) }, &TRIP).succeeded();
    assert_eq!(run.world.calls, ["follow", "dock", "undock", "follow"]);
}

#[test]
fn a_gauge_that_is_required_and_falls_silent_sends_the_robot_to_a_charger() {
    let world =
        World { events: vec![(6.0, Event::Gauge(false))], ..charged(1.0, &[(5.0, 5.0, 1.0)]) };
    let settings = Settings { require_battery: true, ..Settings::default() };
    run_with(world, &TRIP, StopPolicy::default(), settings)
        .failed(Cause::NoCharge, "gone to charger 0");
}

#[test]
fn a_wait_ends_in_time_to_reach_a_charger() {
    let events = vec![(1.0, Event::Unmapped(block(GOAL.x, GOAL.y, 1.0, 1.0)))];
    let world = World { events, ..charged(0.4, &[(14.0, 8.0, 1.0)]) };
    let settings = Settings { give_up_s: 1e6, ..Settings::default() };
    let run = run_with(world, &TRIP, StopPolicy::default(), settings);
    assert!(
        run.failed(Cause::Planner(Status::BatteryLow), "gone to charger 0").world.lowest_soc > 0.03
    );
}

#[test]
fn a_charger_that_was_missed_by_a_wrong_localisation_is_tried_again() {
    let jump = |y| Event::Jump(Pose::new(0.0, y, 0.0));
    let events = vec![(0.0, jump(0.5)), (12.0, jump(0.0))];
    let run = run(World { events, ..charged(0.2, &[(5.0, 5.0, 1.0)]) }, &TRIP).succeeded();
    assert_eq!((run.progress.recharges, run.progress.dead_chargers.len()), (1, 0));
}
