//! The scene for each task.

use super::scene::{Block, Ink, Role, Scene, Track};
use crate::plan::PathPose;
use crate::scenario::{Plan, Problem, Request};
use crate::{fleet, pickup, push, tour};

impl Scene {
    /// Without a plan, the scene shows the request alone.
    pub fn of(problem: &Problem, plan: Option<&Plan>) -> Self {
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
        }
        match plan {
            Some(Plan::Pickup(plan)) => scene.show_pickup(plan),
            Some(Plan::Tour(plan)) => scene.track(Ink::Charge, &plan.path),
            Some(Plan::Fleet(plan)) => scene.show_fleet(plan),
            Some(Plan::Push(_)) | None => {}
        }
        scene.marks.sort_by_key(|mark| mark.role);
        scene
    }

    fn ask_pickup(&mut self, request: &pickup::Request) {
        self.mark(Role::Start, request.start.point);
        self.mark(Role::Goal, request.goal.point);
        for &at in request.collect.iter().flat_map(|kind| &kind.at) {
            self.mark(Role::Candidate, at);
        }
    }

    fn show_pickup(&mut self, plan: &pickup::Plan) {
        let route = &plan.route;
        for pickup in &route.pickups {
            self.mark(Role::Pickup, route.path[pickup.path_index].point());
        }
        if let Some(smooth) = &plan.smooth {
            self.track(Ink::Numbered(0), &route.path);
            self.track(Ink::Charge, &smooth.route.path);
        } else {
            self.track(Ink::Charge, &route.path);
        }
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

    fn show_fleet(&mut self, plan: &fleet::Plan) {
        self.leeway_m = 0.25 * plan.cell_m;
        for (number, robot) in plan.robots.iter().enumerate() {
            self.track(Ink::Numbered(number), &robot.path);
        }
    }

    fn track(&mut self, ink: Ink, path: &[PathPose]) {
        let points = path.iter().map(|pose| (pose.point(), pose.soc)).collect();
        self.tracks.push(Track { ink, points });
    }
}
