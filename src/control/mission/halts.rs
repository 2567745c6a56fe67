//! What is done where a leg ends.

use super::leg::Halt;
use super::range::Caution;
use super::{Cause, Errand, Fault, Mission, Service, Setbacks, State, Stop, Verdict};

impl Mission<'_> {
    /// The robot stands at the end of the first leg. Says whether the mission is over.
    pub(super) fn halt(&mut self) -> Result<bool, Fault> {
        let Some(leg) = self.legs.pop_front() else { return Ok(false) };
        self.progress.driven_j += leg.left().energy_j;
        self.objects.pushes_made += leg.pushes;
        if leg.halt == Halt::Waypoint {
            return Ok(false);
        }
        self.progress.legs_done += 1;
        self.progress.reason.clear();
        (self.setbacks, self.surroundings.close_look) = (Setbacks::default(), None);
        match leg.halt {
            Halt::Stop(stop) => self.serve(stop).map(|()| false),
            Halt::Charger(charger) => {
                let stay = self.stay_at(charger, 0.0);
                // What follows is planned for the charge that is then measured.
                self.discard_legs();
                self.recharge(stay, leg.dock).map(|works| works && self.is_retreating)
            }
            Halt::Waypoint | Halt::End => Ok(true),
        }
    }

    /// Waits for the errand that has been begun. `watch` may end the wait with a verdict of its own.
    pub(super) fn await_errand(
        &mut self,
        mut watch: impl FnMut(&mut Self) -> Result<Option<Verdict>, Fault>,
    ) -> Result<Verdict, Fault> {
        let (began_s, most_s) = (self.senses.time_s, self.settings.stop_timeout_s);
        loop {
            self.look()?;
            let verdict = self.platform.verdict();
            if verdict != Verdict::Busy {
                return Ok(verdict);
            }
            let is_late = self.senses.time_s - began_s > most_s;
            let late = is_late.then(|| Verdict::Failed(format!("it took over {most_s} s")));
            if let Some(verdict) = watch(self)?.or(late) {
                let is_done = self.abandon_errand() == Verdict::Done;
                return Ok(if is_done { Verdict::Done } else { verdict });
            }
        }
    }

    fn serve(&mut self, stop: Stop) -> Result<(), Fault> {
        self.chargers.caution = Caution::Hedged;
        if !self.await_window(stop)? {
            return Ok(());
        }
        let began_s = self.senses.time_s;
        let Some(why) = self.perform(stop)? else {
            self.stops.complete(stop);
            self.see_service_out(stop, began_s)?;
            self.progress.reason.clear();
            return Ok(());
        };
        let why = format!("{} failed at {}: {why}", Halt::Stop(stop).name(), stop.at.point);
        self.stops.failed.push(stop);
        self.discard_legs();
        if self.task.targets(&self.senses.site, stop.index, &self.stops).is_empty() {
            if !self.stops.policy.skips_failed {
                return Err(Cause::StopFailed.because(why));
            }
            self.stops.skip(stop.index);
        }
        self.warn(why);
        Ok(())
    }

    /// Has the work done, as often as the policy allows. Gives the reason if it is not.
    fn perform(&mut self, stop: Stop) -> Result<Option<String>, Fault> {
        let (mut failure, mut haven_j) = (None, None);
        for attempt in 0..=self.stops.policy.retries {
            while let Some(why) = self.senses.hold.clone() {
                (self.progress.state, self.progress.reason) = (State::Paused, why);
                self.look()?;
            }
            if !self.platform.offers(Service::Perform) {
                return Ok(self
                    .stops
                    .need_work
                    .then(|| "nothing serves `perform_stop` now".into()));
            }
            self.stops.need_work = true;
            self.platform.begin(Errand::Perform { stop, attempt });
            self.progress.reason = format!("working at {}", Halt::Stop(stop).name());
            self.enter(State::Performing);
            let haven_j = *haven_j.get_or_insert_with(|| self.haven_j(self.pose));
            let verdict = self
                .await_errand(|it| it.require_way_home(haven_j, "stay any longer").map(|()| None));
            // Work that is finished just as the mission ends must be in its account.
            if verdict.is_err() && self.abandon_errand() == Verdict::Done {
                self.stops.complete(stop);
            }
            failure = match verdict? {
                Verdict::Done => return Ok(None),
                Verdict::Failed(why) => Some(why),
                Verdict::Busy | Verdict::Withdrawn => Some("it was cancelled".into()),
            };
        }
        Ok(failure)
    }
}
