//! The last seconds of one moving frame's pose, to be asked for at any stamp.

use std::collections::VecDeque;
use std::time::Duration;

use crate::ros::convert::Transform;

/// As in tf2.
const KEPT: Duration = Duration::from_secs(10);
const MOST_SAMPLES: usize = 2048;
/// Localisers post-date their transforms, AMCL by a second unless it is told otherwise.
const LONGEST_LEAD: Duration = Duration::from_secs(2);
/// A sample that is this far ahead of both the clock and the next to arrive had a wrong stamp.
const STRAY_LEAD: Duration = Duration::from_millis(500);

/// A stamp that every sample is older than.
pub const LATEST: Duration = Duration::MAX;

/// What a stamp is judged by.
#[derive(Debug, Clone, Copy)]
pub struct Present {
    pub now: Duration,
    /// How long a sample holds.
    pub tolerance: Duration,
}

impl Present {
    /// How far `stamp` is ahead of the clock, if that is too far to be believed.
    pub fn excessive_lead(self, stamp: Duration) -> Option<Duration> {
        stamp.checked_sub(self.now).filter(|&lead| lead > LONGEST_LEAD + self.tolerance)
    }
}

#[derive(Debug, Clone, Copy)]
struct Sample {
    stamp: Duration,
    arrived: Duration,
    pose: Transform,
}

#[derive(Debug, Default)]
pub struct PoseHistory {
    /// Oldest first.
    samples: VecDeque<Sample>,
    /// Of the last sample, if it was refused for that.
    excessive_lead: Option<Duration>,
}

impl PoseHistory {
    /// Says whether the sample is now the newest. One from the far future is left out.
    pub fn insert(&mut self, stamp: Duration, pose: Transform, present: Present) -> bool {
        self.excessive_lead = present.excessive_lead(stamp);
        if self.excessive_lead.is_some() {
            return false;
        }
        let samples = &mut self.samples;
        if stamp + STRAY_LEAD >= present.now {
            let plausible = stamp.max(present.now) + STRAY_LEAD;
            samples.truncate(samples.partition_point(|held| held.stamp <= plausible));
        }
        let sample = Sample { stamp, arrived: present.now, pose };
        match samples.binary_search_by_key(&stamp, |held| held.stamp) {
            Ok(index) => samples[index] = sample,
            Err(index) => samples.insert(index, sample),
        }
        let newest = samples.back().map_or(stamp, |held| held.stamp);
        let expired = samples.partition_point(|held| held.stamp + KEPT < newest);
        samples.drain(..expired.max(samples.len().saturating_sub(MOST_SAMPLES)));
        newest == stamp
    }

    pub fn newest_stamp(&self) -> Option<Duration> {
        self.samples.back().map(|sample| sample.stamp)
    }

    /// The pose at `stamp`, or what is wrong, worded to follow the name of the transform.
    ///
    /// Nothing is extrapolated: the samples at the ends hold for the tolerance, and a stamp that
    /// has yet to come takes the newest while that is fresh.
    pub fn at(&self, stamp: Duration, present: Present) -> Result<Transform, String> {
        let (next, tolerance) =
            (self.samples.partition_point(|held| held.stamp <= stamp), present.tolerance);
        let before = next.checked_sub(1).map(|index| &self.samples[index]);
        match (before, self.samples.get(next), self.excessive_lead) {
            (Some(before), Some(after), _) => {
                let share = (stamp - before.stamp).div_duration_f64(after.stamp - before.stamp);
                let between = before.pose.try_lerp_slerp(&after.pose, share, f64::EPSILON);
                Ok(between.unwrap_or(before.pose))
            }
            (None, Some(oldest), _) => {
                // A post-dated sample tells of the time at which it was sent, too.
                let early = oldest.stamp.min(oldest.arrived).saturating_sub(stamp);
                if early <= tolerance {
                    return Ok(oldest.pose);
                }
                Err(format!(
                    "is not known as far back as the stamp, which is {:.2} s old; a stamp of 0 means the latest",
                    present.now.saturating_sub(stamp).as_secs_f64()
                ))
            }
            (Some(newest), None, _)
                if stamp.min(present.now).saturating_sub(newest.stamp) <= tolerance =>
            {
                Ok(newest.pose)
            }
            (_, None, Some(lead)) => {
                Err(format!("is stamped {:.2} s in the future", lead.as_secs_f64()))
            }
            (Some(newest), None, None) => Err(format!(
                "is stale: {:.2} s old, with a transform_tolerance of {} s",
                present.now.saturating_sub(newest.stamp).as_secs_f64(),
                tolerance.as_secs_f64()
            )),
            (None, None, None) => Err("has not come since the clock jumped back".into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector3;

    use super::*;

    fn present(now_s: f64) -> Present {
        Present { now: Duration::from_secs_f64(now_s), tolerance: Duration::from_millis(500) }
    }

    /// From each sample's arrival, stamp and x.
    fn history(samples: &[(f64, f64, f64)]) -> PoseHistory {
        let mut history = PoseHistory::default();
        for &(now_s, stamp_s, x) in samples {
            let pose = Transform::translation(x, 0.0, 0.0);
            history.insert(Duration::from_secs_f64(stamp_s), pose, present(now_s));
        }
        history
    }

    fn x(history: &PoseHistory, stamp_s: Option<f64>, now_s: f64) -> Result<f64, String> {
        let stamp = stamp_s.map_or(LATEST, Duration::from_secs_f64);
        history.at(stamp, present(now_s)).map(|pose| pose.translation.x)
    }

    #[test]
    fn a_late_sample_takes_its_place_in_the_past() {
        let history = history(&[(100.0, 100.0, 0.0), (102.0, 102.0, 8.0), (102.0, 101.0, 2.0)]);
        let found = [None, Some(100.5), Some(101.5), Some(102.2), Some(500.0), Some(99.75)];
        assert_eq!(
            found.map(|stamp_s| x(&history, stamp_s, 102.25).unwrap()),
            [8.0, 1.0, 5.0, 8.0, 8.0, 0.0]
        );
        assert!(x(&history, Some(99.0), 102.0).unwrap_err().contains("far back"));
        assert!(x(&history, None, 103.0).unwrap_err().contains("stale"));
        assert_eq!(x(&history, Some(101.0), 200.0), Ok(2.0));
    }

    #[test]
    fn a_turn_is_interpolated_the_short_way_round() {
        let mut history = PoseHistory::default();
        for (stamp_s, yaw) in [(1, 3.0), (3, -3.0)] {
            let pose = Transform::rotation(Vector3::z() * yaw);
            history.insert(Duration::from_secs(stamp_s), pose, present(3.0));
        }
        let ahead = history.at(Duration::from_secs(2), present(3.0)).unwrap() * Vector3::x();
        assert!((ahead + Vector3::x()).norm() < 1e-9);
    }

    #[test]
    fn post_dated_samples_count_and_stray_ones_do_not_last() {
        let amcl = history(&[(100.0, 101.0, 1.0), (100.2, 101.2, 2.0), (100.2, 101.1, 7.0)]);
        assert_eq!([None, Some(100.0)].map(|at| x(&amcl, at, 100.2)), [Ok(2.0), Ok(1.0)]);

        let far = history(&[(100.0, 100.0, 1.0), (100.0, 160.0, 9.0)]);
        assert_eq!(x(&far, None, 100.0), Ok(1.0));
        assert!(x(&far, None, 160.0).unwrap_err().contains("future"));
        let near = history(&[(100.0, 102.0, 9.0), (100.1, 100.1, 1.0)]);
        assert_eq!(x(&near, None, 100.1), Ok(1.0));
    }

    #[test]
    fn the_history_is_bounded_in_time_and_in_size() {
        let at_rate = |hz: f64| {
            let samples = (0..5000).map(|i| f64::from(i) / hz).map(|t| (t, t, 0.0));
            history(&Vec::from_iter(samples)).samples.len()
        };
        assert_eq!([at_rate(4.0), at_rate(1000.0)], [41, MOST_SAMPLES]);
    }
}
