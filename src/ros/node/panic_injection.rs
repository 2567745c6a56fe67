//! Makes chosen goals or background duties panic, to test what the node does then.
//!
//! Only the node's environment at start-up can ask for this; no goal, topic or parameter can.
//!
//! Start a node with `JOULE_PANIC_DRILL=2:goal:0` in its environment, and goal 2 of each action,
//! counted from 0, panics when its planner first checks the time. The form is `GOAL:THREAD:CHECK`,
//! where `THREAD` is `goal`, `rayon` or `scoped`; separate several with spaces. The words
//! `batteries`, `decoding`, `diagnostics`, `expiry`, `parameters`, `preparation` and `spin` each
//! make that duty panic once, in its first round after the node's first goal.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use parking_lot::Mutex;

use crate::search::Budget;

const VARIABLE: &str = "JOULE_PANIC_DRILL";
const DUTIES: [&str; 7] =
    ["batteries", "decoding", "diagnostics", "expiry", "parameters", "preparation", "spin"];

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

pub struct PanicInjection {
    traps: Vec<Trap>,
    /// Each panics once, in its first round after [`Self::arm`].
    duties: Mutex<Vec<String>>,
    is_armed: AtomicBool,
}

impl PanicInjection {
    pub fn from_environment() -> Result<Self, String> {
        let text = std::env::var(VARIABLE).unwrap_or_default();
        let (duties, traps): (Vec<_>, Vec<_>) =
            text.split_whitespace().map(String::from).partition(|it| DUTIES.contains(&it.as_str()));
        let traps: Option<_> = traps.iter().map(|trap| Trap::parse(trap)).collect();
        let traps = traps.ok_or_else(|| {
            format!("{VARIABLE} must list GOAL:goal|rayon|scoped:POLL or {}", DUTIES.join("|"))
        })?;
        Ok(Self { traps, duties: duties.into(), is_armed: false.into() })
    }

    /// Called when a goal is accepted, so that a duty's panic has one to end.
    pub fn arm(&self) {
        self.is_armed.store(!self.duties.lock().is_empty(), Ordering::Relaxed);
    }

    /// Called in each round of a duty.
    pub fn check(&self, duty: &str) {
        let is_sprung = self.is_armed.load(Ordering::Relaxed)
            && self.duties.lock().extract_if(.., |listed| listed == duty).count() > 0;
        assert!(!is_sprung, "{VARIABLE} asked for this");
    }

    /// The unlimited budget of the goal with this serial number.
    pub fn budget(&self, serial: u64) -> Budget {
        let Some(&trap) = self.traps.iter().find(|trap| trap.goal == serial) else {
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
