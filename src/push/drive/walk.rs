//! A grid's walk, driven by the robot's own outline.
//!
//! The grid decides what is pushed where. The robot lines up behind each object, drives on until
//! the object itself has reached its cell, and takes routes in between.

use super::Way;
use super::legs::{approach, leg};
use crate::geometry::{Point, Pose, Position};
use crate::map::TOUCH_M;
use crate::push::physics::{State, World, body};
use crate::robot::Control;
use crate::search::Budget;

/// The share of the time that is left for one route.
const ROUTE_SHARE: f64 = 0.25;

/// Pushes of one object in one direction, without a break.
pub struct Run {
    /// The centres that the walk has passed since the last run, up to the one behind the object.
    pub via: Vec<Point>,
    pub object: usize,
    /// The centre of the cell in which the object is left.
    pub to: Point,
    pub pushes: u32,
}

/// `last_via` are the centres after the last run. `None` if the physics stops the robot.
pub fn walk(
    world: &World,
    runs: &[Run],
    (last_via, goal): (&[Point], Position),
    budget: &Budget,
) -> Option<Way> {
    let (mut whole, mut here) = (Way::default(), None::<State>);
    let mut join = |way: Way, is_first: bool| {
        whole.start = if is_first { way.start } else { whole.start };
        whole.controls.extend(way.controls);
    };
    for run in runs {
        let (way, end) = push(world, here.as_ref(), run, budget)?;
        join(way, here.replace(end).is_none());
    }
    let from = here.as_ref();
    let (way, _) = leg(world, from, goal, 0.0, &budget.share(ROUTE_SHARE))
        .or_else(|| by_centres(world, from, last_via, goal))?;
    join(way, here.is_none());
    Some(whole)
}

/// The way to an object and through its run. It is pushed through its own centre if there is room
/// for that, and otherwise along the grid's row.
fn push(world: &World, from: Option<&State>, run: &Run, budget: &Budget) -> Option<(Way, State)> {
    let shape = world.shape(from.unwrap_or(&State::default()), run.object);
    let behind = *run.via.last()?;
    let row = Pose { point: behind, yaw: (run.to - behind).heading() };
    let centre = row.to_local(shape.centre.point);
    let reach_m = body::front_m(&world.scene.site.robot) + shape.extent_m(row.yaw) / 2.0;
    let touching = |aside_m: f64| Pose {
        point: row.to_parent(Point::new(centre.x - reach_m - TOUCH_M, aside_m)),
        ..row
    };
    // One control for each push, so that each has its event.
    let each_m = (behind.distance(run.to) - centre.x + TOUCH_M) / f64::from(run.pushes);
    let pushes = vec![world.unicycle.straight(each_m); run.pushes as usize];
    let push_on = |(mut way, lined_up): (Way, State)| {
        let mut states = world.replay(lined_up, &pushes)?;
        let moves_only_it = |state: &State| state.pushed().map(|it| it.object).eq([run.object]);
        way.controls.extend(&pushes);
        states[1..].iter().all(moves_only_it).then_some((way, states.pop()?))
    };
    let lines = [centre.y, 0.0].into_iter().take(1 + usize::from(centre.y.abs() > TOUCH_M));
    (lines
        .filter_map(|aside_m| approach(world, from, touching(aside_m), &budget.share(ROUTE_SHARE)))
        .find_map(push_on))
    .or_else(|| push_on(by_centres(world, from, &run.via, touching(0.0).into())?))
}

/// The grid's own way, for when no route is found in time: straight from centre to centre, with
/// turns on the spot. After a push the first centre lies behind the robot, which backs up to it.
fn by_centres(
    world: &World,
    from: Option<&State>,
    via: &[Point],
    to: Position,
) -> Option<(Way, State)> {
    let (unicycle, start) = (world.unicycle, world.scene.request.start);
    let first = State::at(
        Position { yaw: start.yaw.or(Some(world.scene.floor.origin.yaw)), ..start }.pose(),
    );
    let from = from.unwrap_or(&first);
    let (mut pose, mut controls) = (from.robot, Vec::<Control>::new());
    for (index, &next) in via.iter().chain([&to.point]).enumerate() {
        let line = next - pose.point;
        if line.norm() > super::EXACT_M {
            let sense = if index == 0 && from.has_pushed() { -1.0 } else { 1.0 };
            let yaw = (line * sense).heading();
            controls.extend(unicycle.turn(yaw - pose.yaw));
            controls.push(unicycle.straight(sense * line.norm()));
            pose = Pose { point: next, yaw };
        }
    }
    controls.extend(to.yaw.and_then(|yaw| unicycle.turn(yaw - pose.yaw)));
    let end = world.without_pushing(from, &controls)?;
    Some((Way { start: from.robot, controls }, end))
}
