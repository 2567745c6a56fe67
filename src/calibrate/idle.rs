//! What logs say of idle power without any fit. A fit would also put into it whatever a slow drive
//! takes beyond the model, at the cost of friction.

use super::log::Step;
use super::signals::quantile;
use super::window::Window;

/// A rest counts from so long after the robot halts until so long before it moves.
const SETTLING_S: f64 = 0.6;
const LEAST_REST_S: f64 = 2.0;
/// This share of the readings at each extreme is left out.
const TRIMMED: f64 = 0.1;
/// The least power is that of a stretch of this length.
const STRETCH_S: f64 = 1.0;

fn metered_steps<'a>(windows: &[&Window<'a>]) -> Vec<&'a Step> {
    windows.iter().filter(|window| !window.coarse).flat_map(|window| window.steps).collect()
}

fn power_w(steps: &[&Step]) -> f64 {
    let energy_j: f64 = steps.iter().filter_map(|step| step.measured_j).sum();
    energy_j / duration_s(steps)
}

fn duration_s(steps: &[&Step]) -> f64 {
    steps.iter().map(|step| step.duration_s).sum()
}

/// The power at rest, if the robot rests for long enough.
pub fn at_rest_w(windows: &[&Window]) -> Option<f64> {
    let mut settled: Vec<&Step> = Vec::new();
    for rest in metered_steps(windows).chunk_by(|a, b| a.is_still() && b.is_still()) {
        let (last_s, mut elapsed_s) = (duration_s(rest) - SETTLING_S, 0.0);
        for &step in rest.iter().filter(|step| step.is_still()) {
            if elapsed_s >= SETTLING_S && elapsed_s + step.duration_s <= last_s {
                settled.push(step);
            }
            elapsed_s += step.duration_s;
        }
    }
    if duration_s(&settled) < LEAST_REST_S {
        return None;
    }
    settled.sort_by(|&a, &b| power_w(&[a]).total_cmp(&power_w(&[b])));
    let trimmed = (TRIMMED * settled.len() as f64) as usize;
    Some(power_w(&settled[trimmed..settled.len() - trimmed]).max(0.0))
}

/// The least that the robot drew, which its idle power cannot exceed. `None` if it ever gave
/// energy back.
pub fn ceiling_w(windows: &[&Window]) -> Option<f64> {
    let moment = |step: &Step| (step.time_s / STRETCH_S).floor();
    let steps = metered_steps(windows);
    let stretches = steps.chunk_by(|a, b| moment(a) == moment(b));
    let whole = stretches.filter(|stretch| duration_s(stretch) >= STRETCH_S / 2.0);
    quantile(whole.map(power_w), 0.0).filter(|&least_w| least_w >= 0.0)
}
