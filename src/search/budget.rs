//! The one value that a planner polls: deadline, cancellation, and a place to post progress.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::limits;
use crate::plan::{Failure, Status, require_range};

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Progress {
    pub stage: &'static str,
    pub best_cost: Option<f64>,
    pub lower_bound: Option<f64>,
}

/// Clones share their cancellation and progress.
#[derive(Debug, Clone)]
pub struct Budget {
    started: Instant,
    deadline: Instant,
    shared: Arc<Shared>,
}

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    progress: Mutex<Progress>,
    watcher: Option<Watcher>,
    trunk: Option<Budget>,
}

struct Watcher(Box<dyn Fn() + Send + Sync>);

impl std::fmt::Debug for Watcher {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Watcher")
    }
}

impl Budget {
    /// A budget that ends only when it is cancelled.
    pub fn unlimited() -> Self {
        let started = Instant::now();
        let deadline = started + Duration::from_secs(1 << 30);
        Self { started, deadline, shared: Arc::default() }
    }

    /// An unlimited budget that calls `on_poll` wherever a planner asks whether it is spent.
    pub fn watched(on_poll: impl Fn() + Send + Sync + 'static) -> Self {
        let shared = Shared { watcher: Some(Watcher(Box::new(on_poll))), ..Shared::default() };
        Self { shared: Arc::new(shared), ..Self::unlimited() }
    }

    /// A budget that starts now, lasts as long as a user asked, and is cancelled with this one.
    pub fn with_time_limit(&self, seconds: f64) -> Result<Self, Failure> {
        require_range("the time limit in seconds", seconds, 1e-6, limits::TIME_LIMIT_S)?;
        let started = Instant::now();
        Ok(Self {
            started,
            deadline: started + Duration::from_secs_f64(seconds),
            shared: self.shared.clone(),
        })
    }

    /// The same budget, ending once `share` of the time that is left has passed.
    pub fn share(&self, share: f64) -> Self {
        Self { deadline: self.deadline - self.remaining().mul_f64(1.0 - share), ..self.clone() }
    }

    /// The same budget for a search on the side, which can be cancelled without this one.
    pub fn branch(&self) -> Self {
        Self {
            shared: Arc::new(Shared { trunk: Some(self.clone()), ..Shared::default() }),
            ..*self
        }
    }

    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Ordering::Relaxed);
    }

    /// Runs one thread's part of a search. If it panics, the others stop instead of searching on
    /// for a plan that is already lost.
    pub fn cancel_on_panic<T>(&self, work: impl FnOnce() -> T) -> T {
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            self.cancel();
            resume_unwind(panic)
        })
    }

    pub fn is_cancelled(&self) -> bool {
        self.shared.cancelled.load(Ordering::Relaxed)
            || self.shared.trunk.as_ref().is_some_and(Self::is_cancelled)
    }

    /// Reads the clock, so tight loops ask only every few hundred turns.
    pub fn is_spent(&self) -> bool {
        if let Some(Watcher(on_poll)) = &self.shared.watcher {
            on_poll();
        }
        self.is_cancelled() || Instant::now() >= self.deadline
    }

    /// Fails with `timeout` once the budget is spent.
    pub fn check(&self) -> Result<(), Failure> {
        if self.is_spent() { Err(self.timeout()) } else { Ok(()) }
    }

    pub fn timeout(&self) -> Failure {
        Status::Timeout.because(if self.is_cancelled() {
            "cancelled".into()
        } else {
            let seconds = self.elapsed().as_secs_f64();
            format!(
                "no plan was found in {seconds:.2} s; one may exist, so try a longer time limit"
            )
        })
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn remaining(&self) -> Duration {
        self.deadline.saturating_duration_since(Instant::now())
    }

    pub fn report(&self, stage: &'static str, best_cost: Option<f64>, lower_bound: Option<f64>) {
        *self.shared.progress.lock() = Progress { stage, best_cost, lower_bound };
    }

    pub fn progress(&self) -> Progress {
        *self.shared.progress.lock()
    }
}
