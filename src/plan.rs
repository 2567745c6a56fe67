//! What the answers of all four planners have in common: poses, quality and failures.

use serde::{Deserialize, Serialize};

use crate::geometry::{Point, Pose, Position};

/// A pose on a planned path.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub struct PathPose {
    pub x: f64,
    pub y: f64,
    #[serde(default)]
    pub yaw: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub z: Option<f64>,
    /// Seconds from the start.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub t: Option<f64>,
    /// The predicted charge, 0 to 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub soc: Option<f64>,
}

impl PathPose {
    pub fn at(point: Point) -> Self {
        Self { x: point.x, y: point.y, ..Self::default() }
    }

    pub fn point(&self) -> Point {
        Point::new(self.x, self.y)
    }

    pub fn pose(&self) -> Pose {
        Pose::new(self.x, self.y, self.yaw)
    }
}

/// Turns each pose towards the next place on the path. The ends take the given headings, if any;
/// on a path of one pose the goal's wins.
pub fn face_along(path: &mut [PathPose], start_yaw: Option<f64>, goal_yaw: Option<f64>) {
    let mut yaw = start_yaw.unwrap_or(0.0);
    for i in 0..path.len() {
        if let Some(next) = path.get(i + 1).filter(|next| next.point() != path[i].point()) {
            yaw = (next.point() - path[i].point()).heading();
        }
        path[i].yaw = yaw;
    }
    if let (Some(first), Some(yaw)) = (path.first_mut(), start_yaw) {
        first.yaw = yaw;
    }
    if let (Some(last), Some(yaw)) = (path.last_mut(), goal_yaw) {
        last.yaw = yaw;
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    /// Proved best.
    Optimal,
    /// Valid, without a proof that nothing is better.
    Feasible,
    /// Proved to have no plan.
    NoPath,
    Timeout,
    BatteryLow,
    StartOutsideMap,
    GoalOutsideMap,
    StartOccupied,
    GoalOccupied,
    InvalidRequest,
}

impl Status {
    pub fn of_plan(proved: bool) -> Self {
        if proved { Self::Optimal } else { Self::Feasible }
    }

    pub fn is_success(self) -> bool {
        matches!(self, Self::Optimal | Self::Feasible)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::NoPath => "no_path",
            Self::Timeout => "timeout",
            Self::BatteryLow => "battery_low",
            Self::StartOutsideMap => "start_outside_map",
            Self::GoalOutsideMap => "goal_outside_map",
            Self::StartOccupied => "start_occupied",
            Self::GoalOccupied => "goal_occupied",
            Self::InvalidRequest => "invalid_request",
        }
    }

    pub fn because(self, message: impl Into<String>) -> Failure {
        Failure {
            status: self,
            message: message.into(),
            energy_needed_j: None,
            battery_needed_wh: None,
            deadline_needed_s: None,
            unserved_goals: Vec::new(),
            blocked_at: None,
        }
    }
}

/// Why there is no plan.
#[derive(Debug, Clone, PartialEq, Serialize, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    pub status: Status,
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub energy_needed_j: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub battery_needed_wh: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadline_needed_s: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unserved_goals: Vec<usize>,
    /// The place that closes the way, if there is one to point at.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocked_at: Option<Box<Point>>,
}

impl Failure {
    pub fn at(self, place: Point) -> Self {
        Self { blocked_at: Some(Box::new(place)), ..self }
    }
}

pub fn invalid(message: impl Into<String>) -> Failure {
    Status::InvalidRequest.because(message)
}

/// Which end of a journey a place is; it decides the status when the place is unusable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    Start,
    Goal,
}

impl End {
    pub fn outside(self, what: &str, at: Point) -> Failure {
        let status = match self {
            Self::Start => Status::StartOutsideMap,
            Self::Goal => Status::GoalOutsideMap,
        };
        status.because(format!("{what} at {at} is outside the map"))
    }

    pub fn occupied(self, what: &str, at: Point, why: &str) -> Failure {
        let status = match self {
            Self::Start => Status::StartOccupied,
            Self::Goal => Status::GoalOccupied,
        };
        status.because(format!("{what} at {at} {why}")).at(at)
    }
}

pub fn require_position(what: &str, position: impl Into<Position>) -> Result<(), Failure> {
    if position.into().is_sane() {
        return Ok(());
    }
    Err(invalid(format!("{what} has a coordinate that is NaN, infinite or absurdly large")))
}

pub fn require_range(what: &str, value: f64, least: f64, most: f64) -> Result<(), Failure> {
    if (least..=most).contains(&value) {
        return Ok(());
    }
    Err(invalid(format!("{what} is {value}; it must be from {least} to {most}")))
}

pub fn require_count(what: &str, count: usize, most: usize) -> Result<(), Failure> {
    if count <= most {
        return Ok(());
    }
    Err(invalid(format!("there are {count} {what}; the limit is {most}")))
}

/// Looks `name` up among a planner's algorithms. The empty name and `default` are the first.
pub fn algorithm_named<A: Copy>(name: &str, known: &[(&str, A)]) -> Result<A, Failure> {
    let wanted = if name.is_empty() { "default" } else { name };
    known.iter().find(|(name, _)| *name == wanted).map(|&(_, algorithm)| algorithm).ok_or_else(
        || {
            let names: Vec<_> = known.iter().map(|(name, _)| *name).collect();
            invalid(format!("unknown algorithm `{name}`; this task has: {}", names.join(", ")))
        },
    )
}

/// The warning that goes with the rule for a robot that starts closer to a wall than its radius.
pub fn tight_start_warning(who: &str) -> String {
    format!(
        "{who} starts closer to a wall than its radius; its clearance never shrinks until it is clear"
    )
}
