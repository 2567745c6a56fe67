//! Never stranding the robot: before each leg, the charge must cover it and a way to a charger.

use std::sync::Arc;

use super::leg::{Halt, Leg, Target};
use super::{Charge, Fault, Mission};
use crate::geometry::{Pose, Position};
use crate::plan::{Failure, Status};
use crate::robot::Battery;
use crate::site::Site;

/// The ways to so many chargers are planned, those on the straightest lines.
const MOST_CANDIDATES: usize = 6;
/// The most of the usable battery that is kept back in case a charger is dead.
const MOST_HEDGE: f64 = 0.4;
/// The share of the reserve that the way to a charger may take, as a last resort.
const RESERVE_SHARE: f64 = 0.5;
/// A leg that is under way is given up once it has lost half of its margin, and this much more of
/// the battery: a gauge falls in steps.
const SLACK_SOC: f64 = 0.005;
/// A battery is full to within this share, and a drain factor is the same.
const SAME_SHARE: f64 = 0.03;
/// A goal this near to a charger is that charger.
const AT_CHARGER_M: f64 = 0.5;

/// What the robot must have left when it gets to a charger. Each is tried if the one before
/// leaves no way to go on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Caution {
    /// The reserve, and enough to go on to another charger.
    Hedged,
    Reserve,
    /// Part of the reserve. The leg itself still spares all of it.
    LastResort,
}

impl Mission<'_> {
    /// The battery as plans must take it, and its charge.
    pub(super) fn charge_with(&mut self, caution: Caution) -> Option<(Battery, f64)> {
        let (battery, soc) = (self.senses.charge.as_ref()?.battery, self.soc()?);
        let reserve = match caution {
            Caution::Hedged => {
                let hedge = 1.0 - battery.least_soc_after(1.0, self.backup_j());
                battery.reserve + hedge.min(MOST_HEDGE * (1.0 - battery.reserve))
            }
            Caution::Reserve => battery.reserve,
            Caution::LastResort => (1.0 - RESERVE_SHARE) * battery.reserve,
        };
        // Planners take it that a charger fills the battery.
        let full = self.chargers.fills_to.max(soc).max(reserve + SAME_SHARE).min(1.0);
        let capacity_j = full * battery.capacity_j;
        Some((Battery { capacity_j, reserve: reserve / full, ..battery }, soc / full))
    }

    /// Puts a way to a charger in place of the legs, unless the charge covers the first of them.
    pub(super) fn provide_charge(&mut self) -> Result<(), Fault> {
        while let Some(failure) = self.shortage(false) {
            if self.is_bound_for_charger() {
                return Ok(());
            }
            if let Some(leg) = self.first_hop() {
                self.progress.reason = failure.message;
                if let (Halt::Charger(charger), Some(_)) = (leg.halt, self.task.schedule()) {
                    self.chargers.stay = None;
                    self.chargers.stay = Some(self.stay_at(charger, leg.left().energy_j));
                }
                self.discard_legs();
                self.legs.push_back(leg);
                self.show_legs();
                return Ok(());
            }
            self.chargers.caution = match self.chargers.caution {
                Caution::Hedged => Caution::Reserve,
                Caution::Reserve => Caution::LastResort,
                Caution::LastResort => return Err(failure.into()),
            };
        }
        Ok(())
    }

    /// Why the charge does not cover the first leg and what must follow it.
    pub(super) fn shortage(&mut self, is_under_way: bool) -> Option<Failure> {
        let caution = self.chargers.caution;
        let (mut battery, mut soc) = self.charge_with(caution)?;
        let own = self.charge_with(Caution::Reserve)?.0.reserve;
        let leg = self.legs.front().filter(|_| !self.is_retreating)?;
        if is_under_way {
            (battery.margin, soc) = (battery.margin / 2.0, soc + SLACK_SOC);
        }
        let (leg_j, halt) = (leg.left().energy_j, leg.halt.name());
        let sparing = Battery { reserve: battery.reserve.max(own), ..battery };
        let (planned_j, ends_at_charger) = self.until_charging_j();
        if ends_at_charger && sparing.require(soc, planned_j, "").is_ok() {
            return None;
        }
        let haven_j = self.haven_after_leg_j();
        if haven_j.is_infinite() {
            let plain = Battery { reserve: own, ..battery };
            return plain.require(soc, planned_j, "the rest of the mission").err();
        }
        let and_back = format!("the way to {halt} and on to a charger");
        let alone = sparing.require(soc, leg_j, &format!("the way to {halt}"));
        alone.and_then(|()| battery.require(soc, leg_j + haven_j, &and_back)).err()
    }

    /// Whether a tour's own choice of chargers was made for a battery that lasts longer.
    pub(super) fn has_outdated_charging(&mut self) -> bool {
        let is_slower = |factor: f64| self.drain_factor() > factor * (1.0 + SAME_SHARE);
        self.task.plans_charging()
            && !self.is_retreating
            && self.chargers.planned_factor.is_some_and(is_slower)
            && self.charge_with(self.chargers.caution).is_some_and(|(battery, soc)| {
                battery.require(soc, self.until_charging_j().0, "").is_err()
            })
    }

    /// Fails once a robot that stands about has little more than it needs to get to a charger.
    pub(super) fn require_way_home(&mut self, haven_j: f64, to_do: &str) -> Result<(), Fault> {
        let is_short = |(battery, soc): (Battery, f64)| haven_j > battery.usable_j(soc);
        let has_choice = haven_j.is_finite() && !self.is_retreating;
        if has_choice && self.charge_with(Caution::LastResort).is_some_and(is_short) {
            let why = format!("the charge is too low to {to_do}: {}", self.progress.reason);
            return Err(Status::BatteryLow.because(why).into());
        }
        Ok(())
    }

    /// To the nearest charger, by the maps alone: what the lidar has seen may be gone by then.
    pub(super) fn haven_j(&self, from: Pose) -> f64 {
        let nearest = self.nearest_charger(&self.surroundings.mapped, from.into(), None);
        nearest.ok().flatten().map_or(f64::INFINITY, |leg| leg.left().energy_j)
    }

    /// To a charger, or else to a round trip's start. `None` if the robot is there.
    pub(super) fn way_to_safety(&self) -> Result<Option<Leg>, Failure> {
        let site = &self.objects.standing_on(&self.surroundings.site);
        let leg = match (self.nearest_charger(site, self.pose.into(), None)?, self.task.home()) {
            (Some(leg), _) => leg,
            (None, Some(home)) => self.way(site, self.pose, (Halt::End, home))?,
            (None, None) => return Err(Status::NoPath.because("no charger that works is left")),
        };
        if let Some((charge, soc)) = self.senses.charge.as_ref().zip(self.soc()) {
            let to_empty = Battery { reserve: 0.0, margin: 0.0, ..charge.battery };
            to_empty.require(
                soc,
                leg.left().energy_j,
                &format!("the way to {}", leg.halt.name()),
            )?;
        }
        Ok(Some(leg))
    }

    pub(super) fn is_full_at(&self, charger: usize) -> bool {
        self.chargers.visited == Some(charger)
            && self.soc().is_some_and(|soc| soc >= self.chargers.fills_to - SAME_SHARE)
    }

    /// Whether the first leg leads to a charger, as a halt or as the user's goal.
    pub(super) fn is_bound_for_charger(&self) -> bool {
        let (leg, chargers) = (&self.legs[0], &self.chargers);
        let is_goal =
            |it: usize| chargers.places[it].point.distance(leg.end().point) <= AT_CHARGER_M;
        match leg.halt {
            Halt::Charger(_) => true,
            Halt::End => {
                let covers = |(battery, soc): (&Charge, f64)| {
                    battery.battery.least_soc_after(soc, leg.left().energy_j) > 0.0
                };
                chargers.live().any(is_goal)
                    && self.senses.charge.as_ref().zip(self.soc()).is_some_and(covers)
            }
            Halt::Stop(_) | Halt::Waypoint => false,
        }
    }

    /// What the legs take as far as the next charger or their end, and whether it is a charger.
    pub(super) fn until_charging_j(&self) -> (f64, bool) {
        let charger = self.legs.iter().position(|leg| matches!(leg.halt, Halt::Charger(_)));
        let legs = self.legs.iter().take(charger.map_or(usize::MAX, |index| index + 1));
        (legs.map(|leg| leg.left().energy_j).sum(), charger.is_some())
    }

    fn haven_after_leg_j(&mut self) -> f64 {
        let haven_j = self.legs[0].haven_j.unwrap_or_else(|| {
            let (leg, site) = (&self.legs[0], &self.surroundings.mapped);
            let Ok(Some(way)) = self.nearest_charger(site, leg.end().into(), None) else {
                return f64::INFINITY;
            };
            // Its energy grows at most in proportion to the mass.
            let taken_kg = if let Halt::Stop(stop) = leg.halt { stop.mass_kg } else { 0.0 };
            way.left().energy_j * (1.0 + taken_kg / leg.mass_kg.max(f64::MIN_POSITIVE))
        });
        *self.legs[0].haven_j.insert(haven_j)
    }

    fn backup_j(&mut self) -> f64 {
        let backup_j = self.chargers.backup_j.unwrap_or_else(|| {
            let onwards = self.chargers.untried().filter_map(|charger| {
                let (site, from) = (&self.surroundings.mapped, self.chargers.places[charger]);
                Some(self.nearest_charger(site, from, Some(charger)).ok()??.left().energy_j)
            });
            onwards.fold(0.0, f64::max)
        });
        *self.chargers.backup_j.insert(backup_j)
    }

    fn way_to_charger(&self, site: &Arc<Site>, from: Position, to: usize) -> Result<Leg, Failure> {
        self.way(site, from, (Halt::Charger(to), Target::exactly(self.chargers.places[to])))
    }

    /// `None` if there is no charger that may work, and an error if there is no way to any.
    fn nearest_charger(
        &self,
        site: &Arc<Site>,
        from: Position,
        but: Option<usize>,
    ) -> Result<Option<Leg>, Failure> {
        let (mut best, mut refusal) = (None::<Leg>, None);
        let candidates = self.chargers.along(from.point, from.point);
        let least_j_per_m = site.least_j_per_m(self.mass_kg());
        for charger in candidates.into_iter().filter(|&it| Some(it) != but).take(MOST_CANDIDATES) {
            let best_j = best.as_ref().map_or(f64::INFINITY, |leg| leg.left().energy_j);
            if least_j_per_m * from.point.distance(self.chargers.places[charger].point) >= best_j {
                break;
            }
            match self.way_to_charger(site, from, charger) {
                Ok(leg) if leg.left().energy_j < best_j => best = Some(leg),
                Ok(_) => {}
                Err(failure) => _ = refusal.get_or_insert(failure),
            }
        }
        refusal.filter(|_| best.is_none()).map_or(Ok(best), Err)
    }

    /// The way to the first charger of the cheapest chain of them that gets the first leg done.
    fn first_hop(&mut self) -> Option<Leg> {
        let (battery, soc) = self.charge_with(self.chargers.caution)?;
        let own = self.charge_with(Caution::Reserve)?.0.reserve;
        let sparing = Battery { reserve: battery.reserve.max(own), ..battery };
        let haven_j = Some(self.haven_after_leg_j()).filter(|it| it.is_finite())?;
        let (leg, mapped) = (&self.legs[0], &self.surroundings.mapped);
        let mut stations = self.chargers.along(self.pose.point, leg.end().point);
        stations.retain(|&charger| !self.is_full_at(charger));
        stations.truncate(MOST_CANDIDATES);

        let site = &self.objects.standing_on(&self.surroundings.site);
        let way_from_here = |site, to| self.way_to_charger(site, self.pose.into(), to).ok();
        let hops = stations
            .iter()
            .map(|&to| way_from_here(site, to).or_else(|| way_from_here(mapped, to)));
        let hops: Vec<Option<Leg>> = hops.collect();
        let hop_j = |hop: &Option<Leg>| hop.as_ref().map_or(f64::INFINITY, |it| it.left().energy_j);
        // The nearest is allowed even on the reserve, for there is nothing better to do.
        let nearest_j = hops.iter().map(hop_j).fold(f64::INFINITY, f64::min);
        let is_rescue = self.chargers.visited.is_none_or(|charger| !self.is_full_at(charger))
            && nearest_j <= soc * battery.capacity_j;
        let reach_j = sparing.usable_j(soc).max(if is_rescue { nearest_j } else { 0.0 });

        // Dijkstra's search: each open station has its energy so far, and its chain's first hop.
        let labels = hops.iter().map(hop_j).enumerate();
        let within =
            |energy_j: f64, most_j| if energy_j <= most_j { energy_j } else { f64::INFINITY };
        let mut open: Vec<_> =
            labels.map(|(hop, spent_j)| (stations[hop], within(spent_j, reach_j), hop)).collect();
        let (full_j, mut best) = (sparing.usable_j(1.0), (f64::INFINITY, None));
        let last_j = full_j.min(battery.usable_j(1.0) - haven_j);
        let pushing_j = if leg.has_pushes_ahead() { leg.left().energy_j } else { 0.0 };
        let energy_j = |way: Result<Leg, _>| way.map_or(f64::INFINITY, |it| it.left().energy_j);
        loop {
            open.sort_by(|a, b| b.1.total_cmp(&a.1));
            let Some((charger, spent_j, hop)) = open.pop().filter(|it| it.1 < best.0) else {
                break;
            };
            let from = self.chargers.places[charger];
            let onward_j = energy_j(self.way(mapped, from, (leg.halt, leg.target))).max(pushing_j);
            if spent_j + within(onward_j, last_j) < best.0 {
                best = (spent_j + onward_j, Some(hop));
            } else {
                for next in &mut open {
                    let step_j =
                        within(energy_j(self.way_to_charger(mapped, from, next.0)), full_j);
                    if spent_j + step_j < next.1 {
                        (next.1, next.2) = (spent_j + step_j, hop);
                    }
                }
            }
        }
        hops.into_iter().nth(best.1?).flatten()
    }
}
