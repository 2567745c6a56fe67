//! From a scene to a puzzle, and from its walks to a plan.
//!
//! [`shifts`] ranks the ways to lay a grid. [`lay`] makes a puzzle of one. [`straighten`] takes needless
//! turns out of a walk, and [`solution`] turns it into poses, pushes and energy, at the [`prices`] of
//! its moves. [`missed`] holds the result against what the real body can do, and [`battery`] against
//! its charge. Where [`misfit`] finds that the grid is to blame for a failure, the default leaves it.

mod battery;
mod lay;
mod misfit;
mod missed;
mod prices;
mod shifts;
mod solution;
mod straighten;
#[cfg(test)]
mod tests;

use self::lay::Board;
use self::misfit::Misfit;
use super::paper::hybrid;
use super::physics::World;
use super::puzzle::{Ending, Front, Puzzle, Walk};
use super::scene::{Scene, listed, too_heavy_note};
use super::{Algorithm, Plan, Request, Solution};
use crate::geometry::Position;
use crate::plan::{Failure, Status};
use crate::search::Budget;

/// A place this near to a cell's centre is on it.
const ON_CENTRE_M: f64 = 1e-3;
/// The share of the time for the grid's search, where routes or another search come after it.
const GRID_SHARE: f64 = 0.7;
/// The same where its walks are only straightened.
const GRID_SHARE_IF_STRAIGHTENED: f64 = 0.9;
/// The share of what is left for each of the two rounds of straightening.
const STRAIGHTEN_SHARE: f64 = 0.4;
/// The share of what is then left for finding what the grid misses.
const MISSED_SHARE: f64 = 0.5;

type Solver = fn(&Puzzle, &Budget) -> Front;

pub fn plan(scene: &Scene, solve: Solver, budget: &Budget) -> Result<Plan, Failure> {
    let request = scene.request;
    let goal = scene.settled_goal(request.tolerance_m(), budget)?;
    let may_leave = request.algorithm == Algorithm::Front && !request.robot.is_steered();
    match on_a_grid(scene, goal, solve, budget) {
        Ok(Ok(plan)) => return Ok(plan),
        Ok(Err(misfit)) if !may_leave || misfit.is_final(scene) => {
            return Err(misfit.failure(scene));
        }
        Ok(Err(_)) => {}
        Err(failure) => {
            let ran_out = failure.status == Status::Timeout && !budget.is_spent();
            if !(ran_out && may_leave && scene.can_route() && !misfit::is_exact(scene)) {
                return Err(failure);
            }
        }
    }
    let mut plan = hybrid::plan(scene, budget)?;
    plan.warnings.push(format!(
        "no grid of {:.2} m cells gave a plan, so this one was found in continuous space and may not be the best",
        scene.cell_m
    ));
    Ok(plan)
}

/// The plan on the first grid that has one.
fn on_a_grid(
    scene: &Scene,
    goal: Position,
    solve: Solver,
    budget: &Budget,
) -> Result<Result<Plan, Misfit>, Failure> {
    let (request, start) = (scene.request, scene.request.start.point);
    if let Some(misfit) = misfit::too_large(scene) {
        return Ok(Err(misfit));
    }
    if !scene.is_plain && start.distance(goal.point) <= ON_CENTRE_M {
        let stay = Solution { proved: true, ..solution::along(scene, &[start], &[]) };
        let world = scene.drives_walks().then(|| World::new(scene));
        let Some(stay) = made_drivable(world.as_ref(), stay, goal, budget) else {
            return Ok(Err(Misfit::Physics));
        };
        let (turn_j, mut stay) = (battery::energy_j(&stay), vec![stay]);
        battery::hold(scene, &mut stay, || turn_j)?;
        return Ok(Ok(plan_of(scene, Status::Optimal, stay, Vec::new(), 0.0)));
    }
    let has_more_to_do = scene.drives_walks() || (scene.can_route() && !misfit::is_exact(scene));
    let on_grid = budget.share(match (has_more_to_do, request.robot.pays_for_manoeuvres()) {
        (true, _) => GRID_SHARE,
        (false, true) => GRID_SHARE_IF_STRAIGHTENED,
        (false, false) => 1.0,
    });
    let mut furthest = None;
    for grid in shifts::ranked(scene, goal.point, &on_grid)? {
        let misfit = match Board::lay(scene, grid, goal.point, &on_grid)? {
            Err(misfit) => misfit,
            Ok(board) => {
                let front = board.search(solve, &on_grid);
                if !front.walks.is_empty() {
                    return finish(scene, &board, &front, goal, budget);
                }
                match front.ending {
                    Ending::Complete => Misfit::Objects,
                    Ending::OutOfTime => return Err(budget.timeout()),
                    Ending::OutOfMemory => {
                        let limit = limit(request, front.ending);
                        let message = format!("no plan was found within {limit}; one may exist");
                        return Err(Status::Timeout.because(message));
                    }
                }
            }
        };
        if misfit == Misfit::CutOff && furthest < Some(misfit) {
            let (to, within_m) = (request.goal.point, request.tolerance_m());
            scene.site.require_passage(start, to, within_m, "the goal", budget)?;
        }
        furthest = furthest.max(Some(misfit));
    }
    Ok(Err(furthest.unwrap_or(Misfit::CutOff)))
}

impl Board {
    fn search(&self, solve: Solver, budget: &Budget) -> Front {
        if self.puzzle.start != self.puzzle.goal {
            return solve(&self.puzzle, budget);
        }
        let stay = Walk { cells: vec![self.puzzle.start], steps: 0, pushes: 0, proved: true };
        Front { walks: vec![stay], ending: Ending::Complete, first_plan_time: budget.elapsed() }
    }
}

fn finish(
    scene: &Scene,
    board: &Board,
    front: &Front,
    goal: Position,
    budget: &Budget,
) -> Result<Result<Plan, Misfit>, Failure> {
    let mut solutions = solutions_of(scene, &board.puzzle, &front.walks, goal, budget);
    let (mut warnings, found) = (Vec::new(), front.walks.len());
    match found - solutions.len() {
        0 => {}
        left_out if left_out == found => return Ok(Err(Misfit::Physics)),
        left_out => warnings.push(format!(
            "the robot's outline cannot make the pushes of {left_out} of the {found} solutions, which are left out"
        )),
    }
    if scene.can_route() && !misfit::is_exact(scene) {
        let world = World::new(scene);
        if let Some(warning) =
            missed::mend_front(&world, board, goal, &mut solutions, &budget.share(MISSED_SHARE))
        {
            solutions.iter_mut().for_each(|solution| solution.proved = false);
            warnings.push(warning);
        }
    }
    if front.ending != Ending::Complete {
        warnings.push(format!(
            "{} ended the search: {} of the {} solutions found are proved, and others may exist",
            limit(scene.request, front.ending),
            solutions.iter().filter(|solution| solution.proved).count(),
            solutions.len(),
        ));
    }
    let bound_j = || battery::least_energy_j(scene, board, front);
    warnings.extend(battery::hold(scene, &mut solutions, bound_j)?);
    let status = Status::of_plan(warnings.is_empty());
    warnings.extend(approximations(scene, &board.puzzle, &solutions));
    Ok(Ok(plan_of(scene, status, solutions, warnings, front.first_plan_time.as_secs_f64())))
}

/// For each walk that the robot can drive, the cheapest solution found with its steps and pushes.
fn solutions_of(
    scene: &Scene,
    puzzle: &Puzzle,
    walks: &[Walk],
    goal: Position,
    budget: &Budget,
) -> Vec<Solution> {
    let world = scene.drives_walks().then(|| World::new(scene));
    let driven = |walk: &Walk, budget: &Budget| {
        made_drivable(world.as_ref(), solution::of(scene, puzzle, walk), goal, budget)
    };
    if !scene.request.robot.pays_for_manoeuvres() {
        return walks.iter().filter_map(|walk| driven(walk, budget)).collect();
    }
    let share = budget.share(STRAIGHTEN_SHARE);
    let walks: Vec<Walk> =
        walks.iter().map(|walk| straighten::between_pushes(scene, puzzle, walk, &share)).collect();
    let solutions: Vec<_> = walks.iter().map(|walk| driven(walk, budget)).collect();
    // Other pushes come last, so that they take no time from the front itself.
    let share = budget.share(STRAIGHTEN_SHARE);
    let cheaper = |(walk, known): (&Walk, Option<Solution>)| {
        let other =
            (walk.pushes > 0).then(|| straighten::with_any_pushes(scene, puzzle, walk, &share));
        let other = other.flatten().filter(|other| other.cells != walk.cells);
        let both = known.into_iter().chain(other.and_then(|other| driven(&other, &share)));
        both.min_by(|a, b| battery::energy_j(a).total_cmp(&battery::energy_j(b)))
    };
    walks.iter().zip(solutions).filter_map(cheaper).collect()
}

/// The solution as a footprint drives it in its `world`, if it can. Other robots have none.
fn made_drivable(
    world: Option<&World>,
    on_grid: Solution,
    goal: Position,
    budget: &Budget,
) -> Option<Solution> {
    match world {
        Some(world) => solution::driven(world, &on_grid, goal, budget),
        None => Some(on_grid),
    }
}

fn plan_of(
    scene: &Scene,
    status: Status,
    solutions: Vec<Solution>,
    mut warnings: Vec<String>,
    first_plan_time_s: f64,
) -> Plan {
    warnings
        .extend(too_heavy_note((0..scene.shapes.len()).filter(|&it| scene.is_fixed_on_grid(it))));
    scene.plan(status, solutions, warnings, first_plan_time_s)
}

fn limit(request: &Request, ending: Ending) -> String {
    match ending {
        Ending::OutOfMemory => format!("the memory limit of {} MB", request.memory_limit_mb),
        _ => "the time limit".into(),
    }
}

/// Where the grid differs from the request.
fn approximations(scene: &Scene, puzzle: &Puzzle, solutions: &[Solution]) -> Vec<String> {
    let Request { robot, start, goal, objects, .. } = scene.request;
    let mut warnings = Vec::new();
    let solutions = solutions.iter().filter(|it| it.controls.is_empty() && !scene.drives_walks());
    if solutions.clone().next().is_none() {
        return warnings;
    }
    for (verb, end, place, cell) in
        [("begins", "start", start, puzzle.start), ("ends", "goal", goal, puzzle.goal)]
    {
        let off_m = puzzle.grid.centre(cell).distance(place.point);
        if off_m > 10.0 * ON_CENTRE_M {
            warnings
                .push(format!("the path {verb} at a cell's centre, {off_m:.2} m from the {end}"));
        }
    }
    let events = solutions.flat_map(|solution| solution.events.iter().flatten());
    let mut pushed: Vec<usize> = events.map(|event| event.object).collect();
    pushed.sort_unstable();
    pushed.dedup();
    pushed.retain(|&index| {
        let (object, centre) = (&objects[index], puzzle.grid.centre(puzzle.objects[index]));
        let falls_short = |_| robot.radius_m + scene.extents_m(index).x / 2.0 < 0.9 * scene.cell_m;
        object.centre.point.distance(centre) > 10.0 * ON_CENTRE_M
            || object.size_m.is_some_and(falls_short)
    });
    warnings.extend(listed(pushed.into_iter()).map(|objects| {
        format!(
            "the pushes of {objects} are approximate: the grid takes an object to fill its cell of {:.2} m; `algorithm: hybrid` follows its true shape",
            scene.cell_m
        )
    }));
    warnings
}
