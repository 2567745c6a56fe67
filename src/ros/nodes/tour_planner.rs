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
use crate::plan::Status;
use crate::ros::action::GoalHandle;
use crate::ros::convert::{
    self,
    markers::{Markers, height_m},
};
use crate::ros::mission::{Executor, Terms, indices, mission_action};
use crate::ros::node;
use crate::ros::planner::{Host, Job, Outlook, planning_action};
use crate::ros::refusal::Refusal;
use crate::tour::{self, Algorithm, Request, Stop, StopKind};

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
        result.battery_needed_wh = f64::NAN;
        let algorithm = Algorithm::named(&goal.algorithm).map_err(Refusal::unknown_algorithm)?;
        let maps = job.maps()?;
        if maps.route_grid().is_none() {
            job.warnings.push("there is no map, so the ground is taken to be an open plane".into());
        }
        let (request, outlook) = request(job, goal, algorithm)?;
        let plan = tour::plan(&job.site(&maps), &request, &job.budget(goal.time_limit_s)?);
        let plan = plan.map_err(|failure| outlook.scaled(failure)).inspect_err(|failure| {
            result.unserved_goals = failure.unserved_goals.iter().map(|&i| i as u32).collect();
            result.battery_needed_wh = failure.battery_needed_wh.unwrap_or(f64::NAN);
        })?;
        job.warnings.extend(plan.warnings);

        result.path =
            convert::path(&plan.path, &job.host.frames.settings.global, job.host.node.now());
        result.soc = convert::charges(&plan.path);
        result.controls = plan.controls.iter().map(convert::control).collect();
        result.stops = plan.stops.iter().map(stop_message).collect();
        (result.energy_j, result.length_m, result.duration_s) =
            (outlook.energy_j(plan.energy_j), plan.length_m, plan.duration_s);
        result.margin_j = outlook.margin_j(plan.energy_j);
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
        let request = Request {
            algorithm: Algorithm::named(&goal.algorithm).map_err(Refusal::unknown_algorithm)?,
            robot: (*job.robot).clone(),
            goals: goals(job, &goal.goals, goal.use_goal_yaw)?,
            chargers: Vec::new(),
            soc: None,
            start: job.start(goal.use_start.then_some(&goal.start))?,
            payload_kg: goal.payload_kg,
            return_to_start: goal.return_to_start,
            goal_tolerance_m: Some(goal.goal_tolerance_m).filter(|&m| m != 0.0),
            seed: goal.seed,
        };
        request.validate()?;
        let mut chargers = job.positions("chargers", &goal.chargers)?;
        chargers.extend(job.positions("charger_poses", &goal.charger_poses)?);
        let terms = Terms {
            chargers,
            policy: StopPolicy { retries: goal.stop_retries, skips_failed: goal.skip_failed_stops },
            soc: goal.use_soc.then_some(goal.soc),
            time_limit_s: goal.time_limit_s,
        };
        self.executor.execute(job, (goal, result, handle), (task::Tour(request), terms))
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
        soc: job.soc(goal.use_soc.then_some(goal.soc))?,
        start: job.start(goal.use_start.then_some(&goal.start))?,
        payload_kg: goal.payload_kg,
        return_to_start: goal.return_to_start,
        goal_tolerance_m: Some(goal.goal_tolerance_m).filter(|&m| m != 0.0),
        algorithm,
        seed: goal.seed,
    };
    // After the charge, which may have been waited for.
    let outlook = job.outlook();
    request.robot.battery = outlook.battery;
    Ok((request, outlook))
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
    }
}
