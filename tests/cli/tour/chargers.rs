//! A charger is an exact pose.

use super::*;

#[test]
fn no_tolerance_applies_to_a_charger_whatever_the_vehicle_and_the_algorithm() {
    let keys = "soc: 0.25, start: [0, 0, 0], goals: [[60, 0]], goal_tolerance_m: 2";
    for (drive, algorithm) in DRIVES.iter().flat_map(|drive| [(drive, "default"), (drive, "nrpa")])
    {
        for (radius_m, yaw) in [(0.0, ""), (0.4, ", 1.2")] {
            let robot = format!("{RANGED}, radius_m: {radius_m}, {drive}");
            let keys = format!("{keys}, chargers: [[8, 3{yaw}]], algorithm: {algorithm}");
            let [x, y, heading] = pose_of_stop(&planned(&Folder::new(), &robot, &keys), 0);
            assert!((x - 8.0).hypot(y - 3.0) < 1e-3, "{x}, {y}");
            assert!(yaw.is_empty() || (heading - 1.2).abs() < 1e-3, "{heading}");
        }
    }
}

#[test]
fn a_vehicle_docks_with_its_nose_to_a_wall() {
    let folder = with_hall(|x, _| x > 10.0);
    for robot in [HUSKY, HUSKY_CAR] {
        let keys = "soc: 0.05, start: [6, 5, 0], goals: [[3, 8]], chargers: [[9.47, 6, 0]]";
        assert_eq!(stops(&planned(&folder, robot, &format!("{HALL}, {keys}"))), "c0 g0");
    }
}

#[test]
fn a_charger_that_cannot_be_used_is_named_instead_of_a_larger_battery() {
    let folder = with_hall(door(0.5));
    for robot in [HUSKY, HUSKY_CAR] {
        for (charger, why) in [("[5.8, 3]", "too close"), ("[7.5, 6]", "narrow")] {
            let keys =
                format!("{HALL}, start: [4, 5, 0], goals: [[1.5, 10]], chargers: [{charger}]");
            let result = plan(&folder, robot, &format!("{keys}, soc: 0.1002"));
            let message = &result["message"];
            assert!(says(message, "charger 0") && says(message, why), "{result}");
            assert!(
                result["battery_needed_wh"].is_null() && !says(message, "should do"),
                "{result}"
            );
        }
        let keys = format!("{HALL}, start: [4, 5, 0], goals: [[1.5, 10]], chargers: [[5.8, 3]]");
        assert!(says(&planned(&folder, robot, &keys)["warnings"], "charger 0"));
    }
}
