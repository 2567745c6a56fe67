//! Plays a walk from cell to cell.
//!
//! Only `steps`, `pushes` and `path` are needed; whatever else a solution claims is compared. The robot
//! turns on the spot to face each move. Such a turn may be a pose of its own.

use std::collections::HashMap;

use super::outline::Outline;
use crate::audit::{self, Flaw, SLACK_M, SLACK_SOC, Survey, ensure, ensure_close, ensure_heading};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::{Grid, Rectangle};
use crate::plan::PathPose;
use crate::push::{Event, Request, Solution, objects};
use crate::robot::Gear;

/// A column and a row, counted from the first pose.
type Square = (i64, i64);

/// A smaller change of heading is rounding.
const STRAIGHT_RAD: f64 = 1e-6;

/// Returns its energy.
pub fn check(
    survey: &Survey,
    map: Grid,
    request: &Request,
    solution: &Solution,
) -> Result<f64, Flaw> {
    let replay = Replay::of(survey, map, request, solution)?;
    replay.confirms(solution).map(|()| replay.energy_j)
}

struct Replay<'a> {
    survey: &'a Survey<'a>,
    map: Grid,
    request: &'a Request,
    cell_m: f64,
    /// At the centre of square (0, 0), along the map's axes.
    frame: Pose,
    shapes: Vec<Rectangle>,
    holders: HashMap<Square, usize>,
    events: Vec<Event>,
    /// `None` until the first move, if the start has no yaw.
    yaw: Option<f64>,
    gear: Gear,
    steps: u64,
    energy_j: f64,
    time_s: f64,
}

impl<'a> Replay<'a> {
    fn of(
        survey: &'a Survey<'a>,
        map: Grid,
        request: &'a Request,
        solution: &Solution,
    ) -> Result<Self, Flaw> {
        let path = &solution.path;
        let (Some(first), Some(last)) = (path.first(), path.last()) else {
            return Err(Flaw("the path is empty".into()));
        };
        let is_on_map = |pose: &PathPose| map.cell_at(pose.point()).is_some();
        ensure!(path.iter().all(is_on_map), "the path leaves the map");
        let mut replay = Self {
            survey,
            map,
            request,
            cell_m: objects::cell_m(&map, request),
            frame: Pose { point: first.point(), ..map.origin },
            shapes: objects::rectangles(&map, request),
            holders: HashMap::new(),
            events: Vec::new(),
            yaw: request.start.yaw,
            gear: Gear::Rest,
            steps: 0,
            energy_j: 0.0,
            time_s: 0.0,
        };
        let moves = path.iter().any(|pose| pose.point() != first.point());
        for (index, shape) in replay.shapes.iter().enumerate().filter(|_| moves) {
            let square = replay.square(shape.centre.point);
            let is_alone = square != (0, 0) && replay.holders.insert(square, index).is_none();
            ensure!(is_alone, "object {index} does not have a cell to itself");
        }
        replay.ensure_end("start", first, request.start.point, 0.0)?;
        replay.ensure_end("goal", last, request.goal.point, request.tolerance_m())?;
        ensure_heading("the last pose", last, request.goal.yaw)?;
        if path.len() == 1 {
            replay.turn_to(request.goal.yaw);
        }
        replay.ensure_stamps(first)?;
        let mut sweep = survey.sweep_disc(request.robot.radius_m, first.point());
        for (index, pair) in (1..).zip(path.windows(2)) {
            (sweep.slide_to(pair[1].point()))
                .and_then(|()| replay.go(index, &pair[0], &pair[1], index + 1 == path.len()))
                .and_then(|()| replay.ensure_stamps(&pair[1]))
                .map_err(|flaw| Flaw(format!("pose {index}: {flaw}")))?;
        }
        Ok(replay)
    }

    fn square(&self, point: Point) -> Square {
        let local = self.frame.to_local(point);
        let index = |along_m: f64| (along_m / self.cell_m + 0.5 + 1e-9).floor() as i64;
        (index(local.x), index(local.y))
    }

    fn centre(&self, (column, row): Square) -> Point {
        self.frame.to_parent(Point::new(column as f64, row as f64) * self.cell_m)
    }

    /// On the map's own grid an end is its cell. A coarser one is joined by a short, clear drive. With
    /// a tolerance, any place within it may stand in for the end.
    fn ensure_end(
        &self,
        what: &str,
        pose: &PathPose,
        place: Point,
        tolerance_m: f64,
    ) -> Result<(), Flaw> {
        let (at, radius_m) = (pose.point(), self.request.robot.radius_m);
        if objects::is_plain(&self.map, self.request) {
            let cell = Rectangle {
                centre: Pose { point: at, ..self.frame },
                size_m: Point::new(self.cell_m, self.cell_m),
            };
            let is_there = Some(audit::cell_of(&self.map, pose)?) == self.map.cell_at(place)
                || (tolerance_m > 0.0 && cell.distance_m(place) <= tolerance_m + SLACK_M);
            ensure!(is_there, "{at} is not the cell of the {what}");
            return self.survey.sweep_disc(0.0, at).slide_to(at);
        }
        ensure!(
            at.distance(place) < self.cell_m + tolerance_m,
            "{at} is not the cell of the {what}"
        );
        self.survey.sweep_disc(radius_m, if tolerance_m > 0.0 { at } else { place }).slide_to(at)
    }

    /// From one pose to the next, and after the last to the goal's yaw.
    fn go(
        &mut self,
        index: usize,
        from: &PathPose,
        to: &PathPose,
        is_last: bool,
    ) -> Result<(), Flaw> {
        if from.point() == to.point() {
            let turns = wrap_angle(to.yaw - from.yaw).abs() > STRAIGHT_RAD;
            ensure!(turns, "it neither moves nor turns at {}", to.point());
            self.yaw = self.yaw.or(Some(from.yaw));
            self.turn_to(Some(to.yaw));
        } else {
            self.step(index, from.point(), to.point())?;
        }
        self.turn_to(self.request.goal.yaw.filter(|_| is_last));
        Ok(())
    }

    /// The paper's robot, which pays for no manoeuvres, turns in no time.
    fn turn_to(&mut self, yaw: Option<f64>) {
        let robot = &self.request.robot;
        let turn_rad = self.yaw.zip(yaw).map_or(0.0, |(from, to)| wrap_angle(to - from));
        if turn_rad.abs() > STRAIGHT_RAD && robot.pays_for_manoeuvres() {
            self.energy_j += robot.spin_j(turn_rad) + robot.idle_power_w * robot.spin_s(turn_rad);
            self.time_s += robot.spin_s(turn_rad);
            self.gear = Gear::Rest;
        }
        self.yaw = yaw.or(self.yaw);
    }

    fn step(&mut self, path_index: usize, from: Point, to: Point) -> Result<(), Flaw> {
        let (a, b) = (self.square(from), self.square(to));
        ensure!(self.centre(b).distance(to) <= 2.0 * SLACK_M, "{to} is not the centre of a cell");
        let way = (b.0 - a.0, b.1 - a.1);
        ensure!(way.0.abs() + way.1.abs() == 1, "{from} and {to} are not neighbours");
        let Request { robot, payload_kg, objects, push_steps, .. } = self.request;
        let (mut mass_kg, mut lasts) = (robot.mass_kg + payload_kg, 1);
        if let Some(object) = self.holders.remove(&b) {
            self.push(object, path_index, b, way)?;
            (mass_kg, lasts) = (mass_kg + objects[object].mass_kg, *push_steps);
        }
        self.ensure_no_brush(a, b)?;
        self.turn_to(Some(self.frame.yaw + (way.1 as f64).atan2(way.0 as f64)));
        self.energy_j += robot.stop_j(self.gear, Gear::Forward);
        self.gear = Gear::Forward;

        let survey = self.survey;
        if survey.maps.elevation.is_some() {
            survey.step(mass_kg, from, to, self.cell_m)?;
            if !robot.is_point() {
                survey.leg(mass_kg, from, to)?;
            }
        }
        let rise_m =
            survey.height_m(to).zip(survey.height_m(from)).map_or(0.0, |(to, from)| to - from);
        let friction = survey.friction(from).midpoint(survey.friction(to));
        let move_s = match survey.maps.speed_mask {
            Some(_) => survey.effort(mass_kg, from, to).duration_s,
            None => self.cell_m.hypot(rise_m) / robot.speed_mps,
        };
        let time_s = f64::from(lasts) * move_s;
        self.energy_j +=
            robot.motors_j(mass_kg, friction, self.cell_m, rise_m) + robot.idle_power_w * time_s;
        self.time_s += time_s;
        self.steps += u64::from(lasts);
        Ok(())
    }

    fn push(&mut self, object: usize, index: usize, from: Square, way: Square) -> Result<(), Flaw> {
        let Request { robot, payload_kg, objects, .. } = self.request;
        let beyond = (from.0 + way.0, from.1 + way.1);
        if let Some(other) = self.holders.insert(beyond, object) {
            return Err(Flaw(format!("object {object} is pushed into object {other}")));
        }
        let (from, to) = (self.centre(from), self.centre(beyond));
        ensure!(self.map.cell_at(to).is_some(), "object {object} is pushed off the map");
        for quarter in 1..=4 {
            self.shapes[object].centre.point = from.lerp(to, f64::from(quarter) / 4.0);
            let shape = self.shapes[object];
            let wall =
                Outline::new(shape.centre, shape.size_m).wall_met(self.survey, 2.0 * SLACK_M);
            ensure!(!wall && self.survey.has_ground(to), "object {object} is pushed into a wall");
        }
        let (own_kg, found_at) = (objects[object].mass_kg, objects[object].centre.point);
        let friction = self.survey.friction(found_at);
        let limit_rad = robot.climb_limit_rad(robot.mass_kg + payload_kg + own_kg, friction);
        ensure!(own_kg == 0.0 || limit_rad >= 0.0, "object {object} is too heavy for the robot");
        self.events.push(Event { object, path_index: index, to: PathPose::at(to) });
        Ok(())
    }

    /// The robot may touch an object of known size only when it is in line with it.
    fn ensure_no_brush(&self, a: Square, b: Square) -> Result<(), Flaw> {
        for square in (-1..=1).flat_map(|x| (-1..=1).map(move |y| (b.0 + x, b.1 + y))) {
            let in_line = if a.0 == b.0 { square.0 == b.0 } else { square.1 == b.1 };
            let Some(&object) = self.holders.get(&square).filter(|_| !in_line) else { continue };
            let gap_m = self.shapes[object].distance_along_m(self.centre(a), self.centre(b));
            let clears = gap_m >= self.request.robot.radius_m - 3.0 * SLACK_M;
            let is_sized = self.request.objects[object].size_m.is_some();
            ensure!(clears || !is_sized, "the robot brushes object {object}");
        }
        Ok(())
    }

    fn ensure_stamps(&self, pose: &PathPose) -> Result<(), Flaw> {
        ensure_close("t", pose.t.unwrap_or(self.time_s), self.time_s)?;
        if let Some((battery, start)) = self.request.robot.battery.zip(self.request.soc) {
            let least = battery.least_soc_after(start, self.energy_j);
            ensure!(least >= battery.reserve.min(start) - SLACK_SOC, "the reserve is used");
            let soc = battery.soc_after(start, self.energy_j);
            ensure_close("soc", pose.soc.unwrap_or(soc), soc)?;
        }
        Ok(())
    }

    fn confirms(&self, claimed: &Solution) -> Result<(), Flaw> {
        let (steps, pushes) = (self.steps, self.events.len());
        ensure!(u64::from(claimed.steps) == steps, "it has {steps} steps, not {}", claimed.steps);
        ensure!(
            claimed.pushes as usize == pushes,
            "it has {pushes} pushes, not {}",
            claimed.pushes
        );
        let is_allowed = self.request.max_pushes.is_none_or(|most| claimed.pushes <= most);
        ensure!(is_allowed, "{pushes} pushes are more than max_pushes");
        ensure_close("energy_j", claimed.energy_j.unwrap_or(self.energy_j), self.energy_j)?;
        ensure_close("duration_s", claimed.duration_s.unwrap_or(self.time_s), self.time_s)?;

        let is_near = |pose: &PathPose, at: Point| pose.point().distance(at) <= 2.0 * SLACK_M;
        if let Some(events) = &claimed.events {
            let same = |(a, b): (&Event, &Event)| {
                (a.object, a.path_index) == (b.object, b.path_index) && is_near(&a.to, b.to.point())
            };
            let all_same = events.len() == pushes && events.iter().zip(&self.events).all(same);
            ensure!(all_same, "the events are not the pushes that the path makes");
        }
        if let Some(poses) = &claimed.final_objects {
            let objects = &self.request.objects;
            ensure!(poses.len() == objects.len(), "final_objects does not list every object");
            let mut ends: Vec<Point> = objects.iter().map(|object| object.centre.point).collect();
            for event in &self.events {
                ends[event.object] = event.to.point();
            }
            for (index, (pose, at)) in poses.iter().zip(ends).enumerate() {
                ensure!(is_near(pose, at), "object {index} ends at {at}, not {}", pose.point());
                ensure_heading(&format!("object {index}"), pose, objects[index].centre.yaw)?;
            }
        }
        Ok(())
    }
}
