//! How long a lone robot takes from anywhere to a place, and what it spends. Each place has a
//! [`Field`], from one flood of the grid or of the site's roadmap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::FRAC_PI_2;
use std::ops::Add;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::fleet::Objective;
use crate::fleet::floor::{Floor, SLIDE_CELLS, Vehicle, Vehicles, Vertex};
use crate::geometry::{Point, Position};
use crate::map::Cell;
use crate::plan::{End, Failure, Status};
use crate::route::{self, Trip};
use crate::search::Budget;

/// The floods that are kept. When they take more, the half that was used longest ago goes.
const KEPT_BYTES: usize = 512 << 20;
/// A way is taken to have so many runs, each with a quarter turn before it.
const RUNS_ON_GRID: f64 = 4.0;
const RUNS_ON_LANES: f64 = 2.0;
/// A robot that gives way on a charger drives so far, off it and back.
const CHANGEOVER_STEPS: usize = 5;
const CHANGEOVER_RADII: f64 = 12.0;
/// The share that the other of time and energy has in the cost, only to break ties.
const TIE_SHARE: f64 = 0.01;
/// When energy is the objective, a second of waiting for a job costs this share of a second's driving.
const PATIENCE_SHARE: f64 = 0.02;

/// A vertex of the grid, or a node of one kind of robot's roadmap.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node(pub u32);

/// Both are infinite if there is no way.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Way {
    pub time_s: f64,
    pub energy_j: f64,
}

impl Way {
    pub const NONE: Self = Self { time_s: f64::INFINITY, energy_j: f64::INFINITY };

    pub fn exists(self) -> bool {
        self.time_s.is_finite()
    }
}

impl Add for Way {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { time_s: self.time_s + other.time_s, energy_j: self.energy_j + other.energy_j }
    }
}

/// By node. On even ground there are no energies, since they follow from the times.
#[derive(Debug, Clone)]
struct Flood {
    times_s: Arc<[f32]>,
    energies_j: Option<Arc<[f32]>>,
}

/// The ways to one place.
#[derive(Debug, Clone)]
pub struct Field {
    flood: Flood,
    driving_w: f64,
    /// The stops and turns of a usual way.
    manoeuvres: Way,
}

impl Field {
    /// Without stops and turns.
    #[inline]
    pub fn least(&self, from: Node) -> Way {
        let (Flood { times_s, energies_j }, i) = (&self.flood, from.0 as usize);
        let time_s = f64::from(times_s[i]);
        let energy_j = energies_j.as_ref().map_or(time_s * self.driving_w, |it| f64::from(it[i]));
        if time_s.is_finite() { Way { time_s, energy_j } } else { Way::NONE }
    }

    #[inline]
    pub fn from(&self, from: Node) -> Way {
        let least = self.least(from);
        if least.time_s > 0.0 { least + self.manoeuvres } else { least }
    }
}

pub struct Ways {
    /// Robots that drive alike are of one kind, and share their fields.
    pub kind_of: Vec<usize>,
    pub kinds: Vec<Vehicle>,
    /// The objective's prices of a second that a job waits, and of a joule.
    pub per_s: f64,
    pub per_j: f64,
    /// `None` on a real floor.
    pub(super) floor: Option<Floor>,
    /// Counts the changes that make earlier fields wrong.
    pub revision: u32,
    /// By kind, place and the bits of the load; each with when it was last asked for.
    floods: FxHashMap<(usize, Node, u64), (Flood, u64)>,
    asked: u64,
}

impl Ways {
    pub fn on_roadmaps(vehicles: &Vehicles, objective: Objective) -> Self {
        let kinds = vehicles.kinds.clone();
        let kind_of =
            |it: &Vehicle| kinds.iter().position(|kind| Arc::ptr_eq(&kind.site, &it.site));
        let driving_w = driving_w(&kinds[0], 0.0).max(f64::MIN_POSITIVE.sqrt());
        let (per_s, per_j) = match objective {
            Objective::Time => (1.0, TIE_SHARE / driving_w),
            _ => (PATIENCE_SHARE, 1.0 / driving_w),
        };
        let kind_of = vehicles.each.iter().filter_map(kind_of).collect();
        let (floor, revision, floods, asked) = Default::default();
        Self { kind_of, kinds, per_s, per_j, floor, revision, floods, asked }
    }

    pub(super) fn on_grid(floor: Floor, vehicles: &Vehicles, objective: Objective) -> Self {
        Self { floor: Some(floor), ..Self::on_roadmaps(vehicles, objective) }
    }

    /// Whether the objective is time.
    pub fn minds_time(&self) -> bool {
        self.per_s > PATIENCE_SHARE
    }

    /// A warning for each charger that no robot with a battery can get onto.
    pub fn unusable_chargers(&self, chargers: &[Position]) -> Vec<String> {
        let users =
            || (0..self.kinds.len()).filter(|&kind| self.kinds[kind].site.robot.battery.is_some());
        let is_unusable = |&(number, &at): &(usize, &Position)| {
            users().next().is_some() && users().all(|kind| self.charger(kind, number, at).is_none())
        };
        let unusable = chargers.iter().enumerate().filter(is_unusable);
        unusable
            .map(|(number, at)| {
                format!("no robot can get onto charger {number} at {}, so it is not used", at.point)
            })
            .collect()
    }

    /// So many fields fit in the memory that is set aside for them.
    pub fn capacity(&self) -> usize {
        let site = &self.kinds[0].site;
        let nodes =
            self.floor.as_ref().map_or_else(|| site.blocks().map_or(1, |it| it.len()), Floor::len);
        KEPT_BYTES / (nodes.max(1) * if site.is_uniform() { 4 } else { 8 })
    }

    /// About what it takes to give a charger up to another robot: the way off it and back.
    pub fn changeover(&self, kind: usize) -> Way {
        let (vehicle, manoeuvres) = (&self.kinds[kind], self.manoeuvres(kind));
        let robot = &vehicle.site.robot;
        let driving_s = self.floor.as_ref().map_or(
            CHANGEOVER_RADII * robot.radius_m / robot.speed_mps,
            |floor| {
                let berths = floor.docks.iter().map(|dock| dock.berths.len()).max().unwrap_or(0);
                (CHANGEOVER_STEPS + 2 * berths) as f64 * floor.step_s()
            },
        );
        Way { time_s: driving_s, energy_j: driving_s * driving_w(vehicle, 0.0) }
            + manoeuvres
            + manoeuvres
    }

    pub fn node(&self, kind: usize, at: Point) -> Option<Node> {
        let nearest =
            |a: &(Point, u32), b: &(Point, u32)| a.0.distance(at).total_cmp(&b.0.distance(at));
        let site = &self.kinds[kind].site;
        let found = match &self.floor {
            Some(floor) => floor.vertex_at(at).map(|own| (at, own.0)).or_else(|| {
                let reach_m = SLIDE_CELLS * floor.grid.cell_x_m;
                let near = floor.vertices_near(at, 1).map(|it| (floor.centre(it), it.0));
                near.filter(|it| it.0.distance(at) < reach_m && site.disc_slides(it.0, at, 0.0))
                    .min_by(nearest)
            }),
            None => {
                let roadmap = site.roadmap()?;
                roadmap.joins(at).map(|(node, _)| (roadmap.point(node), node.0)).min_by(nearest)
            }
        };
        found.map(|(_, node)| Node(node))
    }

    /// Where a robot stands to work at a place: on a grid, the centre of its cell.
    pub fn stop(
        &self,
        kind: usize,
        what: &str,
        place: Position,
        tolerance_m: f64,
    ) -> Result<(Position, Node), Failure> {
        let site = &self.kinds[kind].site;
        let fits = site
            .require_open(End::Goal, what, place.point)
            .and_then(|()| site.require_room(what, place));
        let place = fits.map(|()| place).or_else(|failure| {
            site.fits_near(place, tolerance_m).next().filter(|_| tolerance_m > 0.0).ok_or(failure)
        })?;
        let node = self.node(kind, place.point).ok_or_else(|| {
            let why = format!("no way was found to {what} at {}: it is too cramped", place.point);
            Status::Timeout.because(why).at(place.point)
        })?;
        Ok((self.floor.as_ref().map_or(place, |floor| floor.centre(Vertex(node.0)).into()), node))
    }

    /// Where a robot gets onto a charger, if this kind can.
    pub fn charger(&self, kind: usize, number: usize, at: Position) -> Option<Node> {
        match &self.floor {
            Some(floor) => {
                floor.docks.iter().find(|it| it.number == number).map(|it| Node(it.gate.0))
            }
            None => self.node(kind, at.point).filter(|_| self.kinds[kind].site.fits_at(at)),
        }
    }

    pub fn field(&mut self, kind: usize, to: Node, load_kg: f64) -> Field {
        let vehicle = &self.kinds[kind];
        let key = (kind, to, if vehicle.site.is_uniform() { 0 } else { load_kg.to_bits() });
        if !self.floods.contains_key(&key) && self.floods.len() >= self.capacity() {
            let mut used: Vec<u64> = self.floods.values().map(|it| it.1).collect();
            used.sort_unstable();
            self.floods.retain(|_, it| it.1 > used[used.len() / 2]);
        }
        self.asked += 1;
        let flood =
            self.floods.get(&key).map_or_else(|| self.flood(kind, to, load_kg), |it| it.0.clone());
        self.floods.insert(key, (flood.clone(), self.asked));
        let robot = &vehicle.site.robot;
        let speed_mps = self.floor.as_ref().map_or(robot.speed_mps, |floor| floor.speed_mps);
        let traction_w =
            (driving_w(vehicle, load_kg) - robot.idle_power_w) * speed_mps / robot.speed_mps;
        Field {
            flood,
            driving_w: traction_w + robot.idle_power_w,
            manoeuvres: self.manoeuvres(kind),
        }
    }

    /// Whether asking for this field takes no flood.
    pub fn knows(&self, kind: usize, to: Node) -> bool {
        self.floods.contains_key(&(kind, to, 0))
    }

    /// Why a field has no way between two places. A grid's word is final only if it is the map's own.
    pub fn why_none(
        &self,
        kind: usize,
        load_kg: f64,
        from: Point,
        to: Point,
        what: &str,
        budget: &Budget,
    ) -> Failure {
        let Vehicle { site, mass_kg } = &self.kinds[kind];
        let (start, goal, mass_kg) = (from.into(), to.into(), mass_kg + load_kg);
        let proof = match site.robot.is_point() {
            true => site.require_passage(from, to, 0.0, what, budget).err(),
            false => route::plan(
                site,
                &Trip { start, goal, tolerance_m: 0.0, mass_kg, goal_name: what },
                budget,
            )
            .err(),
        };
        proof.unwrap_or_else(|| {
            let cause = match (self.revision > 0 && self.floor.is_some(), site.has_terrain()) {
                (true, _) => "a robot that has stopped is in the way",
                (_, true) => "the ground is too steep with that load",
                _ => "every way is too narrow",
            };
            Status::Timeout
                .because(format!("no way was found from {from} to {what} at {to}: {cause}"))
        })
    }

    /// Takes a vertex out of the grid, for a robot that stays on it.
    pub(super) fn close(&mut self, vertex: Vertex) {
        self.floor.iter_mut().for_each(|floor| floor.close(vertex));
        self.floods.clear();
        self.revision += 1;
    }

    fn manoeuvres(&self, kind: usize) -> Way {
        let robot = &self.kinds[kind].site.robot;
        let energy_j = robot.per_run_j() + robot.spin_j(FRAC_PI_2);
        if self.floor.is_some() {
            return Way { time_s: 0.0, energy_j: RUNS_ON_GRID * energy_j };
        }
        let spin_s = robot.spin_s(FRAC_PI_2);
        let lost_s = robot.stop_time_s.max(robot.speed_mps / robot.max_accel_mps2) + spin_s;
        let idle_j = robot.idle_power_w * (lost_s - robot.stop_time_s);
        Way { time_s: RUNS_ON_LANES * lost_s, energy_j: RUNS_ON_LANES * (energy_j + idle_j) }
    }

    fn flood(&self, kind: usize, to: Node, load_kg: f64) -> Flood {
        let Vehicle { site, mass_kg } = &self.kinds[kind];
        let efforts = match &self.floor {
            Some(floor) if site.is_uniform() => {
                return Flood {
                    times_s: breadth_first(floor, Vertex(to.0)).into(),
                    energies_j: None,
                };
            }
            Some(floor) => self.cheapest_first(floor, kind, Vertex(to.0), load_kg),
            None => route::efforts_to(site, mass_kg + load_kg, Cell(to.0)),
        };
        let column = |i: usize| efforts.iter().map(|effort| effort[i]).collect();
        Flood { times_s: column(0), energies_j: (!site.is_uniform()).then(|| column(1)) }
    }

    /// Seconds and joules by vertex.
    fn cheapest_first(
        &self,
        floor: &Floor,
        kind: usize,
        to: Vertex,
        load_kg: f64,
    ) -> Vec<[f32; 2]> {
        let Vehicle { site, mass_kg } = &self.kinds[kind];
        let (laden, step_s) = (site.laden(mass_kg + load_kg), floor.step_s());
        let cost = |[time_s, energy_j]: [f32; 2]| {
            self.per_s as f32 * time_s + self.per_j as f32 * energy_j
        };
        let mut efforts = vec![[f32::INFINITY; 2]; floor.len()];
        efforts[to.index()] = [0.0; 2];
        // The bits of numbers that are not negative sort as the numbers do.
        let mut open = BinaryHeap::from([Reverse((0, to))]);
        while let Some(Reverse((bits, here))) = open.pop() {
            let ([time_s, energy_j], at) = (efforts[here.index()], floor.centre(here));
            if bits > cost([time_s, energy_j]).to_bits() {
                continue;
            }
            for (_, before) in floor.neighbours(here) {
                let from = floor.centre(before);
                let move_j =
                    laden.move_j(site.footing(from), site.footing(at), floor.grid.cell_x_m, step_s);
                let effort = [time_s + step_s as f32, energy_j + move_j as f32];
                if cost(effort) < cost(efforts[before.index()])
                    && (load_kg == 0.0 || laden.allows_stride(from, at))
                {
                    efforts[before.index()] = effort;
                    open.push(Reverse((cost(effort).to_bits(), before)));
                }
            }
        }
        efforts
    }
}

fn driving_w(vehicle: &Vehicle, load_kg: f64) -> f64 {
    vehicle.site.laden(vehicle.mass_kg + load_kg).level_j_per_m() * vehicle.site.robot.speed_mps
}

fn breadth_first(floor: &Floor, to: Vertex) -> Vec<f32> {
    let (mut times_s, step_s) = (vec![f32::INFINITY; floor.len()], floor.step_s());
    let (mut front, mut next) = (vec![to], Vec::new());
    times_s[to.index()] = 0.0;
    for steps in 1.. {
        for (_, vertex) in front.drain(..).flat_map(|here| floor.neighbours(here)) {
            if times_s[vertex.index()].is_infinite() {
                times_s[vertex.index()] = (f64::from(steps) * step_s) as f32;
                next.push(vertex);
            }
        }
        if next.is_empty() {
            break;
        }
        std::mem::swap(&mut front, &mut next);
    }
    times_s
}
