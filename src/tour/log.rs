//! Writes a plan down as the robot goes: its poses, its stops, and the time and charge at each.

use super::{Place, Plan, Request, Stop, StopKind};
use crate::plan::{PathPose, Status};
use crate::robot::Control;
use crate::site::Effort;

#[derive(Debug, Clone)]
pub struct Log<'a> {
    request: &'a Request,
    pub plan: Plan,
    here: PathPose,
}

impl<'a> Log<'a> {
    pub fn new(request: &'a Request, start: PathPose) -> Self {
        let here = PathPose { t: Some(0.0), soc: request.robot.battery.and(request.soc), ..start };
        let plan = Plan {
            status: Status::Feasible,
            warnings: Vec::new(),
            energy_j: 0.0,
            length_m: 0.0,
            duration_s: 0.0,
            recharges: 0,
            first_plan_time_s: 0.0,
            stops: Vec::new(),
            path: vec![here],
            controls: Vec::new(),
        };
        Self { request, plan, here }
    }

    pub fn here(&self) -> PathPose {
        self.here
    }

    pub fn go(&mut self, to: PathPose, effort: Effort) {
        let battery = self.request.robot.battery.zip(self.here.soc);
        self.plan.energy_j += effort.energy_j;
        self.plan.length_m += effort.length_m;
        self.plan.duration_s += effort.duration_s;
        let soc = battery.map(|(battery, soc)| battery.soc_after(soc, effort.energy_j));
        self.here = PathPose { t: Some(self.plan.duration_s), soc, ..to };
        self.plan.path.push(self.here);
    }

    /// Counts the present pose as a visit to a place. At a charger a vehicle must be at rest.
    pub fn visit(&mut self, place: Place) {
        let Some((kind, index)) = self.request.stop(place) else { return };
        let (soc, path_index) = (self.here.soc, Some(self.plan.path.len() - 1));
        let mut stop = Stop { kind, index, soc, path_index, charge_time_s: 0.0 };
        if let (StopKind::Charger, Some((battery, soc))) =
            (kind, self.request.robot.battery.zip(soc))
        {
            let duration_s = battery.time_to_fill_s(soc);
            (stop.charge_time_s, self.here.soc) = (duration_s, Some(1.0));
            self.go(self.here, Effort { duration_s, ..Effort::default() });
            self.plan.recharges += 1;
            if self.request.robot.drive.is_some() {
                let last = self.plan.controls.last();
                let steer_rad = last.map_or(0.0, |last| last.steer_at(last.duration_s));
                self.plan.controls.push(Control { duration_s, steer_rad, ..Control::default() });
            }
        }
        self.plan.stops.push(stop);
    }

    pub fn finish(mut self) -> Plan {
        let reserve = self.request.robot.reserve;
        let charger = self.plan.stops.iter().find(|stop| stop.kind == StopKind::Charger);
        if let Some(stop) = charger.filter(|stop| stop.soc.is_some_and(|soc| soc < reserve - 1e-9))
        {
            self.plan.warnings.push(format!(
                "no charger is within reach above the reserve, so the robot uses its reserve to go to the nearest, charger {}",
                stop.index
            ));
        }
        self.plan
    }
}
