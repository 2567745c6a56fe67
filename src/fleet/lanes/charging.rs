//! Which chargers a robot goes by way of, and how long it must stand on one.

use super::catalogue::Catalogue;
use super::ends::{Ends, is_at};
use super::{Scene, Step};
use crate::fleet::charge::SLACK_SOC;
use crate::geometry::{Pose, Position};
use crate::robot::Battery;

/// A robot's chain is chosen among so many chargers, those nearest to its straight way.
const MOST_CANDIDATES: usize = 8;

/// A robot's battery while a plan is built. Every joule counts with its margin.
#[derive(Debug, Clone, Copy)]
pub struct Gauge {
    pub battery: Battery,
    pub soc: f64,
    /// What a step of standing takes, and what a charger adds in one.
    idle: f64,
    gain: f64,
}

/// How a robot would get to its goal if it were alone.
#[derive(Debug, Clone)]
pub enum Endurance {
    Direct,
    Charges(Chain),
    /// It cannot, for this reason.
    Stays(String),
}

#[derive(Debug, Clone)]
pub struct Chain {
    pub chargers: Vec<usize>,
    /// Whether the first can be reached only on the reserve.
    pub uses_reserve: bool,
}

impl Gauge {
    /// `None` if the robot is not held to a battery.
    pub fn of(scene: &Scene, robot: usize) -> Option<Self> {
        let member = &scene.request.robots[robot];
        let (battery, soc) = member.robot.battery.zip(member.soc)?;
        let idle = 1.0 - battery.least_soc_after(1.0, scene.idle_j(robot, 1));
        let gain =
            (battery.least_charge_power_w() * scene.step_s / battery.capacity_j).min(1.0 + idle);
        Some(Self { battery, soc, idle, gain })
    }

    fn share(&self, energy_j: f64) -> f64 {
        1.0 - self.battery.least_soc_after(1.0, energy_j)
    }

    pub fn after_standing(mut self, steps: Step, is_on_charger: bool) -> Self {
        let change = if is_on_charger { self.gain - self.idle } else { -self.idle };
        self.soc = (self.soc + change * steps as f64).min(1.0);
        self
    }

    pub fn after_driving(self, energy_j: f64) -> Self {
        Self { soc: self.soc - self.share(energy_j), ..self }
    }

    /// On a charger, until the reserve and `energy_j` are covered or the battery is full.
    pub fn steps_to_cover(&self, energy_j: f64) -> Step {
        let wanted = (self.battery.reserve + self.share(energy_j) + SLACK_SOC).min(1.0) - self.soc;
        if self.gain > self.idle {
            (wanted / (self.gain - self.idle)).ceil().max(0.0) as Step
        } else {
            0
        }
    }
}

pub fn is_on_charger(scene: &Scene, pose: Pose) -> bool {
    scene.request.chargers.iter().any(|&charger| is_at(pose, charger))
}

pub fn endurance(catalogue: &mut Catalogue, ends: &Ends, robot: usize) -> Endurance {
    let (Some(gauge), lone) = (Gauge::of(catalogue.scene, robot), &ends.lone[robot]) else {
        return Endurance::Direct;
    };
    let Err(low) = gauge.battery.require(gauge.soc, lone.energy_j(), "its way") else {
        return Endurance::Direct;
    };
    let others = match catalogue.scene.request.chargers.is_empty() {
        true => "there is no charger",
        false => "no chain of chargers gets it there",
    };
    chain(catalogue, ends, robot, &[])
        .map_or_else(|| Endurance::Stays(format!("{low}, and {others}")), Endurance::Charges)
}

/// The cheapest way to the goal past at least one charger, and none of `shunned`.
pub fn chain(
    catalogue: &mut Catalogue,
    ends: &Ends,
    robot: usize,
    shunned: &[usize],
) -> Option<Chain> {
    let (scene, start, goal) = (catalogue.scene, ends.starts[robot], ends.goals[robot]);
    let (Gauge { battery, soc, gain, idle }, chargers) =
        (Gauge::of(scene, robot)?, &scene.request.chargers);
    let way_m = |&it: &usize| {
        chargers[it].point.distance(start.point) + chargers[it].point.distance(goal.point)
    };
    let mut candidates: Vec<usize> = (0..chargers.len()).filter(|_| gain > idle).collect();
    candidates.sort_by(|a, b| way_m(a).total_cmp(&way_m(b)));
    candidates.truncate(MOST_CANDIDATES);
    let mut leg = |from: Pose, to: Position| match is_at(from, to) {
        true => Some((0.0, from)),
        false => catalogue
            .bare(robot, from, to)
            .map(|id| catalogue.drive(id))
            .map(|it| (it.energy_j(), it.end())),
    };

    // Dijkstra's search: each open charger has its energy so far, the pose on it and its chain.
    let firsts = candidates
        .iter()
        .filter_map(|&it| leg(start, chargers[it]).map(|(j, pose)| (j, pose, vec![it])));
    let mut open: Vec<_> = firsts.collect();
    let nearest_j = open.iter().map(|label| label.0).fold(f64::INFINITY, f64::min);
    let uses_reserve = nearest_j > battery.usable_j(soc).max(0.0);
    let reach_j = if uses_reserve { nearest_j } else { battery.usable_j(soc).max(0.0) };
    open.retain(|(j, _, chain)| {
        *j <= reach_j && battery.least_soc_after(soc, *j) >= 0.0 && !shunned.contains(&chain[0])
    });
    let (full_j, mut best) = (battery.usable_j(1.0), (f64::INFINITY, None));
    loop {
        open.sort_by(|a, b| b.0.total_cmp(&a.0));
        let Some((spent_j, pose, chain)) = open.pop().filter(|label| label.0 < best.0) else {
            break;
        };
        let here = chain[chain.len() - 1];
        if !candidates.contains(&here) {
            continue;
        }
        candidates.retain(|&it| it != here);
        match leg(pose, goal).filter(|&(last_j, _)| last_j <= full_j) {
            Some((last_j, _)) if spent_j + last_j < best.0 => {
                best = (spent_j + last_j, Some(chain))
            }
            Some(_) => {}
            None => {
                for &next in candidates.iter().filter(|it| !shunned.contains(it)) {
                    let step = leg(pose, chargers[next]).filter(|&(j, _)| j <= full_j);
                    open.extend(
                        step.map(|(j, pose)| (spent_j + j, pose, [&chain[..], &[next]].concat())),
                    );
                }
            }
        }
    }
    best.1.map(|chargers| Chain { chargers, uses_reserve })
}
