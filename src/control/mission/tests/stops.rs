//! Work that fails, and stops that cannot be reached.

use super::*;

fn round() -> Job {
    Job::Tour(points(&[(7.0, 3.0), (16.0, 3.0), (16.0, 9.0), (5.0, 9.0)]), true)
}

fn with_policy(world: World, job: &Job, retries: u32, skips_failed: bool) -> Run {
    run_with(world, job, StopPolicy { retries, skips_failed }, Settings::default())
}

#[test]
fn a_tour_passes_every_goal_when_nothing_does_work_there() {
    let run = run(World { works: None, ..hall(&[]) }, &round()).succeeded();
    let Job::Tour(goals, _) = round() else { unreachable!() };
    assert!(goals.into_iter().all(|goal| run.came_near(goal)));
    assert_eq!(run.progress.stops_done.len(), 4);
}

#[test]
fn failed_work_is_retried_or_skipped_or_ends_the_mission_as_the_goal_says() {
    let world =
        || World { works: Some(|stop, attempt| stop.index != 1 || attempt == 2), ..hall(&[]) };
    assert_eq!(with_policy(world(), &round(), 2, false).succeeded().progress.stops_done.len(), 4);
    assert_eq!(with_policy(world(), &round(), 1, true).succeeded().progress.stops_skipped, [1]);
    let run = with_policy(world(), &round(), 1, false).failed(Cause::StopFailed, "it slipped");
    assert!(run.progress.stops_left.contains(&1));
}

#[test]
fn a_pickup_tries_the_next_best_place() {
    let job = Job::Pickup(vec![points(&[(5.0, 10.0), (7.0, 3.0), (15.0, 5.0)])]);
    let run = run(World { works: Some(|stop, _| stop.place != 1), ..hall(&[]) }, &job).succeeded();
    assert_eq!((&run.progress.stops_done[..], run.progress.payload_kg), (&[(0, 2)][..], 15.0));
    assert_eq!(run.world.calls.iter().filter(|&&call| call == "perform").count(), 2);
}

#[test]
fn a_goal_under_a_crate_is_put_off_and_in_the_end_left_or_skipped() {
    let world = || hall(&[(0.0, Event::Unmapped(block(16.0, 3.0, 1.0, 1.0)))]);
    let run = with_policy(world(), &round(), 0, false);
    assert_eq!(run.progress.stops_left, [1]);
    assert!(run.outcome.is_err_and(|fault| fault.message.ends_with("back to its start")));
    assert_eq!(with_policy(world(), &round(), 0, true).succeeded().progress.stops_skipped, [1]);
}
