//! When each drive starts: as early as the drives before it in the sequence, and people, allow.

use std::sync::Arc;

use super::Step;
use super::catalogue::{Catalogue, DriveId, Other};
use super::drive::Drive;
use super::people::Walk;

/// Two visits to the same ground are at least this far apart, so that their order is never in doubt.
pub const HEADWAY_S: f64 = 1.0;
/// A drive that has found no gap between the rounds of people after so many tries never will.
const MOST_TRIES: usize = 500;

#[derive(Debug, Clone)]
pub struct Departure {
    pub robot: usize,
    pub id: DriveId,
    pub drive: Arc<Drive>,
    /// The robot has stood at the drive's start since then.
    pub stood_from: Step,
    pub start: Step,
    pub uses_reserve: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Timetable {
    pub departures: Vec<Departure>,
}

/// The earliest start of a drive, and what keeps it from starting sooner.
pub struct Slot {
    /// `None` if a person is in its way for good, or would walk into the robot while it waits.
    pub start: Option<Step>,
    pub delayed_by: Option<Other>,
}

impl Timetable {
    /// For a drive of a robot that stands at its start from `stood_from`, and may not leave before
    /// `ready`. It will stand at the end for as long as the later drives need it to.
    pub fn slot(
        &self,
        catalogue: &mut Catalogue,
        walks: &[Walk],
        (robot, id): (usize, DriveId),
        (stood_from, ready): (Step, Step),
    ) -> Slot {
        let (drive, headway) = (catalogue.drive(id).clone(), HEADWAY_S / catalogue.scene.step_s);
        let steps = drive.steps() as f64;
        let mut barred = Vec::new();
        for other in self.departures.iter().filter(|other| other.robot != robot) {
            let (who, start) = (Other::Drive(other.id), other.start as f64);
            let found =
                catalogue.conflicts(id, who, &other.drive.track, Some(&other.drive.ends[0]));
            let meetings = found.offsets.iter().map(|&(from, to)| (start + from, start + to));
            let arrivals = found.end_passed.map(|last| (f64::MIN, start + last - steps));
            let passings = found
                .passes_start
                .map(|(first, last)| (other.stood_from as f64 - last, start - first));
            let all = meetings.chain(arrivals).chain(passings);
            barred.extend(all.map(|(from, to)| (from - headway, to + headway, who)));
        }
        barred.sort_by(|a, b| a.0.total_cmp(&b.0));

        let (mut start, mut delayed_by, mut longest) = (ready as f64, None, 0.0);
        for _ in 0..MOST_TRIES {
            let before = start;
            let mut put_off = |start: &mut f64, past: f64, who| {
                let delay = past.floor() + 1.0 - *start;
                (delayed_by, longest) =
                    if delay > longest { (Some(who), delay) } else { (delayed_by, longest) };
                *start += delay;
            };
            for &(from, to, who) in &barred {
                if (from..=to).contains(&start) {
                    put_off(&mut start, to, who);
                }
            }
            for (number, walk) in walks.iter().enumerate() {
                let found = catalogue.conflicts(id, Other::Walk(number), &walk.track, None);
                // It must not be walked into at its end either. A round that passes there always will.
                let arrival = found.end_passed.map(|last| match walk.period {
                    Some(_) => (0.0, f64::INFINITY),
                    None => (f64::MIN, last - steps),
                });
                for &(from, to) in found.offsets.iter().chain(&arrival) {
                    let past = if to.is_infinite() && (from <= start || walk.period.is_some()) {
                        Some(to)
                    } else {
                        walk.overlap((from - headway, to + headway), (start, start))
                    };
                    if let Some(past) = past.filter(|_| start.is_finite()) {
                        put_off(&mut start, past, Other::Walk(number));
                    }
                }
            }
            if start.is_infinite() {
                break;
            } else if start == before {
                let waiting = (stood_from as f64, start);
                let is_met = |walk: &Walk| {
                    walk.track
                        .near(&drive.ends[0], 0.0)
                        .any(|time| walk.overlap(time, waiting).is_some())
                };
                return Slot {
                    start: (!walks.iter().any(is_met)).then_some(start as Step),
                    delayed_by,
                };
            }
        }
        Slot { start: None, delayed_by }
    }
}
