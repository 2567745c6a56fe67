//! The site and the checkers' survey give the same answers on random maps.

use std::sync::Arc;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::audit::{SLACK_M, Survey};
use crate::geometry::{Point, Pose};
use crate::map::{Grid, Layer, Maps, Occupancy, SpeedMask, SpeedScale};
use crate::site::Site;
use crate::testing::robot;

const SIDE_M: f64 = 8.0;
const ROBOTS: [&str; 5] = [
    "{profile: husky_a300}",
    "{profile: husky_a300, radius_m: 0.4}",
    "{footprint: [[0.6, 0.3], [-0.3, 0.3], [-0.3, -0.3], [0.6, -0.3], [0.3, 0]], max_step_m: 0.05}",
    "{radius_m: 0.25, max_climb_deg: 12, idle_power_w: 20}",
    "{max_side_slope_deg: 10, idle_power_w: 20}",
];

fn place(random: &mut Random) -> Point {
    Point::new(random.random_range(0.0..SIDE_M), random.random_range(0.0..SIDE_M))
}

/// Each map has its own cell size and origin, and half of them are turned.
fn any_grid(random: &mut Random) -> Grid {
    let cell_m = *[(0.05, 0.05), (0.1, 0.1), (0.15, 0.2), (0.5, 0.5)].choose(random).unwrap();
    let yaw = if random.random() { 0.0 } else { random.random_range(-0.3..0.3) };
    let origin = Pose { point: place(random) * 0.1, yaw };
    Grid::new((SIDE_M / cell_m.0) as usize, (SIDE_M / cell_m.1) as usize, cell_m, origin).unwrap()
}

/// 1 inside a few discs, and 0 elsewhere.
fn patches(random: &mut Random, count: usize) -> impl Fn(Point) -> f64 + use<> {
    let discs: Vec<_> =
        (0..count).map(|_| (place(random), random.random_range(0.05..0.9))).collect();
    move |at| f64::from(discs.iter().any(|&(centre, radius_m)| at.distance(centre) < radius_m))
}

fn any_mask(random: &mut Random, value: f64) -> Occupancy {
    let (grid, inside) = (any_grid(random), patches(random, 3));
    Occupancy::from_fn(grid, |cell| (value * inside(grid.centre(cell))) as i8)
}

fn any_terrain(random: &mut Random) -> Layer {
    let (grid, raised, holes) = (any_grid(random), patches(random, 3), patches(random, 2));
    let (step_m, noise_m) = (random.random_range(-0.4..0.4), *[0.0, 0.04].choose(random).unwrap());
    Layer::from_fn(grid, |cell| {
        let at = grid.centre(cell);
        let hills_m = 0.2 * at.x.sin() + 0.1 * at.y + noise_m * random.random::<f64>();
        if holes(at) > 0.0 { f64::NAN } else { hills_m + step_m * raised(at) }
    })
}

fn any_maps(random: &mut Random) -> Maps {
    Maps {
        occupancy: random.random_bool(0.7).then(|| Arc::new(any_mask(random, 100.0))),
        keepout: random.random_bool(0.3).then(|| Arc::new(any_mask(random, 100.0))),
        elevation: random.random_bool(0.8).then(|| Arc::new(any_terrain(random))),
        allow_unseen_ground: random.random_bool(0.3),
        speed_mask: random.random_bool(0.3).then(|| {
            Arc::new(SpeedMask { mask: any_mask(random, 40.0), scale: SpeedScale::default() })
        }),
        friction: random.random_bool(0.3).then(|| {
            let (grid, mud) = (any_grid(random), patches(random, 4));
            Arc::new(Layer::from_fn(grid, |cell| 0.05 + 0.2 * mud(grid.centre(cell))))
        }),
        ..Maps::default()
    }
}

/// Holds `agree` to many motions on many sites, and returns the share for which it said true.
fn share_of_motions(agree: impl Fn(&Site, &Survey, Pose, Pose) -> bool) -> f64 {
    const SITES: u64 = 100;
    const MOTIONS: usize = 40;
    let mut count = 0;
    for seed in 0..SITES {
        let random = &mut Random::seed_from_u64(seed);
        let (maps, robot) =
            (Arc::new(any_maps(random)), robot(ROBOTS[seed as usize % ROBOTS.len()]));
        let pose = |random: &mut Random| Pose {
            point: place(random),
            yaw: random.random_range(-4.0..4.0),
        };
        let (starts, goal) = ([pose(random).into(), place(random).into()], place(random));
        let site = Site::new(maps.clone(), robot.clone()).for_request(&starts, [goal]);
        let survey = Survey::new(&maps, &robot, &starts, [goal]);
        for motion in 0..MOTIONS {
            let (from, far) = (pose(random), pose(random));
            let to = match motion % 3 {
                0 => Pose { yaw: far.yaw, ..from },
                1 => Pose { point: from.to_parent(Point::new(far.yaw / 2.0, 0.0)), ..from },
                _ => from.lerp(far, 0.2),
            };
            count += usize::from(agree(&site, &survey, from, to));
        }
    }
    count as f64 / (SITES as usize * MOTIONS) as f64
}

#[track_caller]
fn assert_near(one: f64, other: f64) {
    assert!((one - other).abs() <= 1e-7 * (1.0 + one.abs()), "{one} and {other}");
}

#[test]
fn both_find_the_same_walls() {
    let near_a_wall = share_of_motions(|site, survey, pose, _| {
        assert_eq!(site.contains(pose.point), survey.contains(pose.point));
        let clearance_m = site.clearance_m(pose.point, 1.0);
        assert_near(clearance_m, survey.clearance_m(pose.point, 1.0));
        if let Some(outline) = &site.robot.footprint {
            let corners: Vec<Point> = outline.at(pose).collect();
            assert_near(site.gap_m(pose, 0.5), survey.clearance_round_m(&corners, 0.5));
        }
        clearance_m < 1.0
    });
    assert!((0.3..0.9).contains(&near_a_wall), "{near_a_wall}");
}

#[test]
fn the_survey_passes_every_sweep_that_the_site_allows_and_none_that_goes_into_a_wall() {
    let allowed = share_of_motions(|site, survey, from, to| {
        let (allowed, checked) = (site.sweeps(from, to), survey.sweep(from).move_to(to));
        assert!(!allowed || checked.is_ok(), "{from:?} to {to:?}: {checked:?}");
        if !allowed && checked.is_ok() && site.fits(from) {
            // They may differ only over a graze, which a slightly smaller body is spared.
            let mut slimmer = site.robot.clone();
            slimmer.radius_m *= 0.97;
            slimmer.footprint = slimmer.footprint.map(|outline| {
                let inwards = |&corner: &Point| corner * (1.0 - 15.0 * SLACK_M);
                crate::robot::Footprint::new(outline.corners().iter().map(inwards).collect())
                    .unwrap()
            });
            assert!(site.with_robot(slimmer).sweeps(from, to), "{from:?} to {to:?}");
        }
        allowed
    });
    assert!((0.3..0.8).contains(&allowed), "{allowed}");
}

#[test]
fn both_feel_the_same_ground_and_price_it_alike() {
    let allowed = share_of_motions(|site, survey, from, to| {
        let (from, to, mass_kg) = (from.point, to.point, site.robot.mass_kg);
        assert_near(site.height_m(from).unwrap_or(-9.0), survey.height_m(from).unwrap_or(-9.0));
        assert_near(site.gradient(from).distance(survey.gradient(from)), 0.0);
        let laden = site.laden(mass_kg);
        let (planned, checked) = (laden.effort(from, to), survey.effort(mass_kg, from, to));
        assert_near(planned.energy_j, checked.energy_j);
        assert_near(planned.length_m, checked.length_m);
        assert_near(planned.duration_s, checked.duration_s);

        let near = from.lerp(to, 0.1);
        let step = survey.step(mass_kg, from, near, from.distance(near)).ok();
        let planned = laden.step(from, near, from.distance(near), 0.0);
        assert_near(planned.map_or(-1.0, |it| it.energy_j), step.map_or(-1.0, |it| it.traction_j));

        let (allowed, checked) = (laden.leg(from, to).is_some(), survey.leg(mass_kg, from, to));
        assert_eq!(allowed, checked.is_ok(), "{from:?} to {to:?}: {checked:?}");
        allowed
    });
    assert!((0.5..0.99).contains(&allowed), "{allowed}");
}
