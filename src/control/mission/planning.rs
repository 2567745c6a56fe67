//! New legs for all that is left, and what to do when there are none.

use std::sync::Arc;
use std::time::Instant;

use super::leg::{Halt, Leg, Target};
use super::objects::PRESSING_M;
use super::range::Caution;
use super::task::{Itinerary, Situation};
use super::{Fault, Mission, State};
use crate::geometry::{Point, Pose};
use crate::plan::{Failure, Status};
use crate::push;
use crate::search::Budget;
use crate::site::Site;

/// A plan that is not found in `replan_time_s` may take this many times as long.
const MOST_REPLAN_TIMES: f64 = 8.0;
/// While the way is blocked, a new plan is tried this often.
const RETRY_S: f64 = 1.0;
/// A wall on a map is waited for no longer than this. It is less likely to go than one that only
/// the lidar shows.
const MAPPED_PATIENCE_S: f64 = 5.0;
/// A robot that presses on an object backs off before it plans, by the first of these that is clear.
const BACK_OFF_M: [f64; 2] = [0.4, 0.15];

impl Mission<'_> {
    /// Leaves no legs if nothing is left to do.
    pub(super) fn plan(&mut self) -> Result<(), Fault> {
        self.discard_legs();
        self.surroundings.remap(self.objects.cleared_from(&self.senses.site));
        self.legs.extend(self.way_back_from_object());
        let mut is_mapped = None;
        while self.legs.is_empty() {
            self.enter(State::Planning);
            let started = Instant::now();
            let outcome = self.legs_for_the_rest();
            self.planning_time += started.elapsed();
            let failure = match outcome {
                Ok(legs) => {
                    self.adopt(legs);
                    break;
                }
                Err(failure) => failure,
            };
            let is_mapped = *is_mapped.get_or_insert_with(|| self.is_closed_on_the_map());
            let patience_s = match failure.status {
                Status::BatteryLow => 0.0,
                // A jump of the localisation can put the robot in an object for a while.
                Status::InvalidRequest if !self.has_set_off => 0.0,
                _ if !is_mapped => self.settings.give_up_s,
                _ if self.has_set_off => MAPPED_PATIENCE_S.min(self.settings.give_up_s),
                _ => 0.0,
            };
            if self.setbacks.waited_s < patience_s {
                self.wait_for_a_way(&failure)?;
            } else if !self.skip_unreachable(&failure) {
                return Err(failure.into());
            }
        }
        // What has been seen meanwhile counts, and so does a pause.
        self.look()
    }

    pub(super) fn adopt(&mut self, legs: Vec<Leg>) {
        self.discard_legs();
        self.legs = legs.into();
        self.objects.replanned();
        self.progress.replans += u32::from(self.has_set_off);
        self.chargers.planned_factor = Some(self.drain_factor());
        self.show_legs();
    }

    pub(super) fn discard_legs(&mut self) {
        for leg in self.legs.drain(..) {
            let moves = || leg.pushed.iter().flat_map(|pushed| &pushed.moves);
            let made = moves().filter(|&&(by, _)| by as f64 <= leg.track.index).count();
            self.objects.pushes_made +=
                (leg.pushes as usize * made / moves().count().max(1)) as u32;
        }
    }

    /// The legs for the stops in `open`, from a pose at which the robot is or will be.
    pub(super) fn itinerary(
        &self,
        site: &Arc<Site>,
        from: Pose,
        open: &[usize],
        charge: Option<(crate::robot::Battery, f64)>,
        budget: &Budget,
    ) -> Result<Itinerary, Failure> {
        let is_free = |&charger: &usize| {
            let place = self.chargers.places[charger];
            site.fits_at(place) || !self.surroundings.mapped.fits_at(place)
        };
        let chargers = self.chargers.live().filter(is_free);
        let situation = Situation {
            site,
            from,
            open,
            stops: &self.stops,
            objects: &self.objects,
            charge,
            drain_factor: self.drain_factor(),
            now_s: self.senses.time_s,
            has_set_off: self.has_set_off,
            chargers: chargers.map(|index| (index, self.chargers.places[index])).collect(),
        };
        let mut itinerary = self.task.plan(&situation, budget)?;
        if open.len() < self.stops.left.len() {
            itinerary.legs.retain(|leg| leg.halt != Halt::End);
        }
        Ok(itinerary)
    }

    /// A budget of so many times `replan_time_s`.
    pub(super) fn budget(&self, times: f64) -> Result<Budget, Failure> {
        self.lifetime.with_time_limit(times * self.settings.replan_time_s)
    }

    /// A way that pushes nothing.
    pub(super) fn way(
        &self,
        site: &Arc<Site>,
        from: impl Into<crate::geometry::Position>,
        to: (Halt, Target),
    ) -> Result<Leg, Failure> {
        let robot = &site.robot;
        // The planner for cars uses all the time that it is given.
        let times = if robot.is_steered() { 1.0 } else { MOST_REPLAN_TIMES };
        Leg::planned(site, from.into(), to, self.mass_kg(), &self.budget(times)?)
    }

    /// Stops that cannot be reached now are put off until the others are done.
    fn legs_for_the_rest(&mut self) -> Result<Vec<Leg>, Failure> {
        if self.is_retreating {
            return Ok(self.way_to_safety()?.into_iter().collect());
        }
        let mut open = self.stops.left.clone();
        let failure = match self.charged_itinerary(&open) {
            Err(failure) if self.has_set_off || self.surroundings.has_obstacles() => failure,
            outcome => return outcome,
        };
        let unreachable = self.unreachable(&failure);
        open.retain(|stop| !unreachable.contains(stop));
        let is_refused = !self.has_set_off && self.is_closed_on_the_map();
        if unreachable.is_empty() || open.is_empty() || is_refused {
            return Err(failure);
        }
        self.charged_itinerary(&open).map_err(|_| failure)
    }

    /// With as much caution as still leaves a plan.
    fn charged_itinerary(&mut self, open: &[usize]) -> Result<Vec<Leg>, Failure> {
        let (site, from) = (self.surroundings.site.clone(), self.pose);
        let is_first = self.chargers.planned_factor.is_none();
        let budget = |mission: &Self, times| match is_first {
            true => mission.lifetime.with_time_limit(mission.time_limit_s),
            false => mission.budget(times),
        };
        let hedged = self.charge_with(Caution::Hedged).filter(|_| self.task.plans_charging());
        let hedged = hedged.map(|(battery, soc)| (self.with_cushion(battery), soc));
        let plain = self.charge_with(Caution::Reserve).filter(|_| self.task.plans_charging());
        let mut outcome = self.itinerary(&site, from, open, hedged, &budget(self, 1.0)?);
        let may_retry = |failure: &Failure| match failure.status {
            Status::BatteryLow => hedged != plain,
            Status::Timeout => hedged != plain || !is_first,
            _ => false,
        };
        self.chargers.caution = Caution::Hedged;
        if outcome.as_ref().is_err_and(may_retry) {
            let times = if hedged == plain { MOST_REPLAN_TIMES } else { 2.0 };
            outcome = self.itinerary(&site, from, open, plain, &budget(self, times)?);
            self.chargers.caution = Caution::Reserve;
        }
        // An order without chargers is found more easily, and charging is then put in leg by leg.
        if plain.is_some() && outcome.as_ref().is_err_and(|it| it.status == Status::Timeout) {
            outcome = self.itinerary(&site, from, open, None, &budget(self, MOST_REPLAN_TIMES)?);
        }
        let Itinerary { mut legs, warnings, stay } = outcome?;
        self.chargers.stay = stay;
        if is_first {
            warnings.into_iter().for_each(|warning| self.warn(warning));
        }
        let is_needless = |leg: &&Leg| matches!(leg.halt, Halt::Charger(it) if self.is_done_at(it));
        legs.drain(..legs.iter().take_while(is_needless).count());
        Ok(legs)
    }

    /// The stops that a failure is about.
    fn unreachable(&self, failure: &Failure) -> Vec<usize> {
        if !failure.unserved_goals.is_empty() || failure.status == Status::BatteryLow {
            return failure.unserved_goals.clone();
        }
        let is_cut_off = |&stop: &usize| {
            let mut targets = self.task.targets(&self.senses.site, stop, &self.stops).into_iter();
            let site = &self.surroundings.site;
            targets.all(|target| self.way(site, self.pose, (Halt::Waypoint, target)).is_err())
        };
        let left = self.stops.left.iter().filter(|_| failure.status != Status::InvalidRequest);
        left.copied().filter(is_cut_off).collect()
    }

    fn skip_unreachable(&mut self, failure: &Failure) -> bool {
        let may_skip = self.stops.policy.skips_failed && !self.is_retreating;
        let stops = if may_skip { self.unreachable(failure) } else { Vec::new() };
        for &stop in &stops {
            self.stops.skip(stop);
            self.warn(format!("stop {stop} is skipped: {failure}"));
        }
        !stops.is_empty()
    }

    /// Whether there would be no plan even without the lidar's obstacles.
    fn is_closed_on_the_map(&self) -> bool {
        let (mapped, open) = (&self.surroundings.mapped, &self.stops.left);
        let plan = || self.itinerary(mapped, self.pose, open, None, &self.budget(2.0)?);
        !self.surroundings.has_obstacles() || (!self.is_retreating && plan().is_err())
    }

    fn wait_for_a_way(&mut self, failure: &Failure) -> Result<(), Fault> {
        (self.progress.state, self.progress.reason) = (State::Waiting, failure.message.clone());
        let (began_s, before_s) = (self.senses.time_s, self.setbacks.waited_s);
        let haven_j = self.haven_j(self.pose);
        while self.senses.time_s - began_s < RETRY_S {
            self.look()?;
            self.require_way_home(haven_j, "wait for a way any longer")?;
        }
        self.setbacks.waited_s += self.senses.time_s - began_s;
        // What cannot be seen from here will never be seen to be clear, so the robot goes to look.
        let spell = |waited_s: f64| (waited_s / self.settings.obstacle_memory_s) as u64;
        if spell(self.setbacks.waited_s) > spell(before_s) {
            self.see(began_s);
        }
        self.wait_until_able()
    }

    /// The planners refuse a start that is in an object, as a measured one in contact may be.
    fn way_back_from_object(&self) -> Option<Leg> {
        let (site, pose) = (&self.surroundings.site, self.pose);
        let near = self.objects.near(pose.point);
        let gap_m =
            |pose| near.iter().map(|it| push::gap_m(&site.robot, pose, it)).reduce(f64::min);
        let pressed_m = gap_m(pose).filter(|&gap_m| self.has_set_off && gap_m < PRESSING_M)?;
        let runs = BACK_OFF_M.into_iter().flat_map(|run_m| [-run_m, run_m]);
        let to = runs
            .map(|run_m| Pose { point: pose.to_parent(Point::new(run_m, 0.0)), ..pose })
            .find(|&to| site.sweeps(pose, to) && gap_m(to) > Some(pressed_m + PRESSING_M))?;
        Some(Leg::new(site, vec![pose, to], self.mass_kg(), Halt::Waypoint, Target::exactly(to)))
    }
}
