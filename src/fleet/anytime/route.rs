//! One robot's path round a schedule, by way of chargers if its battery needs them.

use rand::RngExt;

use super::Random;
use super::flood::Flood;
use super::schedule::{FOREVER, Schedule, Step};
use super::sipp::{Leg, Sipp};
use crate::fleet::Path;
use crate::fleet::charge::{BatteryModel, Endurance, Legs, Source};
use crate::fleet::costs::{Cost, UNREACHABLE};
use crate::fleet::floor::Dock;
use crate::fleet::instance::{Agent, Instance};
use crate::search::Budget;

/// A flood reaches this many tiles in the time that A* takes for a label.
const TILES_PER_LABEL: usize = 3;

/// What one thread searches with.
pub struct Router<'a> {
    instance: &'a Instance,
    pub sipp: Sipp<'a>,
    pub flood: Flood<'a>,
}

impl<'a> Router<'a> {
    pub fn new(instance: &'a Instance, budget: &'a Budget) -> Self {
        Self { instance, sipp: Sipp::new(instance, budget), flood: Flood::new(instance, budget) }
    }

    /// The work of all searches so far, in labels.
    pub fn effort(&self) -> usize {
        self.sipp.effort + self.flood.effort / TILES_PER_LABEL
    }

    /// A path that keeps to the charge. Ones that cost over `most` are not searched for.
    pub fn route(
        &mut self,
        schedule: &Schedule,
        agent: &Agent,
        most: f64,
        random: &mut Random,
    ) -> Option<Path> {
        let instance = self.instance;
        let limited = match (&agent.charge.endurance, &agent.charge.source) {
            (Endurance::Limited { direct, legs }, Source::Model(model)) => {
                Some((*direct, legs, model))
            }
            _ => None,
        };
        if limited.is_none_or(|(direct, ..)| direct) {
            let path = self.direct(schedule, agent, most, random)?;
            if instance.within_charge(agent, &path) {
                return Some(path);
            }
        }
        let (direct, legs, model) = limited.filter(|(_, legs, _)| legs.to_goal.is_filled())?;
        let thrifty =
            direct.then(|| self.by_way_of(schedule, agent, legs, model, &[], random)).flatten();
        thrifty.or_else(|| {
            let stops = Self::choose_stops(agent, legs, model, random)?;
            self.by_way_of(schedule, agent, legs, model, &stops, random)
        })
    }

    /// The cheapest path, whatever the charge.
    fn direct(
        &mut self,
        schedule: &Schedule,
        agent: &Agent,
        most: f64,
        random: &mut Random,
    ) -> Option<Path> {
        // A hair over, for the rounding of prices to units.
        let most = (most * agent.costs.units_per_price * (1.0 + 1e-5)) as Cost;
        if let Some(presence) = &schedule.presence {
            let arrivals = (schedule.free_from(agent.goal), most.min(schedule.horizon));
            let path = self.flood.path(presence, agent, arrivals, random)?;
            // A flood does not see rings.
            if self.instance.allow_rings || schedule.admits(&path) {
                return Some(path);
            }
        }
        let leg = Leg {
            agent,
            costs: &agent.costs,
            cost_to_go: self.instance.cost_to_go(agent),
            heading: agent.heading,
            goal: agent.goal,
            dwell: FOREVER,
            most,
        };
        let mut path = vec![agent.start];
        self.sipp.extend(schedule, &leg, &mut path, random).map(|()| path)
    }

    /// Usually the cheapest chain of chargers, and sometimes another, in case one on it is taken.
    fn choose_stops(
        agent: &Agent,
        legs: &Legs,
        model: &BatteryModel,
        random: &mut Random,
    ) -> Option<Vec<usize>> {
        let (stations, reserve) = (&legs.stations, agent.charge.reserve - 1e-9);
        let noise = [0.0, 0.0, 0.3, 3.0][random.random_range(0..4)];
        let mut stops: Vec<usize> = Vec::new();
        loop {
            let here = stops.last().map(|&stop| &stations[stop]);
            let range = here.map_or(model.soc, |_| 1.0) - reserve;
            let leg = |next: usize| {
                here.map_or_else(|| stations[next].from_start, |here| here.onward[next])
            };
            let rest = |next: usize| stations.get(next).map_or(0.0, |station| station.rest);
            // The goal comes after the stations, and is a choice only from one of them.
            let options = (0..stations.len() + usize::from(here.is_some())).filter(|&next| {
                let in_range =
                    leg(next) <= range || (here.is_none() && legs.on_reserve == Some(next));
                in_range && rest(next).is_finite() && !stops.contains(&next)
            });
            let scored = options.map(|next| {
                ((leg(next) + rest(next)) * (1.0 + noise * random.random::<f64>()), next)
            });
            match scored.min_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)))?.1 {
                next if next == stations.len() => return Some(stops),
                next => stops.push(next),
            }
        }
    }

    /// Drives each leg at least energy, and charges at each stop just enough for the next leg and some
    /// to spare for what others may force on it.
    fn by_way_of(
        &mut self,
        schedule: &Schedule,
        agent: &Agent,
        legs: &Legs,
        model: &BatteryModel,
        stops: &[usize],
        random: &mut Random,
    ) -> Option<Path> {
        let (instance, stations) = (self.instance, &legs.stations);
        let prices = &agent.energy.exact;
        let gain = model.soc_per_step - prices.step / model.capacity_j;
        let spare = [0.0, 1.0, 3.0, 10.0, 40.0][random.random_range(0..5)] * prices.dearest_step()
            / model.capacity_j;
        let steps_to =
            |wanted: f64, soc: f64| ((wanted.min(1.0) - soc) / gain).ceil().max(0.0) as Step;
        let soc_after = |path: &Path| instance.charge_along(agent, model, path).pop();
        let leg = |path: &Path, cost_to_go, goal, dwell| {
            let heading = path
                .windows(2)
                .rev()
                .find_map(|pair| instance.floor.direction(pair[0], pair[1]))
                .or(agent.heading);
            Leg {
                agent,
                costs: &agent.energy,
                cost_to_go,
                heading,
                goal,
                dwell,
                most: UNREACHABLE - 1,
            }
        };

        let mut path = vec![agent.start];
        for (i, station) in stops.iter().map(|&stop| &stations[stop]).enumerate() {
            // On its goal, nobody can force anything more on it.
            let is_there = i + 1 == stops.len() && station.dock.charger() == agent.goal;
            let wanted = agent.charge.reserve
                + station.onward[stops.get(i + 1).map_or(stations.len(), |&next| next)]
                + if is_there { 0.0 } else { spare };
            let drive =
                if i == 0 { station.from_start } else { stations[stops[i - 1]].onward[stops[i]] };
            let expected = steps_to(wanted, soc_after(&path)? - drive - spare);
            let (dock, docking) = (&station.dock, 2 * station.dock.berths.len() as Step);
            let leg = leg(&path, &station.cost_to_go, dock.gate, expected.saturating_add(docking));
            self.sipp.extend(schedule, &leg, &mut path, random)?;
            self.charge(schedule, dock, &mut path, |path| {
                Some(steps_to(wanted, soc_after(path)?))
            })?;
        }
        self.sipp.extend(
            schedule,
            &leg(&path, &legs.to_goal, agent.goal, FOREVER),
            &mut path,
            random,
        )?;
        instance.within_charge(agent, &path).then_some(path)
    }

    /// Extends a path from a dock's gate by a visit to its charger, for as many steps as `stay` asks
    /// of the path that has got there. The robot waits on the gate until the dock is clear.
    fn charge(
        &self,
        schedule: &Schedule,
        dock: &Dock,
        path: &mut Path,
        stay: impl Fn(&Path) -> Option<Step>,
    ) -> Option<()> {
        let last = schedule.gap_at(dock.gate, path.len() as Step - 1)?.to.min(schedule.horizon);
        // What two visits keep clear must not overlap in time.
        if matches!(path[..], [.., before, _] if self.instance.floor.gate_to(before).is_some()) {
            path.push(dock.gate);
        }
        loop {
            let begin = path.len() as Step - 1;
            path.extend(&dock.berths);
            let charging = stay(path)?;
            let length = charging.saturating_add(2 * dock.berths.len() as Step);
            let clear = schedule.clear_from(&dock.keeps_clear, begin, length);
            if clear.saturating_add(length) > last {
                return None;
            }
            if clear == begin {
                path.resize(path.len() + charging as usize, dock.charger());
                path.extend(dock.inward().rev().skip(1));
                return Some(());
            }
            path.truncate(begin as usize + 1);
            path.resize(clear as usize + 1, dock.gate);
        }
    }
}
