//! One clock for all topics.
//!
//! The odometry's stamps come first: they are free of delays, and right in simulated time. Stamps
//! that are zero, stand still, jump back or come from another clock give way to the recorder's time.

use super::topics::Sample;
use crate::calibrate::signals::quantile;

/// Stamps may be out of order, or off the odometry's clock, by so much.
const MOST_SKEW_S: f64 = 2.0;

/// The odometry's samples, in the order received.
pub struct Clock<'a> {
    odometry: &'a [Sample],
    stamped: bool,
}

impl<'a> Clock<'a> {
    pub fn of(odometry: &'a [Sample]) -> Self {
        Self { odometry, stamped: has_stamps(odometry) }
    }

    /// A topic's samples, each with its time.
    pub fn timed<'b>(&self, samples: &'b [Sample]) -> impl Iterator<Item = (f64, &'b Sample)> {
        let skews_s = samples.iter().map(|sample| sample.stamp_s - self.at(sample.received_s));
        // A converter may give all messages one time of recording, which then says nothing.
        let is_recorded = span_s(self.odometry, |sample| sample.received_s) > 0.0;
        let agrees = !is_recorded || quantile(skews_s.map(f64::abs), 0.5) <= Some(MOST_SKEW_S);
        let own = self.stamped && agrees && has_stamps(samples);
        samples
            .iter()
            .map(move |one| (if own { one.stamp_s } else { self.at(one.received_s) }, one))
    }

    /// The odometry's time when the recorder's was `received_s`.
    fn at(&self, received_s: f64) -> f64 {
        let next = self.odometry.partition_point(|sample| sample.received_s <= received_s);
        match (self.odometry[..next].last(), self.odometry.get(next)) {
            (Some(a), Some(b)) if self.stamped => {
                let share = (received_s - a.received_s) / (b.received_s - a.received_s);
                a.stamp_s + share * (b.stamp_s - a.stamp_s)
            }
            (Some(end), None) | (None, Some(end)) if self.stamped => {
                end.stamp_s + (received_s - end.received_s)
            }
            _ => received_s,
        }
    }
}

fn has_stamps(samples: &[Sample]) -> bool {
    let periods_s = || samples.windows(2).map(|pair| pair[1].stamp_s - pair[0].stamp_s);
    periods_s().all(|period_s| period_s > -MOST_SKEW_S) && quantile(periods_s(), 0.5) > Some(0.0)
}

fn span_s(samples: &[Sample], time_s: fn(&Sample) -> f64) -> f64 {
    samples.first().zip(samples.last()).map_or(0.0, |(first, last)| time_s(last) - time_s(first))
}
