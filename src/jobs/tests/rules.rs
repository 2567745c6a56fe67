//! One rule of the dispatcher at a time.

use super::*;
use crate::map::OccupancyRules;
use crate::testing::heights;

fn times(plan: &Plan) -> Vec<(usize, f64, f64)> {
    plan.jobs
        .iter()
        .map(|it| (it.robot.unwrap(), it.picked_up_s.unwrap(), it.delivered_s.unwrap()))
        .collect()
}

#[test]
fn a_load_is_handled_at_both_ends_and_paid_for_between_them() {
    let jobs = vec![Job { mass_kg: 10.19368, handling_s: 2.0, ..job(cell(3, 0), cell(8, 0), 1.0) }];
    let plan = all_done(&hall(10, 1), &request(SMALL, &[cell(0, 0)], jobs));
    assert_eq!((times(&plan), plan.mean_service_s), (vec![(0, 6.0, 13.0)], 12.0));
    assert!((plan.energy_j - (13.0 + 30.0 + 100.0)).abs() < 1e-3, "{}", plan.energy_j);
}

#[test]
fn nothing_is_known_of_a_job_before_its_release() {
    let shift = |last| {
        request(
            "{}",
            &[cell(5, 2)],
            vec![job(cell(4, 2), cell(5, 1), 0.0), job(last, cell(5, 2), 20.0)],
        )
    };
    let [left, right] = [cell(0, 0), cell(10, 4)].map(|last| all_done(&hall(11, 5), &shift(last)));
    assert_eq!(left.robots[0].path[..=20], right.robots[0].path[..=20]);
}

#[test]
fn a_job_goes_to_another_robot_until_it_is_collected() {
    let jobs = vec![job(cell(9, 0), cell(9, 1), 0.0), job(cell(2, 0), cell(0, 1), 1.0)];
    let plan = all_done(&hall(20, 2), &request("{}", &[cell(1, 0), cell(19, 0)], jobs));
    assert_eq!(times(&plan), [(1, 11.0, 12.0), (0, 1.0, 4.0)]);
}

#[test]
fn a_higher_priority_goes_first_though_it_is_further() {
    let jobs = vec![
        job(cell(1, 0), cell(2, 0), 0.0),
        Job { priority: 1.0, ..job(cell(19, 0), cell(10, 0), 0.0) },
    ];
    assert_eq!(
        times(&all_done(&hall(20, 1), &request("{}", &[cell(0, 0)], jobs)))[1],
        (0, 19.0, 28.0)
    );
}

#[test]
fn a_far_job_does_not_starve_behind_a_stream_of_near_and_urgent_ones() {
    let near = |i: usize| Job {
        priority: 5.0,
        ..job(cell(2 * (i % 2), 0), cell(2 - 2 * (i % 2), 0), 2.0 * i as f64)
    };
    let jobs = [job(cell(35, 0), cell(39, 0), 0.0)].into_iter().chain((0..300).map(near)).collect();
    assert!(times(&all_done(&hall(40, 1), &request("{}", &[cell(0, 0)], jobs)))[0].2 < 100.0);
}

#[test]
fn an_impossible_job_is_refused_with_its_cause_and_holds_up_nobody() {
    let maps = floor(drawn(&format!("{0}@.. {0}@..", ".".repeat(40)), 1.0));
    let (near, good) = (cell(1, 0), job(cell(1, 0), cell(3, 0), 0.0));
    let refused = [
        (job(near, cell(40, 0), 0.0), Status::GoalOccupied, "dropoff"),
        (job(at(-5.0, 0.0), near, 0.0), Status::GoalOutsideMap, "pickup"),
        (job(near, cell(42, 0), 0.0), Status::NoPath, "dropoff"),
        (job(cell(41, 0), cell(42, 0), 0.0), Status::NoPath, "pickup"),
        (Job { mass_kg: 6.0, ..good.clone() }, Status::InvalidRequest, "more than 5 kg"),
        (job(near, cell(30, 0), 0.0), Status::BatteryLow, "charger"),
    ];
    let jobs = refused.iter().map(|it| it.0.clone()).chain([good]).collect();
    let mut request = request(&SMALL.replace('{', "{max_payload_kg: 5, "), &[cell(0, 0)], jobs);
    request.fleet.chargers = vec![cell(0, 1)];
    let plan = checked(&maps, &request);
    for (outcome, (_, status, says)) in plan.jobs.iter().zip(refused) {
        assert!(
            outcome.status == Some(status) && outcome.message.as_ref().unwrap().contains(says),
            "{outcome:?}"
        );
    }
    assert_eq!((plan.status, plan.jobs[6].delivered_s), (Status::GoalOccupied, Some(3.0)));
}

#[test]
fn a_heavy_load_goes_round_a_slope_that_the_empty_robot_climbs() {
    let ramp = heights(9, 9, 1.0, |at| {
        (2.0 - (at.x - 4.5).abs()).max(0.0) * 0.3 * ((7.5 - at.y) / 7.0).max(0.0)
    });
    let maps = Arc::new(Maps::new(None, OccupancyRules::default(), Some(Arc::new(ramp)), None));
    let service_s = |mass_kg| {
        let jobs = vec![Job { mass_kg, ..job(cell(0, 0), cell(8, 0), 0.0) }];
        all_done(
            &maps,
            &request(
                "{mass_kg: 20, max_power_w: 150, rolling_friction: 0.05}",
                &[cell(0, 0)],
                jobs,
            ),
        )
        .mean_service_s
    };
    assert!(service_s(0.0) == 8.0 && service_s(80.0) > 12.0);
}

#[test]
fn an_idle_robot_leaves_a_dead_end_for_one_that_needs_it() {
    let maps = floor(drawn("...@@@@ ....... ...@@@@", 1.0));
    let mut request = request(
        "{max_payload_kg: 9}",
        &[cell(0, 0), cell(6, 1), cell(4, 1)],
        vec![Job { mass_kg: 5.0, ..job(cell(0, 2), cell(6, 1), 0.0) }],
    );
    request.fleet.robots[1..].iter_mut().for_each(|member| member.payload_kg = 9.0);
    assert!(all_done(&maps, &request).mean_service_s < 30.0);
}

#[test]
fn a_robot_charges_in_a_quiet_moment_and_under_pressure_only_for_what_it_needs() {
    let slow = SMALL.replace("0.1, reserve", "10, reserve");
    let mut request = request(&slow, &[cell(1, 0)], vec![job(cell(2, 0), cell(9, 0), 0.0)]);
    (request.fleet.chargers, request.fleet.robots[0].soc) = (vec![cell(0, 0)], Some(0.101));
    let last_soc = |plan: &Plan| plan.robots[0].path.last().unwrap().soc.unwrap();
    let pressed = all_done(&hall(10, 2), &request);
    assert!(pressed.recharges == 1 && last_soc(&pressed) < 0.15 && pressed.mean_service_s < 30.0);
    (request.jobs[0].release_s, request.fleet.robots[0].soc) = (600.0, Some(0.5));
    let rested = all_done(&hall(10, 2), &request);
    assert!(last_soc(&rested) > 0.95 && rested.mean_service_s == 9.0);
}

#[test]
fn without_a_charger_the_robots_do_what_they_can_and_keep_their_reserves() {
    let jobs = (0..8).map(|i| job(cell(9 * (i % 2), 0), cell(9 - 9 * (i % 2), 0), 0.0)).collect();
    let plan = checked(&hall(10, 3), &request(SMALL, &[cell(0, 0), cell(0, 2)], jobs));
    let done = plan.jobs.iter().filter(|it| it.delivered_s.is_some()).count();
    assert!(
        plan.status == Status::BatteryLow && (4..8).contains(&done),
        "{done}: {:?}",
        plan.message
    );
    assert!(plan.jobs.iter().all(|it| it.picked_up_s.is_some() == it.delivered_s.is_some()));
}

#[test]
fn a_robot_that_begins_under_its_reserve_charges_first_and_a_flat_one_stays() {
    let mut request =
        request(SMALL, &[cell(1, 0), cell(9, 2)], vec![job(cell(2, 0), cell(5, 0), 0.0)]);
    request.fleet.chargers = vec![cell(0, 0)];
    request.fleet.robots.iter_mut().for_each(|member| member.soc = Some(0.08));
    let plan = all_done(&hall(10, 3), &request);
    assert!(
        plan.warnings[0].contains("uses the reserve") && plan.warnings[1].contains("switched off")
    );
    assert_eq!(plan.robots[1].path.len(), 1);
}

#[test]
fn a_charger_that_cannot_keep_up_is_named_and_the_shift_ends() {
    let weak = SMALL.replace("charge_power_w: 100", "charge_power_w: 3.2");
    let jobs = (0..20).map(|i| job(cell(2, 1), cell(7, 1), 10.0 * f64::from(i))).collect();
    let mut request = request(&weak, &[cell(1, 0), cell(1, 1), cell(1, 2)], jobs);
    request.fleet.chargers = vec![cell(3, 1)];
    assert!(checked(&hall(8, 3), &request).warnings[0].contains("cannot keep up"));
}
