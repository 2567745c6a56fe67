//! Tours on a schedule, from scenario files.

use crate::support::{Folder, shared, table};

const ROUND: &str = "
task: tour
robot: {profile: husky_a300, charge_curve: [[0.8, 0.5]]}
soc: 0.13
start: [0, 0, 0]
goals:
  - {at: [40, 0], window_s: [null, 120], service_s: 20}
  - {at: [90, 60], window_s: [900, 1000], service_s: 60}
  - {at: [20, 50], value: 3}
  - {at: [400, 400], value: 1}
chargers: [{at: [60, 10], power_w: 600}]
charging: partial
deadline_s: 1300
return_to_start: true
time_limit_s: 2
";

#[test]
fn a_husky_waits_on_the_charger_and_skips_what_is_too_far() {
    let folder = Folder::new();
    folder.write("round.yaml", ROUND);
    let result = &folder.plan_and_check(&folder.path("round.yaml"), &[])[0];
    assert_eq!((&result["value"], &result["skipped_goals"][0]), (&3.0.into(), &3.into()));
    let stops = result["stops"].as_array().unwrap();
    let timed = stops.iter().find(|it| it["kind"] == "goal" && it["index"] == 1).unwrap();
    assert!((timed["arrival_s"].as_f64().unwrap() - 900.0).abs() < 1e-3, "{timed}");
}

#[test]
fn shared_instances_of_twenty_goals_get_their_best_known_lengths() {
    let file = shared("acceptance/tour_windows.yaml");
    let (folder, text) = (Folder::new(), std::fs::read_to_string(&file).unwrap());
    let few: Vec<_> =
        text.split("---\n").filter(|it| it.contains("name: n20w")).step_by(3).collect();
    folder.write("few.yaml", few.join("---\n"));
    let results = folder.plan_and_check(&folder.path("few.yaml"), &["--time-limit", "30"]);
    assert_eq!(results.len(), 10);
    let known = table("acceptance/tour_windows.csv");
    for result in results {
        let row = known.iter().find(|row| result["name"] == row["name"]).unwrap();
        let best_m: f64 = row["best_length_m"].parse().unwrap();
        assert!(result["length_m"].as_f64().unwrap() <= best_m + 1e-6, "{}", result["name"]);
    }
}
