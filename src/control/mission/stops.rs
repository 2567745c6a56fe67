//! The account of a mission's stops: done, skipped, or still to do.

use crate::geometry::Position;

/// A goal of a tour, or the place from which one kind of object is collected.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stop {
    pub kind: &'static str,
    pub index: usize,
    /// Which of the places at which this stop can be done.
    pub place: usize,
    pub at: Position,
    /// What is taken on.
    pub mass_kg: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct StopPolicy {
    pub retries: u32,
    /// Whether the mission goes on, and succeeds, without a stop that cannot be done.
    pub skips_failed: bool,
}

#[derive(Debug)]
pub struct Stops {
    pub policy: StopPolicy,
    pub done: Vec<Stop>,
    pub skipped: Vec<usize>,
    pub left: Vec<usize>,
    /// Those at which the work has failed. Another place may still serve.
    pub failed: Vec<Stop>,
    /// Whether something has offered to do the work. If that vanishes, the stops are not done.
    pub need_work: bool,
}

impl Stops {
    pub fn new(count: usize, policy: StopPolicy) -> Self {
        let (done, skipped, failed) = Default::default();
        Self { policy, done, skipped, left: (0..count).collect(), failed, need_work: false }
    }

    pub fn complete(&mut self, stop: Stop) {
        self.left.retain(|&index| index != stop.index);
        self.done.push(stop);
    }

    pub fn skip(&mut self, stop: usize) {
        self.left.retain(|&index| index != stop);
        self.skipped.push(stop);
    }

    pub fn has_failed(&self, index: usize, place: usize) -> bool {
        self.failed.iter().any(|stop| (stop.index, stop.place) == (index, place))
    }
}
