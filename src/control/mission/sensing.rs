//! Taking in the robot's senses, and waiting while it may not or cannot drive.

use std::sync::Arc;

use super::surroundings::Expected;
use super::{Cause, Fault, Mission, State, Verdict};
use crate::geometry::{Pose, wrap_angle};

/// A robot that has moved no further than this for `SETTLING_S` is at rest.
const STILL_M: f64 = 0.03;
const STILL_RAD: f64 = 0.04;
const SETTLING_S: f64 = 0.3;
/// A noisy pose never looks still, and any robot has stopped by then.
const LONGEST_STOP_S: f64 = 2.0;

#[derive(Debug)]
pub struct Stillness {
    pose: Pose,
    since_s: f64,
}

impl Stillness {
    pub fn new(pose: Pose) -> Self {
        Self { pose, since_s: f64::NEG_INFINITY }
    }

    fn observe(&mut self, pose: Pose, time_s: f64) {
        if pose.point.distance(self.pose.point) > STILL_M
            || wrap_angle(pose.yaw - self.pose.yaw).abs() > STILL_RAD
        {
            *self = Self { pose, since_s: time_s };
        }
    }
}

impl Mission<'_> {
    /// Lets a moment pass. Every loop of a mission calls this, so it is where a cancellation ends one.
    pub(super) fn look(&mut self) -> Result<(), Fault> {
        let senses = self.platform.sense();
        let before = std::mem::replace(&mut self.senses, senses);
        if self.lifetime.is_cancelled() {
            return Err(Cause::Cancelled.because("the goal was cancelled"));
        }
        let now_s = self.senses.time_s;
        if let Ok(pose) = self.senses.pose {
            self.pose = pose;
            self.stillness.observe(pose, now_s);
        }
        let measured = |senses: &super::Senses| senses.charge.as_ref()?.measured.clone().ok();
        let change = measured(&before).zip(measured(&self.senses)).map(|(a, b)| (a - b).abs());
        if let Some(step) = change.filter(|&step| step > 0.0) {
            self.chargers.gauge_step = self.chargers.gauge_step.min(step);
        }
        if let Some(sightings) = &self.senses.objects {
            self.objects.see(sightings);
        }
        if !Arc::ptr_eq(&before.site, &self.senses.site) {
            self.surroundings.remap(self.objects.cleared_from(&self.senses.site));
        }
        // The more often the way has been blocked, the longer the memory. Otherwise the robot
        // could go back and forth between two closed doors for ever.
        let memory_s = self.settings.obstacle_memory_s * f64::from(1 + self.setbacks.blockages);
        self.see(now_s - memory_s);
        self.report();
        Ok(())
    }

    /// Takes in the latest scans, and forgets the obstacles that were last seen before `since_s`.
    pub(super) fn see(&mut self, since_s: f64) {
        let scans = self.senses.scans.as_deref().unwrap_or_default();
        let (objects, docks) = (&self.objects.near(self.pose.point), &self.chargers.docks());
        let expected = Expected { robot: self.pose, objects, docks };
        self.surroundings.see(scans, self.senses.time_s, since_s, &expected);
    }

    pub(super) fn soc(&self) -> Option<f64> {
        let charge = self.senses.charge.as_ref()?;
        charge.measured.as_ref().ok().copied().or(charge.bound).or(self.reckoned_soc)
    }

    pub(super) fn still_for_s(&self) -> f64 {
        self.senses.time_s - self.stillness.since_s
    }

    /// Why the robot cannot drive safely now.
    pub(super) fn blindness(&self) -> Option<Fault> {
        let no_pose = self.senses.pose.as_ref().err().map(|why| Cause::NoPose.because(why));
        no_pose.or_else(|| self.senses.scans.as_ref().err().map(|why| Cause::NoScan.because(why)))
    }

    /// The silence of a gauge that the mission may not do without.
    pub(super) fn lost_gauge(&self) -> Option<Fault> {
        let is_needed =
            self.settings.require_battery && !self.is_retreating && self.reckoned_soc.is_none();
        let why = self.senses.charge.as_ref().filter(|_| is_needed)?.measured.as_ref().err()?;
        Some(Cause::NoCharge.because(format!("the charge is unknown: {why}")))
    }

    /// A pause has no end of its own, but a silent sensor is given up on.
    pub(super) fn wait_until_able(&mut self) -> Result<(), Fault> {
        let (began_s, mut blind_since_s) = (self.senses.time_s, None);
        loop {
            self.look()?;
            let now_s = self.senses.time_s;
            if let Some(why) = self.senses.hold.clone() {
                (self.progress.state, self.progress.reason) = (State::Paused, why);
                blind_since_s = None;
            } else if let Some(fault) = self.blindness() {
                if now_s - *blind_since_s.get_or_insert(now_s) > self.settings.give_up_s {
                    return Err(fault);
                }
                (self.progress.state, self.progress.reason) = (State::Waiting, fault.message);
            } else if self.still_for_s() >= SETTLING_S || now_s - began_s >= LONGEST_STOP_S {
                return self.lost_gauge().map_or(Ok(()), Err);
            }
        }
    }

    pub(super) fn abandon_errand(&mut self) -> Verdict {
        let verdict = self.platform.abandon();
        if verdict == Verdict::Busy {
            self.warn("the robot has not confirmed that it stopped what it was doing".into());
        }
        verdict
    }
}
