//! The quick part of dispatching: a [`Crew`] is driven on the node's clock. It turns to the desk only
//! when that is free, and goes on stopping robots for people meanwhile.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};
use std::thread;

use super::Jobs;
use super::desk::{self, Desk};
use crate::control::crew::{Crew, Fitness};
use crate::control::execute::{Execution, Offers, Reading, Scene};
use crate::control::mission::Stop;
use crate::ros::fleet::follower::Lease;
use crate::ros::fleet::helm::Helm;
use crate::ros::fleet::roster::Link;
use crate::ros::planner::Job;

/// No goal has this number. The higher gives way first, so jobs make room for a goal that a user sends.
const RANK: u64 = u64::MAX;

/// A robot with its follower.
pub struct Hire<'a> {
    pub worker: usize,
    link: Arc<Link>,
    lease: Lease<'a>,
    offers: Offers,
    /// When it was last heard and free to drive.
    well_s: f64,
    is_leaving: bool,
}

impl<'a> Hire<'a> {
    pub fn new(worker: usize, link: Arc<Link>, lease: Lease<'a>, offers: Offers) -> Self {
        Self { worker, link, lease, offers, well_s: 0.0, is_leaving: false }
    }
}

struct Floor<'a> {
    jobs: &'a Jobs,
    helm: Helm<'a>,
    crew: Crew<'a>,
    /// In the crew's order.
    hires: Vec<Hire<'a>>,
    /// Those that have yet to be admitted.
    waiting: Vec<Hire<'a>>,
    /// The time that the shift's clock is behind the helm's.
    paused_s: f64,
}

#[expect(clippy::needless_pass_by_value, reason = "the channels close with the thread")]
pub fn run<'a>(jobs: &'a Jobs, hired: Receiver<Hire<'a>>, discharges: Sender<Hire<'a>>) {
    let inputs = &jobs.host.job(jobs.lifetime.clone());
    let Some(maps) = jobs.desk.lock().as_ref().map(|desk| desk.maps.clone()) else { return };
    let request = crate::fleet::Request {
        cell_m: jobs.executor.cell_m,
        goal_tolerance_m: 0.0,
        ..jobs.setup.request(Vec::new())
    };
    let scene = Scene {
        maps,
        sites: &jobs.host.sites,
        request,
        settings: jobs.executor.settings(),
        rank: RANK,
    };
    let Ok(execution) = Execution::empty(&scene) else { return };
    let helm = Helm::new(
        &jobs.executor,
        &jobs.host,
        jobs.executor.traffic.view(inputs, &scene.request),
        RANK,
    );
    let mut floor = Floor {
        jobs,
        helm,
        crew: Crew::new(execution),
        hires: Vec::new(),
        waiting: Vec::new(),
        paused_s: 0.0,
    };
    thread::scope(|scope| {
        let mut planner = None;
        while !jobs.lifetime.is_cancelled() {
            let before_s = floor.helm.elapsed_s;
            if !floor.helm.await_tick() {
                continue;
            }
            if floor.helm.take_plan(&mut planner, &mut floor.crew.execution).is_err() {
                jobs.host.node.error("the planner panicked, so no more jobs are done");
                break;
            }
            floor.paused_s +=
                if jobs.executor.pause.is_on() { floor.helm.elapsed_s - before_s } else { 0.0 };
            floor.waiting.extend(hired.try_iter());
            floor.tick(inputs);
            if let Some(desk) = jobs.desk.try_lock().as_deref_mut().and_then(Option::as_mut) {
                floor.confer(inputs, desk).into_iter().for_each(|hire| drop(discharges.send(hire)));
            }
            floor.helm.begin_plan(scope, &mut planner, &mut floor.crew.execution, &jobs.lifetime);
            floor
                .helm
                .show_routes(&floor.crew.execution, floor.hires.iter().map(|hire| &*hire.link));
        }
        floor.hires.iter_mut().for_each(|hire| hire.lease.followers[0].cancel());
        jobs.lifetime.cancel();
    });
}

impl<'a> Floor<'a> {
    fn tick(&mut self, inputs: &Job) {
        let (host, now_s) = (&self.jobs.host, self.helm.elapsed_s);
        let read = |hire: &mut Hire| {
            let reading = hire.link.read(host, &mut hire.lease.followers[0]);
            let is_unmetered = inputs.requires_battery()
                && inputs.robot.battery.is_some()
                && reading.soc.is_none();
            let is_halted = reading.is_halted || is_unmetered || hire.is_leaving;
            hire.well_s = if is_halted || reading.pose.is_none() { hire.well_s } else { now_s };
            Reading { soc: None, battery: None, is_halted, ..reading }
        };
        let readings: Vec<_> = self.hires.iter_mut().map(read).collect();
        for (robot, order) in self.helm.tick(inputs, &mut self.crew.execution, &readings) {
            let work = self.crew.hands[robot].work.as_ref();
            let stop = |at| Stop {
                kind: work.map_or("", |it| it.kind),
                index: 0,
                place: 0,
                at,
                mass_kg: work.map_or(0.0, |it| it.mass_kg),
            };
            self.hires[robot].lease.followers[0].obey(
                host,
                order,
                stop,
                work.map_or("", |it| &it.job),
            );
        }
        self.crew.execution.warnings.clear();
    }

    /// Returns the robots that are let go.
    fn confer(&mut self, inputs: &Job, desk: &mut Desk) -> Vec<Hire<'a>> {
        let (elapsed_s, stuck_s) = (self.helm.elapsed_s, self.jobs.executor.settings().stuck_s);
        desk.now_s = elapsed_s - self.paused_s;
        let mut gone = Vec::new();
        if self.crew.execution.is_between_plans() {
            self.admit(inputs, desk, &mut gone);
        }
        let fitness = |hire: &mut Hire| {
            hire.is_leaving = !desk.staff[hire.worker].is_listed;
            (elapsed_s - hire.well_s <= stuck_s && !hire.is_leaving)
                .then(|| Fitness { soc: hire.link.soc_or_bound() })
        };
        let fitness: Vec<_> = self.hires.iter_mut().map(fitness).collect();
        let botched = self.crew.report(desk.now_s, &fitness, &mut desk.dispatcher, &desk.ways);
        botched.into_iter().for_each(|ticket| desk.botch(ticket));
        self.crew.direct(&desk.dispatcher, &desk.ways);

        let is_over =
            !desk.dispatcher.has_work() && !desk.dispatcher.is_stirred && self.crew.is_settled();
        for robot in (0..self.hires.len())
            .rev()
            .filter(|_| self.crew.execution.is_between_plans())
            .collect::<Vec<_>>()
        {
            if is_over || (self.hires[robot].is_leaving && self.crew.execution.is_inert(robot)) {
                self.crew.dismiss(robot);
                gone.push(self.hires.remove(robot));
            }
        }
        let has_left =
            desk.staff.iter().filter(|it| !it.is_listed && desk::pose(inputs, &it.link).is_err());
        has_left.for_each(|it| self.helm.view.forget(&it.link.name));
        self.helm.view.own(self.hires.iter().map(|hire| hire.link.name.as_str()));
        gone
    }

    fn admit(&mut self, inputs: &Job, desk: &Desk, gone: &mut Vec<Hire<'a>>) {
        for mut hire in std::mem::take(&mut self.waiting) {
            let Some(pose) =
                desk::pose(inputs, &hire.link).ok().filter(|_| desk.staff[hire.worker].is_listed)
            else {
                gone.push(hire);
                continue;
            };
            let member = desk::member(&self.jobs.host.job(inputs.lifetime()), &hire.link, pose);
            hire.link.describe(&member.robot);
            hire.well_s = self.helm.elapsed_s;
            match self.crew.admit(hire.worker, member, hire.offers) {
                Ok(()) => self.hires.push(hire),
                Err(_) => self.waiting.push(hire),
            }
        }
    }
}
