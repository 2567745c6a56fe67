//! The system of Warsame, Edelkamp and Plaku, and its two baselines.
//!
//! A [`roadmap`] turns the map into a table of costs, the [`abstraction`], on which [`nrpa`] or the
//! adaptive [`threshold`] finds tours. These guide the growth of a motion [`tree`] in [`guided`];
//! [`rrt`] takes one tour and grows the tree blindly. The [`pilot`] makes every motion.

mod abstraction;
mod classes;
mod guided;
mod nearby;
mod nrpa;
mod pilot;
mod roadmap;
mod routes;
mod rrt;
#[cfg(test)]
mod tests;
mod threshold;
mod tree;

use std::sync::Arc;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use self::abstraction::{Abstraction, Mission};
use self::roadmap::Roadmap;
use self::routes::Routes;
use self::tree::Tree;
use super::course::Course;
use super::diagnosis::require_passage;
use super::legs::Legs;
use super::order::{Order, Problem};
use super::{Place, Plan, Request};
use crate::plan::{Failure, Status, invalid};
use crate::search::Budget;
use crate::site::Site;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Nrpa,
    Threshold,
    Rrt,
}

/// What every stage of one run shares.
struct Run<'a> {
    method: Method,
    random: Random,
    budget: &'a Budget,
}

impl Run<'_> {
    /// The discrete planner. `level` is NRPA's depth of nesting.
    fn tour(&mut self, abstraction: &Abstraction, level: u32) -> Option<Vec<Place>> {
        match self.method {
            Method::Threshold => threshold::tour(abstraction),
            Method::Nrpa | Method::Rrt => {
                nrpa::tour(abstraction, level, &mut self.random, &self.budget.share(0.5))
            }
        }
    }

    /// These methods prove nothing themselves, so giving up is a timeout.
    fn gave_up(&self) -> Failure {
        if self.budget.is_spent() {
            return self.budget.timeout();
        }
        Status::Timeout.because(
            "this algorithm found no order that serves every goal; one may exist, so try the default",
        )
    }
}

pub fn plan(
    site: &Arc<Site>,
    request: &Request,
    method: Method,
    budget: &Budget,
) -> Result<Plan, Failure> {
    let mut run = Run { method, random: Random::seed_from_u64(request.seed), budget };
    let headed = request.goals.iter().position(|goal| goal.yaw.is_some());
    let plan = match (request.robot.drive, method) {
        (Some(_), _) if let Some(goal) = headed => Err(invalid(format!(
            "goal {goal} has a yaw, but this algorithm reaches goals at any heading; use the default"
        ))),
        (Some(_), _) => trajectory(&Course::new(site, request)?.for_search(0.0), &mut run),
        (None, Method::Rrt) => Err(invalid("`rrt` plans trajectories, so it needs robot.drive")),
        (None, _) => {
            let legs = Legs::new(site, request, budget)?;
            require_passages(site, request, &legs.problem, budget)?;
            if request.pays_for_manoeuvres() {
                legs.drive(|problem| order(problem, &mut run), budget)
            } else {
                let places = order(&legs.problem, &mut run)?;
                Ok(legs.walk(&Order { places, ..Order::default() }).plan)
            }
        }
    }?;
    Ok(Plan { first_plan_time_s: budget.elapsed().as_secs_f64(), ..plan })
}

/// Without a `drive` there are no dynamics, and the discrete planner's tour is the plan.
fn order(problem: &Problem, run: &mut Run) -> Result<Vec<Place>, Failure> {
    let (mut mission, mut from) = (Mission::of(problem), Place::START);
    let mut places = run.tour(&mission.abstraction(problem, from), nrpa::FIRST_LEVEL);
    if let (None, Some(rescue)) = (&places, Mission::rescue(problem)) {
        from = rescue.end.unwrap_or(from);
        mission.usable_j = abstraction::full_j(problem);
        let rest = run.tour(&mission.abstraction(problem, from), nrpa::FIRST_LEVEL);
        places = rest.map(|rest| [vec![from], rest].concat());
    }
    places.ok_or_else(|| run.gave_up())
}

/// Doubles the roadmap until it holds a tour, and again whenever a tree fills up without an answer.
fn trajectory(course: &Course, run: &mut Run) -> Result<Plan, Failure> {
    let mut roadmap = Roadmap::new(course, &mut run.random);
    loop {
        run.budget.report("building the roadmap", None, None);
        roadmap.grow(&mut run.random, run.budget)?;
        let routes = Routes::new(&roadmap, run.budget)?;
        if !routes.are_connected() {
            if roadmap.draws == roadmap.first_draws {
                require_passages(course.site, course.request, &routes.problem, run.budget)?;
            }
            if roadmap.is_full() {
                return Err(run.gave_up());
            }
            continue;
        }
        run.budget.report("searching", None, None);
        let mut tree = Tree::new(course, &routes.problem, run.budget);
        let mut root = Some(Tree::ROOT);
        let mut mission = Mission::of(&routes.problem);
        let rescue = Mission::rescue(&routes.problem).filter(|_| is_stranded(course));
        if let Some(rescue) = &rescue {
            root = search(&routes, &mut tree, Tree::ROOT, rescue, run)?;
            mission.usable_j = abstraction::full_j(&routes.problem);
        }
        if let Some(root) = root
            && let Some(last) = search(&routes, &mut tree, root, &mission, run)?
            && let Some(driven) = tree.plan(last)
            // Near a wall the plan has finer steps than the tree, and so skids a little more.
            && driven.keeps(course.robot.reserve, rescue.is_some())
        {
            return Ok(driven.plan);
        } else if roadmap.is_full() && tree.is_bare() {
            return Err(run.gave_up());
        }
    }
}

/// Fails with `no_path` if the walls are proved to close off a goal that the legs do not reach.
fn require_passages(
    site: &Site,
    request: &Request,
    legs: &Problem,
    budget: &Budget,
) -> Result<(), Failure> {
    let mut unjoined = legs.goal_places().filter(|&to| legs.cost(Place::START, to).is_infinite());
    unjoined.try_for_each(|goal| require_passage(site, request, goal, budget))
}

/// The vertex at which a mission that starts at `from` is done.
fn search(
    routes: &Routes,
    tree: &mut Tree,
    from: usize,
    mission: &Mission,
    run: &mut Run,
) -> Result<Option<usize>, Failure> {
    let root = tree.begin(from, mission);
    if let Some(last) = tree.finish(root) {
        return Ok(Some(last));
    }
    let (node, usable_j) = routes.join(&tree[root]);
    let abstraction = routes.abstraction(node, tree.goals(root), mission.end, usable_j);
    let Some(tour) = run.tour(&abstraction, nrpa::FIRST_LEVEL) else { return Ok(None) };
    match run.method {
        Method::Rrt => rrt::search(routes.roadmap, tree, root, &tour, run),
        Method::Nrpa | Method::Threshold => guided::search(routes, tree, root, &tour, run),
    }
}

/// Whether no trajectory at all reaches a charger or ends the tour above the reserve. The roadmap
/// cannot tell, as its ways are not the shortest.
fn is_stranded(course: &Course) -> bool {
    let (request, least) = (course.request, course.laden.bound());
    let Some((battery, soc)) = course.robot.battery.zip(request.soc) else { return false };
    let rise_m = if course.site.has_terrain() { f64::NEG_INFINITY } else { 0.0 };
    let out_of_reach = |to| {
        let away_m = request.start.point.distance(request.at(to).point);
        least.least_j((away_m - request.tolerance_at_m(to)).max(0.0), rise_m)
            > battery.usable_j(soc)
    };
    request.charger_places().all(out_of_reach)
        && (1..=request.goals.len()).map(Place).any(out_of_reach)
}
