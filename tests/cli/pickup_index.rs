//! `joule index`, and planning with its files.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::Folder;

/// A copy of the stored scenario, with its maps and its index.
fn site() -> Folder {
    let folder = Folder::new();
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/stored/index_format_1");
    for file in fs::read_dir(stored).unwrap().map(Result::unwrap) {
        folder.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
    }
    folder
}

fn edit(folder: &Folder, name: &str, from: &str, to: &str) {
    let text = fs::read_to_string(folder.path(name)).unwrap();
    assert!(text.contains(from));
    folder.write(name, text.replacen(from, to, 1));
}

fn assert_refused(folder: &Folder, arguments: &[&str], complaint: &str) {
    let run = folder.joule(arguments);
    assert!(run.code == 2 && run.err.contains(complaint), "{complaint}: {}", run.err);
}

/// Asserts that `pcpd` finds the best route by itself, as it must at the payloads of its tables.
fn assert_best(folder: &Folder, options: &[&str]) {
    let plan = |options| folder.plan_and_check(&folder.path("site.yaml"), options).remove(0);
    let (found, best) = (plan(options), plan(&["--algorithm", "default"]));
    let energy_j = |result: &Value| result["energy_j"].as_f64().unwrap();
    assert_eq!(found["status"], "feasible");
    assert_eq!(found["warnings"], best["warnings"]);
    assert!((energy_j(&found) / energy_j(&best) - 1.0).abs() < 1e-5);
}

/// Commit 5e2ff76 writes this file byte for byte.
#[test]
fn a_stored_index_in_format_1_opens() {
    assert_best(&site(), &[]);
}

#[test]
fn an_index_outlasts_changes_that_leave_its_routes_alone() {
    let folder = site();
    edit(&folder, "site.yaml", "mass_kg: 80", "mass_kg: 80\n  battery_wh: 500");
    edit(&folder, "site.yaml", "walls.map}", "walls.map, origin: [0.1, -0.2]}");
    assert_best(&folder, &[]);
}

#[test]
fn a_stale_index_is_refused_by_name_until_it_is_built_again() {
    for (file, from, to, other) in [
        ("heights.asc", "0.9", "0.8", "map"),
        ("friction.asc", "0.6", "0.5", "map"),
        ("walls.map", "..@...", "......", "map"),
        ("site.yaml", "max_power_w: 800", "max_power_w: 900", "robot"),
    ] {
        let folder = site();
        edit(&folder, file, from, to);
        let complaint = format!("site.pcpd: is stale: it was built for another {other}");
        assert_refused(&folder, &["plan", "site.yaml"], &complaint);
        let run = folder.joule(["index", "site.yaml", "--payloads", "40,20"]);
        assert!(run.code == 0 && run.out.contains("payloads of 20, 40 kg"), "{}", run.err);
        assert_best(&folder, &[]);
    }
}

#[test]
fn each_fault_of_a_file_has_its_own_complaint() {
    type Spoiler = fn(&mut Vec<u8>);
    let spoilers: [(Spoiler, &str); 5] = [
        (|bytes| bytes.truncate(100), "is truncated"),
        (|bytes| bytes.push(0), "is damaged"),
        (|bytes| bytes[500] ^= 1, "is damaged"),
        (|bytes| bytes[8] = 2, "is in index format 2"),
        (|bytes| bytes[0] = b'#', "is not an index"),
    ];
    for (spoil, complaint) in spoilers {
        let folder = site();
        let mut bytes = fs::read(folder.path("site.pcpd")).unwrap();
        spoil(&mut bytes);
        folder.write("site.pcpd", bytes);
        assert_refused(&folder, &["plan", "site.yaml"], &format!("site.pcpd: {complaint}"));
    }
    assert_refused(&site(), &["plan", "site.yaml", "--index", "lost"], "lost: cannot be read");
}

#[test]
fn an_index_serves_only_the_payloads_that_it_covers() {
    let folder = site();
    assert_eq!(folder.joule(["index", "site.yaml", "-o", "light", "--payloads", "20"]).code, 0);
    assert_refused(&folder, &["plan", "site.yaml", "--index", "light"], "a payload of 40 kg");
    assert_refused(&folder, &["index", "site.yaml", "--payloads", "50"], "max_payload_kg");
    assert_refused(&folder, &["index", "site.yaml", "--payloads", "NaN"], "must be from 0");
}

#[test]
fn building_harms_no_other_file_and_stops_before_the_work() {
    let folder = site();
    assert_refused(&folder, &["index", "site.yaml", "-o", "heights.asc"], "is not an index");
    assert_refused(&folder, &["index", "site.yaml", "-o", "no/site.pcpd"], "cannot be written");
    let run = folder.joule(["index", "site.yaml", "-o", "new.pcpd", "--estimate"]);
    assert!(run.out.contains("estimate: ") && !folder.path("new.pcpd").exists());

    let one = fs::read_to_string(folder.path("site.yaml")).unwrap();
    folder.write("two.yaml", format!("{one}---\n{}", one.replace("mass_kg: 80", "mass_kg: 70")));
    assert_refused(&folder, &["index", "two.yaml"], "differ in their map or robot");
    edit(&folder, "two.yaml", "index: site.pcpd", "index: new.pcpd");
    assert_eq!(folder.joule(["index", "two.yaml"]).code, 0);
    let results = folder.plan_and_check(&folder.path("two.yaml"), &[]);
    assert!(results.iter().all(|result| result["status"] == "feasible"));
}

#[test]
fn without_an_index_a_small_map_is_planned_and_a_large_one_refused_with_the_command() {
    let folder = site();
    edit(&folder, "site.yaml", "index: site.pcpd", "");
    assert_best(&folder, &[]);
    let rows = format!("{}\n", ".".repeat(101)).repeat(100);
    folder.write("walls.map", format!("height 100\nwidth 101\nmap\n{rows}"));
    edit(&folder, "site.yaml", "elevation: heights.asc, friction: friction.asc, ", "");
    assert_refused(&folder, &["plan", "site.yaml"], "run `joule index ");
}
