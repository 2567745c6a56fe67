//! The robots that the node knows, and the topics under each one's namespace.
//!
//! r2r cannot destroy a topic, so a robot stays for the life of the node and their number is bounded.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use r2r::nav_msgs::msg::Path;

use super::follower::Follower;
use crate::control::execute::Reading;
use crate::files::text::excerpt;
use crate::limits;
use crate::plan::invalid;
use crate::robot::Robot;
use crate::ros::convert::{self, Transform};
use crate::ros::inputs::{Frames, Switch};
use crate::ros::node::SetupError;
use crate::ros::parameters::{Live, Parameters};
use crate::ros::planner::{BatteryMonitor, Host, Job};
use crate::ros::refusal::Refusal;
use crate::ros::wiring::{LATCHED, Publisher, Wiring, require_relative_name};

/// While topics are being created no message is received, not even a request to cancel.
const LONGEST_REWIRING: Duration = Duration::from_millis(30);

pub struct Roster {
    host: Arc<Host>,
    most_robots: usize,
    /// How long after subscribing to a robot its first messages are waited for.
    pub first_wait: Duration,
    /// The parameter `robots`.
    listed: Live<Vec<Entry>>,
    /// Only the spin thread adds to it.
    robots: Mutex<HashMap<String, Arc<Link>>>,
}

/// One robot's topics.
pub struct Link {
    pub name: String,
    pub plan: Publisher<Path>,
    /// Unset while every goal has given the robot's start and charge itself.
    senses: OnceLock<Senses>,
    /// As the last goal that named it described it.
    robot: Mutex<Option<Arc<Robot>>>,
}

struct Senses {
    frames: Arc<Frames>,
    battery: Arc<BatteryMonitor>,
    emergency_stop: Switch,
    expected_by: Instant,
}

/// A robot that a goal names.
#[derive(Clone)]
pub struct Entry {
    pub name: String,
    /// Whether its pose or its charge is needed.
    pub listen: bool,
}

impl Roster {
    pub fn start(
        wiring: &mut Wiring,
        parameters: &mut Parameters,
        host: Arc<Host>,
    ) -> Result<Arc<Self>, SetupError> {
        let most_robots = parameters.count("max_robots", 1000, 1..=limits::ROBOTS)?;
        let listed = parameters.live(move |parameters| {
            let names = parameters.texts("robots", &[])?;
            let entries: Vec<_> =
                names.into_iter().map(|name| Entry { name, listen: true }).collect();
            let checked =
                distinct_names(&entries).and_then(|names| require_room(names.len(), most_robots));
            checked.map_err(|why| format!("parameter `robots`: {why}"))?;
            Ok(entries)
        })?;
        let (first_wait, entries) = (parameters.seconds("robot_wait_s", 2.0, 0.0)?, listed.get());
        let roster = Self { host, most_robots, first_wait, listed, robots: Mutex::default() };
        for entry in entries.iter() {
            roster.connect(wiring, entry)?;
        }
        Ok(Arc::new(roster))
    }

    /// The entries' links, in order, with the topics created that they lack.
    pub fn enrol(
        self: &Arc<Self>,
        job: &Job,
        entries: &[Entry],
    ) -> Result<Vec<Arc<Link>>, Refusal> {
        self.admit(entries).map_err(invalid)?;
        loop {
            let lacking: Vec<_> =
                entries.iter().filter(|entry| self.link(entry).is_none()).cloned().collect();
            if lacking.is_empty() {
                return Ok(entries.iter().filter_map(|entry| self.link(entry)).collect());
            }
            if job.is_cancelled() {
                return Err(Refusal::cancelled());
            }
            let roster = self.clone();
            let connected = self.host.node.rewire(move |wiring| {
                let started = Instant::now();
                let mut batch = lacking.iter().take_while(|_| started.elapsed() < LONGEST_REWIRING);
                batch.try_for_each(|entry| roster.connect(wiring, entry))
            });
            futures::executor::block_on(connected)
                .ok_or_else(Refusal::cancelled)?
                .map_err(|why| invalid(why.to_string()))?;
        }
    }

    pub fn listed(&self) -> Arc<Vec<Entry>> {
        self.listed.get()
    }

    /// The links of the robots that the parameter lists now.
    pub fn enrol_listed(self: &Arc<Self>, job: &Job) -> Result<Vec<Arc<Link>>, Refusal> {
        self.enrol(job, &self.listed())
    }

    /// Every robot that is listened to.
    pub fn links(&self) -> Vec<Arc<Link>> {
        self.robots.lock().values().filter(|link| link.senses.get().is_some()).cloned().collect()
    }

    fn link(&self, entry: &Entry) -> Option<Arc<Link>> {
        let known = self.robots.lock().get(&entry.name).cloned();
        known.filter(|link| !entry.listen || link.senses.get().is_some())
    }

    fn admit(&self, entries: &[Entry]) -> Result<(), String> {
        let (names, known) = (distinct_names(entries)?, self.robots.lock());
        let new = names.iter().filter(|&&name| !known.contains_key(name)).count();
        require_room(known.len() + new, self.most_robots)
    }

    fn connect(&self, wiring: &mut Wiring, entry: &Entry) -> Result<(), SetupError> {
        let (name, mut robots) = (&entry.name, self.robots.lock());
        let link = match robots.get(name) {
            Some(link) => link.clone(),
            None => {
                // Another goal may have taken the room since this one was admitted.
                require_room(robots.len() + 1, self.most_robots)?;
                let plan = wiring.publisher(&format!("{name}/plan"), LATCHED)?;
                let link = Arc::new(Link {
                    name: name.clone(),
                    plan,
                    senses: OnceLock::new(),
                    robot: Mutex::default(),
                });
                robots.insert(name.clone(), link.clone());
                link
            }
        };
        if entry.listen && link.senses.get().is_none() {
            let frames = Frames::listen(wiring, name, self.host.frames.settings.clone())?;
            frames.listen_to_odometry(wiring)?;
            let battery = self.host.listen_to_battery(wiring, name, frames.clone())?;
            let emergency_stop = Switch::emergency_stop_of(wiring, name)?;
            let expected_by = Instant::now() + self.first_wait;
            link.senses.get_or_init(|| Senses { frames, battery, emergency_stop, expected_by });
        }
        Ok(())
    }
}

fn distinct_names(entries: &[Entry]) -> Result<HashSet<&String>, String> {
    let mut names = HashSet::new();
    for Entry { name, .. } in entries {
        require_relative_name(name).map_err(|why| {
            format!("the robot name `{}` is not a ROS namespace: {why}", excerpt(name))
        })?;
        if !names.insert(name) {
            return Err(format!("two robots are named {name}"));
        }
    }
    Ok(names)
}

fn require_room(robots: usize, most: usize) -> Result<(), String> {
    if robots <= most {
        return Ok(());
    }
    Err(format!("that makes {robots} robot names since the node started; max_robots is {most}"))
}

impl Link {
    pub fn read(&self, host: &Host, follower: &mut Follower) -> Reading {
        Reading {
            drive: follower.drive(),
            errand: follower.verdict(),
            is_halted: self.is_halted(),
            battery: self
                .battery()
                .zip(self.robot())
                .and_then(|(it, robot)| Some(it.wary_battery(&robot)?.0)),
            pose: self.pose(&host.frames).ok().map(|pose| convert::planar(&pose)),
            soc: self.soc().ok(),
        }
    }

    /// If the battery has fallen silent, its last reading less what has been spent since.
    pub fn soc_or_bound(&self) -> Option<f64> {
        self.soc().ok().or_else(|| self.battery()?.soc_bound())
    }

    /// The robot's pose in the global frame. `shared` is the node's own TF tree.
    pub fn pose(&self, shared: &Frames) -> Result<Transform, String> {
        self.senses()?.frames.locate_member(shared)
    }

    pub fn soc(&self) -> Result<f64, String> {
        self.senses()?.battery.input.soc()
    }

    pub fn battery(&self) -> Option<&BatteryMonitor> {
        self.senses.get().map(|senses| &*senses.battery)
    }

    pub fn is_halted(&self) -> bool {
        self.senses().is_ok_and(|senses| senses.emergency_stop.is_on())
    }

    pub fn robot(&self) -> Option<Arc<Robot>> {
        self.robot.lock().clone()
    }

    pub fn describe(&self, robot: &Robot) {
        *self.robot.lock() = Some(Arc::new(robot.clone()));
    }

    /// How much longer silence may only mean that the subscriptions are new.
    pub fn grace(&self) -> Duration {
        self.senses().map_or(Duration::ZERO, |senses| {
            senses.expected_by.saturating_duration_since(Instant::now())
        })
    }

    fn senses(&self) -> Result<&Senses, String> {
        self.senses.get().ok_or_else(|| "its topics are not subscribed to".into())
    }
}
