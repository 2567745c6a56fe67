//! What one robot of a joint search can do in a step.

use crate::fleet::anytime::schedule::{Schedule, Step};
use crate::fleet::charge::{BatteryModel, Endurance, Legs, SLACK_SOC, Source};
use crate::fleet::costs::{CostToGo, Motion, UNREACHABLE};
use crate::fleet::floor::{Floor, Vertex};
use crate::fleet::instance::{Agent, Instance};

/// Cost tables are rounded, so they rule a way out only if it is too dear by more than this share.
const ROUNDING: f64 = 1e-3;

/// All of a robot's state but its charge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Standing {
    pub at: Vertex,
    /// Whether its path has ended. It pays nothing more.
    pub is_parked: bool,
    motion: Motion,
    /// From the step after it leaves a gate to the step that it is back.
    visit: Option<Visit>,
    /// The charger that it may use its reserve to reach, until it leaves that.
    excused_to: Option<Vertex>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Visit {
    dock: u16,
    /// How many berths from the gate the robot is.
    depth: u16,
    is_leaving: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct State {
    pub standing: Standing,
    pub soc: f64,
    /// What the last step cost, as a share of the dearest.
    pub paid: f64,
    /// An estimate, charging included.
    pub steps_to_go: f64,
}

pub struct Member<'a, 'b> {
    instance: &'a Instance,
    agent: &'a Agent,
    schedule: &'b Schedule<'a>,
    battery: Option<(&'a BatteryModel, &'a Legs)>,
    dearest_price: f64,
    /// The share of the battery that a move takes, roughly.
    move_soc: f64,
}

impl<'a, 'b> Member<'a, 'b> {
    pub fn new(instance: &'a Instance, agent: &'a Agent, schedule: &'b Schedule<'a>) -> Self {
        let battery = match (&agent.charge.source, &agent.charge.endurance) {
            (Source::Model(model), Endurance::Limited { legs, .. }) => Some((model, legs)),
            _ => None,
        };
        let prices = &agent.energy.exact;
        let traction_j = prices.moves[agent.start.index()].into_iter().fold(0.0, f64::max);
        let move_j = (prices.step + traction_j).max(ROUNDING * prices.dearest_step());
        let move_soc = battery.map_or(1.0, |(model, _)| move_j / model.capacity_j).max(SLACK_SOC);
        let dearest_price = agent.costs.exact.dearest_step().max(f64::MIN_POSITIVE);
        Self { instance, agent, schedule, battery, dearest_price, move_soc }
    }

    pub fn start(&self) -> State {
        let nearest = |(_, legs): (_, &Legs)| Some(legs.stations[legs.on_reserve?].dock.charger());
        let standing = Standing {
            at: self.agent.start,
            is_parked: false,
            motion: Motion { heading: self.agent.heading, rolling: false },
            visit: None,
            excused_to: self.battery.and_then(nearest),
        };
        State {
            standing,
            soc: self.battery.map_or(1.0, |(model, _)| model.soc),
            paid: 0.0,
            steps_to_go: 0.0,
        }
    }

    /// The states that it can be in a step later, with only the schedule in its way.
    pub fn next(&self, state: &State, step: Step) -> Vec<State> {
        let (floor, from) = (&self.instance.floor, state.standing);
        if from.is_parked {
            return vec![*state];
        }
        let mut places = Vec::new();
        if let Some(visit) = from.visit.filter(|visit| visit.depth > 0) {
            let dock = &floor.docks[usize::from(visit.dock)];
            let is_in = from.at == dock.charger();
            let is_leaving = visit.is_leaving || is_in;
            let depth = if is_leaving { visit.depth - 1 } else { visit.depth + 1 };
            places.extend(
                dock.inward()
                    .nth(depth.into())
                    .map(|at| (at, Some(Visit { depth, is_leaving, ..visit }))),
            );
            places.extend(is_in.then_some((from.at, from.visit)));
        } else {
            let onward = floor
                .neighbours(from.at)
                .map(|(_, to)| to)
                .filter(|&to| self.agent.charge.may_enter(to));
            places.extend(onward.chain([from.at]).map(|to| (to, None)));
            // What two visits keep clear must not overlap in time.
            let docks = (0..)
                .zip(&floor.docks)
                .filter(|(_, dock)| dock.gate == from.at && from.visit.is_none());
            places.extend(docks.filter_map(|(number, dock)| {
                Some((
                    *dock.berths.first()?,
                    Some(Visit { dock: number, depth: 1, is_leaving: false }),
                ))
            }));
        }
        let moved = places.into_iter().filter_map(|(to, visit)| self.moved(state, to, visit));
        let moved = moved.filter(|next| self.is_clear(from, next.standing, step));
        moved.chain(self.parked(state, step)).collect()
    }

    fn parked(&self, state: &State, step: Step) -> Option<State> {
        let (Standing { at, excused_to, .. }, agent) = (state.standing, self.agent);
        let has_charge = self.battery.is_none_or(|(model, _)| {
            state.soc - model.last_slide_soc >= agent.charge.reserve - SLACK_SOC
                && excused_to.is_none_or(|charger| charger == at)
        });
        let standing = Standing {
            at,
            is_parked: true,
            motion: Motion::default(),
            visit: None,
            excused_to: None,
        };
        (at == agent.goal && self.schedule.free_from(at) <= step && (has_charge || step == 0))
            .then_some(State { standing, soc: 1.0, paid: 0.0, steps_to_go: 0.0 })
    }

    fn moved(&self, state: &State, to: Vertex, visit: Option<Visit>) -> Option<State> {
        let (agent, from) = (self.agent, state.standing);
        let (direction, mut motion) = (self.instance.floor.direction(from.at, to), from.motion);
        let paid = agent.costs.exact.pay(from.at, direction, &mut motion) / self.dearest_price;
        let soc = self.battery.map_or(1.0, |(model, _)| {
            self.instance
                .charge_after(agent, model, state.soc, &[from.at, to], &mut { from.motion })
        });
        let standing = Standing {
            at: to,
            is_parked: false,
            motion: if agent.energy.is_directional { motion } else { Motion::default() },
            visit,
            excused_to: from.excused_to.filter(|&charger| from.at != charger || to == charger),
        };
        Some(State { standing, soc, paid, steps_to_go: self.steps_to_go(standing, soc)? })
    }

    /// `None` if the robot can no longer keep to its charge.
    fn steps_to_go(&self, standing: Standing, soc: f64) -> Option<f64> {
        let (floor, agent) = (&self.instance.floor, self.agent);
        let (at, reserve) = (standing.cell(floor), agent.charge.reserve - SLACK_SOC);
        let depth = standing.visit.map_or(0.0, |visit| visit.depth.into());
        let steps = || f64::from(self.instance.steps_to_go(agent).from(at)) + depth;
        let Some((model, legs)) = self.battery else { return Some(steps()) };
        let least = if standing.excused_to.is_some() { 0.0 } else { reserve };
        if legs.stations.is_empty() || soc < least {
            return (soc >= least).then(steps);
        }
        let share = |table: &CostToGo| match table.from(at) {
            UNREACHABLE => f64::INFINITY,
            units => f64::from(units) / agent.energy.units_per_price / model.capacity_j,
        };
        let gain = model.soc_per_step - agent.energy.exact.step / model.capacity_j;
        let charging = |needed: f64| (needed + reserve - soc).max(0.0) / gain;
        let direct = share(&legs.to_goal) + model.last_slide_soc;
        let in_reach = legs
            .stations
            .iter()
            .filter(|it| share(&it.cost_to_go) * (1.0 - ROUNDING) <= soc - least);
        let by_chargers = in_reach.map(|station| {
            let (way, berths) = (share(&station.cost_to_go), station.dock.berths.len() as f64);
            let is_coming =
                standing.visit.is_some_and(|visit| !visit.is_leaving) && at == station.dock.gate;
            let docking = 2.0 * berths + if is_coming { -depth } else { depth };
            let needed = way + station.rest.min(1.0);
            needed / self.move_soc + docking + charging(needed)
        });
        let straight =
            (direct * (1.0 - ROUNDING) <= soc - reserve).then(|| direct / self.move_soc + depth);
        by_chargers.chain(straight).min_by(f64::total_cmp)
    }

    /// Whether the schedule has room for a move that begins at `step`.
    fn is_clear(&self, from: Standing, to: Standing, step: Step) -> bool {
        let (floor, schedule) = (&self.instance.floor, self.schedule);
        let stays_free = |at: Vertex| schedule.gap_at(at, step).is_some_and(|gap| gap.to > step);
        let (here, there) = (from.cell(floor), to.cell(floor));
        let Some(direction) = floor.direction(here, there) else {
            return stays_free(here) && to.keeps_clear(floor).iter().all(|&at| stays_free(at));
        };
        schedule.gap_at(here, step).zip(schedule.gap_at(there, step + 1)).is_some_and(
            |(old, new)| {
                let (first, last) = schedule.arrivals(here, old, direction, new);
                (first..=last).contains(&(step + 1))
            },
        )
    }
}

impl Standing {
    /// The vertex of the grid that it holds.
    fn cell(self, floor: &Floor) -> Vertex {
        floor.gate_to(self.at).unwrap_or(self.at)
    }

    fn keeps_clear(self, floor: &Floor) -> &[Vertex] {
        self.visit.map_or(&[], |visit| &floor.docks[usize::from(visit.dock)].keeps_clear)
    }
}

/// Whether two robots' moves in the same step rule each other out.
pub fn collide(floor: &Floor, one: [Standing; 2], other: [Standing; 2]) -> bool {
    let runs_into = |[from, to]: [Standing; 2], theirs: [Standing; 2]| {
        let ([here, there], [left, entered]) =
            ([from, to].map(|it| it.cell(floor)), theirs.map(|it| it.cell(floor)));
        let is_corner = || {
            floor.tight_corners && floor.direction(here, there) != floor.direction(left, entered)
        };
        let is_claimed = |at: &Vertex| {
            theirs.iter().any(|it| it.cell(floor) == *at || it.keeps_clear(floor).contains(at))
        };
        there == entered
            || (there == left && (here == entered || is_corner()))
            || to.keeps_clear(floor).iter().any(is_claimed)
    };
    runs_into(one, other) || runs_into(other, one)
}
