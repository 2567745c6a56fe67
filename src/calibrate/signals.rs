//! What a file holds, whatever its format: signals in time, each at its own rate.

/// A silence is a gap if it is longer than both of these.
const LEAST_GAP_S: f64 = 2.0;
const LEAST_GAP_PERIODS: f64 = 10.0;

#[derive(Debug, Default)]
pub struct Signals {
    /// In order of time.
    pub twists: Vec<Twist>,
    /// Positive nose up.
    pub pitch_rad: Series,
    /// Of either sign.
    pub power_w: Series,
    /// The voltage, where the power is a product with the current.
    pub voltage_v: Option<f64>,
    /// From 0 to 1, or to 100.
    pub percentage: Series,
    /// 1 while the battery says that it charges, else 0.
    pub charging: Series,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Copy)]
pub struct Twist {
    pub time_s: f64,
    pub speed_mps: f64,
    pub yaw_rate_rps: f64,
}

/// Finite values with their times, in order of time.
#[derive(Debug, Default)]
pub struct Series {
    pub samples: Vec<(f64, f64)>,
    gap_s: f64,
}

impl FromIterator<(f64, f64)> for Series {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(samples: I) -> Self {
        let finite = |(time_s, value): &(f64, f64)| time_s.is_finite() && value.is_finite();
        let mut samples = Vec::from_iter(samples.into_iter().filter(finite));
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        let gap_s = gap_s(samples.windows(2).map(|pair| pair[1].0 - pair[0].0));
        Self { samples, gap_s }
    }
}

impl Series {
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.samples.iter().map(|&(_, value)| value)
    }

    /// Interpolated, or held for a moment past either end. `None` in a gap.
    pub fn at(&self, time_s: f64) -> Option<f64> {
        let next = self.samples.partition_point(|sample| sample.0 <= time_s);
        let (before, after) = (self.samples[..next].last(), self.samples.get(next));
        match (before, after) {
            (Some(a), Some(b)) if b.0 - a.0 <= self.gap_s => {
                Some(a.1 + (b.1 - a.1) * (time_s - a.0) / (b.0 - a.0))
            }
            _ => before
                .into_iter()
                .chain(after)
                .find(|sample| (sample.0 - time_s).abs() <= LEAST_GAP_S / 2.0)
                .map(|sample| sample.1),
        }
    }

    /// The value during a step: the mean of the samples in it, if this signal is the faster one.
    pub fn during(&self, time_s: f64, duration_s: f64) -> Option<f64> {
        // Rounding must not bring in the sample with which the next step begins.
        let slack_s = duration_s / 100.0;
        let index =
            |time_s: f64| self.samples.partition_point(|sample| sample.0 < time_s - slack_s);
        match &self.samples[index(time_s)..index(time_s + duration_s)] {
            [] | [_] => self.at(time_s),
            within => Some(within.iter().map(|sample| sample.1).sum::<f64>() / within.len() as f64),
        }
    }
}

/// The longest silence that is still bridged, given the times between a signal's samples.
pub fn gap_s(periods_s: impl Iterator<Item = f64>) -> f64 {
    let usual_s = quantile(periods_s.filter(|&period_s| period_s > 0.0), 0.5).unwrap_or(0.0);
    LEAST_GAP_S.max(LEAST_GAP_PERIODS * usual_s)
}

/// Interpolated between the two nearest values.
pub fn quantile(values: impl Iterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_unstable_by(f64::total_cmp);
    let place = share * values.len().checked_sub(1)? as f64;
    let (low, high) = (values[place.floor() as usize], values[place.ceil() as usize]);
    Some(low + (high - low) * place.fract())
}
