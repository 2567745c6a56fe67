//! Rolling traffic on a grid, by neighbourhood search over safe intervals.
//!
//! Each robot has a path through as many of its next calls as it can reach, which ends where it may
//! stay for good. When its calls change the path is still safe, only dear. [`improve`] then plans it
//! again, alone or with those in its way, each by a [`search`]. After a [`delay`] robots wait until
//! the paths fit together again.

mod delay;
mod improve;
mod search;
mod trip;

use std::f64::consts::FRAC_PI_2;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rustc_hash::FxHashSet;

use self::trip::Trip;
use super::{Call, Node, Outset, Purpose, Stride, Traffic, Ways, steps_in};
use crate::fleet::Request;
use crate::fleet::costs::{Motion, Prices};
use crate::fleet::floor::{Floor, Vehicle, Vehicles, Vertex};
use crate::geometry::{Point, Pose, Position};
use crate::plan::Failure;
use crate::search::Budget;

/// So many calls of each robot are planned.
const HORIZON_CALLS: usize = 2;
/// A robot that has got no nearer for so many steps is stalled.
const STALLED_STEPS: u32 = 3;

pub struct Rolling {
    movers: Vec<Mover>,
    step_s: f64,
    cell_m: f64,
    random: Random,
    /// Where robots with batteries have no charger: the vertices of all work so far, which none should be left on.
    stations: Option<FxHashSet<Vertex>>,
    /// Whether anything has happened that a search could make use of.
    is_stirred: bool,
}

struct Mover {
    vehicle: Vehicle,
    /// Its prices in joules, but for the work at the wheels.
    energy: Prices<f64>,
    pose: Pose,
    motion: Motion,
    /// The poses by which it has yet to join the grid, last first.
    joining: Vec<Position>,
    /// From where it is on the grid. It stays on the last vertex.
    path: Vec<Vertex>,
    calls: Vec<Call>,
    /// The calls on the grid; `None` when they have changed.
    trip: Option<Trip>,
    /// Whether its path has yet to be searched for since its calls changed, or it was held up.
    is_stale: bool,
    /// The steps since it last got nearer to its first call, and how near that was in seconds.
    stalled: u32,
    nearest_s: f64,
    is_halted: bool,
    /// The centre of its vertex, or of the gate of the dock that it is in.
    at: Point,
}

impl Rolling {
    pub fn new(floor: &Floor, vehicles: &Vehicles, request: &Request) -> Self {
        let mover = |(i, vehicle): (usize, &Vehicle)| {
            let (member, robot) = (&request.robots[i], &vehicle.site.robot);
            let exit = floor.exit(i);
            let (step, stop) = (robot.idle_power_w * floor.step_s(), robot.per_run_j());
            Mover {
                vehicle: vehicle.clone(),
                energy: Prices { step, stop, turn: robot.spin_j(FRAC_PI_2), moves: Vec::new() },
                pose: Pose {
                    point: member.start.point,
                    yaw: member.start.yaw.or(exit[0].yaw).unwrap_or(0.0),
                },
                motion: Motion {
                    heading: member.start.yaw.map(|yaw| floor.heading(yaw)),
                    rolling: false,
                },
                joining: exit.into_iter().skip(1).rev().collect(),
                path: vec![floor.starts[i]],
                at: floor.centre(floor.starts[i]),
                calls: Vec::new(),
                trip: None,
                is_stale: true,
                stalled: 0,
                nearest_s: f64::INFINITY,
                is_halted: false,
            }
        };
        Self {
            movers: vehicles.each.iter().enumerate().map(mover).collect(),
            step_s: floor.step_s(),
            cell_m: floor.grid.cell_x_m,
            stations: (floor.docks.is_empty()
                && request.robots.iter().any(|it| it.robot.battery.is_some()))
            .then(FxHashSet::default),
            random: Random::seed_from_u64(request.seed),
            is_stirred: true,
        }
    }
}

impl Traffic for Rolling {
    fn step_s(&self) -> f64 {
        self.step_s
    }

    fn cell_m(&self) -> f64 {
        self.cell_m
    }

    fn pose(&self, robot: usize) -> Pose {
        self.movers[robot].pose
    }

    fn outset(&self, robot: usize) -> Outset {
        let mover = &self.movers[robot];
        let steps = mover.joining.len() as f64;
        Outset { at: mover.at, in_s: steps * self.step_s, energy_j: steps * mover.energy.step }
    }

    fn direct(&mut self, robot: usize, calls: &[Call], _: Option<f64>) {
        let (mover, calls) = (&mut self.movers[robot], &calls[..calls.len().min(HORIZON_CALLS)]);
        let gist = |it: &Call| (it.purpose, it.at, it.load_kg, steps_in(it.dwell_s, self.step_s));
        if !mover.calls.iter().map(gist).eq(calls.iter().map(gist)) {
            (mover.is_stale, self.is_stirred) = (true, true);
        }
        if mover.calls.first().map(|it| it.at) != calls.first().map(|it| it.at) {
            (mover.stalled, mover.nearest_s) = (0, f64::INFINITY);
        }
        if mover.calls != calls {
            (mover.calls, mover.trip) = (calls.to_vec(), None);
        }
    }

    fn halt(&mut self, robot: usize, ways: &mut Ways) {
        let Some(floor) = &ways.floor else { return };
        let at = self.movers[robot].path[0];
        let dock = floor.docks.iter().find(|dock| dock.berths.contains(&at));
        let held: Vec<_> =
            dock.map_or(vec![at], |it| it.inward().chain(it.keeps_clear.iter().copied()).collect());
        held.iter().for_each(|&vertex| ways.close(vertex));
        self.movers[robot].is_halted = true;
        // Standing still is always safe, and the next plan sets everybody off again.
        for mover in &mut self.movers {
            mover.path.truncate(1);
            (mover.trip, mover.is_stale) = (None, true);
        }
        self.is_stirred = true;
    }

    fn plan(&mut self, ways: &mut Ways, effort: &Budget, budget: &Budget) -> Result<(), Failure> {
        for (robot, mover) in self.movers.iter_mut().enumerate().filter(|(_, it)| it.trip.is_none())
        {
            let calls = if mover.is_halted { &[] } else { &mover.calls[..] };
            let trip = mover.trip.insert(Trip::new(ways, robot, calls));
            mover.is_stale |= trip.stops.first().is_some_and(|it| !it.is_near)
                && trip.served(&mover.path).next().is_none();
            self.is_stirred |= mover.is_stale;
            let worked =
                trip.stops.iter().zip(calls).filter(|(_, call)| call.purpose == Purpose::Work);
            self.stations
                .iter_mut()
                .for_each(|it| it.extend(worked.clone().map(|(stop, _)| stop.gate)));
        }
        if std::mem::take(&mut self.is_stirred) {
            self.is_stirred = improve::run(
                &mut self.movers,
                self.stations.iter().flatten().copied(),
                ways,
                &mut self.random,
                effort,
                budget,
            )?;
        }
        Ok(())
    }

    fn is_at_call(&self, robot: usize) -> bool {
        let mover = &self.movers[robot];
        let stop = mover.trip.as_ref().and_then(|trip| trip.stops.first()).filter(|it| !it.is_near);
        mover.joining.is_empty() && stop.is_some_and(|it| it.is_served_by(&mover.path))
    }

    fn is_under_way(&self) -> bool {
        false
    }

    fn advance(&mut self, ways: &Ways, is_late: &dyn Fn(usize) -> bool) -> Vec<Stride> {
        let Some(floor) = &ways.floor else { return Vec::new() };
        if !self.movers[0].joining.is_empty() {
            return self.movers.iter_mut().map(|mover| mover.join(self.step_s)).collect();
        }
        let is_unable = |robot: usize| is_late(robot) || !self.movers[robot].can_go_on(floor);
        let held = delay::held(floor, &self.movers, is_unable);
        let at_calls: Vec<bool> = (0..self.movers.len()).map(|i| self.is_at_call(i)).collect();
        let strides = (self.movers.iter_mut().zip(&held).zip(at_calls))
            .map(|((mover, &is_held), is_at_call)| mover.step(floor, is_held, is_at_call))
            .collect();
        if held.contains(&true) {
            delay::resynchronise(floor, &mut self.movers, held);
            self.is_stirred = true;
        }
        self.is_stirred |= self.movers.iter().any(Mover::is_stalled);
        strides
    }
}

impl Mover {
    fn is_stalled(&self) -> bool {
        self.stalled >= STALLED_STEPS
    }

    fn next(&self) -> Vertex {
        self.path[usize::from(self.path.len() > 1)]
    }

    fn mass_kg(&self) -> f64 {
        self.vehicle.mass_kg + self.calls.first().map_or(0.0, |call| call.load_kg)
    }

    /// A path that was made for a lighter load may be too steep now.
    fn can_go_on(&self, floor: &Floor) -> bool {
        let [from, to] = [self.path[0], self.next()].map(|vertex| floor.centre(vertex));
        self.vehicle.site.laden(self.mass_kg()).allows_stride(from, to)
    }

    fn join(&mut self, step_s: f64) -> Stride {
        let to = self.joining.pop().filter(|_| !self.is_halted).unwrap_or(self.pose.into());
        let energy_j = self.vehicle.slide_j(self.pose.point, to.point, step_s);
        self.go_to(to);
        Stride { to: self.pose, energy_j, charges: false }
    }

    fn go_to(&mut self, to: Position) {
        let run = to.point - self.pose.point;
        let yaw = if run.norm() > 0.0 { run.heading() } else { self.pose.yaw };
        self.pose = Pose { point: to.point, yaw: to.yaw.unwrap_or(yaw) };
    }

    fn step(&mut self, floor: &Floor, is_held: bool, is_at_call: bool) -> Stride {
        let from = self.path[0];
        if !is_held && self.path.len() > 1 {
            self.path.remove(0);
        }
        let (to, site) = (self.path[0], self.vehicle.site.clone());
        let direction = floor.direction(from, to);
        let mut energy_j = self.energy.step + self.energy.manoeuvre(direction, &mut self.motion);
        let dock = floor.charger_on(to).filter(|_| from == to);
        if from != to {
            let [a, b] = [from, to].map(|vertex| floor.centre(vertex));
            energy_j += site.laden(self.mass_kg()).move_j(
                site.footing(a),
                site.footing(b),
                a.distance(b),
                0.0,
            );
            self.go_to(floor.pose(to));
            self.at = floor.centre(floor.gate_to(to).unwrap_or(to));
        }
        self.pose.yaw = dock.and_then(|dock| dock.yaw).unwrap_or(self.pose.yaw);
        if let Some((call, trip)) = self.calls.first_mut().zip(self.trip.as_mut()) {
            if let Some(stop) = trip.stops.first_mut().filter(|_| is_at_call) {
                (call.dwell_s, stop.dwell) =
                    ((call.dwell_s - floor.step_s()).max(0.0), stop.dwell.saturating_sub(1));
            }
            let gate = Node(floor.gate_to(to).unwrap_or(to).0);
            let way_s = trip
                .stops
                .first()
                .filter(|it| !it.is_near)
                .map_or(0.0, |it| it.field.least(gate).time_s);
            let is_nearer = way_s == 0.0 || way_s < self.nearest_s;
            (self.stalled, self.nearest_s) =
                if is_nearer { (0, way_s) } else { (self.stalled + 1, self.nearest_s) };
            // Only the beginning of a long stay was planned.
            if is_at_call && trip.stops[0].dwell == 0 && steps_in(call.dwell_s, floor.step_s()) > 0
            {
                self.trip = None;
            }
        }
        Stride { to: self.pose, energy_j, charges: dock.is_some() }
    }
}
