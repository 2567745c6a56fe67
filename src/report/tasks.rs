//! The scene for each task.

use super::body;
use super::scene::{Block, Ink, Role, Scene, Track};
use crate::geometry::Position;
use crate::plan::{Failure, PathPose};
use crate::robot::Robot;
use crate::scenario::{Plan, Problem, Request};
use crate::site::Sites;
use crate::{fleet, jobs, pickup, push, tour};

impl Scene {
    /// Without a plan, the scene shows the request and what blocks it.
    pub fn of(problem: &Problem, result: Result<&Plan, &Failure>, sites: &Sites) -> Self {
        let plan = result.ok();
        let mut scene = Self { maps: problem.world.maps.clone(), ..Self::default() };
        match &problem.request {
            Request::Pickup(request) => scene.ask_pickup(request),
            Request::Tour(request) => scene.ask_tour(request),
            Request::Push(request) => {
                let solutions = match plan {
                    Some(Plan::Push(plan)) => &plan.solutions[..],
                    _ => &[],
                };
                scene.show_push(request, solutions);
            }
            Request::Fleet(request) => scene.ask_fleet(request),
            Request::Jobs(request) => scene.ask_jobs(request),
        }
        match plan {
            Some(Plan::Pickup(plan)) => scene.show_pickup(plan, &problem.robot),
            Some(Plan::Tour(plan)) => scene.track(Ink::Charge, &plan.path),
            Some(Plan::Fleet(plan)) => scene.show_fleet(&plan.robots, plan.cell_m),
            Some(Plan::Jobs(plan)) => scene.show_fleet(&plan.robots, plan.cell_m),
            Some(Plan::Push(_)) | None => {}
        }
        scene.show_bodies(problem, plan);
        scene.find_site(problem, sites);
        if let Some(at) = result.err().and_then(|failure| failure.blocked_at.as_deref()) {
            scene.mark(Role::Blocked, *at);
        }
        scene.marks.sort_by_key(|mark| mark.role);
        scene
    }

    /// Along a lone robot's way. Without one, and in a fleet, at the starts.
    fn show_bodies(&mut self, problem: &Problem, plan: Option<&Plan>) {
        let path = match plan {
            Some(Plan::Pickup(plan)) => {
                &plan.smooth.as_ref().map_or(&plan.route, |smooth| &smooth.route).path
            }
            Some(Plan::Tour(plan)) => &plan.path,
            Some(Plan::Push(plan)) => plan.solutions.first().map_or(&[][..], |first| &first.path),
            Some(Plan::Fleet(_) | Plan::Jobs(_)) | None => &[],
        };
        let robot = &problem.robot;
        let poses =
            body::shown_poses(robot, path).into_iter().map(|i| (robot, path[i].pose().into()));
        let shown: Vec<_> = if path.is_empty() { starts(problem) } else { poses.collect() };
        let bodies = shown.into_iter().filter(|(robot, at)| !robot.is_point() && at.is_sane());
        self.bodies = bodies.map(|(robot, at)| body::outline(robot, at.point, at.yaw)).collect();
    }

    /// In a fleet, that of the largest robot.
    fn find_site(&mut self, problem: &Problem, sites: &Sites) {
        let (robots, mut starts): (Vec<_>, Vec<_>) = starts(problem).into_iter().unzip();
        starts.retain(|start| start.is_sane());
        let largest = robots.into_iter().max_by(|a, b| a.radius_m.total_cmp(&b.radius_m));
        let robot = largest.filter(|robot| !robot.is_point() && self.maps.elevation.is_some());
        self.site = robot.map(|robot| sites.get(&self.maps, robot).for_request(&starts, []));
    }

    fn ask_pickup(&mut self, request: &pickup::Request) {
        self.mark(Role::Start, request.start.point);
        self.mark(Role::Goal, request.goal.point);
        for &at in request.collect.iter().flat_map(|kind| &kind.at) {
            self.mark(Role::Candidate, at);
        }
    }

    /// A body drives the smoothed route, so the grid's is shown beside it only for a point.
    fn show_pickup(&mut self, plan: &pickup::Plan, robot: &Robot) {
        let driven = plan.smooth.as_ref().map_or(&plan.route, |smooth| &smooth.route);
        for pickup in &driven.pickups {
            self.mark(Role::Pickup, driven.path[pickup.path_index].point());
        }
        if plan.smooth.is_some() && robot.is_point() {
            self.track(Ink::Numbered(0), &plan.route.path);
        }
        self.track(Ink::Charge, &driven.path);
    }

    fn ask_tour(&mut self, request: &tour::Request) {
        self.mark(Role::Start, request.start.point);
        for goal in &request.goals {
            self.mark(Role::Goal, goal.point);
        }
        for charger in &request.chargers {
            self.mark(Role::Charger, charger.point);
        }
    }

    /// The objects are shown as the first solution leaves them; the other paths are drawn thin.
    fn show_push(&mut self, request: &push::Request, solutions: &[push::Solution]) {
        self.mark(Role::Start, request.start.point);
        self.mark(Role::Goal, request.goal.point);
        for (before, after) in push::outlines(&self.maps, request, solutions.first()) {
            let after = after.map(|shape| shape.corners());
            self.blocks.push(Block { before: before.corners(), after });
        }
        for (number, solution) in solutions.iter().enumerate().rev() {
            self.track(
                if number == 0 { Ink::Charge } else { Ink::Numbered(number) },
                &solution.path,
            );
        }
    }

    fn ask_fleet(&mut self, request: &fleet::Request) {
        for (number, robot) in request.robots.iter().enumerate() {
            self.mark(Role::StartOf(number), robot.start.point);
            self.mark(Role::GoalOf(number), robot.goal.point);
        }
        for charger in &request.chargers {
            self.mark(Role::Charger, charger.point);
        }
        for (ink, movers) in [(Ink::Cart, &request.carts), (Ink::Person, &request.people)] {
            for fleet::Mover { route, repeat } in movers {
                let back = route.first().filter(|_| *repeat);
                // The last place twice, so that one who stands still shows as a dot.
                let places = route.iter().chain(back.or(route.last()));
                self.tracks.push(Track { ink, points: places.map(|&at| (at, None)).collect() });
            }
        }
    }

    fn ask_jobs(&mut self, request: &jobs::Request) {
        for (number, robot) in request.fleet.robots.iter().enumerate() {
            self.mark(Role::StartOf(number), robot.start.point);
        }
        let (pickups, dropoffs) = request.stations();
        let chargers = request.fleet.chargers.iter().map(|it| it.point).collect();
        for (role, places) in
            [(Role::Candidate, pickups), (Role::Goal, dropoffs), (Role::Charger, chargers)]
        {
            places.into_iter().for_each(|at| self.mark(role, at));
        }
    }

    fn show_fleet(&mut self, robots: &[fleet::RobotPlan], cell_m: f64) {
        self.leeway_m = 0.25 * cell_m;
        for (number, robot) in robots.iter().enumerate() {
            self.track(Ink::Numbered(number), &robot.path);
        }
    }

    fn track(&mut self, ink: Ink, path: &[PathPose]) {
        let points = path.iter().map(|pose| (pose.point(), pose.soc)).collect();
        self.tracks.push(Track { ink, points });
    }
}

fn starts(problem: &Problem) -> Vec<(&Robot, Position)> {
    let start = match &problem.request {
        Request::Pickup(request) => request.start,
        Request::Tour(request) => request.start,
        Request::Push(request) => request.start,
        Request::Fleet(request) | Request::Jobs(jobs::Request { fleet: request, .. }) => {
            return request.robots.iter().map(|member| (&member.robot, member.start)).collect();
        }
    };
    vec![(&problem.robot, start)]
}
