//! Puts the waiting, the service and the charging into a tour that has been driven without them.

use super::log::Driven;
use super::{Plan, Request, Stop, StopKind, order};
use crate::plan::PathPose;
use crate::robot::Control;

/// `None` if the schedule or the battery cannot be kept to on these legs, however long the stays.
pub fn with_stays(request: &Request, driven: &Driven) -> Option<Plan> {
    let (robot, bare) = (&request.robot, &driven.plan);
    let legs: Vec<_> = driven.legs.iter().take(bare.stops.len()).collect();
    let to_end = |total: f64, of: fn(&super::log::Leg) -> f64| {
        let mut each: Vec<f64> = legs.iter().map(|leg| of(leg)).collect();
        each.push((total - each.iter().sum::<f64>()).max(0.0));
        each
    };
    let places: Vec<_> = bare.stops.iter().map(|stop| request.place_of(stop)).collect();
    let (legs_j, legs_s) =
        (to_end(bare.energy_j, |leg| leg.energy_j), to_end(bare.duration_s, |leg| leg.duration_s));
    let mut departures_s = order::departures_s(request, &places, &legs_j, &legs_s)?.into_iter();

    let mut plan =
        Plan { path: Vec::new(), stops: Vec::new(), controls: Vec::new(), ..bare.clone() };
    let (mut stops, mut later_s, mut fuller) = (bare.stops.iter().peekable(), 0.0, 0.0);
    for (index, pose) in bare.path.iter().enumerate() {
        let mut here = PathPose {
            t: pose.t.map(|t| t + later_s),
            soc: pose.soc.map(|it| it + fuller),
            ..*pose
        };
        plan.path.push(here);
        while let Some(stop) = stops.next_if(|stop| stop.path_index == Some(index)) {
            let (arrival_s, path_index) = (here.t?, Some(plan.path.len() - 1));
            let mut stop = Stop { soc: here.soc, path_index, arrival_s: here.t, ..*stop };
            let stay_s = match stop.kind {
                StopKind::Goal => {
                    let terms = request.schedule.of_goal(stop.index);
                    let stay_s = (terms.earliest_s - arrival_s).max(0.0) + terms.service_s;
                    let idle_j = robot.idle_power_w * stay_s;
                    plan.energy_j += idle_j;
                    here.soc =
                        robot.battery.zip(here.soc).map(|(it, soc)| it.soc_after(soc, idle_j));
                    stay_s
                }
                StopKind::Charger => {
                    let (battery, soc) = request.battery_on(stop.index).zip(here.soc)?;
                    let stay_s = (departures_s.next()? - arrival_s).max(0.0);
                    stop.charge_time_s = stay_s.min(battery.time_to_fill_s(soc));
                    here.soc = Some(battery.soc_charged(soc, stay_s));
                    plan.recharges += 1;
                    stay_s
                }
            };
            here.t = Some(arrival_s + stay_s);
            plan.stops.push(Stop { departure_s: here.t, ..stop });
            if stay_s > 0.0 || stop.kind == StopKind::Charger {
                plan.path.push(here);
                plan.controls
                    .extend(robot.drive.map(|_| Control::rest(plan.controls.last(), stay_s)));
            }
            later_s += stay_s;
            fuller = here.soc.zip(pose.soc).map_or(0.0, |(now, bare)| now - bare);
        }
        plan.controls.extend(bare.controls.get(index));
    }
    plan.duration_s += later_s;
    plan.margin_j = robot.margin_j(plan.energy_j);
    Some(plan)
}
