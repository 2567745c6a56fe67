//! A stretch of a path that is driven without a stop, measured by the distance along it.

use crate::geometry::{Point, Pose, wrap_angle};

/// Curvature is averaged this far to each side, which evens out a grid path's zigzag.
const CURVE_SPAN_M: f64 = 0.3;
/// A drivable path may have no room to round off a turn on the spot that is larger than this.
pub const LEAST_DRIVABLE_PIVOT_RAD: f64 = 0.1;

/// Where a leg comes closest to a point.
#[derive(Debug, Clone, Copy)]
pub struct Nearest {
    pub along_m: f64,
    pub off_m: f64,
}

#[derive(Debug)]
pub struct Leg {
    pub reverse: bool,
    /// The path's turn on the spot before it.
    pub first_turn_rad: f64,
    points: Vec<Point>,
    along_m: Vec<f64>,
    /// At each point, the speed from which the curves there and ahead can be taken.
    speed_limits_mps: Vec<f64>,
    /// On each segment, the speed that is allowed, and that from which those ahead can be kept to.
    paces_mps: Vec<(f64, f64)>,
    braking_mps2: f64,
    /// The direction of travel at both ends of each segment, without jumps of a full turn. Empty
    /// unless the path is drivable.
    headings: Vec<(f64, f64)>,
}

impl Leg {
    /// `points` are two or more.
    pub fn new(points: Vec<Point>, reverse: bool) -> Self {
        let mut along_m = vec![0.0];
        for (index, pair) in points.windows(2).enumerate() {
            along_m.push(along_m[index] + pair[0].distance(pair[1]));
        }
        let speed_limits_mps = vec![f64::INFINITY; points.len()];
        let (paces_mps, headings) = (Vec::new(), Vec::new());
        Self {
            reverse,
            first_turn_rad: 0.0,
            points,
            along_m,
            speed_limits_mps,
            paces_mps,
            braking_mps2: 0.0,
            headings,
        }
    }

    /// Takes the turn that comes first, and the direction of travel at both ends of each segment.
    pub fn headed(
        mut self,
        first_turn_rad: f64,
        headings: impl Iterator<Item = (f64, f64)>,
    ) -> Self {
        self.first_turn_rad = first_turn_rad;
        for (from, to) in headings {
            let before = self.headings.last().map_or(from, |last| last.1);
            let unwound = before + wrap_angle(from - before);
            self.headings.push((unwound, unwound + wrap_angle(to - from)));
        }
        self
    }

    /// Takes a speed limit for each segment. The leg must have been [slowed](Self::slowed).
    pub fn paced(mut self, limits_mps: impl Iterator<Item = f64>) -> Self {
        self.paces_mps = limits_mps.map(|limit_mps| (limit_mps, limit_mps)).collect();
        for index in (0..self.paces_mps.len()).rev() {
            self.paces_mps[index].1 = self.pace_mps(self.along_m[index]);
        }
        self
    }

    pub fn pace_mps(&self, along_m: f64) -> f64 {
        let index = self.segment(along_m);
        let [here, next] = [index, index + 1].map(|index| self.paces_mps.get(index));
        let room_m = (self.along_m[index + 1] - along_m).max(0.0);
        let braked = |next: &(f64, f64)| (next.1.powi(2) + 2.0 * self.braking_mps2 * room_m).sqrt();
        here.map_or(f64::INFINITY, |here| here.0).min(next.map_or(f64::INFINITY, braked))
    }

    /// On a drivable leg, the point this far along with the direction of travel there. Beyond its
    /// end the leg runs straight on.
    pub fn pose_at(&self, along_m: f64) -> Option<Pose> {
        let (index, share) = self.share_of_segment(along_m);
        let &(from, to) = self.headings.get(index)?;
        let (yaw, beyond_m) = (from + share * (to - from), (along_m - self.length_m()).max(0.0));
        Some(Pose { point: self.at(along_m) + Point::towards(yaw) * beyond_m, yaw })
    }

    /// Limits the speed to `in_curve` of the curvature, and brakes for that in time.
    pub fn slowed(mut self, braking_mps2: f64, in_curve: impl Fn(f64) -> f64) -> Self {
        self.braking_mps2 = braking_mps2;
        for index in (1..self.points.len() - 1).rev() {
            let here = in_curve(self.bend_rad(index, CURVE_SPAN_M) / CURVE_SPAN_M);
            self.speed_limits_mps[index] = here.min(self.speed_limit_mps(self.along_m[index]));
        }
        self
    }

    /// Whether it is drivable, and the path turns on the spot before it.
    pub fn begins_with_pivot(&self) -> bool {
        !self.headings.is_empty() && self.first_turn_rad.abs() > LEAST_DRIVABLE_PIVOT_RAD
    }

    pub fn length_m(&self) -> f64 {
        self.along_m[self.along_m.len() - 1]
    }

    pub fn end(&self) -> Point {
        self.points[self.points.len() - 1]
    }

    /// The point this far along, or the nearer end.
    pub fn at(&self, along_m: f64) -> Point {
        let (index, share) = self.share_of_segment(along_m);
        self.points[index].lerp(self.points[index + 1], share)
    }

    pub fn speed_limit_mps(&self, along_m: f64) -> f64 {
        let next = self.segment(along_m) + 1;
        let room_m = (self.along_m[next] - along_m).max(0.0);
        (self.speed_limits_mps[next].powi(2) + 2.0 * self.braking_mps2 * room_m).sqrt()
    }

    /// The lowest limit at the points between two distances.
    pub fn slowest_mps(&self, from_m: f64, to_m: f64) -> f64 {
        let between = self.segment(from_m) + 1..self.segment(to_m) + 1;
        self.speed_limits_mps[between].iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// The angle at an inner point between the chords to the places `span_m` before and after it.
    pub fn bend_rad(&self, index: usize, span_m: f64) -> f64 {
        let (point, along_m) = (self.points[index], self.along_m[index]);
        let (before, after) = (self.at(along_m - span_m), self.at(along_m + span_m));
        wrap_angle((after - point).heading() - (point - before).heading()).abs()
    }

    /// For each segment between two distances, in order: where it comes closest to `point`, and
    /// how far its end is from `point`.
    pub fn passes(
        &self,
        point: Point,
        from_m: f64,
        to_m: f64,
    ) -> impl Iterator<Item = (Nearest, f64)> {
        (self.segment(from_m)..=self.segment(to_m)).map(move |index| {
            let first_m = self.along_m[index].max(from_m);
            let last_m = self.along_m[index + 1].min(to_m);
            let (first, last) = (self.at(first_m), self.at(last_m));
            let share = point.share_along(first, last);
            let along_m = first_m + share * (last_m - first_m);
            let off_m = point.distance(first.lerp(last, share));
            (Nearest { along_m, off_m }, point.distance(last))
        })
    }

    /// The closest place from `from_m` to `reach_m` further on. Looking no further is what keeps
    /// a robot on its own branch where a path crosses itself.
    pub fn nearest(&self, point: Point, from_m: f64, reach_m: f64) -> Nearest {
        let stay = Nearest { along_m: from_m, off_m: point.distance(self.at(from_m)) };
        self.passes(point, from_m, from_m + reach_m)
            .fold(stay, |best, (pass, _)| if pass.off_m < best.off_m { pass } else { best })
    }

    fn share_of_segment(&self, along_m: f64) -> (usize, f64) {
        let index = self.segment(along_m);
        let (from_m, to_m) = (self.along_m[index], self.along_m[index + 1]);
        let share = if to_m > from_m { (along_m - from_m) / (to_m - from_m) } else { 1.0 };
        (index, share.clamp(0.0, 1.0))
    }

    fn segment(&self, along_m: f64) -> usize {
        let after = self.along_m.partition_point(|&start_m| start_m <= along_m);
        after.clamp(1, self.points.len() - 1) - 1
    }
}
