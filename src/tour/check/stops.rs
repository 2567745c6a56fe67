//! Where on the path each stop is.

use super::{Plan, Request};
use crate::audit::{self, Flaw, SLACK_M, SLACK_SOC, ensure};
use crate::geometry::Position;
use crate::tour::{Stop, StopKind};

/// How near to a stop the path must come. No tolerance applies to a charger.
pub fn reach_m(request: &Request, kind: StopKind) -> f64 {
    let is_tolerant = request.robot.drive.is_some() || request.goal_tolerance_m.is_some();
    SLACK_M + if is_tolerant && kind == StopKind::Goal { request.tolerance_m() } else { 0.0 }
}

/// The index of each stop's pose.
pub fn visits(request: &Request, plan: &Plan) -> Result<Vec<usize>, Flaw> {
    let mut visits = Vec::new();
    for stop in &plan.stops {
        let (what, place) = match stop.kind {
            StopKind::Goal => ("goal", request.goals.get(stop.index).copied()),
            StopKind::Charger => ("charger", request.chargers.get(stop.index).copied()),
        };
        let what = format!("{what} {}", stop.index);
        let place = place.ok_or_else(|| Flaw(format!("there is no {what}")))?;
        let earliest = visits.last().copied().unwrap_or(0);
        let found = stop.path_index.or_else(|| find(request, plan, stop, place, earliest));
        let i = found.ok_or_else(|| Flaw(format!("the path does not reach {what} in its turn")))?;
        ensure!(i >= earliest, "{what} is listed out of order");
        let pose = plan
            .path
            .get(i)
            .filter(|at| at.point().distance(place.point) <= reach_m(request, stop.kind));
        let pose = pose.ok_or_else(|| Flaw(format!("pose {i} is not at {what}")))?;
        audit::ensure_heading(&format!("the pose at {what}"), pose, place.yaw)?;
        visits.push(i);
    }
    let charges = plan.stops.iter().filter(|stop| stop.kind == StopKind::Charger).count();
    ensure!(
        plan.recharges == charges,
        "recharges is given as {}, but is {charges}",
        plan.recharges
    );
    let home_m = SLACK_M + request.robot.drive.map_or(0.0, |_| request.tolerance_m());
    let from_start_m = plan.path[plan.path.len() - 1].point().distance(request.start.point);
    ensure!(
        !request.return_to_start || from_start_m <= home_m,
        "the path does not return to the start"
    );
    Ok(visits)
}

/// For a stop that does not name its pose: one within reach that has its charge; else the first
/// at a goal, or the nearest of the first pass by a charger.
fn find(
    request: &Request,
    plan: &Plan,
    stop: &Stop,
    place: Position,
    earliest: usize,
) -> Option<usize> {
    let away_m = |i: usize| plan.path[i].point().distance(place.point);
    let serves = |&i: &usize| {
        away_m(i) <= reach_m(request, stop.kind)
            && audit::ensure_heading("", &plan.path[i], place.yaw).is_ok()
    };
    let soc = |i: usize| plan.path.get(i)?.soc;
    let has_its_charge = |&i: &usize| {
        let same = soc(i).zip(stop.soc).is_some_and(|(a, b)| (a - b).abs() <= SLACK_SOC);
        same && (stop.kind == StopKind::Goal || soc(i + 1).is_none_or(|next| Some(next) > soc(i)))
    };
    let first = (earliest..plan.path.len()).find(serves)?;
    let later = || first..plan.path.len();
    later().filter(serves).find(has_its_charge).or(match stop.kind {
        StopKind::Goal => Some(first),
        StopKind::Charger => {
            later().take_while(serves).min_by(|&a, &b| away_m(a).total_cmp(&away_m(b)))
        }
    })
}
