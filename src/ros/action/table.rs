//! The goal state machine of ROS 2 actions, without any messaging.

use std::time::{Duration, Instant};

use tokio::sync::watch;

/// Past this, the result that was finished first is dropped before it expires.
pub const MOST_RESULTS: usize = 256;
/// Finished goals on the status topic. Every client decodes the whole list at each change of any
/// goal, and one that falls behind loses responses.
const MOST_LISTED: usize = 16;
/// Requests that may wait for one goal's result.
const MOST_WAITING: usize = 32;

pub type GoalId = [u8; 16];
const ANY_GOAL: GoalId = [0; 16];

/// As in `action_msgs/GoalStatus`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Unknown = 0,
    Accepted = 1,
    Executing = 2,
    Canceling = 3,
    Succeeded = 4,
    Canceled = 5,
    Aborted = 6,
}

/// As in `action_msgs/CancelGoal`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CancelCode {
    Accepted = 0,
    Rejected = 1,
    UnknownGoal = 2,
    GoalTerminated = 3,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Summary {
    pub id: GoalId,
    /// When it was accepted, in ROS time.
    pub stamp: Duration,
    pub state: State,
}

#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub concurrent_goals: usize,
    pub result_expiry: Duration,
}

struct Active<W> {
    goal: Summary,
    cancel: watch::Sender<bool>,
    waiting: Vec<W>,
}

struct Finished<R> {
    goal: Summary,
    result: R,
    at: Instant,
}

/// The goals of one server. `R` is a result and `W` a request that waits for one.
pub struct Table<R, W> {
    limits: Limits,
    closed: bool,
    active: Vec<Active<W>>,
    /// Oldest first.
    finished: Vec<Finished<R>>,
}

impl<R: Clone + Default, W> Table<R, W> {
    pub fn new(limits: Limits) -> Self {
        Self { limits, closed: false, active: Vec::new(), finished: Vec::new() }
    }

    /// The new goal's cancellation flag, or why the goal is rejected.
    pub fn accept(
        &mut self,
        id: GoalId,
        stamp: Duration,
    ) -> Result<watch::Receiver<bool>, &'static str> {
        if self.closed {
            return Err("the node is shutting down");
        }
        if self.goals().any(|goal| goal.id == id) {
            return Err("its id is already in use");
        }
        if self.active.len() >= self.limits.concurrent_goals {
            return Err("max_concurrent_goals are already running");
        }
        let (cancel, cancelled) = watch::channel(false);
        self.active.push(Active {
            goal: Summary { id, stamp, state: State::Accepted },
            cancel,
            waiting: Vec::new(),
        });
        Ok(cancelled)
    }

    pub fn execute(&mut self, id: GoalId) {
        let accepted = self
            .active
            .iter_mut()
            .find(|active| active.goal.id == id && active.goal.state == State::Accepted);
        if let Some(active) = accepted {
            active.goal.state = State::Executing;
        }
    }

    /// Stores a result. Returns the goal's final state and the requests that waited for it.
    pub fn finish(
        &mut self,
        id: GoalId,
        succeeded: bool,
        result: R,
        now: Instant,
    ) -> Option<(State, Vec<W>)> {
        let index = self.active.iter().position(|active| active.goal.id == id)?;
        let Active { goal, waiting, .. } = self.active.remove(index);
        let state = match goal.state {
            State::Canceling => State::Canceled,
            _ if succeeded => State::Succeeded,
            _ => State::Aborted,
        };
        if self.finished.len() == MOST_RESULTS {
            self.finished.remove(0);
        }
        self.finished.push(Finished { goal: Summary { state, ..goal }, result, at: now });
        Some((state, waiting))
    }

    /// Keeps `request` until the goal ends, or returns a request that is to be answered now.
    pub fn ask(&mut self, id: GoalId, request: W) -> Option<(W, State, R)> {
        if let Some(active) = self.active.iter_mut().find(|active| active.goal.id == id) {
            active.waiting.push(request);
            return (active.waiting.len() > MOST_WAITING)
                .then(|| (active.waiting.remove(0), State::Unknown, R::default()));
        }
        Some(match self.finished.iter().find(|finished| finished.goal.id == id) {
            Some(finished) => (request, finished.goal.state, finished.result.clone()),
            None => (request, State::Unknown, R::default()),
        })
    }

    /// Cancels the goal `id` and all that were accepted by `stamp`; all goals if both are zero.
    pub fn cancel(&mut self, id: GoalId, stamp: Duration) -> (CancelCode, Vec<Summary>) {
        let (by_id, by_stamp) = (id != ANY_GOAL, !stamp.is_zero());
        let chosen = |goal: &Summary| {
            (by_id && goal.id == id) || (by_stamp && goal.stamp <= stamp) || !(by_id || by_stamp)
        };
        let mut canceling = Vec::new();
        for active in self.active.iter_mut().filter(|active| chosen(&active.goal)) {
            active.goal.state = State::Canceling;
            active.cancel.send_replace(true);
            canceling.push(active.goal);
        }
        let code = match (canceling.is_empty(), by_id) {
            (false, _) => CancelCode::Accepted,
            (true, false) => CancelCode::Rejected,
            (true, true) if self.goals().any(|goal| goal.id == id) => CancelCode::GoalTerminated,
            (true, true) => CancelCode::UnknownGoal,
        };
        (code, canceling)
    }

    /// Asks every goal to stop, without calling that a cancellation, and accepts no more.
    pub fn close(&mut self) {
        self.closed = true;
        for active in &self.active {
            active.cancel.send_replace(true);
        }
    }

    /// Whether a goal has been asked to stop by [`Self::close`], and by no client.
    pub fn is_interrupted(&self, id: GoalId) -> bool {
        let is_running = |goal: &Summary| goal.id == id && goal.state != State::Canceling;
        self.closed && self.active.iter().any(|active| is_running(&active.goal))
    }

    /// Drops expired results, and says whether there were any.
    pub fn expire(&mut self, now: Instant) -> bool {
        let expired = self
            .finished
            .partition_point(|finished| now - finished.at >= self.limits.result_expiry);
        self.finished.drain(..expired);
        expired > 0
    }

    /// For the status topic: the active goals and those that ended last, all of them if every
    /// active goal ends at once.
    pub fn listed(&self) -> impl Iterator<Item = Summary> {
        let most = MOST_LISTED.max(self.limits.concurrent_goals);
        self.goals().skip(self.finished.len().saturating_sub(most))
    }

    fn goals(&self) -> impl Iterator<Item = Summary> {
        self.finished
            .iter()
            .map(|finished| finished.goal)
            .chain(self.active.iter().map(|active| active.goal))
    }

    pub fn active_goals(&self) -> usize {
        self.active.len()
    }

    pub fn stored_results(&self) -> usize {
        self.finished.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MINUTE: Duration = Duration::from_secs(60);

    fn with_goals(count: u8) -> Table<u32, &'static str> {
        let mut table = Table::new(Limits { concurrent_goals: 3, result_expiry: MINUTE });
        (1..=count).for_each(|n| drop(table.accept([n; 16], MINUTE * n.into()).unwrap()));
        table
    }

    #[test]
    fn duplicates_and_goals_over_the_bound_are_rejected() {
        assert!(with_goals(1).accept([1; 16], MINUTE).is_err());
        assert!(with_goals(3).accept([4; 16], MINUTE).is_err());
    }

    #[test]
    fn a_result_is_awaited_kept_and_expired() {
        let (mut table, now) = (with_goals(1), Instant::now());
        assert_eq!(table.ask([1; 16], "early"), None);
        assert_eq!(table.finish([1; 16], true, 7, now), Some((State::Succeeded, vec!["early"])));
        assert!(!table.expire(now + MINUTE / 2));
        assert_eq!(table.ask([1; 16], "late"), Some(("late", State::Succeeded, 7)));
        assert!(table.expire(now + MINUTE));
        assert_eq!(table.ask([1; 16], "too late"), Some(("too late", State::Unknown, 0)));
    }

    #[test]
    fn stored_results_are_bounded() {
        let mut table = with_goals(0);
        for id in (1..2 * MOST_RESULTS as u128).map(u128::to_le_bytes) {
            table.accept(id, MINUTE).unwrap();
            table.finish(id, false, 0, Instant::now());
        }
        assert_eq!(table.stored_results(), MOST_RESULTS);
    }

    #[test]
    fn cancel_selects_by_id_and_stamp() {
        let cancelled = |id, minutes| -> Vec<_> {
            with_goals(3)
                .cancel([id; 16], MINUTE * minutes)
                .1
                .iter()
                .map(|goal| goal.id[0])
                .collect()
        };
        assert_eq!(
            [cancelled(2, 0), cancelled(0, 2), cancelled(3, 1), cancelled(0, 0)],
            [vec![2], vec![1, 2], vec![1, 3], vec![1, 2, 3]]
        );

        let mut table = with_goals(1);
        table.cancel([1; 16], Duration::ZERO);
        assert_eq!(table.finish([1; 16], true, 0, Instant::now()).unwrap().0, State::Canceled);
        let codes = [0, 1, 2].map(|id| table.cancel([id; 16], Duration::ZERO).0);
        assert_eq!(
            codes,
            [CancelCode::Rejected, CancelCode::GoalTerminated, CancelCode::UnknownGoal]
        );
    }
}
