//! At a charger: docking, watching the gauge, and undocking.

use super::chargers::Trust;
use super::leg::{Halt, Target};
use super::range::Caution;
use super::stays::Stay;
use super::{Cause, Errand, Fault, Mission, Service, State, Verdict};
use crate::geometry::{Point, Pose};
use crate::robot::Battery;

const FULL_SOC: f64 = 0.99;
/// A battery that stops rising above this is full, and one that stops below it was cut off.
const NEARLY_FULL_SOC: f64 = 0.85;
/// A smaller rise is the gauge's noise.
const LEAST_RISE: f64 = 0.002;
/// A charger gets the time in which it should bring about so many rises; and so many times that
/// if the battery says that it is charging.
const PATIENCE_RISES: f64 = 2.5;
const PATIENCE_IF_CHARGING: f64 = 4.0;
/// A robot this near to a charger may be docked at it.
const DOCKED_M: f64 = 0.3;

impl Mission<'_> {
    /// Where there is a docking server, a leg to a charger ends at the pose that it starts from.
    pub(super) fn stage_for_docking(&mut self) {
        let leg = &self.legs[0];
        let (halt, dock) = (leg.halt, leg.end());
        let is_there = dock.point.distance(self.pose.point) <= DOCKED_M;
        let is_due = matches!(halt, Halt::Charger(_)) && leg.dock.is_none() && !is_there;
        if !is_due || !self.platform.offers(Service::Dock) {
            return;
        }
        let behind = dock.to_parent(Point::new(-self.settings.staging_m, 0.0));
        let target = Target::exactly(Pose { point: behind, ..dock });
        let site = &self.objects.standing_on(&self.surroundings.site);
        // Without room to stage, the robot drives onto the charger by itself.
        if let Ok(way) = self.way(site, self.pose, (halt, target)) {
            self.legs[0] = way;
            self.legs[0].dock = Some(dock);
        }
    }

    /// Says whether the charger works. A retreat ends as soon as that is known.
    pub(super) fn recharge(&mut self, stay: Stay, dock: Option<Pose>) -> Result<bool, Fault> {
        let charger = stay.charger;
        // What a partial charge turns out to lack is taken in the same visit.
        let is_new = stay.soc >= 1.0 || self.chargers.visited != Some(charger);
        let mut failure = dock.map(|dock| self.dock(dock)).transpose()?.flatten();
        let has_choice = !self.is_retreating || self.chargers.live().any(|it| it != charger);
        if failure.is_none() {
            self.chargers.visited = Some(charger);
            self.progress.reason = format!("at charger {charger}");
            self.enter(State::Charging);
            failure = if has_choice { self.fill(stay)? } else { None };
            while failure.is_none() && self.senses.time_s < stay.until_s {
                self.look()?;
            }
        }
        self.chargers.caution = Caution::Hedged;
        // The charger is not to blame if the localisation has since put the robot beside it.
        let is_beside = self.chargers.places[charger].point.distance(self.pose.point) > DOCKED_M;
        if failure.is_some() && dock.is_none() && is_beside && self.chargers.excuse(charger) {
            self.chargers.visited = None;
            return Ok(false);
        }
        self.chargers.rate(charger, if failure.is_some() { Trust::Dead } else { Trust::Works });
        match failure {
            Some(why) => {
                self.chargers.visited = None;
                self.warn(format!("charger {charger} is given up: {why}"));
                Ok(false)
            }
            None => {
                self.progress.recharges += u32::from(is_new && !self.is_retreating);
                Ok(true)
            }
        }
    }

    /// Undocks if the robot may be docked. False if that was interrupted, and must be tried again.
    pub(super) fn undock(&mut self) -> Result<bool, Fault> {
        let is_at =
            |place: &crate::geometry::Position| place.point.distance(self.pose.point) <= DOCKED_M;
        let starts_on_charger = !self.has_set_off && self.chargers.places.iter().any(is_at);
        let is_charging = self.senses.charge.as_ref().is_some_and(|charge| charge.is_on_charger);
        let is_sure = self.is_docked || starts_on_charger;
        if !(is_sure || is_charging && !self.has_set_off) || !self.platform.offers(Service::Undock)
        {
            return Ok(true);
        }
        self.platform.begin(Errand::Undock);
        self.enter(State::Undocking);
        match self.await_errand(Self::yield_to_hold)? {
            Verdict::Withdrawn if self.senses.hold.is_some() => return Ok(false),
            // A full battery may say that it is on a charger wherever it is.
            Verdict::Failed(why) if is_sure => {
                return Err(Cause::Stuck.because(format!("the robot could not undock: {why}")));
            }
            Verdict::Withdrawn => return Err(Cause::Superseded.because("undocking was cancelled")),
            _ => (self.is_docked, self.has_set_off) = (false, true),
        }
        self.chargers.visited = self.chargers.visited.filter(|_| is_sure);
        Ok(false)
    }

    /// Gives the reason if the robot is not docked.
    fn dock(&mut self, dock: Pose) -> Result<Option<String>, Fault> {
        loop {
            self.wait_until_able()?;
            self.platform.begin(Errand::Dock(dock));
            self.enter(State::Docking);
            match self.await_errand(Self::yield_to_hold)? {
                Verdict::Done => {
                    self.is_docked = true;
                    return Ok(None);
                }
                Verdict::Failed(why) => {
                    // It may have failed with the robot in the dock.
                    self.is_docked = dock.point.distance(self.pose.point) <= DOCKED_M;
                    return Ok(Some(format!("docking failed: {why}")));
                }
                _ if self.senses.hold.is_some() => {}
                _ => return Err(Cause::Superseded.because("docking was cancelled")),
            }
        }
    }

    #[expect(clippy::unnecessary_wraps, reason = "it has the type of a watch")]
    fn yield_to_hold(&mut self) -> Result<Option<Verdict>, Fault> {
        Ok(self.senses.hold.is_some().then_some(Verdict::Withdrawn))
    }

    /// Waits until the gauge reads full, or what the stay is for. Gives the reason if it stops rising
    /// well before that.
    fn fill(&mut self, stay: Stay) -> Result<Option<String>, Fault> {
        let (mut best, mut risen_s, mut heard_s) = (None, self.senses.time_s, self.senses.time_s);
        loop {
            let (Some(charge), now_s) = (self.senses.charge.clone(), self.senses.time_s) else {
                return Ok(None);
            };
            let own_w = self.task.charger_power_w(stay.charger).map(|it| it / charge.drain_factor);
            let charge_power_w = own_w.unwrap_or(charge.battery.charge_power_w);
            let battery = Battery { charge_power_w, ..charge.battery };
            match (charge.measured, self.reckoned_soc.filter(|_| charge.bound.is_none())) {
                (Ok(soc), _) => {
                    let rise = self.chargers.gauge_step.max(LEAST_RISE);
                    // A gauge's steps are not exact in floating point.
                    let has_risen = soc >= *best.get_or_insert(soc) + 0.9 * rise;
                    if has_risen {
                        (best, risen_s) = (Some(soc), now_s);
                    }
                    let rise_s = battery.time_to_fill_s(1.0 - rise);
                    let patience_s = (self.settings.charge_timeout_s + PATIENCE_RISES * rise_s)
                        * if charge.is_on_charger { PATIENCE_IF_CHARGING } else { 1.0 };
                    let has_stalled = now_s - risen_s > patience_s;
                    if soc >= FULL_SOC || (has_stalled && soc >= NEARLY_FULL_SOC) {
                        self.chargers.fills_to = soc;
                        return Ok(None);
                    } else if soc >= stay.soc {
                        return Ok(None);
                    } else if has_stalled {
                        let percent = 100.0 * soc;
                        return Ok(Some(format!(
                            "the charge has stayed at {percent:.0}% for {patience_s:.0} s"
                        )));
                    } else if self.is_retreating && (has_risen || charge.is_on_charger) {
                        return Ok(None);
                    }
                    heard_s = now_s;
                }
                (Err(_), _) if self.is_retreating => return Ok(None),
                (Err(_), Some(soc))
                    if battery.soc_charged(soc, now_s - heard_s) >= stay.soc.min(1.0) =>
                {
                    self.reckoned_soc = Some(battery.soc_charged(soc, now_s - heard_s));
                    return Ok(None);
                }
                (Err(why), None) if now_s - heard_s > self.settings.give_up_s => {
                    let why = format!("it cannot be told whether the battery charges: {why}");
                    return Err(Cause::NoCharge.because(why));
                }
                (Err(_), _) => {}
            }
            self.look()?;
        }
    }
}
