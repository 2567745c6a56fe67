//! Shifts of jobs, from scenario files and spreadsheets.

use serde_json::Value;

use crate::support::{Folder, shared, table};

const HALL: &str = "height 3\nwidth 9\nmap\n.........\n.........\n.........";
const SHIFT: &str =
    "{task: jobs, map: {occupancy: hall.map}, robots: [{start: [0.5, 0.5]}], jobs: jobs.csv}";

fn with_list(list: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write("hall.map", HALL);
    folder.write("jobs.csv", list);
    folder.write("shift.yaml", SHIFT);
    folder
}

fn times(result: &Value, key: &str) -> Vec<f64> {
    result["jobs"].as_array().unwrap().iter().map(|job| job[key].as_f64().unwrap()).collect()
}

#[test]
fn a_list_of_jobs_is_read_as_spreadsheets_save_it() {
    let plain = "pickup_x,pickup_y,dropoff_x,dropoff_y,release_s,handling_s\n2.5,0.5,8.5,0.5,,1\n8.5,2.5,4.5,2.5,20,\n";
    let german = b"Auftr\xe4ge;;;\r\n\r\nName;Release (s);Pickup X;Pickup Y;Dropoff X;Dropoff Y;Handling [s];Notes\r\n\"K\xe4se; 1.5 kg\";0;2,5;0,5;8,5;0,5;1;\r\n;;;;;;;\r\n7;20;8,5;2,5;4,5;2,5;-;soon\r\nTotal;;;;;;1;\r\n";
    let summed = "name,pickup_x,pickup_y,dropoff_x,dropoff_y,release_s,handling_s\na,2.5,0.5,8.5,0.5,0,1\nb,8.5,2.5,4.5,2.5,20,0\nTotal,11,3,13,3,20,1\n";
    let utf16: Vec<u8> = format!("\u{feff}{}", plain.replace(',', "\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for (list, warnings) in
        [(plain.as_bytes(), 0), (german, 2), (&utf16, 0), (summed.as_bytes(), 1)]
    {
        let folder = with_list(list);
        let result = &folder.plan_and_check(&folder.path("shift.yaml"), &[])[0];
        assert_eq!(
            (times(result, "picked_up_s"), times(result, "delivered_s")),
            (vec![3.0, 22.0], vec![10.0, 26.0])
        );
        assert_eq!(
            result["warnings"].as_array().unwrap().len(),
            warnings,
            "{}",
            result["warnings"]
        );
    }
}

#[test]
fn a_mistake_in_a_list_is_named_with_its_line() {
    let header = "pickup_x,pickup_y,dropoff_x,dropoff_y,release_s";
    for (list, says) in [
        ("from,to\n1,2".to_owned(), "needs the columns pickup_x"),
        (header.replace("dropoff_y", "dropof_y"), "is it `dropof_y`?"),
        (format!("{header}\n1,1,2,2,0\n\n1,1,2,,0"), "line 4 has no dropoff_y"),
        (format!("{header}\n1,1,2,2,08:30"), "line 2: release_s is `08:30`"),
        (format!("{header}\n1,5,1,5,2,5,2,5,0"), "more cells than the header"),
        (format!("{header}\n1,1,2,2,-1"), "the release_s of job_0 is -1"),
        (format!("{header}\n1,1,2,2,3e7"), "the limit is 20000000 poses"),
    ] {
        let run = with_list(list).joule(["plan", "shift.yaml"]);
        assert!(
            run.code == 2 && (run.out.clone() + &run.err).contains(says),
            "{}{}",
            run.out,
            run.err
        );
    }
}

#[test]
fn a_refused_job_is_told_and_the_rest_is_still_a_plan() {
    let folder = with_list(
        "name,pickup_x,pickup_y,dropoff_x,dropoff_y\nfar,1.5,0.5,99,0\nnear,1.5,0.5,3.5,0.5",
    );
    let run = folder.joule(["plan", "shift.yaml"]);
    assert!(
        run.code == 1
            && run.out.contains("jobs done: 1 of 2")
            && run.out.contains("the dropoff of far"),
        "{}",
        run.out
    );
    let result = &folder.plan_and_check(&folder.path("shift.yaml"), &[])[0];
    assert_eq!(
        (&result["jobs"][0]["robot"], &result["jobs"][1]["robot"]),
        (&Value::Null, &Value::from(0))
    );
}

#[test]
fn shared_kiva_shifts_are_valid_and_beat_central() {
    let results =
        Folder::new().plan_and_check(&shared("acceptance/jobs_kiva.yaml"), &["--time-limit", "3"]);
    for (result, known) in results.iter().zip(table("acceptance/jobs_kiva.csv")) {
        let central_s = known["central_service_s"].parse().unwrap_or(f64::INFINITY);
        assert_eq!(
            (&result["name"], &result["status"]),
            (&known["name"].as_str().into(), &"feasible".into())
        );
        assert!(result["mean_service_s"].as_f64().unwrap() < central_s, "{}", known["name"]);
    }
}
