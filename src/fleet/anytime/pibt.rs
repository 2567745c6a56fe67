//! One step for the whole fleet, by priority inheritance with backtracking (PIBT).
//!
//! Robots choose their next vertex in order of priority. One that wants an occupied vertex lends
//! its priority to the occupant, which must make way. Two robots that meet head on in a corridor
//! would push each other back and forth for ever, so there one backs out to a junction and pulls
//! the other along.

use rand::RngExt;

use super::Random;
use crate::fleet::costs::{Cost, UNREACHABLE};
use crate::fleet::floor::Vertex;
use crate::fleet::instance::Instance;

const NOBODY: usize = usize::MAX;
const PERSON: usize = usize::MAX - 1;

pub struct Pibt<'a> {
    instance: &'a Instance,
    /// Per vertex: who is there now, and who will be next.
    now: Vec<usize>,
    next: Vec<usize>,
    /// Per robot.
    from: Vec<Vertex>,
    to: Vec<Vertex>,
    /// The moves that would swap with a person.
    barred: Vec<(Vertex, Vertex)>,
}

impl<'a> Pibt<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let empty = vec![NOBODY; instance.floor.len()];
        Self {
            instance,
            now: empty.clone(),
            next: empty,
            from: Vec::new(),
            to: Vec::new(),
            barred: Vec::new(),
        }
    }

    /// Where everyone is after `step`, given the moves that are `fixed`; `None` if these rules find
    /// no way.
    pub fn step(
        &mut self,
        from: &[Vertex],
        step: usize,
        fixed: &[(usize, Vertex)],
        order: &[u32],
        random: &mut Random,
    ) -> Option<&[Vertex]> {
        from.clone_into(&mut self.from);
        self.to.clear();
        self.to.resize(from.len(), Vertex::NONE);
        from.iter().enumerate().for_each(|(robot, at)| self.now[at.index()] = robot);
        self.barred.clear();
        let people =
            self.instance.people.iter().map(|person| (person.at(step + 1), person.at(step)));
        self.barred.extend(people.filter(|&(arrives, _)| arrives != Vertex::NONE));
        self.barred.iter().for_each(|(arrives, _)| self.next[arrives.index()] = PERSON);

        let found =
            fixed.iter().all(|&(robot, to)| self.is_free(robot, to) && self.reserve(robot, to))
                && order.iter().all(|&robot| {
                    self.to[robot as usize] != Vertex::NONE || self.choose(robot as usize, random)
                })
                && (!self.instance.floor.tight_corners || self.hold_back_at_corners());

        let claimed =
            self.from.iter().chain(&self.to).chain(self.barred.iter().map(|(arrives, _)| arrives));
        for vertex in claimed.filter(|&&vertex| vertex != Vertex::NONE) {
            (self.now[vertex.index()], self.next[vertex.index()]) = (NOBODY, NOBODY);
        }
        found.then_some(&self.to)
    }

    fn distance(&self, robot: usize, at: Vertex) -> Cost {
        self.instance.agents[robot].steps_to_go.from(at)
    }

    fn reserve(&mut self, robot: usize, to: Vertex) -> bool {
        (self.to[robot], self.next[to.index()]) = (to, robot);
        true
    }

    /// Whether nobody has claimed the vertex, and going there is no swap and closes no ring.
    fn is_free(&self, robot: usize, to: Vertex) -> bool {
        let from = self.from[robot];
        if self.next[to.index()] != NOBODY
            || self.distance(robot, to) == UNREACHABLE
            || self.barred.contains(&(from, to))
        {
            return false;
        }
        let mut ahead = to;
        while let Some(&onward) = self
            .to
            .get(self.now[ahead.index()])
            .filter(|&&onward| onward != Vertex::NONE && onward != ahead)
        {
            if onward == from {
                return false;
            }
            if self.instance.allow_rings || onward == to {
                break;
            }
            ahead = onward;
        }
        true
    }

    /// Says whether the robot found a vertex. One that did not stays, even if another had claimed
    /// its place; that one must then choose again.
    fn choose(&mut self, robot: usize, random: &mut Random) -> bool {
        let (floor, from) = (&self.instance.floor, self.from[robot]);
        let mut options = [(u64::MAX, Vertex::NONE); 5];
        let reachable = floor.neighbours(from).map(|(_, to)| to).chain([from]);
        let mut count = 0;
        for to in reachable {
            let rank = u64::from(self.distance(robot, to)) << 32
                | self.hindrance(from, to) << 16
                | u64::from(random.random::<u16>());
            options[count] = (rank, to);
            count += 1;
        }
        let options = &mut options[..count];
        options.sort_unstable();
        let partner = self.swap_partner(robot, options[0].1);
        if partner.is_some() {
            options.reverse();
        }

        for (rank, &(_, to)) in options.iter().enumerate() {
            if !self.is_free(robot, to) {
                continue;
            }
            self.reserve(robot, to);
            let occupant = self.now[to.index()];
            if to != from
                && self.to.get(occupant) == Some(&Vertex::NONE)
                && !self.choose(occupant, random)
            {
                continue;
            }
            if let Some(partner) = partner.filter(|&partner| {
                rank == 0 && self.to[partner] == Vertex::NONE && self.is_free(partner, from)
            }) {
                self.reserve(partner, from);
            }
            return true;
        }
        self.reserve(robot, from);
        false
    }

    /// How many of the robots beside `from` would find a robot that goes to `to` in their way again.
    fn hindrance(&self, from: Vertex, to: Vertex) -> u64 {
        let beside = self.instance.floor.neighbours(from).filter(|&(_, at)| at != to);
        let others = beside.map(|(_, at)| self.now[at.index()]).filter(|&other| other != NOBODY);
        others.filter(|&other| self.distance(other, to) < self.distance(other, from)).count() as u64
    }

    /// The robot that this one must pull to a junction in order to change places with it.
    fn swap_partner(&self, robot: usize, wanted: Vertex) -> Option<usize> {
        let from = self.from[robot];
        if wanted == from {
            return None;
        }
        let ahead = self.now[wanted.index()];
        let facing = (self.to.get(ahead) == Some(&Vertex::NONE)
            && self.must_swap(robot, ahead, from, wanted))
        .then_some(ahead);
        let behind = || {
            let beside = self.instance.floor.neighbours(from).filter(|&(_, at)| at != wanted);
            beside
                .map(|(_, at)| self.now[at.index()])
                .find(|&other| other != NOBODY && self.must_swap(other, robot, from, wanted))
        };
        facing.or_else(behind).filter(|_| self.leads_to_junction(wanted, from))
    }

    /// Whether pushing `other` along from `front` would never give it room to step aside.
    fn must_swap(&self, pusher: usize, other: usize, mut back: Vertex, mut front: Vertex) -> bool {
        while self.distance(pusher, front) < self.distance(pusher, back) {
            match self.ways_on(back, front) {
                (0, _) => break,
                (1, onward) => (back, front) = (front, onward),
                _ => return false,
            }
        }
        self.distance(other, back) < self.distance(other, front)
            && (self.distance(pusher, back) == 0
                || self.distance(pusher, front) < self.distance(pusher, back))
    }

    fn leads_to_junction(&self, origin: Vertex, mut front: Vertex) -> bool {
        let mut back = origin;
        while front != origin {
            match self.ways_on(back, front) {
                (0, _) => return false,
                (1, onward) => (back, front) = (front, onward),
                _ => return true,
            }
        }
        false
    }

    /// How many ways lead on from `front`, and one of them. A dead end that is its occupant's goal
    /// does not count.
    fn ways_on(&self, back: Vertex, front: Vertex) -> (usize, Vertex) {
        let (floor, agents) = (&self.instance.floor, &self.instance.agents);
        let settled = |at: Vertex| {
            agents.get(self.now[at.index()]).is_some_and(|agent| agent.goal == at)
                && floor.neighbours(at).count() == 1
        };
        let ways = floor.neighbours(front).filter(|&(_, at)| at != back && !settled(at));
        ways.fold((0, Vertex::NONE), |(count, _), (_, at)| (count + 1, at))
    }

    /// A robot that would follow another round a corner waits instead, and so do those behind it.
    /// Fails if one of them would then stand in a person's way.
    fn hold_back_at_corners(&mut self) -> bool {
        let floor = &self.instance.floor;
        for first in 0..self.from.len() {
            let (from, to) = (self.from[first], self.to[first]);
            let leader = self.now[to.index()];
            if to == from
                || leader == NOBODY
                || floor.direction(to, self.to[leader]) == floor.direction(from, to)
            {
                continue;
            }
            self.next[to.index()] = NOBODY;
            let mut robot = first;
            while robot != NOBODY {
                let behind = self.next[self.from[robot].index()];
                if behind == PERSON {
                    return false;
                }
                self.reserve(robot, self.from[robot]);
                robot = behind;
            }
        }
        true
    }
}
