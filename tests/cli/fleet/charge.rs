//! Batteries, chargers and predicted charge.

use serde_json::{Value, json};

use super::{Site, assert_planned, assert_says, cells, centre, number, path, trip, with};

/// A step takes 1% of its battery, and a step on a charger gives 20%.
pub fn small_battery() -> Value {
    json!({"idle_power_w": 36, "battery_wh": 1, "reserve": 0.2, "charge_power_w": 720})
}

pub fn socs(result: &Value, robot: usize) -> Vec<f64> {
    path(result, robot).iter().map(|pose| number(pose, "soc")).collect()
}

#[test]
fn a_robot_that_cannot_make_it_goes_by_way_of_a_charger() {
    let from = |soc: f64| {
        Site::new(".......... ..........").plan(json!({
            "robot": small_battery(), "soc": soc, "chargers": [centre((2, 1))],
            "robots": [trip("ada", (0, 0), (9, 0))],
        }))
    };
    assert_eq!(from(0.3)["sum_of_costs"], 9);
    let result = from(0.25);
    assert_eq!(result["sum_of_costs"], 12);
    assert_eq!(cells(&result, 0)[3..5], [(2, 1), (2, 1)]);
    assert!(socs(&result, 0).iter().all(|&soc| soc >= 0.2));
}

#[test]
fn a_robot_with_no_charger_stays_and_the_others_go_round_it() {
    let robots =
        [with(trip("ada", (2, 0), (4, 1)), "soc", json!(0.21)), trip("bob", (0, 0), (4, 0))];
    let result = Site::new("..... .....").plan(json!({"robot": small_battery(), "robots": robots}));
    assert_says(&result, "battery_low", &["ada"]);
    assert_eq!(result["robots"][0]["status"], "battery_low");
    assert_eq!(cells(&result, 0), [(2, 0)]);
    assert_planned(&result["robots"][1]);
    assert_eq!(result["sum_of_costs"], 6);
}

#[test]
fn a_robot_keeps_to_the_cells_that_its_soc_map_allows() {
    let site = Site::new("... ...").raster("soc.asc", &["0.8 0.7 0.6", "0.9 0.1 0.5"]);
    let keeping = |reserve: f64| {
        let robot = with(trip("ada", (0, 0), (2, 0)), "soc_map", json!("soc.asc"));
        site.plan(json!({"robot": {"reserve": reserve, "energy_margin": 1}, "robots": [robot]}))
    };
    assert_eq!(cells(&keeping(0.05), 0), [(0, 0), (1, 0), (2, 0)]);
    let socs = socs(&keeping(0.2), 0);
    assert_eq!(
        socs.iter().map(|soc| (soc * 10.0).round() as u8).collect::<Vec<_>>(),
        [9, 8, 7, 6, 5]
    );
    assert_says(&keeping(0.55), "battery_low", &["ada", "soc_map"]);
}

#[test]
fn the_margin_sends_a_robot_to_a_charger_or_keeps_it_at_home() {
    let plan = |margin: f64, chargers: Value, algorithm: &str| {
        Site::new(".......... ..........").plan(json!({
            "robot": with(small_battery(), "energy_margin", json!(margin)), "soc": 0.3,
            "chargers": chargers, "robots": [trip("ada", (0, 0), (9, 0))], "algorithm": algorithm,
        }))
    };
    for algorithm in ["default", "agv", "mstar", "pfaco"] {
        let result = plan(0.1, json!([]), algorithm);
        assert!((socs(&result, 0)[9] - 0.21).abs() < 1e-9, "{result}");
        assert!((number(&result, "margin_j") - 0.1 * 9.0 * 36.0).abs() < 1e-9);
        assert_eq!(result["robots"][0]["margin_j"], result["margin_j"]);
        assert_says(&plan(0.2, json!([]), algorithm), "battery_low", &["energy_margin of 20%"]);
    }
    assert_eq!(cells(&plan(0.2, json!([centre((2, 1))]), "default"), 0)[3..5], [(2, 1); 2]);
}

#[test]
fn a_robot_charges_for_its_margin_even_when_it_is_predicted_to_be_full() {
    let robot = json!({"idle_power_w": 36, "battery_wh": 1, "reserve": 0.2, "energy_margin": 1});
    let result = Site::new(&".".repeat(70)).plan(json!({
        "robot": with(robot, "charge_power_w", json!(360)), "chargers": [centre((30, 0))],
        "robots": [trip("ada", (0, 0), (69, 0))],
    }));
    // It may arrive with 40%, gain 8% a step, and need 98% to go on.
    assert_eq!(result["sum_of_costs"], 69 + 8);
    assert_eq!(socs(&result, 0)[34..=38], [1.0; 5]);
}
