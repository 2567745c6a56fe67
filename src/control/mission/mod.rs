//! One robot's mission, from its first plan to an account of what was done.
//!
//! A [`Task`] turns what is left to do into legs, each of which ends in a halt. The mission drives
//! them one by one on a [`Platform`], which is the robot as ROS or a test presents it:
//!
//! ```text
//! wait until able ─► planning ─► charging check ─► driving ─► halts ─┐
//!        ▲                                            │              │
//!        └──── blocked, off course, short, paused ◄───┴──────────────┘
//! ```
//!
//! It never sets off on a leg without the charge to reach a charger afterwards ([`range`]). Once it
//! has moved, a mission that cannot be done ends with the same loop taking the robot to a charger.

mod blend;
mod chargers;
mod charging;
mod driving;
mod fault;
mod halts;
mod leg;
mod objects;
mod planning;
mod platform;
mod progress;
mod range;
mod sensing;
mod stays;
mod stops;
mod surroundings;
pub mod task;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::time::Duration;

use self::chargers::Chargers;
pub use self::fault::{Cause, Fault};
use self::leg::{Halt, Leg};
use self::objects::Objects;
pub use self::platform::{Charge, Errand, Platform, Senses, Service, Verdict};
pub use self::progress::{Progress, State};
use self::sensing::Stillness;
use self::stops::Stops;
pub use self::stops::{Stop, StopPolicy};
use self::surroundings::Surroundings;
use self::task::Task;
use crate::geometry::{Pose, Position};
use crate::search::Budget;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Settings {
    /// For each plan after the first. It is stretched if no plan is found.
    pub replan_time_s: f64,
    /// How long the robot waits for a blocked way or a silent sensor.
    pub give_up_s: f64,
    pub obstacle_memory_s: f64,
    /// How far from the lidar its hits count as obstacles.
    pub obstacle_range_m: f64,
    /// Further than this from its path, the robot is given a new one.
    pub max_deviation_m: f64,
    pub stop_timeout_s: f64,
    /// How long a charger may take to begin.
    pub charge_timeout_s: f64,
    /// How far before a charger the docking server takes over; negative to dock backwards.
    pub staging_m: f64,
    /// Whether a gauge that falls silent ends the mission.
    pub require_battery: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            replan_time_s: 0.5,
            give_up_s: 60.0,
            obstacle_memory_s: 30.0,
            obstacle_range_m: 5.0,
            max_deviation_m: 0.5,
            stop_timeout_s: 600.0,
            charge_timeout_s: 10.0,
            staging_m: 0.7,
            require_battery: false,
        }
    }
}

/// What a user asks for.
pub struct Orders {
    pub task: Box<dyn Task>,
    pub chargers: Vec<Position>,
    pub policy: StopPolicy,
    /// The charge now, for a robot that reports none. It is then reckoned from the plans.
    pub soc: Option<f64>,
    /// For the first plan.
    pub time_limit_s: f64,
}

pub struct Mission<'a> {
    pub warnings: Vec<String>,
    pub planning_time: Duration,
    platform: &'a mut dyn Platform,
    settings: Settings,
    task: Box<dyn Task>,
    time_limit_s: f64,
    /// Ends only when the mission is cancelled.
    lifetime: Budget,

    senses: Senses,
    /// The last that was known.
    pose: Pose,
    stillness: Stillness,
    surroundings: Surroundings,
    objects: Objects,
    chargers: Chargers,
    reckoned_soc: Option<f64>,

    legs: VecDeque<Leg>,
    stops: Stops,
    setbacks: Setbacks,
    has_set_off: bool,
    is_docked: bool,
    /// The task has been given up, and the legs lead to a charger.
    is_retreating: bool,
    progress: Progress,
}

/// What has gone wrong since the robot last got nearer to a halt.
#[derive(Debug, Default)]
struct Setbacks {
    blockages: u32,
    failed_drives: u32,
    waited_s: f64,
    nearest_m: Option<f64>,
}

impl<'a> Mission<'a> {
    /// `pose` is where the robot stands now.
    pub fn new(
        platform: &'a mut dyn Platform,
        orders: Orders,
        pose: Pose,
        settings: Settings,
        lifetime: Budget,
    ) -> Result<Self, Fault> {
        let senses = platform.sense();
        Ok(Self {
            warnings: Vec::new(),
            planning_time: Duration::ZERO,
            settings,
            time_limit_s: orders.time_limit_s,
            lifetime,
            pose,
            stillness: Stillness::new(pose),
            surroundings: Surroundings::new(&senses.site, settings.obstacle_range_m),
            objects: Objects::new(orders.task.objects(&senses.site)),
            chargers: Chargers::new(orders.chargers)?,
            reckoned_soc: orders.soc,
            legs: VecDeque::new(),
            stops: Stops::new(orders.task.stop_count(), orders.policy),
            setbacks: Setbacks::default(),
            has_set_off: false,
            is_docked: false,
            is_retreating: false,
            progress: Progress::default(),
            task: orders.task,
            senses,
            platform,
        })
    }

    /// Returns when the mission has ended, with nothing under way.
    pub fn run(&mut self) -> Result<(), Fault> {
        let outcome = self
            .carry_out()
            .map(|()| self.close_schedule())
            .map_err(|fault| self.retreat_after(fault));
        self.progress.state = if outcome.is_ok() { State::Arrived } else { State::Stopped };
        outcome
    }

    fn carry_out(&mut self) -> Result<(), Fault> {
        let outcome = self.drive_legs();
        self.abandon_errand();
        outcome
    }

    fn drive_legs(&mut self) -> Result<(), Fault> {
        loop {
            self.wait_until_able()?;
            if self.legs.is_empty() || self.has_outdated_charging() {
                self.plan()?;
                if self.legs.is_empty() {
                    return Ok(());
                }
            }
            self.provide_charge()?;
            if self.drive()? && self.halt()? {
                return Ok(());
            }
        }
    }

    /// Takes the robot to safety if the fault calls for that, and adds where it is to the fault.
    fn retreat_after(&mut self, mut fault: Fault) -> Fault {
        let has_refuge = self.chargers.live().next().is_some() || self.task.home().is_some();
        if !(self.has_set_off && has_refuge && fault.calls_for_retreat()) {
            return fault;
        }
        self.warn(format!("giving up, and going to safety: {fault}"));
        self.progress.reason = fault.message.clone();
        (self.is_retreating, self.setbacks) = (true, Setbacks::default());
        self.legs.clear();
        fault.message += &match (self.carry_out(), self.chargers.visited) {
            (Err(other), _) if other.cause == Cause::Cancelled => return other,
            (Err(other), _) => format!("; nor could the robot get to safety: {other}"),
            (Ok(()), Some(charger)) => format!("; the robot has gone to charger {charger}"),
            (Ok(()), None) => "; the robot has gone back to its start".into(),
        };
        fault
    }

    fn mass_kg(&self) -> f64 {
        self.senses.site.robot.mass_kg + self.task.payload_kg(&self.stops)
    }

    fn warn(&mut self, warning: String) {
        const MOST_WARNINGS: usize = 100;
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&warning) {
            self.platform.warn(&warning);
            self.warnings.push(warning);
        }
    }
}
