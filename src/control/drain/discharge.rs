//! A time in which the battery only gives, as samples taken at the edges of its gauge.
//!
//! A reading may be a whole step wrong, but as it changes the charge lies midway between the two.
//!
//! Left out are charging, a swapped battery, a sudden fall, a long rest, a silent gauge or pose,
//! and jumps of the pose or the clock.

use super::fit::Sample;
use super::{MOST_FACTOR, STEP_SOC};

/// Edges nearer than this to the first of them are one sample, which evens out a flicker.
const SAME_EDGE_SOC: f64 = 0.75 * STEP_SOC;
/// A rise of more than this, beyond what the sag explains, is charging.
const FLICKER_SOC: f64 = 1.5 * STEP_SOC;
/// Such a fall, from one reading to the next, is another battery or a gauge that corrects itself.
const SUDDEN_SOC: f64 = 3.5 * STEP_SOC;
/// A turn or a climb may sag the gauge this many times as far as setting off did.
const SAG_PEAK: f64 = 2.0;

/// How far the gauge has been seen to fall as the robot sets off, and to recover. Each excuses a
/// later change the other way, so that no single event excuses itself.
#[derive(Debug, Default)]
pub struct Sag {
    pub fall_soc: f64,
    pub recovery_soc: f64,
}

#[derive(Debug)]
pub struct Discharge {
    last_soc: f64,
    lowest_soc: f64,
    /// The predicted use at the last reading, and at the last sample.
    read_at: f64,
    sampled_at: f64,
    edges: Option<Edges>,
}

#[derive(Debug)]
struct Edges {
    first_soc: f64,
    sum: Sample,
    count: f64,
}

impl Discharge {
    /// `used` is the predicted use so far, as a share of the battery.
    pub fn new(soc: f64, used: f64) -> Self {
        Self { last_soc: soc, lowest_soc: soc, read_at: used, sampled_at: used, edges: None }
    }

    /// Whether a reading can belong to this discharge. If so, `sag` takes note of its rise.
    pub fn admits(&self, soc: f64, used: f64, sag: &mut Sag) -> bool {
        let (rise, fall) = (soc - self.lowest_soc, self.last_soc - soc);
        let is_admitted = rise <= FLICKER_SOC + SAG_PEAK * sag.fall_soc
            && fall
                <= SUDDEN_SOC + SAG_PEAK * sag.recovery_soc + MOST_FACTOR * (used - self.read_at);
        if is_admitted {
            sag.recovery_soc = sag.recovery_soc.max(rise - STEP_SOC);
        }
        is_admitted
    }

    /// The sample that this reading completes, if any, and the use since the sample before.
    pub fn read(&mut self, soc: f64, used: f64, loads: [f64; 3]) -> Option<(Sample, f64)> {
        let before = std::mem::replace(&mut self.last_soc, soc);
        (self.lowest_soc, self.read_at) = (self.lowest_soc.min(soc), used);
        if soc == before {
            return None;
        }
        let edge_soc = (soc + before) / 2.0;
        let done = self.edges.take_if(|it| (it.first_soc - edge_soc).abs() >= SAME_EDGE_SOC);
        let empty = Edges { first_soc: edge_soc, sum: Sample::zeros(), count: 0.0 };
        let edges = self.edges.get_or_insert(empty);
        edges.sum += Sample::from([used, loads[0], loads[1], loads[2], -edge_soc]);
        edges.count += 1.0;
        done.map(|edges| self.sample(&edges))
    }

    /// The last sample, unless the gauge has risen since its lowest: that may have been charging.
    pub fn end(mut self) -> Option<(Sample, f64)> {
        let edges = self.edges.take().filter(|_| self.last_soc == self.lowest_soc)?;
        Some(self.sample(&edges))
    }

    fn sample(&mut self, edges: &Edges) -> (Sample, f64) {
        let sample = edges.sum / edges.count;
        (sample, sample[0] - std::mem::replace(&mut self.sampled_at, sample[0]))
    }
}
