//! The checker's own geometry: rectangles as their four corners, and the robot's body against them.

use crate::audit::Survey;
use crate::geometry::{Point, Pose, edges, encloses};
use crate::map::{Grid, Maps};
use crate::robot::Robot;

/// Anticlockwise.
#[derive(Debug, Clone, Copy)]
pub struct Outline([Point; 4]);

impl Outline {
    pub fn new(centre: Pose, size: Point) -> Self {
        let corner = |(x, y)| centre.to_parent(Point::new(x * size.x, y * size.y) * 0.5);
        Self([(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(corner))
    }

    /// The furthest that a corner is from its place in the other.
    pub fn shift_m(&self, other: &Self) -> f64 {
        self.0.iter().zip(other.0).map(|(a, b)| a.distance(b)).fold(0.0, f64::max)
    }

    /// Negative inside.
    pub fn distance_m(&self, point: Point) -> f64 {
        let beyond_m = self.beyond_m(&[point]);
        let to_sides = self.sides().map(|(a, b)| point.distance_to_segment(a, b));
        if beyond_m < 0.0 { beyond_m } else { to_sides.fold(f64::INFINITY, f64::min) }
    }

    /// The least move that parts the two; negative if they are apart.
    pub fn depth_m(&self, other: &Self) -> f64 {
        -self.beyond_m(&other.0).max(other.beyond_m(&self.0))
    }

    /// Whether the robot's body is in it by more than `depth_m`, which may be negative.
    pub fn is_entered(&self, robot: &Robot, pose: Pose, depth_m: f64) -> bool {
        let Some(footprint) = &robot.footprint else {
            return self.distance_m(pose.point) < robot.radius_m - depth_m;
        };
        let (body, core): (Vec<Point>, _) = (footprint.at(pose).collect(), self.inset(depth_m));
        let crosses = |(a, b): (Point, Point)| {
            let sides = core.0.map(|corner| (b - a).cross(corner - a));
            core.beyond_m(&[a, b]) < 0.0
                && sides.iter().any(|&side| side > 0.0)
                && sides.iter().any(|&side| side < 0.0)
        };
        edges(&body).any(crosses) || encloses(&body, core.0[0])
    }

    /// Whether any wall of the survey is in it by more than `depth_m`.
    pub fn wall_met(&self, survey: &Survey, depth_m: f64) -> bool {
        survey.clearance_round_m(&self.inset(depth_m).0, 1e-6) == 0.0
    }

    /// With each side moved inwards, but no further than nearly to the middle.
    fn inset(&self, by_m: f64) -> Self {
        let towards = |from: Point, to: Point| (to - from) * (by_m / from.distance(to)).min(0.499);
        Self(std::array::from_fn(|i| {
            let [before, own, after] = [i + 3, i, i + 1].map(|at| self.0[at % 4]);
            own + towards(own, before) + towards(own, after)
        }))
    }

    /// The most by which it is in a blocked cell or over the map's edge.
    pub fn depth_in_walls_m(&self, maps: &Maps) -> f64 {
        let Some(map) = &maps.occupancy else { return 0.0 };
        let Grid { width, height, cell_x_m, cell_y_m, origin } = map.grid;
        let corners = self.0.map(|corner| origin.to_local(corner));
        let range = |of: fn(Point) -> f64| {
            let values = corners.map(of).into_iter();
            (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max))
        };
        let ((left, right), (bottom, top)) = (range(|at| at.x), range(|at| at.y));
        let size = map.grid.size_m();
        let mut depth_m = (-left).max(-bottom).max(right - size.x).max(top - size.y).max(0.0);
        for row in (bottom / cell_y_m) as usize..height.min((top / cell_y_m + 1.0) as usize) {
            for x in (left / cell_x_m) as usize..width.min((right / cell_x_m + 1.0) as usize) {
                if maps.rules.blocks(map.values()[row * width + x]) {
                    let point = map.grid.point_at(Point::new(x as f64 + 0.5, row as f64 + 0.5));
                    let cell = Self::new(Pose { point, ..origin }, Point::new(cell_x_m, cell_y_m));
                    depth_m = depth_m.max(self.depth_m(&cell));
                }
            }
        }
        depth_m
    }

    fn sides(&self) -> impl Iterator<Item = (Point, Point)> {
        (0..4).map(|i| (self.0[i], self.0[(i + 1) % 4]))
    }

    /// The furthest that all of the points lie beyond one side.
    fn beyond_m(&self, points: &[Point]) -> f64 {
        let beyond_m = |(a, b): (Point, Point)| {
            let outward = Point::new(b.y - a.y, a.x - b.x) * a.distance(b).recip();
            points.iter().map(|&point| (point - a).dot(outward)).fold(f64::INFINITY, f64::min)
        };
        self.sides().map(beyond_m).fold(f64::NEG_INFINITY, f64::max)
    }
}
