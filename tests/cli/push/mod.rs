//! `task: push`.

mod bodies;
mod checker;
mod energy;
mod field_reports;
mod ground;
mod hall;
mod real_map;
mod reference;

use serde_json::{Value, json};

use crate::support::Folder;

/// Four steps and two pushes lead straight through from (0.5, 0.5) to (4.5, 0.5), eight steps round.
const LOOP: &str = "....... .@@@.@@ .......";

fn through_or_round() -> Value {
    json!({"start": [0.5, 0.5], "goal": [4.5, 0.5], "objects": [[3.5, 0.5]]})
}

/// `base` with the keys of `more`, which win.
fn with(mut base: Value, more: &Value) -> Value {
    base.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    base
}

/// A folder with `site.map`, which is drawn top row first, rows parted by white space.
struct Site(Folder);

impl Site {
    fn drawn(rows: &str) -> Self {
        let (folder, rows) = (Folder::new(), rows.split_whitespace().collect::<Vec<_>>());
        let (height, width) = (rows.len(), rows[0].len());
        folder
            .write("site.map", format!("height {height}\nwidth {width}\nmap\n{}", rows.join("\n")));
        Self(folder)
    }

    /// The result, which the checker has passed if it is a plan.
    fn plan(&self, keys: &Value) -> Value {
        let keys = with(json!({"task": "push", "map": {"occupancy": "site.map"}}), keys);
        self.0.write("push.yaml", keys.to_string());
        let run = self.0.joule(["plan", "push.yaml", "--json"]);
        let result = run.lines().remove(0);
        if run.code == 0 {
            assert_eq!(self.flaw(&result), None);
        }
        result
    }

    /// What the checker finds wrong with a result for the last scenario.
    fn flaw(&self, result: &Value) -> Option<String> {
        self.0.write("result.json", result.to_string());
        let run = self.0.joule(["check", "push.yaml", "result.json"]);
        (run.code != 0).then(|| run.out + &run.err)
    }
}

fn front(result: &Value) -> Vec<(u64, u64)> {
    let solutions = result["solutions"].as_array().unwrap_or_else(|| panic!("{result}"));
    solutions
        .iter()
        .map(|s| (s["steps"].as_u64().unwrap(), s["pushes"].as_u64().unwrap()))
        .collect()
}

fn warns(result: &Value, words: &str) -> bool {
    result["warnings"].to_string().contains(words)
}

#[track_caller]
fn assert_fails(result: &Value, status: &str, words: &str) {
    assert_eq!(result["status"], status, "{result}");
    assert!(result["message"].as_str().unwrap().contains(words), "{result}");
}

#[track_caller]
fn assert_near(found: &Value, wanted: f64) {
    assert!((found.as_f64().unwrap() - wanted).abs() < 1e-6, "{found} is not {wanted}");
}

#[test]
fn the_front_says_which_object_is_pushed_when_and_where_it_ends() {
    for algorithm in ["default", "pamo"] {
        let keys = json!({"algorithm": algorithm, "objects": [[6.5, 2.5], [3.5, 0.5, 0.3]]});
        let result = Site::drawn(LOOP).plan(&with(through_or_round(), &keys));
        assert_eq!((&result["status"], front(&result)), (&json!("optimal"), vec![(4, 2), (8, 0)]));
        let to = |x: f64| json!({"x": x, "y": 0.5, "yaw": 0.3});
        let event = |index: u32, x: f64| json!({"object": 1, "path_index": index, "to": to(x)});
        assert_eq!(result["solutions"][0]["events"], json!([event(3, 4.5), event(4, 5.5)]));
        assert_eq!(result["solutions"][0]["final_objects"][1], to(5.5));
        assert_eq!(result["warnings"], json!([]));
    }
}

#[test]
fn max_pushes_and_push_steps_change_the_answer() {
    let site = Site::drawn(LOOP);
    for (keys, wanted) in [
        (json!({"max_pushes": 2}), vec![(4, 2)]),
        (json!({"max_pushes": 1}), vec![(8, 0)]),
        (json!({"push_steps": 2}), vec![(6, 2), (8, 0)]),
        (json!({"push_steps": 3}), vec![(8, 0)]),
    ] {
        assert_eq!(front(&site.plan(&with(through_or_round(), &keys))), wanted, "{keys}");
    }
}

#[test]
fn an_object_on_the_goal_is_pushed_off_it_if_there_is_room() {
    let site = Site::drawn("....");
    let on = |x: f64| json!({"start": [0.5, 0.5], "goal": [x, 0.5], "objects": [[x, 0.5]]});
    assert_eq!(front(&site.plan(&on(2.5))), [(2, 1)]);
    assert_fails(&site.plan(&on(3.5)), "no_path", "no way of pushing");
    assert_fails(&site.plan(&with(on(2.5), &json!({"max_pushes": 0}))), "no_path", "at most 0");
}

#[test]
fn bad_requests_are_refused_and_objects_named_by_index() {
    let site = Site::drawn(LOOP);
    let second = |object: Value| json!({"objects": [[3.5, 0.5], object]});
    for (keys, words) in [
        (second(json!([2.5, 1.5])), "object 1 at (2.50, 1.50) is in a wall"),
        (second(json!([0.7, 0.2])), "object 1 at (0.70, 0.20) is on the robot"),
        (second(json!([3.9, 0.1])), "object 1 at (3.90, 0.10) overlaps object 0"),
        (second(json!([9.5, 0.5])), "object 1 at (9.50, 0.50) is outside the map"),
        (second(json!({"at": [2.5, 2.5], "size_m": [1.4, 0.5]})), "map.cell_m to at least 1.40"),
        (second(json!({"at": [2.5, 2.5], "size_m": [0, 1]})), "a side of object 1"),
        (second(json!({"at": [2.5, 2.5], "mass_kg": -1})), "the mass of object 1"),
        (second(json!({"at": [2.5, 2.5], "mass": 1})), "mass_kg"),
        (second(json!([2.5])), "[x, y]"),
        (json!({"push_steps": 0}), "push_steps"),
        (json!({"memory_limit_mb": 0}), "memory_limit_mb"),
        (json!({"algorithm": "magic"}), "default, pamo, hybrid"),
        (json!({"map": {}}), "map.occupancy"),
        (json!({"map": {"occupancy": "site.map", "cell_m": 0}}), "map.cell_m"),
        (json!({"goals": []}), "belongs to tour"),
    ] {
        assert_fails(&site.plan(&with(through_or_round(), &keys)), "invalid_request", words);
    }
    for (keys, status) in [
        (json!({"start": [1.5, 1.5]}), "start_occupied"),
        (json!({"goal": [1.5, 1.5]}), "goal_occupied"),
        (json!({"start": [-1, 1.5]}), "start_outside_map"),
    ] {
        assert_eq!(site.plan(&with(through_or_round(), &keys))["status"], status);
    }
}

#[test]
fn a_push_costs_the_objects_mass_and_the_time_it_takes() {
    let robot = json!({"mass_kg": 80, "rolling_friction": 0.1, "idle_power_w": 10, "speed_mps": 2});
    let objects = json!([{"at": [3.5, 0.5], "mass_kg": 50}]);
    let keys = json!({"robot": robot, "payload_kg": 20, "push_steps": 2, "objects": objects});
    let result = Site::drawn(LOOP).plan(&with(through_or_round(), &keys));
    assert_near(&result["solutions"][0]["duration_s"], 3.0);
    assert_near(&result["solutions"][0]["energy_j"], 0.981 * (4.0 * 100.0 + 2.0 * 50.0) + 30.0);
}

#[test]
fn an_object_that_is_too_heavy_stays_where_it_is() {
    let robot = json!({"mass_kg": 50, "rolling_friction": 0.2, "max_power_w": 300});
    let keys = json!({"robot": robot, "objects": [{"at": [3.5, 0.5], "mass_kg": 200}]});
    let result = Site::drawn(LOOP).plan(&with(through_or_round(), &keys));
    assert_eq!(front(&result), [(8, 0)]);
    assert!(warns(&result, "to push object 0"));
}

#[test]
fn solutions_that_would_use_the_reserve_are_left_out() {
    let site = Site::drawn(LOOP);
    // A move takes 1% of the battery, and a push of 100 kg 1% more.
    let plan = |soc: f64, objects: Value| {
        let robot =
            json!({"mass_kg": 100, "rolling_friction": 0.1, "battery_wh": 2.725, "reserve": 0.2});
        site.plan(&with(
            through_or_round(),
            &json!({"robot": robot, "soc": soc, "objects": objects}),
        ))
    };
    let one = json!([{"at": [3.5, 0.5], "mass_kg": 100}]);
    let result = plan(0.27, one.clone());
    assert_eq!((&result["status"], front(&result)), (&json!("feasible"), vec![(4, 2)]));
    assert!(warns(&result, "1 of the 2 solutions would use"));
    assert_near(&result["solutions"][0]["path"][4]["soc"], 0.21);
    assert_fails(&plan(0.25, one), "battery_low", "589 J");
    // With a light object about, the front alone does not rule out a cheaper path.
    let two = json!([{"at": [3.5, 0.5], "mass_kg": 100}, [6.5, 2.5]]);
    assert_fails(&plan(0.25, two), "timeout", "may need less");
}

#[test]
fn a_search_that_is_cut_short_names_its_limit() {
    let site = Site::drawn(&("............@@@@@@@@@ ".repeat(11) + &".".repeat(21)));
    // An object stands before a corridor, and sixteen in the hall give the plain search much to try.
    let plan = |goal: [f64; 2], limit: Value| {
        let others = (0..16).map(|i| [2.5 + f64::from(i % 4 * 2), 2.5 + f64::from(i / 4 * 2)]);
        let objects: Vec<_> = others.chain([[12.5, 0.5]]).collect();
        let keys =
            json!({"algorithm": "pamo", "start": [11.5, 0.5], "goal": goal, "objects": objects});
        site.plan(&with(keys, &limit))
    };
    let corner = [20.5, 0.5];
    assert_fails(&plan(corner, json!({"time_limit_s": 0.02})), "timeout", "time limit");
    assert_fails(&plan(corner, json!({"memory_limit_mb": 1})), "timeout", "memory limit of 1 MB");
    // This takes eight pushes. What is slow is to prove that fewer will not do.
    let result = plan([19.5, 0.5], json!({"memory_limit_mb": 1}));
    assert_eq!(result["status"], "feasible", "{result}");
    assert!(warns(&result, "the memory limit of 1 MB ended the search"));
}

#[test]
fn the_picture_shows_an_object_before_and_after() {
    let site = Site::drawn(LOOP);
    site.plan(&with(through_or_round(), &json!({"objects": [[3.5, 0.5], [6.5, 2.5]]})));
    let run = site.0.joule(["plan", "push.yaml", "--image", "push.png"]);
    assert!(run.out.contains("4 steps, 2 pushes"), "{}", run.out);
    let picture = image::open(site.0.path("push.png")).unwrap().to_rgb8();
    // The map has a margin of 0.15 m.
    let colour = |x: f64, y: f64| {
        picture.get_pixel(((x + 0.15) * 137.0) as u32, ((3.15 - y) * 137.0) as u32).0
    };
    assert_eq!(colour(3.5, 0.8), [255; 3]);
    assert_eq!(colour(5.5, 0.8), [245, 170, 20]);
    assert_eq!(colour(6.5, 2.8), [190, 195, 205]);
}
