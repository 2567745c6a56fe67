//! `fleet_planner`: serves `plan_fleet`, `execute_fleet` and `perform_job`.

use std::process::ExitCode;
use std::sync::Arc;

use r2r::joule_nav::action::{ExecuteFleet, PlanFleet};

use crate::control::execute::obstacles;
use crate::fleet::{self, Request};
use crate::plan::Status;
use crate::ros::fleet::{Display, Enrolled, Executor, Jobs, Roster, Traffic, robot_plans, task_of};
use crate::ros::node;
use crate::ros::planner::{Host, Job, planning_action};
use crate::ros::refusal::Refusal;

planning_action!(PlanFleet);

pub fn main() -> ExitCode {
    node::run("fleet_planner", |wiring, parameters| {
        let host = Host::start_for_fleet(wiring, parameters, fleet::DEFAULT_TIME_LIMIT_S)?;
        let cell_m = Some(parameters.number("cell_m", 0.0, 0.0..=1e6)?).filter(|&m| m > 0.0);
        let roster = Roster::start(wiring, parameters, host.clone())?;
        let traffic = Arc::new(Traffic::new(roster.clone()));
        let executor =
            Arc::new(Executor::start(wiring, parameters, roster.clone(), traffic.clone(), cell_m)?);
        Jobs::serve(wiring, parameters, &host, executor.clone())?;
        let node = FleetNode { cell_m, roster, traffic, display: Display::default() };
        host.serve_with_handle::<ExecuteFleet::Action>(
            wiring,
            "execute_fleet",
            move |job, goal, result, handle| executor.execute(job, &goal, result, handle),
        )?;
        host.serve::<PlanFleet::Action>(wiring, "plan_fleet", move |job, goal, result| {
            node.plan_fleet(job, &goal, result)
        })
    })
}

struct FleetNode {
    cell_m: Option<f64>,
    roster: Arc<Roster>,
    traffic: Arc<Traffic>,
    display: Display,
}

impl FleetNode {
    fn plan_fleet(
        &self,
        job: &mut Job,
        goal: &PlanFleet::Goal,
        result: &mut PlanFleet::Result,
    ) -> Result<Status, Refusal> {
        let maps = job.maps()?;
        let Enrolled { request, links, outlooks } = task_of!(goal).request(job, &self.roster)?;
        let mut request = Request { cell_m: self.cell_m, allow_rings: goal.allow_rings, ..request };
        // One that another goal is driving will not stay where it is.
        let mut standing = self.traffic.view(job, &request).strangers();
        standing.retain(|it| !it.is_under_way());
        request.obstacles = obstacles(&maps, &request, &standing);
        let budget = job.budget(goal.time_limit_s)?;
        let planned = fleet::plan(&maps, &job.host.sites, &request, &budget);
        let mut plan = planned.inspect_err(|_| {
            let names = Vec::from_iter(standing.iter().map(|it| it.name.as_str())).join(", ");
            let warning = format!("robots that are not in the goal count as obstacles: {names}");
            job.warnings.extend((!standing.is_empty()).then_some(warning));
        })?;
        job.warnings.append(&mut plan.warnings);

        result.robots = robot_plans(&plan, &outlooks, &job.host);
        result.energy_j = result.robots.iter().map(|robot| robot.energy_j).sum();
        result.margin_j = result.robots.iter().map(|robot| robot.margin_j).sum();
        (result.cost, result.lower_bound) = (plan.cost, plan.lower_bound);
        (result.sum_of_costs, result.makespan) = (plan.sum_of_costs as u32, plan.makespan as u32);
        (result.step_s, result.cell_m, result.first_plan_time_s) =
            (plan.step_s, plan.cell_m, plan.first_plan_time_s);
        // Whoever cancels gets the best plan so far, but no robot should set off on it.
        if !job.is_cancelled() {
            self.display.show(&job.host, &maps, &request, &plan, &links, &result.robots);
        }
        if plan.status.is_success() {
            Ok(plan.status)
        } else {
            Err(plan.status.because(plan.message.unwrap_or_default()).into())
        }
    }
}
