//! Rounds with windows, values and partial charges.

use super::*;
use crate::tour::{Charging, Schedule, Terms};

fn window(earliest_s: f64, latest_s: f64) -> Terms {
    Terms { earliest_s, latest_s, service_s: 5.0, value: None }
}

fn round(terms: Vec<Terms>) -> Job {
    let goals = points(&[(8.0, 9.0), (18.0, 9.0), (18.0, 3.0)]);
    Job::Round(goals, Schedule { terms, charging: Charging::Partial, ..Schedule::default() })
}

impl Run {
    /// When the robot is at work near a place.
    fn at_work_s(&self, x: f64, y: f64) -> (f64, f64) {
        let is_there = |at: Point| at.distance(Point::new(x, y)) < NEAR_M;
        let mut work =
            self.world.trace.iter().filter(|it| it.2 == State::Performing && is_there(it.1));
        (work.next().unwrap().0, work.next_back().unwrap().0)
    }
}

#[test]
fn a_round_is_served_in_its_windows_on_a_partial_charge() {
    let world = World { soc: 0.35, chargers: vec![(Point::new(6.0, 6.0), 1.0)], ..hall(&[]) };
    let terms = vec![window(0.0, 60.0), window(70.0, 100.0), window(0.0, 130.0)];
    let run = run(world, &round(terms.clone())).succeeded();
    for (terms, (x, y)) in terms.iter().zip([(8.0, 9.0), (18.0, 9.0), (18.0, 3.0)]) {
        let (from_s, to_s) = run.at_work_s(x, y);
        assert!(
            (terms.earliest_s..=terms.latest_s).contains(&from_s),
            "{from_s}: {:?}",
            run.warnings
        );
        assert!(to_s - from_s > terms.service_s - 0.3);
    }
    assert!(run.progress.recharges >= 1 && run.world.lowest_soc > 0.1, "{:?}", run.progress);
}

#[test]
fn without_windows_the_robot_leaves_the_charger_long_before_it_is_full() {
    let world = World { soc: 0.3, chargers: vec![(Point::new(4.0, 5.0), 1.0)], ..hall(&[]) };
    let run = run(world, &round(Vec::new())).succeeded();
    assert_eq!(run.progress.recharges, 1);
    assert!(run.world.soc < 0.3 && run.world.lowest_soc > 0.1, "{}", run.world.soc);
}

#[test]
fn after_a_long_pause_an_optional_goal_is_skipped_and_the_others_are_served_late() {
    let world = hall(&[(4.0, Event::Pause(true)), (100.0, Event::Pause(false))]);
    let optional = Terms { value: Some(1.0), ..window(0.0, 80.0) };
    let run = run(world, &round(vec![window(0.0, 40.0), optional, window(0.0, 400.0)])).succeeded();
    assert_eq!(run.progress.stops_skipped, [1]);
    assert!(run.warnings.iter().any(|it| it.contains("goal 0 is served")), "{:?}", run.warnings);
}

#[test]
fn a_round_that_cannot_be_on_time_is_refused_before_the_robot_moves() {
    let terms = vec![window(0.0, 60.0), window(0.0, 6.0), window(0.0, 130.0)];
    let run = run(hall(&[]), &round(terms)).failed(Cause::Planner(Status::NoPath), "goal 1");
    assert!(run.world.calls.is_empty());
}
