//! A request in terms of cells, handed to one of the searches of the grid.

use std::sync::Arc;

use super::paper::{self, Answer};
use super::{Algorithm, Kind, Pickup, Plan, Request, exact, path};
use crate::geometry::Point;
use crate::map::Cell;
use crate::plan::{End, Failure, Status};
use crate::search::Budget;
use crate::site::{CellGraph, Site};

/// With more cells than this within reach of the objects, only some are tried.
const MOST_STANDS: usize = 2_000;

#[derive(Debug)]
pub struct OnGrid {
    pub(super) graph: CellGraph,
    pub(super) exact: exact::Exact,
    tables: paper::Store,
}

#[derive(Debug)]
pub struct Query {
    pub start: Cell,
    pub goal: Cell,
    /// The robot with its first payload.
    pub mass_kg: f64,
    pub kinds_kg: Vec<f64>,
    pub stands: Vec<Stand>,
    /// Whether `stands` lists every cell from which an object can be collected.
    has_every_stand: bool,
}

/// A cell where the robot can take on an object.
#[derive(Debug, Clone, Copy)]
pub struct Stand {
    pub cell: Cell,
    pub kind: usize,
    pub index: usize,
}

/// A search's answer.
#[derive(Debug, Default)]
pub struct Walk {
    pub cells: Vec<Cell>,
    pub pickups: Vec<Pickup>,
}

impl OnGrid {
    pub fn new(site: Arc<Site>) -> Result<Self, Failure> {
        let graph = CellGraph::new(site)?;
        Ok(Self { exact: exact::Exact::new(&graph), tables: paper::Store::default(), graph })
    }

    pub fn site(&self) -> &Arc<Site> {
        &self.graph.site
    }

    pub fn prepare(&self, budget: &Budget) -> Result<(), Failure> {
        self.exact.prepare(&self.graph, budget)
    }

    /// A request that the grid cannot serve needs no tables.
    pub fn fetch_tables(&self, request: &Request, budget: &Budget) -> Result<(), Failure> {
        if self.query(request, request.goal.point, &mut Vec::new()).is_ok() {
            self.tables.index_for(&self.graph, request, budget)?;
        }
        Ok(())
    }

    pub fn plan(&self, request: &Request, budget: &Budget) -> Result<Plan, Failure> {
        let may_move_goal = |failure: &Failure| {
            let is_at_goal = matches!(
                failure.status,
                Status::NoPath | Status::GoalOccupied | Status::GoalOutsideMap
            );
            // A body finds its own way to the nearest pose, off the grid.
            is_at_goal && request.goal_tolerance_m > 0.0 && self.site().robot.is_point()
        };
        match self.plan_to(request, request.goal.point, budget) {
            Err(failure) if may_move_goal(&failure) => {
                let start = self.graph.anchor(request.start.point, End::Start, "the start")?;
                let mass_kg = self.site().robot.mass_kg + request.payload_kg;
                let reached = self.graph.reachable(start, mass_kg, budget)?;
                let near =
                    self.graph.clear_cells_near(request.goal.point, request.goal_tolerance_m);
                let goal = near.into_iter().find(|cell| reached[cell.index()]).ok_or(failure)?;
                self.plan_to(request, self.graph.grid.centre(goal), budget)
            }
            outcome => outcome,
        }
    }

    fn plan_to(&self, request: &Request, goal: Point, budget: &Budget) -> Result<Plan, Failure> {
        let (graph, mut warnings) = (&self.graph, Vec::new());
        let query = self.query(request, goal, &mut warnings)?;
        budget.report("searching", None, None);
        let exact = || self.exact.search(graph, &query, budget);
        let finish = |walk: Option<Walk>| -> Result<_, Failure> {
            let walk = walk.ok_or_else(|| self.no_route(request, &query, budget))?;
            let route = path::over_cells(graph, request, &walk);
            request.require_charge(&graph.site.robot, route.energy_j)?;
            Ok(route)
        };
        let answer = match request.algorithm {
            Algorithm::Exact | Algorithm::Drivable => Answer::Proved(exact()?),
            Algorithm::ZStar => paper::zstar(graph, request, &query, budget)?,
            Algorithm::Pcpd => paper::pcpd(graph, &self.tables, request, &query, budget)?,
        };
        let (status, route) = match answer {
            Answer::Proved(walk) => (Status::of_plan(query.has_every_stand), finish(walk)?),
            // Only an exact search may say `no_path` or `battery_low`.
            Answer::Unproved(walk) => {
                let second_opinion = |_| {
                    warnings.push(paper::FALLBACK_WARNING.into());
                    finish(exact()?)
                };
                let first_opinion =
                    walk.map_or_else(|| Err(budget.timeout()), |walk| finish(Some(walk)));
                (Status::Feasible, first_opinion.or_else(second_opinion)?)
            }
        };
        Ok(Plan { status, warnings, route, corners: None, smooth: None })
    }

    pub(super) fn query(
        &self,
        request: &Request,
        goal: Point,
        warnings: &mut Vec<String>,
    ) -> Result<Query, Failure> {
        let (graph, robot) = (&self.graph, &self.site().robot);
        let start = graph.anchor(request.start.point, End::Start, "the start")?;
        // A disc may leave a wall that it is too near to. A footprint has to mind its heading.
        let has_room =
            !graph.is_tight(start) && graph.site.disc_fits(request.start.point, robot.radius_m);
        if robot.footprint.is_some() && !has_room {
            return Err(graph.too_tight("the start", request.start.point));
        }
        let anchor = |point, what: &str| match graph.anchor(point, End::Goal, what)? {
            cell if graph.is_tight(cell) && !graph.is_tight(start) => {
                Err(graph.too_tight(what, point))
            }
            cell => Ok(cell),
        };
        let goal = anchor(goal, "the goal")?;

        let places: usize = request.collect.iter().map(|kind| kind.at.len()).sum();
        let (mut stands, mut has_every_stand) = (Vec::new(), true);
        for (kind, Kind { at, .. }) in request.collect.iter().enumerate() {
            let mut unusable = Vec::new();
            for (index, &point) in at.iter().enumerate() {
                let mut cells = graph.clear_cells_near(point, robot.reach_m);
                let stride = (cells.len() * places).div_ceil(MOST_STANDS).max(1);
                has_every_stand &= stride == 1 || cells.len() == 1;
                cells = cells.into_iter().rev().step_by(stride).collect();
                cells.retain(|&cell| graph.site.reaches(graph.grid.centre(cell), point));
                match anchor(point, "it") {
                    Ok(own) if !cells.contains(&own) => cells.push(own),
                    Err(why) if cells.is_empty() => unusable.push((index, why)),
                    _ => {}
                }
                stands.extend(cells.into_iter().map(|cell| Stand { cell, kind, index }));
            }
            warnings.extend(unusable_places(kind, at.len(), &unusable)?);
        }
        let kinds_kg = request.collect.iter().map(|kind| kind.mass_kg).collect();
        let mass_kg = robot.mass_kg + request.payload_kg;
        Ok(Query { start, goal, mass_kg, kinds_kg, stands, has_every_stand })
    }

    fn no_route(&self, request: &Request, query: &Query, budget: &Budget) -> Failure {
        let (site, robot) = (self.site(), &self.site().robot);
        if self.graph.is_tight(query.goal) {
            return self.graph.too_tight("the goal", request.goal.point);
        }
        let (from, to) = (request.start.point, request.goal.point);
        if robot.is_point()
            && let Err(walled) = site.require_passage(from, to, 0.0, "the goal", budget)
            && walled.status == Status::NoPath
        {
            return walled;
        }
        let by_way = if query.stands.is_empty() { "" } else { " by way of an object of each kind" };
        let mut message = format!("no route reaches the goal{by_way}");
        let mass_kg = query.mass_kg + query.kinds_kg.iter().sum::<f64>();
        let climb_deg = robot.climb_limit_rad(mass_kg, robot.rolling_friction).to_degrees();
        if climb_deg < 0.0 || (climb_deg < 89.0 && site.has_terrain()) {
            message +=
                &format!("; at its full {mass_kg} kg the robot can climb {climb_deg:.1} degrees");
        }
        Status::NoPath.because(message)
    }
}

/// The warning about a kind's places that cannot be used, or the failure if none can.
pub fn unusable_places(
    kind: usize,
    all: usize,
    unusable: &[(usize, Failure)],
) -> Result<Option<String>, Failure> {
    let Some((index, why)) = unusable.first() else { return Ok(None) };
    let count = unusable.len();
    let message = format!(
        "{count} of the {all} places of kind {kind} cannot be used, such as place {index}: {why}"
    );
    if count < all {
        return Ok(Some(message));
    }
    Err(Failure { status: Status::NoPath, message, ..why.clone() })
}
