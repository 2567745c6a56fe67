//! `tour_planner`: serves `plan_tour` and `execute_tour`.

use std::process::ExitCode;
use std::sync::Arc;

use r2r::geometry_msgs::msg::PoseStamped;
use r2r::joule_nav::action::{ExecuteTour, PlanTour};
use r2r::joule_nav::msg;
use r2r::nav_msgs::msg::Path;

use crate::control::mission::{StopPolicy, task};
use crate::geometry::Position;
use crate::map::Maps;
use crate::plan::{Failure, Status, invalid};
use crate::ros::action::GoalHandle;
use crate::ros::convert::{
    self,
    markers::{Markers, height_m},
};
use crate::ros::mission::{Executor, Terms, indices, mission_action};
use crate::ros::node;
use crate::ros::planner::{Host, Job, Outlook, planning_action};
use crate::ros::refusal::Refusal;
use crate::tour::{self, Algorithm, Charging, Request, Schedule, Stop, StopKind};

planning_action!(PlanTour);
mission_action!(ExecuteTour, |message, progress, _, _| {
    message.stops_done = indices(progress.stops_done.iter().map(|&(goal, _)| goal));
    message.stops_skipped = indices(progress.stops_skipped.clone());
    message.stops_left = indices(progress.stops_left.clone());
});

pub fn main() -> ExitCode {
    node::run("tour_planner", |wiring, parameters| {
        let host = Host::start(wiring, parameters, tour::DEFAULT_TIME_LIMIT_S)?;
        let node = Arc::new(TourNode { executor: Executor::start(wiring, parameters, &host)? });
        let for_missions = node.clone();
        host.serve_with_handle(wiring, "execute_tour", move |job, goal, result, handle| {
            for_missions.execute(job, &goal, result, handle)
        })?;
        host.serve::<PlanTour::Action>(wiring, "plan_tour", move |job, goal, result| {
            node.plan_tour(job, &goal, result)
        })
    })
}

struct TourNode {
    executor: Executor,
}

impl TourNode {
    fn plan_tour(
        &self,
        job: &mut Job,
        goal: &PlanTour::Goal,
        result: &mut PlanTour::Result,
    ) -> Result<Status, Refusal> {
        (result.battery_needed_wh, result.deadline_needed_s) = (f64::NAN, f64::NAN);
        let algorithm = Algorithm::named(&goal.algorithm).map_err(Refusal::unknown_algorithm)?;
        let has_roads = !goal.distances_m.is_empty();
        let maps = if has_roads { Arc::default() } else { job.maps()? };
        if maps.route_grid().is_none() && !has_roads {
            job.warnings.push("there is no map, so the ground is taken to be an open plane".into());
        }
        let (request, outlook) = request(job, goal, algorithm)?;
        let plan = tour::plan(&job.site(&maps), &request, &job.budget(goal.time_limit_s)?);
        let plan = plan.map_err(|failure| outlook.scaled(failure)).inspect_err(|failure| {
            result.unserved_goals = failure.unserved_goals.iter().map(|&i| i as u32).collect();
            result.battery_needed_wh = failure.battery_needed_wh.unwrap_or(f64::NAN);
            result.deadline_needed_s = failure.deadline_needed_s.unwrap_or(f64::NAN);
        })?;
        job.warnings.extend(plan.warnings);

        result.path = job.path(&plan.path);
        result.soc = convert::charges(&plan.path);
        result.controls = plan.controls.iter().map(convert::control).collect();
        result.stops = plan.stops.iter().map(stop_message).collect();
        (result.energy_j, result.length_m, result.duration_s) =
            (outlook.energy_j(plan.energy_j), plan.length_m, plan.duration_s);
        result.margin_j = outlook.margin_j(plan.energy_j);
        (result.skipped_goals, result.value) = (indices(plan.skipped_goals), plan.value);
        result.recharges = plan.recharges as u32;
        // Whoever cancels gets the best tour so far, but the robot should not set off on it.
        if !job.is_cancelled() {
            self.show(job, &maps, &request, &result.path);
        }
        Ok(plan.status)
    }

    fn execute(
        &self,
        job: &mut Job,
        goal: &ExecuteTour::Goal,
        result: &mut ExecuteTour::Result,
        handle: &GoalHandle<ExecuteTour::Action>,
    ) -> Result<Status, Refusal> {
        result.stops_left = indices(0..goal.goals.len());
        let mut chargers = job.positions("chargers", &goal.chargers)?;
        chargers.extend(job.positions("charger_poses", &goal.charger_poses)?);
        let request = Request {
            algorithm: Algorithm::named(&goal.algorithm).map_err(Refusal::unknown_algorithm)?,
            robot: (*job.robot).clone(),
            goals: goals(job, &goal.goals, goal.use_goal_yaw)?,
            chargers: chargers.clone(),
            charger_powers_w: goal.charger_powers_w.iter().map(|&it| given(it)).collect(),
            schedule: schedule(&goal.goal_terms, goal.deadline_s, &goal.charging)?,
            distances_m: None,
            soc: None,
            start: job.start(goal.use_start.then_some(&goal.start))?,
            payload_kg: goal.payload_kg,
            return_to_start: goal.return_to_start,
            goal_tolerance_m: given(goal.goal_tolerance_m),
            seed: goal.seed,
        };
        request.validate()?;
        let terms = Terms {
            chargers,
            policy: StopPolicy { retries: goal.stop_retries, skips_failed: goal.skip_failed_stops },
            soc: goal.use_soc.then_some(goal.soc),
            time_limit_s: goal.time_limit_s,
        };
        let outcome =
            self.executor.execute(job, (goal, result, handle), (task::Tour(request), terms));
        let done = result.stops_done.iter().filter_map(|&it| goal.goal_terms.get(it as usize));
        result.value = done.fold(0.0, |sum, terms| sum + terms.value);
        outcome
    }

    fn show(&self, job: &Job, maps: &Maps, request: &Request, path: &Path) {
        let mut markers = Markers::new(path.header.clone());
        let (goals, start) = (&request.goals, request.start.point);
        // Large enough to be seen when the whole tour is in view.
        let reach_m = goals.iter().map(|goal| goal.point.distance(start)).fold(0.0, f64::max);
        let diameter_m = (reach_m / 50.0).max(0.3);
        for (group, places, colour) in [("goals", goals, 1), ("chargers", &request.chargers, 2)] {
            for at in places {
                markers.sphere(group, at.pose(), height_m(maps, at.point), diameter_m, colour);
            }
        }
        self.executor.plan.publish(path);
        job.host.markers.publish(&markers.message());
    }
}

fn request(
    job: &mut Job,
    goal: &PlanTour::Goal,
    algorithm: Algorithm,
) -> Result<(Request, Outlook), Refusal> {
    let mut request = Request {
        robot: (*job.robot).clone(),
        goals: goals(job, &goal.goals, goal.use_goal_yaw)?,
        chargers: job.chargers(&goal.chargers, &goal.charger_poses)?,
        charger_powers_w: goal.charger_powers_w.iter().map(|&it| given(it)).collect(),
        schedule: schedule(&goal.goal_terms, goal.deadline_s, &goal.charging)?,
        distances_m: Some(goal.distances_m.clone()).filter(|it| !it.is_empty()),
        soc: job.soc(goal.use_soc.then_some(goal.soc))?,
        start: job.start(goal.use_start.then_some(&goal.start))?,
        payload_kg: goal.payload_kg,
        return_to_start: goal.return_to_start,
        goal_tolerance_m: given(goal.goal_tolerance_m),
        algorithm,
        seed: goal.seed,
    };
    // After the charge, which may have been waited for.
    let outlook = job.outlook();
    request.robot.battery = outlook.battery;
    request
        .charger_powers_w
        .iter_mut()
        .flatten()
        .for_each(|power_w| *power_w /= outlook.energy_j(1.0));
    Ok((request, outlook))
}

/// In a message, 0 leaves a figure out.
fn given(figure: f64) -> Option<f64> {
    (figure != 0.0).then_some(figure)
}

fn schedule(
    terms: &[msg::GoalTerms],
    deadline_s: f64,
    charging: &str,
) -> Result<Schedule, Failure> {
    let charging = match charging {
        "" | "full" => Charging::Full,
        "partial" => Charging::Partial,
        other => return Err(invalid(format!("charging is `{other}`; it must be full or partial"))),
    };
    let of_goal = |it: &msg::GoalTerms| tour::Terms {
        earliest_s: it.earliest_s,
        latest_s: given(it.latest_s).unwrap_or(f64::INFINITY),
        service_s: it.service_s,
        value: given(it.value),
    };
    let terms = terms.iter().map(of_goal).collect();
    Ok(Schedule { terms, deadline_s: given(deadline_s), charging, ends_at_last_goal: false })
}

fn goals(job: &Job, poses: &[PoseStamped], use_yaw: bool) -> Result<Vec<Position>, Refusal> {
    let place = |(index, pose)| {
        let place = job.position(&format!("goal {index}"), pose)?;
        Ok(Position { yaw: place.yaw.filter(|_| use_yaw), ..place })
    };
    poses.iter().enumerate().map(place).collect()
}

fn stop_message(stop: &Stop) -> msg::TourStop {
    msg::TourStop {
        kind: match stop.kind {
            StopKind::Goal => msg::TourStop::GOAL as u8,
            StopKind::Charger => msg::TourStop::CHARGER as u8,
        },
        index: stop.index as u32,
        path_index: stop.path_index.unwrap_or_default() as u32,
        soc: stop.soc.unwrap_or(f64::NAN),
        charge_time_s: stop.charge_time_s,
        arrival_s: stop.arrival_s.unwrap_or_default(),
        departure_s: stop.departure_s.unwrap_or_default(),
    }
}
