use super::{State, World};
use crate::geometry::{Point, Pose};
use crate::push::scene::Scene;
use crate::push::tests::{crate_at, rooms, through};
use crate::push::{Object, Request};
use crate::robot::Control;
use crate::site::Site;
use crate::testing::robot;

const HUSKY: &str = "{profile: husky_a300}";
const DISC: &str = "{profile: husky_a300, radius_m: 0.61}";
const EAST: Control = steady(1.0, 0.0);

/// For half a second.
const fn steady(speed_mps: f64, turn_rate_rps: f64) -> Control {
    Control {
        duration_s: 0.5,
        speed_mps,
        turn_rate_rps,
        accel_mps2: 0.0,
        steer_rad: 0.0,
        steer_rate_rps: 0.0,
    }
}

/// Where object 0 ends when a robot sets off eastwards from (2, y).
fn driven(keys: &str, objects: &[Object], y: f64, controls: &[Control]) -> Option<Pose> {
    let start = Pose::new(2.0, y, 0.0);
    let request = Request { robot: robot(keys), start: start.into(), ..through(objects) };
    let scene = Scene::new(&Site::new(rooms(), request.robot.clone()), &request).unwrap();
    let world = World::new(&scene);
    let states = world.replay(State::at(start), controls)?;
    Some(world.shape(states.last()?, 0).centre)
}

#[test]
fn a_disc_slides_an_object_by_its_centre_and_turns_it_otherwise() {
    let slid = driven(DISC, &[crate_at(3.5, 4.0, 0.0)], 4.0, &[EAST; 4]).unwrap();
    assert!(slid.point.distance(Point::new(4.0 + 0.61 + 0.4, 4.0)) < 2e-3 && slid.yaw.abs() < 1e-6);
    let [left, right] =
        [4.2, 3.8].map(|y| driven(DISC, &[crate_at(3.5, y, 0.0)], 4.0, &[EAST; 2]).unwrap());
    assert!(left.yaw > 0.1 && left.point.y > 4.2, "{left:?}");
    assert!((left.yaw + right.yaw).abs() < 1e-6);
}

#[test]
fn a_flat_front_squares_a_box_and_carries_it() {
    for (y, yaw, drift_m) in [(4.0, 0.0, 1e-3), (4.2, 0.0, 5e-3), (3.9, 0.3, 0.15)] {
        let end = driven(HUSKY, &[crate_at(3.5, y, yaw)], 4.0, &[EAST; 12]).unwrap();
        assert!((end.point.x - (8.0 + 0.495 + 0.4)).abs() < 2e-3, "{end:?}");
        assert!((end.point.y - y).abs() < drift_m && end.yaw.abs() < 5e-3, "{end:?}");
    }
}

#[test]
fn a_box_whose_centre_is_beyond_the_front_is_turned_aside() {
    let end = driven(HUSKY, &[crate_at(3.0, 4.6, 0.0)], 4.0, &[EAST; 5]).unwrap();
    assert!(end.point.x < 4.5 && end.point.y > 4.7 && end.yaw > 0.3, "{end:?}");
}

#[test]
fn a_fork_holds_a_box_between_its_prongs() {
    let fork = "{footprint: [[0.9, 0.6], [-0.4, 0.6], [-0.4, -0.6], [0.9, -0.6], [0.9, -0.5], [0.3, -0.5], [0.3, 0.5], [0.9, 0.5]]}";
    let end = driven(fork, &[crate_at(3.5, 4.0, 0.0)], 4.0, &[EAST; 4]).unwrap();
    assert!(end.point.distance(Point::new(4.0 + 0.3 + 0.4, 4.0)) < 2e-3, "{end:?}");
}

#[test]
fn a_corner_cannot_be_swung_through_a_box() {
    let (near, spin) = ([crate_at(2.95, 4.0, 0.0)], [steady(0.0, 1.5)]);
    assert_eq!(driven(HUSKY, &near, 4.0, &spin), None);
    assert!(driven(HUSKY, &near, 4.0, &[steady(-0.2, 0.0), spin[0]]).is_some());
}

#[test]
fn an_object_stops_at_a_wall_and_at_another_object() {
    for (objects, y) in [
        (vec![crate_at(3.5, 2.0, 0.0)], 2.0),
        (vec![crate_at(3.5, 4.0, 0.0), crate_at(6.3, 4.0, 0.0)], 4.0),
    ] {
        for keys in [HUSKY, DISC] {
            assert!(driven(keys, &objects, y, &[EAST; 4]).is_some());
            assert_eq!(driven(keys, &objects, y, &[EAST; 6]), None);
        }
    }
}

#[test]
fn an_object_slides_along_a_wall() {
    let slid = driven(DISC, &[crate_at(3.5, 0.5, 0.0)], 0.72, &[EAST; 3]).unwrap();
    assert!(slid.point.x > 4.3 && slid.point.y >= 0.499, "{slid:?}");
}
