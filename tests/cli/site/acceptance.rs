//! The shared cases for bodies and sites, judged by the rules that come with them.

use std::collections::HashMap;
use std::fs::File;

use serde::Deserialize;
use serde_json::Value;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

use super::obstacles::Obstacles;
use super::{driven, length_m};
use crate::support::{Folder, shared, table};

const ROOMY_CLEARANCE_M: f64 = 0.15;
/// On top of the shares by which an energy may be off.
const ENERGY_SLACK_J: f64 = 40.0;

struct Case {
    scenario: Value,
    result: Value,
    answer: HashMap<String, String>,
}

type Verdict = Result<(), String>;

fn require(holds: bool, complaint: impl Into<String>) -> Verdict {
    if holds { Ok(()) } else { Err(complaint.into()) }
}

/// Plans a set, has `joule check` pass it, and lists every case that `judge` finds wrong.
fn assert_all(set: &str, judge: impl Fn(&Case) -> Verdict) {
    let file = shared(&format!("acceptance/{set}.yaml"));
    let text = std::fs::read_to_string(&file).unwrap();
    let scenarios =
        serde_norway::Deserializer::from_str(&text).map(|keys| Value::deserialize(keys).unwrap());
    let results = Folder::new().plan_and_check(&file, &["--time-limit", "20"]);
    let answers = table(&format!("acceptance/{set}.csv"));
    assert_eq!(results.len(), answers.len());
    let mut wrong = Vec::new();
    for ((scenario, result), answer) in scenarios.zip(results).zip(answers) {
        assert_eq!(result["name"], answer["name"]);
        let case = Case { scenario, result, answer };
        wrong.extend(judge(&case).err().map(|why| format!("{}: {why}", case.answer["name"])));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

impl Case {
    fn told(&self) -> String {
        format!("{} {} {}", self.result["status"], self.result["message"], self.result["warnings"])
    }

    fn path(&self) -> Result<Vec<[f64; 3]>, String> {
        driven(&self.result).ok_or_else(|| self.told())
    }

    /// `None` where the column is empty.
    fn number(&self, column: &str) -> Option<f64> {
        self.answer[column].parse().ok()
    }

    fn require_length(&self, most_m: Option<f64>) -> Verdict {
        let Some(most_m) = most_m else { return Ok(()) };
        let length_m = length_m(&self.path()?);
        require(length_m <= most_m, format!("{length_m:.2} m is over {most_m:.2} m"))
    }

    fn require_clear_of(&self, map: &str, least_m: f64) -> Verdict {
        let obstacles = Obstacles::of_ros_map(&shared(&format!("acceptance/{map}")));
        let clearance_m = obstacles.clearance_m(&self.path()?);
        require(clearance_m > least_m, format!("it passes {clearance_m:.3} m from {map}"))
    }
}

fn judge_trip(case: &Case) -> Verdict {
    if case.answer["reachable"] == "False" {
        return require(case.result["status"] == "no_path", case.told());
    }
    let least_m = if case.answer["roomy"] == "True" { ROOMY_CLEARANCE_M } else { 0.0 };
    case.require_clear_of(case.scenario["map"]["occupancy"].as_str().unwrap(), least_m)?;
    case.require_length(case.number("length_m").map(|length_m| 1.25 * length_m + 1.0))
}

fn judge_outcome(case: &Case) -> Verdict {
    match case.answer["status"].as_str() {
        "any" => {}
        "plan" => drop(case.path()?),
        status => require(case.result["status"] == status, case.told())?,
    }
    let says = &case.answer["says"];
    require(case.told().contains(says), format!("it does not say `{says}`: {}", case.told()))?;
    if !case.answer["avoid"].is_empty() {
        case.require_clear_of(&case.answer["avoid"], 0.0)?;
    }
    case.require_length(case.number("most_m"))
}

fn judge_energy(case: &Case) -> Verdict {
    let (least_j, found_j) =
        (case.number("true_energy_j").unwrap(), true_energy_j(case, &case.path()?));
    let excess = if case.answer["name"].starts_with("kerb") { 0.15 } else { 0.03 };
    require(
        found_j <= least_j * (1.0 + excess) + ENERGY_SLACK_J,
        format!("it takes {found_j:.0} J, where {least_j:.0} J will do"),
    )?;
    let predicted_j = case.result["smooth"]["energy_j"].as_f64().unwrap();
    require(
        (predicted_j - found_j).abs() <= 0.05 * found_j + ENERGY_SLACK_J,
        format!("it predicts {predicted_j:.0} J, and takes {found_j:.0} J"),
    )
}

/// What a path takes from pose to pose on the heights as they were before noise was added.
fn true_energy_j(case: &Case, path: &[[f64; 3]]) -> f64 {
    let name = case.scenario["map"]["elevation"].as_str().unwrap().replace(".tif", "_true.tif");
    let mut file =
        Decoder::new(File::open(shared(&format!("acceptance/{name}"))).unwrap()).unwrap();
    let cell_m = file.get_tag_f64_vec(Tag::ModelPixelScaleTag).unwrap()[0];
    let (width, height) = file.dimensions().unwrap();
    let DecodingResult::F32(heights) = file.read_image().unwrap() else { panic!("{name}") };
    let height_m = |[x, y, _]: [f64; 3]| -> f64 {
        let around = |cells: f64| {
            [(cells as usize, 1.0 - cells.fract()), (cells as usize + 1, cells.fract())]
        };
        let (columns, rows) =
            (around(x / cell_m - 0.5), around(f64::from(height) - y / cell_m - 0.5));
        let along = |row: usize| {
            columns.map(|(x, weight)| weight * f64::from(heights[row * width as usize + x]))
        };
        rows.iter().map(|&(row, weight)| weight * along(row).iter().sum::<f64>()).sum()
    };
    let [mass_kg, friction] =
        ["mass_kg", "rolling_friction"].map(|key| case.scenario["robot"][key].as_f64().unwrap());
    let lift_m =
        |step: &[[f64; 3]]| friction * length_m(step) + height_m(step[1]) - height_m(step[0]);
    mass_kg * 9.81 * path.windows(2).map(|step| lift_m(step).max(0.0)).sum::<f64>()
}

#[test]
fn shared_a_husky_passes_doors_corners_and_aisles_that_it_fits() {
    assert_all("body_doors", judge_trip);
}

#[test]
fn shared_a_husky_crosses_public_floor_plans_directly_and_with_room() {
    assert_all("body_maps", judge_trip);
}

#[test]
fn shared_noise_and_kerbs_change_neither_the_route_nor_its_prediction_much() {
    assert_all("body_ground", judge_energy);
}

#[test]
fn shared_every_planner_keeps_the_body_off_every_hazard() {
    assert_all("hazards", judge_outcome);
}

#[test]
fn shared_field_cases_end_as_they_should_and_say_why() {
    assert_all("field", judge_outcome);
}
