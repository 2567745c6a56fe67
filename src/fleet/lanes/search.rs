//! Local search over the order of the robots and their manners.

use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::Scene;
use super::attempt::{Attempt, Choices, Manner, Setback};
use super::catalogue::Catalogue;
use super::charging::{self, Endurance};
use super::ends::Ends;
use super::people::{Traffic, Walk};
use super::timetable::Timetable;
use crate::plan::{Failure, Status};
use crate::search::Budget;

/// What bodies keep between them. A later one is used only if there is no plan with the one before.
pub const MARGINS_M: [f64; 3] = [0.2, 0.07, 0.015];
/// The search ends after so many attempts for each robot have brought no gain, or so many in all
/// have brought no plan.
const IDLE_ATTEMPTS_PER_ROBOT: usize = 150;
const VAIN_ATTEMPTS: usize = 300;
/// After so many, a robot that cannot outlast the queue for its charger may use its reserve there.
const STRICT_ATTEMPTS: usize = 100;
/// The share of attempts that look for a new way. Each costs as much as hundreds of others.
const EXPLORING_SHARE: f64 = 0.1;
/// How much standing a robot may charge for before it steps off a charger.
const SPARES_S: [f64; 5] = [0.0, 10.0, 60.0, 600.0, 6000.0];

pub struct Found {
    pub timetable: Timetable,
    pub endurances: Vec<Endurance>,
    pub first_plan_time: Duration,
    pub heeds_carts: bool,
}

struct Search<'a, 'b> {
    catalogue: Catalogue<'a>,
    ends: &'b Ends,
    walks: &'b [Walk],
    random: Random,
}

pub fn run(
    scene: &Scene,
    ends: &Ends,
    traffic: &Traffic,
    budget: &Budget,
    on_first_plan: &dyn Fn(),
) -> Result<Found, Failure> {
    // A cart is only dear to meet, so it is given up on before the margin is.
    let carts = (traffic.walks.len() > traffic.people).then_some((MARGINS_M[0], true));
    let rounds: Vec<_> =
        carts.into_iter().chain(MARGINS_M.map(|margin_m| (margin_m, false))).collect();
    let mut setback = None;
    for (round, &(margin_m, heeds_carts)) in rounds.iter().enumerate() {
        let mut search = Search {
            catalogue: Catalogue::new(scene, ends, margin_m, budget),
            ends,
            walks: &traffic.walks[..if heeds_carts { traffic.walks.len() } else { traffic.people }],
            random: Random::seed_from_u64(scene.request.seed),
        };
        let robots = 0..ends.starts.len();
        let endurances: Vec<_> =
            robots.map(|it| charging::endurance(&mut search.catalogue, ends, it)).collect();
        // A way to a charger that was cut short would read as a reason to stay behind.
        if !scene.request.chargers.is_empty() {
            budget.check()?;
        }
        budget.report("finding a first plan", None, None);
        let share = if round + 1 == rounds.len() { 1.0 } else { 0.6 };
        match search.first_plan(&endurances, &budget.share(share)) {
            Ok(first) => {
                let first_plan_time = budget.elapsed();
                on_first_plan();
                let timetable = search.improved(first, budget);
                let heeds_carts = heeds_carts || carts.is_none();
                return Ok(Found { timetable, endurances, first_plan_time, heeds_carts });
            }
            // An attempt that was cut short says nothing about the robot that it had come to.
            Err(_) if budget.is_spent() => break,
            Err(last) => setback = setback.or(Some(last)),
        }
    }
    let name = |robot: usize| &scene.request.robots[robot].name;
    Err(match setback.filter(|_| !budget.is_cancelled()) {
        Some(Setback::ShutIn(robot)) => Status::Timeout.because(format!(
            "no plan was found that gets {} past the others, though one may exist: there may be no room to pass, or it may need a longer time limit",
            name(robot)
        )),
        Some(Setback::RunsFlat(robot)) => Status::Timeout.because(format!(
            "no plan was found in time that keeps {} above the reserve among the others",
            name(robot)
        )),
        None => budget.timeout(),
    })
}

/// Some choices, and what they come to.
struct Draft {
    choices: Choices,
    timetable: Timetable,
    costs: Vec<f64>,
}

impl Draft {
    fn cost(&self) -> f64 {
        self.costs.iter().sum()
    }
}

impl Search<'_, '_> {
    fn attempt(&mut self, choices: &Choices) -> Result<Draft, Setback> {
        let Attempt { timetable, costs, .. } =
            Attempt::run(&mut self.catalogue, self.ends, self.walks, choices)?;
        Ok(Draft { choices: choices.clone(), timetable, costs })
    }

    fn first_plan(&mut self, endurances: &[Endurance], budget: &Budget) -> Result<Draft, Setback> {
        let manner = |endurance: &Endurance| match endurance {
            Endurance::Direct => Manner::default(),
            Endurance::Charges(chain) => Manner { chain: Some(chain.clone()), ..Manner::default() },
            Endurance::Stays(_) => Manner { stays: true, ..Manner::default() },
        };
        let mut choices = Choices {
            order: self.first_order(),
            manners: endurances.iter().map(manner).collect(),
            explorer: None,
        };
        self.catalogue.foresee(self.ends, &choices.order);
        let mut attempts = 0;
        loop {
            let setback = match self.attempt(&choices) {
                Ok(draft) => return Ok(draft),
                Err(setback) => setback,
            };
            attempts += 1;
            if attempts == VAIN_ATTEMPTS || budget.is_spent() {
                return Err(setback);
            }
            let (Setback::ShutIn(robot) | Setback::RunsFlat(robot)) = setback;
            let place = self.random.random_range(0..choices.order.len())
                * usize::from(self.random.random_bool(0.5));
            move_to(&mut choices.order, robot, place);
            let other = self.random.random_range(0..choices.order.len());
            for robot in [robot, other] {
                self.vary_manner(&mut choices, robot, setback == Setback::RunsFlat(robot));
            }
            if let Some(chain) = &mut choices.manners[robot].chain {
                chain.uses_reserve |=
                    attempts > STRICT_ATTEMPTS && setback == Setback::RunsFlat(robot);
            }
        }
    }

    /// A robot goes after those that start on its way, and before those whose goals are on it.
    fn first_order(&self) -> Vec<usize> {
        let (lone, margin_m) = (&self.ends.lone, self.catalogue.margin_m);
        let is_on_way = |robot: usize, end: usize, of: usize| {
            lone[of].track.touches(&lone[robot].ends[end], margin_m)
        };
        let robots = || 0..lone.len();
        let after =
            |first: usize| {
                Vec::from_iter(robots().filter(|&it| {
                    it != first && (is_on_way(first, 0, it) || is_on_way(it, 1, first))
                }))
            };
        let followers: Vec<Vec<usize>> = robots().map(after).collect();
        let mut awaited = vec![0; lone.len()];
        followers.iter().flatten().for_each(|&robot| awaited[robot] += 1);
        let (mut left, mut order): (Vec<usize>, _) = (robots().collect(), Vec::new());
        // Short trips first: a robot that is in the way soon is so no longer.
        while let Some(index) =
            (0..left.len()).min_by_key(|&i| (awaited[left[i]], lone[left[i]].steps()))
        {
            let robot = left.swap_remove(index);
            followers[robot].iter().for_each(|&other| awaited[other] -= 1);
            order.push(robot);
        }
        order
    }

    fn improved(&mut self, mut draft: Draft, budget: &Budget) -> Timetable {
        let (scene, robots) = (self.catalogue.scene, self.ends.lone.len());
        let least: Vec<f64> =
            self.ends.lone.iter().map(|it| scene.cost(it.energy_j(), it.steps())).collect();
        let mut idle_attempts = 0;
        while idle_attempts < IDLE_ATTEMPTS_PER_ROBOT * robots && !budget.is_spent() {
            budget.report("improving", Some(draft.cost()), None);
            // Robots are drawn in proportion to what the others cost them.
            let excess = |robot: usize| (draft.costs[robot] - least[robot]).max(0.0);
            let mut drawn = self.random.random::<f64>() * (0..robots).map(excess).sum::<f64>();
            let is_drawn = |&robot: &usize| {
                drawn -= excess(robot);
                drawn < 0.0
            };
            let Some(robot) =
                (0..robots).find(is_drawn).filter(|_| robots > 1 || !self.walks.is_empty())
            else {
                break;
            };

            let mut choices = Choices { explorer: None, ..draft.choices.clone() };
            let other = self.random.random_range(0..robots);
            match self.random.random::<f64>() {
                roll if roll < EXPLORING_SHARE => choices.explorer = Some(robot),
                roll if roll < 2.0 * EXPLORING_SHARE => {
                    self.vary_manner(&mut choices, robot, false)
                }
                roll if roll < 0.7 => move_to(&mut choices.order, robot, other),
                _ => move_to(&mut choices.order, other, self.random.random_range(0..robots)),
            }
            idle_attempts += 1;
            if let Some(next) = self.attempt(&choices).ok().filter(|it| it.cost() <= draft.cost()) {
                idle_attempts *= usize::from(next.cost() > draft.cost() * (1.0 - 1e-6));
                draft = next;
            }
        }
        draft.timetable
    }

    fn vary_manner(&mut self, choices: &mut Choices, robot: usize, runs_flat: bool) {
        let (manner, random) = (&mut choices.manners[robot], &mut self.random);
        (manner.is_pushy, manner.is_hasty) = (random.random_bool(0.3), random.random_bool(0.5));
        manner.fussiness = random.random_range(0..6_usize).saturating_sub(2);
        manner.spare_s = SPARES_S[random.random_range(0..SPARES_S.len())];
        // Its charger may be the one that everybody wants, and waiting may call for one.
        if !manner.stays && (runs_flat || manner.chain.is_some()) && random.random_bool(0.5) {
            let used = manner.chain.iter().flat_map(|chain| &chain.chargers).copied();
            let shunned: Vec<usize> = used.filter(|_| random.random_bool(0.5)).collect();
            let chain = charging::chain(&mut self.catalogue, self.ends, robot, &shunned);
            manner.chain = chain.or(manner.chain.take());
        }
    }
}

fn move_to(order: &mut Vec<usize>, robot: usize, place: usize) {
    order.retain(|&other| other != robot);
    order.insert(place, robot);
}
