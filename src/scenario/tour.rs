//! The keys of `task: tour`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Keys;
use super::values::{Place, Placed};
use crate::plan::{Failure, invalid};
use crate::robot::Robot;
use crate::tour::{Algorithm, Request, Schedule, Terms};

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GoalKeys {
    pub at: Place,
    /// The earliest and the latest that the service begins, in seconds from the start. Either may be
    /// null. A robot that comes sooner waits.
    pub window_s: Option<[Option<f64>; 2]>,
    /// How long the robot stands there.
    pub service_s: Option<f64>,
    /// With this the goal may be left out, and the tour collects the most that it can.
    pub value: Option<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ChargerKeys {
    pub at: Place,
    /// Tour: in place of the robot's `charge_power_w`.
    pub power_w: Option<f64>,
}

impl Placed for GoalKeys {
    const NAME: &str = "Goal";
    const KEYS: &str = "`at`, `window_s`, `service_s` and `value`";

    fn at(at: Place) -> Self {
        Self { at, window_s: None, service_s: None, value: None }
    }

    fn alone(&self) -> Option<Place> {
        (self.terms() == Terms::default()).then_some(self.at)
    }
}

impl Placed for ChargerKeys {
    const NAME: &str = "Charger";
    const KEYS: &str = "`at` and `power_w`";

    fn at(at: Place) -> Self {
        Self { at, power_w: None }
    }

    fn alone(&self) -> Option<Place> {
        self.power_w.is_none().then_some(self.at)
    }
}

impl GoalKeys {
    fn terms(&self) -> Terms {
        let [earliest_s, latest_s] = self.window_s.unwrap_or_default();
        Terms {
            earliest_s: earliest_s.unwrap_or(0.0),
            latest_s: latest_s.unwrap_or(f64::INFINITY),
            service_s: self.service_s.unwrap_or(0.0),
            value: self.value,
        }
    }
}

fn distances_m(rows: &[Vec<Option<f64>>]) -> Result<Vec<f64>, Failure> {
    match rows.iter().position(|row| row.len() != rows.len()) {
        Some(row) => Err(invalid(format!(
            "distances_m has {} rows, but row {row} has {} numbers",
            rows.len(),
            rows[row].len()
        ))),
        None => Ok(rows.iter().flatten().map(|it| it.unwrap_or(f64::INFINITY)).collect()),
    }
}

pub fn request(keys: &Keys, robot: &Robot) -> Result<Request, Failure> {
    let (goals, chargers) = (keys.goals.iter().flatten(), keys.chargers.iter().flatten());
    Ok(Request {
        robot: robot.clone(),
        payload_kg: keys.payload_kg.unwrap_or(0.0),
        soc: Some(keys.soc.unwrap_or(1.0)),
        start: keys.required("start", keys.start)?,
        goals: goals.clone().map(|goal| goal.0.at.0).collect(),
        chargers: chargers.clone().map(|charger| charger.0.at.0).collect(),
        charger_powers_w: chargers.map(|charger| charger.0.power_w).collect(),
        schedule: Schedule {
            terms: goals.map(|goal| goal.0.terms()).collect(),
            deadline_s: keys.deadline_s,
            charging: keys.charging.unwrap_or_default(),
            ends_at_last_goal: false,
        },
        distances_m: keys.distances_m.as_deref().map(distances_m).transpose()?,
        return_to_start: keys.return_to_start.unwrap_or(false),
        goal_tolerance_m: keys.goal_tolerance_m,
        algorithm: Algorithm::named(keys.algorithm())?,
        seed: keys.seed.unwrap_or(0),
    })
}
