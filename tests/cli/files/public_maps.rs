//! The public maps open as other readers open them.

use serde_json::Value;

use super::assert_refused;
use crate::support::{Folder, shared, table};

fn info(name: &str, options: &[&str]) -> Value {
    let path = shared(&format!("data/{name}"));
    let run = Folder::new().joule(["info", path.to_str().unwrap(), "--json"].iter().chain(options));
    assert_eq!(run.code, 0, "{}", run.err);
    run.lines().swap_remove(0)
}

#[track_caller]
fn assert_facts<const N: usize>(facts: &Value, keys: [&str; N], expected: [f64; N]) {
    for (key, expected) in keys.into_iter().zip(expected) {
        assert!((facts[key].as_f64().unwrap() - expected).abs() < 0.01, "{key}: {facts}");
    }
}

/// The figures are rasterio's, with feet, degrees and Web Mercator turned into ground metres.
#[test]
fn shared_rasters_open_as_in_gdal() {
    let keys =
        ["width", "height", "cell_x_m", "cell_y_m", "min_height_m", "max_height_m", "no_data"];
    for (name, expected) in [
        ("dem/Ososlid2014_f_6ftgrid.tif", [1131., 1025., 1.829, 1.829, 75., 275.035, 0.]),
        ("dem/Ososlid2014_m_6ftgrid.tif", [1131., 1025., 1.829, 1.829, 75., 275.035, 0.]),
        ("dem/TM1_564_146_nodata.tif", [1000., 1000., 1., 1., 254.97, 325.05, 500.]),
        ("dem/grandcanyon.tif", [512., 512., 61.77, 61.5, 479., 2347., 0.]),
        ("dem/hills_500.tif", [500., 500., 1., 1., 260.57, 313.52, 0.]),
        ("dem/opengeos_lidar_dem.tif", [400., 400., 1., 1., 379.66, 410.76, 0.]),
        ("dem/spdatalarge_srtm.tif", [465., 457., 73.86, 92.49, 1024., 2892., 0.]),
        ("dem/west_bijou_gully.asc", [43., 89., 3., 3., 1680.78, 1725.43, 2739.]),
        ("agv/soc_1.asc", [10., 10., 1., 1., 0.2, 0.5, 24.]),
        ("agv/soc_2.asc", [10., 10., 1., 1., 0.5, 0.6, 24.]),
        ("agv/soc_3.asc", [10., 10., 1., 1., 0.15, 0.9, 24.]),
        ("pfaco/friction_20.asc", [20., 20., 1., 1., 0.2, 1., 0.]),
        ("pfaco/friction_40.asc", [40., 40., 1., 1., 0.2, 1., 0.]),
    ] {
        assert_facts(&info(name, &[]), keys, expected);
    }
}

#[test]
fn shared_metres_tagged_as_degrees_are_refused_with_the_setting_that_opens_them() {
    let (folder, name) = (Folder::new(), "dem/fluchthorn_wrong_crs.tif");
    let path = shared(&format!("data/{name}"));
    let plan = |setting: &str| {
        let map = format!("map: {{elevation: {path:?}, {setting}}}");
        folder.write("a.yaml", format!("task: pickup\n{map}\nstart: [5, 5]\ngoal: [95, 5]"));
        folder.joule(["plan", "a.yaml"])
    };
    assert_refused(&plan(""), "fluchthorn_wrong_crs.tif: is tagged as degrees");
    assert_refused(&plan(""), "set `map.xy_unit: m`");
    assert_eq!(plan("xy_unit: m").code, 0);
    assert_facts(&info(name, &["--xy-unit", "m"]), ["cell_x_m", "max_height_m"], [10., 3394.99]);
}

/// The counts are of Pillow's pixels, under each map's thresholds.
#[test]
fn shared_ros_maps_open_as_in_pillow() {
    for (name, expected) in [
        ("aws_small_warehouse/map", [286, 423, 93_698, 3673]),
        ("clearpath_warehouse/warehouse", [1006, 1674, 1_422_292, 30_951]),
        ("f1tenth_columbia_p2/columbia", [435, 350, 43_024, 109_212]),
        ("husky_playpen/playpen_map", [1984, 1984, 149_150, 2798]),
        ("isaac_hospital_rgba/carter_hospital_navigation", [1532, 836, 500_824, 86_131]),
        ("mit_stata_yaw/stata_basement", [1730, 1300, 310_278, 18_384]),
        ("nav2_depot/depot", [604, 307, 179_481, 5947]),
        ("nav2_depot/depot_keepout", [604, 307, 154_215, 31_213]),
        ("nav2_depot/depot_speed", [604, 307, 181_693, 3735]),
        ("nav2_negate/100by100_20", [2000, 2000, 3_175_585, 824_415]),
    ] {
        let facts = info(&format!("rosmaps/{name}.yaml"), &[]);
        assert_facts(&facts, ["width", "height", "free", "occupied"], expected.map(f64::from));
    }
}

#[test]
fn shared_movingai_maps_have_a_free_cell_for_each_dot() {
    let mut opened = 0;
    for set in ["agv", "movingai", "pfaco"] {
        let paths = shared(&format!("data/{set}")).read_dir().unwrap().map(|e| e.unwrap().path());
        for path in paths.filter(|path| path.extension().is_some_and(|end| end == "map")) {
            let text = std::fs::read_to_string(&path).unwrap();
            let counts = [&['.'][..], &['@', 'T']].map(|cell| text.matches(cell).count() as f64);
            let name = format!("{set}/{}", path.file_name().unwrap().display());
            assert_facts(&info(&name, &[]), ["free", "occupied"], counts);
            opened += 1;
        }
    }
    assert!(opened > 10);
}

#[test]
fn shared_map_forms_all_give_the_plain_files_route() {
    let results = Folder::new().plan_and_check(&shared("acceptance/map_forms.yaml"), &[]);
    let answers = table("acceptance/map_forms.csv");
    assert_eq!(results.len(), answers.len());
    let floor = results.iter().find(|result| result["name"] == "floor_png").unwrap();
    let scenarios = std::fs::read_to_string(shared("acceptance/map_forms.yaml")).unwrap();
    for ((result, answer), scenario) in results.iter().zip(&answers).zip(scenarios.split("---\n")) {
        let right_j = answer["energy_j"].parse().unwrap_or(floor["energy_j"].as_f64().unwrap());
        assert!((result["energy_j"].as_f64().unwrap() / right_j - 1.0).abs() < 0.005, "{answer:?}");
        let warning = match answer["name"].as_str() {
            "untagged_no_data" => "-9999 is taken to mean no data",
            "floor_jpg" => "JPEG",
            "floor_stale_path" => "beside it is read",
            "floor_nan_yaw" | "floor_no_yaw" => "taken to be 0",
            _ => "[]",
        };
        assert!(result["warnings"].to_string().contains(warning), "{}", result["warnings"]);

        let keys: Value = serde_norway::from_str(scenario).unwrap();
        if let Some(raster) = keys["map"]["elevation"].as_str() {
            let facts = info(&format!("../acceptance/{raster}"), &[]);
            let [width, height, none] =
                ["width", "height", "no_data"].map(|it| facts[it].as_u64().unwrap());
            assert_eq!((width * height - none).to_string(), answer["heights"], "{raster}");
        }
    }
}
