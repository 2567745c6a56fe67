//! The two systems of Babakano et al., "Energy-efficient path planning with multi-location object
//! pickup for mobile robots on uneven terrain": the [`zstar`] baseline, and the [`concurrent`]
//! search over the path databases of an [`index`].
//!
//! The paper collects one object, so a route is two legs: to a place, and from it to the goal. With
//! no object, the only place is the goal itself and the second leg is empty.

mod concurrent;
pub mod index;
mod load;
mod store;
#[cfg(test)]
mod tests;
mod zstar;

use self::load::Load;
pub use self::store::Store;
use super::{Pickup, Query, Request, Stand, Walk};
use crate::map::Cell;
use crate::plan::{Failure, invalid};
use crate::search::Budget;
use crate::site::CellGraph;

pub const FALLBACK_WARNING: &str = "the paper's search found no route that the robot can drive, so this one is the default algorithm's";

/// What a search has come to.
pub(super) enum Answer {
    /// The best walk, or the knowledge that there is none.
    Proved(Option<Walk>),
    /// A valid walk, if the search met one.
    Unproved(Option<Walk>),
}

pub(super) fn zstar(
    graph: &CellGraph,
    request: &Request,
    query: &Query,
    budget: &Budget,
) -> Result<Answer, Failure> {
    zstar::baseline(&Errand::new(graph, request, query)?, budget)
}

pub(super) fn pcpd(
    graph: &CellGraph,
    store: &Store,
    request: &Request,
    query: &Query,
    budget: &Budget,
) -> Result<Answer, Failure> {
    let index = store.index_for(graph, request, budget)?;
    budget.report("searching", None, None);
    concurrent::search(&Errand::new(graph, request, query)?, &index, budget).map(Answer::Unproved)
}

/// A request in the paper's terms.
struct Errand<'a> {
    start: Cell,
    goal: Cell,
    /// The robot on each leg.
    loads: [Load<'a>; 2],
    /// Where the first leg may end, and what is collected there.
    places: Vec<(Cell, Option<Stand>)>,
}

impl<'a> Errand<'a> {
    fn new(graph: &'a CellGraph, request: &Request, query: &Query) -> Result<Self, Failure> {
        let mut places: Vec<_> =
            query.stands.iter().map(|&stand| (stand.cell, Some(stand))).collect();
        if places.is_empty() {
            places.push((query.goal, None));
        }
        let loads = payloads_kg(request)?.map(|payload_kg| Load::new(graph, payload_kg));
        Ok(Self { start: query.start, goal: query.goal, loads, places })
    }

    /// The walk along two legs that meet at one of the places.
    fn join(&self, place: usize, [mut cells, onward]: [Vec<Cell>; 2]) -> Walk {
        let path_index = cells.len() - 1;
        cells.extend(&onward[1..]);
        let pickup = |stand: Stand| Pickup { kind: stand.kind, index: stand.index, path_index };
        Walk { cells, pickups: self.places[place].1.map(pickup).into_iter().collect() }
    }
}

/// The payload on each leg.
fn payloads_kg(request: &Request) -> Result<[f64; 2], Failure> {
    match request.collect.as_slice() {
        [] => Ok([request.payload_kg; 2]),
        [kind] => Ok([request.payload_kg, request.payload_kg + kind.mass_kg]),
        kinds => Err(invalid(format!(
            "zstar and pcpd collect one kind of object at most; for {} kinds use the default algorithm",
            kinds.len()
        ))),
    }
}
