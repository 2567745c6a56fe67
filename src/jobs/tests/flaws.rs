//! The checker finds each way in which a shift can be wrong.

use super::*;

type Spoil = fn(&mut Request, &mut Plan);

#[test]
fn each_flaw_is_found() {
    let loaded = |job| Job { mass_kg: 1.0, handling_s: 1.0, ..job };
    let jobs = [job(cell(1, 0), cell(4, 0), 0.0), job(cell(5, 0), cell(7, 0), 0.0)].map(loaded);
    let (maps, request) = (hall(8, 3), request(SMALL, &[cell(0, 0)], jobs.into()));
    let plan = all_done(&maps, &request);
    let flaws: [(Spoil, &str); _] = [
        (|request, _| request.jobs[0].release_s = 1.5, "before its release"),
        (|request, _| request.jobs[0].handling_s = 2.0, "does not stand at its pickup"),
        (|request, _| request.jobs[1].dropoff = cell(7, 1), "does not stand at its dropoff"),
        (|request, _| request.jobs[1].mass_kg = 2.0, "charge at step"),
        (|request, _| request.fleet.robots[0].robot.max_payload_kg = 0.5, "max_payload_kg"),
        (
            |request, _| request.fleet.robots[0].robot.battery.as_mut().unwrap().reserve = 0.9,
            "below the reserve",
        ),
        (
            |request, plan| {
                (request.jobs[0].dropoff, plan.jobs[0].delivered_s) =
                    (cell(7, 0), plan.jobs[1].delivered_s)
            },
            "at once",
        ),
        (|_, plan| plan.jobs[1].delivered_s = None, "either"),
        (|_, plan| plan.jobs[1].robot = Some(1), "no robot 1"),
        (|_, plan| plan.jobs[1].delivered_s = Some(1e18), "does not cover"),
        (|_, plan| plan.mean_service_s -= 1.0, "mean_service_s"),
        (|_, plan| plan.energy_j -= 1.0, "energy_j"),
        (|_, plan| plan.recharges = 1, "recharges"),
        (|_, plan| plan.status = Status::Optimal, "status"),
    ];
    for (spoil, says) in flaws {
        let (mut request, mut plan) = (request.clone(), plan.clone());
        spoil(&mut request, &mut plan);
        let flaw = check(&maps, &request, &plan).expect_err(says);
        assert!(flaw.0.contains(says), "{flaw}");
    }
}
