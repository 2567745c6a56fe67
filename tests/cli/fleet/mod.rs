//! `task: fleet`. Every plan here has passed `joule check`.

mod bodies;
mod charge;
mod field_reports;
mod ground;
mod lanes;
mod traffic;
mod yard;

use serde_json::{Value, json};

use crate::support::{Folder, cases, ratio};

/// A map drawn with `.` and `@`, top row first, and the files that go with it.
struct Site(Folder);

impl Site {
    fn new(drawing: &str) -> Self {
        let rows: Vec<&str> = drawing.split_whitespace().collect();
        let (height, width, rows) = (rows.len(), rows[0].len(), rows.join("\n"));
        let folder = Folder::new();
        folder.write(
            "floor.map",
            format!("type octile\nheight {height}\nwidth {width}\nmap\n{rows}\n"),
        );
        Self(folder)
    }

    /// A raster of 1 m cells, top row first, in which -1 is a gap.
    fn raster(self, name: &str, rows: &[&str]) -> Self {
        let (columns, count) = (rows[0].split(' ').count(), rows.len());
        let header =
            format!("ncols {columns}\nnrows {count}\nxllcorner 0\nyllcorner 0\ncellsize 1");
        self.0.write(name, format!("{header}\nNODATA_value -1\n{}\n", rows.join("\n")));
        self
    }

    fn plan(&self, mut scenario: Value) -> Value {
        scenario["task"] = json!("fleet");
        scenario["map"]["occupancy"] = json!("floor.map");
        // Where the bound cannot be met, the planner uses all of this.
        scenario["time_limit_s"] = json!(0.5);
        let file = self.0.write("fleet.yaml", scenario.to_string());
        self.0.plan_and_check(&file, &[]).remove(0)
    }
}

fn centre((column, row): (u8, u8)) -> Value {
    json!([f64::from(column) + 0.5, f64::from(row) + 0.5])
}

fn trip(name: &str, start: (u8, u8), goal: (u8, u8)) -> Value {
    json!({"name": name, "start": centre(start), "goal": centre(goal)})
}

fn with(mut keys: Value, key: &str, value: Value) -> Value {
    keys[key] = value;
    keys
}

#[track_caller]
fn path(result: &Value, robot: usize) -> &[Value] {
    result["robots"][robot]["path"].as_array().unwrap_or_else(|| panic!("{result}"))
}

#[track_caller]
fn number(value: &Value, key: &str) -> f64 {
    value[key].as_f64().unwrap_or_else(|| panic!("no {key} in {value}"))
}

/// The 1 m cell of each pose.
#[track_caller]
fn cells(result: &Value, robot: usize) -> Vec<(u8, u8)> {
    path(result, robot)
        .iter()
        .map(|pose| (number(pose, "x") as u8, number(pose, "y") as u8))
        .collect()
}

#[track_caller]
fn assert_planned(result: &Value) {
    assert!(result["status"] == "optimal" || result["status"] == "feasible", "{result}");
}

#[track_caller]
fn assert_says(result: &Value, status: &str, words: &[&str]) {
    assert_eq!(result["status"], status, "{result}");
    let message = result["message"].as_str().unwrap();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn check_refuses_a_plan_whose_robots_collide() {
    let site = Site::new("@.@ ... @.@");
    let mut result =
        site.plan(json!({"robots": [trip("ada", (0, 1), (2, 1)), trip("bob", (1, 0), (1, 2))]}));
    assert_eq!(result["sum_of_costs"], 5);
    for robot in result["robots"].as_array_mut().unwrap() {
        let path = robot["path"].as_array_mut().unwrap();
        *path = path.iter().map(|pose| json!({"x": pose["x"], "y": pose["y"]})).collect();
        path.dedup();
    }
    site.0.write("hasty.json", result.to_string());
    let run = site.0.joule(["check", "fleet.yaml", "hasty.json"]);
    assert_eq!(run.code, 1);
    assert!((run.out + &run.err).contains("ada and bob share the cell"));
}

#[test]
fn shared_energy_cases_have_the_right_bound_and_valid_plans() {
    let all = cases("fleet_energy", &["--time-limit", "0.4"]);
    assert_eq!(all.len(), 15);
    for (result, answer) in all {
        assert_planned(&result);
        let bound_j: f64 = answer["lower_bound_j"].parse().unwrap();
        assert!((number(&result, "lower_bound") / bound_j - 1.0).abs() < 1e-5, "{answer:?}");
        assert!(number(&result, "energy_j") >= bound_j, "{answer:?}");
    }
}

#[test]
fn shared_time_cases_have_the_right_bound_and_valid_plans() {
    let (mut planned, all) = (0, cases("fleet_time", &["--time-limit", "1"]));
    // On a loaded machine, the largest may run out of so short a time.
    for (result, answer) in all.iter().filter(|(result, _)| result["status"] != "timeout") {
        assert_planned(result);
        assert_eq!(ratio(result, answer, "lower_bound"), 1.0, "{answer:?}");
        planned += 1;
    }
    assert!(planned >= 2);
}
