//! Energy from a battery's percentage alone.
//!
//! A coarse gauge tells the charge only at the moment it falls, so energy is measured from one fall
//! to another. One that sags under load is trusted only over falls well beyond its sag.

use super::log::Log;
use super::signals::Signals;
use crate::robot::Robot;

/// Assumed of a gauge that has not moved.
const USUAL_STEP: f64 = 0.01;
/// A larger rise is a charge, and a smaller one the end of a sag.
const MOST_SAG: f64 = 0.05;
/// Sag comes with the load, so a fit to shorter falls would take it for energy.
const SAGS_PER_STEP: f64 = 3.0;
/// A gauge that reads more than this counts to 100.
const MOST_SHARE: f64 = 1.5;
/// Allows for rounding, in a fall of one step and in the time that steps cover.
const NEARLY: f64 = 0.99;

/// The moment at which the gauge reached a new low.
struct Fall {
    time_s: f64,
    share: f64,
    after_charge: bool,
}

pub fn measure(log: &mut Log, signals: &Signals, robot: &Robot) -> Result<(), String> {
    let Some(battery) = robot.battery else {
        log.warnings.push("its percentage is of no use without the profile's battery_wh".into());
        return Ok(());
    };
    let gauge = &signals.percentage;
    if let Some(wrong) = gauge.values().find(|value| !(0.0..=100.0 * MOST_SHARE).contains(value)) {
        return Err(format!("has a percentage of {wrong}; it must be from 0 to 1, or to 100"));
    }
    log.leave_out_charging(|step| signals.charging.at(step.time_s).is_some_and(|is| is > 0.0));
    let full = if gauge.values().any(|value| value > MOST_SHARE) { 100.0 } else { 1.0 };
    let (falls, rise) = falls(signals, full);
    let least = falls.iter().map(|fall| fall.share).min_by(f64::total_cmp).unwrap_or(USUAL_STEP);
    // A rise of one step is only a flicker between two readings.
    log.sags = NEARLY * rise > least;
    let step = least.max(SAGS_PER_STEP * (rise - least));

    log.steps.iter_mut().for_each(|step| step.ends_reading = false);
    let mut reading: Option<(f64, f64)> = None;
    for fall in &falls {
        match &mut reading {
            Some((since_s, fallen)) if !fall.after_charge => {
                *fallen += fall.share;
                if *fallen >= NEARLY * step {
                    spread(log, *since_s, fall.time_s, *fallen * battery.capacity_j);
                    reading = Some((fall.time_s, 0.0));
                }
            }
            _ => reading = Some((fall.time_s, 0.0)),
        }
    }
    let fallen = falls.iter().fold(0.0, |sum, fall| sum + fall.share);
    log.measured_j = Some(fallen * battery.capacity_j);
    log.gauge_step = Some(step);
    log.warnings.push(format!(
        "has no current, so its energy is the percentage's fall of {:.1}% of battery_wh, to within \
         {:.0} J",
        fallen * 100.0,
        step * battery.capacity_j
    ));
    Ok(())
}

/// The gauge's falls, and its largest rise that was no charge.
fn falls(signals: &Signals, full: f64) -> (Vec<Fall>, f64) {
    let (mut falls, mut sag) = (Vec::new(), 0.0_f64);
    // The first reading is taken as the top of a charge: how long it has been shown is not known.
    let (mut low, mut rise, mut after_charge) = (0.0_f64, 0.0_f64, true);
    for &(time_s, value) in &signals.percentage.samples {
        let share = value / full;
        if share < low {
            falls.push(Fall { time_s, share: low - share, after_charge });
            (sag, low, rise, after_charge) = (sag.max(rise), share, 0.0, false);
            continue;
        }
        rise = rise.max(share - low);
        let charges = signals.charging.at(time_s).is_some_and(|charging| charging > 0.0);
        if after_charge || charges || rise > MOST_SAG {
            (low, rise, after_charge) = (share, 0.0, true);
        }
    }
    (falls, sag)
}

/// Shares a reading out among its steps, unless a gap hides some of what the robot did.
fn spread(log: &mut Log, from_s: f64, to_s: f64, energy_j: f64) {
    let index = |time_s: f64| log.steps.partition_point(|step| step.time_s < time_s);
    let range = index(from_s)..index(to_s);
    let steps = &mut log.steps[range];
    let duration_s: f64 = steps.iter().map(|step| step.duration_s).sum();
    let longest_s = steps.iter().map(|step| step.duration_s).fold(0.0, f64::max);
    if duration_s + longest_s < NEARLY * (to_s - from_s) {
        return;
    }
    for step in steps.iter_mut() {
        step.measured_j = Some(energy_j * step.duration_s / duration_s);
    }
    if let Some(last) = steps.last_mut() {
        last.ends_reading = true;
    }
}

/// What a log needs for so many readings. The gauge's first fall only starts the first of them.
pub fn how_far_to_drive(step: f64, readings: usize, robot: &Robot) -> String {
    let fall = step * (readings + 1) as f64;
    let needed_j = fall * robot.battery.map_or(0.0, |battery| battery.capacity_j);
    let metre_j = robot.move_energy_j(robot.mass_kg, robot.rolling_friction, 1.0, 0.0);
    let distance = match metre_j > 0.0 {
        true => format!(", which is about {:.0} m", (needed_j / metre_j / 10.0).ceil() * 10.0),
        false => String::new(),
    };
    format!(
        "the logs are too short for a percentage that moves in steps of {:.1}%: drive until it has \
         fallen by {:.1}% or more{distance}, or record the battery's current",
        step * 100.0,
        fall * 100.0
    )
}
