//! Whether a robot needs a charger to reach its goal, and which chargers could get it there.

use std::sync::Arc;

use crate::fleet::charge::{SLACK_SOC, Source};
use crate::fleet::costs::{Cost, CostToGo, UNREACHABLE};
use crate::fleet::floor::Dock;
use crate::fleet::instance::{Agent, Instance};
use crate::plan::Failure;
use crate::robot::JOULES_PER_WH;
use crate::search::Budget;

#[derive(Debug, Default)]
pub enum Endurance {
    #[default]
    Unlimited,
    /// The battery matters. With `direct` the goal is within reach, at least for a robot that is alone.
    Limited { direct: bool, legs: Legs },
    /// Proved unable to reach its goal, and why.
    Stays(String),
}

/// The least energies between a robot's start, the chargers and its goal, as shares of its battery.
/// They include the margin.
#[derive(Debug, Default)]
pub struct Legs {
    pub to_goal: Arc<CostToGo>,
    pub stations: Vec<Station>,
    /// The station that the robot may use its reserve to reach, since none is within reach above it.
    pub on_reserve: Option<usize>,
}

#[derive(Debug)]
pub struct Station {
    pub dock: Dock,
    /// To its gate.
    pub cost_to_go: CostToGo,
    pub from_start: f64,
    /// To each other station, and last to the goal.
    pub onward: Vec<f64>,
    /// The least from here to the goal by legs that a full battery can drive.
    pub rest: f64,
}

impl Endurance {
    /// `steps` are the fewest to the goal over the vertices that the robot may enter.
    pub fn of(
        instance: &Instance,
        agent: &Agent,
        steps: Cost,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let (floor, reserve) = (&instance.floor, agent.charge.reserve);
        let model = match &agent.charge.source {
            Source::Map(_)
                if agent.start != agent.goal
                    && !(steps != UNREACHABLE && agent.charge.may_enter(agent.goal)) =>
            {
                return Ok(Self::Stays(format!(
                    "its soc_map has no way to the goal at or above the reserve of {reserve}"
                )));
            }
            Source::Model(model) if !agent.charge.stays() => model,
            _ => return Ok(Self::Unlimited),
        };
        let share = |table: &CostToGo, from, heading| {
            table.least_price(floor, &agent.energy, from, heading) / model.capacity_j
        };
        let usable = model.soc - reserve + SLACK_SOC;
        // A battery that would last for many crossings of the floor needs no tables.
        let crossings = usable * model.capacity_j
            / agent.energy.exact.dearest_step()
            / (4 * (floor.grid.width + floor.grid.height)) as f64;
        if crossings > 2.0 && (steps as usize) < floor.grid.width + floor.grid.height {
            return Ok(Self::Limited { direct: true, legs: Legs::default() });
        }

        let to_goal = Arc::new(instance.table(agent, &agent.energy, agent.goal));
        let needed = share(&to_goal, agent.start, agent.heading) + model.last_slide_soc;
        let is_there = agent.start == agent.goal;
        if is_there && model.slides && needed > usable {
            return Ok(Self::Stays("it has too little charge above its reserve to move".into()));
        }
        let direct = is_there || needed <= usable;
        let gains = model.soc_per_step > agent.energy.exact.step / model.capacity_j;
        let mut stations = Vec::new();
        let docking = |dock: &Dock, is_inward: bool| {
            let steps =
                floor.steps_into(dock).map(|[a, b]| if is_inward { (a, b) } else { (b, a) });
            let joules = steps.map(|(from, to)| agent.vehicle.slide_j(from, to, instance.step_s));
            joules.sum::<f64>() / model.capacity_j
        };
        let mut inward = Vec::new();
        for dock in floor.docks.iter().filter(|_| gains && 2.0 * needed > usable) {
            budget.check()?;
            let cost_to_go = instance.table(agent, &agent.energy, dock.gate);
            inward.push(docking(dock, true));
            stations.push(Station {
                dock: dock.clone(),
                from_start: share(&cost_to_go, agent.start, agent.heading) + inward[stations.len()],
                cost_to_go,
                onward: Vec::new(),
                rest: f64::INFINITY,
            });
        }
        for i in 0..stations.len() {
            let (gate, outward) = (stations[i].dock.gate, docking(&stations[i].dock, false));
            let others = stations.iter().map(|other| &other.cost_to_go).zip(inward.iter().copied());
            let ends = others.chain([(&*to_goal, model.last_slide_soc)]);
            stations[i].onward =
                ends.map(|(table, last)| outward + share(table, gate, None) + last).collect();
        }
        fill_rests(&mut stations, 1.0 - reserve + SLACK_SOC);

        let nearest = (0..stations.len())
            .min_by(|&a, &b| stations[a].from_start.total_cmp(&stations[b].from_start));
        let on_reserve =
            nearest.filter(|&i| !direct && (usable..=model.soc).contains(&stations[i].from_start));
        let serves = |(i, station): (usize, &Station)| {
            station.rest.is_finite() && (station.from_start <= usable || on_reserve == Some(i))
        };
        if direct || stations.iter().enumerate().any(serves) {
            return Ok(Self::Limited { direct, legs: Legs { to_goal, stations, on_reserve } });
        }
        let margin = agent.vehicle.site.robot.energy_margin;
        let wh = |share: f64| share.max(0.0) * model.capacity_j * (1.0 + margin) / JOULES_PER_WH;
        let with_margin = match margin > 0.0 {
            true => format!(" with the energy_margin of {:.0}%", margin * 100.0),
            false => String::new(),
        };
        let chargers = match (floor.docks.is_empty(), floor.unusable_chargers.join("; ")) {
            (true, unusable) if unusable.is_empty() => "there is no charger".into(),
            (true, unusable) => unusable,
            (false, unusable) if unusable.is_empty() => "no chain of chargers leads there".into(),
            (false, unusable) => format!("no chain of chargers leads there ({unusable})"),
        };
        Ok(Self::Stays(format!(
            "it needs {:.2} Wh{with_margin} to reach its goal and has {:.2} Wh above its reserve, and {chargers}",
            wh(needed),
            wh(usable)
        )))
    }
}

/// Bellman-Ford over the legs that are within `range`.
fn fill_rests(stations: &mut [Station], range: f64) {
    loop {
        let rests: Vec<f64> = stations.iter().map(|station| station.rest).chain([0.0]).collect();
        for station in stations.iter_mut() {
            let ways = station.onward.iter().zip(&rests).filter(|(leg, _)| **leg <= range);
            station.rest = ways.map(|(leg, rest)| leg + rest).fold(station.rest, f64::min);
        }
        if stations.iter().zip(&rests).all(|(station, &before)| station.rest == before) {
            return;
        }
    }
}
