//! A hall of 12 x 8 m on fine cells, and a Husky that crosses it from west to east.

use std::f64::consts::FRAC_PI_2;

use serde_json::{Value, json};

use super::{Site, with};

const CELL_M: f64 = 0.05;
const SIZE_M: [f64; 2] = [12.0, 8.0];
const HUSKY_HALF_M: [f64; 2] = [0.495, 0.349];

pub struct Hall {
    pub site: Site,
    map: Value,
}

/// A value for the centre of each cell, top row first.
fn sampled<T>(size_m: [f64; 2], cell_m: f64, at: impl Fn(f64, f64) -> T) -> Vec<Vec<T>> {
    let centres = |side_m: f64| {
        (0..(side_m / cell_m).round() as u32).map(move |i| (f64::from(i) + 0.5) * cell_m)
    };
    centres(size_m[1]).rev().map(|y| centres(size_m[0]).map(|x| at(x, y)).collect()).collect()
}

/// A wall across the hall at `x`, with a door centred on `y`.
pub fn wall_with_door(x: f64, y: f64, door_m: f64) -> impl Fn(f64, f64) -> bool {
    move |at_x, at_y| (at_x - x).abs() < 0.1 && (at_y - y).abs() > door_m / 2.0
}

impl Hall {
    pub fn open() -> Self {
        Self::with_walls(|_, _| false)
    }

    pub fn with_walls(is_wall: impl Fn(f64, f64) -> bool) -> Self {
        let hall = Self { site: Site::drawn("."), map: json!({}) };
        hall.with_image("occupancy", 0.0, |x, y| if is_wall(x, y) { 0 } else { 254 })
    }

    /// Adds a ROS map of these grey levels, turned about its corner.
    pub fn with_image(mut self, key: &str, yaw: f64, grey: impl Fn(f64, f64) -> u8) -> Self {
        let rows = sampled(SIZE_M, CELL_M, grey);
        let header = format!("P5\n{} {}\n255\n", rows[0].len(), rows.len());
        self.site.0.write(&format!("{key}.pgm"), [header.into_bytes(), rows.concat()].concat());
        let keys = json!({
            "image": format!("{key}.pgm"), "resolution": CELL_M, "origin": [0, 0, yaw], "negate": 0,
            "occupied_thresh": 0.65, "free_thresh": 0.196,
            "mode": if key == "speed_limit" { "raw" } else { "trinary" },
        });
        self.site.0.write(&format!("{key}.yaml"), keys.to_string());
        self.map[key] = json!(format!("{key}.yaml"));
        self
    }

    /// Adds heights, which may be NaN, from the west end to `width_m`.
    pub fn with_heights(mut self, width_m: f64, cell_m: f64, at: impl Fn(f64, f64) -> f64) -> Self {
        let written = |x, y| if at(x, y).is_nan() { "-99".into() } else { at(x, y).to_string() };
        let rows = sampled([width_m, SIZE_M[1]], cell_m, written);
        let (columns, count) = (rows[0].len(), rows.len());
        let body: Vec<String> = rows.iter().map(|row| row.join(" ")).collect();
        let header =
            format!("ncols {columns}\nnrows {count}\nxllcorner 0\nyllcorner 0\ncellsize {cell_m}");
        self.site
            .0
            .write("heights.asc", format!("{header}\nNODATA_value -99\n{}\n", body.join("\n")));
        self.map["elevation"] = json!("heights.asc");
        self
    }

    /// The result, which the checker has passed if it is a plan.
    pub fn plan(&self, keys: &Value) -> Value {
        let crossing = json!({
            "map": self.map, "robot": "husky_a300", "start": [1.5, 4, 0], "goal": [10.5, 4],
            "time_limit_s": 120,
        });
        self.site.plan(&with(crossing, keys))
    }

    /// The results of the default algorithm and of `hybrid`.
    pub fn plans(&self, keys: &Value) -> [Value; 2] {
        ["default", "hybrid"].map(|name| self.plan(&with(json!({"algorithm": name}), keys)))
    }
}

pub fn crate_at(at: &[f64], side_m: f64) -> Value {
    json!({"at": at, "size_m": [side_m, side_m], "mass_kg": 20})
}

pub fn pose(value: &Value) -> [f64; 3] {
    ["x", "y", "yaw"].map(|key| value[key].as_f64().unwrap())
}

/// The solution with the fewest pushes.
#[track_caller]
pub fn gentlest(result: &Value) -> &Value {
    result["solutions"].as_array().and_then(|all| all.last()).unwrap_or_else(|| panic!("{result}"))
}

#[track_caller]
pub fn path(result: &Value) -> Vec<[f64; 3]> {
    gentlest(result)["path"].as_array().unwrap().iter().map(pose).collect()
}

/// The least distance from the Husky, at any pose of its path, to a point.
#[track_caller]
pub fn gap_m(result: &Value, [x, y]: [f64; 2]) -> f64 {
    let at_pose = |[at_x, at_y, yaw]: [f64; 3]| {
        let beyond_m = |yaw: f64, half_m: f64| {
            (((x - at_x) * yaw.cos() + (y - at_y) * yaw.sin()).abs() - half_m).max(0.0)
        };
        beyond_m(yaw, HUSKY_HALF_M[0]).hypot(beyond_m(yaw + FRAC_PI_2, HUSKY_HALF_M[1]))
    };
    path(result).into_iter().map(at_pose).fold(f64::INFINITY, f64::min)
}
