//! Keeping to a schedule: how long the robot stays at a stop, and on a charger.

use super::leg::Halt;
use super::range::Caution;
use super::{Fault, Mission, State, Stop};
use crate::robot::Battery;
use crate::tour::Charging;

/// What a charge is taken beyond what the legs need, for the next plan's may need a little more.
const SPARE_SOC: f64 = 0.002;
/// The robot does not go back on a charger just to wait less than this there.
const LEAST_WAIT_S: f64 = 5.0;

/// What a plan has the robot do at its first charger.
#[derive(Debug, Clone, Copy)]
pub struct Stay {
    pub charger: usize,
    pub soc: f64,
    pub until_s: f64,
}

impl Mission<'_> {
    fn charges_partly(&self) -> bool {
        self.task.schedule().is_some_and(|it| it.charging == Charging::Partial)
    }

    /// Waits for a stop's window. Says whether the work is to be done: an optional stop is skipped if
    /// its window has closed.
    pub(super) fn await_window(&mut self, stop: Stop) -> Result<bool, Fault> {
        let Some(terms) = self.task.schedule().map(|it| it.of_goal(stop.index)) else {
            return Ok(true);
        };
        let (name, late_s) = (Halt::Stop(stop).name(), self.senses.time_s - terms.latest_s);
        if late_s > 0.0 && terms.value.is_some() {
            self.warn(format!("{name} is skipped, as its window closed {late_s:.1} s ago"));
            self.stops.skip(stop.index);
            return Ok(false);
        } else if late_s > 0.0 {
            self.warn(format!("{name} is served {late_s:.1} s after its window"));
        }
        let why = format!("waiting for the window of {name}");
        self.stand_until(terms.earliest_s, State::Waiting, why).map(|()| true)
    }

    /// Stays at a stop until its `service_s` is over, however soon the work is done.
    pub(super) fn see_service_out(&mut self, stop: Stop, began_s: f64) -> Result<(), Fault> {
        let service_s = self.task.schedule().map_or(0.0, |it| it.of_goal(stop.index).service_s);
        let why = format!("working at {}", Halt::Stop(stop).name());
        self.stand_until(began_s + service_s, State::Performing, why)
    }

    fn stand_until(&mut self, time_s: f64, state: State, why: String) -> Result<(), Fault> {
        if self.senses.time_s < time_s {
            self.progress.reason = why;
            self.enter(state);
            let haven_j = self.haven_j(self.pose);
            while self.senses.time_s < time_s {
                self.look()?;
                self.require_way_home(haven_j, "stay any longer")?;
            }
        }
        Ok(())
    }

    /// The stay at a charger from which the legs go on, after `extra_j` to get back to them. It
    /// is the planned one, with at least what the legs need to get to another charger.
    pub(super) fn stay_at(&mut self, charger: usize, extra_j: f64) -> Stay {
        let planned = self.chargers.stay.filter(|it| it.charger == charger && !self.is_retreating);
        let mut stay = planned.unwrap_or(Stay { charger, soc: 0.0, until_s: 0.0 });
        let charge = self.charge_with(Caution::Hedged).filter(|_| self.charges_partly());
        let Some((battery, _)) = charge.filter(|_| planned.is_some() || !self.legs.is_empty())
        else {
            return Stay { soc: 1.0, ..stay };
        };
        let (legs_j, ends_at_charger) = self.until_charging_j();
        let end = self.legs.back().filter(|_| !ends_at_charger).map(|leg| leg.end());
        let haven_j = end.map(|end| self.haven_j(end)).filter(|it| it.is_finite()).unwrap_or(0.0);
        let used = 1.0 - battery.least_soc_after(1.0, extra_j + legs_j + haven_j);
        stay.soc = stay.soc.max(battery.reserve + used + SPARE_SOC);
        stay
    }

    /// A partial charge is planned with what a gauge may be out by, and with the way from the
    /// tour's end to a charger. Otherwise the robot would charge for longer than its schedule allows.
    pub(super) fn with_cushion(&self, battery: Battery) -> Battery {
        if !self.charges_partly() {
            return battery;
        }
        let home_j = self.task.home().map(|home| self.haven_j(home.at.pose()));
        let haven =
            1.0 - battery.least_soc_after(1.0, home_j.filter(|it| it.is_finite()).unwrap_or(0.0));
        let doubt = if self.chargers.visited.is_some() {
            0.0
        } else {
            self.chargers.gauge_step + SPARE_SOC
        };
        Battery { reserve: (battery.reserve + haven + doubt).min(1.0), ..battery }
    }

    /// Whether the robot has just had from a charger all that the plan wants of it.
    pub(super) fn is_done_at(&self, charger: usize) -> bool {
        let stay = self.chargers.stay.filter(|it| it.charger == charger);
        let has_enough = |stay: Stay| self.soc().is_some_and(|soc| soc >= stay.soc);
        stay.is_none_or(|it| it.until_s <= self.senses.time_s + LEAST_WAIT_S)
            && (self.is_full_at(charger)
                || (self.chargers.visited == Some(charger) && stay.is_some_and(has_enough)))
    }

    /// At the end of a mission that has been carried out.
    pub(super) fn close_schedule(&mut self) {
        self.stops.left.clone().into_iter().for_each(|stop| self.stops.skip(stop));
        let deadline_s = self.task.schedule().and_then(|it| it.deadline_s);
        if let Some(late_s) = deadline_s.map(|it| self.senses.time_s - it).filter(|&it| it > 0.0) {
            self.warn(format!("the tour has ended {late_s:.1} s after its deadline"));
        }
    }
}
