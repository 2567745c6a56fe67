//! On random sites with walls, steps and holes, the four planners agree on whether a lone Husky can
//! get there, and no plan touches anything.

use parry2d_f64::math::Pose;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use serde_json::{Value, json};

use super::obstacles::{HALF_HUSKY_M, Obstacles};
use super::{driven, terrain};
use crate::support::Folder;

const SITES: u64 = 24;
const CELL_M: f64 = 0.1;
const COLUMNS: u32 = 90;
const ROWS: u32 = 60;
/// Nothing is put this near the start or the goal.
const CLEARING_M: f64 = 1.0;
const TASKS: [&str; 4] = ["pickup", "tour", "push", "fleet"];

#[derive(Clone, Copy, PartialEq)]
enum Hazard {
    Wall,
    /// Raised or sunk by so many metres.
    Step(f64),
    Hole,
}

/// A rectangle, by its centre and yaw and half its sides.
struct Patch {
    hazard: Hazard,
    centre: [f64; 3],
    half_m: [f64; 2],
}

struct Site {
    patches: Vec<Patch>,
    ends: [[f64; 3]; 2],
}

impl Site {
    /// A slanting barrier with a gap of any width between the two ends, and some clutter.
    fn random(random: &mut Random) -> Self {
        let hazards =
            [Hazard::Wall, Hazard::Wall, Hazard::Step(0.4), Hazard::Step(-0.5), Hazard::Hole];
        let [x, y, yaw, gap_m] =
            [4.0..5.0, 1.5..4.5, -0.5..0.5, 0.3..1.6_f64].map(|range| random.random_range(range));
        let mut patches = Vec::new();
        for side in [-1.0, 1.0] {
            let aside_m = side * (gap_m / 2.0 + 5.0);
            let centre = [x - aside_m * yaw.sin(), y + aside_m * yaw.cos(), yaw];
            let half_m = [random.random_range(0.15..0.4), 5.0];
            patches.push(Patch { hazard: *hazards.choose(random).unwrap(), centre, half_m });
        }
        for _ in 0..4 {
            let centre = [0.0..9.0, 0.0..6.0, 0.0..3.0].map(|range| random.random_range(range));
            let half_m = [(); 2].map(|()| random.random_range(0.1..0.5));
            patches.push(Patch { hazard: *hazards.choose(random).unwrap(), centre, half_m });
        }
        let ends =
            [1.2, 7.8].map(|x| [x, random.random_range(1.2..4.8), random.random_range(-3.0..3.0)]);
        Self { patches, ends }
    }

    fn hazard_at(&self, x: f64, y: f64) -> Option<Hazard> {
        let covers = |Patch { centre: [cx, cy, yaw], half_m, .. }: &&Patch| {
            let ((sin, cos), dx, dy) = (yaw.sin_cos(), x - cx, y - cy);
            (dx * cos + dy * sin).abs() < half_m[0] && (dy * cos - dx * sin).abs() < half_m[1]
        };
        let is_cleared = self.ends.iter().any(|end| (x - end[0]).hypot(y - end[1]) < CLEARING_M);
        self.patches.iter().find(covers).filter(|_| !is_cleared).map(|patch| patch.hazard)
    }

    /// Writes the maps, and returns every cell that the body must keep off.
    fn write(&self, folder: &Folder) -> Obstacles {
        let height_m = |x, y| match self.hazard_at(x, y) {
            Some(Hazard::Hole) => None,
            Some(Hazard::Step(height_m)) => Some(height_m),
            Some(Hazard::Wall) | None => Some(0.0),
        };
        folder.write("ground.asc", terrain(COLUMNS, ROWS, height_m));
        let (mut floor, mut centres) = (format!("height {ROWS}\nwidth {COLUMNS}\nmap"), Vec::new());
        for row in (0..ROWS).rev() {
            floor.push('\n');
            for column in 0..COLUMNS {
                let [x, y] = [column, row].map(|cells| CELL_M * (f64::from(cells) + 0.5));
                let hazard = self.hazard_at(x, y);
                floor.push(if hazard == Some(Hazard::Wall) { '@' } else { '.' });
                centres.extend(hazard.map(|_| [x, y]));
            }
        }
        folder.write("floor.map", floor);
        Obstacles { origin: Pose::IDENTITY, cell_m: CELL_M, centres }
    }

    /// For a Husky that is wider and longer by `extra_m`.
    fn scenario(&self, task: &str, extra_m: f64) -> String {
        let [x, y] = HALF_HUSKY_M.map(|half_m| half_m + extra_m / 2.0);
        let [start, goal] = self.ends;
        let mut keys = match task {
            "pickup" => json!({"start": start, "goal": goal, "smooth": true}),
            "tour" => json!({"start": start, "goals": [goal], "goal_tolerance_m": 0.05}),
            "push" => json!({"start": start, "goal": goal, "objects": []}),
            _ => json!({"robots": [{"start": start, "goal": goal}]}),
        };
        keys["task"] = task.into();
        keys["map"] =
            json!({"occupancy": "floor.map", "resolution_m": CELL_M, "elevation": "ground.asc"});
        keys["robot"] =
            json!({"profile": "husky_a300", "footprint": [[x, y], [-x, y], [-x, -y], [x, -y]]});
        keys.to_string()
    }
}

#[test]
fn the_four_planners_agree_on_random_sites_and_touch_nothing() {
    let (mut open, mut shut, mut wrong) = (0, 0, Vec::new());
    for seed in 0..SITES {
        let (site, folder) = (Site::random(&mut Random::seed_from_u64(seed)), Folder::new());
        let obstacles = site.write(&folder);
        let trips = TASKS
            .map(|task| (task, 0.0))
            .into_iter()
            .chain([("pickup", CELL_M), ("pickup", -CELL_M)]);
        let scenarios: Vec<_> = trips.map(|(task, extra_m)| site.scenario(task, extra_m)).collect();
        let file = folder.write(&format!("site_{seed}.yaml"), scenarios.join("\n---\n"));
        let results = folder.plan_and_check(&file, &["--time-limit", "10"]);
        let [answers @ .., larger, smaller] = &results[..] else { panic!("{results:?}") };

        let is_refused = |result: &Value| result["status"] == "no_path";
        let (is_open, is_shut) = (driven(larger).is_some(), is_refused(smaller));
        let has_a_way = answers.iter().any(|result| driven(result).is_some());
        (open, shut) = (open + u64::from(is_open), shut + u64::from(is_shut));
        for (task, result) in TASKS.into_iter().zip(answers) {
            let is_right = match driven(result) {
                Some(path) => !is_shut && obstacles.clearance_m(&path) > 0.0,
                None if is_refused(result) => !is_open && !has_a_way,
                // A fleet's grid may be too coarse for a way that exists.
                None => !is_shut && (!is_open || task == "fleet"),
            };
            let told =
                || format!("site {seed}, {task}: {} {}", result["status"], result["message"]);
            wrong.extend((!is_right).then(told));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert!(open >= SITES / 3 && shut >= SITES / 8, "{open} sites are open, and {shut} shut");
}
