//! Gives each robot a sequence of tasks, so that the weighted sum of their finishing times and of
//! the empty driving is least. It is the k-travelling repairman problem, by ruin and recreate.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::fleet::rolling::{Field, Node, Way};
use crate::search::Budget;

/// A ruin takes a string of up to so many tasks out of each of up to so many sequences.
const LONGEST_STRING: usize = 4;
const MOST_RUINED: usize = 3;
/// The search ends after so many rounds per task that gain nothing.
const IDLE_ROUNDS_PER_TASK: usize = 25;
/// The share of the rounds that exchange the tails of two sequences.
const TAIL_SHARE: f64 = 0.5;

/// When and where a robot is free.
#[derive(Debug, Clone, Copy)]
pub struct Seat {
    pub kind: usize,
    pub node: Node,
    pub ready_s: f64,
}

pub struct Task {
    pub weight: f64,
    /// By kind of robot.
    pub legs: Vec<Option<Leg>>,
    /// By seat.
    pub allows: Vec<bool>,
}

pub struct Leg {
    pub to_start: Field,
    pub work: Way,
    pub end: Node,
}

pub struct Problem {
    pub seats: Vec<Seat>,
    pub tasks: Vec<Task>,
    /// The prices of a second of a task's wait, of a joule, and of a second of a robot's time.
    pub per_s: f64,
    pub per_j: f64,
    pub per_busy_s: f64,
}

#[derive(Clone, Default)]
pub struct Sequence {
    pub tasks: Vec<usize>,
    /// One before each task, and one after the last.
    joints: Vec<Joint>,
    cost: f64,
}

#[derive(Clone, Copy)]
struct Joint {
    node: Node,
    time_s: f64,
    /// To the next task's start.
    link: Way,
    /// Of the tasks from here on.
    weight: f64,
}

impl Sequence {
    /// When each task is finished.
    pub fn finishes_s(&self) -> impl Iterator<Item = f64> {
        self.joints.iter().skip(1).map(|joint| joint.time_s)
    }
}

impl Problem {
    /// Goes on from `known` sequences. A task that no robot can get to is in none.
    pub fn solve(
        &self,
        known: Vec<Vec<usize>>,
        random: &mut Random,
        effort: &Budget,
    ) -> Vec<Sequence> {
        let mut is_placed = vec![false; self.tasks.len()];
        let kept = |(seat, mut tasks): (usize, Vec<usize>)| {
            tasks.retain(|&task| self.leg(seat, task).is_some());
            let sequence = Some(self.sequence(seat, tasks)).filter(|it| it.cost.is_finite());
            sequence.unwrap_or_else(|| self.sequence(seat, Vec::new()))
        };
        let mut all: Vec<Sequence> = known.into_iter().enumerate().map(kept).collect();
        all.iter().flat_map(|it| &it.tasks).for_each(|&task| is_placed[task] = true);
        for task in (0..self.tasks.len()).filter(|&task| !is_placed[task]) {
            if let Some((seat, place)) = self.cheapest_place(&all, task) {
                all[seat] = self.with(seat, &all[seat], place, task);
            }
        }
        let placed: usize = all.iter().map(|it| it.tasks.len()).sum();
        let mut idle_rounds = 0;
        while idle_rounds < IDLE_ROUNDS_PER_TASK * placed && !effort.is_spent() {
            let has_gained = match random.random_bool(TAIL_SHARE) {
                true => self.exchange_tails(&mut all, random),
                false => self.ruin_and_recreate(&mut all, random),
            };
            idle_rounds = if has_gained { 0 } else { idle_rounds + 1 };
        }
        all
    }

    #[inline]
    fn leg(&self, seat: usize, task: usize) -> Option<&Leg> {
        let task = &self.tasks[task];
        task.legs[self.seats[seat].kind].as_ref().filter(|_| task.allows[seat])
    }

    #[inline]
    fn price(&self, way: Way) -> f64 {
        self.per_j * way.energy_j + self.per_busy_s * way.time_s
    }

    /// What it costs that a joint's next task has another link before it.
    #[inline]
    fn relink(&self, joint: &Joint, link: Way, later_s: f64) -> f64 {
        self.per_s * joint.weight * (later_s + link.time_s - joint.link.time_s) + self.price(link)
            - self.price(joint.link)
    }

    /// It costs infinitely much if the robot cannot do it.
    fn sequence(&self, seat: usize, tasks: Vec<usize>) -> Sequence {
        let Seat { mut node, ready_s: mut time_s, .. } = self.seats[seat];
        let (mut joints, mut cost) = (Vec::with_capacity(tasks.len() + 1), 0.0);
        for &task in &tasks {
            let Some(leg) = self.leg(seat, task) else {
                return Sequence { cost: f64::INFINITY, ..Sequence::default() };
            };
            let (link, weight) = (leg.to_start.from(node), self.tasks[task].weight);
            joints.push(Joint { node, time_s, link, weight });
            (node, time_s) = (leg.end, time_s + link.time_s + leg.work.time_s);
            cost += self.per_s * weight * time_s + self.price(link + leg.work);
        }
        joints.push(Joint { node, time_s, link: Way::default(), weight: 0.0 });
        (0..tasks.len()).rev().for_each(|i| joints[i].weight += joints[i + 1].weight);
        Sequence { tasks, joints, cost }
    }

    fn with(&self, seat: usize, sequence: &Sequence, place: usize, task: usize) -> Sequence {
        self.sequence(seat, [&sequence.tasks[..place], &[task], &sequence.tasks[place..]].concat())
    }

    /// The link from a node to the task after a joint.
    #[inline]
    fn link(&self, seat: usize, from: Node, task: Option<&usize>) -> Way {
        task.map_or(Way::default(), |&task| {
            self.leg(seat, task).map_or(Way::NONE, |leg| leg.to_start.from(from))
        })
    }

    fn cheapest_place(&self, all: &[Sequence], task: usize) -> Option<(usize, usize)> {
        let (mut least, mut best, per_s) =
            (f64::INFINITY, None, self.per_s * self.tasks[task].weight);
        for (seat, sequence) in all.iter().enumerate() {
            let Some(leg) = self.leg(seat, task) else { continue };
            for (place, joint) in sequence.joints.iter().enumerate() {
                if per_s * (joint.time_s + leg.work.time_s) >= least {
                    break;
                }
                let own = leg.to_start.from(joint.node) + leg.work;
                let cost = per_s * (joint.time_s + own.time_s) + self.price(own);
                if cost + self.relink(joint, Way::default(), own.time_s) < least {
                    let cost = cost
                        + self.relink(
                            joint,
                            self.link(seat, leg.end, sequence.tasks.get(place)),
                            own.time_s,
                        );
                    if cost < least {
                        (least, best) = (cost, Some((seat, place)));
                    }
                }
            }
        }
        best
    }

    /// A joint before some task, more often an early one: those are the decisions that are due.
    fn some_joint(all: &[Sequence], random: &mut Random) -> Option<(usize, usize)> {
        let first = random.random_range(0..all.len());
        let seat = (first..all.len()).chain(0..first).find(|&it| !all[it].tasks.is_empty())?;
        Some((seat, (random.random::<f64>().powi(2) * all[seat].tasks.len() as f64) as usize))
    }

    fn ruin_and_recreate(&self, all: &mut [Sequence], random: &mut Random) -> bool {
        let (mut before, mut removed) = (Vec::<(usize, Sequence)>::new(), Vec::new());
        let mut replace = |all: &mut [Sequence], seat: usize, sequence: Sequence| {
            let old = std::mem::replace(&mut all[seat], sequence);
            before.extend(before.iter().all(|it| it.0 != seat).then_some((seat, old)));
        };
        let mut joint = Self::some_joint(all, random);
        for _ in 0..random.random_range(1..=MOST_RUINED) {
            let Some((seat, first)) = joint else { break };
            let mut tasks = all[seat].tasks.clone();
            let last = tasks.len().min(first + random.random_range(1..=LONGEST_STRING));
            removed.extend(tasks.drain(first..last));
            let rest = self.sequence(seat, tasks);
            if !rest.cost.is_finite() {
                removed.truncate(removed.len() - (last - first));
                break;
            }
            replace(all, seat, rest);
            joint =
                self.rival_joint(all, seat, removed[random.random_range(0..removed.len())], random);
        }
        removed.shuffle(random);
        let is_whole = removed.iter().all(|&task| {
            let place = self.cheapest_place(all, task);
            place
                .inspect(|&(seat, place)| {
                    replace(all, seat, self.with(seat, &all[seat], place, task))
                })
                .is_some()
        });
        let (old, new) = before
            .iter()
            .fold((0.0, 0.0), |sum, (seat, it)| (sum.0 + it.cost, sum.1 + all[*seat].cost));
        if !is_whole || new > old {
            before.into_iter().for_each(|(seat, sequence)| all[seat] = sequence);
        }
        is_whole && new < old * (1.0 - 1e-9)
    }

    /// Of a few joints of other robots, the one from which a task is nearest.
    fn rival_joint(
        &self,
        all: &[Sequence],
        own: usize,
        task: usize,
        random: &mut Random,
    ) -> Option<(usize, usize)> {
        const RIVALS: usize = 12;
        let joints = (0..RIVALS)
            .filter_map(|_| Self::some_joint(all, random))
            .filter(|it| it.0 != own || all.len() == 1);
        let time_s = |&(seat, place): &(usize, usize)| {
            self.link(seat, all[seat].joints[place].node, Some(&task)).time_s
        };
        joints.min_by(|a, b| time_s(a).total_cmp(&time_s(b)))
    }

    /// Gives the rest of one sequence to the robot that does best with it, in return for its own.
    fn exchange_tails(&self, all: &mut [Sequence], random: &mut Random) -> bool {
        let Some((seat, cut)) = Self::some_joint(all, random) else { return false };
        let (own, here) = (&all[seat], &all[seat].joints[cut]);
        let (mut least, mut best) = (0.0, None);
        for (other, theirs) in all.iter().enumerate().filter(|&(other, _)| other != seat) {
            let near =
                theirs.joints.partition_point(|it| it.time_s < here.time_s).min(theirs.tasks.len());
            for place in near.saturating_sub(2)..=(near + 1).min(theirs.tasks.len()) {
                let there = &theirs.joints[place];
                let change = self.relink(
                    here,
                    self.link(other, there.node, own.tasks.get(cut)),
                    there.time_s - here.time_s,
                ) + self.relink(
                    there,
                    self.link(seat, here.node, theirs.tasks.get(place)),
                    here.time_s - there.time_s,
                );
                if change < least {
                    (least, best) = (change, Some((other, place)));
                }
            }
        }
        let Some((other, place)) = best else { return false };
        let joined = |head: &[usize], tail: &[usize]| [head, tail].concat();
        let first = self.sequence(seat, joined(&own.tasks[..cut], &all[other].tasks[place..]));
        let second = self.sequence(other, joined(&all[other].tasks[..place], &own.tasks[cut..]));
        let gains = first.cost + second.cost < (own.cost + all[other].cost) * (1.0 - 1e-9);
        if gains {
            (all[seat], all[other]) = (first, second);
        }
        gains
    }
}
