//! Measured speeds as steps. Noise must not count as driving, skidding or stopping.

use std::f64::consts::FRAC_PI_4;

use super::log::Step;
use super::signals::{Signals, Twist, gap_s, quantile};
use crate::limits;
use crate::robot::Gear;

/// Under both of these the robot stands still.
const STILL_MPS: f64 = 0.01;
const STILL_RPS: f64 = 0.02;
/// A run begins above the first speed and ends under the second, so that jitter makes no stops.
const SETS_OFF_MPS: f64 = 0.04;
const HALTS_MPS: f64 = 0.02;
/// A sample within so many deviations of zero may be noise, and so may a mean of such samples.
const NOISE_DEVIATIONS: f64 = 4.0;
const MEAN_DEVIATIONS: f64 = 3.0;
/// In m/s or rad/s. A log that is sampled slowly looks noisy where it is only lively, so no more
/// than this is put down to noise.
const MOST_NOISE: f64 = 0.05;
/// Those samples are averaged for so long.
const AVERAGED_S: f64 = 1.0;
/// Of a normal distribution, over its median absolute deviation.
const DEVIATION_PER_MEDIAN: f64 = 1.4826;
/// A usual pitch above this comes from how the IMU is mounted, or is in degrees.
const MOST_USUAL_PITCH_RAD: f64 = FRAC_PI_4;

/// Each sample holds until the next.
pub fn steps(signals: &Signals, warnings: &mut Vec<String>) -> Result<Vec<Step>, String> {
    let twists = &signals.twists;
    require_plausible(twists)?;
    let periods_s = || twists.windows(2).map(|pair| pair[1].time_s - pair[0].time_s);
    let gap_s = gap_s(periods_s());
    let speeds = denoised(twists, |twist| twist.speed_mps);
    let yaw_rates = denoised(twists, |twist| twist.yaw_rate_rps);
    let pitched = is_pitch_usable(signals, warnings);

    let (mut steps, mut gear) = (Vec::with_capacity(twists.len()), Gear::Rest);
    let (mut gaps, mut missing_s) = (0, 0.0);
    for (index, duration_s) in periods_s().enumerate().filter(|&(_, period_s)| period_s > 0.0) {
        if duration_s > gap_s {
            (gaps, missing_s) = (gaps + 1, missing_s + duration_s);
            continue;
        }
        let (speed, yaw_rate) = match (speeds[index], yaw_rates[index]) {
            (speed, yaw_rate) if speed.abs() < STILL_MPS && yaw_rate.abs() < STILL_RPS => {
                (0.0, 0.0)
            }
            moving => moving,
        };
        let time_s = twists[index].time_s;
        let pitch = signals.pitch_rad.during(time_s, duration_s).filter(|_| pitched);
        let (sine, cosine) = pitch.unwrap_or(0.0).sin_cos();
        let gear_before = gear;
        gear = next_gear(gear, speed);
        steps.push(Step {
            time_s,
            duration_s,
            run_m: (speed * duration_s * cosine).abs(),
            rise_m: speed * duration_s * sine,
            turn_rad: yaw_rate * duration_s,
            gear_before,
            gear,
            measured_j: None,
            ends_reading: true,
        });
    }
    if gaps > 0 {
        warnings.push(format!("gaps in time are left out: {gaps}, of {missing_s:.0} s in all"));
    }
    if steps.is_empty() {
        return Err("has no motion to follow: it needs speeds at two or more times".into());
    }
    Ok(steps)
}

fn require_plausible(twists: &[Twist]) -> Result<(), String> {
    let too_fast = |twist: &&Twist| {
        twist.speed_mps.abs() > limits::LOG_SPEED_MPS
            || twist.yaw_rate_rps.abs() > limits::LOG_YAW_RATE_RPS
    };
    if let Some(Twist { time_s, speed_mps, yaw_rate_rps }) = twists.iter().find(too_fast) {
        return Err(format!(
            "at {time_s} s the robot drives at {speed_mps} m/s and turns at {yaw_rate_rps} rad/s; \
             check the units"
        ));
    }
    let periods_s = twists.windows(2).map(|pair| pair[1].time_s - pair[0].time_s);
    match quantile(periods_s, 0.5) {
        Some(usual_s) if !(0.0..=limits::LOG_PERIOD_S).contains(&usual_s) => Err(format!(
            "its samples are {usual_s} s apart, and at most {} s will do; is the time in seconds?",
            limits::LOG_PERIOD_S
        )),
        _ => Ok(()),
    }
}

fn is_pitch_usable(signals: &Signals, warnings: &mut Vec<String>) -> bool {
    let usual_rad = quantile(signals.pitch_rad.values().map(f64::abs), 0.5).unwrap_or(0.0);
    if usual_rad > MOST_USUAL_PITCH_RAD {
        warnings.push(format!(
            "the ground is taken as level, because the usual pitch is {usual_rad:.2} rad: is it in \
             degrees, or is the IMU mounted on its side?"
        ));
    }
    usual_rad <= MOST_USUAL_PITCH_RAD
}

fn next_gear(gear: Gear, speed_mps: f64) -> Gear {
    let goes_on = speed_mps.abs() >= HALTS_MPS && Gear::of(speed_mps) == gear;
    if goes_on || speed_mps.abs() >= SETS_OFF_MPS { Gear::of(speed_mps) } else { Gear::Rest }
}

/// The model prices magnitudes, so noise about zero would add up. Samples that may be noise become
/// their mean over a moment, or zero if that may be noise too. A clean signal stays as it is.
fn denoised(twists: &[Twist], value: fn(&Twist) -> f64) -> Vec<f64> {
    // A second difference has six times the noise's variance, and little of a smooth signal.
    let bend = |three: &[Twist]| value(&three[0]) - 2.0 * value(&three[1]) + value(&three[2]);
    let usual = quantile(twists.windows(3).map(|three| bend(three).abs()), 0.5).unwrap_or(0.0);
    let deviation = (DEVIATION_PER_MEDIAN * usual / 6.0_f64.sqrt()).min(MOST_NOISE);
    let is_small = |twist: &Twist| value(twist).abs() < NOISE_DEVIATIONS * deviation;
    let moment = |twist: &Twist| ((twist.time_s - twists[0].time_s) / AVERAGED_S).floor();
    let mut values = Vec::with_capacity(twists.len());
    for block in twists.chunk_by(|a, b| is_small(a) && is_small(b) && moment(a) == moment(b)) {
        let count = block.len() as f64;
        let mean = block.iter().map(value).sum::<f64>() / count;
        let is_noise = mean.abs() < (MEAN_DEVIATIONS * deviation / count.sqrt()).min(MOST_NOISE);
        values.extend(std::iter::repeat_n(if is_noise { 0.0 } else { mean }, block.len()));
    }
    values
}
