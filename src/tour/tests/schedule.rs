//! Tours on a schedule, for each kind of robot. The checker passes every plan.

use std::sync::Arc;

use crate::map::Maps;
use crate::plan::Status;
use crate::testing::{at, drawn, floor, heights, robot};
use crate::tour::testing::checked;
use crate::tour::{Charging, Plan, Request, Schedule, StopKind, Terms, check};

/// 1 J a metre, a second a metre, and 100 J in the battery.
const CART: &str = "mass_kg: 1, rolling_friction: 0.10193679918450561, battery_wh: 0.027777777777777776, charge_power_w: 2";

fn window(earliest_s: f64, latest_s: f64) -> Terms {
    Terms { earliest_s, latest_s, ..Terms::default() }
}

fn along(keys: &str, goals: &[(f64, Terms)], chargers: &[f64]) -> Request {
    let terms = goals.iter().map(|it| it.1).collect();
    let goals = goals.iter().map(|it| at(it.0, 0.0)).collect();
    Request {
        chargers: chargers.iter().map(|&x| at(x, 0.0)).collect(),
        schedule: Schedule { terms, charging: Charging::Partial, ..Schedule::default() },
        ..Request::new(robot(&format!("{{{CART}, {keys}}}")), at(0.0, 0.0), goals)
    }
}

fn plan(request: &Request) -> Plan {
    checked(&Arc::default(), request).unwrap()
}

fn charge_times_s(plan: &Plan) -> Vec<f64> {
    let charges = plan.stops.iter().filter(|stop| stop.kind == StopKind::Charger);
    charges.map(|stop| (1e3 * stop.charge_time_s).round() / 1e3).collect()
}

#[test]
fn a_partial_charge_takes_just_what_the_rest_needs() {
    let mut request = along("", &[(130.0, Terms::default())], &[80.0]);
    assert_eq!(charge_times_s(&plan(&request)), [15.0]);
    request.schedule.charging = Charging::Full;
    assert_eq!(charge_times_s(&plan(&request)), [40.0]);
    request.charger_powers_w = vec![Some(8.0)];
    assert_eq!(charge_times_s(&plan(&request)), [10.0]);
}

#[test]
fn a_quick_charger_is_used_until_the_curve_makes_it_the_slower() {
    let mut request =
        along("charge_curve: [[0.8, 0.1]]", &[(230.0, Terms::default())], &[90.0, 160.0]);
    request.charger_powers_w = vec![Some(10.0), None];
    assert_eq!(charge_times_s(&plan(&request)), [7.0, 30.0]);
}

#[test]
fn waiting_is_done_on_a_charger_if_that_saves_energy() {
    let request = along("idle_power_w: 0.1", &[(20.0, window(300.0, 310.0))], &[-5.0]);
    let plan = plan(&request);
    assert_eq!((plan.recharges, plan.stops[1].arrival_s.map(f64::round)), (1, Some(300.0)));
    assert!((plan.energy_j - 33.0).abs() < 1e-6);
}

#[test]
fn the_windows_that_conflict_are_named() {
    let goals = [(5.0, Terms::default()), (20.0, window(0.0, 25.0)), (-20.0, window(0.0, 30.0))];
    let failure = checked(&Arc::default(), &along("", &goals, &[])).unwrap_err();
    assert_eq!((failure.status, &failure.unserved_goals[..]), (Status::NoPath, &[1, 2][..]));
    assert!(failure.message.contains("goal 1 from 0 to 25 s"), "{failure}");
}

#[test]
fn a_missed_deadline_names_the_deadline_and_the_battery_that_would_do() {
    let mut request = along("", &[(130.0, Terms::default())], &[80.0]);
    request.schedule.deadline_s = Some(140.0);
    let failure = checked(&Arc::default(), &request).unwrap_err();
    assert_eq!(
        (failure.deadline_needed_s, failure.battery_needed_wh),
        (Some(145.0), Some(0.03056))
    );
}

#[test]
fn roads_need_not_be_direct_or_the_same_both_ways() {
    let no = f64::INFINITY;
    let mut request = along("profile: husky_a300", &[(1.0, Terms::default()); 2], &[]);
    request.distances_m = Some(vec![0.0, no, 0.01, 0.02, 0.0, no, no, 0.03, 0.0]);
    (request.return_to_start, request.schedule) = (true, Schedule::default());
    let plan = plan(&request);
    assert!(plan.stops[0].index == 1 && (plan.length_m - 0.06).abs() < 1e-9);
}

#[test]
fn the_checker_finds_each_breach_of_a_schedule() {
    let served = Terms { service_s: 10.0, ..window(200.0, 210.0) };
    let optional = Terms { value: Some(2.0), ..Terms::default() };
    let request = along("", &[(130.0, served), (900.0, optional)], &[80.0]);
    let plan = plan(&request);
    let flaw = |change: fn(&mut Request, &mut Plan)| {
        let (mut request, mut plan) = (request.clone(), plan.clone());
        change(&mut request, &mut plan);
        check(&Maps::default(), &request, &plan).unwrap_err().0
    };
    assert!(flaw(|it, _| it.schedule.terms[0] = window(0.0, 190.0)).contains("after its window"));
    assert!(flaw(|it, _| it.schedule.terms[0].service_s = 11.0).contains("is left at"));
    assert!(flaw(|it, _| it.schedule.deadline_s = Some(209.0)).contains("after its deadline"));
    assert!(flaw(|it, _| it.schedule.terms[1].value = None).contains("not among the stops"));
    assert!(flaw(|it, _| it.charger_powers_w = vec![Some(0.1)]).contains("charge_time_s"));
    assert!(flaw(|_, it| it.value = 2.0).contains("value"));
    assert!(flaw(|_, it| it.skipped_goals.clear()).contains("skipped_goals"));
    assert!(flaw(|_, it| it.stops[1].arrival_s = Some(1.0)).contains("arrival_s"));
}

#[test]
fn every_kind_of_robot_keeps_a_schedule_among_walls_and_on_a_slope() {
    let halls = floor(drawn("....@.... ....@.... ......... ......... ....@....", 3.0));
    let slope = Arc::new(Maps {
        elevation: Some(Arc::new(heights(27, 15, 1.0, |at| 0.03 * at.x))),
        ..Maps::default()
    });
    let bodies = [
        "",
        "radius_m: 0.4, turn_energy_j: 100, stop_energy_j: 30",
        "profile: husky_a300",
        "radius_m: 0.3, drive: differential",
        "radius_m: 0.3, drive: car, wheelbase_m: 0.8, max_steer_deg: 35",
    ];
    for (body, maps) in bodies.into_iter().flat_map(|body| [(body, &halls), (body, &slope)]) {
        let keys = "mass_kg: 80, rolling_friction: 0.1, idle_power_w: 20, battery_wh: 6, reserve: 0.1, energy_margin: 0.1, charge_power_w: 300, charge_curve: [[0.8, 0.5]]";
        let terms = vec![
            Terms { service_s: 8.0, ..window(150.0, 170.0) },
            Terms { service_s: 5.0, ..window(0.0, 30.0) },
            Terms { value: Some(3.0), ..window(160.0, 220.0) },
            Terms { value: Some(9.0), ..window(0.0, 5.0) },
        ];
        let goals = vec![at(24.0, 12.0), at(4.0, 12.0), at(23.0, 3.0), at(19.0, 3.0)];
        let request = Request {
            soc: Some(0.4),
            chargers: vec![at(19.0, 7.0)],
            schedule: Schedule {
                terms,
                deadline_s: Some(260.0),
                charging: Charging::Partial,
                ends_at_last_goal: false,
            },
            return_to_start: true,
            goal_tolerance_m: Some(0.5),
            ..Request::new(robot(&format!("{{{keys}, {body}}}")), at(3.0, 3.0), goals)
        };
        let plan = checked(maps, &request).unwrap_or_else(|failure| panic!("{body}: {failure}"));
        assert_eq!((plan.value, &plan.skipped_goals[..]), (3.0, &[3][..]), "{body}");
        assert!(plan.recharges >= 1 && !charge_times_s(&plan).contains(&0.0), "{body}");
    }
}
