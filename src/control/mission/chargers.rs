//! A mission's chargers, and what it has learnt about them.

use super::range::Caution;
use super::stays::Stay;
use crate::geometry::{Point, Pose, Position};
use crate::limits;
use crate::plan::{Failure, require_count, require_position};

/// A Husky's gauge counts in whole percent.
const COARSEST_STEP: f64 = 0.01;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Trust {
    Untried,
    Works,
    Dead,
}

#[derive(Debug)]
pub struct Chargers {
    pub places: Vec<Position>,
    /// The one at which the robot last halted, until it drives off.
    pub visited: Option<usize>,
    /// The charge at which the last charging ended. A worn pack never reads 1.
    pub fills_to: f64,
    /// The dearest way from an untried charger to the next, once worked out.
    pub backup_j: Option<f64>,
    pub caution: Caution,
    /// The drain factor of the last plan; `None` before the first.
    pub planned_factor: Option<f64>,
    /// The least change that the gauge has shown.
    pub gauge_step: f64,
    /// At the next charger, if the task has a schedule.
    pub stay: Option<Stay>,
    trust: Vec<Trust>,
    excused: Vec<usize>,
}

impl Chargers {
    pub fn new(places: Vec<Position>) -> Result<Self, Failure> {
        require_count("chargers", places.len(), limits::CHARGERS)?;
        for (index, &place) in places.iter().enumerate() {
            require_position(&format!("charger {index}"), place)?;
        }
        let trust = vec![Trust::Untried; places.len()];
        Ok(Self {
            places,
            visited: None,
            fills_to: 1.0,
            backup_j: None,
            caution: Caution::Hedged,
            planned_factor: None,
            gauge_step: COARSEST_STEP,
            stay: None,
            trust,
            excused: Vec::new(),
        })
    }

    pub fn rate(&mut self, charger: usize, trust: Trust) {
        (self.trust[charger], self.backup_j) = (trust, None);
    }

    /// Whether a charger that has failed may be tried again, which it may once.
    pub fn excuse(&mut self, charger: usize) -> bool {
        let is_first = !self.excused.contains(&charger);
        self.excused.push(charger);
        is_first
    }

    pub fn live(&self) -> impl Iterator<Item = usize> {
        (0..self.places.len()).filter(|&index| self.trust[index] != Trust::Dead)
    }

    pub fn untried(&self) -> impl Iterator<Item = usize> {
        self.live().filter(|&index| self.trust[index] == Trust::Untried)
    }

    pub fn dead(&self) -> impl Iterator<Item = usize> {
        (0..self.places.len()).filter(|&index| self.trust[index] == Trust::Dead)
    }

    /// The live ones, by the length of the straight way from one place past them to another.
    pub fn along(&self, from: Point, to: Point) -> Vec<usize> {
        let way_m = |&index: &usize| {
            let at = self.places[index].point;
            from.distance(at) + at.distance(to)
        };
        let mut live: Vec<_> = self.live().collect();
        live.sort_by(|a, b| way_m(a).total_cmp(&way_m(b)));
        live
    }

    /// The poses of those that have a yaw.
    pub fn docks(&self) -> Vec<Pose> {
        self.places.iter().filter(|place| place.yaw.is_some()).map(|place| place.pose()).collect()
    }
}
