//! One robot's cheapest path through its calls, by A* over safe intervals. Any vertex on which it
//! can stay for good may end the path, at a forfeit for the calls that are left.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::trip::Pricer;
use crate::fleet::anytime::{FOREVER, Gap, Schedule, Step};
use crate::fleet::costs::Motion;
use crate::fleet::floor::{Dock, Vertex};
use crate::fleet::rolling::Node;
use crate::map::Direction;

/// The estimate is raised by this much, which takes A* straight across a plateau.
const GREED: f64 = 1.0005;
/// A search expands so many labels, so many more per step of the lone way, and per step of stalling.
const LEAST_EXPANSIONS: usize = 1500;
const EXPANSIONS_PER_STEP: usize = 30;
const EXPANSIONS_PER_STALL: usize = 200;
const MOST_STALLS: usize = 50;

#[derive(Clone, Copy)]
struct Label {
    stage: usize,
    at: Vertex,
    gap: Gap,
    step: Step,
    motion: Motion,
    cost: f64,
    parent: Option<usize>,
}

/// Reused from search to search.
#[derive(Default)]
pub struct Search {
    labels: Vec<Label>,
    open: BinaryHeap<Reverse<(u64, usize)>>,
    /// Labels come up in order of cost, so a later one is of use only if it arrives sooner.
    soonest: FxHashMap<(usize, Vertex, Step, Option<Direction>), Step>,
}

impl Search {
    /// `shuns` are vertices that it should not end on.
    pub fn path(
        &mut self,
        pricer: &Pricer,
        schedule: &Schedule,
        shuns: &dyn Fn(Vertex) -> bool,
    ) -> Option<Vec<Vertex>> {
        let (floor, mover) = (pricer.floor, pricer.mover);
        let (prefix, stage) = way_to_grid(pricer);
        let (at, step) = (prefix[prefix.len() - 1], prefix.len() as Step - 1);
        let motion = Motion { rolling: mover.motion.rolling && step == 0, ..mover.motion };
        let first = Label {
            stage,
            at,
            gap: schedule.gap_at(at, step)?,
            step,
            motion,
            cost: 0.0,
            parent: None,
        };

        let (last_stage, lone_steps) = reach(pricer, schedule, &first);
        let forfeits: Vec<f64> = (0..=last_stage).map(|stage| pricer.forfeit(stage)).collect();
        let beyond =
            |stage: usize| pricer.beyond(stage) - pricer.beyond(last_stage) + forfeits[last_stage];
        let beyond: Vec<f64> = (0..=last_stage).map(beyond).collect();
        let estimate = |it: &Label| {
            let way = pricer.to_stop(it.stage, it.at);
            it.cost + beyond[it.stage] + if way.is_finite() { GREED * way } else { 0.0 }
        };
        self.labels.clear();
        self.open.clear();
        self.soonest.clear();
        self.push(first, estimate(&first));

        let is_directional = mover.energy.stop + mover.energy.turn > 0.0;
        let stalled = EXPANSIONS_PER_STALL * MOST_STALLS.min(mover.stalled as usize);
        let mut left = LEAST_EXPANSIONS + EXPANSIONS_PER_STEP * lone_steps + stalled;
        let mut best = None::<(f64, usize)>;
        while let Some(Reverse((bits, index))) = self.open.pop() {
            if left == 0 || best.is_some_and(|(cost, _)| cost <= f64::from_bits(bits)) {
                break;
            }
            let here = self.labels[index];
            let key = (
                here.stage,
                here.at,
                here.gap.from,
                here.motion.heading.filter(|_| is_directional),
            );
            let soonest = self.soonest.entry(key).or_insert(Step::MAX);
            if here.step >= *soonest {
                continue;
            }
            (*soonest, left) = (here.step, left - 1);
            if here.gap.to == FOREVER && !shuns(here.at) {
                let cost = here.cost + forfeits[here.stage] + pricer.rest(here.stage, here.at);
                best = best.filter(|it| it.0 <= cost).or(Some((cost, index)));
            }
            if let Some(next) =
                (here.stage < last_stage).then(|| serve(pricer, schedule, &here)).flatten()
            {
                self.push(Label { parent: Some(index), ..next }, estimate(&next));
            }
            for (way, at) in floor.neighbours(here.at) {
                for gap in
                    schedule.gaps(at, here.step + 1).take_while(|gap| gap.from <= here.gap.to + 1)
                {
                    let (first, last) = schedule.arrivals(here.at, here.gap, way, gap);
                    let step = first.max(here.step + 1);
                    if step > last || gap.from > FOREVER {
                        continue;
                    }
                    let mut motion = Motion {
                        rolling: here.motion.rolling && step == here.step + 1,
                        ..here.motion
                    };
                    let cost = here.cost
                        + f64::from(step - here.step) * pricer.wait(here.stage)
                        + pricer.go(here.stage, here.at, way, &mut motion);
                    let next = Label { at, gap, step, motion, cost, parent: Some(index), ..here };
                    self.push(next, estimate(&next));
                }
            }
        }
        Some(self.unwind(pricer, best?.1, prefix)).filter(|path| schedule.admits(path))
    }

    fn push(&mut self, label: Label, estimate: f64) {
        if estimate.is_finite() {
            // The bits of numbers that are not negative sort as the numbers do.
            self.open.push(Reverse((estimate.max(0.0).to_bits(), self.labels.len())));
            self.labels.push(label);
        }
    }

    fn unwind(&self, pricer: &Pricer, last: usize, mut path: Vec<Vertex>) -> Vec<Vertex> {
        let chain: Vec<_> =
            std::iter::successors(Some(last), |&it| self.labels[it].parent).collect();
        for pair in chain.windows(2).rev() {
            let (to, from) = (&self.labels[pair[0]], &self.labels[pair[1]]);
            if to.stage == from.stage {
                path.resize(to.step as usize, from.at);
                path.push(to.at);
            } else {
                let stop = &pricer.stops[from.stage];
                let visit = visit(stop.dock.as_ref(), stop.gate, stop.gate, stop.dwell);
                path.resize(to.step as usize + 1 - visit.len(), from.at);
                path.extend(visit);
            }
        }
        path
    }
}

/// The steps after `from` that take a robot into a dock if there is one, keep it there, and take
/// it back to the gate.
fn visit(dock: Option<&Dock>, gate: Vertex, from: Vertex, dwell: usize) -> Vec<Vertex> {
    let inward: Vec<Vertex> = dock.map_or(vec![gate], |dock| dock.inward().collect());
    let stay = std::iter::repeat_n(inward[inward.len() - 1], dwell);
    let rest = inward.iter().copied().skip_while(|&it| it != from).skip(1);
    rest.chain(stay).chain(inward.iter().rev().copied().skip(1)).collect()
}

/// What a robot must do before it is free on the grid, and the stage that it is then at.
fn way_to_grid(pricer: &Pricer) -> (Vec<Vertex>, usize) {
    let (at, first) = (pricer.mover.path[0], pricer.stops.first());
    let is_in = |dock: &Dock| dock.berths.contains(&at);
    if let Some(stop) =
        first.filter(|it| (it.is_begun && it.vertex == at) || it.dock.as_ref().is_some_and(is_in))
    {
        return ([vec![at], visit(stop.dock.as_ref(), stop.gate, at, stop.dwell)].concat(), 1);
    }
    let dock = pricer.floor.docks.iter().find(|dock| is_in(dock));
    (dock.map_or(vec![at], |dock| dock.inward().rev().skip_while(|&it| it != at).collect()), 0)
}

/// The last stage that is worth a search, and the lone steps to its stop. Somebody may be parked on a stop.
fn reach(pricer: &Pricer, schedule: &Schedule, first: &Label) -> (usize, usize) {
    let (mut at, mut steps) = (first.at, 0.0);
    for (stage, stop) in pricer.stops.iter().enumerate().skip(first.stage) {
        let way = stop.field.least(Node(at.0));
        if !way.exists() {
            return (stage, steps as usize);
        }
        (at, steps) = (stop.gate, steps + way.time_s / pricer.floor.step_s() + stop.dwell as f64);
        if stop.is_near
            || schedule.parked_on(at).is_some_and(|(_, from)| f64::from(from) <= steps + 0.5)
        {
            return (stage, steps as usize);
        }
    }
    (pricer.stops.len(), steps as usize)
}

/// The label after a stage's stop, if the robot is at its gate and can stay long enough.
fn serve(pricer: &Pricer, schedule: &Schedule, here: &Label) -> Option<Label> {
    let stop = pricer.stops.get(here.stage).filter(|stop| stop.gate == here.at)?;
    let steps = (stop.dwell + stop.dock.as_ref().map_or(0, |dock| 2 * dock.berths.len())) as Step;
    let kept_clear = stop.dock.as_ref().map_or(&[][..], |dock| &dock.keeps_clear);
    let mut begins = here.step;
    while let later = schedule.clear_from(kept_clear, begins, steps)
        && later > begins
    {
        begins = Some(later).filter(|&it| it < FOREVER)?;
    }
    let step = Some(begins + steps).filter(|&it| it <= here.gap.to)?;
    let motion = Motion { rolling: here.motion.rolling && step == here.step, ..here.motion };
    let cost = here.cost + f64::from(step - here.step) * pricer.wait(here.stage);
    Some(Label { stage: here.stage + 1, step, motion, cost, ..*here })
}
