//! Routes for a Husky's real outline, and paths with slow stretches.

use super::*;
use crate::audit::Survey;
use crate::map::{Maps, Occupancy};
use crate::plan::PathPose;
use crate::route::{self, Trip};
use crate::search::Budget;
use crate::site::Site;
use crate::testing::{floor, grid, robot};

/// A room of 10 x 8 m with these walls, each as left, bottom, right and top.
fn room(walls: &[[f64; 4]]) -> std::sync::Arc<Maps> {
    let grid = grid(200, 160, 0.05);
    floor(Occupancy::from_fn(grid, |cell| {
        let Point { x, y } = grid.centre(cell);
        100 * i8::from(walls.iter().any(|w| (w[0]..w[2]).contains(&x) && (w[1]..w[3]).contains(&y)))
    }))
}

/// Plans a Husky's route, and drives it on each plant without touching a wall.
fn drive_clear(walls: &[[f64; 4]], start: Pose, goal: Pose) -> Vec<Drive> {
    let (maps, husky) = (room(walls), robot("{profile: husky_a300}"));
    let (start, goal) = (start.into(), goal.into());
    let trip = Trip { start, goal, tolerance_m: 0.0, mass_kg: 80.0, goal_name: "the goal" };
    let site = Site::new(maps.clone(), husky.clone());
    let route = route::plan(&site, &trip, &Budget::unlimited()).unwrap();
    let path: Vec<Position> = route.poses(0.1).into_iter().map(Position::from).collect();
    let survey = Survey::new(&maps, &husky, &[start], [goal.point]);
    let drive_on = |&plant: &Plant| {
        let drive = Drive::along(plant, &path);
        let mut sweep = survey.sweep(start.pose());
        for &(pose, _) in &drive.trace {
            assert_eq!(sweep.move_to(pose), Ok(()), "{plant:?} from {start:?}");
        }
        drive
    };
    PLANTS.iter().map(drive_on).collect()
}

#[test]
fn a_husky_passes_a_door_of_90_cm_from_any_side() {
    let walls = [[4.9, 0.0, 5.1, 3.55], [4.9, 4.45, 5.1, 8.0]];
    for (start, goal) in [
        (Pose::new(1.5, 4.0, 0.0), Pose::new(8.5, 4.0, 0.0)),
        (Pose::new(2.0, 1.0, 0.0), Pose::new(8.0, 7.0, 0.0)),
        (Pose::new(4.0, 1.0, FRAC_PI_2), Pose::new(6.0, 1.0, -FRAC_PI_2)),
        (Pose::new(4.2, 6.5, 2.0), Pose::new(5.9, 2.0, 1.0)),
        (Pose::new(7.0, 5.0, 0.5), Pose::new(3.0, 5.5, 3.0)),
    ] {
        drive_clear(&walls, start, goal);
    }
}

#[test]
fn a_husky_backs_into_a_dock_that_it_cannot_turn_in() {
    let walls = [[7.5, 0.0, 10.0, 3.55], [7.5, 4.45, 10.0, 8.0]];
    for start in [Pose::new(2.0, 4.0, 0.0), Pose::new(6.0, 1.0, 1.5), Pose::new(3.0, 7.0, -1.0)] {
        for drive in drive_clear(&walls, start, Pose::new(9.0, 4.0, PI)) {
            assert!(drive.speeds().any(|speed| speed < -0.3));
        }
    }
}

#[test]
fn a_turn_on_the_spot_goes_the_way_round_that_the_path_does() {
    let spin = |x| (0..=4).map(move |i| (x, 0.0, f64::from(i)));
    let onwards = [(4f64.cos(), 4f64.sin(), 4.0)];
    for path in [Vec::from_iter(spin(0.0)), spin(0.0).chain(onwards).collect()] {
        let drive = Drive::along(SKIDDING, &poses(&path));
        assert!(drive.trace.iter().all(|(pose, _)| !(-2.0..-0.1).contains(&pose.yaw)));
    }
}

#[test]
fn a_turn_on_the_spot_is_made_however_short_the_drive_after_it() {
    let shuffle = [(0.0, 0.0, 0.0), (0.0, 0.0, FRAC_PI_2), (0.0, 0.1, FRAC_PI_2), (0.0, 0.1, 0.0)];
    for plant in PLANTS {
        let end = Drive::along(plant, &poses(&shuffle)).pose.point;
        assert!(end.distance(Point::new(0.0, 0.1)) < 0.04, "{plant:?} ends at {end}");
    }
}

#[test]
fn a_robot_that_overshoots_a_shortened_path_backs_up_without_turning() {
    for plant in PLANTS {
        let mut drive =
            Drive::new(plant, HUSKY, Pose::default(), &poses(&[(0.0, 0.0, 0.0), (9.0, 0.0, 0.0)]));
        drive.run_for(4.0).unwrap();
        let end_x = drive.pose.point.x + 0.1;
        let shortened = poses(&[(0.0, 0.0, 0.0), (end_x, 0.0, 0.0)]);
        drive.follow(&shortened);
        let trace = drive.arrive(&shortened).trace;
        assert!(trace.iter().any(|(pose, _)| pose.point.x > end_x + 0.3), "{plant:?}");
        assert!(trace.iter().all(|(pose, _)| pose.yaw.abs() < 0.1), "{plant:?}");
    }
}

/// 12 m along x, timed for a speed at each place.
fn timed(speed_mps: impl Fn(f64) -> f64) -> Vec<PathPose> {
    let mut t = 0.0;
    let pose = |i| {
        let x = 0.1 * f64::from(i);
        t += 0.1 / speed_mps(x - 0.05);
        PathPose { t: Some(t), ..PathPose::at(Point::new(x, 0.0)) }
    };
    (0..=120).map(pose).collect()
}

fn drive_paced(path: &[PathPose], pace: &Pace) -> Drive {
    let path: Vec<Position> = path.iter().map(|at| at.pose().into()).collect();
    let mut drive = Drive::new(SKIDDING, HUSKY, Pose::default(), &path);
    drive.follower.follow(Course::paced(&path, pace, &HUSKY).unwrap());
    drive.arrive(&path)
}

#[test]
fn a_slow_stretch_is_kept_to_whether_the_times_or_a_mask_show_it() {
    let zone = |x: f64| if (5.0..7.0).contains(&x) { 0.3 } else { 1.0 };
    let (slowed, steady) = (timed(zone), timed(|_| 1.0));
    for pace in [Pace::of_times(&slowed), Pace::default().within(&steady, |at| zone(at.x))] {
        let drive = drive_paced(&steady, &pace);
        for (pose, command) in &drive.trace {
            assert!(command.speed_mps <= zone(pose.point.x) + 1e-6, "at {}", pose.point);
        }
        assert!(drive.seconds() < 22.0, "{} s", drive.seconds());
    }
}

#[test]
fn times_that_show_no_steady_speed_do_not_slow_the_robot() {
    let untimed = drive_paced(&timed(|_| 1.0), &Pace::default()).seconds();
    let (setting_off, waiting) =
        (|x: f64| (2.0 * x.abs()).sqrt(), |x| if x < 1.0 { 1e-3 } else { 1.0 });
    let backwards = timed(|_| -0.1);
    for path in [timed(setting_off), timed(waiting), timed(|_| f64::INFINITY), backwards] {
        assert!(drive_paced(&path, &Pace::of_times(&path)).seconds() < untimed + 0.2);
    }
}
