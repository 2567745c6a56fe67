//! When a tour's goals are served, which may be left out, and how long the robot charges.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::limits::SCHEDULE_S;
use crate::plan::{Failure, invalid, require_range};

/// Times are seconds from the start. The default asks for nothing.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Schedule {
    /// For each goal, or for none.
    pub terms: Vec<Terms>,
    pub deadline_s: Option<f64>,
    pub charging: Charging,
    /// For a tour that ends at a given place, which is not its start.
    pub ends_at_last_goal: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Terms {
    /// The window in which the service begins.
    pub earliest_s: f64,
    pub latest_s: f64,
    pub service_s: f64,
    /// `None` for a goal that must be served.
    pub value: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Charging {
    /// A charger fills the battery.
    #[default]
    Full,
    /// It gives only as much as serves the tour best.
    Partial,
}

impl Default for Terms {
    fn default() -> Self {
        Self { earliest_s: 0.0, latest_s: f64::INFINITY, service_s: 0.0, value: None }
    }
}

impl Terms {
    /// Whether the robot may have to stand at the goal.
    pub fn halts(&self) -> bool {
        self.earliest_s > 0.0 || self.service_s > 0.0
    }

    /// Whether the best order may differ from that of a tour without a clock.
    pub fn sways_order(&self) -> bool {
        *self != Self { service_s: self.service_s, ..Self::default() }
    }
}

impl Schedule {
    pub fn is_empty(&self) -> bool {
        self.terms.iter().all(|terms| *terms == Terms::default())
            && self.deadline_s.is_none()
            && self.charging == Charging::Full
            && !self.ends_at_last_goal
    }

    pub fn of_goal(&self, goal: usize) -> Terms {
        self.terms.get(goal).copied().unwrap_or_default()
    }

    pub fn validate(&self, goals: usize) -> Result<(), Failure> {
        if !self.terms.is_empty() && self.terms.len() != goals {
            let count = self.terms.len();
            return Err(invalid(format!("there are {count} goal_terms for {goals} goals")));
        }
        require_range("deadline_s", self.deadline_s.unwrap_or(0.0), 0.0, SCHEDULE_S)?;
        self.terms.iter().enumerate().try_for_each(|(goal, terms)| {
            let within = |what, number, least, most| {
                require_range(&format!("the {what} of goal {goal}"), number, least, most)
            };
            within("window's opening", terms.earliest_s, 0.0, SCHEDULE_S)?;
            if terms.latest_s != f64::INFINITY {
                within("window's end", terms.latest_s, terms.earliest_s, SCHEDULE_S)?;
            }
            within("service_s", terms.service_s, 0.0, SCHEDULE_S)?;
            within("value", terms.value.unwrap_or(0.0), 0.0, 1e12)
        })
    }
}
