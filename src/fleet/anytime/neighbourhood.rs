//! Which robots to plan again together.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::Random;
use super::draft::Draft;
use super::schedule::{FOREVER, Step};
use crate::fleet::costs::{Cost, Motion};
use crate::fleet::floor::Vertex;

const SIZES: [usize; 5] = [1, 2, 4, 8, 16];
/// How quickly an arm's record is forgotten, and how often every arm gets a turn regardless.
const FORGETTING: f64 = 0.002;
const EXPLORING: f64 = 0.1;

#[derive(Clone, Copy)]
enum Way {
    /// A delayed robot, and those in the way of better paths for it.
    Blockers,
    /// Robots that are near one place at about one time.
    Crowd,
}

const WAYS: [Way; 2] = [Way::Blockers, Way::Crowd];
const ARMS: usize = WAYS.len() * SIZES.len();

/// Prefers the ways and sizes that have lately gained most for their effort.
pub struct Chooser {
    gains: [f64; ARMS],
    efforts: [f64; ARMS],
    arm: usize,
}

impl Chooser {
    pub fn new() -> Self {
        Self { gains: [0.0; ARMS], efforts: [1.0; ARMS], arm: 0 }
    }

    /// Robots in the order in which to plan them.
    pub fn choose(&mut self, draft: &Draft, random: &mut Random) -> Vec<usize> {
        // An arm's share of the effort goes by the square of its yield.
        let weights: [f64; ARMS] = std::array::from_fn(|arm| {
            (self.gains[arm] / self.efforts[arm]).powi(2) / self.efforts[arm]
        });
        let mut left = random.random::<f64>() * weights.iter().sum::<f64>();
        let drawn = weights.iter().position(|weight| {
            left -= weight;
            left < 0.0
        });
        self.arm = drawn
            .filter(|_| !random.random_bool(EXPLORING))
            .unwrap_or_else(|| random.random_range(0..ARMS));

        let size = SIZES[self.arm % SIZES.len()].min(draft.paths.len());
        let first = draft.delayed_robot(random);
        let mut robots = vec![first];
        for _ in 0..2 * size {
            if robots.len() < size {
                let robot = if random.random_bool(0.5) {
                    first
                } else {
                    robots[random.random_range(0..robots.len())]
                };
                match WAYS[self.arm / SIZES.len()] {
                    _ if draft.runs_flat[robot] => {
                        add_rivals_for_chargers(draft, robot, &mut robots, size, random)
                    }
                    Way::Blockers => add_blockers(draft, robot, &mut robots, size, random),
                    Way::Crowd => add_nearby(draft, first, &mut robots, size, random),
                }
            }
        }
        let keep_first = random.random_bool(0.5);
        robots[usize::from(keep_first)..].shuffle(random);
        robots
    }

    pub fn learn(&mut self, gain: f64, effort: usize) {
        self.gains[self.arm] += FORGETTING * (gain.max(0.0) - self.gains[self.arm]);
        self.efforts[self.arm] += FORGETTING * (effort as f64 - self.efforts[self.arm]);
    }
}

fn add(robots: &mut Vec<usize>, size: usize, more: impl Iterator<Item = usize>) {
    for robot in more {
        if robots.len() < size && !robots.contains(&robot) {
            robots.push(robot);
        }
    }
}

/// Leaves the robot's path at a random step, walks on at random in ways that could still be cheaper
/// than the path, and takes whoever it meets.
fn add_blockers(
    draft: &Draft,
    robot: usize,
    robots: &mut Vec<usize>,
    size: usize,
    random: &mut Random,
) {
    let (instance, path) = (draft.instance, &draft.paths[robot]);
    let (agent, floor) = (&instance.agents[robot], &instance.floor);
    let prices = &agent.costs.units;
    // Where only steps count, they are counted along the walk, which spares a table per robot.
    let table = (!agent.costs.is_uniform).then(|| instance.cost_to_go(agent));
    let steps_after = |steps: Cost, from: Vertex, to: Vertex| match floor.direction(from, to) {
        None => steps,
        Some(_) if agent.downhill.leads(&instance.tiles, from, to) => steps.saturating_sub(1),
        Some(_) => steps + 1,
    };
    let mut step = if random.random_bool(0.3) { 0 } else { random.random_range(0..path.len()) };
    let mut motion = Motion { heading: agent.heading, rolling: false };
    let spent = path[..=step]
        .windows(2)
        .map(|pair| i64::from(prices.pay(pair[0], floor.direction(pair[0], pair[1]), &mut motion)));
    let mut left = (draft.costs[robot] * agent.costs.units_per_price) as i64 - spent.sum::<i64>();
    let mut at = path[step];
    let mut steps = path[..=step]
        .windows(2)
        .fold(agent.downhill.steps, |steps, pair| steps_after(steps, pair[0], pair[1]));
    while robots.len() < size && at != agent.goal {
        let options = floor.neighbours(at).filter_map(|(direction, next)| {
            let mut motion = motion;
            let (price, rest) = (
                i64::from(prices.pay(at, Some(direction), &mut motion)),
                table.map_or_else(
                    || steps_after(steps, at, next),
                    |table| table.rolling(next, direction),
                ),
            );
            let slack = left - price - i64::from(rest);
            (agent.charge.may_enter(next) && slack > 0)
                .then(|| (slack as f64 * random.random_range(0.6..1.0), next, price, motion))
        });
        let Some((_, next, price, moved)) = options.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return;
        };
        steps = steps_after(steps, at, next);
        (at, left, motion, step) = (next, left - price, moved, step + 1);
        add(robots, size, draft.schedule.visitors(at, step as Step - 1, step as Step));
    }
    if at == agent.goal {
        // Those who pass last keep the robot from its goal longest.
        let passing: Vec<usize> = draft.schedule.visitors(at, step as Step, FOREVER).collect();
        add(robots, size, passing.into_iter().rev());
    }
}

fn add_nearby(
    draft: &Draft,
    robot: usize,
    robots: &mut Vec<usize>,
    size: usize,
    random: &mut Random,
) {
    let path = &draft.paths[robot];
    let step = random.random_range(0..path.len());
    let (mut at, step) = (path[step], step as Step);
    for _ in 0..4 * size {
        add(robots, size, draft.schedule.visitors(at, step.saturating_sub(2), step + 2));
        let next = draft.instance.floor.next[at.index()][random.random_range(0..4)];
        if next != Vertex::NONE {
            at = next;
        }
    }
}

/// A robot that needs a charger has no use for its present path, so anyone may be in its way.
fn add_rivals_for_chargers(
    draft: &Draft,
    robot: usize,
    robots: &mut Vec<usize>,
    size: usize,
    random: &mut Random,
) {
    let floor = &draft.instance.floor;
    let dock = floor.docks.get(random.random_range(0..=floor.docks.len()));
    let place = dock.map_or(draft.instance.agents[robot].goal, |dock| dock.gate);
    let round_it = dock.into_iter().flat_map(|dock| dock.keeps_clear.iter().copied());
    for at in std::iter::once(place).chain(round_it) {
        add(robots, size, draft.schedule.visitors(at, 0, FOREVER));
    }
    add_blockers(draft, robot, robots, size.min(robots.len() + 1), random);
    add(robots, size, [random.random_range(0..draft.paths.len())].into_iter());
}
