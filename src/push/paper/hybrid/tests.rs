use proptest::prelude::*;

use crate::geometry::{Point, Pose};
use crate::map::Grid;
use crate::plan::{Status, tight_start_warning};
use crate::push::tests::{checked, crate_at, judged, planned, rooms, rooms_on, through};
use crate::push::{Event, Request, Solution};
use crate::search::Budget;
use crate::testing::{at, floor, grid, robot, seeded};

#[test]
fn it_pushes_only_what_is_in_the_way() {
    let objects = [crate_at(6.0, 4.0, 0.0), crate_at(3.0, 7.0, 0.3)];
    let solution = &checked(&rooms(), &through(&objects)).unwrap().solutions[0];
    assert!(solution.pushes >= 1 && solution.events.iter().flatten().all(|it| it.object == 0));
    assert_eq!(checked(&rooms(), &through(&objects[1..])).unwrap().solutions[0].pushes, 0);
}

#[test]
fn limits_are_kept_and_only_proved_failures_are_named() {
    let blocked = through(&[crate_at(6.0, 4.0, 0.0)]);
    let outcome = |change: fn(&mut Request)| {
        let mut request = Request { memory_limit_mb: 1.0, ..blocked.clone() };
        change(&mut request);
        checked(&rooms(), &request).map(|plan| plan.solutions[0].pushes)
    };
    assert_eq!(outcome(|it| it.max_pushes = Some(1)), Ok(1));
    assert_eq!(outcome(|it| it.max_pushes = Some(0)), Err(Status::NoPath));
    assert_eq!(outcome(|it| it.objects[0].mass_kg = 500.0), Err(Status::NoPath));
    assert_eq!(outcome(|it| it.robot = robot("{radius_m: 1}")), Err(Status::NoPath));
    assert_eq!(outcome(|it| it.soc = Some(0.1001)), Err(Status::BatteryLow));
    assert_eq!(outcome(|it| it.goal = at(6.0, 1.0)), Err(Status::GoalOccupied));
    assert_eq!(outcome(|it| it.goal = at(20.0, 1.0)), Err(Status::GoalOutsideMap));
    assert_eq!(outcome(|it| it.goal = at(2.0, 4.0)), Ok(0));
    assert!(outcome(|it| it.goal = at(6.0, 4.0)).is_ok_and(|pushes| pushes > 0));
    assert!(outcome(|it| it.goal_tolerance_m = Some(1e-3)).is_ok());
    assert!(outcome(|it| (it.robot.speed_mps, it.robot.max_turn_rate_rps) = (0.3, 0.2)).is_ok());

    let cancelled = Budget::unlimited();
    cancelled.cancel();
    assert_eq!(planned(&rooms(), &blocked, &cancelled).unwrap_err().message, "cancelled");
}

#[test]
fn a_tight_start_is_left_with_a_warning() {
    let request = Request { start: Pose::new(2.0, 0.4, -1.5).into(), ..through(&[]) };
    assert_eq!(checked(&rooms(), &request).unwrap().warnings, [tight_start_warning("the robot")]);
}

#[test]
fn the_checker_catches_each_kind_of_flaw() {
    let request = through(&[crate_at(6.0, 4.0, 0.0), crate_at(3.0, 7.0, 0.0)]);
    let good = checked(&rooms(), &request).unwrap();
    let last = *good.solutions[0].events.as_ref().unwrap().last().unwrap();
    let is_caught = |expected: &str, change: &dyn Fn(&mut Request, &mut Solution)| {
        let (mut request, mut plan) = (request.clone(), good.clone());
        change(&mut request, &mut plan.solutions[0]);
        let flaw = judged(&rooms(), &request, &plan).unwrap_err().0;
        assert!(flaw.contains(expected), "{flaw}, not {expected}");
    };
    fn events(solution: &mut Solution) -> &mut Vec<Event> {
        solution.events.as_mut().unwrap()
    }
    is_caught("speed limit", &|request, _| request.robot.speed_mps = 0.9);
    is_caught("turns too fast", &|request, _| request.robot.max_turn_rate_rps = 0.1);
    is_caught("not end at the goal", &|request, _| request.goal.point.x += 1.0);
    is_caught("has yaw", &|request, _| request.goal.yaw = Some(0.0));
    is_caught("max_pushes", &|request, _| request.max_pushes = Some(0));
    is_caught("too heavy", &|request, _| request.objects[0].mass_kg = 500.0);
    is_caught("the charge", &|request, _| request.objects[0].mass_kg = 200.0);
    is_caught("pushed into object 1", &|request, _| {
        request.objects[1].centre = Point::new(last.to.x + 0.3, last.to.y).into();
        request.objects[1].size_m = Some(Point::new(0.05, 0.05));
    });
    is_caught("next pose", &|_, it| it.path[2].y += 0.01);
    is_caught("is in object 0", &|_, it| events(it).clear());
    is_caught("without being touched", &|_, it| events(it)[0].object = 1);
    is_caught("outruns", &|_, it| events(it)[0].to.x += 3.0);
    is_caught("pushes are claimed", &|_, it| it.pushes += 1);
    is_caught("the energy", &|_, it| it.energy_j = Some(1.0));
    is_caught("does not end", &|_, it| it.final_objects.as_mut().unwrap()[1].x += 0.1);
    is_caught("a replay", &|_, it| events(it)[0].to.yaw += 1e-4);

    let with_post_at = |point: Point| {
        let mut map = (**rooms().occupancy.as_ref().unwrap()).clone();
        map.set(map.grid.cell_at(point).unwrap(), 100);
        judged(&floor(map), &request, &good).unwrap_err().0
    };
    assert!(with_post_at(Point::new(3.5, 4.0)).contains("touches a wall"));
    assert!(with_post_at(last.to.point()).contains("pushed into a wall"));
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_door_is_cleared_on_a_turned_map(
        turn in -3.0..3.0, off_m in -0.2..0.2, yaw in 0.0..1.5, y in 1.5..6.5, radius_m in -0.4..0.7,
    ) {
        let origin = Pose::new(-3.0, 7.0, turn);
        let on_map = |x, y| origin.to_parent(Point::new(x, y));
        let door = on_map(6.0, 4.0 + off_m);
        let mut request = through(&[crate_at(door.x, door.y, yaw)]);
        (request.start, request.goal) = (on_map(2.0, y).into(), on_map(10.0, 8.0 - y).into());
        if radius_m > -0.1 {
 (request.robot.radius_m, request.robot.footprint) = (f64::max(radius_m, 0.0), None);
 }
        let maps = rooms_on(Grid { origin, ..grid(120, 80, 0.1) });
        prop_assert_eq!(checked(&maps, &request).err(), None);
    }
}
