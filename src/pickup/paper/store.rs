//! Where `pcpd` gets its tables: from the file that a request names or, on a small map, by building
//! the few that the request needs. Both are kept for later requests.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use parking_lot::{Mutex, MutexGuard};

use super::index::{Index, Order, Table, around, file, usual_payloads_kg};
use super::payloads_kg;
use crate::limits;
use crate::pickup::Request;
use crate::plan::{Failure, Status, invalid};
use crate::search::Budget;
use crate::site::CellGraph;

/// Of the tables built in memory. The oldest go first.
const MOST_TABLES_KEPT: usize = 16;

/// The tables for one ground.
#[derive(Debug, Default)]
pub struct Store {
    read: Mutex<Option<(Stamp, Result<Index, Failure>)>>,
    built: Mutex<Built>,
}

/// A file's name, length and time of change: one that is rebuilt is read again.
type Stamp = (PathBuf, Option<(u64, Option<SystemTime>)>);

#[derive(Debug, Default)]
struct Built {
    order: Option<Arc<Order>>,
    tables: Vec<Arc<Table>>,
}

impl Store {
    /// An index that covers the request's payloads.
    pub fn index_for(
        &self,
        graph: &CellGraph,
        request: &Request,
        budget: &Budget,
    ) -> Result<Index, Failure> {
        let payloads_kg = payloads_kg(request)?;
        let Some(path) = &request.index else { return self.build(graph, payloads_kg, budget) };
        let index = self.read(graph, path, budget)?;
        if index.tables_around(payloads_kg[1]).is_empty() {
            return Err(invalid(format!(
                "{}: has no table for a payload of {} kg or more; build it again with `joule index --payloads`",
                path.display(),
                payloads_kg[1],
            )));
        }
        Ok(index)
    }

    fn read(&self, graph: &CellGraph, path: &Path, budget: &Budget) -> Result<Index, Failure> {
        let state = path.metadata().ok().map(|file| (file.len(), file.modified().ok()));
        let stamp = (path.to_owned(), state);
        let mut kept = lock(&self.read, budget)?;
        if let Some((_, index)) = kept.as_ref().filter(|(known, _)| *known == stamp) {
            return index.clone();
        }
        budget.report("reading the index", None, None);
        *kept = None;
        let index = file::read(path, graph, budget);
        if !index.as_ref().is_err_and(|failure| failure.status == Status::Timeout) {
            *kept = Some((stamp, index.clone()));
        }
        index
    }

    fn build(
        &self,
        graph: &CellGraph,
        legs_kg: [f64; 2],
        budget: &Budget,
    ) -> Result<Index, Failure> {
        let mut built = lock(&self.built, budget)?;
        let order = match built.order.clone() {
            Some(order) => order,
            None => Order::depth_first(graph, limits::UNINDEXED_CELLS, budget)?
                .map(Arc::new)
                .ok_or_else(needs_a_file)?,
        };
        built.order = Some(order.clone());

        let usual_kg = usual_payloads_kg(&graph.site.robot, legs_kg[1]);
        let mut wanted_kg = legs_kg.map(|kg| around(&usual_kg, |&bucket| bucket, kg)).concat();
        wanted_kg.sort_by(f64::total_cmp);
        wanted_kg.dedup();
        let mut tables = Vec::new();
        for payload_kg in wanted_kg {
            if let Some(table) = built.tables.iter().find(|table| table.payload_kg == payload_kg) {
                tables.push(table.clone());
                continue;
            }
            budget.report("building tables", None, None);
            let table = Arc::new(Table::build(graph, &order, payload_kg, budget, &|| ())?);
            if built.tables.len() == MOST_TABLES_KEPT {
                built.tables.remove(0);
            }
            built.tables.push(table.clone());
            tables.push(table);
        }
        Ok(Index { order, tables })
    }
}

fn needs_a_file() -> Failure {
    invalid(format!(
        "on a map of over {} open cells pcpd needs an index file: run `joule index SCENARIO --output site.pcpd`, \
         and set `index: stand.pcpd` in the scenario or the node's parameters. The default algorithm needs none",
        limits::UNINDEXED_CELLS
    ))
}

/// Waits for another request's reading or building, but no longer than the budget lasts.
fn lock<'a, T>(mutex: &'a Mutex<T>, budget: &Budget) -> Result<MutexGuard<'a, T>, Failure> {
    loop {
        if let Some(guard) = mutex.try_lock_for(Duration::from_millis(10)) {
            return Ok(guard);
        }
        budget.check()?;
    }
}
