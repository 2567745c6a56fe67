//! Neighbourhood search: a robot that costs more than it would alone is planned again, with a few
//! of those in its way, and the change is kept if it is cheaper in all.

use std::cmp::Reverse;

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::Mover;
use super::search::Search;
use super::trip::Pricer;
use crate::fleet::anytime::{Schedule, Step};
use crate::fleet::floor::{Floor, Vertex};
use crate::fleet::rolling::Ways;
use crate::map::Direction;
use crate::plan::Failure;
use crate::search::Budget;

/// It is worth so many steps not to stay on the place of a call or a charger, beside a charger, or
/// in a corridor.
const ON_STOP_STEPS: u16 = 8;
const BESIDE_CHARGER_STEPS: u16 = 4;
const IN_CORRIDOR_STEPS: u16 = 6;
/// A robot is given up on after so many neighbourhoods in a row that gain nothing.
const MOST_TRIES: u32 = 6;
/// A stalled robot gets so many even when the effort is spent, and all of them together so many.
const NEEDED_TRIES: u32 = 3;
const MOST_OVERTIME: usize = 16;
const MOST_OTHERS: usize = 3;
const MOST_OTHERS_IF_STALLED: usize = 8;
/// A robot that is dearer than alone by less than this share of a step is left as it is.
const LEAST_EXCESS: f64 = 0.3;

struct Improver<'a> {
    ways: &'a Ways,
    floor: &'a Floor,
    movers: &'a mut [Mover],
    schedule: Schedule<'a>,
    nuisance: Vec<u16>,
    search: Search,
    random: &'a mut Random,
}

/// Returns whether somebody is still without a way, so that it should be run again.
pub fn run(
    movers: &mut [Mover],
    stations: impl Iterator<Item = Vertex>,
    ways: &Ways,
    random: &mut Random,
    effort: &Budget,
    budget: &Budget,
) -> Result<bool, Failure> {
    let Some(floor) = &ways.floor else { return Ok(false) };
    let mut schedule = Schedule::empty(floor);
    movers.iter().enumerate().for_each(|(robot, mover)| schedule.add(robot, &mover.path));
    let (nuisance, search) = (nuisance(floor, movers, stations), Search::default());
    let mut improver = Improver { ways, floor, movers, schedule, nuisance, search, random };

    let mut robots: Vec<usize> =
        (0..improver.movers.len()).filter(|&it| !improver.movers[it].is_halted).collect();
    robots.shuffle(improver.random);
    for &robot in &robots {
        if improver.movers[robot].is_stale && (!effort.is_spent() || improver.is_unserved(robot)) {
            improver.movers[robot].is_stale = false;
            budget.check()?;
            improver.replan(&[robot], &[]);
        }
    }
    let mut dear: Vec<(usize, u32)> = robots.iter().map(|&robot| (robot, 0)).collect();
    dear.sort_by_key(|&(robot, _)| Reverse(improver.movers[robot].stalled));
    let mut overtime = MOST_OVERTIME;
    while !dear.is_empty() {
        budget.check()?;
        dear.retain_mut(|(robot, tries)| {
            let is_needed =
                *tries < NEEDED_TRIES && improver.movers[*robot].is_stalled() && overtime > 0;
            overtime -= usize::from(is_needed && effort.is_spent());
            if (effort.is_spent() && !is_needed) || !improver.is_dear(*robot) {
                return false;
            }
            *tries = if improver.try_neighbourhood(*robot) { 1 } else { *tries + 1 };
            *tries < MOST_TRIES
        });
    }
    Ok(robots.iter().any(|&robot| improver.movers[robot].is_stale || improver.is_unserved(robot)))
}

fn nuisance(floor: &Floor, movers: &[Mover], stations: impl Iterator<Item = Vertex>) -> Vec<u16> {
    let of_moves = |next: &[Vertex; 4]| {
        let is_open = |way: Direction| next[way.index()] != Vertex::NONE;
        let open = Direction::STRAIGHT.into_iter().filter(|&way| is_open(way));
        let is_corridor =
            open.clone().count() == 2 && open.clone().all(|way| is_open(way.opposite()));
        if is_corridor { IN_CORRIDOR_STEPS } else { 0 }
    };
    let mut steps: Vec<u16> = floor.next.iter().map(of_moves).collect();
    for dock in &floor.docks {
        let beside = floor.neighbours(dock.gate).map(|(_, it)| it);
        beside.for_each(|it| steps[it.index()] += BESIDE_CHARGER_STEPS);
    }
    let docks =
        floor.docks.iter().flat_map(|dock| dock.keeps_clear.iter().copied().chain([dock.gate]));
    let stops = movers.iter().flat_map(|it| &it.trip).flat_map(|trip| &trip.stops);
    for vertex in docks.chain(stations).chain(stops.filter(|it| !it.is_near).map(|it| it.gate)) {
        steps[vertex.index()] = ON_STOP_STEPS + IN_CORRIDOR_STEPS;
    }
    steps
}

impl Improver<'_> {
    fn pricer(&self, robot: usize) -> Option<Pricer<'_>> {
        Pricer::new(self.ways, &self.movers[robot], &self.nuisance)
    }

    fn cost(&self, robot: usize, path: &[Vertex]) -> f64 {
        self.pricer(robot).map_or(0.0, |pricer| pricer.of_path(path))
    }

    /// Whether its path does not take it to its first call.
    fn is_unserved(&self, robot: usize) -> bool {
        let mover = &self.movers[robot];
        mover.trip.as_ref().is_some_and(|trip| {
            trip.stops.first().is_some_and(|it| !it.is_near)
                && trip.served(&mover.path).next().is_none()
        })
    }

    fn is_dear(&self, robot: usize) -> bool {
        self.pricer(robot)
            .is_some_and(|it| it.of_path(&it.mover.path) - it.bound() > LEAST_EXCESS * it.wait(0))
    }

    /// One of the robot's cheapest ways through its stops, were it alone.
    fn lone_way(&mut self, robot: usize) -> Vec<Vertex> {
        let Some(pricer) = Pricer::new(self.ways, &self.movers[robot], &self.nuisance) else {
            return Vec::new();
        };
        let mut at = self.floor.gate_to(pricer.mover.path[0]).unwrap_or(pricer.mover.path[0]);
        let mut way = vec![at];
        for (stage, stop) in pricer.stops.iter().enumerate() {
            let is_nearer =
                |from: Vertex, to: Vertex| pricer.to_stop(stage, to) < pricer.to_stop(stage, from);
            while let nearer = Vec::from_iter(
                self.floor.neighbours(at).map(|it| it.1).filter(|&it| is_nearer(at, it)),
            ) && let Some(&next) = nearer.choose(self.random)
            {
                at = next;
                way.push(at);
            }
            way.extend(stop.dock.iter().flat_map(|dock| &dock.keeps_clear));
            way.extend(std::iter::repeat_n(at, stop.dwell));
        }
        way
    }

    fn try_neighbourhood(&mut self, robot: usize) -> bool {
        let (way, is_stalled) = (self.lone_way(robot), self.movers[robot].is_stalled());
        let mut others = Vec::new();
        let meet = |others: &mut Vec<usize>, met: &mut dyn Iterator<Item = usize>| {
            for other in met.filter(|&it| it != robot && !self.movers[it].is_halted) {
                others.extend((!others.contains(&other)).then_some(other));
            }
        };
        for (step, &at) in (0 as Step..).zip(&way) {
            meet(&mut others, &mut self.schedule.visitors(at, step.saturating_sub(1), step + 1));
            let parked = self.schedule.parked_on(at).filter(|_| is_stalled);
            meet(&mut others, &mut parked.into_iter().map(|it| it.0));
        }
        if is_stalled {
            // Those in the way may be hemmed in themselves.
            let places =
                others.iter().chain([&robot]).take(MOST_OTHERS).map(|&it| self.movers[it].at);
            for at in Vec::from_iter(places.flat_map(|at| self.floor.vertices_near(at, 2))) {
                meet(&mut others, &mut self.schedule.visitors(at, 0, 2));
            }
        }
        let count = self
            .random
            .random_range(1..=if is_stalled { MOST_OTHERS_IF_STALLED } else { MOST_OTHERS });
        if !is_stalled || self.random.random_bool(0.3) {
            others.shuffle(self.random);
        }
        others.truncate(count);
        others.shuffle(self.random);
        let turn = if self.random.random_bool(0.6) {
            0
        } else {
            self.random.random_range(0..=others.len())
        };
        others.insert(turn, robot);
        let kept_free =
            if (is_stalled || self.is_unserved(robot)) && turn > 0 { &way[..] } else { &[] };
        self.replan(&others, kept_free)
    }

    /// Plans a group in order, and keeps the paths if they are cheaper. Idle robots do not end on `kept_free`.
    fn replan(&mut self, group: &[usize], kept_free: &[Vertex]) -> bool {
        let mut allowed: f64 = group.iter().map(|&it| self.cost(it, &self.movers[it].path)).sum();
        let bounds: Vec<f64> =
            group.iter().map(|&it| self.pricer(it).map_or(0.0, |it| it.bound())).collect();
        group.iter().for_each(|&it| self.schedule.remove(&self.movers[it].path));
        let mut paths = Vec::new();
        for (turn, &robot) in group.iter().enumerate() {
            let Some(pricer) = Pricer::new(self.ways, &self.movers[robot], &self.nuisance) else {
                break;
            };
            let has_own_way = kept_free.first() == Some(&pricer.mover.path[0]);
            let shuns = |at: Vertex| !has_own_way && kept_free.contains(&at);
            let Some(path) = self.search.path(&pricer, &self.schedule, &shuns) else { break };
            let cost = pricer.of_path(&path);
            if cost + bounds[turn + 1..].iter().sum::<f64>() >= allowed - 1e-6 * pricer.wait(0) {
                break;
            }
            allowed -= cost;
            self.schedule.add(robot, &path);
            paths.push(path);
        }
        let is_better = paths.len() == group.len();
        if is_better {
            group.iter().zip(paths).for_each(|(&robot, path)| self.movers[robot].path = path);
        } else {
            paths.iter().for_each(|path| self.schedule.remove(path));
            group.iter().for_each(|&it| self.schedule.add(it, &self.movers[it].path));
        }
        is_better
    }
}
