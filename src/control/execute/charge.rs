//! A robot's measured charge against what the rest of its route needs.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use super::Settings;
use super::route::{Route, SAME_M};
use super::trip::Trip;
use crate::fleet::{Member, RobotPlan, Vehicle};
use crate::robot::Gear;

/// A robot leaves a charger with this many times what its next leg should take, above its reserve,
/// unless its `energy_margin` calls for more.
const HEADROOM: f64 = 1.25;
/// Gauges count in whole percent, so a smaller shortfall means nothing.
const SLACK_SOC: f64 = 0.01;

#[derive(Debug, Default)]
pub struct Gauge {
    pub measured: Option<f64>,
    /// Whether the battery has been heard, and is heard no more.
    pub is_lost: bool,
    /// The last known charge, and the number of moves that had been made by then.
    known: Option<(f64, usize)>,
    /// The least charge that the plan counts on: the reserve, unless it had to use that.
    floor: f64,
    session: Option<Session>,
}

/// A stay on a charger.
#[derive(Debug, Clone, Copy)]
struct Session {
    began_s: f64,
    highest: f64,
    rose_s: f64,
}

impl Gauge {
    pub fn new(member: &Member, plan: &RobotPlan) -> Self {
        let mut gauge = Self { known: member.soc.map(|soc| (soc, 0)), ..Self::default() };
        gauge.expect(member, plan);
        gauge
    }

    pub fn expect(&mut self, member: &Member, plan: &RobotPlan) {
        let planned: Vec<f64> = plan.path.iter().filter_map(|pose| pose.soc).collect();
        // Only the way to the first charger may use the reserve, and its margin uses more of it.
        let falls = planned.windows(2).take_while(|pair| pair[1] <= pair[0]);
        let least = falls.map(|pair| pair[1] - margin(member) * (planned[0] - pair[1]));
        self.floor = least.chain(planned.iter().copied()).fold(member.robot.reserve, f64::min);
    }

    pub fn read(&mut self, soc: Option<f64>, done: usize) {
        self.is_lost = soc.is_none() && (self.is_lost || self.measured.is_some());
        self.measured = soc;
        self.known = soc.map(|soc| (soc, done)).or(self.known);
    }

    /// The least charge that the robot should have at a waypoint, if it does not charge before.
    pub fn at(&self, member: &Member, route: &Route, k: usize) -> Option<f64> {
        self.known.map(|(soc, since)| (soc - drain(member, route, since..k)).max(0.0))
    }

    pub fn is_charging(&self) -> bool {
        self.session.is_some()
    }
}

/// The planner adds none to a `soc_map`.
fn margin(member: &Member) -> f64 {
    if member.soc_map.is_some() { 0.0 } else { member.robot.energy_margin }
}

/// The share of the battery that moves take, with the margin.
fn drain(member: &Member, route: &Route, moves: Range<usize>) -> f64 {
    let Some(battery) = member.robot.battery else { return 0.0 };
    let energy_j: f64 = moves.map(|k| route.waypoints[k + 1].energy_j).sum();
    (1.0 + margin(member)) * energy_j / battery.capacity_j
}

impl Route {
    /// Works out the energy of the moves to come. It counts no more than the planner does, so a
    /// fresh plan is never found wanting.
    pub fn price(&mut self, vehicle: &Vehicle) {
        if self.robot.battery.is_none() {
            return;
        }
        let (laden, mut gear) = (vehicle.laden(), None::<Gear>);
        for k in self.done..self.moves() {
            let (from, to) = (self.waypoints[k].pose(), self.waypoints[k + 1].pose());
            self.waypoints[k + 1].energy_j = if self.is_exact(k) {
                let mut now = gear.unwrap_or(Gear::Rest);
                let stop_j = laden.stop_j(&mut now, from, to);
                laden.drive(from, to).energy_j + gear.replace(now).map_or(0.0, |_| stop_j)
            } else {
                let step_s = from.point.distance(to.point) / self.speed_mps;
                let corner_j = self.robot.per_run_j() + self.robot.spin_j(FRAC_PI_2);
                let turns = k > self.done && self.has_corner_at(k);
                vehicle.slide_j(from.point, to.point, step_s) + if turns { corner_j } else { 0.0 }
            };
        }
    }

    /// Whether two moves of a grid meet at an angle. A slide is shorter than a move.
    fn has_corner_at(&self, k: usize) -> bool {
        let ([a, b], [_, c]) = (self.segment(k - 1), self.segment(k));
        (a.distance(b) - b.distance(c)).abs() < SAME_M
            && (b - a).dot(c - b) < SAME_M * a.distance(b)
    }

    /// The next waypoint to charge at, after the one that the robot last reached.
    pub fn next_charger(&self) -> Option<usize> {
        (self.done + 1..self.moves()).find(|&k| self.waypoints[k].charge_s > 0.0)
    }
}

impl Trip {
    /// Whether the measured charge will not last to the next charger or the goal.
    pub fn runs_low(&self, member: &Member) -> bool {
        let route = &self.route;
        let Some(soc) = self.gauge.measured.filter(|_| member.robot.battery.is_some()) else {
            return false;
        };
        // The move under way is left out: part of it has been paid for.
        let leg = route.held.min(route.done + 1)..route.next_charger().unwrap_or(route.moves());
        route.held < route.moves()
            && !self.gauge.is_charging()
            && !self.is_parked
            && soc - drain(member, route, leg) < self.gauge.floor - SLACK_SOC
    }

    /// Keeps a robot on a charger until it has enough, or leaves it behind if it never will.
    pub fn charge(&mut self, now_s: f64, member: &Member, settings: &Settings) {
        let (route, gauge) = (&mut self.route, &mut self.gauge);
        let (done, planned_s) = (route.done, route.waypoints[route.done].charge_s);
        let is_due = planned_s > 0.0 && done < route.moves() && self.stays.is_none();
        let Some(battery) = member.robot.battery.filter(|_| is_due) else {
            (route.waypoints[done].charge_s, gauge.session) = (0.0, None);
            return;
        };
        let leg = drain(member, route, done..route.next_charger().unwrap_or(route.moves()));
        let predicted = leg / (1.0 + margin(member));
        // A robot that needs more than a full battery is replanned once it has left.
        let least = (battery.reserve + leg).min(1.0 - SLACK_SOC);
        let undocking = HEADROOM * self.errands.undocking_j(&self.planned_on) / battery.capacity_j;
        let ample = (least.max(battery.reserve + HEADROOM * predicted) + undocking).min(1.0);
        let session =
            gauge.session.get_or_insert(Session { began_s: now_s, highest: 0.0, rose_s: now_s });
        let is_enough = match gauge.measured {
            None => now_s - session.began_s >= planned_s,
            Some(soc) => {
                if soc > session.highest {
                    (session.highest, session.rose_s) = (soc, now_s);
                }
                // How much longer it has been level than a working charger could explain.
                let level_s =
                    now_s - session.rose_s - battery.time_to_fill_s(1.0 - 2.0 * SLACK_SOC);
                if level_s > settings.give_up_s && soc < least {
                    let (has, needs) = (100.0 * soc, 100.0 * least);
                    self.stays = Some(format!(
                        "its charge has stopped rising at {has:.0}%, and it needs {needs:.0}%"
                    ));
                }
                soc >= ample || (level_s > settings.stuck_s && soc >= least - SLACK_SOC / 2.0)
            }
        };
        if is_enough {
            (route.waypoints[done].charge_s, gauge.session) = (0.0, None);
            (gauge.known, gauge.floor) = (Some((least, done)), battery.reserve);
        }
    }
}
