//! Points and poses in the plane, in metres and radians.

use std::f64::consts::{PI, TAU};
use std::fmt;
use std::ops::{Add, Mul, Sub};

/// Places nearer than this are one place.
pub const SAME_PLACE_M: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq, Default, serde::Serialize)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The unit vector with this heading.
    pub fn towards(yaw: f64) -> Self {
        let (sin, cos) = yaw.sin_cos();
        Self::new(cos, sin)
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// Positive if `other` points to the left of this.
    pub fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    /// This vector, a quarter turn anticlockwise.
    pub fn left(self) -> Self {
        Self::new(-self.y, self.x)
    }

    pub fn norm(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn distance(self, other: Self) -> f64 {
        (self - other).norm()
    }

    pub fn heading(self) -> f64 {
        self.y.atan2(self.x)
    }

    pub fn rotated(self, angle: f64) -> Self {
        if angle == 0.0 {
            return self;
        }
        let (sin, cos) = angle.sin_cos();
        Self::new(cos * self.x - sin * self.y, sin * self.x + cos * self.y)
    }

    pub fn lerp(self, other: Self, share: f64) -> Self {
        self + (other - self) * share
    }

    /// The share of the way from `a` to `b` at which that segment comes closest.
    pub fn share_along(self, a: Self, b: Self) -> f64 {
        let span = (b - a).dot(b - a);
        if span == 0.0 { 0.0 } else { ((self - a).dot(b - a) / span).clamp(0.0, 1.0) }
    }

    pub fn distance_to_segment(self, a: Self, b: Self) -> f64 {
        self.distance(a.lerp(b, self.share_along(a, b)))
    }

    /// Finite, and small enough that sums and squares of coordinates stay so.
    pub fn is_sane(self) -> bool {
        self.x.abs() < 1e9 && self.y.abs() < 1e9
    }
}

impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({:.2}, {:.2})", self.x, self.y)
    }
}

/// A place that a user names, with a heading only if they care about it.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Position {
    pub point: Point,
    pub yaw: Option<f64>,
}

impl Position {
    pub fn is_sane(self) -> bool {
        self.point.is_sane() && self.yaw.is_none_or(|yaw| yaw.abs() < 1e6)
    }

    /// The pose here, heading along x if no heading was given.
    pub fn pose(self) -> Pose {
        Pose { point: self.point, yaw: self.yaw.unwrap_or(0.0) }
    }
}

impl From<Point> for Position {
    fn from(point: Point) -> Self {
        Self { point, yaw: None }
    }
}

impl From<Pose> for Position {
    fn from(pose: Pose) -> Self {
        Self { point: pose.point, yaw: Some(pose.yaw) }
    }
}

/// A place and a heading; also the frame that has its origin there.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Pose {
    pub point: Point,
    pub yaw: f64,
}

impl Pose {
    pub const fn new(x: f64, y: f64, yaw: f64) -> Self {
        Self { point: Point::new(x, y), yaw }
    }

    /// Where a point of this frame lies in the parent frame.
    pub fn to_parent(self, local: Point) -> Point {
        self.point + local.rotated(self.yaw)
    }

    /// Where a point of the parent frame lies in this one.
    pub fn to_local(self, point: Point) -> Point {
        (point - self.point).rotated(-self.yaw)
    }

    /// Part of the way to another pose: in a straight line, with the yaw turning the short way.
    pub fn lerp(self, other: Self, share: f64) -> Self {
        let yaw = self.yaw + share * wrap_angle(other.yaw - self.yaw);
        Self { point: self.point.lerp(other.point, share), yaw }
    }
}

/// The lowest and the highest corner of the box round some points.
pub fn bounds(points: impl IntoIterator<Item = Point>) -> Option<(Point, Point)> {
    points.into_iter().map(|point| (point, point)).reduce(|(low, high), (at, _)| {
        (
            Point::new(low.x.min(at.x), low.y.min(at.y)),
            Point::new(high.x.max(at.x), high.y.max(at.y)),
        )
    })
}

/// The sides of a polygon.
pub fn edges(corners: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    corners.iter().copied().zip(corners.iter().copied().cycle().skip(1))
}

/// Whether a point lies inside a simple polygon.
pub fn encloses(corners: &[Point], point: Point) -> bool {
    let is_to_the_right = |&(a, b): &(Point, Point)| {
        (a.y > point.y) != (b.y > point.y) && ((b - a).cross(point - a) > 0.0) == (b.y > a.y)
    };
    edges(corners).filter(is_to_the_right).count() % 2 == 1
}

/// The same angle in (−π, π].
pub fn wrap_angle(angle: f64) -> f64 {
    if angle > -PI && angle <= PI { angle } else { PI - (PI - angle).rem_euclid(TAU) }
}

/// A warning for a yaw of more than a full turn, which was most likely meant in degrees.
pub fn doubtful_yaw(what: &str, yaw: f64) -> Option<String> {
    const FULL_TURN_ROUNDED_UP: f64 = 6.3;
    (yaw.abs() > FULL_TURN_ROUNDED_UP).then(|| {
        let meant = yaw.to_radians();
        format!("{what} has a yaw of {yaw}, which is read as radians; for {yaw} degrees, write {meant:.4}")
    })
}
