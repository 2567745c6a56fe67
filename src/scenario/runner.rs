//! Plans scenarios one after another, loading each map once and preparing those that many use.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::agenda::Agenda;
use super::problem::World;
use super::{Outcome, Plan, Problem, Request, Scenario};
use crate::map::read::MapFiles;
use crate::plan::{Failure, Status, invalid};
use crate::search::Budget;
use crate::site::Sites;
use crate::{fleet, jobs, pickup, push, tour};

/// How many maps and planners are remembered. The oldest go first.
const REMEMBERED: usize = 8;

#[derive(Debug, Default)]
pub struct Runner {
    worlds: Vec<(MapFiles, Result<World, Failure>)>,
    pickup_planners: Vec<pickup::Planner>,
    sites: Sites,
    agenda: Agenda,
}

impl Runner {
    /// A runner that knows what it will be asked, and so which maps are worth preparing.
    pub fn expecting<'a>(scenarios: impl IntoIterator<Item = &'a Scenario>) -> Self {
        Self { agenda: Agenda::of(scenarios), ..Self::default() }
    }

    /// Reads the files that a scenario names.
    pub fn problem(&mut self, scenario: &Scenario) -> Result<Problem, Failure> {
        let keys = scenario.keys.clone().map_err(|message| located(scenario, invalid(message)))?;
        let files = keys
            .map
            .clone()
            .unwrap_or_default()
            .files(&scenario.file)
            .map_err(|failure| located(scenario, failure))?;
        let load = || {
            let loaded = files.load().map_err(|error| invalid(error.to_string()))?;
            Ok(World {
                maps: Arc::new(loaded.maps),
                georeference: loaded.georeference,
                warnings: loaded.warnings,
            })
        };
        let mut world = remembered(
            &mut self.worlds,
            |(known, _)| *known == files,
            || Ok((files.clone(), load())),
        )?
        .1
        .clone()?;
        world.warnings.extend_from_slice(&scenario.warnings);
        Problem::new(keys, &scenario.file, world).map_err(|failure| located(scenario, failure))
    }

    /// `parent` carries cancellation and progress; the time limit is the scenario's own.
    pub fn run(&mut self, scenario: &Scenario, parent: &Budget) -> Outcome {
        let started = Instant::now();
        let more_alike = self.agenda.tick_off(scenario);
        let problem = match self.problem(scenario) {
            Ok(problem) => problem,
            Err(failure) => return Outcome::refused(scenario.name.clone(), failure),
        };
        let mut planning_time = Duration::ZERO;
        let result = self
            .plan(&problem, more_alike.is_some_and(|more| more > 0), parent, &mut planning_time)
            .map_err(|failure| located(scenario, problem.with_map_extent(failure)));
        let preparation_time = started.elapsed().saturating_sub(planning_time);
        if more_alike == Some(0) {
            // Its tables are large, and the next map may need as much again.
            self.pickup_planners
                .retain(|old| !old.site().serves(&problem.world.maps, &problem.robot));
        }
        Outcome {
            name: scenario.name.clone(),
            problem: Some(problem),
            result,
            planning_time,
            preparation_time,
        }
    }

    fn plan(
        &mut self,
        problem: &Problem,
        prepare: bool,
        parent: &Budget,
        planning_time: &mut Duration,
    ) -> Result<Plan, Failure> {
        let (maps, robot) = (&problem.world.maps, &problem.robot);
        let mut timed = |plan: &dyn Fn(&Budget) -> Result<Plan, Failure>| {
            let budget = parent.with_time_limit(problem.time_limit_s())?;
            let result = plan(&budget);
            *planning_time = budget.elapsed();
            result
        };
        match &problem.request {
            Request::Pickup(request) => {
                let make = || pickup::Planner::new(self.sites.get(maps, robot));
                let planner = remembered(
                    &mut self.pickup_planners,
                    |planner| planner.site().serves(maps, robot),
                    make,
                )?;
                planner.fetch_tables(request, parent)?;
                if prepare {
                    planner.prepare(parent)?;
                }
                timed(&|budget| planner.plan(request, budget).map(Plan::Pickup))
            }
            Request::Tour(request) => {
                let site = self.sites.get(maps, robot);
                timed(&|budget| tour::plan(&site, request, budget).map(Plan::Tour))
            }
            Request::Push(request) => {
                let site = self.sites.get(maps, robot);
                timed(&|budget| push::plan(&site, request, budget).map(Plan::Push))
            }
            Request::Fleet(request) => {
                timed(&|budget| fleet::plan(maps, &self.sites, request, budget).map(Plan::Fleet))
            }
            Request::Jobs(request) => {
                timed(&|budget| jobs::plan(maps, &self.sites, request, budget).map(Plan::Jobs))
            }
        }
    }
}

fn remembered<T>(
    known: &mut Vec<T>,
    fits: impl Fn(&T) -> bool,
    make: impl FnOnce() -> Result<T, Failure>,
) -> Result<&T, Failure> {
    if let Some(index) = known.iter().position(fits) {
        return Ok(&known[index]);
    }
    if known.len() == REMEMBERED {
        known.remove(0);
    }
    known.push(make()?);
    Ok(&known[known.len() - 1])
}

/// Names the file in a complaint about its content.
fn located(scenario: &Scenario, mut failure: Failure) -> Failure {
    if failure.status == Status::InvalidRequest {
        failure.message = format!("{}: {}", scenario.file.display(), failure.message);
    }
    failure
}
