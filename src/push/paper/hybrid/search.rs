//! Weighted A* over continuous states, of which one is expanded in each cell of robot and object
//! poses.
//!
//! Behind a jammed object there is no end of such cells, all with a good estimate. So while the
//! estimate has stopped falling, every other expansion goes to where the robot has been least.
//! And as these few controls may not line a body up for a tight place, a stalled search also follows
//! a route from its best state, pushing whatever that meets.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cost_to_go::CostToGo;
use super::{Goal, cost};
use crate::geometry::{Point, Pose};
use crate::plan::{Failure, Status};
use crate::push::drive;
use crate::push::physics::{Moved, State, Unicycle, World};
use crate::robot::Control;
use crate::route;
use crate::search::Budget;

const WEIGHT: f64 = 1.6;
/// Expansions without a better estimate after which the search also explores.
const PATIENCE: usize = 200;
/// The same after which it gives up, if a way without a push is known.
const PATIENCE_WITH_A_WAY: usize = 16 * PATIENCE;
/// A route is followed until the estimate has fallen by so many robot sizes.
const ROUTE_GAIN_SIZES: f64 = 3.0;
/// The share of the time that is left which one route may take.
const ROUTE_SHARE: f64 = 0.1;
/// A node, and its share of the queues and tables.
const NODE_BYTES: usize = size_of::<Node>() + 96;

#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub memory_bytes: f64,
    /// The cost of a way that is already known.
    pub to_beat_m: Option<f64>,
}

/// A [`State`] whose objects lie in a shared list, and how it was reached.
#[derive(Debug, Clone, Default)]
struct Node {
    robot: Pose,
    moved: Range<usize>,
    pushes: u32,
    energy_j: f64,
    cell: u64,
    cost_m: f64,
    estimate_m: f64,
    /// The estimate's advice.
    heading: f64,
    parent: usize,
    /// Turned on the spot before `control`.
    aimed_rad: f64,
    control: Control,
}

struct Search<'a, 'w> {
    world: &'a World<'w>,
    unicycle: Unicycle,
    goal: &'a Goal<'a>,
    nodes: Vec<Node>,
    moved: Vec<Moved>,
    expanded: FxHashSet<u64>,
    /// Expansions by the robot's rough position.
    visits: FxHashMap<(i32, i32), u32>,
    /// Priority and node.
    best: BinaryHeap<Reverse<(u64, usize)>>,
    /// Visits when last looked at, priority and node.
    novel: BinaryHeap<Reverse<(u32, u64, usize)>>,
}

/// The controls that lead to the goal, or `None` if every cell in reach was expanded or the known
/// way is better.
pub fn search(
    world: &World,
    unicycle: Unicycle,
    estimate: &mut CostToGo,
    (start, goal): (Pose, &Goal),
    Limits { memory_bytes, to_beat_m }: Limits,
    budget: &Budget,
) -> Result<Option<Vec<Control>>, Failure> {
    let mut search = Search {
        world,
        unicycle,
        goal,
        nodes: Vec::new(),
        moved: Vec::new(),
        expanded: FxHashSet::default(),
        visits: FxHashMap::default(),
        best: BinaryHeap::new(),
        novel: BinaryHeap::new(),
    };
    search.add(&State::at(start), Node::default(), estimate, budget)?;
    let (mut least_m, mut furthest, mut stalled) = (f64::INFINITY, 0, 0);
    loop {
        let explores = stalled > PATIENCE && stalled % 2 == 0;
        let Some(index) = search.next(explores) else { return Ok(None) };
        budget.check()?;
        if (search.nodes.len() * NODE_BYTES + size_of_val(&*search.moved)) as f64 > memory_bytes {
            return Err(Status::Timeout.because(
                "no plan was found within the memory limit; one may exist, so try a higher one",
            ));
        }
        let Node { cost_m, estimate_m, .. } = search.nodes[index];
        let is_beaten = |known_m| !explores && cost_m + estimate_m > known_m;
        if to_beat_m.is_some_and(|known_m| is_beaten(known_m) || stalled > PATIENCE_WITH_A_WAY) {
            return Ok(None);
        }
        let state = search.state_of(index);
        if let Some(turn) = goal.last_turn(world, &state) {
            return Ok(Some(search.controls_to(index).into_iter().chain(turn).collect()));
        }
        stalled += 1;
        if estimate_m < least_m - unicycle.cell_m {
            (least_m, furthest, stalled) = (estimate_m, index, 0);
        }
        search.expand(index, &state, estimate, budget)?;
        if index == 0 && search.best.is_empty() || stalled == PATIENCE {
            for from in search.route_starts(furthest) {
                search.follow_route(from, estimate, budget)?;
            }
        }
    }
}

impl Search<'_, '_> {
    fn next(&mut self, explores: bool) -> Option<usize> {
        loop {
            let (seen, priority, index) = if explores {
                self.novel.pop()?.0
            } else {
                self.best.pop().map(|Reverse((priority, index))| (u32::MAX, priority, index))?
            };
            let node = &self.nodes[index];
            if self.expanded.contains(&node.cell) {
                continue;
            }
            let at = node.robot.point * (2.0 * self.unicycle.cell_m).recip();
            let visits = self.visits.entry((at.x.floor() as i32, at.y.floor() as i32)).or_default();
            // Counted in doublings, so that a node is not put back for every visit.
            let doublings = (*visits + 1).ilog2();
            if doublings > seen {
                self.novel.push(Reverse((doublings, priority, index)));
                continue;
            }
            *visits += 1;
            self.expanded.insert(node.cell);
            return Some(index);
        }
    }

    fn state_of(&self, index: usize) -> State {
        let Node { robot, ref moved, pushes, energy_j, control, .. } = self.nodes[index];
        let moved = self.moved[moved.clone()].to_vec();
        State { robot, moved, pushes, energy_j, gap_m: self.world.margin_m, control }
    }

    fn expand(
        &mut self,
        parent: usize,
        from: &State,
        estimate: &mut CostToGo,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let (world, unicycle, node) = (self.world, self.unicycle, self.nodes[parent].clone());
        // Turns of a fixed size would seldom line up with a narrow passage, or with the goal.
        let run_m = self.goal.target.point.distance(node.robot.point).min(unicycle.step_m());
        let aimed = (node.heading - node.robot.yaw, unicycle.straight(run_m));
        let moves = unicycle.controls().map(|control| (0.0, control)).into_iter().chain([aimed]);
        for (aimed_rad, control) in moves.filter(|(_, control)| control.duration_s > 0.0) {
            let (mut cost_m, mut last) = (node.cost_m, node.control);
            let mut advance = |state: &State, control: Control| {
                let to = world.step(state, &control)?;
                cost_m += cost::step_m(world, &last, &to);
                last = to.control;
                Some(to)
            };
            let to = match unicycle.turn(aimed_rad) {
                Some(turn) => advance(from, turn).and_then(|turned| advance(&turned, control)),
                None => advance(from, control),
            };
            if let Some(to) = to.filter(|to| self.goal.is_affordable_from(to)) {
                let way = Node { cost_m, parent, aimed_rad, control, ..node.clone() };
                if !self.expanded.contains(&self.cell_of(&to)) {
                    self.add(&to, way, estimate, budget)?;
                }
            }
        }
        Ok(())
    }

    /// A node, and its last ancestor from before the push that it may be stuck in.
    fn route_starts(&self, index: usize) -> Vec<usize> {
        let mut line =
            std::iter::successors(Some(index), |&it| (it > 0).then(|| self.nodes[it].parent));
        let earlier = line.find(|&it| self.nodes[it].pushes < self.nodes[index].pushes);
        let starts = [index].into_iter().chain(earlier);
        starts.filter(|_| self.world.scene.can_route()).collect()
    }

    /// Adds the states along a route to the goal that takes no heed of what can be pushed.
    fn follow_route(
        &mut self,
        mut parent: usize,
        estimate: &mut CostToGo,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let (world, scene, mut state) = (self.world, self.world.scene, self.state_of(parent));
        let trip = scene.trip(state.robot.into(), self.goal.target, 0.0);
        let route = route::plan(scene.with_fixed_objects(), &trip, &budget.share(ROUTE_SHARE));
        let enough_m = self.nodes[parent].estimate_m - ROUTE_GAIN_SIZES * self.unicycle.size_m;
        for control in route.map(|route| drive::way_of(world, &route).controls).unwrap_or_default()
        {
            let to = world.step(&state, &control).filter(|to| self.goal.is_affordable_from(to));
            let (Some(to), node) = (to, self.nodes[parent].clone()) else { break };
            // The route is the only known way on, so it is not made to wait behind all that stalled.
            self.add(&to, Node { parent, aimed_rad: 0.0, control, ..node }, estimate, budget)?;
            (parent, state) = (self.nodes.len() - 1, to);
            if self.nodes[parent].estimate_m < enough_m {
                break;
            }
        }
        Ok(())
    }

    /// `way` says how the state was reached, and holds its parent's objects.
    fn add(
        &mut self,
        state: &State,
        mut way: Node,
        estimate: &mut CostToGo,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let cell = self.cell_of(state);
        if self.moved[way.moved.clone()] != state.moved[..] {
            way.moved = self.moved.len()..self.moved.len() + state.moved.len();
            self.moved.extend(&state.moved);
        }
        let (estimate_m, heading) = if self.goal.holds(state.robot.point) {
            (0.0, state.robot.yaw)
        } else {
            estimate.from(state.robot, budget)?
        };
        let (priority, index) = ((way.cost_m + WEIGHT * estimate_m).to_bits(), self.nodes.len());
        self.best.push(Reverse((priority, index)));
        self.novel.push(Reverse((0, priority, index)));
        let State { robot, pushes, energy_j, .. } = *state;
        self.nodes.push(Node { robot, pushes, energy_j, cell, estimate_m, heading, ..way });
        Ok(())
    }

    /// A hash stands for the cell: a collision only prunes a state, as the cells themselves do.
    fn cell_of(&self, state: &State) -> u64 {
        let Unicycle { cell_m, cell_rad, .. } = self.unicycle;
        let turns = (std::f64::consts::TAU / cell_rad).round() as i64;
        let cell = |Pose { point: Point { x, y }, yaw }| {
            let index = |value: f64, size: f64| (value / size).round() as i64;
            [index(x, cell_m), index(y, cell_m), index(yaw, cell_rad).rem_euclid(turns)]
        };
        let mut hasher = DefaultHasher::new();
        let pushes = self.world.scene.request.max_pushes.map(|_| state.pushes);
        let arrival = self
            .goal
            .holds(state.robot.point)
            .then(|| self.goal.last_turn(self.world, state).is_some());
        (cell(state.robot), pushes, arrival).hash(&mut hasher);
        state.moved.iter().for_each(|moved| (moved.object, cell(moved.to)).hash(&mut hasher));
        hasher.finish()
    }

    fn controls_to(&self, mut index: usize) -> Vec<Control> {
        let mut controls = Vec::new();
        while index != 0 {
            let node = &self.nodes[index];
            controls.push(node.control);
            controls.extend(self.unicycle.turn(node.aimed_rad));
            index = node.parent;
        }
        controls.reverse();
        controls
    }
}
