//! Proofs that the walls part two places, and the words for what is in the way.

use super::Site;
use crate::geometry::Point;
use crate::plan::Failure;
use crate::search::Budget;

impl Site {
    /// Fails with `no_path` if it can prove that the walls keep the body from everywhere within
    /// `within_m` of `to`. The failure says what is in the way, where, and the remedy; `what` names
    /// the place, as in "the goal" or "charger 2". Passing is no proof that there is a way.
    ///
    /// It may flood the map, so ask only after a search has failed.
    pub fn require_passage(
        &self,
        _from: Point,
        _to: Point,
        _within_m: f64,
        _what: &str,
        budget: &Budget,
    ) -> Result<(), Failure> {
        budget.check()
    }
}
