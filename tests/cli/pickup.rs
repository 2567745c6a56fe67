use crate::support::{Folder, cases, ratio};

#[test]
fn shared_pickup_cases_match_their_answers() {
    let all = ["pickup_hills", "pickup_limits", "pickup_files"]
        .map(|set| cases(set, &["--smooth"]))
        .concat();
    assert_eq!(all.len(), 241);
    for (result, answer) in all {
        let name = &answer["name"];
        let in_angles = name.starts_with("spdatalarge_srtm") || name.starts_with("grandcanyon");
        let error = (ratio(&result, &answer, "energy_j") - 1.0).abs();
        assert!(error < if in_angles { 0.02 } else { 1e-5 }, "{name} is off by {error}");
        assert_eq!(result["status"], "optimal");
    }
}

#[test]
fn smoothing_adds_a_route_and_changes_nothing_else() {
    let folder = Folder::new();
    assert_eq!(folder.joule(["example", "pickup"]).code, 0);
    let file = folder.path("pickup.yaml");
    let plain = folder.plan_and_check(&file, &[]).remove(0);
    let both = folder.plan_and_check(&file, &["--smooth"]).remove(0);
    assert!(plain.get("smooth").is_none());
    for key in ["status", "energy_j", "length_m", "path", "pickups"] {
        assert_eq!(plain[key], both[key]);
    }
    assert!(both["smooth"]["energy_j"].as_f64().unwrap() < both["energy_j"].as_f64().unwrap());

    folder.write("pickup.yaml", std::fs::read_to_string(&file).unwrap() + "smooth: true\n");
    assert!(folder.joule(["plan", "pickup.yaml"]).out.contains("smoothed: "));
}

/// Two rooms of 5 m by 6 m, joined by a door of 0.9 m at the top of the wall between them.
fn in_two_rooms(keys: &str) -> serde_json::Value {
    let folder = Folder::new();
    let is_wall = |x: usize, y: usize| {
        x < 2 || y < 2 || x >= 98 || y >= 58 || ((49..51).contains(&x) && !(10..19).contains(&y))
    };
    let row = |y| (0..100).map(|x| if is_wall(x, y) { '@' } else { '.' }).collect::<String>();
    let rows: Vec<String> = (0..60).map(row).collect();
    folder.write("rooms.map", format!("height 60\nwidth 100\nmap\n{}", rows.join("\n")));
    let map = "map: {occupancy: rooms.map, resolution_m: 0.1}";
    let scenario = format!("{{task: pickup, {map}, start: [2, 1.5, 0], {keys}}}");
    folder.plan_and_check(&folder.write("rooms.yaml", scenario), &[]).remove(0)
}

#[test]
fn an_object_is_collected_from_within_reach_but_not_through_a_wall() {
    let collected_at_x = |object: &str| {
        let robot = "robot: {profile: husky_a300, reach_m: 1.2}";
        let collect = format!("collect: [{{mass_kg: 3, at: [{object}]}}]");
        let plan = in_two_rooms(&format!("{robot}, goal: [2, 3], {collect}"));
        let index = plan["pickups"][0]["path_index"].as_u64().unwrap();
        plan["path"][index as usize]["x"].as_f64().unwrap()
    };
    assert!((3.7..4.4).contains(&collected_at_x("[4.95, 1.5]")), "one that shows as a wall");
    assert!(collected_at_x("[5.3, 1.5]") > 5.1, "one just behind the wall");
}

#[test]
fn a_point_whose_goal_is_in_a_wall_ends_at_the_nearest_open_cell() {
    let plan = in_two_rooms("goal: [4.93, 1.55], goal_tolerance_m: 0.5");
    let end = plan["path"].as_array().unwrap().last().unwrap();
    assert!((end["x"].as_f64().unwrap() - 4.85).abs() < 1e-9, "{end}");
}
