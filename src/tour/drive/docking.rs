//! The last few metres on to a charger, for a planner whose own motions are not exact enough.

use super::guide::Guide;
use super::hybrid::{self, Style};
use super::router::{self, Router};
use super::rules::Rules;
use super::track::{Piece, Track};
use super::{lattice_legs, motions, timing};
use crate::robot::{Control, Train};
use crate::search::Budget;
use crate::tour::Place;
use crate::tour::course::Course;

/// It soon gives up, as its caller will ask again from elsewhere.
const STYLE: Style = Style { greed: 2.0, stride: 0.7, patience: 30 };

/// The controls from rest, with straight wheels, to rest on a charger nearby.
pub fn dock(course: &Course, from: Train, charger: Place, budget: &Budget) -> Option<Vec<Control>> {
    let course = Course::resumed(course.site, course.request, from);
    let (rules, stops) = (Rules::new(&course).for_first_track(), [charger]);
    let mut pieces = if router::serves(course.robot) {
        motions::pieces(&Router::new(&rules).legs(&stops, budget).ok()?, &stops)
    } else {
        let guide = Guide::straight_to(&rules, charger);
        let corners = if course.robot.is_steered() {
            hybrid::search(&guide, &stops, STYLE, budget)
        } else {
            lattice_legs::search(&guide, &stops, budget)
        };
        Track::whole(&rules, &stops, &corners.ok()?).pieces()?
    };
    pieces.truncate(pieces.iter().position(|piece| matches!(piece, Piece::Visit(_)))?);
    Some(timing::drive(&course, &pieces, budget)?.plan.controls)
}
