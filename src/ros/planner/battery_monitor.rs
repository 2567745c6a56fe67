//! Feeds each robot's pose and charge to a [`Drain`], and says what has become known of its battery.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::{Host, Outlook};
use crate::control::drain::{Drain, Fix, Observation, PERIOD_S, Reading, derated};
use crate::control::mission::Charge;
use crate::map::Maps;
use crate::robot::{Battery, JOULES_PER_WH, Robot};
use crate::ros::convert;
use crate::ros::inputs::{BatteryInput, BatteryReport, Frames, VOLTAGE_SWING};
use crate::ros::node::SetupError;

/// On the wall clock, often enough for a simulation that runs many times faster.
const LOOK_EVERY: Duration = Duration::from_millis(50);
/// Merging a rolling elevation map takes time, so the ground is fetched no oftener than this.
const GROUND_EVERY: Duration = Duration::from_secs(5);

pub struct BatteryMonitor {
    /// Empty for the node's own robot.
    pub name: String,
    pub input: Arc<BatteryInput>,
    frames: Arc<Frames>,
    learns: bool,
    state: Mutex<State>,
}

struct State {
    drain: Drain,
    /// The last that the drain was given.
    report: Option<BatteryReport>,
    logged: Vec<String>,
}

impl State {
    fn follow(&mut self, robot: &Robot) {
        if self.drain.robot() != robot {
            self.drain.change_robot(robot.clone());
        }
    }
}

impl BatteryMonitor {
    pub(super) fn new(
        host: &Host,
        name: &str,
        input: Arc<BatteryInput>,
        frames: Arc<Frames>,
    ) -> Self {
        let state =
            State { drain: Drain::new((*host.robot()).clone()), report: None, logged: vec![] };
        Self { name: name.into(), input, frames, learns: host.learn_drain, state: state.into() }
    }

    /// For a plan for `robot`. What was learnt against other energy figures is dropped.
    pub fn outlook(&self, robot: &Robot) -> Outlook {
        let mut state = self.state.lock();
        state.follow(robot);
        let factor = if self.learns { state.drain.factor() } else { 1.0 };
        let (battery, faults) = self.fitted(robot, self.input.latest());
        Outlook::new(robot, battery, factor, faults)
    }

    /// The battery of a robot that is under way, with the factor that it is derated by.
    pub fn wary_battery(&self, robot: &Robot) -> Option<(Battery, f64)> {
        let factor = if self.learns { self.state.lock().drain.wary_factor() } else { 1.0 };
        Some((derated(self.fitted(robot, self.input.latest()).0?, factor), factor))
    }

    pub fn factor(&self) -> f64 {
        if self.learns { self.state.lock().drain.factor() } else { 1.0 }
    }

    /// Where the battery's own report differs from the profile.
    pub fn faults(&self) -> Vec<String> {
        self.fitted(self.state.lock().drain.robot(), self.input.latest()).1
    }

    /// The last reading, however old, less what has been spent since.
    pub fn soc_bound(&self) -> Option<f64> {
        let (factor, latest) = (self.factor().max(1.0), self.input.latest()?);
        let state = self.state.lock();
        let used =
            if state.report == Some(latest) { state.drain.used_since_reading() } else { 0.0 };
        Some((latest.soc? - factor * used).max(0.0))
    }

    /// The profile's battery, made smaller if its report says so, and the warnings about it.
    fn fitted(
        &self,
        robot: &Robot,
        report: Option<BatteryReport>,
    ) -> (Option<Battery>, Vec<String>) {
        let (topic, mut faults) = (&self.input.topic, Vec::new());
        let Some((mut battery, report)) = robot.battery.zip(report) else {
            return (robot.battery, faults);
        };
        if !report.is_present {
            faults.push(format!(
                "`{topic}` says that no battery is present; its charge is used all the same, as some drivers never set `present`"
            ));
        }
        let is_smaller = |size_j: &f64| *size_j < (1.0 - VOLTAGE_SWING) * battery.capacity_j;
        if let Some(size_j) = report.capacity_j.filter(is_smaller) {
            faults.push(format!(
                "`{topic}` gives a capacity of {:.1} Wh, which is used in place of the profile's {:.1} Wh",
                size_j / JOULES_PER_WH,
                battery.capacity_j / JOULES_PER_WH
            ));
            battery.capacity_j = size_j;
        }
        (Some(battery), faults)
    }

    fn observe(&self, host: &Host, now: Duration, maps: Option<&Maps>) {
        let (fix, latest) = (self.fix(host), self.input.latest());
        let mut state = self.state.lock();
        // A fleet's robots are as their last goals gave them.
        if self.name.is_empty() {
            state.follow(&host.robot());
        }
        let before = std::mem::replace(&mut state.report, latest);
        let (battery, faults) = self.fitted(state.drain.robot(), latest);
        let reading = latest.filter(|_| latest != before).and_then(|report| {
            let is_same = before.is_none_or(|before| before.is_present == report.is_present);
            let is_discharging = is_same && !report.is_on_charger;
            Some(Reading { soc: report.soc?, capacity_j: battery?.capacity_j, is_discharging })
        });
        state.drain.observe(Observation { time_s: now.as_secs_f64(), fix, maps, reading });
        for fault in faults.iter().filter(|fault| !state.logged.contains(fault)) {
            host.node.warn(fault);
        }
        state.logged = faults;
    }

    fn fix(&self, host: &Host) -> Option<Fix> {
        let global = match self.name.is_empty() {
            true => self.frames.locate_robot(),
            false => self.frames.locate_member(&host.frames),
        };
        let global = global.ok().map(|pose| convert::planar(&pose));
        let by_wheels = self.frames.odometry().ok().map(|(_, pose)| convert::planar(&pose));
        Some(Fix { pose: by_wheels.or(global)?, place: global.map(|pose| pose.point) })
    }
}

impl Host {
    /// Of the node's own robot, if that has a battery size.
    pub fn charge(&self, robot: &Robot) -> Option<Charge> {
        let monitor = self.batteries.lock().first().cloned()?;
        let (battery, drain_factor) = monitor.wary_battery(robot)?;
        Some(Charge {
            battery,
            drain_factor,
            measured: monitor.input.soc(),
            bound: monitor.soc_bound(),
            is_on_charger: monitor.input.latest().is_some_and(|report| report.is_on_charger),
        })
    }

    /// Starts the thread that observes every robot, on the node's clock.
    pub(super) fn watch_batteries(self: &Arc<Self>) -> Result<(), SetupError> {
        let host = self.clone();
        self.node.spawn_thread("batteries", move || {
            let (mut observed, mut ground) = (Duration::ZERO, None::<(Instant, Arc<Maps>)>);
            loop {
                thread::sleep(LOOK_EVERY);
                host.node.panics().check("batteries");
                let now = host.node.now();
                if now.abs_diff(observed).as_secs_f64() < PERIOD_S {
                    continue;
                }
                observed = now;
                let batteries = host.batteries.lock().clone();
                let [_, terrain_age] = host.maps.ages();
                if terrain_age.is_some()
                    && ground.as_ref().is_none_or(|(fetched, _)| fetched.elapsed() >= GROUND_EVERY)
                    && batteries.iter().any(|it| !it.state.lock().drain.is_at_rest())
                {
                    ground = host.maps.snapshot().ok().map(|maps| (Instant::now(), maps));
                }
                for battery in batteries {
                    battery.observe(&host, now, ground.as_ref().map(|(_, maps)| &**maps));
                }
            }
        })
    }
}
