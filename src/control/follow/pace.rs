//! Stretches of a path that are to be driven slowly. Each limit holds from a pose to the next.

use crate::geometry::Point;
use crate::plan::PathPose;

/// Anything slower is a wait, and too slow to count as progress.
const LEAST_MPS: f64 = 0.02;
/// A plan that speeds up or brakes holds no speed for this long, to within this share.
const STEADY_M: f64 = 0.2;
const STEADY_SHARE: f64 = 0.03;
/// A mask is read this often along a segment, or so many times along a very long one.
const MASK_STRIDE_M: f64 = 0.05;
const MOST_MASK_READINGS: f64 = 1000.0;

#[derive(Debug, Default)]
pub struct Pace(Vec<f64>);

impl Pace {
    /// The speeds that a path's times show, wherever it holds one for a while.
    pub fn of_times(path: &[PathPose]) -> Self {
        let segment = |ends: &[PathPose]| {
            let rise_m = ends[1].z.zip(ends[0].z).map_or(0.0, |(to, from)| to - from);
            let length_m = ends[0].point().distance(ends[1].point()).hypot(rise_m);
            let duration_s = ends[1].t.zip(ends[0].t).map_or(0.0, |(to, from)| to - from);
            (length_m, length_m / duration_s)
        };
        let segments: Vec<(f64, f64)> = path.windows(2).map(segment).collect();
        let stretches = segments.chunk_by(|a, b| (a.1 / b.1 - 1.0).abs() <= STEADY_SHARE);
        let limits = stretches.flat_map(|stretch| {
            let is_steady = stretch.iter().map(|(length_m, _)| length_m).sum::<f64>() >= STEADY_M;
            let limit =
                move |mps: f64| if is_steady && mps >= LEAST_MPS { mps } else { f64::INFINITY };
            stretch.iter().map(move |&(_, speed_mps)| limit(speed_mps))
        });
        Self(limits.collect())
    }

    /// Holds each segment to the least speed that `allowed_mps` gives anywhere along it.
    pub fn within(self, path: &[PathPose], allowed_mps: impl Fn(Point) -> f64) -> Self {
        let limit = |(index, ends): (usize, &[PathPose])| {
            let (from, to) = (ends[0].point(), ends[1].point());
            let strides = (from.distance(to) / MASK_STRIDE_M).ceil().clamp(1.0, MOST_MASK_READINGS);
            let places = (0..=strides as u32).map(|i| from.lerp(to, f64::from(i) / strides));
            places.map(&allowed_mps).fold(self.limit_mps(index), f64::min).max(LEAST_MPS)
        };
        Self(path.windows(2).enumerate().map(limit).collect())
    }

    pub(super) fn limit_mps(&self, from_pose: usize) -> f64 {
        self.0.get(from_pose).copied().unwrap_or(f64::INFINITY)
    }
}
