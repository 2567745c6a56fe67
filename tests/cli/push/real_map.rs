//! A map of 5 cm cells: two rooms of 5 x 5 m with a door between them.

use serde_json::{Value, json};

use super::hall::pose;
use super::{Site, assert_fails, assert_near, front, warns, with};

/// The door is centred on (5, 2.3). `shows` adds blocked cells, by their centres' offset from there.
fn rooms(door_m: f64, shows: impl Fn(f64, f64) -> bool) -> Site {
    let cell = |column: i32, row: i32| {
        let (x, y) = (f64::from(column) * 0.05 - 4.975, f64::from(row) * 0.05 - 2.275);
        if (x.abs() < 0.1 && y.abs() > door_m / 2.0) || shows(x, y) { '@' } else { '.' }
    };
    let row = |row| (0..200).map(|column| cell(column, row)).chain([' ']).collect::<String>();
    Site::drawn(&(0..100).rev().map(row).collect::<String>())
}

fn husky(objects: &Value) -> Value {
    let map = json!({"occupancy": "site.map", "resolution_m": 0.05});
    json!({"map": map, "robot": "husky_a300", "start": [1.2, 1], "goal": [8.7, 3.6], "objects": objects})
}

fn crate_at(x: f64, y: f64) -> Value {
    json!([{"at": [x, y], "size_m": [0.8, 0.8], "mass_kg": 20}])
}

#[test]
fn a_husky_clears_a_door_however_the_map_shows_the_box() {
    let unseen = rooms(1.4, |_, _| false).plan(&husky(&crate_at(5.0, 2.3)));
    assert_eq!((&unseen["status"], front(&unseen)), (&json!("optimal"), vec![(8, 2)]));
    assert_near(&unseen["cell_m"], 1.25);
    let [x, y, _] = pose(&unseen["solutions"][0]["final_objects"][0]);
    assert!((x - 7.5).hypot(y - 2.3) < 1e-3, "{x}, {y}");
    let disc = with(husky(&crate_at(5.0, 2.3)), &json!({"robot": {"radius_m": 0.61}}));
    let disc = rooms(1.4, |_, _| false).plan(&disc);
    assert_eq!((&disc["status"], front(&disc)), (&json!("optimal"), vec![(8, 2)]));
    assert!(warns(&disc, "m from the goal") && warns(&disc, "object 0 are approximate"));
    // Solid, as an outline, and as an outline that is a cell too large.
    for ring_m in [0.0..0.4, 0.35..0.4, 0.35..0.45] {
        let site = rooms(1.4, |x, y| ring_m.contains(&x.abs().max(y.abs())));
        assert_eq!(site.plan(&husky(&crate_at(5.0, 2.3)))["solutions"], unseen["solutions"]);
        assert_fails(&site.plan(&husky(&json!([]))), "no_path", "no route reaches the goal");
    }
}

#[test]
fn an_object_in_a_wall_opens_no_way_through_it() {
    let site = rooms(1.4, |x, y| x < -2.0 && y > 0.5);
    for (x, y) in [(5.0, 4.0), (1.5, 4.0), (1.5, 2.9)] {
        assert_fails(&site.plan(&husky(&crate_at(x, y))), "invalid_request", "is in a wall");
    }
    // Against the wall is not in it.
    assert_eq!(site.plan(&husky(&crate_at(5.5, 0.5)))["status"], "optimal");
}

#[test]
fn a_box_off_the_centre_of_its_cell_is_not_brushed() {
    let site = rooms(5.0, |_, _| false);
    let mut objects = crate_at(3.0, 1.0);
    objects.as_array_mut().unwrap().push(crate_at(6.1, 2.9)[0].clone());
    for y in [1.0, 2.0, 2.5, 3.5] {
        let keys = with(husky(&objects), &json!({"start": [1, y], "goal": [9, y]}));
        for robot in [json!("husky_a300"), json!({"radius_m": 0.61})] {
            let result = site.plan(&with(keys.clone(), &json!({"robot": robot})));
            assert_eq!(front(&result).last().map(|&(_, pushes)| pushes), Some(0));
        }
    }
}

#[test]
fn what_the_grid_cannot_hold_the_default_plans_without_it() {
    let pallet = husky(&json!([{"at": [2.5, 3.5], "size_m": [1.6, 0.8]}]));
    let by_pamo = |keys: &Value| with(keys.clone(), &json!({"algorithm": "pamo"}));
    let site = rooms(1.4, |_, _| false);
    assert!(warns(&site.plan(&pallet), "continuous space"));
    assert_fails(&site.plan(&by_pamo(&pallet)), "invalid_request", "object 0 is 1.60 m across");
    let map = json!({"occupancy": "site.map", "resolution_m": 0.05, "cell_m": 1.6});
    assert_near(&site.plan(&with(pallet, &json!({"map": map})))["cell_m"], 1.6);

    let (narrow, empty) = (rooms(1.2, |_, _| false), husky(&json!([])));
    assert!(warns(&narrow.plan(&empty), "continuous space"));
    assert_fails(&narrow.plan(&by_pamo(&empty)), "timeout", "on the grids of 1.25 m cells");
}
