//! Makes chosen goals panic inside their planner, to test that the node survives.
//!
//! Only the node's environment at start-up can ask for this; no goal, topic or parameter can.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::search::Budget;

const VARIABLE: &str = "JOULE_PANIC_DRILL";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Thread {
    Goal,
    Rayon,
    Scoped,
}

impl Thread {
    fn current() -> Self {
        if rayon::current_thread_index().is_some() {
            Self::Rayon
        } else if tokio::runtime::Handle::try_current().is_ok() {
            Self::Goal
        } else {
            Self::Scoped
        }
    }
}

/// Goal number `goal` of an action panics at poll number `poll` of its budget from that kind of
/// thread. Both count from 0.
#[derive(Debug, Clone, Copy)]
struct Trap {
    goal: u64,
    thread: Thread,
    poll: u64,
}

impl Trap {
    fn parse(text: &str) -> Option<Self> {
        let [goal, thread, poll] = text.split(':').collect::<Vec<_>>()[..] else { return None };
        let thread = match thread {
            "goal" => Thread::Goal,
            "rayon" => Thread::Rayon,
            "scoped" => Thread::Scoped,
            _ => return None,
        };
        Some(Self { goal: goal.parse().ok()?, thread, poll: poll.parse().ok()? })
    }
}

pub struct PanicInjection(Vec<Trap>);

impl PanicInjection {
    pub fn from_environment() -> Result<Self, String> {
        let text = std::env::var(VARIABLE).unwrap_or_default();
        let traps: Option<_> = text.split_whitespace().map(Trap::parse).collect();
        traps.map(Self).ok_or_else(|| format!("{VARIABLE} must list GOAL:goal|rayon|scoped:POLL"))
    }

    /// The unlimited budget of the goal with this serial number.
    pub fn budget(&self, serial: u64) -> Budget {
        let Some(&trap) = self.0.iter().find(|trap| trap.goal == serial) else {
            return Budget::unlimited();
        };
        let polls = AtomicU64::new(0);
        Budget::watched(move || {
            let is_sprung = Thread::current() == trap.thread
                && polls.fetch_add(1, Ordering::Relaxed) == trap.poll;
            assert!(!is_sprung, "{VARIABLE} asked for this: {trap:?}");
        })
    }
}
