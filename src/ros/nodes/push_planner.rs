//! `push_planner`: serves `plan_push` and `execute_push`.

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use r2r::geometry_msgs::msg::Pose;
use r2r::joule_nav::action::{ExecutePush, PlanPush};
use r2r::joule_nav::msg;
use r2r::nav_msgs::msg::Path;

use crate::control::mission::task;
use crate::geometry::Point;
use crate::map::Maps;
use crate::plan::{PathPose, Status, invalid};
use crate::push::{self, Algorithm, Event, Object, Request, Solution};
use crate::ros::action::GoalHandle;
use crate::ros::convert::{
    self,
    markers::{Markers, height_m},
    pushes,
};
use crate::ros::mission::{Executor, Terms, mission_action};
use crate::ros::node;
use crate::ros::parameters::Live;
use crate::ros::planner::{Host, Job, Outlook, planning_action};
use crate::ros::refusal::Refusal;

planning_action!(PlanPush);
mission_action!(ExecutePush, |message, progress, goal, frame| {
    let header = convert::header(frame, Duration::ZERO);
    let objects = progress.objects.iter().zip(&goal.objects);
    message.objects =
        objects.map(|(now, given)| pushes::object(now, given.mass_kg, &header)).collect();
});

pub fn main() -> ExitCode {
    node::run("push_planner", |wiring, parameters| {
        let host = Host::start(wiring, parameters, push::DEFAULT_TIME_LIMIT_S)?;
        let node = Arc::new(PushNode {
            executor: Executor::start(wiring, parameters, &host)?.with_pushing(wiring)?,
            cell_m: parameters.live(|it| Ok(it.number("cell_m", 0.0, 0.0..=1e6)?))?,
            memory_limit_mb: parameters.live(|it| {
                Ok(it.number("memory_limit_mb", push::DEFAULT_MEMORY_LIMIT_MB, 1.0..=1e6)?)
            })?,
        });
        let for_missions = node.clone();
        host.serve_with_handle(wiring, "execute_push", move |job, goal, result, handle| {
            for_missions.execute(job, &goal, result, handle)
        })?;
        host.serve::<PlanPush::Action>(wiring, "plan_push", move |job, goal, result| {
            node.plan_push(job, &goal, result)
        })
    })
}

struct PushNode {
    executor: Executor,
    /// 0 for the smallest that the robot fits in.
    cell_m: Live<f64>,
    memory_limit_mb: Live<f64>,
}

impl PushNode {
    fn plan_push(
        &self,
        job: &mut Job,
        goal: &PlanPush::Goal,
        result: &mut PlanPush::Result,
    ) -> Result<Status, Refusal> {
        let maps = walls(job)?;
        let mut request = self.request(job, goal)?;
        request.soc = job.soc(goal.use_soc.then_some(goal.soc))?;
        let outlook = job.outlook();
        request.robot.battery = outlook.battery;
        let plan = push::plan(&job.site(&maps), &request, &job.budget(goal.time_limit_s)?)
            .map_err(|failure| outlook.scaled(failure))?;
        job.warnings.extend(plan.warnings);

        let message = |solution| solution_message(solution, &outlook, job);
        result.solutions = plan.solutions.iter().map(message).collect();
        if let Some(first) = plan.solutions.first() {
            result.path = result.solutions[0].path.clone();
            // Whoever cancels gets the solutions so far, but the robot should not set off on one.
            if !job.is_cancelled() {
                self.announce(&maps, &request, result);
                self.show(job, &maps, &request, first, &result.path);
            }
        }
        Ok(plan.status)
    }

    fn execute(
        &self,
        job: &mut Job,
        goal: &ExecutePush::Goal,
        result: &mut ExecutePush::Result,
        handle: &GoalHandle<ExecutePush::Action>,
    ) -> Result<Status, Refusal> {
        result.objects.clone_from(&goal.objects);
        walls(job)?;
        let as_plan = PlanPush::Goal {
            goal: goal.goal.clone(),
            objects: goal.objects.clone(),
            max_pushes: goal.max_pushes,
            use_max_pushes: goal.use_max_pushes,
            push_steps: goal.push_steps,
            goal_tolerance_m: goal.goal_tolerance_m,
            payload_kg: goal.payload_kg,
            algorithm: goal.algorithm.clone(),
            ..Default::default()
        };
        let request = self.request(job, &as_plan)?;
        request.validate()?;
        let chargers = job.positions("chargers", &goal.chargers)?;
        let terms = Terms { chargers, time_limit_s: goal.time_limit_s, ..Terms::default() };
        self.executor.execute(job, (goal, result, handle), (task::Push(request), terms))
    }

    /// Without the charge.
    fn request(&self, job: &Job, goal: &PlanPush::Goal) -> Result<Request, Refusal> {
        let algorithm = Algorithm::named(&goal.algorithm).map_err(Refusal::unknown_algorithm)?;
        let objects = goal.objects.iter().enumerate().map(|(i, message)| object(job, i, message));
        Ok(Request {
            objects: objects.collect::<Result<_, _>>()?,
            robot: (*job.robot).clone(),
            goal: job.position("the goal", &goal.goal)?,
            soc: None,
            start: job.start(goal.use_start.then_some(&goal.start))?,
            payload_kg: goal.payload_kg,
            max_pushes: goal.use_max_pushes.then_some(goal.max_pushes),
            push_steps: goal.push_steps.max(1),
            cell_m: Some(*self.cell_m.get()).filter(|&m| m > 0.0),
            goal_tolerance_m: Some(goal.goal_tolerance_m).filter(|&m| m != 0.0),
            memory_limit_mb: *self.memory_limit_mb.get(),
            algorithm,
        })
    }

    /// So that the follower does not stop for the objects, whichever solution it is given.
    fn announce(&self, maps: &Maps, request: &Request, result: &PlanPush::Result) {
        let shapes = push::outlines(maps, request, None).into_iter().zip(&request.objects);
        let header = &result.path.header;
        let objects = shapes.map(|((shape, _), it)| pushes::object(&shape, it.mass_kg, header));
        let pushes =
            msg::PlannedPushes { objects: objects.collect(), solutions: result.solutions.clone() };
        self.executor.pushing.iter().for_each(|pushing| pushing.announcements.publish(&pushes));
    }

    fn show(&self, job: &Job, maps: &Maps, request: &Request, solution: &Solution, path: &Path) {
        let mut markers = Markers::new(path.header.clone());
        for (before, after) in push::outlines(maps, request, Some(solution)) {
            for (group, shape, colour) in [("objects", Some(before), 0), ("pushed", after, 2)] {
                let Some(shape) = shape else { continue };
                let z = height_m(maps, shape.centre.point);
                markers.block(group, shape.centre, z, shape.size_m, colour);
            }
        }
        self.executor.plan.publish(path);
        job.host.markers.publish(&markers.message());
    }
}

fn walls(job: &mut Job) -> Result<Arc<Maps>, Refusal> {
    let missing = || Refusal::missing_input("pushing needs the walls on the topic `map`".into());
    Some(job.maps()?).filter(|maps| maps.occupancy.is_some()).ok_or_else(missing)
}

fn object(job: &Job, index: usize, message: &msg::MovableObject) -> Result<Object, Refusal> {
    let size_m = match (message.length_m == 0.0, message.width_m == 0.0) {
        (true, true) => None,
        (false, false) => Some(Point::new(message.length_m, message.width_m)),
        _ => Err(invalid(format!("object {index} needs both length_m and width_m, or neither")))?,
    };
    let centre = job.position(&format!("object {index}"), &message.pose)?;
    Ok(Object { centre, size_m, mass_kg: message.mass_kg })
}

fn solution_message(solution: &Solution, outlook: &Outlook, job: &Job) -> msg::PushSolution {
    let event = |event: &Event| msg::PushEvent {
        object: event.object as u32,
        path_index: event.path_index as u32,
        to: pose_message(&event.to),
    };
    let energy_j = solution.energy_j.unwrap_or(f64::NAN);
    msg::PushSolution {
        steps: solution.steps,
        pushes: solution.pushes,
        proved: solution.proved,
        energy_j: outlook.energy_j(energy_j),
        margin_j: outlook.margin_j(energy_j),
        duration_s: solution.duration_s.unwrap_or(f64::NAN),
        path: job.path(&solution.path),
        events: solution.events.iter().flatten().map(event).collect(),
        final_objects: solution.final_objects.iter().flatten().map(pose_message).collect(),
        controls: solution.controls.iter().map(convert::control).collect(),
    }
}

fn pose_message(pose: &PathPose) -> Pose {
    convert::pose(pose.pose(), pose.z.unwrap_or(0.0))
}
