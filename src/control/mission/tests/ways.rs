//! Ways that close, senses that fail, and users who pause or cancel.

use super::world::DOORS;
use super::*;

#[test]
fn a_crate_that_is_on_no_map_is_driven_round_without_a_stop() {
    let run = run(hall(&[(0.0, Event::Unmapped(block(15.0, 3.1, 0.8, 0.8)))]), &TRIP).succeeded();
    assert!(run.progress.detours >= 1);
    assert!(run.world.trace.iter().all(|it| it.2 != State::Waiting));
}

#[test]
fn a_door_that_the_map_or_the_lidar_closes_is_given_up_for_the_other() {
    for event in [Event::Mapped(shut(0)), Event::Unmapped(shut(0))] {
        assert!(run(hall(&[(2.0, event)]), &TRIP).succeeded().came_near(DOORS[1]));
    }
}

#[test]
fn the_only_door_is_waited_for_and_what_is_seen_to_be_clear_is_forgotten() {
    let events = [
        (0.0, Event::Mapped(shut(1))),
        (1.0, Event::Unmapped(shut(0))),
        (20.0, Event::Gone(shut(0))),
    ];
    let run = run(hall(&events), &TRIP).succeeded();
    assert!(run.moved_m(12.0, 20.0) < 0.01 && run.moved_m(20.0, 25.0) > 1.0);
}

#[test]
fn between_two_closed_doors_it_gives_up_and_goes_to_a_charger() {
    let mut world = hall(&[(1.0, Event::Unmapped(shut(0))), (1.0, Event::Unmapped(shut(1)))]);
    world.chargers = vec![(Point::new(2.0, 10.0), 1.0)];
    let run = run(world, &TRIP);
    assert!(run.outcome.is_err_and(|fault| fault.message.ends_with("gone to charger 0")));
}

#[test]
fn a_mission_that_the_map_rules_out_is_refused_without_a_move() {
    let mut world = World::new(START, &[shut(0), shut(1)]);
    world.chargers = vec![(Point::new(2.0, 10.0), 1.0)];
    let run = run(world, &TRIP).failed(Cause::Planner(Status::NoPath), "no route");
    assert!(run.world.calls.is_empty());
}

#[test]
fn it_stands_while_it_is_paused_or_blind_and_then_goes_on() {
    for (switch, stands_when) in
        [(Event::Pause as fn(bool) -> Event, true), (Event::Scans, false), (Event::Poses, false)]
    {
        let run = run(hall(&[(5.0, switch(stands_when)), (25.0, switch(!stands_when))]), &TRIP);
        assert!(run.succeeded().moved_m(6.0, 25.0) < 0.02);
    }
}

#[test]
fn a_sense_that_stays_away_ends_the_mission_and_a_pause_does_not() {
    run(hall(&[(5.0, Event::Scans(false))]), &TRIP).failed(Cause::NoScan, "silent");
    run(hall(&[(5.0, Event::Poses(false))]), &TRIP).failed(Cause::NoPose, "no pose");
    run(hall(&[(5.0, Event::Pause(true)), (200.0, Event::Pause(false))]), &TRIP).succeeded();
}

#[test]
fn a_jump_of_the_localisation_gets_a_new_path() {
    let jump = |y| Event::Jump(Pose::new(0.0, y, 0.0));
    let run = run(hall(&[(3.0, jump(0.8)), (6.0, jump(0.0))]), &TRIP).succeeded();
    assert!(run.world.calls.len() > 1);
}

#[test]
fn a_cancelled_tour_says_what_is_left() {
    let job = Job::Tour(points(&[(6.0, 3.0), (19.0, 3.0)]), false);
    let run = run(hall(&[(12.0, Event::Cancel)]), &job).failed(Cause::Cancelled, "");
    assert_eq!(run.progress.stops_left, [1]);
    assert!(run.progress.to_go.length_m > 5.0 && run.progress.to_go.energy_j > 1000.0);
}
