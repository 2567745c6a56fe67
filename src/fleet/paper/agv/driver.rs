//! One robot under the main planner: its route, and what it does about people and carts.

use rustc_hash::FxHashSet;

use super::astar;
use super::view::View;
use crate::fleet::Path;
use crate::fleet::floor::Vertex;
use crate::fleet::instance::{Agent, Instance};
use crate::fleet::paper::mstar::rules::Move;
use crate::plan::{Failure, Status};
use crate::search::{Budget, DStarLite};

/// After this many hold-ups a robot stops reacting and is planned in time, since a person who
/// walks in circles could hold it up for ever.
const MOST_HOLD_UPS: usize = 8;
/// A robot makes no move after which people could corner it within this many steps.
const ESCAPE_STEPS: usize = 16;

pub struct Driver<'a> {
    view: View<'a>,
    detours: DStarLite,
    /// From step 0: what it has driven, then what it means to.
    path: Path,
    /// Whether the rest of the path was planned in time, and so has already allowed for people and carts.
    timed: bool,
    /// The step at which its latest wait for a person ended.
    waited_until: Option<usize>,
    hold_ups: usize,
}

impl<'a> Driver<'a> {
    pub fn new(instance: &'a Instance, agent: &'a Agent, budget: &Budget) -> Result<Self, Failure> {
        let view = View::new(instance, agent);
        let mut route = astar::route(&view, &agent.costs, budget)?;
        if route.as_ref().is_some_and(|route| !instance.within_charge(agent, route)) {
            route = astar::route(&view, &agent.energy, budget)?;
        }
        let path = route.ok_or_else(|| {
            Status::NoPath.because(format!("{} has no way to its goal", agent.name))
        })?;
        let detours = DStarLite::new(agent.start.0, agent.goal.0);
        Ok(Self { view, detours, path, timed: false, waited_until: None, hold_ups: 0 })
    }

    pub fn path(&self) -> &[Vertex] {
        &self.path
    }

    /// The path from `step` on.
    pub fn ahead(&self, step: usize) -> &[Vertex] {
        &self.path[step.min(self.path.len() - 1)..]
    }

    /// Takes a route from `step` on that was planned in time.
    pub fn follow(&mut self, step: usize, route: &[Vertex]) {
        self.path = self.continued(step, route);
        self.timed = true;
    }

    /// Waits or turns aside for whatever is in the way of the next move. Returns whether that was
    /// enough; if not, the robot must be planned in time.
    pub fn react(&mut self, step: usize, budget: &Budget) -> Result<bool, Failure> {
        let (instance, agent) = (self.view.instance, self.view.agent);
        if self.timed {
            return Ok(true);
        }
        if step + 1 >= self.path.len() {
            return Ok(instance.goal_free_from(agent).is_some_and(|free| free <= step));
        }
        let next = Move::along(&self.path, step);
        let barred = !self.is_safe(next, step);
        if !barred && !next.meets_cart(instance, step) {
            return Ok(true);
        }
        self.hold_ups += 1;
        if self.hold_ups > MOST_HOLD_UPS {
            return Ok(false);
        }
        let wait = self.continued(step, &[&[next.from], self.ahead(step)].concat());
        let usable = |driver: &Self, path: &Path| {
            driver.is_safe(Move::along(path, step), step) && instance.within_charge(agent, path)
        };
        let has_waited = self.waited_until == Some(step);
        if barred && !has_waited && usable(self, &wait) {
            self.waited_until = Some(step + 1);
            self.path = wait;
            return Ok(true);
        }
        let detour = self.view.detour(&mut self.detours, next.from, step + 1, budget)?;
        let detour =
            detour.map(|route| self.continued(step, &route)).filter(|path| usable(self, path));
        // A person who is still there is passed if there is a way. A cart is a matter of price.
        let choices = match detour {
            Some(detour) if barred => vec![detour],
            _ => [self.path.clone(), wait]
                .into_iter()
                .filter(|path| usable(self, path))
                .chain(detour)
                .collect(),
        };
        let cost = |path: &Path| instance.cost(agent, path);
        let Some(best) = choices.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b))) else {
            return Ok(false);
        };
        self.waited_until =
            (barred && Move::along(&best, step).to == next.from).then_some(step + 1);
        self.path = best;
        Ok(true)
    }

    /// The path so far and then `route`, up to the last arrival.
    fn continued(&self, step: usize, route: &[Vertex]) -> Path {
        let driven = (0..step).map(|step| Move::along(&self.path, step).from);
        let mut path: Path = driven.chain(route.iter().copied()).collect();
        while matches!(path[..], [.., before, last] if before == last) {
            path.pop();
        }
        path
    }

    /// Whether a move meets no person, and leaves a way to keep clear of them.
    fn is_safe(&self, next: Move, step: usize) -> bool {
        let (instance, agent) = (self.view.instance, self.view.agent);
        if instance.people.is_empty() {
            return true;
        }
        let (mut pending, mut seen) = (vec![(next, step)], FxHashSet::default());
        while let Some((next, now)) = pending.pop() {
            let open = agent.charge.may_enter(next.to) && !next.meets_person(instance, now);
            if open && seen.insert((next.to, now)) {
                if now == step + ESCAPE_STEPS {
                    return true;
                }
                let places = instance.floor.neighbours(next.to).map(|(_, to)| to).chain([next.to]);
                pending.extend(places.map(|to| (Move { from: next.to, to }, now + 1)));
            }
        }
        false
    }
}
