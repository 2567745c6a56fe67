//! Threads and tasks that cannot die unnoticed.
//!
//! Work on one message, request or map is wrapped in [`Node::recover`], and a panic costs only that.
//! Any other panic leaves a duty undone for good, so the node ends its goals and exits.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use futures::FutureExt;

use super::{Node, SetupError};

impl Node {
    /// Runs `task`. If it panics, the node shuts down.
    pub fn spawn(&self, name: &'static str, task: impl Future<Output = ()> + Send + 'static) {
        let node = self.clone();
        tokio::spawn(async move {
            if let Err(panic) = AssertUnwindSafe(task).catch_unwind().await {
                node.fail(name, &*panic);
            }
        });
    }

    /// Runs `work` on a thread of its own. If it panics, the node shuts down.
    pub fn spawn_thread(
        &self,
        name: &'static str,
        work: impl FnOnce() + Send + 'static,
    ) -> Result<(), SetupError> {
        let node = self.clone();
        thread::Builder::new().name(name.into()).spawn(move || node.vital(name, work))?;
        Ok(())
    }

    /// Runs `work`. If it panics, that is logged and described, and the node goes on.
    pub fn recover<T>(&self, name: &'static str, work: impl FnOnce() -> T) -> Result<T, String> {
        let drilled = || {
            self.panics().check(name);
            work()
        };
        catch_unwind(AssertUnwindSafe(drilled))
            .map_err(|panic| describe(name, &*panic))
            .inspect_err(|why| self.error(&format!("carrying on after {why}")))
    }

    /// Why the node is shutting down, unless a signal asked for that.
    pub fn failure(&self) -> Option<String> {
        self.0.failure.borrow().clone()
    }

    /// Runs `work`. If it panics, the node shuts down.
    pub(super) fn vital<T>(&self, name: &str, work: impl FnOnce() -> T) -> Option<T> {
        catch_unwind(AssertUnwindSafe(work)).map_err(|panic| self.fail(name, &*panic)).ok()
    }

    fn fail(&self, name: &str, panic: &(dyn Any + Send)) {
        let why = describe(name, panic);
        self.error(&format!("shutting down after {why}"));
        self.0.failure.send_modify(|first| *first = first.take().or(Some(why)));
    }
}

fn describe(name: &str, panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause is given");
    format!("an internal error in `{name}`: {text}")
}
