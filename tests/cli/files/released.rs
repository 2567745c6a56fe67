//! What users stored with commit 5e2ff76. That commit's `joule example` wrote the tour, the push
//! and the fleet, and `my_husky.yaml` is its Husky. Change none of the files.

use std::path::Path;

use crate::support::Folder;

/// For each scenario, the energy of the plan that the commit proved best, if it did.
const FILES: [(&str, &[Option<f64>]); 4] = [
    (
        "keys.yaml",
        &[
            Some(497.559),
            Some(403.253),
            Some(1198.031),
            None,
            None,
            None,
            None,
            Some(918.85),
            Some(14241.399),
            Some(313.92),
        ],
    ),
    ("tour.yaml", &[None]),
    ("push.yaml", &[None]),
    ("fleet.yaml", &[None]),
];

#[test]
fn scenarios_and_profiles_open_and_plan_as_they_did() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/stored/5e2ff76");
    for (file, energies_j) in FILES {
        let results = Folder::new().plan_and_check(&stored.join(file), &[]);
        assert_eq!(results.len(), energies_j.len());
        for (result, energy_j) in results.iter().zip(energies_j) {
            assert!(result["status"] == "optimal" || result["status"] == "feasible", "{result}");
            let is_same =
                |best_j: f64| (result["energy_j"].as_f64().unwrap() - best_j).abs() < 1e-3;
            assert!(energy_j.is_none_or(is_same), "{result}");
        }
    }
}
