//! A real Husky A200's logs.

use super::*;
use crate::support::shared;

const SURFACES: [&str; 5] = ["asphalt", "flooring", "ice", "loam", "snow"];
const FOLDS: usize = 4;

fn logs(surface: &str) -> Vec<String> {
    let entries = shared("data/husky_logs").read_dir().unwrap().map(Result::unwrap);
    let own = entries.filter(|entry| entry.file_name().to_str().unwrap().starts_with(surface));
    let mut logs = Vec::from_iter(own.map(|entry| entry.path().display().to_string()));
    logs.sort();
    logs
}

fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[(share * (values.len() - 1) as f64).ceil() as usize]
}

#[test]
fn shared_held_out_runs_are_predicted_and_covered_and_fast_turns_are_not_cheap() {
    let folder = Folder::new();
    folder.write("given.yaml", "mass_kg: 70");
    // Whether it is on snow, its error, whether it is covered, and its margin.
    let mut runs = Vec::new();
    for surface in SURFACES {
        let logs = logs(surface);
        for fold in 0..FOLDS {
            let part = |held_out: bool| {
                let chosen =
                    logs.iter().enumerate().filter(|(i, _)| (i % FOLDS == fold) == held_out);
                Vec::from_iter(chosen.map(|(_, log)| log.as_str()))
            };
            let calibrate = ["calibrate", "--robot", "given.yaml", "--output", "fitted.yaml"];
            let fitted = json(&folder, &[&calibrate[..], &part(false)].concat());
            assert!(surface == "ice" || fitted["turn_energy_j"].as_f64() > Some(250.0), "{fitted}");
            let predict = ["predict", "--robot", "fitted.yaml", "--json"];
            for line in folder.joule([&predict[..], &part(true)].concat()).lines() {
                let [energy, margin, measured] =
                    ["energy_j", "margin_j", "measured_j"].map(|key| line[key].as_f64().unwrap());
                let error = (energy / measured - 1.0).abs();
                runs.push((surface == "snow", error, energy + margin >= measured, margin / energy));
            }
        }
    }
    assert_eq!(runs.len(), 70);
    let without_snow = || runs.iter().filter(|run| !run.0).map(|run| run.1);
    assert!(quantile(runs.iter().map(|run| run.1), 0.5) <= 0.14);
    assert!(quantile(without_snow(), 0.5) <= 0.09);
    assert!(quantile(without_snow(), 0.9) <= 0.26);
    assert!(runs.iter().filter(|run| run.2).count() >= 60);
    assert!(quantile(runs.iter().map(|run| run.3), 0.5) <= 0.5);
}

#[test]
fn shared_half_of_any_surface_gives_a_friction_though_the_profile_has_none() {
    let folder = Folder::new();
    folder.write("given.yaml", "mass_kg: 70");
    for (surface, first) in SURFACES.into_iter().flat_map(|surface| [(surface, 0), (surface, 1)]) {
        let logs = logs(surface);
        let half = logs.iter().skip(first).step_by(2).map(String::as_str);
        let command = ["calibrate", "--robot", "given.yaml"].into_iter().chain(half);
        let fitted = json(&folder, &Vec::from_iter(command));
        assert!((0.1..0.45).contains(&fitted["rolling_friction"].as_f64().unwrap()), "{fitted}");
    }
}
