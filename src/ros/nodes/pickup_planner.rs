//! `pickup_planner`: serves `plan_pickup_route`, `execute_pickup_route` and Nav2's `compute_path_to_pose`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use parking_lot::Mutex;
use r2r::joule_nav::action::{ExecutePickupRoute, PlanPickupRoute};
use r2r::joule_nav::msg;
use r2r::nav_msgs::msg::Path;
use r2r::nav2_msgs::action::ComputePathToPose;

use crate::control::mission::{StopPolicy, task};
use crate::pickup::{self, Algorithm, Kind, Plan, Planner, Request, Route, SmoothRoute};
use crate::plan::{Failure, Status};
use crate::ros::action::GoalHandle;
use crate::ros::chargers::Chargers;
use crate::ros::convert::{self, markers::Markers};
use crate::ros::mission::{Executor, Terms, indices, mission_action};
use crate::ros::parameters::Live;
use crate::ros::planner::{Host, Job, Outlook, planning_action};
use crate::ros::refusal::Refusal;
use crate::ros::{nav2, node};
use crate::search::Budget;
use crate::site::Site;

planning_action!(PlanPickupRoute);
mission_action!(ExecutePickupRoute, |message, progress, _, _| {
    message.stops_done = indices(progress.stops_done.iter().map(|&(kind, _)| kind));
    message.places = indices(progress.stops_done.iter().map(|&(_, place)| place));
    message.stops_skipped = indices(progress.stops_skipped.clone());
    message.stops_left = indices(progress.stops_left.clone());
    message.payload_kg = progress.payload_kg;
});

pub fn main() -> ExitCode {
    node::run("pickup_planner", |wiring, parameters| {
        let host = Host::start(wiring, parameters, pickup::DEFAULT_TIME_LIMIT_S)?;
        let index = Some(parameters.text("index", "")?).filter(|name| !name.is_empty());
        let index = index.map(PathBuf::from);
        index.iter().try_for_each(|path| pickup::index::file::check_header(path, &host.robot()))?;
        let node = Arc::new(PickupNode {
            index,
            goal_tolerance_m: parameters
                .live(|it| Ok(it.number("goal_tolerance_m", 0.0, 0.0..=1e6)?))?,
            planner: Mutex::default(),
            logged: Mutex::default(),
            executor: Executor::start(wiring, parameters, &host)?,
        });
        let keeper = node.clone();
        host.prepare_maps(move |site, budget| keeper.planner_for(site)?.prepare(budget))?;
        let (for_nav2, for_missions) = (node.clone(), node.clone());
        host.serve_with_handle(
            wiring,
            "execute_pickup_route",
            move |job, goal, result, handle| for_missions.execute(job, &goal, result, handle),
        )?;
        host.serve::<ComputePathToPose::Action>(
            wiring,
            "compute_path_to_pose",
            move |job, goal, result| for_nav2.compute_path(job, &goal, result),
        )?;
        host.serve::<PlanPickupRoute::Action>(
            wiring,
            "plan_pickup_route",
            move |job, goal, result| node.plan_route(job, &goal, result),
        )
    })
}

struct PickupNode {
    /// For `pcpd`.
    index: Option<PathBuf>,
    /// For `compute_path_to_pose`, whose goal has no field for it.
    goal_tolerance_m: Live<f64>,
    /// Kept while the maps and the robot stay the same, for what it has worked out about them.
    planner: Mutex<Option<Arc<Planner>>>,
    /// The warnings of the last goal from Nav2.
    logged: Mutex<Vec<String>>,
    executor: Executor,
}

impl PickupNode {
    fn plan_route(
        &self,
        job: &mut Job,
        goal: &PlanPickupRoute::Goal,
        result: &mut PlanPickupRoute::Result,
    ) -> Result<Status, Refusal> {
        let algorithm = Algorithm::named(&goal.algorithm).map_err(Refusal::unknown_algorithm)?;
        let maps = job.maps()?;
        let planner = self.planner_for(job.site(&maps))?;
        let request = Request { index: self.index.clone(), ..request(job, goal, algorithm)? };
        let (outlook, budget) = (job.outlook(), job.budget(goal.time_limit_s)?);
        let plan = self.plan(job, &planner, request, &outlook, &budget).inspect_err(|failure| {
            let needed_j = failure.energy_needed_j.unwrap_or(0.0);
            result.energy_j = needed_j / (1.0 + job.robot.energy_margin);
            result.margin_j = needed_j - result.energy_j;
        })?;

        let route = plan.route;
        result.path = job.path(&route.path);
        result.soc = convert::charges(&route.path);
        result.pickups = route.pickups.iter().map(pickup_message).collect();
        (result.energy_j, result.length_m, result.duration_s) =
            (outlook.energy_j(route.energy_j), route.length_m, route.duration_s);
        result.margin_j = outlook.margin_j(route.energy_j);
        if let Some(SmoothRoute { route, .. }) = plan.smooth {
            result.smooth_path = job.path(&route.path);
            result.smooth_pickups = route.pickups.iter().map(pickup_message).collect();
            result.smooth_energy_j = outlook.energy_j(route.energy_j);
            result.smooth_margin_j = outlook.margin_j(route.energy_j);
            result.smooth_length_m = route.length_m;
            self.show(job, &route, &result.smooth_path);
        } else {
            self.show(job, &route, &result.path);
        }
        Ok(plan.status)
    }

    fn execute(
        &self,
        job: &mut Job,
        goal: &ExecutePickupRoute::Goal,
        result: &mut ExecutePickupRoute::Result,
        handle: &GoalHandle<ExecutePickupRoute::Action>,
    ) -> Result<Status, Refusal> {
        (result.stops_left, result.payload_kg) = (indices(0..goal.collect.len()), goal.payload_kg);
        let request = Request {
            algorithm: Algorithm::named(&goal.algorithm).map_err(Refusal::unknown_algorithm)?,
            goal: job.position("the goal", &goal.goal)?,
            collect: kinds(job, &goal.collect)?,
            payload_kg: goal.payload_kg,
            goal_tolerance_m: goal.goal_tolerance_m,
            index: self.index.clone(),
            ..Request::default()
        };
        let terms = Terms {
            chargers: job.positions("chargers", &goal.chargers)?,
            policy: StopPolicy { retries: goal.stop_retries, skips_failed: goal.skip_failed_stops },
            soc: None,
            time_limit_s: goal.time_limit_s,
        };
        let maps = job.maps()?;
        let task = task::Pickup { request, planner: self.planner_for(job.site(&maps))? };
        self.executor.execute(job, (goal, result, handle), (task, terms))
    }

    fn compute_path(
        &self,
        job: &mut Job,
        goal: &ComputePathToPose::Goal,
        result: &mut ComputePathToPose::Result,
    ) -> Result<Status, Refusal> {
        nav2::require_planner(&goal.planner_id)?;
        let maps = job.maps()?;
        let planner = self.planner_for(job.site(&maps))?;
        let request = Request {
            goal: job.position("the goal", &goal.goal)?,
            soc: job.soc(None)?,
            start: job.start(goal.use_start.then_some(&goal.start))?,
            goal_tolerance_m: *self.goal_tolerance_m.get(),
            algorithm: Algorithm::Drivable,
            ..Request::default()
        };
        let (outlook, budget) = (job.outlook(), job.budget(0.0)?);
        let plan = self.plan(job, &planner, request, &outlook, &budget);
        self.log_new_warnings(job);
        let plan = plan?;

        let route = plan.smooth.map_or(plan.route, |smooth| smooth.route);
        result.path =
            nav2::path(&route.path, &job.host.frames.settings.global, job.host.node.now());
        self.show(job, &route, &result.path);
        Ok(plan.status)
    }

    /// Plans for the battery as it has been seen to be, with its reserve if the goal is a charger.
    fn plan(
        &self,
        job: &mut Job,
        planner: &Planner,
        request: Request,
        outlook: &Outlook,
        budget: &Budget,
    ) -> Result<Plan, Failure> {
        let battery = outlook
            .battery
            .map(|battery| self.executor.chargers.get().battery_for(&request, battery));
        let request = Request { battery, ..request };
        let mut plan = planner
            .plan(&request, budget)
            .map_err(|failure| outlook.scaled(Chargers::advise(&request, failure)))?;
        job.warnings.append(&mut plan.warnings);
        let driven = plan.smooth.as_ref().map_or(&plan.route, |smooth| &smooth.route);
        let charge = outlook.battery.zip(request.soc);
        if charge.is_some_and(|(it, soc)| it.require(soc, driven.energy_j, "").is_err()) {
            job.warnings.push("the goal is a charger, so the route may use the reserve".into());
        }
        Ok(plan)
    }

    /// Nav2's result has no place for warnings, and its trees ask again every second.
    fn log_new_warnings(&self, job: &Job) {
        let before = std::mem::replace(&mut *self.logged.lock(), job.warnings.clone());
        for warning in job.warnings.iter().filter(|warning| !before.contains(warning)) {
            job.host.node.warn(warning);
        }
    }

    fn planner_for(&self, site: Arc<Site>) -> Result<Arc<Planner>, Failure> {
        let mut kept = self.planner.lock();
        let planner = match kept.take().filter(|planner| Arc::ptr_eq(planner.site(), &site)) {
            Some(planner) => planner,
            None => Arc::new(Planner::new(site)?),
        };
        Ok(kept.insert(planner).clone())
    }

    fn show(&self, job: &Job, route: &Route, path: &Path) {
        let mut markers = Markers::new(path.header.clone());
        // Large enough to be seen when the whole route is in view.
        let diameter_m = (route.length_m / 50.0).max(0.3);
        for pickup in &route.pickups {
            let at = route.path[pickup.path_index];
            markers.sphere("pickups", at.pose(), at.z.unwrap_or(0.0), diameter_m, pickup.kind);
        }
        self.executor.plan.publish(path);
        job.host.markers.publish(&markers.message());
    }
}

fn request(
    job: &mut Job,
    goal: &PlanPickupRoute::Goal,
    algorithm: Algorithm,
) -> Result<Request, Refusal> {
    Ok(Request {
        goal: job.position("the goal", &goal.goal)?,
        collect: kinds(job, &goal.collect)?,
        soc: job.soc(goal.use_soc.then_some(goal.soc))?,
        start: job.start(goal.use_start.then_some(&goal.start))?,
        payload_kg: goal.payload_kg,
        algorithm,
        index: None,
        battery: None,
        smooth: goal.smooth,
        goal_tolerance_m: goal.goal_tolerance_m,
    })
}

fn kinds(job: &Job, collect: &[msg::ObjectKind]) -> Result<Vec<Kind>, Refusal> {
    let kind = |(number, kind): (usize, &msg::ObjectKind)| {
        job.points(&format!("collect[{number}].at"), &kind.at)
            .map(|at| Kind { mass_kg: kind.mass_kg, at })
    };
    collect.iter().enumerate().map(kind).collect()
}

fn pickup_message(pickup: &pickup::Pickup) -> msg::Pickup {
    msg::Pickup {
        kind: pickup.kind as u32,
        index: pickup.index as u32,
        path_index: pickup.path_index as u32,
    }
}
