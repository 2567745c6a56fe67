//! A fleet's plan as messages: a path on each robot's topic, and markers.

use std::sync::Arc;

use parking_lot::Mutex;
use r2r::joule_nav::msg::RobotPlan;

use super::roster::Link;
use crate::fleet::{Plan, Request};
use crate::geometry::{Point, Pose};
use crate::map::Maps;
use crate::plan::PathPose;
use crate::ros::convert::{
    self,
    markers::{self, Markers},
};
use crate::ros::planner::{Host, Outlook};

const PERSON_COLOUR: usize = 4;
const CART_COLOUR: usize = 5;
const CHARGER_COLOUR: usize = 3;

/// The robots' plans, all on one clock that starts now.
pub fn robot_plans(plan: &Plan, outlooks: &[Outlook], host: &Host) -> Vec<RobotPlan> {
    let now = host.node.now();
    let plans = plan.robots.iter().zip(outlooks).map(|(robot, outlook)| RobotPlan {
        name: robot.name.clone(),
        status: robot.status.name().into(),
        energy_j: outlook.energy_j(robot.energy_j),
        margin_j: outlook.margin_j(robot.energy_j),
        path: convert::path(&robot.path, &host.frames.settings.global, now),
        soc: convert::charges(&robot.path),
    });
    plans.collect()
}

#[derive(Default)]
pub struct Display {
    /// Held while a plan goes out: paths latched from two plans could collide.
    publishing: Mutex<()>,
}

impl Display {
    pub fn show(
        &self,
        host: &Host,
        maps: &Maps,
        request: &Request,
        plan: &Plan,
        links: &[Arc<Link>],
        robots: &[RobotPlan],
    ) {
        let Some(first) = robots.first() else { return };
        let mut markers = Markers::new(first.path.header.clone());
        draw(&mut markers, maps, request, plan);
        let _alone = self.publishing.lock();
        for (link, robot) in links.iter().zip(robots) {
            link.plan.publish(&robot.path);
        }
        host.markers.publish(&markers.message());
    }
}

fn draw(markers: &mut Markers, maps: &Maps, request: &Request, plan: &Plan) {
    let height_m = |at| markers::height_m(maps, at);
    let widths_m = request.robots.iter().map(|member| 2.0 * member.robot.radius_m);
    let size_m = widths_m.fold(plan.cell_m, f64::max);
    let (diameter_m, width_m) = (0.6 * size_m, 0.1 * size_m);
    let spot = |markers: &mut Markers, group, at: Point, colour| {
        markers.sphere(group, Pose { point: at, yaw: 0.0 }, height_m(at), diameter_m, colour);
    };
    for (colour, (member, robot)) in request.robots.iter().zip(&plan.robots).enumerate() {
        spot(markers, "goals", member.goal.point, colour);
        let places = robot.path.iter().map(PathPose::point);
        markers.line("paths", places.map(|at| (at, height_m(at))), width_m, colour);
    }
    for charger in &request.chargers {
        spot(markers, "chargers", charger.point, CHARGER_COLOUR);
    }
    for (group, movers, colour) in
        [("people", &request.people, PERSON_COLOUR), ("carts", &request.carts, CART_COLOUR)]
    {
        for mover in movers {
            if let Some(&at) = mover.route.first() {
                spot(markers, group, at, colour);
            }
            markers.line(group, mover.route.iter().map(|&at| (at, height_m(at))), width_m, colour);
        }
    }
}
