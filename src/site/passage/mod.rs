//! Proofs that the walls part two places, and the words for what is in the way.
//!
//! A proof is a [`flood`] that gives the body the benefit of every doubt and still does not get
//! there. [`bottleneck`] then finds the place to point at.

mod bottleneck;
mod flood;

use std::sync::Arc;

use self::flood::Crossing;
use super::{Cause, Site};
use crate::geometry::Point;
use crate::map::{Maps, OccupancyRules};
use crate::plan::{Failure, Status};
use crate::search::Budget;

impl Site {
    /// Fails with `no_path` if it can prove that the walls keep the body from everywhere within
    /// `within_m` of `to`. The failure says what is in the way, where, and the remedy; `what` names
    /// the place, as in "the goal" or "charger 2". Passing is no proof that there is a way.
    ///
    /// It may flood the map, so ask only after a search has failed.
    pub fn require_passage(
        &self,
        from: Point,
        to: Point,
        within_m: f64,
        what: &str,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let crossing = Crossing { from, to, within_m, budget };
        if !crossing.is_closed_to_disc(self)? {
            return Ok(());
        }
        let mut opened = None;
        for (site, remedy) in self.relaxations() {
            // The proof stands even if there is no time left to look for a remedy.
            if crossing.is_closed_to_disc(&site) == Ok(false) {
                opened = Some((site, remedy));
                break;
            }
        }
        let mut failure = Status::NoPath.because(format!("no route reaches {what}"));
        let relaxed = opened.as_ref().map(|(site, _)| &**site);
        if let Some(found) = bottleneck::find(self, relaxed, from, to, budget) {
            failure.message += &format!(": {}", found.describe(self));
            failure = failure.at(found.at);
        }
        failure.message.extend(opened.map(|(_, remedy)| format!("; {remedy}")));
        Err(failure)
    }

    /// Whether it can prove that a footprint, though narrow enough, is too long to get round some
    /// corner on every way. This is slow, and is the last thing to ask.
    pub fn lacks_turning_room(&self, from: Point, to: Point, budget: &Budget) -> bool {
        Crossing { from, to, within_m: 0.0, budget }.is_closed_to_outline(self) == Ok(true)
    }

    /// This site without each kind of wall that a user can take away, and how to do so.
    fn relaxations(&self) -> impl Iterator<Item = (Arc<Site>, &'static str)> {
        let maps = &self.maps;
        let has_unknown =
            |map: &Arc<crate::map::Occupancy>| map.values().iter().any(|&value| value < 0);
        let unknown = std::iter::once_with(move || {
            maps.occupancy.as_ref().filter(|map| !maps.rules.allow_unknown && has_unknown(map))?;
            let mut allowing = Maps::clone(maps);
            allowing.rules = OccupancyRules { allow_unknown: true, ..maps.rules };
            let walls = self.walls.with_occupancy_of(&allowing);
            let remedy = "unknown cells count as walls, so map them or set allow_unknown";
            Some((self.with_walls(walls), remedy))
        });
        let others = [
            (Cause::Gap, "survey the ground there, or set allow_unseen_ground if it is level"),
            (Cause::KeepOut, "only the keep-out mask closes the way"),
        ];
        let others = others.into_iter().filter(|&(cause, _)| self.walls.has(cause));
        unknown.flatten().chain(
            others.map(|(cause, remedy)| (self.with_walls(self.walls.without(cause)), remedy)),
        )
    }
}
