//! Huskies on a grid, in bays that are too narrow to turn in.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use super::world::{TICK_S, run};
use super::{person_at, request};
use crate::fleet::{Objective, Request, Weights};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::{Maps, Occupancy};
use crate::testing::{floor, grid};

/// A hall of 14 x 8 m. Below y = 2 it has three bays 0.9 m wide, at x = 2, 7 and 12.
fn hall() -> Arc<Maps> {
    let grid = grid(280, 160, 0.05);
    let is_open = |at: Point| at.y > 2.0 || (at.y > 0.2 && (at.x % 5.0 - 2.0).abs() < 0.45);
    floor(Occupancy::from_fn(grid, |cell| if is_open(grid.centre(cell)) { 0 } else { 100 }))
}

fn from_bay_to_bay() -> Request {
    let mut request = request("profile: husky_a300", &[([2.0, 1.0], [12.0, 1.0])]);
    (request.robots[0].start.yaw, request.robots[0].goal.yaw) = (Some(-FRAC_PI_2), Some(FRAC_PI_2));
    // Only a grid knows this weight.
    request.objective = Objective::Blend(Weights { energy: 0.0, time: 1.0, obstacle: 1e-9 });
    request
}

#[test]
fn a_husky_backs_out_of_one_bay_and_into_another_round_a_person() {
    let ending = run(&hall(), &from_bay_to_bay(), 0, |world, _| {
        let pose = world.bots[0].pose;
        assert!(pose.point.y > 2.0 || (pose.yaw.abs() - FRAC_PI_2).abs() < 1e-6, "{pose:?}");
        assert!(pose.point.x > 2.5 || pose.point.y > 2.0 || pose.yaw < 0.0, "{pose:?}");
        world.seen = person_at(Some(Point::new(7.0, 3.0)));
    });
    assert_eq!((ending.outcome, ending.detours), (Ok(()), 1));
    assert!((ending.poses[0].yaw - FRAC_PI_2).abs() < 1e-6);
}

#[test]
fn a_husky_charges_on_the_chargers_pose() {
    for charger in [Pose::new(7.0, 1.0, FRAC_PI_2), Pose::new(6.3, 4.1, PI)] {
        let mut request = from_bay_to_bay();
        (request.robots[0].soc, request.chargers) = (Some(0.1004), vec![charger.into()]);
        let mut charged_at = None;
        let ending = run(&hall(), &request, 0, |world, execution| {
            let bot = &mut world.bots[0];
            if execution.progress(0).state == "charging" {
                bot.soc = bot.soc.map(|soc| soc + 5e-5 * TICK_S);
                charged_at = Some(bot.pose);
            }
        });
        assert_eq!(ending.outcome, Ok(()));
        let pose = charged_at.unwrap();
        assert!(pose.point.distance(charger.point) < 1e-6, "{pose:?}");
        assert!(wrap_angle(pose.yaw - charger.yaw).abs() < 1e-6, "{pose:?}");
    }
}
