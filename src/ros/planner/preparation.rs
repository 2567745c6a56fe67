//! Prepares the node's maps in the background, on one core, while goals go on being answered.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::Host;
use crate::plan::Failure;
use crate::robot::Robot;
use crate::ros::inputs::Edition;
use crate::ros::node::SetupError;
use crate::search::Budget;
use crate::site::Site;

const LOOK_EVERY: Duration = Duration::from_millis(200);
/// Maps that replace others must stay this long before they are worth preparing.
const SETTLING: Duration = Duration::from_secs(3);
/// The rest after preparing, in multiples of the time it took: however the maps change, preparing
/// takes at most a hundredth of a core in the long run.
const REST_PER_WORK: u32 = 100;

/// What a site is made from.
type Subject = (Edition, Arc<Robot>);

impl Host {
    /// Calls `prepare` for the site on each snapshot that lasts, and cancels it when the maps or
    /// the robot change.
    pub fn prepare_maps(
        self: &Arc<Self>,
        prepare: impl Fn(Arc<Site>, &Budget) -> Result<(), Failure> + Send + Sync + 'static,
    ) -> Result<(), SetupError> {
        let one_core = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
        let host = self.clone();
        self.node.spawn_thread("preparation", move || {
            let (mut schedule, mut known) = (Schedule::default(), None);
            loop {
                thread::sleep(LOOK_EVERY);
                let Some(subject) = host.subject() else { continue };
                if known.replace(subject.clone()).as_ref() != Some(&subject) {
                    schedule.maps_changed(Instant::now());
                }
                if schedule.is_due(Instant::now()) {
                    let (started, budget) = (Instant::now(), Budget::unlimited());
                    let Ok(maps) = host.snapshot() else { continue };
                    let work = || {
                        if prepare(host.sites.get(&maps, &subject.1), &budget).is_ok() {
                            let seconds = started.elapsed().as_secs_f64();
                            host.node.info(&format!("prepared the maps in {seconds:.2} s"));
                        }
                    };
                    // Goals can do without it, and the next maps get a new try.
                    let watched = || host.while_current(&one_core, &subject, &budget, work);
                    host.node.recover("preparation", watched).ok();
                    schedule.worked(started, Instant::now());
                }
            }
        })
    }

    fn subject(&self) -> Option<Subject> {
        Some((self.maps.edition()?, self.robot()))
    }

    /// Runs `work` on `pool`, and cancels `budget` once there is another subject.
    fn while_current(
        &self,
        pool: &rayon::ThreadPool,
        subject: &Subject,
        budget: &Budget,
        work: impl FnOnce() + Send,
    ) {
        let (running, ended) = mpsc::channel::<()>();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                work();
                drop(running);
            });
            while ended.recv_timeout(LOOK_EVERY) == Err(RecvTimeoutError::Timeout) {
                if self.subject().is_some_and(|now| now != *subject) {
                    budget.cancel();
                }
            }
        });
    }
}

#[derive(Debug, Default)]
struct Schedule {
    /// When the present maps are to be prepared; `None` once they have been.
    due: Option<Instant>,
    /// `None` until the first maps have been worked on, which wait for nothing.
    rested: Option<Instant>,
}

impl Schedule {
    fn maps_changed(&mut self, now: Instant) {
        self.due = Some(self.rested.map_or(now, |rested| rested.max(now + SETTLING)));
    }

    fn is_due(&self, now: Instant) -> bool {
        self.due.is_some_and(|due| due <= now)
    }

    fn worked(&mut self, from: Instant, to: Instant) {
        (self.due, self.rested) = (None, Some(to + (to - from) * REST_PER_WORK));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds of an hour at which work starts, if it takes one and the maps change regularly.
    fn starts(change_every_s: usize) -> Vec<usize> {
        let (mut schedule, zero) = (Schedule::default(), Instant::now());
        let works_at = |&second: &usize| {
            let now = zero + Duration::from_secs(second as u64);
            if second.is_multiple_of(change_every_s) {
                schedule.maps_changed(now);
            }
            let is_due = schedule.is_due(now);
            if is_due {
                schedule.worked(now, now + Duration::from_secs(1));
            }
            is_due
        };
        (0..3600).filter(works_at).collect()
    }

    #[test]
    fn changing_maps_never_keep_a_core_busy() {
        assert_eq!(starts(1), [0]);
        assert!((30..=36).contains(&starts(5).len()));
        assert_eq!(starts(1500), [0, 1503, 3003]);
    }
}
