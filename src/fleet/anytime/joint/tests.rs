//! The whole solver against a plain exhaustive search over every robot's cell and charge.

use std::collections::HashSet;
use std::sync::{Arc, OnceLock};

use proptest::prelude::*;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::fleet::{Member, Objective, Request, check, plan_once};
use crate::geometry::Position;
use crate::map::Maps;
use crate::search::Budget;
use crate::testing::{at, drawn, floor, robot, seeded};

/// Charges are in hundredths of the battery, which holds a watt-hour.
const FULL: i32 = 100;
const JOULES: i32 = 36;
const RESERVE: i32 = 20;
const IDLE: i32 = 4;
const FLOORS: [&str; 5] =
    ["..... .....", ".... .@@. ....", "...... @@.@@@", "... ... ...", "....... @.@@@.@"];

type Square = (i32, i32);

#[derive(Debug)]
struct Puzzle {
    rows: &'static str,
    chargers: Vec<Square>,
    /// Each robot's start, goal and charge.
    trips: Vec<(Square, Square, i32)>,
    /// What a step on a charger gives, and what a straight run takes.
    gain: i32,
    stop: i32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Robot {
    at: Square,
    charge: i32,
    last_move: Square,
    has_arrived: bool,
    /// The nearest charger, while the robot may be under its reserve on the way there or on it.
    rescue: Option<Square>,
}

fn open_squares(rows: &str) -> Vec<Square> {
    let rows = (0..).zip(rows.split(' ').rev());
    rows.flat_map(|(y, row)| {
        (0..).zip(row.chars()).filter(|it| it.1 == '.').map(move |(x, _)| (x, y))
    })
    .collect()
}

impl Puzzle {
    fn random(random: &mut Random) -> Self {
        let rows = FLOORS[random.random_range(0..FLOORS.len())];
        let count = if random.random_bool(0.8) { 2 } else { 3 };
        let [starts, goals, chargers] = [count, count, 1].map(|count| {
            let mut squares = open_squares(rows);
            squares.shuffle(random);
            squares[..count].to_vec()
        });
        let (gain, stop) = (
            [12, 16, 24, 40][random.random_range(0..4)],
            if count == 2 && random.random_bool(0.4) { 4 } else { 0 },
        );
        // Odd, so that rounding does not decide whether a battery is just empty.
        let charge = |(start, goal)| (start, goal, 1 + 4 * random.random_range(3..11));
        Self {
            rows,
            chargers,
            trips: starts.into_iter().zip(goals).map(charge).collect(),
            gain,
            stop,
        }
    }

    fn steps(&self, open: &[Square], robot: Robot) -> Vec<Robot> {
        let moves = [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)].into_iter();
        let after = moves.map(|way| {
            let (at, waits) = ((robot.at.0 + way.0, robot.at.1 + way.1), way == (0, 0));
            let stop = if waits || way == robot.last_move { 0 } else { self.stop };
            let gain = if waits && self.chargers.contains(&at) { self.gain } else { 0 };
            let charge = FULL.min(robot.charge - IDLE - stop + gain);
            let rescue = robot.rescue.filter(|&charger| waits || charger != robot.at);
            Robot {
                at,
                charge,
                last_move: if self.stop > 0 { way } else { (0, 0) },
                rescue,
                ..robot
            }
        });
        let least = |it: &Robot| if it.rescue.is_some() { 0 } else { RESERVE };
        after.filter(|it| open.contains(&it.at) && it.charge >= least(it)).collect()
    }

    fn can_all_arrive(&self, robots: Vec<Robot>, goals: &[Square]) -> bool {
        let open = open_squares(self.rows);
        let (mut seen, mut pending) = (HashSet::new(), vec![robots]);
        let mut is_first = true;
        while let Some(before) = pending.pop() {
            if before.iter().all(|robot| robot.has_arrived) {
                return true;
            }
            let mut fleets: Vec<Vec<Robot>> = vec![Vec::new()];
            for (&robot, &goal) in before.iter().zip(goals) {
                let mut options =
                    if robot.has_arrived { Vec::new() } else { self.steps(&open, robot) };
                if robot.at == goal && (robot.charge >= RESERVE || is_first) {
                    options.push(Robot {
                        at: goal,
                        charge: FULL,
                        last_move: (0, 0),
                        has_arrived: true,
                        rescue: None,
                    });
                }
                let mut longer = Vec::new();
                for (fleet, next) in
                    fleets.iter().flat_map(|it| options.iter().map(move |next| (it, next)))
                {
                    let meets = |(to, from): (&Robot, &Robot)| {
                        to.at == next.at || (to.at, from.at) == (robot.at, next.at)
                    };
                    if !fleet.iter().zip(&before).any(meets) {
                        longer.push([&fleet[..], &[*next]].concat());
                    }
                }
                fleets = longer;
            }
            pending.extend(fleets.into_iter().filter(|fleet| seen.insert(fleet.clone())));
            is_first = false;
        }
        false
    }

    fn has_plan(&self) -> bool {
        let robots = self.trips.iter().map(|&(at, goal, charge)| {
            let robot = Robot { at, charge, last_move: (0, 0), has_arrived: false, rescue: None };
            let gets_to = |end: Square| {
                let uncharged = Self { chargers: Vec::new(), trips: Vec::new(), ..*self };
                uncharged.can_all_arrive(vec![robot], &[end])
            };
            let charger = self.chargers[0];
            let is_safe = gets_to(goal) || (gets_to(charger) && charge >= RESERVE);
            Robot { rescue: (!is_safe).then_some(charger), ..robot }
        });
        let goals: Vec<Square> = self.trips.iter().map(|trip| trip.1).collect();
        self.can_all_arrive(robots.collect(), &goals)
    }

    fn request(&self, objective: Objective) -> Request {
        let centre = |(x, y): Square| at(f64::from(x) + 0.5, f64::from(y) + 0.5);
        let [idle, gain, stop] = [IDLE, self.gain, self.stop].map(|share| share * JOULES);
        let keys = format!(
            "{{battery_wh: 1, reserve: 0.{RESERVE}, idle_power_w: {idle}, charge_power_w: {gain}, stop_energy_j: {stop}}}"
        );
        let trips = self
            .trips
            .iter()
            .map(|&(start, goal, charge)| (centre(start), centre(goal), f64::from(charge) / 100.0));
        let chargers = self.chargers.iter().copied().map(centre).collect();
        Request { robots: members(&keys, trips), chargers, objective, ..Request::default() }
    }
}

fn members(keys: &str, trips: impl IntoIterator<Item = (Position, Position, f64)>) -> Vec<Member> {
    let member = |(number, (start, goal, soc))| Member {
        name: format!("r{number}"),
        robot: robot(keys),
        payload_kg: 0.0,
        start,
        goal,
        soc: Some(soc),
        soc_map: None,
    };
    trips.into_iter().enumerate().map(member).collect()
}

/// Whether the solver finds a plan for all robots. It is stopped at its first, which must be valid.
fn solves(maps: &Maps, request: &Request, time_limit_s: f64) -> bool {
    let cell = Arc::new(OnceLock::<Budget>::new());
    let watched = Arc::downgrade(&cell);
    let budget = Budget::watched(move || {
        let cell = watched.upgrade().unwrap();
        if let Some(budget) = cell.get().filter(|it| it.progress().best_cost.is_some()) {
            budget.cancel();
        }
    });
    let budget = cell.get_or_init(|| budget.with_time_limit(time_limit_s).unwrap());
    plan_once(maps, request, budget).is_ok_and(|plan| {
        assert_eq!(check(maps, request, &plan), Ok(()));
        plan.status.is_success()
    })
}

proptest! {
    #![proptest_config(seeded(400))]
    #[test]
    fn turns_at_a_charger_are_found_whenever_a_plain_search_finds_them(seed: u64) {
        let puzzle = Puzzle::random(&mut Random::seed_from_u64(seed));
        let request = puzzle.request([Objective::Time, Objective::Energy][seed as usize % 2]);
        let has_plan = puzzle.has_plan();
        let time_limit_s = if has_plan { 30.0 } else { 0.003 };
        prop_assert_eq!(solves(&floor(drawn(puzzle.rows, 1.0)), &request, time_limit_s), has_plan, "{:?}", puzzle);
    }
}

#[test]
fn two_robots_change_places_at_a_charger_when_neither_can_wait_for_the_other_to_fill_up() {
    let maps = floor(drawn(&vec![".".repeat(60); 7].join(" "), 1.0));
    for (body, charger) in [("", at(3.5, 3.5)), (", radius_m: 0.3", at(3.8, 3.6))] {
        // Each needs over 19 steps on the charger, and can wait for 13.
        let keys =
            format!("{{battery_wh: 1, reserve: 0.1, idle_power_w: 18, charge_power_w: 54{body}}}");
        let trips = [(at(0.5, 3.5), at(59.5, 1.5), 0.18), (at(3.5, 0.5), at(59.5, 5.5), 0.18)];
        let request = Request {
            robots: members(&keys, trips),
            chargers: vec![charger],
            ..Request::default()
        };
        assert!(solves(&maps, &request, 30.0), "{keys}");
    }
}
