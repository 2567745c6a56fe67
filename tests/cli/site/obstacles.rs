//! How near a Husky comes to the blocked cells of a map, by parry's geometry and none of joule's.

use std::f64::consts::{PI, TAU};
use std::path::Path;

use parry2d_f64::math::{Pose, Vector};
use parry2d_f64::query::distance;
use parry2d_f64::shape::Cuboid;
use serde_json::Value;

pub const HALF_HUSKY_M: [f64; 2] = [0.495, 0.349];
/// No distance beyond this matters to a test.
const FAR_M: f64 = 0.2;
const SAMPLE_M: f64 = 0.02;

pub struct Obstacles {
    pub origin: Pose,
    pub cell_m: f64,
    /// From the origin, along its axes.
    pub centres: Vec<[f64; 2]>,
}

impl Obstacles {
    /// Every cell of a ROS map that is not free.
    pub fn of_ros_map(path: &Path) -> Self {
        let keys: Value = serde_norway::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
        let number = |value: &Value| value.as_f64().unwrap();
        assert_eq!(keys["negate"], 0);
        let image =
            image::open(path.with_file_name(keys["image"].as_str().unwrap())).unwrap().into_luma8();
        let cell_m = number(&keys["resolution"]);
        let [x, y, yaw] = [0, 1, 2].map(|i| number(&keys["origin"][i]));
        let along = |cells: u32| (f64::from(cells) + 0.5) * cell_m;
        let is_free = |grey: u8| 1.0 - f64::from(grey) / 255.0 <= number(&keys["free_thresh"]);
        let blocked = image.enumerate_pixels().filter(|(_, _, pixel)| !is_free(pixel[0]));
        let centres = blocked.map(|(x, y, _)| [along(x), along(image.height() - 1 - y)]);
        Self { origin: Pose::new(Vector::new(x, y), yaw), cell_m, centres: centres.collect() }
    }

    /// The least distance to the swept body, up to [`FAR_M`].
    pub fn clearance_m(&self, path: &[[f64; 3]]) -> f64 {
        let body = Cuboid::new(Vector::from(HALF_HUSKY_M));
        let cell = Cuboid::new(Vector::splat(self.cell_m / 2.0));
        let (radius_m, mut least_m) = (body.half_extents.length(), FAR_M);
        for step in path.windows(2) {
            let [from, to] = [step[0], step[1]]
                .map(|[x, y, _]| self.origin.inverse_transform_point(Vector::new(x, y)));
            let yaw = step[0][2] - self.origin.rotation.angle();
            let turn_rad = (step[1][2] - step[0][2] + PI).rem_euclid(TAU) - PI;
            let reach_m = from.distance(to) + radius_m + FAR_M + self.cell_m;
            let centres = self.centres.iter().map(|&centre| Vector::from(centre));
            let near: Vec<_> = centres
                .filter(|centre| centre.distance_squared(from) < reach_m * reach_m)
                .collect();
            let samples =
                ((from.distance(to) + radius_m * turn_rad.abs()) / SAMPLE_M).ceil().max(1.0);
            for share in (0..=samples as u32).map(|i| f64::from(i) / samples) {
                let pose = Pose::new(from.lerp(to, share), yaw + share * turn_rad);
                for &centre in &near {
                    let beyond = pose.inverse_transform_point(centre).abs() - body.half_extents;
                    if beyond.max_element() < least_m + self.cell_m {
                        let gap_m = distance(&pose, &body, &Pose::new(centre, 0.0), &cell);
                        least_m = least_m.min(gap_m.unwrap().distance);
                    }
                }
            }
        }
        least_m
    }
}
