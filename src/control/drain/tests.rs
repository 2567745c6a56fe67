//! A Husky with a gauge of a chosen temper, whose true drain is worked out here and not by the meter.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::geometry::{Point, Pose};
use crate::map::OccupancyRules;
use crate::testing::{heights, robot};

const HUSKY: &str = "{mass_kg: 80, rolling_friction: 0.2, idle_power_w: 85, turn_energy_j: 100,
    skid_power_w: 150, stop_energy_j: 40, battery_wh: 1024}";
const CAPACITY_J: f64 = 1024.0 * 3600.0;
const CRUISE_W: f64 = 85.0 + 80.0 * 9.81 * 0.2;
const SEEDS: u64 = 12;

struct World {
    drain: Drain,
    random: Xoshiro256PlusPlus,
    time_s: f64,
    step_s: f64,
    pose: Pose,
    soc: f64,
    true_factor: f64,
    /// At cruising power, its time constant, and how far the gauge has sagged.
    sag: (f64, f64),
    sagged: f64,
    noise_soc: f64,
    gauge_step: f64,
    is_heard: bool,
    is_seen: bool,
    says_charging: bool,
    /// The least and the greatest factor so far.
    range: (f64, f64),
}

impl World {
    fn new(seed: u64, true_factor: f64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self {
            drain: Drain::new(robot(HUSKY)),
            soc: random.random_range(0.93..0.95),
            random,
            time_s: 1.8e9,
            step_s: PERIOD_S,
            pose: Pose::default(),
            true_factor,
            sag: (0.0, 1.0),
            sagged: 0.0,
            noise_soc: 0.0,
            gauge_step: 0.01,
            is_heard: true,
            is_seen: true,
            says_charging: false,
            range: (1.0, 1.0),
        }
    }

    fn go(&mut self, speed: f64, turn_rate: f64, duration_s: f64, charger_w: f64) {
        let skid = if turn_rate == 0.0 { 0.0 } else { turn_rate / (turn_rate + speed / 2.0) };
        let model_w =
            85.0 + (CRUISE_W - 85.0) * speed + 100.0 * turn_rate / FRAC_PI_2 + 150.0 * skid;
        let (power_w, step_s) = (self.true_factor * model_w - charger_w, self.step_s);
        for _ in 0..(duration_s / step_s).ceil() as usize {
            self.time_s += step_s;
            self.pose.yaw += turn_rate * step_s;
            self.pose.point = self.pose.to_parent(Point::new(speed * step_s, 0.0));
            self.soc = (self.soc - power_w * step_s / CAPACITY_J).min(1.0);
            self.sagged += (self.sag.0 * power_w / CRUISE_W - self.sagged)
                * (1.0 - (-step_s / self.sag.1).exp());
            let shown =
                self.soc - self.sagged + self.noise_soc * self.random.random_range(-1.0..1.0);
            let reading = Reading {
                soc: (shown / self.gauge_step).floor() * self.gauge_step,
                capacity_j: CAPACITY_J,
                is_discharging: !(self.says_charging && charger_w > 0.0),
            };
            self.drain.observe(Observation {
                time_s: self.time_s,
                fix: self.is_seen.then_some(Fix { pose: self.pose, place: None }),
                maps: None,
                reading: self.is_heard.then_some(reading),
            });
            let factor = self.drain.factor();
            self.range = (self.range.0.min(factor), self.range.1.max(factor));
        }
    }

    fn rest(&mut self, duration_s: f64) {
        self.go(0.0, 0.0, duration_s, 0.0);
    }

    /// Straights, curves, turns on the spot and halts, until this much of the battery is gone.
    fn roam(&mut self, share: f64) {
        let until = self.soc - share;
        while self.soc > until {
            let duration_s = self.random.random_range(5.0..40.0);
            match self.random.random_range(0..8) {
                0 => self.rest(2.0 * duration_s),
                1 => self.go(0.0, 0.5, duration_s / 5.0, 0.0),
                2 => self.go(0.6, 0.3, duration_s / 2.0, 0.0),
                _ => self.go(1.0, 0.0, duration_s, 0.0),
            }
        }
    }

    #[track_caller]
    fn assert_near(&self, factor: f64, within: f64) {
        let learnt = self.drain.factor();
        assert!((learnt - factor).abs() <= within, "{learnt}, with {:?}", self.temper());
    }

    #[track_caller]
    fn assert_never_beyond(&self, least: f64, most: f64) {
        let range = self.range;
        assert!(least <= range.0 && range.1 <= most, "{range:?}, with {:?}", self.temper());
    }

    fn temper(&self) -> ((f64, f64), f64, f64) {
        (self.sag, self.noise_soc, self.gauge_step)
    }
}

fn worlds(true_factor: f64) -> impl Iterator<Item = World> {
    (0..SEEDS).map(move |seed| World::new(seed, true_factor))
}

/// With gauges that sag a little or much, at once or slowly, and in steps or smoothly.
fn sagging(true_factor: f64) -> impl Iterator<Item = World> {
    let sags = [(0.03, 0.1), (0.1, 0.1), (0.1, 6.0), (0.06, 30.0), (0.1, 60.0), (0.04, 120.0)];
    let tempers = sags.into_iter().flat_map(|sag| [(sag, 0.01), (sag, 1e-4)]);
    tempers.flat_map(move |(sag, gauge_step)| {
        worlds(true_factor).take(4).map(move |world| World { sag, gauge_step, ..world })
    })
}

#[test]
fn a_true_model_is_left_alone() {
    for mut world in worlds(1.0) {
        world.roam(0.7);
        world.assert_never_beyond(1.0, 1.0);
    }
}

#[test]
fn a_faster_drain_is_learnt_within_a_tenth_of_the_battery_but_not_from_a_step_or_two() {
    for mut world in worlds(1.6) {
        world.roam(0.02);
        world.assert_never_beyond(1.0, 1.0);
        world.roam(0.08);
        world.assert_near(1.6, 0.12);
        world.roam(0.1);
        world.assert_near(1.6, 0.04);
        world.assert_never_beyond(1.0, 1.7);
    }
}

#[test]
fn a_new_load_is_learnt_sooner_than_it_is_forgotten() {
    for mut world in worlds(1.0) {
        world.roam(0.25);
        world.true_factor = 1.6;
        world.roam(0.2);
        world.assert_near(1.55, 0.1);
        world.true_factor = 1.0;
        world.roam(0.15);
        assert!(world.drain.factor() > 1.15);
    }
}

#[test]
fn the_factor_is_bounded_and_slow_to_go_under_one() {
    for mut world in worlds(0.6) {
        world.roam(0.1);
        world.assert_never_beyond(1.0, 1.0);
        world.roam(0.3);
        world.assert_near(LEAST_FACTOR, 0.0);
    }
    let mut world = World::new(0, 6.0);
    world.roam(0.3);
    world.assert_near(MOST_FACTOR, 0.0);
}

#[test]
fn sag_and_recovery_are_neither_drain_nor_charging() {
    for mut world in sagging(1.0) {
        world.rest(200.0);
        world.roam(0.5);
        world.assert_never_beyond(0.95, 1.15);
    }
    for mut world in sagging(1.0) {
        world.rest(200.0);
        world.go(1.0, 0.0, 2000.0, 0.0);
        world.assert_never_beyond(1.0, 1.15);
    }
    // Were each recovery taken for charging, no drive of these would be long enough to learn from.
    for mut world in sagging(1.6) {
        for _ in 0..40 {
            world.rest(40.0);
            world.go(1.0, 0.0, 60.0, 0.0);
        }
        world.assert_near(1.6, 0.15);
    }
}

#[test]
fn a_flicker_is_evened_out() {
    for (factor, noise_soc) in [(1.0, 0.004), (1.0, 0.01), (1.6, 0.004), (1.6, 0.01)] {
        for world in worlds(factor) {
            let mut world = World { noise_soc, ..world };
            world.roam(0.25);
            world.assert_near(factor, 0.12);
            world.assert_never_beyond(1.0, factor + 0.15);
        }
    }
}

/// Whatever happens between stretches of driving, it neither makes a factor nor hides one.
fn assert_unmoved_by(event: impl Fn(&mut World)) {
    for factor in [1.0, 1.6] {
        for mut world in worlds(factor) {
            for _ in 0..5 {
                world.roam(0.06);
                event(&mut world);
            }
            world.assert_near(factor, 0.12);
            world.assert_never_beyond(1.0, factor + 0.1);
        }
    }
}

#[test]
fn charging_is_left_out_whether_or_not_the_battery_reports_it() {
    assert_unmoved_by(|world| world.go(0.0, 0.0, 120.0, 1500.0));
    // Shore power that only holds the charge.
    assert_unmoved_by(|world| world.go(0.0, 0.0, 3600.0, 85.0 * world.true_factor));
    assert_unmoved_by(|world| {
        world.says_charging = true;
        world.go(0.0, 0.0, 60.0, 700.0);
    });
}

#[test]
fn a_swapped_battery_is_left_out() {
    for change in [-0.1, 0.05] {
        assert_unmoved_by(|world| {
            world.rest(20.0);
            world.soc += change;
        });
    }
}

#[test]
fn a_time_without_a_gauge_or_a_pose_is_left_out() {
    assert_unmoved_by(|world| {
        world.is_heard = false;
        world.roam(0.03);
        world.go(0.0, 0.0, 60.0, 1500.0);
        world.is_heard = true;
    });
    assert_unmoved_by(|world| {
        world.is_seen = false;
        world.roam(0.04);
        world.is_seen = true;
    });
    let mut blind = World { is_seen: false, ..World::new(0, 1.0) };
    blind.roam(0.5);
    blind.assert_never_beyond(1.0, 1.0);
}

#[test]
fn jumps_of_the_pose_and_of_the_clock_are_left_out() {
    assert_unmoved_by(|world| world.pose.point.x += 800.0);
    assert_unmoved_by(|world| world.time_s += 3600.0);
    assert_unmoved_by(|world| world.time_s = 0.0);
}

#[test]
fn a_simulator_may_run_fast_or_pause() {
    assert_unmoved_by(|world| {
        world.step_s = 2.0;
        let paused = Observation { time_s: world.time_s, fix: None, maps: None, reading: None };
        (0..100).for_each(|_| world.drain.observe(paused));
    });
}

#[test]
fn what_is_spent_in_a_silence_is_counted() {
    let mut world = World::new(0, 1.0);
    world.roam(0.02);
    let before = world.soc;
    world.is_heard = false;
    world.roam(0.1);
    assert!((world.drain.used_since_reading() / (before - world.soc) - 1.0).abs() < 0.02);
}

#[test]
fn the_meter_counts_the_ground_but_not_jitter() {
    let (robot, mut meter) = (robot(HUSKY), Meter::default());
    let ramp = heights(40, 3, 1.0, |at| 0.1 * at.x);
    let mud = heights(40, 3, 1.0, |_| 0.5);
    let maps =
        Maps::new(None, OccupancyRules::default(), Some(Arc::new(ramp)), Some(Arc::new(mud)));
    let mut visit = |x: f64| {
        let point = Point::new(x, 1.5);
        let fix = Fix { pose: Pose { point, yaw: 0.0 }, place: Some(point) };
        meter.advance(&robot, 1.0, Some(fix), Some(&maps));
        meter.spent_j(&robot)
    };
    let stood_j = (0..100).map(|i| visit(1.0 + 0.05 * f64::from(i % 2))).fold(0.0, f64::max);
    assert_eq!(stood_j, 8500.0);
    let climbed_j = (2..=31).map(|x| visit(f64::from(x))).fold(0.0, f64::max) - stood_j;
    assert!((climbed_j - (30.0 * (85.0 + 80.0 * 9.81 * 0.6) + 40.0)).abs() < 1e-6);
}

#[test]
fn a_derated_battery_drains_faster_and_charges_as_fast() {
    let battery = robot("{battery_wh: 100, charge_power_w: 50}").battery.unwrap();
    let worn = derated(battery, 1.6);
    assert!((worn.soc_after(1.0, 1000.0) - battery.soc_after(1.0, 1600.0)).abs() < 1e-12);
    assert!((worn.time_to_fill_s(0.3) - battery.time_to_fill_s(0.3)).abs() < 1e-6);
}

#[test]
fn a_gauge_that_never_rebounds_is_taken_at_its_word_on_uneven_ground() {
    for mut world in worlds(1.0).filter(|world| world.noise_soc == 0.0) {
        for true_factor in [1.2, 2.4, 1.3, 2.0, 1.1, 2.2] {
            world.true_factor = true_factor;
            world.roam(0.04);
        }
        assert!(world.drain.wary_factor() > 1.4, "{}", world.drain.wary_factor());
    }
    for mut world in sagging(1.0).filter(|world| world.sag.1 < 10.0) {
        world.roam(0.3);
        assert_eq!(world.drain.wary_factor(), world.drain.factor());
    }
}
