//! One sequence of drives that takes every robot to its goal, for a given order of the robots.
//!
//! Each robot in turn drives to its next target, round those that stand about. One that cannot is
//! put off. When nobody can move, those in the way of the first step aside, which may in turn need
//! others to.

mod giving_way;

use std::collections::VecDeque;

use self::giving_way::MOST_DEPTH;
use super::catalogue::{Catalogue, DriveId, Other, Stand};
use super::charging::{Chain, Gauge, is_on_charger};
use super::ends::{Ends, is_at};
use super::people::Walk;
use super::timetable::{Departure, Timetable};
use super::{Step, Sweep};
use crate::fleet::charge::SLACK_SOC;
use crate::geometry::Position;

/// How often a way may be cleared, for each robot.
const CLEARINGS_PER_ROBOT: usize = 4;
/// A way round another's track may meet it this near to its own ends.
const SHARED_ENDS_M: f64 = 2.5;
/// A shorter wait is not worth another way.
const LEAST_DELAY_S: f64 = 1.5;

/// What an attempt is free to choose.
#[derive(Debug, Clone)]
pub struct Choices {
    pub order: Vec<usize>,
    pub manners: Vec<Manner>,
    /// A robot that looks for a way round whatever delays it, and so adds to the catalogue.
    pub explorer: Option<usize>,
}

#[derive(Debug, Clone, Default)]
pub struct Manner {
    /// It never moves, for lack of charge.
    pub stays: bool,
    pub chain: Option<Chain>,
    /// It has others step aside at once, rather than wait for its turn.
    pub is_pushy: bool,
    /// It steps aside to the nearest refuge, rather than one on its way.
    pub is_hasty: bool,
    /// How many of the best refuges it passes over.
    pub fussiness: usize,
    /// It charges for this much standing too, before it steps aside.
    pub spare_s: f64,
}

/// Why an attempt has failed, with the robot that it failed on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Setback {
    ShutIn(usize),
    RunsFlat(usize),
}

/// A drive's cost, its departure and the charge after it.
type Candidate = (f64, Departure, Option<Gauge>);

pub struct Attempt<'a, 'b> {
    pub timetable: Timetable,
    /// Of each robot.
    pub costs: Vec<f64>,
    catalogue: &'b mut Catalogue<'a>,
    ends: &'b Ends,
    walks: &'b [Walk],
    choices: &'b Choices,
    stands: Vec<Stand>,
    /// Since when each has stood there.
    since: Vec<Step>,
    /// None of them leaves before this.
    busy_until: Vec<Step>,
    gauges: Vec<Option<Gauge>>,
    /// How many chargers of its chain each has left behind.
    charged: Vec<usize>,
    /// A robot whose drive only its charge has ruled out.
    short_of_charge: Option<usize>,
}

impl<'a, 'b> Attempt<'a, 'b> {
    pub fn run(
        catalogue: &'b mut Catalogue<'a>,
        ends: &'b Ends,
        walks: &'b [Walk],
        choices: &'b Choices,
    ) -> Result<Self, Setback> {
        let mut attempt = Self::new(catalogue, ends, walks, choices);
        attempt.drive_all().map_err(|robot| {
            attempt.short_of_charge.map_or(Setback::ShutIn(robot), Setback::RunsFlat)
        })?;
        Ok(attempt)
    }

    /// Goes on from a timetable that leaves the robots at the starts of `ends`. For each, `times`
    /// has when it gets there and when it may leave.
    pub fn resume(
        catalogue: &'b mut Catalogue<'a>,
        ends: &'b Ends,
        choices: &'b Choices,
        mut timetable: Timetable,
        times: impl Iterator<Item = (Step, Step)>,
    ) -> Self {
        timetable.departures.iter_mut().for_each(|it| it.id = catalogue.adopt(it.drive.clone()));
        let (since, busy_until) = times.unzip();
        Self { timetable, since, busy_until, ..Self::new(catalogue, ends, &[], choices) }
    }

    /// Takes one robot to its goal, and leaves those that step aside for it where they went.
    pub fn send(&mut self, robot: usize) -> bool {
        self.advance(robot)
            || (0..CLEARINGS_PER_ROBOT).any(|_| self.make_way(robot) && self.advance(robot))
    }

    fn new(
        catalogue: &'b mut Catalogue<'a>,
        ends: &'b Ends,
        walks: &'b [Walk],
        choices: &'b Choices,
    ) -> Self {
        let (scene, robots) = (catalogue.scene, 0..ends.starts.len());
        Self {
            timetable: Timetable::default(),
            costs: vec![0.0; robots.len()],
            stands: robots
                .clone()
                .map(|robot| Stand::new(scene, robot, ends.starts[robot]))
                .collect(),
            since: vec![0; robots.len()],
            busy_until: vec![0; robots.len()],
            gauges: robots.clone().map(|robot| Gauge::of(scene, robot)).collect(),
            charged: vec![0; robots.len()],
            short_of_charge: None,
            catalogue,
            ends,
            walks,
            choices,
        }
    }

    fn drive_all(&mut self) -> Result<(), usize> {
        let choices = self.choices;
        // Whoever stands where a person will walk has to leave first.
        for &robot in &choices.order {
            let body = &self.stands[robot].body;
            if self.walks.iter().any(|walk| walk.track.touches(body, 0.0)) {
                let has_left = !self.is_done(robot) && self.advance(robot);
                (has_left || self.step_aside(robot, &[], MOST_DEPTH)).then_some(()).ok_or(robot)?;
            }
        }
        let mut clearings = CLEARINGS_PER_ROBOT * choices.order.len();
        let mut queue: VecDeque<usize> = choices.order.iter().copied().collect();
        let mut put_off = 0;
        while let Some(robot) = queue.pop_front() {
            while !self.is_done(robot) && self.advance(robot) {
                put_off = 0;
            }
            if self.is_done(robot) {
                continue;
            }
            self.catalogue.budget.check().map_err(|_| robot)?;
            if put_off <= queue.len() && !choices.manners[robot].is_pushy {
                put_off += 1;
                queue.push_back(robot);
                continue;
            }
            clearings = clearings.checked_sub(1).ok_or(robot)?;
            let has_cleared = self.make_way(robot);
            let is_unqueued =
                |&it: &usize| it != robot && !self.is_done(it) && !queue.contains(&it);
            queue.extend(Vec::from_iter(choices.order.iter().copied().filter(is_unqueued)));
            if has_cleared {
                queue.push_front(robot);
            } else {
                queue.push_back(robot);
            }
        }
        Ok(())
    }

    fn chargers_ahead(&self, robot: usize) -> &'b [usize] {
        let chain = self.choices.manners[robot].chain.as_ref();
        chain.map_or(&[], |chain| &chain.chargers[self.charged[robot]..])
    }

    /// Where a robot drives next, and whether that takes it off a charger of its chain.
    fn target(&self, robot: usize) -> (Position, bool) {
        let chargers =
            self.chargers_ahead(robot).iter().map(|&it| self.catalogue.scene.request.chargers[it]);
        let mut targets = chargers.chain([self.ends.goals[robot]]);
        let first = targets.next().unwrap_or_default();
        match targets.next().filter(|_| is_at(self.stands[robot].pose, first)) {
            Some(second) => (second, true),
            None => (first, false),
        }
    }

    fn is_done(&self, robot: usize) -> bool {
        let is_there = is_at(self.stands[robot].pose, self.ends.goals[robot]);
        self.choices.manners[robot].stays
            || (is_there && self.chargers_ahead(robot).len() <= usize::from(self.target(robot).1))
    }

    fn advance(&mut self, robot: usize) -> bool {
        let (target, leaves_charger) = self.target(robot);
        let has_gone = self.drive_to(robot, target, false);
        self.charged[robot] += usize::from(has_gone && leaves_charger);
        has_gone
    }

    /// Adds the cheapest drive to a place that clears everybody, if there is one.
    fn drive_to(&mut self, robot: usize, to: Position, is_refuge: bool) -> bool {
        let (mut ids, mut best) =
            (self.catalogue.clear(robot, to, &self.stands), None::<Candidate>);
        let (mut hindrance, mut has_explored) = (None, false);
        while let Some(id) = ids.pop() {
            let (timed, delayed_by) = self.timed(robot, id, is_refuge);
            if timed
                .as_ref()
                .map_or(best.is_none(), |it| best.as_ref().is_none_or(|best| it.0 < best.0))
            {
                (best, hindrance) = (timed, delayed_by.map(|other| (id, other)));
            }
            let is_worthwhile = best.as_ref().is_none_or(|(_, it, _)| {
                let delay_s = (it.start - it.stood_from) as f64 * self.catalogue.scene.step_s;
                self.choices.explorer == Some(robot) && delay_s > LEAST_DELAY_S
            });
            if ids.is_empty() && is_worthwhile && !std::mem::replace(&mut has_explored, true) {
                ids.extend(hindrance.and_then(|(id, other)| self.way_round(robot, to, id, other)));
            }
        }
        let Some((cost, departure, gauge)) = best else { return false };
        self.stands[robot] = Stand::new(self.catalogue.scene, robot, departure.drive.end());
        self.since[robot] = departure.start + departure.drive.steps();
        (self.gauges[robot], self.costs[robot]) = (gauge, self.costs[robot] + cost);
        self.timetable.departures.push(departure);
        true
    }

    /// A drive at its earliest, and what delays it or rules it out.
    fn timed(
        &mut self,
        robot: usize,
        id: DriveId,
        is_refuge: bool,
    ) -> (Option<Candidate>, Option<Other>) {
        let (scene, drive, stood_from) =
            (self.catalogue.scene, self.catalogue.drive(id).clone(), self.since[robot]);
        let charges = self.gauges[robot].filter(|_| is_on_charger(scene, drive.poses[0]));
        let ready = stood_from
            + charges.map_or(0, |gauge| {
                // From a refuge it must be able to come back.
                let spare_j = scene
                    .idle_j(robot, (self.choices.manners[robot].spare_s / scene.step_s) as Step);
                gauge.steps_to_cover(if is_refuge {
                    2.5 * drive.energy_j() + spare_j
                } else {
                    drive.energy_j()
                })
            });
        let ready = ready.max(self.busy_until[robot]);
        let slot =
            self.timetable.slot(self.catalogue, self.walks, (robot, id), (stood_from, ready));
        let Some(start) = slot.start else { return (None, slot.delayed_by) };

        let gauge = self.gauges[robot].map(|gauge| {
            gauge
                .after_standing(start - stood_from, charges.is_some())
                .after_driving(drive.energy_j())
        });
        let chain = self.choices.manners[robot].chain.as_ref();
        let is_rescue = self.charged[robot] == 0
            && !self.target(robot).1
            && chain.is_some_and(|it| it.uses_reserve);
        let uses_reserve = gauge.is_some_and(|it| it.soc < it.battery.reserve - SLACK_SOC);
        if uses_reserve && (!is_rescue || gauge.is_some_and(|it| it.soc < 0.0)) {
            self.short_of_charge.get_or_insert(robot);
            return (None, slot.delayed_by);
        }
        let waited = start - stood_from;
        let cost =
            scene.cost(drive.energy_j() + scene.idle_j(robot, waited), waited + drive.steps());
        (
            Some((cost, Departure { robot, id, drive, stood_from, start, uses_reserve }, gauge)),
            slot.delayed_by,
        )
    }

    /// A drive beside another's track, but for the places where this one starts and ends.
    fn way_round(
        &mut self,
        robot: usize,
        to: Position,
        id: DriveId,
        other: Other,
    ) -> Option<DriveId> {
        let (own, theirs);
        own = self.catalogue.drive(id).clone();
        let (track, shared_m) = match other {
            Other::Walk(number) => (&self.walks[number].track, 0.0),
            Other::Drive(other) => {
                theirs = self.catalogue.drive(other).clone();
                (&theirs.track, SHARED_ENDS_M)
            }
        };
        let is_avoided = |part: &&Sweep| {
            let is_near = shared_m == 0.0 || own.track.touches(part, SHARED_ENDS_M / 2.0);
            is_near
                && own
                    .ends
                    .iter()
                    .all(|end| !end.is_within(part, shared_m / 2.0 + self.catalogue.margin_m))
        };
        let avoided: Vec<&Sweep> =
            track.parts.iter().map(|(part, ..)| part).filter(is_avoided).collect();
        (!avoided.is_empty())
            .then(|| self.catalogue.round(robot, to, &self.stands, id, &avoided))?
    }
}
