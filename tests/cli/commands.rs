use crate::support::Folder;

const SLOPE: &str = "ncols 3\nnrows 1\nxllcorner 1000\nyllcorner 2000\ncellsize 2\n5 6 7\n";
const ROUTE: &str = "task: pickup\nmap: {elevation: slope.asc}\nstart: [1, 1]\n";

fn with_slope() -> Folder {
    let folder = Folder::new();
    folder.write("slope.asc", SLOPE);
    folder
}

#[test]
fn the_exit_status_is_that_of_the_worst_scenario_and_each_gets_a_line() {
    let folder = with_slope();
    let (mut text, mut statuses) = (String::new(), Vec::new());
    for (goal, status, code) in [
        ("goal: [5, 1]", "optimal", 0),
        ("goal: [9, 1]", "goal_outside_map", 1),
        ("gaol: [5, 1]", "invalid_request", 2),
    ] {
        text = format!("{ROUTE}{goal}\n---\n{text}");
        statuses.insert(0, status);
        folder.write("a.yaml", &text);
        let run = folder.joule(["plan", "a.yaml", "--json"]);
        assert_eq!(run.code, code);
        assert_eq!(
            run.lines().iter().map(|line| line["status"].clone()).collect::<Vec<_>>(),
            statuses
        );
    }
}

#[test]
fn mistakes_are_named_with_their_place_and_a_fix() {
    let folder = with_slope();
    for (rest, message) in [
        ("gaol: [5, 1]", "a.yaml: line 4: unknown key `gaol`; did you mean `goal`?"),
        (
            "goal: [5, 1]\nrobot: {mass: 3}",
            "line 5: robot: unknown key `mass`; did you mean `mass_kg`?",
        ),
        ("goal: [5, 1]\nrobot: husky", "did you mean `husky_a300`?"),
        ("goal: [5, 1]\nrobot: {speed_mps: 0}", "robot.speed_mps is 0"),
        ("goal: [5]", "line 4: goal: invalid length 1, expected [x, y]"),
        ("goal: [.nan, 1]", "the goal has a coordinate that is NaN"),
        ("goal: [5, 1]\nsoc: 80", "soc is 80; it must be from 0 to 1"),
        ("goal: [5, 1]\nalgorithm: magic", "unknown algorithm `magic`"),
        ("", "needs `goal: [x, y]`"),
        ("goal: [5, 1", "a.yaml: line"),
    ] {
        folder.write("a.yaml", format!("{ROUTE}{rest}"));
        let run = folder.joule(["plan", "a.yaml"]);
        assert!(run.code == 2 && run.err.contains(message), "{rest}: {}", run.err);
    }
}

#[test]
fn raster_coordinates_go_in_and_come_out() {
    let folder = with_slope();
    let file = folder.write("a.yaml", "{task: pickup, map: {elevation: slope.asc}, coordinates: raster, start: [1001, 2001], goal: [1005, 2001]}");
    let last = &folder.plan_and_check(&file, &[])[0]["path"][2];
    assert_eq!([&last["x"], &last["y"], &last["z"]], [1005.0, 2001.0, 7.0]);
}

#[test]
fn check_fails_a_plan_that_the_robot_cannot_climb() {
    let folder = with_slope();
    folder.plan_and_check(&folder.write("a.yaml", format!("{ROUTE}goal: [5, 1]")), &[]);
    folder.write("a.yaml", format!("{ROUTE}goal: [5, 1]\nrobot: {{max_climb_deg: 20}}"));
    let run = folder.joule(["check", "a.yaml", "results.json"]);
    assert!(run.code == 1 && run.out.contains("climbs 26.57 degrees"), "{}", run.out);
}

#[test]
fn info_gives_the_size_and_the_units() {
    let facts = &with_slope().joule(["info", "slope.asc", "--json", "--z-unit", "cm"]).lines()[0];
    assert_eq!((facts["width"].as_u64(), facts["z_unit"].as_str()), (Some(3), Some("centimetre")));
    assert_eq!(facts["min_height_m"], 0.05);
    assert!(with_slope().joule(["info", "slope.asc"]).out.contains("covers   x from 0.00 to "));
}

#[test]
fn every_example_plans_resolves_and_draws() {
    for task in ["pickup", "tour", "push", "fleet", "jobs"] {
        let folder = Folder::new();
        assert_eq!(folder.joule(["example", task]).code, 0);
        let resolved =
            folder.write("resolved.yaml", folder.joule(["resolve", &format!("{task}.yaml")]).out);
        let result = &folder.plan_and_check(&resolved, &["--image", "plan.png"])[0];
        assert!(result["status"] == "optimal" || result["status"] == "feasible", "{result}");
        assert!(image::open(folder.path("plan.png")).unwrap().width() > 300);

        folder.write(&format!("{task}.yaml"), "edited");
        assert_eq!(folder.joule(["example", task]).code, 2);
    }
}
