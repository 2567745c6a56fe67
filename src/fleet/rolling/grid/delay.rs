//! Robots that miss a step, and those that must wait for them.

use rustc_hash::FxHashSet;

use super::Mover;
use crate::fleet::anytime::Schedule;
use crate::fleet::floor::Floor;

/// The robots that do not make their next move: those that are late, and those behind them.
pub fn held(floor: &Floor, movers: &[Mover], is_late: impl Fn(usize) -> bool) -> Vec<bool> {
    let (mut held, mut taken) = (vec![false; movers.len()], FxHashSet::default());
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (robot, mover) in movers.iter().enumerate() {
            let (at, next) = (mover.path[0], mover.next());
            if !held[robot] && at != next && (taken.contains(&next) || is_late(robot)) {
                let dock = floor
                    .docks
                    .iter()
                    .filter(|it| it.berths.contains(&at) || it.berths.contains(&next));
                taken.extend(
                    dock.flat_map(|it| it.keeps_clear.iter().copied().chain([it.gate])).chain([at]),
                );
                (held[robot], has_grown) = (true, true);
            }
        }
    }
    held
}

/// After such a step, gives a wait to each robot whose path no longer fits. If all the others
/// waited, the paths would be as they were planned, so there is an end.
pub fn resynchronise(floor: &Floor, movers: &mut [Mover], mut is_behind: Vec<bool>) {
    loop {
        let mut schedule = Schedule::empty(floor);
        let (behind, others): (Vec<usize>, Vec<usize>) =
            (0..movers.len()).partition(|&it| is_behind[it]);
        behind.iter().for_each(|&robot| schedule.add(robot, &movers[robot].path));
        let mut all_fit = true;
        for robot in others {
            let mover = &mut movers[robot];
            if schedule.admits(&mover.path) {
                schedule.add(robot, &mover.path);
            } else {
                mover.path.insert(0, mover.path[0]);
                (mover.is_stale, is_behind[robot], all_fit) = (true, true, false);
            }
        }
        if all_fit {
            return;
        }
    }
}
