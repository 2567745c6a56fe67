//! The body on its site, under all four planners.

mod acceptance;
mod agreement;
mod obstacles;

use serde_json::{Value, json};

use crate::support::Folder;

/// The poses that a lone robot drives, as x, y and yaw; `None` without a plan.
fn driven(result: &Value) -> Option<Vec<[f64; 3]>> {
    let routes = [&result["smooth"], &result["solutions"][0], &result["robots"][0], result];
    let path = routes.into_iter().find_map(|route| route["path"].as_array())?;
    let pose = |pose: &Value| ["x", "y", "yaw"].map(|key| pose[key].as_f64().unwrap());
    let is_plan = result["status"] == "optimal" || result["status"] == "feasible";
    is_plan.then(|| path.iter().map(pose).collect())
}

fn length_m(path: &[[f64; 3]]) -> f64 {
    path.windows(2).map(|step| (step[1][0] - step[0][0]).hypot(step[1][1] - step[0][1])).sum()
}

/// An ASCII grid of 0.1 m cells, far from the origin of its own coordinates.
fn terrain(width: u32, height: u32, height_m: impl Fn(f64, f64) -> Option<f64>) -> String {
    let cell = |x: u32, y: u32| height_m(0.1 * f64::from(x) + 0.05, 0.1 * f64::from(y) + 0.05);
    let row =
        |y| (0..width).map(|x| format!("{} ", cell(x, y).unwrap_or(-99.0))).collect::<String>();
    let rows: Vec<_> = (0..height).rev().map(row).collect();
    let corner = "xllcorner 500000\nyllcorner 4000000\ncellsize 0.1\nNODATA_value -99";
    format!("ncols {width}\nnrows {height}\n{corner}\n{}\n", rows.join("\n"))
}

/// A yard of 8 by 6 m with a dock across it at x = 4, and two masks of 1 m cells.
fn yard() -> (Folder, Value) {
    let folder = Folder::new();
    folder.write("yard.asc", terrain(80, 60, |x, _| Some(f64::from(x > 4.0))));
    for (name, pixels, x) in [("keepout", "0", 6), ("speed", "128", 1)] {
        folder.write(&format!("{name}.pgm"), format!("P2\n1 1\n255\n{pixels}\n"));
        let keys = json!({
            "image": format!("{name}.pgm"), "resolution": 1, "origin": [x, 4, 0], "negate": 0,
            "occupied_thresh": 1, "free_thresh": 0, "mode": "scale",
        });
        folder.write(&format!("{name}.yaml"), keys.to_string());
    }
    let scenario = json!({
        "task": "pickup", "robot": "husky_a300", "start": [1.5, 1.5, 0], "goal": [6.5, 1.5],
        "map": {"elevation": "yard.asc", "keepout": "keepout.yaml", "speed_limit": "speed.yaml"},
    });
    (folder, scenario)
}

#[test]
fn the_picture_of_a_failure_shows_the_body_the_masks_the_step_and_the_place() {
    let (folder, scenario) = yard();
    let result = &folder
        .plan_and_check(&folder.write("a.yaml", scenario.to_string()), &["--image", "a.png"])[0];
    assert_eq!(result["status"], "no_path");
    let picture = image::open(folder.path("a.png")).unwrap().into_rgb8();
    // The picture holds the yard and a margin of 0.2 m.
    let colour = |x: f64, y: f64| {
        let px = |metres: f64| (metres * 1000.0 / 8.4) as u32;
        picture.get_pixel(px(x + 0.2), px(6.2 - y)).0.map(i32::from)
    };
    let ([red, green, _], floor) = (colour(6.5, 4.5), colour(2.5, 4.5));
    assert!(red > green + 50, "the keep-out zone is not red");
    assert!(colour(1.5, 4.5)[0] < floor[0] - 20, "the slow zone is not blue");
    assert_ne!(colour(1.995, 1.3), floor, "the body is missing");
    assert_eq!(colour(4.0, 5.9), [150, 30, 20], "the step is missing");
    let [x, y] = ["x", "y"].map(|key| result["blocked_at"][key].as_f64().unwrap());
    assert_eq!(colour(x - 22.0 * 8.4 / 1000.0, y), [215, 40, 45], "the ring is missing");
}

#[test]
fn a_resolved_scenario_keeps_its_body_and_finds_its_masks_from_anywhere() {
    let (folder, mut scenario) = yard();
    scenario["goal"] = json!([6.5, 4.5]);
    folder.write("a.yaml", scenario.to_string());
    let resolved = folder.joule(["resolve", "a.yaml"]);
    assert_eq!(resolved.lines()[0]["robot"]["footprint"][0], json!([0.495, 0.349]));
    let elsewhere = Folder::new();
    let result = &elsewhere.plan_and_check(&elsewhere.write("a.yaml", resolved.out), &[])[0];
    assert!(result["message"].as_str().unwrap().contains("keep-out zone"), "{result}");
}

#[test]
fn the_schema_has_the_keys_of_the_body_and_the_masks() {
    let schema = Folder::new().joule(["schema"]).out;
    for key in [
        "footprint",
        "margin_m",
        "max_step_m",
        "reach_m",
        "keepout",
        "speed_limit",
        "allow_unseen_ground",
    ] {
        assert!(schema.contains(&format!("\"{key}\": {{")), "{key}");
    }
}

#[test]
fn a_place_off_the_map_gets_its_extent_and_a_hint_if_it_fits_the_raster() {
    let (folder, mut scenario) = yard();
    for (start, has_hint) in [([500_001.5, 4_000_001.5], true), ([20.0, 1.5], false)] {
        scenario["start"] = json!(start);
        let result = &folder.plan_and_check(&folder.write("a.yaml", scenario.to_string()), &[])[0];
        let message = result["message"].as_str().unwrap();
        assert!(message.contains("x from 0.00 to 8.00 and y from 0.00 to 6.00"), "{message}");
        assert_eq!(message.contains("`coordinates: raster`"), has_hint, "{message}");
    }
}
