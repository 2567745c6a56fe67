//! A yard of 14 x 10 m for Huskies, whose maps are drawn by functions of x and y.

use serde_json::{Value, json};

use super::{number, path};
use crate::support::Folder;

const SIZE_M: (f64, f64) = (14.0, 10.0);
const PIXEL_M: f64 = 0.05;
pub const UNKNOWN: u8 = 255;

pub struct Yard {
    pub folder: Folder,
    map: Value,
}

/// The centres of the cells, top row first.
fn rows(cell_m: f64) -> Vec<Vec<(f64, f64)>> {
    let centres = |length_m: f64| {
        (0..(length_m / cell_m).round() as u32).map(move |i| (f64::from(i) + 0.5) * cell_m)
    };
    centres(SIZE_M.1).rev().map(|y| centres(SIZE_M.0).map(|x| (x, y)).collect()).collect()
}

impl Yard {
    pub fn new() -> Self {
        Self { folder: Folder::new(), map: json!({}) }
    }

    pub fn walled(is_wall: impl Fn(f64, f64) -> bool) -> Self {
        Self::new().with("occupancy", |x, y| 100 * u8::from(is_wall(x, y)))
    }

    /// A ROS map for a key of `map`, with values as in an `OccupancyGrid`.
    pub fn with(mut self, key: &str, value: impl Fn(f64, f64) -> u8) -> Self {
        let rows = rows(PIXEL_M);
        let mut image = format!("P5\n{} {}\n255\n", rows[0].len(), rows.len()).into_bytes();
        image.extend(rows.concat().into_iter().map(|(x, y)| value(x, y)));
        self.folder.write(&format!("{key}.pgm"), image);
        let keys = json!({
            "image": format!("{key}.pgm"), "mode": "raw", "resolution": PIXEL_M, "origin": [0, 0, 0],
            "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196,
        });
        self.folder.write(&format!("{key}.yaml"), keys.to_string());
        self.map[key] = json!(format!("{key}.yaml"));
        self
    }

    /// NaN is a gap.
    pub fn with_heights(mut self, cell_m: f64, mut height_m: impl FnMut(f64, f64) -> f64) -> Self {
        let rows = rows(cell_m);
        let (columns, count) = (rows[0].len(), rows.len());
        let mut text = format!(
            "ncols {columns}\nnrows {count}\nxllcorner 0\nyllcorner 0\ncellsize {cell_m}\nNODATA_value -9999\n"
        );
        for row in rows {
            text.extend(
                row.into_iter().map(|(x, y)| format!("{:.3} ", height_m(x, y).max(-9999.0))),
            );
            text.push('\n');
        }
        self.folder.write("ground.asc", text);
        self.map["elevation"] = json!("ground.asc");
        self
    }

    /// With a planning cell, Huskies keep to the grid.
    pub fn on_grid(mut self, is_on_grid: bool) -> Self {
        self.map["cell_m"] = if is_on_grid { json!(1.25) } else { Value::Null };
        self
    }

    /// Plans and checks a scenario. Its robot is a Husky unless it says otherwise.
    pub fn plan(&self, keys: Value) -> Value {
        let mut scenario =
            json!({"task": "fleet", "robot": "husky_a300", "time_limit_s": 20, "map": self.map});
        for (key, value) in keys.as_object().unwrap() {
            scenario[key] = value.clone();
        }
        let file = self.folder.write("fleet.yaml", scenario.to_string());
        self.folder.plan_and_check(&file, &[]).remove(0)
    }

    /// One robot from west to east along the middle.
    pub fn cross(&self) -> Value {
        self.plan(json!({"robots": [{"name": "ada", "start": [2, 5, 0], "goal": [12, 5]}]}))
    }
}

/// The x, y and yaw of each pose.
#[track_caller]
pub fn poses(result: &Value, robot: usize) -> Vec<[f64; 3]> {
    path(result, robot).iter().map(|pose| ["x", "y", "yaw"].map(|key| number(pose, key))).collect()
}

/// A wall across the yard at x = 7, with a door in the middle.
pub fn door(width_m: f64) -> impl Fn(f64, f64) -> bool {
    move |x, y| (x - 7.0).abs() < 0.1 && (y - 5.0).abs() > width_m / 2.0
}
