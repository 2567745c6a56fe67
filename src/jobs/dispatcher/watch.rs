//! Chargers that do not charge, which are left out for a while so that robots go to the others; and
//! chargers that are too few or too weak for the fleet.

use super::Dispatcher;
use super::endurance::MOST_UPKEEP_SHARE;
use crate::fleet::rolling::Ways;
use crate::plan::Status;

/// A charger has this long to begin, and the time in which it should add this share of a battery,
/// since gauges count in whole percent.
const PATIENCE_S: f64 = 30.0;
const PATIENCE_SHARE: f64 = 0.03;
/// A smaller rise, as a share of the battery, is a gauge's noise.
const LEAST_RISE: f64 = 0.002;
/// A battery that stops rising above this share is full.
const NEARLY_FULL: f64 = 0.85;
const RETRY_S: f64 = 600.0;

impl Dispatcher {
    /// A warning if standing alone takes the robots most of what the chargers can give.
    pub fn overload(&self) -> Option<String> {
        let users = self.workers.iter().filter(|it| it.full_j().is_finite() && it.gain_w() > 0.0);
        let busy_chargers: f64 = users.map(|it| it.idle_w() / (it.gain_w() + it.idle_w())).sum();
        let share = busy_chargers / self.chargers.places.len() as f64;
        (share.is_finite() && share > MOST_UPKEEP_SHARE).then(|| {
            format!("the chargers cannot keep up: making up for the robots' idle power takes {:.0}% of their time", 100.0 * share)
        })
    }

    /// Robots that only take turns to stay above their reserves will never get to the jobs.
    pub(super) fn give_up_if_chargers_lag(&mut self) {
        let is_charging =
            self.workers.iter().any(|it| it.visit.is_some_and(|visit| visit.is_needed));
        if self.open.is_empty() || !is_charging || self.workers.iter().any(|it| it.cargo.is_some())
        {
            self.worked_s = self.now_s;
        }
        let chargeable = self.workers.iter().filter(|it| it.visit.is_some());
        let fills_s: f64 = chargeable.map(|it| it.full_j() / it.gain_w() + self.round_s(it)).sum();
        if self.now_s - self.worked_s > self.give_up_s + fills_s {
            for ticket in Vec::from_iter(self.open.keys().copied()) {
                let why = format!(
                    "no robot gets enough charge for {}: the chargers cannot keep up",
                    self.open[&ticket].job.name
                );
                self.end(ticket, Status::BatteryLow.because(why));
            }
        }
    }

    pub(super) fn watch_chargers(&mut self, ways: &mut Ways) {
        let (now_s, retried_s) = (self.now_s, &mut self.chargers.retried_s);
        let mut has_changed =
            retried_s.iter_mut().filter_map(|it| it.take_if(|due_s| now_s >= *due_s)).count() > 0;
        for worker in &mut self.workers {
            let (usable_j, full_j, gain_w) = (worker.usable_j(), worker.full_j(), worker.gain_w());
            let Some(visit) = &mut worker.visit else { continue };
            let best = visit
                .best
                .filter(|it| usable_j < it.0 + LEAST_RISE * full_j)
                .unwrap_or((usable_j, now_s));
            visit.best = visit.has_arrived.then_some(best);
            if now_s - best.1 <= PATIENCE_S + PATIENCE_SHARE * full_j / gain_w {
                continue;
            }
            if usable_j >= NEARLY_FULL * full_j {
                visit.is_needed = false;
            } else {
                let (name, number) = (&worker.member.name, visit.charger);
                self.warnings.push(format!(
                    "charger {number} does not charge {name}, and is left out for {RETRY_S} s"
                ));
                (retried_s[number], worker.visit, has_changed) =
                    (Some(now_s + RETRY_S), None, true);
            }
        }
        if has_changed {
            self.chargers.follow(ways);
        }
    }
}
