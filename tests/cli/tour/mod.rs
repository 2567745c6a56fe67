//! Tours. Every plan goes through `joule check`.

mod bodies;
mod chargers;
mod field_reports;
mod reference;
mod schedule;
mod sites;

use serde_json::{Value, json};

use crate::support::Folder;

/// Without a `drive`, then each kind of vehicle.
const DRIVES: [&str; 4] = [
    "",
    "drive: differential",
    "drive: car, wheelbase_m: 0.8, max_steer_deg: 45",
    "drive: snake, wheelbase_m: 0.8, max_steer_deg: 45, trailers: 1, hitch_m: 0.7",
];
const HUSKY: &str = "profile: husky_a300";
const HUSKY_CAR: &str = "profile: husky_a300, drive: car, wheelbase_m: 0.6, max_steer_deg: 35";
/// The Husky's shape, without a `drive`.
const RECTANGLE: &str = "mass_kg: 80, rolling_friction: 0.2, margin_m: 0.25, max_step_m: 0.1, \
    footprint: [[0.495, 0.349], [-0.495, 0.349], [-0.495, -0.349], [0.495, -0.349]]";
const HALL: &str = "map: {occupancy: hall.yaml}";
/// A full battery lasts 100 m.
const RANGED: &str = "mass_kg: 100, rolling_friction: 0.1, battery_wh: 2.725";

fn plan(folder: &Folder, robot: &str, keys: &str) -> Value {
    let text = format!("{{task: tour, time_limit_s: 60, robot: {{{robot}}}, {keys}}}");
    println!("{text}");
    folder.plan_and_check(&folder.write("tour.yaml", text), &[]).remove(0)
}

fn planned(folder: &Folder, robot: &str, keys: &str) -> Value {
    let result = plan(folder, robot, keys);
    assert!(result["path"].is_array(), "{result}");
    result
}

/// With `floor.map`, drawn with `.` and `@`, top row first.
fn with_floor(rows: &str) -> Folder {
    let (folder, rows) = (Folder::new(), Vec::from_iter(rows.split_whitespace()));
    let (height, width) = (rows.len(), rows[0].len());
    folder.write("floor.map", format!("height {height}\nwidth {width}\nmap\n{}", rows.join("\n")));
    folder
}

/// With `ground.asc`: 12 x 12 cells of 1 m.
fn with_ground(height_m: impl Fn(u8, u8) -> f64) -> Folder {
    let row = |y| (0..12).map(|x| format!("{} ", height_m(x, y))).collect::<String>() + "\n";
    let header =
        "ncols 12\nnrows 12\nxllcorner 1000\nyllcorner 2000\ncellsize 1\nNODATA_value -9999\n";
    let folder = Folder::new();
    folder.write("ground.asc", header.to_owned() + &(0..12).rev().map(row).collect::<String>());
    folder
}

/// A square of 12 m as a ROS map, with a grey level for each point: 254 is free, and 0 is a wall.
fn draw(folder: &Folder, name: &str, mode: &str, grey: impl Fn(f64, f64) -> u8) {
    let centre = |cell: usize| (cell as f64 + 0.5) * 0.05;
    let pixels = (0..240 * 240).map(|i| grey(centre(i % 240), centre(239 - i / 240)));
    folder.write(
        &format!("{name}.pgm"),
        Vec::from_iter(b"P5 240 240 255\n".iter().copied().chain(pixels)),
    );
    let keys =
        "resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.19";
    folder.write(&format!("{name}.yaml"), format!("{{image: {name}.pgm, mode: {mode}, {keys}}}"));
}

/// With `hall.yaml`, which has walls wherever a test holds.
fn with_hall(is_wall: impl Fn(f64, f64) -> bool) -> Folder {
    let folder = Folder::new();
    draw(&folder, "hall", "trinary", |x, y| if is_wall(x, y) { 0 } else { 254 });
    folder
}

/// A wall from x = 6 to 6.2, with a door about y = 6.
fn door(width_m: f64) -> impl Fn(f64, f64) -> bool {
    move |x, y| (6.0..6.2).contains(&x) && (y - 6.0).abs() > width_m / 2.0
}

/// The x, y and yaw of each pose.
fn poses(result: &Value) -> Vec<[f64; 3]> {
    let path = result["path"].as_array().unwrap();
    path.iter().map(|pose| ["x", "y", "yaw"].map(|key| number(&pose[key]))).collect()
}

fn pose_of_stop(result: &Value, stop: usize) -> [f64; 3] {
    poses(result)[result["stops"][stop]["path_index"].as_u64().unwrap() as usize]
}

/// How often the vehicle comes to rest, the end included.
fn halts(result: &Value) -> usize {
    let speeds = result["controls"].as_array().unwrap().iter().map(|c| number(&c["speed_mps"]));
    let speeds = Vec::from_iter(speeds.chain([0.0]));
    speeds.windows(2).filter(|pair| pair[0] != 0.0 && pair[1] == 0.0).count()
}

/// Such as `g0 c1 g2`.
fn stops(result: &Value) -> String {
    let name = |stop: &Value| format!("{}{}", &stop["kind"].as_str().unwrap()[..1], stop["index"]);
    result["stops"].as_array().unwrap().iter().map(name).collect::<Vec<_>>().join(" ")
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn says(text: &Value, words: &str) -> bool {
    text.to_string().contains(words)
}

#[test]
fn a_place_in_a_wall_or_off_the_map_is_refused_by_its_index() {
    let folder = with_floor("..... ...@. .....");
    for drive in DRIVES {
        for (places, status, what) in [
            ("goals: [[5, 1], [7, 3]]", "goal_occupied", "goal 1"),
            ("goals: [[5, 1], [5, 5], [11, 1]]", "goal_outside_map", "goal 2"),
            ("goals: [[5, 1]], chargers: [[7, 3]]", "goal_occupied", "charger 0"),
        ] {
            let keys =
                format!("map: {{occupancy: floor.map, resolution_m: 2}}, start: [2, 1], {places}");
            let result = plan(&folder, drive, &keys);
            assert!(result["status"] == status && says(&result["message"], what), "{result}");
        }
    }
}

#[test]
fn repeated_goals_a_goal_on_a_charger_no_chargers_and_no_goals() {
    let folder = Folder::new();
    for drive in DRIVES {
        let tour = |keys| {
            planned(&folder, &format!("{RANGED}, {drive}"), &format!("start: [0, 0, 0], {keys}"))
        };
        let repeated = tour("goals: [[9, 0], [0, 0], [9, 0], [9, 0]]");
        assert!(stops(&repeated).starts_with("g1") && number(&repeated["length_m"]) < 9.3);
        assert_eq!(tour("goals: [[70, 0], [140, 0]], chargers: [[70, 0]]")["recharges"], 1);
        assert_eq!(stops(&tour("goals: [[20, 0], [10, 0]], chargers: []")), "g1 g0");
        for keys in ["goals: []", "chargers: [[5, 5]], return_to_start: true"] {
            let nothing = tour(keys);
            assert_eq!((stops(&nothing), number(&nothing["length_m"])), (String::new(), 0.0));
        }
    }
}

#[test]
fn chargers_are_chained_and_their_time_is_counted() {
    let robot = format!("{RANGED}, charge_power_w: 98.1");
    let keys =
        "start: [0, 0], goals: [[200, 0]], chargers: [[160, 0], [80, 0]], return_to_start: true";
    let result = planned(&Folder::new(), &robot, keys);
    assert_eq!(stops(&result), "c1 c0 g0 c0 c1");
    assert!((number(&result["duration_s"]) - 400.0 - 320.0).abs() < 1e-6);
}

#[test]
fn an_impossible_tour_names_its_goals_and_a_battery_that_would_do() {
    let folder = with_floor("...@. ...@. ...@.");
    for drive in DRIVES {
        let keys = "start: [0, 0, 0], goals: [[10, 0], [150, 0]]";
        let result = plan(&folder, &format!("{RANGED}, {drive}"), keys);
        assert_eq!(
            (&result["status"], &result["unserved_goals"]),
            (&json!("battery_low"), &json!([1]))
        );
        let needed_wh = number(&result["battery_needed_wh"]);
        assert!((needed_wh / 2.725 - 1.5).abs() < 0.2, "{result}");
        planned(
            &folder,
            &format!("{}, {drive}", RANGED.replace("2.725", &needed_wh.to_string())),
            keys,
        );

        let keys =
            "map: {occupancy: floor.map, resolution_m: 2}, start: [3, 3], goals: [[9, 3], [5, 3]]";
        let result = plan(&folder, drive, keys);
        assert_eq!(
            (&result["status"], &result["unserved_goals"]),
            (&json!("no_path"), &json!([0]))
        );
    }
}

#[test]
fn on_terrain_a_leg_costs_more_one_way_than_the_other() {
    let folder = with_ground(|x, _| 0.3 * f64::from(x));
    let tour = |robot: &str, places| {
        plan(&folder, robot, &format!("map: {{elevation: ground.asc}}, {places}"))
    };
    let up = tour(RANGED, "start: [1.5, 5.5], goals: [[9.5, 5.5]]");
    assert!((number(&up["energy_j"]) - 981.0 * (0.8 + 2.4)).abs() < 0.01);
    assert_eq!(tour(RANGED, "start: [9.5, 5.5], goals: [[1.5, 5.5]]")["energy_j"], 0.0);
    // The lower goal is nearer, but going there first would mean climbing all the way back.
    for drive in &DRIVES[..2] {
        let both = tour(
            &format!("{RANGED}, {drive}"),
            "start: [3.5, 5.5], goals: [[1.5, 5.5], [9.5, 5.5]]",
        );
        assert_eq!(stops(&both), "g1 g0");
    }
    let one_way = "start: [9.5, 5.5], goals: [[1.5, 5.5]], return_to_start: true";
    assert_eq!(tour("max_climb_deg: 5", one_way)["status"], "no_path");
}

#[test]
fn raster_coordinates_go_in_and_come_out() {
    let folder = with_ground(|x, y| 0.05 * f64::from(x + y));
    for drive in &DRIVES[..3] {
        let keys = "map: {elevation: ground.asc, origin: [3, 4, 1]}, coordinates: raster, soc: 0.06, \
            start: [1002, 2002, 0], goals: [[1009, 2009]], chargers: [[1005, 2002]]";
        let result = planned(&folder, &format!("{RANGED}, {drive}"), keys);
        let last = result["path"].as_array().unwrap().last().unwrap();
        assert!((number(&last["x"]) - 1009.0).hypot(number(&last["y"]) - 2009.0) < 0.251);
        assert_eq!(stops(&result), "c0 g0");
    }
}

#[test]
fn an_open_plane_is_summed_up_and_drawn_from_green_to_red() {
    let folder = Folder::new();
    planned(&folder, RANGED, "start: [0, 0], goals: [[5, 0], [95, 40]], chargers: [[90, 0]]");
    let run = folder.joule(["plan", "tour.yaml", "--image", "tour.png"]);
    assert!(run.out.contains("visits 0, charger 0 at 10.0%, 1"), "{}", run.out);
    let picture = image::open(folder.path("tour.png")).unwrap().into_rgb8();
    let count = |colour: fn([u8; 3]) -> bool| picture.pixels().filter(|p| colour(p.0)).count();
    assert!(count(|[red, green, _]| red < 60 && green > 130) > 50);
    assert!(count(|[red, green, _]| red > 200 && green < 100) > 500);
}
