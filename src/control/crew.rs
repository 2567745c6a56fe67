//! Real robots at a [`Dispatcher`]'s service. Its calls become their goals in one [`Execution`], and
//! what they do goes back to it. Like both of those, this has no clock and no messages.

use super::execute::{Destination, Execution, Offers};
use super::mission::Verdict;
use crate::fleet::Member;
use crate::fleet::rolling::standing::{self, Place, Stander};
use crate::fleet::rolling::{Call, Outset, Purpose, Ways};
use crate::geometry::{Pose, Position};
use crate::jobs::{Dispatcher, Stage, Ticket};
use crate::plan::{Failure, Status};

/// A robot that is this near to where it is to wait is not sent there.
const NEAR_ENOUGH_M: f64 = 0.3;

pub struct Crew<'a> {
    pub execution: Execution<'a>,
    /// In the execution's order.
    pub hands: Vec<Hand>,
}

pub struct Hand {
    /// Its number with the dispatcher.
    pub worker: usize,
    /// What it is to tell its `perform_stop`.
    pub work: Option<Work>,
    /// Whether it is silent, stopped or stuck, so that it has no jobs and is not sent anywhere.
    pub is_out: bool,
    place: Place,
    sent: Option<Destination>,
    /// What its place was chosen for.
    gist: Option<Vec<(Purpose, Position)>>,
}

#[derive(Debug, Clone)]
pub struct Work {
    pub kind: &'static str,
    pub job: String,
    pub mass_kg: f64,
    ticket: Ticket,
}

/// What is known of a robot that has been heard lately and is free to drive.
#[derive(Debug, Clone, Copy)]
pub struct Fitness {
    pub soc: Option<f64>,
}

/// A stop at which the work has failed.
pub type Botched = Ticket;

impl<'a> Crew<'a> {
    pub fn new(execution: Execution<'a>) -> Self {
        Self { execution, hands: Vec::new() }
    }

    /// The execution plans no charging: that is the dispatcher's.
    pub fn admit(&mut self, worker: usize, member: Member, offers: Offers) -> Result<(), Failure> {
        let place = Place::Aside(member.start);
        self.execution.admit(Member { soc: None, ..member }, offers)?;
        self.hands.push(Hand { worker, work: None, is_out: false, place, sent: None, gist: None });
        Ok(())
    }

    pub fn dismiss(&mut self, robot: usize) {
        self.execution.dismiss(robot);
        self.hands.remove(robot);
        self.hands.iter_mut().for_each(|hand| hand.gist = None);
    }

    /// Tells the dispatcher what the robots have done. Returns the jobs whose work has failed.
    pub fn report(
        &mut self,
        now_s: f64,
        fitness: &[Option<Fitness>],
        dispatcher: &mut Dispatcher,
        ways: &Ways,
    ) -> Vec<Botched> {
        let mut botched = Vec::new();
        for (robot, (hand, fitness)) in self.hands.iter_mut().zip(fitness).enumerate() {
            let (execution, worker) = (&mut self.execution, hand.worker);
            let fitness = fitness.filter(|_| !execution.is_failing(robot));
            if std::mem::replace(&mut hand.is_out, fitness.is_none()) != hand.is_out {
                hand.gist = None;
            }
            if let Some(work) = &hand.work {
                let is_wanted = dispatcher
                    .cargo(worker)
                    .is_some_and(|it| it.0 == work.ticket && it.1 != Stage::Carrying);
                let timed = || {
                    if dispatcher.handling_s(worker, now_s) > 0.0 {
                        Verdict::Busy
                    } else {
                        Verdict::Done
                    }
                };
                match execution.work(robot).unwrap_or_else(timed) {
                    _ if !is_wanted => {}
                    Verdict::Busy if fitness.is_some() => continue,
                    Verdict::Done => dispatcher.finish(worker, now_s),
                    Verdict::Failed(why) => {
                        let name = &dispatcher.member(worker).name;
                        let why = format!(
                            "{name} could not perform the {} of {}: {why}",
                            work.kind, work.job
                        );
                        botched.push(work.ticket);
                        dispatcher.fail(worker, Status::Timeout.because(why));
                    }
                    _ => {}
                }
                execution.end_work(robot);
                hand.work = None;
            }
            let Some(Fitness { soc }) = fitness else {
                dispatcher.withdraw(worker);
                continue;
            };
            let sent = hand.sent.filter(|_| execution.has_arrived(robot));
            let at = sent.map_or(execution.outset(robot).point, |it| it.at.point);
            dispatcher.observe(worker, Outset { at, ..Outset::default() }, soc, ways);
            let call = dispatcher.calls(worker).first().copied();
            let is_at_call = call.zip(sent).is_some_and(|(call, sent)| {
                call.at == sent.at && hand.place == Place::Call(call.at)
            });
            if is_at_call && !dispatcher.is_stirred && dispatcher.arrive(worker, now_s).is_some() {
                hand.work = Work::of(dispatcher, worker);
                execution.begin_work(robot);
            }
        }
        botched
    }

    /// Sends the robots where their calls now have them.
    pub fn direct(&mut self, dispatcher: &Dispatcher, ways: &Ways) {
        let gist =
            |calls: &[Call]| Some(calls.iter().take(2).map(|it| (it.purpose, it.at)).collect());
        let is_as_before =
            self.hands.iter().all(|hand| hand.gist == gist(dispatcher.calls(hand.worker)));
        if is_as_before || dispatcher.is_stirred || !self.execution.is_between_plans() {
            return;
        }
        let standers = self.hands.iter().enumerate().map(|(robot, hand)| Stander {
            site: &ways.kinds[0].site,
            pose: self.execution.outset(robot),
            calls: dispatcher.calls(hand.worker),
            is_fixed: hand.is_out,
            before: hand.place,
        });
        let places = standing::places(&standers.collect::<Vec<_>>());
        for (robot, (hand, place)) in self.hands.iter_mut().zip(places).enumerate() {
            let calls = dispatcher.calls(hand.worker);
            hand.gist = gist(calls);
            if hand.work.is_some() {
                continue;
            }
            let docks = matches!(
                (place, calls.first().map(|it| it.purpose)),
                (Place::Call(_), Some(Purpose::Charge(_)))
            );
            let to = Destination {
                at: place.at(),
                payload_kg: calls.first().map_or(0.0, |it| it.load_kg),
                docks,
            };
            let is_there = |pose: Pose| matches!(place, Place::Aside(at) if at.point.distance(pose.point) < NEAR_ENOUGH_M);
            let stays = self.execution.has_arrived(robot) && is_there(self.execution.outset(robot));
            hand.place = place;
            if hand.sent != Some(to) && !stays {
                self.execution.redirect(robot, *hand.sent.insert(to));
            }
        }
    }

    /// Whether every robot has got to where it was sent.
    pub fn is_settled(&self) -> bool {
        (0..self.hands.len()).all(|it| {
            self.execution.has_arrived(it) && self.execution.is_inert(it) && !self.hands[it].is_out
        })
    }
}

impl Work {
    fn of(dispatcher: &Dispatcher, worker: usize) -> Option<Self> {
        let (ticket, stage) = dispatcher.cargo(worker)?;
        let (job, is_recalled) = dispatcher.job(ticket)?;
        let kind = match stage {
            Stage::Loading => "pickup",
            _ if is_recalled => "return",
            _ => "dropoff",
        };
        Some(Self { kind, job: job.name.clone(), mass_kg: job.mass_kg, ticket })
    }
}
