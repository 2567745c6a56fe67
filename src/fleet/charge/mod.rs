//! A robot's charge along a path, and how far it will go.
//!
//! The solvers see only the least charge: what is left if every joule takes its `energy_margin` too.
//! The predicted charge is for the result.

mod endurance;

pub use endurance::{Endurance, Legs};

use crate::fleet::Member;
use crate::fleet::costs::Motion;
use crate::fleet::floor::{Floor, Vehicle, Vertex};
use crate::fleet::instance::{Agent, Instance};
use crate::geometry::Position;
use crate::robot::Battery;

pub const SLACK_SOC: f64 = 1e-9;

#[derive(Debug)]
pub struct Charge {
    pub source: Source,
    /// The source's model without the margin.
    pub predicted: Option<BatteryModel>,
    pub reserve: f64,
    pub endurance: Endurance,
}

/// What gives the charge that is held to the reserve.
#[derive(Debug)]
pub enum Source {
    Unlimited,
    Model(BatteryModel),
    /// The robot's `soc_map`, per vertex; NaN where it has no value.
    Map(Vec<f64>),
}

#[derive(Debug, Clone, Copy)]
pub struct BatteryModel {
    /// The predicted energy that empties a full battery. A margin makes it less.
    pub capacity_j: f64,
    /// On the start vertex, after the way to it.
    pub soc: f64,
    /// Whether the start or the goal is off the centre of its cell.
    pub slides: bool,
    /// What the way from the goal vertex to the goal itself will take.
    pub last_slide_soc: f64,
    /// What a step of waiting on a charger adds.
    pub soc_per_step: f64,
}

impl BatteryModel {
    pub fn soc_after(&self, soc: f64, energy_j: f64) -> f64 {
        soc - energy_j / self.capacity_j
    }
}

impl Charge {
    pub fn new(member: &Member, index: usize, floor: &Floor, vehicle: &Vehicle) -> Self {
        let (robot, step_s) = (&member.robot, floor.step_s());
        let model = |(battery, soc): (Battery, f64), margin: f64| {
            let (exit, entry) = (floor.exit(index), floor.entry(index));
            let capacity_j = battery.capacity_j / (1.0 + margin);
            let share =
                |poses: &[Position]| vehicle.slides_j(poses, step_s).sum::<f64>() / capacity_j;
            BatteryModel {
                capacity_j,
                soc: soc - share(&exit),
                slides: entry.len() > 1 || !floor.is_on(member.start.point, floor.starts[index]),
                last_slide_soc: share(&entry),
                soc_per_step: (battery.least_charge_power_w() * step_s / battery.capacity_j)
                    .min(2.0),
            }
        };
        let charge = robot.battery.zip(member.soc).filter(|_| member.soc_map.is_none());
        let source = match (&member.soc_map, charge) {
            (Some(map), _) => Source::Map(
                floor
                    .cells
                    .iter()
                    .map(|&cell| map.value_at(floor.grid.centre(cell)).unwrap_or(f64::NAN))
                    .collect(),
            ),
            (None, Some(charge)) => Source::Model(model(charge, robot.energy_margin)),
            (None, None) => Source::Unlimited,
        };
        let predicted = charge.map(|charge| model(charge, 0.0));
        Self { source, predicted, reserve: robot.reserve, endurance: Endurance::default() }
    }

    pub fn stays(&self) -> bool {
        matches!(self.endurance, Endurance::Stays(_))
    }

    /// Whether the robot may use its reserve to reach the nearest charger.
    pub fn may_use_reserve(&self) -> bool {
        matches!(&self.endurance, Endurance::Limited { legs, .. } if legs.on_reserve.is_some())
    }

    #[inline]
    pub fn may_enter(&self, vertex: Vertex) -> bool {
        match &self.source {
            Source::Map(soc) => soc[vertex.index()] >= self.reserve - 1e-6,
            _ => true,
        }
    }
}

impl Instance {
    /// The work at the wheels of a step to or from a berth, which the cost tables take for a wait.
    #[inline]
    pub fn docking_j(&self, agent: &Agent, step: &[Vertex]) -> f64 {
        let floor = &self.floor;
        if step[0] == step[1] || step.iter().all(|&at| floor.gate_to(at).is_none()) {
            return 0.0;
        }
        agent.vehicle.slide_j(floor.centre(step[0]), floor.centre(step[1]), 0.0)
    }

    /// The charge at each step of a path, by one of the agent's models.
    pub fn charge_along(&self, agent: &Agent, model: &BatteryModel, path: &[Vertex]) -> Vec<f64> {
        let (mut soc, mut motion) = (model.soc, Motion { heading: agent.heading, rolling: false });
        let after = path.windows(2).map(|step| {
            soc = self.charge_after(agent, model, soc, step, &mut motion);
            soc
        });
        std::iter::once(model.soc).chain(after).collect()
    }

    /// The charge after a step between two vertices. It brings `motion` up to date.
    #[inline]
    pub fn charge_after(
        &self,
        agent: &Agent,
        model: &BatteryModel,
        soc: f64,
        step: &[Vertex],
        motion: &mut Motion,
    ) -> f64 {
        let energy_j =
            agent.energy.exact.pay(step[0], self.floor.direction(step[0], step[1]), motion);
        let soc = model.soc_after(soc, energy_j + self.docking_j(agent, step));
        let charges = step[0] == step[1] && self.floor.charger_on(step[0]).is_some();
        if charges { (soc + model.soc_per_step).min(1.0) } else { soc }
    }

    /// Whether a path keeps the robot above its reserve. One that starts under it may only wait on
    /// a charger, or go to the nearest.
    pub fn within_charge(&self, agent: &Agent, path: &[Vertex]) -> bool {
        let (Source::Model(model), Endurance::Limited { legs, .. }) =
            (&agent.charge.source, &agent.charge.endurance)
        else {
            return path.iter().skip(1).all(|&vertex| agent.charge.may_enter(vertex));
        };
        if path.len() <= 1 {
            return true;
        }
        let socs = self.charge_along(agent, model, path);
        let least = agent.charge.reserve - SLACK_SOC;
        let arrival = legs.on_reserve.and_then(|nearest| {
            path.iter().position(|&at| at == legs.stations[nearest].dock.charger())
        });
        let excused = arrival.map_or(0, |step| {
            step + path[step..].iter().take_while(|&&at| at == path[step]).count() - 1
        });
        socs.iter()
            .enumerate()
            .skip(1)
            .all(|(step, &soc)| soc >= if step <= excused { 0.0 } else { least })
            && socs[socs.len() - 1] - model.last_slide_soc >= least
    }
}
