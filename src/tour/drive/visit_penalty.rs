//! A penalty on states in regions where the search has been often.
//!
//! The guide knows nothing of headings, so in an aisle too narrow to turn in, a greedy search would
//! try every state of the aisle before it drove on and round. A penalty that grows with the
//! visits moves it on after a few, and rules no state out.

use std::f64::consts::FRAC_PI_2;

use rustc_hash::FxHashMap;

use super::track::Mark;

/// The side of a region, and the penalty for the second state in it, in turning radii.
const REGION: f64 = 3.0;
const PENALTY: f64 = 2.0;

/// The stops served, a square, a quarter of the compass, and the gear.
type Region = (usize, [i64; 2], i8, bool);

pub struct VisitPenalty {
    radius_m: f64,
    counts: FxHashMap<Region, u32>,
}

impl VisitPenalty {
    pub fn new(radius_m: f64) -> Self {
        Self { radius_m, counts: FxHashMap::default() }
    }

    pub fn visit(&mut self, mark: &Mark) {
        *self.counts.entry(self.region(mark)).or_default() += 1;
    }

    /// For a state that has paid for some visits: their number now, and the penalty still owed.
    /// A little growth is let pass, or states would queue over and over.
    pub fn owed(&self, mark: &Mark, paid: u32) -> Option<(u32, f64)> {
        let count = *self.counts.get(&self.region(mark)).filter(|&&n| n > paid + paid / 4)?;
        let penalty = |count: u32| PENALTY * self.radius_m * f64::from(count).powi(2);
        Some((count, penalty(count) - penalty(paid)))
    }

    fn region(&self, mark: &Mark) -> Region {
        let (at, yaw) = (mark.train.pose.point, mark.train.pose.yaw);
        let square = [at.x, at.y].map(|m| (m / (REGION * self.radius_m)).floor() as i64);
        (mark.served, square, (yaw / FRAC_PI_2).round().rem_euclid(4.0) as i8, mark.backwards)
    }
}
