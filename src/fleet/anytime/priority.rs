//! A fresh plan, made one robot at a time round those before it.
//!
//! On a roomy floor this is far cheaper than LaCAM's plan, in which robots that have long arrived
//! are pushed off their goals again. Short journeys go first, so that few robots wait for others to
//! pass their goals. It is not complete: on a crowded floor it gives up.

use std::collections::VecDeque;

use rand::RngExt;

use super::Random;
use super::route::Router;
use super::schedule::{Schedule, Step};
use super::sipp::Sipp;
use crate::fleet::Path;
use crate::fleet::instance::{Agent, Instance};
use crate::search::Budget;

/// A robot whose way round the others is longer by this many steps displaces them instead.
const PATIENCE_STEPS: f64 = 16.0;
const GREED: f32 = 0.02;
const SEARCHES_PER_ROBOT: usize = 5;

/// `least` is what each robot would cost alone.
pub fn plan(
    instance: &Instance,
    least: &[f64],
    horizon: Step,
    random: &mut Random,
    budget: &Budget,
) -> Option<Vec<Path>> {
    let agents = &instance.agents;
    let steps = |robot: usize| agents[robot].steps_to_go.from(agents[robot].start);
    let mut queue: VecDeque<usize> = (0..agents.len()).collect();
    queue.make_contiguous().sort_by_cached_key(|&robot| (steps(robot), random.random::<u32>()));
    let mut schedule = Schedule::with_people(instance, horizon);
    let mut sipp = Sipp::new(instance, budget);
    sipp.greed = GREED;
    let mut paths = vec![Path::new(); agents.len()];
    let mut setbacks = vec![0; agents.len()];

    for _ in 0..SEARCHES_PER_ROBOT * agents.len() {
        let Some(robot) = queue.pop_front() else { break };
        budget.check().ok()?;
        let per_step = least[robot] / f64::from(steps(robot).max(1));
        let patience = PATIENCE_STEPS * per_step * f64::from(setbacks[robot]).exp2();
        let most = if per_step > 0.0 { least[robot] + patience } else { f64::INFINITY };
        let mut router = Router { instance, schedule: &schedule, sipp: &mut sipp, random };
        if let Some(path) = router.route(&agents[robot], most) {
            schedule.add(robot, &path);
            paths[robot] = path;
            continue;
        }
        let mut met = in_the_way(instance, &schedule, &agents[robot]);
        if setbacks[robot] < 2 {
            met.retain(|&(other, step)| paths[other].len() <= step + 1);
            met.drain(..met.len().saturating_sub(1 + setbacks[robot] as usize));
        }
        for (other, _) in met {
            if !paths[other].is_empty() {
                schedule.remove(&std::mem::take(&mut paths[other]));
                setbacks[other] += 2;
                queue.push_front(other);
            }
        }
        setbacks[robot] += 1;
        queue.push_front(robot);
    }
    queue.is_empty().then_some(paths)
}

/// Whom a robot would meet on a shortest path, and at which step.
fn in_the_way(instance: &Instance, schedule: &Schedule, agent: &Agent) -> Vec<(usize, usize)> {
    let cost_to_go = &agent.steps_to_go;
    let way = std::iter::successors(Some(agent.start), |&at| {
        let mut onward = instance.floor.neighbours(at).map(|(_, next)| next);
        onward.find(|&next| cost_to_go.from(next) < cost_to_go.from(at))
    });
    let met = way.enumerate().flat_map(|(step, at)| {
        schedule.visitors(at, step as Step, step as Step + 1).map(move |other| (other, step))
    });
    met.collect()
}
