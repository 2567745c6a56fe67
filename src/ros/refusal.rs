//! Why a goal fails, in the terms of a result: Nav2's error codes and three more.

use crate::geometry::Point;
use crate::plan::{Failure, Status};

#[derive(Debug, Clone, PartialEq)]
pub struct Refusal {
    pub code: u16,
    pub status: &'static str,
    pub message: String,
    pub blocked_at: Option<Point>,
}

impl Refusal {
    pub fn new(code: u16, status: &'static str, message: String) -> Self {
        Self { code, status, message, blocked_at: None }
    }

    pub fn internal(cause: impl std::fmt::Display) -> Self {
        Self::new(200, "internal_error", format!("internal error: {cause}"))
    }

    /// For the failure of a planner's `Algorithm::named`.
    pub fn unknown_algorithm(failure: Failure) -> Self {
        Self { code: 201, ..failure.into() }
    }

    pub fn tf(message: String) -> Self {
        Self::new(202, "tf_error", message)
    }

    pub fn missing_input(message: String) -> Self {
        Self::new(211, "missing_input", message)
    }

    pub fn stop_failed(message: String) -> Self {
        Self::new(212, "stop_failed", message)
    }

    /// `failure` is the cause, unless a signal has asked for it.
    pub fn shutting_down(failure: Option<String>) -> Self {
        let cause = failure.map(|why| format!(" after {why}")).unwrap_or_default();
        Self::new(200, "shutting_down", format!("the node is shutting down{cause}"))
    }

    /// As in Nav2, being cancelled is not an error.
    pub fn cancelled() -> Self {
        Self::new(0, "cancelled", "the goal was cancelled".into())
    }
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        let code = match failure.status {
            Status::Optimal | Status::Feasible => return Self::internal(failure),
            Status::StartOutsideMap => 203,
            Status::GoalOutsideMap => 204,
            Status::StartOccupied => 205,
            Status::GoalOccupied => 206,
            Status::Timeout => 207,
            Status::NoPath => 208,
            Status::InvalidRequest => 209,
            Status::BatteryLow => 210,
        };
        let blocked_at = failure.blocked_at.map(|place| *place);
        Self { code, status: failure.status.name(), message: failure.message, blocked_at }
    }
}
