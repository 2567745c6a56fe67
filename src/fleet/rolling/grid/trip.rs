//! A robot's calls as vertices and steps, and what a path costs that serves some of them.

use super::Mover;
use crate::fleet::costs::Motion;
use crate::fleet::floor::{Dock, Floor, Vertex};
use crate::fleet::rolling::{Call, Field, Node, Purpose, Ways, steps_in};
use crate::map::Direction;

/// A longer stay is planned this far, with nothing after it.
const MOST_DWELL_STEPS: usize = 256;
/// A call that a path leaves unserved costs as much as this many steps, and its way counts extra.
const UNSERVED_STEPS: f64 = 12.0;
const UNSERVED_WAY: f64 = 1.5;
/// The first call costs this many steps more for each step that the robot has got no nearer.
const STEPS_PER_STALL: f64 = 8.0;
/// And its time counts more, by the square of how often it has stalled for so many steps.
const STALLS_PER_WEIGHT: f64 = 6.0;
/// Of a second that a job waits: the price of a second's driving with nothing to do.
const IDLE_SHARE: f64 = 0.05;

#[derive(Debug, Default)]
pub struct Trip {
    pub stops: Vec<Stop>,
    /// The load that it is left with, if a call is cut off.
    last_load_kg: f64,
}

#[derive(Debug)]
pub struct Stop {
    /// Where the robot stands, and the vertex of the grid from which it gets there.
    pub vertex: Vertex,
    pub gate: Vertex,
    pub dock: Option<Dock>,
    pub dwell: usize,
    pub is_near: bool,
    pub is_begun: bool,
    pub field: Field,
    load_kg: f64,
    per_s: f64,
}

impl Stop {
    /// Whether a path begins with the whole stay.
    pub fn is_served_by(&self, path: &[Vertex]) -> bool {
        path.iter().take(self.dwell + 1).all(|&at| at == self.vertex)
    }
}

impl Trip {
    /// As far as the calls can be reached at all.
    pub fn new(ways: &mut Ways, robot: usize, calls: &[Call]) -> Self {
        let (kind, mut trip) = (ways.kind_of[robot], Self::default());
        for call in calls {
            let Some(floor) = &ways.floor else { break };
            let dock =
                floor.docks.iter().find(|it| call.purpose == Purpose::Charge(it.number)).cloned();
            let gate =
                dock.as_ref().map(|it| Node(it.gate.0)).or_else(|| ways.node(kind, call.at.point));
            trip.last_load_kg = call.load_kg;
            let Some(gate) = gate else { break };
            let (dwell, is_near) =
                (steps_in(call.dwell_s, floor.step_s()), call.purpose == Purpose::Wait);
            trip.stops.push(Stop {
                vertex: dock.as_ref().map_or(Vertex(gate.0), Dock::charger),
                gate: Vertex(gate.0),
                dock,
                dwell: dwell.min(MOST_DWELL_STEPS),
                is_near,
                is_begun: call.is_begun,
                field: ways.field(kind, gate, call.load_kg),
                load_kg: call.load_kg,
                per_s: call.per_s,
            });
            if is_near || dwell > MOST_DWELL_STEPS {
                break;
            }
        }
        trip
    }

    /// The step at which each call is over, for those that a path serves.
    pub fn served<'a>(&'a self, path: &'a [Vertex]) -> impl Iterator<Item = usize> + 'a {
        self.stops.iter().scan(0, |step, stop| {
            let first = (*step).min(path.len() - 1);
            let begins =
                (first..path.len()).find(|&it| !stop.is_near && stop.is_served_by(&path[it..]))?;
            *step = begins.max(*step) + stop.dwell;
            Some(*step)
        })
    }
}

/// The objective for one robot. A stage is the number of its calls that are over.
pub struct Pricer<'a> {
    pub floor: &'a Floor,
    pub mover: &'a Mover,
    pub stops: &'a [Stop],
    trip: &'a Trip,
    ways: &'a Ways,
    /// By vertex: how many steps it is worth to stay somewhere else.
    nuisance: &'a [u16],
    /// Of a move on even ground, per kilogram.
    even_j_per_kg: Option<f64>,
    /// The factor on the time to its first call.
    urgency: f64,
}

impl<'a> Pricer<'a> {
    pub fn new(ways: &'a Ways, mover: &'a Mover, nuisance: &'a [u16]) -> Option<Self> {
        let (floor, trip, site) = (ways.floor.as_ref()?, mover.trip.as_ref()?, &mover.vehicle.site);
        let here = site.footing(mover.at);
        let even_j_per_kg =
            site.is_uniform().then(|| site.laden(1.0).move_j(here, here, floor.grid.cell_x_m, 0.0));
        let urgency = 1.0 + (f64::from(mover.stalled) / STALLS_PER_WEIGHT).floor().powi(2);
        Some(Self {
            urgency,
            floor,
            mover,
            stops: &trip.stops,
            trip,
            ways,
            nuisance,
            even_j_per_kg,
        })
    }

    fn per_s(&self, stage: usize) -> f64 {
        let urgency = if stage == 0 { self.urgency } else { 1.0 };
        self.stops.get(stage).map_or(IDLE_SHARE * self.ways.per_s, |stop| urgency * stop.per_s)
    }

    /// Of a step of standing.
    #[inline]
    pub fn wait(&self, stage: usize) -> f64 {
        self.per_s(stage) * self.floor.step_s() + self.ways.per_j * self.mover.energy.step
    }

    /// What a move costs on top of that; infinite if it is too steep. It brings `motion` up to date.
    #[inline]
    pub fn go(&self, stage: usize, from: Vertex, way: Direction, motion: &mut Motion) -> f64 {
        let load_kg = self.stops.get(stage).map_or(self.trip.last_load_kg, |stop| stop.load_kg);
        let (site, mass_kg) = (&self.mover.vehicle.site, self.mover.vehicle.mass_kg + load_kg);
        let move_j = self.even_j_per_kg.map(|it| it * mass_kg).unwrap_or_else(|| {
            let [a, b] =
                [from, self.floor.next[from.index()][way.index()]].map(|it| self.floor.centre(it));
            let laden = site.laden(mass_kg);
            match load_kg == 0.0 || laden.allows_stride(a, b) {
                true => {
                    laden.move_j(site.footing(a), site.footing(b), self.floor.grid.cell_x_m, 0.0)
                }
                false => f64::INFINITY,
            }
        });
        self.ways.per_j * (move_j + self.mover.energy.manoeuvre(Some(way), motion))
    }

    /// Of the way to a stage's stop; infinite if there is none.
    #[inline]
    pub fn to_stop(&self, stage: usize, from: Vertex) -> f64 {
        self.stops.get(stage).map_or(0.0, |stop| {
            let way = stop.field.least(Node(from.0));
            self.per_s(stage) * way.time_s + self.ways.per_j * way.energy_j
        })
    }

    /// The least that all costs from a stage's stop on.
    pub fn beyond(&self, stage: usize) -> f64 {
        let of_stage = |k: usize| {
            let stop = &self.stops[k];
            let docking = stop.dock.as_ref().map_or(0, |dock| dock.berths.len());
            (stop.dwell + docking) as f64 * self.wait(k) + self.to_stop(k + 1, stop.gate)
        };
        (stage..self.stops.len()).map(of_stage).filter(|it| it.is_finite()).sum()
    }

    /// What it costs to leave the calls from a stage on unserved, whatever the place.
    pub fn forfeit(&self, stage: usize) -> f64 {
        let stalled =
            if stage == 0 { STEPS_PER_STALL * f64::from(self.mover.stalled) } else { 0.0 };
        let unserved = (stage..self.stops.len()).filter(|&k| !self.stops[k].is_near);
        UNSERVED_WAY * self.beyond(stage)
            + unserved.map(|k| (UNSERVED_STEPS + stalled) * self.wait(k)).sum::<f64>()
    }

    /// What staying on a vertex for good adds to the forfeit.
    #[inline]
    pub fn rest(&self, stage: usize, at: Vertex) -> f64 {
        let way = Some(self.to_stop(stage, at)).filter(|it| it.is_finite()).unwrap_or(0.0);
        let step = self.wait(stage)
            + self.ways.per_j * self.even_j_per_kg.unwrap_or(0.0) * self.mover.vehicle.mass_kg;
        UNSERVED_WAY * way + f64::from(self.nuisance[at.index()]) * step
    }

    /// The least that any path can cost.
    pub fn bound(&self) -> f64 {
        let at = self.mover.path[0];
        let way = self.to_stop(0, self.floor.gate_to(at).unwrap_or(at));
        if way.is_finite() { way + self.beyond(0) } else { self.forfeit(0) }
    }

    pub fn of_path(&self, path: &[Vertex]) -> f64 {
        let ends: Vec<usize> = self.trip.served(path).collect();
        if self.stops.first().is_some_and(|it| it.is_begun && !it.is_served_by(path)) {
            return f64::INFINITY;
        }
        let (mut cost, mut motion, last) = (0.0, self.mover.motion, path.len() - 1);
        for step in 0..ends.last().map_or(last, |&end| end.max(last)) {
            let stage = ends.partition_point(|&end| end <= step);
            let (from, to) = (path[step.min(last)], path[(step + 1).min(last)]);
            cost += self.wait(stage);
            match self.floor.direction(from, to) {
                Some(way) => cost += self.go(stage, from, way, &mut motion),
                None => motion.rolling = false,
            }
        }
        let end = self.floor.gate_to(path[last]).unwrap_or(path[last]);
        cost + self.forfeit(ends.len()) + self.rest(ends.len(), end)
    }
}
