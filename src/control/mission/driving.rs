//! Driving one leg, and watching for every reason to leave it.

use std::sync::Arc;

use super::leg::{Halt, Leg};
use super::objects::PRESSING_M;
use super::task::Itinerary;
use super::{Cause, Errand, Fault, Mission, Setbacks, State, Verdict};
use crate::control::pushes::Pushed;
use crate::push;
use crate::site::Site;

/// So many drives may fail in a row.
const MOST_FAILED_DRIVES: u32 = 5;
/// Getting this much nearer to a halt wipes out the setbacks on the way there.
const HEADWAY_M: f64 = 2.0;
/// A follower that stands for this long has stopped for something.
const STALL_S: f64 = 2.0;
/// A moving robot leaves its path no sooner than it could stop, with this much time to react.
const REACTION_S: f64 = 0.9;
/// And no later than this far before the blockage.
const BERTH_M: f64 = 0.5;
/// The time for each plan that is made while the robot drives on, in seconds.
const QUICK_DETOUR_S: f64 = 0.25;
const QUICK_REPLAN_S: f64 = 0.08;
/// A detour that adds more than this to a leg may make another order of the stops better.
const LONG_DETOUR_M: f64 = 8.0;

/// Why the robot is stopped before its halt.
enum Interruption {
    /// The leg may be taken up again, or rerouted.
    Stand(String),
    Replan(String),
}

impl Mission<'_> {
    /// Drives the first leg, and says whether the robot has got to its halt.
    pub(super) fn drive(&mut self) -> Result<bool, Fault> {
        if self.senses.hold.is_some() || self.blindness().is_some() || !self.make_ready()? {
            return Ok(false);
        }
        let is_there = self.legs[0].track.poses.windows(2).all(|ends| ends[0] == ends[1]);
        if is_there {
            return Ok(true);
        }
        // A leg that is short of charge from its start leads to a charger, as a last resort.
        let is_covered = self.shortage(true).is_none();
        (self.has_set_off, self.chargers.visited) = (true, None);
        if !matches!(self.legs[0].halt, Halt::Charger(_)) {
            self.progress.reason.clear();
        }
        self.follow();
        let (began_s, mut checked) = (self.senses.time_s, self.surroundings.site.clone());
        let interruption = loop {
            self.look()?;
            self.advance();
            let still_s = self.still_for_s().min(self.senses.time_s - began_s);
            match self.platform.verdict() {
                Verdict::Busy if still_s > self.settings.give_up_s => {
                    break self.failed_drive("the follower does not move the robot".into())?;
                }
                Verdict::Busy => {}
                Verdict::Done => match self.missed_by_m() {
                    None => return Ok(true),
                    Some(off_m) => {
                        break self.failed_drive(format!("it ended {off_m:.2} m off"))?;
                    }
                },
                Verdict::Failed(why) => break self.failed_drive(why)?,
                Verdict::Withdrawn => {
                    let why = "another client has cancelled or replaced the mission's path";
                    return Err(Cause::Superseded.because(why));
                }
            }
            if still_s > STALL_S {
                self.surroundings.close_look = Some(self.pose.point);
            }
            if let Some(interruption) = self.interruption(is_covered, &mut checked) {
                break interruption;
            }
        };
        self.abandon_errand();
        let (Interruption::Stand(why) | Interruption::Replan(why)) = &interruption;
        self.progress.reason.clone_from(why);
        self.enter(State::Waiting);
        if let Interruption::Replan(_) = interruption {
            self.discard_legs();
        }
        Ok(false)
    }

    /// Sees to it that the first leg is clear and starts at the robot. False if there is none now.
    fn make_ready(&mut self) -> Result<bool, Fault> {
        let leg = &self.legs[0];
        if leg.left().length_m > self.settings.max_deviation_m && !self.undock()? {
            return Ok(false);
        }
        self.stage_for_docking();
        self.advance();
        let leg = &self.legs[0];
        let is_blocked = leg.blocked_from(&self.surroundings.site, self.pose).is_some();
        if leg.can_be_joined_from(self.pose) && !is_blocked {
            return Ok(true);
        }
        let site = &self.objects.standing_on(&self.surroundings.site);
        let may_reroute = !leg.has_pushes_ahead() && leg.halt != Halt::Waypoint;
        let way = may_reroute.then(|| self.way(site, self.pose, (leg.halt, leg.target)).ok());
        self.setbacks.blockages += u32::from(is_blocked);
        match way.flatten().filter(|way| !self.is_long_detour(way)) {
            Some(way) => {
                self.progress.detours += u32::from(is_blocked);
                self.replace_leg(way);
                // The new way may need more charge than there is.
                Ok(self.is_bound_for_charger() || self.shortage(false).is_none())
            }
            None => {
                self.discard_legs();
                Ok(false)
            }
        }
    }

    fn follow(&mut self) {
        let leg = &self.legs[0];
        let (path, pushed) = (&leg.path_ahead(&self.senses.site, 0.0), &leg.pushed_ahead());
        self.platform.begin(Errand::Follow { path, pushed });
        self.enter(State::Driving);
    }

    /// Notes how far the robot has got.
    fn advance(&mut self) {
        let leg = &mut self.legs[0];
        let before_j = leg.left().energy_j;
        leg.track.advance(self.pose);
        self.objects.follow(leg);
        let spent_j = before_j - leg.left().energy_j;
        self.progress.driven_j += spent_j;
        if let Some((soc, charge)) = self.reckoned_soc.as_mut().zip(self.senses.charge.as_ref()) {
            *soc = charge.battery.soc_after(*soc, spent_j).max(0.0);
        }
        let to_halt_m = self.pose.point.distance(leg.end().point);
        if to_halt_m < *self.setbacks.nearest_m.get_or_insert(to_halt_m) - HEADWAY_M {
            let blockages = self.setbacks.blockages;
            self.setbacks =
                Setbacks { blockages, nearest_m: Some(to_halt_m), ..Setbacks::default() };
        }
    }

    fn missed_by_m(&self) -> Option<f64> {
        let off_m = self.pose.point.distance(self.legs[0].end().point);
        (off_m > self.settings.max_deviation_m).then_some(off_m)
    }

    fn interruption(&mut self, is_covered: bool, checked: &mut Arc<Site>) -> Option<Interruption> {
        let unable = self.blindness().or_else(|| self.lost_gauge()).map(|fault| fault.message);
        if let Some(why) = self.senses.hold.clone().or(unable) {
            return Some(Interruption::Stand(why));
        }
        let leg = &self.legs[0];
        let off_m = leg.track.pose().point.distance(self.pose.point);
        if off_m > self.settings.max_deviation_m {
            return Some(Interruption::Stand(format!("the robot is {off_m:.2} m off its path")));
        }
        let astray = self.objects.astray(leg, self.still_for_s() > STALL_S / 2.0);
        if let Some(object) = astray.filter(|_| leg.halt != Halt::Waypoint) {
            return Some(Interruption::Replan(format!(
                "object {object} is not where it should be"
            )));
        }
        let site = self.surroundings.site.clone();
        if !Arc::ptr_eq(&std::mem::replace(checked, site.clone()), &site)
            && let Some(blocked) = leg.blocked_from(&site, self.pose)
        {
            let why = format!("the way is blocked at {}", leg.track.poses[blocked].point);
            if self.swerve(blocked).is_none() {
                return Some(Interruption::Stand(why));
            }
            self.progress.reason = why;
            self.setbacks.blockages += 1;
            self.follow();
            self.show_legs();
        }
        Some(Interruption::Replan(self.shortage(true).filter(|_| is_covered)?.message))
    }

    /// Replaces the way beyond a pose that the robot has yet to reach, so that it need not stop.
    fn swerve(&mut self, blocked: usize) -> Option<()> {
        let (leg, site) = (&self.legs[0], self.surroundings.site.clone());
        let robot = &site.robot;
        let lead_m =
            robot.speed_mps * (REACTION_S + robot.speed_mps / (2.0 * robot.max_accel_mps2));
        let handover = leg.pose_beyond(lead_m);
        if leg.has_pushes_ahead() || leg.pose_beyond(lead_m + BERTH_M) > blocked {
            return None;
        }
        let (from, quick) = (leg.track.poses[handover], |s| self.lifetime.with_time_limit(s).ok());
        let (clear, to) = (&self.objects.standing_on(&site), (leg.halt, leg.target));
        let way = Leg::planned(clear, from.into(), to, leg.mass_kg, &quick(QUICK_DETOUR_S)?).ok();
        let detour = way.map(|way| leg.spliced(&site, handover, &way));

        if detour.as_ref().is_none_or(|detour| self.is_long_detour(detour)) && self.has_choices() {
            let budget = quick(QUICK_REPLAN_S)?;
            let charge = self.charge_with(self.chargers.caution);
            let charge = charge.filter(|_| self.task.plans_charging());
            let other = self.itinerary(&site, from, &self.stops.left, charge, &budget);
            let total_j = |legs: &mut dyn Iterator<Item = &Leg>| -> f64 {
                legs.map(|leg| leg.left().energy_j).sum()
            };
            let kept_j = total_j(&mut self.legs.iter().skip(1))
                + detour.as_ref().map_or(f64::INFINITY, |detour| detour.left().energy_j);
            if let Some(Itinerary { mut legs, stay, .. }) =
                other.ok().filter(|it| !it.legs.is_empty())
            {
                legs[0] = self.legs[0].spliced(&site, handover, &legs[0]);
                if total_j(&mut legs.iter()) < kept_j {
                    self.chargers.stay = stay;
                    self.adopt(legs);
                    return Some(());
                }
            }
        }
        self.replace_leg(detour?);
        self.progress.detours += 1;
        Some(())
    }

    /// Whether a new plan could differ from this one in more than its ways.
    fn has_choices(&self) -> bool {
        !self.is_retreating && !self.stops.left.is_empty() && self.legs.len() > 1
    }

    fn is_long_detour(&self, way: &Leg) -> bool {
        self.has_choices() && way.left().length_m > self.legs[0].left().length_m + LONG_DETOUR_M
    }

    fn replace_leg(&mut self, way: Leg) {
        let Leg { dock, haven_j, pushes, .. } = self.legs[0];
        self.objects.pushes_made += pushes;
        self.objects.replanned();
        self.legs[0] = way;
        (self.legs[0].dock, self.legs[0].haven_j) = (dock, haven_j);
    }

    fn failed_drive(&mut self, why: String) -> Result<Interruption, Fault> {
        let why = format!("the robot did not get to {}: {why}", self.legs[0].halt.name());
        // The follower has stopped for the same reason as the mission would have.
        if self.senses.hold.is_some() || self.blindness().is_some() {
            return Ok(Interruption::Stand(why));
        }
        self.setbacks.failed_drives += 1;
        if self.setbacks.failed_drives >= MOST_FAILED_DRIVES {
            return Err(Fault { blocked_at: Some(self.pose.point), ..Cause::Stuck.because(why) });
        }
        let robot = &self.senses.site.robot;
        let is_pressed =
            |it: &&Pushed| push::gap_m(robot, self.pose, &self.objects.now[it.object]) < PRESSING_M;
        let pressed = self.legs[0].pushed.iter().filter(is_pressed);
        let is_stalled = self.still_for_s() > STALL_S;
        for object in Vec::from_iter(pressed.map(|it| it.object).filter(|_| is_stalled)) {
            self.objects.fixed.push(object);
            self.warn(format!("object {object} does not move, so it is taken for a wall"));
        }
        Ok(Interruption::Replan(why))
    }
}
