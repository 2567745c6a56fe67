//! Who is on each vertex when.

use std::borrow::Cow;

use super::presence::Presence;
use crate::fleet::floor::{Floor, Vertex};
use crate::fleet::instance::Instance;
use crate::map::Direction;

pub type Step = u32;
/// Leaves room to add one.
pub const FOREVER: Step = Step::MAX - 1;
const PERSON: u16 = u16::MAX;

/// A spell on one vertex, both ends included.
#[derive(Debug, Clone, Copy)]
pub struct Stay {
    pub from: Step,
    pub to: Step,
    who: u16,
    /// The directions of the moves that begin and end it, as bits. Stays of people may be merged.
    enters: u8,
    leaves: u8,
}

/// The time between two stays, both ends included. It may be empty.
#[derive(Debug, Clone, Copy)]
pub struct Gap {
    pub from: Step,
    pub to: Step,
    /// How the stay before it ends.
    left: u8,
    /// How the stay after it begins.
    entered: u8,
}

#[derive(Clone)]
pub struct Schedule<'a> {
    floor: &'a Floor,
    allow_rings: bool,
    /// Per vertex, in order of time.
    stays: Vec<Vec<Stay>>,
    /// Per vertex, the robot that stays on it for good, and from when.
    parked: Vec<Option<(u16, Step)>>,
    /// The same in bits, where that serves.
    pub presence: Option<Presence<'a>>,
    /// People are entered up to this step, so no path may be longer.
    pub horizon: Step,
}

impl<'a> Schedule<'a> {
    /// For a fleet that moves round no ring.
    pub fn empty(floor: &'a Floor) -> Self {
        let (stays, parked) = (vec![Vec::new(); floor.len()], vec![None; floor.len()]);
        Self { floor, allow_rings: false, stays, parked, presence: None, horizon: FOREVER }
    }

    pub fn with_people(instance: &'a Instance, horizon: Step) -> Self {
        let floor = &instance.floor;
        let mut stays = vec![Vec::<Stay>::new(); floor.len()];
        for person in &instance.people {
            let length = if person.repeat { horizon as usize + 2 } else { person.steps.len() };
            let walk: Vec<Vertex> = (0..length).map(|step| person.at(step)).collect();
            for (at, mut stay) in stays_of(floor, PERSON, &walk) {
                if person.repeat {
                    stay.to = stay.to.min(horizon + 1);
                }
                stays[at.index()].push(stay);
            }
        }
        for stays in &mut stays {
            stays.sort_by_key(|stay| stay.from);
            stays.dedup_by(|later, earlier| earlier.absorb(later));
        }
        let presence = Presence::new(instance, horizon);
        Self {
            floor,
            allow_rings: instance.allow_rings,
            stays,
            parked: vec![None; floor.len()],
            presence,
            horizon,
        }
    }

    pub fn add(&mut self, robot: usize, path: &[Vertex]) {
        let (on_grid, kept_clear) = claims(self.floor, robot as u16, path);
        for (at, stay) in stays_of(self.floor, robot as u16, &on_grid).chain(kept_clear) {
            self.insert(at, stay);
        }
    }

    pub fn remove(&mut self, path: &[Vertex]) {
        let (path, kept_clear) = claims(self.floor, 0, path);
        let arrivals = (0..).zip(path.iter().copied());
        let arrivals = arrivals.filter(|&(step, at)| step == 0 || path[step as usize - 1] != at);
        for (step, at) in arrivals.chain(kept_clear.into_iter().map(|(at, stay)| (stay.from, at))) {
            self.take_out(at, step);
        }
    }

    /// Keeps a robot's goal for it from a step after everyone else has left it.
    pub fn reserve(&mut self, robot: usize, goal: Vertex, from: Step) {
        self.insert(goal, Stay { from, to: FOREVER, who: robot as u16, enters: 0, leaves: 0 });
    }

    pub fn release(&mut self, goal: Vertex) {
        if let Some((_, from)) = self.parked_on(goal) {
            self.take_out(goal, from);
        }
    }

    #[inline]
    fn insert(&mut self, at: Vertex, stay: Stay) {
        let stays = &mut self.stays[at.index()];
        stays.insert(stays.partition_point(|other| other.from < stay.from), stay);
        if stay.to == FOREVER {
            self.parked[at.index()] = Some((stay.who, stay.from));
        }
        if let Some(presence) = &mut self.presence {
            presence.toggle(at, stay.from, stay.to, stay.enters);
        }
    }

    #[inline]
    fn take_out(&mut self, at: Vertex, from: Step) {
        let stays = &mut self.stays[at.index()];
        let stay = stays.remove(stays.partition_point(|stay| stay.from < from));
        if stay.to == FOREVER {
            self.parked[at.index()] = None;
        }
        if let Some(presence) = &mut self.presence {
            presence.toggle(at, stay.from, stay.to, stay.enters);
        }
    }

    /// The robot that stays on a vertex for good, and from when.
    #[inline]
    pub fn parked_on(&self, at: Vertex) -> Option<(usize, Step)> {
        self.parked[at.index()].map(|(robot, from)| (usize::from(robot), from))
    }

    /// No earlier step from `first` on begins `length` steps in which all the vertices are free.
    pub fn clear_from(&self, vertices: &[Vertex], first: Step, length: Step) -> Step {
        let of_vertex = |&at: &Vertex| {
            let mut gaps = self.gaps(at, first).map(|gap| (gap.from.max(first), gap.to));
            gaps.find(|&(from, to)| from.saturating_add(length) <= to).map_or(FOREVER, |gap| gap.0)
        };
        vertices.iter().map(of_vertex).fold(first, Step::max)
    }

    /// The gaps on a vertex that do not end before `step`.
    #[inline]
    pub fn gaps(&self, at: Vertex, step: Step) -> impl Iterator<Item = Gap> {
        let stays = &self.stays[at.index()];
        (stays.partition_point(|stay| stay.from <= step)..=stays.len()).map(|after| {
            let (from, left) = after
                .checked_sub(1)
                .map_or((0, 0), |before| (stays[before].to + 1, stays[before].leaves));
            let (to, entered) =
                stays.get(after).map_or((FOREVER, 0), |stay| (stay.from - 1, stay.enters));
            Gap { from, to, left, entered }
        })
    }

    pub fn gap_at(&self, at: Vertex, step: Step) -> Option<Gap> {
        self.gaps(at, step).next().filter(|gap| gap.from <= step)
    }

    /// The step from which nobody comes to a vertex any more; past `FOREVER` if someone stays.
    pub fn free_from(&self, at: Vertex) -> Step {
        self.stays[at.index()].last().map_or(0, |stay| stay.to + 1)
    }

    /// The robots that are on a vertex at some time from `first` to `last`.
    pub fn visitors(&self, at: Vertex, first: Step, last: Step) -> impl Iterator<Item = usize> {
        let stays = &self.stays[at.index()];
        let during = stays[stays.partition_point(|stay| stay.to < first)..]
            .iter()
            .take_while(move |stay| stay.from <= last);
        during.filter(|stay| stay.who != PERSON).map(|stay| usize::from(stay.who))
    }

    /// The first and last step at which a robot can arrive in the gap `there`, by a move from the
    /// gap `here` on the vertex `from`. The first may be after the last.
    #[inline]
    pub fn arrivals(
        &self,
        from: Vertex,
        here: Gap,
        direction: Direction,
        there: Gap,
    ) -> (Step, Step) {
        let (mut first, mut last) = (there.from, there.to.min(here.to + 1));
        let (along, against) = (1 << direction.index(), 1 << direction.opposite().index());
        if self.floor.tight_corners {
            first += Step::from(there.left & !along != 0);
            last -= Step::from(last > here.to && here.entered & !along != 0);
        } else if first == here.to + 1
            && (there.left & against != 0
                || (!self.allow_rings && self.closes_ring(from, direction, here.to)))
        {
            first += 1;
        }
        (first, last)
    }

    /// Whether the robots that each take the place of the one ahead lead back to `from`.
    fn closes_ring(&self, from: Vertex, mut direction: Direction, step: Step) -> bool {
        let mut at = from;
        for _ in 0..self.stays.len() {
            at = self.floor.next[at.index()][direction.index()];
            if at == from {
                return true;
            }
            let stays = &self.stays[at.index()];
            let leaving = stays
                .get(stays.partition_point(|stay| stay.to < step))
                .filter(|stay| stay.to == step && stay.who != PERSON);
            match leaving.and_then(|stay| Direction::each_in(stay.leaves).next()) {
                Some(onward) => direction = onward,
                None => break,
            }
        }
        false
    }

    /// Whether a path meets nobody.
    pub fn admits(&self, path: &[Vertex]) -> bool {
        let mut before: Option<(Vertex, Gap)> = None;
        let (on_grid, kept_clear) = claims(self.floor, 0, path);
        let is_clear = |(at, stay): &(Vertex, Stay)| {
            self.gap_at(*at, stay.from).is_some_and(|gap| gap.to >= stay.to)
        };
        kept_clear.iter().all(is_clear)
            && stays_of(self.floor, 0, &on_grid).all(|(at, stay)| {
                let Some(gap) = self.gap_at(at, stay.from).filter(|gap| gap.to >= stay.to) else {
                    return false;
                };
                before.replace((at, gap)).zip(Direction::each_in(stay.enters).next()).is_none_or(
                    |((from, here), direction)| {
                        let (first, last) = self.arrivals(from, here, direction, gap);
                        (first..=last).contains(&stay.from)
                    },
                )
            })
    }
}

impl Stay {
    /// Takes in a stay that starts no earlier, if the two overlap.
    fn absorb(&mut self, later: &Stay) -> bool {
        let overlap = later.from <= self.to;
        if overlap && later.to >= self.to {
            self.leaves = later.leaves | if later.to == self.to { self.leaves } else { 0 };
            self.to = later.to;
        }
        overlap
    }
}

/// A robot in a dock holds the gate, and keeps the vertices round the dock clear from the step before
/// it leaves the gate to the step that it is back. Returns the path with gates for its berths, and
/// those other stays.
fn claims<'p>(
    floor: &Floor,
    who: u16,
    path: &'p [Vertex],
) -> (Cow<'p, [Vertex]>, Vec<(Vertex, Stay)>) {
    let is_berth = |at: &Vertex| floor.gate_to(*at).is_some();
    if !floor.has_berths() || !path.iter().any(is_berth) {
        return (path.into(), Vec::new());
    }
    let (mut step, mut kept_clear) = (0 as Step, Vec::new());
    for spell in path.chunk_by(|a, b| is_berth(a) == is_berth(b)) {
        let to = step + spell.len() as Step;
        for dock in floor.docks.iter().filter(|dock| dock.berths.contains(&spell[0])) {
            let to = if to as usize == path.len() { FOREVER } else { to };
            let stay = Stay { from: step.saturating_sub(1), to, who, enters: 0, leaves: 0 };
            kept_clear.extend(dock.keeps_clear.iter().map(|&at| (at, stay)));
        }
        step = to;
    }
    (path.iter().map(|&at| floor.gate_to(at).unwrap_or(at)).collect(), kept_clear)
}

/// The last stay lasts for ever.
fn stays_of(floor: &Floor, who: u16, path: &[Vertex]) -> impl Iterator<Item = (Vertex, Stay)> {
    let (mut step, mut enters) = (0, 0);
    let stays = path.chunk_by(|a, b| a == b).map(move |spell| {
        let (at, from) = (spell[0], step as Step);
        step += spell.len();
        let way = path
            .get(step)
            .filter(|&&next| at != Vertex::NONE && next != Vertex::NONE)
            .and_then(|&next| floor.direction(at, next));
        let leaves = way.map_or(0, |direction| 1 << direction.index());
        let to = if step == path.len() { FOREVER } else { step as Step - 1 };
        (at, Stay { from, to, who, enters: std::mem::replace(&mut enters, leaves), leaves })
    });
    stays.filter(|&(at, _)| at != Vertex::NONE)
}
