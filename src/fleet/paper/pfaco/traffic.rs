//! The people and the robots of higher priority, and the conflict that a step would have with them.

use rustc_hash::FxHashMap;

use crate::fleet::Path;
use crate::fleet::floor::Vertex;
use crate::fleet::instance::Instance;
use crate::fleet::instance::Walk;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Conflict {
    /// A node conflict that waiting can resolve. Tight corners and rings count as such.
    Crossing,
    /// A node conflict with someone who comes the other way.
    HeadOn,
    /// The paper's counterpoint conflict.
    Swap,
    /// Someone stays there for good, and is as good as a wall.
    Parked,
}

pub struct Traffic<'a> {
    instance: &'a Instance,
    people: &'a [Walk],
    /// By rank.
    paths: Vec<Path>,
    /// The rank of the robot on a vertex at a step, up to its arrival.
    visits: FxHashMap<(Vertex, usize), usize>,
    /// The rank of the robot whose goal a vertex is.
    goals: FxHashMap<Vertex, usize>,
}

impl<'a> Traffic<'a> {
    pub fn empty(instance: &'a Instance) -> Self {
        let (visits, goals) = Default::default();
        Self { instance, people: &[], paths: Vec::new(), visits, goals }
    }

    pub fn of_people(instance: &'a Instance) -> Self {
        Self { people: &instance.people, ..Self::empty(instance) }
    }

    pub fn paths(&self) -> &[Path] {
        &self.paths
    }

    pub fn push(&mut self, path: Path) {
        let rank = self.paths.len();
        self.visits.extend(path.iter().enumerate().map(|(step, &at)| ((at, step), rank)));
        self.goals.extend(path.last().map(|&goal| (goal, rank)));
        self.paths.push(path);
    }

    /// Keeps the robots that rank above `rank`.
    pub fn truncate(&mut self, rank: usize) {
        self.paths.truncate(rank);
        self.visits.retain(|_, other| *other < rank);
        self.goals.retain(|_, other| *other < rank);
    }

    /// The steps in the longest path or walk.
    pub fn horizon(&self) -> usize {
        let walks = self.people.iter().map(|person| person.steps.len());
        self.paths.iter().map(Vec::len).chain(walks).max().unwrap_or(0)
    }

    /// The first step from which nobody comes to a goal. To stop there sooner is the paper's
    /// occupancy conflict.
    pub fn free_from(&self, goal: Vertex) -> usize {
        let robots = self.paths.iter().filter_map(|path| path.iter().rposition(|&at| at == goal));
        let people = self.people.iter().filter_map(|person| person.gone_from(goal));
        robots.map(|last| last + 1).chain(people).max().unwrap_or(0)
    }

    pub fn admits(&self, path: &[Vertex]) -> bool {
        let is_clear = |(step, pair): (usize, &[Vertex])| self.is_clear(pair[0], pair[1], step);
        path.windows(2).enumerate().all(is_clear)
            && path.last().is_some_and(|&goal| self.free_from(goal) < path.len())
    }

    /// The rank of the first robot that a path conflicts with.
    pub fn first_in_the_way(&self, path: &[Vertex]) -> Option<usize> {
        self.paths.iter().position(|other| {
            let mut only = Self::empty(self.instance);
            only.push(other.clone());
            !only.admits(path)
        })
    }

    pub fn is_clear(&self, from: Vertex, to: Vertex, step: usize) -> bool {
        self.conflict(from, to, step).is_none()
    }

    /// Of being on `from` at `step` and on `to` at the next.
    pub fn conflict(&self, from: Vertex, to: Vertex, step: usize) -> Option<Conflict> {
        let floor = &self.instance.floor;
        let meeting = |came_from: Vertex, is_parked: bool| {
            let is_opposed = came_from != Vertex::NONE
                && floor.direction(to, came_from) == floor.direction(from, to);
            match (is_parked, is_opposed) {
                (true, _) => Conflict::Parked,
                (false, true) => Conflict::HeadOn,
                (false, false) => Conflict::Crossing,
            }
        };
        for person in self.people {
            let (now, next) = (person.at(step), person.at(step + 1));
            if next == to {
                return Some(meeting(now, !person.repeat && step + 2 >= person.steps.len()));
            }
            if (now, next) == (to, from) {
                return Some(Conflict::Swap);
            }
        }
        if let Some(rank) = self.robot_on(to, step + 1) {
            return Some(meeting(self.place(rank, step), step + 2 >= self.paths[rank].len()));
        }
        if from == to {
            return None;
        }
        let ahead = self.next_of_robot_on(to, step);
        if ahead == Some(from) {
            return Some(Conflict::Swap);
        }
        let turns = |a, b| floor.direction(a, b) != floor.direction(from, to);
        let follower = || self.robot_on(from, step + 1).map(|rank| self.place(rank, step));
        let touches = floor.tight_corners
            && (ahead.is_some_and(|ahead| turns(to, ahead))
                || follower().is_some_and(|behind| turns(behind, from)));
        let mut chain = std::iter::successors(ahead, |&at| self.next_of_robot_on(at, step))
            .take(self.paths.len());
        let closes_ring = !self.instance.allow_rings && chain.any(|at| at == from);
        (touches || closes_ring).then_some(Conflict::Crossing)
    }

    fn robot_on(&self, at: Vertex, step: usize) -> Option<usize> {
        let parked = || self.goals.get(&at).filter(|&&rank| step >= self.paths[rank].len());
        self.visits.get(&(at, step)).or_else(parked).copied()
    }

    fn next_of_robot_on(&self, at: Vertex, step: usize) -> Option<Vertex> {
        self.robot_on(at, step).map(|rank| self.place(rank, step + 1))
    }

    fn place(&self, rank: usize, step: usize) -> Vertex {
        let path = &self.paths[rank];
        path[step.min(path.len() - 1)]
    }
}
