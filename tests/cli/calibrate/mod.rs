//! `joule calibrate` and `joule predict`.

mod bags;
mod husky;
mod tables;

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use serde_json::Value;

use crate::support::Folder;

const TRUE: &str = "{mass_kg: 80, rolling_friction: 0.125, turn_energy_j: 100, skid_power_w: 120, \
                    idle_power_w: 50, energy_margin: 0.5, battery_wh: 10}";
const HEADER: &str = "time_s,speed_mps,yaw_rate_rps,pitch_rad,power_w";

/// 150 s of the robot `TRUE`, at 10 Hz, in the columns of `HEADER`.
fn drive() -> Vec<[f64; 5]> {
    let legs: [[f64; 3]; 6] = [
        [0.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.0, 0.25, 0.0],
        [0.5, 0.0, 0.125],
        [0.0, -1.25, 0.0],
        [0.75, 0.5, 0.0],
    ];
    let row = |index: usize| {
        let [v, w, pitch] = legs[index / 125 % legs.len()];
        let skid = if w == 0.0 { 0.0 } else { w.abs() / (w.abs() + v / 2.0) };
        let traction_w = 80.0 * 9.81 * v * (0.125 * pitch.cos() + pitch.sin());
        let power_w = traction_w + 100.0 * w.abs() / FRAC_PI_2 + 120.0 * skid + 50.0;
        [index as f64 / 10.0, v, w, pitch, power_w]
    };
    (0..=1500).map(row).collect()
}

fn drive_j() -> f64 {
    drive()[..1500].iter().map(|row| row[4] / 10.0).sum()
}

fn table(header: &str, rows: impl IntoIterator<Item = impl AsRef<[f64]>>) -> String {
    let line = |row: &[f64]| Vec::from_iter(row.iter().map(f64::to_string)).join(",") + "\n";
    format!("{header}\n") + &String::from_iter(rows.into_iter().map(|row| line(row.as_ref())))
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("true.yaml", TRUE);
    folder.write("drive.csv", table(HEADER, drive()));
    folder
}

#[track_caller]
fn json(folder: &Folder, arguments: &[&str]) -> Value {
    let run = folder.joule(arguments.iter().chain(&["--json"]));
    assert_eq!((run.code, run.lines().len()), (0, 1), "{}", run.err);
    run.lines().remove(0)
}

#[track_caller]
fn predicted(folder: &Folder, log: &[&str]) -> Value {
    json(folder, &[&["predict", "--robot", "true.yaml"], log].concat())
}

#[track_caller]
fn assert_near(found: &Value, wanted: f64, tolerance: f64) {
    assert!((found.as_f64().unwrap() / wanted - 1.0).abs() <= tolerance, "{found}, not {wanted}");
}

/// Both the prediction and the measurement are those of `drive`.
#[track_caller]
fn assert_is_the_drive(line: &Value, tolerance: f64) {
    assert_near(&line["energy_j"], drive_j(), tolerance);
    assert_near(&line["measured_j"], drive_j(), tolerance);
}

#[track_caller]
fn assert_refused(folder: &Folder, arguments: &[&str], words: &str) {
    let run = folder.joule(arguments);
    assert!(run.code == 2 && run.err.contains(words), "{}: {}{}", run.code, run.out, run.err);
}

#[test]
fn the_fitted_profile_predicts_and_plans_from_anywhere() {
    let folder = folder();
    let fitted = json(&folder, &["calibrate", "drive.csv", "--output", "fitted.yaml"]);
    let keys = ["rolling_friction", "turn_energy_j", "skid_power_w", "idle_power_w"];
    for (key, value) in keys.into_iter().zip([0.125, 100.0, 120.0, 50.0]) {
        assert_near(&fitted[key], value, 1e-3);
    }
    assert!(fitted["warnings"][0].as_str().unwrap().contains("husky_a300 of 80 kg"));
    assert!(fitted["warnings"].to_string().contains("record 4 or more, or set it back to 0.25"));
    let line = json(&folder, &["predict", "drive.csv", "--robot", "fitted.yaml"]);
    assert_is_the_drive(&line, 1e-3);
    assert_near(&line["margin_j"], drive_j() * fitted["energy_margin"].as_f64().unwrap(), 1e-3);

    // It can be refitted in place, and is a whole Husky.
    json(&folder, &["calibrate", "drive.csv", "--robot", "fitted.yaml", "--output", "fitted.yaml"]);
    let resolved = |robot: &str| {
        folder.write("hall.map", "height 1\nwidth 3\nmap\n...");
        let keys = "task: pickup, map: {occupancy: hall.map}, start: [0.5, 0.5], goal: [2.5, 0.5]";
        folder.write("route.yaml", format!("{{{keys}, robot: {robot}}}"));
        folder.joule(["resolve", "route.yaml"]).lines().remove(0)["robot"].take()
    };
    let (own, husky) = (resolved("fitted.yaml"), resolved("husky_a300"));
    assert_eq!(own["rolling_friction"], 0.125);
    for key in ["footprint", "drive", "battery_wh", "max_climb_deg"] {
        assert!(!own[key].is_null() && own[key] == husky[key], "{key}");
    }
}

#[test]
fn a_log_of_a_planned_route_takes_what_the_planner_said() {
    let folder = folder();
    let rows = ["........", "........", "@@@@@...", "........", "........"].join("\n");
    folder.write("hall.map", format!("height 5\nwidth 8\nmap\n{rows}"));
    let keys = "task: pickup, map: {occupancy: hall.map}, start: [1, 1], goal: [1, 4]";
    let scenario = folder.write("route.yaml", format!("{{{keys}, robot: husky_a200}}"));
    let route = &folder.plan_and_check(&scenario, &["--smooth"])[0]["smooth"];
    let (mut time_s, mut rows) = (0.0, Vec::new());
    for pair in route["path"].as_array().unwrap().windows(2) {
        let change = |key: &str| pair[1][key].as_f64().unwrap() - pair[0][key].as_f64().unwrap();
        let turn_rad = (change("yaw") + PI).rem_euclid(TAU) - PI;
        let run_m = change("x").hypot(change("y"));
        let duration_s = change("t");
        for _ in 0..10 * usize::from(duration_s > 0.0) {
            rows.push([time_s, run_m / duration_s, turn_rad / duration_s]);
            time_s += duration_s / 10.0;
        }
    }
    rows.push([time_s, 0.0, 0.0]);
    folder.write("route.csv", table("time_s,speed_mps,yaw_rate_rps", rows));
    let line = json(&folder, &["predict", "route.csv", "--robot", "husky_a200"]);
    assert_near(&line["energy_j"], route["energy_j"].as_f64().unwrap(), 1e-3);
    assert!(line.get("measured_j").is_none());
}

#[test]
fn what_is_kept_is_said_with_what_to_drive() {
    let folder = folder();
    folder.write("straight.csv", table(HEADER, &drive()[..250]));
    let run =
        folder.joule(["calibrate", "straight.csv", "--robot", "true.yaml", "--output", "out"]);
    let written = std::fs::read_to_string(folder.path("out")).unwrap();
    for text in [run.out, written] {
        let line = text.lines().find(|line| line.starts_with("turn_energy_j")).unwrap();
        assert!(["100", "kept", "turn on the spot"].iter().all(|words| line.contains(words)));
    }
}

#[test]
fn a_bad_log_does_not_stop_the_prediction_of_others() {
    let run =
        folder().joule(["predict", "driv.csv", "drive.csv", "--robot", "true.yaml", "--json"]);
    assert_eq!(run.code, 2);
    assert!(run.lines()[0]["error"].as_str().unwrap().contains("did you mean `drive.csv`"));
    assert_is_the_drive(&run.lines()[1], 1e-9);
}

#[test]
fn what_cannot_be_fitted_or_written_is_refused() {
    let folder = folder();
    folder.write("point.yaml", "speed_mps: 1");
    folder.write("short.csv", table(HEADER, &drive()[120..150]));
    folder.write("motion.csv", table("time_s,speed_mps,yaw_rate_rps,x,y", drive()));
    for (arguments, words) in [
        (&["drive.csv", "--robot", "point.yaml"][..], "no mass_kg"),
        (&["short.csv"], "too short"),
        (&["motion.csv"], "measures no energy"),
        (&["drive.csv", "--output", "short.csv"], "is a log"),
        (&["drive.csv", "--report", "nowhere/out.html"], "no such folder"),
        (&["."], "holds no .mcap or .db3"),
    ] {
        assert_refused(&folder, &[&["calibrate"], arguments].concat(), words);
    }
}
