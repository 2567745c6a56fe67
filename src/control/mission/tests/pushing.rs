//! Boxes that are not where, or not what, they were said to be.

use super::world::DOORS;
use super::*;

/// A box stands in the first door, and `walls` close the rest.
pub(super) fn doorway(walls: &[crate::map::Rectangle], is_movable: bool) -> World {
    let mut world = World::new(START, walls);
    world.objects = vec![(block(DOORS[0].x, DOORS[0].y, 0.8, 0.8), is_movable)];
    world
}

#[test]
fn the_lidar_does_not_stop_the_robot_for_the_box_that_it_is_to_push() {
    let run = run(doorway(&[shut(1)], true), &Job::Push(20.0)).succeeded();
    assert_eq!((run.progress.replans, &run.world.calls[..]), (0, &["follow"][..]));
    assert_eq!(run.progress.objects[0], run.world.objects[0].0);
    assert!(run.progress.objects[0].centre.point.x > DOORS[0].x + 1.0);
}

#[test]
fn a_box_that_is_moved_before_or_during_the_push_gets_a_new_plan() {
    for (time_s, by) in [(2.0, Point::new(-1.5, 0.0)), (9.3, Point::new(0.6, 0.2))] {
        let world =
            World { events: vec![(time_s, Event::Shove(0, by))], ..doorway(&[shut(1)], true) };
        assert!(run(world, &Job::Push(20.0)).succeeded().progress.replans >= 1);
    }
}

#[test]
fn a_box_that_will_not_move_is_taken_for_a_wall() {
    let run = run(doorway(&[], false), &Job::Push(20.0)).succeeded();
    assert!(run.came_near(DOORS[1]) && run.warnings.iter().any(|it| it.contains("does not move")));
}
