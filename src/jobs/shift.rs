//! A dispatcher and its traffic, stepped together, with the batteries that the steps drain.

use std::sync::Arc;

use super::{Algorithm, Dispatcher, Job, Ticket};
use crate::fleet::rolling::{self, Call, Purpose, Stride, Traffic, Ways, steps_in};
use crate::fleet::{Request, Vehicles};
use crate::map::Maps;
use crate::plan::{Failure, Status};
use crate::robot::Battery;
use crate::search::Budget;
use crate::site::Sites;

const GIVE_UP_S: f64 = 300.0;
/// Of the effort for a step, this much may go into the dispatcher's plan.
const DISPATCH_SHARE: f64 = 0.6;
/// A robot is switched off when it has less left than this many of the dearest step so far.
const SPARE_STEPS: f64 = 1.2;

pub struct Shift {
    pub dispatcher: Dispatcher,
    pub traffic: Box<dyn Traffic>,
    pub vehicles: Vehicles,
    pub robots: Vec<Robot>,
    pub step: usize,
    pub warnings: Vec<String>,
    ways: Ways,
}

pub struct Robot {
    name: String,
    pub gauge: Option<Gauge>,
    pub is_halted: bool,
    /// Whether it began too low to reach a charger above its reserve, and has yet to get above it.
    is_on_reserve: bool,
    dearest_step_j: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Gauge {
    battery: Battery,
    pub soc: f64,
    /// If all of the margin is used.
    pub least: f64,
}

impl Shift {
    pub fn new(
        maps: &Arc<Maps>,
        sites: &Sites,
        request: &Request,
        algorithm: Algorithm,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let vehicles = Vehicles::new(maps, sites, request, budget)?;
        let (traffic, mut ways) = rolling::open(&vehicles, request, budget)?;
        let robots = request.robots.iter().zip(&vehicles.each).map(|(member, vehicle)| Robot {
            name: member.name.clone(),
            gauge: member.robot.battery.zip(member.soc).map(|(battery, soc)| Gauge {
                battery,
                soc,
                least: soc,
            }),
            is_halted: false,
            is_on_reserve: false,
            dearest_step_j: vehicle.laden().level_j_per_m() * traffic.cell_m()
                + vehicle.laden().corner_j(std::f64::consts::PI),
        });
        let (robots, dispatcher) =
            (robots.collect(), Dispatcher::new(request, algorithm, GIVE_UP_S, &mut ways));
        let mut warnings = ways.unusable_chargers(&request.chargers);
        warnings.extend(dispatcher.overload());
        let mut shift = Self { dispatcher, traffic, vehicles, robots, step: 0, warnings, ways };
        shift.observe();
        for robot in 0..shift.robots.len() {
            match shift.dispatcher.needs_reserve(robot) {
                Some(true) => {
                    let Robot { name, is_on_reserve, .. } = &mut shift.robots[robot];
                    *is_on_reserve = true;
                    shift.warnings.push(format!("{name} can reach no charger above its reserve, and uses the reserve to go to the nearest"));
                }
                Some(false) => shift.halt(
                    robot,
                    Status::BatteryLow,
                    "has too little charge to reach a charger",
                ),
                None => {}
            }
        }
        Ok(shift)
    }

    pub fn now_s(&self) -> f64 {
        self.step as f64 * self.traffic.step_s()
    }

    pub fn submit(&mut self, ticket: Ticket, job: Job, budget: &Budget) -> Result<(), Failure> {
        self.dispatcher.submit(ticket, job, &mut self.ways, budget)
    }

    /// Takes a robot out of service for good. It stays where it stops.
    pub fn halt(&mut self, robot: usize, status: Status, what: &str) {
        let (now_s, at) = (self.now_s(), self.traffic.pose(robot).point);
        let why = format!(
            "{} {what}, and is switched off at {at} after {now_s:.0} s",
            self.robots[robot].name
        );
        self.robots[robot].is_halted = true;
        self.dispatcher.withdraw(robot);
        self.dispatcher.fail(robot, status.because(&why));
        self.traffic.direct(robot, &[], None);
        self.traffic.halt(robot, &mut self.ways);
        self.warnings.push(why);
    }

    /// Does all that is due before the next step: the work that ends now, and the plans.
    pub fn decide(&mut self, effort: &Budget, budget: &Budget) -> Result<(), Failure> {
        let now_s = self.now_s();
        self.halt_the_flat();
        self.do_the_work();
        self.dispatcher.is_stirred |= now_s >= self.dispatcher.review_s - 1e-9;
        loop {
            budget.check()?;
            if self.dispatcher.is_stirred {
                self.observe();
                self.dispatcher.plan(now_s, &mut self.ways, &effort.share(DISPATCH_SHARE));
                for (i, robot) in self.robots.iter().enumerate().filter(|(_, it)| !it.is_halted) {
                    let soc = robot.gauge.filter(|_| !robot.is_on_reserve).map(|it| it.least);
                    self.traffic.direct(i, self.dispatcher.calls(i), soc);
                }
            }
            self.traffic.plan(&mut self.ways, effort, budget)?;
            self.do_the_work();
            if !self.dispatcher.is_stirred {
                return Ok(());
            }
        }
    }

    pub fn advance(&mut self, is_late: &dyn Fn(usize) -> bool) -> Vec<Stride> {
        let (strides, step_s) = (self.traffic.advance(&self.ways, is_late), self.traffic.step_s());
        for (robot, stride) in self.robots.iter_mut().zip(&strides).filter(|(it, _)| !it.is_halted)
        {
            robot.dearest_step_j = robot.dearest_step_j.max(stride.energy_j);
            let Some(Gauge { battery, soc, least }) = &mut robot.gauge else { continue };
            let gain = if stride.charges {
                battery.least_charge_power_w() * step_s / battery.capacity_j
            } else {
                0.0
            };
            *soc = (battery.soc_after(*soc, stride.energy_j) + gain).min(1.0);
            *least = (battery.least_soc_after(*least, stride.energy_j) + gain).min(1.0);
            robot.is_on_reserve &= !stride.charges
                || battery.usable_j(*least) < 2.0 * SPARE_STEPS * robot.dearest_step_j;
        }
        self.warnings.append(&mut self.dispatcher.warnings);
        self.step += 1;
        strides
    }

    fn observe(&mut self) {
        for (i, robot) in self.robots.iter().enumerate().filter(|(_, it)| !it.is_halted) {
            self.dispatcher.observe(
                i,
                self.traffic.outset(i),
                robot.gauge.map(|it| it.least),
                &self.ways,
            );
        }
    }

    fn do_the_work(&mut self) {
        let (now_s, step_s) = (self.now_s(), self.traffic.step_s());
        for robot in (0..self.robots.len()).filter(|&it| self.traffic.is_at_call(it)) {
            if self
                .dispatcher
                .arrive(robot, now_s)
                .is_some_and(|left_s| steps_in(left_s, step_s) == 0)
            {
                self.dispatcher.finish(robot, now_s);
            }
        }
    }

    /// The last line of defence, for a robot that no charger could be found for in time.
    fn halt_the_flat(&mut self) {
        let is_charge = |calls: &[Call]| {
            calls.first().is_some_and(|it| matches!(it.purpose, Purpose::Charge(_)))
        };
        for i in 0..self.robots.len() {
            let robot = &self.robots[i];
            let Some(Gauge { battery, least, .. }) = robot.gauge.filter(|_| !robot.is_halted)
            else {
                continue;
            };
            let spare_j =
                battery.usable_j(least + if robot.is_on_reserve { battery.reserve } else { 0.0 });
            let is_safe = || {
                self.traffic.outset(i).in_s > 0.0
                    || (self.traffic.is_at_call(i) && is_charge(self.dispatcher.calls(i)))
            };
            if spare_j < SPARE_STEPS * robot.dearest_step_j && !is_safe() {
                self.halt(i, Status::BatteryLow, "is down to its reserve");
            }
        }
    }
}
