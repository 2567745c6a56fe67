//! Drives controls along a course, and writes the plan down as it goes.

use super::{Course, parts};
use crate::geometry::{Point, Pose};
use crate::plan::{PathPose, tight_start_warning};
use crate::robot::{Control, Train};
use crate::site::Effort;
use crate::tour::Place;
use crate::tour::log::{Driven, Log};

/// A trajectory that is being driven.
#[derive(Debug, Clone)]
pub struct Trip<'a> {
    course: &'a Course<'a>,
    log: Log<'a>,
    pub train: Train,
}

impl<'a> Trip<'a> {
    pub fn new(course: &'a Course<'a>) -> Self {
        let train = course.start;
        Self { course, log: Log::new(course.request, course.site.path_pose(train.pose)), train }
    }

    /// `None`, and the trip is spoilt, where [`Course::drive`] refuses. The charge is not held to
    /// the reserve here. Of a robot without a `drive`, only the poses are kept.
    pub fn drive(&mut self, control: &Control) -> Option<()> {
        let course = self.course;
        for control in course.steps(control).filter(|step| step.duration_s > 0.0) {
            let step = course.step(&self.train, &control)?;
            if step.parts > 1 {
                parts(&control, step.parts).try_for_each(|part| self.drive(&part))?;
                continue;
            }
            let to = course.site.path_pose(step.to.pose);
            if course.robot.drive.is_some() {
                let energy_j = course.energy_j(&self.train, &control, &step);
                self.log.plan.controls.push(control);
                self.log.go(to, Effort { energy_j, ..step.effort });
            } else {
                self.log.follow(to, self.untimed(to.point())?);
            }
            self.train = step.to;
        }
        Some(())
    }

    /// A robot without a `drive` goes straight from pose to pose, and is at once at its speed.
    fn untimed(&self, to: Point) -> Option<Effort> {
        let (course, from) = (self.course, self.train.pose.point);
        let step = |duration_s| course.laden.step(from, to, from.distance(to), duration_s);
        step(step(0.0)?.length_m / course.speed_limit_mps(from, to))
    }

    /// Counts the present pose as a visit to a place. At a charger the vehicle must be at rest.
    pub fn visit(&mut self, place: Place) {
        self.log.visit(place);
    }

    /// The vehicle must be at rest.
    pub fn finish(mut self) -> Driven {
        let (course, plan) = (self.course, &mut self.log.plan);
        let site = course.site;
        plan.warnings = site.warnings("the robot", plan.path.iter().map(PathPose::pose));
        let is_tight = |pose: Pose| site.contains(pose.point) && !site.fits(pose);
        if !is_tight(course.start.pose) && course.bodies(&course.start).any(is_tight) {
            plan.warnings.push(tight_start_warning("a trailer"));
        }
        self.log.finish()
    }
}
