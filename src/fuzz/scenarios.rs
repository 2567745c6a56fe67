//! Scenarios, profiles, results and indexes. Whatever is planned must also pass its checker.

use std::path::Path;

use rand::RngExt;
use serde_norway::Value;

use super::mutate::{self, pick};
use super::{Folder, Random};
use crate::files::yaml;
use crate::pickup::index::{Builder, file};
use crate::plan::Status;
use crate::robot::Profile;
use crate::scenario::{self, Outcome, Runner};
use crate::search::Budget;
use crate::site::CellGraph;

const SAMPLES: &str = include_str!("samples.yaml");
const BRIEFLY_S: f64 = 0.02;
const AMPLY_S: f64 = 60.0;

fn samples() -> Vec<Value> {
    yaml::documents(SAMPLES).unwrap().into_iter().map(|sample| sample.content.unwrap()).collect()
}

fn algorithms(task: &Value) -> &'static [&'static str] {
    match task.as_str() {
        Some("pickup") => &["zstar", "pcpd"],
        Some("tour") => &["nrpa", "threshold", "rrt"],
        Some("push") => &["pamo", "hybrid"],
        _ => &["agv", "mstar", "pfaco", "aco", "ecaco8"],
    }
}

fn text(value: &Value) -> Vec<u8> {
    serde_norway::to_string(value).unwrap().into()
}

/// The outcome of a file's first scenario, unless it is refused as bad input.
fn planned(path: &Path, time_limit_s: f64) -> Option<Outcome> {
    let mut scenario = scenario::read(path).ok()?.swap_remove(0);
    scenario.keys.as_mut().ok()?.time_limit_s = Some(time_limit_s);
    let outcome = Runner::default().run(&scenario, &Budget::unlimited());
    if let (Some(problem), Ok(_)) = (&outcome.problem, &outcome.result) {
        problem.check(outcome.to_json()).unwrap();
    }
    (outcome.status() != Status::InvalidRequest).then_some(outcome)
}

fn is_planned(path: &Path) -> bool {
    planned(path, BRIEFLY_S).is_some()
}

#[test]
fn scenario_text() {
    let samples: Vec<&str> = SAMPLES.split("---\n").collect();
    let make = |random: &mut Random| {
        let sample = pick(random, &samples);
        mutate::words(random, sample)
    };
    let read = |path: &Path| {
        scenario::read(path).is_ok_and(|all| Runner::default().problem(&all[0]).is_ok())
    };
    Folder::new().fuzz("text.yaml", 1000, make, read);
}

#[test]
fn profiles() {
    let husky = include_str!("../../config/robots/husky_a300.yaml");
    let keys: Vec<&str> = husky.lines().filter_map(|line| line.split('#').next()).collect();
    let read = |path: &Path| Profile::named("robot.yaml").robot(path).is_ok();
    Folder::new().fuzz("robot.yaml", 500, |random| mutate::words(random, &keys.join("\n")), read);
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

#[test]
fn indexes() {
    let folder = Folder::new();
    let mut keys = samples().swap_remove(0);
    (keys["algorithm"], keys["index"]) = ("pcpd".into(), "case.pcpd".into());
    let (path, index) = (folder.write("indexed.yaml", text(&keys)), folder.write("case.pcpd", ""));
    let problem = Runner::default().problem(&scenario::read(&path).unwrap()[0]).unwrap();
    let graph = CellGraph::new(crate::site::Site::new(problem.world.maps, problem.robot)).unwrap();
    let tables = Builder::new(&graph, vec![0.0, 10.0]).unwrap().build(&|| ()).unwrap();
    file::write(&index, &tables, &graph).unwrap();
    let whole = std::fs::read(index).unwrap();
    let make = |random: &mut Random| {
        let mut bytes = mutate::bytes(random, whole.clone());
        // With its length and checksums mended, the damage reaches the tables and the search.
        if let length @ 52.. = bytes.len() {
            bytes[20..28].copy_from_slice(&(length as u64).to_le_bytes());
            for sealed in [0..44, 48..length - 4] {
                let checksum = crc32fast::hash(&bytes[sealed.clone()]).to_le_bytes();
                bytes[sealed.end..][..4].copy_from_slice(&checksum);
            }
        }
        bytes
    };
    folder.fuzz("case.pcpd", 300, make, |_| planned(&path, AMPLY_S).is_some());
}
