//! What a tour is asked to do, and its places by number.

use std::borrow::Cow;

use super::{Algorithm, EXACT_M, Place, Schedule, Stop, StopKind, Terms};
use crate::geometry::Position;
use crate::limits;
use crate::plan::{Failure, invalid, require_count, require_position, require_range};
use crate::robot::{Battery, Robot};

const DEFAULT_TOLERANCE_M: f64 = 0.25;
const LONGEST_ROAD_M: f64 = 1e9;

#[derive(Debug, Clone)]
pub struct Request {
    pub robot: Robot,
    pub payload_kg: f64,
    /// The charge at the start. If it is unknown, the tour is not held to the battery.
    pub soc: Option<f64>,
    pub start: Position,
    pub goals: Vec<Position>,
    /// Each is an exact pose, with its yaw if it has one.
    pub chargers: Vec<Position>,
    /// For each charger, or for none: its power, if that is not the robot's `charge_power_w`.
    pub charger_powers_w: Vec<Option<f64>>,
    pub schedule: Schedule,
    /// In place of the site: row by row over the start, the goals and the chargers. Infinite where
    /// there is no road.
    pub distances_m: Option<Vec<f64>>,
    /// A trajectory returns to the start's place, at any heading.
    pub return_to_start: bool,
    /// How near to a goal a trajectory must come. A path without a `drive` visits a goal exactly if
    /// the body fits there. If this is given, a goal may also lie in a wall.
    pub goal_tolerance_m: Option<f64>,
    pub algorithm: Algorithm,
    pub seed: u64,
}

impl Request {
    /// The plainest tour: open, with a full battery and no charger.
    pub fn new(robot: Robot, start: Position, goals: Vec<Position>) -> Self {
        Self {
            robot,
            payload_kg: 0.0,
            soc: Some(1.0),
            start,
            goals,
            chargers: Vec::new(),
            charger_powers_w: Vec::new(),
            schedule: Schedule::default(),
            distances_m: None,
            return_to_start: false,
            goal_tolerance_m: None,
            algorithm: Algorithm::Best,
            seed: 0,
        }
    }

    pub fn validate(&self) -> Result<(), Failure> {
        require_count("goals", self.goals.len(), limits::GOALS)?;
        require_count("chargers", self.chargers.len(), limits::CHARGERS)?;
        require_range("soc", self.soc.unwrap_or(1.0), 0.0, 1.0)?;
        require_range("goal_tolerance_m", self.tolerance_m(), 1e-3, 1e6)?;
        self.robot.loaded_kg(self.payload_kg)?;
        self.schedule.validate(self.goals.len())?;
        let (powers, chargers) = (self.charger_powers_w.len(), self.chargers.len());
        if powers != 0 && powers != chargers {
            return Err(invalid(format!(
                "there are {powers} charger_powers_w for {chargers} chargers"
            )));
        }
        for (index, power_w) in self.charger_powers_w.iter().enumerate() {
            require_range(
                &format!("the power of charger {index}"),
                power_w.unwrap_or(1.0),
                1e-3,
                1e9,
            )?;
        }
        self.validate_distances()?;
        self.places().try_for_each(|place| require_position(&self.name(place), self.at(place)))
    }

    fn validate_distances(&self) -> Result<(), Failure> {
        let Some(distances_m) = &self.distances_m else { return Ok(()) };
        let count = self.places().count();
        if distances_m.len() != count * count {
            return Err(invalid(format!(
                "distances_m must have {count} rows of {count}, for the start, the goals and the chargers"
            )));
        }
        let is_sane = |it: &f64| *it == f64::INFINITY || (0.0..=LONGEST_ROAD_M).contains(it);
        distances_m.iter().position(|it| !is_sane(it)).map_or(Ok(()), |index| {
            let [from, to] = [index / count, index % count].map(|it| self.name(Place(it)));
            require_range(
                &format!("distances_m from {from} to {to}"),
                distances_m[index],
                0.0,
                LONGEST_ROAD_M,
            )
        })
    }

    /// On the user's own roads nothing is known of walls or turns, so the robot is a point there.
    pub(super) fn as_driven(&self) -> Cow<'_, Self> {
        let mut request = Cow::Borrowed(self);
        if self.distances_m.is_some() {
            let robot = &mut request.to_mut().robot;
            (robot.drive, robot.footprint, robot.radius_m, robot.trailers) = (None, None, 0.0, 0);
        }
        request
    }

    /// By `distances_m`, if it is given.
    pub(super) fn distance_m(&self, from: Place, to: Place) -> Option<f64> {
        let row = from.0 * (1 + self.goals.len() + self.chargers.len());
        self.distances_m.as_ref().map(|it| if from == to { 0.0 } else { it[row + to.0] })
    }

    /// The robot's battery, with the power of one of the chargers.
    pub fn battery_on(&self, charger: usize) -> Option<Battery> {
        let own_w = self.charger_powers_w.get(charger).copied().flatten();
        let with_power =
            |it: Battery| Battery { charge_power_w: own_w.unwrap_or(it.charge_power_w), ..it };
        self.robot.battery.map(with_power)
    }

    /// The start's are those of the tour's end.
    pub(super) fn terms(&self, place: Place) -> Terms {
        let deadline_s = self.schedule.deadline_s.unwrap_or(f64::INFINITY);
        match self.stop(place) {
            None => Terms { latest_s: deadline_s, ..Terms::default() },
            Some((StopKind::Goal, index)) => self.schedule.of_goal(index),
            Some((StopKind::Charger, _)) => Terms::default(),
        }
    }

    /// Whether the robot comes to rest at a place, as it may have to stay there.
    pub(super) fn rests_at(&self, place: Place) -> bool {
        self.is_charger(place) || self.terms(place).halts()
    }

    pub(super) fn place_of(&self, stop: &Stop) -> Place {
        Place(1 + stop.index + if stop.kind == StopKind::Charger { self.goals.len() } else { 0 })
    }

    pub fn tolerance_m(&self) -> f64 {
        self.goal_tolerance_m.unwrap_or(DEFAULT_TOLERANCE_M)
    }

    /// How near to a place the robot must come, once its goals are settled.
    pub(super) fn tolerance_at_m(&self, place: Place) -> f64 {
        let is_exact = self.robot.drive.is_none() || self.is_charger(place);
        if is_exact { EXACT_M } else { self.tolerance_m() }
    }

    pub(super) fn is_charger(&self, place: Place) -> bool {
        place.0 > self.goals.len()
    }

    pub(super) fn charger_places(&self) -> impl Iterator<Item = Place> + use<> {
        self.places().skip(1 + self.goals.len())
    }

    pub(super) fn mass_kg(&self) -> f64 {
        self.robot.mass_kg + self.payload_kg
    }

    /// A robot that drives for nothing is given the shortest tour.
    pub(super) fn uses_energy(&self) -> bool {
        self.mass_kg() > 0.0 || self.robot.idle_power_w > 0.0 || self.pays_for_manoeuvres()
    }

    /// The papers' point pays for its moves alone, unless it has a `drive`.
    pub(super) fn pays_for_manoeuvres(&self) -> bool {
        let robot = &self.robot;
        robot.pays_for_manoeuvres() && (robot.drive.is_some() || !robot.is_point())
    }

    /// Whether a robot that pays for turning begins with the heading of its first move.
    pub(super) fn starts_at_any_heading(&self) -> bool {
        self.pays_for_manoeuvres() && self.robot.drive.is_none() && self.start.yaw.is_none()
    }

    pub(super) fn places(&self) -> impl Iterator<Item = Place> + Clone + use<> {
        (0..1 + self.goals.len() + self.chargers.len()).map(Place)
    }

    /// `None` for the start.
    pub(super) fn stop(&self, place: Place) -> Option<(StopKind, usize)> {
        let index = place.0.checked_sub(1)?;
        Some(match index.checked_sub(self.goals.len()) {
            None => (StopKind::Goal, index),
            Some(index) => (StopKind::Charger, index),
        })
    }

    pub(super) fn at(&self, place: Place) -> Position {
        match self.stop(place) {
            None => self.start,
            Some((StopKind::Goal, index)) => self.goals[index],
            Some((StopKind::Charger, index)) => self.chargers[index],
        }
    }

    pub(super) fn name(&self, place: Place) -> String {
        match self.stop(place) {
            None => "the start".into(),
            Some((StopKind::Goal, index)) => format!("goal {index}"),
            Some((StopKind::Charger, index)) => format!("charger {index}"),
        }
    }
}
