//! One step for the whole fleet, by priority inheritance with backtracking (PIBT).
//!
//! Robots choose their next vertex in order of priority. One that wants an occupied vertex lends
//! its priority to the occupant, which must make way. Two robots that meet head on in a corridor
//! would push each other back and forth for ever, so there one backs out to a junction and pulls
//! the other along.

use rand::RngExt;
use rayon::prelude::*;

use super::Random;
use crate::fleet::costs::Downhill;
use crate::fleet::floor::Vertex;
use crate::fleet::instance::Instance;

const NOBODY: usize = u16::MAX as usize;
const PERSON: usize = NOBODY - 1;
const WAIT_RANK: u8 = 4;
/// Fewer are not worth handing to another thread.
const ROBOTS_PER_TASK: usize = 512;

/// Who holds each vertex. It is small, since a step reads it at random.
#[derive(Clone)]
struct Holders(Vec<u16>);

impl Holders {
    #[inline]
    fn of(&self, at: Vertex) -> usize {
        self.0.get(at.index()).map_or(NOBODY, |&holder| holder.into())
    }

    #[inline]
    fn set(&mut self, at: Vertex, holder: usize) {
        self.0[at.index()] = holder as u16;
    }
}

pub struct Pibt<'a> {
    instance: &'a Instance,
    /// Per vertex: who is there now, and who will be next.
    now: Holders,
    next: Holders,
    /// Per robot.
    goals: Vec<Vertex>,
    downhills: Vec<&'a Downhill>,
    /// Of the moves of those that are off their goals.
    ranks: Vec<Option<[u8; 4]>>,
    from: Vec<Vertex>,
    to: Vec<Vertex>,
    /// The moves that would swap with a person.
    barred: Vec<(Vertex, Vertex)>,
}

impl<'a> Pibt<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let empty = Holders(vec![NOBODY as u16; instance.floor.len()]);
        Self {
            instance,
            now: empty.clone(),
            next: empty,
            goals: instance.agents.iter().map(|agent| agent.goal).collect(),
            downhills: instance.agents.iter().map(|agent| &agent.downhill).collect(),
            ranks: Vec::new(),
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
        from.iter().enumerate().for_each(|(robot, at)| self.now.set(*at, robot));
        let robots = (0..from.len()).into_par_iter().with_min_len(ROBOTS_PER_TASK);
        let rank =
            |robot: usize| (from[robot] != self.goals[robot]).then(|| self.rank_moves(robot));
        self.ranks = robots.map(rank).collect();
        self.barred.clear();
        let people =
            self.instance.people.iter().map(|person| (person.at(step + 1), person.at(step)));
        self.barred.extend(people.filter(|&(arrives, _)| arrives != Vertex::NONE));
        self.barred.iter().for_each(|(arrives, _)| self.next.set(*arrives, PERSON));

        let found =
            fixed.iter().all(|&(robot, to)| self.is_free(robot, to) && self.reserve(robot, to))
                && order.iter().all(|&robot| {
                    self.to[robot as usize] != Vertex::NONE || self.choose(robot as usize, random)
                })
                && (!self.instance.floor.tight_corners || self.hold_back_at_corners());

        let claimed =
            self.from.iter().chain(&self.to).chain(self.barred.iter().map(|(arrives, _)| arrives));
        for vertex in claimed.filter(|&&vertex| vertex != Vertex::NONE) {
            self.now.set(*vertex, NOBODY);
            self.next.set(*vertex, NOBODY);
        }
        found.then_some(&self.to)
    }

    /// Whether a move takes the robot nearer to its goal.
    #[inline]
    fn gains(&self, robot: usize, from: Vertex, to: Vertex) -> bool {
        self.downhills[robot].leads(&self.instance.tiles, from, to)
    }

    fn may_enter(&self, robot: usize, at: Vertex) -> bool {
        let place = self.instance.tiles.place(at);
        self.downhills[robot].open(place.tile()) & place.bit() != 0
    }

    fn reserve(&mut self, robot: usize, to: Vertex) -> bool {
        self.to[robot] = to;
        self.next.set(to, robot);
        true
    }

    /// Whether nobody has claimed the vertex, and going there is no swap and closes no ring.
    fn is_free(&self, robot: usize, to: Vertex) -> bool {
        let from = self.from[robot];
        if self.next.of(to) != NOBODY
            || (to != from && !self.may_enter(robot, to))
            || self.barred.contains(&(from, to))
        {
            return false;
        }
        let mut ahead = to;
        while let Some(&onward) = self
            .to
            .get(self.now.of(ahead))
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
        let from = self.from[robot];
        if from == self.goals[robot] && self.next.of(from) == NOBODY {
            return self.reserve(robot, from);
        }
        let (mut options, count) = self.options(robot, random);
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
            let occupant = self.now.of(to);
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

    /// A robot's next vertices with their ranks, and how many there are.
    fn options(&self, robot: usize, random: &mut Random) -> ([(u16, Vertex); 5], usize) {
        let from = self.from[robot];
        let ranks = self.ranks[robot].unwrap_or_else(|| self.rank_moves(robot));
        let chances = random.random::<u32>().to_le_bytes();
        let (mut options, mut count) = ([(u16::from(WAIT_RANK) << 8, from); 5], 1);
        for (direction, to) in self.instance.floor.neighbours(from) {
            let way = direction.index();
            options[count] = (u16::from_be_bytes([ranks[way], chances[way]]), to);
            count += 1;
        }
        (options, count)
    }

    /// Per direction. Moves towards the goal come before a wait and the others after it, each by how
    /// many of the robots beside this one would find it in their way again.
    fn rank_moves(&self, robot: usize) -> [u8; 4] {
        let (tiles, from) = (&self.instance.tiles, self.from[robot]);
        let next = self.instance.floor.next[from.index()];
        let here = tiles.place(from);
        let places = next.map(|to| tiles.place(if to == Vertex::NONE { from } else { to }));
        let mut ranks = [0; 4];
        for (way, &to) in places.iter().enumerate() {
            ranks[way] = u8::from(!self.downhills[robot].leads_between(here, to)) * (WAIT_RANK + 1);
        }
        for (side, &at) in next.iter().enumerate() {
            let Some(other) = self.downhills.get(self.now.of(at)) else { continue };
            for (way, &to) in places.iter().enumerate() {
                ranks[way] += u8::from((way != side) & other.leads_between(here, to));
            }
        }
        ranks
    }

    /// The robot that this one must pull to a junction in order to change places with it.
    fn swap_partner(&self, robot: usize, wanted: Vertex) -> Option<usize> {
        let from = self.from[robot];
        if wanted == from {
            return None;
        }
        let ahead = self.now.of(wanted);
        let facing = (self.to.get(ahead) == Some(&Vertex::NONE)
            && self.must_swap(robot, ahead, from, wanted))
        .then_some(ahead);
        let behind = || {
            let beside = self.instance.floor.neighbours(from).filter(|&(_, at)| at != wanted);
            beside
                .map(|(_, at)| self.now.of(at))
                .find(|&other| other != NOBODY && self.must_swap(other, robot, from, wanted))
        };
        facing.or_else(behind).filter(|_| self.leads_to_junction(wanted, from))
    }

    /// Whether pushing `other` along from `front` would never give it room to step aside.
    fn must_swap(&self, pusher: usize, other: usize, mut back: Vertex, mut front: Vertex) -> bool {
        while self.gains(pusher, back, front) {
            match self.ways_on(back, front) {
                (0, _) => break,
                (1, onward) => (back, front) = (front, onward),
                _ => return false,
            }
        }
        self.gains(other, front, back)
            && (back == self.goals[pusher] || self.gains(pusher, back, front))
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
        let floor = &self.instance.floor;
        let settled = |at: Vertex| {
            self.goals.get(self.now.of(at)) == Some(&at) && floor.neighbours(at).count() == 1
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
            let leader = self.now.of(to);
            if to == from
                || leader == NOBODY
                || floor.direction(to, self.to[leader]) == floor.direction(from, to)
            {
                continue;
            }
            self.next.set(to, NOBODY);
            let mut robot = first;
            while robot != NOBODY {
                let behind = self.next.of(self.from[robot]);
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
