//! Scenarios with extreme values, and results that have been tampered with.

use std::path::Path;

use rand::RngExt;
use serde_norway::Value;

use super::Random;
use super::mutate::{self, pick};
use crate::files::yaml;
use crate::fuzz::Folder;
use crate::fuzz::readers::planned;
use crate::fuzz::samples::SCENARIOS;
use crate::plan::Status;

const BRIEFLY_S: f64 = 0.02;

fn samples() -> Vec<Value> {
    yaml::documents(SCENARIOS).unwrap().into_iter().map(|sample| sample.content.unwrap()).collect()
}

fn algorithms(task: &Value) -> &'static [&'static str] {
    match task.as_str() {
        Some("pickup") => &["drivable", "zstar", "pcpd"],
        Some("tour") => &["nrpa", "threshold", "rrt"],
        Some("push") => &["pamo", "hybrid"],
        _ => &["agv", "mstar", "pfaco", "aco", "ecaco8"],
    }
}

fn text(value: &Value) -> Vec<u8> {
    serde_norway::to_string(value).unwrap().into()
}

fn is_planned(path: &Path) -> bool {
    planned(path, BRIEFLY_S).is_some()
}

#[test]
fn planning_with_extreme_values() {
    let samples = samples();
    let make = |random: &mut Random| {
        let mut keys = pick(random, &samples);
        if random.random_bool(0.35) {
            keys["algorithm"] = pick(random, algorithms(&keys["task"])).into();
        }
        (0..random.random_range(1..=4)).for_each(|_| mutate::tree(random, &mut keys));
        text(&keys)
    };
    Folder::new().fuzz("plan.yaml", 300, make, is_planned);
}

#[test]
fn results() {
    let folder = Folder::new();
    let mut samples = samples();
    let mut hybrid = samples.iter().find(|keys| keys["task"] == "push").unwrap().clone();
    hybrid["algorithm"] = "hybrid".into();
    hybrid.as_mapping_mut().unwrap().retain(|key, _| key != "max_pushes" && key != "push_steps");
    samples.push(hybrid);
    let solved = |keys| {
        let path = folder.write("solved.yaml", text(keys));
        // Some planners use all the time that they get.
        let limits_s = std::iter::successors(Some(BRIEFLY_S), |last| Some(last * 3.0));
        let mut tries = limits_s.take(8).map(|limit_s| planned(&path, limit_s).unwrap());
        let outcome = tries.find(|outcome| outcome.status() != Status::Timeout).unwrap();
        assert!(outcome.result.is_ok(), "{}", outcome.to_json());
        (serde_norway::to_value(outcome.to_json()).unwrap(), outcome.problem.unwrap())
    };
    let solved: Vec<_> = samples.iter().map(solved).collect();
    let make = |random: &mut Random| {
        let sample = random.random_range(0..solved.len());
        let mut result = solved[sample].0.clone();
        (0..random.random_range(1..=6)).for_each(|_| mutate::tree(random, &mut result));
        serde_json::to_vec(&(sample, result)).unwrap()
    };
    let check = |path: &Path| {
        let (sample, result): (usize, _) =
            serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        solved[sample].1.check(result).is_ok()
    };
    folder.fuzz("result.json", 1000, make, check);
}
