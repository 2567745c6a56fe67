//! Follows one robot's body past the walls, and holds its drives to the ground and the speed mask.

use crate::audit::{self, Flaw, Survey, Sweep, ensure};
use crate::fleet::Member;
use crate::geometry::{Point, Pose};

/// On the grid a turn takes no time, so a robot may have any yaw between two poses. A footprint
/// needs room for that, or else must move just as its poses say.
pub struct Body<'a> {
    survey: &'a Survey<'a>,
    at: Pose,
    /// A footprint has one only while it is short of room.
    sweep: Option<Sweep<'a>>,
}

impl<'a> Body<'a> {
    pub fn new(survey: &'a Survey<'a>, at: Pose) -> Self {
        Self { survey, at, sweep: None }
    }

    pub fn move_to(&mut self, to: Pose) -> Result<(), Flaw> {
        let (survey, from) = (self.survey, std::mem::replace(&mut self.at, to));
        let circle = || survey.sweep_disc(survey.robot.radius_m, from.point);
        if survey.robot.footprint.is_none() {
            return match from.point == to.point && self.sweep.is_some() {
                true => Ok(()),
                false => self.sweep.get_or_insert_with(circle).slide_to(to.point),
            };
        }
        let mut circle = circle();
        if circle.is_free() && circle.slide_to(to.point).is_ok() {
            self.sweep = None;
            return Ok(());
        }
        self.sweep.get_or_insert_with(|| survey.sweep(from)).move_to(to)?;
        audit::ensure_not_sideways(from, to)
    }
}

fn samples(from: Point, to: Point, cell_m: f64) -> impl Iterator<Item = Point> {
    let count = (2.0 * from.distance(to) / cell_m).ceil().clamp(1.0, 1e6) as usize;
    (0..=count).map(move |i| from.lerp(to, i as f64 / count as f64))
}

/// Holds a straight drive to gaps in the terrain and the robot's slope limits. A body feels every
/// slope on the way, and a point only the one between the two ends.
pub fn ensure_ground(
    survey: &Survey,
    member: &Member,
    load_kg: f64,
    from: Point,
    to: Point,
) -> Result<(), Flaw> {
    let (robot, maps) = (&member.robot, survey.maps);
    let mass_kg = robot.mass_kg + member.payload_kg + load_kg;
    if from.distance(to) <= audit::SLACK_M {
        return Ok(());
    }
    if !robot.is_point() && (maps.elevation.is_some() || maps.friction.is_some()) {
        return survey.leg(mass_kg, from, to).map(drop);
    }
    let Some(terrain) = &maps.elevation else { return Ok(()) };
    for point in samples(from, to, terrain.grid.cell_x_m.min(terrain.grid.cell_y_m)) {
        ensure!(survey.has_ground(point), "the ground at {point} has no height");
    }
    let gradient = (survey.gradient(from) + survey.gradient(to)) * 0.5;
    let (friction, rise_m) = friction_and_rise_m(survey, from, to);
    audit::ensure_slopes(robot, mass_kg, friction, to - from, rise_m, gradient)
}

pub fn ensure_under_mask(survey: &Survey, from: Point, to: Point, step_s: f64) -> Result<(), Flaw> {
    let Some(speed) = &survey.maps.speed_mask else { return Ok(()) };
    let speed_mps = from.distance(to) / step_s;
    for point in samples(from, to, speed.mask.grid.cell_x_m) {
        let most_mps = survey.speed_mps(point);
        ensure!(
            most_mps == survey.robot.speed_mps || speed_mps <= most_mps * (1.0 + 1e-4),
            "it drives {speed_mps:.3} m/s at {point}, where the speed mask allows {most_mps:.3}"
        );
    }
    Ok(())
}

fn friction_and_rise_m(survey: &Survey, from: Point, to: Point) -> (f64, f64) {
    let rise_m = survey.height_m(from).zip(survey.height_m(to)).map_or(0.0, |(from, to)| to - from);
    ((survey.friction(from) + survey.friction(to)) / 2.0, rise_m)
}

pub fn traction_j(survey: &Survey, member: &Member, load_kg: f64, from: Point, to: Point) -> f64 {
    let (friction, rise_m) = friction_and_rise_m(survey, from, to);
    member.robot.motors_j(
        member.robot.mass_kg + member.payload_kg + load_kg,
        friction,
        from.distance(to),
        rise_m,
    )
}
