use std::sync::Arc;

use proptest::prelude::*;

use super::FALLBACK_WARNING;
use super::index::{Builder, around, file, usual_payloads_kg};
use crate::map::{Layer, Maps};
use crate::pickup::tests::{between, dijkstra, planned, random_case, terrain};
use crate::pickup::{Algorithm, Kind, Planner, Request};
use crate::plan::Status;
use crate::robot::Robot;
use crate::search::Budget;
use crate::site::CellGraph;
use crate::testing::{at, grid, robot, seeded};

/// A random case with one kind of object at most.
fn errand(seed: u64, algorithm: Algorithm) -> (Arc<Maps>, Robot, Request) {
    let (maps, robot, mut request) = random_case(seed);
    request.collect.truncate(1);
    (maps, robot, Request { algorithm, ..request })
}

/// The request for `pcpd`, with an index file that lasts as long as the folder.
fn indexed(
    maps: &Arc<Maps>,
    robot: &Robot,
    payloads_kg: &[f64],
    request: Request,
) -> (tempfile::TempDir, Request) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("site.pcpd");
    let graph = CellGraph::new(crate::site::Site::new(maps.clone(), robot.clone())).unwrap();
    let index = Builder::new(&graph, payloads_kg.to_vec()).unwrap().build(&|| ()).unwrap();
    file::write(&path, &index, &graph).unwrap();
    (folder, Request { algorithm: Algorithm::Pcpd, index: Some(path), ..request })
}

/// Asserts that a request is answered with the least energy or a true `no_path`, and unaided.
fn assert_least(maps: &Arc<Maps>, robot: &Robot, request: &Request, status: Status) {
    match (planned(maps, robot, request), dijkstra(maps, robot, request)) {
        (Ok(plan), Some(least_j)) => {
            assert!((plan.route.energy_j - least_j).abs() <= 1e-6 * least_j + 0.001);
            assert_eq!((plan.status, plan.warnings), (status, Vec::new()));
        }
        (Err(failure), None) => assert_eq!(failure.status, Status::NoPath),
        (plan, least_j) => panic!("{plan:?} against {least_j:?}"),
    }
}

proptest! {
    #![proptest_config(seeded(1000))]
    #[test]
    fn zstar_agrees_with_plain_dijkstra(seed: u64) {
        let (maps, robot, request) = errand(seed, Algorithm::ZStar);
        assert_least(&maps, &robot, &request, Status::Optimal);
    }
}

proptest! {
    #![proptest_config(seeded(150))]
    #[test]
    fn pcpd_agrees_with_plain_dijkstra_at_the_payloads_of_its_tables(seed: u64) {
        let (maps, robot, request) = errand(seed, Algorithm::Pcpd);
        let payloads_kg = super::payloads_kg(&request).unwrap();
        let (_folder, request) = indexed(&maps, &robot, &payloads_kg, request);
        assert_least(&maps, &robot, &request, Status::Feasible);
    }

    #[test]
    fn between_its_tables_pcpd_does_at_least_as_well_as_the_heavier_one(seed: u64) {
        let (maps, robot, request) = errand(seed, Algorithm::Pcpd);
        let mut heavier = request.clone();
        let [light_kg, heavy_kg] =
            super::payloads_kg(&request).unwrap().map(|kg| (kg / 10.0).ceil() * 10.0);
        heavier.payload_kg = light_kg;
        heavier.collect.iter_mut().for_each(|kind| kind.mass_kg = heavy_kg - light_kg);
        match (planned(&maps, &robot, &request), dijkstra(&maps, &robot, &request)) {
            (Ok(plan), Some(_)) => {
                prop_assert_eq!(plan.status, Status::Feasible);
                if let Some(most_j) = dijkstra(&maps, &robot, &heavier) {
                    prop_assert!(plan.route.energy_j <= most_j + 0.01 && plan.warnings.is_empty());
                }
            }
            (Err(failure), None) => prop_assert_eq!(failure.status, Status::NoPath),
            (plan, least_j) => prop_assert!(false, "{plan:?} against {least_j:?}"),
        }
    }
}

/// A step of 0.25 m across the bottom row, which the paper's robot climbs with 30 kg but not with
/// 40. With `ramp`, the two rows above it rise gently.
fn step(ramp: bool) -> Arc<Maps> {
    let grid = grid(8, 3, 1.0);
    terrain(Layer::from_fn(grid, |cell| match grid.column_row(cell) {
        (column, 0) => f64::from(column / 4) * 0.25,
        (column, _) if ramp => f64::from(column) * 0.25 / 7.0,
        _ => f64::NAN,
    }))
}

#[test]
fn what_the_tables_miss_is_neither_no_path_nor_battery_low() {
    let request = between(at(3.5, 0.5), at(4.5, 0.5));
    let robot = robot("{profile: pickup_paper, battery_wh: 1, reserve: 0}");
    for (maps, soc) in [(step(false), 1.0), (step(true), 0.2)] {
        let request = Request { soc: Some(soc), ..request.clone() };
        let (_folder, request) = indexed(&maps, &robot, &[70.0], request);
        let plan = planned(&maps, &robot, &request).unwrap();
        assert_eq!((plan.status, plan.route.path.len()), (Status::Feasible, 2));
        assert_eq!(plan.warnings, [FALLBACK_WARNING]);
        let flat = Request { soc: Some(0.1), ..request };
        assert_eq!(planned(&maps, &robot, &flat).unwrap_err().status, Status::BatteryLow);
    }
}

#[test]
fn the_lighter_tables_move_is_taken_only_where_the_load_allows() {
    let (maps, robot) = (step(true), robot("{profile: pickup_paper}"));
    let (_folder, request) =
        indexed(&maps, &robot, &[0.0, 70.0], between(at(3.5, 0.5), at(4.5, 0.5)));
    let with = |payload_kg| planned(&maps, &robot, &Request { payload_kg, ..request.clone() });
    let (light, heavy) = (with(5.0).unwrap(), with(65.0).unwrap());
    assert!(light.route.path.len() == 2 && heavy.route.path.len() > 2);
    assert!(light.warnings.is_empty());
}

#[test]
fn several_kinds_are_refused() {
    let kind = Kind { mass_kg: 1.0, at: vec![at(1.5, 0.5).point] };
    for algorithm in [Algorithm::ZStar, Algorithm::Pcpd] {
        let collect = vec![kind.clone(); 2];
        let request = Request { algorithm, collect, ..between(at(0.5, 0.5), at(2.5, 0.5)) };
        let failure = planned(&step(true), &robot("{}"), &request).unwrap_err();
        assert_eq!(failure.status, Status::InvalidRequest);
        assert!(failure.message.contains("one kind"), "{failure}");
    }
}

#[test]
fn a_cancelled_request_stops_the_search_and_the_building() {
    let (planner, budget) = (
        Planner::new(crate::site::Site::new(step(true), robot("{}"))).unwrap(),
        Budget::unlimited(),
    );
    budget.cancel();
    for algorithm in [Algorithm::ZStar, Algorithm::Pcpd] {
        let request = Request { algorithm, ..between(at(0.5, 0.5), at(7.5, 0.5)) };
        assert_eq!(planner.plan(&request, &budget).unwrap_err().status, Status::Timeout);
        assert_eq!(planner.plan(&request, &Budget::unlimited()).unwrap().route.path.len(), 8);
    }
}

#[test]
fn the_papers_robot_gets_the_papers_buckets() {
    let buckets = usual_payloads_kg(&robot("{profile: pickup_paper}"), 0.0);
    assert_eq!(buckets, [0.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0]);
    let near = |kg| around(&buckets[1..], |&bucket| bucket, kg).to_vec();
    assert_eq!(
        [5.0, 12.0, 20.0, 71.0].map(near),
        [vec![10.0], vec![10.0, 20.0], vec![20.0], vec![]]
    );
}

#[test]
fn every_cut_and_every_changed_byte_is_refused_and_no_content_does_harm() {
    let maps = terrain(Layer::from_fn(grid(4, 2, 1.0), |cell| f64::from(cell.0 % 3) * 0.1));
    let robot = robot("{profile: pickup_paper}");
    let request = Request { payload_kg: 5.0, ..between(at(0.5, 0.5), at(3.5, 1.5)) };
    let (_folder, request) = indexed(&maps, &robot, &[0.0, 70.0], request);
    let path = request.index.as_ref().unwrap();
    let whole = std::fs::read(path).unwrap();
    let with = |bytes: &[u8]| {
        std::fs::write(path, bytes).unwrap();
        planned(&maps, &robot, &request).inspect_err(|failure| {
            assert_eq!(failure.status, Status::InvalidRequest);
            assert!(failure.message.contains("site.pcpd: "), "{failure}");
        })
    };
    let mut fallbacks = 0;
    for i in 0..whole.len() {
        assert!(with(&whole[..i]).unwrap_err().message.contains("truncated"));
        for flip in [1, 2, 0x10, 0xff] {
            let mut bytes = whole.clone();
            bytes[i] ^= flip;
            assert!(with(&bytes).is_err(), "byte {i}");
            // With its checksums mended, the file is refused or still gives a valid plan.
            for sealed in [0..44, 48..whole.len() - 4] {
                let checksum = crc32fast::hash(&bytes[sealed.clone()]).to_le_bytes();
                bytes[sealed.end..][..4].copy_from_slice(&checksum);
            }
            fallbacks += with(&bytes).map_or(0, |plan| plan.warnings.len());
        }
    }
    assert!(fallbacks > 0, "no change led the search astray");
}
