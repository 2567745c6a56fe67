//! Learns how many times faster a battery drains than the model predicts.
//!
//! A [`meter`] prices the motion that the robot really makes. The gauge's readings are cut into
//! [`discharge`]s wherever something else may have changed the charge, and a [`fit`] sets the one
//! against the other. A factor over 1 is believed as soon as it stands out from its error. One under
//! 1 can strand the robot, so it takes long and stays small. A payload shows as drain.
//!
//! A [`Drain`] has no clock, threads or messages: its owner calls it about every [`PERIOD_S`].

mod discharge;
mod fit;
mod meter;
mod ratio;
#[cfg(test)]
mod tests;

use self::discharge::{Discharge, Sag};
use self::fit::{Estimate, Fit, Sample};
pub use self::meter::Fix;
use self::meter::Meter;
use self::ratio::Ratio;
use crate::map::Maps;
use crate::robot::{Battery, Robot};

pub const PERIOD_S: f64 = 0.5;
const LEAST_FACTOR: f64 = 0.9;
const MOST_FACTOR: f64 = 3.0;
/// A factor nearer to 1 than this is not worth a change of plans.
const TRIVIAL: f64 = 0.05;
/// Gauges count in whole percent.
const STEP_SOC: f64 = 0.01;
/// One fit sees a new load or surface soon, and the other keeps a hard stretch in mind.
const RECENT_SOC: f64 = 0.03;
const LASTING_SOC: f64 = 0.2;
/// How many standard errors a factor must lie over 1, and under it.
const ERRORS_OVER: f64 = 2.5;
const ERRORS_UNDER: f64 = 3.0;
/// A longer step is a jump of the clock, and the motion of a longer time without a pose is unknown.
const LONGEST_STEP_S: f64 = 5.0;
/// In a longer silence of the gauge, or a longer rest, the robot may be charged unnoticed. A parked
/// robot's drain also says nothing about its driving.
const LONGEST_SILENCE_S: f64 = 30.0;
const LONGEST_REST_S: f64 = 300.0;
/// The time constants with which a gauge may follow the load.
const SAG_LAGS_S: [f64; 3] = [2.0, 15.0, 90.0];
/// What the gauge falls in this time after setting off, beyond the use, is its sag.
const SETTING_OFF_S: f64 = 60.0;
/// The share of the sag seen so far that each new drive keeps.
const SAG_KEPT: f64 = 0.9;

/// What is known of the robot at one moment.
#[derive(Debug, Clone, Copy)]
pub struct Observation<'a> {
    pub time_s: f64,
    pub fix: Option<Fix>,
    pub maps: Option<&'a Maps>,
    /// If there has been one since the last observation.
    pub reading: Option<Reading>,
}

#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub soc: f64,
    /// Of the battery that is fitted.
    pub capacity_j: f64,
    /// False if the battery says that it is on a charger, or has just been taken out or put in.
    pub is_discharging: bool,
}

#[derive(Debug)]
pub struct Drain {
    robot: Robot,
    meter: Meter,
    time_s: Option<f64>,
    capacity_j: f64,
    /// The predicted use, as a share of the battery: in all, and at the last reading.
    used: f64,
    used_at_reading: f64,
    /// The predicted power over that of cruising, after each of the lags.
    loads: [f64; 3],
    unseen_s: f64,
    silent_s: f64,
    /// The last reading at rest, and the use by then.
    set_off: Option<(f64, f64)>,
    /// Since the last rest.
    driven_s: f64,
    sag: Sag,
    discharge: Option<Discharge>,
    recent: Fit,
    lasting: Fit,
    factor: f64,
    ratio: Ratio,
}

impl Drain {
    pub fn new(robot: Robot) -> Self {
        Self {
            capacity_j: robot.battery.map_or(f64::INFINITY, |battery| battery.capacity_j),
            robot,
            meter: Meter::default(),
            time_s: None,
            used: 0.0,
            used_at_reading: 0.0,
            loads: [0.0; 3],
            unseen_s: 0.0,
            silent_s: 0.0,
            set_off: None,
            driven_s: 0.0,
            sag: Sag::default(),
            discharge: None,
            recent: Fit::new(RECENT_SOC),
            lasting: Fit::new(LASTING_SOC),
            factor: 1.0,
            ratio: Ratio::default(),
        }
    }

    pub fn robot(&self) -> &Robot {
        &self.robot
    }

    /// Starts afresh if the meter would price a motion otherwise; limits, margins and the reserve
    /// change no price. What was spent since the last reading stays spent.
    pub fn change_robot(&mut self, robot: Robot) {
        let prices = |it: &Robot| {
            let driving = [it.mass_kg, it.rolling_friction, it.climb_loss, it.idle_power_w];
            let manoeuvres = [it.stop_energy_j, it.turn_energy_j, it.skid_power_w];
            (driving, manoeuvres, it.battery.map(|battery| battery.capacity_j))
        };
        if prices(&robot) == prices(&self.robot) {
            self.robot = robot;
            return;
        }
        *self = Self { used: self.used_since_reading(), ..Self::new(robot) };
    }

    /// What predicted energies are to be multiplied by.
    pub fn factor(&self) -> f64 {
        self.factor
    }

    /// The same for a robot that is under way, where it is worse to believe too late than too soon.
    pub fn wary_factor(&self) -> f64 {
        let by_ratio = self.ratio.least_factor().filter(|&factor| factor >= 1.0 + TRIVIAL);
        by_ratio.map_or(self.factor, |factor| factor.max(self.factor))
    }

    /// The share of the battery that the model says was spent since the last reading.
    pub fn used_since_reading(&self) -> f64 {
        (self.used - self.used_at_reading).max(0.0)
    }

    pub fn is_at_rest(&self) -> bool {
        self.meter.rest_s() > 0.0
    }

    pub fn observe(&mut self, seen: Observation) {
        let step_s = seen.time_s - self.time_s.replace(seen.time_s).unwrap_or(seen.time_s);
        let has_jumped = !(0.0..=LONGEST_STEP_S).contains(&step_s);
        self.advance(if has_jumped { 0.0 } else { step_s }, &seen);
        let is_lost = self.unseen_s > LONGEST_STEP_S || self.silent_s > LONGEST_SILENCE_S;
        let is_comparable = !has_jumped && !is_lost && self.meter.rest_s() <= LONGEST_REST_S;
        if !is_comparable {
            self.end_discharge();
        }
        let Some(reading) = seen.reading else { return };
        (self.silent_s, self.used_at_reading) = (0.0, self.used);
        self.capacity_j = reading.capacity_j;
        if is_comparable && reading.is_discharging {
            self.compare(reading.soc);
        } else {
            self.end_discharge();
        }
    }

    fn advance(&mut self, step_s: f64, seen: &Observation) {
        let was_at_rest = self.is_at_rest();
        let (robot, meter) = (&self.robot, &mut self.meter);
        let before_j = meter.spent_j(robot);
        if let Some(fix) = seen.fix.filter(|_| self.unseen_s > 0.0) {
            meter.bridge(robot, self.unseen_s + step_s, fix, seen.maps);
        }
        meter.advance(robot, step_s, seen.fix, seen.maps);
        let spent_j = meter.spent_j(robot) - before_j;
        self.used += spent_j / self.capacity_j;
        let cruise_j =
            robot.move_energy_j(robot.mass_kg, robot.rolling_friction, robot.speed_mps, 0.0);
        if step_s * cruise_j > 0.0 {
            for (load, lag_s) in self.loads.iter_mut().zip(SAG_LAGS_S) {
                *load += (spent_j / (step_s * cruise_j) - *load) * (1.0 - (-step_s / lag_s).exp());
            }
        }
        self.unseen_s = if seen.fix.is_some() { 0.0 } else { self.unseen_s + step_s };
        self.silent_s += step_s;
        self.driven_s = if self.is_at_rest() { 0.0 } else { self.driven_s + step_s };
        if was_at_rest && !self.is_at_rest() {
            self.sag.fall_soc *= SAG_KEPT;
            self.sag.recovery_soc *= SAG_KEPT;
        }
    }

    fn compare(&mut self, soc: f64) {
        let used = self.used;
        match self.set_off.filter(|_| !self.is_at_rest()) {
            None => self.set_off = Some((soc, used)),
            Some((from_soc, from_used)) if self.driven_s <= SETTING_OFF_S => {
                let sag_soc = from_soc - soc - STEP_SOC - self.factor * (used - from_used);
                self.sag.fall_soc = self.sag.fall_soc.max(sag_soc);
            }
            Some(_) => {}
        }
        if self.discharge.as_ref().is_some_and(|it| !it.admits(soc, used, &mut self.sag)) {
            self.end_discharge();
        }
        self.ratio.read(soc, used);
        let discharge = self.discharge.get_or_insert_with(|| Discharge::new(soc, used));
        let sample = discharge.read(soc, used, self.loads);
        self.learn(sample);
    }

    fn end_discharge(&mut self) {
        let sample = self.discharge.take().and_then(Discharge::end);
        self.learn(sample);
        self.recent.begin_discharge();
        self.lasting.begin_discharge();
        self.ratio.end_discharge();
        self.set_off = None;
    }

    fn learn(&mut self, sample: Option<(Sample, f64)>) {
        let Some((sample, used_soc)) = sample else { return };
        self.recent.add(sample, used_soc);
        self.lasting.add(sample, used_soc);
        let (recent, lasting) = (self.recent.estimate(), self.lasting.estimate());
        let factor = match recent.into_iter().chain(lasting).map(excess).fold(0.0, f64::max) {
            excess if excess > 0.0 => 1.0 + excess,
            _ if self.lasting.covered_soc < LASTING_SOC => 1.0,
            _ => lasting.map_or(1.0, |lasting| {
                let at_most = lasting.factor + ERRORS_UNDER * lasting.standard_error;
                recent.map_or(at_most, |recent| at_most.max(recent.factor)).min(1.0)
            }),
        };
        let factor = (100.0 * factor.clamp(LEAST_FACTOR, MOST_FACTOR)).round() / 100.0;
        self.factor = if (factor - 1.0).abs() < TRIVIAL { 1.0 } else { factor };
    }
}

/// How far over 1 an estimate is believed to be: not at all within its doubt, and wholly far beyond.
fn excess(Estimate { factor, standard_error }: Estimate) -> f64 {
    let (over, doubt) = (factor - 1.0, ERRORS_OVER * standard_error);
    if over > doubt { over * (1.0 - (doubt / over).powi(4)) } else { 0.0 }
}

/// The battery that the model's joules drain as fast as `factor` times as many drain this one. It
/// takes as long to charge. Planning for it scales every charge, and needs no new site.
pub fn derated(battery: Battery, factor: f64) -> Battery {
    let Battery { capacity_j, charge_power_w, .. } = battery;
    Battery { capacity_j: capacity_j / factor, charge_power_w: charge_power_w / factor, ..battery }
}
