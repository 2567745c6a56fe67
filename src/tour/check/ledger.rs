//! The accounts of a tour: its energy, length and time, and the charge at every pose and stop.

use std::f64::consts::TAU;

use super::stops::reach_m;
use super::{Plan, Request, Step, after_pose};
use crate::audit::{Flaw, SLACK_M, SLACK_SOC, Survey, ensure, ensure_close};
use crate::robot::{Battery, Gear};
use crate::tour::{Charging, Place, Stop, StopKind};

const SLACK_S: f64 = 1e-3;

/// How well the figures can be known from what the plan gives.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Knowledge {
    Exact,
    /// From the poses of a trajectory.
    Estimate,
    /// A trajectory without times may take any longer, and idle and skid power are drawn meanwhile.
    /// One without controls may halt where its poses do not show it.
    Least,
}

struct Ledger<'a> {
    request: &'a Request,
    plan: &'a Plan,
    knowledge: Knowledge,
    energy_j: f64,
    length_m: f64,
    clock_s: f64,
    soc: Option<f64>,
    /// If all of the margin is used.
    least_soc: Option<f64>,
    gear: Gear,
    /// The time that charging at the present pose takes, if the robot charges there.
    charging_s: Option<f64>,
    /// For a partial charge, which lasts as long as the next step: the battery on that charger, and
    /// the time that the stop claims.
    partial: Option<(Battery, f64)>,
}

pub fn audit(
    survey: &Survey,
    request: &Request,
    plan: &Plan,
    steps: &[Step],
    visits: &[usize],
) -> Result<(), Flaw> {
    let robot = &request.robot;
    let knowledge = match plan.path[0].t {
        _ if robot.drive.is_none() || !plan.controls.is_empty() => Knowledge::Exact,
        _ if robot.per_run_j() > 0.0 => Knowledge::Least,
        None if robot.idle_power_w + robot.skid_power_w > 0.0 => Knowledge::Least,
        _ => Knowledge::Estimate,
    };
    let mut ledger = Ledger {
        request,
        plan,
        knowledge,
        energy_j: 0.0,
        length_m: 0.0,
        clock_s: 0.0,
        soc: robot.battery.and(request.soc),
        least_soc: robot.battery.and(request.soc),
        gear: Gear::Rest,
        charging_s: None,
        partial: None,
    };
    let mut stops = plan.stops.iter().zip(visits).peekable();
    let first_charge = stops.clone().position(|(stop, _)| stop.kind == StopKind::Charger);
    let mut in_reserve = false;
    let margin = if robot.energy_margin > 0.0 { " with the energy_margin" } else { "" };
    for (i, pose) in plan.path.iter().enumerate() {
        if i > 0 {
            ledger.take(i - 1, &steps[i - 1]).map_err(after_pose(i - 1))?;
        }
        let on_arrival = ledger.soc;
        if let Some(soc) = ledger.least_soc {
            let floor = request.soc.filter(|_| ledger.energy_j == 0.0).unwrap_or(1.0);
            let slack = if knowledge == Knowledge::Exact { SLACK_SOC } else { 1e-3 };
            ensure!(soc >= -slack, "the battery is empty at pose {i}{margin}");
            if soc < robot.reserve.min(floor) - slack {
                let excused = first_charge.is_some_and(|stop| i <= visits[stop]);
                ensure!(excused, "the charge falls below the reserve at pose {i}{margin}");
                in_reserve = true;
            }
        }
        while let Some((stop, _)) = stops.next_if(|&(_, &at)| at == i) {
            ledger.visit(stop, i)?;
        }
        // At a charger a pose may give the charge before or after.
        ensure!(
            [on_arrival, ledger.soc].iter().any(|&soc| ledger.agrees(pose.soc, soc, 0.0)),
            "the charge at pose {i} should be {:.6}",
            on_arrival.unwrap_or_default()
        );
    }
    if let Some(stop) = first_charge.filter(|_| in_reserve) {
        let length_m = steps[..visits[stop]].iter().map(|step| step.length_m).sum();
        ensure_straight_to_charger(survey, request, plan, stop, length_m)?;
    }
    ledger.close()
}

impl Ledger<'_> {
    fn take(&mut self, i: usize, step: &Step) -> Result<(), Flaw> {
        let (robot, charging_s) = (&self.request.robot, self.charging_s.take());
        let owed_s = charging_s.unwrap_or(0.0);
        let stated_s = self.plan.path[i + 1].t.map(|t| t - self.clock_s);
        let share = if self.knowledge == Knowledge::Exact { 1e-5 } else { 0.01 };
        let lasts = |duration_s: f64, least_s: f64| duration_s >= least_s * (1.0 - share) - SLACK_S;
        let duration_s = if self.plan.controls.is_empty() {
            let least_s = step.least_s + owed_s;
            let duration_s = stated_s.unwrap_or(least_s);
            // An estimated charge gives an estimated time to fill the battery.
            let battery = robot.battery.filter(|_| self.knowledge != Knowledge::Exact);
            let doubt_s = battery.map_or(0.0, |battery| battery.time_to_fill_s(0.99)).min(owed_s);
            ensure!(
                lasts(duration_s, least_s - doubt_s),
                "it takes {duration_s:.3} s, where the robot's limits need {least_s:.3} s"
            );
            duration_s
        } else {
            ensure!(charging_s.is_none() || step.still, "the vehicle is not at rest at a charger");
            ensure!(lasts(step.least_s, owed_s), "a full charge takes {owed_s:.3} s");
            ensure!(
                stated_s.is_none_or(|stated_s| (stated_s - step.least_s).abs() <= SLACK_S),
                "the time of the next pose is not that of the controls"
            );
            step.least_s
        };
        // The charger feeds the robot for as long as it stands there.
        let idle_s = if step.still && charging_s.is_some() { 0.0 } else { duration_s - owed_s };
        let energy_j = step.traction_j
            + robot.idle_power_w * idle_s
            + step.manoeuvre.energy_j(robot, idle_s, &mut self.gear);
        self.energy_j += energy_j;
        self.length_m += step.length_m;
        self.clock_s += duration_s;
        let used = robot.battery.map_or(0.0, |battery| energy_j / battery.capacity_j);
        self.soc = self.soc.map(|soc| soc - used);
        self.least_soc = self.least_soc.map(|soc| soc - (1.0 + robot.energy_margin) * used);
        if let Some(((battery, claimed_s), soc)) = self.partial.take().zip(self.soc) {
            let stay_s = if step.still { duration_s } else { 0.0 };
            let charging_s = stay_s.min(fill_s(&battery, soc, 1.0));
            ensure!(
                claimed_s == 0.0 || (claimed_s - charging_s).abs() <= SLACK_S + share * charging_s,
                "charge_time_s should be {charging_s:.3}"
            );
            self.soc = Some(charged(&battery, soc, stay_s));
            self.least_soc = self.least_soc.map(|soc| charged(&battery, soc, stay_s));
        }
        Ok(())
    }

    fn visit(&mut self, stop: &Stop, i: usize) -> Result<(), Flaw> {
        let robot = &self.request.robot;
        if self.request.terms(self.request.place_of(stop)).halts() {
            self.gear = Gear::Rest;
        }
        let Some((soc, battery)) = self.soc.zip(robot.battery) else { return Ok(()) };
        // A stop that does not name its pose may be anywhere within reach of its place.
        let across_m = stop.path_index.map_or(2.0 * reach_m(self.request, stop.kind), |_| 0.0);
        let leeway_j = across_m * self.plan.energy_j / self.plan.length_m.max(SLACK_M);
        ensure!(
            self.agrees(stop.soc, Some(soc), leeway_j / battery.capacity_j),
            "the charge of the stop at pose {i} should be {soc:.6}"
        );
        let battery =
            self.request.battery_on(stop.index).filter(|_| stop.kind == StopKind::Charger);
        if let Some(battery) =
            battery.filter(|_| self.request.schedule.charging == Charging::Partial)
        {
            (self.partial, self.gear) = (Some((battery, stop.charge_time_s)), Gear::Rest);
            self.charging_s.get_or_insert(0.0);
        } else if let Some(battery) = battery {
            let fill_s = fill_s(&battery, soc, 1.0);
            if stop.charge_time_s != 0.0 {
                ensure_figure("charge_time_s", stop.charge_time_s, fill_s, self.knowledge)?;
            }
            (self.soc, self.least_soc, self.gear) = (Some(1.0), Some(1.0), Gear::Rest);
            self.charging_s = Some(self.charging_s.unwrap_or(0.0) + fill_s);
        }
        Ok(())
    }

    fn agrees(&self, claimed: Option<f64>, actual: Option<f64>, leeway: f64) -> bool {
        claimed.zip(actual).is_none_or(|(claimed, actual)| match self.knowledge {
            Knowledge::Exact => (claimed - actual).abs() <= 1e-4 + leeway,
            Knowledge::Estimate => (claimed - actual).abs() <= 0.01 + leeway,
            Knowledge::Least => claimed <= actual + 0.01 + leeway,
        })
    }

    fn close(&self) -> Result<(), Flaw> {
        let (plan, exact) = (self.plan, self.knowledge == Knowledge::Exact);
        let of_length = if exact { Knowledge::Exact } else { Knowledge::Estimate };
        let of_time = if exact || plan.path[0].t.is_some() { of_length } else { Knowledge::Least };
        ensure_figure("length_m", plan.length_m, self.length_m, of_length)?;
        ensure_figure("energy_j", plan.energy_j, self.energy_j, self.knowledge)?;
        if plan.margin_j != 0.0 {
            ensure_close("margin_j", plan.margin_j, self.request.robot.margin_j(plan.energy_j))?;
        }
        if plan.duration_s == 0.0 && plan.controls.is_empty() {
            // It was left out.
            return Ok(());
        }
        let duration_s = self.clock_s + self.charging_s.unwrap_or(0.0);
        ensure_figure("duration_s", plan.duration_s, duration_s, of_time)
    }
}

/// The time from one charge to another: in each stretch of the curve, what lies between them.
fn fill_s(battery: &Battery, from: f64, to: f64) -> f64 {
    let knees = battery.curve.knees();
    let starts = [[f64::NEG_INFINITY, 1.0]].into_iter().chain(knees.iter().copied());
    let ends = knees.iter().map(|knee| knee[0]).chain([1.0]);
    let stretches = starts
        .zip(ends)
        .map(|([start, share], end)| (end.min(to) - start.max(from)).max(0.0) / share);
    stretches.sum::<f64>() * battery.capacity_j / battery.charge_power_w
}

/// The charge after a time on a charger, by bisection.
fn charged(battery: &Battery, soc: f64, stay_s: f64) -> f64 {
    let narrowed = (0..f64::MANTISSA_DIGITS).fold((soc, 1.0), |(low, high), _| {
        let middle = f64::midpoint(low, high);
        if fill_s(battery, soc, middle) <= stay_s { (middle, high) } else { (low, middle) }
    });
    narrowed.1
}

fn ensure_figure(what: &str, claimed: f64, found: f64, known: Knowledge) -> Result<(), Flaw> {
    match known {
        Knowledge::Estimate if (claimed - found).abs() <= 0.01 * found => Ok(()),
        Knowledge::Least if claimed >= 0.99 * found => Ok(()),
        _ => ensure_close(what, claimed, found),
    }
}

/// The reserve may be used only to go straight to the nearest charger. Without a search, the way
/// can be measured only against chargers in plain sight over level ground.
fn ensure_straight_to_charger(
    survey: &Survey,
    request: &Request,
    plan: &Plan,
    stop: usize,
    length_m: f64,
) -> Result<(), Flaw> {
    let (robot, start, reach_m) =
        (&request.robot, request.start.point, reach_m(request, StopKind::Goal));
    let in_sight = request.chargers.iter().map(|charger| charger.point).filter(|&charger| {
        survey.is_uniform() && survey.sweep_disc(robot.radius_m, start).slide_to(charger).is_ok()
    });
    let roads_m = request.charger_places().filter_map(|to| request.distance_m(Place::START, to));
    let nearest_m = roads_m.reduce(f64::min).unwrap_or_else(|| {
        in_sight.map(|charger| charger.distance(start)).fold(f64::INFINITY, f64::min)
    });
    let turning_m =
        robot.wheelbase_m / robot.max_steer_rad.tan() + robot.trailers as f64 * robot.hitch_m;
    let is_driven = robot.drive.is_some() || request.pays_for_manoeuvres();
    let most_m = match (is_driven, survey.grid()) {
        (false, None) => nearest_m,
        // Eight neighbours make a line up to 8.3% longer, and there is a slide at each end.
        (false, Some(grid)) => 1.1 * nearest_m + 2.0 * (grid.cell_x_m + grid.cell_y_m),
        (true, _) if robot.is_steered() => 1.25 * nearest_m + 2.0 * TAU * turning_m,
        (true, _) => 1.25 * nearest_m + 1.0,
    };
    let charger = request.chargers[plan.stops[stop].index].point;
    let is_errand = |stop: &Stop| {
        let goal = request.goals[stop.index].point;
        goal.distance(start).min(goal.distance(charger)) > 2.0 * reach_m
    };
    let strays = nearest_m.is_infinite() && plan.stops[..stop].iter().any(is_errand);
    ensure!(
        length_m <= most_m + reach_m && !strays,
        "the charge falls below the reserve, and not on the way straight to the nearest charger"
    );
    ensure!(!plan.warnings.is_empty(), "the reserve is used without a warning");
    Ok(())
}
