//! A tour: a stop at each goal, with the planner's choice of chargers.

use super::{Itinerary, Situation, Task, poses};
use crate::control::mission::leg::{Halt, Leg, Target};
use crate::control::mission::stops::{Stop, Stops};
use crate::geometry::Position;
use crate::plan::Failure;
use crate::robot::Robot;
use crate::search::Budget;
use crate::site::Site;
use crate::tour::{self, Request, StopKind};

/// Its `start` is where a round trip ends. Its robot, charge and chargers are not read.
pub struct Tour(pub Request);

impl Tour {
    fn target(&self, at: Position) -> Target {
        Target { at, tolerance_m: self.0.tolerance_m() }
    }

    /// The legs as far as the last goal, of a tour that is planned to end there or to return.
    fn through_goals(
        &self,
        situation: &Situation,
        return_to_start: bool,
        budget: &Budget,
    ) -> Result<Itinerary, Failure> {
        let &Situation { site, from, open, charge, ref chargers, .. } = situation;
        let battery = charge.map(|(battery, _)| battery).or(site.robot.battery);
        let reserve = battery.map_or(site.robot.reserve, |battery| battery.reserve);
        let request = Request {
            robot: Robot { battery, reserve, ..site.robot.clone() },
            soc: charge.map(|(_, soc)| soc),
            start: from.into(),
            goals: open.iter().map(|&goal| self.0.goals[goal]).collect(),
            chargers: chargers.iter().map(|&(_, place)| place).collect(),
            return_to_start,
            ..self.0.clone()
        };
        let plan =
            tour::plan(site, &request, budget).map_err(|failure| self.named(failure, open))?;

        let (mut legs, mut first) = (Vec::new(), 0);
        let mass_kg = site.robot.mass_kg + request.payload_kg;
        let count = plan.stops.iter().rposition(|stop| stop.kind == StopKind::Goal);
        for stop in &plan.stops[..count.map_or(0, |last| last + 1)] {
            let (halt, target) = match stop.kind {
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
        Ok(Itinerary { legs, warnings: plan.warnings })
    }

    /// The planner numbers the goals that it was given.
    fn named(&self, mut failure: Failure, open: &[usize]) -> Failure {
        failure.unserved_goals.iter_mut().for_each(|goal| *goal = open[*goal]);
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

    fn home(&self) -> Option<Target> {
        self.0.return_to_start.then(|| self.target(self.0.start.point.into()))
    }
}
