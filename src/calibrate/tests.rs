//! Fits to drives whose power is worked out here, from known figures.

use std::f64::consts::FRAC_PI_2;

use super::signals::{Signals, Twist};
use super::*;
use crate::testing::{noise, robot};

const TRUE: &str = "{mass_kg: 70, rolling_friction: 0.13, turn_energy_j: 120, skid_power_w: 150, \
                    idle_power_w: 45, stop_energy_j: 30, climb_loss: 0.2, battery_wh: 100}";
const GIVEN: &str = "{profile: husky_a300, mass_kg: 70, battery_wh: 100}";
const PERIOD_S: f64 = 0.1;

/// Seconds, speed, yaw rate and pitch.
type Leg = [f64; 4];

const REST: Leg = [6.0, 0.0, 0.0, 0.0];
const VARIED: [Leg; 11] = [
    REST,
    [14.0, 1.0, 0.0, 0.0],
    [8.0, 0.0, 0.3, 0.0],
    [9.0, 0.5, 0.0, 0.1],
    [7.0, 0.0, -1.2, 0.0],
    [11.0, 0.8, 0.4, 0.0],
    [8.0, 0.6, 0.0, -0.25],
    [3.0, 0.0, 0.0, 0.0],
    [2.0, 0.5, 0.0, 0.0],
    [2.0, -0.5, 0.0, 0.0],
    [6.0, 0.3, -0.6, 0.0],
];

/// The legs, so many times over, with noise of so many m/s and rad/s, and 100 times as many watts.
fn drive(legs: &[Leg], times: usize, deviation: f64) -> Signals {
    let (mut noise, mut last_speed) = (noise(deviation), 0.0);
    let (mut twists, mut pitch, mut power) = (Vec::new(), Vec::new(), Vec::new());
    for &[duration_s, v, w, pitch_rad] in legs.iter().cycle().take(legs.len() * times) {
        for _ in 0..(duration_s / PERIOD_S).round() as usize {
            let time_s = twists.len() as f64 * PERIOD_S;
            let traction_w = 70.0 * 9.81 * (0.13 * v.abs() * pitch_rad.cos() + v * pitch_rad.sin());
            let motors_w = traction_w.max(0.0) + 0.2 * 70.0 * 9.81 * (v * pitch_rad.sin()).max(0.0);
            let skid = if w == 0.0 { 0.0 } else { w.abs() / (w.abs() + v.abs() / 2.0) };
            let stop_w = if v != 0.0 && v * last_speed <= 0.0 { 30.0 / PERIOD_S } else { 0.0 };
            let turning_w = 120.0 * w.abs() / FRAC_PI_2 + 150.0 * skid;
            twists.push(Twist { time_s, speed_mps: v + noise(), yaw_rate_rps: w + noise() });
            pitch.push((time_s, pitch_rad));
            power.push((time_s, motors_w + turning_w + stop_w + 45.0 + 100.0 * noise()));
            last_speed = v;
        }
    }
    let (pitch_rad, power_w) = (pitch.into_iter().collect(), power.into_iter().collect());
    Signals { twists, pitch_rad, power_w, ..Signals::default() }
}

/// The same drive by a gauge in steps of 1%, which reads lower by `sag` for every watt.
fn by_gauge(signals: Signals, sag: f64) -> Signals {
    let mut soc = 0.987;
    let reading = |&(time_s, power_w): &(f64, f64)| {
        soc -= power_w * PERIOD_S / 360_000.0;
        (time_s, ((soc - sag * power_w) * 100.0).floor() / 100.0)
    };
    let percentage = signals.power_w.samples.iter().map(reading).collect();
    Signals { percentage, power_w: Default::default(), ..signals }
}

fn with_power(signals: Signals, power_w: impl Fn(f64, f64) -> f64) -> Signals {
    let changed = |&(time_s, was_w): &(f64, f64)| (time_s, power_w(time_s, was_w));
    Signals { power_w: signals.power_w.samples.iter().map(changed).collect(), ..signals }
}

fn log(signals: Signals) -> Log {
    Log::of("log".into(), signals, &robot(GIVEN)).unwrap()
}

fn fitted(signals: Signals) -> Calibration {
    calibrate(&[log(signals)], &robot(GIVEN)).unwrap()
}

#[track_caller]
fn assert_true(calibration: &Calibration, terms: &[Term], tolerance: f64) {
    for term in terms {
        let ratio = term.of(&calibration.robot) / term.of(&robot(TRUE));
        assert!((ratio - 1.0).abs() <= tolerance, "{term:?} is {ratio} times the truth");
    }
}

fn warns(warnings: &[String], words: &str) -> bool {
    warnings.iter().any(|warning| warning.contains(words))
}

#[test]
fn a_clean_drive_gives_back_every_figure_and_the_least_margin() {
    let calibration = fitted(drive(&VARIED, 3, 0.0));
    assert_true(&calibration, &Term::ALL, 1e-3);
    assert_eq!(calibration.robot.energy_margin, 0.05);
    assert_eq!((calibration.kept.len(), calibration.warnings.len()), (0, 1));
    assert!(warns(&calibration.warnings, "record 4 or more"), "one log cannot vouch for a margin");
    assert_eq!(calibration.held_out.len(), 8);
}

#[test]
fn noise_and_a_glitch_move_the_figures_little() {
    let glitch = |time_s: f64, power_w| if (time_s - 90.0).abs() < 0.01 { 3e5 } else { power_w };
    let calibration = fitted(with_power(drive(&VARIED, 8, 0.02), glitch));
    assert_true(&calibration, &[Term::Friction, Term::Turn, Term::Skid, Term::Idle], 0.1);
}

#[test]
fn noise_is_neither_skidding_nor_stopping() {
    let legs = [[60.0, 0.0, 0.0, 0.0], [60.0, 0.5, 0.0, 0.0]];
    let [clean, noisy] =
        [0.0, 0.03].map(|noise| log(drive(&legs, 1, noise)).energy_j(&robot(TRUE)));
    assert!((noisy / clean - 1.0).abs() < 0.02, "{noisy} J against {clean} J");
}

#[test]
fn a_gentle_curve_is_not_taken_for_noise() {
    let log = log(drive(&[[100.0, 1.0, 0.01, 0.0]], 1, 0.0));
    assert!((log.energy_j(&robot(TRUE)) / log.measured_j.unwrap() - 1.0).abs() < 1e-9);
}

#[test]
fn nor_is_a_slalom_that_is_sampled_once_a_second() {
    let rates = Vec::from_iter((0..100).map(|second| 0.4 * f64::from(second).sin()));
    let twist =
        |(second, &yaw_rate_rps)| Twist { time_s: second as f64, speed_mps: 1.0, yaw_rate_rps };
    let twists = rates.iter().enumerate().map(twist).collect();
    let turned_rad = log(Signals { twists, ..Signals::default() }).sum(|step| step.turn_rad.abs());
    assert!(turned_rad > 0.97 * rates[..99].iter().map(|rate| rate.abs()).sum::<f64>());
}

#[test]
fn straights_keep_the_turning_terms_and_the_margin() {
    let calibration = fitted(drive(&[REST, [60.0, 0.8, 0.0, 0.0]], 2, 0.02));
    assert_eq!(calibration.kept, [Term::Turn, Term::Skid, Term::Stop, Term::Climb]);
    assert_true(&calibration, &[Term::Friction, Term::Idle], 0.03);
    let (fitted, given) = (&calibration.robot, robot(GIVEN));
    assert_eq!(fitted.turn_energy_j, given.turn_energy_j);
    assert_eq!(fitted.energy_margin, given.energy_margin);
}

#[test]
fn one_steady_speed_cannot_tell_idle_power_from_friction() {
    let calibration = fitted(drive(&[[120.0, 1.0, 0.0, 0.0]], 1, 0.02));
    assert!(calibration.kept.contains(&Term::Idle) && !calibration.kept.contains(&Term::Friction));
    assert!(calibration.error(0.9).unwrap() < 0.03);
}

#[test]
fn two_speeds_can() {
    let calibration = fitted(drive(&[[40.0, 1.0, 0.0, 0.0], [40.0, 0.4, 0.0, 0.0]], 2, 0.01));
    assert_true(&calibration, &[Term::Friction, Term::Idle], 0.05);
}

#[test]
fn slow_spins_at_one_rate_do_not_make_fast_ones_cheap() {
    let legs = [REST, [20.0, 1.0, 0.0, 0.0], [20.0, 0.0, 0.3, 0.0]];
    let slow_j = robot(TRUE).turning_j(0.0, FRAC_PI_2, FRAC_PI_2 / 0.3);
    for skid_power_w in [0.0, 50.0, 160.0, 1000.0] {
        let given = Robot { skid_power_w, ..robot(GIVEN) };
        let calibration = calibrate(&[log(drive(&legs, 3, 0.005))], &given).unwrap();
        assert!(calibration.robot.spin_j(FRAC_PI_2) > slow_j / 2.0);
        assert!(calibration.error(0.9).unwrap() < 0.05);
        assert_eq!(calibration.kept.contains(&Term::Skid), skid_power_w < 100.0);
        assert_eq!(warns(&calibration.warnings, "on the angle"), skid_power_w > 100.0);
    }
}

#[test]
fn no_term_is_negative() {
    // Turning takes less than standing, which no figures can explain.
    let legs = [REST, [20.0, 1.0, 0.0, 0.0], [10.0, 0.0, 0.3, 0.0], [10.0, 0.0, 1.2, 0.0]];
    let cheap = |time_s: f64, power_w| if time_s % 46.0 > 26.0 { 30.0 } else { power_w };
    let robot = fitted(with_power(drive(&legs, 3, 0.0), cheap)).robot;
    assert_eq!((robot.turn_energy_j, robot.skid_power_w), (0.0, 0.0));
}

#[test]
fn the_margin_covers_ground_that_changes() {
    let softer = |time_s: f64, power_w| if time_s > 530.0 { 1.3 * power_w } else { power_w };
    let margin = fitted(with_power(drive(&VARIED, 8, 0.0), softer)).robot.energy_margin;
    assert!((0.2..0.35).contains(&margin), "{margin}");
}

#[test]
fn either_sign_of_power_will_do_and_a_long_charge_is_left_out() {
    let legs = [&VARIED[..], &[[600.0, 0.0, 0.0, 0.0]], &VARIED, &VARIED].concat();
    for sign in [1.0, -1.0] {
        let charging = |time_s, power_w| match (75.95..675.95).contains(&time_s) {
            true => -400.0 * sign,
            false => power_w * sign,
        };
        let calibration = fitted(with_power(drive(&legs, 1, 0.0), charging));
        assert_true(&calibration, &Term::ALL, 0.01);
        assert!(warns(&calibration.warnings, "600 s of charging"));
    }
}

#[test]
fn a_reversed_pitch_is_noticed() {
    let signals = drive(&VARIED, 3, 0.01);
    let pitch_rad = signals.pitch_rad.samples.iter().map(|&(at, pitch)| (at, -pitch)).collect();
    assert!(warns(&fitted(Signals { pitch_rad, ..signals }).warnings, "pitch reversed"));
}

#[test]
fn a_coarse_gauge_will_do_if_the_drive_is_long() {
    let legs = [[150.0, 0.0, 0.0, 0.0], [130.0, 1.0, 0.0, 0.0], [70.0, 0.0, 0.5, 0.0]];
    let truth = log(drive(&legs, 5, 0.0));
    let [steady, sagging] = [0.0, 1e-4].map(|sag| fitted(by_gauge(drive(&legs, 5, 0.0), sag)));
    assert_true(&steady, &[Term::Friction, Term::Idle], 0.03);
    assert!(warns(&sagging.warnings, "scaled together"));
    for calibration in [steady, sagging] {
        let ratio = truth.energy_j(&calibration.robot) / truth.measured_j.unwrap();
        assert!((ratio - 1.0).abs() < 0.08, "{ratio}");
    }
}

#[test]
fn a_short_drive_by_a_gauge_is_told_how_far_to_go() {
    let short = log(by_gauge(drive(&VARIED, 1, 0.0), 0.0));
    let message = calibrate(&[short], &robot(GIVEN)).unwrap_err();
    // 5% of 100 Wh, at 137 J of friction and 85 J of idle power a metre.
    assert!(message.contains("fallen by 5.0% or more, which is about 90 m"), "{message}");
}

#[test]
fn a_charge_does_not_count_against_a_gauge() {
    let legs = [[300.0, 1.0, 0.0, 0.0], [100.0, 0.0, 0.0, 0.0], [300.0, 0.5, 0.0, 0.0]];
    let charging =
        |time_s, power_w| if (300.0..400.0).contains(&time_s) { -300.0 } else { power_w };
    let calibration = fitted(by_gauge(with_power(drive(&legs, 1, 0.0), charging), 0.0));
    assert_true(&calibration, &[Term::Friction, Term::Idle], 0.05);
}
