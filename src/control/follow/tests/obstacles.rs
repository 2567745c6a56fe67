//! Stopping for lidar hits, and not stopping for those that the body clears.

use super::*;

fn wall(from: (f64, f64), to: (f64, f64)) -> Vec<Point> {
    let (from, to) = (Point::new(from.0, from.1), Point::new(to.0, to.1));
    let count = (from.distance(to) / 0.03).ceil();
    (0..=count as u32).map(|i| from.lerp(to, f64::from(i) / count)).collect()
}

impl Drive {
    fn among(plant: Plant, path: &[Position], hits: Vec<Point>) -> Self {
        Self { hits, ..Self::new(plant, HUSKY, path[0].pose(), path) }
    }

    fn least_gap_m(&self) -> f64 {
        let outline = BODY.footprint.as_ref().unwrap();
        let gaps = self.trace.iter().flat_map(|(pose, _)| {
            self.hits.iter().map(|&hit| -outline.depth_m(pose.to_local(hit)))
        });
        gaps.fold(f64::INFINITY, f64::min)
    }
}

#[test]
fn it_stops_short_of_a_crate_forwards_and_in_reverse_and_goes_on_when_that_has_gone() {
    for (plant, yaw) in PLANTS.into_iter().flat_map(|plant| [(plant, 0.0), (plant, PI)]) {
        let path = poses(&[(0.0, 0.0, yaw), (10.0, 0.0, yaw)]);
        let mut drive = Drive::among(plant, &path, wall((5.0, 0.3), (5.0, 0.9)));
        drive.run_for(25.0).unwrap();
        assert!((0.1..0.4).contains(&drive.least_gap_m()), "{plant:?}: {}", drive.least_gap_m());
        drive.hits.clear();
        drive.arrive(&path);
    }
}

#[test]
fn a_way_that_stays_blocked_is_a_fault_of_its_own() {
    let path = through([(0.0, 0.0), (10.0, 0.0)]);
    let mut drive = Drive::among(SKIDDING, &path, wall((3.0, -1.0), (3.0, 1.0)));
    assert!(matches!(drive.run_for(60.0), Err(Fault::Blocked(_))));
}

#[test]
fn a_narrow_door_is_passed_slowly_and_a_wall_beyond_a_corner_is_not_in_the_way() {
    let path = through([(0.0, 0.0), (6.0, 0.0), (6.0, 3.0)]);
    let hits = [((3.0, 0.42), (3.0, 2.0)), ((3.0, -0.42), (3.0, -2.0)), ((6.8, -1.0), (6.8, 3.0))];
    for plant in PLANTS {
        let hits = hits.iter().flat_map(|&(from, to)| wall(from, to)).collect();
        let drive = Drive::among(plant, &path, hits).arrive(&path);
        let mut in_door = drive.trace.iter().filter(|(pose, _)| (pose.point.x - 3.0).abs() < 0.4);
        assert!(in_door.all(|(_, command)| command.speed_mps <= 0.41), "{plant:?}");
        assert!(drive.least_gap_m() > 0.02);
    }
}

#[test]
fn a_turn_on_the_spot_stops_before_a_corner_hits_a_post() {
    let path = poses(&[(0.0, 0.0, 0.0), (0.0, 0.0, FRAC_PI_2)]);
    for plant in PLANTS {
        let mut drive = Drive::among(plant, &path, vec![Point::new(0.0, -0.55)]);
        assert!(matches!(drive.run_for(60.0), Err(Fault::Blocked(_))), "{plant:?}");
        assert!(drive.least_gap_m() > 0.0, "{plant:?}");
    }
}

#[test]
fn it_arrives_at_a_dock_and_backs_away_from_it() {
    let there = poses(&[(0.0, 0.0, 0.0), (2.0, 0.0, 0.0)]);
    for plant in PLANTS {
        let mut drive = Drive::among(plant, &there, wall((2.49, -0.5), (2.49, 0.5))).arrive(&there);
        let back = poses(&[(2.0, 0.0, 0.0), (1.0, 0.0, 0.0)]);
        drive.follow(&back);
        assert!(drive.arrive(&back).least_gap_m() > 0.0, "{plant:?}");
    }
}
