//! The terms of the energy model that are fitted.

use crate::robot::Robot;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Term {
    Friction,
    Turn,
    Idle,
    Skid,
    Stop,
    Climb,
}

/// A figure for each term, in the order of [`Term::ALL`].
pub type PerTerm = [f64; Term::ALL.len()];

impl Term {
    /// Of two terms that a log cannot tell apart, the earlier is fitted.
    pub const ALL: [Self; 6] =
        [Self::Friction, Self::Turn, Self::Idle, Self::Skid, Self::Stop, Self::Climb];

    pub fn key(self) -> &'static str {
        match self {
            Self::Friction => "rolling_friction",
            Self::Turn => "turn_energy_j",
            Self::Idle => "idle_power_w",
            Self::Skid => "skid_power_w",
            Self::Stop => "stop_energy_j",
            Self::Climb => "climb_loss",
        }
    }

    /// What to drive to find it.
    pub fn advice(self) -> &'static str {
        match self {
            Self::Friction => "drive 20 m or more in straight lines",
            Self::Turn => "turn on the spot for a few full circles, apart from driving straight",
            Self::Idle => "stand still for 10 s, or for two of its steps with only a percentage",
            Self::Skid => "turn on the spot both slowly and at the robot's highest rate",
            Self::Stop => "start and stop ten times or more, with some long runs between",
            Self::Climb => "record the pitch, and climb 1 m or more on slopes of over 8%",
        }
    }

    pub fn of(self, robot: &Robot) -> f64 {
        match self {
            Self::Friction => robot.rolling_friction,
            Self::Turn => robot.turn_energy_j,
            Self::Idle => robot.idle_power_w,
            Self::Skid => robot.skid_power_w,
            Self::Stop => robot.stop_energy_j,
            Self::Climb => robot.climb_loss,
        }
    }

    pub(super) fn set(self, robot: &mut Robot, value: f64) {
        *match self {
            Self::Friction => &mut robot.rolling_friction,
            Self::Turn => &mut robot.turn_energy_j,
            Self::Idle => &mut robot.idle_power_w,
            Self::Skid => &mut robot.skid_power_w,
            Self::Stop => &mut robot.stop_energy_j,
            Self::Climb => &mut robot.climb_loss,
        } = value;
    }

    /// 1 for this term and 0 for the others.
    pub(super) fn unit(self) -> PerTerm {
        Self::ALL.map(|term| f64::from(term == self))
    }
}

pub fn with_terms(robot: &Robot, values: PerTerm) -> Robot {
    let mut robot = robot.clone();
    Term::ALL.into_iter().zip(values).for_each(|(term, value)| term.set(&mut robot, value));
    robot
}
