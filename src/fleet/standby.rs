//! The grid behind lanes. Its search is complete and far faster, so it may untangle a crowd that
//! lanes do not.

use std::panic::resume_unwind;
use std::sync::mpsc;

use super::Plan;
use crate::plan::{Failure, Status};
use crate::search::Budget;

/// Lanes have the machine to themselves for this share of the time.
const HEAD_START: f64 = 0.4;

/// The plan on lanes if there is one, else the grid's, else what lanes failed with. `on_lanes` is
/// given a function to call when it has its first plan.
pub fn plan(
    budget: &Budget,
    on_lanes: impl FnOnce(&dyn Fn()) -> Result<Plan, Failure>,
    on_grid: impl FnOnce(&Budget) -> Result<Plan, Failure> + Send,
) -> Result<Plan, Failure> {
    let standby = &budget.branch();
    std::thread::scope(|scope| {
        let (running, ended) = mpsc::channel::<()>();
        let grid = scope.spawn(move || {
            let _ = ended.recv_timeout(standby.remaining().mul_f64(HEAD_START));
            standby.check().and_then(|()| on_grid(standby))
        });
        let lanes = standby.cancel_on_panic(|| on_lanes(&|| standby.cancel()));
        if !lanes.as_ref().is_err_and(|failure| failure.status == Status::Timeout) {
            standby.cancel();
        }
        drop(running);
        let grid = grid.join().unwrap_or_else(|panic| resume_unwind(panic));
        lanes.or_else(|failure| {
            grid.ok().filter(|_| failure.status == Status::Timeout).ok_or(failure)
        })
    })
}
