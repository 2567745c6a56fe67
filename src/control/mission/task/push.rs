//! A push: one leg to the goal, through the objects as they stand now.

use super::{Itinerary, Situation, Task, poses};
use crate::control::mission::leg::{Halt, Leg, Target};
use crate::control::mission::stops::Stops;
use crate::control::pushes::Pushed;
use crate::map::Rectangle;
use crate::plan::{Failure, invalid};
use crate::push::{self, Object, Request};
use crate::search::Budget;
use crate::site::Site;

/// No robot pushes this.
const IMMOVABLE_KG: f64 = 1e6;

/// Its robot, start and charge are not read.
pub struct Push(pub Request);

impl Task for Push {
    fn plan(&self, situation: &Situation, budget: &Budget) -> Result<Itinerary, Failure> {
        let &Situation { site, from, objects, .. } = situation;
        let as_now = |(index, (declared, now)): (usize, (&Object, &Rectangle))| Object {
            centre: now.centre.into(),
            size_m: declared.size_m,
            mass_kg: if objects.fixed.contains(&index) { IMMOVABLE_KG } else { declared.mass_kg },
        };
        let request = Request {
            robot: site.robot.clone(),
            soc: None,
            start: from.into(),
            objects: self.0.objects.iter().zip(&objects.now).enumerate().map(as_now).collect(),
            max_pushes: self.0.max_pushes.map(|most| most.saturating_sub(objects.pushes_made)),
            ..self.0.clone()
        };
        let plan = push::plan(site, &request, budget)?;
        let quickest = plan.solutions.first().ok_or_else(|| invalid("the plan has no solution"))?;

        let events = quickest.events.iter().flatten();
        let moves = events.map(|event| (event.object, event.path_index, event.to.pose()));
        let tolerance_m = request.goal_tolerance_m.unwrap_or(0.0);
        let (goal, mass_kg) = (Target { at: request.goal, tolerance_m }, site.robot.mass_kg);
        let mut leg =
            Leg::new(site, poses(&quickest.path), mass_kg + request.payload_kg, Halt::End, goal)
                .pushing(site, Pushed::each(&objects.now, moves), quickest.energy_j.unwrap_or(0.0));
        leg.pushes = quickest.pushes;
        Ok(Itinerary { legs: vec![leg], warnings: plan.warnings, stay: None })
    }

    fn payload_kg(&self, _: &Stops) -> f64 {
        self.0.payload_kg
    }

    fn objects(&self, site: &Site) -> Vec<Rectangle> {
        site.floor().map(|floor| push::rectangles(&floor, &self.0)).unwrap_or_default()
    }
}
