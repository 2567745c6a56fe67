//! The gauge's fall over the predicted use, for a gauge that counts charge.
//!
//! A fit cannot tell drain from sag in a short or uneven drive, and then believes nothing. A gauge
//! that goes by the voltage gives itself away by rebounding. Any other can be taken at its word.

use super::{LASTING_SOC, MOST_FACTOR, STEP_SOC};

/// Less use than this says too little, and leaves a sagging gauge no time to rebound.
const LEAST_USE_SOC: f64 = 0.04;

#[derive(Debug, Default)]
pub struct Ratio {
    /// The charge and the predicted use at the last reading of this discharge.
    last: Option<(f64, f64)>,
    /// Both fade with use.
    fall: f64,
    used: f64,
    /// A rise may be the start of charging, so it is a rebound only once a fall has followed.
    has_risen: bool,
    rebounds: bool,
}

impl Ratio {
    pub fn read(&mut self, soc: f64, used: f64) {
        let Some((last_soc, last_used)) = self.last.replace((soc, used)) else { return };
        self.rebounds |= self.has_risen && soc < last_soc;
        self.has_risen |= soc > last_soc;
        if !self.has_risen {
            let kept = ((last_used - used) / LASTING_SOC).exp();
            self.fall = kept * self.fall + (last_soc - soc);
            self.used = kept * self.used + (used - last_used);
        }
    }

    pub fn end_discharge(&mut self) {
        (self.last, self.has_risen) = (None, false);
    }

    /// The least that it can be, for a gauge that may be a step off.
    pub fn least_factor(&self) -> Option<f64> {
        let is_known = !self.rebounds && self.used >= LEAST_USE_SOC;
        is_known.then(|| ((self.fall - STEP_SOC) / self.used).min(MOST_FACTOR))
    }
}
