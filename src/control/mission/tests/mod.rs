//! Missions in a [`world`] without physics. Every one of them is held to [`Run::assert_sound`].

mod battery;
mod pushing;
mod schedule;
mod seeded;
mod stops;
mod ways;
mod world;

use std::sync::Arc;

use self::world::{Event, World, block, shut};
use super::*;
use crate::geometry::Point;
use crate::plan::Status;
use crate::testing::at;
use crate::{pickup, push, tour};

const START: Pose = Pose::new(3.0, 3.0, 0.0);
const GOAL: Point = Point::new(19.0, 3.0);
/// The follower's tolerance, a tour's, and the skid of a last turn.
const NEAR_M: f64 = 0.55;

#[derive(Clone)]
enum Job {
    /// The places of each kind.
    Pickup(Vec<Vec<Point>>),
    /// The goals, and whether it returns.
    Tour(Vec<Point>, bool),
    /// A tour that returns, on a schedule.
    Round(Vec<Point>, tour::Schedule),
    /// The mass that each of the world's objects is declared with.
    Push(f64),
}

struct Run {
    world: World,
    outcome: Result<(), Fault>,
    progress: Progress,
    warnings: Vec<String>,
}

fn points(places: &[(f64, f64)]) -> Vec<Point> {
    places.iter().map(|&(x, y)| Point::new(x, y)).collect()
}

fn tour_of(world: &World, goals: &[Point], return_to_start: bool) -> tour::Request {
    let goals = goals.iter().copied().map(Position::from).collect();
    let plain = tour::Request::new(world.site.robot.clone(), world.pose.into(), goals);
    tour::Request { return_to_start, seed: 1, ..plain }
}

fn task(job: &Job, world: &World) -> Box<dyn Task> {
    let robot = world.site.robot.clone();
    match job.clone() {
        Job::Pickup(kinds) => Box::new(task::Pickup {
            request: pickup::Request {
                goal: GOAL.into(),
                collect: kinds.into_iter().map(|at| pickup::Kind { mass_kg: 15.0, at }).collect(),
                ..Default::default()
            },
            planner: Arc::new(pickup::Planner::new(world.site.clone()).unwrap()),
        }),
        Job::Tour(goals, returns) => Box::new(task::Tour(tour_of(world, &goals, returns))),
        Job::Round(goals, schedule) => {
            Box::new(task::Tour(tour::Request { schedule, ..tour_of(world, &goals, true) }))
        }
        Job::Push(mass_kg) => {
            let shapes = world.objects.iter().map(|(shape, _)| shape);
            let object = |it: &crate::map::Rectangle| push::Object {
                centre: it.centre.into(),
                size_m: Some(it.size_m),
                mass_kg,
            };
            Box::new(task::Push(push::Request {
                robot,
                payload_kg: 0.0,
                soc: None,
                start: at(0.0, 0.0),
                goal: GOAL.into(),
                objects: shapes.map(object).collect(),
                max_pushes: None,
                push_steps: 1,
                cell_m: None,
                goal_tolerance_m: None,
                memory_limit_mb: 100.0,
                algorithm: Default::default(),
            }))
        }
    }
}

fn run(world: World, job: &Job) -> Run {
    run_with(world, job, StopPolicy::default(), Settings::default())
}

fn run_with(mut world: World, job: &Job, policy: StopPolicy, settings: Settings) -> Run {
    let chargers = world.chargers.iter().map(|&(place, _)| place.into()).collect();
    let time_limit_s = 4.0 * settings.replan_time_s;
    let orders = Orders { task: task(job, &world), chargers, policy, soc: None, time_limit_s };
    let (start, lifetime) = (world.pose, world.lifetime.clone());
    let mut mission = Mission::new(&mut world, orders, start, settings, lifetime).unwrap();
    let outcome = mission.run();
    let (progress, warnings) = (mission.progress(), mission.warnings.clone());
    drop(mission);
    let run = Run { world, outcome, progress, warnings };
    run.assert_sound(job, start.point);
    run
}

impl Run {
    /// No contact, no flat battery, and an account that is true.
    fn assert_sound(&self, job: &Job, start: Point) {
        let Self { world, outcome, progress, .. } = self;
        assert_eq!(world.contact, None, "{outcome:?}");
        assert!(world.lowest_soc > 0.0, "{outcome:?}");
        assert!(world.is_idle());

        let (places, end) = match job {
            Job::Pickup(kinds) => (kinds.clone(), Some(GOAL)),
            Job::Tour(goals, returns) => {
                (goals.iter().map(|&at| vec![at]).collect(), returns.then_some(start))
            }
            Job::Round(goals, _) => (goals.iter().map(|&at| vec![at]).collect(), Some(start)),
            Job::Push(_) => (Vec::new(), Some(GOAL)),
        };
        if world.works.is_some() {
            let performed = world.performed.iter().map(|(stop, _)| (stop.index, stop.place));
            assert_eq!(progress.stops_done, Vec::from_iter(performed));
        }
        for (stop, robot) in &world.performed {
            assert_eq!(stop.at.point, places[stop.index][stop.place]);
            // The localisation may jump while the work is done.
            assert!(robot.distance(stop.at.point) <= 2.0 * NEAR_M, "{stop:?} from {robot}");
        }
        let done = progress.stops_done.iter().map(|(stop, _)| stop);
        let mut all: Vec<_> =
            done.chain(&progress.stops_skipped).chain(&progress.stops_left).copied().collect();
        all.sort_unstable();
        assert_eq!(all, Vec::from_iter(0..places.len()));

        let here = world.believed().point;
        match outcome {
            Ok(()) => {
                assert!(progress.stops_left.is_empty());
                assert!(end.is_none_or(|end| end.distance(here) <= NEAR_M), "it ended at {here}");
            }
            Err(fault) => {
                for (index, (place, _)) in world.chargers.iter().enumerate() {
                    let claims = fault.message.ends_with(&format!("gone to charger {index}"));
                    assert!(!claims || place.distance(here) <= 2.0 * NEAR_M, "{fault} at {here}");
                }
            }
        }
    }

    fn succeeded(self) -> Self {
        assert_eq!(self.outcome, Ok(()), "{:?}", self.warnings);
        self
    }

    fn failed(self, cause: Cause, says: &str) -> Self {
        let fault = self.outcome.as_ref().unwrap_err();
        assert!(fault.cause == cause && fault.message.contains(says), "{fault:?}");
        self
    }

    fn came_near(&self, place: Point) -> bool {
        self.world.trace.iter().any(|(_, robot, _)| robot.distance(place) < NEAR_M)
    }

    /// How far the robot got between two times.
    fn moved_m(&self, from_s: f64, to_s: f64) -> f64 {
        let at = |time_s| self.world.trace.iter().find(|it| it.0 >= time_s).unwrap().1;
        at(from_s).distance(at(to_s))
    }
}

fn hall(events: &[(f64, Event)]) -> World {
    let mut world = World::new(START, &[]);
    world.events = events.into();
    world
}

const TRIP: Job = Job::Pickup(Vec::new());
