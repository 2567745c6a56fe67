//! The ways between pushes: routes among the objects as they stand.

use std::collections::BTreeMap;

use super::Way;
use crate::geometry::{Point, Pose, Position};
use crate::plan::{Failure, Status};
use crate::push::physics::{State, World, body};
use crate::push::scene::MOST_OBSTACLES;
use crate::robot::Control;
use crate::route::{self, Route};
use crate::search::Budget;

/// Up to so many objects are all made obstacles as soon as one is in the way.
const FEW_OBJECTS: usize = 32;
/// What is left between an object and the circle that the robot turns in.
const ELBOW_ROOM_M: f64 = 0.1;
/// Where there is no room to stand off from an object in full, these shares of it are tried.
const STAND_OFF_SHARES: [f64; 3] = [1.0, 0.25, 0.0];

pub fn way_of(world: &World, route: &Route) -> Way {
    let steps = route.motions.iter().flat_map(|it| world.unicycle.along(it.run_m, it.turn_rad));
    Way { start: route.start, controls: steps.collect() }
}

/// A route that touches no object. Objects become obstacles as routes come near them, so that a far
/// crowd costs nothing; a failure among some of them holds among all.
pub fn clear_way(
    world: &World,
    objects: &State,
    (start, goal): (Position, Position),
    tolerance_m: f64,
    budget: &Budget,
) -> Result<Way, Failure> {
    let (scene, radius_m) = (world.scene, world.scene.site.robot.radius_m);
    let mut obstacles = BTreeMap::new();
    let heed = |obstacles: &mut BTreeMap<_, _>, at: Point| {
        obstacles.extend(world.near(objects, at, 1.5 * radius_m + world.margin_m));
    };
    heed(&mut obstacles, start.point);
    heed(&mut obstacles, goal.point);
    while obstacles.len() <= MOST_OBSTACLES {
        if !obstacles.is_empty() && scene.shapes.len() <= FEW_OBJECTS {
            obstacles.extend((0..scene.shapes.len()).map(|it| (it, world.shape(objects, it))));
        }
        let site = scene.with_obstacles(obstacles.values().copied().collect());
        let route = route::plan(&site, &scene.trip(start, goal, tolerance_m), budget)?;
        let known = obstacles.len();
        route.poses(radius_m).into_iter().for_each(|pose| heed(&mut obstacles, pose.point));
        if obstacles.len() == known {
            return Ok(way_of(world, &route));
        }
    }
    Err(Status::Timeout.because("too many objects stand along the way to route round them"))
}

/// From a state to a place without a push, and the state there. `from` is `None` at the start,
/// whose heading may be free. After a push, the robot first backs off until it has room to turn.
pub fn leg(
    world: &World,
    from: Option<&State>,
    goal: Position,
    tolerance_m: f64,
    budget: &Budget,
) -> Option<(Way, State)> {
    let Some(from) = from else {
        let ends = (world.scene.request.start, goal);
        let way = clear_way(world, &State::default(), ends, tolerance_m, budget).ok()?;
        let end = world.without_pushing(&State::at(way.start), &way.controls)?;
        return Some((way, end));
    };
    let away_m = if from.has_pushed() { -stand_off_m(world) } else { 0.0 };
    let (mut controls, clear) = STAND_OFF_SHARES.into_iter().find_map(|share| {
        let back = straight(world, share * away_m * from.control.speed_mps.signum());
        world.without_pushing(from, &back).map(|clear| (back, clear))
    })?;
    let way = clear_way(world, from, (clear.robot.into(), goal), tolerance_m, budget).ok()?;
    let end = world.without_pushing(&clear, &way.controls)?;
    controls.extend(way.controls);
    Some((Way { start: from.robot, controls }, end))
}

/// A [`leg`] to the pose from which a push begins. It lines up behind that pose and drives straight
/// to it, as a route need only arrive at the right heading.
pub fn approach(
    world: &World,
    from: Option<&State>,
    to: Pose,
    budget: &Budget,
) -> Option<(Way, State)> {
    STAND_OFF_SHARES.into_iter().find_map(|share| {
        let run_m = share * stand_off_m(world);
        let behind = Pose { point: to.to_parent(Point::new(-run_m, 0.0)), ..to };
        let (mut way, lined_up) = leg(world, from, behind.into(), 0.0, budget)?;
        let run_in = straight(world, run_m);
        let end = world.without_pushing(&lined_up, &run_in)?;
        way.controls.extend(run_in);
        Some((way, end))
    })
}

pub fn straight(world: &World, run_m: f64) -> Vec<Control> {
    world.unicycle.along(run_m, 0.0).collect()
}

/// How far from touching an object the robot must be to turn freely.
fn stand_off_m(world: &World) -> f64 {
    let robot = &world.scene.site.robot;
    robot.radius_m - body::front_m(robot) + ELBOW_ROOM_M.max(robot.margin_m)
}
