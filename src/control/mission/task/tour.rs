//! A tour: a stop at each goal, with the planner's choice of chargers.

use super::{Itinerary, Situation, Task, poses};
use crate::control::mission::leg::{Halt, Leg, Target};
use crate::control::mission::stays::Stay;
use crate::control::mission::stops::{Stop, Stops};
use crate::geometry::Position;
use crate::plan::{Failure, Status};
use crate::robot::Robot;
use crate::search::Budget;
use crate::site::Site;
use crate::tour::{self, Request, Schedule, StopKind, Terms};

/// A plan uses this share of the time until a window closes, if it can: a real robot loses a little
/// at every stop.
const TIME_SHARE: f64 = 0.85;
/// A robot that waits on a charger leaves this much early, to plan and set off.
const LEAD_S: f64 = 3.0;

/// Its `start` is where a round trip ends. Its robot, charge and chargers are not read.
pub struct Tour(pub Request);

impl Tour {
    fn target(&self, at: Position) -> Target {
        Target { at, tolerance_m: self.0.tolerance_m() }
    }

    /// The tour through some goals from where the robot is, with no schedule.
    fn request(&self, situation: &Situation, open: &[usize], return_to_start: bool) -> Request {
        let &Situation { site, from, charge, ref chargers, drain_factor, .. } = situation;
        let battery = charge.map(|(battery, _)| battery).or(site.robot.battery);
        let reserve = battery.map_or(site.robot.reserve, |battery| battery.reserve);
        let power_w = |&(charger, _): &_| self.charger_power_w(charger).map(|it| it / drain_factor);
        Request {
            robot: Robot { battery, reserve, ..site.robot.clone() },
            soc: charge.map(|(_, soc)| soc),
            start: from.into(),
            goals: open.iter().map(|&goal| self.0.goals[goal]).collect(),
            chargers: chargers.iter().map(|&(_, place)| place).collect(),
            charger_powers_w: chargers.iter().map(power_w).collect(),
            schedule: Schedule::default(),
            return_to_start,
            ..self.0.clone()
        }
    }

    /// The legs as far as the last goal, of a tour that is planned to end there or to return.
    fn through_goals(
        &self,
        situation: &Situation,
        return_to_start: bool,
        budget: &Budget,
    ) -> Result<Itinerary, Failure> {
        let request = self.request(situation, situation.open, return_to_start);
        Ok(self.planned(situation, &request, situation.open, budget)?.0)
    }

    /// With time in hand if that can be had, else just in time. A robot that has set off, and can no
    /// longer keep to the schedule, does the goals that it must do late.
    fn on_schedule(&self, situation: &Situation, budget: &Budget) -> Result<Itinerary, Failure> {
        let attempt = |pace, share| self.at_pace(situation, pace, &budget.share(share));
        let may_retry =
            |failure: &Failure| failure.status != Status::InvalidRequest && !budget.is_cancelled();
        let mut outcome = attempt(Some(TIME_SHARE), 0.5);
        if outcome.as_ref().is_err_and(may_retry) {
            outcome = attempt(Some(1.0), if situation.has_set_off { 0.5 } else { 1.0 });
        }
        if outcome.as_ref().is_err_and(may_retry) && situation.has_set_off {
            outcome = attempt(None, 1.0);
        }
        outcome
    }

    /// The plan may use `time_share` of the time until each limit. With `None` there are no limits,
    /// and no optional goals.
    fn at_pace(
        &self,
        situation: &Situation,
        time_share: Option<f64>,
        budget: &Budget,
    ) -> Result<Itinerary, Failure> {
        let (schedule, now_s) =
            (&self.0.schedule, situation.now_s + budget.remaining().as_secs_f64());
        let until_s =
            |limit_s: f64| Some(time_share? * (limit_s - now_s)).filter(|it| it.is_finite());
        let is_wanted = |&goal: &usize| {
            let terms = schedule.of_goal(goal);
            terms.value.is_none() || (time_share.is_some() && terms.latest_s > now_s)
        };
        let from_now = |&goal: &usize| {
            let terms = schedule.of_goal(goal);
            let earliest_s = (terms.earliest_s - now_s).max(0.0);
            let latest_s =
                until_s(terms.latest_s).filter(|&it| it >= 0.0 || !situation.has_set_off);
            Terms {
                earliest_s,
                latest_s: latest_s.map_or(f64::INFINITY, |it| it.max(earliest_s)),
                ..terms
            }
        };
        let open: Vec<usize> = situation.open.iter().copied().filter(is_wanted).collect();
        let mut request = self.request(situation, &open, false);
        request.schedule = Schedule {
            terms: open.iter().map(from_now).collect(),
            deadline_s: schedule.deadline_s.and_then(until_s).map(|it| it.max(0.0)),
            charging: schedule.charging,
            ends_at_last_goal: self.0.return_to_start,
        };
        if let Some(home) = self.home() {
            request.goals.push(home.at);
            request.schedule.terms.push(Terms::default());
        }
        let (mut itinerary, plan) = self.planned(situation, &request, &open, budget).map_err(|failure| {
            let whole_s = |needed_s: f64| (now_s + needed_s).ceil();
            match failure.deadline_needed_s.map(whole_s) {
                Some(it) => Failure { message: format!("{failure} (times count from {now_s:.0} s into the mission, so that is {it} s)"), ..failure },
                None => failure,
            }
        })?;

        let charge = plan.stops.iter().enumerate().find(|(_, it)| it.kind == StopKind::Charger);
        itinerary.stay = charge.and_then(|(turn, stop)| {
            let (next_s, departure_s) = (plan.stops.get(turn + 1)?.arrival_s?, stop.departure_s?);
            let lead_s = LEAD_S + (1.0 - TIME_SHARE) * (next_s - departure_s);
            // It may gain more while it waits there than it needs.
            let end = plan.stops[turn + 1..]
                .iter()
                .find(|it| it.kind == StopKind::Charger)
                .and_then(|it| it.soc);
            let used = plan.path.get(stop.path_index? + 1)?.soc? - end.or(plan.path.last()?.soc)?;
            let soc = request.robot.reserve + (1.0 + request.robot.battery?.margin) * used;
            Some(Stay {
                charger: situation.chargers[stop.index].0,
                soc,
                until_s: now_s + departure_s - lead_s,
            })
        });
        Ok(itinerary)
    }

    /// The legs as far as the last of the request's goals, which are `open` and perhaps the way home.
    fn planned(
        &self,
        situation: &Situation,
        request: &Request,
        open: &[usize],
        budget: &Budget,
    ) -> Result<(Itinerary, tour::Plan), Failure> {
        let (site, chargers) = (situation.site, &situation.chargers);
        let plan =
            tour::plan(site, request, budget).map_err(|failure| self.named(failure, open))?;

        let (mut legs, mut first) = (Vec::new(), 0);
        let mass_kg = site.robot.mass_kg + request.payload_kg;
        let count = plan.stops.iter().rposition(|stop| stop.kind == StopKind::Goal);
        for stop in &plan.stops[..count.map_or(0, |last| last + 1)] {
            let (halt, target) = match stop.kind {
                StopKind::Goal if stop.index == open.len() => {
                    (Halt::End, self.target(request.goals[stop.index]))
                }
                StopKind::Goal => {
                    let (index, at) = (open[stop.index], request.goals[stop.index]);
                    let stop = Stop { kind: "goal", index, place: 0, at, mass_kg: 0.0 };
                    (Halt::Stop(stop), self.target(at))
                }
                StopKind::Charger => {
                    let (index, at) = chargers[stop.index];
                    (Halt::Charger(index), Target::exactly(at))
                }
            };
            let last = stop.path_index.unwrap_or(first).max(first);
            legs.push(Leg::new(site, poses(&plan.path[first..=last]), mass_kg, halt, target));
            first = last;
        }
        Ok((Itinerary { legs, warnings: plan.warnings.clone(), stay: None }, plan))
    }

    /// The planner numbers the goals that it was given.
    fn named(&self, mut failure: Failure, open: &[usize]) -> Failure {
        failure.unserved_goals =
            failure.unserved_goals.iter().filter_map(|&it| open.get(it).copied()).collect();
        if open.len() < self.0.goals.len() {
            failure.message += &format!(" (goals are counted here among those left, {open:?})");
        }
        failure
    }

    fn and_home(
        &self,
        situation: &Situation,
        mut itinerary: Itinerary,
        home: Target,
        budget: &Budget,
    ) -> Result<Itinerary, Failure> {
        let (site, legs) = (situation.site, &mut itinerary.legs);
        let from = legs.last().map_or(situation.from, Leg::end).into();
        let mass_kg = site.robot.mass_kg + self.0.payload_kg;
        legs.push(Leg::planned(site, from, (Halt::End, home), mass_kg, budget)?);
        Ok(itinerary)
    }
}

impl Task for Tour {
    /// The planner can return only to where it starts. Away from home, the better of a tour that
    /// returns here and one that does not is taken, and the way home is added.
    fn plan(&self, situation: &Situation, budget: &Budget) -> Result<Itinerary, Failure> {
        const ORDER_SHARE: f64 = 0.8;
        if self.schedule().is_some() {
            return self.on_schedule(situation, budget);
        }
        let through_goals = |returns, share| match situation.open {
            [] => Ok(Itinerary::default()),
            _ => self.through_goals(situation, returns, &budget.share(share)),
        };
        let Some(home) = self.home() else { return through_goals(false, 1.0) };
        let whole =
            |returns, share| self.and_home(situation, through_goals(returns, share)?, home, budget);
        if situation.from.point.distance(home.at.point) <= home.tolerance_m {
            return whole(true, ORDER_SHARE);
        }
        let open = whole(false, ORDER_SHARE / 2.0)?;
        let total_j = |it: &Itinerary| it.legs.iter().map(|leg| leg.left().energy_j).sum::<f64>();
        let closed = (situation.open.len() > 1).then(|| whole(true, ORDER_SHARE).ok()).flatten();
        Ok(closed.filter(|closed| total_j(closed) < total_j(&open)).unwrap_or(open))
    }

    fn payload_kg(&self, _: &Stops) -> f64 {
        self.0.payload_kg
    }

    fn stop_count(&self) -> usize {
        self.0.goals.len()
    }

    fn targets(&self, _: &Site, stop: usize, stops: &Stops) -> Vec<Target> {
        let goal = self.target(self.0.goals[stop]);
        (!stops.has_failed(stop, 0)).then_some(goal).into_iter().collect()
    }

    fn plans_charging(&self) -> bool {
        true
    }

    fn schedule(&self) -> Option<&Schedule> {
        Some(&self.0.schedule).filter(|it| !it.is_empty())
    }

    fn charger_power_w(&self, charger: usize) -> Option<f64> {
        self.0.charger_powers_w.get(charger).copied().flatten()
    }

    fn home(&self) -> Option<Target> {
        self.0.return_to_start.then(|| self.target(self.0.start.point.into()))
    }
}
