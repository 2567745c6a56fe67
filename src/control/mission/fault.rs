//! Why a mission ends before it is done.

use crate::geometry::Point;
use crate::plan::{Failure, Status};

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Fault {
    pub cause: Cause,
    pub message: String,
    pub blocked_at: Option<Point>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// There is no plan for what is left.
    Planner(Status),
    NoPose,
    NoScan,
    NoCharge,
    StopFailed,
    /// The robot does not drive what it is given.
    Stuck,
    /// Another client has taken over the follower.
    Superseded,
    Cancelled,
}

impl Cause {
    pub fn because(self, message: impl Into<String>) -> Fault {
        Fault { cause: self, message: message.into(), blocked_at: None }
    }
}

impl Fault {
    /// A robot that is blind or stuck cannot go to a charger. One whose stop has failed may have
    /// its arm out, so it should not.
    pub fn calls_for_retreat(&self) -> bool {
        matches!(self.cause, Cause::Planner(_) | Cause::NoCharge)
    }
}

impl From<Failure> for Fault {
    fn from(Failure { status, message, blocked_at, .. }: Failure) -> Self {
        Self { cause: Cause::Planner(status), message, blocked_at: blocked_at.map(|at| *at) }
    }
}
