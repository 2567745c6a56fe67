//! Energy from measured power, whichever sign the driver gives to discharging.

use std::ops::RangeInclusive;

use super::log::Log;
use super::signals::Signals;
use crate::limits;

/// Of the 24 V pack of a Husky A200.
const A200_VOLTS: RangeInclusive<f64> = 20.0..=30.0;
/// Below this share of the time, the measured energy cannot be compared with the predicted.
const LEAST_COVERAGE: f64 = 0.98;

pub fn measure(log: &mut Log, signals: &Signals) -> Result<(), String> {
    let too_large = |sample: &&(f64, f64)| sample.1.abs() > limits::LOG_POWER_W;
    if let Some((time_s, power_w)) = signals.power_w.samples.iter().find(too_large) {
        return Err(format!("at {time_s} s the power is {power_w} W; check the units"));
    }
    for step in &mut log.steps {
        let power_w = signals.power_w.during(step.time_s, step.duration_s);
        step.measured_j = power_w.map(|power_w| power_w * step.duration_s);
    }
    // A robot that moves is not on its charger, so its sign then is that of discharging.
    let moves = log.steps.iter().any(|step| !step.is_still());
    let drawn_j =
        log.sum(|step| step.measured_j.filter(|_| !(moves && step.is_still())).unwrap_or(0.0));
    for measured_j in log.steps.iter_mut().filter_map(|step| step.measured_j.as_mut()) {
        *measured_j *= drawn_j.signum();
    }
    if drawn_j > 0.0 && signals.voltage_v.is_some_and(|volts| A200_VOLTS.contains(&volts)) {
        log.warnings.push(
            "the current is positive while discharging. If it is a Husky A200's, it sums the \
             motors' winding currents, and overstates the energy of driving about twofold"
                .into(),
        );
    }
    log.leave_out_charging(|step| {
        step.measured_j.is_some_and(|measured_j| measured_j < 0.0)
            || signals.charging.at(step.time_s).is_some_and(|charging| charging > 0.0)
    });

    let measured_s = log.sum(|step| step.measured_j.map_or(0.0, |_| step.duration_s));
    if measured_s < LEAST_COVERAGE * log.duration_s() {
        log.warnings.push(format!(
            "the power is known for only {measured_s:.0} s of {:.0} s",
            log.duration_s()
        ));
    }
    log.measured_j = (measured_s > 0.0).then(|| log.sum(|step| step.measured_j.unwrap_or(0.0)));
    Ok(())
}
